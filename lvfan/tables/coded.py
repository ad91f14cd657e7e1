"""Columns that are stored as codes with labels, as in SPSS and Stata. Both readings stay at hand."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lvfan import inputs
from lvfan.tables import cells, columns
from lvfan.tables.table import Table
from lvfan.tables.words import Words


def with_code(label: str, code: str) -> str:
    """The name of a level whose label does not tell it from the others."""
    return f"{label} ({code})"


def _spelled(labels: Mapping[Any, str]) -> dict[str, str]:
    tidy = {code: columns.tidy(label) for code, label in labels.items() if code == code}
    return {code if isinstance(code, str) else cells.written(float(code)): word for code, word in tidy.items() if word}


def with_labels(table: Table, labels: Mapping[int, Mapping[Any, str]]) -> Table:
    """`labels` are by column and code. A column of numbers becomes a factor only if all its values have labels."""
    meanings = {j: spelled for j, found in labels.items() if (spelled := _spelled(found))}
    meanings = {j: found for j, found in meanings.items() if j not in table.words or table.words[j].kind == "text"}
    if not meanings:
        return table
    words = dict(table.words)
    for j, found in meanings.items():
        stored = table.words.get(j) or columns.as_category(table, j)
        if not stored.levels or not (j in table.words or found.keys() >= set(stored.levels)):
            continue
        levels = [found.get(code, code) for code in stored.levels]
        if len(set(levels)) < len(levels):
            levels = list(map(with_code, levels, stored.levels))
        words[j] = Words(tuple(levels), stored.codes, "factor", stored.levels)
    return columns.settled(replace(table, words=words, labels=meanings))


def by_codes(table: Table, chosen: Collection[int]) -> Table:
    """With the chosen columns as they are stored. Those that have no labels stay as they are."""
    stored = {j: Words(words.stored, words.codes) for j, words in table.words.items() if j in chosen and words.stored}
    return columns.settled(replace(table, words=table.words | stored)) if stored else table


def labels_to_keep(table: Table, j: int, levels: Collection[str]) -> dict[str, str]:
    """What a model remembers of a labelled column, by code: its level, or else a label that could stand for it.

    No label can stand for its code if some label is another number, since a file of labels would be read in two ways.
    """
    words = table.words.get(j)
    if words and words.stored:
        return {code: level for code, level in zip(words.stored, words.levels, strict=True) if level in levels}
    return {} if has_numbers_as_labels(table.labels[j]) else _telling_labels(table, j, levels)


def has_numbers_as_labels(labels: Mapping[str, str]) -> bool:
    """Whether some label is a number other than its code."""
    return any(cells.is_number(label) and label != code for code, label in labels.items())


def codes_note(name: str) -> str:
    """For new data without labels, if the model kept none."""
    return f"the cells of {name!r} are taken for the codes that it had in the fit, and not for its labels"


def _telling_labels(table: Table, j: int, levels: Collection[str]) -> dict[str, str]:
    """The labels that are words, and belong to one code only."""
    labels = list(table.labels[j].values())
    return {
        code: label
        for code, label in table.labels[j].items()
        if labels.count(label) == 1 and label not in levels and not cells.is_number(label)
    }


def some_labels(table: Table, j: int) -> str:
    """A few of the labels that a column of codes has in use, for a note."""
    present = columns.level_counts(columns.as_category(by_codes(table, [j]), j))
    return inputs.listing([f"{code} = {table.labels[j][code]}" for code in present if code in table.labels[j]], 4)


def other_names(table: Table, j: int) -> dict[str, str]:
    """For a user who names a value: the level that each code stands for, or each label if the levels are codes."""
    words = table.words.get(j)
    if words and words.stored:
        return dict(zip(words.stored, words.levels, strict=True))
    return {label: code for code, label in _telling_labels(table, j, ()).items()} if j in table.labels else {}


def labels_as_numbers(table: Table, j: int, labels: Mapping[str, str]) -> Table:
    """With the code in place of each cell that is one of the `labels`, as in a file that was exported with them."""
    words = table.words.get(j)
    codes = {label: value for code, label in labels.items() if (value := cells.number(code, ".")) is not None}
    if words is None or j not in table.text or not codes:
        return table
    found = np.array([*(codes.get(columns.tidy(level), np.nan) for level in words.levels), np.nan])[words.codes]
    values = np.array(table.values, dtype=float)
    values[:, j] = np.where(np.isnan(found), values[:, j], found)
    is_present = np.array([*(level.strip().lower() not in cells.MISSING for level in words.levels), False])
    text = {k: place for k, place in table.text.items() if k != j}
    for i in np.flatnonzero(is_present[words.codes] & np.isnan(values[:, j]))[:1].tolist():
        text[j] = (i, words.levels[words.codes[i]])
    return replace(table, values=values, text=text)
