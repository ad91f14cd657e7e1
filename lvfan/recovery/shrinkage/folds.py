"""Which measurements are held out."""

import math
from typing import NamedTuple

import numpy as np

from lvfan.inputs import Array, InputError
from lvfan.recovery.large.maps import gaussian
from lvfan.recovery.large.products import Products

_PARTS = 10  # a fit does without one of this many parts of the rows
_ENOUGH = 400  # parts are held out in turn until this many rows have been
_ENOUGH_UNEVEN = 3000  # the same, if a few large rows make up most of the score
_FEWEST = 4  # rows that differ
_PROBES = 16
_QUIET = 10  # fewer rows than this say too little of the noise
_UNEVEN = 2.0  # the ratio of the quartiles of the rows' sizes, beyond which they are not alike


class Folds(NamedTuple):
    """The rows that take part, and each set that is held out."""

    live: Array  # a mask of the rows of X that are not zero
    parts: tuple[Array, ...]
    quiet: Array | None  # if the rows differ in size, a mask of those `held` that should hold the least signal
    loud: Array  # a mask of the rows that should hold the most; `live`, if they are alike
    copies: int  # rows that repeat another, and are held out with it

    @property
    def held(self) -> Array:
        return np.concatenate(self.parts)


def _groups(first: Array, second: Array, y: Array, precision: float) -> Array:
    """A number for each row, shared with its multiples. `first` and `second` are X's products with random vectors."""
    keys = np.arctan2(np.abs([first, y / (np.abs(y).max() or 1.0) * np.abs(second).max()]), np.abs(second))
    groups = np.zeros(len(y), int)
    for key in keys:
        order = np.lexsort((key, groups))
        is_new = (np.diff(groups[order]) != 0) | (np.diff(key[order]) > max(1e-10, 10 * precision))
        groups[order] = np.concatenate([[0], np.cumsum(is_new)])
    return groups


def _signal_sizes(X: Products, y: Array, rng: np.random.Generator) -> Array:
    """What each row would measure of a β with the moduli of Xᴴy, and random signs."""
    pilot = X.adjoint(y)
    pilot = pilot / X.lengths.max() ** 2  # or the squares below could overflow
    return np.sqrt(sum(np.abs(X.forward(pilot * rng.choice([-1.0, 1.0], X.p))) ** 2 for _ in range(_PROBES)))


def split(X: Products, y: Array, keep_copies: bool) -> Folds:
    """Parts drawn with a fixed seed. A copy goes with its original, from which it would be predicted, noise and all."""
    rng = np.random.default_rng(0)
    first, second = (X.forward(gaussian(rng, X.p, False)) for _ in range(2))
    live = (first != 0) | (second != 0)
    rows = np.flatnonzero(live)
    if len(rows) < _FEWEST:
        raise InputError(
            f"the method shrinkage holds measurements out, so it needs at least {_FEWEST} rows of X that are not "
            f"zero, and there are {len(rows)}"
        )
    groups = _groups(first[rows], second[rows], y[rows], X.precision)
    if keep_copies or groups.max() + 1 < _FEWEST:
        groups = np.arange(len(rows))
    distinct = int(groups.max()) + 1
    labels = rng.permutation(distinct)[groups] % _PARTS
    parts = [rows[labels == part] for part in range(min(_PARTS, distinct))]
    copies = len(rows) - distinct
    sizes = _signal_sizes(X, y, rng)
    low, high = np.quantile(sizes[rows], [0.25, 0.75])
    if high <= _UNEVEN * low or distinct < 4 * _QUIET:
        return Folds(live, tuple(parts[: math.ceil(_ENOUGH * _PARTS / distinct)]), None, live, copies)
    for part in parts:  # again without its own y, or the rows that seem quiet would be those with little noise
        others = y.copy()
        others[part] = 0
        sizes[part] = _signal_sizes(X, others, rng)[part]
    parts = parts[: math.ceil(_ENOUGH_UNEVEN * _PARTS / distinct)]
    held = sizes[np.concatenate(parts)]
    loud = live & (sizes >= np.quantile(sizes[rows], 0.75))
    return Folds(live, tuple(parts), held <= np.quantile(held, 0.25), loud, copies)
