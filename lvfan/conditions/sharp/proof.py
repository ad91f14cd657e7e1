"""The sharp test with a proof: its linear program is solved exactly, at ρ̄(β₀) or at rationals next to it."""

from fractions import Fraction

import numpy as np
from flint import fmpq

from lvfan._internal import balls
from lvfan.conditions import exact
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.sharp.simplex import Simplex
from lvfan.conditions.verdict import Verdict
from lvfan.inputs import Array
from lvfan.penalties import L1, Penalty

TIE = "the value equals the bound exactly, so β₀ is not a strict local minimiser of (3)"
L1_TIE = "the value equals the bound exactly, so β₀ is an L1 minimiser but not the only one"


def _floats(entries: list[fmpq]) -> Array:
    return np.array([int(entry.p) / int(entry.q) for entry in entries])


def sensitivity(frame: exact.ExactGeometry) -> Fraction:
    """A bound on how far the value moves when the slopes move by 1 in L1 norm.

    The shortest correction of u moves x_jᵀu by at most √c, with c = ‖x_j‖²·trace(Q⁻¹); and 1 + c is at least twice
    that, which leaves room for the rounding of ‖x_j‖.
    """
    trace = sum(balls.fraction(frame.gram_inverse[k, k]) for k in range(len(frame.geometry.support)))
    return 1 + Fraction(frame.geometry.norms.max()) ** 2 * trace


def prove_sharp(
    geometry: Geometry, condition: str, penalty: Penalty, lam: float, guess: Array, binding: Array
) -> Verdict:
    """The proven verdict. `guess` (at u) and `binding` (the columns likely to attain the maximum) only save time."""
    frame = exact.ExactGeometry.of(geometry)
    simplex = Simplex(geometry, guess, binding)
    signs = geometry.signs.astype(int).tolist()
    for bits in exact.PRECISIONS:
        bound = penalty.enclose_slope(Fraction(0), Fraction(lam), bits)
        slopes = [penalty.enclose_slope(Fraction(size), Fraction(lam), bits) for size in geometry.sizes.tolist()]
        best = simplex.solve([sign * balls.rational(low) for sign, (low, _) in zip(signs, slopes, strict=True)])
        value = balls.fraction(best.value)
        width = sum(high - low for low, high in slopes)
        error = width * sensitivity(frame) if width and not best.independent else 0
        enclosure = max(value - error, Fraction(0)), value + error
        status = exact.compare(enclosure, "<", bound)
        if status != "borderline" and exact.negligible(error, value):
            break
    note = exact.LIMIT_REACHED if status == "borderline" else ""
    if status == "fails" and enclosure[1] == bound[0]:
        note = L1_TIE if penalty == L1() else TIE
        shown = (float(value), float(value))
    elif status == "fails":  # the two are rounded apart, so that a margin of 0 always means a tie
        shown = exact.outward(enclosure)[1], exact.outward(bound)[0]
    else:
        shown = exact.outward(enclosure)[0], exact.outward(bound)[1]
    values = np.abs(_floats(best.products)) * (geometry.beta == 0)
    direction = np.zeros(geometry.p)
    if value:
        largest = max(map(abs, best.direction.values()))
        direction[list(best.direction)] = _floats([entry / largest for entry in best.direction.values()])
    witness = geometry.witness(
        geometry.worst(np.abs(direction)),
        values=values,
        dual=_floats(best.dual),
        direction=direction if status == "fails" else None,
    )
    proven = status != "borderline"
    return Verdict(condition, status, shown[0], "<", shown[1], witness, 0.0, exact.outward(enclosure), proven, note)
