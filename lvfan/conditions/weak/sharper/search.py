"""The search for the λ and the box of the sharper bound. It only proposes: any box gives a true bound.

A candidate has four numbers: λ; how many standard deviations each interval reaches on either side; a floor, below which
no interval goes because ρ is too steep there; and how far that floor rises with the coefficient. All are free of
units. A coarse grid starts a pattern search.
"""

import math
from itertools import product

import numpy as np

from lvfan.conditions.weak.search import SMALLEST_RISK
from lvfan.conditions.weak.sharper.model import Box, NoiseModel, tails
from lvfan.inputs import Array

_THRESHOLDS = np.log([1, 2, 3, 4.5, 7, 12, 30, 100, 1e3, 1e4, 1e6, 1e9])  # wρ′(0+), in the greatest spread of a ζ_j
_REACHES = np.log([2.5, 4.5, 7])
_FLOORS = (-4.0, -1.5, 0.0, 1.5)  # the logit of the floor's share of the smallest coefficient
_RISES = (0.0, 1.0)  # from one floor for all to the same share of each
_GRID = np.array(list(product(_THRESHOLDS, _REACHES, _FLOORS, _RISES)))
_MOVES = np.array(list(product((0, -1, 1), repeat=4))) * (0.4, 0.3, 1.0, 0.4)
_ROUNDS = 30
_SHORTEST_STEP = 0.03
_WIDENINGS = 5  # a box fixes the range of ρ′, which in turn moves its ends
_WIDTH_PRICE = 0.01  # an error bound that is 1 % smaller is worth 0.01 % more risk
_WATCHED = 150


def _sample(model: NoiseModel) -> tuple[Array, Array]:
    """Columns that stand for all those outside the support, and for how many each: the worst, and some of the rest."""
    counts = np.ones(len(model.others))
    if len(counts) > 3 * _WATCHED:
        by_pull = np.argsort(-np.abs(model.loadings).sum(axis=1))
        by_spread = np.argsort(-model.other_spreads())
        rest = np.setdiff1d(by_spread[_WATCHED:], by_pull[:_WATCHED], assume_unique=True)
        spaced = rest[np.linspace(0, len(rest) - 1, _WATCHED).astype(int)]
        counts[rest] = 0.0
        counts[spaced] = len(rest) / _WATCHED
    return np.flatnonzero(counts), counts[counts > 0]


class _Candidates:
    def __init__(self, model: NoiseModel) -> None:
        self.model = model
        watched, self.counts = _sample(model)
        self.loadings = model.loadings[watched]
        self.spreads = model.other_spreads(model.geometry.inverse_rounding)[watched]
        self.unit = self.spreads.max(initial=0.0) or 1e-9 * model.sigma**2 / model.spreads.max()

    def boxes(self, points: Array) -> Box:
        model = self.model
        lam = np.exp(points[:, 0]) * self.unit / (model.scale * model.start)
        lam = np.array([float(f"{value:.3g}") for value in lam])  # so that what is printed is what was used
        reach = np.exp(points[:, 1:2]) * model.spreads + 8 * model.inverse_error * model.geometry.sizes
        sizes = np.tile(model.geometry.sizes, (len(points), 1))
        smallest = model.geometry.smallest
        floor = smallest * (sizes / smallest) ** points[:, 3:] / (1 + np.exp(-points[:, 2:3]))
        box = Box(lam, sizes, sizes)
        for _ in range(_WIDENINGS):
            least, greatest = model.centres(*model.slopes(box))
            box = Box(lam, np.fmax(least - reach, floor), np.fmax(greatest, floor) + reach)
        return box

    def best(self, points: Array) -> tuple[Array, float] | None:
        """The point with the least risk, and then the narrowest box, among those that are convex; and its score."""
        model = self.model
        box = self.boxes(points)
        slopes = model.slopes(box)
        risk = tails(model.room(box, *slopes), model.spreads).sum(axis=(0, 2))
        risk += tails(model.other_room(box, *slopes, self.loadings), self.spreads).sum(axis=0) @ self.counts
        error = np.maximum(box.high - model.geometry.sizes, model.geometry.sizes - box.low).max(axis=1)
        scores = np.log(np.maximum(risk, SMALLEST_RISK / 2)) + _WIDTH_PRICE * np.log(error)
        bends = model.bends(box)
        hopeful = np.isfinite(scores) & ((bends * np.diag(model.inverse)).max(axis=1) < 1)
        order = (k for k in np.argsort(scores, kind="stable") if hopeful[k] and model.convex(bends[k]))
        return next(((points[k], float(scores[k])) for k in order), None)


@np.errstate(all="ignore")  # a candidate that overflows is simply a bad one
def propose(model: NoiseModel) -> Box | None:
    """The best box found; None if the objective was convex on none."""
    candidates = _Candidates(model)
    point = _GRID
    score = math.inf
    step = 1.0
    for _ in range(_ROUNDS):
        found = candidates.best(point if math.isinf(score) else point + step * _MOVES)
        if found is None:
            break
        if found[1] > score - 1e-3:
            step /= 2
        point, score = found
        if step < _SHORTEST_STEP:
            break
    if math.isinf(score):
        return None
    box = candidates.boxes(point[None])
    return Box(box.lam[0], box.low[0], box.high[0])
