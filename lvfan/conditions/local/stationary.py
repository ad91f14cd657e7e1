"""Equation (18) on a fixed support, and its solution."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lvfan import inputs
from lvfan._internal.hints import MatrixLike, PerColumn
from lvfan.conditions.geometry import Geometry
from lvfan.inputs import EPS, Array, InputError
from lvfan.penalties import Penalty
from lvfan.penalties.base import as_penalty
from lvfan.tables import labels
from lvfan.tables.arguments import penalty_factors

NEWTON_STEPS = 60  # at a double root, each gains only one binary digit


class Projection:
    """y, split into its least-squares fit on the support and the rest. None stands for exactly Xβ."""

    def __init__(self, geometry: Geometry, y: ArrayLike | None) -> None:
        labels.require_same_rows(geometry.given, y)
        self.geometry = geometry
        self.exact = y is None
        on_support = geometry.beta[geometry.support]
        self.y = geometry.columns @ on_support if y is None else inputs.as_vector(y, "y", geometry.X.shape, 0)

    @cached_property
    def least_squares(self) -> Array:
        geometry = self.geometry
        return geometry.beta[geometry.support] if self.exact else geometry.least_squares(self.y)

    @cached_property
    def rest(self) -> Array:
        basis = self.geometry.basis
        return np.zeros_like(self.y) if self.exact else self.y - basis @ (basis.T @ self.y)

    @cached_property
    def correlations(self) -> Array:
        return inputs.transposed_product(self.geometry.X, self.y)

    @cached_property
    def unexplained(self) -> Array:
        """Xᵀ times the part of y that the support leaves unexplained."""
        return np.zeros(self.geometry.p) if self.exact else inputs.transposed_product(self.geometry.X, self.rest)


@dataclass(frozen=True, eq=False)
class Equation:
    """(18) as b − b_ols + Q⁻¹·(weights·ρ̄(b)) = 0, where a weight is Λλ times the column's penalty factor."""

    response: Projection
    penalty: Penalty
    lam: float
    scale: float
    factors: Array  # one for each column of X

    @classmethod
    def of(
        cls, response: Projection, penalty: Penalty, lam: float, scale: float, penalty_factor: PerColumn | None = None
    ) -> Equation:
        as_penalty(penalty).require_condition_1()
        penalty_factor = penalty_factors(penalty_factor, response.geometry.encoding)
        factors = as_factors(penalty_factor, response.geometry.X.shape, response.geometry.names)
        if np.isinf(factors[response.geometry.support]).any():
            raise InputError("a column with an infinite penalty factor must have a zero coefficient")
        lam = inputs.as_number(lam, "lam", positive=True)
        scale = inputs.as_number(scale, "scale", positive=True)
        return cls(response, penalty, lam, scale, factors)

    @property
    def geometry(self) -> Geometry:
        return self.response.geometry

    @cached_property
    def weights(self) -> Array:
        return self.scale * self.lam * self.factors[self.geometry.support]

    def pull(self, b: Array, signs: Array) -> Array:
        """The penalty's gradient, continued at its slope ρ′(0+) where b has left the orthant of `signs`."""
        return self.weights * signs * self.penalty.derivative(np.maximum(signs * b, 0.0), self.lam)

    def residual(self, b: Array, signs: Array) -> Array:
        return b - self.response.least_squares + self.geometry.gram_inverse @ self.pull(b, signs)

    def bends(self, b: Array, signs: Array) -> Array:
        return self.weights * self.penalty.concavity(b, self.lam) * (signs * b > 0)

    def jacobian(self, b: Array, signs: Array) -> Array:
        return np.eye(len(b)) - self.geometry.gram_inverse * self.bends(b, signs)

    def concavity_ratio(self, bends: Array) -> float:
        """Below 1 exactly when Q − diag(bends) is positive definite; free of units."""
        scaled = np.sqrt(bends)[:, None] * self.geometry.root_inverse
        return float(np.linalg.norm(scaled, 2)) ** 2 if bends.any() else 0.0

    def _settled(self, b: Array, signs: Array) -> bool:
        terms = np.abs(b) + np.abs(self.geometry.gram_inverse) @ np.abs(self.pull(b, signs))
        terms += np.abs(self.response.least_squares) + np.abs(self.geometry.gram_inverse) @ abs(
            self.bends(b, signs) * b
        )
        return bool((np.abs(self.residual(b, signs)) <= 4 * EPS * (len(b) + 2) * terms).all())

    def _newton_step(self, b: Array, signs: Array) -> Array:
        return np.linalg.solve(self.jacobian(b, signs), self.residual(b, signs))

    def nearest_root(self, b: Array) -> Array | None:
        """The solution that Newton's method reaches from b with b's signs, be it a minimiser or a saddle."""
        signs = np.sign(b)
        for _ in range(NEWTON_STEPS):
            if self._settled(b, signs):
                return b
            try:
                b = b - self._newton_step(b, signs)
            except np.linalg.LinAlgError:
                return None
            if not (np.isfinite(b).all() and (signs * b > 0).all()):
                return None
        return None

    def descend(self, b: Array) -> Array | None:
        """The solution with b's signs that descent on (4) reaches from b.

        Subtracting the residual minimises a majorant of (4), so it always descends; Newton's step takes over
        where the objective is convex and the step is the better one.
        """
        signs = np.sign(b)
        lengths = self.geometry.norms[self.geometry.support]
        for _ in range(2000):
            if self._settled(b, signs):
                return b if (signs * b > 0).all() else None
            candidates = [b - self.residual(b, signs)]
            if self.concavity_ratio(self.bends(b, signs)) < 1 - 1e-12:
                leap = b - self._newton_step(b, signs)
                candidates += [leap] if (np.sign(leap) == np.sign(candidates[0])).all() else []
            b = min(candidates, key=lambda c: float(np.abs(lengths * self.residual(c, signs)).max()))
        return None

    def solve(self) -> Array | None:
        """A solution on the support: the one below β if there is one, otherwise the one below least squares."""
        start = self.geometry.beta[self.geometry.support]
        root = self.descend(start)
        if root is None and self.response.least_squares.all():
            root = self.descend(self.response.least_squares)
        return root


