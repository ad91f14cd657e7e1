"""Any loss near a fit, as least squares on a pool of columns: all that the sampler needs.

For least squares this is exact. For a likelihood it is the usual quadratic expansion, with each coefficient of the fit
stretched until its Wald statistic is the likelihood ratio's. Wald's own shrinks to nothing as rows become separated.
"""

from dataclasses import dataclass, replace

import numpy as np

from lvfan import inputs
from lvfan.inference import prior
from lvfan.inference.candidates import gram, group_sums, scaled_rows, side_by_side
from lvfan.inference.errors import Errors
from lvfan.inference.regression import Fit, Regression, ridged, without_first
from lvfan.inputs import Array, Matrix

_LARGEST_POOL = 1500
_GRAM_WORK = 4e9  # multiplications
_EXPLAINED = 1e-10  # a column of which no more than this share is left is one of the fixed ones over again
PLAINEST = 1e3  # a z statistic is cut down to this: the prior has no larger g, which would cost the sampler its digits
BEYOND_DOUBT = 200.0  # the square of a z statistic that no correction could bring near a threshold


@dataclass(frozen=True)
class Quadratic:
    """Cross-products of columns of length 1 and a response, after the fixed columns are taken out of both."""

    pool: Array  # which candidates they are, in rising order
    gram: Array
    correlations: Array
    total: float  # the response's sum of squares
    freedom: float  # ∞ if the errors have a known variance, which is then 1
    lengths: Array  # that the columns had
    candidates: int  # how many there are, in the pool or not
    settled: int = 0  # how many of them are among the fixed columns

    def places(self, columns: Array) -> Array:
        """Of those of these candidates that are in the pool."""
        places = np.minimum(np.searchsorted(self.pool, columns), len(self.pool) - 1)
        return places[self.pool[places] == columns]

    def among(self, columns: Array) -> "Quadratic":
        """With only these candidates in the pool. The prior still counts them all."""
        places = self.places(columns)
        gram = self.gram[np.ix_(places, places)]
        return replace(
            self,
            pool=self.pool[places],
            gram=gram,
            correlations=self.correlations[places],
            lengths=self.lengths[places],
        )

    def given(self, columns: Array) -> "Quadratic":
        """With these candidates fixed too. The others keep their scale, and so their prior."""
        places = self.places(columns)
        rest = np.setdiff1d(np.arange(len(self.pool)), places)
        both = without_first(self._bordered(np.append(places, rest)), len(places))
        return replace(
            self,
            pool=self.pool[rest],
            gram=both[:-1, :-1],
            correlations=both[-1, :-1],
            total=max(float(both[-1, -1]), 1e-12 * self.total),
            freedom=self.freedom - len(places),
            lengths=self.lengths[rest],
            settled=self.settled + len(places),
        )

    def _bordered(self, places: Array) -> Array:
        correlations = self.correlations[places]
        return np.block([[self.gram[np.ix_(places, places)], correlations[:, None]], [correlations, self.total]])

    def _fitted(self, places: Array) -> tuple[Array, Array, float, float]:
        """The model of these columns: its coefficients, their variances over σ², its residual sum of squares and σ²."""
        inverse = np.linalg.inv(ridged(self.gram[np.ix_(places, places)]))
        coef = inverse @ self.correlations[places]
        left = max(self.total - float(coef @ self.correlations[places]), 1e-12 * self.total)
        variance = 1.0 if np.isinf(self.freedom) else left / max(self.freedom - len(places), 1.0)
        return coef, np.diagonal(inverse), left, variance

    def squared_z(self, places: Array) -> Array:
        """Of each column in the model of these."""
        coef, variances, _, variance = self._fitted(places)
        return coef**2 / variances / variance

    def merit(self, places: Array) -> float:
        """Roughly the logarithm of this model's posterior probability, up to a constant."""
        coef, _, left, variance = self._fitted(places)
        logs = prior.log_densities(coef / np.sqrt(variance))
        by_law = np.logaddexp.reduce(logs[:, None] + np.log(prior.LAWS), axis=2).sum(axis=0)
        sizes = np.logaddexp.reduce(by_law + np.log(prior.LAW_WEIGHTS))
        ridges = 1 / np.maximum(coef**2 / variance, prior.VARIANCES[0])
        volume = np.linalg.slogdet(self.gram[np.ix_(places, places)] + np.diag(ridges))[1] / 2
        odds = prior.odds_of_another(np.arange(len(places)), self.candidates)
        misfit = left / 2 if np.isinf(self.freedom) else self.freedom / 2 * np.log(left)
        return float(np.log(odds).sum() + sizes - volume - misfit)


