"""Compiled vector operations, and the only ones that know whether X is dense or sparse."""

import numpy as np

from lvfan.engine.jit import inner, vectorised
from lvfan.engine.state import StoredColumns
from lvfan.inputs import Array


@vectorised
def dot(left: Array, right: Array, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += left[i] * right[i]
    return total


@vectorised
def add(target: Array, multiple: float, source: Array, count: int) -> None:
    for i in range(count):
        target[i] += multiple * source[i]


@inner
def clear(target: Array, count: int) -> None:
    for i in range(count):
        target[i] = 0.0


@inner
def sparse_dot(data: Array, rows: Array, start: int, end: int, vector: Array) -> float:
    even = odd = 0.0  # two sums, as each addition has to wait for the one before
    for k in range(start, end - 1, 2):
        even += data[np.uint64(k)] * vector[np.uint64(rows[np.uint64(k)])]
        odd += data[np.uint64(k + 1)] * vector[np.uint64(rows[np.uint64(k + 1)])]
    if (end - start) & 1:
        even += data[end - 1] * vector[rows[end - 1]]
    return even + odd


@inner
def sparse_add(data: Array, rows: Array, start: int, end: int, multiple: float, vector: Array) -> None:
    for k in range(np.uint64(start), np.uint64(end)):
        vector[np.uint64(rows[k])] += multiple * data[k]


@vectorised
def correlations(columns: StoredColumns, indices: Array, count: int, vector: Array, out: Array) -> None:
    """The first `count` of these working columns times a centred vector, which the shift does not affect.

    Dense columns go four at a time, so that the vector is read a quarter as often.
    """
    dense = columns.dense
    if len(dense):
        for k in range(0, count, 4):
            k1, k2, k3 = min(k + 1, count - 1), min(k + 2, count - 1), min(k + 3, count - 1)
            x0, x1, x2, x3 = dense[indices[k]], dense[indices[k1]], dense[indices[k2]], dense[indices[k3]]
            sum0 = sum1 = sum2 = sum3 = 0.0
            for i in range(len(vector)):
                value = vector[i]
                sum0 += x0[i] * value
                sum1 += x1[i] * value
                sum2 += x2[i] * value
                sum3 += x3[i] * value
            out[k], out[k1], out[k2], out[k3] = sum0, sum1, sum2, sum3
    else:
        for k in range(count):
            j = indices[k]
            out[k] = sparse_dot(columns.data, columns.indices, columns.starts[j], columns.starts[j + 1], vector)
    for k in range(count):
        out[k] *= columns.scale[indices[k]]


@inner
def add_stored(columns: StoredColumns, j: int, multiple: float, vector: Array) -> float:
    """Add a multiple of working column j but for its shift, and return the multiple of `ones` still to be added."""
    multiple *= columns.scale[j]
    if len(columns.dense):
        add(vector, multiple, columns.dense[j], len(vector))
    else:
        sparse_add(columns.data, columns.indices, columns.starts[j], columns.starts[j + 1], multiple, vector)
    return -multiple * columns.shift[j]


@inner
def centre(columns: StoredColumns, pending: float, vector: Array) -> None:
    """Add the shift that `add_stored` left pending, and remove what rounding left of the mean.

    Rows of no weight are cleared, since a fold shares its stored columns with the rows that it leaves out.
    """
    ones = columns.ones
    for i in range(len(vector)):
        vector[i] = vector[i] + pending * ones[i] if ones[i] > 0 else 0.0
    if pending != 0:
        add(vector, -dot(ones, vector, len(vector)), ones, len(vector))
