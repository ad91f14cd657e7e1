"""Going through sets of columns in batches, to pick out the few that exact arithmetic has to decide."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, islice

import numpy as np

from lvfan.conditions import dependence
from lvfan.conditions.units import balanced
from lvfan.inputs import Array

ROUNDING = 1e-12  # the share of its own size by which an entry may be off, after the arithmetic that made it


def cost(p: int, size: int, rows: int) -> int:
    """Of all sets of this size, in sets of a small matrix: the unit of `max_subsets`."""
    return math.comb(p, size) * max(1, rows * size * size // 1000)


def nearly_dependent(sets: Array) -> Array:
    """Which sets (set × column × row, columns of length at most 1) rounding could make dependent.

    It moves k such columns by at most ROUNDING·√k in norm, so a larger least singular value rules that out.
    """
    size, rows = sets.shape[-2:]
    return (np.linalg.svd(sets, compute_uv=False)[..., -1] <= ROUNDING * math.sqrt(size)) | (size > rows)


def clearly_independent(columns: Array) -> bool:
    """Whether the columns stay independent when each entry moves by ROUNDING of its own size."""
    return not nearly_dependent(balanced(columns)[0].T)


class SubsetScreen:
    """A dense X in the two forms that screen its sets of columns: balanced floats, and residues modulo a prime."""

    def __init__(self, X: Array) -> None:
        self.X = X
        self.n, self.p = X.shape
        self.unit, self.lengths = balanced(X)

    @cached_property
    def floats(self) -> Array:
        """A row for each column of X, with at most p entries."""
        return (np.asarray(np.linalg.qr(self.unit, mode="r")) if self.n > self.p else self.unit).T

    @cached_property
    def residues(self) -> Array:
        """The same modulo the prime."""
        residues = dependence.residues(self.X)
        return (dependence.row_basis(residues) if self.n > self.p else residues).T

    def batches(self, size: int) -> Iterator[Array]:
        """All sets of this size, one a row."""
        subsets = combinations(range(self.p), size)
        while batch := list(islice(subsets, 1 + 200_000 // (min(self.n, self.p) * size))):
            yield np.array(batch)
