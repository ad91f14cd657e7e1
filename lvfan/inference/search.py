"""The posterior of a regression: draw models, fit the likely columns, expand the loss there, and draw again.

The first expansion is at the empty model, whatever the start. A start that overfits would make the errors look small.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lvfan.inference.errors import Errors
from lvfan.inference.quadratic import Quadratic, expand
from lvfan.inference.regression import Regression
from lvfan.inference.sampler import Chains, Draws
from lvfan.inference.sets import Found, credible_sets
from lvfan.inputs import Array

_ROUNDS = 8
_SHORT, _LONG = 5, 20  # sweeps
_CHAINS = 64
_WORK = 8e4  # in a sweep: chains × slots × columns
_MOST_MOVING = 40  # beyond so many columns, the plainest are left in every model
_PLAIN = 50.0  # their least z²


class Posterior(NamedTuple):
    """Columns are counted among all the candidates, except in `draws`, which has those of the `problem`'s pool."""

    sets: list[Found]  # those that reach the level
    settled: Array  # the columns that were in every model, and are still to be tested
    likely: Array  # one column for each effect that is more likely than not, beginning with the two kinds above
    problem: Quadratic
    draws: Draws


def _places(problem: Quadratic, columns: Array) -> Array:
    return np.searchsorted(problem.pool, columns[np.isin(columns, problem.pool)])


def _plainest(problem: Quadratic, columns: Array) -> Array:
    places = _places(problem, columns)
    if not _MOST_MOVING < len(places) < problem.freedom / 2:
        return places[:0]
    squares = problem.squared_z(places)
    order = np.argsort(-squares, kind="stable")[: len(places) - _MOST_MOVING // 2]
    return places[order[squares[order] > _PLAIN]]


def _draw(
    problem: Quadratic, models: Sequence[Array], sweeps: int, level: float, rng: np.random.Generator
) -> tuple[Posterior, list[Array]]:
    """Also the models at which the chains ended."""
    settled = _plainest(problem, max(models, key=len))
    moving = problem.given(settled) if settled.size else problem
    starts = [_places(moving, model) for model in models]
    slots = max(map(len, starts)) + 3
    count = int(np.clip(_WORK / (slots * (1 + slots / 30) * (len(moving.pool) + 1)), 8, _CHAINS))
    chains = Chains(moving, [starts[k % len(starts)] for k in range(count)], rng)
    chains.run(2)
    drawn = chains.run(sweeps)
    places = _places(problem, moving.pool)
    draws = Draws(np.ones((len(drawn.held), len(problem.pool)), bool), np.ones(len(problem.pool)))
    draws.held[:, places] = drawn.held
    draws.inclusion[places] = drawn.inclusion
    sets = credible_sets(draws, problem.gram, level, settled)
    taken = np.concatenate([settled, *(found.columns for found in sets)])
    weaker = credible_sets(draws, problem.gram, 0.5, taken)
    likely = np.array([*(found.columns[0] for found in sets), *settled, *(found.columns[0] for found in weaker)], int)
    sets = [found._replace(columns=problem.pool[found.columns]) for found in sets]
    ends = [np.append(problem.pool[settled], moving.pool[model]) for model in chains.models]
    return Posterior(sets, problem.pool[settled], problem.pool[likely], problem, draws), ends


def explore(
    regression: Regression, starts: Sequence[Array], level: float, rng: np.random.Generator
) -> Posterior | None:
    """The chains set out from the `starts`. None if there is nothing to explain, or no column to explain it."""
    models = [np.intersect1d(start, regression.candidates.tested) for start in starts]
    errors = Errors(regression, regression.fit(np.zeros(0, int)))
    problem = expand(regression, errors, np.concatenate(models))
    if not (problem.pool.size and problem.total > 0):
        return None
    is_exact = regression.loss.quadratic and regression.groups is None and len(problem.pool) == problem.candidates
    for _ in range(_ROUNDS):
        posterior, models = _draw(problem, models, _SHORT, level, rng)
        last = errors.fit
        errors = Errors(regression, regression.fit(posterior.likely, last))
        if not is_exact:
            problem = expand(regression, errors, np.concatenate(models))
        if abs(last.deviance - errors.fit.deviance) < 15 * errors.dispersion:
            break
    return _draw(problem, models, _LONG, level, rng)[0]
