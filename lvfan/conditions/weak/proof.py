"""The constants of Theorem 4 with a proof: rational where they are so, and otherwise enclosed."""

import math
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat, fmpq_mat

from lvfan import inputs
from lvfan._internal import balls
from lvfan._internal.balls import Interval
from lvfan.conditions.exact import ExactGeometry, Maximum, real_roots
from lvfan.conditions.geometry import Geometry
from lvfan.inputs import Array


def _longest(geometry: Geometry, indices: Array, bits: int) -> Interval:
    """The greatest length of these columns."""
    columns = (balls.rationals(inputs.dense_columns(geometry.X, np.array([j]))) for j in indices)
    square = max((balls.fraction((x.transpose() * x)[0, 0]) for x in columns), default=Fraction(0))
    denominator = square.denominator << bits
    whole = int(square * denominator**2)
    root = math.isqrt(whole)
    return Fraction(root, denominator), Fraction(root + (root * root < whole), denominator)


def _least_eigenvalue(gram: fmpq_mat) -> Interval:
    """From the factors of the characteristic polynomial, so that a rational eigenvalue comes out exactly."""
    roots = [root for factor, _ in gram.charpoly().factor()[1] for root in real_roots(factor)]
    return min(low for low, _ in roots), min(high for _, high in roots)


def proven_constants(geometry: Geometry, bits: int) -> tuple[dict[str, Interval], Array, int | None]:
    """Enclosures of C₁ₙ, C₂ₙ, D₁ₙ, D₂ₙ and λ_min(Q); each column's row sum in (35); and the column with the largest."""
    frame = ExactGeometry.of(geometry)
    maximum = Maximum(geometry, geometry.outside)
    C1 = balls.fraction(max(sum(map(abs, row)) for row in frame.gram_inverse.tolist()))
    with balls.precision(bits):
        for right in (arb_mat(frame.duals), frame.duals):  # balls leave few columns for the rationals
            maximum.tighten([balls.ends(sum(map(abs, row))) for row in frame.rows_times(maximum.open, right)])
        constants = {
            "C1": (C1, C1),
            "C2": maximum.enclosure,
            "D1": _longest(geometry, geometry.support, bits),
            "D2": _longest(geometry, geometry.outside, bits),
            "least_eigenvalue": _least_eigenvalue(frame.gram),
        }
    return constants, maximum.values, maximum.column


def least_probability(p: int, u: float) -> Fraction:
    """The last line of (57), rounded down."""
    with balls.precision(128):
        v = arb(min(u, 40.0))  # the bound rises with u, and no float tells it from 1 beyond this
        return balls.ends(1 - 2 * p / (arb.pi().sqrt() * v * (v * v / 2).exp()))[0]
