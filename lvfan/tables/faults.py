"""All that is wrong with a table, gathered into one error with the options that would get past it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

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
    flags: list[str] = field(default_factory=list)
    needs_editing: bool = False  # no flag gets past one of the faults

    def __post_init__(self) -> None:
        self.incomplete = np.zeros(self.rows, bool)

    def place(self, table: Table, i: int, j: int) -> str:
        if self.command:
            return table.place(i, j)
        return f"row index {i}" + (f", column {table.name(j)!r}" if table.names or table.values.shape[1] > 1 else "")

    def add(self, line: str, *flags: str) -> None:
        self.lines.append(line)
        self.flags += flags
        self.needs_editing |= not flags

    def _drop(self, name: str) -> str:
        return f"leave out the column with --drop {name!r}" if self.command else "leave out the column"

    def not_a_number(self, table: Table, j: int, predictor: bool) -> None:
        """A column that must hold numbers has a word. Only a `predictor` can be dropped or made a category."""
        (i, cell) = table.text[j]
        name = table.name(j)
        line = f"{table.source}: {cell[:40]!r} in {self.place(table, i, j)} is not a number"
        header = "; if that row is the header, pass --header"
        header *= self.command and i == 0 and table.names is None and not table.words_in(j)
        if not predictor:
            advice = "this column must hold numbers" if table.words_in(j) else "correct the cell"
            return self.add(f"{line}; {advice}{header}")
        counts = columns.level_counts(columns.as_category(table, j))
        few = j in table.words and len(counts) <= columns.FEW_LEVELS and not columns.mostly_distinct(counts)
        declare = f"--categorical {name!r}" if self.command else f"categorical=[{name!r}]"
        declare = f"take its {len(counts)} values as levels with {declare}, or " * few
        correct = "write the column as bare numbers" if table.words_in(j) else "correct the cell"
        self.add(
            f"{line}; {correct}, or {declare}{self._drop(name)}{header}", "--categorical" if few else "--drop", name
        )

    def dates(self, table: Table, j: int) -> None:
        (i, cell) = table.text[j]
        name = table.name(j)
        self.add(
            f"{table.source}: column {name!r} holds dates or times ({cell[:40]!r} in row {i + 1}), which are not "
            f"numbers; turn them into numbers in the unit that you mean, or {self._drop(name)}",
            "--drop",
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
            line += f", and in {len(rows) - 1} more of its {self.rows} rows" * (len(rows) > 1)
            line += "; if that is a level, rename it" * (j in categories and cell.isalpha())
            rows_advice = "leave out incomplete rows" + " with --drop-incomplete" * self.command
            if j in dropped:
                self.add(f"{line}; too few complete rows would remain, so {self._drop(name)}", "--drop", name)
            elif len(rows) == self.rows:
                self.add(f"{line}; no row is complete")
            elif not self.drop_incomplete:
                self.add(f"{line}; {rows_advice}" + f", or {self._drop(name)}" * droppable, "--drop-incomplete")
        if self.incomplete.all() and not dropped and not self.needs_editing:
            self.add(f"{table.source}: every row is incomplete")

    def dropped(self) -> set[str]:
        """The columns that the advice would leave out."""
        return {name for flag, name in pairwise(self.flags) if flag == "--drop"}

    def raise_any(self) -> None:
        if not self.lines:
            return
        lines = self.lines[:_MOST_LINES]
        lines += [f"and {len(self.lines) - _MOST_LINES} more"] * (len(self.lines) > _MOST_LINES)
        error = TableError("\n".join([f"{len(self.lines)} things need attention:"] * (len(lines) > 1) + lines))
        flags = [flag for flag in self.flags if flag != "--drop-incomplete"]
        if not self.needs_editing:
            error.flags = (*flags, *["--drop-incomplete"] * (len(flags) < len(self.flags)))
        raise error
