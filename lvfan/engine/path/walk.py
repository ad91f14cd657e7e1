"""A path that is solved a stretch at a time, so that tuning can leave it unfinished."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lvfan.inputs import Array

BY_LAMBDA = ("fit", "kkt", "solved", "sweeps", "objective")
NO_LIMIT = 2**62  # on the number of nonzeros
_LEAD = 10  # nonzeros that a guide may gain at a time, once it is past the limit


def widened(array: Array, width: int) -> Array:
    if array.shape[-1] == width and array.flags.c_contiguous:
        return array
    wider = np.zeros((*array.shape[:-1], width))
    wider[..., : array.shape[-1]] = array
    return wider


@dataclass(frozen=True, eq=False)
class Solution:
    columns: Array  # of the working set
    coef: Array  # by λ and slot, in working units
    fit: Array  # RSS/2 less yᵀy/2, without the ridge
    kkt: Array
    solved: Array
    sweeps: Array
    objective: Array  # less yᵀy/2
    intercept: Array | None = None  # for a likelihood; see `LikelihoodEngine`
    stopped: str | None = None  # why the path goes no further
    final: bool = False  # whether its last fit, which fits every row perfectly, serves for the smaller λ too
    held: bool = False  # whether some coefficient would have run off, and has a finite stand-in

    def at(self, rows: Array | slice) -> Solution:
        parts = {name: getattr(self, name) for name in ("coef", "intercept", *BY_LAMBDA)}
        return replace(self, **{name: part[rows] for name, part in parts.items() if part is not None})

    def after(self, earlier: Solution | None) -> Solution:
        """With the rows of an earlier stretch on the same engine put first."""
        if earlier is None:
            return self
        names = BY_LAMBDA if self.intercept is None else (*BY_LAMBDA, "intercept")
        rest: dict[str, Any] = {name: np.concatenate([getattr(earlier, name), getattr(self, name)]) for name in names}
        return replace(self, coef=np.concatenate([widened(earlier.coef, len(self.columns)), self.coef]), **rest)


# Solves at some places of the route, going on from a solution, until a fit has more than so many nonzeros. The last
# argument has second starts.
Stretch = Callable[[slice, Solution | None, int, Array | None], Solution]


class Walk:
    """A route of `length` λ, of which those at the places `wanted` were asked for.

    The fits of a `guide`, a walk with a milder penalty, serve as second starts.
    """

    def __init__(self, stretch: Stretch, length: int, wanted: Array, guide: Walk | None = None) -> None:
        self.stretch = stretch
        self.length = length
        self.wanted = wanted
        self.guide = guide
        self.route: Solution | None = None  # the fits so far, at every λ on the way

    def _size(self) -> int:
        return 0 if self.route is None else int(np.count_nonzero(self.route.coef[-1]))

    def _starts(self, done: int, end: int, most: int) -> Array:
        """As a guide: the fits from place `done` on, at least one and none from `end`."""
        route = self.route
        if route is None or len(route.coef) <= done:
            route = self._go(end, max(most, self._size() + _LEAD))
        return route.coef[done:end].copy()

    def _go(self, end: int, most: int) -> Solution:
        while (done := 0 if self.route is None else len(self.route.coef)) < end:
            if self.route is not None and (self.route.stopped or self._size() > most):
                break
            starts = self.guide._starts(done, end, most) if self.guide else None
            places = slice(done, end if starts is None else done + len(starts))
            self.route = self.stretch(places, self.route, most, starts).after(self.route)
        assert self.route is not None
        return self.route

    def advance(self, most: int = NO_LIMIT) -> Solution:
        """The fits at the wanted λ, up to the first that has more than `most` nonzeros or the end of the path."""
        route = self._go(self.length, most)
        following = self.wanted[self.wanted >= len(route.coef) - 1]
        if following.size:
            route = self._go(following[0] + 1, NO_LIMIT)
        return route.at(self.wanted[self.wanted < len(route.coef)])
