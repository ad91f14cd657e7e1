"""Proven bounds on ρ and its first two derivatives over any part of (0, ∞), by subdivision.

Every search stops after a number of boxes that depends on the formula alone, so no result depends on a clock.
"""

import heapq
import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeAlias, TypeVar

import sympy as sp
from flint import arb, arb_poly

from lvfan._internal.balls import ball, rational
from lvfan.inputs import InputError
from lvfan.symbolic.asymptotic import End, Undecided
from lvfan.symbolic.enclosure import (
    INFINITY,
    NAN,
    Number,
    balanced,
    evaluate,
    split_exponential,
    taylor,
    working,
)
from lvfan.symbolic.parse import Expr, t

T = TypeVar("T")
Point: TypeAlias = Fraction | float  # a float only for ∞
Range: TypeAlias = tuple[Point, Point]

NEAR, FAR = -1, 1  # the two ends
LAST_OCTAVE = {NEAR: 400, FAR: 500}  # boxes lie between 2**−400 and 2**500
_LARGEST_SIZE = 2500  # of a derivative, in operations
_WORK, _MOST_BOXES = 80_000, 4000  # of one search: boxes times operations in ρ, and boxes
_DEEPEST = 100  # halvings of an octave


@lru_cache(maxsize=256)
def derivative(expression: Expr, order: int) -> Expr:
    """Without simplification, so that the work depends on the expression's size alone."""
    if not order:
        return expression
    result = sp.diff(derivative(expression, order - 1), t)
    if size(result) > _LARGEST_SIZE:
        raise InputError(f"the formula is too involved: a derivative has over {_LARGEST_SIZE} operations; simplify it")
    return result


@lru_cache(maxsize=4096)
def size(expression: Expr) -> int:
    """The number of operations."""
    return 1 + sum(map(size, expression.args)) if expression.args else 0


def octave(point: Fraction) -> int:
    """log₂ of a power of two, and otherwise a whole number within 1 of it."""
    return point.numerator.bit_length() - point.denominator.bit_length()


def edge(side: int, k: int) -> Fraction:
    """Where an end begins."""
    return Fraction(2) ** (side * k)


class Search(NamedTuple):
    """What became of an attempt to prove something for all t > 0."""

    witness: Fraction | None = None  # a point at which it is false
    gaps: tuple[Range, ...] = ()  # otherwise, where it stays unproven


