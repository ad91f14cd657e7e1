"""Theorem 1 for minus a log-likelihood: its gradient in (18) and (19), and its Hessian on the support for Q.

Fan and Lv (2011) treat generalised linear models. The argument needs only a smooth loss, so it serves for Cox's too.

A small gradient proves nothing here: on separable data it tends to zero as the coefficients run off to infinity. So
Newton's method looks for a solution of (18), and one counts as found only if the Hessian stays clear of singular on a
ball that is wide enough to make up for the gradient that is left, rounding included.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lvfan import inputs
from lvfan.conditions.geometry import concavity_near, slope_rounding
from lvfan.conditions.local.curvature import CONDITIONS, curvature_verdicts
from lvfan.conditions.local.expansion import Expansion, SmoothPart
from lvfan.conditions.local.residual import Tolerance, beside_solution, inactive_verdict
from lvfan.conditions.local.stationary import NEWTON_STEPS, Equation, Projection
from lvfan.conditions.verdict import Verdict, maximum_below
from lvfan.inputs import EPS, Array, Inapplicable

SMALL_EFFECT = 0.01  # in units of the linear predictor: an unpenalised coefficient is never measured against less
_WIDENINGS = 4  # of the ball around a solution
_NO_SOLUTION = "the residual is small, but no exact solution with these signs was found next to the point"
_SEPARABLE = "; the likelihood may rise for ever along some direction, as it does on separable data"


class Ball(NamedTuple):
    """Around computed coefficients, in the norm of the Hessian."""

    radius: float
    blur: Array  # how far each coefficient can move in it
    drift: float  # by what share the Hessian can change in it


class Point(Expansion):
    """The penalised objective at the coefficients b of the support."""

    def __init__(self, likelihood: SmoothPart, equation: Equation, b: Array) -> None:
        super().__init__(likelihood, b)
        self.equation = equation
        self.penalised = equation.weights > 0
        self.sizes = np.where(self.penalised, np.abs(b), 1.0)  # the penalty is not evaluated at an unpenalised zero
        pull = np.sign(b) * equation.pull(self.sizes, np.ones(len(b)))
        self.bends = equation.bends(self.sizes, np.ones(len(b)))
        self.residual = self.gradient + pull
        self.error = self.gradient_error + equation.weights * slope_rounding(equation.penalty, self.sizes, equation.lam)

    def bend_range(self, blur: Array) -> tuple[Array, Array]:
        least, greatest = concavity_near(self.equation.penalty, self.sizes, blur * self.penalised, self.equation.lam)
        return self.equation.weights * least, self.equation.weights * greatest

    def newton_step(self) -> Array:
        lengths = np.sqrt(np.diag(self.hessian))
        scaled = (self.hessian - np.diag(self.bends)) / lengths / lengths[:, None]
        return np.linalg.solve(scaled, self.residual / lengths) / lengths

    def ball(self) -> Ball | None:
        """A ball that holds a solution of (18), if one can be shown to.

        If the objective's Hessian has no eigenvalue within `gap` of zero anywhere in a ball, relative to the loss's,
        then the gradient changes by at least gap·radius on the way to its edge. It has a zero inside if it is smaller
        than that at the centre.
        """
        if not self.b.size:
            return Ball(0.0, np.zeros(0), 0.0)
        if (design := self.least_squares) is None:
            return None
        root = design.root_inverse
        radius = 0.0
        gradient = float(np.linalg.norm((np.abs(self.residual) + self.error) @ np.abs(root)))
        leverage = np.linalg.norm(self.likelihood.columns @ root, axis=1).max()
        reach = np.linalg.norm(root, axis=1)
        for _ in range(_WIDENINGS):
            drift = self.drift(leverage * radius) * (1 + design.uncertainty)
            if not drift + design.uncertainty < 1:
                return None
            high, low = (1 - np.linalg.eigvalsh(root.T * bends @ root) for bends in self.bend_range(radius * reach))
            gap = np.maximum(low, -high).min() - drift - design.inverse_rounding
            if not gap > 0:
                return None
            if gradient <= gap * radius:
                return Ball(gradient / gap, gradient / gap * reach, drift)
            radius = 2 * gradient / gap
        return None


def _solution(start: Point, signs: Array) -> tuple[Point, Ball] | None:
    """What Newton's method reaches, be it a minimiser or a saddle. `signs` are kept, except where they are zero."""
    point = start
    signed = signs != 0
    for _ in range(NEWTON_STEPS):
        settled = (np.abs(point.residual) <= point.error).all()
        try:
            b = point.b - point.newton_step()
        except np.linalg.LinAlgError:
            return None
        if not (np.isfinite(b).all() and (signs * b > 0)[signed].all()):
            return None
        point = Point(start.likelihood, start.equation, b)
        if not point.finite:
            return None
        if settled:
            ball = point.ball()
            return (point, ball) if ball and (ball.blur < np.abs(b))[signed].all() else None
    return None


