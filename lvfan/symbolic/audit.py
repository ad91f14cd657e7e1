"""Condition 1 and the three properties of Section 2.1 for a formula: proven where SymPy can, else sampled."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from lvfan.inputs import Array
from lvfan.results import Result
from lvfan.symbolic import enclosure
from lvfan.symbolic.deadline import SECONDS, ask, within
from lvfan.symbolic.derivation import Derivation, limit, never_negative, smooth
from lvfan.symbolic.parse import Expr, t


@dataclass(frozen=True)
class Finding:
    clause: str
    holds: bool
    proven: bool  # otherwise it was only sampled
    detail: str = ""


@dataclass(frozen=True)
class Audit(Result):
    condition_1: tuple[Finding, ...]
    properties: tuple[Finding, ...]  # unbiasedness, sparsity, continuity

    @property
    def holds(self) -> bool:
        """Whether the penalty meets Condition 1."""
        return all(finding.holds for finding in self.condition_1)


def sample_points(formula: Expr, values: dict[Expr, Any]) -> Array:
    """Eight decades to either side of 1 and of every parameter and number, at up to 25 points a decade."""
    sizes = [1.0, *(abs(float(number)) for number in (*values.values(), *formula.atoms(sp.Rational)) if number)]
    low, high = np.log10(min([*sizes, 1 / max(sizes)])) - 8, np.log10(max([*sizes, 1 / min(sizes)])) + 8
    return np.logspace(low, high, min(int(25 * (high - low)), 1500) + 1)


def _sign_clause(clause: str, name: str, expression: Expr, values: dict[Expr, Any]) -> Finding:
    """A point at which ball arithmetic shows the expression to be negative is a proof too, of the opposite."""
    if never_negative(expression) or (values and never_negative(expression.subs(values))):
        return Finding(clause, True, True)
    points = sample_points(expression, values)
    for point in sorted(points, key=lambda point: abs(np.log(point))):
        if enclosure.at(expression, point, values) < 0:
            return Finding(clause, False, True, f"{name} at t = {point:.3g}")
    return Finding(clause, True, False, f"at {len(points)} points from {points[0]:.0e} to {points[-1]:.0e}")


def _continuity_clause(derivation: Derivation, values: dict[Expr, Any]) -> Finding:
    clause, parts = "ρ′ is continuous", sp.Tuple(derivation.rho, derivation.derivative)
    if within(SECONDS, lambda: smooth(parts) or smooth(parts.subs(values))):
        return Finding(clause, True, True)
    points = sample_points(derivation.rho, values)
    bases = {power.base for power in parts.atoms(sp.Pow) if not (power.exp.is_integer and power.exp.is_positive)}
    for base in bases | {log.args[0] for log in parts.atoms(sp.log)}:
        samples = [enclosure.at(base, point, values) for point in points]
        crosses = any(sample < 0 for sample in samples) and any(sample > 0 for sample in samples)
        roots = ask(lambda e: sp.solve(e, t), base.subs(values)) or []
        if crosses or any(root.is_positive for root in roots):
            return Finding(clause, False, False, f"it cannot be evaluated where {base} vanishes")
    for point in points[(points > 1e-3) & (points < 1e3)]:
        if not enclosure.at(derivation.rho, point, values).is_finite():
            return Finding(clause, False, False, f"ρ is not a real number at t = {point:.3g}")
    return Finding(clause, True, False, f"at {len(points)} points")


def _start_clause(slope: Expr) -> Finding:
    return Finding("0 < ρ′(0+) < ∞", bool(slope.is_positive and slope.is_finite), True, f"ρ′(0+) = {_short(slope)}")


def _short(value: Expr) -> str:
    return f"{float(value):.6g}".replace("inf", "∞") if value.is_number and value.is_extended_real else str(value)


def _unbiased(derivation: Derivation, values: dict[Expr, Any]) -> Finding:
    clause = "unbiasedness: ρ′(t) → 0 as t → ∞"
    far = limit(derivation.derivative, sp.oo)
    far = limit(derivation.derivative.subs(values), sp.oo) if far is None else far.subs(values)
    if far is not None:
        return Finding(clause, far == 0, True, f"the limit is {_short(far)}")
    first, last = (
        enclosure.at(derivation.derivative, point, values) for point in sample_points(derivation.rho, values)[[0, -1]]
    )
    return Finding(clause, bool(abs(last) < 1e-4 * abs(first)), False, "judged at the largest sample point")


def _continuous_rule(derivation: Derivation, values: dict[Expr, Any]) -> Finding:
    clause, kappa = "continuity: t + λρ′(t) is least at t = 0", derivation.max_concavity.subs(values)
    if kappa.atoms(sp.core.function.AppliedUndef):
        concavity = derivation["concavity"]
        largest = max(
            float(enclosure.at(concavity, point, values).mid()) for point in sample_points(derivation.rho, values)
        )
        return Finding(clause, True, False, f"for λ below about {1 / largest:.4g}" if largest > 0 else "for every λ")
    if kappa == sp.oo:
        return Finding(clause, False, True, "κ is infinite")
    return Finding(clause, True, True, "for every λ" if kappa.is_nonpositive else f"for λ < 1/κ = {_short(1 / kappa)}")


def audit(derivation: Derivation, values: dict[Expr, Any]) -> Audit:
    """`values` gives every parameter, as a SymPy rational."""
    slope = derivation.slope_at_zero.subs(values)
    clauses = (
        _sign_clause("ρ is increasing", "ρ′ < 0", derivation.derivative, values),
        _sign_clause("ρ is concave", "ρ″ > 0", derivation["concavity"], values),
        _continuity_clause(derivation, values),
        _start_clause(slope),
    )
    sparse = Finding("sparsity: ρ′(0+) > 0", bool(slope.is_extended_positive), True)
    return Audit(clauses, (_unbiased(derivation, values), sparse, _continuous_rule(derivation, values)))
