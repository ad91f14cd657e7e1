"""The error bounds behind a verdict on a likelihood. Each must hold the truth, and be nearly attained.

Rounding is far too small to see, so most of these tests declare a much coarser arithmetic.
"""

from itertools import product
from math import log

import numpy as np
import pytest
from perturbation import RoughMCP
from trials import trial

from lvfan import L1, SICA
from lvfan.conditions import local_minimizer
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.local.expansion import SmoothPart, SupportGeometry
from lvfan.conditions.local.likelihood import Ball, Point, _curvatures, _inactive, _residual
from lvfan.conditions.local.stationary import Equation, Projection
from lvfan.losses import Huber, as_loss

ROWS = 5
CORNERS = {size: np.array(list(product((-1, 1), repeat=size))) for size in range(1, 7)}


class Poisson:
    """A model with `size` columns in the support and one outside, in which `b` solves (18) for SICA(a)."""

    def __init__(self, rng, size, a=np.inf, bend=0.0, roundoff=None):
        """At most `bend` times the Hessian of the loss is lost to the penalty's concavity."""
        self.X = rng.uniform(0.5, 1.5, (ROWS, size + 1)) * rng.choice([-1, 1], (ROWS, size + 1))
        self.b = rng.uniform(0.3, 0.6, size) * rng.choice([-1, 1], size)
        units = 10 ** rng.uniform(-1, 1, size)
        self.X[:, :size] *= units
        self.b /= units
        self.inside = self.X[:, :size]
        self.weights = 10 ** rng.uniform(-1, 1, ROWS)
        self.offset = rng.uniform(-1, 3, ROWS)
        self.ridges = rng.uniform(0.1, 2, size) * units**2
        self.penalty = SICA(a * np.abs(self.b).min())
        self.lam = 1.0
        relative = np.linalg.eigvals(np.linalg.solve(self.hessian(self.b), np.diag(self.bends(self.b)))).real.max()
        self.lam = bend / relative if bend else 0.1
        push = self.ridges * self.b + self.lam * np.sign(self.b) * self.penalty.derivative(np.abs(self.b))
        self.observed = self.expected(self.b) + np.linalg.pinv(self.inside).T @ push
        self.geometry = Geometry(self.X, np.append(self.b, 0))
        self.geometry.roundoff = roundoff or self.geometry.roundoff

    def expected(self, b):
        return self.weights * np.exp(self.offset + self.inside @ b)

    def hessian(self, b):
        return self.inside.T * self.expected(b) @ self.inside + np.diag(self.ridges)

    def bends(self, b):
        return self.lam * self.penalty.concavity(np.abs(b))

    def solution_near(self, b):
        """By Newton's method. With a concave penalty, there can be more than one."""
        for _ in range(8):
            pull = self.lam * np.sign(b) * self.penalty.derivative(np.abs(b))
            gradient = self.inside.T @ (self.expected(b) - self.observed) + self.ridges * b + pull
            b = b - np.linalg.solve(self.hessian(b) - np.diag(self.bends(b)), gradient)
        return b

    def length(self, step, b):
        return np.sqrt(step @ self.hessian(b) @ step)

    def point(self, b, penalty=None):
        y = self.observed / self.weights
        smooth = SmoothPart(as_loss("poisson"), y, self.weights, self.offset, self.ridges, self.geometry)
        return Point(smooth, Equation.of(Projection(self.geometry, None), penalty or self.penalty, self.lam, 1), b)


