"""The equations y = Xβ, in a form that is free of units and of redundant rows."""

from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from lvfan.conditions.units import row_sizes, unit_columns
from lvfan.inputs import EPS, Array, InputError
from lvfan.recovery.arguments import measurement_matrix, measurements
from lvfan.tables import labels

_CONJUGATE = 1e-11  # computed rows of a Fourier matrix are conjugate, or real, only to within the rounding of an angle
_ALIKE = 1e3  # lengths within this factor of each other are taken to be in the same units


def _alike(lengths: Array) -> bool:
    return bool(lengths.max() <= _ALIKE * lengths[lengths > 0].min(initial=np.inf))


def _row_scale(X: Array, y: Array, norms: Array) -> Array:
    """What to divide each equation by: 1, unless the rows seem to be measured in different units."""
    used = X.any(axis=1)
    if _alike(norms) and _alike(np.abs(X).max(axis=1)):
        return np.ones(len(X))
    sizes = row_sizes(X)
    if not X.all():  # X cannot compare the units of equations that share no unknown, so y does
        from scipy.sparse import block_array, csgraph, csr_array

        pattern = csr_array(X != 0)
        blocks = csgraph.connected_components(block_array([[None, pattern], [pattern.T, None]]))[1][: len(X)]
        largest = np.zeros(len(X) + X.shape[1])
        np.maximum.at(largest, blocks, np.abs(y) / sizes)
        known = used & (largest[blocks] > 0)
        sizes[known] *= largest[blocks[known]] / largest[blocks[known]].max(initial=0.0)
    if _alike(sizes[used]):
        return np.ones(len(X))
    sizes /= sizes[used].max()
    # An equation 0 = y has no units but those of y, and counts as much as any other.
    return np.where(used, sizes, np.where(y != 0, np.abs(y) / (np.abs(y / sizes)[used].max() or 1.0), 1.0))


