"""The equations y = Xβ, in a form that is free of units and of redundant rows."""

from functools import cached_property
from typing import Any

import numpy as np

from lvfan import inputs, labels
from lvfan.inputs import EPS, Array, InputError

MAX_ENTRIES = 250_000_000  # whitening makes X dense


class System:
    """Validated X and y, and the equivalent system rows·γ = target, where `rows` has orthonormal rows.

    γ = β·lengths/size: the coefficients for unit columns and a unit y. Columns are scaled before the rank is
    judged, so that a column in small units is not mistaken for a dependent one.
    """

    def __init__(self, X: Any, y: Any) -> None:
        labels.require_same_rows(X, y)
        self.names = inputs.column_names(X)
        X = inputs.as_matrix(X)
        self.n, self.p = X.shape
        if self.n * self.p > MAX_ENTRIES:
            raise InputError(
                f"X has {self.n * self.p:,} entries, and recovery works on a dense copy of at most "
                f"{MAX_ENTRIES:,}; use fit_path, which keeps a sparse X sparse"
            )
        self.y = inputs.as_vector(y, "y", X.shape, 0)
        norms = inputs.column_norms(X, self.names)
        self.X = inputs.dense_columns(X, slice(None))
        self.live = norms > 0
        # Each equation is scaled too, for rows that were measured in different units.
        row_norms = np.linalg.norm(self.X / np.where(self.live, norms, 1.0), axis=1)
        typical = row_norms.max() or 1.0
        self.row_scale = np.where((row_norms > 0) & (row_norms < 1e-3 * typical), row_norms / typical, 1.0)
        self.unit = self.X / self.row_scale[:, None]
        self.lengths = np.where(self.live, np.sqrt(np.einsum("ij,ij->j", self.unit, self.unit)), 1.0)
        self.unit /= self.lengths
        self.size = float(np.linalg.norm(self.y / self.row_scale)) or 1.0
        self.unit_y = self.y / self.row_scale / self.size

    @cached_property
    def _whitened(self) -> tuple[Array, Array, Array, Array]:
        if self.n < self.p:  # the small Gram matrix is far cheaper than an SVD, and as good if well conditioned
            spectrum, left = np.linalg.eigh(self.unit @ self.unit.T)
            if spectrum[0] > 1e-6 * spectrum[-1]:
                singular = np.sqrt(spectrum)
                return (left / singular).T @ self.unit, left.T @ self.unit_y / singular, left, singular
        left, singular, rows = np.linalg.svd(self.unit, full_matrices=False)
        keep = singular > max(self.n, self.p) * EPS * singular[0]
        return rows[keep] * self.live, left[:, keep].T @ self.unit_y / singular[keep], left[:, keep], singular[keep]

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
        return (self.n if self.rank == self.live.sum() else self.rank) // 2

    @cached_property
    def gap(self) -> float:
        """The distance from y to the range of X, relative to the length of y."""
        left = self._whitened[2]
        return float(np.linalg.norm(self.unit_y - left @ (left.T @ self.unit_y)))

    @cached_property
    def typical_coefficient(self) -> float:
        """The size that four equal coefficients would need to make up y: about 1 in the paper's Simulation 1."""
        return self.size / (2 * float(np.median(self.lengths[self.live]))) if self.live.any() else 1.0

    def coefficients(self, gamma: Array) -> Array:
        """β in the user's units."""
        return gamma * (self.size / self.lengths)

    def refit(self, support: Array) -> tuple[Array, float]:
        """The least-squares γ on this support, and its relative residual."""
        gamma = np.zeros(self.p)
        gamma[support] = np.linalg.lstsq(self.unit[:, support], self.unit_y, rcond=None)[0]
        return gamma, float(np.linalg.norm(self.unit[:, support] @ gamma[support] - self.unit_y))
