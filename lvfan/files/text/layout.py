"""Where the table lies among the first rows of a file: below any titles, with or without a header of words."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import chain
from statistics import median_low, mode
from typing import TypeAlias

from lvfan.files.text.header import are_labels, is_whole
from lvfan.inputs import InputError
from lvfan.tables import cells

Row: TypeAlias = tuple[int, list[str]]  # a line number and its cells

_ID = re.compile(r"\d")
_BRACKETED = re.compile(r"[(\[].*[)\]]")
_NO_VALUE = re.compile(r"n\.?[ad]\.?|missing|unknown|error|failed|pending|[#<>].+|\d.*", re.IGNORECASE)
HEAD_ROWS, HEAD_COLUMNS = 40, 200  # how much of the table the layout is inferred from
CORNERS = ("", "Unnamed: 0", "...1")  # what stands above row names


@dataclass(frozen=True)
class Layout:
    offset: int  # empty columns to the left
    width: int
    titles: int  # rows above the table
    header: list[str] | None
    row_names: bool | None = None  # None if that is still to be inferred


def used(row: list[str]) -> int:
    """The row's length without its trailing empty cells."""
    length = len(row)
    while length and not cells.clean(row[length - 1]):
        length -= 1
    return length


def unescaped(name: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking a name for a formula."""
    return name[1:] if name[:2] in ("'=", "'+", "'-", "'@") else name


def units_in(row: list[str]) -> str:
    """A row of units as a `Dialect` keeps it."""
    return "\t".join(filter(None, map(cells.clean, row)))


def _indent(row: list[str]) -> int:
    return next(j for j, cell in enumerate(row) if cell)


def numbers_in(row: list[str], decimal: str) -> set[int]:
    return {j for j, cell in enumerate(row[:HEAD_COLUMNS]) if cells.is_number(cell, decimal)}


def is_row_of_units(body: list[Row], decimal: str) -> bool:
    """Whether the first row under a header has no number, words above columns of numbers, and no sign of being data."""
    rows = [[cells.clean(cell) for cell in row[:HEAD_COLUMNS]] for _, row in body]
    if len(rows) < 2 or len(rows[1]) < 2 or any(cells.is_number(cell, decimal) for cell in body[0][1]):
        return False
    if not "".join(rows[0]).strip("-–—"):  # dashes, for no unit
        return True
    units = []
    for j, cell in enumerate(rows[0]):
        below = [row[j] for row in rows[1:] if j < len(row) and row[j].lower() not in cells.MISSING]
        if cells.number(cell, decimal) is not None:
            continue
        if below and 2 * sum(cells.is_number(other, decimal) for other in below) > len(below):
            units.append(cell)
        elif cell in below or (below and _ID.search(cell)):  # a level, or a label such as S1
            return False
    if len(units) == 1 and any(cell and cell != units[0] for cell in rows[0]) and not _BRACKETED.fullmatch(units[0]):
        return all(cell.lower() in cells.MISSING for cell in rows[0] if cell != units[0])  # else one stray word
    return bool(units) and not any(map(_NO_VALUE.fullmatch, units))


def find_layout(head: list[Row], decimal: str, header: bool | None, source: str) -> Layout:
    rows = [[cells.clean(cell) for cell in row] for _, row in head]
    numbers = [numbers_in(row, decimal) for row in rows]
    lengths: Counter[int] = Counter()
    for row, found in zip(rows, numbers, strict=True):
        lengths[len(row)] += len(found)
    if not lengths.total():
        if len(rows) > 1 and all(len(row) == len(rows[0]) for row in rows) and all(rows[0][1:]):  # categories only
            headed = rows[0] not in rows[1:] if header is None else header
            return Layout(0, len(rows[0]), 0, rows[0] if headed else None)
        raise InputError(f"{source} holds no numbers in its first rows; if its table starts lower down, pass --skip")
    usual = lengths.most_common(1)[0][0]
    body = [k for k, row in enumerate(rows) if len(row) == usual and numbers[k]]
    lower = body[len(body) // 2 :]
    # The table's edges are those of most rows, or of its first full one: a stray remark beside it moves neither.
    typical = median_low(sum(map(bool, rows[k])) for k in lower)
    first_full = next(row for row in rows if len(row) == usual and sum(map(bool, row)) >= typical)
    end = max(mode(used(rows[k]) for k in reversed(body)), used(first_full))
    offset = min(mode(_indent(rows[k]) for k in reversed(body)), _indent(first_full))
    numeric = {j for j, count in Counter(chain(*(numbers[k] for k in lower))).items() if 2 * count >= len(lower)}
    labels = [rows[k][offset] for k in lower]
    labelled = are_labels(labels, decimal) and (
        end - offset > 2
        or offset not in numeric
        or all(is_whole(label) and int(label) == int(labels[0]) + k for k, label in enumerate(labels))
    )

    def names_in(row: list[str]) -> list[str] | None:
        """The row as a header, if it is wide enough to be one."""
        names = row[offset : used(row)]
        if len(names) == end - offset - 1 and len(row) < usual and labelled and all(names):
            return ["", *names]  # R leaves out the cell above the row names
        full = len(names) == end - offset and (2 * sum(map(bool, names)) > len(names) or all(names[1:]))
        return names if full else None

    titles = 0
    found_header = None
    for k, row in enumerate(rows):
        words = {j for j, cell in enumerate(row[:HEAD_COLUMNS]) if cells.number(cell, decimal) is None}
        names = names_in(row)
        short = len(row) < usual
        if names is not None and (words and not numbers[k] if short else words & numeric and not numbers[k] & numeric):
            if found_header is not None and len(names) > 1 and head[k][0] == head[titles][0] + 1:
                break  # words right below a header are a row with bad cells, and must be reported as that
            found_header, titles = names, k
        elif names is not None and short and found_header is None and (words or offset not in numeric):
            found_header, titles = names, k  # R's short header, with numbers for names
            break
        elif names is None and words and len(words) >= len(numbers[k]) and not (found_header and numbers[k]):
            if found_header is None:
                titles = k + 1
        else:
            break
    if found_header is None and titles:
        line, row = head[titles - 1]
        if used(row) - offset >= 3 and abs(used(row) - end) <= 2 and all(row[offset : used(row)]):
            raise InputError(
                f"{source}: line {line} has {used(row) - offset} names but the rows below have {end - offset} cells; "
                f"correct it, or if it is a title pass --skip {line}"
            )
    if header is False:
        found_header = None
    if header and found_header is None and titles < len(rows):
        found_header = names_in(rows[titles]) or rows[titles][offset:end]
    return Layout(offset, end - offset, titles, found_header)
