"""The equations y = Xβ, in a form that is free of units and of redundant rows."""

from copy import copy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lvfan.conditions.units import unit_columns
from lvfan.inputs import EPS, Array, InputError
from lvfan.recovery import copies, scales
from lvfan.recovery.arguments import measurement_matrix, measurements, written_out
from lvfan.tables import labels

IN_RANGE = 1e-10  # a y this close to the range of X, relative to its length, is in it but for rounding
_SIX_DIGITS = 2e-5  # how far saving with six digits can move a row from the span of others, relative to its length
_STRONG = 1e-3  # a singular value above this share of the largest owes nothing to such rounding


class _Whitened(NamedTuple):
    """left·diag(singular)·rows, with orthonormal columns on the left and orthonormal rows on the right."""

    left: Array
    singular: Array
    rows: Array


class _Columns:
    """The work on X that one scaling of its rows needs, which right-hand sides can share."""

    def __init__(self, X: Array, live: Array, floor: float) -> None:
        self.unit, self.lengths = unit_columns(X)
        self.live = live
        self.floor = floor  # a singular value below this share of the largest counts as 0

    @cached_property
    def whitened(self) -> _Whitened:
        n, p = self.unit.shape
        if n < p:  # the small Gram matrix is far cheaper than an SVD, and as good if well conditioned
            spectrum, left = np.linalg.eigh(self.unit @ self.unit.conj().T)
            if spectrum[0] > 1e-6 * spectrum[-1]:
                singular = np.sqrt(spectrum)
                return _Whitened(left, singular, (left / singular).conj().T @ self.unit)
        left, singular, right = np.linalg.svd(self.unit, full_matrices=False)
        keep = singular > max(max(n, p) * EPS, self.floor) * singular[0]
        return _Whitened(left[:, keep], singular[keep], right[keep] * self.live)


def _is_rounded(values: Array) -> bool:
    """Whether the numbers have at most nine digits, or single precision."""
    parts = np.r_[values.real, values.imag]
    is_single = not (np.ldexp(np.frexp(parts)[0], 24) % 1).any()
    return is_single or all(float(f"{part:.9g}") == part for part in parts.tolist())


