"""Theorem 1, and the necessary conditions (31) to (33) of Section 4.1."""

from fractions import Fraction as F

import numpy as np
import sympy as sp
from numpy.random import Generator

from lvfan.conditions import LocalMinimizer, local_minimizer, oracle_estimate
from lvfan.inputs import Array, InputError
from lvfan.paper import instances
from lvfan.paper.ledger import Ledger, Section
from lvfan.paper.oracles import definitions, probes
from lvfan.penalties import L1, SICA, Penalty
from lvfan.recovery.convex import lasso

claim = Section("Theorem 1: when a penalised fit is a local minimiser").claim


def _limits(X: Array, beta: Array, penalty: Penalty, lam: float) -> tuple[float, float]:
    """The Λλ up to which (20) holds, and that up to which the Hessian is positive definite; ∞ where ρ is straight."""
    sizes = np.abs(beta[beta != 0])
    bends = definitions.concavity(penalty, sizes, sizes, lam)
    if not bends.any():
        return np.inf, np.inf
    inverse = np.linalg.pinv(X[:, beta != 0])
    return 1 / (bends.max() * np.linalg.norm(inverse, 2) ** 2), np.linalg.norm(np.sqrt(bends) * inverse.T, 2) ** -2


def _candidate(
    rng: Generator, X: Array, beta: Array, penalty: Penalty, lam: float, weight: float
) -> tuple[LocalMinimizer, probes.LocalObjective]:
    """A point that mostly solves (18) at Λλ = `weight`, with (19) close to its bound on one side or the other."""
    inside = X[:, beta != 0]
    start = definitions.slope(penalty, 0.0, lam)
    dual = np.linalg.pinv(inside).T @ definitions.signed_slopes(penalty, beta[beta != 0], lam)
    rest = probes.null_space(inside.T)
    dual += rest @ rng.standard_normal(rest.shape[1]) * start / np.linalg.norm(X, 2) * rng.random()
    X = instances.near_the_bound(rng, X, beta, np.abs(dual @ X[:, beta == 0]).max(), start, 1.2)
    y = X @ beta + weight * dual
    if rng.random() < 0.15:
        beta = beta * (1 + instances.decades(rng, -3, 0))
    verdicts = local_minimizer(X, y, beta, penalty, lam, scale=weight / lam, tol=1e-12)
    return verdicts, probes.LocalObjective(X, y, beta, probes.definition(penalty, lam), weight)


def _near_20(rng: Generator, kind: str | None) -> tuple[LocalMinimizer, probes.LocalObjective]:
    """A candidate for which (20) is close to its bound too."""
    X, beta = instances.problem(rng, kind)
    penalty, lam = instances.penalty(rng, instances.smallest(beta))
    limit, _ = _limits(X, beta, penalty, lam)
    if limit == np.inf:
        limit = np.linalg.norm(X[:, beta != 0], -2) ** 2 * instances.smallest(beta)
    return _candidate(rng, X, beta, penalty, lam, limit * instances.decades(rng, -0.5, 0.5))


def _is_strict_minimiser(rng: Generator, ledger: Ledger, objective: probes.LocalObjective) -> None:
    ledger.at_most("slope of (4) within the support", objective.gradient(), 1e-11)
    ledger.above("least curvature within the support", objective.least_curvature(), 0)
    ledger.above("least slope on leaving the support", objective.least_exit_slope(rng), 0)


@claim(
    "theorem-1",
    "Theorem 1, (18)–(20)",
    "three conditions suffice",
    "A point that is stationary on its support, has small correlations off it, and where Q outweighs the "
    "penalty's concavity is a strict local minimiser of (4).",
    r"(18),\ \|z_{M^c}\|_\infty < \rho'(0+),\ \lambda_{\min}(Q) > \Lambda\lambda\,\kappa(\rho;\hat\beta_M)",
)
def sufficient(rng: Generator, ledger: Ledger, kind: str | None = None) -> bool:
    verdicts, objective = _near_20(rng, kind)
    if not (verdicts.stationarity and verdicts.inactive and verdicts.curvature):
        return False
    _is_strict_minimiser(rng, ledger, objective)
    return True


@claim(
    "theorem-1-second-order",
    "Theorem 1, sharpened",
    "the Hessian gives a sharper test",
    "(20) can be weakened to a positive definite Hessian on the support; if that has a negative eigenvalue, "
    "the point is no minimiser.",
    r"Q + \Lambda\lambda\,\mathrm{diag}(\rho''(|\hat\beta_j|)) \succ 0",
    share=0.3,
    addition=True,
)
def second_order(rng: Generator, ledger: Ledger, kind: str | None = None) -> bool:
    X, beta = instances.problem(rng, kind)
    penalty, lam = instances.penalty(rng, instances.smallest(beta))
    first, last = _limits(X, beta, penalty, lam)
    if last <= 1.01 * first:  # the two tests coincide
        return False
    verdicts, objective = _candidate(rng, X, beta, penalty, lam, last * (first / last) ** rng.uniform(-0.4, 1))
    if not verdicts.stationarity or verdicts.curvature or verdicts.second_order.status == "borderline":
        return False
    convex = objective.least_curvature() > 0
    ledger.same("the test agrees with the objective's curvature", verdicts.second_order.holds, convex)
    if verdicts.holds:
        _is_strict_minimiser(rng, ledger, objective)
    return verdicts.holds


