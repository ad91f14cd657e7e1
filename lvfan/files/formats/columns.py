"""A table from columns that each have a type, as the statistical packages store them."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from lvfan import inputs
from lvfan.files.table import Names, Table, require_size
from lvfan.inputs import Array, InputError
from lvfan.tables.words import Words

Column: TypeAlias = Array | Words


def typed_table(
    columns: Sequence[tuple[str, Column]], source: str, row_names: Names = None, notes: Sequence[str] = ()
) -> Table:
    lengths = {len(column.codes if isinstance(column, Words) else column) for _, column in columns}
    if len(lengths) > 1 or (row_names and lengths - {len(row_names)}):
        raise ValueError("its columns differ in length")
    if not any(lengths):
        raise InputError(f"{source} is empty")
    shape = (lengths.pop(), len(columns))
    require_size(shape, source)
    values = np.full(shape, np.nan)
    words = {}
    text = {}
    first = None
    for j, (_, column) in enumerate(columns):
        if isinstance(column, Words):
            words[j] = column
            i = int(np.argmax(column.codes >= 0))
            levels = (*column.levels, "")
            text[j] = (i, levels[column.codes[i]])
            first = [levels[code] for code in column.codes] if j == 0 else first
        else:
            values[:, j] = inputs.as_real(column, source)
    names = tuple(name or inputs.default_name(j) for j, (name, _) in enumerate(columns))
    return Table(values, source, names, row_names, text=text, first_column=first, notes=tuple(notes), words=words)


def labelled(name: str, values: Array, labels: Mapping[float, str], notes: list[str]) -> Column:
    """A factor, in the order of the codes, if every value has a label. A label for 99 alone makes no category."""
    present = ~np.isnan(values)
    codes, places = np.unique(values[present], return_inverse=True)
    known = [code for code in codes.tolist() if code in labels]
    if not known:
        return values
    if len(known) < len(codes):
        shown = inputs.listing([f"{code:g} = {labels[code]}" for code in known], 4)
        notes.append(f"column {name!r} is read as numbers, since only some of its values have labels ({shown})")
        return values
    levels = [labels[code] for code in known]
    if len(set(levels)) < len(levels):
        levels = [f"{labels[code]} ({code:g})" for code in known]
    rows = np.full(len(values), -1)
    rows[present] = places
    return Words(tuple(levels), rows, "factor")


def dates(seconds: Array) -> Words:
    """From seconds since 1970 in UTC. The time of day is left out if it is midnight throughout."""
    present = np.abs(seconds) < 2**63 / 1e3
    seconds = np.where(present, seconds, 0)
    stamps = np.round(seconds * 1e3).astype(np.int64).astype("datetime64[ms]")
    written = np.datetime_as_string(stamps, "ms" if (seconds % 1).any() else "s" if (seconds % 86400).any() else "D")
    return Words.of((str(word) if known else None for word, known in zip(written, present, strict=True)), "date")
