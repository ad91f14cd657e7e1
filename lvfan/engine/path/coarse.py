"""A large dense X rounded to one byte an entry, for screening.

A pass over X is limited by the speed of memory, so a pass over an eighth of the bytes is that much faster. The copy
only rules columns out, with its rounding error allowed for; every number that decides a fit comes from X itself.
"""

import numba
import numpy as np

from lvfan.engine.jit import announced, inner, vectorised_entry
from lvfan.engine.state import BASIS_SIZE, Coarse, StoredColumns
from lvfan.inputs import Array

SMALLEST = 100_000  # entries; a smaller X stays in the processor's cache as it is
_LEVELS = 127  # on either side of zero
_VECTOR_LENGTH = 32_000  # a unit vector is stretched to this before it is rounded to two bytes an entry
_MOST_ROWS = 250_000  # up to here, Cauchy–Schwarz keeps every sum of products below 2³¹
_PADDING = 32  # rows are filled up with zeros to a multiple of this, which vector instructions take whole


@vectorised_entry
def _round(dense: Array, shift: Array, scale: Array, ones: Array, levels: int, coarse: Coarse) -> None:
    for j in range(len(dense)):
        column = dense[j]
        rounded = coarse.columns[j]
        mean = shift[j]
        bits = column.view(np.int64)
        largest = 0
        for i in range(len(column)):  # sizes are ordered as their bits are, and integers are compared many at a time
            largest = max(largest, bits[i] & 0x7FFFFFFFFFFFFFFF)
        # There is a shift only if `ones` is constant.
        step = max(np.int64(largest).view(np.float64) + abs(mean * ones[0]), 1e-300) / levels
        squares = 0.0
        inverse = 1 / step
        for i in range(len(column)):
            exact = (column[i] - mean * ones[i]) * inverse
            level = np.rint(exact)
            rounded[i] = np.int32(level)
            squares += (exact - level) ** 2
        coarse.steps[j] = scale[j] * step
        coarse.errors[j] = scale[j] * step * np.sqrt(squares)


def coarse_copy(columns: StoredColumns) -> Coarse:
    """Of the working columns. It has no entries, and no error, if X is sparse or too small to gain by it."""
    p, n = len(columns.scale), len(columns.ones)
    width = -(-n // _PADDING) * _PADDING if columns.dense.size >= SMALLEST and n <= _MOST_ROWS else 0
    coarse = Coarse(np.zeros((p, width), np.int8), np.zeros(p), np.zeros(p), np.zeros(width, np.int16))
    if width:
        arguments = columns.dense, columns.shift, columns.scale, columns.ones, _LEVELS, coarse
        if not _round.signatures:
            with announced("the screening of a large X, once, in about 1 s"):
                _round.compile(tuple(map(numba.typeof, arguments)))
        _round(*arguments)
    return coarse


def coarse_of_fold(whole: Coarse, multiples: Array, offsets: Array) -> Coarse:
    """On its own rows, a fold's working column j is multiples[j] times the whole's, less a constant of offsets[j].

    The constant meets only what rounding leaves of the mean in the vectors of the basis.
    """
    left = np.sqrt(BASIS_SIZE * len(whole.vector)) / (2 * _VECTOR_LENGTH)
    errors = whole.errors * multiples + np.abs(offsets) * left
    return Coarse(whole.columns, whole.steps * multiples, errors, np.zeros_like(whole.vector))


@inner
def coarse_correlations(coarse: Coarse, unit: Array, out: Array) -> None:
    """Round a vector of length 1 in place, and multiply every rounded column by it, in exact integers."""
    vector = coarse.vector
    for i in range(len(unit)):
        vector[i] = np.rint(unit[i] * _VECTOR_LENGTH)
        unit[i] = vector[i] / _VECTOR_LENGTH
    for j in range(len(out)):
        column = coarse.columns[j]
        total = np.int32(0)
        for i in range(len(vector)):
            total = np.int32(total + column[i] * vector[i])
        out[j] = total * coarse.steps[j] * (1 / _VECTOR_LENGTH)
