"""(18), (19), (20) and the second-order test with a proof, at the enclosed solution of (18)."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
from flint import arb_mat, fmpq_mat

from lvfan._internal import balls
from lvfan._internal.balls import Interval
from lvfan.conditions import exact
from lvfan.conditions.exact import Maximum
from lvfan.conditions.local.residual import Tolerance, beside_solution, residual_verdict
from lvfan.conditions.local.root import ExactEquation
from lvfan.conditions.local.stationary import Equation
from lvfan.conditions.verdict import Status, Verdict
from lvfan.inputs import Array, InputError


def _positive_definite(matrix: fmpq_mat) -> bool:
    """A symmetric matrix is so exactly when the coefficients of its characteristic polynomial alternate in sign."""
    return all(left * right < 0 for left, right in pairwise(matrix.charpoly().coeffs()))


def _least_eigenvalue(matrix: fmpq_mat) -> Interval:
    roots = [balls.ends(root.real) for root, _ in matrix.charpoly().complex_roots()]
    return min(low for low, _ in roots), min(high for _, high in roots)


def _definiteness(system: ExactEquation, bends: list[Interval]) -> Status:
    if _positive_definite(system.hessian([high for _, high in bends])):
        return "holds"
    return "borderline" if _positive_definite(system.hessian([low for low, _ in bends])) else "fails"


def _inactive(
    equation: Equation, system: ExactEquation, box: list[Interval], positive: bool, bits: int
) -> tuple[Verdict, bool]:
    """(19), and whether its enclosure is as narrow as floats can show."""
    outside = equation.geometry.outside
    maximum = Maximum(equation.geometry, outside[np.isfinite(equation.factors[outside])])
    rational = bits > exact.PRECISIONS[0] and all(low == high for low, high in box)
    kind = fmpq_mat if rational else arb_mat
    b = balls.column(kind, [balls.rational(side[0]) if rational else balls.ball(side) for side in box])
    residual = kind(system.y) - kind(system.frame.columns) * b if box else kind(system.y)
    enclosures = []
    for j, (product,) in zip(maximum.open, system.frame.rows_times(maximum.open, residual), strict=True):
        low, high = (max(end, Fraction(0)) for end in balls.ends(product if positive else abs(product)))
        divisor = system.weight * Fraction(equation.factors[j])
        enclosures.append((low / divisor, high / divisor))
    maximum.tighten(enclosures)
    bound = equation.penalty.enclose_slope(Fraction(0), system.lam, bits)
    return Verdict(
        "19",
        exact.compare(maximum.enclosure, "<", bound),
        float(sum(maximum.enclosure) / 2),
        "<",
        float(bound[0]),
        equation.geometry.witness(maximum.column, values=maximum.values),
        enclosure=exact.outward(maximum.enclosure),
        tie=maximum.enclosure[0] <= bound[1],
    ), maximum.sharp


def _curvatures(equation: Equation, system: ExactEquation, box: list[Interval], bits: int) -> tuple[Verdict, Verdict]:
    if not box:
        return Verdict("20", "holds", np.inf, ">", 0.0), Verdict("second_order", "holds", np.inf, ">", 0.0)
    bends = system.bends(box, bits)
    geometry = equation.geometry
    highs = [high for _, high in bends]
    # At a point that is known exactly, (8) takes the larger side of a jump in ρ″.
    at_knots = equation.penalty.needs_lam and all(low == high for low, high in box)
    kappa = max(highs) if at_knots else max(low for low, _ in bends), max(highs)
    witness = geometry.witness(geometry.support[highs.index(max(highs))])
    gram = _least_eigenvalue(system.frame.gram)
    lows = [low for low, _ in bends]
    hessian = _least_eigenvalue(system.hessian(highs))[0], _least_eigenvalue(system.hessian(lows))[1]
    return (
        Verdict(
            "20",
            _definiteness(system, [kappa] * len(box)),
            float(gram[0]),
            ">",
            float(kappa[1]),
            witness,
            enclosure=exact.outward(gram),
            side_rounding=(0.0, float(kappa[1] - kappa[0])),
            tie=gram[1] >= kappa[0],
        ),
        Verdict(
            "second_order",
            _definiteness(system, bends),
            float(hessian[0]),
            ">",
            0.0,
            witness,
            enclosure=exact.outward(hessian),
            tie=hessian[1] >= 0,
        ),
    )


def prove_local(
    equation: Equation, b: Array, tol: Tolerance, positive: bool
) -> tuple[list[Verdict], Array | None, float | None]:
    """The four verdicts, the exact solution next to b, and the distance to it."""
    geometry = equation.geometry
    system = ExactEquation(equation, b)
    if not equation.factors[geometry.outside].all():
        raise InputError("rigorous=True cannot judge a column that is unpenalised and has a zero coefficient; drop it")
    gradient = [float((low + high) / 2) for low, high in system.gradient(system.start, exact.PRECISIONS[-1])]
    stationarity = residual_verdict(equation, b, tol.residual, np.array(gradient))
    distance = None
    for bits in exact.PRECISIONS:
        with balls.precision(bits):
            found = system.enclose(bits) if stationarity else None
            box = [(v, v) for v in system.start] if found is None else found
            inactive, sharp = _inactive(equation, system, box, positive, bits)
            verdicts = [inactive, *_curvatures(equation, system, box, bits)]
        if sharp and (found is not None or not stationarity) and all(v.status != "borderline" for v in verdicts):
            break
    root = None if found is None else np.array([float(low) for low, _ in found])
    if stationarity:
        blur = [float(max(high - Fraction(float(low)), Fraction(float(low)) - low)) for low, high in box]
        stationarity, distance = beside_solution(stationarity, equation, b, root, np.array(blur), tol.coefficient)
    on_knot = equation.penalty.needs_lam and inactive.status != "borderline"
    jump = "a coefficient lies on a knot, where ρ″ jumps and its two sides disagree"
    open_because = jump if on_knot else exact.LIMIT_REACHED
    verdicts = [
        replace(v, note=v.note or open_because) if v.status == "borderline" else replace(v, proven=True)
        for v in (stationarity, *verdicts)
    ]
    return verdicts, root, distance
