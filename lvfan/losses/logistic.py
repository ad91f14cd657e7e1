"""Logistic regression."""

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
from lvfan.losses.elementary import fast_exp, fast_log
from lvfan.losses.measures import ACCURACY, AUC


def _evaluate(n: int, data: Array, eta: Array, gradient: Array, curvature: Array) -> float:
    total = 0.0
    for i in range(n):
        sign = 1 - 2 * data[i]
        weight = data[n + i]
        against = sign * eta[i]  # the log odds against the row's class
        odds = fast_exp(-abs(eta[i]))  # the smaller of the two
        likelier = 1 / (1 + odds)
        total += weight * (max(against, 0.0) + fast_log(1 + odds))
        gradient[i] = weight * sign * (likelier if against > 0 else odds * likelier)
        curvature[i] = weight * odds * likelier * likelier
    return total


@dataclass(frozen=True)
class Logistic(Loss):
    """log(1 + exp η) − y·η for a response of 0 or 1: η is the log odds of a 1.

    Examples
    --------
    >>> import numpy as np
    >>> from lvfan.losses import Logistic
    >>> Logistic().mean(np.array([0.0]))
    array([0.5])
    """

    name = "logistic"
    formulas = LossFormulas(_evaluate)
    response = ResponseKind.CLASSES
    measures = (AUC, ACCURACY)
    widest_offset = WIDEST_EXPONENT
    words = Vocabulary(
        "Logistic model",
        "logistic loss",
        prediction="probability",
        ratio="odds ratio",
        separation="separate the classes",
        singles_out="single out rows that are all of one class",
    )

    def require_valid(self, y: Array, w: Array | None = None) -> None:
        super().require_valid(y, w)
        if ((y != 0) & (y != 1)).any():
            values = np.unique(y)
            listed = ", ".join(f"{value:g}" for value in values[:5]) + (", …" if len(values) > 5 else "")
            raise InputError(f"logistic regression needs two classes, coded 0 and 1, but y has the values {listed}")
        if np.ptp(present(y, w)) == 0:
            among = "" if np.ptp(y) == 0 else " among the rows of positive weight"
            raise InputError(f"y has one class only{among}; logistic regression needs two")

    def value(self, y: Array, eta: Array, w: Array | None = None) -> float:
        return float(weighted(w, np.logaddexp(0.0, (1 - 2 * y) * eta)).sum())

    def gradient(self, y: Array, eta: Array, w: Array | None = None) -> Array:
        sign = 1 - 2 * y  # so that a probability near 1 loses no digits
        return weighted(w, sign * self.mean(sign * eta))

    def hessian(self, y: Array, eta: Array, w: Array | None, columns: Array) -> Array:
        return weighted_gram(weighted(w, self.mean(eta) * self.mean(-eta)), columns)

    def mean(self, eta: Array) -> Array:
        return 1 / (1 + exp(-eta))

    def strata(self, y: Array) -> Array:
        return y

    def shortfall(self, y: Array) -> str:
        return "" if np.ptp(y) else "one class only"

    def observed(self, y: Array, w: Array, unit: float) -> Array:
        return w * y

    def ordering(self, y: Array, w: Array) -> Ordering:
        rows = np.flatnonzero(w)
        zero = len(y)
        is_one = y[rows] == 1
        return Ordering(np.where(is_one, rows, zero), np.where(is_one, zero, rows), np.zeros(len(rows), bool))

    def null_intercept(self, y: Array, offset: Array, w: Array) -> float:
        return super().null_intercept(y, offset, w) if offset.any() else float(np.log((w @ y) / (w @ (1 - y))))
