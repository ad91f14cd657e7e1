"""A penalty inside compiled code: the addresses of its four formulas and of its parameters.

The kernel calls through those addresses, so it is compiled once and serves every penalty, present or future.
"""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from lvfan.engine.jit import LOCK, callback, entry, inner
from lvfan.inputs import Array
from lvfan.penalties import Penalty
from lvfan.penalties.base import Formulas

if TYPE_CHECKING:
    from numba.core.ccallback import CFunc


class Rule(NamedTuple):
    value: int
    slope: int
    concavity: int
    threshold: int
    parameters: int


@cache
def _register(function: Callable[..., object]) -> None:
    """Let compiled formulas call each other."""
    overload(function, jit_options={"error_model": "numpy"}, strict=False)(lambda *arguments: function)


@cache
def compiled(formulas: Formulas) -> list["CFunc"]:
    for function in (*formulas[:3], *formulas.helpers):
        _register(function)
    real = types.float64
    of_size = real(real, real, types.CPointer(real))  # t, λ and the parameters
    of_step = real(real, real, real, types.CPointer(real))  # z, the step, λ and the parameters
    return [*(callback(function, of_size) for function in formulas[:3]), callback(formulas.threshold, of_step)]


def rule_of(penalty: Penalty) -> tuple[Rule, Array]:
    """The rule, and the array that it points to, which the caller must keep alive."""
    parameters = np.array(penalty.parameters, dtype=float)
    with LOCK:
        value, slope, concavity, threshold = (function.address for function in compiled(penalty.formulas))
    return Rule(value, slope, concavity, threshold, parameters.ctypes.data), parameters


@intrinsic
def _call(_: object, address: types.Integer, numbers: types.UniTuple, parameters: types.Integer) -> tuple[object, ...]:
    def generate(context: object, builder: ir.IRBuilder, signature: object, arguments: list[ir.Value]) -> ir.Value:
        double = ir.DoubleType()
        kind = ir.FunctionType(double, [double] * len(numbers) + [double.as_pointer()])
        values = [builder.extract_value(arguments[1], k) for k in range(len(numbers))]
        pointer = builder.inttoptr(arguments[2], double.as_pointer())
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [*values, pointer])

    return types.float64(address, numbers, parameters), generate


@inner
def evaluate(formula: int, rule: Rule, t: float, lam: float) -> float:
    """`formula` is the rule's value, slope or concavity."""
    return _call(formula, (t, lam), rule.parameters)


@inner
def cost(rule: Rule, t: float, weight: float, lam: float) -> float:
    """weight·p_λ(t), for t ≥ 0."""
    if t == 0 or not lam * weight > 0:
        return 0.0
    return lam * weight * (evaluate(rule.value, rule, t, lam) - evaluate(rule.value, rule, 0.0, lam))


@inner
def cost_slope(rule: Rule, t: float, weight: float, lam: float) -> float:
    """weight·p′_λ(t). An unpenalised column must not meet L0's infinite slope."""
    return lam * weight * evaluate(rule.slope, rule, t, lam) if lam * weight > 0 else 0.0


@inner
def shrink(rule: Rule, z: float, step: float, lam: float) -> float:
    """The global minimiser of (z − θ)²/2 + step·p_λ(θ) over θ ≥ 0."""
    if z <= 0:
        return 0.0
    if step == 0 or lam == 0:
        return z
    return _call(rule.threshold, (z, step, lam), rule.parameters)


@inner
def dead_zone(rule: Rule, step: float, lam: float) -> float:
    """A z up to which `shrink` gives zero, close to the largest."""
    if step == 0 or lam == 0:
        return 0.0
    high = min(step * lam * evaluate(rule.slope, rule, 0.0, lam) * (1 - 1e-14), 1e300)
    if shrink(rule, high, step, lam) == 0:
        return high
    low = 1e-300
    for _ in range(24):
        middle = np.sqrt(low) * np.sqrt(high)
        if shrink(rule, middle, step, lam) == 0:
            low = middle
        else:
            high = middle
    return low


@entry
def entry_lambdas(rule: Rule, z: Array, steps: Array, out: Array) -> None:
    """For each z and step, the least λ at which `shrink` gives zero."""
    for k in range(len(z)):
        low, high = 1e-300, 1e300
        for _ in range(64):
            middle = np.sqrt(low) * np.sqrt(high) if high > 2 * low else (low + high) / 2
            if shrink(rule, z[k], steps[k], middle) == 0:
                high = middle
            else:
                low = middle
        out[k] = high