class System:
    """Validated X and y, and the equivalent system rows·γ = target, where `rows` has orthonormal rows.

    Each equation is divided by its `row_scale`, which is 1 unless `row_noise` says otherwise. Then γ = β·lengths/size:
    the coefficients for unit columns and a unit y. Columns are scaled before the rank is judged, so that a column in
    small units is not mistaken for a dependent one.

    Complex data give a complex system. If β is known to be `real`, they give a real one with twice the rows.
    """

    def __init__(
        self,
        X: Any,
        y: Any,
        *,
        real: bool = False,
        positive: bool = False,
        row_noise: Any = None,
        keep_copies: bool = False,
    ) -> None:
        self.positive = positive
        self._keep_copies = keep_copies
        labels.require_same_rows(X, y)
        labels.require_same_rows(X, row_noise, "row_noise")
        X, self.unknowns = written_out(X, real, positive)
        self._real = real or self.unknowns is not None
        self.given_X, self.names, self.norms = measurement_matrix(X)
        n, self.p = self.given_X.shape
        self.shape = n, self.p // 2 if self.unknowns == "parts" else self.p  # of X as it was given
        self.live = self.norms > 0
        self.row_noise = scales.as_row_noise(row_noise, self.shape)
        self._shared: dict[tuple[bool, bool, bytes, bytes], _Columns] = {}
        self._take(y)

    def _take(self, y: Any) -> None:
        """Set everything that depends on y."""
        X = self.given_X
        self.given_y = y = measurements(y, self.shape)
        self._kept = X.any(axis=1) | (y != 0) | (not self.live.any())  # 0 = 0 is no equation
        self.copies = 0
        if self.live.any() and not self._keep_copies:
            repeated = copies.find(X if self._kept.all() else X[self._kept], y[self._kept], self._real)
            self._kept[np.flatnonzero(self._kept)[repeated]] = False
            self.copies = int(repeated.sum())
        if not self._kept.all():
            X, y = X[self._kept], y[self._kept]
        self.entries, self.measured = X, y  # before any stacking, so that a pattern in their moduli can be seen
        either = np.iscomplexobj(X) or np.iscomplexobj(y)
        self.stacked = either and self._real
        self.is_complex = either and not self._real
        if self.positive and self.is_complex:
            raise InputError("a complex β cannot be positive; if β is real, pass real=True (--real) as well")
        if self.stacked:
            X, y = np.vstack([X.real, X.imag]), np.r_[y.real, y.imag]
        elif self.is_complex:
            X, y = X.astype(complex, copy=False), y.astype(complex, copy=False)
        self.X, self.y, self.n = X, y, len(y)
        self._divide(self._asked_scale())

    def _asked_scale(self) -> Array | None:
        if isinstance(self.row_noise, np.ndarray):
            return np.asarray(self.row_noise[self._kept] / self.row_noise.max())
        return scales.proportional(self.entries, self.norms) if self.row_noise == "proportional" else None

    def _divide(self, scale: Array | None) -> None:
        """Set everything that depends on the scale of the rows."""
        for name in [name for name in vars(self) if isinstance(getattr(System, name, None), cached_property)]:
            delattr(self, name)
        self.is_rescaled = scale is not None
        # Both parts of a row keep its units, or the rounding in a real row would become an equation.
        self.row_scale = np.ones(self.n) if scale is None else np.tile(scale, 1 + self.stacked)
        self.size = float(np.hypot.reduce(np.abs(self.y) / self.row_scale, initial=0.0)) or 1.0
        self.unit_y = self.y / self.row_scale / self.size
        key = self.is_complex, self.stacked, self._kept.tobytes(), self.row_scale.tobytes()
        known = self._shared.pop(key, None)
        self._columns: _Columns = known or _Columns(
            self.X / self.row_scale[:, None], self.live, copies.SAME * self.stacked
        )
        self._shared[key] = self._columns
        if len(self._shared) > 3:  # as given, in common units, and for proportional noise
            del self._shared[next(iter(self._shared))]
        self.unit, self.lengths = self._columns.unit, self._columns.lengths

    def with_y(self, y: Any) -> "System":
        """The system for another right-hand side, without checking, scaling and whitening X again."""
        other = copy(self)
        other._take(y)
        return other

    def divided_by(self, scale: Array | None) -> "System":
        """The same equations, with each row of `entries` divided by its scale, or as it was given."""
        other = copy(self)
        other._divide(scale)
        return other

    @cached_property
    def evened(self) -> "System | None":
        """The same equations in common units, if the rows are far from alike and nothing was said of their noise."""
        scale = scales.common_units(self.entries, self.measured, self.norms) if self.row_noise is None else None
        return None if scale is None else self.divided_by(scale)

    @property
    def parts(self) -> int:
        """The real numbers in each coefficient and in each equation."""
        return 2 if self.is_complex else 1

    @cached_property
    def _imaginary(self) -> int:
        """How many measurements are not real."""
        return int((np.abs(self.measured.imag) > copies.SAME * np.abs(self.measured)).sum())

    @property
    def noise_parts(self) -> int:
        """The real numbers in the noise of each equation. A real y has real noise, whatever X is."""
        return 2 if self.is_complex and 2 * self._imaginary > self.n else 1

    @cached_property
    def rank_before_rounding(self) -> int | None:
        """For a wide X whose rows follow from a few, in y too, but for the rounding of a saved file: how many.

        Rounding makes such rows independent, and any y would then seem to have a close fit on few columns.
        """
        if self._keep_copies:
            return None
        left, singular, _ = self._columns.whitened
        strong = singular > _STRONG * singular.max(initial=0.0)
        count = int(strong.sum())
        if not 0 < 2 * count <= self.live.sum() or (count == self.rank and self.gap <= IN_RANGE):
            return None
        outside = np.linalg.norm(left[:, ~strong] * singular[~strong], axis=1)
        lengths = np.linalg.norm(self.unit, axis=1)
        rest = self.unit_y - left[:, strong] @ (left[:, strong].conj().T @ self.unit_y)
        follow = (outside <= _SIX_DIGITS * lengths).all() and np.linalg.norm(rest) <= _SIX_DIGITS
        return count if follow and _is_rounded(self.measured) else None

    @property
    def draws(self) -> int:
        """The equations that have noise of their own. Those that follow from others, in y as in X, have none."""
        count = len(self.measured) + (self._imaginary if self.stacked else 0)
        count = min(count, self.rank_before_rounding or count)
        return min(count, self.rank) if self.gap <= IN_RANGE and 0 < self.rank < self.live.sum() else count

    @property
    def equations(self) -> int:
        """The n of "at most n/2 nonzeros". Rows of zeros do not count, nor what conjugate rows repeat for a real β.

        Copies count only if y = Xβ has exactly one solution, which they cannot then make less sure.
        """
        if self.rank_before_rounding:
            return self.rank_before_rounding
        if self.stacked and 0 < self.rank < self.live.sum():
            return self.rank
        count = int(self.X.any(axis=1).sum()) or self.n
        if self.copies and self.rank == self.live.sum() and self.gap <= IN_RANGE:
            return int(self.given_X.any(axis=1).sum()) * (1 + self.stacked)
        return count

    @property
    def rows(self) -> Array:
        return self._columns.whitened.rows

    @cached_property
    def target(self) -> Array:
        return np.asarray(self._columns.whitened.left.conj().T @ self.unit_y / self.singular_values)

    @property
    def singular_values(self) -> Array:
        return self._columns.whitened.singular

    @property
    def rank(self) -> int:
        return len(self.singular_values)

    @property
    def most_nonzeros(self) -> int:
        """Of a fit that counts as sparse. With dependent columns the rank takes the place of n.

        But a few dependent columns in a tall X, or a y outside its range, leave spare equations to judge a fit by.
        """
        live = int(self.live.sum())
        if self.rank == live or self.rank_before_rounding:
            return self.equations // 2
        if self.gap > IN_RANGE or live < 2 * self.rank <= self.equations:
            return min(self.rank, self.equations // 2)
        return self.rank // 2

    @cached_property
    def gap(self) -> float:
        """The distance from y to the range of X, relative to the length of y."""
        left = self._columns.whitened.left
        return float(np.linalg.norm(self.unit_y - left @ (left.conj().T @ self.unit_y)))

    @cached_property
    def typical_coefficient(self) -> float:
        """The size that four equal coefficients would need to make up y: about 1 in the paper's Simulation 1."""
        return self.size / (2 * float(np.median(self.lengths[self.live]))) if self.live.any() else 1.0

    def in_common_units(self) -> "System":
        """If the columns seem to be in different units, the same system with γ in the place of β."""
        if scales.alike(self.lengths * self.live):
            return self
        common = copy(self)
        common.X, common.y, common.size = self.unit, self.unit_y, 1.0
        common.lengths, common.row_scale = np.ones(self.p), np.ones(self.n)
        return common

    def coefficients(self, gamma: Array) -> Array:
        """β in the user's units."""
        return gamma * (self.size / self.lengths)

    def signal(self, beta: Array) -> Array:
        """β as the user knows it: complex, if its real and imaginary parts were separate unknowns."""
        return beta[: self.p // 2] + 1j * beta[self.p // 2 :] if self.unknowns == "parts" else beta

    def misfit(self, gamma: Array) -> Array:
        """y − Xβ over ‖y‖, in the user's units and for every row that was given."""
        support = np.flatnonzero(gamma)
        fitted = self.given_X[:, support] @ self.coefficients(gamma)[support]
        return np.asarray((self.given_y - fitted) / (np.linalg.norm(self.given_y) or 1.0))

    def refit(self, support: Array) -> tuple[Array, float]:
        """The least-squares γ on this support, and its relative residual."""
        gamma = np.zeros(self.p, self.unit.dtype)
        gamma[support] = np.linalg.lstsq(self.unit[:, support], self.unit_y, rcond=None)[0]
        return gamma, float(np.linalg.norm(self.unit[:, support] @ gamma[support] - self.unit_y))
