"""The data files of Stata, SPSS and SAS, through pandas and pyreadstat. Value labels make factors."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lvfan.files.formats.columns import labelled
from lvfan.files.table import Options, Table, require_size
from lvfan.inputs import InputError
from lvfan.tables.frames import frame_table
from lvfan.tables.labels import is_counter
from lvfan.tables.words import Words

if TYPE_CHECKING:
    import pandas


def _table(frame: "pandas.DataFrame", labels: Mapping[str, Mapping[Any, str]], path: Path) -> Table:
    """`labels` are by column and code. A code is a number or a string, as its column is."""
    import pandas as pd

    if frame.empty:
        raise InputError(f"{path} is empty")
    notes: list[str] = []
    for name in frame.columns:
        column = frame[name]
        meanings = labels.get(name, {})
        if column.dtype.kind in "fiu":
            factor = labelled(name, column.to_numpy(float), meanings, notes) if meanings else None
            if isinstance(factor, Words):
                frame[name] = pd.Categorical.from_codes(factor.codes, factor.levels)
        elif column.dtype.kind == "O":
            frame[name] = column = column.mask(column == "")  # these packages have no other missing string
            if meanings:
                levels = dict.fromkeys(meanings.get(code, code) for code in sorted(column.dropna().unique()))
                frame[name] = pd.Categorical(column.replace(meanings), list(levels))
    table = frame_table(frame, str(path))
    if len(frame) > 4 and is_counter([f"{value:.15g}" for value in table.values[:, 0].tolist()]):
        notes.append(f"column {table.name(0)!r} counts the rows but is kept as a variable (--drop leaves it out)")
    return replace(table, row_names=None, notes=(*table.notes, *notes))


def read_stata(path: Path, options: Options) -> Table:
    from pandas.io.stata import StataReader

    with path.open("rb") as stream, StataReader(stream, convert_categoricals=False) as reader:
        names = list(reader.variable_labels())
        require_size((reader._nobs, len(names)), str(path))
        frame = reader.read()
        sets = reader.value_labels()
        # pandas applies labels itself only where no two are alike, and has no public way to tell whose they are.
        labels = {name: sets.get(key, {}) for name, key in zip(names, reader._lbllist, strict=True)}
    return _table(frame, labels, path)


def read_sas(path: Path, options: Options) -> Table:
    import pandas as pd

    with (
        path.open("rb") as stream,
        pd.read_sas(stream, format="sas7bdat", encoding=options.encoding or "infer", iterator=True) as reader,
    ):
        require_size((reader.row_count, reader.column_count), str(path))
        return _table(reader.read(), {}, path)


def _through_readstat(function: str, path: Path, **options: str | None) -> Table:
    import pyreadstat

    read = getattr(pyreadstat, function)
    _, header = read(os.fspath(path), metadataonly=True, **options)
    require_size((header.number_rows or 0, header.number_columns), str(path))
    frame, header = read(os.fspath(path), dates_as_pandas_datetime=True, **options)
    return _table(frame, header.variable_value_labels, path)


def read_spss(path: Path, options: Options) -> Table:
    return _through_readstat("read_sav", path, encoding=options.encoding)


def read_spss_portable(path: Path, options: Options) -> Table:
    return _through_readstat("read_por", path)


def read_sas_transport(path: Path, options: Options) -> Table:
    """Not by pandas, which reads a zero as 5.4e-79, dates as numbers, and version 8 not at all."""
    if path.stat().st_size % 80:
        raise EOFError("its last record is not whole")
    return _through_readstat("read_xport", path, encoding=options.encoding or "latin1")
