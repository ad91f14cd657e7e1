"""Coordinate descent on the residual, for a sparse X whose working set has outgrown a Gram matrix.

An update then costs a column's few nonzeros, not the size of the working set. With no Hessian to factor, Anderson
extrapolation takes the place of Newton's step, and steps between nonzero values overshoot (successive over-relaxation).
With a concave penalty that could raise the objective: after a round in which it does, steps no longer overshoot.
"""

import numpy as np

from lvfan.engine.algebra import add, correlations, dot, sparse_add, sparse_dot
from lvfan.engine.jit import inner
from lvfan.engine.path.descent import best_value, is_solved
from lvfan.engine.path.screening import find_residual
from lvfan.engine.rules import Rule, cost
from lvfan.engine.state import HISTORY, Cholesky, PathProblem, StoredColumns, WorkingSet
from lvfan.inputs import Array

_RELAXATION = 1.4  # a step over the one to the coordinate's minimiser


@inner
def refresh_naive(columns: StoredColumns, problem: PathProblem, working: WorkingSet, residual: Array) -> None:
    find_residual(columns, problem, working, residual)
    correlations(columns, working.column, working.counters.n_columns, residual, working.gradient)
    add(working.gradient, -problem.ridge, working.beta, working.counters.n_columns)


@inner
def _objective(
    problem: PathProblem, working: WorkingSet, rule: Rule, lam: float, residual: Array, active: Array, size: int
) -> float:
    total = dot(residual, residual, len(residual)) / 2
    for k in range(size):
        beta = working.beta[active[k]]
        total += problem.ridge * beta**2 / 2
        total += cost(rule, abs(beta), working.weight[active[k]], lam)
    return total


@inner
def _extrapolate(history: Array, size: int, products: Array, target: Array) -> None:
    """The mean of the last iterates whose weights make their steps cancel best. `history` is left holding the steps."""
    steps = HISTORY - 1
    weights = products[HISTORY * HISTORY :]
    for k in range(steps):
        add(history[k], -1.0, history[k + 1], size)
    for k in range(steps):
        weights[k] = 1.0
        for other in range(steps):
            products[k * steps + other] = dot(history[k], history[other], size) * (1 + 1e-10 * (k == other))
    for k in range(steps):  # Gauss–Jordan; a breakdown gives NaN, which the objective then rejects
        for other in range(steps):
            if other != k:
                ratio = products[other * steps + k] / products[k * steps + k]
                add(products[other * steps :], -ratio, products[k * steps :], steps)
                weights[other] -= ratio * weights[k]
    total = share = 0.0
    for k in range(steps):
        weights[k] /= products[k * steps + k]
        total += weights[k]
    for k in range(size):
        target[k] = history[steps, k]
    for k in range(1, steps):
        share += weights[k - 1] / total
        add(target, share, history[k], size)


@inner
def _sweep(
    columns: StoredColumns,
    problem: PathProblem,
    working: WorkingSet,
    residual: Array,
    rule: Rule,
    lam: float,
    threshold: float,
    active: Array,
    size: int,
    relaxation: float,
) -> bool:
    """Update the first `size` slots of `active`, and say whether any step was beyond its tolerance."""
    pending = 0.0
    moving = False
    for k in range(size):
        slot = np.uint64(active[k])
        j = np.uint64(working.column[slot])
        beta = working.beta[slot]
        start, end = columns.starts[j], columns.starts[j + np.uint64(1)]
        scale = columns.scale[j]
        product = sparse_dot(columns.data, columns.indices, start, end, residual) + pending * columns.shift[j]
        working.gradient[slot] = gradient = scale * product - problem.ridge * beta
        if beta == 0 and abs(gradient) <= threshold * working.weight[slot]:
            continue
        best = best_value(working, rule, lam, active[k], problem.positive, threshold)
        moving |= abs(best - beta) * working.square[slot] > working.tolerance[slot]
        beyond = beta + relaxation * (best - beta)
        if beta * best > 0 and beta * beyond > 0:
            best = beyond
        sparse_add(columns.data, columns.indices, start, end, (beta - best) * scale, residual)
        pending -= (beta - best) * scale * columns.shift[j]
        working.beta[slot] = best
    add(residual, pending, columns.ones, len(residual))
    return moving


@inner
def _leap(
    columns: StoredColumns,
    problem: PathProblem,
    working: WorkingSet,
    cholesky: Cholesky,
    residual: Array,
    rule: Rule,
    lam: float,
    size: int,
    before: float,
) -> float:
    """Go to the first of these that lowers the objective, and return that: Anderson's point, a point farther along the
    last step, and the last iterate itself. No sign may change.

    The second is for the way down from a saddle, where the steps grow and Anderson's point lies behind.
    """
    history = cholesky.lower
    active = cholesky.slot
    target = cholesky.direction
    objective = before
    _extrapolate(history, size, cholesky.scratch, target)
    for attempt in range(3):
        for k in range(size):
            last = history[HISTORY - 1, k]
            step = -history[HISTORY - 2, k]
            value = target[k] if attempt == 0 else last + (attempt == 1) * (HISTORY - 1) * step
            working.beta[active[k]] = value if value * last > 0 else 0.0
        find_residual(columns, problem, working, residual)
        objective = _objective(problem, working, rule, lam, residual, active, size)
        if objective < before:
            break
    return objective


@inner
def descend_naive(
    columns: StoredColumns,
    problem: PathProblem,
    working: WorkingSet,
    cholesky: Cholesky,
    residual: Array,
    rule: Rule,
    lam: float,
    threshold: float,
) -> bool:
    """False if the limit on sweeps came first. The gradient is fresh on entry and on return.

    What counts as a sweep is a round: one over the working set, several over its nonzeros, and a leap.
    """
    counters = working.counters
    history = cholesky.lower
    active = cholesky.slot
    relaxation = _RELAXATION
    objective = np.inf
    while not is_solved(working, rule, lam, problem.positive, threshold):
        if counters.sweeps >= problem.max_sweeps:
            return False
        moving = True
        while moving and counters.sweeps < problem.max_sweeps:
            counters.sweeps += 1
            counters.work += 300.0 * HISTORY * counters.n_columns
            for slot in range(counters.n_columns):
                active[slot] = slot
            _sweep(columns, problem, working, residual, rule, lam, threshold, active, counters.n_columns, 1.0)
            size = 0
            for slot in range(counters.n_columns):
                active[size] = slot
                history[0, size] = working.beta[slot]
                size += working.beta[slot] != 0
            for k in range(1, HISTORY):
                moving = _sweep(columns, problem, working, residual, rule, lam, threshold, active, size, relaxation)
                if not moving:
                    break
                for i in range(size):
                    history[k, i] = working.beta[active[i]]
            if moving:
                before = _objective(problem, working, rule, lam, residual, active, size)
                if before > objective * (1 + 1e-12):
                    relaxation = 1.0
                objective = _leap(columns, problem, working, cholesky, residual, rule, lam, size, before)
        refresh_naive(columns, problem, working, residual)
    return True
