"""Parquet, and Arrow's own files (Feather) and streams, through pyarrow."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from lvfan.files.table import Names, Table, require_size
from lvfan.inputs import InputError
from lvfan.tables.frames import frame_table

if TYPE_CHECKING:
    import pandas
    import pyarrow


def _row_names(table: "pyarrow.Table") -> tuple["pyarrow.Table", Names]:
    """pandas stores its index as columns, or as the ends of a range. It is no variable."""
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    if len(index) == 1 and isinstance(index[0], dict):
        rows = range(index[0]["start"], index[0]["stop"], index[0]["step"])
        return table, tuple(map(str, rows)) if len(rows) == table.num_rows and rows != range(len(rows)) else None
    stored = [name for name in index if name in table.column_names]
    labels = zip(*(table[name].to_pylist() for name in stored), strict=True)
    return table.drop_columns(stored), tuple(", ".join(map(str, label)) for label in labels) or None


def _as_pandas_had_it(table: "pyarrow.Table") -> "pyarrow.Table":
    """Parquet keeps a categorical of numbers as numbers, and a period as a count. Only their metadata tell."""
    import pyarrow as pa
    from pyarrow import compute

    described = {one.get("field_name"): one for one in (table.schema.pandas_metadata or {}).get("columns", [])}
    for j, field in enumerate(table.schema):
        extension = getattr(field.type, "extension_name", (field.metadata or {}).get(b"ARROW:extension:name"))
        if extension in ("pandas.period", b"pandas.period"):
            unit = described.get(field.name, {}).get("numpy_type", "period")
            counts = pa.chunked_array(
                [getattr(chunk, "storage", chunk) for chunk in table.column(j).chunks], pa.int64()
            )
            table = table.set_column(j, field.name, pa.array(_periods(counts.to_pylist(), unit), pa.timestamp("ms")))
        elif described.get(field.name, {}).get("pandas_type") == "categorical" and pa.types.is_primitive(field.type):
            column = table.column(j).combine_chunks()
            levels = column.unique().drop_null().sort()
            factor = pa.DictionaryArray.from_arrays(compute.index_in(column, levels), levels)
            table = table.set_column(j, field.name, factor)
    return table


def _periods(counts: list[int | None], unit: str) -> list["pandas.Timestamp | None"]:
    """The moment at which each begins."""
    from pandas import Period, PeriodDtype

    frequency = PeriodDtype(unit).freq
    return [None if count is None else Period(ordinal=count, freq=frequency).start_time.floor("ms") for count in counts]


def _table(table: "pyarrow.Table", path: Path) -> Table:
    import pyarrow as pa

    require_size(table.shape, str(path))
    table.validate(full=True)  # compiled code trusts the offsets
    table, row_names = _row_names(_as_pandas_had_it(table))
    types = [getattr(field.type, "storage_type", field.type) for field in table.schema]
    others = (pa.types.is_nested, pa.types.is_binary, pa.types.is_large_binary, pa.types.is_fixed_size_binary)
    left_out = {j for j, kind in enumerate(types) if any(test(kind) for test in others)}
    notes = [
        f"column {table.field(j).name!r} holds neither real numbers nor words, and is left out"
        for j in sorted(left_out)
    ]
    table = table.select([j for j in range(table.num_columns) if j not in left_out])
    if 0 in table.shape:
        raise InputError("; ".join([f"{path} is empty", *notes]))
    result = frame_table(table, str(path))
    return replace(result, row_names=row_names or result.row_names, notes=(*result.notes, *notes))


def read_parquet(path: Path) -> Table:
    from pyarrow.parquet import ParquetFile

    with path.open("rb") as stream, ParquetFile(stream, page_checksum_verification=True) as file:
        require_size((file.metadata.num_rows, len(file.schema_arrow)), str(path))
        return _table(file.read(), path)


def read_feather(path: Path) -> Table:
    import pyarrow as pa
    from pyarrow import feather

    with pa.OSFile(os.fspath(path)) as file:
        is_stream = file.read(4) == b"\xff\xff\xff\xff"
        file.seek(0)
        return _table(pa.ipc.open_stream(file).read_all() if is_stream else feather.read_table(file), path)
