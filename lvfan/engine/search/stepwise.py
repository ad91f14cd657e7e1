"""A model that columns enter and leave, as in stepwise regression, on the Gram matrix G of a pool of m columns.

With S the k columns of the model, it keeps (G_SS)⁻¹ and the regression of every column on S, as the sweep operator
does. One step then costs about k·m multiplications, and so does scoring every addition, removal and swap.
"""

from typing import NamedTuple

import numpy as np

from lvfan.engine.algebra import add, dot
from lvfan.engine.jit import inner, vectorised
from lvfan.engine.rules import Rule, cost, cost_slope, shrink
from lvfan.inputs import Array

COUNTERS = np.dtype(
    [
        ("count", np.int64),  # k, of columns
        ("pivots", np.int64),  # entries and exits since the tables were last built from nothing
        ("random", np.int64),  # the state of the random number generator
        ("work", float),  # multiplications
        ("allowance", float),  # the work that has been granted so far
        ("fit", float),  # βᵀGβ/2 − βᵀXᵀy
        ("objective", float),
    ]
)
IN_SPAN = 1e-9  # a column with less than this share of its square outside the model's span cannot enter
INDEX_BITS = 12  # so a pool has at most 4,096 columns
CALL = 30.0  # the cost, in multiplications, of a penalty's formula or of starting a loop
_INDEX = (1 << INDEX_BITS) - 1
_MOST_ROUNDS = 40


class Pool(NamedTuple):
    """Problem (4) on some of the columns."""

    gram: Array  # with the ridge on its diagonal
    squares: Array  # that diagonal
    correlations: Array
    factors: Array
    positive: bool
    rule: Rule


class Stepwise(NamedTuple):
    """The first five are by place in the model, and the next three by column of the pool."""

    column: Array
    beta: Array
    inverse: Array  # of G_SS
    regression: Array  # (G_SS)⁻¹·G_S·
    pull: Array  # the penalty's derivative
    outside: Array  # the squared length outside the model's span
    gradient: Array  # correlation with the residual
    member: Array
    scratch: Array
    counters: np.record  # of COUNTERS


def empty_model(pool: Pool, capacity: int) -> Stepwise:
    """Room for this many columns."""
    m = len(pool.squares)
    beta, pull = np.zeros((2, capacity))
    tables = np.zeros((capacity, capacity)), np.zeros((capacity, m))
    counters = np.zeros(1, COUNTERS).view(np.recarray)[0]
    by_column = pool.squares.copy(), np.zeros(m), np.zeros(m, np.bool_), np.zeros(m)
    return Stepwise(np.zeros(capacity, np.int64), beta, *tables, pull, *by_column, counters)


@inner
def enter(pool: Pool, model: Stepwise, j: int, beta: float) -> None:
    """Add column j with this coefficient, unless it is in the model's span or there is no room."""
    k = model.counters.count
    m = len(pool.squares)
    outside = model.outside[j]
    if k == len(model.column) or model.member[j] or not outside > IN_SPAN * pool.squares[j]:
        return
    new = model.regression[k]
    for other in range(m):
        new[other] = pool.gram[j, other] / outside
    for i in range(k):
        add(new, -pool.gram[j, model.column[i]] / outside, model.regression[i], m)
        model.inverse[k, i] = model.inverse[i, k] = -model.regression[i, j] / outside
    for i in range(k):
        add(model.inverse[i], -model.regression[i, j], model.inverse[k], k)
        add(model.regression[i], -model.regression[i, j], new, m)
    for other in range(m):
        model.outside[other] -= outside * new[other] * new[other]
    model.inverse[k, k] = 1 / outside
    model.column[k] = j
    model.beta[k] = beta
    model.member[j] = True
    model.counters.count = k + 1
    model.counters.pivots += 1
    model.counters.work += (k + 2) * (2 * m + k + 3 * CALL)


@inner
def leave(model: Stepwise, place: int) -> None:
    """Remove a column. The last one takes its place."""
    k = model.counters.count
    m = len(model.outside)
    pivot = model.inverse[place, place]
    gone = model.regression[place]
    for i in range(k):
        if i != place:
            add(model.regression[i], -model.inverse[i, place] / pivot, gone, m)
            add(model.inverse[i], -model.inverse[i, place] / pivot, model.inverse[place], k)
    for j in range(m):
        model.outside[j] += gone[j] * gone[j] / pivot
    for j in range(m):
        gone[j] = model.regression[k - 1, j]
    for i in range(k):
        model.inverse[place, i] = model.inverse[k - 1, i]
    for i in range(k):
        model.inverse[i, place] = model.inverse[i, k - 1]
    model.member[model.column[place]] = False
    model.column[place] = model.column[k - 1]
    model.beta[place] = model.beta[k - 1]
    model.counters.count = k - 1
    model.counters.pivots += 1
    model.counters.work += (k + 2) * (m + k + 2 * CALL)


