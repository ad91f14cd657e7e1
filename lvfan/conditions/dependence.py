"""Linear dependence among columns of floats, decided exactly.

A float is a rational whose denominator is a power of two, so it has a residue modulo an odd prime. Columns that are
independent modulo the prime are independent. The converse can fail, so a dependence is confirmed in rationals.
"""

import numpy as np
from flint import fmpq, fmpq_mat, nmod_mat

from lvfan._internal.balls import rationals
from lvfan.inputs import Array

PRIME = 2_147_483_629  # below 2³¹, so that a product of two residues fits in 64 bits
MOST_COLUMNS = 200  # of a dependence that is worked out in rationals, whose digits grow with the size


def residues(values: Array) -> Array:
    """2⁵³ times these floats, modulo the prime. A common factor changes no dependence."""
    mantissas, exponents = np.frexp(values)
    distinct, places = np.unique(exponents, return_inverse=True)
    powers = np.array([pow(2, exponent, PRIME) for exponent in distinct.tolist()])
    return np.ldexp(mantissas, 53).astype(np.int64) % PRIME * powers[places.reshape(values.shape)] % PRIME


def row_basis(matrix: Array) -> Array:
    """For a matrix of residues, a square one whose columns have the same dependences."""
    return np.array(nmod_mat(matrix.tolist(), PRIME).rref()[0].tolist()[: matrix.shape[1]], dtype=object).astype(int)


def dependent_modulo(sets: Array) -> Array:
    """Which of these sets of residues (set × column × row) are dependent, by elimination without division."""
    dependent = np.zeros(len(sets), bool)
    each = np.arange(len(sets))
    while sets.shape[1]:
        first = sets[:, 0]
        rest = sets[:, 1:]
        row = first.argmax(axis=1)
        pivot = first[each, row]
        dependent |= pivot == 0
        sets = (rest * pivot[:, None, None] - rest[each, :, row][:, :, None] * first[:, None]) % PRIME
    return dependent


def echelon(columns: Array) -> tuple[list[list[fmpq]], list[int]]:
    """The nonzero rows of the exact reduced echelon form, and their pivots.

    The pivots are the columns that are independent of those before them. Column j of the form holds the coefficients
    that make column j of the matrix from the pivots.
    """
    reduced, rank = rationals(columns).rref()
    rows = [[reduced[i, j] for j in range(columns.shape[1])] for i in range(rank)]
    return rows, [next(j for j, entry in enumerate(row) if entry) for row in rows]


def _first_relation(matrix: fmpq_mat | nmod_mat) -> list[int]:
    """The first column that depends on earlier ones, after those that it needs; empty if there is none."""
    reduced, rank = matrix.rref()
    j = next((j for j in range(rank) if not reduced[j, j]), rank)
    return [*(i for i in range(j) if reduced[i, j]), j] if j < matrix.ncols() else []


def dependent_set(columns: Array) -> list[int] | None:
    """Some columns that are exactly dependent: empty if all are independent, None if too many to confirm."""
    columns = columns[:, : len(columns) + 1]
    found = _first_relation(nmod_mat(residues(columns).tolist(), PRIME))
    if len(found) > min(len(columns), MOST_COLUMNS):
        return list(range(len(columns) + 1)) if columns.shape[1] > len(columns) else None
    if not found or len(echelon(columns[:, found])[1]) < len(found):
        return found
    return _first_relation(rationals(columns))