def _pool(regression: Regression, errors: Errors, wanted: Array) -> Array:
    """The `wanted` columns, and those that would do best beside the fit's columns or in place of one of them."""
    candidates, fit = regression.candidates, errors.fit
    size = min(_LARGEST_POOL, max(int(np.sqrt(_GRAM_WORK / len(fit.eta))), 100)) + len(fit.columns)
    if len(candidates.tested) <= size:
        return candidates.tested
    total = fit.curvature.sum()

    def correlate(vectors: Array) -> Array:
        vectors = vectors - np.outer(fit.curvature / total, vectors.sum(axis=0)) * candidates.centred
        return candidates.correlate(vectors)[candidates.tested]

    parts = [correlate(inputs.dense_columns(fit.matrix, block) * fit.curvature[:, None]) for block in fit.blocks]
    products = np.hstack([*parts, correlate(-fit.gradient[:, None])])
    lengths = (candidates.moments(fit.curvature / total)[1] * total / candidates.spread**2)[candidates.tested]
    slopes = products[:, :-1] @ errors.inverse
    left = np.maximum(lengths - np.einsum("ij,ij->i", slopes, products[:, :-1]), _EXPLAINED * lengths) + 1e-300
    best = products[:, -1] ** 2 / left
    for place in range(fit.own.start, len(fit.coef)):
        variance = errors.inverse[place, place]
        score = products[:, -1] + slopes[:, place] * fit.coef[place] / variance
        best = np.maximum(best, score**2 / (left + slopes[:, place] ** 2 / variance))
    return np.union1d(candidates.tested[np.argsort(-best, kind="stable")[:size]], wanted)


def falls_in_deviance(regression: Regression, errors: Errors) -> Array:
    """What each of the fit's own columns takes off the deviance, beside the others."""
    fit = errors.fit
    falls = (fit.coef**2 / np.diagonal(errors.inverse))[fit.own]
    for k in () if regression.loss.quadratic else np.flatnonzero(falls < BEYOND_DOUBT * errors.dispersion):
        falls[k] = max(regression.fit(np.delete(fit.columns, k), fit).deviance - fit.deviance, 0.0)
    return falls


def _products(rows: Matrix, groups: Array | None, correlation: float) -> Array:
    """Of the columns, under the inverse of a correlation matrix that is constant within each group."""
    products = gram(rows)
    if groups is None or not correlation:
        return products
    shared = np.sqrt(correlation / (1 + (np.bincount(groups) - 1) * correlation))
    sums = scaled_rows(group_sums(rows, groups), shared)
    return (products - gram(sums)) / (1 - correlation)


def _stretched(regression: Regression, errors: Errors) -> Array:
    fit: Fit = errors.fit
    coef = fit.coef.copy()
    coef[: fit.own.start] = 0.0
    if not regression.has_scale:
        variances = np.diagonal(np.linalg.inv(ridged(fit.information())))[fit.own]
        coef[fit.own] = np.sign(coef[fit.own]) * np.sqrt(falls_in_deviance(regression, errors) * variances)
    else:
        largest = PLAINEST * np.sqrt(np.diagonal(errors.inverse) * errors.dispersion)
        coef = np.clip(coef, -largest, largest)
    return coef


def expand(regression: Regression, errors: Errors, wanted: Array) -> Quadratic:
    """Near the fit that has these `errors`. The `wanted` columns are sure of a place in the pool."""
    fit, candidates = errors.fit, regression.candidates
    pool = _pool(regression, errors, np.union1d(wanted, fit.columns))
    root = np.sqrt(np.maximum(fit.curvature, 1e-12 * fit.curvature.max()))
    residual = -fit.gradient / root**2
    if not regression.has_scale:  # the ridge's pull is no part of the errors
        residual -= fit.matrix @ np.linalg.solve(ridged(fit.information()), -(fit.matrix.T @ fit.gradient))
    response = fit.matrix @ _stretched(regression, errors) + residual
    rows = scaled_rows(side_by_side(regression.fixed, candidates.matrix(pool), response[:, None]), root)
    products = _products(rows, regression.groups, errors.correlation)
    fixed = fit.own.start
    left = without_first(products, fixed)
    live = np.flatnonzero(np.diagonal(left)[:-1] > _EXPLAINED * np.diagonal(products)[fixed:-1])
    lengths = np.sqrt(np.diagonal(left)[live])
    freedom = np.inf
    if errors.estimated:  # so many that the sampler's estimate of the dispersion is the fit's
        squares = _products((root * residual)[:, None], regression.groups, errors.correlation)[0, 0]
        plain = regression.has_scale and not (errors.correlation or errors.misweighted)
        freedom = (errors.freedom if plain else squares / errors.dispersion) + len(fit.columns)
    correlation = left[:-1, :-1] if len(live) == len(pool) else left[np.ix_(live, live)]
    correlation /= lengths
    correlation /= lengths[:, None]
    total = max(float(left[-1, -1]), 0.0)
    if errors.is_exact:  # or columns would be found that explain the rounding
        total = total + errors.dispersion * errors.freedom if fit.columns.size else 0.0
    return Quadratic(pool[live], correlation, left[-1, live] / lengths, total, freedom, lengths, len(candidates.tested))