class System:
    """Validated X and y, and the equivalent system rows·γ = target, where `rows` has orthonormal rows.

    γ = β·lengths/size: the coefficients for unit columns and a unit y. Columns are scaled before the rank is
    judged, so that a column in small units is not mistaken for a dependent one.

    Complex data give a complex system. If β is known to be `real`, they give a real one with twice the rows.
    """

    def __init__(self, X: Any, y: Any, *, real: bool = False, positive: bool = False) -> None:
        self.positive = positive
        labels.require_same_rows(X, y)
        self._given, self.names, self._norms = measurement_matrix(X)
        self.shape, self.p = self._given.shape, self._given.shape[1]  # of X as it was given
        self.live, self._real = self._norms > 0, real
        if getattr(X, "clinear", True) is False and np.iscomplexobj(self._given) and not real:
            raise InputError("the operator X is linear only in a real β; pass real=True")
        self._take(y)

    def _take(self, y: Any, known: "System | None" = None) -> None:
        """Set everything that depends on y. If y leaves the equations as they are in `known`, its work is reused."""
        X, y = self._given, measurements(y, self.shape)
        self._kept = X.any(axis=1) | (y != 0) | (not self.live.any())  # 0 = 0 is no equation
        if not self._kept.all():
            X, y = X[self._kept], y[self._kept]
        self.entries = X  # before any stacking, so that a pattern in their moduli can be seen
        either = np.iscomplexobj(X) or np.iscomplexobj(y)
        self.stacked, self.is_complex = either and self._real, either and not self._real
        if self.positive and self.is_complex:
            raise InputError("a complex β cannot be positive; if β is real, pass real=True (--real) as well")
        self.row_scale = _row_scale(*((np.abs(X), np.abs(y)) if either else (X, y)), self._norms)
        if self.stacked:  # both parts of a row keep its units, or the rounding in a real row would become an equation
            X, y, self.row_scale = np.vstack([X.real, X.imag]), np.r_[y.real, y.imag], np.tile(self.row_scale, 2)
        elif self.is_complex:
            X, y = X.astype(complex, copy=False), y.astype(complex, copy=False)
        self.X, self.y, self.n = X, y, len(y)
        self.size = float(np.hypot.reduce(np.abs(y) / self.row_scale, initial=0.0)) or 1.0
        self.unit_y = y / self.row_scale / self.size
        if (
            known is not None
            and known.is_complex == self.is_complex
            and np.array_equal(known._kept, self._kept)
            and np.array_equal(known.row_scale, self.row_scale)
        ):
            rows, _, left, singular = known._whitened
            self.__dict__["_whitened"] = rows, left.conj().T @ self.unit_y / singular, left, singular
        else:
            self.unit, self.lengths = unit_columns(X / self.row_scale[:, None])

    def with_y(self, y: Any) -> "System":
        """The system for another right-hand side, without checking, scaling and whitening X again."""
        other = copy(self)
        for name in [name for name in vars(other) if isinstance(getattr(System, name, None), cached_property)]:
            delattr(other, name)
        other._take(y, self)
        return other

    @cached_property
    def _whitened(self) -> tuple[Array, Array, Array, Array]:
        if self.n < self.p:  # the small Gram matrix is far cheaper than an SVD, and as good if well conditioned
            spectrum, left = np.linalg.eigh(self.unit @ self.unit.conj().T)
            if spectrum[0] > 1e-6 * spectrum[-1]:
                singular = np.sqrt(spectrum)
                return (left / singular).conj().T @ self.unit, left.conj().T @ self.unit_y / singular, left, singular
        left, singular, rows = np.linalg.svd(self.unit, full_matrices=False)
        keep = singular > max(max(self.n, self.p) * EPS, _CONJUGATE * self.stacked) * singular[0]
        left, singular = left[:, keep], singular[keep]
        return rows[keep] * self.live, left.conj().T @ self.unit_y / singular, left, singular

    @property
    def parts(self) -> int:
        """The real numbers in each coefficient and in each measurement."""
        return 2 if self.is_complex else 1

    @property
    def equations(self) -> int:
        """The n of "at most n/2 nonzeros". Rows of zeros do not count, nor what conjugate rows repeat for a real β."""
        if self.stacked and 0 < self.rank < self.live.sum():
            return self.rank
        return int(self.X.any(axis=1).sum()) or self.n

    @property
    def rows(self) -> Array:
        return self._whitened[0]

    @property
    def target(self) -> Array:
        return self._whitened[1]

    @property
    def singular_values(self) -> Array:
        return self._whitened[3]

    @property
    def rank(self) -> int:
        return len(self.target)

    @property
    def most_nonzeros(self) -> int:
        """Of a fit that counts as sparse. With dependent columns the rank takes the place of n."""
        return (self.equations if self.rank == self.live.sum() else self.rank) // 2

    @cached_property
    def gap(self) -> float:
        """The distance from y to the range of X, relative to the length of y."""
        left = self._whitened[2]
        return float(np.linalg.norm(self.unit_y - left @ (left.conj().T @ self.unit_y)))

    @cached_property
    def typical_coefficient(self) -> float:
        """The size that four equal coefficients would need to make up y: about 1 in the paper's Simulation 1."""
        return self.size / (2 * float(np.median(self.lengths[self.live]))) if self.live.any() else 1.0

    def in_common_units(self) -> "System":
        """If the columns seem to be in different units, the same system with γ in the place of β."""
        if _alike(self.lengths * self.live):
            return self
        common = copy(self)
        common.X, common.y, common.size = self.unit, self.unit_y, 1.0
        common.lengths, common.row_scale = np.ones(self.p), np.ones(self.n)
        return common

    def coefficients(self, gamma: Array) -> Array:
        """β in the user's units."""
        return gamma * (self.size / self.lengths)

    def refit(self, support: Array) -> tuple[Array, float]:
        """The least-squares γ on this support, and its relative residual."""
        gamma = np.zeros(self.p, self.unit.dtype)
        gamma[support] = np.linalg.lstsq(self.unit[:, support], self.unit_y, rcond=None)[0]
        return gamma, float(np.linalg.norm(self.unit[:, support] @ gamma[support] - self.unit_y))
