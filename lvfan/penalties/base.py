"""What a penalty is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

import numpy as np

from lvfan.inputs import Array, InputError, as_finite, as_number


class Formulas(NamedTuple):
    """A family's mathematics, written once as plain functions.

    The first three take `(t, lam, parameters)` with t ≥ 0. They run on NumPy arrays, on `Fraction`s (so write
    constants as integers) and, compiled by Numba, inside the path solver.
    """

    value: Callable[..., Any]  # ρ
    slope: Callable[..., Any]  # ρ′
    concavity: Callable[..., Any]  # −ρ″, the larger side where it jumps
    # (z, step, lam, parameters) → the global minimiser of (z − θ)²/2 + step·λ·ρ(θ), for one z ≥ 0
    threshold: Callable[..., float]
    helpers: tuple[Callable[..., Any], ...] = ()  # further functions that those four call


def _plain(values: Any) -> Any:
    return float(values) if np.ndim(values) == 0 else values


@dataclass(frozen=True)
class Penalty:
    """A penalty ρ(t) = p_λ(t)/λ. Methods take a number or an array; `lam` matters only if `needs_lam`."""

    needs_lam = False  # whether ρ itself depends on λ
    shape_has_units = False  # whether a is measured in the units of β
    shape_grid: ClassVar[tuple[float, ...]] = ()  # the values of a to tune over, relative to β if it has units

    @property
    def formulas(self) -> Formulas:
        raise NotImplementedError

    @property
    def parameters(self) -> Sequence[float]:
        """What the formulas receive as their last argument."""
        return (getattr(self, "a", 0.0),)

    @property
    def slope_at_zero(self) -> float:
        """ρ′(0+), which Condition 1 makes independent of λ."""
        return self.derivative(0.0, 1.0)

    def rho(self, t: Any, lam: float | None = None) -> Any:
        """ρ(|t|)."""
        return self._apply(self.formulas.value, np.abs(as_finite(t, "t")), lam)

    def derivative(self, t: Any, lam: float | None = None) -> Any:
        """ρ′(t) for t ≥ 0, with ρ′(0+) at zero."""
        t = as_finite(t, "t")
        if (t < 0).any():
            raise InputError("t must not be negative; pass abs(t), or use signed_derivative")
        return self._apply(self.formulas.slope, t, lam)

    def signed_derivative(self, t: Any, lam: float | None = None) -> Any:
        """ρ̄(t) = sgn(t)·ρ′(|t|), equation (16)."""
        t = as_finite(t, "t")
        return _plain(np.sign(t) * np.where(t == 0, 0.0, self.derivative(np.abs(t), lam)))

    def concavity(self, t: Any, lam: float | None = None) -> Any:
        """−ρ″(|t|); where that jumps, the larger side."""
        return self._apply(self.formulas.concavity, np.abs(as_finite(t, "t")), lam)

    def max_concavity(self, lam: float | None = None) -> float:
        """κ(ρ), equation (7)."""
        return float(np.max([self.concavity(t, lam) for t in (0.0, *self._turns(self._lam(lam)))]))

    def local_concavity(self, b: Any, lam: float | None = None) -> float:
        """κ(ρ; b), equation (8)."""
        b = as_finite(b, "b")
        if (b == 0).any():
            raise InputError("(8) is defined for a vector b with no zero entry; pass the nonzero coefficients only")
        return float(np.max(self.concavity(b, lam), initial=0.0))

    def threshold(self, z: Any, lam: float) -> Any:
        """The global minimiser of (5). Where zero ties with another point, zero."""
        z, lam = as_finite(z, "z"), as_number(lam, "lam")
        if lam == 0:
            return _plain(z.copy())
        rule, parameters = self.formulas.threshold, self.parameters
        sizes = [rule(size, 1.0, lam, parameters) for size in np.abs(z).ravel().tolist()]
        return _plain(np.sign(z) * np.reshape(sizes, z.shape) + 0.0)

    # What follows serves the rest of the package and is not part of the public interface.

    def _apply(self, formula: Callable[..., Any], t: Array, lam: float | None) -> Any:
        return _plain(formula(t, self._lam(lam), self.parameters))

    def _lam(self, lam: float | None) -> float:
        if not self.needs_lam:
            return 1.0
        if lam is None:
            raise InputError(f"{self!r} depends on λ; pass lam")
        return as_number(lam, "lam", positive=True)

    @property
    def _slope_error(self) -> float:
        """How far the computed ρ′ can be off, beyond a few units in the last place."""
        return 0.0

    def _turns(self, lam: Any) -> Sequence[Any]:
        """Points that cut (0, ∞) into pieces on which −ρ″ is monotone."""
        return ()

    def _concavity_range(self, low: Any, high: Any, lam: Any) -> tuple[Array, Array]:
        """The least and the greatest of −ρ″ on each interval [low, high]."""
        points = [low, high, *(np.clip(turn, low, high) for turn in self._turns(lam))]
        values = np.broadcast_arrays(*(self.formulas.concavity(t, lam, self.parameters) for t in points))
        return np.min(values, axis=0), np.max(values, axis=0)

    def _exact_slope(self, t: Fraction, lam: Fraction, bits: int) -> tuple[Fraction, Fraction]:
        """Rationals that enclose ρ′(t), to about `bits` binary digits; equal if it is rational."""
        slope = Fraction(self.formulas.slope(t, lam, [Fraction(v) for v in self.parameters]))
        return slope, slope

    def _exact_concavity(self, low: Fraction, high: Fraction, lam: Fraction, bits: int) -> tuple[Fraction, Fraction]:
        """Rationals that enclose −ρ″ on [low, high], both sides of any jump included."""
        parameters = [Fraction(v) for v in self.parameters]
        values = [Fraction(self.formulas.concavity(t, lam, parameters)) for t in (low, high)]
        return min(values), max(values)

    def _milder(self, size: float) -> "list[Penalty]":
        """Less concave relatives to solve first, mildest first, when coefficients are about `size`."""
        return []

    def _require_condition_1(self) -> None:
        """Raise `InputError`, naming the clause, if the paper's theorems do not cover this penalty."""

    def _require_proven_shape(self) -> None:
        """Raise `InputError` unless Condition 1 is proven, as a rigorous verdict needs."""


def as_penalty(penalty: Any) -> Penalty:
    if not isinstance(penalty, Penalty):
        raise InputError(f"penalty must be an object such as SICA(1.0), MCP() or L1(), not {penalty!r}")
    return penalty


def milder_shapes(a: float, size: float) -> list[float]:
    """The larger values of a through which a small one is approached."""
    return [size * factor for factor in (1.0, 0.1, 0.01) if 3 * a < size * factor] if 10 * a < size else []
