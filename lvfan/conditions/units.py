"""Rescaling rows and columns, so that floating point sees the same matrix whatever their units were."""

import numpy as np

from lvfan.inputs import Array

_SWEEPS = 8
_WILD = 4  # binary digits: entries that vary by more than this in any units say little about the units
_RANGE = 500  # binary digits: a scale within this range cannot make an entry overflow


def unit_columns(X: Array) -> tuple[Array, Array]:
    """X with its nonzero columns scaled to length 1, and what each was divided by."""
    largest = np.where(X.any(axis=0), np.abs(X).max(axis=0), 1.0)
    lengths = largest * np.maximum(np.linalg.norm(X / largest, axis=0), 1.0)
    return X / lengths, lengths


def _row_effects(logs: Array, present: Array) -> tuple[Array, Array]:
    """Least squares for logs ≈ row effect + column effect on the cells present: the row effects and the residuals."""
    if len(logs) > logs.shape[1]:  # solve for the shorter side
        columns, residuals = _row_effects(logs.T, present.T)
        return ((logs - columns) * present).sum(axis=1) / np.maximum(present.sum(axis=1), 1), residuals.T
    shares = present / np.maximum(present.sum(axis=0), 1)
    centred = (logs - (logs * shares).sum(axis=0)) * present
    normal = np.diag(present.sum(axis=1) + 1e-9) - shares @ present.T  # the ridge fixes the free constants
    rows = np.linalg.solve(normal, centred.sum(axis=1))
    return rows, centred - (rows[:, None] - rows @ shares) * present


def row_sizes(X: Array) -> Array:
    """What to divide each row by, so that the nonzero entries are alike in size once the columns are rescaled too.

    The nonzero entries of the rows and of the columns are given a mean square of 1 in turn. That is slow to undo units
    if X has zeros, so it starts from a two-way additive model of log|X|, whose residuals are the same in all units.
    """
    present = X != 0
    effects, residuals = _row_effects(np.log2(np.abs(X), where=present, out=np.zeros(X.shape)), present * 1.0)
    if np.square(residuals).sum() > _WILD**2 * present.sum():
        effects = np.zeros(len(X))
    sizes = np.exp2(np.clip(effects, -_RANGE, _RANGE))
    rows, lengths = unit_columns(unit_columns(X / sizes[:, None])[0].T)
    squares = np.square(rows)
    weights = np.ones(len(X))
    in_row, in_column = present.sum(axis=1), present.sum(axis=0)
    for _ in range(_SWEEPS):
        totals = (in_column / np.maximum(squares @ weights, 2.0**-_RANGE)) @ squares
        weights = np.divide(in_row, totals, out=np.ones(len(X)), where=in_row > 0)
    return np.exp2(np.clip(np.log2(sizes) + np.log2(lengths) - np.log2(weights) / 2, -_RANGE, _RANGE))


def balanced(X: Array) -> tuple[Array, Array]:
    """X with its rows in common units and columns of length 1, and what each column was divided by."""
    return unit_columns(X / row_sizes(X)[:, None])
