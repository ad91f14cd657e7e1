"""Enclosures on the two ends of (0, ∞), which no finite subdivision reaches.

With u = t at the far end and u = 1/t at the near one, an expression is expanded as a short sum of terms
c·exp(P(u))·uᵖ·(log u)^q. For every u from some start on, its value equals that sum for some choice of each c inside
its ball. So a remainder is only a term with a wide ball, and nothing is neglected.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

from flint import arb, arb_series, fmpq, fmpq_series

from lvfan._internal.balls import fraction, rational
from lvfan.symbolic.enclosure import INFINITY, Number, apply, evaluate, power, short
from lvfan.symbolic.parse import Expr, t

# (P, p, q). P lists each a·uʳ as (sign(a)·r, a), by falling r, and ends in (0, 0): tuples then compare as growth does.
Scale: TypeAlias = tuple[tuple[tuple[Any, Any], ...], Any, Any]
Terms: TypeAlias = dict[Scale, Number]  # the fastest-growing first

_TERMS = 9
_NONE = ((0, 0),)
ONE: Scale = (_NONE, 0, 0)
_LOG: Scale = (_NONE, 0, 1)
_UNIT = arb(0.5, 0.5)


class Undecided(ArithmeticError):
    """The expression has no expansion of this kind from this start on."""


def monomial(exponent: int) -> Scale:
    """The scale of a power of u."""
    return _NONE, exponent, 0


def _polynomial(pairs: Iterable[tuple[Any, Any]]) -> tuple[tuple[Any, Any], ...]:
    total: dict[Any, Any] = {}
    for r, a in pairs:
        total[abs(r)] = total.get(abs(r), 0) + a
    return (*((r if a > 0 else -r, a) for r, a in sorted(total.items(), reverse=True) if a), *_NONE)


def _product(x: Scale, y: Scale) -> Scale:
    return x[0] if len(y[0]) == 1 else y[0] if len(x[0]) == 1 else _polynomial(x[0] + y[0]), x[1] + y[1], x[2] + y[2]


def _plain(number: Fraction) -> Fraction | int:
    return number.numerator if number.denominator == 1 else number  # whole numbers hash and add much faster


def _raised(x: Scale, exponent: Fraction | int) -> Scale:
    return _polynomial((r, a * exponent) for r, a in x[0]), _plain(x[1] * exponent), _plain(x[2] * exponent)


def _above(c: Number) -> Fraction:
    """A rational that is at least c."""
    if not isinstance(c, fmpq) and not 1e-300 < abs(c.upper()) < 1e300:
        raise Undecided
    return fraction(c if isinstance(c, fmpq) else c.upper())


class End:
    """Expansions for t ≥ 2**octave if `side` is 1, and for 0 < t ≤ 2**−octave if it is −1."""

    def __init__(self, side: int, octave: int, values: dict[Expr, Number]) -> None:
        self.values, self.start, self.log_start = dict(values), arb(2) ** octave, octave * arb.const_log2()
        self._expansions: dict[Expr, Terms] = {t: {monomial(side): fmpq(1)}}
        self._ranges: dict[tuple[Scale, Scale], Number] = {}

    def _range(self, scale: Scale, beside: Scale = ONE) -> Number:
        """A ball around the ratio of a scale to a larger one: from 0 to its first value, once it is shown to fall."""
        if (scale, beside) not in self._ranges:
            polynomial, p, q = _product(scale, _raised(beside, -1))
            if q and not self.start > 1:
                raise Undecided
            parts = [(rational(a) * self.start ** rational(abs(r)), abs(r)) for r, a in polynomial[:-1]]
            # The terms of the derivative of its logarithm by log u. Each shrinks beside those before it.
            rates = [part * rational(r) for part, r in parts] + ([arb(rational(p))] if p else [])
            rates += [rational(q) / self.log_start] if q else []
            if not rates[0] + sum(rate for rate in rates[1:] if not rate < 0) < 0:
                raise Undecided
            size = (sum(part for part, _ in parts) + rational(p) * self.log_start).exp()
            self._ranges[scale, beside] = _UNIT * (size * self.log_start ** rational(q) if q else size).upper()
        return self._ranges[scale, beside]

    def _ratio(self, terms: Iterable[tuple[Scale, Number]], beside: Scale = ONE) -> Number:
        return sum((c if scale == beside else c * self._range(scale, beside) for scale, c in terms), fmpq(0))

    def _collect(self, terms: Iterable[tuple[Scale, Number]]) -> Terms:
        total: Terms = {}
        for scale, c in terms:
            total[scale] = total[scale] + c if scale in total else c
        kept = [(scale, total[scale]) for scale in sorted(total, reverse=True) if not total[scale] == 0]  # noqa: SIM201
        if len(kept) > _TERMS:
            last = kept[_TERMS - 1][0]
            kept[_TERMS - 1 :] = [(last, self._ratio(kept[_TERMS - 1 :], last))]
        return dict(kept)

    def add(self, *summands: Terms) -> Terms:
        return self._collect(term for summand in summands for term in summand.items())

    def _times(self, x: Terms, y: Terms) -> Terms:
        return self._collect((_product(m, n), c * d) for m, c in x.items() for n, d in y.items())

    def _compose(self, name: str | fmpq, x: Terms) -> Terms:
        """A function (or power) of a bounded expansion, by Taylor's theorem with Lagrange's remainder."""
        centre, small = x.get(ONE, fmpq(0)), {scale: c for scale, c in x.items() if scale != ONE}
        whole = arb(self._ratio(x.items()))
        if isinstance(name, fmpq):  # the centre is 1
            exact = [math.prod(((name - j) / (j + 1) for j in range(k)), start=fmpq(1)) for k in range(_TERMS + 1)]
            remainder = exact[_TERMS] * whole ** arb(name - _TERMS) if whole > 0 else INFINITY
        else:
            rational_series = name != "erf" and isinstance(centre, fmpq) and centre == int(name == "log")
            exact = (
                getattr(fmpq_series([centre, 1]), name)() if rational_series else apply(name, arb_series([centre, 1]))
            )
            remainder = apply(name, arb_series([whole, 1]))[_TERMS]
        if not remainder.is_finite():
            raise Undecided
        result = {ONE: remainder}
        for k in reversed(range(_TERMS)):
            result = self.add(self._times(result, small), {ONE: exact[k]})
        return result

    def _normalised(self, x: Terms) -> tuple[Scale, Number, Terms]:
        """The leading scale and coefficient, and the expansion divided by them."""
        if not self.sign(x):
            raise Undecided
        (scale, c), *rest = x.items()
        return scale, c, {ONE: fmpq(1)} | self._times(dict(rest), {_raised(scale, -1): 1 / c})

    def _power(self, x: Terms, exponent: fmpq) -> Terms:
        if exponent.q == 1 and exponent > 0:
            half = self._power(x, fmpq(exponent.p // 2)) if exponent > 1 else {ONE: fmpq(1)}
            half = {scale: short(c) for scale, c in half.items()}
            return reduce(self._times, [half, half, x] if exponent.p % 2 else [half, half])
        scale, c, unit = self._normalised(x)
        return self._times(
            {_raised(scale, _plain(fraction(exponent))): power(c, exponent)}, self._compose(exponent, unit)
        )

    def _log(self, x: Terms) -> Terms:
        (polynomial, p, q), c, unit = self._normalised(x)
        if q and not self.log_start > 1:  # from where log log u lies between 0 and log u
            raise Undecided
        large: Terms = {(_NONE, abs(r), 0): rational(a) for r, a in polynomial[:-1]}
        large[_LOG] = rational(p) + rational(q) * _UNIT if q else rational(p)
        return self.add(large, {ONE: apply("log", c)}, self._compose("log", unit))

    def _exp(self, x: Terms) -> Terms:
        large = {scale: c for scale, c in x.items() if scale > ONE}
        bounded = self._compose("exp", {scale: c for scale, c in x.items() if scale <= ONE})
        if any(scale != _LOG and (scale[0] != _NONE or scale[2]) for scale in large):
            lead = next(iter(large))  # as in exp(−exp(u)), which lies below some exp(−c·u)
            if lead <= monomial(1) or self.sign(large) != -1:
                raise Undecided
            slope = self._ratio(large.items(), lead).upper() if len(large) > 1 else arb(large[lead]).upper()
            large = {monomial(1): slope / self._range(monomial(1), lead).upper().max(arb(2) ** -20)}
        exact = all(isinstance(c, fmpq) for c in large.values())
        if not exact and _LOG in large and not self.start > 1:
            raise Undecided
        polynomial = _polynomial((scale[1], _above(c)) for scale, c in large.items() if scale != _LOG)
        scale = polynomial, _plain(_above(large.get(_LOG, fmpq(0)))), 0
        return self._times({scale: fmpq(1) if exact else _UNIT}, bounded)

    def _of_large(self, name: str, x: Terms) -> Terms:
        """A function of an expansion that may be unbounded."""
        if name in ("sin", "cos"):
            return {ONE: arb(0, 1)}
        sign = self.sign(x)
        if not sign or name == "tanh":  # a tanh that is near ±1 has been written with exp
            raise Undecided
        x = self._times(x, {ONE: fmpq(sign)})
        inverse, minus = self._power(x, fmpq(-1)), {ONE: fmpq(-1)}
        if name == "atan":
            result = self.add({ONE: arb.pi() / 2}, self._times(minus, self._compose(name, inverse)))
        elif name == "asinh":
            result = self._log(self.add(x, self._power(self.add(self._times(x, x), {ONE: fmpq(1)}), fmpq(1, 2))))
        else:  # √π·x·exp(x²)·(1 − erf x) lies between 1 − 1/(2x²) and 1
            factor = self.add(minus, self._times({ONE: _UNIT / 2}, self._times(inverse, inverse)))
            bell = self._exp(self._times(minus, self._times(x, x)))
            result = self.add({ONE: fmpq(1)}, reduce(self._times, [factor, inverse, bell, {ONE: arb.pi().rsqrt()}]))
        return self._times(result, {ONE: fmpq(sign)})

    def _expand(self, node: Expr) -> Terms:
        if not node.has(t):
            return self.add({ONE: evaluate(node, self.values)})
        parts, name = [self.expand(argument) for argument in node.args], type(node).__name__
        if node.is_Add or node.is_Mul:
            return self.add(*parts) if node.is_Add else reduce(self._times, parts)
        if node.is_Pow:
            exponent = None if node.exp.has(t) else evaluate(node.exp, self.values)
            if isinstance(exponent, fmpq):
                return self._power(parts[0], exponent)
            return self._exp(self._times(parts[1], self._log(parts[0])))
        if name in ("exp", "log"):
            return self._exp(parts[0]) if name == "exp" else self._log(parts[0])
        return self._of_large(name, parts[0]) if max(parts[0], default=ONE) > ONE else self._compose(name, parts[0])

    def expand(self, node: Expr) -> Terms:
        """The expansion. That there is one proves the expression real and analytic on this end."""
        if node not in self._expansions:
            terms = self._expand(node)
            if not all(arb(c).is_finite() for c in terms.values()):
                raise Undecided
            self._expansions[node] = terms
        return self._expansions[node]

    def sign(self, x: Terms) -> int | None:
        """1, −1 or 0 if the expansion has that sign throughout, and otherwise None."""
        if not x:
            return 0
        ratio = self._ratio(x.items(), next(iter(x)))
        return 1 if ratio > 0 else -1 if ratio < 0 else None

    def upper(self, x: Terms) -> Number:
        """An upper bound, which is the limit itself if that is approached from below."""
        rest = {scale: c for scale, c in x.items() if scale != ONE}
        if self.sign(rest) in (0, -1):
            return arb(x.get(ONE, 0)).upper()
        return INFINITY if max(x) > ONE else arb(self._ratio(x.items())).upper()

    def size(self, x: Terms) -> float:
        """An upper bound on the absolute value."""
        return math.inf if max(x, default=ONE) > ONE else float(arb(self._ratio(x.items())).abs_upper())

    def limit(self, x: Terms) -> Number:
        """±∞, or a number that encloses every limit point."""
        lead = max(x, default=ONE)
        if lead <= ONE:
            return x.get(ONE, fmpq(0))
        if not (x[lead] > 0 or x[lead] < 0):
            raise Undecided
        return INFINITY if x[lead] > 0 else -INFINITY
