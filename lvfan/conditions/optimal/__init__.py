"""Theorem 3: every a at which (26) holds, by enclosures over ranges of a.

Divided by ρ′_a(0+), condition (26) bounds by 1 a sum of the weights w(a, t) = (a/(a + t))². The set of a that meet
it can have gaps, so a range is settled only when an enclosure of that sum over all of it lies on one side of 1.
`proof` finds the same ranges in exact arithmetic.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from lvfan._internal.hints import MatrixLike, PerColumn
from lvfan.conditions.box import box_maxima, box_verdict
from lvfan.conditions.geometry import FORMULA_ROUNDING, Geometry, absolute_product
from lvfan.conditions.optimal.proof import Range, prove_ranges
from lvfan.conditions.verdict import Status
from lvfan.inputs import EPS, Array
from lvfan.penalties import L1
from lvfan.results import Result

_ORDER = 8  # of the Taylor enclosure
_CURVE_POINTS = 241
_WIDE = 0.01  # the relative width above which an undecided range is more than the blur of an end


@dataclass(frozen=True, eq=False)
class OptimalA(Result):
    """The values of SICA's a that meet condition (26).

    Attributes
    ----------
    a_opt : float
        The largest of them, which gives the least concave penalty. It can be infinite.
    intervals : list of (float, float)
        Every range of a that meets (26), ends included but for a = 0. There can be gaps between them.
    eps : float
        The ε at which (26) was taken.
    borderline : bool
        Whether rounding could add or remove a range, or change the first digits of an end.
    undecided : list of (float, float)
        The ranges of a, most of them tiny, in which rounding leaves (26) open. Each end of a range lies in one.
    proven : bool
        Whether the ranges were found in exact arithmetic.

    Examples
    --------
    >>> from lvfan import conditions
    >>> round(conditions.optimal_a([[1, 4], [0, 1]], [1, 0]).a_opt, 6)
    1.0
    """

    a_opt: float
    intervals: list[Range]
    eps: float
    borderline: bool = False
    undecided: Sequence[Range] = ()
    proven: bool = False

    @property
    def certain(self) -> list[Range]:
        """`intervals` without what is undecided."""
        ranges = self.intervals
        for left, right in self.undecided:
            parts = (part for low, high in ranges for part in ((low, min(high, left)), (max(low, right), high)))
            ranges = [(low, high) for low, high in parts if low < high]
        return ranges


def optimal_a(X: MatrixLike, beta0: PerColumn, *, eps: float = 0.0, rigorous: bool = False) -> OptimalA:
    """Which SICA penalties Theorem 3 covers on this design: the largest a that meets (26), and all the others.

    Parameters
    ----------
    X, beta0, eps, rigorous
        As for `recoverable`.

    Returns
    -------
    OptimalA

    Examples
    --------
    >>> from lvfan import conditions
    >>> conditions.optimal_a([[1, 4], [0, 1]], [1, 0], rigorous=True).intervals
    [(0.0, 1.0)]
    """
    return admissible_set(Geometry(X, beta0), eps, rigorous)


def _weight(a: float, t: Array) -> Array:
    return np.ones_like(t) if math.isinf(a) else (a / (a + t)) ** 2


def taylor(low: float, high: float, t: Array) -> tuple[Array, Array]:
    """w on [low, high] as a polynomial in ξ from −1 to 1, and a bound on what the polynomial leaves out."""
    centre = (low + high) / 2
    q = t / (centre + t)
    ratio = (high - low) / 2 / (centre + t)
    power = np.arange(_ORDER + 1)
    # w = 1 − 2q + q². The terms are written with 1 − q, which can be had without cancellation.
    terms = q[:, None] * (-ratio[:, None]) ** power * (np.outer(q, power - 1) - 2 * (centre / (centre + t))[:, None])
    terms[:, 0] = _weight(centre, t)
    return terms, (_ORDER + 4) * q * ratio ** (_ORDER + 1) / (1 - ratio) ** 2


def enclose(rows: Array, signs: Array, near: Array, far: Array, low: float, high: float) -> tuple[Array, Array]:
    """Bounds on each row's left side that are valid for all a from low to high."""
    if high > 2 * low:  # each weight rises with a
        return (
            box_maxima(rows, signs, _weight(low, near), _weight(high, far)),
            box_maxima(rows, signs, _weight(high, near), _weight(low, far)),
        )
    # Monotonicity alone is too coarse where large terms cancel; a polynomial cancels with them.
    at_near, rest_near = taylor(low, high, near)
    at_far, rest_far = taylor(low, high, far)
    signed = rows @ (signs[:, None] * (at_near + at_far) / 2)
    unsigned = np.abs(rows) @ np.column_stack([(at_near - at_far) / 2, np.maximum(rest_near, rest_far)])
    sides = np.stack([unsigned[:, :-1] + signed, unsigned[:, :-1] - signed])
    radius = np.abs(sides[..., 1:]).sum(axis=-1) + unsigned[:, -1]
    return (sides[..., 0] - radius).max(axis=0), (sides[..., 0] + radius).max(axis=0)


