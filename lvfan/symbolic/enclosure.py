"""An expression's value and Taylor series in ball arithmetic, or exactly where the value is rational."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import sympy as sp
from flint import arb, arb_poly, arb_series, ctx, fmpq

from lvfan._internal.balls import ends, fraction, precision
from lvfan.symbolic.parse import Expr, t

Number: TypeAlias = Any  # flint's rational (fmpq) or ball (arb)

ORDER = 20  # of the remainder in a Taylor form
NAN, INFINITY = arb("nan"), arb("inf")


@contextmanager
def working(bits: int) -> Iterator[None]:
    """Set flint's precision, and the length at which it cuts a series."""
    with precision(bits):
        previous, ctx.cap = ctx.cap, ORDER + 1
        try:
            yield
        finally:
            ctx.cap = previous


def short(number: Number) -> Number:
    """A ball in place of a rational so long that its powers would fill the memory."""
    return arb(number) if isinstance(number, fmpq) and number.height_bits() > 2000 else number


def power(base: Number, exponent: Number) -> Number:
    """A rational if the result is a short one. flint's own power fails for a ball around zero."""
    base = short(base)
    if base == 1:
        return fmpq(1)
    if not isinstance(exponent, fmpq) or exponent.height_bits() > 7:
        return arb(base) ** arb(exponent)
    if isinstance(base, fmpq) and base > 0:
        root = fmpq(base.p.root(int(exponent.q)), base.q.root(int(exponent.q)))
        if root ** int(exponent.q) == base:
            return root ** int(exponent.p)
    if exponent.q != 1:
        return arb(base) ** arb(exponent)
    whole = math.prod([base] * abs(int(exponent.p)), start=fmpq(1))
    return whole if exponent >= 0 else 1 / whole if whole != 0 else NAN


def apply(name: str, x: Any) -> Any:
    """An elementary function of a number or of a series."""
    if isinstance(x, arb_series) and name == "tanh":
        return 1 - 2 * _series_power(1 + (2 * x).exp(), fmpq(-1))
    if isinstance(x, arb_series):
        return (
            (x.derivative() * (1 + x * x).rsqrt()).integral() + x[0].asinh() if name == "asinh" else getattr(x, name)()
        )
    result = getattr(arb(x), name)() if hasattr(arb, name) else NAN
    return fmpq(0) if result == 0 else fmpq(1) if result == 1 else result


def _series_power(base: Any, exponent: Any) -> Any:
    if not (isinstance(exponent, fmpq) and exponent.q == 1):
        return (apply("log", base) * exponent).exp()
    if exponent < 0 and base[0].contains(0):
        return arb_series([NAN] * (ORDER + 1))
    return (base if exponent > 0 else base.inv()) ** abs(int(exponent.p))


def evaluate(node: Expr, known: dict[Expr, Any]) -> Any:
    """The value, given those of the symbols: a rational while every step allows it, and a ball from there on.

    If t is given as a series, so is the result. `known` collects the value of every part.
    """
    if node in known:
        return known[node]
    parts = [evaluate(argument, known) for argument in node.args]
    if node.is_Rational:
        value = fmpq(node.p, node.q)
    elif node.is_Add or node.is_Mul:
        value = sum(parts[1:], parts[0]) if node.is_Add else math.prod(parts[1:], start=parts[0])
    elif node.is_Pow:
        value = (_series_power if any(isinstance(part, arb_series) for part in parts) else power)(*parts)
    elif len(parts) == 1:
        value = apply(type(node).__name__, parts[0])
    else:
        value = arb.pi() if node == sp.pi else arb.const_e() if node == sp.E else NAN
    known[node] = value
    return value