@trial("likelihood-rounding", instances=30)
def test_the_errors_of_an_expansion(rng, ledger):
    size = int(rng.integers(1, 3))
    delta = 1e-8
    model = Poisson(rng, size, roundoff=delta)
    if model.observed.min() <= 0:
        return False
    b = model.b * rng.uniform(0.8, 1.2, size)
    point = model.point(b)
    # Each term of the exponent is off by δ, and so are the exponential and one product.
    terms = np.column_stack([np.log(model.weights), model.offset, model.inside * b, np.ones((ROWS, 2))])
    error = np.expm1(delta * terms @ CORNERS[size + 4].T).max()
    ledger.close("the relative error of a count", point.relative_error, error, 1e-6)
    counts = np.abs(model.expected(b) - model.observed) + model.observed
    parts = np.column_stack([model.inside.T * counts, model.ridges * b])
    worst = error * (parts @ CORNERS[ROWS + 1].T).max(axis=1)
    ledger.close("the error of the gradient", point.gradient_error / worst, 1, 1e-6)
    rough = model.point(b, RoughMCP())
    ledger.close("a rough slope adds to it", rough.error - point.gradient_error, model.lam / 64, 1e-6)

    lengths = np.sqrt(np.diag(model.inside.T * counts @ model.inside + np.diag(model.ridges)))
    changes = (error * np.outer(lengths * signs, lengths * signs) for signs in CORNERS[size])
    share = max(np.linalg.eigvals(np.linalg.solve(model.hessian(b), change)).real.max() for change in changes)
    ratio = point.least_squares.uncertainty / share
    ledger.between("the doubt of the Hessian, over its worst change", ratio, 1.999, 2.001 if size == 1 else 3)
    for doubt in (0.49, 0.51):
        model.geometry.roundoff = delta * doubt / point.least_squares.uncertainty
        ledger.same("from a half, it may be singular", model.point(b).least_squares is None, doubt > 0.5)

    verdict = _residual(point, 1e-6)
    gradient = model.inside.T @ (model.expected(b) - model.observed) + model.ridges * b + model.lam * np.sign(b)
    unit = np.linalg.norm(model.inside, axis=0) * np.linalg.norm(model.observed)
    ledger.close("the residual of (18)", verdict.value, np.abs(gradient / unit).max())
    ledger.same("its column", verdict.witness.column, np.abs(gradient / unit).argmax())
    ledger.between("its rounding", verdict.rounding, 0.999 * (worst / unit).min(), 1.001 * (worst / unit).max())
    ledger.same("noise has no column", _residual(model.point(model.b), 1e-6).witness.column, None)


@pytest.mark.parametrize("doubt", [0.01, 0.3])
def test_doubt_of_the_hessian_is_doubt_of_its_inverse(doubt):
    root = np.array([[2.0, 1], [0, 3]])
    design = SupportGeometry(root, Geometry(np.eye(2), [1, 1]))
    design.uncertainty = doubt
    inverses = [np.linalg.norm(np.linalg.inv(share * root.T @ root)) for share in (1 - doubt, 1)]
    assert design.inverse_rounding == pytest.approx(inverses[0] / inverses[1] - 1)


@trial("likelihood-ball", instances=16)
def test_a_ball_holds_the_solution(rng, ledger):
    """Be it a minimiser or a saddle, and from however far away a ball is offered."""
    size = int(rng.integers(1, 3))
    bend = rng.choice([0, 0.6, 2.5])
    model = Poisson(rng, size, 1.0 if bend else np.inf, bend)
    hessian = model.hessian(model.b)
    gap = np.abs(1 - np.linalg.eigvals(np.linalg.solve(hessian, np.diag(model.bends(model.b))))).min()
    if model.observed.min() <= 0 or gap < 0.2:
        return False
    direction = model.b * rng.choice([-1, 1], size)
    offered = []
    for off in (1e-7, *np.geomspace(1e-3, 0.9, 16)):
        b = model.b + off * direction
        with np.errstate(over="ignore"):
            ball = model.point(b).ball()
        offered.append(ball is not None)
        if ball is None:
            continue
        distance = model.length(b - model.solution_near(b), b)
        inverse = np.linalg.inv(model.hessian(b))
        ledger.at_most("the solution is inside", distance, ball.radius)
        ledger.close("the ball's extent in each coefficient", ball.blur / np.sqrt(np.diag(inverse)), ball.radius)
        reach = ball.radius * np.sqrt(np.diag(model.inside @ inverse @ model.inside.T)).max()
        ledger.at_most("the drift covers the whole ball", np.expm1(2 * reach), ball.drift)
        if off < 1e-6:
            ledger.close("and twice its radius, at first", ball.drift, 4 * reach, 1e-3)
        if size == 1:
            kept = min(abs(1 - model.bends(b + side * ball.blur) * inverse[0])[0] for side in (-1, 1))
            slope = abs(model.point(b).residual[0]) * np.sqrt(inverse[0, 0])
            needed = slope / (kept - ball.drift)
            ledger.between("the radius, over what the curvature needs", ball.radius / needed, 1, 2 if bend else 1.001)
            if off < 1e-6:
                ledger.close("near the solution, it is on the edge", ball.radius, distance, 1e-3)
    ledger.expect("a ball is offered from near by, and not from everywhere", offered[0] and not all(offered), offered)