class Bounds:
    """One formula at given parameters. In every method, `order` 0, 1 and 2 stand for ρ, ρ′ and −ρ″."""

    def __init__(self, rho: Expr, values: dict[Expr, Number]) -> None:
        self.values = values
        self.rho = rho.replace(
            lambda node: node.is_Pow and node.exp.has(t) and not node.base.is_negative,
            lambda node: sp.exp(node.exp * sp.log(node.base)),
        )
        derivative(self.rho, 2)
        self.budget = min(_MOST_BOXES, _WORK // max(size(self.rho), 1))
        numbers = [*values.values(), *rho.atoms(sp.Rational)]
        self.bits = 256 + 3 * max((abs(octave(Fraction(int(v.p), int(v.q)))) for v in numbers), default=0)
        self._end = lru_cache(maxsize=64)(lambda side, k, bits: End(side, k, values))
        self.form = lru_cache(maxsize=2048)(self._form)

    def _bits(self, point: Fraction) -> int:
        return self.bits + 3 * abs(octave(point))  # terms that cancel grow apart as a power of t

    def expression(self, order: int, near: Fraction) -> Expr:
        """Valid for all t, and written for accuracy near one point."""
        with working(self._bits(near)):
            result = derivative(balanced(self.rho, self.values | {t: rational(near)}), order)
        return -result if order == 2 else result

    def at(self, order: int, point: Fraction, bits: int = 0) -> Number:
        """The value at a positive point."""
        with working(self._bits(point) + bits):
            return evaluate(self.expression(order, point), self.values | {t: rational(point)})

    def on_end(self, side: int, k: int, question: Callable[[End], T], bits: int = 0) -> T | None:
        """The answer from the expansions on an end, or None if they do not reach that far."""
        with working(self.bits + bits):
            try:
                return question(self._end(side, k, bits))
            except Undecided:
                return None

    def end_expression(self, order: int, side: int) -> Expr:
        return self.expression(order, edge(side, LAST_OCTAVE[side]))

    def limit(self, order: int, side: int, bits: int = 0) -> Number:
        """The limit at 0+ or at ∞; NaN if it is not found."""
        expression = self.end_expression(order, side)
        found = self.on_end(side, LAST_OCTAVE[side], lambda end: end.limit(end.expand(expression)), bits)
        return NAN if found is None else found

    def widest_end(self, side: int, works: Callable[[End], bool]) -> int | None:
        """By bisection, the octave from which something can be shown on an end."""
        low, high = -LAST_OCTAVE[-side], LAST_OCTAVE[side]
        if not self.on_end(side, high, works):
            return None
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self.on_end(side, middle, works) else (middle, high)
        return high

    def _form(self, low: Fraction, high: Fraction, bits: int = 0) -> tuple[list[Number], list[Number]]:
        middle = (low + high) / 2
        with working(self._bits(middle) + bits):
            return taylor(self.expression(0, middle), rational(middle), rational(high - middle), self.values)

    def box(self, order: int, low: Fraction, high: Fraction, bits: int = 0) -> tuple[Number, Number, Number]:
        """A lower bound on a box, the value at its middle, and an upper bound."""
        coefficients, over = self.form(low, high, bits)
        with working(self.bits + bits):
            polynomial, factor = arb_poly(coefficients), (1, 1, -2)[order]
            for _ in range(order):
                polynomial = polynomial.derivative()
            centred = polynomial(arb(0, rational((high - low) / 2))) * (-1 if order == 2 else 1)
            middle = factor * coefficients[order]
            finite = [value for value in (centred, factor * over[order]) if value.is_finite() and over[0].is_finite()]
            lower = max((value.lower() for value in finite), default=-INFINITY)
            return lower, middle, min((value.upper() for value in finite), default=INFINITY)

    def _search(
        self, end_sign: Callable[[End, int], int | None], box_sign: Callable[[Fraction, Fraction], int | None]
    ) -> Search:
        """A sign is negative if the statement is false (on a box: at its middle), and None if it is not known."""
        gaps: list[Range] = []
        reach, witness = {}, None
        for side in (NEAR, FAR):
            k = self.widest_end(side, lambda end, side=side: end_sign(end, side) is not None)  # type: ignore[misc]
            reach[side] = LAST_OCTAVE[side] if k is None else k
            if k is None:
                gaps.append(
                    (Fraction(0), edge(side, reach[side])) if side == NEAR else (edge(side, reach[side]), math.inf)
                )
            elif self.on_end(side, k, lambda end, side=side: end_sign(end, side)) == -1:  # type: ignore[misc]
                witness = edge(side, max(k + 1, 0))
        if witness:
            return Search(witness)
        # Wide boxes first, and those near 1 before those far out, where floats hardly go.
        queue = [(abs(k) / 2, 0, edge(1, k), edge(1, k + 1)) for k in range(-reach[NEAR], reach[FAR])]
        heapq.heapify(queue)
        for _ in range(self.budget):
            if not queue:
                break
            rank, depth, low, high = heapq.heappop(queue)
            sign, middle = box_sign(low, high), (low + high) / 2
            if sign == -1:
                return Search(middle)
            if sign is None and depth == _DEEPEST:
                gaps.append((low, high))
            elif sign is None:
                heapq.heappush(queue, (rank + 1, depth + 1, low, middle))
                heapq.heappush(queue, (rank + 1, depth + 1, middle, high))
        merged: list[Range] = []
        for start, stop in sorted(gaps + [box[2:] for box in queue]):
            merged.append((merged.pop()[0] if merged and merged[-1][1] == start else start, stop))
        return Search(None, tuple(merged))

    def not_real(self, point: Fraction) -> bool:
        """Whether the formula is proven to take a root or a logarithm of a negative number there."""
        with working(self._bits(point)):
            known = self.values | {t: rational(point)}
            evaluate(self.rho, known)
            return any(
                (node.func == sp.log or (node.is_Pow and not arb(known[node.exp]).contains_integer()))
                and known[node.args[0]] < 0
                for node in known
            )

    def analytic(self) -> Search:
        """Prove that ρ is real and analytic for t > 0."""

        def box_sign(low: Fraction, high: Fraction) -> int | None:
            if all(c.is_finite() for c in self.form(low, high, 0)[1]):
                return 1
            return -1 if self.not_real((low + high) / 2) else None

        rho = {side: self.end_expression(0, side) for side in (NEAR, FAR)}
        return self._search(lambda end, side: min(len(end.expand(rho[side])), 1), box_sign)

    def _without_exponential(self, order: int, near: Fraction) -> Expr:
        """An expression of the same sign, which is not exponentially small near the point."""
        with working(self._bits(near)):
            return split_exponential(self.expression(order, near), self.values | {t: rational(near)})[1]

    def end_sign(self, order: int, side: int) -> Callable[[End], int | None]:
        """The question of the sign on an end."""
        rho, rest = self.end_expression(0, side), self._without_exponential(order, edge(side, LAST_OCTAVE[side]))

        def sign(end: End) -> int | None:
            end.expand(rho)  # a derivative can be real where ρ is not
            return end.sign(end.expand(rest))

        return sign

    def never_negative(self, order: int) -> Search:
        """Prove that ρ′ ≥ 0, or that −ρ″ ≥ 0, for t > 0."""

        def box_sign(low: Fraction, high: Fraction) -> int | None:
            lower, middle, _ = self.box(order, low, high)
            if lower >= 0:
                return 1
            if middle < 0 and self.form(low, high, 0)[0][0].is_finite():
                return -1
            if lower.is_finite() and self.rho.has(sp.exp, sp.tanh):
                with working(self.bits):
                    rest = self._without_exponential(order, (low + high) / 2)
                    return 1 if evaluate(rest, self.values | {t: ball((low, high))}) >= 0 else None
            return None

        signs = {side: self.end_sign(order, side) for side in (NEAR, FAR)}
        return self._search(lambda end, side: signs[side](end), box_sign)

    def end_upper(self, side: int, k: int, sign: int = 1) -> Number:
        """An upper bound of sign·(−ρ″) on an end."""
        expression = sign * self.end_expression(2, side)
        found = self.on_end(side, k, lambda end: end.upper(end.expand(expression)))
        return INFINITY if found is None else found

    def supremum(self, low: Point, high: Point, sign: int, digits: int) -> tuple[Number, Number]:
        """Bounds on the supremum of sign·(−ρ″), by branch and bound; to `digits` binary digits if the budget allows."""
        best, queue = -INFINITY, list[tuple[Number, int, Point, Point]]()

        def visit(start: Point, stop: Point, depth: int) -> None:
            nonlocal best
            if start == 0 and stop == math.inf:
                upper, value = INFINITY, NAN
            elif start == 0 or stop == math.inf:
                side, k = (NEAR, -octave(Fraction(stop)) - 1) if start == 0 else (FAR, octave(Fraction(start)) - 1)
                k += edge(side, k + 1) in (start, stop)
                upper, value = self.end_upper(side, k, sign), limits[side]
                depth = _DEEPEST * (k >= LAST_OCTAVE[side])
            elif stop > 2 * start:
                upper, value = INFINITY, NAN
            else:
                lower, middle, upper = self.box(2, Fraction(start), Fraction(stop))
                upper, value = upper if sign > 0 else -lower, sign * middle
            best = value.lower() if value.lower() > best else best
            heapq.heappush(queue, (-upper, -depth, start, stop))

        with working(self.bits):
            limits = {
                side: sign * arb(self.limit(2, side))
                for side, end in ((NEAR, low == 0), (FAR, high == math.inf))
                if end
            }
            if any(limit == INFINITY for limit in limits.values()):
                return INFINITY, INFINITY
            visit(low, high, 0)
            for _ in range(self.budget // 2):
                if -queue[0][0] <= best + abs(best) / 2**digits or -queue[0][1] >= _DEEPEST:
                    break
                _, depth, start, stop = heapq.heappop(queue)
                cut = _cut(start, stop)
                depth = 0 if stop > 2 * start else 1 - depth
                visit(start, cut, depth)
                visit(cut, stop, depth)
            return best, -queue[0][0]


def _cut(low: Point, high: Point) -> Fraction:
    """Where to split a range: a wide one at a power of two, and an end ever further out."""
    if high == math.inf:
        k = octave(Fraction(low)) if low else -1
        return edge(FAR, min(k + 1 + abs(k) // 2, LAST_OCTAVE[FAR]))
    if low == 0:
        k = -octave(Fraction(high))
        return edge(NEAR, min(k + 1 + abs(k) // 2, LAST_OCTAVE[NEAR]))
    power_of_two = edge(FAR, (octave(Fraction(low)) + octave(Fraction(high))) // 2)
    return power_of_two if high > 2 * low and low < power_of_two < high else Fraction(low + high) / 2
