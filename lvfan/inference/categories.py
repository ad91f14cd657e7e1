"""A category as a whole. No one level need stand out: all may differ a little, or the baseline may be the odd one."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lvfan import inputs
from lvfan.inference import prior
from lvfan.inference.candidates import gram, group_sums, scaled_rows, side_by_side
from lvfan.inference.errors import Errors
from lvfan.inference.regression import Regression, ridged
from lvfan.inference.sets import Found
from lvfan.inputs import Array, Matrix
from lvfan.tables.encoding import Encoding

_FEWEST_ROWS = 5  # of a level that counts in the test
_APART = 3.0  # standard errors
_MOST_LEVELS = 500  # the commonest
_RELATED = 0.25  # the sum of the squared correlations between two categories' levels


class Whole(NamedTuple):
    """A category that is to be in every model, with all its levels."""

    levels: Array
    rivals: Array  # the levels of any categories that would do as well
    probability: float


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
    count = int(live.sum())
    square = float(np.sum((scores @ vectors[:, live]) ** 2 / values[live]))
    tail = chdtrc(count, square) if count else 1.0
    return float(-ndtri(tail / 2) if tail > 1e-300 else np.sqrt(square - count - count * np.log(square / count)))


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


def _is_badly_pooled(regression: Regression, errors: Errors, levels: Array) -> bool:
    """Whether the levels that are not in the fit differ from the baseline, for which they now stand."""
    pooled = np.setdiff1d(levels, errors.fit.columns)
    return pooled.size > 0 and _z_together(regression, errors, _against_baseline(regression, pooled)) > _APART


def _evidence(regression: Regression, errors: Errors, levels: Array) -> float:
    """The log Bayes factor of a category beside a fit without it: its `levels` differ, or its baseline stands apart."""
    candidates = regression.candidates
    rows = np.ravel(regression.repeats @ candidates.given[:, levels])
    commonest = np.argsort(-rows, kind="stable")[:_MOST_LEVELS]
    common = levels[commonest[rows[commonest] >= _FEWEST_ROWS]]
    tests = [_against_baseline(regression, levels)] if regression.rows - rows.sum() >= _FEWEST_ROWS else []
    tests += [candidates.matrix(common)] if common.size else []
    if not tests:
        return -np.inf
    z = np.array([_z_together(regression, errors, columns) for columns in tests])
    return float(np.logaddexp.reduce(prior.log_bayes_factor(z**2)) - np.log(len(z)))


def _are_related(regression: Regression, one: Array, other: Array) -> bool:
    shares = regression.weights / regression.weights.sum()
    left, right = map(regression.candidates.matrix, (one, other))
    products = inputs.dense_columns(scaled_rows(left, shares).T @ right, slice(None))
    return bool(np.sum((products - np.outer(left.T @ shares, right.T @ shares)) ** 2) > _RELATED)


class _Hearing:
    """The categories' evidence beside one fit, and beside each other."""

    def __init__(self, regression: Regression, errors: Errors, level: float) -> None:
        self.regression = regression
        self.fit = errors.fit
        self.level = level

    def evidence(self, levels: Array, without: Array, beside: Array | None = None) -> float:
        """With the columns `without` taken from the fit, and those `beside` put in."""
        columns = np.setdiff1d(self.fit.columns, without)
        fit = self.regression.fit(columns if beside is None else np.append(columns, beside), self.fit)
        return _evidence(self.regression, Errors(self.regression, fit), levels)

    def probability(self, evidence: float) -> float:
        return prior.probability(evidence, len(self.fit.columns), len(self.regression.candidates.tested))

    def lead(self, own: Array, other: Array) -> float:
        """The log odds of one category against another that may explain it away; ∞ if it does not."""
        both = np.append(own, other)
        alone = self.evidence(own, both)
        if self.probability(alone) < self.level or self.probability(self.evidence(own, both, other)) >= self.level:
            return np.inf
        return alone - self.evidence(other, both)


def whole_categories(
    regression: Regression, errors: Errors, sets: Sequence[Found], encoding: Encoding | None, level: float
) -> list[Whole]:
    """Those that matter, and are not well described by the `sets`: a few levels that stand out from all the rest.

    A category can seem to matter only because it is like another. Then the better takes its place, or the two share
    one effect.
    """
    hearing = _Hearing(regression, errors, level)
    every = list(categories(encoding, regression.candidates.tested))
    indicators = np.concatenate([np.zeros(0, int), *every])
    of_levels = [found for found in sets if np.isin(found.columns, indicators).all()]
    margin = np.log(level / (1 - level))
    whole = dict[int, Whole]()
    spent = set[int]()
    for k, levels in enumerate(every):
        own = [found for found in of_levels if np.isin(found.columns, levels).any()]
        probability = max(
            [found.probability for found in own] or [hearing.probability(hearing.evidence(levels, levels))]
        )
        if k in spent or probability < level:
            continue
        is_whole = not own or _is_badly_pooled(regression, errors, levels)
        leads = {
            m: hearing.lead(levels, other)
            for m, other in enumerate(every)
            if m != k and m not in spent and _are_related(regression, levels, other)
            if is_whole or not any(np.isin(found.columns, other).any() for found in own)  # or a set names both already
        }
        nearest = min(leads, key=leads.__getitem__, default=k)
        if leads.get(nearest, np.inf) < -margin:
            whole.setdefault(nearest, Whole(every[nearest], levels[:0], probability))
            spent.add(k)
        elif (rivals := [m for m in leads if leads[m] < margin]) or is_whole:
            whole[k] = Whole(levels, np.concatenate([levels[:0], *(every[m] for m in rivals)]), probability)
            spent.update(rivals)
    return [found for k, found in whole.items() if k not in spent]
