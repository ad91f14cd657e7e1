"""Where the chains set out. They move one column at a time, so some good models have to be handed to them."""

import numpy as np

from lvfan import inputs
from lvfan.inference.errors import Errors
from lvfan.inference.quadratic import Quadratic
from lvfan.inference.regression import Regression
from lvfan.inputs import Array

_LARGEST_FULL = 600
_POOR = 5.0  # in the logarithm of a start's probability, below the best
_PER_COLUMN = 12.0  # the fall in the deviance that makes a column worth a try
_MOST_FAR = 200


def best_starts(problem: Quadratic, starts: list[Array]) -> list[Array]:
    """Of these, the empty model, and what is left of the full one if the rows allow it.

    A chain can stay long at a poor start, and would then count against every effect.
    """
    starts = [*starts, np.zeros(0, int)]
    if len(problem.pool) < min(problem.freedom - 1, _LARGEST_FULL):
        places = np.arange(len(problem.pool))
        for least in 1, 4, 9:
            places = places[problem.squared_z(places) > least]
        starts.append(problem.pool[places])
    merits = np.array([problem.merit(problem.places(start)) for start in starts])
    return [start for start, merit in zip(starts, merits, strict=True) if merit >= merits.max() - _POOR]


def _behind_a_far_row(regression: Regression, errors: Errors) -> Array:
    """The columns that promise much once their few far-out values are pulled in."""
    candidates, fit = regression.candidates, errors.fit
    low, high = (end(axis=0).reshape(1, -1) for end in (candidates.X.min, candidates.X.max))
    reach = np.abs(np.vstack([inputs.dense_columns(end, slice(None)) for end in (low, high)]) - candidates.mean)
    reach = reach.max(axis=0) / candidates.spread
    others = np.setdiff1d(candidates.tested, fit.columns)
    others = others[reach[others] ** 2 > len(fit.eta) / 8]
    if inputs.is_sparse(candidates.X):  # in a column of zeros, the far-out values are all that there is
        others = others[np.diff(candidates.X.indptr)[others] > len(fit.eta) / 10]
    far = others[np.argsort(-reach[others], kind="stable")[:_MOST_FAR]]
    matrix = inputs.dense_columns(candidates.matrix(far), slice(None))
    matrix = np.clip(matrix, *np.quantile(matrix, [0.05, 0.95], axis=0)) if far.size else matrix
    varied = np.ptp(matrix, axis=0) > 0
    falls = fit.score_falls((matrix - matrix.mean(axis=0) * candidates.centred)[:, varied])
    return far[varied][falls > _PER_COLUMN * errors.dispersion]


def overlooked(regression: Regression, errors: Errors, start: Array) -> Errors | None:
    """A larger fit that the loss itself clearly prefers, if one is found: with the `start`, or with a far-out column.

    A row far out in one column can hold nearly all of that column's curvature, although the loss goes flat there as
    soon as the coefficient moves. The parabola then sees no use in the column.
    """
    fit = errors.fit
    if regression.loss.quadratic:
        return None
    for more in _behind_a_far_row(regression, errors), np.setdiff1d(start, fit.columns):
        if more.size and len(more) + len(fit.coef) <= regression.rows / 3:
            larger = regression.fit(np.append(fit.columns, more), fit)
            if fit.deviance - larger.deviance > (len(more) + 0.5) * _PER_COLUMN * errors.dispersion:
                return Errors(regression, larger)
    return None
