"""The one place where arguments are validated and converted, and the error types."""

import math
import numbers
import sys
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Matrix: TypeAlias = Any  # a two-dimensional real ndarray of any dtype, or a float64 SciPy CSC array

EPS = float(np.finfo(float).eps)
# Products of two such magnitudes, summed over many rows, stay inside the range of a float.
LARGEST, SMALLEST = 1e140, 1e-140
_BLOCK_ENTRIES = 1 << 20


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy.

    Examples
    --------
    >>> import lvfan
    >>> lvfan.SCAD(1)
    Traceback (most recent call last):
    lvfan.inputs.InputError: ...
    """


class InfeasibleError(InputError):
    """y is outside the range of X, so no β solves y = Xβ.

    Examples
    --------
    >>> import lvfan
    >>> lvfan.minimum_l2([[1, 1], [1, 1]], [1, 2])
    Traceback (most recent call last):
    lvfan.inputs.InfeasibleError: ...
    """


class Inapplicable(InputError):
    """The input is sound, but the theorem does not cover it. A report gives the `reason` in place of a verdict."""

    def __init__(self, reason: str, remedy: str = "", lead: str = "") -> None:
        super().__init__(lead + "; ".join(filter(None, (reason, remedy))))
        self.reason = reason


class SolverError(RuntimeError):
    """A numerical solver broke down on a problem that has a solution.

    Examples
    --------
    >>> import lvfan
    >>> try:
    ...     beta = lvfan.basis_pursuit([[1, 2]], [2])
    ... except lvfan.SolverError:
    ...     beta = lvfan.minimum_l2([[1, 2]], [2])
    """


class ConvergenceWarning(UserWarning):
    """An iteration reached its limit before its tolerance, or a path ended before its last λ.

    Examples
    --------
    >>> import lvfan, warnings
    >>> with warnings.catch_warnings(action="error", category=lvfan.ConvergenceWarning):  # stop if it happens
    ...     path = lvfan.fit_path([[1], [2], [4]], [1, 2, 3], lvfan.L1())
    """


class DataWarning(UserWarning):
    """A column of a table was left out of a fit, as the result's `notes` say too; or a new level was read as another.

    Examples
    --------
    >>> import lvfan, pandas as pd, warnings
    >>> X = pd.DataFrame({"patient": ["a", "b", "c", "d"], "dose": [1, 2, 4, 3]})
    >>> with warnings.catch_warnings(action="ignore", category=lvfan.DataWarning):
    ...     lvfan.fit_path(X, [1, 4, 6, 3], lvfan.L1()).names
    ('dose',)
    """


def is_sparse(X: object) -> TypeGuard[Matrix]:
    sparse = sys.modules.get("scipy.sparse")  # nobody holds a sparse matrix without having imported it
    return sparse is not None and bool(sparse.issparse(X))


def require_unmasked(values: object, name: str) -> None:
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries; fill them in or leave those rows out")


def complex_error(name: str) -> InputError:
    return InputError(
        f"{name} is complex, and only recovery (recover, basis_pursuit, minimum_l2) takes complex X and y. "
        "Elsewhere, if β is real, stack the real parts of X and y above their imaginary parts"
    )


def as_real(values: object, name: str) -> Array:
    """An ndarray of real numbers, without a copy where there is one already."""
    if is_sparse(values):
        values = values.toarray()
    require_unmasked(values, name)
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} has rows of different lengths; give a rectangular array") from error
    if array.dtype.kind == "c" or (array.dtype == object and any(isinstance(v, complex) for v in array.flat)):
        raise complex_error(name)
    if array.dtype.kind in "fiub":
        return array
    if array.dtype == object and values is not None:
        try:
            return array.astype(float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} must hold numbers only ({error}); drop or encode the other entries") from error
    raise InputError(f"{name} must hold numbers, not {'None' if values is None else array.dtype.name}")


def _refuse_nonfinite(name: str, value: float, place: str) -> InputError:
    what = "NaN (a missing value)" if math.isnan(value) else "an infinite value"
    return InputError(f"{name} has {what} at {place}; remove or replace it")


def as_finite(values: object, name: str) -> Array:
    """Finite float64 values of any shape."""
    array = as_real(values, name).astype(float, copy=False)
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        raise _refuse_nonfinite(name, array.flat[bad[0]], f"index {bad[0]}")
    return array


def as_matrix(X: object, name: str = "X") -> Matrix:
    """X as a `Matrix`. Its entries are checked by `column_norms`, which every route needs anyway."""
    if is_sparse(X) and X.ndim == 2:
        from scipy.sparse import csc_array

        matrix = csc_array(X)
        as_real(matrix.data, name)
        matrix = matrix.astype(float, copy=False)
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
    else:
        matrix = as_real(X, name)
    if matrix.ndim != 2:
        raise InputError(
            f"{name} must be two-dimensional (rows × columns) but has shape {matrix.shape}; "
            "for a single column use reshape(-1, 1)"
        )
    if 0 in matrix.shape:
        raise InputError(f"{name} is empty, with shape {matrix.shape}; it needs at least one row and one column")
    return matrix


def dense_columns(X: Matrix, columns: ArrayLike | slice) -> Array:
    part = X[:, columns]
    return np.asarray(part.toarray() if is_sparse(part) else part, dtype=float)


def column_blocks(X: Matrix) -> Iterator[tuple[slice, Matrix]]:
    """X in float64, a few columns at a time where converting the whole would copy it."""
    n, p = X.shape
    if is_sparse(X) or (X.dtype == np.float64 and (X.flags.c_contiguous or X.flags.f_contiguous)):
        yield slice(0, p), X
        return
    width = max(1, _BLOCK_ENTRIES // n)
    for start in range(0, p, width):
        columns = slice(start, min(p, start + width))
        yield columns, X[:, columns].astype(float)


def transposed_product(X: Matrix, right: Array) -> Array:
    """Xᵀ·right, with no copy of X."""
    parts = [block.T @ right if is_sparse(block) else (right.T @ block).T for _, block in column_blocks(X)]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def column_norms(X: Matrix, names: Sequence[str] | None = None, name: str = "X") -> Array:
    """The Euclidean norm of each column. Refuses NaN, ∞ and magnitudes whose squares a float cannot hold."""
    with np.errstate(all="ignore"):
        if is_sparse(X):
            squares = np.asarray(X.multiply(X).sum(axis=0)).ravel()
        else:
            squares = np.concatenate([np.einsum("ij,ij->j", block, block) for _, block in column_blocks(X)])
        norms = np.sqrt(squares)
    suspect = ~((norms > SMALLEST) & (norms < LARGEST))
    if is_sparse(X):
        suspect &= np.diff(X.indptr) > 0
    for j in np.flatnonzero(suspect).tolist():
        column = dense_columns(X, [j])[:, 0]
        where = f"column {names[j]!r}" if names else f"column index {j}"
        bad = np.flatnonzero(~np.isfinite(column))
        if bad.size:
            raise _refuse_nonfinite(name, column[bad[0]], f"row index {bad[0]}, {where}")
        _require_moderate(column, f"{where} of {name}")
    return norms


def _require_moderate(values: Array, name: str) -> None:
    size = float(np.abs(values).max(initial=0.0))
    if size and not SMALLEST <= size <= LARGEST:
        raise InputError(f"{name} is of size {size:.1e}; change its units to between {SMALLEST:g} and {LARGEST:g}")


def as_vector(values: object, name: str, shape: tuple[int, int], axis: int, *, allow_inf: bool = False) -> Array:
    """A float64 copy with one entry for each row (axis 0) or column (axis 1) of an X of that shape."""
    array = as_real(values, name)
    if sum(length != 1 for length in array.shape) > 1:
        raise InputError(f"{name} must be a vector but has shape {array.shape}; pick one row or column")
    vector = array.astype(float).ravel()
    if vector.size != shape[axis]:
        transposed = vector.size == shape[1 - axis]
        raise InputError(
            f"{name} has {vector.size} entries but X ({shape[0]} × {shape[1]}) has {shape[axis]} "
            f"{('rows', 'columns')[axis]}; {'is X transposed?' if transposed else 'they must match'}"
        )
    finite = np.where(np.isposinf(vector), 0.0, vector) if allow_inf else vector
    _require_moderate(as_finite(finite, name), name)
    return vector


def column_names(X: object) -> tuple[str, ...] | None:
    columns = getattr(X, "column_names" if hasattr(type(X), "column_names") else "columns", None)  # Arrow's, or others'
    return None if columns is None else tuple(str(column) for column in columns)


def default_name(j: int) -> str:
    """Unnamed columns are x1, x2, …, counted from one as the paper counts them."""
    return f"x{j + 1}"


def default_names(p: int) -> tuple[str, ...]:
    return tuple(map(default_name, range(p)))


def column_name(names: Sequence[str] | None, j: int) -> str:
    return names[j] if names else default_name(j)


def listing(items: Sequence[object], most: int = 12) -> str:
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def as_number(value: object, name: str, *, positive: bool = False, allow_inf: bool = False) -> float:
    """A float that is at least zero, or above zero if `positive`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    number = float(value) if isinstance(value, numbers.Real) else math.nan
    if not (number > 0 if positive else number >= 0) or (math.isinf(number) and not allow_inf):
        kind = "a number" if allow_inf else "a finite number"
        raise InputError(f"{name} must be {kind} {'above' if positive else 'of at least'} 0, not {value!r}")
    return number


def as_count(value: object, name: str, least: int = 1) -> int:
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def as_generator(seed: "int | np.random.Generator | np.random.RandomState | None") -> np.random.Generator:
    if isinstance(seed, np.random.RandomState):
        seed = seed.randint(2**31)
    return np.random.default_rng(as_count(seed, "seed", 0) if isinstance(seed, numbers.Number) else seed)


def as_choice(value: object, name: str, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {value!r}; choose from {listing(choices, 60)}")
    return value
