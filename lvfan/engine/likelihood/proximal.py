"""The compiled path solver for a likelihood: proximal Newton steps around the descent of least squares.

For each λ in turn, until the KKT conditions hold with the exact gradient:

1. Model the loss on the working set by its exact gradient and a Hessian from some earlier point (`hessian`). That is
   computed anew, with its Cholesky factor, only when it has wasted as much work as that costs. The first model at a λ
   is centred where the last solutions point.
2. Minimise the model plus the penalty, as for least squares (`descent`, `newton`, `naive`).
3. Search along that step until the true objective does not rise (`step`). If a concave penalty foils the search, take
   a step with its tangent instead, which lies above it, and be slower to jump from then on.
4. Check the other columns against the loss's gradient (`screening`), at the next λ, so that those about to enter are
   in the working set when it starts.

A small gradient is not enough where the penalty does not restrain a coefficient: the loss may fall for ever. There
Newton's step has to be small too. If long steps gain nothing, Python is asked to look into it (`separation`).
"""

import numpy as np

from lvfan.engine.algebra import correlations, dot
from lvfan.engine.jit import entry, inner
from lvfan.engine.likelihood.compiled import EARLIER, CompiledLoss, Points, Reweighted, Rows
from lvfan.engine.likelihood.hessian import extend_hessian, freeze, is_worn, reweigh_columns
from lvfan.engine.likelihood.step import LONG, aim, arrive, entry_threshold, loss_at, penalty_at, take_step
from lvfan.engine.path.descent import is_solved, kkt_residual
from lvfan.engine.path.kernel import DONE, FULL, PAUSE_AFTER, PAUSED, Run, is_too_large
from lvfan.engine.path.newton import negative_gradient
from lvfan.engine.path.screening import add_violators, violators
from lvfan.engine.rules import evaluate
from lvfan.engine.state import Cholesky, PathProblem, Screen, StoredColumns, WorkingSet

SEPARATED, SUSPECT, OVERFLOW, HUGE = range(4, 8)
HUGE_SPREAD = 36.0  # of the linear predictor: odds this far apart are as 1 to rounding
_LEVELLED = 0.1  # a bounded penalty has levelled off where it pulls with less than this share of its slope at zero
_PATIENCE = 8  # stalls, or overflows, at one λ
_LOOK_AHEAD = 0.8  # the least share of λ at which the other columns are checked


@inner
def _load(problem: PathProblem, working: WorkingSet, points: Points, run: Run, lam: float, floor: float) -> float:
    """Put the current point in `working`, and return the largest KKT residual over its tolerance.

    A coordinate judges a jump by a curvature of at least `floor` times that without any columns.
    """
    excess = 0.0
    progress = points.progress
    for slot in range(working.counters.n_columns):
        j = working.column[slot]
        beta = points.beta[0, 1 + slot]
        working.beta[slot] = beta
        working.gradient[slot] = points.gradient[0, 1 + slot] - problem.ridge * beta
        working.weight[slot] = problem.factors[j]
        working.tolerance[slot] = problem.tolerances[j]
        curvature = points.diagonal[slot] if slot < progress.n_hessian else problem.squares[j]
        working.square[slot] = progress.caution * max(curvature, floor * problem.squares[j])
        residual = kkt_residual(working, run.rule, lam, slot, problem.positive) / problem.tolerances[j]
        excess = excess if residual <= excess else residual
    return excess


@inner
def _restraint(problem: PathProblem, working: WorkingSet, points: Points, run: Run, lam: float) -> tuple[bool, bool]:
    """Whether some coefficient is held back by less than its tolerance, and whether the penalty has levelled off."""
    loose = False
    pull = 0.0
    full = 0.0
    at_zero = evaluate(run.rule.slope, run.rule, 0.0, lam) if lam > 0 else 0.0
    for slot in range(working.counters.n_columns):
        j = working.column[slot]
        size = abs(points.beta[0, 1 + slot])
        if size > 0:
            weight = lam * problem.factors[j]
            slope = weight * evaluate(run.rule.slope, run.rule, size, lam) if weight > 0 else 0.0
            loose = loose or slope + problem.ridge * size <= problem.tolerances[j]
            pull = pull + slope * size
            full = full + (weight * at_zero * size if weight > 0 else 0.0)
    return loose, points.progress.watching and pull <= _LEVELLED * full


