"""The compiled path solver: one kernel for every penalty, dense or sparse, by coordinate descent or by LLA.

For each λ in turn, starting from the solution at the one before:

1. Solve on the working set, the columns that have been needed so far. Sweeps of coordinate descent on their Gram
   matrix (glmnet's covariance updates, in `descent`) alternate with Newton's step on the active set (`newton`). A
   sparse X with a large working set updates the residual instead (glmnet's naive updates, in `naive`).
2. Check the KKT conditions of all other columns. A safe bound rules out most of them unseen (`screening`).
3. If some are violated, add the strongest to the working set, and go back to 1.
4. With LLA, which is a lasso with weights ρ′(|β_j|), recompute the weights and go back to 1 until they settle.
5. If a second start was supplied, solve from there too, and keep the lower objective.

Each coordinate moves to its global minimiser, so no step raises the objective (`naive` overshoots, and watches it). A
column's place in the working set is its slot. The kernel allocates nothing: it returns to Python for more room, and now
and then for Ctrl-C.
"""

from typing import NamedTuple

import numpy as np

from lvfan.engine.jit import entry, inlined, inner
from lvfan.engine.path.descent import descend, kkt_residual, refresh_gradient
from lvfan.engine.path.naive import descend_naive, refresh_naive
from lvfan.engine.path.screening import add_violators, extend_gram, find_residual, violators
from lvfan.engine.rules import Rule, cost, dead_zone, evaluate
from lvfan.engine.state import Cholesky, PathProblem, Screen, StoredColumns, WorkingSet
from lvfan.inputs import Array

DONE, PAUSED, FULL, STUCK = range(4)
# What is recorded at each λ. `fit` is RSS/2 + ridge·‖β‖²/2 less yᵀy/2.
RESULTS = np.dtype([("fit", float), ("objective", float), ("kkt", float), ("solved", np.int64), ("sweeps", np.int64)])
PAUSE_AFTER = 3e8  # multiplications; Python then gets a chance to see Ctrl-C


class Run(NamedTuple):
    """One path: its settings and its results."""

    rule: Rule
    l1: Rule
    lla: bool
    restart: bool  # also start each λ from what `coef` holds on entry, and keep the lower objective
    largest_step: float  # of penalty factor over squared length
    most: int  # the run ends after the first fit with more nonzeros than this
    lambdas: Array
    coef: Array  # by λ and slot
    first: Array  # the solution from the warm start, while the restart is tried
    results: Array  # by λ, records of RESULTS


@inner
def is_too_large(working: WorkingSet, run: Run) -> bool:
    size = 0
    for slot in range(working.counters.n_columns):
        size += working.beta[slot] != 0
    return size > run.most


@inner
def _reweigh(problem: PathProblem, working: WorkingSet, run: Run, lam: float, linearise: bool) -> None:
    for slot in range(working.counters.n_columns):
        working.weight[slot] = problem.factors[working.column[slot]]
        if linearise:  # (43)
            working.weight[slot] *= evaluate(run.rule.slope, run.rule, abs(working.beta[slot]), lam)


@inlined
def _solve(
    columns: StoredColumns,
    problem: PathProblem,
    working: WorkingSet,
    cholesky: Cholesky,
    screen: Screen | None,
    run: Run,
    lam: float,
    residual: Array | None,
) -> int:
    linearise = run.lla and lam > 0
    rule = run.l1 if linearise else run.rule
    weight_scale = evaluate(run.rule.slope, run.rule, 0.0, lam) if linearise else 1.0
    # A zero whose gradient is at most threshold·weight stays. The dead zone is concave in the step, so its chord
    # serves every column.
    threshold = max(dead_zone(rule, run.largest_step, lam) / run.largest_step, 1e-300)
    _reweigh(problem, working, run, lam, linearise)
    if residual is None:
        refresh_gradient(problem, working)
    else:
        refresh_naive(columns, problem, working, residual)
    while True:
        size = working.counters.n_columns
        if residual is None:
            solved = descend(problem, working, cholesky, rule, lam, threshold)
        else:
            solved = descend_naive(columns, problem, working, cholesky, residual, rule, lam, threshold)
        if screen is not None:
            find_residual(columns, problem, working, screen.residual)
            found = violators(columns, problem, working, screen, rule, lam, weight_scale, threshold)
            if solved and found:
                if size == len(working.column):
                    return FULL
                most = min(8 + size // 8, len(working.column) - size)
                add_violators(columns, problem, working, screen, found, most, weight_scale)
                extend_gram(columns, problem, working, screen.remainder, size)
                continue
        if not solved:
            return STUCK
        if not linearise:
            return DONE
        _reweigh(problem, working, run, lam, linearise)
        for slot in range(size):
            solved = solved and kkt_residual(working, rule, lam, slot, problem.positive) <= working.tolerance[slot]
        if solved:
            return DONE


@inner
def _record(problem: PathProblem, working: WorkingSet, run: Run, k: int, solved: bool, only_if_lower: bool) -> None:
    lam = run.lambdas[k]
    fit = penalty = 0.0
    kkt = working.counters.outside_kkt
    for slot in range(working.counters.n_columns):
        working.weight[slot] = problem.factors[working.column[slot]]
        beta = working.beta[slot]
        residual = kkt_residual(working, run.rule, lam, slot, problem.positive)
        kkt = kkt if residual <= kkt else residual
        if beta != 0:
            fit -= beta * (problem.correlations[working.column[slot]] + working.gradient[slot]) / 2
            penalty += cost(run.rule, abs(beta), working.weight[slot], lam)
    if only_if_lower and not (solved and fit + penalty < run.results[k].objective - 1e-10 * abs(fit)):
        return
    run.results[k].fit = fit
    run.results[k].objective = fit + penalty
    run.results[k].kkt = kkt
    run.results[k].solved = solved
    run.results[k].sweeps = working.counters.sweeps
    for slot in range(working.counters.n_columns):
        run.first[slot] = working.beta[slot]


@entry
def follow(
    columns: StoredColumns,
    problem: PathProblem,
    working: WorkingSet,
    cholesky: Cholesky,
    screen: Screen | None,
    run: Run,
    residual: Array | None,
) -> int:
    """Continue the path from where `counters` says that it stands.

    `residual` is room for the residual when there is no Gram matrix. `screen` is None when the working set holds
    every column. The code for an argument that is None is not even compiled.
    """
    counters = working.counters
    counters.work = 0.0
    while counters.lambda_index < len(run.lambdas):
        k = counters.lambda_index
        status = _solve(columns, problem, working, cholesky, screen, run, run.lambdas[k], residual)
        if status == FULL:
            return FULL
        if residual is None:
            refresh_gradient(problem, working)
        _record(problem, working, run, k, status == DONE, counters.restarted == 1)
        again = False
        if run.restart and counters.restarted == 0:  # only a start with other signs can lead to another minimiser
            for slot in range(counters.n_columns):
                again = again or np.sign(run.coef[k, slot]) != np.sign(working.beta[slot])
        for slot in range(counters.n_columns):
            working.beta[slot] = run.coef[k, slot] = run.coef[k, slot] if again else run.first[slot]
        counters.lambda_index = k if again else k + 1
        counters.restarted = 1 if again else 0
        counters.sweeps = 0
        if not again and is_too_large(working, run):
            return DONE
        if counters.work > PAUSE_AFTER:
            return PAUSED
    return DONE
