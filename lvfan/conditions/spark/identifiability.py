"""Section 3.1: whether β₀ is the unique sparsest solution of Xβ = Xβ₀."""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import Context
from fractions import Fraction
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from lvfan import inputs
from lvfan._internal.balls import fraction
from lvfan._internal.hints import MatrixLike, PerColumn
from lvfan.conditions import dependence
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.spark import Identifiability, spark
from lvfan.conditions.spark.subsets import ROUNDING, SubsetScreen, clearly_independent, cost, nearly_dependent
from lvfan.conditions.units import balanced
from lvfan.inputs import Array


def _listed(geometry: Geometry, columns: ArrayLike) -> str:
    return inputs.listing([geometry.name(j) for j in np.ravel(columns)])


def _rewrite(geometry: Geometry, kept: list[int], removed: list[int]) -> tuple[list[int], list[list[Fraction]]]:
    """The removed columns' part of Xβ₀, exactly, in a basis that starts with the kept columns.

    Returns the columns of the basis, and for each the terms that add up to its coefficient.
    """
    both = kept + removed
    rows, pivots = dependence.echelon(inputs.dense_columns(geometry.X, both))
    weights = [Fraction(b) for b in geometry.beta[removed].tolist()]
    terms = [[fraction(entry) * b for entry, b in zip(row[len(kept) :], weights, strict=True)] for row in rows]
    return [both[k] for k in pivots], terms


def _rival(geometry: Geometry, removed: list[int], basis: list[int], terms: list[list[Fraction]]) -> Array:
    """β₀ with the removed columns' part moved to the basis."""
    rival = geometry.beta.copy()
    rival[removed] = 0.0
    for j, parts in zip(basis, terms, strict=True):
        exact = sum(parts, Fraction(rival[j]))
        rival[j] = Context(40).divide(exact.numerator, exact.denominator)  # float(exact) could overflow
    return rival


def _near_rival(geometry: Geometry, subset: list[int]) -> Array:
    """The least-squares fit of these columns to Xβ₀."""
    unit, lengths = balanced(inputs.dense_columns(geometry.X, subset + geometry.support.tolist()))
    size = len(subset)
    rival = np.zeros(geometry.p)
    response = unit[:, size:] @ (geometry.beta[geometry.support] * lengths[size:])
    rival[subset] = np.linalg.lstsq(unit[:, :size], response)[0] / lengths[:size]
    return rival


def _cancel(terms: list[Fraction]) -> bool:
    """Whether their sum is zero to within the rounding of the terms."""
    return abs(sum(terms, Fraction())) <= Fraction(ROUNDING) * sum(abs(term) for term in terms)


def candidates(geometry: Geometry, rigorous: bool) -> Iterator[tuple[list[int], bool]]:
    """The other supports, smallest first, that may be dependent or fit Xβ₀; and whether they may do so exactly."""
    columns = SubsetScreen(inputs.dense_columns(geometry.X, slice(None)))
    support = geometry.support
    logs = np.log2(geometry.sizes) + np.log2(columns.lengths[support])
    parts = columns.residues[support] * dependence.residues(geometry.beta[support])[:, None] % dependence.PRIME
    response = parts.sum(axis=0) % dependence.PRIME
    for size in range(1, len(support) + 1):
        for subsets in columns.batches(size):
            subsets = subsets[~np.isin(subsets, support).all(axis=1)]
            if not rigorous:
                # A set has only to fit the columns of the support that it lacks, however small their coefficients.
                lacking = np.where((subsets[:, :, None] == support).any(axis=1), -np.inf, logs)
                weights = np.exp2(lacking - lacking.max(axis=1, keepdims=True))
                targets = (weights / weights.sum(axis=1, keepdims=True) * geometry.signs) @ columns.floats[support]
                subsets = subsets[nearly_dependent(np.hstack([columns.floats[subsets], targets[:, None]]))]
            sets = np.insert(columns.residues[subsets], size, response, axis=1)
            exactly = dependence.dependent_modulo(sets)
            yield from zip(subsets.tolist(), exactly.tolist(), strict=True)