def settled_pieces(geometry: Geometry, eps: float) -> Iterator[tuple[Status, float, float]]:
    """Consecutive ranges, from 0 to ∞, on which (26) holds, fails, or is within rounding of equality."""
    signs = geometry.signs
    near, far = geometry.sizes - eps, geometry.sizes + eps
    ones = np.ones_like(near)
    total = float(np.max(absolute_product(geometry.loadings, ones) + geometry.rounding(ones, 2 * ones), initial=1.0))
    start = float(near.min()) / (2 * math.sqrt(total))  # below this, every weight is under 1/(4·total)
    end = float(far.max()) * 4 / EPS  # above this, every weight rounds to 1
    yield "holds", 0.0, start
    pending = [(start, end, geometry.loadings, geometry.outside_norms)]
    while pending:
        low, high, rows, norms = pending.pop()
        below, above = enclose(rows, signs, near, far, low, high)
        heaviest = _weight(high, near)
        spread = heaviest - _weight(low, far)
        errors = norms * geometry.rounding_rate(signs * heaviest, spread, FORMULA_ROUNDING * heaviest)
        undecided = above + errors >= 1
        last = math.inf if high == end else high
        if (below - errors > 1).any():
            yield "fails", low, last
        elif not undecided.any():
            yield "holds", low, last
        elif (high <= 2 * low and (above - below <= errors)[undecided].all()) or high - low <= 4 * EPS * high:
            yield "borderline", low, last
        else:
            if undecided.mean() < 0.5:  # otherwise a copy would cost more than it saves
                rows, norms = rows[undecided], norms[undecided]
            middle = math.sqrt(low) * math.sqrt(high)
            pending += [(middle, high, rows, norms), (low, middle, rows, norms)]


def from_pieces(pieces: Iterator[tuple[Status, float, float]], eps: float) -> OptimalA:
    """Join the pieces into ranges. A change of verdict is put in the middle of the piece that leaves it open."""
    groups = [(status, list(run)) for status, run in groupby(pieces, key=lambda piece: piece[0])]
    runs = [(status, run[0][1], run[-1][2]) for status, run in groups]
    ends = [0.0]
    undecided = []
    borderline = False
    # Past the last piece stands a = ∞ itself, which is taken to meet (26) if it is at a tie.
    for (before, _, _), (status, low, high), (after, _, _) in zip(runs, runs[1:], [*runs[2:], runs[0]], strict=False):
        if status == "borderline":
            undecided.append((low, high))
            borderline |= before == after or high > (1 + _WIDE) * low
            if before != after:
                ends.append(math.sqrt(low) * math.sqrt(high))
    if len(ends) % 2:
        ends.append(math.inf)
    return OptimalA(ends[-1], list(zip(ends[::2], ends[1::2], strict=True)), eps, borderline, undecided)


def admissible_set(geometry: Geometry, eps: float, rigorous: bool) -> OptimalA:
    eps = geometry.radius(eps)
    if not (geometry.support.size and geometry.outside.size):
        box_verdict(geometry, "27", L1(), eps, None, rigorous)  # a singular Q is an error here too
        return OptimalA(math.inf, [(0.0, math.inf)], eps, proven=rigorous)
    if not rigorous:
        return from_pieces(settled_pieces(geometry, eps), eps)
    intervals, undecided = prove_ranges(geometry, eps)
    return OptimalA(intervals[-1][1], intervals, eps, undecided=undecided, proven=True)


def admissibility_curve(geometry: Geometry, optimal: OptimalA) -> tuple[Array, Array]:
    """Values of a that span every change of verdict, and the left side of (26) over its bound at each."""
    marks = [end for interval in optimal.intervals for end in interval if 0 < end < math.inf]
    marks += geometry.sizes.tolist() or [1.0]
    grid = np.geomspace(min(marks) / 100, max(marks) * 100, _CURVE_POINTS)
    near, far = geometry.sizes - optimal.eps, geometry.sizes + optimal.eps
    values = [box_maxima(geometry.loadings, geometry.signs, _weight(a, near), _weight(a, far)).max() for a in grid]
    return grid, np.array(values)
