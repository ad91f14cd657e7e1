"""X, y and the offset as the solver for a likelihood sees them."""

from typing import Any

import numpy as np

from lvfan import inputs
from lvfan.engine.path.solver import Solution
from lvfan.inputs import EPS, Array, InputError
from lvfan.losses import Loss
from lvfan.selection.design import Design, as_weights

_WIDEST_OFFSET = 300.0  # the square of its exponential must stay in range


def _as_offset(offset: Any, shape: tuple[int, int], weights: Array, centred: bool) -> tuple[Array, float]:
    """The offset less a constant that the intercept takes over, and that constant."""
    if offset is None:
        return np.zeros(shape[0]), 0.0
    offset = inputs.as_vector(offset, "offset", shape, 0)
    low = float(offset[weights > 0].min())
    high = float(offset[weights > 0].max())
    if (high - low if centred else max(high, -low)) > _WIDEST_OFFSET:
        raise InputError(
            f"the offset runs from {low:g} to {high:g}, so its exponential would overflow in the fit. An offset adds "
            "to the linear predictor: for an exposure, give its logarithm"
        )
    level = low + float(weights @ np.where(weights > 0, offset - low, 0.0)) if centred else 0.0
    return np.where(weights > 0, offset, level) - level, level


class LikelihoodDesign(Design):
    """The working columns are those of least squares, and `y` is the residual of the model without any of them.

    The linear predictor is `offset` + intercept + Σ γ_j·x_j/`ones`. Cox's columns are always centred, which changes
    nothing but the rounding.
    """

    uses_gram = False

    def __init__(
        self, X: Any, y: Any, sample_weight: Any, fit_intercept: bool, standardize: bool, loss: Loss, offset: Any = None
    ) -> None:
        self.loss = loss
        self.response = inputs.as_finite(y, "y")
        shape = np.shape(X)
        if len(self.response) != shape[0]:
            raise InputError(f"y has {len(self.response)} rows but X has {shape[0]}")
        given = as_weights(sample_weight, shape)
        loss.require_valid(self.response, given)
        self.weights = np.full(shape[0], 1 / shape[0]) if given is None else given / given.sum()
        self.has_intercept, centred = fit_intercept and loss.has_intercept, fit_intercept or not loss.has_intercept
        self.offset, self.offset_level = _as_offset(offset, shape, self.weights, centred)
        self.null_intercept = (
            loss.null_intercept(self.response, self.offset, self.weights) if self.has_intercept else 0.0
        )
        gradient = loss.gradient(self.response, self.offset + self.null_intercept, self.weights)
        residual = np.divide(-gradient, self.weights, out=np.zeros(shape[0]), where=self.weights > 0)
        super().__init__(X, residual, given, centred, standardize)
        size = self.y_length + (float(self.weights @ self.response) if self.response.ndim == 1 else 1.0)
        if (np.abs(self.correlations) <= 64 * EPS * size * np.sqrt(self.squares)).all():  # nothing but rounding
            self.correlations[:] = 0.0

    @property
    def coefficient_size(self) -> float:
        """The unit of SICA's a: a working coefficient that changes the linear predictor by about 1."""
        return float(1 / np.sqrt(np.median(self.squares[self.live]))) if self.live.any() else 1.0

    def mean_deviance(self, solution: Solution) -> Array:
        return np.maximum(2 * solution.fit, 0.0)

    def intercepts(self, solution: Solution) -> Array:
        if solution.intercept is None or not self.has_intercept:
            return np.zeros(len(solution.coef))
        return solution.intercept - self.offset_level - solution.coef @ (self.mean / self.spread)[solution.columns]
