"""The verdicts on (20) and on the second-order test."""

import numpy as np

from lvfan.conditions.geometry import Geometry
from lvfan.conditions.local.stationary import Equation
from lvfan.conditions.verdict import Verdict, status_of
from lvfan.inputs import Array

CONDITIONS = "20", "second_order"


def curvature_verdicts(equation: Equation, least: Array, bends: Array, greatest: Array) -> list[Verdict]:
    """`bends` is Λλ·(−ρ″) at each coefficient of the support, which rounding leaves between `least` and `greatest`."""
    if not bends.size:
        return [Verdict(name, "holds", np.inf, ">", 0.0) for name in CONDITIONS]
    return [_curvature(equation.geometry, least, bends, greatest), _second_order(equation, least, bends, greatest)]


def _curvature(geometry: Geometry, least: Array, bends: Array, greatest: Array) -> Verdict:
    value = geometry.least_eigenvalue
    bound = float(bends.max())
    error = value * geometry.inverse_rounding
    blur = float(greatest.max() - least.max())
    status = status_of(value - error - greatest.max(), value + error - least.max())
    worst = np.argmax(bends) if bends.any() else np.argmax(np.diag(geometry.gram_inverse))
    witness = geometry.witness(geometry.support[worst])
    return Verdict("20", status, value, ">", bound, witness, error + blur, side_rounding=(error, blur))


def _least_eigenvalue(geometry: Geometry, bends: Array) -> tuple[float, float, Array]:
    """Of Q − diag(bends): the least eigenvalue, its rounding error, and the direction that curves least beside Q.

    Both routes take the largest eigenvalue of an inverse, which stays accurate whatever the units of the columns.
    """
    root = geometry.root_inverse
    error = geometry.inverse_rounding
    spectrum, vectors = np.linalg.eigh(np.eye(len(bends)) - root.T @ (bends[:, None] * root))
    if spectrum[0] > 0:
        value = float(np.linalg.norm(root @ vectors / np.sqrt(spectrum), 2)) ** -2
        return value, value * error / spectrum[0], root @ vectors[:, 0]
    shift = float(bends.max())
    triangle = np.linalg.qr(np.vstack([geometry.columns, np.diag(np.sqrt(shift - bends))]), mode="r")
    return float(np.linalg.norm(np.linalg.inv(triangle), 2)) ** -2 - shift, shift * error, root @ vectors[:, 0]


def _second_order(equation: Equation, least: Array, bends: Array, greatest: Array) -> Verdict:
    geometry = equation.geometry
    error = 1 + equation.geometry.inverse_rounding
    status = status_of(1 - equation.concavity_ratio(greatest) * error, 1 - equation.concavity_ratio(least) / error)
    low, below, _ = _least_eigenvalue(geometry, greatest)
    value, _, weakest = _least_eigenvalue(geometry, bends)
    high, above, _ = _least_eigenvalue(geometry, least)
    direction = geometry.embedded(weakest / np.abs(weakest).max())
    worst = int(np.argmax(np.abs(direction) * geometry.norms))
    witness = geometry.witness(worst, direction=direction if status == "fails" else None)
    return Verdict("second_order", status, value, ">", 0.0, witness, max(value - low + below, high + above - value))
