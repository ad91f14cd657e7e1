"""The table that every file and every data frame becomes, and how its columns are found by name."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array, InputError, Matrix
from lvfan.tables.words import Words

Text: TypeAlias = dict[int, tuple[int, str]]  # column → the row and the content of its first cell of text


@dataclass(frozen=True)
class Dialect:
    """How a file was written, as far as its reader had to infer that or be told. A saved model keeps it."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None  # None if no cell had a mark
    header: bool | None = None
    row_names: str | None = None  # the heading of their column, which is often empty; None if there are none
    short_header: bool = False  # it has no cell above the row names, as R writes it
    units: str | None = None  # the cells of a row of units that are not empty, with a tab between them
    skip: int = 0
    transposed: bool = False
    format: str | None = None  # where it matters: svmlight, or spss or sas if their own encoding was overruled


@dataclass(frozen=True, eq=False)
class Table:
    """A two-dimensional array, with NaN for every cell that is missing or not a number."""

    values: Matrix
    source: str
    names: tuple[str, ...] | None = None
    row_names: tuple[str, ...] | None = None
    text: Text = field(default_factory=dict)
    lines: Sequence[int] | None = None  # the line of the file that each row came from
    first_column: Sequence[str] | None = None  # as written, in case it turns out to hold names
    above: tuple[tuple[str, ...], ...] = ()  # the rows that were taken for titles and for the header
    empty: tuple[tuple[int, bool], ...] = ()  # lines skipped as empty, and whether each had cells (as in ,,, or "")
    notes: tuple[str, ...] = ()  # what was inferred
    words: dict[int, Words] = field(default_factory=dict)  # by column, where the cells are not plain numbers
    omits_zero_columns: bool = False  # as svmlight does
    labels: dict[int, dict[str, str]] = field(default_factory=dict)  # by column and code: all value labels, used or not
    spelled: dict[int, Words] = field(default_factory=dict)  # for some columns of a text file, the cells as written
    dialect: Dialect = Dialect()

    def name(self, j: int) -> str:
        return inputs.column_name(self.names, j)

    def all_names(self) -> tuple[str, ...]:
        return self.names or inputs.default_names(self.values.shape[1])

    def place(self, i: int, j: int) -> str:
        line = "" if self.lines is None else f" (line {self.lines[i]})"
        return f"row {i + 1}{line}, column {self.name(j)!r}"

    def columns(self, keep: Sequence[int]) -> "Table":
        run = len(keep) > 0 and list(keep) == list(range(keep[0], keep[-1] + 1))  # a slice spares the copy
        return replace(
            self,
            values=self.values[:, slice(keep[0], keep[-1] + 1) if run else list(keep)],
            names=tuple(self.name(j) for j in keep),
            text={k: self.text[j] for k, j in enumerate(keep) if j in self.text},
            words={k: self.words[j] for k, j in enumerate(keep) if j in self.words},
            labels={k: self.labels[j] for k, j in enumerate(keep) if j in self.labels},
            spelled={k: self.spelled[j] for k, j in enumerate(keep) if j in self.spelled},
            first_column=self.first_column if run and keep[0] == 0 else None,
        )

    def rows(self, order: Array) -> "Table":
        """The rows at these places, in this order."""
        text = {j: (int(np.argmax(order == i)), cell) for j, (i, cell) in self.text.items() if i in order}
        return replace(
            self,
            values=self.values[order],
            row_names=self.row_names and tuple(self.row_names[i] for i in order),
            text=text,
            lines=self.lines and [self.lines[i] for i in order],
            first_column=self.first_column and [self.first_column[i] for i in order],
            words={j: replace(words, codes=words.codes[order]) for j, words in self.words.items()},
            spelled={j: replace(words, codes=words.codes[order]) for j, words in self.spelled.items()},
        )

    def words_in(self, j: int) -> bool:
        """Whether the column holds text and no number."""
        return j in self.text and bool(np.isnan(self.values[:, j]).all())

    def find(self, name: str) -> int:
        return find(name, self.all_names(), f"{self.source} has no column")


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def matches(name: str, names: Sequence[str]) -> list[int]:
    """Where the name stands exactly, or failing that, in another letter case."""
    exact = [k for k, other in enumerate(names) if other == name]
    return exact or [k for k, other in enumerate(names) if _folded(other) == _folded(name.strip())]


def find(name: str, names: Sequence[str], missing: str) -> int:
    found = matches(name, names)
    if len(found) > 1:
        raise InputError(f"{name!r} is ambiguous: it matches {inputs.listing([names[k] for k in found])}; rename one")
    if not found:
        raise InputError(f"{missing} {name!r}; it has {inputs.listing(names)}")
    return found[0]


def distinct(names: Sequence[str], reserved: Sequence[str] = ()) -> tuple[str, ...]:
    """Results are keyed by name, so one that is repeated or `reserved` gets a number: age, age.1."""
    taken = {*names, *reserved}
    counts = dict.fromkeys(reserved, 0)
    result = []
    for name in names:
        unique = name
        while name in counts and unique in taken:
            counts[name] += 1
            unique = f"{name}.{counts[name]}"
        counts.setdefault(name, 0)
        taken.add(unique)
        result.append(unique)
    return tuple(result)
