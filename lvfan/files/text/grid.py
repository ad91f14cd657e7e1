"""Rows of cells, from text or from a spreadsheet, to a table: titles, header, row names and numbers."""

import math
import sys
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from lvfan import inputs
from lvfan.files.table import Options, Table, require_size
from lvfan.files.text.header import are_labels, first_row_is_header, is_counter, is_whole
from lvfan.files.text.layout import HEAD_COLUMNS, HEAD_ROWS, Layout, Row, find_layout, is_row_of_units, numbers_in, used
from lvfan.inputs import Array, InputError
from lvfan.tables import cells
from lvfan.tables.table import Text
from lvfan.tables.words import Words

_WORDS = {
    *cells.LEVEL_OR_MISSING,
    *cells.LOGICAL,
}  # numbers or missing, but levels among other words


def _content(rows: Iterator[Row], decimal: str, comments: list[Row], empty: list[tuple[int, bool]]) -> Iterator[Row]:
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
        if is_remark:
            comments.append((line, row))
        else:
            width = len(row)
            yield line, row


def _has_marker(spelled: dict[int, str]) -> bool:
    return any(cell.lower() in cells.LEVEL_OR_MISSING for cell in set(spelled.values()))


def _words(numbers: Array, spelled: dict[int, str]) -> Words:
    words = (spelled.get(i) or (None if math.isnan(x) else cells.written(x)) for i, x in enumerate(numbers.tolist()))
    return Words.of(words)


def _read_body(rows: Iterator[Row], layout: Layout, decimal: str, source: str) -> tuple[Table, list[str], Text]:
    """The table without names; and in case its first row is the header, that row as written and the text below it."""
    values = array("d")
    lines = array("q")
    first_column = []
    first_row = list[str]()
    text: Text = {}
    later_text: Text = {}
    slow: set[int] = set()  # columns whose cells `float` cannot read
    spelled: dict[int, dict[int, str]] = {}  # by column and row, the cells that `values` cannot stand for
    logical: set[int] = set()
    notes: dict[str, None] = {}
    offset = layout.offset
    end = layout.offset + layout.width
    other = "," if decimal == "." else "."

    def careful(cell: str, j: int) -> float:
        value = cells.number(cell, decimal)
        word = cells.clean(cell)
        if value is None or word.lower() in _WORDS or cells.is_long_id(word):
            spelled.setdefault(j, {})[len(lines)] = sys.intern(word)
        if value is None:
            (later_text if lines else text).setdefault(j, (len(lines), word))
            return math.nan
        if word.lower() in cells.LOGICAL:
            logical.add(j)
        elif other in cell and not math.isnan(value):
            notes[f"{other!r} in a number separates thousands (--decimal overrides)"] = None
        return value

    for line, row in rows:
        if len(row) < end or used(row) > end or any(map(cells.clean, row[:offset])):
            count = len(row) if len(row) < end else used(row)
            raise InputError(
                f"{source}: line {line} has {count} cell(s) where the table has {end}; complete or remove that line"
            )
        row = row[offset:end]
        first_row = first_row or [cells.clean(cell) for cell in row]
        first_column.append(_unescaped(cells.clean(row[0])))
        start = len(values)
        quick = row.copy()
        for j in slow:
            quick[j] = "0"
        joined = "\0".join(quick)
        try:
            if "_" in joined or other in joined or not joined.isascii() or joined.count("\0") >= layout.width:
                raise ValueError
            values.extend(map(float, quick if decimal == "." else joined.replace(",", ".").split("\0")))
            for j in slow:
                values[start + j] = careful(row[j], j)
        except ValueError:
            del values[start:]
            values.extend(careful(cell, j) for j, cell in enumerate(row))
            slow = set(later_text)
        lines.append(line)
        require_size((len(lines), layout.width), source)
    if not lines:
        raise InputError(f"{source} has a header but no rows of data")
    matrix = np.frombuffer(values).reshape(len(lines), layout.width)
    text = later_text | text
    if logical - text.keys():
        notes["TRUE and FALSE are read as 1 and 0"] = None
    words = {j: _words(matrix[:, j], found) for j, found in spelled.items() if j in text or _has_marker(found)}
    table = Table(matrix, source, text=text, lines=lines, first_column=first_column, notes=tuple(notes), words=words)
    return table, first_row, later_text


def _without_first_row(table: Table, later_text: Text) -> Table:
    assert table.lines is not None and table.first_column is not None
    text = {j: (i - 1, cell) for j, (i, cell) in later_text.items()}
    words = {j: replace(words, codes=words.codes[1:]) for j, words in table.words.items()}
    return replace(
        table,
        values=table.values[1:],
        text=text,
        lines=table.lines[1:],
        first_column=table.first_column[1:],
        words=words,
    )


def _has_row_names(table: Table, header: list[str] | None, decimal: str) -> bool:
    column = table.first_column or []
    if table.values.shape[1] < 2:
        return False
    if header is None:
        return table.words_in(0) and are_labels(column, decimal)
    if header[0] not in ("", "Unnamed: 0", "...1"):
        return False
    if 0 not in table.text and not all(map(is_whole, column)):
        raise InputError(
            f"{table.source} is ambiguous: its first column has no name, and could hold row names or a variable; "
            "pass --row-names or --no-row-names"
        )
    return True


