"""The classes of R's Matrix package. Their slots tell how each is stored."""

import numpy as np

from lvfan.files.formats.r.stream import NA_INTEGER, REAL, RObject
from lvfan.files.table import require_size
from lvfan.inputs import Array, Matrix


def _entries(node: RObject, count: int) -> Array:
    """A pattern matrix stores none: each of its entries is 1."""
    if "x" not in node.attributes:
        return np.ones(count)
    values = np.asarray(node.attribute("x").value)
    return values if node.attribute("x").type == REAL else np.where(values == NA_INTEGER, np.nan, values)


def _indices(node: RObject, slot: str) -> Array:
    return np.asarray(node.attribute(slot).value).astype(np.int64)


def _sparse(node: RObject, shape: tuple[int, ...]) -> Matrix:
    from scipy import sparse

    slots = node.attributes
    if len(shape) == 1:
        rows = _indices(node, "i") - 1
        columns = np.zeros_like(rows)
        shape = (*shape, 1)
    elif "perm" in slots:
        columns = _indices(node, "perm") - 1
        rows = np.arange(len(columns))
        if "margin" in slots and _indices(node, "margin")[0] == 2:
            rows, columns = columns, rows
    elif "p" in slots:
        inner = _indices(node, "i" if "i" in slots else "j")
        counts = np.diff(_indices(node, "p"))
        if counts.sum() > len(inner) or len(counts) != shape[1 if "i" in slots else 0]:
            raise ValueError("the slots of a sparse matrix disagree")
        outer = np.repeat(np.arange(len(counts)), counts)
        rows, columns = (inner, outer) if "i" in slots else (outer, inner)
    elif "i" in slots:
        rows, columns = _indices(node, "i"), _indices(node, "j")
    else:  # diagonal
        rows = columns = np.arange(len(node.attribute("x").value))
    matrix = sparse.coo_array((_entries(node, len(rows)), (rows, columns)), shape=shape).tocsc()
    if node.attribute("class").strings()[0][0] in "ln":  # TRUE given twice is TRUE
        matrix.data = np.minimum(matrix.data, 1)
    if node.attribute("diag").strings() == ("U",):
        return matrix + sparse.eye_array(shape[0])
    return matrix + matrix.T - sparse.diags_array(matrix.diagonal()) if is_symmetric(node) else matrix


def _dense(node: RObject, shape: tuple[int, ...]) -> Array:
    values = _entries(node, 0)
    if "uplo" not in node.attributes:
        return values.reshape(shape, order="F")
    n = shape[0]
    if len(values) not in (n * n, n * (n + 1) // 2):
        raise ValueError("the slots of a matrix disagree")
    columns, rows = np.tril_indices(n) if node.attribute("uplo").strings() == ("U",) else np.triu_indices(n)
    matrix = np.zeros(shape, values.dtype)
    matrix[rows, columns] = values[rows + n * columns] if len(values) == n * n else values
    if is_symmetric(node):
        matrix[columns, rows] = matrix[rows, columns]
    elif node.attribute("diag").strings() == ("U",):
        np.fill_diagonal(matrix, 1)
    return matrix


def is_symmetric(node: RObject) -> bool:
    return "uplo" in node.attributes and "diag" not in node.attributes


def matrix_shape(node: RObject) -> tuple[int, ...] | None:
    """None unless the object is one of the package's matrices or sparse vectors."""
    name = "".join(node.attribute("class").strings()[:1])
    slot = "Dim" if name.endswith("Matrix") else "length" if name.endswith("sparseVector") else ""
    return tuple(_indices(node, slot).tolist()) if slot in node.attributes else None


def matrix_values(node: RObject, shape: tuple[int, ...], source: str) -> Matrix:
    slots = node.attributes.keys()
    is_sparse = bool(slots & {"i", "j", "perm"}) or ("diag" in slots and "uplo" not in slots)
    require_size(shape, source, 0 if is_sparse else None)
    return _sparse(node, shape) if is_sparse else _dense(node, shape)
