"""One proximal Newton step: minimise a quadratic model of the loss plus the penalty, and search along the way to it."""

from typing import Any

import numpy as np

from lvfan.engine.algebra import add, add_stored, clear, correlations, dot
from lvfan.engine.jit import inlined, inner
from lvfan.engine.likelihood.compiled import EARLIER, CompiledLoss, Points, Reweighted, Rows, apply
from lvfan.engine.likelihood.hessian import set_response
from lvfan.engine.path.descent import descend
from lvfan.engine.path.kernel import Run
from lvfan.engine.path.naive import descend_naive
from lvfan.engine.path.newton import newton
from lvfan.engine.rules import Rule, dead_zone, evaluate
from lvfan.engine.state import Cholesky, PathProblem, Screen, StoredColumns, WorkingSet
from lvfan.inputs import Array

LONG = 0.1  # a step that changes the linear predictor of some row by this much
_FUTILE = 1e-6  # a gain, relative to the loss's scale
_SWEEPS = 20  # on one model; `descend` would recompute the gradient of least squares after 64
_MOST_CAUTION = 256.0
_REACH = 10.0  # a step changes the linear predictor by no more than this many units, plus its present size
_ROUNDING = 1e-14  # of the objective, relative to the size of its terms
_FARTHEST = 4.0  # the step in λ to extrapolate over, relative to the one before


@inner
def entry_threshold(rule: Rule, run: Run, lam: float) -> float:
    """A zero whose gradient is at most this times its weight stays; see `kernel`."""
    return max(dead_zone(rule, run.largest_step, lam) / run.largest_step, 1e-300)


@inner
def largest_gap(left: Array, right: Array, multiple: float, count: int) -> float:
    """The largest |left − multiple·right|. Sizes are ordered as their bits are, and integers compare many at a time."""
    largest: Any = 0
    for i in range(count):
        largest = max(largest, np.float64(abs(left[i] - multiple * right[i])).view(np.int64))
    return np.int64(largest).view(np.float64)


@inner
def penalty_at(
    problem: PathProblem, working: WorkingSet, points: Points, rule: Rule, lam: float, length: float
) -> float:
    """With the ridge, this far from the current point towards `working.beta`."""
    total = 0.0
    origin = evaluate(rule.value, rule, 0.0, lam) if lam > 0 else 0.0
    for slot in range(working.counters.n_columns):
        size = abs((1 - length) * points.beta[0, 1 + slot] + length * working.beta[slot])
        weight = lam * problem.factors[working.column[slot]]
        if size > 0:
            total += problem.ridge * size**2 / 2
            total += weight * (evaluate(rule.value, rule, size, lam) - origin) if weight > 0 else 0.0
    return total


@inner
def extrapolate(working: WorkingSet, points: Points, lambdas: Array, k: int, ridge: float) -> float:
    """Centre the model where the last solutions point, and return the intercept's gradient there.

    The gradient is extrapolated along with the coefficients, so this costs no pass over the rows.
    """
    size = working.counters.n_columns
    count = min(points.progress.n_earlier, EARLIER)
    start = points.start
    pull = 0.0
    for used in range(1, count):
        if not 0 < lambdas[k - 1] - lambdas[k] < _FARTHEST * (lambdas[k - 1 - used] - lambdas[k - used]):
            count = used
            break
    clear(start, 1 + size)
    clear(working.gradient, size)
    for row in range(1, count + 1):
        weight = 1.0  # Lagrange's
        for other in range(1, count + 1):
            if other != row:
                weight *= (lambdas[k] - lambdas[k - other]) / (lambdas[k - row] - lambdas[k - other])
        add(start, weight, points.beta[row], 1 + size)
        add(working.gradient, weight, points.gradient[row][1:], size)
        pull += weight * points.gradient[row, 0]
    add(working.gradient, -ridge, start[1:], size)
    for slot in range(size):
        working.beta[slot] = beta = start[1 + slot]
        if beta != 0 and beta * points.beta[0, 1 + slot] <= 0:  # no sign changes on the way
            add(working.gradient, beta, working.gram[slot], size)
            working.beta[slot] = 0.0
    return pull