@claim(
    "eq-21",
    "(21)",
    "for L1 they define the lasso",
    "For L1, (18) with a weak (19) characterises the global minimiser, the lasso.",
    r"X^T X\hat\beta - X^T y + \Lambda\lambda z = 0,\quad z \in \partial\|\hat\beta\|_1",
    share=0.5,
)
def lasso_conditions(rng: Generator, ledger: Ledger) -> bool:
    X, beta = instances.problem(rng, "gaussian" if rng.random() < 0.5 else "correlated")
    y = X @ beta + instances.smallest(beta) * rng.standard_normal(len(X))
    scale = instances.decades(rng, -1, 1)
    lam = np.abs(X.T @ y).max() / scale * instances.decades(rng, -2, -0.1)
    solved = lasso(X, y, lam, scale=scale)
    if np.count_nonzero(solved) > len(X):
        return False
    verdicts = local_minimizer(X, y, solved, L1(), lam, scale=scale)
    ledger.at_most("CVXPY's lasso meets (18)", verdicts.stationarity.value, 1e-8)
    ledger.at_most("and the weak (19)", verdicts.inactive.value, 1 + 1e-8)
    resolved = oracle_estimate(X, y, np.sign(solved), L1(), lam, scale=scale)
    ledger.close("solving (18) on its support returns it", resolved, solved, 1e-7)
    return True


@claim(
    "eq-31-32",
    "(31), (32), (45)",
    "stationarity is necessary",
    "Every local minimiser of (4) is stationary on its support and meets the weak (19).",
    r"(31),\quad \|z_{M^c}\|_\infty \leq \rho'(0+)",
    share=0.5,
)
def necessary(rng: Generator, ledger: Ledger, kind: str | None = None) -> bool:
    verdicts, objective = _near_20(rng, kind)
    if objective.gradient() >= 1e-15:
        return False
    rising = objective.least_exit_slope(rng)
    if rising < -1e-3:
        ledger.expect("where the objective falls off the support, (32) fails", not verdicts.inactive)
    if not (rising > 1e-3 and objective.least_curvature() > 1e-3):
        return False
    ledger.at_most("the residual of (31) at a local minimiser", verdicts.stationarity.value, 1e-10)
    ledger.at_most("(32), over its bound", verdicts.inactive.value / verdicts.inactive.bound, 1)
    return True


@claim(
    "eq-31-shrinkage",
    "§4.1",
    "orthonormal X: estimates shrink",
    "With orthonormal columns, (31) shrinks each least-squares coefficient towards zero.",
    r"\hat\beta_M + \Lambda\lambda\,\bar\rho(\hat\beta_M) = X_M^T y",
)
def shrinkage(rng: Generator, ledger: Ledger) -> bool:
    X = np.linalg.qr(rng.standard_normal((6, 4)))[0]
    beta = instances.coefficients(rng, 4, 3)
    penalty, lam = instances.penalty(rng, instances.smallest(beta))
    scale = instances.decades(rng, -1, 0.5)
    try:
        estimate = oracle_estimate(X, X @ beta, beta, penalty, lam, scale=scale)
    except InputError:
        return False
    unshrunk = estimate + scale * lam * probes.signed_slopes(probes.definition(penalty, lam), estimate)
    ledger.close("the identity", unshrunk, beta)
    shrunk = (np.sign(estimate) == np.sign(beta)).all() and (abs(estimate) <= abs(beta) * (1 + 1e-12)).all()
    ledger.expect("same signs, no larger", shrunk)
    return True


@claim(
    "eq-33",
    "(33), (46)",
    "the curvature bound is necessary",
    "At every local minimiser of (4), λ_min(Q) is at least Λλ times the local concavity.",
    r"\lambda_{\min}(Q) \geq \Lambda\lambda\,\kappa(\rho;\hat\beta_M)",
    "exact counterexample",
    expected="corrected",
    instead="What is necessary is that Q + Λλ·diag(ρ″) is positive semidefinite. Q's weakest direction and the "
    "most concave coefficient need not coincide.",
)
def curvature_not_necessary(rng: Generator, ledger: Ledger) -> bool:
    lengths = (1, 3)
    y = (F(902, 100), F(353, 300))
    beta = (9, F(1, 4))
    b = sp.Symbol("b", positive=True)
    for length, response, coefficient in zip(lengths, y, beta, strict=True):  # X is diagonal, so (4) separates
        objective = (sp.Rational(response) - length * b) ** 2 / 2 + 2 * b / (1 + b)
        rivals = [0, *(root for root in sp.Poly(sp.numer(sp.together(objective.diff(b)))).real_roots() if root > 0)]
        best = min(rivals, key=lambda point: objective.subs(b, point))
        ledger.expect("the global minimiser, from exact roots", best == sp.Rational(coefficient), best, coefficient)
    kappa = max(-(2 * b / (1 + b)).diff(b, 2).subs(b, sp.Rational(coefficient)) for coefficient in beta)
    ledger.counterexample("κ at the global minimiser exceeds λ_min(Q) = 1", kappa > min(lengths) ** 2, kappa, "≤ 1")
    verdicts = local_minimizer(np.diag(lengths), np.array(y, float), np.array(beta, float), SICA(1), 1, rigorous=True)
    sharper = verdicts.curvature.status == "fails" and verdicts.holds
    ledger.expect("lvfan proves that (20) fails and the Hessian is positive definite", sharper)
    return True
