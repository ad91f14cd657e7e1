"""What a column is: numbers, a category, a label, dates, or numbers spoilt by a word. One rule for all formats."""

import math
import re
import unicodedata
from collections import Counter
from dataclasses import replace
from typing import Literal

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array
from lvfan.tables import cells
from lvfan.tables.table import Table
from lvfan.tables.words import Words

Kind = Literal["numbers", "category", "label", "dates", "spoilt"]

FEW_LEVELS = 20  # with more, a column is unlikely to be meant as a category

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}|-?\d+ days?,?"
    rf"|\d\d?\.?[- ]?{_MONTH}[- ]?(\d\d){{1,2}}|{_MONTH} \d\d?,? \d{{4}}"
)
_CLOCK = r"\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?(\d\d)?)?"
_DATE = re.compile(rf"({_DAY})([t ]{_CLOCK})?|{_CLOCK}", re.IGNORECASE)
_MIDNIGHT = re.compile(r"(?<=\d{4}-\d\d-\d\d)(T| )(00:00(:00(\.0+)?)?$)?")
_AMOUNT = re.compile(r"[(+\-−]?([$€£¥]?) ?[+\-−]?\d[\d.,' ]*?\s*([^\d\s.,)][^\d)]{0,7})?\)?")


def _plain_number(cell: str) -> float | None:
    """In a typed table nothing says what a comma means, so a cell with one is not taken for a number."""
    return None if "," in cell else cells.number(cell, ".")


def settled(table: Table) -> Table:
    """With numbers that were stored as text in `values`, and the first cell that is no number in `text`."""
    if not table.words or table.lines is not None:  # the reader of a text file has done this already
        return table
    values = np.array(table.values, dtype=float)
    text = dict(table.text)
    for j, words in table.words.items():
        numbers = [None if words.kind == "date" else _plain_number(level) for level in words.levels]
        values[:, j] = np.array([*numbers, None], dtype=float)[words.codes]
        is_word = np.array([*(number is None for number in numbers), False])[words.codes]
        text.pop(j, None)
        if is_word.any():
            i = int(np.argmax(is_word))
            text[j] = (i, words.levels[words.codes[i]])
    return replace(table, values=values, text=text)


def tidy(cell: str) -> str:
    """An accent may be stored apart from its letter, as macOS does."""
    return unicodedata.normalize("NFC", cells.clean(cell))


def is_missing(cell: str) -> bool:
    """Among the levels of a category, where None and - are not."""
    value = _plain_number(cell)
    return value is not None and math.isnan(value) and cell.lower() not in cells.LEVEL_OR_MISSING


def without_midnight(cell: str) -> str:
    return _MIDNIGHT.sub(lambda found: "" if found[2] else " ", cell)


def _level(cell: str, among_words: bool) -> str | None:
    """The level that a cell of text stands for, or None if it is missing. Among words, 1E1 is a code and not 10."""
    cell = tidy(cell)
    if is_missing(cell):
        return None
    number = _plain_number(cell)
    if among_words or number is None or math.isnan(number) or cell.lower() in cells.LOGICAL or cells.is_long_id(cell):
        return without_midnight(cell)
    return cells.written(number)


def _sorting_key(level: str) -> tuple[float, str]:
    number = _plain_number(level)
    if number is None or math.isnan(number) or re.search(r"\d[de]\d", level, re.IGNORECASE):
        return math.inf, level  # 1E1 goes between 1D1 and 1F1
    return number, level


def as_category(table: Table, j: int, known: tuple[str, ...] = ()) -> Words:
    """Any column as levels. A factor keeps its order; otherwise numbers come first, by size, and then words.

    A cell that is one of the `known` levels is that level, though it may look like a number or a missing value.
    """
    words = table.words.get(j)
    if words is None:
        column = inputs.dense_columns(table.values, [j])[:, 0]
        present = np.isfinite(column)
        numbers = np.unique(column[present])
        words = Words(tuple(map(repr, numbers.tolist())), np.where(present, np.searchsorted(numbers, column), -1))
        meant: list[str | None] = list(map(cells.written, numbers.tolist()))
        levels = tuple(dict.fromkeys(filter(None, meant)))
    elif words.kind == "factor":
        meant = [tidy(level) or None for level in words.levels]
        levels = tuple(dict.fromkeys(filter(None, meant)))
    else:
        meant = [level if level in known else _level(level, j in table.text) for level in words.levels]
        levels = tuple(sorted(set(filter(None, meant)), key=_sorting_key))
    places: dict[str | None, int] = {level: k for k, level in enumerate(levels)}
    return Words(levels, np.array([*(places.get(level, -1) for level in meant), -1])[words.codes], words.kind)


