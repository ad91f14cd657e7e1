"""A pandas, polars or Arrow table as a `Table`. narwhals is loaded only when there is a column for it to read."""

import datetime
import numbers
import sys
from collections.abc import Mapping, Sequence, Set, Sized
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeAlias, TypeGuard

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array, InputError
from lvfan.tables.cells import EXACT_INTEGERS, is_long_id, written
from lvfan.tables.table import Table
from lvfan.tables.words import Words

# A table or a column of pandas, polars or Arrow. They share no type and are optional, so attributes tell them apart.
Native: TypeAlias = Any

_NUMBERS = (numbers.Real, Decimal, np.bool_)
_DATES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)


def is_frame(X: object) -> TypeGuard[Native]:
    """Whether X is a table with named columns. It imports nothing."""
    return hasattr(type(X), "columns")


@dataclass(frozen=True)
class _NamedColumns:
    """Columns of one length, with as much of a frame's manner as `frame_table` needs."""

    content: dict[str, Native]

    @property
    def columns(self) -> list[str]:
        return list(self.content)

    def __getitem__(self, name: str) -> Native:
        return self.content[name]

    def __len__(self) -> int:
        return max(map(len, self.content.values()), default=0)


def _frame_of(given: Mapping[object, Native]) -> Native:
    """A single value stands for every row."""
    for name, column in given.items():
        if isinstance(column, Mapping | Set) or getattr(column, "ndim", 1) > 1:
            kind = "a table" if hasattr(column, "ndim") else f"a {type(column).__name__}"
            raise InputError(f"column {name!r} of X is {kind}; give a list of values, or one value")
    if any(hasattr(column, "iloc") for column in given.values()):  # their rows go by label
        try:
            return sys.modules["pandas"].DataFrame(given)
        except (ValueError, TypeError) as error:
            raise InputError(f"the columns of X do not line up ({error}); give each the same rows") from error
    lengths = {
        name: len(column)
        for name, column in given.items()
        if isinstance(column, Sized) and not isinstance(column, str | bytes) and getattr(column, "ndim", 1) > 0
    }
    if len(set(lengths.values())) > 1:
        shown = inputs.listing([f"{name} has {length}" for name, length in lengths.items()])
        raise InputError(f"the columns of X differ in length ({shown}); give each the same rows")
    rows = max(lengths.values(), default=1)
    return _NamedColumns({str(name): cells if name in lengths else [cells] * rows for name, cells in given.items()})


def framed(X: Native) -> Native:
    """A dict of columns, or a row as a pandas Series labelled by names, becomes a frame. Anything else stays."""
    if hasattr(X, "iloc") and X.ndim == 1 and len(X) and all(isinstance(label, str) for label in X.index):
        return X.to_frame().T
    return _frame_of(X) if isinstance(X, Mapping) and not inputs.is_sparse(X) else X


def _spelled(cell: object) -> str:
    if isinstance(cell, _NUMBERS) and not isinstance(cell, np.timedelta64):
        return str(int(cell)) if isinstance(cell, numbers.Integral) else written(float(cell))
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else str(cell)


def _is_missing(cell: object) -> bool:
    return cell is None or type(cell).__name__ == "NAType" or cell != cell  # pandas' NA is neither true nor false


def _from_cells(cells: Sequence[Native], place: str) -> Array | Words:
    """A column of Python objects."""
    try:
        present = [cell for cell in set(cells) if not _is_missing(cell)]
    except TypeError:
        raise InputError(f"{place} holds lists or other nested values; give each cell one value") from None
    if any(isinstance(cell, complex | np.complexfloating) for cell in present):
        inputs.as_real(1j, place)
    spelling = {cell: _spelled(cell) for cell in present}
    dated = bool(present) and all(isinstance(cell, _DATES) or type(cell).__name__ == "Period" for cell in present)
    long_ids = any(isinstance(cell, numbers.Integral) and is_long_id(spelling[cell]) for cell in present)
    if not (dated or long_ids) and all(isinstance(cell, _NUMBERS) for cell in present):
        return np.array([float(cell) if cell in spelling else np.nan for cell in cells])
    return Words.of(map(spelling.get, cells), "date" if dated else "text")


def _from_numbers(column: Array) -> Array | Words:
    if column.dtype.kind in "iu" and column.size and max(int(column.max()), -int(column.min())) >= EXACT_INTEGERS:
        return Words.of(map(str, column.tolist()))  # they may be ids, which floats would merge
    return column.astype(float)


