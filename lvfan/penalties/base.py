"""What a penalty is, to its user."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from lvfan.inputs import Array, InputError, as_finite, as_number
from lvfan.penalties.family import Family, Formulas

__all__ = ["Formulas", "Penalty", "as_penalty", "milder_shapes"]


def _plain(values: Any) -> Any:
    return float(values) if np.ndim(values) == 0 else values


@dataclass(frozen=True)
class Penalty(Family):
    """A penalty ρ(t) = p_λ(t)/λ: the base of `SICA`, `SCAD`, `MCP`, `Log`, `L1`, `L0` and penalties from formulas.

    A penalty cannot be changed once it is made. Its methods take a number or an array, and raise `InputError` for a
    value that is not finite. Where ρ itself depends on λ (`needs_lam`: SCAD and MCP), they need a positive `lam`.

    Examples
    --------
    >>> from lvfan import MCP, SICA
    >>> SICA(1).rho(3), MCP(2).rho(3, lam=1)
    (1.5, 1.0)
    """

    @property
    def slope_at_zero(self) -> float:
        """ρ′(0+), which Condition 1 makes independent of λ."""
        return self.derivative(0.0, 1.0)

    @overload
    def rho(self, t: float, lam: float | None = None) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def rho(self, t: ArrayLike, lam: float | None = None) -> Array: ...
    def rho(self, t: ArrayLike, lam: float | None = None) -> float | Array:
        """The penalty ρ(|t|).

        Parameters
        ----------
        t : float or array_like
            Coefficients, of either sign.
        lam : float, optional
            λ, if ρ depends on it.

        Returns
        -------
        float or ndarray
            In the shape of `t`. Multiply by λ for p_λ(|t|).

        Examples
        --------
        >>> from lvfan import SICA
        >>> SICA(1).rho([0, 1, -3])
        array([0. , 1. , 1.5])
        """
        return self._apply(self.formulas.value, np.abs(as_finite(t, "t")), lam)

    @overload
    def derivative(self, t: float, lam: float | None = None) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def derivative(self, t: ArrayLike, lam: float | None = None) -> Array: ...
    def derivative(self, t: ArrayLike, lam: float | None = None) -> float | Array:
        """The slope ρ′(t), with ρ′(0+) at zero.

        Parameters
        ----------
        t : float or array_like
            Sizes of coefficients, none negative.
        lam : float, optional
            λ, if ρ depends on it.

        Returns
        -------
        float or ndarray
            In the shape of `t`.

        Examples
        --------
        >>> from lvfan import SICA
        >>> SICA(1).derivative([0, 1])
        array([2. , 0.5])
        """
        t = as_finite(t, "t")
        if (t < 0).any():
            raise InputError("t must not be negative; pass abs(t), or use signed_derivative")
        return self._apply(self.formulas.slope, t, lam)

    @overload
    def signed_derivative(self, t: float, lam: float | None = None) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def signed_derivative(self, t: ArrayLike, lam: float | None = None) -> Array: ...
    def signed_derivative(self, t: ArrayLike, lam: float | None = None) -> float | Array:
        """ρ̄(t) = sgn(t)·ρ′(|t|), equation (16).

        Parameters
        ----------
        t : float or array_like
            Coefficients, of either sign.
        lam : float, optional
            λ, if ρ depends on it.

        Returns
        -------
        float or ndarray
            In the shape of `t`, and 0 where t is 0.

        Examples
        --------
        >>> from lvfan import SICA
        >>> SICA(1).signed_derivative([-1, 0, 1])
        array([-0.5,  0. ,  0.5])
        """
        t = as_finite(t, "t")
        return _plain(np.sign(t) * np.where(t == 0, 0.0, self.derivative(np.abs(t), lam)))

    @overload
    def concavity(self, t: float, lam: float | None = None) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def concavity(self, t: ArrayLike, lam: float | None = None) -> Array: ...
    def concavity(self, t: ArrayLike, lam: float | None = None) -> float | Array:
        """How fast the slope falls: −ρ″(|t|).

        Parameters
        ----------
        t : float or array_like
            Coefficients, of either sign.
        lam : float, optional
            λ, if ρ depends on it.

        Returns
        -------
        float or ndarray
            In the shape of `t`. Where −ρ″ jumps, the larger side.

        Examples
        --------
        >>> from lvfan import SCAD
        >>> SCAD(3).concavity([0.5, 1, 4], lam=1)
        array([0. , 0.5, 0. ])
        """
        return self._apply(self.formulas.concavity, np.abs(as_finite(t, "t")), lam)

    def max_concavity(self, lam: float | None = None) -> float:
        """The maximum concavity κ(ρ), equation (7).

        Parameters
        ----------
        lam : float, optional
            λ, if ρ depends on it.

        Returns
        -------
        float
            The largest −ρ″(t) over t > 0. The scalar problem (5) is convex if λ·κ(ρ) ≤ 1.

        Examples
        --------
        >>> from lvfan import MCP
        >>> MCP(2).max_concavity(lam=0.25)
        2.0
        """
        return float(np.max([self.concavity(t, lam) for t in (0.0, *self.turning_points(self.effective_lam(lam)))]))

    def local_concavity(self, b: ArrayLike, lam: float | None = None) -> float:
        """The local concavity κ(ρ; b), equation (8).

        Parameters
        ----------
        b : array_like
            The nonzero coefficients.
        lam : float, optional
            λ, if ρ depends on it.

        Returns
        -------
        float
            The largest −ρ″(|b_j|), or 0 if `b` is empty.

        Examples
        --------
        >>> from lvfan import SICA
        >>> SICA(1).local_concavity([1, -3])
        0.5
        """
        b = as_finite(b, "b")
        if (b == 0).any():
            raise InputError("(8) is defined for a vector b with no zero entry; pass the nonzero coefficients only")
        return float(np.max(self.concavity(b, lam), initial=0.0))

    @overload
    def threshold(self, z: float, lam: float) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def threshold(self, z: ArrayLike, lam: float) -> Array: ...
    def threshold(self, z: ArrayLike, lam: float) -> float | Array:
        """The θ that minimises (z − θ)²/2 + λρ(|θ|), problem (5): the fit for an orthonormal design.

        Parameters
        ----------
        z : float or array_like
            Least-squares estimates.
        lam : float
            λ, at least 0.

        Returns
        -------
        float or ndarray
            The global minimiser for each entry of `z`. Where zero ties with another point, zero.

        Examples
        --------
        >>> from lvfan import MCP
        >>> MCP(2).threshold([0.5, -1.5, 3], lam=1)
        array([ 0., -1.,  3.])
        """
        z, lam = as_finite(z, "z"), as_number(lam, "lam")
        if lam == 0:
            return _plain(z.copy())
        rule, parameters = self.formulas.threshold, self.parameters
        sizes = [rule(size, 1.0, lam, parameters) for size in np.abs(z).ravel().tolist()]
        return _plain(np.sign(z) * np.reshape(sizes, z.shape) + 0.0)

    def _apply(self, formula: Callable[..., Any], t: Array, lam: float | None) -> Any:
        return _plain(formula(t, self.effective_lam(lam), self.parameters))


def as_penalty(penalty: Any) -> Penalty:
    if not isinstance(penalty, Penalty):
        raise InputError(f"penalty must be an object such as SICA(1.0), MCP() or L1(), not {penalty!r}")
    return penalty


def shape_of(penalty: Penalty) -> float | None:
    """Its a, also if it was made from a formula; None if it has none."""
    return dict(getattr(penalty, "values", ())).get("a", getattr(penalty, "a", None))


def milder_shapes(a: float, size: float) -> list[float]:
    """The larger values of a through which a small one is approached.

    If a is below a tenth of `size`, they are those of size, size/10 and size/100 that exceed 3a.
    """
    return [size * factor for factor in (1.0, 0.1, 0.01) if 3 * a < size * factor] if 10 * a < size else []