@inner
def aim(columns: StoredColumns, working: WorkingSet, likelihood: CompiledLoss, rows: Rows, intercept: float) -> None:
    """The change of the linear predictor that takes it to that of `working.beta`."""
    step = rows.step
    pending = 0.0
    clear(step, len(step))
    for slot in range(working.counters.n_columns):
        if working.beta[slot] != 0:
            pending += add_stored(columns, working.column[slot], working.beta[slot], step)
    for i in range(len(step)):
        step[i] = step[i] * likelihood.inverse[i] + (intercept + pending) - rows.predictor[i]


@inner
def loss_at(likelihood: CompiledLoss, rows: Rows, length: float) -> float:
    for i in range(len(rows.eta)):
        rows.eta[i] = rows.predictor[i] + length * rows.step[i] + likelihood.offset[i]
    return apply(likelihood.evaluate, likelihood, rows.eta, rows.gradient, rows.curvature)


@inner
def line_search(
    problem: PathProblem,
    working: WorkingSet,
    likelihood: CompiledLoss,
    rows: Rows,
    points: Points,
    rule: Rule,
    lam: float,
    tries: int,
) -> tuple[float, float, float, float]:
    """Halve the step until the true objective does not rise by more than its rounding.

    Returns the length (0 on failure), the loss there, the gain beyond rounding, and how far the predictor moves.
    """
    n = len(rows.eta)
    value = points.progress.value
    before = value + penalty_at(problem, working, points, rule, lam, 0.0)
    size = largest_gap(rows.predictor, rows.step, 0.0, n)
    stride = largest_gap(rows.step, rows.step, 0.0, n)
    unit = likelihood.unit
    noise = _ROUNDING * (abs(before) + likelihood.curvature * unit * (unit + size))
    length = min(1.0, (_REACH * unit + size) / stride)
    for attempt in range(tries if stride < np.inf else 0):
        loss = loss_at(likelihood, rows, length)
        after = loss + penalty_at(problem, working, points, rule, lam, length)
        if after <= before + noise:
            return length, loss, max(before - after - noise, 0.0), length * stride
        points.progress.overflows += attempt == 0 and loss == np.inf
        length /= 2
    return 0.0, value, 0.0, 0.0


@inner
def arrive(
    columns: StoredColumns,
    working: WorkingSet,
    screen: Screen,
    likelihood: CompiledLoss,
    rows: Rows,
    points: Points,
    intercept: float,
    length: float,
) -> None:
    """Make the point at which the loss was last evaluated the current one, with its exact gradient."""
    n = len(rows.eta)
    size = working.counters.n_columns
    beta = points.beta[0]
    residual = screen.residual
    beta[0] += length * (intercept - beta[0])
    for slot in range(size):
        beta[1 + slot] = (1 - length) * beta[1 + slot] + length * working.beta[slot]
    add(rows.predictor, length, rows.step, n)
    for i in range(n):
        residual[i] = -rows.gradient[i] * likelihood.inverse[i]
    if likelihood.intercept:
        points.gradient[0, 0] = dot(columns.ones, residual, n)
        add(residual, -points.gradient[0, 0], columns.ones, n)
    correlations(columns, working.column, size, residual, points.gradient[0][1:])
    working.counters.work += 2 * size * likelihood.entries + 50 * n
    points.progress.screened = False


@inner
def _coast(working: WorkingSet, points: Points) -> None:
    """Add some of the last step, which `start` holds, to this one: a diagonal alone can be a poor Hessian."""
    share = points.progress.momentum / (points.progress.momentum + 3)
    for slot in range(working.counters.n_columns):
        beyond = working.beta[slot] + share * points.start[1 + slot]
        working.beta[slot] = beyond if beyond * working.beta[slot] > 0 else 0.0


