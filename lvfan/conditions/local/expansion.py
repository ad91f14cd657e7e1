"""A loss to second order in the coefficients of a support, with the errors of that expansion.

The bounds rest on what the loss declares: `observed`, for the sizes of a row's gradient and curvature, and `drift`. In
a likelihood the gradient is a row's expected count less its observed one, and the Hessian is at most the diagonal
matrix of the expected counts.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lvfan import inputs
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.verdict import Witness
from lvfan.inputs import Array, Inapplicable, InputError
from lvfan.losses import Loss


@dataclass(frozen=True, eq=False)
class SmoothPart:
    """The smooth part of the objective: the loss at offset + Xβ, plus Σ ridges_j·β_j²/2."""

    loss: Loss
    y: Array
    weights: Array
    offset: Array
    ridges: Array  # one for each column of the support
    geometry: Geometry

    @cached_property
    def columns(self) -> Array:
        """X_M, with zeros in the rows that do not count, and centred if the loss ignores a common shift."""
        columns = self.geometry.columns
        counted = self.weights > 0
        if not self.loss.has_intercept:
            columns = columns - columns[counted].mean(axis=0)
        return columns * counted[:, None]

    @cached_property
    def unit(self) -> float:
        return self.loss.unit(self.y, self.offset, self.weights)

    @cached_property
    def observed(self) -> Array:
        return self.loss.observed(self.y, self.weights, self.unit)

    def require_independent(self) -> None:
        """Raise an error that names the columns, if they make the Hessian singular whatever the coefficients."""
        if self.ridges.any() or not self.ridges.size:
            return
        columns = self.columns[self.weights > 0]
        geometry = self.geometry
        constant = geometry.support[np.ptp(columns, axis=0) == 0]
        if constant.size and not self.loss.has_intercept:
            raise Inapplicable(
                f"the Hessian is singular: family {self.loss.name!r} has no intercept, but the support has constant "
                f"columns ({inputs.listing([geometry.name(j) for j in constant])})",
                "drop them",
            )
        _ = SupportGeometry(columns, geometry).basis


class SupportGeometry(Geometry):
    """A matrix with a column for each of `whole`'s support. Its witnesses speak of the columns of `whole`."""

    matrix = "the Hessian"
    last_resort = ""
    uncertainty = 0.0  # the true Hessian lies between 1 − this and 1 + this times the matrix's Gram matrix

    def __init__(self, columns: Array, whole: Geometry) -> None:
        super().__init__(columns, np.ones(len(whole.support)), names=[whole.name(j) for j in whole.support])
        self.whole = whole

    @property
    def inverse_rounding(self) -> float:
        return super().inverse_rounding + self.uncertainty / (1 - self.uncertainty)

    def witness(self, j: int | None, **evidence: Array | None) -> Witness:
        if (direction := evidence.get("direction")) is not None:
            evidence["direction"] = self.whole.embedded(direction)
        return self.whole.witness(None if j is None else self.whole.support[j], **evidence)


class Expansion:
    """The gradient and the Hessian of a `SmoothPart` at the coefficients b of its support."""

    def __init__(self, likelihood: SmoothPart, b: Array) -> None:
        self.likelihood = likelihood
        self.b = b
        columns = likelihood.columns
        weights = likelihood.weights
        roundoff = likelihood.geometry.roundoff
        counted = weights > 0
        self.eta = np.where(counted, likelihood.offset + columns @ b, 0.0)
        self.residuals = -likelihood.loss.gradient(likelihood.y, self.eta, weights)
        self.counts = np.abs(self.residuals) + likelihood.observed  # neither expected nor observed is above this
        # An error in an exponent is a relative error in a count. Sums of risks are kept as logarithms too.
        terms = (np.abs(likelihood.offset) + np.abs(columns) @ np.abs(b))[counted]
        exponents = terms / likelihood.unit + abs(np.log(weights[counted]))
        self.relative_error = roundoff * (2 + exponents.max())
        self.gradient = likelihood.ridges * b - columns.T @ self.residuals
        self.gradient_error = self.relative_error * (np.abs(columns).T @ self.counts + likelihood.ridges * np.abs(b))

    @property
    def finite(self) -> bool:
        return bool(self.counts.max() < inputs.LARGEST)

    def drift(self, reach: float) -> float:
        """By what share the Hessian can change, if no linear predictor moves by more than `reach`."""
        at = self.likelihood
        return at.loss.drift(at.y, self.eta, at.weights, reach, self.relative_error * at.unit)

    @cached_property
    def hessian(self) -> Array:
        at = self.likelihood
        return at.loss.hessian(at.y, self.eta, at.weights, at.columns) + np.diag(at.ridges)

    @cached_property
    def least_squares(self) -> SupportGeometry | None:
        """The least-squares design whose Q is the Hessian; None if rounding cannot tell that from a singular one."""
        at = self.likelihood
        try:
            design = SupportGeometry(np.linalg.cholesky(self.hessian).T, at.geometry)
            inverse = np.abs(design.root_inverse)
        except (np.linalg.LinAlgError, InputError):
            return None
        # Entry (j, k) is a sum of the size of the product of these.
        lengths = np.sqrt(self.counts @ at.columns**2 / at.unit + at.ridges)
        design.uncertainty = 2 * self.relative_error * float(np.sum((lengths @ inverse) ** 2))
        return design if design.uncertainty < 1 / 2 else None
