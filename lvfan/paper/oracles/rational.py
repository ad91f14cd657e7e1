"""The conditions in Python's fractions, straight from their definitions: a reference that shares no code with them."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import lcm
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lvfan.inputs import Array
from lvfan.paper.oracles import definitions
from lvfan.penalties import Penalty

Rational: TypeAlias = float | Fraction


def fractions(values: ArrayLike) -> Array:
    """An array of the fractions that these numbers are."""
    return np.vectorize(Fraction, otypes=[object])(np.asarray(values).astype(object))


def _whole_numbers(values: list[Rational]) -> list[int]:
    """The values times their common denominator."""
    ratios = [value.as_integer_ratio() for value in values]
    common = lcm(*(bottom for _, bottom in ratios))
    return [top * (common // bottom) for top, bottom in ratios]


def _eliminate(matrix: Array) -> tuple[list[list[int]], list[int]]:
    """Gauss–Jordan elimination in whole numbers, by Bareiss's rule.

    Returns multiples of the reduced rows, and the columns that are independent of those before them.
    """
    rows = [_whole_numbers(row) for row in matrix.tolist()]
    pivots: list[int] = []
    previous = 1
    for j in range(matrix.shape[1]):
        k = len(pivots)
        if (i := next((i for i in range(k, len(rows)) if rows[i][j]), None)) is not None:
            top = rows.pop(i)
            rows = [[(a * top[j] - row[j] * b) // previous for a, b in zip(row, top, strict=True)] for row in rows]
            rows.insert(k, top)
            previous = top[j]
            pivots.append(j)
    return rows, pivots


def rank(matrix: Array) -> int:
    return len(_eliminate(matrix)[1])


def solve(matrix: Array, right: Array) -> Array:
    """For a nonsingular matrix. The result has a column for each column of `right`."""
    rows, pivots = _eliminate(np.column_stack([matrix, right]))
    if pivots != list(range(len(matrix))):
        raise ZeroDivisionError("the matrix is singular")
    return np.array([[Fraction(entry, row[k]) for entry in row[len(rows) :]] for k, row in enumerate(rows)], object)


def null_vector(columns: Array) -> list[Fraction] | None:
    """The dependence of the first column that depends on earlier ones."""
    rows, pivots = _eliminate(columns)
    k = next((k for k in range(columns.shape[1]) if k not in pivots), None)
    return None if k is None else [Fraction(-rows[i][k], rows[i][i]) for i in range(k)] + [Fraction(1)]


def gram(X: Array, beta: Array) -> Array:
    """Q."""
    inside = fractions(X[:, beta != 0])
    return inside.T @ inside


def loadings(X: Array, beta: Array) -> Array:
    """X_{Mᶜ}ᵀX_M·Q⁻¹. It is the same for any multiple of X, so one in whole numbers is taken."""
    whole = np.array(_whole_numbers(X.ravel().tolist()), object).reshape(X.shape)
    products = whole[:, beta != 0].T @ whole
    return solve(products[:, beta != 0], products[:, beta == 0]).T


def slope(penalty: Penalty, t: Rational, lam: Rational = 1) -> Fraction:
    """ρ′(t) of a built-in penalty, by (6) and (11)."""
    return Fraction(definitions.slope(penalty, Fraction(t), Fraction(lam)))


def signed_slopes(penalty: Penalty, b: Array | Sequence[Rational], lam: Rational = 1) -> Array:
    """ρ̄(b)."""
    return np.array([slope(penalty, t, lam) if t > 0 else -slope(penalty, -t, lam) for t in b])


def vertex_maxima(rows: Array, b: Array, penalty: Penalty, eps: Rational, lam: Rational = 1) -> Array:
    """The left side of (22) for each row of loadings, by trying every vertex of V_ε."""
    ends = zip(*(signed_slopes(penalty, fractions(b) + Fraction(shift), lam) for shift in (-eps, eps)), strict=True)
    return np.abs(rows @ np.array(sorted(set(product(*ends)))).T).max(axis=1)
