"""All that is wrong with a table, gathered into one error with the options that would get past it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array, InputError
from lvfan.tables import columns
from lvfan.tables.cells import EXACT_INTEGERS
from lvfan.tables.table import Table
from lvfan.tables.words import Words

_MOST_LINES = 30


class TableError(InputError):
    """Its message has a line for each fault. `flags` would get a command past all of them; None if no flag would."""

    flags: tuple[str, ...] | None = None


def _gaps(table: Table, numeric: Sequence[int], categories: dict[int, Words]) -> dict[int, Array]:
    """For each column that has any, the rows whose cell is missing or infinite."""
    values = table.values
    wanted = set(numeric)
    if inputs.is_sparse(values):
        suspects = np.unique(np.searchsorted(values.indptr, np.flatnonzero(~np.isfinite(values.data)), "right") - 1)
    else:
        step = max(1, 1_000_000 // values.shape[1])
        parts = [np.isfinite(values[k : k + step]).all(axis=0) for k in range(0, len(values), step)]
        suspects = np.flatnonzero(~np.all(parts, axis=0))
    gaps = {j: ~np.isfinite(inputs.dense_columns(values, [j])[:, 0]) for j in suspects.tolist() if j in wanted}
    gaps |= {j: words.codes < 0 for j, words in categories.items()}
    return {j: np.flatnonzero(gaps[j]) for j in sorted(gaps) if gaps[j].any()}


@dataclass
class Faults:
    """Advice is in flags for a `command`, and in Python's terms otherwise."""

    rows: int
    command: bool
    drop_incomplete: bool = False
    lines: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)  # that deal with columns
    dropped: set[str] = field(default_factory=set)  # the columns that the advice would leave out
    drops_rows: bool = False  # the advice is to leave out incomplete rows
    needs_editing: bool = False  # no flag gets past one of the faults

    def __post_init__(self) -> None:
        self.incomplete = np.zeros(self.rows, bool)

    def place(self, table: Table, i: int, j: int) -> str:
        if self.command:
            return table.place(i, j)
        return f"row index {i}" + (f", column {table.name(j)!r}" if table.names or table.values.shape[1] > 1 else "")

    def add(self, line: str) -> None:
        """A fault that no flag gets past."""
        self.lines.append(line)
        self.needs_editing = True

    def _add_droppable(self, line: str, name: str) -> None:
        self.lines.append(line)
        self.flags += ["--drop", name]
        self.dropped.add(name)

    def _drop(self, name: str) -> str:
        return f"leave out the column with --drop {name!r}" if self.command else "leave out the column"

    def _word(self, table: Table, j: int, advice: str) -> str:
        i, cell = table.text[j]
        line = f"{table.source}: {cell[:40]!r} in {self.place(table, i, j)} is not a number; {advice}"
        if self.command and i == 0 and table.names is None and not table.words_in(j):
            line += "; if that row is the header, pass --header"
        return line

    def not_a_number(self, table: Table, j: int, alternative: str = "") -> None:
        """A column that must hold numbers has a word."""
        advice = "this column must hold numbers" if table.words_in(j) else "correct the cell"
        self.add(self._word(table, j, advice + alternative))

    def spoilt(self, table: Table, j: int) -> bool:
        """A predictor has a word among its numbers. Returns whether the advice is to make it a category."""
        name = table.name(j)
        counts = columns.level_counts(columns.as_category(table, j))
        correct = "write the column as bare numbers" if table.words_in(j) else "correct the cell"
        if j not in table.words or len(counts) > columns.FEW_LEVELS or columns.mostly_distinct(counts):
            self._add_droppable(self._word(table, j, f"{correct}, or {self._drop(name)}"), name)
            return False
        declare = f"--categorical {name!r}" if self.command else f"categorical=[{name!r}]"
        advice = f"{correct}, or take its {len(counts)} values as levels with {declare}, or {self._drop(name)}"
        self.lines.append(self._word(table, j, advice))
        self.flags += ["--categorical", name]
        return True

    def dates(self, table: Table, j: int) -> None:
        i, cell = table.text[j]
        name = table.name(j)
        self._add_droppable(
            f"{table.source}: column {name!r} holds dates or times ({cell[:40]!r} in row {i + 1}), which are not "
            f"numbers; turn them into numbers in the unit that you mean, or {self._drop(name)}",
            name,
        )

    def inexact_codes(self, table: Table, j: int) -> None:
        """Codes that were read as floats, and have so many digits that neighbours may have become one."""
        sizes = np.abs(inputs.dense_columns(table.values, [j]))
        if j not in table.words and (np.isfinite(sizes) & (sizes >= EXACT_INTEGERS)).any():
            self.add(
                f"{table.source}: the codes in column {table.name(j)!r} have too many digits to be told apart as "
                "numbers; put a letter before each"
            )

    def missing(self, table: Table, numeric: Sequence[int], categories: dict[int, Words], droppable: bool) -> None:
        """Marks the incomplete rows. Where they are most of the rows, the advice is to drop the emptiest columns."""
        gaps = _gaps(table, numeric, categories)
        before = self.incomplete.copy()
        for rows in gaps.values():
            self.incomplete[rows] = True
        if self.drop_incomplete and not self.incomplete.all():
            return
        kept = ~before
        dropped = set()
        for j in sorted(gaps, key=lambda j: len(gaps[j])) if droppable else ():
            if 2 * (kept.sum() - kept[gaps[j]].sum()) < (~before).sum():
                dropped.add(j)
            else:
                kept[gaps[j]] = False
        for j, rows in gaps.items():
            i = int(rows[0])
            name = table.name(j)
            infinite = np.isinf(inputs.dense_columns(table.values, [j])[i, 0])
            words = table.words.get(j)
            cell = words.levels[words.codes[i]].strip() if words and words.codes[i] >= 0 else ""
            what = "an infinite value" if infinite else f"a missing value ({repr(cell) if cell else 'NaN'})"
            line = f"{table.source}: {what} in {self.place(table, i, j)}"
            if len(rows) > 1:
                line += f", and in {len(rows) - 1} more of its {self.rows} rows"
            if j in categories and cell.isalpha():
                line += "; if that is a level, rename it"
            if j in dropped:
                self._add_droppable(f"{line}; too few complete rows would remain, so {self._drop(name)}", name)
            elif len(rows) == self.rows:
                self.add(f"{line}; no row is complete")
            elif not self.drop_incomplete:
                line += f"; leave out incomplete rows{' with --drop-incomplete' if self.command else ''}"
                self.lines.append(f"{line}, or {self._drop(name)}" if droppable else line)
                self.drops_rows = True
        if self.incomplete.all() and not dropped and not self.needs_editing:
            self.add(f"{table.source}: every row is incomplete")

    def raise_any(self) -> None:
        if not self.lines:
            return
        lines = self.lines[:_MOST_LINES]
        if len(self.lines) > _MOST_LINES:
            lines.append(f"and {len(self.lines) - _MOST_LINES} more")
        if len(lines) > 1:
            lines.insert(0, f"{len(self.lines)} things need attention:")
        error = TableError("\n".join(lines))
        if not self.needs_editing:
            error.flags = (*self.flags, "--drop-incomplete") if self.drops_rows else tuple(self.flags)
        raise error