@inner
def refit(pool: Pool, model: Stepwise, lam: float, record: float) -> None:
    """Lower the objective on the model's columns by LLA, dropping those that reach zero; then find it afresh.

    The first round takes a coefficient of zero to be unpenalised. The farther the objective is from `record`, the
    sooner the rounds stop.
    """
    counters = model.counters
    rule = pool.rule
    target = model.scratch
    for rounds in range(_MOST_ROUNDS + counters.count):
        k = counters.count
        length = 1.0
        blocking = -1
        gain = objective = 0.0
        for i in range(k):
            beta = model.beta[i]
            pull = cost_slope(rule, abs(beta), pool.factors[model.column[i]], lam) if beta != 0 else 0.0
            target[i] = model.pull[i]  # the last round's, until the loop below has read it
            model.pull[i] = pull if beta > 0 else -pull
            model.gradient[i] = pool.correlations[model.column[i]] - model.pull[i]
        for i in range(k):
            beta = model.beta[i]
            change = target[i] - model.pull[i]
            target[i] = dot(model.inverse[i], model.gradient, k)
            gain += change * (target[i] - beta) / 2
            objective += cost(rule, abs(beta), pool.factors[model.column[i]], lam) - model.pull[i] * beta
            objective -= target[i] * model.gradient[i] / 2
            crosses = target[i] < 0 if pool.positive else model.pull[i] != 0 and (target[i] > 0) != (beta > 0)
            if crosses and beta / (beta - target[i]) <= length:
                length = beta / (beta - target[i])
                blocking = i
        for i in range(k):
            model.beta[i] += length * (target[i] - model.beta[i])
        counters.work += (k + 1) * (k + 4 * CALL)
        if blocking >= 0:
            leave(model, blocking)
            model.pull[blocking] = model.pull[k - 1]
        elif rounds and gain <= 1e-3 * abs(objective - record) + 1e-11 * abs(record):
            break
    k = counters.count
    m = len(pool.squares)
    fit = penalty = 0.0
    for j in range(m):
        model.gradient[j] = pool.correlations[j]
    for i in range(k):
        if pool.positive:
            model.beta[i] = max(model.beta[i], 0.0)
        add(model.gradient, -model.beta[i], pool.gram[model.column[i]], m)
    for i in range(k):
        j = model.column[i]
        fit -= model.beta[i] * (pool.correlations[j] + model.gradient[j]) / 2
        penalty += cost(rule, abs(model.beta[i]), pool.factors[j], lam)
    counters.fit = fit
    counters.objective = fit + penalty
    counters.work += (k + 1) * (m + 3 * CALL)


@vectorised
def _best_entrant(pool: Pool, model: Stepwise, appeal: Array, place: int, shift: float, release: float) -> int:
    """The column that would lower the RSS most, times its `appeal`, once the one in `place` has left.

    Positive doubles sort as their bits do, so with the index in the last bits this is a maximum of integers, which
    the compiler vectorises.
    """
    best = 0
    row = model.regression[place]
    lowest = 0.0 if pool.positive else -np.inf
    for j in range(len(appeal)):
        gradient = max(model.gradient[j] + shift * row[j], lowest)
        outside = max(model.outside[j] + release * row[j] * row[j], IN_SPAN * pool.squares[j])
        bits = int(np.float64(appeal[j] * gradient * gradient / outside).view(np.int64))
        best = max(best, bits & ~_INDEX | j)
    return best & _INDEX


@inner
def best_move(pool: Pool, model: Stepwise, lam: float, appeal: Array, kept: Array) -> tuple[int, int, float]:
    """The best addition, removal or swap, even if it is uphill: the place that is given up, the column that enters
    (either may be −1) and its coefficient. No column of zero `appeal` enters, and none that is `kept` leaves.

    A move's score is the change in the objective when the other coefficients are refitted, with their penalty
    linearised. That is exact for L0, and for SCAD and MCP past their last knot.
    """
    k = model.counters.count
    rule = pool.rule
    lowest = np.inf
    move = (-1, -1, 0.0)
    for place in range(-1, k):
        rise = shift = release = 0.0
        if place >= 0:
            beta = model.beta[place]
            weight = pool.factors[model.column[place]]
            if kept[model.column[place]] or weight == 0:
                continue
            release = 1 / model.inverse[place, place]
            shift = beta * release
            rise = beta * shift / 2 + model.pull[place] * beta - cost(rule, abs(beta), weight, lam)
            if rise < lowest:
                lowest = rise
                move = (place, -1, 0.0)
        elif k == len(model.column):
            continue
        j = _best_entrant(pool, model, appeal, max(place, 0), shift, release)
        along = model.regression[max(place, 0), j]
        gradient = model.gradient[j] + shift * along
        outside = model.outside[j] + release * along * along
        if appeal[j] > 0 and outside > IN_SPAN * pool.squares[j] and (gradient > 0 or not pool.positive):
            size = abs(gradient) / outside
            size = shrink(rule, size, pool.factors[j] / outside, lam) or size
            rise += size * (size * outside / 2 - abs(gradient)) + cost(rule, size, pool.factors[j], lam)
            if rise < lowest:
                lowest = rise
                move = (place, j, size if gradient > 0 else -size)
    model.counters.work += (k + 1) * (4 * len(appeal) + 8 * CALL)
    return move


@inner
def make_move(pool: Pool, model: Stepwise, place: int, j: int, beta: float) -> None:
    """Carry out a move of `best_move`, with the refit that its score assumed."""
    if place >= 0:
        shift = model.beta[place] / model.inverse[place, place]
        for i in range(model.counters.count):
            _adjust(pool, model, i, -shift * model.inverse[place, i])
        leave(model, place)
    if j >= 0:
        for i in range(model.counters.count):
            _adjust(pool, model, i, -beta * model.regression[i, j])
        enter(pool, model, j, beta)


@inner
def _adjust(pool: Pool, model: Stepwise, place: int, change: float) -> None:
    model.beta[place] = max(model.beta[place] + change, 0.0 if pool.positive else -np.inf)
