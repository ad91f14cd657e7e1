"""ρ′ and −ρ″ of the built-in penalties, by (6) and (11), in the arithmetic of t: floats, fractions or 80 digits."""

from fractions import Fraction
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from lvfan.inputs import Array
from lvfan.penalties import MCP, SCAD, SICA, Log, Penalty

BuiltIn: TypeAlias = SICA | Log | SCAD | MCP


def ramp(penalty: Penalty, lam: Any) -> tuple[Any, Any]:
    """The t at which the slope of SCAD or MCP starts to fall, and the t at which it reaches 0."""
    assert isinstance(penalty, SCAD | MCP)
    a = Fraction(penalty.a) if isinstance(lam, Fraction) else penalty.a
    return lam if isinstance(penalty, SCAD) else 0 * lam, lam * a


def slope(penalty: Penalty, t: Any, lam: Any) -> Any:
    """ρ′(t)."""
    if isinstance(penalty, SCAD | MCP):
        first, last = ramp(penalty, lam)
        return np.clip((last - t) / (last - first), 0, 1)
    assert isinstance(penalty, SICA | Log)
    if penalty.a == np.inf:
        return 0 * t + 1
    a = Fraction(penalty.a) if isinstance(t, Fraction) else 0 * t + penalty.a
    return (a + 1) / (a + t) * (a / (a + t) if isinstance(penalty, SICA) else 1)


def signed_slopes(penalty: Penalty, b: Array, lam: float = 1.0) -> Array:
    """ρ̄(b)."""
    return np.sign(b) * slope(penalty, np.abs(b), lam)


def vertex_maximum(rows: Array, b: Array, penalty: Penalty, eps: float, lam: float = 1.0) -> float:
    """The left side of (22), by trying every vertex of V_ε."""
    vertices = b + eps * np.array(list(product((-1, 1), repeat=len(b))))
    return float(np.abs(rows @ signed_slopes(penalty, vertices, lam).T).max())


def concavity(penalty: Penalty, low: Any, high: Any, lam: Any) -> Any:
    """The maximum of −ρ″ from `low` to `high`."""
    if isinstance(penalty, SCAD | MCP):
        first, last = ramp(penalty, lam)
        return 1 / (last - first) * ((low <= last) & (first <= high))
    assert isinstance(penalty, SICA | Log)
    return slope(penalty, low, lam) / (penalty.a + low) * (2 if isinstance(penalty, SICA) else 1)
