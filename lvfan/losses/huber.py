"""Huber's regression, for responses with outliers (Huber, 1964)."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lvfan.inputs import Array, InputError, as_number
from lvfan.losses.base import Loss, LossFormulas, PilotFit, Vocabulary, weighted, weighted_gram
from lvfan.losses.measures import Measure, Scored, pooled

_QUARTILE = 0.6744897501960817  # the median size of a standard normal error
_LEAST_SIGMA = 1e-4  # of the spread of y: an exact fit leaves no scale to follow
_FARTHEST = 1e9  # spreads from the median: a value of y beyond this would swamp the digits of the loss
_ROUNDS = 10  # of the pilot fit
_SETTLED = 0.9  # it ends once σ keeps more than this share of its last value
_BEND = 0.1  # the curvature that the solver assumes just beyond the threshold, which keeps its steps finite


def _evaluate(n: int, data: Array, eta: Array, gradient: Array, curvature: Array) -> float:
    threshold = data[2 * n]
    total = 0.0
    for i in range(n):
        weight = data[n + i]
        miss = eta[i] - data[i]
        pull = min(max(miss, -threshold), threshold)
        total += weight * pull * (miss - pull / 2)
        gradient[i] = weight * pull
        curvature[i] = weight if abs(miss) <= threshold else weight * _BEND * threshold / abs(miss)
    return total


def _quantile(values: Array, w: Array, share: float = 0.5) -> float:
    """The value below which this share of the weight lies; midway between two, if it ends there."""
    order = np.argsort(values[w > 0])
    values, below = values[w > 0][order], np.cumsum(w[w > 0][order])
    ends = np.searchsorted(below, below[-1] * share * np.array([1 - 1e-12, 1 + 1e-12]))
    return float(values[np.minimum(ends, len(values) - 1)].mean())


def _scale(residuals: Array, w: Array, fitted: float = 0.0) -> float:
    """The standard deviation of normal errors that have the same median size.

    A fit with k coefficients can bring k residuals to zero, so the smallest are left out: `fitted` is k/n.
    """
    return _quantile(np.abs(residuals), w, (1 + fitted) / 2) / _QUARTILE


def _spread(y: Array, w: Array) -> float:
    return _scale(y - _quantile(y, w), w)


def _resolution(y: Array, w: Array) -> float:
    """The step of a rounded y, such as a rating: between the two values nearest the median, if both are repeated."""
    values, counts = np.unique(y[w > 0], return_counts=True)
    middle = np.argsort(np.abs(values - _quantile(y, w)), kind="stable")[:2]
    return float(np.ptp(values[middle])) if counts[middle].min() > 1 else 0.0


def _best_scale(y: Array, w: Array, pilot: PilotFit, least: float) -> float:
    """That of the fit which EBIC chooses, with σ² for RSS/n. It passes over many small effects, so where there are
    rows to spare, that of the largest fit is taken if it is less."""
    from scipy.special import betaln

    etas, sizes, n, p = pilot
    scales = np.maximum([_scale(y - eta, w, size / n) for eta, size in zip(etas, sizes, strict=True)], least)
    rows = np.count_nonzero(w)
    log_models = -betaln(1 + sizes, 1 + p - sizes)  # of p choose k, but for a constant
    scores = 2 * n * np.log(scales) + sizes * np.log(n) + 2 * log_models
    allowed = sizes <= max(rows / 3, sizes.min())  # more could fit the noise itself
    chosen = scales[np.argmin(np.where(allowed, scores, np.inf))]
    return float(min(chosen, scales[-1]) if p <= 3 * rows / 4 else chosen)


def _tamed(y: Array, w: Array) -> Array:
    """y with its absurd values, such as 1e20 for a missing one, brought nearer. Their pull stays the same."""
    median = _quantile(y, w)
    reach = _FARTHEST * (_spread(y, w) or np.inf)
    return np.clip(y, median - reach, median + reach)


def _median_error(parts: Sequence[Scored]) -> float:
    y, eta, weights = pooled(parts)
    return _quantile(np.abs(y - eta), weights)


@dataclass(frozen=True)
class Huber(Loss):
    """Half the square of a residual up to a threshold, and a straight line beyond: an outlier's pull is bounded.

    The threshold is `cutoff`·`sigma`. It guards against wild values of y, and not against wild rows of X.

    Parameters
    ----------
    sigma : float, optional
        The standard deviation of the ordinary errors. By default a fit estimates it once, from the median size of the
        residuals of a sparse pilot fit, and keeps it in `path.loss`.
    cutoff : float
        The default loses 5 % of the efficiency of least squares if the errors are normal.

    Examples
    --------
    >>> import lvfan, numpy as np
    >>> X = np.random.default_rng(0).standard_normal((60, 5))
    >>> y = 2 * X[:, 1] + 0.1 * np.cos(np.arange(60))
    >>> y[:3] = 999
    >>> lvfan.tune(X, y, family="huber", method="bic").coef.round(1)
    array([0., 2., 0., 0., 0.])
    >>> lvfan.tune(X, y, family=lvfan.losses.Huber(sigma=0.1)).path.loss
    Huber(sigma=0.1, cutoff=1.345)
    """

    sigma: float | None = None
    cutoff: float = 1.345

    name = "huber"
    formulas = LossFormulas(_evaluate)
    measures = (Measure("median_absolute_error", "median absolute error", _median_error, ".3g"),)

    def __post_init__(self) -> None:
        object.__setattr__(self, "cutoff", as_number(self.cutoff, "cutoff", positive=True))
        if self.sigma is not None:
            object.__setattr__(self, "sigma", as_number(self.sigma, "sigma", positive=True))

    @property
    def threshold(self) -> float:
        """The size of a residual at which the square gives way to a line."""
        if self.sigma is None:
            raise InputError("Huber's loss needs a scale here; give family=Huber(sigma=…), or a fit's own path.loss")
        return self.cutoff * self.sigma

    def value(self, y: Array, eta: Array, w: Array | None = None) -> float:
        pull = self.gradient(y, eta)
        return float(weighted(w, pull * (eta - y - pull / 2)).sum())

    def gradient(self, y: Array, eta: Array, w: Array | None = None) -> Array:
        return weighted(w, np.clip(eta - y, -self.threshold, self.threshold))

    def hessian(self, y: Array, eta: Array, w: Array | None, columns: Array) -> Array:
        return weighted_gram(weighted(w, 1.0 * (np.abs(y - eta) <= self.threshold)), columns)

    def mean(self, eta: Array) -> Array:
        return eta

    def packed(self, y: Array, w: Array) -> Array:
        return np.concatenate([_tamed(y, w), w, [self.threshold]])

    def origin(self, y: Array, w: Array) -> float:
        return _quantile(y, w)

    def unit(self, y: Array, offset: Array, w: Array) -> float:
        return max(_spread(y - offset, w), self.threshold)

    def calibrated(self, y: Array, offset: Array, w: Array, pilot: Callable[[Loss], PilotFit]) -> Self:
        """σ starts as the spread of y, and falls with the residuals of the pilot fits that it leads to.

        A fit can match most rows of a rounded y exactly, so σ stays above half a step.
        """
        if self.sigma is not None:
            return self
        spread = _spread(y - offset, w)
        least = max(_LEAST_SIGMA * spread, _resolution(y, w) / 2)
        if not least:
            raise InputError(
                "one value of y has more than half of the weight, so Huber's loss finds no scale and would take all "
                "the others for outliers; set one with Huber(sigma=…) or --sigma, or use another family"
            )
        sigma = max(spread, least)
        for _ in range(_ROUNDS):
            last = sigma
            sigma = _best_scale(y, w, pilot(replace(self, sigma=sigma)), least)
            if sigma > _SETTLED * last:
                break
        return replace(self, sigma=sigma)

    def deviance(self, y: Array, eta: Array, w: Array | None = None) -> float:
        return super().deviance(_tamed(y, np.ones(len(y)) if w is None else w), eta, w)

    @property
    def dispersion(self) -> float:
        return (self.threshold / self.cutoff) ** 2

    def test_errors(self, y: Array, etas: Iterable[Array], w: Array) -> Array:
        """δ²·log(1 + r²/δ²), for a residual r and the threshold δ. With the loss itself, the folds that hold the
        wildest rows would swamp the score and its standard error."""
        threshold = self.threshold
        return np.array([2 * threshold**2 * (w @ np.log(np.hypot(1, (y - eta) / threshold))) for eta in etas])

    def drift(self, y: Array, eta: Array, w: Array, reach: float, rounding: float) -> float:
        """The Hessian is constant until a residual crosses the threshold."""
        gaps = np.abs(np.abs(y - eta)[w > 0] - self.threshold)
        return 0.0 if gaps.min() > reach + rounding else np.inf

    @property
    def words(self) -> Vocabulary:
        remark = self.sigma and (
            f"Residuals beyond ±{self.threshold:.3g} have a bounded pull on the fit. That is {self.cutoff:g}σ, with "
            f"σ = {self.sigma:.3g} taken as the scale of the errors; Huber(sigma=…) or --sigma sets another."
        )
        return Vocabulary(
            "Huber regression",
            "Huber loss",
            predictor="prediction",
            score="mean robust error",
            misfit="2·loss/n",
            unpenalised="Huber regression",
            theorem="Theorem 1 for Huber's loss",
            latex=r"\mathrm{Huber\ loss}",
            remark=remark or "",
            few_rows="a coefficient that rests on so few rows follows their responses, however wild",
        )

    def latex(self, terms: Sequence[str], n: str, weighted: bool) -> str:
        return rf"\frac{{1}}{{{n}}}\sum_i {'w_i ' if weighted else ''}\mathrm{{Huber}}({' - '.join(['y', *terms])})_i"
