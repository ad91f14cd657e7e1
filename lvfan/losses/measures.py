"""How well linear predictors predict, in ways other than the loss itself."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lvfan.inputs import EPS, Array

_BLOCK = 128  # rows whose pairs are all formed at once


class Scored(NamedTuple):
    """Rows that one fit predicted."""

    y: Array
    eta: Array
    weights: Array


class Measure(NamedTuple):
    key: str  # in `Selection.measures` and in JSON
    label: str
    of: Callable[[Sequence[Scored]], float]  # NaN if it is undefined
    format: str = ".3f"
    standard_error: Callable[[Sequence[Scored]], float] | None = None  # for one that is no average over rows


def pooled(parts: Sequence[Scored]) -> Scored:
    return Scored(*map(np.concatenate, zip(*parts, strict=True)))


def time_ranks(time: Array) -> Array:
    """0 for the earliest time, and so on. Neighbours are one time if their gap is a billionth both of their own size
    and of the range of all, as rounding leaves it between 0.1 + 0.2 and 0.3."""
    distinct, places = np.unique(time, return_inverse=True)
    size = np.abs(distinct[1:])
    span = distinct[-1:] - distinct[:1]
    typical = np.abs(distinct[len(distinct) // 2 :][:1])  # a time near 0 was worked out from larger ones
    rounding = np.maximum(1e-9 * np.minimum(size + 1e-3 * typical, span), 4 * EPS * size)
    return np.append(0, np.cumsum(np.diff(distinct) > rounding))[places]


def _inversions(ranks: Array, early: Array, late: Array) -> float:
    """Σ early[i]·late[j] over i < j with ranks[i] > ranks[j], in one linear pass for each bit of the ranks.

    A pair is counted at the highest bit in which it differs. Stable partitions keep the rows that agree in all higher
    bits together, and in their first order.
    """
    total = 0.0
    for bit in reversed(range(int(ranks.max(initial=0)).bit_length())):
        high = (ranks >> bit) & 1 == 1
        before = np.concatenate([[0.0], np.cumsum(early * high)[:-1]])
        is_first = np.diff(ranks >> (bit + 1), prepend=-1) != 0
        total += float((before - np.maximum.accumulate(before * is_first)) @ (late * ~high))
        order = np.concatenate([np.flatnonzero(~high), np.flatnonzero(high)])
        ranks = ranks[order]
        early = early[order]
        late = late[order]
    return total


def concordant_pairs(y: Array, eta: Array, weights: Array) -> tuple[float, float]:
    """The weight of the pairs in which the row that fails first has the larger eta, and of all comparable pairs.

    y has the times and the events. A tie in eta counts half. A time censored at an event's time outlasts it, and two
    events at one time are not compared.
    """
    time, event = y.T
    stage = 2 * time_ranks(time) + (event == 0)
    ranks = np.unique(eta, return_inverse=True)[1]
    failing = weights * event

    def falling(ranks: Array) -> float:
        order = np.lexsort((ranks, stage))
        return _inversions(ranks[order], failing[order], weights[order])

    later = np.append(np.cumsum(np.bincount(stage, weights)[::-1])[::-1], 0.0)[stage + 1]
    comparable = float(failing @ later)
    return (comparable + falling(ranks) - falling(ranks.max() - ranks)) / 2, comparable


def _ordered_classes(y: Array, eta: Array, weights: Array) -> tuple[float, float]:
    """The same for the pairs of an event and a row of the other class, which one sort can count."""
    ranks = np.unique(eta, return_inverse=True)[1]
    events = np.bincount(ranks, weights * y)
    others = np.bincount(ranks, weights * (1 - y))
    return float(events @ (np.cumsum(others) - others / 2)), float(events.sum() * others.sum())


def _share_in_order(pairs: Callable[[Array, Array, Array], tuple[float, float]], parts: Sequence[Scored]) -> float:
    """Pairs are formed within each part, as different fits are not on one scale; across them only if none has any."""
    concordant, comparable = np.sum([pairs(*part) for part in parts], axis=0)
    if not comparable and len(parts) > 1:
        return _share_in_order(pairs, [pooled(parts)])
    return float(concordant / comparable) if comparable else np.nan


def _concordance_error(parts: Sequence[Scored]) -> float:
    """From each row's influence on the share of pairs in order, as in DeLong's method. A long part is dealt into
    blocks, and a row meets only those of its own."""
    in_order, compared = [], []
    for y, eta, weights in parts:
        stage = 2 * time_ranks(y[:, 0]) + (y[:, 1] == 0)
        count = -(-len(eta) // _BLOCK)
        for rows in (slice(first, None, count) for first in range(count)):
            pairs = np.outer(count * weights[rows] * y[rows, 1], weights[rows]) * (stage[rows, None] < stage[rows])
            wins = pairs * (1 + np.sign(eta[rows, None] - eta[rows])) / 2
            in_order.append(wins.sum(axis=0) + wins.sum(axis=1))
            compared.append(pairs.sum(axis=0) + pairs.sum(axis=1))
    won, total = np.concatenate(in_order), np.concatenate(compared)
    if not total.any():
        return _concordance_error([pooled(parts)]) if len(parts) > 1 else np.nan
    return float(np.linalg.norm((won - total * won.sum() / total.sum()) / (total.sum() / 2)))


def _auc_error(parts: Sequence[Scored]) -> float:
    """The AUC is the concordance, if an event comes before every row of the other class."""
    return _concordance_error([part._replace(y=np.column_stack([-part.y, part.y])) for part in parts])


def _accuracy(parts: Sequence[Scored]) -> float:
    """A probability above 1/2 predicts the event."""
    y, eta, weights = pooled(parts)
    return float(np.average((eta > 0) == y, weights=weights))


AUC = Measure("auc", "AUC", partial(_share_in_order, _ordered_classes), standard_error=_auc_error)
ACCURACY = Measure("accuracy", "accuracy", _accuracy)
CONCORDANCE = Measure(
    "concordance", "concordance", partial(_share_in_order, concordant_pairs), standard_error=_concordance_error
)
