"""A category as a whole. No one level need stand out: all may differ a little, or the baseline may be the odd one."""

from collections.abc import Iterator

import numpy as np

from lvfan.inference import prior
from lvfan.inference.candidates import gram, group_sums, scaled_rows, side_by_side
from lvfan.inference.errors import Errors
from lvfan.inference.regression import Regression, ridged
from lvfan.inputs import Array, Matrix
from lvfan.tables.encoding import Encoding

_FEWEST_ROWS = 5  # of a level that counts in the test
_MOST_LEVELS = 500  # the commonest


def categories(encoding: Encoding | None, tested: Array) -> Iterator[Array]:
    """The tested columns of each category that has several."""
    if encoding is None or not encoding.levels:
        return
    sources = np.array(encoding.sources, object)[tested]
    for name, levels in encoding.levels.items():
        if len(levels) > 2 and np.count_nonzero(sources == name) > 1:
            yield tested[sources == name]


def _as_normal(scores: Array, variance: Array, floor: float) -> float:
    """The z statistic that is as far out as these scores are together."""
    from scipy.special import chdtrc, ndtri

    values, vectors = np.linalg.eigh(variance)
    live = values > floor
    tail = chdtrc(live.sum(), np.sum((scores @ vectors[:, live]) ** 2 / values[live])) if live.any() else 1.0
    return float(-ndtri(max(tail, 1e-300) / 2))


def _z_together(regression: Regression, errors: Errors, columns: Matrix) -> float:
    """The weaker of two score tests of these columns: with the model's variances, and with the residuals' own."""
    fit = errors.fit
    matrix = side_by_side(fit.matrix, columns)
    products = gram(scaled_rows(matrix, np.sqrt(fit.curvature)))
    count = len(fit.coef)
    slopes = np.linalg.solve(ridged(products[:count, :count]), products[:count, count:])
    residualise = np.vstack([-slopes, np.eye(columns.shape[1])])
    terms = scaled_rows(matrix, fit.gradient / np.sqrt(regression.repeats))
    observed = gram(terms if regression.groups is None else group_sums(terms, regression.groups))
    scores = (matrix.T @ fit.gradient) @ residualise
    floor = 1e-8 * errors.dispersion * float(fit.curvature.sum())
    variances = errors.dispersion * products, observed * regression.rows / errors.freedom
    return min(_as_normal(scores, residualise.T @ variance @ residualise, floor) for variance in variances)


def probability_of(regression: Regression, errors: Errors, levels: Array) -> float:
    """That a category matters beside a fit that has none of its `levels`: they differ, or its baseline stands apart."""
    candidates = regression.candidates
    rows = np.ravel(regression.repeats @ candidates.X[:, levels])
    commonest = np.argsort(-rows, kind="stable")[:_MOST_LEVELS]
    common = levels[commonest[rows[commonest] >= _FEWEST_ROWS]]
    tests = [(candidates.matrix(levels) @ candidates.spread[levels])[:, None]]
    tests += [candidates.matrix(common)] if common.size else []
    z = np.array([_z_together(regression, errors, columns) for columns in tests])
    evidence = np.logaddexp.reduce(prior.log_bayes_factor(z**2)) - np.log(len(z))
    odds = prior.odds_of_another(len(errors.fit.columns), len(candidates.tested))
    return float(np.exp(-np.logaddexp(0.0, -evidence - np.log(odds))))