@inner
def _separates(likelihood: CompiledLoss, rows: Rows) -> bool:
    """Whether the loss falls for ever along the linear predictor itself."""
    for k in range(len(likelihood.higher)):
        if likelihood.tied[k] or not rows.predictor[likelihood.higher[k]] > rows.predictor[likelihood.lower[k]]:
            return False
    return len(likelihood.higher) > 0


@inner
def _spread(columns: StoredColumns, rows: Rows, points: Points) -> float:
    """The root mean square of what the columns add to the linear predictor."""
    for i in range(len(rows.step)):
        rows.step[i] = columns.ones[i] * (rows.predictor[i] - points.beta[0, 0])
    return np.sqrt(dot(rows.step, rows.step, len(rows.step)))


@inner
def _record(
    problem: PathProblem, working: WorkingSet, screen: Screen, rows: Rows, points: Points, run: Run, solved: bool
) -> None:
    """File the current point, which is loaded, and move on to the next λ."""
    k = working.counters.lambda_index
    size = working.counters.n_columns
    progress = points.progress
    lam = run.lambdas[k]
    kkt = max(abs(points.gradient[0, 0]), working.counters.outside_kkt)
    same = True
    for slot in range(size):
        residual = kkt_residual(working, run.rule, lam, slot, problem.positive)
        kkt = kkt if residual <= kkt else residual
        same = same and (working.beta[slot] == 0) == (points.beta[1, 1 + slot] == 0)
        run.coef[k, slot] = working.beta[slot]
        if working.beta[slot] != 0 and negative_gradient(working, run.rule, lam, slot) != working.gradient[slot]:
            progress.doubt = np.inf  # the penalty pulls, and at the next λ it will pull less
    result = run.results[k]
    run.first[k] = points.beta[0, 0]
    result.fit = progress.value
    result.objective = progress.value + penalty_at(problem, working, points, run.rule, lam, 0.0)
    result.kkt = kkt
    result.solved = solved
    result.sweeps = progress.sweeps
    for row in range(EARLIER, 0, -1):
        for i in range(1 + size):
            points.beta[row, i] = points.beta[row - 1, i]
            points.gradient[row, i] = points.gradient[row - 1, i]
    for i in range(len(screen.residual)):
        rows.residuals[k % EARLIER, i] = screen.residual[i]
    # With a concave penalty the path may have jumped where the support changed.
    progress.n_earlier = progress.n_earlier + 1 if solved and (same or run.rule.value == run.l1.value) else 1
    working.counters.lambda_index = k + 1
    _begin(points)


@inner
def _begin(points: Points) -> None:
    progress = points.progress
    progress.steps = progress.sweeps = progress.stalls = progress.futile = progress.overflows = progress.momentum = 0
    progress.caution = 1.0
    progress.excess = np.inf
    progress.least_excess = np.inf
    progress.screened = progress.linearise = False
    progress.cleared = progress.held


