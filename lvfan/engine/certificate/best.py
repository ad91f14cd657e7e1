"""The best point that can be found at one λ, with a lower bound on the objective."""

from typing import NamedTuple

import numpy as np

from lvfan.engine.certificate.branching import INTERPRETED_UP_TO, Progress, Tree
from lvfan.engine.certificate.diagonal import least_eigenvalue
from lvfan.engine.certificate.objective import Objective
from lvfan.engine.path.solver import Engine
from lvfan.inputs import Array

WORK = 5e9  # at effort 1: multiplications, or their like in time
_TOL = 1e-11  # for the path solver; a duality gap is of the first order in the KKT residual
_SWEEPS = 10_000


class Certificate(NamedTuple):
    beta: Array  # on the usable columns
    lower_bound: float
    nodes: int
    obstacle: str  # if the gap is open, why: wide, dependent, unpenalised, large, penalty, effort or rounding


def _independence(objective: Objective, free: Array) -> float:
    """A lower bound on the least eigenvalue of these columns' correlations; 0 if they may be dependent."""
    if free.size > objective.data.rows:
        return 0.0
    return least_eigenvalue(objective.gram_rows(free)[:, free], np.sqrt(objective.rounding) * objective.lengths[free])


def duality_bound(objective: Objective, beta: Array) -> float:
    """For the lasso and the elastic net: the dual objective at β's residual, with allowance for rounding.

    For any θ, ‖y − Xb‖²/2 ≥ yᵀθ − θᵀθ/2 − θᵀXb. What is left of x_jᵀθ after the penalty is charged at the most that
    it can gain: against the ridge, or else at a bound on the minimiser's unpenalised coefficients.
    """
    y = objective.y
    rounding = objective.rounding
    weights = objective.weights * objective.penalty.slope_at_zero
    residual = objective.residual(beta)
    free = np.flatnonzero(weights == 0)
    y_length = np.linalg.norm(y)
    length = np.linalg.norm(residual)
    products = objective.correlate(residual[None])[0]
    products = (products if objective.positive else np.abs(products)) + rounding * objective.lengths * length
    products = np.maximum(products, 0.0)
    allowance = 2 * rounding * (y_length + length) ** 2

    def dual(share: float, charge: float) -> float:
        return float(share * (y @ residual) - (share * length) ** 2 / 2 - charge * (1 + rounding) - allowance)

    bounds = [0.0]
    penalised = weights > 0
    charge = 0.0
    if objective.ridge:
        bounds.append(dual(1.0, np.sum(np.maximum(products - weights * (1 - rounding), 0) ** 2) / 2 / objective.ridge))
    if free.size:
        least = _independence(objective, free)
        if least == 0:
            return max(bounds)
        gram = objective.gram_rows(free)[:, free]
        # The minimiser does no worse than zero, so neither its residual nor its penalty exceeds what y allows.
        others = np.max(objective.lengths[penalised] / weights[penalised], initial=0.0) * y_length**2 / 2
        charge = np.linalg.norm(products[free] / np.sqrt(np.diag(gram))) * (2 * y_length + others) / np.sqrt(least)
    share = (1 - rounding) / np.max(products[penalised] / weights[penalised], initial=1.0)
    return max(*bounds, dual(share, charge))


def _polished(objective: Objective, beta: Array) -> Array:
    """Coordinate descent and Newton's method on the support, since a small gap still leaves β loose."""
    support = np.flatnonzero(beta)
    penalty = objective.penalty
    lam = objective.lam
    gram = objective.gram_rows(support)[:, support] + objective.ridge * np.eye(len(support))
    b = beta[support]
    correlations = objective.correlations[support]
    weights = objective.weights[support]

    def value(b: Array) -> float:
        return float(b @ (gram @ b / 2 - correlations) + weights @ penalty.rho(b, lam))

    for _ in range(20):
        before = b.copy()
        for j, square in enumerate(np.diag(gram)):
            z = b[j] + (correlations[j] - gram[j] @ b) / square
            size = max(z, 0.0) if objective.positive else abs(z)
            step = weights[j] / lam / square
            b[j] = np.sign(z) * (penalty.formulas.threshold(size, step, lam, penalty.parameters) if step else size)
        kept = np.flatnonzero(b)
        gradient = gram[kept] @ b - correlations[kept] + weights[kept] * penalty.signed_derivative(b[kept], lam)
        hessian = gram[np.ix_(kept, kept)] - np.diag(weights[kept] * penalty.concavity(b[kept], lam))
        stepped = b.copy()
        try:
            stepped[kept] -= np.linalg.solve(hessian, gradient)
        except np.linalg.LinAlgError:
            continue
        if np.isfinite(stepped).all() and (np.sign(stepped) == np.sign(b)).all():
            b = stepped if value(stepped) <= value(b) + objective.rounding * abs(value(b)) else b
        if np.allclose(b, before, rtol=1e-12, atol=0):
            break
    polished = np.zeros(objective.p)
    polished[support] = b + 0.0
    return polished if objective(polished) <= objective(beta) * (1 + objective.rounding) else beta


def _solved(objective: Objective) -> Array:
    data = objective.data
    factors = np.full(data.p, np.inf)
    factors[objective.usable] = objective.weights / objective.lam
    engine = Engine(data, factors, objective.positive, _TOL, _SWEEPS, "search", objective.ridge)
    solution = engine.solve(objective.penalty, np.array([objective.lam]))
    full = np.zeros(data.p)
    full[solution.columns] = solution.coef[0]
    return full[objective.usable]


def certify(objective: Objective, start: Array, gap: float, effort: float, progress: Progress | None) -> Certificate:
    """Branch and bound, or for a convex penalty the duality gap. Where the gap stays open, the search solver has a try.

    The point that comes back is never worse than `start`, beyond rounding.
    """
    penalty = objective.penalty
    if not objective.p or not objective.y.any():
        zero = np.zeros(objective.p)
        return Certificate(zero, objective(zero) * (1 - objective.rounding), 0, "rounding")
    linear = penalty.concavity_peak(objective.lam) is not None and penalty.max_concavity(objective.lam) == 0
    solver_first = (linear or objective.p > objective.data.rows) and objective.p > INTERPRETED_UP_TO
    best = start
    bound = 0.0
    nodes = 0
    obstacle = ""

    def is_open() -> bool:
        return objective(best) - bound > gap * objective(best)

    def solve() -> tuple[Array, float]:
        found = _solved(objective)
        return min(best, found, key=objective), max(bound, duality_bound(objective, found) if linear else 0.0)

    if solver_first:
        best, bound = solve()
    if not solver_first or is_open():
        tree = Tree(objective, effort * WORK)
        if not tree.obstacle:
            best, lower = tree.search(best, gap, progress)
            best = _polished(objective, best)
            bound = max(bound, lower)
            nodes = tree.nodes
        obstacle = tree.obstacle
    if linear and obstacle in ("wide", "dependent"):  # the duality gap minds neither, except in unpenalised columns
        free = np.flatnonzero(objective.weights == 0)
        obstacle = "unpenalised" if free.size and not _independence(objective, free) else ""
    if not solver_first and is_open():
        best, bound = solve()
    return Certificate(best, bound, nodes, obstacle or "rounding")
