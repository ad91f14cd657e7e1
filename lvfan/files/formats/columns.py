"""A table from columns that each have a type, as the statistical packages store them."""

from collections.abc import Sequence
from datetime import datetime, timedelta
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


def dates(seconds: Array) -> Words:
    """From seconds since 1970 in UTC. The time of day is left out if it is midnight."""
    present = np.isfinite(seconds)
    seconds = np.clip(np.where(present, seconds, 0), -9e15, 9e15)
    stamps = np.round(seconds * 1e3).astype(np.int64).astype("datetime64[ms]")
    written = (str(word).removesuffix(".000").removesuffix("T00:00:00") for word in np.datetime_as_string(stamps))
    return Words.of((word if known else None for word, known in zip(written, present, strict=True)), "date")


def durations(seconds: Array) -> Words:
    return Words.of((f"PT{value:.15g}S" if value == value else None for value in seconds.tolist()), "date")


def clock_times(seconds: Array) -> Words:
    """From seconds since midnight. If they pass a day, they are durations."""

    def written(value: float) -> str:
        return (
            (datetime.min + timedelta(seconds=value)).time().isoformat() if 0 <= value < 86400 else f"PT{value:.15g}S"
        )

    return Words.of((written(value) if value == value else None for value in seconds.tolist()), "date")
