"""How far rounding in the data can move a result, to first order, from the derivatives of its definition."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from lvfan.inputs import EPS, Array
from lvfan.paper.oracles import rational
from lvfan.penalties import MCP, SICA

SLOPE_ERROR = 8 * EPS  # relative, of a slope and of the point at which it is taken


def column_error(n: int, s: int) -> float:
    """The share of its length by which a column of X, or y, is taken to be off (in the manual)."""
    return 4 * EPS * (n**0.5 + s + 2)


def worst_change(function: Callable[[Array], Array], columns: Array) -> Array:
    """Of each result, per unit, when every column moves by the same share of its length in its worst direction.

    The derivatives come from an imaginary step, which has no cancellation.
    """
    total = np.zeros(1)
    for k, length in enumerate(np.linalg.norm(columns, axis=0)):
        steps = np.eye(len(columns))[:, :, None] * np.eye(columns.shape[1])[k] * length * 1e-30j
        total = total + np.linalg.norm([function(columns + step).imag * 1e30 for step in steps], axis=0)
    return total


@dataclass(frozen=True)
class RoughMCP(MCP):
    """MCP with a slope that is said to be off by up to 1/64, which makes the error terms plain to see."""

    @property
    def slope_error(self) -> float:
        return 1 / 64


@dataclass(frozen=True)
class RoughSICA(SICA):
    """The same for SICA."""

    @property
    def slope_error(self) -> float:
        return 1 / 64


@dataclass(frozen=True)
class BlurredSICA(SICA):
    """SICA, known only as a formula is: by enclosures of its slope, and with Condition 1 unproven far out."""

    def enclose_slope(self, t: Fraction, lam: Fraction, bits: int) -> tuple[Fraction, Fraction]:
        slope, width = rational.slope(self, t), Fraction(1, 2 ** (bits // 8))
        return slope - width, slope + width / 3

    def unproven(self, reach: float) -> str:
        return "ρ is concave beyond 3" if reach > 3 else "ρ is concave beyond 2.1" if reach > 2.1 else ""
