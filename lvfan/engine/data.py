"""What the engine needs to know of X and y."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from lvfan.inputs import Array, Matrix, column_norms, dense_columns, is_sparse


class WorkingData(Protocol):
    """X and y after weighting, centring and standardising, so that the loss is ‖y − Σ γ_j·x_j‖²/2.

    Working column j is scale[j]·(stored[:, j] − shift[j]·ones), which lets a sparse X be centred without filling in.
    """

    n: int
    p: int
    rows: int  # of positive weight
    sample_size: float
    tall: bool  # whether the Gram matrix of all columns is used in place of the rows
    stored: Matrix
    shift: Array
    scale: Array
    ones: Array  # the square roots of the sample weights, which sum to 1
    live: Array  # which columns are not constant
    squares: Array  # the squared length of each working column
    correlations: Array  # of each with y
    y: Array
    y_length: float

    @property
    def gram(self) -> Array: ...

    @property
    def coefficient_size(self) -> float:
        """The size of a coefficient that would explain all of y."""

    def gradient(self, gamma: Array) -> Array:
        """Every working column times the residual of these coefficients."""


def gram_of(design: WorkingData, columns: Array, squares: Array) -> Array:
    """The Gram matrix of some working columns, with their entries of `squares` on its diagonal."""
    if design.tall:
        gram = design.gram[np.ix_(columns, columns)]
    else:
        stored = design.stored[:, columns]
        shift = design.shift[columns]
        scale = design.scale[columns]
        gram = (stored.T @ stored).toarray() if is_sparse(stored) else stored.T @ stored
        gram -= np.outer(shift, shift)
        gram *= np.outer(scale, scale)
    np.fill_diagonal(gram, squares[columns])
    return np.ascontiguousarray(gram)


class GivenData:
    """X and y just as they are, in the paper's scaling."""

    def __init__(self, X: Matrix, y: Array, names: Sequence[str] | None) -> None:
        self.squares = column_norms(X, names) ** 2
        self.n, self.p = X.shape
        self.rows = self.n
        self.sample_size = float(self.n)
        self.tall = False
        self.stored = X if is_sparse(X) else np.asfortranarray(X, dtype=float)
        self.live = self.squares > 0
        self.shift = np.zeros(self.p)
        self.scale = np.ones(self.p)
        self.ones = np.full(self.n, self.n**-0.5)
        self.y = y
        self.y_length = float(np.linalg.norm(y))
        self.correlations = self.stored.T @ y

    @cached_property
    def gram(self) -> Array:
        return self.stored.T @ dense_columns(self.stored, slice(None))

    @property
    def coefficient_size(self) -> float:
        return self.y_length / np.sqrt(self.squares.max() or 1.0) or 1.0

    def gradient(self, gamma: Array) -> Array:
        return self.stored.T @ (self.y - self.stored @ gamma)
