"""The largest share σᵀh/‖h‖₁ of a null vector h that a pattern of signs σ can carry, for many patterns at once.

Douglas–Rachford splitting minimises ‖h‖₁ over the null vectors with a given σᵀh. Each step gives a null vector, which
bounds the share from below, and a vector y, for which ‖σ − Vᵀy‖_∞ bounds it from above; V is the orthonormal basis.
"""

import numpy as np

from lvfan.inputs import Array

_RELAXATION = 1.4
_SCALE = 0.6  # the mean magnitude of the first null vector, against a threshold of 1
_SMALL = 1e-12
_SPANNED = 1e-9  # a pattern with a shorter squared projection on the null space is in the row space, but for rounding


def patterns(columns: Array, signs: Array, p: int) -> Array:
    """A row of length p for each row of `columns`, with these signs there."""
    rows = np.zeros((len(columns), p), np.float32)
    np.put_along_axis(rows, columns, signs, axis=1)
    return rows


def dots(left: Array, right: Array) -> Array:
    return np.einsum("ij,ij->i", left, right)


class Shares:
    """The state of the iteration, with a row for each pattern.

    With `outside`, the norm of h is taken off the pattern's support only. Basis pursuit recovers the signals with these
    signs if σᵀh is always less than that norm.
    """

    def __init__(self, basis: Array, signs: Array, outside: bool = False) -> None:
        self.basis = basis
        self.counted = signs == 0 if outside else None
        self.fitted = signs @ basis.T
        self.direction = signs - self.fitted @ basis  # the pattern's projection on the null space
        self.direction -= (self.direction @ basis.T) @ basis  # again, or rounding could swamp a short one
        self.direction[dots(self.direction, self.direction) <= _SPANNED] = 0
        self.square = dots(self.direction, self.direction) + _SMALL
        self.null = self.direction * (_SCALE / (np.abs(self.direction).mean(axis=1) + _SMALL))[:, None]
        self.level = dots(self.null, self.direction)
        self.point = self.null.copy()
        self.duals = self.fitted.copy()

    def advance(self, steps: int) -> None:
        for step in range(steps):
            clipped = np.clip(self.point, -1, 1)
            if self.counted is not None:
                clipped *= self.counted
            reflected = self.point - clipped
            reflected -= clipped
            inside = reflected @ self.basis.T
            weight = (self.level - dots(reflected, self.direction)) / self.square
            move = weight[:, None] * self.direction
            move -= inside @ self.basis
            if step == steps - 1:
                self.null = reflected + move
                self.duals = self.fitted + inside / np.where(self.square > _SPANNED, weight + _SMALL, np.inf)[:, None]
            move -= clipped
            move *= _RELAXATION
            self.point += move

    def lower(self) -> Array:
        sizes = np.abs(self.null if self.counted is None else self.null * self.counted)
        return self.level / (sizes.sum(axis=1) + _SMALL)

    def keep(self, rows: Array) -> None:
        """Go on with these patterns only."""
        self.counted = None if self.counted is None else self.counted[rows]
        self.fitted = self.fitted[rows]
        self.direction = self.direction[rows]
        self.square = self.square[rows]
        self.null = self.null[rows]
        self.level = self.level[rows]
        self.point = self.point[rows]
        self.duals = self.duals[rows]
