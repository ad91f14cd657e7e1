"""From data to effects: draw the sets, check each, test the categories, and estimate."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lvfan.inference import caveats
from lvfan.inference.categories import categories, whole_categories
from lvfan.inference.checks import confirmed
from lvfan.inference.effects import Effect, Inference
from lvfan.inference.errors import Errors
from lvfan.inference.intervals import Estimates
from lvfan.inference.regression import Regression
from lvfan.inference.search import Posterior, explore
from lvfan.inference.sets import Found
from lvfan.inputs import Array, column_name
from lvfan.tables.encoding import Encoding


class _Outcome(NamedTuple):
    posterior: Posterior | None
    errors: Errors  # of the fit on the likely columns
    sets: list[Found]
    struck: list[int]  # the first columns of the sets that failed their check


def _sets(regression: Regression, starts: Sequence[Array], level: float, rng: np.random.Generator) -> _Outcome:
    posterior = explore(regression, starts, level, rng)
    errors = Errors(regression, regression.fit(posterior.likely if posterior else np.zeros(0, int)))
    outcome = _Outcome(posterior, errors, [], [])
    if posterior is None:
        return outcome
    proposed = [*posterior.sets, *(Found(np.array([j]), np.ones(1), 1.0) for j in posterior.settled)]
    taken = np.concatenate([posterior.settled, *(found.columns for found in proposed)])
    likely = posterior.likely
    for found in proposed:
        if checked := confirmed(regression, errors, posterior, found, taken, level):
            outcome.sets.append(checked)
            taken = np.append(taken, checked.columns)
            likely[likely == found.columns[0]] = checked.columns[0]
        else:
            outcome.struck.append(int(found.columns[0]))
    if np.array_equal(likely, errors.fit.columns):
        return outcome
    return outcome._replace(errors=Errors(regression, regression.fit(np.unique(likely), errors.fit)))


def establish(
    regression_with: Callable[[Array], Regression],
    factors: Array,
    encoding: Encoding | None,
    starts: Sequence[Array],
    level: float,
    rng: np.random.Generator,
) -> Inference:
    """`regression_with` prepares the data for some penalty `factors`. The sampler sets out from the `starts`."""
    regression = regression_with(factors)
    asked = regression.candidates
    outcome = _sets(regression, starts, level, rng)
    whole = whole_categories(regression, outcome.errors, outcome.sets, encoding, level)
    if whole:  # another column may have been standing in for one of them
        factors = factors.copy()
        for category in whole:
            factors[category.levels] = 0.0
            factors[category.rivals] = np.inf
        regression = regression_with(factors)
        outcome = _sets(regression, [outcome.errors.fit.columns], level, rng)
    estimates = Estimates(regression, outcome.errors, outcome.posterior, level, len(asked.tested))
    names = encoding.names if encoding else None
    ratio = bool(regression.loss.words.ratio)

    def effect(columns: Array, shares: Array, probability: float | None, chosen: bool, among: int = 1) -> Effect:
        first = int(columns[0])
        coef, interval = estimates.of(first, chosen, among)
        named = tuple(column_name(names, j) for j in columns.tolist())
        spread = float(asked.spread[first])
        return Effect(
            tuple(columns.tolist()), named, coef, interval, probability, tuple(shares.tolist()), spread, ratio
        )

    effects = [effect(*found, chosen=True) for found in outcome.sets]
    for levels, rivals, probability in whole:
        own = {j: chance for j in levels.tolist() if not rivals.size and (chance := estimates.probability(j)) >= level}
        effects += [effect(np.array([j]), np.array([chance]), chance, chosen=True) for j, chance in own.items()]
        if not own:
            columns = np.append(levels[np.argsort([-estimates.z(j) for j in levels.tolist()], kind="stable")], rivals)
            effects.append(effect(columns, np.full(len(columns), np.nan), probability, chosen=False, among=len(levels)))
    effects.sort(key=lambda found: -estimates.z(found.columns[0]))
    kept = [effect(np.array([j]), np.full(1, np.nan), None, chosen=False) for j in asked.kept]
    firsts = [int(found.columns[0]) for found in outcome.sets]
    notes = caveats.notes(regression, outcome.errors, outcome.posterior, firsts, outcome.struck, names)
    notes += caveats.whole_notes(whole, encoding)
    pooled = frozenset(j for levels in categories(encoding, regression.candidates.tested) for j in levels.tolist())
    return Inference(tuple(effects), tuple(kept), level, regression.loss, len(asked.tested), tuple(notes), pooled)
