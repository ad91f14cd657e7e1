"""The values of a that meet (26), with a proof.

Divided by 1 + 1/a, (26) asks Σ c_k·(a/(a + t_k))² ≤ 1 twice for each column: with c = ±A·sgn(β₀), and with t_k at the
end of V_ε that makes its term largest. Cleared of denominators, each is a polynomial inequality in a with rational
coefficients. A coarse bound clears most of them, and the real roots of the others are isolated exactly.
"""

import math
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
from flint import fmpq_poly

from lvfan._internal import balls
from lvfan._internal.balls import Interval
from lvfan.conditions import exact
from lvfan.conditions.exact import ExactGeometry
from lvfan.conditions.geometry import Geometry
from lvfan.inputs import EPS, Array

_CELLS = 256  # into which the coarse bound cuts a range of a

Range = tuple[float, float]


class _Inequality(NamedTuple):
    excess: fmpq_poly  # in a, with the sign of the left side less 1
    at_infinity: bool  # whether a = ∞ meets it


def _inequality(geometry: Geometry, eps: float, column: int, side: int) -> _Inequality:
    (row,) = ExactGeometry.of(geometry).loadings(np.array([column]))
    a = fmpq_poly([0, 1])
    numerator = fmpq_poly([-1])
    denominator = fmpq_poly([1])
    terms = [side * int(sign) * A for A, sign in zip(row, geometry.signs, strict=True)]
    for c, size in zip(terms, geometry.sizes.tolist(), strict=True):
        square = (a + balls.rational(size) + balls.rational(-eps if c > 0 else eps)) ** 2
        numerator = numerator * square + c * a**2 * denominator
        denominator = denominator * square
    return _Inequality(numerator, sum(terms) <= 1)


def _isolated_roots(inequalities: list[_Inequality]) -> list[tuple[Interval, fmpq_poly]]:
    """Disjoint enclosures of all positive roots, in order, each with its irreducible polynomial."""
    factors = {str(factor): factor for each in inequalities for factor, _ in each.excess.factor()[1]}.values()
    for rounds in count():  # different irreducible polynomials share no root, so this ends
        with balls.precision(exact.PRECISIONS[0] << rounds):
            roots = [(root, factor) for factor in factors for root in exact.real_roots(factor) if root[0] > 0]
        roots.sort(key=lambda pair: pair[0])
        if all(left[1] < right[0] for (left, _), (right, _) in pairwise(roots)):
            break
    return roots


def _solution_set(inequalities: list[_Inequality]) -> list[tuple[Range, Range]]:
    """The ranges on which all of them hold, with each end between two floats."""
    ends = []
    start = (0.0, 0.0)  # where the present range began; every inequality holds near a = 0
    inside = True
    roots = _isolated_roots(inequalities)
    for k, (root, factor) in enumerate(roots):
        beyond = balls.rational((root[1] + roots[k + 1][0][0]) / 2 if k + 1 < len(roots) else 2 * root[1])
        broken = [each.excess for each in inequalities if each.excess(beyond) > 0]
        if not inside:
            start = exact.outward(root)
        if broken and all(excess % factor == 0 for excess in broken):  # the root itself meets them all
            ends.append((start, exact.outward(root)))
        inside = not broken
    if inside or all(each.at_infinity for each in inequalities):
        ends.append((start if inside else (math.inf, math.inf), (math.inf, math.inf)))
    return ends


def coarse_maxima(terms: Array, near: Array, far: Array, ranges: list[tuple[Range, Range]]) -> Array:
    """For each row of upper bounds on c, a bound on the left side over these ranges.

    Every weight rises with a. The two sums have no cancellation, so `slack` bounds their relative rounding error.
    """
    rising, falling = terms.clip(min=0), terms.clip(max=0)
    slack = (len(near) + 16) * EPS
    maxima = np.zeros(len(terms))
    for (low, _), (_, high) in ranges:
        grid = np.geomspace(min(near.min(), high) / _CELLS, far.max() * _CELLS, _CELLS).clip(low, high)
        with np.errstate(divide="ignore", over="ignore"):
            for left, right in pairwise([low, *np.unique(grid), high]):
                upper = rising @ (1 + near / right) ** -2 * (1 + slack) + falling @ (1 + far / left) ** -2 * (1 - slack)
                maxima = np.maximum(maxima, upper)
    return maxima


def prove_ranges(geometry: Geometry, eps: float) -> tuple[list[Range], list[Range]]:
    """The ranges of a that meet (26), their ends rounded inwards, and an enclosure of each end."""
    rows = ExactGeometry.of(geometry).loadings(geometry.outside, exact.PRECISIONS[0])
    enclosed = np.array([[exact.outward(balls.ends(A)) for A in row] for row in rows]) * geometry.signs[:, None]
    terms = np.vstack([enclosed.max(axis=2), -enclosed.min(axis=2)])
    pending = np.arange(len(terms))
    inequalities: list[_Inequality] = []
    while True:
        ranges = _solution_set(inequalities)
        maxima = coarse_maxima(terms[pending], geometry.sizes - eps, geometry.sizes + eps, ranges)
        pending = pending[np.argsort(-maxima)[: np.count_nonzero(maxima >= 1)]]
        if not pending.size:
            break
        side, k = divmod(int(pending[0]), len(rows))
        pending = pending[1:]
        inequalities.append(_inequality(geometry, eps, geometry.outside[k], (1, -1)[side]))
    intervals = [(min(start[1], end[0]), end[0]) for start, end in ranges]
    return intervals, sorted({end for pair in ranges for end in pair if 0 < end[1] < math.inf})