def _by_search(geometry: Geometry, rigorous: bool, doubt: str) -> Identifiability:
    """Try every support that is no larger than β₀'s, whose columns are exactly independent."""
    dependent: set[tuple[int, ...]] = set()  # a dependent set fits nothing that a smaller one does not
    near: list[int] = []

    def clear(columns: list[int]) -> bool:
        return rigorous or clearly_independent(inputs.dense_columns(geometry.X, columns))

    for subset, exactly in candidates(geometry, rigorous):
        if not exactly and (rigorous or doubt):
            continue
        size = len(subset)
        removed = [j for j in geometry.support.tolist() if j not in subset]
        known = not dependent.isdisjoint(combinations(subset, size - 1))
        basis, terms = ([], []) if known else _rewrite(geometry, subset, removed)
        if basis[:size] != subset:
            dependent.add(tuple(subset))
            continue
        misfit = terms[size:]
        fits = not any(map(sum, misfit))
        if fits and clear(subset):
            rival = _rival(geometry, removed, basis, terms)
            reason = f"another solution uses only {_listed(geometry, subset)}"
            return Identifiability("fails", reason, rival, rigorous)
        if not (rigorous or doubt) and (fits or (clear(subset) and (all(map(_cancel, misfit)) or not clear(basis)))):
            doubt = f"whether another solution uses only {_listed(geometry, subset)}"
            near = subset
    if doubt:
        return _in_doubt(doubt, _near_rival(geometry, near) if near else None)
    reason = f"no other support of size at most {len(geometry.support)} fits Xβ₀"
    return Identifiability("holds", reason, None, rigorous)


def _in_doubt(question: str, rival: Array | None = None) -> Identifiability:
    reason = f"rounding error could decide {question}; rigorous=True takes the data as exact"
    return Identifiability("unknown", reason, rival)


def _dependent_support(geometry: Geometry, columns: list[int], rigorous: bool) -> Identifiability:
    rival = None
    if len(columns) <= dependence.MOST_COLUMNS:
        rival = _rival(geometry, columns[-1:], *_rewrite(geometry, columns[:-1], columns[-1:]))
    reason = f"the support has dependent columns ({_listed(geometry, columns)}), so a sparser solution exists"
    return Identifiability("fails", reason, rival, rigorous)


def identifiable(
    X: MatrixLike, beta0: PerColumn, *, max_subsets: int = 200_000, rigorous: bool = False
) -> Identifiability:
    """Whether every other solution of Xβ = Xβ₀ has more nonzeros than β₀.

    It holds if β₀ has fewer nonzeros than half the spark. Otherwise every support that is no larger is tried. A rival
    counts only if it is a solution in exact arithmetic. The units of rows and columns do not matter.

    Parameters
    ----------
    X : array, sparse matrix or data frame, of shape (n, p)
    beta0 : array of shape (p,)
    max_subsets : int
        How many sets of columns may be tried for the spark, and again for rivals. If too few, the status is "unknown".
    rigorous : bool
        Take X and β₀ as exact, and prove the answer. By default it is "unknown" if another support fits Xβ₀ only to
        within rounding error, about 1e-12 of each entry.

    Returns
    -------
    Identifiability

    Examples
    --------
    >>> from lvfan.conditions import identifiable
    >>> found = identifiable([[1, 0, 1], [0, 1, 1]], [2, 2, 0])
    >>> found.status, found.rival
    ('fails', array([0., 0., 2.]))
    """
    geometry = Geometry(X, beta0)
    budget = inputs.as_count(max_subsets, "max_subsets", 0)
    s = len(geometry.support)
    doubt = ""
    if s == 0:
        return Identifiability("holds", "β₀ = 0 is the only vector with no nonzeros", None, rigorous)
    if rigorous or not clearly_independent(geometry.columns):
        found = dependence.dependent_set(geometry.columns)
        if found:
            return _dependent_support(geometry, geometry.support[found].tolist(), rigorous)
        if found is None:
            return Identifiability("unknown", "the support seems to have dependent columns, but too many to confirm it")
        if not rigorous:
            doubt = f"whether the columns of the support ({_listed(geometry, geometry.support)}) are dependent"
    bounds = spark(geometry.X, max_subsets=budget, rigorous=rigorous)
    if math.isinf(bounds.lower):
        return Identifiability("holds", "X has independent columns, so β₀ is the only solution at all", None, rigorous)
    if 2 * s < bounds.lower:
        reason = f"2s = {2 * s} is below the spark, which is at least {bounds.lower}"
        return Identifiability("holds", reason, None, rigorous)
    if sum(cost(geometry.p, size, geometry.n) for size in range(1, s + 1)) <= budget:
        return _by_search(geometry, rigorous, doubt)
    reason = f"the spark is not known to exceed 2s = {2 * s}, and there are more supports to try than max_subsets"
    return _in_doubt(doubt) if doubt else Identifiability("unknown", reason)
