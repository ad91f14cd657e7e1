"""Example 1, and the fixed instances behind the corrections."""

import math
from collections.abc import Sequence
from fractions import Fraction as F

import numpy as np
from numpy.random import Generator

from lvfan.inputs import Array

# Two ranges of a meet (26), with a gap between them.
GAP_X = [[1, 0, 3, 0, 0], [0, 1, F(-5, 2), 0, 0], [0, 0, F(1, 10), 1, 0], [0, 0, F(1, 10), 0, 1]]
GAP_BETA: list[float | F] = [F(1, 10), 10, 0, 0, 0]
GAP_NULL = [-3, F(5, 2), 1, F(-1, 10), F(-1, 10)]

# Equality in (27), and a second solution with the same L1 norm.
TIE_X = [[1, 0, F(1, 2), F(1, 2), F(1, 2)], [0, 1, F(1, 2), F(1, 2), F(1, 2)], [0, 0, 1, 0, -1], [0, 0, 0, 1, -1]]
TIE_BETA, TIE_RIVAL = [3, 3, 0, 0, 0], [F(3, 2), F(3, 2), 1, 1, 1]

# Equality in (27), approached from the wrong side as a → ∞.
CLIFF_X = [[1, 0, 3, 0, 0], [0, 1, -2, 0, 0], [0, 0, 1, 1, 0], [0, 0, 1, 0, 1]]
CLIFF_BETA = [F(1, 8), 8, 0, 0, 0]

# At ε = 2, the largest a that meets (26) is 3, and no a just below it does.
LONE_X, LONE_BETA = [[9, 0, 26, 0], [0, 1, -10, 0], [0, 0, 1, 1]], [3, 7, 0, 0]


def floats(values: Sequence[object]) -> Array:
    return np.array(values, dtype=float)


def example_1(r: float, signs: Array, sizes: float | Array = 1.0, rng: Generator | None = None) -> tuple[Array, Array]:
    """X and β₀ of (28) and (29), with two further columns orthogonal to the support; rotated if `rng` is given."""
    s = len(signs)
    X = np.eye(s + 2, s + 3)
    X[:, s] = [*(r / math.sqrt(s) * signs), math.sqrt(1 - r * r), 0.0]
    X[s:, s + 2] = 0.6, -0.8
    if rng is not None:
        X = np.linalg.qr(rng.standard_normal((s + 2, s + 2)))[0] @ X
    return X, np.append(signs * sizes, np.zeros(3))


def a_opt_formula(r: float, s: int, size: float = 1.0, eps: float = 0.0) -> float:
    """Equation (30), and ∞ up to the cut-off."""
    return (size - eps) / ((r * r * s) ** 0.25 - 1) if r * r * s > 1 else math.inf
