"""Estimates without a penalty, and intervals that allow for how the columns came to be chosen.

A textbook interval is widened twice. It is not sure which other columns belong, so each end moves as far as the
estimate does over the drawn models. And the end nearer to 0 is that of a normal statistic known to have passed a
threshold, since the effects that only just pass are those that luck enlarged.
"""

import copy

import numpy as np

from lvfan import inputs
from lvfan.engine.likelihood.separation import find_runaway
from lvfan.inference import prior
from lvfan.inference.errors import Errors
from lvfan.inference.regression import Regression, ridged
from lvfan.inference.search import Posterior
from lvfan.inputs import Array

_MODELS = 100  # of those drawn, in which the estimates are compared
_STRAY = 0.1  # the share of them that is left out on each side: a model with a column's near copy says nothing of it
_FAINT = 1e-6  # a ridge for the fit that has coefficients with no finite estimate


def _between_models(posterior: Posterior) -> dict[int, Array]:
    """For each likely column, how far its coefficient falls and rises in the drawn models that have it."""
    problem, slots = posterior.moving, posterior.draws.slots
    likely = problem.places(posterior.likely)
    width = max(int(posterior.draws.sizes.max()), len(likely))
    models = np.full((_MODELS + 1, width), len(problem.pool))
    models[0, : len(likely)] = likely
    drawn = np.sort(slots[np.linspace(0, len(slots) - 1, _MODELS).astype(int)], axis=1)[:, :width]
    models[1:, : drawn.shape[1]] = drawn
    products = np.pad(problem.gram, (0, 1))[models[:, :, None], models[:, None, :]] + 1e-9 * np.eye(width)
    solved = np.linalg.solve(products, np.append(problem.correlations, 0.0)[models][:, :, None])[:, :, 0]
    ranges = {}
    for place in likely.tolist():
        coef = solved[models == place] / problem.lengths[place]
        shifts = np.sort(coef - coef[0])
        spared = int(_STRAY * len(shifts))
        ranges[int(problem.pool[place])] = np.array([min(shifts[spared], 0.0), max(shifts[-1 - spared], 0.0)])
    return ranges


def inward_reach(z: float, threshold: float, tail: float, candidates: int) -> float:
    """How many standard errors below a statistic `z` its mean may lie, given that its size passed a `threshold`.

    It is at most what would serve for all the `candidates` at once.
    """
    from scipy.special import log_ndtr, ndtri

    reaches = np.linspace(-ndtri(tail), -ndtri(tail / candidates), 200)
    means = z - reaches
    passing = np.logaddexp(log_ndtr(means - threshold), log_ndtr(-means - threshold))
    enough = log_ndtr(-reaches) - passing <= np.log(tail)
    return float(reaches[enough.argmax()] if enough.any() else reaches[-1])