def merger_notes(table: Table, j: int, category: Words | None = None) -> list[str]:
    """A note if `as_category`, whose result may be given, makes one level of several spellings."""
    written = table.spelled.get(j) or table.words.get(j)
    if written is None:
        return []
    category = category or as_category(table, j)
    spellings: dict[int, list[str]] = {}
    for k, i in zip(*np.unique(written.codes, return_index=True), strict=True):
        if k >= 0 and category.codes[i] >= 0:
            spellings.setdefault(category.codes[i], []).append(written.levels[k])
    merged = [
        f"{' and '.join(map(repr, found))} as {category.levels[k]!r}"
        for k, found in spellings.items()
        if len(found) > 1
    ]
    if not merged:
        return []
    remedy = "rename one" if j in table.text else "put a letter before each code"
    read = inputs.listing(merged, 6)
    return [f"column {table.name(j)!r} spells a level in several ways: read {read}; if they differ, {remedy}"]


def level_counts(words: Words) -> dict[str, int]:
    """How many rows have each level, for the levels that some row has."""
    counts = np.bincount(words.codes[words.codes >= 0], minlength=len(words.levels))
    return {level: count for level, count in zip(words.levels, counts.tolist(), strict=True) if count}


def mostly_distinct(counts: dict[str, int]) -> bool:
    return len(counts) > 2 and 2 * len(counts) > sum(counts.values())


def _undecorated(cell: str) -> str:
    """Without what accountants and laboratories put around a number, as in (0.5), 0.5-, <0.01 and 2.3*."""
    return unicodedata.normalize("NFKC", cell).lstrip("(<>≤≥~≈= ").rstrip(")-*† ")


def _are_meant_as_numbers(counts: dict[str, int]) -> bool:
    """Half of the cells, or most of the levels, are numbers: bare, as money or percentages, or with one unit."""
    many = len(counts) > FEW_LEVELS or mostly_distinct(counts)  # otherwise <30 and >60 may well be levels
    numbers = [level for level in counts if cells.is_number(_undecorated(level) if many else level)]
    numbers = [level for level in numbers if any(map(str.isdigit, level))]
    units = {level: found[1] or found[2] for level in counts if (found := _AMOUNT.fullmatch(level))}
    for unit, _ in Counter(filter(None, units.values())).most_common(1):
        if unit in "$€£¥%" or many:
            numbers = list({*numbers, *(level for level in units if units[level] == unit)})
    return 2 * sum(counts[level] for level in numbers) >= sum(counts.values()) or 2 * len(numbers) > len(counts)


def kind_of(table: Table, j: int, weighted: Array | None = None) -> Kind:
    """For a table that is `settled`. Only the `weighted` rows count in telling a label from a category."""
    words = table.words.get(j)
    if words is None:
        return "spoilt" if j in table.text else "numbers"
    if words.kind == "date":
        return "dates"
    if words.kind == "text" and j not in table.text:
        return "numbers"
    category = as_category(table, j)
    counts = level_counts(category)
    if not counts:
        return "numbers"
    if j in table.text and (words.kind == "text" or mostly_distinct(counts)):
        if 2 * sum(count for level, count in counts.items() if _DATE.fullmatch(level)) >= sum(counts.values()):
            return "dates"
        numeric = {level: count for level, count in counts.items() if level.lower() not in cells.LEVEL_OR_MISSING}
        if _are_meant_as_numbers(counts) or (len(numeric) > FEW_LEVELS and _are_meant_as_numbers(numeric)):
            return "spoilt"
    if weighted is not None:
        counts = level_counts(replace(category, codes=category.codes[weighted]))
    return "label" if mostly_distinct(counts) else "category"
