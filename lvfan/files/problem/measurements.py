"""What only `recover` reads: complex tables, and a table with several right-hand sides.

Real stand-ins take their place while rows and columns are checked, matched and dropped, as for any other problem.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lvfan import inputs
from lvfan.files.formats.coefficients import joined, with_labels_aside
from lvfan.files.problem.reader import Reader
from lvfan.files.problem.vectors import as_companion
from lvfan.files.table import Table
from lvfan.inputs import Array, InputError
from lvfan.tables.table import distinct


class Measurements(NamedTuple):
    values: Array  # a vector, or a column for each right-hand side
    names: tuple[str, ...]  # of those columns
    stand_in: Table  # the number of each row, counted from 0, or its first entry that is not finite


def moduli(table: Table) -> Table:
    """The stand-in for a complex X."""
    return replace(table, values=abs(table.values)) if table.values.dtype.kind == "c" else table


def read_measurements(reader: Reader, spec: str, design: Table, ids: Sequence[str] | None) -> Measurements | None:
    """The table that `spec` names, if it is complex or has several columns. None leaves it to be read as a vector."""
    n = design.values.shape[0]
    try:
        given = reader.vector(spec, n, design.row_names or ids or (), lambda table: table, allow_complex=True)
    except InputError:
        return None
    table = with_labels_aside(joined(given))
    if table.values.dtype.kind != "c":
        if min(table.values.shape) == 1 or table.values.shape[0] != n or table.text or _is_vector(given, design, ids):
            return None
    elif table.values.shape[0] == 1 and n > 1:
        table = Table(table.values.T, table.source)
    values = table.values.toarray() if inputs.is_sparse(table.values) else np.asarray(table.values)
    width = values.shape[1]
    largest = np.abs(values).max(axis=1)
    numbers = np.where(np.isfinite(largest), np.arange(len(values)), largest)[:, None]
    stand_in = Table(numbers, table.source, row_names=table.row_names, lines=table.lines, notes=table.notes)
    if width == 1:
        return Measurements(values[:, 0], (), stand_in)
    reader.tell(f"{table.source}: each of its {width} columns is solved for as a right-hand side")
    return Measurements(values, distinct(table.names or [f"y{k + 1}" for k in range(width)]), stand_in)


def _is_vector(table: Table, design: Table, ids: Sequence[str] | None) -> bool:
    """Two columns may be labels and values."""
    try:
        as_companion(table, design, ids)
    except InputError:
        return False
    return True
