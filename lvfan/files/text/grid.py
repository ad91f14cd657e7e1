"""Rows of cells, from text or from a spreadsheet, to a table: titles, header, row names and numbers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from lvfan import inputs
from lvfan.files.table import Expected, Options, Table
from lvfan.files.text.body import read_body, with_spellings, without_first_row
from lvfan.files.text.expected import expected_layout, has_units, is_content
from lvfan.files.text.header import are_labels, first_row_is_header, is_whole
from lvfan.files.text.layout import (
    CORNERS,
    HEAD_COLUMNS,
    HEAD_ROWS,
    Row,
    find_layout,
    is_row_of_units,
    numbers_in,
    unescaped,
    units_in,
    used,
)
from lvfan.files.text.transposed import turned
from lvfan.inputs import Array, InputError
from lvfan.tables import cells
from lvfan.tables.table import Dialect


def _content(
    rows: Iterator[Row], decimal: str, expected: Expected | None, comments: list[Row], empty: list[tuple[int, bool]]
) -> Iterator[Row]:
    width = 0  # of the last row of content: one that is as wide may be data, though it begins with a label like #7
    for line, row in rows:
        if not used(row):
            empty.append((line, bool(row)))
            continue
        first = cells.clean(row[0])
        is_remark = first.startswith("#") and not first.endswith(("!", "?")) and first.lower() not in cells.MISSING
        if is_remark and first[1:2] not in ("", " ", "#"):
            found = len(numbers_in(row, decimal))
            is_label = len(row) == width > 1 and (found or first[1].isdigit())
            is_remark = not is_label and 2 * found < len(row[:HEAD_COLUMNS])
        if is_remark and not (expected and is_content(row, expected)):
            comments.append((line, row))
        else:
            width = len(row)
            yield line, row


def _has_row_names(table: Table, header: list[str] | None, decimal: str) -> bool:
    column = table.first_column or []
    if table.values.shape[1] < 2:
        return False
    if header is None:
        return table.words_in(0) and are_labels(column, decimal)
    if header[0] not in CORNERS:
        return False
    if 0 not in table.text and not all(map(is_whole, column)):
        raise InputError(
            f"{table.source} is ambiguous: its first column has no name, and could hold row names or a variable; "
            "pass --row-names or --no-row-names"
        )
    return True


def _ends_in_summary(column: Sequence[str], named: bool, decimal: str) -> bool:
    """In a category, "average" can be a level that one row has."""
    if len(column) < 2 or column[-1] in column[:-1]:
        return False
    word = column[-1].lower().rstrip(":")
    if word in ("mean", "average"):
        return named or are_labels(column, decimal)
    return word in ("total", "totals", "grand total", "sum")


def _remark_as_header(row: list[str], width: int) -> list[str] | None:
    """numpy.savetxt writes its header as a comment."""
    names = [cells.clean(cell) for cell in (row[0].strip().lstrip("#"), *row[1:])]
    names = names[1:] if len(names) == width + 1 and not names[0] else names
    return names if len(names) == width > 1 and not any(map(cells.is_number, names)) else None


def _header_from_body(
    table: Table, first_row: list[str], remarks: list[list[str]], options: Options, decimal: str
) -> tuple[list[str] | None, list[str]]:
    """Where no row of words stands above the numbers: the last of the `remarks`, the first row, or none. And notes."""
    if remark := _remark_as_header(remarks[-1], len(first_row)) if remarks else None:
        return remark, [f"the header begins with #, which is left off the name {remark[0]!r}"]
    column = table.first_column or []
    if _is_series_header(table, options) or first_row_is_header(first_row, table.values, column, decimal, table.source):
        return first_row, ["the first row holds numbers but is read as the header (--no-header overrides)"]
    return None, []


def _row_names(
    table: Table, header: list[str] | None, known: bool | None, options: Options, decimal: str
) -> tuple[bool, list[str]]:
    """Whether the first column names the rows, and notes. A fit refuses a summary row, which would bend it."""
    if options.row_names is not None:
        return options.row_names, []
    named = _has_row_names(table, header, decimal) if known is None else known
    is_table = options.vector_length is None
    notes = ["the first column holds row names (--no-row-names overrides)"] if named and is_table else []
    column = table.first_column or []
    if (named or is_table) and _ends_in_summary(column, named, decimal):
        doubt = f"the last row, {column[-1]!r}, looks like a summary"
        if options.expected is None:
            flag = "--row-names" if named else "--no-row-names"
            raise InputError(f"{table.source}: {doubt}; remove it, or if it is data pass {flag}")
        if column[-1] not in options.expected.levels:
            notes.append(f"{doubt}, but is predicted as any other")
    return named, notes


def _sums_up(values: Array) -> bool:
    return min(values.shape) > 2 and values[-1].any() and np.allclose(values[:-1].sum(axis=0), values[-1], 1e-4, 0)


def read_grid(lines: Callable[[], Iterator[Row]], source: str, options: Options, mark: str | None) -> Table:
    """`lines` gives the rows anew at each call. `mark` is the decimal mark, or None if no cell has one."""
    decimal = mark or "."
    expected = options.expected
    comments: list[Row] = []
    empty: list[tuple[int, bool]] = []
    notes = list[str]()
    rows = _content(lines(), decimal, expected, comments, empty)
    if options.transpose:
        grid, notes = turned(list(rows), source, options, decimal)
        lines = grid.__iter__
        rows = lines()
        empty = []
    head = list(islice(rows, HEAD_ROWS + (expected.dialect.skip if expected else 0)))
    known = expected_layout(head, options)
    layout = known or find_layout(head, decimal, options.header, source)
    header = layout.header
    if layout.titles:
        notes.append(f"skipped {layout.titles} title line(s) above the table (--skip and --header override)")
    above_body = layout.titles + 1 if header else layout.titles
    body = head[above_body:]
    units = None
    if header and (
        has_units(header, layout.offset, body, decimal, expected) if expected else is_row_of_units(body, decimal)
    ):
        line, row = body.pop(0)
        units = units_in(row)
        shown = inputs.listing(units.split("\t"), 6)
        notes.append(f"skipped line {line}, a row of units ({shown})")
    table, first_row, later_text = read_body(chain(body, rows), layout, decimal, source)
    if header is None and options.header is None:
        remarks = [row for line, row in comments if line < head[0][0]]
        header, told = (None, []) if known else _header_from_body(table, first_row, remarks, options, decimal)
        notes += told
        if header is first_row:
            table = without_first_row(table, later_text)
        elif header is None and min(table.values.shape) > 1 and options.vector_length is None:
            notes.append("no header: the columns are called x1, x2, … (--header overrides)")
    if comments:
        notes.append(f"{len(comments)} line(s) that begin with # are not data")
    keep = list(range(layout.width))
    if header is not None:
        blank = [j for j in keep if not header[j] and j not in table.text and np.isnan(table.values[:, j]).all()]
        keep = [j for j in keep if j not in blank]
    named, told = _row_names(table, header, layout.row_names, options, decimal)
    notes += told
    if named:
        table = replace(table, row_names=tuple(table.first_column or ()))
        keep = [j for j in keep if j]
    if not keep:
        raise InputError(f"{source} has no column of numbers")
    table = table.columns(keep) if len(keep) < layout.width else table
    names = header and tuple(unescaped(header[j]) or inputs.default_name(k) for k, j in enumerate(keep))
    top = head[layout.titles][0] if header is not None else head[layout.titles - 1][0] if layout.titles else 0
    if expected is None and _sums_up(table.values):
        notes.append("the last row is the sum of the others, and is read as data; remove it if it is a row of totals")
    table = replace(
        table,
        names=names or None,
        above=tuple(tuple(map(cells.clean, row[layout.offset :][:2])) for _, row in head[:above_body]),
        empty=tuple(gap for gap in empty if gap[0] > top),
        notes=(*table.notes, *notes),
        dialect=Dialect(
            decimal=mark,
            header=header is not None,
            row_names=(header or [""])[0] if named else None,
            short_header=header is not None and len(head[layout.titles][1]) < layout.width,
            units=units,
            skip=options.skip,
            transposed=bool(options.transpose),
        ),
    )
    return with_spellings(table, lines, [layout.offset + j for j in keep], options)


def _is_series_header(table: Table, options: Options) -> bool:
    """pandas heads an unnamed row with 0, 1, 2, …; and a column with 0, above floats that have a decimal point."""
    length = options.vector_length or -1
    column = table.first_column or []
    if table.values.shape == (2, length) and length > 2:
        return bool((table.values[0] == np.arange(length)).all())
    whole_below = any(is_whole(cell.lstrip("-")) for cell in column[1:]) if length > 0 else True
    return table.values.shape == (length + 1, 1) and column[0] == "0" and not whole_below
