"""What a loss is."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from lvfan.inputs import Array, InputError
from lvfan.losses.elementary import fast_exp, fast_log


def diagonal_product(n: int, data: Array, curvature: Array, vector: Array, out: Array) -> float:
    """For a loss that is a sum over the rows, whose Hessian is diagonal."""
    for i in range(n):
        out[i] = curvature[i] * vector[i]
    return 0.0


class LossFormulas(NamedTuple):
    """What the path solver calls: plain loops, which Numba compiles. The arrays can only be indexed.

    `data` is what `Loss.packed` returns, and `curvature` has `room` entries for each of the n rows.
    """

    # (n, data, eta, gradient, curvature) → half the deviance, or ∞ if it cannot be computed. It fills in the gradient,
    # and `curvature`: first the Hessian's diagonal or a bound on it, then whatever else `product` needs.
    evaluate: Callable[..., float]
    # (n, data, curvature, vector, out) puts the Hessian times `vector` in `out`.
    product: Callable[..., float] = diagonal_product
    room: int = 1
    helpers: tuple[Callable[..., object], ...] = (fast_exp, fast_log)  # the functions that those two call


class Ordering(NamedTuple):
    """The changes d of the linear predictor along which a loss falls for ever.

    They have d[higher] ≥ d[lower] for every pair, with equality where `tied` but not everywhere. Row n stands for 0.
    """

    higher: Array
    lower: Array
    tied: Array


@dataclass(frozen=True)
class Loss(ABC):
    """Minus a log-likelihood, as a smooth convex function of the linear predictor.

    In every method `y` is the response as clean floats, `eta` the linear predictor with its offset and intercept, and
    `w` the rows' weights, or None for ones. A row of weight zero counts as absent.

    Examples
    --------
    >>> import numpy as np
    >>> from lvfan.losses import as_loss
    >>> as_loss("logistic").gradient(np.array([0.0, 1.0]), np.zeros(2), None)
    array([ 0.5, -0.5])
    """

    name: ClassVar[str]
    has_intercept: ClassVar[bool] = True
    formulas: ClassVar[LossFormulas]  # least squares has none: its solver works on the Gram matrix alone
    # What columns do that can push the loss down for ever, to follow "can".
    separation: ClassVar[str] = "raise the likelihood for ever"

    def require_valid(self, y: Array, w: Array | None = None) -> None:
        """Raise an `InputError` that names the cause, unless this model can be fitted to `y`."""
        if y.ndim != 1:
            raise InputError(f"family {self.name!r} needs one response for each row, but y has shape {y.shape}")

    @abstractmethod
    def value(self, y: Array, eta: Array, w: Array | None = None) -> float:
        """Minus the log-likelihood, summed over the rows."""

    def saturated(self, y: Array, w: Array | None = None) -> float:
        """The infimum of `value` over all linear predictors."""
        return 0.0

    def deviance(self, y: Array, eta: Array, w: Array | None = None) -> float:
        """Twice the excess of `value` over that of a perfect fit."""
        return max(2 * (self.value(y, eta, w) - self.saturated(y, w)), 0.0)

    @abstractmethod
    def gradient(self, y: Array, eta: Array, w: Array | None = None) -> Array:
        """The derivative of `value` in each entry of `eta`."""

    @abstractmethod
    def hessian(self, y: Array, eta: Array, w: Array | None, columns: Array) -> Array:
        """columnsᵀ·H·columns, for dense n × k `columns` and the second derivative H of `value` in `eta`."""

    @abstractmethod
    def mean(self, eta: Array) -> Array:
        """What the model predicts: a mean, a probability, an expected count or a relative risk."""

    def strata(self, y: Array) -> Array | None:
        """The groups of rows that folds should share out evenly, if there are any."""
        return None

    def packed(self, y: Array, w: Array) -> Array:
        """The `data` of the `formulas`."""
        return np.concatenate([y, w])

    def ordering(self, y: Array, w: Array) -> Ordering:
        """By default, the loss has a minimum along every direction."""
        return Ordering(np.zeros(0, int), np.zeros(0, int), np.zeros(0, bool))

    def null_intercept(self, y: Array, offset: Array, w: Array) -> float:
        """The best intercept without any columns, by bisection."""
        low, high = -1.0, 1.0
        while self.gradient(y, offset + low, w).sum() > 0:
            low *= 2
        while self.gradient(y, offset + high, w).sum() < 0:
            high *= 2
        for _ in range(64):
            middle = (low + high) / 2
            low, high = (middle, high) if self.gradient(y, offset + middle, w).sum() < 0 else (low, middle)
        return high


def weighted(w: Array | None, values: Array) -> Array:
    """Weights times values, where a weight of zero cancels even an infinite value."""
    return values if w is None else w * np.where(w > 0, values, 0.0)


def present(y: Array, w: Array | None) -> Array:
    """The responses whose weight is positive."""
    return y if w is None else y[w > 0]


def weighted_gram(curvature: Array, columns: Array) -> Array:
    """columnsᵀ·diag(curvature)·columns."""
    scaled = columns * np.sqrt(curvature)[:, None]
    return scaled.T @ scaled


def exp(eta: Array) -> Array:
    """Infinite, without a warning, where it overflows."""
    with np.errstate(over="ignore"):
        return np.exp(eta)
