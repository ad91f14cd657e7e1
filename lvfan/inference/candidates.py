"""The columns that may be real, standardised as they are needed, from a dense or a sparse X."""

import numpy as np

from lvfan import inputs
from lvfan.inputs import EPS, Array, Matrix

_BLOCK = 1 << 18  # entries of X that are centred at a time


def side_by_side(*parts: Matrix) -> Matrix:
    if not any(map(inputs.is_sparse, parts)):
        return np.hstack(parts)
    from scipy.sparse import csc_array, hstack

    return hstack([csc_array(part) for part in parts], format="csc")


def scaled_rows(matrix: Matrix, factors: Array) -> Matrix:
    return matrix.multiply(factors[:, None]).tocsc() if inputs.is_sparse(matrix) else matrix * factors[:, None]


def group_sums(matrix: Matrix, groups: Array) -> Matrix:
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(groups)), (groups, np.arange(len(groups))))) @ matrix


def gram(matrix: Matrix) -> Array:
    return inputs.dense_columns(matrix.T @ matrix, slice(None))


def _nearly_centred(X: Matrix) -> Matrix:
    """A sparse X, less the median of each column that has no zero. Any other column's mean costs few digits."""
    X = X.tocsc().astype(float)
    for j in np.flatnonzero(np.diff(X.indptr) == X.shape[0]):
        values = X.data[X.indptr[j] : X.indptr[j + 1]]
        values -= np.median(values)
    return X


class Candidates:
    """Columns with a penalty factor of 0 are `kept` in every model. The others are `tested`, if their factor is finite.

    `centred` says that every model has an intercept. A constant column is then neither.
    """

    def __init__(self, X: Matrix, weights: Array, factors: Array, centred: bool) -> None:
        self.given = X
        self.X = _nearly_centred(X) if centred and inputs.is_sparse(X) else X
        self.centred = centred
        self.mean, variance = self.moments(weights / weights.sum())
        live = variance > (64 * EPS * (self.mean if self.X is X else X.T @ weights / weights.sum())) ** 2
        self.spread = np.sqrt(np.where(live, variance, 1.0))
        self.kept = np.flatnonzero(live & (factors == 0))
        self.tested = np.flatnonzero(live & (factors > 0) & np.isfinite(factors))

    def moments(self, weights: Array) -> tuple[Array, Array]:
        """Each column's mean, or 0 if none is taken off, and its mean square about that. The `weights` sum to 1."""
        X = self.X
        mean = inputs.transposed_product(X, weights) * self.centred
        if inputs.is_sparse(X):
            squares = X.multiply(X).T @ weights
            return mean, np.maximum(squares - mean**2, 0.0)
        variance = np.empty(len(mean))
        width = max(_BLOCK // len(weights), 8)
        for start in range(0, len(mean), width):
            block = X[:, start : start + width] - mean[start : start + width]
            variance[start : start + width] = weights @ block**2 - (weights @ block * self.centred) ** 2
        return mean, variance

    def correlate(self, vectors: Array) -> Array:
        """Every column, in units of its spread, times some vectors. If columns are centred, these must sum to 0."""
        return inputs.transposed_product(self.X, vectors) / self.spread[:, None]

    def matrix(self, columns: Array) -> Matrix:
        """These columns in units of their spread, centred unless X is sparse."""
        chosen = self.X[:, columns]
        if inputs.is_sparse(chosen):
            return chosen.multiply(1 / self.spread[columns]).tocsc()
        return (chosen - self.mean[columns]) / self.spread[columns]
