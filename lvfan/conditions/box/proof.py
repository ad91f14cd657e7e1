"""(22), (23), (26) and (27) with a proof: ball arithmetic at rising precision, and exact rationals for ties."""

from fractions import Fraction

import numpy as np

from lvfan._internal import balls
from lvfan._internal.balls import Interval
from lvfan.conditions import exact
from lvfan.conditions.exact import ExactGeometry, Maximum
from lvfan.conditions.geometry import Geometry, maximiser
from lvfan.conditions.verdict import Relation, Verdict
from lvfan.inputs import Array
from lvfan.penalties import Penalty


def _enclosures(
    geometry: Geometry, columns: Array, penalty: Penalty, eps: float, lam: float, bits: int
) -> list[Interval]:
    """The left side of (22) for each of these columns."""
    sizes = [Fraction(size) for size in geometry.sizes.tolist()]
    near = [penalty.enclose_slope(size - Fraction(eps), Fraction(lam), bits) for size in sizes]
    far = [penalty.enclose_slope(size + Fraction(eps), Fraction(lam), bits) for size in sizes]
    # Balls that could not decide at the first precision are all but surely around a tie.
    rational = bits > exact.PRECISIONS[0] and all(low == high for low, high in near + far)
    rows = ExactGeometry.of(geometry).loadings(columns, None if rational else bits)
    with balls.precision(bits):
        highs, lows = ([balls.rational(w[0]) if rational else balls.ball(w) for w in side] for side in (near, far))
        centre = [int(sign) * (high + low) / 2 for sign, high, low in zip(geometry.signs, highs, lows, strict=True)]
        half_width = [(high - low) / 2 for high, low in zip(highs, lows, strict=True)]
        return [
            balls.ends(
                abs(sum(A * w for A, w in zip(row, centre, strict=True)))
                + sum(abs(A) * w for A, w in zip(row, half_width, strict=True))
            )
            for row in rows
        ]


def proven_outcomes(geometry: Geometry, penalty: Penalty, lam: float, columns: Array, eps: float) -> Array:
    """Two rows of booleans: which of these columns may break (22) at this ε, and which surely do."""
    statuses = np.full(len(columns), "borderline")
    for bits in exact.PRECISIONS:
        undecided = statuses == "borderline"
        if undecided.any():
            bound = penalty.enclose_slope(Fraction(0), Fraction(lam), bits)
            values = _enclosures(geometry, columns[undecided], penalty, eps, lam, bits)
            statuses[undecided] = [exact.compare(value, "<", bound) for value in values]
    return np.array([statuses != "holds", statuses == "fails"])


def prove_box(
    geometry: Geometry, condition: str, relation: Relation, penalty: Penalty, eps: float, lam: float
) -> Verdict:
    maximum = Maximum(geometry, geometry.outside if geometry.support.size else geometry.support)
    for bits in exact.PRECISIONS:
        bound = penalty.enclose_slope(Fraction(0), Fraction(lam), bits)
        maximum.tighten(_enclosures(geometry, maximum.open, penalty, eps, lam, bits))
        status = exact.compare(maximum.enclosure, relation, bound)
        if status != "borderline" and maximum.sharp:
            break
    v = None
    if maximum.column is not None:
        (row,) = ExactGeometry.of(geometry).loadings(np.array([maximum.column]))
        v = maximiser(geometry, np.array([float(balls.fraction(A)) for A in row]), penalty, eps, lam)
    return Verdict(
        condition,
        status,
        float(sum(maximum.enclosure) / 2),
        relation,
        float(bound[0]),
        geometry.witness(maximum.column, v=v, values=maximum.values),
        enclosure=exact.outward(maximum.enclosure),
        tie=maximum.enclosure[0] <= bound[1],
        proven=status != "borderline",
        note=exact.LIMIT_REACHED if status == "borderline" else "",
    )
