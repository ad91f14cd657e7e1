"""A penalty from a researcher's own formula."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from lvfan import inputs
from lvfan.inputs import Array, InputError
from lvfan.penalties.base import Formulas, Penalty
from lvfan.symbolic import enclosure, program
from lvfan.symbolic.audit import Audit, audit, sample_points
from lvfan.symbolic.deadline import within
from lvfan.symbolic.derivation import Derivation, derive, limit
from lvfan.symbolic.parse import Expr, parse, require_small_exponent, t

TOTAL_SECONDS = 20.0  # for everything that SymPy does with one formula


class _Compiled(NamedTuple):
    program: Array
    turns: list[float]


def _values(formula: str, parameters: dict[str, float]) -> dict[Expr, Any]:
    rho = parse(formula)
    symbols = {symbol.name: symbol for symbol in rho.free_symbols - {t}}
    if missing := sorted(symbols.keys() - parameters.keys()):
        raise InputError(
            f"the formula needs a value for {inputs.listing(missing)}, such as {missing[0]}=0.5 "
            "(on the command line: --a, or --param NAME=VALUE)"
        )
    if unused := sorted(parameters.keys() - symbols.keys()):
        raise InputError(f"the formula {formula!r} has no parameter {inputs.listing(unused)}")
    values = {symbols[name]: sp.Rational(value) for name, value in parameters.items()}
    rounded = {symbol: sp.Float(value) for symbol, value in values.items()}
    for node in sp.postorder_traversal(rho):  # from the inside out, so that no tower of powers is ever evaluated
        if node.is_Pow or (node.func == sp.exp and node.has(sp.log)):
            require_small_exponent(node.exp.subs(rounded))
        if not node.has(t) and not abs(node.subs(rounded)) < inputs.LARGEST:
            raise InputError(f"with these parameters, {node} is too large or not a number")
    return values


@lru_cache(maxsize=64)
def audit_formula(formula: str, parameters: tuple[tuple[str, float], ...]) -> Audit:
    values, derivation = _values(formula, dict(parameters)), derive(formula)
    findings = within(TOTAL_SECONDS, lambda: audit(derivation, values))
    if findings is None:
        raise InputError("SymPy could not examine the formula within its time limit; simplify it")
    return findings


def _reliable_range(
    code: Array, expressions: list[Expr], values: dict[Expr, Any], points: Array
) -> tuple[float, float]:
    """The range of t, around the sample's middle, on which floats reproduce ρ and ρ′ and nothing overflows."""
    wide = np.unique(np.concatenate([points[::5], np.logspace(-150, 150, 61)]))
    with np.errstate(all="ignore"):
        computed = np.array([program.run(k, wide, code) for k in range(3)])
    good = np.isfinite(computed).all(axis=0)
    for k in np.flatnonzero(good & (wide >= points[0]) & (wide <= points[-1])):
        good[k] = (
            not abs(enclosure.at(expressions[1], wide[k], values) - computed[1, k]) > 1e-9 * code[program.AT_ZERO + 1]
        )
    if not good[np.searchsorted(wide, points[0])]:  # cancellation near zero only gets worse below the sample
        good &= wide > points[0]
    runs = np.split(np.flatnonzero(good), np.flatnonzero(np.diff(np.flatnonzero(good)) > 1) + 1)
    longest = max(runs, key=lambda run: ((wide[run] >= points[0]) & (wide[run] <= points[-1])).sum())
    if len(longest) < 20:
        raise InputError("the formula cannot be evaluated reliably in floating point; write it another way")
    return float(wide[longest[0]]), float(wide[longest[-1]])