@inlined
def take_step(
    columns: StoredColumns,
    problem: PathProblem,
    working: WorkingSet,
    cholesky: Cholesky,
    screen: Screen,
    run: Run,
    likelihood: CompiledLoss,
    rows: Rows,
    points: Points,
    model: Reweighted,
    excess: float,
    settle: bool,
) -> None:
    """From the current point, which is in `working`. With `settle`, it is Newton's step on the support alone."""
    counters = working.counters
    progress = points.progress
    size = working.counters.n_columns
    k = counters.lambda_index
    start = points.start
    pull = points.gradient[0, 0]
    lam = run.lambdas[k]
    linearised = progress.linearise
    has_gram = len(model.root) == 0
    concave = lam > 0 and run.rule.value != run.l1.value and not linearised
    rule = run.l1 if linearised else run.rule
    for slot in range(size):
        if linearised and working.weight[slot] > 0:
            working.weight[slot] *= evaluate(run.rule.slope, run.rule, abs(working.beta[slot]), lam)
        working.tolerance[slot] *= max(0.3, 0.03 * excess)  # far from the solution a rough one will do

    # The model's minimiser. A guess is one that the model does not vouch for, so it gets a single try.
    threshold = entry_threshold(rule, run, lam)
    modelled = True
    counters.sweeps = spent = max(problem.max_sweeps - _SWEEPS, progress.sweeps)
    guess = progress.steps == 0 and progress.n_earlier > 1 and excess > 1 if has_gram else progress.momentum > 0
    if not has_gram:
        set_response(columns, working, likelihood, rows, model)
        modelled = descend_naive(model.columns, model.problem, working, cholesky, model.residual, rule, lam, threshold)
        if guess:
            _coast(working, points)
    if guess and has_gram:
        pull = extrapolate(working, points, run.lambdas, k, problem.ridge)
    else:
        for i in range(1 + size):
            start[i] = points.beta[0, i]
    if has_gram:
        add(working.gradient, -pull / progress.intercept_curvature, points.cross, size)
        counters.newton_budget = np.inf
        if settle:
            newton(working, cholesky, rule, lam, problem.positive, 1e-9)
        else:
            modelled = descend(problem, working, cholesky, rule, lam, threshold)
    pull -= dot(points.cross, working.beta, size) - dot(points.cross, start[1:], size)
    intercept = start[0] + pull / progress.intercept_curvature if likelihood.intercept else 0.0
    aim(columns, working, likelihood, rows, intercept)

    tries = 1 if guess else 50 if progress.fresh and not concave else 3
    length, loss, gain, stride = line_search(problem, working, likelihood, rows, points, run.rule, lam, tries)
    progress.sweeps = progress.sweeps + max(counters.sweeps - spent, 1)
    progress.steps = progress.steps + 1
    progress.stalls = 0 if gain > 0 else progress.stalls + 1
    progress.momentum = progress.momentum + 1 if length == 1 and gain > 0 and progress.steps > 3 else 0
    progress.linearise = concave and (not modelled or (length == 0 and progress.fresh and not guess))
    if length < 1 and not guess:
        progress.renew = not progress.fresh or length > 0
        progress.caution = min(progress.caution * (2 if concave and progress.fresh else 1), _MOST_CAUTION)
    if length > 0:
        # The curvature has changed since the Hessian was computed by at most the exponential of the predictor's drift.
        drift = largest_gap(rows.predictor, rows.anchor, 1.0, len(rows.eta))
        progress.doubt = stride / length * np.exp(drift) if settle or counters.sweeps > spent else np.inf
        progress.futile += stride >= LONG and (settle or gain <= _FUTILE * likelihood.curvature)
        progress.value = loss
        progress.fresh = progress.fresh and stride == 0
        for slot in range(size):
            start[1 + slot] = working.beta[slot] - points.beta[0, 1 + slot]
        arrive(columns, working, screen, likelihood, rows, points, intercept, length)
