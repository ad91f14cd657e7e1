"""How well linear predictors rank and classify: the AUC, the accuracy and Harrell's concordance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lvfan.inputs import Array


class Scored(NamedTuple):
    """Rows that one fit predicted."""

    y: Array
    eta: Array
    weights: Array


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
    stage = 2 * np.unique(time, return_inverse=True)[1] + (event == 0)
    ranks = np.unique(eta, return_inverse=True)[1]
    failing = weights * event

    def falling(ranks: Array) -> float:
        order = np.lexsort((ranks, stage))
        return _inversions(ranks[order], failing[order], weights[order])

    later = np.append(np.cumsum(np.bincount(stage, weights)[::-1])[::-1], 0.0)[stage + 1]
    comparable = float(failing @ later)
    return (comparable + falling(ranks) - falling(ranks.max() - ranks)) / 2, comparable


def _concordance(parts: Sequence[Scored]) -> float:
    """Pairs are formed within each part, as different fits are not on one scale; across them only if none has a pair.

    For two classes it is the AUC: an event comes before every row of the other class.
    """
    pairs = [
        concordant_pairs(y if y.ndim == 2 else np.column_stack([-y, y]), eta, weights) for y, eta, weights in parts
    ]
    concordant, comparable = np.sum(pairs, axis=0)
    if not comparable and len(parts) > 1:
        return _concordance([Scored(*map(np.concatenate, zip(*parts, strict=True)))])
    return float(concordant / comparable) if comparable else np.nan


def measures(family: str, parts: Sequence[Scored]) -> dict[str, float]:
    """By name, the measures that suit the family. The accuracy takes a probability above 1/2 for the event."""
    if family == "logistic":
        y, eta, weights = map(np.concatenate, zip(*parts, strict=True))
        return {"auc": _concordance(parts), "accuracy": float(np.average((eta > 0) == y, weights=weights))}
    return {"concordance": _concordance(parts)} if family == "cox" else {}
