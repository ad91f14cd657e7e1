"""A fold's centres and scales, from those of all rows, so that it can work on their stored columns."""

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array
from lvfan.selection.design import CONSTANT, TILE, Design, Shared


def shared_with(whole: Design, train: Array) -> Shared | None:
    """The working columns of the `train` rows, without a copy; None if they need one, or would lose digits."""
    left_out = np.ones(whole.n, bool)
    left_out[train] = False
    rows = np.flatnonzero(left_out)
    if whole.tall or inputs.is_sparse(whole.stored) or len(rows) + len(train) != whole.n or 2 * len(train) < whole.n:
        return None
    ones = whole.ones[rows]
    mass = whole.ones[train] @ whole.ones[train]
    mean, variance = np.zeros((2, whole.p))
    width = max(16, TILE // max(len(rows), 1))
    for start in range(0, whole.p, width):  # by subtracting the rows that are left out
        part = slice(start, start + width)
        block = whole.stored.T[part].take(rows, axis=1)
        block -= np.outer(whole.shift[part], ones)
        mean[part] = -(block @ ones) * whole.scale[part] / mass * whole.fit_intercept
        variance[part] = (whole.squares[part] - np.einsum("ij,ij->i", block, block) * whole.scale[part] ** 2) / mass
    variance -= mean**2
    for j in np.flatnonzero(variance < whole.squares / 16 / mass).tolist():  # the subtraction cost digits
        column = whole.columns(np.array([j]))[train, 0]
        mean[j] = whole.ones[train] @ column / mass * whole.fit_intercept
        variance[j] = np.sum((column - mean[j] * whole.ones[train]) ** 2) / mass
    live = whole.live & (variance > CONSTANT**2 * (mean**2 + (whole.mean / whole.spread + mean) ** 2))
    if (variance < 1e-6 * whole.squares)[live].any():
        return None
    stretch = np.where(live, variance, 1.0) ** -0.5 if whole.standardize else np.ones(whole.p)
    multiples = stretch * live / np.sqrt(mass)
    shift = (whole.shift + np.divide(mean, whole.scale, out=np.zeros(whole.p), where=live)) * np.sqrt(mass)
    squares = np.where(live, 1.0 if whole.standardize else variance, 0.0)
    in_units = whole.mean + mean * whole.spread, whole.spread / stretch
    return Shared(whole.stored, shift, whole.scale * multiples, *in_units, squares, multiples, stretch * mean * live)
