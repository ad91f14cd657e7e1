"""The arguments of a Python call, taken the same way in as a file. A plain or sparse array passes through uncopied."""

import numbers
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lvfan import inputs
from lvfan._internal.hints import Columns, MatrixLike, PerColumn
from lvfan.inputs import Array, DataWarning, InputError, Matrix, listing
from lvfan.losses import Loss, as_loss
from lvfan.losses.base import ResponseKind
from lvfan.tables import labels
from lvfan.tables.companions import ROLES, Companions, holds_labels
from lvfan.tables.encoding import Encoding
from lvfan.tables.faults import Faults
from lvfan.tables.frames import Native, columns_table, frame_table, framed, is_frame
from lvfan.tables.new_rows import find_columns, prepare_new, without_gaps
from lvfan.tables.prepare import Data, prepare
from lvfan.tables.response import LEAST_SQUARES, Response, naming, other_family_notes
from lvfan.tables.table import Table, distinct


def _array_table(X: object) -> Table:
    """An array that may have text in some columns."""
    inputs.require_unmasked(X, "X")
    if isinstance(X, list | tuple) or (isinstance(X, np.ndarray) and X.dtype.kind in "OUST"):
        cells = np.asarray(X, dtype=object)
        if cells.ndim == 2 and cells.size:
            return columns_table(list(cells.T), "X")
    return Table(inputs.as_matrix(X), "X")


def _two_columns(y: Native, rows: int) -> list[Native] | None:
    """The columns of a y that has two. In a structured array, as scikit-survival has it, the boolean goes second."""
    if fields := getattr(getattr(y, "dtype", None), "names", None):
        return sorted((y[name] for name in fields), key=lambda part: part.dtype == bool) if len(fields) == 2 else None
    if is_frame(y):
        names = inputs.column_names(y) or ()
        if len(names) != 2 or len(y) != rows:
            return None
        return [y.iloc[:, j] if hasattr(y, "iloc") else y[name] for j, name in enumerate(names)]
    if isinstance(y, list | tuple) and y and isinstance(y[0], list | tuple | np.ndarray):
        y = np.asarray(y, dtype=object)
    return list(y.T) if isinstance(y, np.ndarray) and y.shape == (rows, 2) else None


def _with_events(given: Mapping[str, object], rows: int, kind: ResponseKind) -> Mapping[str, object]:
    """A Cox model's y becomes two companions: the times and the events."""
    if "y" not in given:
        return given
    inputs.require_unmasked(given["y"], "y")
    parts = _two_columns(given["y"], rows)
    if kind is ResponseKind.TIMES and parts is None:
        raise InputError(
            f"a Cox model's y needs {rows} rows, as X has, and two columns: the time, and 1 for an event or 0 for a "
            "censored time"
        )
    if kind is not ResponseKind.TIMES and parts is not None:
        raise InputError(
            f"y must be a vector but has two columns; pick one, or for times and events give {naming('cox')}"
        )
    return given if parts is None else {**given, "y": parts[0], "event": parts[1]}


def _companion_table(values: object, role: str, shape: tuple[int, int], labelled: bool) -> Table:
    name = ROLES[role].argument
    inputs.require_unmasked(values, name)
    if role in ("weights", "offset") and isinstance(values, numbers.Real):
        values = np.full(shape[0], values)
    numeric = role != "groups" and isinstance(values, np.ndarray) and values.dtype.kind in "fiub"
    if is_frame(values) and len(inputs.column_names(values) or ()) == 1:
        table = frame_table(values, name)
    elif not (hasattr(values, "to_numpy") and not is_frame(values)) and (numeric or not labelled):
        table = Table(inputs.as_real(values, name), name)
    else:
        cells: Native = values if hasattr(values, "to_numpy") else np.asarray(values, dtype=object)
        if np.ndim(cells) != 1:
            inputs.as_vector(np.zeros(np.shape(cells)), name, shape, 0)
            cells = np.ravel(cells)
        table = columns_table([cells], name)
    inputs.as_vector(np.zeros(table.values.shape), name, shape, 0)
    return replace(table, values=table.values.reshape(-1, 1))


def _companion_tables(
    X: object, shape: tuple[int, int], given: Mapping[str, object], by_position: bool, response: Response
) -> tuple[dict[str, Table], list[str]]:
    """Each in the order of X's row labels, or of those of the first companion that has any."""
    tables = {}
    notes = []
    anchor = ("X", X)
    for role, values in _with_events(given, shape[0], response.kind).items():
        if values is None and role != "y":
            continue
        tables[role] = _companion_table(values, role, shape, holds_labels(role, response))
        name = ROLES[role].argument
        if by_position or not labels.has_labels(values) or len(values) != shape[0]:  # or a frame of one row
            continue
        if not labels.has_labels(anchor[1]):
            anchor = (name, values)
        elif (order := labels.order_of_rows(values, name, anchor[1], anchor[0])) is not None:
            tables[role] = tables[role].rows(order)
            notes.append(f"the rows of {name} were put in the order of {anchor[0]}'s row labels")
    return tables, notes


def _categorical_places(categorical: object, table: Table) -> set[int]:
    """A whole number is a position, unless a column has it for a name."""
    names = distinct(table.all_names())
    places = set()
    for item in categorical if np.iterable(categorical) and not isinstance(categorical, str) else [categorical]:
        if str(item) in names:
            places.add(names.index(str(item)))
        elif isinstance(item, numbers.Integral) and not isinstance(item, bool) and 0 <= int(item) < len(names):
            places.add(int(item))
        else:
            known = listing(names)
            raise InputError(f"categorical names {item!r}, which is not a column of X; the columns are {known}")
    return places