@trial("likelihood-coarse-ball", instances=10)
def test_a_ball_allows_for_rounding(rng, ledger):
    model = Poisson(rng, 1, roundoff=1e-4)
    if model.observed.min() <= 0:
        return False
    point = model.point(model.b)
    ball = point.ball()
    curvature = model.hessian(model.b)[0, 0]
    doubt = point.least_squares.uncertainty
    left = 1 - ball.drift - doubt / (1 - doubt)
    ledger.close("the gradient's error, over the curvature left", ball.blur, point.error / curvature / left)
    reach = 2 * point.error[0] / curvature / (1 - doubt / (1 - doubt)) * np.abs(model.inside).max()
    ledger.close("the drift is a share of an uncertain Hessian", ball.drift, np.expm1(2 * reach) * (1 + doubt))


@trial("likelihood-blur", instances=10)
def test_the_other_verdicts_allow_for_the_ball(rng, ledger):
    model = Poisson(rng, 1, 1.0, 0.3, roundoff=1e-7)
    if model.observed.min() <= 0:
        return False
    b = model.b
    point = model.point(b)
    outside = model.X[:, 1]
    still = _inactive(point, Ball(0.0, np.zeros(1), 0.0), False).rounding * model.lam
    worst = point.relative_error * np.linalg.norm(outside) * np.linalg.norm(point.counts)
    ledger.close("(19) at a point: errors in the counts that line up with the column", still, worst, 1e-6)
    blur = 0.01 * np.abs(b)
    ball = Ball(model.length(blur, b), blur, 0.25)
    moving = _inactive(point, ball, False).rounding * model.lam - still
    ledger.at_most("(19) on a ball", abs(outside @ (model.expected(b + blur) - model.expected(b))), moving)
    worst = np.linalg.norm(outside) * ball.radius * np.sqrt(point.counts.max())
    ledger.close("were all of it in the heaviest row, at the greatest drift", moving, 1.25 * worst, 1e-6)
    of_hessian, of_bends = _curvatures(point, ball)[0].side_rounding
    ledger.close("(20): the Hessian may shrink by the drift", of_hessian, model.hessian(b) * (1 / 0.75 - 1), 1e-3)
    ledger.close("and the concavity vary", of_bends, abs(model.bends(b + blur) - model.bends(b - blur)))


@pytest.mark.parametrize("unit", [2.0**-20, 2.0**20])
def test_the_bounds_for_huber_are_free_of_the_units_of_y(unit):
    def bounds(k):
        X = np.array([[1.0, 1], [2, -1], [1, 3], [-1, 2]])
        y = k * np.array([3.5, 6, 2, 30])
        found = local_minimizer(X, y, [k * 3.5 / 6 * 4, 0], L1(), k, family=Huber(sigma=4 * k), tol=1, rtol=10)
        assert found.solution is not None
        return [verdict.rounding for verdict in found.verdicts]

    assert bounds(unit) == pytest.approx(bounds(1.0), rel=1e-6, abs=0)


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(("count", "found"), [(2.5, True), (2 + 1e-15, False), (1.5, False), (0.0, False)])
def test_a_solution_must_clearly_have_the_signs_of_the_point(sign, count, found):
    """With these signs it is ±log(count − 1). The count 0 has a solution with the other sign."""
    X = [[sign], [0]]
    verdict = local_minimizer(X, [count, 1], [sign * 0.1], L1(), 1 if count else 0.5, family="poisson", tol=9, rtol=9)
    assert (verdict.solution is not None, verdict.stationarity.status) == (found, "holds" if found else "borderline")
    assert not found or verdict.solution == pytest.approx([sign * log(1.5)])


@pytest.mark.parametrize(("column", "solution"), [(5.0, 1e-4), (0.2, -1e-2), (3.0, 0.5)])
def test_the_distance_of_a_small_unpenalised_coefficient_is_measured_by_its_effect(column, solution):
    X = np.array([[column], [column / 2]])
    y = np.exp(X[:, 0] * solution)
    found = local_minimizer(X, y, [1.25 * solution], L1(), 1, family="poisson", penalty_factor=[0], tol=1, rtol=1)
    size = max(abs(1.25 * solution), 0.01 / column)
    assert found.distance == pytest.approx(abs(solution) / 4 / size)
    assert ("near zero" in found.stationarity.note) == (solution != 0.5)


def test_the_distance_of_a_penalised_coefficient_is_measured_by_its_own_size():
    y = [1 + np.exp(1e-3), 1]
    found = local_minimizer([[1], [0]], y, [1.25e-3], L1(), 1, family="poisson", tol=1, rtol=1)
    assert found.distance == pytest.approx(0.2) and not found.stationarity.note
