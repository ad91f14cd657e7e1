"""What the proofs share: exact comparisons, an exact Q, and a maximum known by enclosures."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat, fmpq_poly

from lvfan import inputs
from lvfan._internal.balls import Interval, ends, points, precision, rational, rationals
from lvfan.conditions.geometry import Geometry, blocks
from lvfan.conditions.verdict import Relation, Status
from lvfan.inputs import Array

PRECISIONS = (128, 512, 2048)  # binary digits; past the last, only exact rationals can decide
LIMIT_REACHED = f"the value is not known to be rational, and {PRECISIONS[-1]} bits do not separate it from the bound"

Extended: TypeAlias = Fraction | float  # the float is ±∞
Pair: TypeAlias = tuple[Extended, Extended]  # an interval whose ends may be infinite


def outward(interval: Pair) -> tuple[float, float]:
    """The tightest pair of floats around an interval."""
    low, high = (float(end) for end in interval)
    return (
        low if low <= interval[0] else math.nextafter(low, -math.inf),
        high if high >= interval[1] else math.nextafter(high, math.inf),
    )


def negligible(error: Fraction | int, value: Fraction) -> bool:
    """Whether the error is far below the last place of the value as a float."""
    return error <= value / 2**60


def real_roots(factor: fmpq_poly) -> list[Interval]:
    """Of an irreducible polynomial, at the present precision. A rational root comes out exactly."""
    if factor.degree() == 1:
        return [ends(fmpq(-factor[0]) / factor[1])]
    return [ends(root.real) for root, _ in factor.complex_roots() if root.imag.is_zero()]


def compare(value: Pair, relation: Relation, bound: Pair) -> Status:
    if relation == "<=":
        return "holds" if value[1] <= bound[0] else "fails" if value[0] > bound[1] else "borderline"
    return "holds" if value[1] < bound[0] else "fails" if value[0] >= bound[1] else "borderline"


class ExactGeometry:
    """X_M and Q as rationals. Whether Q is singular is decided exactly, however ill-conditioned it is."""

    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry
        self.columns = rationals(geometry.columns)
        self.gram = self.columns.transpose() * self.columns
        for k in range(geometry.support.size):
            self.gram[k, k] += rational(geometry.ridge_remainder)
        self._loadings: dict[tuple[int, int | None], list[fmpq | arb]] = {}
        if geometry.support.size > geometry.n:
            raise geometry.singular()
        if self.gram.det() == 0:
            null = self.gram.numer_denom()[0].nullspace()[0]
            raise geometry.singular([k for k in range(null.nrows()) if null[k, 0]])

    @staticmethod
    def of(geometry: Geometry) -> "ExactGeometry":
        """One for each geometry, so that all proofs about it share the work."""
        if not isinstance(geometry.exact, ExactGeometry):
            geometry.exact = ExactGeometry(geometry)
        return geometry.exact

    @cached_property
    def gram_inverse(self) -> fmpq_mat:
        return self.gram.inv() if self.geometry.support.size else self.gram

    @cached_property
    def duals(self) -> fmpq_mat:
        """X_M·Q⁻¹."""
        return self.columns * self.gram_inverse

    def loadings(self, indices: Array, bits: int | None = None) -> list[list[fmpq | arb]]:
        """These rows of A = XᵀX_M·Q⁻¹: in balls of so many bits, or else as rationals."""
        if new := [j for j in indices.tolist() if (j, bits) not in self._loadings]:
            with precision(bits or PRECISIONS[0]):
                rows = self.rows_times(np.array(new), arb_mat(self.duals) if bits else self.duals)
                self._loadings |= {(j, bits): row for j, row in zip(new, rows, strict=True)}
        return [self._loadings[j, bits] for j in indices.tolist()]

    def rows_times(self, indices: Array, right: fmpq_mat | arb_mat) -> Iterator[list[fmpq | arb]]:
        """x_jᵀ·right for each of these columns, in the arithmetic of `right`."""
        convert = rationals if isinstance(right, fmpq_mat) else points
        for block in blocks(len(indices)):
            yield from (convert(inputs.dense_columns(self.geometry.X, indices[block]).T) * right).tolist()


class Maximum:
    """The maximum over columns of quantities that are known by enclosures, tightened round by round."""

    def __init__(self, geometry: Geometry, indices: Array) -> None:
        self.open = indices  # the columns that could still be the maximiser
        self.values = np.zeros(geometry.p)
        self.enclosure: Interval = (Fraction(0), Fraction(0))
        self.column: int | None = None

    def tighten(self, enclosures: list[Interval]) -> None:
        if not enclosures:
            return
        self.values[self.open] = [float((low + high) / 2) for low, high in enclosures]
        lows = [low for low, _ in enclosures]
        self.enclosure = max(*lows, Fraction(0)), max(high for _, high in enclosures)
        self.column = int(self.open[lows.index(max(lows))])
        self.open = self.open[[high >= self.enclosure[0] for _, high in enclosures]]

    @property
    def sharp(self) -> bool:
        low, high = self.enclosure
        return negligible(high - low, max(high, Fraction(1e-30)))