def _declared_levels(column: Native) -> list[object]:
    """In their own order, unused ones too, which narwhals does not keep. A polars Categorical has no such order."""
    if hasattr(column, "chunks"):
        return [level for chunk in column.chunks for level in chunk.dictionary.to_pylist() if level is not None]
    ordered = hasattr(column, "iloc") or type(column.dtype).__name__ == "Enum"
    return list(getattr(column.dtype, "categories", ())) if ordered else []


def read_column(column: Native, place: str) -> Array | Words:
    """A Series of any make, an array or a list: as floats with NaN for what is missing, or as `Words`."""
    if isinstance(column, np.ma.MaskedArray) and column.dtype.kind in "fiub":
        return np.ma.filled(column.astype(float), np.nan)
    if isinstance(getattr(column, "dtype", None), np.dtype) and column.dtype.kind in "fiub":
        return _from_numbers(np.asarray(column))
    if isinstance(column, np.ndarray | list | tuple):
        return _from_cells(list(column), place)
    import narwhals.stable.v2 as nw

    series = nw.from_native(column, series_only=True, pass_through=True)
    if not isinstance(series, nw.Series):  # such as a pandas Index, or one Arrow array
        return _from_cells(column.to_pylist() if hasattr(column, "to_pylist") else list(np.asarray(column)), place)
    if series.dtype.is_numeric() and not series.dtype.is_decimal():
        if not series.null_count():
            return _from_numbers(np.asarray(series.to_numpy()))
    elif series.dtype in (nw.Categorical, nw.Enum):
        found = Words.of(None if _is_missing(cell) else _spelled(cell) for cell in series.to_list())
        levels = tuple(dict.fromkeys([*map(_spelled, _declared_levels(column)), *found.levels]))
        places = {level: k for k, level in enumerate(levels)}
        return Words(levels, np.array([*(places[level] for level in found.levels), -1])[found.codes], "factor")
    try:
        return _from_cells(series.to_list(), place)
    except (OverflowError, ValueError) as error:  # a year past 9999, which Python's dates cannot hold
        if isinstance(error, InputError) or not series.dtype.is_temporal():
            raise
        return Words.of(series.cast(nw.String).to_list(), "date")


def columns_table(columns: Sequence[Native], source: str, names: Sequence[str] | None = None) -> Table:
    """A table from its columns, each of which `read_column` can read."""
    values = np.full((len(columns[0]), len(columns)), np.nan, order="F")
    words = {}
    text = {}
    for j, column in enumerate(columns):
        content = read_column(column, f"column {names[j]!r} of {source}" if names else source)
        if not isinstance(content, Words):
            values[:, j] = content
        elif (content.codes >= 0).any():
            i = int(np.argmax(content.codes >= 0))
            words[j] = content
            text[j] = (i, content.levels[content.codes[i]])
    return Table(values, source, tuple(names) if names else None, text=text, words=words)


def frame_table(frame: Native, source: str, only: Sequence[int] | None = None) -> Table:
    """Any pandas, polars or Arrow table, or `only` some of its columns. A pandas index is not read.

    Booleans become 0 and 1. Text, categorical and date columns go to `Table.words`.
    """
    if hasattr(type(frame), "collect"):
        raise InputError(f"{source} is a lazy frame; pass {source}.collect()")
    names = inputs.column_names(frame) or ()
    chosen = range(len(names)) if only is None else only
    names = tuple(names[j] for j in chosen)
    if not names or not len(frame):
        raise InputError(f"{source} is empty; it needs at least one row and one column")
    if hasattr(frame, "iloc"):  # pandas, whose names may be numbers or be repeated, which narwhals does not allow
        frame = frame if only is None else frame.iloc[:, list(only)]
        kinds = set(frame.dtypes)
        if all(isinstance(kind, np.dtype) and kind.kind in "fiub" for kind in kinds):
            return Table(frame.to_numpy(dtype=None if len(kinds) == 1 else float), source, names)
        if all(getattr(kind, "fill_value", None) == 0 for kind in kinds):  # pandas' sparse columns
            return Table(inputs.as_matrix(frame.sparse.to_coo(), source), source, names)
        columns = [frame.iloc[:, j].rename("") for j in range(len(names))]
    elif hasattr(frame, "column_names"):  # Arrow, whose names may be repeated too
        columns = [frame.column(j) for j in chosen]
    else:
        columns = [frame[name] for name in names]
    return columns_table(columns, source, names)
