"""A formula as an array of numbers that a small stack machine evaluates.

A formula thus never becomes code, and the path solver compiles one interpreter for all formulas. The array starts
with the fields below; three programs follow, for ρ, ρ′ and −ρ″, each a list of (operation, operand) pairs.
"""

import math
from typing import Any

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from lvfan.inputs import InputError
from lvfan.symbolic.parse import Expr, t

START, AT_ZERO, LOWEST, HIGHEST, KAPPA, HEADER = 0, 3, 6, 9, 12, 13  # the first four have an entry for each program
END, NUMBER, VARIABLE, ADD, MULTIPLY, POWER, EXP, EXPM1, LOG, LOG1P, ATAN, TANH, ASINH, ERF, SIN, COS, SINH, COSH = (
    range(18)
)
_UNARY = {
    sp.exp: EXP,
    expm1: EXPM1,
    sp.log: LOG,
    log1p: LOG1P,
    sp.atan: ATAN,
    sp.tanh: TANH,
    sp.asinh: ASINH,
    sp.erf: ERF,
    sp.sin: SIN,
    sp.cos: COS,
    sp.sinh: SINH,
    sp.cosh: COSH,
}
_REGISTERS = 6


def _emit(node: Expr) -> tuple[list[float], int]:
    """The program, and the depth of stack that it needs. The deepest operand goes first, which keeps that small."""
    if node == t:
        return [VARIABLE, 0.0], 1
    if node.is_number:
        return [NUMBER, float(node)], 1
    parts = [_emit(argument) for argument in node.args]
    if node.func in _UNARY:
        return [*parts[0][0], _UNARY[node.func], 0.0], parts[0][1]
    if not (node.is_Add or node.is_Mul or node.is_Pow):
        raise InputError(f"the formula leads to {node.func}, which lvfan cannot evaluate; write it another way")
    if not node.is_Pow:
        parts.sort(key=lambda part: -part[1])
    code, depth = parts[0]
    for more, needed in parts[1:]:
        code, depth = (
            [*code, *more, ADD if node.is_Add else MULTIPLY if node.is_Mul else POWER, 0.0],
            max(depth, needed + 1),
        )
    return code, depth


def assemble(expressions: list[Expr], values: dict[Expr, Any]) -> np.ndarray:
    """The array, with only START filled in among its fields."""
    program = [0.0] * HEADER
    for k, expression in enumerate(expressions):
        code, depth = _emit(expression.subs(values))
        if depth > _REGISTERS:
            raise InputError("the formula is too involved to evaluate; simplify it")
        program[START + k] = len(program)
        program += [*code, END, 0.0]
    return np.array(program)


def _erf(x: Any) -> Any:
    return np.vectorize(math.erf, otypes=[float])(x)


_erf.scalar = math.erf  # type: ignore[attr-defined]  # what the compiler uses in its place


def _unary(operation: float, x: Any) -> Any:
    if operation <= LOG1P:
        return (
            np.exp(x)
            if operation == EXP
            else np.expm1(x)
            if operation == EXPM1
            else np.log(x)
            if operation == LOG
            else np.log1p(x)
        )
    if operation <= ERF:
        return (
            np.arctan(x)
            if operation == ATAN
            else np.tanh(x)
            if operation == TANH
            else np.arcsinh(x)
            if operation == ASINH
            else _erf(x)
        )
    return (
        np.sin(x)
        if operation == SIN
        else np.cos(x)
        if operation == COS
        else np.sinh(x)
        if operation == SINH
        else np.cosh(x)
    )


def run(which: int, x: Any, program: Any) -> Any:
    """The stack lives in six variables, so that compiled code allocates nothing."""
    zero = x * 0.0
    top = second = third = fourth = fifth = sixth = zero
    place = int(program[START + which])
    while program[place] != END:
        operation = program[place]
        if operation <= VARIABLE:
            sixth, fifth, fourth, third, second = fifth, fourth, third, second, top
            top = x if operation == VARIABLE else zero + program[place + 1]
        elif operation <= POWER:
            top = second + top if operation == ADD else second * top if operation == MULTIPLY else np.power(second, top)
            second, third, fourth, fifth = third, fourth, fifth, sixth
        else:
            top = _unary(operation, top)
        place += 2
    return top


def _guarded(which: int, x: Any, program: Any) -> Any:
    """Outside the range where floats can follow the formula (0/0 near zero, overflow far out), its ends serve."""
    lowest = program[LOWEST + which]
    inside = run(which, np.minimum(np.maximum(x, lowest), program[HIGHEST + which]), program)
    share = np.minimum(x, lowest) / lowest
    return inside * share + program[AT_ZERO + which] * (1 - share)


def slope(x: Any, lam: Any, program: Any) -> Any:
    return _guarded(1, x, program)


def value(x: Any, lam: Any, program: Any) -> Any:
    return _guarded(0, x, program) + np.maximum(x - program[HIGHEST], 0.0) * _guarded(1, x, program)


def concavity(x: Any, lam: Any, program: Any) -> Any:
    return np.maximum(_guarded(2, x, program), 0.0)


def _root(low: float, high: float, z: float, weight: float, program: Any) -> float:
    """Where θ + weight·ρ′(θ) rises through z: Newton's method, kept inside the bracket."""
    theta = high
    for _ in range(200):
        excess = theta - z + weight * slope(theta, 0.0, program)
        if abs(excess) <= 4e-16 * z or high - low <= 4e-16 * high:
            break
        low, high = (low, theta) if excess > 0 else (theta, high)
        rate = 1 - weight * concavity(theta, 0.0, program)
        theta = theta - excess / rate if rate > 0 else low
        if not low < theta < high:
            theta = (low + high) / 2
    return theta


def threshold(z: float, step: float, lam: float, program: Any) -> float:
    """Exact where the scalar problem is convex; otherwise the best local minimiser that a scan of (0, z] brackets."""
    weight = step * lam
    start = z - weight * program[AT_ZERO + 1]
    if z == 0 or weight * program[KAPPA] < 1:
        return _root(start, z, z, weight, program) if start > 0 else 0.0
    best, least, low, falling = 0.0, 0.0, 0.0, start > 0
    for k in range(1, 45):
        high = z * (2.0 ** (k - 13) / 32 if k < 13 else (k - 12) / 32)
        rising = high - z + weight * slope(high, 0.0, program) >= 0
        if falling and rising:
            theta = _root(low, high, z, weight, program)
            gain = theta * (theta / 2 - z) + weight * (value(theta, 0.0, program) - program[AT_ZERO])
            if gain < least or (best == 0 and start > 0):
                best, least = theta, gain
        low, falling = high, not rising
    return best


HELPERS = (_erf, _unary, run, _guarded, _root)
