"""What every reader returns, the options that override its inferences, and the size limits."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from lvfan import inputs
from lvfan.inputs import InputError, Matrix
from lvfan.tables.encoding import Encoding
from lvfan.tables.table import Dialect
from lvfan.tables.table import Table as Table
from lvfan.tables.table import matches as matches

Names: TypeAlias = tuple[str, ...] | None

MAX_ENTRIES = 1_000_000_000  # of one array: 8 GB of floats. For a sparse one, of its nonzeros
MAX_SIDE = 50_000_000  # rows or columns
MAX_BYTES = 16 * 2**30  # of a file, before or after decompression


@dataclass(frozen=True)
class Expected:
    """What a saved model knows of the table that it was fitted to, and so of new data."""

    encoding: Encoding
    dialect: Dialect

    @cached_property
    def levels(self) -> set[str]:
        """Of all its categories, and all its value labels."""
        labels = (found.values() for found in self.encoding.labels.values())
        return {level for found in (*self.encoding.levels.values(), *labels) for level in found}

    @property
    def words(self) -> list[str]:
        return [*self.encoding.columns, *sorted(self.levels)]


@dataclass(frozen=True)
class Options:
    """None means: infer it, and say so."""

    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    row_names: bool | None = None
    skip: int = 0
    transpose: bool | None = None  # never inferred for a fit
    spelled: tuple[str, ...] = ()  # columns of codes, whose cells are wanted as they are written
    expected: Expected | None = None  # set for new data, where it takes the place of the inferences
    vector_length: int | None = None  # set when the file should hold a vector, which settles some ambiguities


@dataclass(frozen=True)
class Candidate:
    """One array of a file that may hold several. It is loaded only if it is chosen."""

    shape: tuple[int, ...]
    load: Callable[[], Table]


def require_size(shape: Sequence[int], source: str, entries: int | None = None) -> None:
    """Called on the shape that a header claims, before any memory is set aside for it."""
    if max(shape, default=0) > MAX_SIDE or (math.prod(shape) if entries is None else entries) > MAX_ENTRIES:
        raise InputError(
            f"{source} is too large: it claims the shape {shape_text(shape)}, and the limit is {MAX_ENTRIES:,} entries "
            f"and {MAX_SIDE:,} rows or columns"
        )


def require_bytes(size: int, source: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{source} is too large: the size limit is {MAX_BYTES // 2**30} GiB, unpacked")


def shape_text(shape: Sequence[int]) -> str:
    return " × ".join(str(side) for side in shape) or "1"


def numeric_table(array: Matrix, source: str) -> Table:
    """As `array_table`, for the formats whose complex arrays are read."""
    if array.dtype.kind != "c":
        return array_table(array, source)
    if not inputs.is_sparse(array):
        table = array_table(array.real, source)
        return replace(table, values=np.reshape(array, table.values.shape))
    if hasattr(array, "check_format"):
        array.check_format(full_check=True)
    return Table(array_table(array.real, source).values + 1j * array_table(array.imag, source).values, source)


def array_table(array: Matrix, source: str, names: Names = None, row_names: Names = None) -> Table:
    if inputs.is_sparse(array):
        if hasattr(array, "check_format"):  # compiled code trusts the indices
            array.check_format(full_check=True)
        matrix = inputs.as_matrix(array.reshape(-1, 1) if array.ndim == 1 else array, source)
        return Table(matrix, source, names, row_names)
    array = inputs.as_real(array, source)
    if array.ndim > 2:
        array = np.squeeze(array)
    if array.ndim > 2:
        raise InputError(f"{source} has shape {shape_text(array.shape)}; lvfan needs a matrix or a vector")
    if not array.size:
        raise InputError(f"{source} is empty")
    return Table(array if array.ndim == 2 else array.reshape(-1, 1), source, names, row_names)
