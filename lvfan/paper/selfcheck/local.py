"""The verdicts on Theorem 1's conditions, against rational and 80-digit arithmetic."""

import math
from fractions import Fraction as F
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lvfan.conditions import LocalMinimizer, local_minimizer
from lvfan.inputs import EPS, Array
from lvfan.paper import instances
from lvfan.paper.judging import judge_floats, judge_proof
from lvfan.paper.ledger import Ledger, self_check
from lvfan.paper.oracles import probes, rational, ties
from lvfan.paper.oracles.probes import mp
from lvfan.penalties import L1, MCP, SCAD, SICA, Penalty

_TOL, _RTOL = 1e-6, 1e-3


class _PenalisedFit(NamedTuple):
    X: Array
    y: Array
    beta: Array
    penalty: Penalty
    lam: float
    scale: float
    factors: Array
    positive: bool

    def check(self, rigorous: bool = False, tol: float = _TOL, rtol: float = _RTOL) -> LocalMinimizer:
        check = partial(local_minimizer, self.X, self.y, self.beta, self.penalty, self.lam, scale=self.scale)
        return check(penalty_factor=self.factors, positive=self.positive, rigorous=rigorous, tol=tol, rtol=rtol)

    @property
    def weights(self) -> Array:
        return F(self.scale) * F(self.lam) * rational.fractions(self.factors[self.beta != 0])

    def gradient(self, b: Array) -> Array:
        """Xᵀ(y − Xb), for b on the support."""
        X = rational.fractions(self.X)
        return X.T @ (rational.fractions(self.y) - X[:, self.beta != 0] @ b)

    def residual(self, b: Array) -> Array:
        return self.gradient(b)[self.beta != 0] - self.weights * rational.signed_slopes(self.penalty, b, self.lam)

    def bends(self, b: Array) -> Array:
        """Λλ·(−ρ″), by a central difference that is exact for splines and has 100 digits otherwise."""
        step = F(1, 2**170)
        slope = partial(rational.slope, self.penalty, lam=self.lam)
        differences = [(slope(abs(t) - step) - slope(abs(t) + step)) / (2 * step) for t in b]
        return self.weights * np.array([_simplest(difference) for difference in differences])

    def hessian(self, b: Array) -> Array:
        return rational.gram(self.X, self.beta) - np.diag(self.bends(b))

    def root(self) -> Array:
        """The exact solution of (18) next to β, by Newton's method: to 50 digits, or exactly if it is linear."""
        b = rational.fractions(self.beta[self.beta != 0])
        for _ in range(7):
            step = rational.solve(self.hessian(b), self.residual(b))[:, 0] if self.residual(b).any() else 0 * b
            b = np.array([v if v.denominator < 2**400 else F(round(v * 2**220), 2**220) for v in b + step])
            if np.abs(step).max() < 1e-30:
                break
        return b


def _simplest(value: F) -> F:
    """The simple fraction that a 60-digit value stands for, if there is one: ties have to be exact."""
    simple = value.limit_denominator(10**15)
    return simple if abs(simple - value) < F(1, 10**60) else value


def _least_eigenvalue(matrix: Array) -> F:
    size = np.abs(matrix).max() or F(1)
    entries = [[mp.mpf(v.numerator) / v.denominator for v in row] for row in matrix / size]
    return _simplest(F(int(min(mp.eigsy(mp.matrix(entries), eigvals_only=True)) * 10**75), 10**75)) * size


def _general(rng: Generator) -> _PenalisedFit:
    """A point within rounding of a solution, with (19) and (20) near their bounds, and every option in play."""
    X, beta = instances.problem(rng, str(rng.choice(["gaussian", "correlated", "ill-conditioned"])))
    positive = bool(rng.random() < 0.3)
    penalty, lam = instances.penalty(rng, instances.smallest(beta))
    beta = np.abs(beta) if positive else beta
    X = X * instances.decades(rng, -12, 12) * 10 ** rng.uniform(-1, 1, len(beta))
    factors = 10 ** rng.uniform(-0.5, 0.5, len(beta)) if rng.random() < 0.5 else np.ones(len(beta))
    inside = X[:, beta != 0]
    b = beta[beta != 0]
    slope = float(rational.slope(penalty, 0))
    bend = max(probes.bend(probes.definition(penalty, lam), abs(t)) for t in b) or 1 / instances.smallest(beta)
    weight = np.linalg.svd(inside)[1][-1] ** 2 / bend * instances.decades(rng, -0.7, 0.7)
    dual = np.linalg.pinv(inside).T @ (factors[beta != 0] * rational.signed_slopes(penalty, b, lam).astype(float))
    rest = probes.null_space(inside.T)
    dual += rest @ rng.standard_normal(rest.shape[1]) * slope / np.linalg.norm(X, 2)
    X = instances.near_the_bound(rng, X, beta, np.abs(dual @ X / factors)[beta == 0].max(), slope, 1.2)
    if (beta == 0).sum() > 1 and rng.random() < 0.2:
        factors[np.argmin(np.abs(beta))] = np.inf
    return _PenalisedFit(X, X @ beta + weight * dual, beta, penalty, lam, weight / lam, factors, positive)


