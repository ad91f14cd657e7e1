"""X and y as recovery takes them: real or complex, and X also as an operator."""

from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np

from lvfan import inputs
from lvfan._internal.silence import silenced
from lvfan.inputs import Array, InputError, Matrix
from lvfan.tables.arguments import design_matrix

Unknowns = Literal["real", "parts"] | None
MAX_ENTRIES = 250_000_000  # whitening makes X dense
_SINGLE, _DOUBLE = 1e-3, 1e-12  # how far two ways to a product may differ, in any precision and in double


@runtime_checkable
class Operator(Protocol):
    """What SciPy's and PyLops' `LinearOperator` have in common."""

    shape: tuple[int, int]

    def matvec(self, x: Array, /) -> Array: ...


def _require_size(n: int, p: int) -> None:
    if n * p > MAX_ENTRIES:
        raise InputError(
            f"X has {n * p:,} entries, and this method works on a dense copy of at most {MAX_ENTRIES:,}; "
            "recover's default method, with no a or penalty, needs only products with X"
        )


def _images(product: Any, count: int, length: int) -> Array:
    """The products with each of `count` unit vectors, as rows. Each is copied, as an operator may reuse its output."""
    rows = [np.array(product(np.eye(1, count, k)[0])).ravel() for k in range(count)]
    if any(len(row) != length for row in rows):
        raise InputError(f"the operator X does not return the {length} entries that its shape calls for")
    return np.array(rows)


def _real_images(operator: Operator) -> Array:
    """The operator's matrix for a real β. A wide one comes quicker from the adjoint, if that agrees with it."""
    n, p = map(int, operator.shape)
    _require_size(n, p)
    probe = np.random.default_rng(0).standard_normal(p)
    image = np.array(operator.matvec(probe.copy())).ravel()

    def differs(matrix: Array, share: float) -> bool:
        return bool((np.abs(matrix @ probe - image) > share * (np.abs(matrix) @ np.abs(probe))).any())

    if 0 < n < p and len(image) == n and hasattr(operator, "rmatvec"):
        try:
            if not differs(matrix := _images(operator.rmatvec, n, p).conj(), _DOUBLE):
                return matrix
        except (NotImplementedError, AttributeError):  # how SciPy and PyLops say that there is no adjoint
            pass
    matrix = _images(operator.matvec, p, n).reshape(p, n).T
    if np.linalg.norm(matrix @ probe - image) > _SINGLE * np.linalg.norm(matrix):
        raise InputError("the operator X is not linear: its product with a sum is not the sum of its products")
    return matrix


def complex_image(operator: Operator, signal: Array) -> Array | None:
    """The product with a complex vector, or None if the operator takes only real ones."""
    try:
        with silenced():  # NumPy warns when it discards imaginary parts
            return np.array(operator.matvec(signal.copy()), complex).reshape(operator.shape[0])
    except Exception:  # the user's code may refuse in any way; it has already worked on real vectors
        return None


def written_out(X: Any, real: bool, positive: bool) -> tuple[Any, Unknowns]:
    """X, as a matrix if it is an operator, and what its unknowns are if it is linear over the real numbers only.

    Such an operator either has no use for imaginary parts, so that β is "real", or treats them in a way of its own.
    Then the matrix has a second set of columns for them, and the unknowns are the "parts" of β.
    """
    if not isinstance(X, Operator):
        return X, None
    matrix = _real_images(X)
    if real or not np.isfinite(matrix).all():
        return matrix, None
    n, p = matrix.shape
    first, second = np.random.default_rng(1).standard_normal((2, p))
    image = complex_image(X, first + 1j * second)

    def gives(expected: Array) -> bool:
        return image is not None and bool(np.linalg.norm(image - expected) <= _SINGLE * np.linalg.norm(matrix))

    if gives(matrix @ (first + 1j * second)):
        return matrix, None
    if image is not None and not positive and not gives(matrix @ first):
        _require_size(n, 2 * p)
        imaginary = _images(lambda unit: X.matvec(1j * unit), p, n).T
        if gives(matrix @ first + imaginary @ second):
            return np.hstack([matrix, imaginary]), "parts"
    return matrix, "real" if np.iscomplexobj(matrix) else None


def is_complex(values: Any) -> bool:
    """Whether an array, sparse matrix, list or pandas object holds complex numbers."""
    try:
        if inputs.is_sparse(values):
            return bool(values.dtype.kind == "c")
        array = np.asarray(values)
        return array.dtype.kind == "c" or (array.dtype == object and any(isinstance(v, complex) for v in array.flat))
    except (ValueError, TypeError):  # no array at all, which validation will say
        return False


def _as_complex(values: Any, name: str) -> Any:
    inputs.require_unmasked(values, name)
    try:
        return values.tocsc().astype(complex) if inputs.is_sparse(values) else np.asarray(values, complex)
    except (ValueError, TypeError) as error:
        raise InputError(f"{name} is complex, so it must hold numbers only ({error})") from error


def checked_matrix(X: Any) -> tuple[Matrix, tuple[str, ...] | None, Array]:
    """X, real or complex and still sparse if it was, the names of its columns, and their lengths."""
    values: Matrix | None = None
    if is_complex(X):
        values = _as_complex(X, "X")
        X = abs(X.astype(complex) if hasattr(X, "iloc") else values)  # the moduli have the same faults and lengths
    X, names = design_matrix(X)
    return X if values is None else values, names, inputs.column_norms(X, names)


def measurement_matrix(X: Any) -> tuple[Array, tuple[str, ...] | None, Array]:
    """X as a dense array of float64 or complex128, the names of its columns, and their lengths."""
    X, names, norms = checked_matrix(X)
    _require_size(X.shape[0], X.shape[1])
    if X.dtype.kind != "c":
        return inputs.dense_columns(X, slice(None)), names, norms
    return X.toarray() if inputs.is_sparse(X) else X, names, norms


def measurements(y: Any, shape: tuple[int, int]) -> Array:
    """A copy of y in float64 or complex128, with an entry for each row of an X of this shape."""
    if not is_complex(y):
        return inputs.as_vector(y, "y", shape, 0)
    values = _as_complex(y.toarray() if inputs.is_sparse(y) else y, "y")
    inputs.as_vector(np.abs(values), "y", shape, 0)
    return values.flatten()