class Estimates:
    """Of the kept and the likely columns, in the units of X. `errors` are those of the fit on them that has a ridge."""

    def __init__(
        self, regression: Regression, errors: Errors, posterior: Posterior | None, level: float, candidates: int
    ) -> None:
        self.regression = regression
        self.errors = errors
        self.posterior = posterior
        self.level = level
        self.candidates = candidates
        kept, columns = regression.candidates.kept, errors.fit.columns
        runaway = find_runaway(regression, regression.ordering, np.append(kept, columns), positive=False)
        self.unbounded = set(runaway.columns.tolist()) if runaway else set()
        self.fit = regression.fit(columns, errors.fit, final=True, ridge=_FAINT * bool(runaway))
        information = errors.fit.information() if regression.has_scale else regression.hessian(self.fit)
        self.variances = np.diagonal(np.linalg.inv(ridged(information))) * errors.dispersion * errors.inflation
        self.between = _between_models(posterior) if posterior and columns.size else {}

    def _place(self, column: int) -> int:
        kept = self.regression.candidates.kept
        if column in kept:
            return self.fit.own.start - len(kept) + int(np.searchsorted(kept, column))
        return self.fit.place(column)

    def _fall(self, place: int, value: float) -> float:
        """How much lower the deviance is than with this coefficient held at a `value`."""
        held = copy.copy(self.regression)
        matrix = self.fit.matrix
        held.offset = held.offset + value * inputs.dense_columns(matrix, [place])[:, 0]
        held.fixed = matrix[:, np.delete(np.arange(matrix.shape[1]), place)]
        return held.fit(np.zeros(0, int), ridge=_FAINT).deviance - self.fit.deviance

    def _profile_end(self, place: int, reach: float) -> float:
        """The end, towards 0, of the interval of a coefficient that has no finite estimate."""
        inside = self.fit.coef[place]
        outside = -inside
        if self.errors.as_normal(np.array(self._fall(place, outside)), place) < reach**2:
            return float(np.copysign(np.inf, outside))
        for _ in range(16):
            middle = (inside + outside) / 2
            is_out = self.errors.as_normal(np.array(self._fall(place, middle)), place) > reach**2
            inside, outside = (inside, middle) if is_out else (middle, outside)
        return float(outside)

    def z(self, column: int) -> float:
        """The normal statistic that has the tail of this column's own."""
        place = self._place(column)
        if column in self.unbounded:
            return float(np.sqrt(self.errors.as_normal(np.array(self._fall(place, 0.0)), place)))
        fall = self.fit.coef[place] ** 2 / self.variances[place] * self.errors.dispersion * self.errors.inflation[place]
        return float(np.sqrt(self.errors.as_normal(fall, place)))

    def probability(self, column: int) -> float:
        """Of a kept column, by its own statistic, had it been one of the candidates. 0 if it rests on one row."""
        if self.errors.on_one_row[self._place(column)] or column in self.unbounded:
            return 0.0
        evidence = float(prior.log_bayes_factor(np.array(self.z(column) ** 2)))
        return prior.probability(evidence, len(self.fit.columns), self.candidates)

    def _threshold(self, column: int) -> float:
        """The least z at which the column would have been named as it was: to be alone, it must also beat its like."""
        threshold = prior.threshold(max(len(self.fit.columns) - 1, 0), self.candidates, self.level)
        posterior = self.posterior
        alone = [found for found in (posterior.sets if posterior else ()) if found.columns.tolist() == [column]]
        if posterior is None or not alone:
            return threshold
        problem, z = posterior.problem, self.z(column)
        likeness = np.delete(problem.gram[problem.places(alone[0].columns)[0]], problem.places(self.fit.columns))
        margin = np.log((1 - self.level) / max(1 - alone[0].probability, 1e-30))
        growth = z * (1 - np.max(likeness**2, initial=0.0))  # of its log odds against the nearest, with z
        return max(threshold, z - margin / max(growth, 1e-3))

    def of(self, column: int, chosen: bool = True, among: int = 1) -> tuple[float, tuple[float, float]]:
        """The estimate and its interval. A column that was `chosen` as real has one that stops at 0. One that is the
        clearest `among` several has one that would serve for them all."""
        from scipy.special import ndtr, ndtri, stdtrit

        place = self._place(column)
        coef = float(self.fit.coef[place])
        tail = (1 - self.level) / 2 / among
        outward = inward = float(-ndtri(tail))
        error = float(np.sqrt(self.variances[place]))
        freedom = min(self.errors.freedom_of(place), 1e9)
        if chosen:
            inward = inward_reach(self.z(column), self._threshold(column), tail, self.candidates)
        sign = np.copysign(1.0, coef)
        if column in self.unbounded:
            near, size, far = sign * self._profile_end(place, inward), np.inf, np.inf
        else:
            size = abs(coef)
            less, more = np.sort(sign * self.between.get(column, np.zeros(2)))
            near = size + less + error * stdtrit(freedom, ndtr(-inward))
            far = size + more - error * stdtrit(freedom, ndtr(-outward))
        unit = sign / self.regression.candidates.spread[column]
        low, high = sorted(float(end * unit) + 0.0 for end in (max(near, 0.0) if chosen else near, far))
        return float(size * unit), (low, high)
