"""X, y and the offset as the solver for any loss but least squares sees them."""

import numpy as np

from lvfan import inputs
from lvfan.engine.likelihood.solver import deviances
from lvfan.engine.path.walk import Solution
from lvfan.inputs import EPS, Array, InputError, Matrix
from lvfan.losses import Loss
from lvfan.selection.design import Design, Shared, checked_weights, row_weights
from lvfan.tables.prepare import Data


def _as_offset(data: Data, weights: Array, centred: bool, widest: float) -> tuple[Array, float]:
    """The offset less a constant that the intercept takes over, and that constant."""
    if data.offset is None:
        return np.zeros(len(weights)), 0.0
    offset = inputs.as_vector(data.offset, "offset", data.X.shape, 0)
    low = float(offset[weights > 0].min())
    high = float(offset[weights > 0].max())
    if (high - low if centred else max(high, -low)) > widest:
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
    _packed: Array | None = None  # the rows on which this design's fits are tested

    def __init__(
        self, data: Data, fit_intercept: bool, standardize: bool, weight_type: str, shared: Shared | None, loss: Loss
    ) -> None:
        self.loss = loss
        n = len(data.y)
        given = checked_weights(data)
        loss.require_valid(data.y, given)
        self.weights = np.full(n, 1 / n) if given is None else given / given.sum()
        self.has_intercept = fit_intercept and loss.has_intercept
        self.origin = loss.origin(data.y, self.weights) if self.has_intercept else 0.0
        self.response = data.y - self.origin
        centred = fit_intercept or not loss.has_intercept
        self.offset, self.offset_level = _as_offset(data, self.weights, centred, loss.widest_offset)
        self.eta_unit = loss.unit(self.response, self.offset, self.weights)
        self.null_intercept = (
            loss.null_intercept(self.response, self.offset, self.weights) if self.has_intercept else 0.0
        )
        self.null_gradient = loss.gradient(self.response, self.offset + self.null_intercept, self.weights)
        residual = np.divide(-self.null_gradient, self.weights, out=np.zeros(n), where=self.weights > 0)
        companions = {"y": residual} if given is None else {"y": residual, "weights": given}
        super().__init__(Data(data.X, companions, data.encoding), centred, standardize, weight_type, shared)
        self.data = data
        size = self.y_length + loss.observed(self.response, self.weights, self.eta_unit).sum()
        if (np.abs(self.correlations) <= 64 * EPS * size * np.sqrt(self.squares)).all():  # nothing but rounding
            self.correlations[:] = 0.0

    @property
    def predictor_size(self) -> float:
        return self.eta_unit

    def predictors(self, columns: Array) -> tuple[Matrix, Array]:
        """These columns of X, standardised but for centring a sparse X; and what that makes of a row of zeros."""
        chosen = self.data.X[:, columns]
        scale = 1 / (self.spread[columns] * np.sqrt(self.squares[columns]))
        if inputs.is_sparse(chosen):
            return (chosen * scale).tocsc(), np.zeros(len(columns))
        return (chosen - self.mean[columns]) * scale, -self.mean[columns] * scale

    def residual(self, solution: Solution) -> Array:
        fits = self.fits(solution)
        eta = fits.predictor(self.data.take(np.arange(self.n), fits.columns), 0)
        gradient = self.loss.gradient(self.data.y, eta, self.weights)
        return np.divide(-gradient, self.ones, out=np.zeros(self.n), where=self.ones > 0)

    def mean_deviance(self, solution: Solution) -> Array:
        return np.maximum(2 * solution.fit, 0.0)

    def intercepts(self, solution: Solution) -> Array:
        if solution.intercept is None or not self.has_intercept:
            return np.zeros(len(solution.coef))
        means = solution.coef @ (self.mean / self.spread)[solution.columns]
        return solution.intercept - self.offset_level - means + self.origin

    def misfit(self, solution: Solution) -> Array:
        """The deviance, with precision weights scaled to a mean of 1."""
        return self.mean_deviance(solution) * self.sample_size / self.loss.dispersion

    def degrees_of_freedom(self, solution: Solution, ridge: float) -> Array:
        """The trace of (H + ridge)⁻¹·H, for the Hessian H on the support with the intercept free."""
        fits = self.fits(solution)
        part = self.data.take(np.arange(self.n), fits.columns)
        free = int(self.has_intercept)
        traces = np.zeros(len(fits.coef))
        for k, coef in enumerate(fits.coef):
            support = fits.columns[coef != 0]
            columns = (inputs.dense_columns(self.data.X, support) - self.mean[support]) / self.spread[support]
            columns = np.column_stack([np.ones((self.n, free)), columns])
            hessian = self.loss.hessian(self.data.y, fits.predictor(part, k), self.weights, columns)
            shrunk = hessian + np.diag([0.0] * free + [ridge] * len(support))
            traces[k] = np.trace(np.linalg.solve(shrunk, hessian)) - free
        return traces

    def test_errors(self, whole: Data, train: Array, test: Array, solution: Solution) -> Array:
        """Where rows share terms of the loss, the test rows' deviance is what they add to that of the training rows.

        For Cox's model that is the difference of Verweij and van Houwelingen.
        """
        fits = self.fits(solution)
        part = whole.take(test if self.loss.additive else np.sort(np.concatenate([train, test])), fits.columns)
        errors = self.loss.test_errors(part.y, fits.predictors(part), row_weights(part))
        if errors is None:
            self._packed = self.loss.packed(part.y, row_weights(part)) if self._packed is None else self._packed
            errors = deviances(self.loss, self._packed, len(part.y), fits.predictors(part))
        if not self.loss.additive:
            errors -= self.mean_deviance(solution) * self.total_weight
        return errors / row_weights(whole)[test].sum()