def _tied(rng: Generator) -> _PenalisedFit:
    """Whole numbers throughout, so that (19), (20) or the second-order test can be an exact tie."""
    lengths = rng.choice([1.0, 2, 4], 2)
    lam = float(rng.choice([0.5, 1, 2]))
    penalty, sizes, bend = [
        (L1(), (1, 3), 1),
        (SICA(1), (1, 3), 1 / 2),
        (MCP(4), (lam, 8 * lam), 1 / 4 / lam),
        (SCAD(5), (2 * lam, lam / 2), 1 / 4 / lam),
    ][rng.integers(4)]
    positive = bool(rng.random() < 0.3)
    b = rng.choice([-1, 1], 2) * np.array(sizes, float)
    X = np.array([[3, 4, 0], [-4, 3, 0], [0, 0, 1]]) * np.append(lengths, 1)
    b = np.abs(b) if positive else b
    weight = 25 * rng.choice(lengths) ** 2 / bend * rng.choice([0.5, 1, 1, 2])  # Q is 25·diag(lengths²)
    shrinkage = weight * rational.signed_slopes(penalty, b, lam).astype(float) / (25 * lengths**2)
    level = weight * float(rational.slope(penalty, 0)) * rng.choice([-2, -1, -0.5, 0.5, 1, 2])
    y = X @ np.append(b + shrinkage, level)
    return _PenalisedFit(X, y, np.append(b, 0), penalty, lam, float(weight / lam), np.ones(3), positive)


def _judge(ledger: Ledger, problem: _PenalisedFit) -> bool:
    X, y, beta, penalty, lam, scale, factors, positive = problem
    b = problem.root()
    outside = beta == 0
    kappa, _ = ties.conditioning(X, beta)
    if np.abs(b.astype(float) / beta[~outside] - 1).max() > 1e-7:
        return False
    pushes = problem.gradient(b)[outside] if positive else np.abs(problem.gradient(b)[outside])
    columns = zip(pushes, factors[outside], strict=True)
    values = [max(push, 0) / (F(scale) * F(lam) * F(factor)) if factor < math.inf else 0 for push, factor in columns]
    least = _least_eigenvalue(rational.gram(X, beta))
    hessian = problem.hessian(b)
    start = rational.slope(penalty, 0)
    second_order = _least_eigenvalue(hessian)
    truths = [(max(values), "<", start), (least, ">", problem.bends(b).max()), (second_order, ">", 0)]
    margin = min(start - max(values), second_order)
    status = "fails" if margin < 0 else "holds" if margin > 0 else "borderline"
    proven = problem.check(rigorous=True)
    ordinary = problem.check()
    for verdict, truth in zip(proven.verdicts[1:], truths, strict=True):
        judge_proof(ledger, verdict, *truth)
    ledger.same("the proof's conclusion", (proven.status, bool(proven)), (status, status == "holds"))
    ledger.expect("(18) is proven", proven.stationarity.holds and proven.stationarity.proven)
    ledger.expect("in floats the conclusion is the same, or borderline", ordinary.status in (status, "borderline"))
    # Rounding moves the solution in proportion to y, and more where the Hessian is nearly singular.
    inverse = np.linalg.inv(hessian.astype(float) + 1e-30 * float(least) * np.eye(len(b)))
    lengths = np.linalg.norm(X, axis=0)
    size = np.linalg.norm(y) + np.linalg.norm(X * beta, axis=0).sum()
    response = inverse @ rational.gram(X, beta).astype(float)
    stiffness = 1 + np.abs(response * lengths[~outside, None] / lengths[~outside]).max()
    drift = 2000 * EPS * kappa**2 * stiffness * size
    shift = float(np.max(drift / lengths[~outside] / np.abs(beta[~outside])))
    bend = float(problem.bends(b).max())
    inactive = drift * stiffness * np.max(lengths / factors) / (scale * lam) + 100 * EPS * float(start)
    curvature = (float(least) + bend) * 10 * (shift + 100 * EPS * kappa)
    if shift < 1e-4:
        for verdict, truth, most in zip(ordinary.verdicts[1:], truths, (inactive, curvature, curvature), strict=True):
            judge_floats(ledger, verdict, *truth, most)
        _witnesses(ledger, problem, b, np.array(values, float), ordinary, inactive)
    _witnesses(ledger, problem, b, np.array(values, float), proven, 4 * EPS * float(max(values)))
    return True