@entry
def follow(
    columns: StoredColumns,
    problem: PathProblem,
    working: WorkingSet,
    cholesky: Cholesky,
    screen: Screen,
    run: Run,
    likelihood: CompiledLoss,
    rows: Rows,
    points: Points,
    bounded: bool,
    model: Reweighted,
) -> int:
    """Continue the path from where the counters say that it stands. `run.first` receives the intercepts.

    A λ index of −1 starts from `working.beta` and the intercept in `points`. `bounded` describes the penalty.
    """
    counters = working.counters
    progress = points.progress
    counters.work = 0.0
    has_gram = len(model.root) == 0
    if counters.lambda_index < 0:
        aim(columns, working, likelihood, rows, points.beta[0, 0])
        progress.value = loss_at(likelihood, rows, 1.0)
        arrive(columns, working, screen, likelihood, rows, points, points.beta[0, 0], 1.0)
        counters.lambda_index = progress.n_earlier = progress.n_hessian = 0
        progress.renew = True
        progress.fresh = False
        progress.doubt = 0.0
        _begin(points)
    while counters.lambda_index < len(run.lambdas):
        if counters.work > PAUSE_AFTER:
            return PAUSED
        k, size = counters.lambda_index, counters.n_columns
        lam = run.lambdas[k]
        floor = 1.0 if has_gram and lam > 0 and run.rule.value != run.l1.value else 1e-12
        excess = _load(problem, working, points, run, lam, floor)
        excess = max(excess, abs(points.gradient[0, 0]) / likelihood.intercept_tolerance)
        if excess < 0.9 * progress.least_excess:
            progress.least_excess = excess
            progress.stalls = 0
        spent = progress.sweeps >= problem.max_sweeps or progress.stalls >= _PATIENCE
        solved = excess <= 1
        if solved and not spent:
            threshold = entry_threshold(run.rule, run, lam)
            solved = is_solved(working, run.rule, lam, problem.positive, threshold)

        unsettled = False
        if solved or spent or progress.futile or progress.overflows or _separates(likelihood, rows):
            loose = levelled = False
            if len(likelihood.higher):  # otherwise the loss has a minimum along every direction
                loose, levelled = _restraint(problem, working, points, run, lam)
            if levelled and (lam == 0 or (bounded and (loose or solved))) and _separates(likelihood, rows):
                return SEPARATED
            may_be_huge = levelled and bounded and lam > 0 and solved and not progress.held
            if may_be_huge and _spread(columns, rows, points) > HUGE_SPREAD:
                return HUGE
            if loose and not progress.cleared:
                unsettled = not progress.doubt < LONG
                if progress.futile > 2 or progress.overflows >= _PATIENCE or (unsettled and spent):
                    return SUSPECT
                if solved and unsettled and not has_gram:
                    return SUSPECT
            if progress.overflows >= _PATIENCE:
                return OVERFLOW

        if spent or (solved and not unsettled):
            if progress.screened:
                _record(problem, working, screen, rows, points, run, solved)
                if is_too_large(working, run):
                    return DONE
                continue
            following = run.lambdas[min(k + 1, len(run.lambdas) - 1)]
            lam = max(following, _LOOK_AHEAD * lam) if solved else lam
            threshold = entry_threshold(run.rule, run, lam)
            found, counters.outside_kkt = 0, 0.0
            if size < len(problem.factors):
                found = violators(columns, problem, working, screen, run.rule, lam, 1.0, threshold)
            if not solved:  # the residual of the columns outside is reported, and they stay there
                progress.screened = True
                continue
            if found and size == len(working.column):
                return FULL
            most = min(found, 16 + size // (8 if has_gram else 2), len(working.column) - size)
            add_violators(columns, problem, working, screen, found, most, 1.0)
            for row in range(min(progress.n_earlier, EARLIER) + 1):
                residual = rows.residuals[(k - row) % EARLIER] if row else screen.residual
                correlations(columns, working.column[size:], most, residual, points.gradient[row][1 + size :])
            progress.screened = found == most
            if found:  # their residuals now count within the working set
                counters.outside_kkt = 0.0
                progress.least_excess = np.inf
            continue

        settle = solved and unsettled
        worn = not has_gram or is_worn(working, likelihood, points, excess)
        if worn or progress.renew or (settle and progress.excess <= 1 and not progress.fresh):
            freeze(likelihood, rows, points, cholesky, working)
        if progress.n_hessian < size:
            if has_gram:
                extend_hessian(columns, problem, working, likelihood, rows, points)
            else:
                reweigh_columns(columns, working, likelihood, rows, points, model)
            _load(problem, working, points, run, lam, floor)
        progress.excess = excess
        take_step(columns, problem, working, cholesky, screen, run, likelihood, rows, points, model, excess, settle)
    return DONE
