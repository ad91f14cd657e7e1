"""Rows that repeat another row, in y as well as in X, and so bring neither an equation nor noise of their own.

Rows of X that are multiples of each other form a group. Within it, y tells a copy from a replicate: a second
measurement has noise of its own, and agrees with the first only by chance.
"""

import numpy as np

from lvfan.inputs import Array

SAME = 1e-11  # computed rows of a Fourier matrix are conjugate, or real, only to within the rounding of an angle
_NEGLIGIBLE = 1e-200  # of a row's largest entry; below that, underflow may have taken digits


def _runs(keys: Array, gap: float) -> list[Array]:
    """The sets of two or more positions whose keys follow each other within the gap."""
    order = np.argsort(keys, kind="stable")
    close = np.r_[False, np.diff(keys[order]) <= gap, False]
    return [np.sort(order[start : end + 1]) for start, end in np.flatnonzero(np.diff(close)).reshape(-1, 2)]


def _suspects(X: Array) -> Array:
    """The rows that a quick projection cannot tell from all others. A row and its multiples project alike."""
    first, second = np.random.default_rng(0).uniform(1, 2, (2, X.shape[1]))
    moduli = np.abs(X)
    totals = moduli @ first
    keys = np.divide(moduli @ second, totals, out=np.zeros(len(X)), where=totals > 1e-290)
    return np.sort(np.concatenate([np.zeros(0, int), *_runs(keys, 100 * SAME)]))


def _groups(X: Array, y: Array, real: bool) -> list[tuple[Array, Array]]:
    """Each set of rows of X that are multiples of its first, and their y on the scale of that row."""
    rows = _suspects(X)
    if not rows.size:
        return []
    largest = np.abs(X[rows]).max(axis=1)
    scaled = X[rows] / np.where(largest > 1e-290, largest, np.inf)[:, None]
    scaled[np.abs(scaled) < _NEGLIGIBLE] = 0
    # Not the largest entry itself, for which rounding would choose among equals.
    pivots = scaled[np.arange(len(rows)), np.argmax(np.abs(scaled) > 0.618, axis=1)]
    pivots[pivots == 0] = 1
    scaled /= pivots[:, None]
    largest[largest <= 1e-290] = 1
    moduli = np.where(scaled == 0, 1.0, np.abs(scaled))
    weights = np.random.default_rng(0).uniform(1, 2, (3, X.shape[1])) / X.shape[1]
    turn = (scaled.imag / moduli) @ weights[0]
    values = y[rows] / pivots
    if real:  # for a real β, the conjugate of an equation says the same again
        flipped = turn < -SAME
        scaled[flipped] = scaled[flipped].conj()
        values[flipped] = values[flipped].conj()
        turn = np.abs(turn)
    groups = []
    for run in _runs(np.log(moduli) @ weights[1] + (scaled.real / moduli) @ weights[2] + turn, 100 * SAME):
        same = (np.abs(np.diff(scaled[run], axis=0)) <= SAME * np.abs(scaled[run[1:]])).all(axis=1)
        for part in np.split(run, np.flatnonzero(~same) + 1):
            if len(part) > 1:
                groups.append((rows[part], values[part] * (largest[part].min() / largest[part])))
    return groups


def _is_coarse(y: Array) -> bool:
    """Whether y lies on a grid, as counts and rounded readings do."""
    steps = np.diff(np.unique(y.real))
    steps = steps[steps > SAME * np.abs(y).max()]
    multiples = steps / steps.min(initial=np.inf)
    return bool((np.abs(multiples - multiples.round()) < 1e-4).all())


def find(X: Array, y: Array, real: bool) -> Array:
    """For each row, whether it is a copy of an earlier one, or of a multiple of it.

    If y is coarse and some replicates differ, those that agree are taken to do so by chance. Then there are copies
    only if every measurement comes twice, or three times, and so on.
    """
    original = np.arange(len(y))  # the first row with the same measurement
    replicated = False
    for rows, values in _groups(X, y, real):
        ranks = np.argsort(values.real + 0.618 * values.imag, kind="stable")
        differs = np.abs(np.diff(values[ranks])) > SAME * np.abs(values[ranks[1:]])
        replicated |= bool(differs.any())
        starts = np.flatnonzero(np.r_[True, differs])
        original[rows[ranks]] = np.minimum.reduceat(rows[ranks], starts)[np.r_[0, np.cumsum(differs)]]
    if not (replicated and _is_coarse(y)):
        return np.asarray(original != np.arange(len(y)))
    counts = np.bincount(original)
    order = np.argsort(original, kind="stable")
    earlier = np.empty(len(y), int)  # how many rows before this one have the same measurement
    earlier[order] = np.arange(len(y)) - np.searchsorted(original[order], original[order])
    return np.asarray(earlier >= counts[original] // np.gcd.reduce(counts))
