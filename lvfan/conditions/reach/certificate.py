"""A matrix Y such that in each column of H = I − YᵀX the s largest magnitudes sum to less than ½.

A null vector h equals Hh, so its s largest entries then carry less than half of ‖h‖₁ (Juditsky and Nemirovski, 2011).
Douglas–Rachford splitting seeks H between the affine set of such matrices and the columns' norm balls. It works with
`duals` D, for which YᵀX = DV in the orthonormal basis V, and in single precision: Y is checked afterwards.
"""

import numpy as np

from lvfan.conditions.reach.rows import RowSpace, product
from lvfan.conditions.reach.work import OVERHEAD, WorkBudget, batches
from lvfan.inputs import EPS, Array

_RADIUS = 0.497  # a little inside ½, so that the bound is crossed after finitely many steps
_RELAXATION = 1.7
_BETWEEN_LOOKS = 10  # steps
_MOST_LOOKS = 60
_SECANTS = 4


def certified_size(X: Array, Y: Array, rigorous: bool) -> int:
    """The largest s that Y certifies, with the error of each entry of H counted against it."""
    p = X.shape[1]
    sums = np.zeros(p)
    for block in batches(p, p // 16 + 1):
        entries, errors = product(X[:, block].T, Y, rigorous)
        entries[np.arange(len(entries)), np.arange(p)[block]] -= 1
        sizes = np.sort(np.abs(entries) + errors, axis=1)[:, ::-1]
        sums = np.maximum(sums, sizes.cumsum(axis=1).max(axis=0))
    sums *= 1 + (p + 4) * EPS  # more than the rounding of these sums of positive terms
    return int(np.count_nonzero(sums < 0.5))


def project(rows: Array, s: int, radius: float) -> Array:
    """The nearest rows whose s largest magnitudes sum to at most `radius`.

    Magnitudes below some θ stay, those between θ and some u become θ, and those above u fall by u − θ. The radius gives
    u for each θ, and bisection on the sorted magnitudes finds the θ at which the total fall is s·(u − θ).
    """
    sizes = np.abs(rows)
    ordered = np.sort(sizes, axis=1)[:, ::-1]
    sums = ordered.cumsum(axis=1)
    each = np.arange(len(rows))
    leading = np.ascontiguousarray(sums[:, :s].T) - radius
    counts = np.arange(1, s + 1, dtype=rows.dtype)[:, None]

    def upper_knee(theta: Array) -> Array:
        return ((leading + s * theta) / counts).max(axis=0)

    def excess(theta: Array, above: Array) -> Array:
        return sums[each, above - 1] + (2 * s - above) * theta - radius - s * upper_knee(theta)

    above = np.maximum((ordered > radius / s).sum(axis=1), 1)
    beyond = np.full(len(rows), rows.shape[1])
    for _ in range(rows.shape[1].bit_length()):  # until `above` magnitudes exceed θ
        middle = (above + beyond) // 2
        low = excess(ordered[each, np.minimum(middle, rows.shape[1] - 1)], middle) < 0
        above = np.where(low, np.minimum(middle + 1, beyond), above)
        beyond = np.where(low, beyond, middle)
    high = np.minimum(ordered[each, above - 1], radius / s)
    theta = np.where(above < rows.shape[1], ordered[each, np.minimum(above, rows.shape[1] - 1)], 0)
    at_high = np.minimum(excess(high, above), 0)
    for _ in range(_SECANTS):  # the excess is concave there, so these rise to its root
        at_low = np.maximum(excess(theta, above), 0)
        theta = (theta + (high - theta) * at_low / (at_low - at_high + 1e-30)).astype(rows.dtype)
    fall = np.where(leading[-1] > 0, upper_knee(theta) - theta, 0)
    sizes -= theta[:, None]
    np.maximum(sizes, 0, out=sizes)
    np.minimum(sizes, fall[:, None], out=sizes)
    return rows - np.copysign(sizes, rows)


def _transposed(basis: Array, duals: Array) -> Array:
    """Hᵀ."""
    matrix = -(basis.T @ duals.T)
    matrix[np.diag_indices_from(matrix)] += 1
    return matrix


def _largest_sums(rows: Array) -> Array:
    return np.sort(np.abs(rows), axis=1)[:, ::-1].cumsum(axis=1).max(axis=0)


def _hopeless(basis: Array, gap: Array, s: int) -> bool:
    """Weak duality: if G's columns are null vectors, then ⟨G, Hᵀ⟩ is the trace of G for every H."""
    null = gap - basis.T @ (basis @ gap)
    sizes = np.abs(null)
    return bool(np.trace(null) > 0.5 * np.maximum(sizes.max(axis=1), sizes.sum(axis=1) / s).sum())


def _seek(space: RowSpace, duals: Array, s: int, budget: WorkBudget) -> Array | None:
    """Duals that appear to certify s."""
    basis = space.single
    work = (_BETWEEN_LOOKS + 1) * (space.p * (space.step_work + 6 * space.p) + 15 * OVERHEAD)
    if not budget.allows(work):
        return None
    point = _transposed(basis, duals)
    for _ in range(_MOST_LOOKS):
        if not budget.spend(work):
            break
        for _ in range(_BETWEEN_LOOKS):
            duals = (basis - basis @ point).T
            affine = _transposed(basis, duals)
            gap = affine - project(2 * affine - point, s, _RADIUS)
            point -= _RELAXATION * gap
        if _largest_sums(affine)[s - 1] < 0.4999:
            return duals
        if _hopeless(basis, gap, s):
            break
    return None


def strengthened(space: RowSpace, duals: Array, size: int, most: int, budget: WorkBudget) -> Array:
    """Duals that certify as large an s up to `most` as the budget finds, from some that certify `size`."""
    while size < most and (better := _seek(space, duals, size + 1, budget)) is not None:
        duals = better
        size = int(np.count_nonzero(_largest_sums(_transposed(space.single, duals)) < 0.4999))
    return duals