def _witnesses(
    ledger: Ledger, problem: _PenalisedFit, b: Array, values: Array, found: LocalMinimizer, error: float
) -> None:
    inside = problem.beta != 0
    bends = problem.bends(b).astype(float)
    names = [verdict.condition for verdict in found.verdicts]
    ledger.expect("the four verdicts are in order", names == ["18", "19", "20", "second_order"] and found.stationarity)
    witness = found.inactive.witness
    assert found.solution is not None and found.distance is not None and witness.values is not None
    ledger.close("each column's side of (19)", witness.values[~inside], values, 1, error)
    ledger.close("its worst column", witness.values[witness.column or 0], values.max(), 1, error)
    ledger.close("the solution", found.solution[inside] / b.astype(float), 1, 2 * found.distance + 2 * EPS)
    distance = np.abs(b / rational.fractions(problem.beta[inside]) - 1).max()
    ledger.at_most("the true distance to it", distance, found.distance + 2 * EPS)
    if bends.any():
        named = bends[np.flatnonzero(inside) == found.curvature.witness.column].sum()
        ledger.close("(20) names the most concave coefficient", named, bends.max(), 1e-4)
    if (direction := found.second_order.witness.direction) is not None:
        along = rational.fractions(direction[inside])
        falls = along @ problem.hessian(b) @ along < 0 and not direction[~inside].any()
        ledger.expect("a failed second-order test shows a way down", falls and np.abs(direction).max() == 1)
    else:
        ledger.expect("and only a failed one", found.second_order.proven or found.second_order.status != "fails")


@self_check(
    "theorem-1-verdicts",
    "(18)–(20)",
    "lvfan's proofs of Theorem 1's conditions are right for any λ, Λ and penalty factors, and its ordinary verdicts "
    "are right or borderline.",
    share=0.1,
)
def general(rng: Generator, ledger: Ledger) -> bool:
    return _judge(ledger, _general(rng))


@self_check(
    "theorem-1-ties",
    "(19), (20)",
    "At an exact tie the strict inequalities fail, and lvfan leaves open whether the point is a minimiser.",
    share=0.2,
)
def tied(rng: Generator, ledger: Ledger) -> bool:
    return _judge(ledger, _tied(rng))


@self_check(
    "theorem-1-stationary",
    "(18)",
    "A point counts as stationary only if its residual is small and each coefficient is close to an exact solution.",
    share=0.05,
)
def stationary(rng: Generator, ledger: Ledger) -> bool:
    solved = _general(rng)
    X, y, beta = solved[:3]
    inside = beta != 0
    spectrum = np.linalg.eigvalsh(solved.hessian(solved.root()).astype(float))
    if ties.conditioning(X, beta)[0] > 30 or np.abs(spectrum).min() < 0.3 * np.linalg.svd(X[:, inside])[1][-1] ** 2:
        return False
    k = rng.choice(np.flatnonzero(inside))
    off = rng.choice([-1, 1]) * instances.decades(rng, -6, -2)
    problem = solved._replace(beta=beta * (1 + off * (np.arange(len(beta)) == k)))
    b = rational.fractions(problem.beta[inside])
    lengths = np.linalg.norm(X, axis=0)
    if (np.abs(problem.root().astype(float) / beta[inside] - 1) > 1e-9).any():  # it crossed a knot
        return False
    residuals = np.abs(problem.residual(b).astype(float)) / lengths[inside] / np.abs(y @ X / lengths).max()
    tol = residuals.max() * rng.choice([0.5, 2, 2]) if rng.random() < 0.7 else _TOL
    rtol = abs(off) * rng.choice([0.5, 2]) if rng.random() < 0.7 else _RTOL
    distance = abs(off / (1 + off))
    small = residuals.max() <= tol
    close = distance <= rtol
    for rigorous in (False, True):
        found = problem.check(rigorous, tol, rtol)
        verdict = found.stationarity
        expected = "holds" if small and close else "fails"
        if verdict.status == "borderline" and not rigorous:
            ledger.at_most("it is borderline only within rounding", abs(verdict.margin), min(verdict.rounding, 1e-7))
            continue
        ledger.same("(18) holds if both are met", (verdict.status, verdict.proven), (expected, rigorous))
        ledger.expect("if not, the point is no minimiser", found.status == "fails" or expected == "holds")
        ledger.expect("a small residual leads to the solution", (found.solution is not None) == small)
        far = small and not close
        ledger.close("its value", verdict.value, distance if far else residuals.max(), 1, 1e-9 if far else 1e-11)
        ledger.expect("its bound", (verdict.bound, verdict.relation) == (rtol if far else tol, "<="))
        if far or residuals.max() > 1e-11:
            ledger.same(
                "its worst column", verdict.witness.column, k if far else np.flatnonzero(inside)[np.argmax(residuals)]
            )
        if small:
            ledger.close("the distance to the solution", found.distance, distance, 1, 1e-7)
        else:
            loads = problem.scale * problem.lam * problem.factors[~inside]
            pushes = problem.gradient(b).astype(float)[~inside] / loads
            value = max(0, pushes.max()) if problem.positive else np.abs(pushes).max()
            error = found.inactive.rounding + 4 * EPS * value
            ledger.close("otherwise (19) is taken at the point itself", found.inactive.value, value, 1, error)
    return True