def taylor(
    expression: Expr, middle: fmpq, radius: fmpq, values: dict[Expr, Number]
) -> tuple[list[Number], list[Number]]:
    """The Taylor coefficients f, f′, f″/2!, … up to ORDER: at the middle of a box, and for every t in it.

    The second list is finite only if f is analytic on the box. The first ends in the last entry of the second, which
    is Lagrange's remainder, so as a polynomial in t − middle it encloses f, and its derivatives those of f.
    """
    offset = arb(0, radius)
    centre, whole = (values | {t: arb_series([where, 1])} for where in (arb(middle), offset + middle))

    def coefficients(node: Expr) -> tuple[list[Number], list[Number]]:
        at, over = (evaluate(node, known) + arb_series([]) for known in (centre, whole))
        remainder = over[ORDER] if over.prec > ORDER else NAN
        return [*(at[k] for k in range(ORDER)), remainder], [*(over[k] for k in range(ORDER)), remainder]

    for base in _sums_that_must_not_vanish(expression):  # terms that cancel widen a ball, but not a Taylor form
        form, over = coefficients(base)
        if (narrower := arb_poly(form)(offset)).rad() < over[0].rad():
            whole[base] = arb_series([narrower, *over[1:]])
    return coefficients(expression)


@lru_cache(maxsize=256)
def _sums_that_must_not_vanish(expression: Expr) -> list[Expr]:
    nodes = dict.fromkeys(sp.postorder_traversal(expression))
    bases = [node.args[0] for node in nodes if node.func == sp.log or (node.is_Pow and not _is_count(node.exp))]
    return [base for base in bases if base.is_Add and sum(term.has(t) for term in base.args) > 1]


def _is_count(exponent: Expr) -> bool:
    return bool(exponent.is_Integer and exponent > 0)


@lru_cache(maxsize=4096)
def _has_exponential(node: Expr) -> bool:
    return any(exponential.has(t) for exponential in node.atoms(sp.exp, sp.tanh))


def split_exponential(node: Expr, known: dict[Expr, Number]) -> tuple[Expr, Expr]:
    """E and S such that the expression is exp(E)·S for all t, and no exponential in S is large at the known t.

    A ball cannot span many decades and stay positive. So log(1 + exp(x)) is of no use over a range of large x,
    whereas x + log(exp(−x) + 1) is.
    """
    if not _has_exponential(node):
        return sp.S.Zero, node
    if node.func == sp.exp:
        return balanced(node.args[0], known), sp.S.One
    if node.func == sp.tanh and not abs(evaluate(node.args[0], known)) < 1:
        return split_exponential(1 - 2 / (1 + sp.exp(2 * node.args[0])), known)
    if node.is_Pow and not node.exp.has(t):
        exponent, rest = split_exponential(node.base, known)
        return exponent * node.exp, rest**node.exp
    if node.func == sp.log:
        exponent, rest = split_exponential(node.args[0], known)
        return sp.S.Zero, exponent + sp.log(rest)
    if not (node.is_Add or node.is_Mul):
        return sp.S.Zero, node.func(*(balanced(argument, known) for argument in node.args))
    exponents, rests = zip(*(split_exponential(argument, known) for argument in node.args), strict=True)
    if node.is_Mul:
        return sp.Add(*exponents), sp.Mul(*rests)
    top = max(exponents, key=lambda exponent: arb(evaluate(exponent, known)))
    return top, sp.Add(*(sp.exp(exponent - top) * rest for exponent, rest in zip(exponents, rests, strict=True)))


def balanced(node: Expr, known: dict[Expr, Number]) -> Expr:
    """The same function, written so that no sum holds an exponential that is large at the known t."""
    exponent, rest = split_exponential(node, known)
    return sp.exp(exponent) * rest


def floats_around(value: Number) -> tuple[float, float]:
    """The nearest floats below and above a number."""
    with precision(256):
        value = arb(value)
        if value in (INFINITY, -INFINITY):
            return float(value), float(value)
        if not value.is_finite():
            return -math.inf, math.inf
        low, high = float(value.lower()), float(value.upper())
        return (
            low if low <= value else math.nextafter(low, -math.inf),
            high if high >= value else math.nextafter(high, math.inf),
        )


def fraction_beyond(bound: Number, direction: int, bits: int) -> Fraction:
    """An end of a ball as a rational, moved in `direction` if it is too close to zero to be written out."""
    if isinstance(bound, fmpq):
        return fraction(bound)
    if bound != 0 and bound.abs_upper() < arb(2) ** (-4 * bits):
        return Fraction(0) if bound * direction < 0 else Fraction(direction, 2 ** (4 * bits))
    return ends(bound)[direction > 0]
