"""From drawn models to sets of columns that stand in for one another, of which nearly every model has one."""

from typing import NamedTuple

import numpy as np

from lvfan.inference import prior
from lvfan.inference.sampler import Draws
from lvfan.inputs import Array

LARGEST = 100
ALIKE = 0.5  # the correlation with one of a set's main columns that makes another a natural stand-in
_TWIN, _NEAR_COPY = 0.9, 0.99  # with the first column. The closer, the more often a stand-in may come beside it too
_OWN_EFFECT = 0.8  # of the models with the set: a column that is in so many stands in for nothing
_MAIN = 0.1  # the share of a main column
_LEAST_SHARE = 5e-4  # of a stand-in; one that is not alike needs five times as much
_REPELLED = 2.0  # the odds of a column when the set is absent, over its odds when the set is present
_EVIDENCE = 5.0  # the least Bayes factor of a set: one that has most of the columns is likely before y is seen
_COPY = 1 - 1e-9


class Found(NamedTuple):
    columns: Array  # the likeliest first
    shares: Array  # the probability of each column without those before it
    probability: float


def _grown(
    first: int, draws: Draws, correlation: Array, free: Array, level: float, candidates: int, any_alike: bool = False
) -> Found | None:
    """Add the column that most often stands in for the set, until the set is likely enough and no likely one is left.

    A stand-in is a column that comes mostly when the set is absent, or one that is alike and comes far more readily
    then. With `any_alike`, it is enough to be alike.
    """
    inclusion = draws.inclusion
    free = free & (inclusion <= inclusion[first])
    likeness = np.abs(correlation[first])
    alike = likeness >= ALIKE
    absent = ~draws.beside[first]
    gains = draws.total(absent)
    columns = [first]
    shares = [float(inclusion[first])]
    while True:
        free[columns[-1]] = False
        missing = draws.none_of(columns, absent)
        missing /= missing + sum(shares)
        excludes = gains >= inclusion * (1 + missing) / 2
        together = np.maximum(inclusion - gains, 0.0)
        repels = gains * (1 - missing - together) >= _REPELLED * together * np.maximum(missing - gains, 0.0)
        repels &= together < (1 - missing) * np.where(likeness >= _TWIN, _OWN_EFFECT, 0.5)
        is_twin = together < (1 - missing) * np.select([likeness >= _NEAR_COPY, likeness >= _TWIN], [_OWN_EFFECT, 0.25])
        stands_in = alike & (gains >= _LEAST_SHARE) & (excludes | repels | is_twin | any_alike)
        stands_in |= excludes & (gains >= 5 * _LEAST_SHARE)
        offered = gains * (free & stands_in)
        best = int(offered.argmax())
        if len(columns) == LARGEST or offered[best] <= ((1 - level) / 5 if missing <= 1 - level else 0.0):
            break
        columns.append(best)
        shares.append(float(gains[best]))
        if gains[best] >= _MAIN:
            alike |= np.abs(correlation[best]) >= ALIKE
        gains = gains - draws.total(absent & draws.beside[best])
        absent &= ~draws.beside[best]
    probability = 1 - missing
    if probability < level or probability < (1 - probability) * _EVIDENCE * prior.odds_of_any(len(columns), candidates):
        return None
    copies = np.setdiff1d(np.flatnonzero(free & (np.abs(correlation[columns]) > _COPY).any(axis=0)), columns)
    scaled = np.append(shares, np.zeros(len(copies))) * probability / sum(shares)
    return Found(np.append(columns, copies), scaled, probability)


def _is_twin_in(found: Found, column: int, correlation: Array) -> bool:
    return column in found.columns and abs(correlation[column, found.columns[0]]) >= _TWIN


def credible_sets(draws: Draws, correlation: Array, level: float, candidates: int) -> tuple[list[Found], list[Found]]:
    """The sets that reach the level, and of the other columns those that are more likely than not.

    Last, a set of the second kind may reach the level with the help of any like column, as in a cluster that holds
    one effect or two. Only then can a set of the first kind overlap one of the second.
    """
    inclusion = draws.inclusion
    order = np.argsort(-inclusion, kind="stable")
    free = np.ones(len(correlation), bool)
    sure, weaker = list[Found](), list[Found]()
    for sets, needed in (sure, level), (weaker, 0.5):
        tried = ~free
        for first in order[inclusion[order] >= needed / LARGEST].tolist():
            likeness = np.abs(correlation[first])
            if tried[first] or (inclusion[first] < _MAIN and inclusion[free & (likeness >= 0.8)].sum() < needed / 2):
                continue
            if grown := _grown(first, draws, correlation, free, needed, candidates):
                sets.append(grown)
                free[grown.columns] = False
                tried[grown.columns] = True
            else:
                tried |= likeness > 0.8
    free[:] = True
    free[[j for found in sure for j in found.columns]] = False
    unsure = []
    for found in weaker:
        first = int(found.columns[0])
        if free[first] and (grown := _grown(first, draws, correlation, free, level, candidates, any_alike=True)):
            sure.append(grown)
            free[grown.columns] = False
        elif free[first] or not any(_is_twin_in(each, first, correlation) for each in sure):
            unsure.append(found)
    return sure, unsure
