"""Accelerated soft thresholding with SICA's weights (43), and the continuation that lowers λ and a together.

The objective is ½‖y − Xβ‖² + λ·Σ a|β_j|/(a + |β_j|). Its λ is the penalty's slope at 0, which is the paper's λ times
1 + 1/a, so that nothing depends on the units of β. Each step takes the weights (a/(a + |β_j|))² from the last iterate.
It costs one product with X and one with the adjoint, which also measure the curvature that sets its length.
Give X columns of one length first, by `Products.with_unit_columns`.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lvfan.inputs import Array
from lvfan.recovery.large.maps import inner, length
from lvfan.recovery.large.products import Products

SHAPE = 4.0  # a/λ in the continuation, for columns of length 1
_BOLDER = 0.95  # each step first tries this share of the last one's curvature


def soft_threshold(values: Array, thresholds: Array | float, positive: bool = False) -> Array:
    if positive:
        return np.maximum(values - thresholds, 0.0)
    if values.dtype.kind != "c":
        return np.asarray(values - np.minimum(np.maximum(values, -thresholds), thresholds))
    moduli = np.abs(values)
    return np.asarray(values * (np.maximum(moduli - thresholds, 0.0) / np.where(moduli > 0, moduli, 1.0)))


class Descent:
    """The iteration, which keeps its momentum while λ and a change. `coef` is replaced, never overwritten."""

    def __init__(self, X: Products, y: Array, start: Array | None = None, *, positive: bool = False) -> None:
        self.X = X
        self.y = y
        self.positive = positive
        self.coef = X.zeros() if start is None else X.zeros() + start
        self.residual = y - X.forward(self.coef) if self.coef.any() else y
        self._move = X.zeros()
        self._image = np.zeros_like(self.residual)  # of the last move
        self._run = 0  # steps since the momentum was last dropped
        self._curvature = 0.0

    def step(self, lam: float, a: float = math.inf) -> float:
        """Take one step, and return its length as a share of that of `coef`."""
        momentum = self._run / (self._run + 3)
        point = self.coef + momentum * self._move
        residual = self.residual - momentum * self._image
        slope = self.X.adjoint(residual)
        if not self._curvature:
            if not slope.any():
                self._curvature = self.X.norm**2 or 1.0
            else:
                self._curvature = length(self.X.forward(slope / length(slope))) ** 2
        thresholds = lam if math.isinf(a) else lam * np.square(a / (a + np.abs(self.coef)))
        self._curvature *= _BOLDER
        while True:
            coef = soft_threshold(point + slope / self._curvature, thresholds / self._curvature, self.positive)
            rest = self.y - self.X.forward(coef)
            change = coef - point
            distance = length(change)
            rise = length(rest - residual) - 10 * self.X.precision * length(self.y)
            if not distance or rise <= math.sqrt(self._curvature) * distance:
                break
            self._curvature = max(1.3 * self._curvature, (rise / distance) ** 2)
        if rise <= 0:  # nothing was learnt of the curvature
            self._curvature /= _BOLDER
        self._move = coef - self.coef
        self._image = self.residual - rest
        self._run = 0 if inner(change, self._move) < 0 else self._run + 1
        self.coef = coef
        self.residual = rest
        return length(self._move) / (length(coef) or 1.0)

    def settle(self, lam: float, a: float = math.inf, steps: int = 200, tol: float = 1e-4) -> bool:
        """Step until one is shorter than `tol`, and say whether that came before `steps` or the budget ran out."""
        for _ in range(steps):
            if self.X.budget.spent:
                break
            if self.step(lam, a) <= tol:
                return True
        return False


def largest_lambda(X: Products, y: Array, positive: bool = False) -> float:
    """The least λ at which β = 0 is stationary."""
    slope = X.adjoint(y)
    return float(np.max(slope if positive else np.abs(slope), initial=0.0))


class Level(NamedTuple):
    """Where the continuation stands after its steps at one λ."""

    lam: float
    a: float
    coef: Array
    residual: Array  # y − X·coef


def continuation(
    X: Products,
    y: Array,
    *,
    positive: bool = False,
    steps: int = 10,
    ratio: float = 0.8,
    shape: float = SHAPE,
    depth: float = 1e-9,
) -> Iterator[Level]:
    """Lower λ by `ratio` after at most `steps` steps, with a = shape·λ, to `depth` times its first value.

    It ends early if the budget is spent; the caller stops it once the fit is close enough. More steps recover more.
    """
    first = lam = largest_lambda(X, y, positive)
    descent = Descent(X, y, positive=positive)
    while lam > depth * first and not X.budget.spent:
        lam *= ratio
        descent.settle(lam, shape * lam, steps, 1e-3 * lam / first)
        yield Level(lam, shape * lam, descent.coef, descent.residual)
