"""The SICA family (9), with its two ends (10): L0 at a = 0 and L1 at a = ∞."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from lvfan.inputs import Inapplicable, as_number
from lvfan.penalties.base import Formulas, Penalty, milder_shapes


def _value(t: Any, lam: Any, parameters: Any) -> Any:
    a = parameters[0]
    return (a + 1) / (a + t) * t


def _slope(t: Any, lam: Any, parameters: Any) -> Any:
    a = parameters[0]
    return a / (a + t) * ((a + 1) / (a + t))


def _concavity(t: Any, lam: Any, parameters: Any) -> Any:
    return 2 * _slope(t, lam, parameters) / (parameters[0] + t)


def _threshold(z: float, step: float, lam: float, parameters: Any) -> float:
    a, weight = parameters[0], step * lam
    reach = math.sqrt(2 * weight) * math.sqrt(a + 1)
    # Zero wins up to the least of θ/2 + weight·ρ(θ)/θ, which lies at θ = 0 exactly when a ≥ a₀.
    if z <= (weight * (1 + 1 / a) if reach <= a else reach - a / 2):
        return 0.0
    # θ + weight·ρ′(θ) − z is convex, so Newton's method falls from z to the cubic's largest root.
    # Cardano's formula would lose that root to cancellation when a is large.
    theta = z
    for _ in range(200):
        pull = weight * _slope(theta, lam, parameters)
        rate = 1 - 2 * pull / (a + theta)
        move = (theta - z + pull) / rate if rate > 0 else 0.0
        theta = max(theta - move, 0.0)
        if move <= 1e-9 * rate * theta or theta == 0:
            break
    return theta


def _l1_value(t: Any, lam: Any, parameters: Any) -> Any:
    return t * 1


def _l1_slope(t: Any, lam: Any, parameters: Any) -> Any:
    return t * 0 + 1


def _no_concavity(t: Any, lam: Any, parameters: Any) -> Any:
    return t * 0


def _soft_threshold(z: float, step: float, lam: float, parameters: Any) -> float:
    return max(z - step * lam, 0.0)


def _l0_value(t: Any, lam: Any, parameters: Any) -> Any:
    return np.sign(t)


def _l0_slope(t: Any, lam: Any, parameters: Any) -> Any:
    return np.inf ** (1 - np.sign(t)) - 1  # ∞ at zero, as the limit of 1 + 1/a, and 0 elsewhere


def _hard_threshold(z: float, step: float, lam: float, parameters: Any) -> float:
    return z if z > math.sqrt(2 * step * lam) else 0.0


_SICA = Formulas(_value, _slope, _concavity, _threshold)
_L1 = Formulas(_l1_value, _l1_slope, _no_concavity, _soft_threshold)
_L0 = Formulas(_l0_value, _l0_slope, _no_concavity, _hard_threshold)


@dataclass(frozen=True)
class SICA(Penalty):
    """ρ_a(t) = (a + 1)t/(a + t), equation (9), for 0 ≤ a ≤ ∞: smooth integration of counting and absolute deviation.

    It does not depend on λ. See `Penalty` for its methods.

    Parameters
    ----------
    a : float, default 1.0
        The shape, in the units of the coefficients. ρ is close to linear well below a and close to flat well above
        it, so a smaller a shrinks large coefficients less and makes the problem less convex. 0 is `L0`; ∞ is `L1`.

    Examples
    --------
    >>> from lvfan import SICA
    >>> SICA(1).rho([0, 1, -3])
    array([0. , 1. , 1.5])
    >>> SICA(1).slope_at_zero, SICA(1).max_concavity()
    (2.0, 4.0)
    """

    a: float = 1.0
    shape_has_units = True
    shape_grid: ClassVar[tuple[float, ...]] = (10.0, 1.0, 0.3, 0.1, 0.03)

    def __post_init__(self) -> None:
        object.__setattr__(self, "a", as_number(self.a, "SICA's a", allow_inf=True))

    @property
    def formulas(self) -> Formulas:
        return _L0 if self.a == 0 else _L1 if math.isinf(self.a) else _SICA

    @property
    def parameters(self) -> Sequence[float]:
        return (0.0 if math.isinf(self.a) else self.a,)

    def max_concavity(self, lam: float | None = None) -> float:
        """κ(ρ_a), equation (12); for L0, its limit ∞.

        Parameters
        ----------
        lam : float, optional
            Not needed, as this penalty does not depend on λ.

        Returns
        -------
        float
            The largest value of −ρ″.

        Examples
        --------
        >>> from lvfan import SICA
        >>> SICA(1).max_concavity()
        4.0
        """
        return math.inf if self.a == 0 else super().max_concavity(lam)

    def milder_relatives(self, size: float) -> list[Penalty]:
        return [SICA(a) for a in milder_shapes(self.a, size)]

    def require_condition_1(self) -> None:
        if self.a == 0:
            raise Inapplicable("L0 (a = 0) breaks Condition 1, since ρ′(0+) is infinite", "use SICA with a small a > 0")


@dataclass(frozen=True)
class L1(SICA):
    """ρ(t) = t: the lasso, and basis pursuit. It is `SICA` at a = ∞, and takes no parameter.

    Examples
    --------
    >>> from lvfan import L1
    >>> L1().threshold([0.5, -3], lam=1)
    array([ 0., -2.])
    """

    a: float = field(default=math.inf, init=False, repr=False)
    shape_grid = ()


@dataclass(frozen=True)
class L0(SICA):
    """ρ(t) = 1 for t ≠ 0: the count of nonzeros. It is `SICA` at a = 0, and takes no parameter.

    Its slope at zero is infinite, which breaks Condition 1, so the functions of `lvfan.conditions` refuse it.

    Examples
    --------
    >>> from lvfan import L0
    >>> L0().threshold([1.9, -2.1], lam=2)
    array([ 0. , -2.1])
    """

    a: float = field(default=0.0, init=False, repr=False)
    shape_grid = ()
