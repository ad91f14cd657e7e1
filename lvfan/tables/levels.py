"""Which of a fit's levels each cell of new data stands for. The model and the cell decide, and never another row."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array, listing
from lvfan.tables import cells, coded, columns
from lvfan.tables.encoding import Encoding
from lvfan.tables.table import Table
from lvfan.tables.words import Words

MISSING, UNSEEN, DECLARED = -1, -2, -3  # a declared level is one that the fit's factor had, but none of its rows

_IDLE_ZEROS = re.compile(r"(:\d\d(?:\.\d*[1-9])?)\.?0*$")  # after the seconds of a time


@dataclass(frozen=True, eq=False)
class Matched:
    cells: Words  # as the new data has them
    places: Array  # for each row, its place among the fit's levels, or one of the three values above
    notes: list[str]

    def called(self, rows: Array) -> str:
        return listing([repr(self.cells.levels[k]) for k in dict.fromkeys(self.cells.codes[rows].tolist())])


def _are_labels(name: str, encoding: Encoding) -> bool:
    return set(encoding.levels[name]) <= set(encoding.labels.get(name, {}).values())


def _labelled(stored: Words, labels: Mapping[str, str], name: str, encoding: Encoding) -> tuple[Words, list[str]]:
    """A column of codes with labels, in the terms of the fit's levels."""
    levels = set(encoding.levels[name])
    saved = encoding.labels.get(name)
    notes = []
    if saved is not None:
        by_label = _are_labels(name, encoding)
    else:  # the file's list of labels tells, whichever of them its rows use
        as_labels = {code for code, label in labels.items() if levels & {label, coded.with_code(label, code)}}
        as_codes = levels & labels.keys()
        by_label = len(as_labels) >= max(len(as_codes), 1)
        if as_labels and any(labels[code] != code for code in as_codes):
            reading = "labels (--codes overrides)" if by_label else "codes"
            notes.append(f"the levels of {name!r} could be its codes or its labels, and are taken for its {reading}")
    if not by_label:
        return stored, notes
    uses = Counter(labels.values())

    def level(code: str) -> str:
        if code not in labels:
            return saved.get(code, f"code {code}") if saved else code
        label = labels[code]
        is_another = saved and uses[label] > 1 and saved.get(code) != label
        return coded.with_code(label, code) if is_another or coded.with_code(label, code) in levels else label

    return Words(tuple(map(level, stored.levels)), stored.codes, "factor"), notes


def _other_names(name: str, encoding: Encoding) -> tuple[dict[str, str], list[str]]:
    """For a column that has lost its labels, or its codes: the level that the other of the two stands for."""
    saved = encoding.labels.get(name, {})
    if not _are_labels(name, encoding):
        notes = [coded.codes_note(name)] if name in encoding.labels and not saved else []
        return {label: code for code, label in saved.items()}, notes
    if any(code != level and code in encoding.levels[name] for code, level in saved.items()):
        note = f"the cells of {name!r} are taken for the labels that it had in the fit, and not for its codes"
        return {}, [f"{note} (--codes overrides)"]
    return saved, []


def _numbers(table: Table, j: int, words: Words) -> list[str | None]:
    """For each spelling, the number that the table read in it."""
    values = np.full(len(words.levels) + 1, np.nan)
    values[words.codes] = inputs.dense_columns(table.values, [j])[:, 0]
    pairs = zip(words.levels, values[:-1].tolist(), strict=True)
    return [None if value != value or cells.is_long_id(cell) else cells.written(value) for cell, value in pairs]


def _as_time(level: str) -> str:
    return _IDLE_ZEROS.sub(r"\1", columns.without_midnight(level))


def match_levels(table: Table, j: int, name: str, encoding: Encoding) -> Matched:
    """Column j of a table that is `settled`, and whose labelled columns are read `by_codes`."""
    levels = encoding.levels[name]
    spelled = None if j in table.labels else table.spelled.get(j)  # the code 2 may be written 2.0
    words = spelled or table.words.get(j) or columns.as_category(table, j)
    numbers = _numbers(table, j, words)
    others, notes = _other_names(name, encoding)
    declared = encoding.unused.get(name, ()) if words.kind == "factor" else ()
    if j in table.labels:
        stored = words
        words, notes = _labelled(stored, table.labels[j], name, encoding)
        if words is not stored:
            numbers = [None] * len(numbers)
            others = {}
    exact = {_as_time(level): k for k, level in enumerate(levels)} | {level: k for k, level in enumerate(levels)}
    by_value: dict[str | None, list[int]] = {}
    for k, level in enumerate(levels):
        if (value := cells.number(level, ".")) is not None and value == value:
            by_value.setdefault(cells.written(value), []).append(k)
    respelled = []

    def place(cell: str, number: str | None) -> int:
        for known in (cell, _as_time(cell), others.get(cell), others.get(number or "")):
            if known in exact:
                return exact[known]
        if cell in declared:
            return DECLARED
        if not cell or (words.kind != "factor" and columns.is_missing(cell)):
            return MISSING
        # Among text codes 250.10 is not 250.1. But a program that takes 01 for a number saves it as 1 or 1.0.
        is_plain = cell.replace(",", ".") in (number, f"{number}.0") or cell.lower() in cells.LOGICAL
        same = by_value.get(number, [])
        if len(same) != 1 or (name in encoding.verbatim and not is_plain):
            return UNSEEN
        if name in encoding.verbatim or not is_plain:
            respelled.append(f"{cell!r} as {levels[same[0]]!r}")
        return same[0]

    used = set(np.unique(words.codes).tolist())
    found = [place(columns.tidy(cell), numbers[k]) if k in used else MISSING for k, cell in enumerate(words.levels)]
    places = np.array([*found, MISSING])[words.codes]
    if respelled:
        notes.append(f"column {name!r} spells levels otherwise than the fit did: read {listing(respelled, 6)}")
    return Matched(replace(words, codes=np.where(places == MISSING, -1, words.codes)), places, notes)
