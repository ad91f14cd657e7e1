"""From proven Taylor forms to the polynomials that floats evaluate, each with a bound on its error.

The coefficients come from ball arithmetic, so a formula that would overflow or cancel in floats loses nothing.
"""

import heapq
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb
from numpy.polynomial import polynomial

from lvfan._internal.balls import rational
from lvfan.inputs import Array
from lvfan.symbolic import pieces
from lvfan.symbolic.asymptotic import End, monomial
from lvfan.symbolic.bounds import FAR, LAST_OCTAVE, NEAR, Bounds, edge
from lvfan.symbolic.enclosure import floats_around, working
from lvfan.symbolic.pieces import LENGTH

_EPS = 2.0**-52
_NEGLIGIBLE = 2.0**-70  # beside ρ′(0+): a smaller ρ′ is followed to this absolute error, not to a relative one
_POWERS = np.arange(LENGTH + 1)


class Piece(NamedTuple):
    low: float
    centre: float
    radius: float
    coefficients: Array  # a row each for ρ, ρ′ and −ρ″
    errors: Array  # of those three, before rounding


class Numeric(NamedTuple):
    """A formula as floats see it."""

    table: Array  # as `pieces` lays it out
    turns: list[float]  # where −ρ″ has a peak or a trough
    slope_error: float
    concavity_errors: Array  # [k, j]: the largest over the 2**k pieces from the j-th on

    def concavity_range(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Bounds on −ρ″ over each interval: its values at the ends and turning points, widened by their error."""
        table = self.table
        knots = table[pieces.HEADER + 1 : pieces.HEADER + int(table[pieces.COUNT])]
        first, last = np.searchsorted(knots, low, "right"), np.searchsorted(knots, high, "right")
        ends = pieces.polynomial(2, first, low, table), pieces.polynomial(2, last, high, table)
        least, greatest = np.minimum(*ends), np.maximum(*ends)
        for turn in self.turns:
            inside = np.where((low <= turn) & (turn <= high), pieces.concavity(turn, 0.0, table), least)
            least, greatest = np.minimum(least, inside), np.maximum(greatest, inside)
        level = np.frexp(np.maximum(last - first, 0) + 1)[1] - 1
        error = np.maximum(self.concavity_errors[level, first], self.concavity_errors[level, last + 1 - (1 << level)])
        error = np.where((high == 0) & np.isinf(error), 0.0, error)  # if κ = ∞, −ρ″ has no value at 0 to bound
        return np.clip(least - error, 0.0, table[pieces.KAPPA]), np.clip(greatest + error, 0.0, table[pieces.KAPPA])


def _derivatives(value: Array, radius: float) -> Array:
    """From the coefficients of ρ, those of ρ, ρ′ and −ρ″."""
    rows = np.zeros((3, LENGTH + 1))
    rows[0, : len(value)] = value
    rows[1, :-1] = rows[0, 1:] * _POWERS[1:] / radius
    rows[2, :-1] = -rows[1, 1:] * _POWERS[1:] / radius
    return rows[:, :LENGTH]


def _taylor_piece(bounds: Bounds, low: float, high: float) -> Piece:
    radius, (form, _) = (high - low) / 2, bounds.form(Fraction(low), Fraction(high), 0)
    with working(64):
        scaled = [c * arb(radius) ** k for k, c in enumerate(form)]
        remainder = float(scaled[-1].abs_upper()) * np.array([1, LENGTH / radius, LENGTH**2 / radius**2])
        # What rounding to 64 bits adds to a radius is covered by the allowance for floats.
        lost = [float((form[k] * math.factorial(k)).rad()) if form[k].rel_accuracy_bits() < 60 else 0 for k in range(3)]
    coefficients = _derivatives(np.array([float(c) for c in scaled[:-1]]), radius)
    return Piece(low, low + radius, radius, coefficients, np.nan_to_num(remainder + lost, nan=np.inf, posinf=np.inf))


def _chord_piece(bounds: Bounds, low: float, high: float, kappa: float) -> Piece:
    """Where Taylor's remainder stays large: ρ′ as a straight line, which is as good as ρ′ is nearly constant."""
    first, last = (float(arb(bounds.at(1, Fraction(x)))) for x in (low, high))
    width, drop = high - low, abs(first - last)
    value = np.array([float(arb(bounds.at(0, Fraction(low)))), first * width, (last - first) * width / 2])
    bend = min(floats_around(bounds.box(2, Fraction(low), Fraction(high))[2])[1], kappa)
    return Piece(low, low, width, _derivatives(value, width), np.array([drop * width, drop, max(bend, drop / width)]))


def _end_piece(bounds: Bounds, side: int, floors: Array) -> tuple[Piece | None, float]:
    """The polynomial part of the expansion on an end (far out, a line), and where that end begins."""
    expressions = [bounds.end_expression(order, side) for order in range(3)]

    def fit(end: End) -> Piece:
        begins, terms = float(end.start**side), end.expand(expressions[0])
        low, radius, degree = (0.0, begins, LENGTH) if side == NEAR else (begins, 1.0, 2)
        exact = [terms.get(monomial(side * k), rational(0)) for k in range(degree)]
        exact = [c.mid() if isinstance(c, arb) else c for c in exact]
        value, errors = np.array([float(c * arb(radius) ** k) for k, c in enumerate(exact)]), []
        for order, expression in enumerate(expressions):
            sign = 1 if order == 2 else -1
            kept = {monomial(side * k): sign * math.perm(k + order, order) * c for k, c in enumerate(exact[order:])}
            errors.append(end.size(end.add(end.expand(expression), kept)))
        return Piece(low, 0.0, radius, _derivatives(value, radius), np.array(errors))

    def accurate(end: End) -> bool:
        piece, begins = fit(end), float(end.start**side)
        allowed = _EPS * np.abs(piece.coefficients[:, :2]) @ [1, begins / piece.radius] + floors / [1, 1, begins]
        return bool(np.isfinite(allowed).all() and (piece.errors <= allowed).all())

    k = bounds.widest_end(side, accurate)
    if k is None:
        return None, float(edge(side, LAST_OCTAVE[side]))
    return bounds.on_end(side, k, fit), float(edge(side, k))


def _tangent_piece(bounds: Bounds, side: int, x: float, kappa: float) -> Piece:
    """An end that has no accurate expansion. ρ′ lies between its limit and its value at x."""
    (value, slope, bend), limit = (float(arb(bounds.at(k, Fraction(x)))) for k in range(3)), bounds.limit(1, side)
    largest = min(floats_around(bounds.end_upper(side, round(side * math.log2(x))))[1], kappa)
    if side == FAR:
        errors = np.array([math.inf, abs(slope - max(floats_around(limit)[0], 0.0)), largest])
        return Piece(x, x, x, _derivatives(np.array([value, slope * x]), x), errors)
    start = float(arb(limit))
    coefficients = _derivatives(np.array([float(arb(bounds.limit(0, NEAR))), start * x]), x)
    coefficients[2, 0], drop = bend, abs(floats_around(limit)[1] - slope)
    return Piece(0.0, 0.0, x, coefficients, np.array([drop * x, drop, largest]))


def _subdivide(bounds: Bounds, start: float, stop: float, floors: Array, kappa: float) -> list[Piece]:
    """Halve every octave until its pieces are accurate; if the budget is short, first those with the worst ρ′."""
    done, queue = list[Piece](), list[tuple[float, float, float]]()

    def visit(low: float, high: float) -> None:
        piece = _taylor_piece(bounds, low, high)
        # The bound on ρ is generous, as the one on ρ′ is what counts wherever ρ′ is not negligible.
        allowed = np.abs(piece.coefficients[:, :3]).sum(axis=1) * [1e-5, _EPS, 16 * _EPS] + floors / [1, 1, high]
        if np.isfinite(allowed).all() and (piece.errors <= allowed).all():
            done.append(piece)
        elif high - low <= 4 * _EPS * high:
            done.append(_chord_piece(bounds, low, high, kappa))
        else:
            heapq.heappush(queue, (-np.nan_to_num(abs(piece.coefficients[1, 1]), nan=np.inf), low, high))

    for k in range(round(math.log2(start)), round(math.log2(stop))):
        visit(2.0**k, 2.0 ** (k + 1))
    for _ in range(bounds.budget):
        if not queue:
            break
        _, low, high = heapq.heappop(queue)
        visit(low, (low + high) / 2)
        visit((low + high) / 2, high)
    return sorted(done + [_chord_piece(bounds, *box[1:], kappa) for box in queue], key=lambda piece: piece.low)


def _turning_points(parts: list[Piece], table: Array, errors: Array) -> list[float]:
    """The peaks and troughs of the polynomials, without those that are no larger than their error."""
    points = [part.low for part in parts]
    for part in parts[:-1]:
        rate = part.coefficients[2, 1:] * _POWERS[1:LENGTH]
        if abs(rate[0]) < np.abs(rate[1:]).sum():
            roots = polynomial.polyroots(polynomial.polytrim(rate / np.abs(rate).max(), _EPS)).real
            points += [x for x in part.centre + part.radius * roots[np.abs(roots) <= 1] if x > part.low]
    grid = np.unique(points)
    bends, noise = pieces.concavity(grid, 0.0, table), errors[pieces.piece(grid, table)]
    noise[0] = noise[0] if np.isfinite(noise[0]) else 0
    turns, direction, extreme = [], 0.0, 0
    for k in range(1, len(grid)):
        change = bends[k] - bends[extreme]
        if change * direction > 0:
            extreme = k
        elif abs(change) > noise[k] + noise[extreme]:
            turns.append(float(grid[extreme]))
            direction, extreme = np.sign(change), k
    return turns[1:]


@np.errstate(all="ignore")
def to_floats(bounds: Bounds, kappa: float) -> Numeric:
    """The table for a formula that meets Condition 1, given an upper bound on κ."""
    floor = _NEGLIGIBLE * float(arb(bounds.limit(1, NEAR)))
    head, start = _end_piece(bounds, NEAR, _EPS * floor * np.array([0, 1, 1]))
    floors = floor * np.array([min(start, 1), 1, 1])  # for ρ, ρ′ and −t·ρ″
    tail, stop = _end_piece(bounds, FAR, floors)
    stop = max(start, stop)
    parts = [
        head or _tangent_piece(bounds, NEAR, start, kappa),
        *_subdivide(bounds, start, stop, floors, kappa),
        tail._replace(low=stop) if tail else _tangent_piece(bounds, FAR, stop, kappa),
    ]
    rows = [[part.centre, part.radius, *part.coefficients.ravel()] for part in parts]
    table = np.concatenate([[len(parts), kappa], [part.low for part in parts], np.ravel(rows)])
    # Horner's rule rounds the k-th term about 2k times, and that term's coefficient was rounded a few times before.
    errors = np.array([part.errors + _EPS * np.abs(part.coefficients) @ (4 + 2 * _POWERS[:LENGTH]) for part in parts])
    turns = _turning_points(parts, table, errors[:, 2])
    levels = [4 * errors[:, 2]]  # also for the peaks that were too small to count as turning points
    while (width := 2 ** (len(levels) - 1)) <= len(parts) // 2:
        levels.append(np.maximum(levels[-1], np.roll(levels[-1], -width)))
    table = np.concatenate([table, turns, [np.inf]])
    return Numeric(table, turns, float(errors[:, 1].max()), np.array(levels))
