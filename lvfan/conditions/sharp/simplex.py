"""The simplex method in rational arithmetic, for the sharp test's linear program.

It maximises −gᵀh_M over the null vectors h of X with ‖h‖₁ ≤ 1 outside the support M. The multipliers are a u with
X_Mᵀu = g, and a vertex is optimal when no |x_jᵀu| outside M exceeds its value. A basis holds M, some signed columns,
and as many rows as those have rank. In the other rows u stays at a first guess. The rank of X is never needed: a column
that is independent of the basis joins it together with a new row.
"""

from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from lvfan import inputs
from lvfan._internal import balls
from lvfan.conditions.dependence import echelon
from lvfan.conditions.geometry import Geometry, blocks
from lvfan.inputs import Array

_SLACK = (-1, 0)  # a column of zeros, which takes up the norm that h does not use


class ExactOptimum(NamedTuple):
    value: fmpq
    dual: list[fmpq]  # u
    products: list[fmpq]  # Xᵀu
    direction: dict[int, fmpq]  # the entries of h, by column
    independent: bool  # the basis shows that the columns of X are


class Simplex:
    """A feasible basis, made from a guess at u and at the columns that bind. A bad guess costs only time."""

    def __init__(self, geometry: Geometry, guess: Array, binding: Array) -> None:
        self.geometry = geometry
        self.guess = balls.rationals(guess)
        self.blocks = [balls.rationals(inputs.dense_columns(geometry.X, block).T) for block in blocks(geometry.p)]
        order = np.append(geometry.support, binding)[: geometry.n + 1]
        columns = inputs.dense_columns(geometry.X, order)
        signs = np.where(guess @ columns < 0, -1, 1).tolist()
        _, kept = echelon(columns)
        _, self.rows = echelon(columns[:, kept].T)
        self.size = len(geometry.support)
        self.basis = [(int(order[k]), 1 if k < self.size else signs[k]) for k in kept] + [_SLACK]
        dependent = [k for k in range(len(order)) if k not in kept]
        if dependent:  # it gives a null vector, which is feasible once each column has the sign of its entry
            k = dependent[0]
            entering = (int(order[k]), signs[k])
            change = self._system()[1].solve(self._select(self._columns([entering]))).entries()
            for place in range(self.size, len(kept)):
                if change[place] > 0:
                    self.basis[place] = (self.basis[place][0], -self.basis[place][1])
            self.basis[-1] = entering

    def _columns(self, signed: list[tuple[int, int]]) -> fmpq_mat:
        """These signed columns of X, over a last row that counts their part in the norm."""
        indices, signs = np.array(signed).T
        counted = (self.geometry.beta[indices] == 0) | (signs == 0)
        columns = inputs.dense_columns(self.geometry.X, np.maximum(indices, 0)) * signs
        return balls.rationals(np.vstack([columns, counted]))

    def _select(self, columns: fmpq_mat) -> fmpq_mat:
        table = columns.tolist()
        return fmpq_mat([table[i] for i in (*self.rows, -1)])

    def _system(self) -> tuple[fmpq_mat, fmpq_mat]:
        columns = self._columns(self.basis)
        return columns, self._select(columns)

    def _multipliers(self, columns: fmpq_mat, square: fmpq_mat, slopes: list[fmpq]) -> tuple[list[fmpq], fmpq]:
        """u and t such that X_Mᵀu = g, and x_jᵀu = t for the signed columns of the basis."""
        u = self.guess.entries()
        target = balls.column(fmpq_mat, slopes + [0] * (len(self.basis) - self.size))
        misfit = target - columns.transpose() * balls.column(fmpq_mat, [*u, 0])
        *correction, last = square.transpose().solve(misfit).entries()
        for i, step in zip(self.rows, correction, strict=True):
            u[i] += step
        return u, -last

    def solve(self, slopes: list[fmpq]) -> ExactOptimum:
        """Pivot to the optimum for g = `slopes`."""
        stalled = False
        while True:
            columns, square = self._system()
            u, value = self._multipliers(columns, square, slopes)
            weights = square.solve(balls.column(fmpq_mat, [0] * len(self.rows) + [1])).entries()
            numerators, denominator = balls.column(fmpq_mat, u).numer_denom()  # whole numbers multiply faster
            products = [entry for block in self.blocks for entry in (block * fmpq_mat(numerators)).entries()]
            level = value * denominator
            violated = [j for j in self.geometry.outside.tolist() if abs(products[j]) > level]
            if not violated:
                direction: dict[int, fmpq] = {}
                for (j, sign), weight in zip(self.basis, weights, strict=True):
                    direction[j] = direction.get(j, fmpq(0)) + sign * weight
                direction.pop(_SLACK[0], None)
                products = [product / denominator for product in products]
                return ExactOptimum(value, u, products, direction, len(self.rows) == self.geometry.p)
            # After a step of length zero, Bland's rule (the first column, here and in the ratio test) bars a cycle.
            j = violated[0] if stalled else max(violated, key=lambda j: abs(products[j]))
            entering = (j, 1 if products[j] > 0 else -1)
            column = self._columns([entering])
            change = square.solve(self._select(column))
            missed = [i for i, entry in enumerate((columns * change - column).entries()) if entry]
            if missed:
                self.rows.append(missed[0])
                self.basis.append(entering)
                continue
            rates = {k: rate for k, rate in enumerate(change.entries()) if k >= self.size and rate > 0}
            step, _, place = min((weights[k] / rate, self.basis[k], k) for k, rate in rates.items())
            self.basis[place] = entering
            stalled = step == 0
