"""X and y as the kernel sees them: weighted, centred and standardised, with one copy of X at most."""

from functools import cached_property
from typing import Any

import numpy as np

from lvfan import inputs
from lvfan.engine.path.solver import Solution
from lvfan.inputs import EPS, Array, InputError, Matrix
from lvfan.tables import labels

_CONSTANT = 64 * EPS  # a spread below this share of the mean is rounding
_TILE = 1 << 16
_SLIGHT = 1e-4  # centring on the fly magnifies rounding by up to 1 over the weight of a column's implicit zeros


def as_weights(sample_weight: Any, shape: tuple[int, int]) -> Array | None:
    if sample_weight is None:
        return None
    weights = np.full(shape[0], sample_weight) if np.isscalar(sample_weight) else sample_weight
    weights = inputs.as_vector(weights, "sample_weight", shape, 0)
    if (weights < 0).any() or not weights.any():
        raise InputError("sample_weight must have no negative entry, and the weights must not all be zero")
    return weights


def weight_meaning(weights: Array | None, weight_type: str = "auto") -> str | None:
    """Either "frequency" or "precision", or None without weights. Left to "auto", whole numbers are frequencies."""
    inputs.as_choice(weight_type, "weight_type", ("auto", "frequency", "precision"))
    if weights is None:
        return None
    if weight_type == "auto":
        return "precision" if (weights % 1).any() else "frequency"
    if weight_type == "frequency" and weights[weights > 0].mean() < 1 - _CONSTANT:
        raise InputError("frequency weights count repeated rows, but these average less than 1; use precision weights")
    return weight_type


def sample_size(weights: Array | None, n: int, weight_type: str = "auto") -> float:
    """The number of observations: frequency weights count repeated rows, and precision weights do not."""
    meaning = weight_meaning(weights, weight_type)
    if weights is None:
        return n
    return float(weights.sum() if meaning == "frequency" else np.count_nonzero(weights))


def is_tall(n: int, p: int) -> bool:
    """With many more rows than columns, one product XᵀX costs less than the passes over X that it replaces."""
    return n >= 4 * p and p <= 2000


def _centred(vector: Array, weights: Array) -> tuple[Array, float]:
    mean = weights @ vector
    mean += weights @ (vector - mean)
    return vector - mean, float(mean)


def _with_slight_zeros_stored(X: Matrix, weights: Array) -> Matrix:
    """A sparse X, in which a column stores its zeros too if they have next to no weight."""
    present = type(X)((weights[X.indices], X.indices, X.indptr), shape=X.shape)
    rows = np.flatnonzero(weights)
    slight = np.flatnonzero(present.sum(axis=0) > 1 - _SLIGHT)
    slight = slight[np.ravel((present[:, slight] > 0).sum(axis=0)) < len(rows)]
    if not slight.size:
        return X
    old = X.tocoo()
    pairs = (old.row, np.tile(rows, len(slight))), (old.col, np.repeat(slight, len(rows)))
    places = tuple(np.concatenate(pair, dtype=X.indices.dtype) for pair in pairs)
    return type(X)((np.append(old.data, np.zeros(len(rows) * len(slight))), places), shape=X.shape)


