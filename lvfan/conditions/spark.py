"""Section 3.1: the spark of X, and whether β₀ is the unique sparsest solution."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, islice
from typing import Any, Literal

import numpy as np

from lvfan import inputs
from lvfan.conditions.geometry import Geometry
from lvfan.inputs import Array
from lvfan.results import Result

DEPENDENT = 1e-12  # unit columns count as dependent when a singular value is below this
_MAX_FLOPS = 2e10  # for a factorisation or for all pairwise products


@dataclass(frozen=True, eq=False)
class Spark(Result):
    """Bounds on the size of the smallest dependent set of columns; ∞ if they are all independent."""

    lower: float
    upper: float
    columns: tuple[int, ...] | None = None  # a smallest dependent set, if one was found

    @property
    def exact(self) -> bool:
        return self.lower == self.upper


@dataclass(frozen=True, eq=False)
class Identifiability(Result):
    status: Literal["holds", "fails", "unknown"]
    reason: str
    rival: Array | None = None  # another solution of Xβ = Xβ₀ with no more nonzeros

    @property
    def holds(self) -> bool:
        return self.status == "holds"


def _subsets(p: int, size: int, rows: int) -> Iterator[Array]:
    subsets = combinations(range(p), size)
    while batch := list(islice(subsets, max(1, 1_000_000 // (rows * size)))):
        yield np.array(batch)


def _cost(p: int, size: int, rows: int) -> float:
    """In subsets of a small matrix, the unit of `max_subsets`."""
    return math.comb(p, size) * max(1, rows * size * size // 1000)


def _unit_columns(X: inputs.Matrix, norms: Array) -> Array:
    return inputs.dense_columns(X, slice(None)) / np.where(norms > 0, norms, 1.0)


def coherence_bound(unit: Array) -> int:
    """spark ≥ 1 + 1/μ, where μ is the largest correlation between two of these unit columns."""
    coherence = 0.0
    for start in range(0, unit.shape[1], 256):
        products = np.abs(unit[:, start : start + 256].T @ unit[:, start:])
        np.fill_diagonal(products, 0.0)
        coherence = max(coherence, float(products.max()))
    return math.ceil(1 + 1 / (coherence + 1e-9))


def spark(X: Any, *, max_subsets: int = 200_000) -> Spark:
    """The spark: exact if `max_subsets` sets of columns suffice to find it, and otherwise a pair of bounds."""
    X = inputs.as_matrix(X)
    norms, (n, p), budget = inputs.column_norms(X), X.shape, float(inputs.as_count(max_subsets, "max_subsets", 0))
    if not norms.all():
        return Spark(1, 1, (int(np.argmin(norms)),))
    if n * p * min(n, p) > _MAX_FLOPS:
        return Spark(2, n + 1 if p > n else math.inf)
    unit = _unit_columns(X, norms)
    unit = np.linalg.qr(unit)[1] if n > p else unit
    rank = int((np.linalg.svd(unit, compute_uv=False) > DEPENDENT).sum())
    if rank == p:
        return Spark(math.inf, math.inf)
    start = coherence_bound(unit) if n * p * p <= _MAX_FLOPS else 2
    for size in range(start, rank + 1):
        budget -= _cost(p, size, len(unit))
        if budget < 0:
            return Spark(size, rank + 1)
        for subsets in _subsets(p, size, len(unit)):
            least = np.linalg.svd(unit.T[subsets], compute_uv=False)[:, -1]
            if least.min() <= DEPENDENT:
                return Spark(size, size, tuple(subsets[np.argmin(least)].tolist()))
    return Spark(rank + 1, rank + 1, tuple(range(rank + 1)))


def identifiable(X: Any, beta0: Any, *, max_subsets: int = 200_000) -> Identifiability:
    """Whether every other solution of Xβ = Xβ₀ has more nonzeros than β₀."""
    geometry = Geometry(X, beta0)
    s, n, p = len(geometry.support), geometry.n, geometry.p
    if s == 0:
        return Identifiability("holds", "β₀ = 0 is the only vector with no nonzeros")
    try:
        _ = geometry.basis
    except inputs.InputError:
        return Identifiability("fails", "the columns of the support are dependent, so a sparser solution exists")
    bounds = spark(geometry.X, max_subsets=max_subsets)
    if 2 * s < bounds.lower:
        return Identifiability("holds", f"2s = {2 * s} is below the spark, which is at least {bounds.lower:g}")
    if sum(_cost(p, size, n) for size in range(1, s + 1)) > max_subsets:
        return Identifiability(
            "unknown",
            f"the spark is only known to be between {bounds.lower:g} and {bounds.upper:g}, against 2s = {2 * s}, "
            "and there are too many supports to try",
        )
    unit, y = _unit_columns(geometry.X, geometry.norms), geometry.columns @ geometry.beta[geometry.support]
    for size in range(1, s + 1):
        for subsets in _subsets(p, size, n):
            subsets = subsets[~np.isin(subsets, geometry.support).all(axis=1)]
            columns = unit.T[subsets].transpose(0, 2, 1)
            coef = np.linalg.pinv(columns) @ y
            misfit = np.linalg.norm(np.einsum("bnk,bk->bn", columns, coef) - y, axis=1)
            for k in np.flatnonzero(misfit <= DEPENDENT * np.linalg.norm(y)):
                rival = np.zeros(p)
                rival[subsets[k]] = coef[k] / np.where(geometry.norms > 0, geometry.norms, 1.0)[subsets[k]]
                if np.abs((rival - geometry.beta) * geometry.norms)[geometry.support].max() > 1e-9 * np.linalg.norm(y):
                    return Identifiability("fails", f"another solution has {size} nonzeros", rival)
    return Identifiability("holds", f"no other support of size at most {s} fits Xβ₀")