def _plain(X: Matrix, tables: Mapping[str, Table], notes: Sequence[str], response: Response) -> Data:
    faults = Faults(X.shape[0], command=False)
    companions = Companions(tables, faults, response)
    faults.raise_any()
    return Data(X, companions.arrays(None), notes=(*notes, *companions.notes), response=companions.response)


def as_data(
    X: MatrixLike,
    given: Mapping[str, object],
    categorical: Columns | None = None,
    names: Sequence[str] | None = None,
    by_position: bool = False,
    family: str | Loss = "gaussian",
) -> Data:
    """X and its companions, `given` by role. `names` renames X's columns, and `by_position` ignores row labels.

    y is read as `family` needs it, and the result's `response` records how.
    """
    loss = as_loss(family)
    response = Response.of(loss)
    X = framed(X) if isinstance(X, Mapping) else X
    plain = not is_frame(X) and categorical is None
    table = Table(inputs.as_matrix(X), "X") if plain else frame_table(X, "X") if is_frame(X) else _array_table(X)
    names = () if names is None else tuple(map(str, names))
    if names:
        table = replace(table, names=names)
        if len(names) != table.values.shape[1]:
            raise InputError(f"names has {len(names)} entries but X has {table.values.shape[1]} columns")
    tables, notes = _companion_tables(X, table.values.shape, given, by_position, response)
    if plain:
        data = _plain(table.values, tables, (), response)
        data = replace(data, encoding=Encoding(distinct(table.names)) if table.names else None)
    else:
        declared = () if categorical is None else _categorical_places(categorical, table)
        data = prepare(table, tables, categorical=declared, response=response)
    if "y" in given:
        name = getattr(given["y"], "name", None)
        notes += other_family_notes(loss, data.y, name if isinstance(name, str) else None, table.names)
    for omission in data.omissions:
        warnings.warn(omission, DataWarning, stacklevel=3)
    return replace(data, notes=(*notes, *data.notes))


def as_new_data(
    X: MatrixLike,
    encoding: Encoding | None,
    given: Mapping[str, object],
    by_position: bool = False,
    response: Response = LEAST_SQUARES,
    used: Collection[int] | None = None,
) -> Data:
    """X and its companions, encoded as they were for a fit. With no `encoding`, X is an array of numbers.

    If only some coefficients are `used`, the other columns may have gaps.
    """
    if encoding is not None and is_frame(X):
        names = inputs.column_names(X) or ()
        found = find_columns(encoding, names, len(names), "X")
        table = frame_table(X, "X", list(found.values()) or None)
        places = {name: k for k, name in enumerate(found)}
    elif encoding is None or (not encoding.levels and len(encoding.table) <= len(encoding.columns)):
        matrix = inputs.as_matrix(X)
        if used is not None:
            matrix = without_gaps(matrix, np.setdiff1d(np.arange(matrix.shape[1]), list(used)).tolist())
        return _plain(matrix, *_companion_tables(X, matrix.shape, given, by_position, response), response)
    else:
        table = _array_table(X)
        places = find_columns(encoding, None, table.values.shape[1], "X")
        table = replace(table, names=encoding.columns if table.values.shape[1] == len(places) else encoding.table)
    tables, _ = _companion_tables(X, table.values.shape, given, by_position, response)
    data = prepare_new(table, places, encoding, tables, used=used, response=response)
    for note in data.notes:
        warnings.warn(note, DataWarning, stacklevel=5)
    return data


def design_matrix(X: MatrixLike) -> tuple[Matrix, tuple[str, ...] | None]:
    """X alone and the names of its columns, for the calls that keep no encoding."""
    data = as_data(X, {})
    return data.X, data.names


def penalty_factors(factors: PerColumn | None, encoding: Encoding | None) -> Any:
    """One for each column of X. A factor for a category, by name or by position, goes to all of its indicators."""
    if encoding is None and labels.has_labels(factors):  # an array's columns go by 0, 1, … or by x1, x2, …
        own = {str(label) for label in factors.index}
        known = (tuple(map(str, range(len(factors)))), inputs.default_names(len(factors)))
        return labels.in_column_order(factors, next((names for names in known if own == set(names)), None))
    if factors is None or (encoding is None and not isinstance(factors, dict)):
        return factors
    if encoding is None:
        raise InputError("penalty_factor names columns, but those of X have no names; give one number for each column")
    names = encoding.names
    sources = encoding.sources
    named = labels.named_values(factors, "penalty_factor", (*names, *encoding.columns, *encoding.table))
    if named is None:
        values: Array = inputs.as_real(factors, "penalty_factor")
        if values.shape != (len(encoding.table),) or sources == encoding.table:
            return values
        named = dict(zip(encoding.table, values, strict=True))
        if len(values) == len(names) and not np.array_equal([named[s] for s in sources], values, equal_nan=True):
            raise InputError(
                f"penalty_factor is ambiguous: its {len(values)} entries could be for the table's columns "
                f"({listing(encoding.table)}) or for the coefficients ({listing(names)}); give a dict by name"
            )
    pairs = list(zip(names, sources, strict=True))
    absent = list(dict.fromkeys(source for name, source in pairs if name not in named and source not in named))
    if absent and not isinstance(factors, dict):
        raise InputError(f"penalty_factor has no entry for {listing(absent)}; give each column one")
    chosen = [named.get(name, named.get(source, 1.0)) for name, source in pairs]
    return inputs.as_real(chosen, "penalty_factor")
