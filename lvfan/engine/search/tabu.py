"""Tabu search over supports, at one λ after another.

At each λ it starts from the best of all known points, whichever λ they were found for, and takes the best addition,
removal or swap, uphill if need be. A column that has moved may not move back for a few steps. When several steps
bring no gain, it starts again: from one of the beam's supports, or from the best point with some columns replaced at
random, or with a nearly dependent one added. The random numbers are the same in every run, and effort is counted in
multiplications.
"""

from typing import NamedTuple

import numpy as np

from lvfan.engine.jit import entry, inner
from lvfan.engine.rules import cost
from lvfan.engine.search.stepwise import CALL, IN_SPAN, Pool, Stepwise, best_move, enter, leave, make_move, refit
from lvfan.inputs import Array

_PATIENCE = 6  # steps without a gain before a fresh start
_TENURE = 5  # the most steps for which a move cannot be undone
_REBUILD_AFTER = 400  # pivots, lest rounding build up


class KnownPoints(NamedTuple):
    """Known points, a row each: first the best at each λ, then other starts, and last the beam's, by size."""

    size: Array
    column: Array
    beta: Array
    fit: Array
    objective: Array  # at its own λ, once it has been visited
    n_beam: int


class Memory(NamedTuple):
    """By column of the pool."""

    free_at: Array  # the step from which it may move again
    appeal: Array
    kept: Array


@inner
def _draw(model: Stepwise, count: int) -> int:
    """One of 0, …, count − 1, by Park and Miller's generator."""
    model.counters.random = (model.counters.random or 1) * 48271 % 2147483647
    return model.counters.random % count


@inner
def _objective(pool: Pool, model: Stepwise, points: KnownPoints, row: int, lam: float, limit: float) -> float:
    """A point's objective at this λ, or some number of at least `limit`."""
    total = points.fit[row]
    i = 0
    while i < points.size[row] and total < limit:
        total += cost(pool.rule, abs(points.beta[row, i]), pool.factors[points.column[row, i]], lam)
        i += 1
    model.counters.work += i * CALL
    return total


@inner
def _load(pool: Pool, model: Stepwise, points: KnownPoints, row: int) -> None:
    """Make the model that point."""
    counters = model.counters
    wanted = model.scratch
    if counters.pivots > _REBUILD_AFTER + counters.count:
        counters.count = counters.pivots = 0
        for j in range(len(wanted)):
            model.outside[j] = pool.squares[j]
            model.member[j] = False
    for i in range(counters.count):
        wanted[model.column[i]] = 0.0
    for i in range(points.size[row]):
        wanted[points.column[row, i]] = points.beta[row, i]
    for i in range(counters.count - 1, -1, -1):
        model.beta[i] = wanted[model.column[i]]
        if model.beta[i] == 0:
            leave(model, i)
    for i in range(points.size[row]):
        enter(pool, model, points.column[row, i], points.beta[row, i])


@inner
def _nearly_in_span(pool: Pool, model: Stepwise) -> int:
    """Of a random half of the other columns, the one that the model's own explain best.

    Together they can take large coefficients that cancel. Those cost a concave penalty little, but no single move
    leads to them.
    """
    best = 0
    least = np.inf
    for j in range(len(pool.squares)):
        share = model.outside[j] / pool.squares[j]
        if not model.member[j] and IN_SPAN < share < least and _draw(model, 2):
            best, least = j, share
    return best


@inner
def _restart(pool: Pool, model: Stepwise, points: KnownPoints, row: int, memory: Memory, step: int) -> None:
    size = points.size[row]
    kind = _draw(model, 4)
    if points.n_beam and kind == 0:
        size = min(max(size - 2 + _draw(model, 5), 1), points.n_beam)
        _load(pool, model, points, len(points.size) - points.n_beam + size - 1)
        return
    _load(pool, model, points, row)
    if kind == 1:
        for _ in range(1 + _draw(model, 2)):
            enter(pool, model, _nearly_in_span(pool, model), 0.0)
    else:
        count = 2 + _draw(model, size // 2 + 2)
        for _ in range(min(_draw(model, count + 1), model.counters.count)):
            place = _draw(model, model.counters.count)
            memory.free_at[model.column[place]] = step + 1 + _draw(model, _TENURE)
            leave(model, place)
        for _ in range(_draw(model, count + 1)):
            enter(pool, model, _draw(model, len(pool.squares)), 0.0)
    for i in range(model.counters.count):  # so the refit starts from least squares
        model.beta[i] = 0.0


@entry
def visit(
    pool: Pool, model: Stepwise, points: KnownPoints, memory: Memory, lambdas: Array, rows: Array, work: Array
) -> None:
    """Improve these rows of `points` in turn, each at its λ and with its share of work."""
    counters = model.counters
    for turn in range(len(rows)):
        row = rows[turn]
        lam = lambdas[row]
        counters.allowance += work[turn]
        if counters.work > counters.allowance:
            continue
        start = row
        record = lowest = _objective(pool, model, points, row, lam, np.inf)
        for other in range(len(points.size)):
            objective = _objective(pool, model, points, other, lam, lowest)
            if objective < lowest:
                start, lowest = other, objective
        _load(pool, model, points, start)
        for j in range(len(pool.squares)):
            memory.free_at[j] = 0
        step = stalled = 0
        lowest = np.inf
        while True:
            refit(pool, model, lam, record)
            stalled += 1
            if counters.objective < lowest:
                lowest = counters.objective - 1e-9 * abs(counters.fit)
                stalled = 0
            if counters.objective < record - 1e-9 * abs(counters.fit):
                record = counters.objective
                points.fit[row] = counters.fit
                points.size[row] = counters.count
                for i in range(counters.count):
                    points.column[row, i] = model.column[i]
                    points.beta[row, i] = model.beta[i]
            elif step and counters.work > counters.allowance:
                break
            step += 1
            for j in range(len(pool.squares)):
                memory.kept[j] = memory.free_at[j] > step
                memory.appeal[j] = (not (memory.kept[j] | model.member[j])) / (pool.factors[j] + 1e-100)
            counters.work += 8 * len(pool.squares) + 20 * CALL
            place, j, beta = best_move(pool, model, lam, memory.appeal, memory.kept)
            if stalled >= _PATIENCE or max(place, j) < 0:
                _restart(pool, model, points, row, memory, step)
                lowest = np.inf
                continue
            if place >= 0:
                memory.free_at[model.column[place]] = step + 2 + _draw(model, _TENURE)
            if j >= 0:
                memory.free_at[j] = step + 2 + _draw(model, 2)
            make_move(pool, model, place, j, beta)
        points.objective[row] = record
