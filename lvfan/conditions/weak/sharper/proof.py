"""The risk of one box of the sharper bound, with a proof: Q and the convexity exactly, and the tails in balls."""

from fractions import Fraction

import numpy as np
from flint import arb, arb_mat, fmpq_mat

from lvfan import inputs
from lvfan._internal import balls
from lvfan.conditions.exact import PRECISIONS, ExactGeometry, outward
from lvfan.conditions.weak.sharper.model import Box, NoiseModel
from lvfan.inputs import Array

_BITS = PRECISIONS[0]


def _positive_definite(matrix: fmpq_mat) -> bool:
    """The roots of a symmetric matrix's polynomial are real, so they are all negative if its coefficients are not."""
    return all(coefficient > 0 for coefficient in (-matrix).charpoly().coeffs())


def _tail(room: arb, variance: arb) -> arb:
    least = room.lower()
    spread = (variance.upper() if least > 0 else variance.lower()).max(0).sqrt()
    if not spread > 0:
        return arb(0 if least > 0 else 1)
    return (least / spread / arb(2).sqrt()).min(arb(30)).erfc() / 2  # no float tells a smaller tail from 0


def proven_risks(model: NoiseModel, box: Box) -> Array | None:
    """`NoiseModel.risks`, with the floats taken as exact."""
    geometry = model.geometry
    penalty = model.penalty
    frame = ExactGeometry.of(geometry)
    lam = Fraction(float(box.lam))
    weight = Fraction(model.scale) * lam
    spans = [(Fraction(low), Fraction(high)) for low, high in zip(box.low.tolist(), box.high.tolist(), strict=True)]
    hessian = fmpq_mat(frame.gram)
    for k, span in enumerate(spans):
        hessian[k, k] -= balls.rational(weight * max(penalty.enclose_concavity(*span, lam, _BITS)[1], Fraction(0)))
    if not _positive_definite(hessian):
        return None
    signs = [int(sign) for sign in geometry.signs]
    most = [weight * penalty.enclose_slope(low, lam, _BITS)[1] for low, _ in spans]
    least = [weight * penalty.enclose_slope(high, lam, _BITS)[0] for _, high in spans]
    risks = np.zeros(geometry.p)
    with balls.precision(_BITS):
        ranges = list(zip(signs, most, least, strict=True))
        middles = [arb(balls.rational(sign * (top + bottom) / 2)) for sign, top, bottom in ranges]
        halves = [arb(balls.rational((top - bottom) / 2)) for _, top, bottom in ranges]

        def risk(row: list[arb], below: arb, above: arb, variance: arb) -> float:
            """That a normal variable, plus row·wρ̄(t), leaves the interval from −below to above for some t."""
            pull = sum(entry * middle for entry, middle in zip(row, middles, strict=True))
            play = sum(abs(entry) * half for entry, half in zip(row, halves, strict=True))
            variance = variance * arb(model.sigma) ** 2
            return outward(balls.ends(_tail(below + pull - play, variance) + _tail(above - pull - play, variance)))[1]

        for k, row in enumerate(arb_mat(frame.gram_inverse).tolist()):
            size = arb(geometry.sizes[k])
            flipped = [-signs[k] * entry for entry in row]
            risks[geometry.support[k]] = risk(flipped, size - arb(box.low[k]), arb(box.high[k]) - size, row[k])
        threshold = arb(balls.rational(weight * penalty.enclose_slope(Fraction(0), lam, _BITS)[0]))
        columns = arb_mat(frame.columns)
        for j, row in zip(model.others, frame.rows_times(model.others, arb_mat(frame.duals)), strict=True):
            column = balls.points(inputs.dense_columns(geometry.X, np.array([j])))
            residual = column - columns * balls.column(arb_mat, row)
            risks[j] = risk(row, threshold, threshold, (residual.transpose() * residual)[0, 0])
    return risks
