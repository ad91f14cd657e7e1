"""The largest ε for which (22) holds.

The boxes V_ε are nested, so the left side of (22) rises with ε and, unlike in a, bisection is sound.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lvfan._internal.hints import MatrixLike, PerColumn
from lvfan.conditions.box import box_values
from lvfan.conditions.box.proof import proven_outcomes
from lvfan.conditions.geometry import Geometry
from lvfan.inputs import Array
from lvfan.penalties import Penalty
from lvfan.penalties.base import as_penalty


def largest_eps(
    X: MatrixLike, beta0: PerColumn, penalty: Penalty, *, lam: float | None = None, rigorous: bool = False
) -> float | None:
    """How far from β₀ the penalty's slopes can be taken before condition (22) fails.

    Parameters
    ----------
    X, beta0, penalty, lam
        As for `recoverable`.
    rigorous : bool
        Prove the answer. Without it, exact arithmetic takes over only where rounding leaves nine digits in doubt.

    Returns
    -------
    float or None
        (22) holds for every ε below this number, which is at most the smallest nonzero |β₀|. None if it holds for no
        ε, or at a tie between irrational numbers, where that cannot be decided.

    Examples
    --------
    >>> from lvfan import L1, SICA, conditions
    >>> X = [[1, 2.25], [0, 1]]
    >>> round(conditions.largest_eps(X, [1, 0], SICA(1)), 9), conditions.largest_eps(X, [1, 0], L1())
    (0.5, None)
    """
    geometry = Geometry(X, beta0)
    low, high = eps_enclosure(geometry, penalty, lam, rigorous)
    if not rigorous and not math.isclose(low, high):
        may_fail, _ = _outcomes(geometry, penalty, penalty.effective_lam(lam), geometry.outside, high)
        low, high = eps_enclosure(geometry, penalty, lam, True, geometry.outside[may_fail])
    return low or None


def _outcomes(geometry: Geometry, penalty: Penalty, lam: float, columns: Array, eps: float) -> Array:
    """Two rows of booleans: which of these columns may break (22) at this ε, and which surely do."""
    values, errors = box_values(geometry, columns, penalty, eps, lam)
    return np.array([values + errors, values - errors]) >= penalty.slope_at_zero


def _bisect(breaks: Callable[[Array, float], Array], columns: Array, top: float) -> tuple[float, float]:
    """The last float up to `top` at which no column breaks (22), and the first at which one does."""
    if breaks(columns, 0.0).any():
        return 0.0, 0.0
    columns = columns[breaks(columns, top)]
    if not columns.size:
        return top, top
    low, high = 0.0, top
    while low < (middle := (low + high) / 2) < high:
        broken = breaks(columns, middle)
        if broken.any():
            columns = columns[broken]
            high = middle
        else:
            low = middle
    return low, high


def eps_enclosure(
    geometry: Geometry, penalty: Penalty, lam: float | None, rigorous: bool, columns: Array | None = None
) -> tuple[float, float]:
    """(22) holds for every ε below the first number, and for none from the second on."""
    as_penalty(penalty).require_condition_1()
    if not geometry.support.size:
        return math.inf, math.inf
    outcomes = partial(proven_outcomes if rigorous else _outcomes, geometry, penalty, penalty.effective_lam(lam))
    columns = geometry.outside if columns is None else columns
    low, _ = _bisect(lambda *where: outcomes(*where)[0], columns, geometry.smallest)
    _, high = _bisect(lambda *where: outcomes(*where)[1], columns, geometry.smallest)
    return low, high
