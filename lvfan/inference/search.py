"""The posterior of a regression: draw models, fit the likely columns, expand the loss there, and draw again.

The first expansion is at the empty model, whatever the start. A start that overfits would make the errors look small.
Once the fit has settled, a longer run among the columns that showed any promise gives the probabilities.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lvfan.inference.errors import Errors
from lvfan.inference.quadratic import PLAINEST, Quadratic, expand
from lvfan.inference.regression import Regression
from lvfan.inference.sampler import Chains, Draws
from lvfan.inference.sets import Found, credible_sets
from lvfan.inference.starts import best_starts, overlooked
from lvfan.inputs import Array

_ROUNDS = 8
_SETTLED = 15.0  # a change in the deviance that is less than an established column makes
_WARM_UP, _SHORT, _LONG = 1, 4, 9  # sweeps
_CHAINS = 8, 48
_WORK = 8e4  # in a sweep: chains × slots × columns
_PROMISING = 128
_MOST_MOVING = 40  # beyond so many columns, the plainest are left in every model
_PLAIN = 50.0  # their least z²


class Posterior(NamedTuple):
    """Columns are counted among all those of X, except in `draws`, which has those of `moving`."""

    sets: list[Found]  # those that reach the level
    settled: Array  # the columns that were in every model, and are still to be tested
    weaker: list[Found]  # those that are more likely than not
    problem: Quadratic
    moving: Quadratic  # the part of it that was sampled
    draws: Draws
    ends: list[Array]  # the models at which the chains stopped

    @property
    def likely(self) -> Array:
        """One column for each effect that is more likely than not."""
        return np.array([*self.settled, *(found.columns[0] for found in (*self.sets, *self.weaker))], int)


def _plainest(problem: Quadratic, columns: Array) -> Array:
    places = problem.places(columns)
    if not _MOST_MOVING < len(places) < problem.freedom / 2:
        return places[:0]
    squares = problem.squared_z(places)
    order = np.argsort(-squares, kind="stable")[: len(places) - _MOST_MOVING // 2]
    return problem.pool[places[order[squares[order] > _PLAIN]]]


def _draw(
    problem: Quadratic,
    settled: Array,
    moving: Quadratic,
    models: Sequence[Array],
    sweeps: int,
    level: float,
    rng: np.random.Generator,
) -> Posterior:
    starts = [moving.places(model) for model in models]
    slots = max(map(len, starts)) + 3
    count = int(np.clip(_WORK / (slots * (1 + slots / 30) * (len(moving.pool) + 1)), *_CHAINS))
    chains = Chains(moving, [starts[k % len(starts)] for k in range(count)], rng)
    chains.run(_WARM_UP)
    draws = chains.run(sweeps)
    correlation = problem.gram if moving is problem else problem.among(moving.pool).gram
    sets, weaker = (
        [found._replace(columns=moving.pool[found.columns]) for found in kind]
        for kind in credible_sets(draws, correlation, level, problem.candidates)
    )
    ends = [np.append(settled, moving.pool[draws.model(k)]) for k in range(-count, 0)]
    return Posterior(sets, settled, weaker, problem, moving, draws, ends)


def _is_beyond_the_prior(errors: Errors) -> bool:
    """Whether a coefficient is so large that the chains would share it out among like columns."""
    fit = errors.fit
    return bool((fit.coef[fit.own] ** 2 * fit.curvature.sum() > PLAINEST**2 * errors.dispersion).any())


def _pruned(regression: Regression, errors: Errors) -> Errors:
    """Without the columns that add next to nothing to the others."""
    while errors.fit.columns.size:
        fit = errors.fit
        falls = (fit.coef**2 / np.diagonal(errors.inverse))[fit.own]
        if falls.min() > 9 * errors.dispersion:
            break
        errors = Errors(regression, regression.fit(np.delete(fit.columns, falls.argmin()), fit))
    return errors


def explore(
    regression: Regression, starts: Sequence[Array], level: float, rng: np.random.Generator
) -> Posterior | None:
    """The chains set out from the `starts`, the first of which is a concave fit's.

    None if there is nothing to explain, or no column to explain it.
    """
    models = [np.intersect1d(start, regression.candidates.tested) for start in starts]
    errors = Errors(regression, regression.fit(np.zeros(0, int)))
    problem = expand(regression, errors, np.concatenate(models))
    if not (problem.pool.size and problem.total > 0):
        return None
    concave: Array | None = models[0]
    models = best_starts(problem, models)
    # For plain least squares on all the columns, one expansion serves for every round.
    is_exact = regression.loss.quadratic and regression.groups is None and len(problem.pool) == problem.candidates
    is_exact &= regression.counts_rows or not np.ptp(regression.weights)  # the residuals judge other weights
    for _ in range(_ROUNDS):
        settled = _plainest(problem, max(models, key=len))
        moving = problem.given(settled) if settled.size else problem
        is_small = is_exact and len(moving.pool) <= _PROMISING  # then this run can be the last
        rough = _draw(problem, settled, moving, models, _LONG if is_small else _SHORT, level, rng)
        last = errors.fit
        errors = Errors(regression, regression.fit(rough.likely, last))
        has_grown = np.median(rough.draws.sizes) + len(settled) > 1.25 * max(map(len, models)) + 5
        models = rough.ends
        if _is_beyond_the_prior(errors):
            errors = _pruned(regression, errors)
            is_exact = False
        is_settled = is_exact or abs(last.deviance - errors.fit.deviance) < _SETTLED * errors.dispersion
        if is_settled and not has_grown:
            better = None if concave is None else overlooked(regression, errors, concave)
            if better is None:
                break
            errors = better
            models = [better.fit.columns]
            concave = None  # one second chance is enough
        if not is_exact:
            problem = expand(regression, errors, np.concatenate(models))
    if is_small:
        return rough
    order = np.argsort(-rough.draws.inclusion, kind="stable")[: _PROMISING + 2 * max(map(len, models))]
    promising = np.union1d(moving.pool[order], np.concatenate([found.columns for found in rough.sets] + models))
    return _draw(rough.problem, settled, moving.among(promising), models, _LONG, level, rng)
