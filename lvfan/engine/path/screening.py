"""The columns outside the working set: showing that they stay at zero, mostly without looking at them.

With r the residual and P the projection on a few earlier residuals, |x_jᵀr| ≤ |x_jᵀPr| + ‖x_j‖·‖r − Pr‖. The first
term is known from earlier passes over X, and the second is small because the residual turns slowly along a path.
With passes over a rounded copy of X (`coarse`), the bound grows by the length of x_j's rounding error times ‖Pr‖.
"""

import numpy as np

from lvfan.engine.algebra import add, add_stored, centre, clear, correlations, dot
from lvfan.engine.jit import inlined, inner
from lvfan.engine.path.coarse import coarse_correlations
from lvfan.engine.path.descent import MARGIN
from lvfan.engine.rules import Rule, cost_slope, shrink
from lvfan.engine.state import BASIS_SIZE, PathProblem, Screen, StoredColumns, WorkingSet
from lvfan.inputs import Array

# A pass over X is made once this share of the columns has been looked at one by one since the last.
_PASS, _COARSE_PASS = 0.5, 0.06
# Without a Gram matrix a column costs little to add, so those within this share of entering come in with the violators.
_NEAR = 0.9


@inner
def find_residual(columns: StoredColumns, problem: PathProblem, working: WorkingSet, residual: Array) -> None:
    pending = 0.0
    for i in range(len(residual)):
        residual[i] = problem.y[i]
    for slot in range(working.counters.n_columns):
        if working.beta[slot] != 0:
            pending += add_stored(columns, working.column[slot], -working.beta[slot], residual)
    centre(columns, pending, residual)


@inlined
def _project(problem: PathProblem, working: WorkingSet, screen: Screen) -> float:
    """Fill in the residual's remainder r − Pr and the estimates x_jᵀPr, and return the remainder's length."""
    n, p = len(problem.y), len(problem.factors)
    for i in range(n):
        screen.remainder[i] = screen.residual[i]
    clear(screen.estimate, p)
    for k in range(working.counters.n_basis):
        along = dot(screen.basis[k], screen.remainder, n)
        add(screen.remainder, -along, screen.basis[k], n)
        add(screen.estimate, along, screen.products[k], p)
    return np.sqrt(dot(screen.remainder, screen.remainder, n))


@inlined
def _full_pass(columns: StoredColumns, working: WorkingSet, screen: Screen, length: float) -> float:
    """A pass over X, which moves the remainder into the basis. Returns the length of what rounding leaves of it."""
    n, p = len(screen.residual), len(screen.estimate)
    k = working.counters.n_basis
    if k == BASIS_SIZE:  # start again from Pr
        k = 1
        for i in range(n):
            screen.basis[0, i] = screen.residual[i] - screen.remainder[i]
        size = max(np.sqrt(dot(screen.basis[0], screen.basis[0], n)), 1e-300)
        for i in range(n):
            screen.basis[0, i] /= size
        for j in range(p):
            screen.products[0, j] = screen.estimate[j] / size
    for i in range(n):
        screen.basis[k, i] = screen.remainder[i] / length
    if len(screen.coarse.vector):
        coarse_correlations(screen.coarse, screen.basis[k], screen.products[k])
    else:
        for j in range(p):
            screen.candidates[j] = j
        correlations(columns, screen.candidates, p, screen.basis[k], screen.products[k])
    add(screen.remainder, -length, screen.basis[k], n)
    add(screen.estimate, length, screen.products[k], p)
    working.counters.n_basis = k + 1
    working.counters.lookups = 0.0
    working.counters.work += columns.dense.size + columns.data.size
    return np.sqrt(dot(screen.remainder, screen.remainder, n))


