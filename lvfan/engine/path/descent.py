"""Problem (4) on the working set alone: coordinate descent on its Gram matrix, with Newton steps between sweeps."""

from lvfan.engine.algebra import add
from lvfan.engine.jit import inlined, inner
from lvfan.engine.path.newton import negative_gradient, newton
from lvfan.engine.rules import Rule, cost_slope, shrink
from lvfan.engine.state import Cholesky, PathProblem, WorkingSet

# A zero stays while it meets its condition to this share of the tolerance. Exact ties (duplicated columns, the first
# λ of a path) would otherwise be broken by rounding, with coefficients of 1e-17.
MARGIN = 1e-3


@inner
def best_value(working: WorkingSet, rule: Rule, lam: float, slot: int, positive: bool, threshold: float) -> float:
    """The global minimiser in one coordinate. A zero with a gradient of at most threshold·weight stays."""
    square = working.square[slot]
    beta = working.beta[slot]
    weight = working.weight[slot]
    z = beta + working.gradient[slot] / square
    if positive and z <= 0:
        return 0.0
    if beta == 0:
        strength = abs(working.gradient[slot]) - MARGIN * working.tolerance[slot]
        if strength <= threshold * weight or shrink(rule, strength / square, weight / square, lam) == 0:
            return 0.0
    size = shrink(rule, abs(z), weight / square, lam)
    return size if z > 0 else -size


@inner
def kkt_residual(working: WorkingSet, rule: Rule, lam: float, slot: int, positive: bool) -> float:
    """The KKT residual of one coordinate."""
    if working.beta[slot] != 0:
        return abs(negative_gradient(working, rule, lam, slot))
    strength = working.gradient[slot] if positive else abs(working.gradient[slot])
    return max(strength - cost_slope(rule, 0.0, working.weight[slot], lam), 0.0)


@inner
def is_solved(working: WorkingSet, rule: Rule, lam: float, positive: bool, threshold: float) -> bool:
    """The KKT conditions hold, and no coordinate would gain by a jump."""
    for slot in range(working.counters.n_columns):
        beta = working.beta[slot]
        tolerance = working.tolerance[slot]
        best = best_value(working, rule, lam, slot, positive, threshold)
        if (best == 0) != (beta == 0) or not abs(best - beta) * working.square[slot] <= tolerance:
            return False
        if beta != 0 and not abs(negative_gradient(working, rule, lam, slot)) <= tolerance:
            return False
    return True


@inlined
def _sweep(working: WorkingSet, rule: Rule, lam: float, positive: bool, threshold: float) -> None:
    size = working.counters.n_columns
    moved = 0
    for slot in range(size):
        best = best_value(working, rule, lam, slot, positive, threshold)
        if best != working.beta[slot]:
            add(working.gradient, working.beta[slot] - best, working.gram[slot], size)
            working.beta[slot] = best
            moved += 1
    cost = moved * (size + 100.0)
    working.counters.newton_budget += 4 * cost
    working.counters.work += cost + size


@inner
def refresh_gradient(problem: PathProblem, working: WorkingSet) -> None:
    """Recompute the gradient, so that rounding does not build up in it."""
    size = working.counters.n_columns
    for slot in range(size):
        working.gradient[slot] = problem.correlations[working.column[slot]]
    for slot in range(size):
        if working.beta[slot] != 0:
            add(working.gradient, -working.beta[slot], working.gram[slot], size)


@inner
def descend(
    problem: PathProblem, working: WorkingSet, cholesky: Cholesky, rule: Rule, lam: float, threshold: float
) -> bool:
    """False if the limit on sweeps came first."""
    rounds = 0
    while not is_solved(working, rule, lam, problem.positive, threshold):
        if working.counters.sweeps >= problem.max_sweeps:
            return False
        working.counters.sweeps += 1
        rounds += 1
        if rounds % 64 == 0:
            refresh_gradient(problem, working)
        _sweep(working, rule, lam, problem.positive, threshold)
        newton(working, cholesky, rule, lam, problem.positive, 1e-2 if rounds < 4 else 1e-9)
    return True
