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
_APART = 3.0  # standard errors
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
    scores = (matrix.T @ fit.gradient) @ residualise
    gradient = fit.gradient
    if regression.groups is None:  # with groups, a level's own coefficient could take up all that its group shares
        step = np.linalg.solve(ridged(residualise.T @ products @ residualise, 1e-8 * fit.curvature.sum()), scores)
        gradient = gradient - fit.curvature * (matrix @ (residualise @ step))
    terms = scaled_rows(matrix, gradient / np.sqrt(regression.repeats))
    observed = gram(terms if regression.groups is None else group_sums(terms, regression.groups))
    floor = 1e-8 * errors.dispersion * float(fit.curvature.sum())
    variances = errors.dispersion * products, observed * regression.rows / max(errors.freedom - len(scores), 1)
    return min(_as_normal(scores, residualise.T @ variance @ residualise, floor) for variance in variances)


def _against_baseline(regression: Regression, levels: Array) -> Array:
    """One column for all these levels together."""
    return (regression.candidates.matrix(levels) @ regression.candidates.spread[levels])[:, None]


def is_badly_pooled(regression: Regression, errors: Errors, levels: Array) -> bool:
    """Whether the levels that are not in the fit differ from the baseline, for which they now stand."""
    pooled = np.setdiff1d(levels, errors.fit.columns)
    return pooled.size > 0 and _z_together(regression, errors, _against_baseline(regression, pooled)) > _APART


def probability_of(regression: Regression, errors: Errors, levels: Array) -> float:
    """That a category matters beside a fit that has none of its `levels`: they differ, or its baseline stands apart."""
    candidates = regression.candidates
    rows = np.ravel(regression.repeats @ candidates.given[:, levels])
    commonest = np.argsort(-rows, kind="stable")[:_MOST_LEVELS]
    common = levels[commonest[rows[commonest] >= _FEWEST_ROWS]]
    tests = [_against_baseline(regression, levels)] if regression.rows - rows.sum() >= _FEWEST_ROWS else []
    tests += [candidates.matrix(common)] if common.size else []
    if not tests:
        return 0.0
    z = np.array([_z_together(regression, errors, columns) for columns in tests])
    evidence = np.logaddexp.reduce(prior.log_bayes_factor(z**2)) - np.log(len(z))
    return prior.probability(float(evidence), len(errors.fit.columns), len(candidates.tested))