@inner
def _not_screened(problem: PathProblem, screen: Screen, radius: float, threshold: float) -> int:
    """List in `candidates` the outside columns that the bound does not rule out."""
    count = 0
    excess = screen.gradient
    projected = np.sqrt(dot(screen.residual, screen.residual, len(screen.residual))) + radius  # at least ‖Pr‖
    for j in range(len(excess)):
        bound = abs(screen.estimate[j]) + radius * screen.lengths[j] + projected * screen.coarse.errors[j]
        excess[j] = bound - threshold * problem.factors[j]
    for j in range(len(excess)):
        if excess[j] > 0 and screen.slot[j] < 0:
            screen.candidates[count] = j
            count += 1
    return count


@inner
def violators(
    columns: StoredColumns,
    problem: PathProblem,
    working: WorkingSet,
    screen: Screen,
    rule: Rule,
    lam: float,
    weight_scale: float,
    threshold: float,
) -> int:
    """List in `candidates` the outside columns that should leave zero, with their violations in `estimate`.

    Without a Gram matrix, any violator brings along those that are near their thresholds.
    A column's weight is `weight_scale` times its penalty factor. `screen.residual` must be up to date.
    """
    radius = _project(problem, working, screen)
    found = 0
    violated = False
    near = threshold if len(working.gram) else _NEAR * threshold
    count = _not_screened(problem, screen, radius, near * weight_scale)
    working.counters.lookups += count
    pass_cost = (_COARSE_PASS if len(screen.coarse.vector) else _PASS) * len(problem.factors)
    if radius > 0 and count > 16 and working.counters.lookups > pass_cost:
        count = _not_screened(problem, screen, _full_pass(columns, working, screen, radius), near * weight_scale)
    correlations(columns, screen.candidates, count, screen.residual, screen.gradient)
    working.counters.outside_kkt = 0.0
    for k in range(count):
        j = screen.candidates[k]
        strength = screen.gradient[k] if problem.positive else abs(screen.gradient[k])
        weight = weight_scale * problem.factors[j]
        if strength <= near * weight:
            continue
        allowed = cost_slope(rule, 0.0, weight, lam)
        working.counters.outside_kkt = max(working.counters.outside_kkt, strength - allowed)
        z = (strength - MARGIN * problem.tolerances[j]) / problem.squares[j]
        enters = strength > threshold * weight and shrink(rule, z, weight / problem.squares[j], lam) > 0
        if enters or (near < threshold and strength <= threshold * weight):
            screen.candidates[found] = j
            screen.estimate[j] = (strength - threshold * weight) / screen.lengths[j]
            found += 1
            violated = violated or enters
    return found if violated else 0


@inner
def add_violators(
    columns: StoredColumns,
    problem: PathProblem,
    working: WorkingSet,
    screen: Screen,
    found: int,
    most: int,
    weight_scale: float,
) -> None:
    """Add the strongest violators to the working set."""
    first = working.counters.n_columns
    for k in range(min(found, most)):
        best = k
        for other in range(k + 1, found):
            if screen.estimate[screen.candidates[other]] > screen.estimate[screen.candidates[best]] * (1 + 1e-12):
                best = other
        j = screen.candidates[best]
        screen.candidates[best] = screen.candidates[k]
        new = working.counters.n_columns
        working.column[new] = j
        working.square[new] = problem.squares[j]
        screen.slot[j] = new
        working.beta[new] = 0.0
        working.weight[new] = weight_scale * problem.factors[j]
        working.tolerance[new] = problem.tolerances[j]
        working.counters.n_columns = new + 1
    correlations(columns, working.column[first:], min(found, most), screen.residual, working.gradient[first:])


@inner
def extend_gram(columns: StoredColumns, problem: PathProblem, working: WorkingSet, vector: Array, first: int) -> None:
    """To the slots from `first` on, if there is a Gram matrix. `vector` is scratch space."""
    for new in range(first, min(working.counters.n_columns, len(working.gram))):
        clear(vector, len(vector))
        centre(columns, add_stored(columns, working.column[new], 1.0, vector), vector)
        correlations(columns, working.column, new, vector, working.gram[new])
        for slot in range(new):
            working.gram[slot, new] = working.gram[new, slot]
        working.gram[new, new] = problem.squares[working.column[new]]
        working.counters.work += new * len(vector)
