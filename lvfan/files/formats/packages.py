"""The data files of Stata, SPSS and SAS, through pandas and pyreadstat. Value labels make factors."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from lvfan.files.formats.columns import clock_times, dates
from lvfan.files.table import Options, Table, require_size
from lvfan.files.text.code_pages import SAMPLE_BYTES, encoding_note, likeliest
from lvfan.inputs import Array, InputError
from lvfan.tables.coded import with_labels
from lvfan.tables.frames import frame_table
from lvfan.tables.table import Dialect
from lvfan.tables.words import Words

if TYPE_CHECKING:
    import pandas

Labels: TypeAlias = Mapping[str, Mapping[Any, str]]  # by column and code: a number or a string, as its column is

_DAY = 86400
_SPSS_EPOCH = -141428 * _DAY  # 14 October 1582, in seconds since 1970
_SAS_EPOCH = -3653 * _DAY  # 1 January 1960
_SPSS_DATES = {"DATE", "ADATE", "EDATE", "JDATE", "SDATE", "QYR", "MOYR", "WKYR", "DATETIME", "YMDHMS"}
_SPSS_TIMES = {"TIME", "DTIME", "MTIME"}
_SAS_TIMES = re.compile(r"(NL)?TIME(AMPM)?|NLTIMAP|TOD|HHMM|HOUR|MMSS|(B|E|IS)8601(T[MXZ]|LZ)")


def _format_name(display: str | None) -> str:
    """Without its width and decimals: DATE for DATE11."""
    return (display or "").upper().rstrip("0123456789.")


def _spss_moments(values: Array, display: str) -> Words | None:
    if display in _SPSS_DATES:
        return dates(values + _SPSS_EPOCH)
    return clock_times(values) if display in _SPSS_TIMES else None


def _sas_moments(values: Array, display: str) -> Words | None:
    from pandas.io.sas.sas_constants import sas_date_formats, sas_datetime_formats

    if _SAS_TIMES.fullmatch(display):
        return clock_times(values)
    if display in (*sas_datetime_formats, "IS8601DT", "NLDATM"):
        return dates(values + _SAS_EPOCH)
    return dates(values * _DAY + _SAS_EPOCH) if display in (*sas_date_formats, "IS8601DA", "NLDATE") else None


def _table(frame: "pandas.DataFrame", path: Path, formats: Mapping[str, str | None], is_spss: bool = False) -> Table:
    """A date is a number whose format says so. It is spelled here, since the libraries fail on a far one."""
    if frame.empty:
        raise InputError(f"{path} is empty")
    moments = {}
    for j, name in enumerate(frame.columns):
        column = frame[name]
        if column.dtype.kind == "O":
            frame[name] = column.mask(column == "")  # these packages have no other missing string
        elif column.dtype.kind in "fiu" and formats.get(name) and column.notna().any():
            spell = _spss_moments if is_spss else _sas_moments
            if words := spell(column.to_numpy(float), _format_name(formats[name])):
                moments[j] = words
    table = frame_table(frame, str(path))
    if not moments:
        return table
    values = np.array(table.values, dtype=float)
    values[:, list(moments)] = np.nan
    first = {j: int(np.argmax(words.codes >= 0)) for j, words in moments.items()}
    text = {j: (i, (*moments[j].levels, "")[moments[j].codes[i]]) for j, i in first.items()}
    return replace(table, values=values, words=table.words | moments, text=table.text | text)


def _labelled(table: Table, labels: Labels) -> Table:
    return with_labels(table, {j: labels[name] for j, name in enumerate(table.all_names()) if labels.get(name)})


def _decoded(table: Table, labels: Labels, options: Options) -> tuple[Table, Labels]:
    """For a format that does not declare its encoding, and whose bytes were read as Latin-1."""
    found = [*table.all_names(), *(level for words in table.words.values() for level in words.levels)]
    found += [label for meanings in labels.values() for label in meanings.values()]
    foreign = [word.encode("latin-1") for word in found if not word.isascii()]
    if not foreign:
        return table, labels
    sample = b"\n".join(foreign[: SAMPLE_BYTES // 16])
    encoding = options.encoding or likeliest(sample, options.expected)

    def decode(word: str) -> str:
        try:
            return word.encode("latin-1").decode(encoding)
        except (UnicodeError, LookupError) as error:
            raise InputError(
                f"{table.source} cannot be read as {encoding}; name its encoding with --encoding"
            ) from error

    table = replace(
        table,
        names=tuple(map(decode, table.all_names())),
        words={j: replace(words, levels=tuple(map(decode, words.levels))) for j, words in table.words.items()},
        text={j: (i, decode(cell)) for j, (i, cell) in table.text.items()},
        notes=() if encoding in ("utf-8", options.encoding) else (encoding_note(sample, encoding),),
        dialect=Dialect(encoding),
    )
    return table, {decode(name): {code: decode(label) for code, label in one.items()} for name, one in labels.items()}


def _other_encoding(options: Options, package: str) -> str | None:
    """These files declare their encoding. Another serves if it is given, or was given for the fit's file."""
    saved = options.expected.dialect if options.expected else Dialect()
    return options.encoding or (saved.encoding if saved.format == package else None)


def read_stata(path: Path, options: Options) -> Table:
    from pandas.io.stata import StataReader

    with path.open("rb") as stream, StataReader(stream, convert_categoricals=False) as reader:
        names = list(reader.variable_labels())
        require_size((reader._nobs, len(names)), str(path))
        frame = reader.read()
        sets = reader.value_labels()
        # pandas applies labels itself only where no two are alike, and has no public way to tell whose they are.
        labels: Labels = {name: sets.get(key, {}) for name, key in zip(names, reader._lbllist, strict=True)}
        is_unicode = reader._format_version >= 118
    table = _table(frame, path, {})
    return _labelled(table, labels) if is_unicode else _labelled(*_decoded(table, labels, options))


def read_sas(path: Path, options: Options) -> Table:
    from pandas.io.sas.sas7bdat import SAS7BDATReader

    encoding = _other_encoding(options, "sas")
    with (
        path.open("rb") as stream,
        SAS7BDATReader(stream, encoding=encoding or "infer", convert_dates=False) as reader,
    ):
        require_size((reader.row_count, reader.column_count), str(path))
        frame = reader.read()
        table = _table(frame, path, dict(zip(frame.columns, map(str, reader.column_formats), strict=False)))
    return replace(table, dialect=Dialect(encoding, format=encoding and "sas"))


def _through_readstat(function: str, path: Path, **options: str | None) -> Table:
    import pyreadstat

    read = getattr(pyreadstat, function)
    _, header = read(os.fspath(path), metadataonly=True, **options)
    require_size((header.number_rows or 0, header.number_columns), str(path))
    frame, header = read(os.fspath(path), disable_datetime_conversion=True, **options)
    table = _table(frame, path, header.original_variable_types, is_spss=function != "read_xport")
    return _labelled(table, header.variable_value_labels)


def read_spss(path: Path, options: Options) -> Table:
    encoding = _other_encoding(options, "spss")
    table = _through_readstat("read_sav", path, encoding=encoding)
    return replace(table, dialect=Dialect(encoding, format=encoding and "spss"))


def read_spss_portable(path: Path, options: Options) -> Table:
    return _through_readstat("read_por", path)


def read_sas_transport(path: Path, options: Options) -> Table:
    """Not by pandas, which reads a zero as 5.4e-79, dates as numbers, and version 8 not at all."""
    if path.stat().st_size % 80:
        raise EOFError("its last record is not whole")
    return _decoded(_through_readstat("read_xport", path, encoding="latin1"), {}, options)[0]