class Design:
    """The working problem is ‖y − Σ γ_j·x_j‖²/2 + penalty, whose first term is the user's weighted RSS/(2n).

    Working column j is scale[j]·(stored[:, j] − shift[j]·ones), and β_j = γ_j/spread[j].
    """

    uses_gram = True  # whether XᵀX can stand in for the rows

    def __init__(self, X: Any, y: Any, sample_weight: Any, fit_intercept: bool, standardize: bool) -> None:
        labels.require_same_rows(X, y)
        self.names = inputs.column_names(X)
        X = inputs.as_matrix(X)
        self.n, self.p = X.shape
        y = inputs.as_vector(y, "y", X.shape, 0)
        given = as_weights(sample_weight, X.shape)
        norms = inputs.column_norms(X, self.names)
        weights = np.full(self.n, 1 / self.n) if given is None else given / given.sum()
        self.rows = int(np.count_nonzero(weights))
        self.fit_intercept = fit_intercept
        self.ones = np.sqrt(weights)
        self.sample_size = sample_size(given, self.n)
        self.total_weight = self.n if given is None else given.sum()
        y, self.y_mean = _centred(y, weights) if fit_intercept else (y, 0.0)
        self.y = self.ones * y
        if np.linalg.norm(self.y) <= _CONSTANT * abs(self.y_mean):
            self.y[:] = 0.0
        self.y_length = float(np.linalg.norm(self.y))
        self.standardize = standardize
        self.tall = self.uses_gram and not inputs.is_sparse(X) and is_tall(self.n, self.p)
        self.stored = X
        self.mean = np.zeros(self.p)
        self.shift = np.zeros(self.p)
        self.scale = np.ones(self.p)
        if inputs.is_sparse(X):
            variance = self._store_sparse(_with_slight_zeros_stored(X, weights) if fit_intercept else X, weights)
        elif given is not None or (variance := self._use_in_place(X, norms, weights)) is None:
            variance = self._store_dense(X, weights)
        self.live = variance > (_CONSTANT * self.mean) ** 2
        self.spread = np.sqrt(np.where(self.live, variance, 1.0)) if standardize else np.ones(self.p)
        self.scale *= self.live / self.spread
        self.squares = np.where(self.live, 1.0 if standardize else variance, 0.0)
        self.correlations = self.correlate(self.y)

    def _use_in_place(self, X: Array, norms: Array, weights: Array) -> Any:
        """The variances, if X can stay as it is and be centred on the fly; otherwise None."""
        if (
            X.dtype != np.float64
            or not X.flags.aligned
            or not (X.flags.f_contiguous or (self.tall and X.flags.c_contiguous))
        ):
            return None
        mean = weights @ X if self.fit_intercept else self.mean
        variance = norms**2 / self.n - mean**2
        if (mean**2 > 4 * variance).any():  # the subtraction would cost digits
            return None
        self.mean = mean
        self.shift = mean * np.sqrt(self.n)
        self.scale = self.scale / np.sqrt(self.n)
        return variance

    def _store_dense(self, X: Array, weights: Array) -> Array:
        columns = np.empty((self.p, self.n))
        variance = np.empty(self.p)
        width = max(16, _TILE // self.n)
        for start in range(0, self.p, width):  # in blocks that stay in the cache
            part = slice(start, start + width)
            block = columns[part]
            for row in range(0, self.n, 512):
                block[:, row : row + 512] = X[row : row + 512, part].T
            for _ in range(2 * self.fit_intercept):  # the second pass removes the first one's rounding
                mean = block @ weights
                block -= mean[:, None]
                self.mean[part] += mean
            block *= self.ones
            variance[part] = np.einsum("ij,ij->i", block, block)
        self.stored = columns.T
        return variance

    def _store_sparse(self, X: Matrix, weights: Array) -> Array:
        def by_column(values: Array) -> Array:
            return type(X)((values, X.indices, X.indptr), shape=X.shape).T @ np.ones(self.n)

        counts = np.diff(X.indptr)
        absent = np.where(by_column(weights[X.indices] > 0) < self.rows, 1 - by_column(weights[X.indices]), 0.0)
        data = X.data.copy()
        if self.fit_intercept:  # a column with no implicit zero is centred outright, so a large mean costs no digits
            for _ in range(2):
                mean = by_column(data * weights[X.indices])
                data -= np.repeat(np.where(absent == 0, mean, 0.0), counts)
                self.mean += np.where(absent == 0, mean, 0.0)
            self.shift = np.where(absent == 0, 0.0, mean)
            self.mean += self.shift
        variance = by_column((data - np.repeat(self.shift, counts)) ** 2 * weights[X.indices]) + absent * self.shift**2
        data *= self.ones[X.indices]
        self.stored = type(X)((data, X.indices, X.indptr), shape=X.shape)
        return variance

    def correlate(self, vector: Array) -> Array:
        """Every working column times a vector."""
        return self.scale * (self.stored.T @ vector - self.shift * (self.ones @ vector))

    def gradient(self, gamma: Array) -> Array:
        """Every working column times the residual of these coefficients."""
        slopes = self.scale * gamma
        return self.correlate(self.y - self.stored @ slopes + self.ones * (self.shift @ slopes))

    def mean_deviance(self, solution: Solution) -> Array:
        """RSS/n at each λ."""
        return np.maximum(self.y @ self.y + 2 * solution.fit, 0.0)

    def intercepts(self, solution: Solution) -> Array:
        """At each λ, in the units of X."""
        return self.y_mean - solution.coef / self.spread[solution.columns] @ self.mean[solution.columns]

    def columns(self, indices: Array) -> Array:
        """Some working columns, dense."""
        stored = inputs.dense_columns(self.stored, indices)
        return (stored - np.outer(self.ones, self.shift[indices])) * self.scale[indices]

    def matrix(self, exact: Array, multiple: float) -> Matrix:
        """A multiple of the working columns. In a sparse one only the `exact` columns are centred, which makes no
        difference to the products of the others with centred vectors."""
        if not inputs.is_sparse(self.stored):
            matrix = self.stored - self.shift * self.ones[0]  # a dense X has a shift only if the weights are equal
            matrix *= self.scale * multiple
            return matrix
        from scipy.sparse import csc_array, diags_array

        placed = csc_array((np.ones(len(exact)), (np.arange(len(exact)), exact)), shape=(len(exact), self.p))
        others = np.where(np.isin(np.arange(self.p), exact), 0.0, self.scale)
        return (self.stored @ diags_array(others) + csc_array(self.columns(exact)) @ placed) * multiple

    @cached_property
    def gram(self) -> Array:
        gram = self.stored.T @ self.stored
        gram -= np.outer(self.shift, self.shift)
        gram *= self.scale
        gram *= self.scale[:, None]
        return gram

    @property
    def coefficient_size(self) -> float:
        """The size of a working coefficient that would explain all of y: the unit of SICA's a."""
        typical = np.median(self.squares[self.live]) if self.live.any() else 1.0
        return float(self.y_length / np.sqrt(typical)) or 1.0
