"""The rows below the header: their cells as numbers, and as written where the spelling may matter."""

import math
import sys
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from lvfan.files.table import Options, Table, matches, require_size
from lvfan.files.text.expected import name_key
from lvfan.files.text.layout import (
    Layout,
    Row,
    unescaped,
    used,
)
from lvfan.inputs import Array, InputError
from lvfan.tables import cells
from lvfan.tables.encoding import Encoding
from lvfan.tables.table import Text, distinct
from lvfan.tables.words import Words

_WORDS = {*cells.LEVEL_OR_MISSING, *cells.LOGICAL}  # numbers or missing, but levels among other words


def _has_marker(spelled: dict[int, str]) -> bool:
    return any(cell.lower() in cells.LEVEL_OR_MISSING for cell in set(spelled.values()))


def _words(numbers: Array, spelled: dict[int, str]) -> Words:
    words = (spelled.get(i) or (None if math.isnan(x) else cells.written(x)) for i, x in enumerate(numbers.tolist()))
    return Words.of(words)


def read_body(rows: Iterator[Row], layout: Layout, decimal: str, source: str) -> tuple[Table, list[str], Text]:
    """The table without names; and in case its first row is the header, that row as written and the text below it."""
    values = array("d")
    lines = array("q")
    first_column = []
    first_row = list[str]()
    text: Text = {}
    later_text: Text = {}
    slow: set[int] = set()  # columns whose cells `float` cannot read
    spelled: dict[int, dict[int, str]] = {}  # by column and row, the cells that `values` cannot stand for
    seen: dict[str, str] = {}  # cells that turned out to be words, and those words
    logical: set[int] = set()
    notes: dict[str, None] = {}
    offset = layout.offset
    end = layout.offset + layout.width
    other = "," if decimal == "." else "."

    def careful(cell: str, j: int) -> float:
        if j in later_text and (word := seen.get(cell)):
            spelled[j][len(lines)] = word
            return math.nan
        value = cells.number(cell, decimal)
        word = cells.clean(cell)
        if value is None or word.lower() in _WORDS or cells.is_long_id(word):
            spelled.setdefault(j, {})[len(lines)] = sys.intern(word)
        if value is None:
            seen[cell] = sys.intern(word)
            (later_text if lines else text).setdefault(j, (len(lines), word))
            return math.nan
        if word.lower() in cells.LOGICAL:
            logical.add(j)
        elif other in cell and not math.isnan(value):
            notes[f"{other!r} in a number separates thousands (--decimal overrides)"] = None
        return value

    for line, row in rows:
        if (offset or len(row) != end) and (len(row) < end or used(row) > end or any(map(cells.clean, row[:offset]))):
            count = len(row) if len(row) < end else used(row)
            raise InputError(
                f"{source}: line {line} has {count} cell(s) where the table has {end}; complete or remove that line"
            )
        row = row[offset:end]
        first_row = first_row or [cells.clean(cell) for cell in row]
        first_column.append(unescaped(cells.clean(row[0])))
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


def without_first_row(table: Table, later_text: Text) -> Table:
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


def _as_written(rows: Iterator[Row], lines: Sequence[int], places: Mapping[int, int]) -> dict[int, Words]:
    """A second pass, for the columns in which 1E1 or 250.10 may be a code. `places` has their cells in a row."""
    wanted = set(lines)
    found: dict[int, list[str]] = {j: [] for j in places}
    for line, row in rows:
        if line in wanted:
            for j, place in places.items():
                found[j].append(sys.intern(row[place]))
    cleaned = {cell: cells.clean(cell) or None for cell in set().union(*found.values())}
    return {j: Words.of(map(cleaned.get, column)) for j, column in found.items()}


def _may_be_categories(table: Table, encoding: Encoding) -> set[int]:
    """The columns that could be matched with a model's categories: any, unless both sides have names."""
    names = distinct(table.all_names())
    if not table.names:
        return set(range(len(names)))
    if not encoding.named:
        return {j for j, name in enumerate(names) if name in encoding.levels or name not in encoding.columns}
    keys = set(map(name_key, encoding.levels))
    return {j for j, name in enumerate(names) if name_key(name) in keys}


def with_spellings(table: Table, rows: Callable[[], Iterator[Row]], places: list[int], options: Options) -> Table:
    """Codes keep their spelling among words, in the columns that were asked for, and in a model's categories."""
    names = distinct(table.all_names())
    asked = {j for name in options.spelled for j in matches(name, names)}
    if options.expected and options.expected.encoding.levels:
        asked |= _may_be_categories(table, options.expected.encoding)
    mixed = {j for j in table.text if not table.words_in(j)}
    if not (asked or mixed):
        return table
    written = {j: words for j, words in table.words.items() if table.words_in(j) and (words.codes >= 0).all()}
    if unknown := (asked | mixed) - written.keys():  # a column of nothing but words has lost no spelling
        written |= _as_written(rows(), table.lines or (), {j: places[j] for j in unknown})
    words = table.words | {j: written[j] for j in mixed}
    return replace(table, words=words, spelled={j: written[j] for j in asked})
