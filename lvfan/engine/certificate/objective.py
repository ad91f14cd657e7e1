"""The penalised objective at one λ, as certificates see it: its value, its Gram matrix and its rounding."""

import numpy as np

from lvfan import inputs
from lvfan.engine.data import WorkingData
from lvfan.inputs import EPS, Array
from lvfan.penalties import Penalty

_BLOCK_ENTRIES = 1 << 22


class Objective:
    """‖y − Xβ‖²/2 + λ·Σ factor_j·ρ(|β_j|) + ridge·‖β‖²/2, on the columns that are neither constant nor excluded.

    A computed inner product of two columns, or of one with y, is off by at most `rounding` times their `lengths`.
    """

    def __init__(
        self, data: WorkingData, penalty: Penalty, lam: float, factors: Array, ridge: float, positive: bool
    ) -> None:
        self.data = data
        self.penalty = penalty
        self.ridge = ridge
        self.positive = positive
        self.usable = usable = np.flatnonzero(data.live & np.isfinite(factors))
        self.p = len(usable)
        self.y = data.y
        self.weights = lam * factors[usable]
        self.lam = lam or 1.0  # for the formulas; at λ = 0 they have no weight
        self.squares = data.squares[usable]
        self.correlations = data.correlations[usable]
        self.lengths = np.sqrt(self.squares) + 2 * np.abs(data.scale * data.shift)[usable]  # centring may cancel
        self.rounding = 2 * (data.n + self.p + 64) * EPS
        self.row_work = float(data.stored.nnz if inputs.is_sparse(data.stored) else data.n * data.p)

    def embedded(self, beta: Array) -> Array:
        """With a zero for each column that was left out."""
        full = np.zeros(self.data.p)
        full[self.usable] = beta
        return full

    def residual(self, beta: Array) -> Array:
        slopes = self.data.scale * self.embedded(beta)
        return self.y - self.data.stored @ slopes + self.data.ones * (self.data.shift @ slopes)

    def __call__(self, beta: Array) -> float:
        residual = self.residual(beta)
        penalised = (beta != 0) & (self.weights > 0)
        penalty = self.weights[penalised] @ self.penalty.rho(beta[penalised], self.lam)
        return float(residual @ residual / 2 + penalty + self.ridge * (beta @ beta) / 2)

    def error(self, beta: Array) -> float:
        """A bound on the rounding in the objective's value at β."""
        size = np.linalg.norm(self.y) + self.lengths @ np.abs(beta)
        return float(self.rounding * (size * size + self(beta)))

    def correlate(self, vectors: Array) -> Array:
        """Each row of `vectors` times every column."""
        data = self.data
        products = (data.stored.T @ vectors.T).T - np.outer(vectors @ data.ones, data.shift)
        return (products * data.scale)[:, self.usable]

    def gram_rows(self, columns: Array) -> Array:
        """These rows of XᵀX."""
        data = self.data
        rows = np.empty((len(columns), self.p))
        height = max(1, _BLOCK_ENTRIES // data.n)
        for first in range(0, len(columns), height):
            part = self.usable[columns[first : first + height]]
            block = (inputs.dense_columns(data.stored, part) - np.outer(data.ones, data.shift[part])) * data.scale[part]
            rows[first : first + height] = self.correlate(block.T)
        return rows