def _residual(point: Point, tol: float) -> Verdict:
    """The gradient on the support over the length of the observed counts, with every column taken at unit length."""
    geometry = point.equation.geometry
    if not point.b.size:
        return Verdict("18", "holds", 0.0, "<=", tol)
    lengths = geometry.norms[geometry.support]
    unit = np.where(lengths > 0, lengths, 1.0) * np.linalg.norm(point.likelihood.observed)
    values = np.abs(point.residual) / unit
    errors = point.error / unit
    worst = geometry.support[np.argmax(values)] if (values > errors).any() else None
    return maximum_below("18", values, errors, "<=", tol, geometry.witness(worst))


def _beside(residual: Verdict, given: Point, root: Array, ball: Ball, near: float) -> tuple[Verdict, float | None]:
    """An unpenalised coefficient may be zero, so its own size is no measure when it is small."""
    geometry = given.equation.geometry
    largest = np.abs(given.likelihood.columns).max(axis=0)
    effect = SMALL_EFFECT * given.likelihood.unit
    floors = np.where(given.penalised, 0.0, effect / np.where(largest > 0, largest, 1.0))
    sizes = np.maximum(np.abs(given.b), floors)
    verdict, distance = beside_solution(
        residual, given.equation, sizes, sizes + (root - given.b), ball.blur + EPS * sizes, near
    )
    if small := [geometry.name(j) for j in geometry.support[sizes > np.abs(given.b)]]:
        note = (
            f"an unpenalised coefficient near zero ({inputs.listing(small)}) is measured against the size that would "
            f"move the linear predictor by {effect:.2g}"
        )
        verdict = replace(verdict, note="; ".join(filter(None, (verdict.note, note))))
    return verdict, distance


def _inactive(point: Point, ball: Ball, positive: bool) -> Verdict:
    geometry = point.equation.geometry
    moved = ball.radius * (1 + ball.drift) * np.sqrt(point.counts.max() / point.likelihood.unit)
    error = geometry.norms * (point.relative_error * np.linalg.norm(point.counts) + moved)
    return inactive_verdict(point.equation, inputs.transposed_product(geometry.X, point.residuals), error, positive)


def _curvatures(point: Point, ball: Ball) -> list[Verdict]:
    """Those of least squares, with a root of the Hessian as the design."""
    equation = point.equation
    if point.b.size:
        if (design := point.least_squares) is None:
            note = "rounding cannot tell the Hessian of the loss from a singular one"
            return [Verdict(name, "borderline", 0.0, ">", 0.0, rounding=np.inf, note=note) for name in CONDITIONS]
        design.uncertainty += ball.drift
        factors = equation.factors[equation.geometry.support]
        equation = replace(equation, response=Projection(design, None), factors=factors)
    least, greatest = point.bend_range(ball.blur)
    return curvature_verdicts(equation, least, point.bends, greatest)


@np.errstate(all="ignore")  # far from a solution counts overflow and curvatures vanish; both are tested for
def judge_likelihood(
    likelihood: SmoothPart, equation: Equation, b: Array, signs: Array, tol: Tolerance, positive: bool
) -> tuple[list[Verdict], Array | None, float | None]:
    """The four verdicts, the exact solution next to b, and the distance to it. A sign of zero leaves either open."""
    likelihood.require_independent()
    given = Point(likelihood, equation, b)
    if not given.finite:
        raise Inapplicable(
            f"the likelihood overflows at beta, where the linear predictor reaches {given.eta.max():.3g}",
            "check the units of X, and that the offset is on the scale of the linear predictor",
        )
    stationarity = _residual(given, tol.residual)
    distance = None
    found = _solution(given, signs) if stationarity else None
    point, ball = found or (given, Ball(0.0, np.zeros_like(b), 0.0))
    if found:
        stationarity, distance = _beside(stationarity, given, point.b, ball, tol.coefficient)
    elif stationarity:
        endless = len(likelihood.loss.ordering(likelihood.y, likelihood.weights).tied) > 0
        stationarity = replace(stationarity, status="borderline", note=_NO_SOLUTION + (_SEPARABLE if endless else ""))
    verdicts = [stationarity, _inactive(point, ball, positive), *_curvatures(point, ball)]
    verdicts = [replace(verdict, family=likelihood.loss.name, _loss=likelihood.loss) for verdict in verdicts]
    return verdicts, point.b if found else None, distance
