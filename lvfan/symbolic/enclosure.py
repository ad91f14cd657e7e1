"""An expression's value in ball arithmetic, or exactly where it is rational."""

import math
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import arb, fmpq

from lvfan.balls import ball, ends, precision, rational
from lvfan.symbolic.parse import Expr, t


def _evaluate(node: Expr, known: dict[Expr, Any]) -> Any:
    """A rational while every step allows it, and a ball from there on."""
    if node in known:
        return known[node]
    if node.is_Rational:
        return fmpq(node.p, node.q)
    if node.is_NumberSymbol:
        return {sp.pi: arb.pi, sp.E: arb.const_e}[node]()
    parts = [_evaluate(argument, known) for argument in node.args]
    if node.is_Add or node.is_Mul:
        return sum(parts) if node.is_Add else math.prod(parts)
    if node.is_Pow:
        base, exponent = parts
        if isinstance(exponent, fmpq) and exponent.q == 1:
            power = math.prod([base] * abs(int(exponent.p)), start=fmpq(1))  # flint's own power fails around zero
            return power if exponent >= 0 else 1 / power
        return arb(base) ** arb(exponent)
    method = getattr(arb, type(node).__name__, None)
    return method(arb(parts[0])) if method and len(parts) == 1 else arb("nan")


def _value(expression: Expr, where: Any, values: dict[Expr, Any]) -> Any:
    try:
        return _evaluate(expression, {t: where} | {symbol: fmpq(v.p, v.q) for symbol, v in values.items()})
    except ZeroDivisionError:
        return arb("nan")


def at(expression: Expr, point: float, values: dict[Expr, Any]) -> Any:
    """A ball around the value at one point."""
    with precision(256):
        return arb(_value(expression, arb(float(point)), values))


def over(
    expression: Expr, low: Fraction, high: Fraction, values: dict[Expr, Any], bits: int
) -> tuple[Fraction, Fraction]:
    """Rationals that enclose the expression for all t from low to high."""
    with precision(bits):
        value = _value(expression, rational(low) if low == high else ball((low, high)), values)
        if isinstance(value, arb) and value.is_finite() and value.abs_upper() < arb(2) ** (-4 * bits):
            return (
                (Fraction(0),) * 2 if value.is_zero() else (Fraction(-1, 2 ** (4 * bits)), Fraction(1, 2 ** (4 * bits)))
            )
        return ends(value)