def _ends_in_summary(column: Sequence[str], labels: bool) -> bool:
    """In a category, "average" can be a level that one row has."""
    words = ("total", "totals", "grand total", "sum") + (("mean", "average") if labels else ())
    return len(column) > 1 and column[-1].lower().rstrip(":") in words and column[-1] not in column[:-1]


def _remark_as_header(row: list[str], width: int) -> list[str] | None:
    """numpy.savetxt writes its header as a comment."""
    names = [cells.clean(cell) for cell in (row[0].strip().lstrip("#"), *row[1:])]
    names = names[1:] if len(names) == width + 1 and not names[0] else names
    return names if len(names) == width > 1 and not any(map(cells.is_number, names)) else None


def _unescaped(name: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking a name for a formula."""
    return name[1:] if name[:2] in ("'=", "'+", "'-", "'@") else name


def read_grid(rows: Iterator[Row], source: str, options: Options, decimal: str) -> Table:
    comments: list[Row] = []
    empty: list[tuple[int, bool]] = []
    rows = _content(rows, decimal, comments, empty)
    head = list(islice(rows, HEAD_ROWS))
    layout = find_layout(head, decimal, options.header, source)
    header = layout.header
    notes = []
    if layout.titles:
        notes.append(f"skipped {layout.titles} title line(s) above the table (--skip and --header override)")
    above_body = layout.titles + 1 if header else layout.titles
    body = head[above_body:]
    if header and is_row_of_units(body, decimal):
        line, row = body.pop(0)
        units = [*filter(None, map(cells.clean, row))]
        notes.append(f"skipped line {line}, a row of units ({inputs.listing(units, 6)})")
    table, first_row, later_text = _read_body(chain(body, rows), layout, decimal, source)
    if header is None and options.header is None:
        above = [row for line, row in comments if line < head[0][0]]
        remark = _remark_as_header(above[-1], layout.width) if above else None
        if remark:
            header = remark
        elif _is_series_header(table, options) or first_row_is_header(
            first_row, table.values, table.first_column or [], decimal, source
        ):
            header = first_row
            table = _without_first_row(table, later_text)
            notes.append("the first row holds numbers but is read as the header (--no-header overrides)")
        elif min(table.values.shape) > 1 and options.vector_length is None:
            notes.append("no header: the columns are called x1, x2, … (--header overrides)")
    if comments:
        notes.append(f"{len(comments)} line(s) that begin with # are not data")
    keep = list(range(layout.width))
    if header is not None:
        blank = [j for j in keep if not header[j] and j not in table.text and np.isnan(table.values[:, j]).all()]
        keep = [j for j in keep if j not in blank]
    column = table.first_column or []
    named = _has_row_names(table, header, decimal) if options.row_names is None else options.row_names
    inferred = options.row_names is None and (named or options.vector_length is None)
    if inferred and _ends_in_summary(column, named or are_labels(column, decimal)):
        raise InputError(
            f"{source}: the last row, {column[-1]!r}, looks like a summary; remove it, or if it is data pass "
            + ("--row-names" if named else "--no-row-names")
        )
    if named:
        table = replace(table, row_names=tuple(column))
        keep = keep[1:]
        if options.row_names is None and options.vector_length is None:
            notes.append("the first column holds row names (--no-row-names overrides)")
    elif options.row_names is None and options.vector_length is None and len(column) > 4 and is_counter(column):
        notes.append("the first column counts the rows but is kept as a variable (--row-names leaves it out)")
    if not keep:
        raise InputError(f"{source} has no column of numbers")
    table = table.columns(keep) if len(keep) < layout.width else table
    names = header and tuple(_unescaped(header[j]) or inputs.default_name(k) for k, j in enumerate(keep))
    skipped = tuple(tuple(map(cells.clean, row[layout.offset :][:2])) for _, row in head[:above_body])
    top = head[layout.titles][0] if header is not None else head[layout.titles - 1][0] if layout.titles else 0
    table = replace(table, empty=tuple(gap for gap in empty if gap[0] > top))
    values = table.values
    if min(values.shape) > 2 and values[-1].any() and np.allclose(values[:-1].sum(axis=0), values[-1], 1e-4, 0):
        notes.append("the last row is the sum of the others, and is read as data; remove it if it is a row of totals")
    return replace(table, names=names or None, above=skipped, notes=(*table.notes, *notes))


def _is_series_header(table: Table, options: Options) -> bool:
    """pandas heads an unnamed row with 0, 1, 2, …; and a column with 0, above floats that have a decimal point."""
    length = options.vector_length or -1
    column = table.first_column or []
    if table.values.shape == (2, length) and length > 2:
        return bool((table.values[0] == np.arange(length)).all())
    whole_below = any(is_whole(cell.lstrip("-")) for cell in column[1:]) if length > 0 else True
    return table.values.shape == (length + 1, 1) and column[0] == "0" and not whole_below