@lru_cache(maxsize=64)
def _compile(formula: str, parameters: tuple[tuple[str, float], ...]) -> _Compiled:
    from scipy.optimize import minimize_scalar

    values, derivation = _values(formula, dict(parameters)), derive(formula)
    expressions, points = [derivation.rho, derivation.derivative, derivation["concavity"]], sample_points(values)
    code = program.assemble(expressions, values)
    for k, expression in enumerate(expressions):
        start = derivation.slope_at_zero if k == 1 else limit(expression, 0)
        number = math.nan if start is None else complex(start.subs(values)).real
        code[program.AT_ZERO + k] = (
            number if math.isfinite(number) else float(enclosure.at(expression, points[0] ** 2, values).mid())
        )
    code[program.LOWEST], code[program.HIGHEST] = _reliable_range(code, expressions, values, points)
    with np.errstate(all="ignore"):
        bends, turns = program.concavity(points, 0.0, code), []
        for sign in (1, -1):
            middle = sign * bends[1:-1]
            peaks = (middle > sign * bends[:-2] + 1e-12 * bends.max()) & (middle >= sign * bends[2:])
            for k in np.flatnonzero(peaks)[:20]:
                found = minimize_scalar(
                    lambda x, sign=sign: -sign * program.concavity(x, 0.0, code),
                    bounds=points[[k, k + 2]],
                    method="bounded",
                    options={"xatol": 1e-10 * points[k]},
                )
                turns.append(float(found.x))
        code[program.KAPPA] = program.concavity(np.array([0.0, *points, *turns]), 0.0, code).max()
    return _Compiled(code, turns)


@dataclass(frozen=True, repr=False)
class FormulaPenalty(Penalty):
    """Made by `penalty`. `derivation` and `audit` hold what SymPy found."""

    formula: str
    values: tuple[tuple[str, float], ...] = ()
    formulas = Formulas(program.value, program.slope, program.concavity, program.threshold, program.HELPERS)

    def __repr__(self) -> str:
        return self.formula + "".join(f", {name}={value:g}" for name, value in self.values)

    @property
    def derivation(self) -> Derivation:
        return derive(self.formula)

    @property
    def audit(self) -> Audit:
        return audit_formula(self.formula, self.values)

    @cached_property
    def _exact_values(self) -> dict[Expr, Any]:
        return _values(self.formula, dict(self.values))

    @property
    def parameters(self) -> Any:
        return _compile(self.formula, self.values).program

    def max_concavity(self, lam: float | None = None) -> float:
        """κ(ρ), equation (7): SymPy's if it found a closed form, and otherwise the largest on a refined sample."""
        closed = self.derivation.max_concavity.subs(self._exact_values)
        return super().max_concavity(lam) if closed.atoms(sp.core.function.AppliedUndef) else float(closed)

    def _turns(self, lam: Any) -> Sequence[Any]:
        return _compile(self.formula, self.values).turns

    def _exact_slope(self, t: Fraction, lam: Fraction, bits: int) -> tuple[Fraction, Fraction]:
        derivation = self.derivation
        return enclosure.over(derivation.derivative if t else derivation.slope_at_zero, t, t, self._exact_values, bits)

    def _exact_concavity(self, low: Fraction, high: Fraction, lam: Fraction, bits: int) -> tuple[Fraction, Fraction]:
        return enclosure.over(self.derivation["concavity"], low, high, self._exact_values, bits)

    def _require_proven_shape(self) -> None:
        if not all(finding.proven for finding in self.audit.condition_1):
            raise InputError(f"Condition 1 was only sampled for {self!r}, so no verdict on it can be rigorous")


def as_parameters(parameters: dict[str, Any]) -> tuple[tuple[str, float], ...]:
    return tuple(sorted((name, inputs.as_number(value, name, positive=True)) for name, value in parameters.items()))


def penalty(formula: str, /, **parameters: float) -> FormulaPenalty:
    """A penalty from a formula in t, such as `penalty("1 - exp(-t/a)", a=0.5)`. Parameters are positive numbers.

    Raises `InputError`, naming the clause, if the formula breaks Condition 1.
    """
    parse(formula)
    result = FormulaPenalty(formula.strip(), as_parameters(parameters))
    if broken := [f"{f.clause}, but {f.detail}" for f in result.audit.condition_1 if not f.holds]:
        raise InputError(f"{result!r} breaks Condition 1, which asks that {'; and that '.join(broken)}")
    _compile(result.formula, result.values)
    return result
