"""Floats as exact rationals and as balls. python-flint does the arithmetic."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import TypeAlias

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from lvfan.inputs import Array

Interval: TypeAlias = tuple[Fraction, Fraction]

_PRECISION_LOCK = threading.RLock()  # flint's precision is global


@contextmanager
def precision(bits: int) -> Iterator[None]:
    with _PRECISION_LOCK:
        previous = ctx.prec
        ctx.prec = bits
        try:
            yield
        finally:
            ctx.prec = previous


def rational(value: float | Fraction) -> fmpq:
    return fmpq(*value.as_integer_ratio())


def rationals(values: Array) -> fmpq_mat:
    matrix = values if values.ndim == 2 else values[:, None]
    return fmpq_mat(*matrix.shape, [rational(v) for v in matrix.ravel().tolist()])


def points(values: Array) -> arb_mat:
    return arb_mat(*values.shape, values.ravel().tolist())


def column(kind: type[fmpq_mat | arb_mat], entries: list[fmpq | arb | int]) -> fmpq_mat | arb_mat:
    return kind(len(entries), 1, entries)


def ball(interval: Interval) -> arb:
    return arb(rational(interval[0])).union(arb(rational(interval[1])))


def fraction(value: fmpq | arb) -> Fraction:
    """Of a rational, or of a ball with no radius."""
    if isinstance(value, fmpq):
        return Fraction(int(value.p), int(value.q))
    mantissa, exponent = value.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def ends(value: fmpq | arb) -> Interval:
    if isinstance(value, fmpq):
        return fraction(value), fraction(value)
    if not value.is_finite():
        raise ZeroDivisionError("a ball of infinite radius: more precision is needed")
    return fraction(value.mid()) - fraction(value.rad()), fraction(value.mid()) + fraction(value.rad())
