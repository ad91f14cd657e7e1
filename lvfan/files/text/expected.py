"""The layout of new data, from what a saved model knows: its columns, their levels, and how the fit's file was written.

The header is the row that has the model's names, and a row is data if its cells suit the model's columns. Neither
depends on which other rows the file has. Only a file that is neither falls to the inferences of a fit.
"""

import re
from collections.abc import Sequence

from lvfan import inputs
from lvfan.files.table import Expected, Options
from lvfan.files.text.header import is_whole
from lvfan.files.text.layout import CORNERS, Layout, Row, is_row_of_units, unescaped, units_in, used
from lvfan.tables import cells, columns
from lvfan.tables.labels import is_counter
from lvfan.tables.new_rows import bare
from lvfan.tables.table import distinct


def name_key(name: str) -> str:
    return bare(columns.tidy(unescaped(name))).casefold()


def _is_word(cell: str) -> bool:
    return cells.number(cell, ".") is None and cells.number(cell, ",") is None


def _names_found(row: Sequence[str], expected: Expected) -> int:
    """How many of the fit's columns the row names; 0 unless it names every predictor."""
    encoding = expected.encoding
    if len(row) < len(encoding.columns) or not any(map(cells.clean, row)):
        return 0
    if name_key(re.sub(r"(?<=^x)\d+$|\.\d+$", "", encoding.columns[-1])) not in columns.tidy(",".join(row)).casefold():
        return 0  # which spares a look at each cell of a long row of numbers
    found = set(map(name_key, distinct([cells.clean(cell) or inputs.default_name(j) for j, cell in enumerate(row)])))
    if not all(name_key(name) in found for name in encoding.columns):
        return 0
    if not encoding.named and not any(name_key(cell) in encoding.columns for cell in row):
        return 0
    return sum(name_key(name) in found for name in {*encoding.table, *encoding.columns})


def is_content(row: Sequence[str], expected: Expected) -> bool:
    """Whether a line that begins with # is the header, or data whose first cell is a level or a name such as #7."""
    first = columns.tidy(row[0])
    is_named = first[1:2] not in ("", " ", "#") and expected.dialect.row_names is not None and _suits(row[1:], expected)
    return is_named or first in expected.levels or _names_found(row, expected) > 0


def _headed(rows: list[list[str]], expected: Expected) -> Layout | None:
    """Names that are all numbers could be a row of data too, so they count only above the first row of numbers."""
    has_word = any(map(_is_word, expected.encoding.columns))
    numeric = (k for k, row in enumerate(rows) if all(map(cells.is_number, filter(None, row))))
    above = rows if has_word else rows[: next(numeric, len(rows)) + 1]
    merits = [(_names_found(row, expected), not row[0].startswith("#")) for row in above]
    if not max(merits)[0]:
        return None
    place = merits.index(max(merits))
    header, *body = rows[place:]
    if header[0] == "#" and body and len(body[0]) < len(header):
        header = header[1:]
    if header[0] not in expected.encoding.table:
        header = [bare(header[0]), *header[1:]]
    is_longer = bool(body) and all(len(row) == len(header) + 1 for row in body)
    have_names = all(is_whole(row[0]) or _is_word(row[0]) for row in body)
    if is_longer and (expected.dialect.short_header or (have_names and any(row[-1] for row in body))):
        header = ["", *header]  # R leaves out the cell above the row names
    offset = min(next(j for j, cell in enumerate(row) if cell) for row in (header, *body))
    end = len(header) if all(len(row) >= len(header) for row in body) else used(header)
    header = header[offset:end]
    first = header[0] or ("" if "x1" in map(name_key, header) else "x1")  # as a column without a name is called
    is_predictor = first in expected.encoding.columns
    named = header[0] in (*CORNERS, expected.dialect.row_names) and not is_predictor and len(header) > 1
    return Layout(offset, len(header), place, header, named)


def _suits(row: Sequence[str], expected: Expected) -> bool:
    """Whether the cells, taken by position, are data for the model."""
    encoding = expected.encoding
    order = next((names for names in (encoding.columns, encoding.table) if len(names) == len(row)), None)
    if not order:
        return False
    cell_of = dict(zip(order, map(columns.tidy, row), strict=True))
    has_value = False
    for name in encoding.columns:
        cell = cell_of[name]
        is_known = cell in encoding.levels.get(name, ()) or cell in encoding.labels.get(name, {}).values()
        if not is_known and _is_word(cell) and (name not in encoding.levels or cell in encoding.table):
            return False
        has_value |= is_known or not _is_word(cell)
    return has_value


def _headless(head: list[Row], rows: list[list[str]], expected: Expected) -> Layout | None:
    saved = expected.dialect
    as_fitted = saved.header is False
    has_names = saved.row_names is not None
    if saved.header is not False and not any(map(_is_word, expected.encoding.columns)):
        return None  # other numbers in the first row may be other names
    for k, row in enumerate(rows):
        if not as_fitted and used(row) > 1 and is_counter(row[1:] if row[0] == "" else row) and "0" in row[:2]:
            return None  # as pandas heads a frame that has no names
        filled = max(map(used, rows[k:]))
        for width in (len(row), filled) if as_fitted else (filled, len(row)):
            for named in (True, False) if as_fitted and has_names else (False, True):
                may_be_named = has_names or _is_word(row[0])
                if (may_be_named or not named) and width <= len(row) and _suits(row[named:width], expected):
                    return Layout(0, width, k, None, named)
        is_title = used(row) < len(expected.encoding.columns) and not any(map(cells.is_number, row))
        if not (is_title or head[k][0] <= saved.skip):
            return None
    return None


def expected_layout(head: list[Row], options: Options) -> Layout | None:
    """None if there is no model, or the file is not laid out as the model would have it."""
    expected = options.expected
    rows = [[cells.clean(cell) for cell in row] for _, row in head]
    if expected is None or not rows:
        return None
    layout = None if options.header is False else _headed(rows, expected)
    return layout or (None if options.header else _headless(head, rows, expected))


def has_units(header: list[str], offset: int, body: list[Row], decimal: str, expected: Expected) -> bool:
    """The fit's row of units, or one that cannot be data: it has a word or a dash where the model needs a number."""
    if not body:
        return False
    if units_in(body[0][1]) == expected.dialect.units:
        return True
    numeric = {name_key(name) for name in expected.encoding.columns if name not in expected.encoding.levels}
    row = [cells.clean(cell) for cell in body[0][1][offset:]]
    only_dashes = not "".join(row).strip("-")
    words = (
        name_key(name) for name, cell in zip(header, row, strict=False) if _is_word(cell) or (only_dashes and cell)
    )
    is_label = any(columns.tidy(cell) in expected.levels for cell in body[0][1])
    return not is_label and not numeric.isdisjoint(words) and is_row_of_units(body, decimal)
