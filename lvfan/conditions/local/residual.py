"""The verdicts on the gradient: (18), whether a vector of floats stands for an exact solution, and (19)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lvfan.conditions.geometry import slope_rounding
from lvfan.conditions.local.stationary import Equation
from lvfan.conditions.verdict import Verdict, maximum_below
from lvfan.inputs import Array


class Tolerance(NamedTuple):
    """When a vector of floats counts as a solution of (18)."""

    residual: float = 1e-6  # relative to max|Xᵀy|
    coefficient: float = 1e-3  # its distance from the exact solution, relative to each coefficient


def residual_verdict(equation: Equation, b: Array, tol: float, exact_gradient: Array | None = None) -> Verdict:
    """The gradient of (4) on the support over max|Xᵀy|, with every column taken at unit length."""
    geometry = equation.geometry
    y = equation.response.y
    if not b.size:
        return Verdict("18", "holds", 0.0, "<=", tol)
    lengths = geometry.norms[geometry.support]
    unit = np.max(np.abs(equation.response.correlations) / np.where(geometry.norms > 0, geometry.norms, 1.0)) or 1.0
    if exact_gradient is not None:
        values = np.abs(exact_gradient) / lengths / unit
        witness = geometry.witness(geometry.support[np.argmax(values)])
        return Verdict("18", "holds" if values.max() <= tol else "fails", float(values.max()), "<=", tol, witness)
    gradient = geometry.columns.T @ (y - geometry.columns @ b) - equation.pull(b, np.sign(b))
    errors = geometry.roundoff * (np.linalg.norm(y) + lengths @ np.abs(b))
    errors += equation.weights * slope_rounding(equation.penalty, np.abs(b), equation.lam) / lengths
    values = np.abs(gradient) / lengths
    worst = geometry.support[np.argmax(values)] if (values > errors).any() else None  # no column is to blame for noise
    return maximum_below("18", values / unit, errors / unit, "<=", tol, geometry.witness(worst))


def beside_solution(
    residual: Verdict, equation: Equation, b: Array, root: Array | None, blur: Array, near: float
) -> tuple[Verdict, float | None]:
    """The verdict once a small residual has led to the exact solution, and a bound on the relative distance to it.

    The residual is measured against the largest correlation, so a small coefficient can be far off behind it.
    """
    if root is None:
        note = "the residual is small, but no exact solution with these signs was found next to the point"
        return replace(residual, status="borderline", note=note), None
    distances = np.abs(root / b - 1)
    errors = blur / np.abs(b)
    distance = float(np.max(distances + errors, initial=0.0))
    if distance < near:
        return residual, distance
    note = "the residual is small, so the value shown is the largest relative distance from the exact solution"
    witness = equation.geometry.witness(equation.geometry.support[np.argmax(distances + errors)])
    return replace(maximum_below("18", distances, errors, "<=", near, witness), note=note), distance


def inactive_verdict(equation: Equation, gradient: Array, error: Array, positive: bool) -> Verdict:
    """(19), from each column's product with the residual, which is minus the gradient of the loss, and its error."""
    geometry = equation.geometry
    penalty = equation.penalty
    sizes = np.maximum(gradient, 0.0) if positive else np.abs(gradient)
    outside = geometry.beta == 0
    divisor = np.where(outside & (equation.factors > 0), equation.scale * equation.lam * equation.factors, np.inf)
    values = sizes / divisor
    bound = penalty.slope_at_zero
    errors = error / divisor + slope_rounding(penalty, np.zeros(1), equation.lam)
    verdict = maximum_below("19", values, errors, "<", bound, geometry.witness(geometry.worst(values), values=values))
    # An unpenalised column stays at zero only if its gradient is zero, or with `positive`, pushes it below.
    unpenalised = (geometry.outside_norms > 0) & (equation.factors == 0)
    free = np.flatnonzero(unpenalised & ((gradient if positive else sizes) >= -error))
    if not free.size or verdict.status == "fails":
        return verdict
    worst = free[np.argmax((sizes - error)[free])]
    note = "an unpenalised column has a zero coefficient"
    verdict = replace(verdict, witness=geometry.witness(worst, values=values), note=note)
    if sizes[worst] > error[worst]:
        return replace(verdict, status="fails", value=np.inf)
    return replace(verdict, status="borderline", rounding=np.inf)
