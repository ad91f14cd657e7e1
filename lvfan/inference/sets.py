"""From drawn models to sets of columns that stand in for one another, of which nearly every model has one."""

from typing import NamedTuple

import numpy as np

from lvfan.inference.sampler import Draws
from lvfan.inputs import Array

LARGEST = 100
ALIKE = 0.5  # the correlation with one of a set's main columns that makes another a natural stand-in
NOTABLE = 0.02  # the probability that makes any column one
COPY = 1 - 1e-9


class Found(NamedTuple):
    columns: Array  # the likeliest first
    shares: Array  # of the models that have this column and none before it
    probability: float


def worth_naming(level: float) -> float:
    """A stand-in this likely is named even if the set has reached its level without it."""
    return (1 - level) / 5


def _grown(first: int, draws: Draws, correlation: Array, free: Array, level: float) -> Found | None:
    """Add the column that most often stands in for the set, until the set is likely enough."""
    counts = draws.held.sum(axis=0)
    missed = ~draws.held[:, first]
    standing_in = draws.held[missed].sum(axis=0)
    alike = np.abs(correlation[first]) >= ALIKE
    free = free & (draws.inclusion <= draws.inclusion[first])
    columns = [first]
    shares = [float(draws.inclusion[first])]
    while missed.any() and len(columns) < LARGEST:
        alone = standing_in / np.maximum(counts, 1)  # the share of a column's draws in which the set is absent
        gains = alone * draws.inclusion
        replaces = (gains >= NOTABLE) & (alone >= 0.5 + missed.mean() / 2)
        gains *= free & (alike | replaces)
        best = int(gains.argmax())
        if gains[best] <= (worth_naming(level) if sum(shares) >= level else 0.0):
            break
        columns.append(best)
        if gains[best] >= 0.1:
            alike |= np.abs(correlation[best]) >= ALIKE
        shares.append(float(gains[best]))
        standing_in -= draws.held[missed & draws.held[:, best]].sum(axis=0)
        missed &= ~draws.held[:, best]
    probability = (sum(shares) + 1 - missed.mean()) / 2 if len(columns) == 1 else min(sum(shares), 1 - missed.mean())
    if probability < level:
        return None
    copies = np.setdiff1d(np.flatnonzero(free & (np.abs(correlation[columns]) > COPY).any(axis=0)), columns)
    return Found(np.append(columns, copies), np.append(shares, np.zeros(len(copies))), float(probability))


def credible_sets(draws: Draws, correlation: Array, level: float, taken: Array) -> list[Found]:
    """Sets that share no column, with each other or with those `taken`."""
    free = np.ones(len(correlation), bool)
    free[taken] = False
    tried = np.zeros(len(free), bool)
    found = []
    for first in np.argsort(-draws.inclusion, kind="stable").tolist():
        if draws.inclusion[first] < level / LARGEST:
            break
        if not free[first] or tried[first]:
            continue
        near = free & (np.abs(correlation[first]) >= ALIKE)
        if draws.inclusion[first] < 0.1 and draws.inclusion[near].sum() < level:
            continue
        if grown := _grown(first, draws, correlation, free, level):
            found.append(grown)
            free[grown.columns] = False
        else:
            tried |= np.abs(correlation[first]) > 0.9
    return found