def as_factors(penalty_factor: PerColumn | None, shape: tuple[int, int], names: Sequence[str] | None) -> Array:
    if penalty_factor is None:
        return np.ones(shape[1])
    ordered = labels.in_column_order(penalty_factor, names)
    factors = inputs.as_vector(ordered, "penalty_factor", shape, 1, allow_inf=True)
    if (factors < 0).any():
        raise InputError("penalty_factor must not be negative; 0 leaves a column unpenalised and inf excludes it")
    return factors


def oracle_estimate(
    X: MatrixLike, y: ArrayLike, beta0: PerColumn, penalty: Penalty, lam: float, *, scale: float = 1.0
) -> Array:
    """The penalised estimate of someone who knows the true support: the solution of (18) on the support of β₀.

    Parameters
    ----------
    X, y, penalty, lam, scale
        As for `local_minimizer`.
    beta0 : vector of length p
        It gives the support, and the point from which the solution is sought.

    Returns
    -------
    ndarray of length p

    Raises
    ------
    InputError
        If λ is so large that the penalty drives a coefficient to zero.

    Examples
    --------
    >>> from lvfan import L1, conditions
    >>> conditions.oracle_estimate([[1, 0], [0, 1]], [3, 2], [1, 0], L1(), 0.5)
    array([2.5, 0. ])
    """
    geometry = Geometry(X, beta0)
    root = Equation.of(Projection(geometry, y), penalty, lam, scale).solve()
    if root is None:
        raise InputError(
            f"found no solution of (18) on the support of beta0 at lam = {lam:g}: the penalty drives a coefficient "
            "to zero; use a smaller lam"
        )
    return geometry.embedded(root)
