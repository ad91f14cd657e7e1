"""Poisson regression."""

from dataclasses import dataclass

import numpy as np

from lvfan.inputs import Array, InputError
from lvfan.losses.base import (
    WIDEST_EXPONENT,
    Loss,
    LossFormulas,
    Ordering,
    ResponseKind,
    Vocabulary,
    exp,
    present,
    weighted,
    weighted_gram,
)
from lvfan.losses.elementary import fast_exp


def _evaluate(n: int, data: Array, eta: Array, gradient: Array, curvature: Array) -> float:
    total = 0.0
    for i in range(n):
        count = data[i]
        weight = data[n + i]
        log_count = data[2 * n + i]
        mean = fast_exp(eta[i])
        total += weight * (mean - count - count * (eta[i] - log_count))
        gradient[i] = weight * (mean - count)
        curvature[i] = weight * mean
    return total


def _log_factorial(y: Array) -> Array:
    from scipy.special import gammaln

    return gammaln(y + 1)


@dataclass(frozen=True)
class Poisson(Loss):
    """exp η − y·η + log y! for a count y, which need not be whole: η is the log of its mean.

    Examples
    --------
    >>> import numpy as np
    >>> from lvfan.losses import Poisson
    >>> Poisson().mean(np.array([0.0]))
    array([1.])
    """

    name = "poisson"
    formulas = LossFormulas(_evaluate)
    response = ResponseKind.COUNTS
    widest_offset = WIDEST_EXPONENT
    words = Vocabulary(
        "Poisson model",
        "Poisson loss",
        prediction="expected count",
        ratio="rate ratio",
        separation="fit the counts perfectly, zeros and all",
        singles_out="single out rows whose counts are all zero",
    )

    def require_valid(self, y: Array, w: Array | None = None) -> None:
        super().require_valid(y, w)
        if (y < 0).any():
            raise InputError(f"Poisson regression needs counts, but y has negative values, such as {y.min():g}")
        if not present(y, w).any():
            among = " among the rows of positive weight" if y.any() else ""
            raise InputError(f"every count in y is zero{among}, so Poisson regression has no rate to estimate")

    def value(self, y: Array, eta: Array, w: Array | None = None) -> float:
        return float(weighted(w, exp(eta) - y * eta + _log_factorial(y)).sum())

    def saturated(self, y: Array, w: Array | None = None) -> float:
        return float(weighted(w, y - y * np.log(np.where(y > 0, y, 1.0)) + _log_factorial(y)).sum())

    def gradient(self, y: Array, eta: Array, w: Array | None = None) -> Array:
        return weighted(w, exp(eta) - y)

    def hessian(self, y: Array, eta: Array, w: Array | None, columns: Array) -> Array:
        return weighted_gram(weighted(w, exp(eta)), columns)

    def mean(self, eta: Array) -> Array:
        return exp(eta)

    def variance(self, eta: Array) -> Array:
        return exp(eta)

    def packed(self, y: Array, w: Array) -> Array:
        return np.concatenate([y, w, np.log(np.where(y > 0, y, 1.0))])

    def observed(self, y: Array, w: Array, unit: float) -> Array:
        return w * y

    def ordering(self, y: Array, w: Array) -> Ordering:
        rows = np.flatnonzero(w)
        return Ordering(np.full(len(rows), len(y)), rows, y[rows] > 0)

    def null_intercept(self, y: Array, offset: Array, w: Array) -> float:
        return float(np.log(w @ y) - np.log(w @ exp(offset)))
