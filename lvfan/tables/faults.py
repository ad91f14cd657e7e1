"""All that is wrong with a table, gathered into one error with the options that would get past it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lvfan import inputs
from lvfan._internal.shell import in_quotes
from lvfan.inputs import Array, InputError
from lvfan.tables import columns
from lvfan.tables.cells import EXACT_INTEGERS
from lvfan.tables.table import Table
from lvfan.tables.words import Words

_MOST_LINES = 30
_MOST_ALIKE = 2  # more columns than this with the same fault share one complaint


class TableError(InputError):
    """Its message has a line for each fault. `flags` would get a command past all of them; None if no flag would."""

    flags: tuple[str, ...] | None = None


def refusal(message: str, *flags: str) -> TableError:
    error = TableError(message)
    error.flags = flags
    return error


class _Shared(NamedTuple):
    """What is said of several columns with the same fault."""

    source: str
    fault: str
    advice: str


class _Complaint(NamedTuple):
    line: str
    shared: _Shared | None = None
    column: str = ""
    example: str = ""


def _lines(complaints: Sequence[_Complaint]) -> list[str]:
    alike: dict[_Shared | int, list[_Complaint]] = {}
    for k, complaint in enumerate(complaints):
        alike.setdefault(complaint.shared or k, []).append(complaint)
    lines = []
    for k, complaint in enumerate(complaints):
        group = alike[complaint.shared or k]
        if complaint.shared is None or len(group) <= _MOST_ALIKE:
            lines.append(complaint.line)
        elif complaint is group[0]:
            source, fault, advice = complaint.shared
            names = inputs.listing([repr(one.column) for one in group], _MOST_LINES)
            lines.append(f"{source}: {len(group)} columns ({names}) {fault}, such as {complaint.example}; {advice}")
    return lines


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
    complaints: list[_Complaint] = field(default_factory=list)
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

    def add(self, line: str, flags: Sequence[str] = ()) -> None:
        """A fault that only the `flags` get past, if any do."""
        self.complaints.append(_Complaint(line))
        self.flags += flags
        self.needs_editing |= not flags

    def unusable(self, rows: Array, line: str) -> list[str]:
        """Rows that can be left out as incomplete ones are. If they are left out, the `line` comes back as a note."""
        self.incomplete[rows] = True
        if self.incomplete.all():
            self.add(line)
        elif self.drop_incomplete:
            return [line]
        else:
            self.complaints.append(_Complaint(f"{line}; leave out such rows{self._with('--drop-incomplete')}"))
            self.drops_rows = True
        return []

    def _with(self, flag: str) -> str:
        return f" with {flag}" if self.command else ""

    def _drop(self, name: str) -> str:
        return "leave out the column" + self._with(f"--drop {in_quotes(name)}")

    def _of_column(self, table: Table, j: int, line: str, example: str, fault: str, advice: str) -> None:
        """The `line` is said of this column alone. The `fault` and the `advice` are said of many like it."""
        shared = _Shared(table.source, fault, advice)
        self.complaints.append(_Complaint(f"{table.source}: {line}", shared, table.name(j), example))

    def _advise_dropping(self, name: str) -> None:
        self.flags += ["--drop", name]
        self.dropped.add(name)

    def _word(self, table: Table, j: int, advice: str, advice_for_many: str) -> None:
        i, cell = table.text[j]
        example = f"{cell[:40]!r} in {self.place(table, i, j)}"
        may_be_header = self.command and i == 0 and table.names is None and not table.words_in(j)
        doubt = "; if that row is the header, pass --header" if may_be_header else ""
        line = f"{example} is not a number; {advice}{doubt}"
        self._of_column(table, j, line, example, "have a cell that is not a number", advice_for_many + doubt)

    def not_a_number(self, table: Table, j: int, alternative: str = "", flags: Sequence[str] = ()) -> None:
        """A column that must hold numbers has a word. The `flags` would take the `alternative`."""
        advice = "this column must hold numbers" if table.words_in(j) else "correct the cell"
        self._word(table, j, advice + alternative, "correct those cells")
        self.flags += flags
        self.needs_editing |= not flags

    def spoilt(self, table: Table, j: int) -> bool:
        """A predictor has a word among its numbers. Returns whether the advice is to make it a category."""
        name = table.name(j)
        counts = columns.level_counts(columns.as_category(table, j))
        correct = "write the column as bare numbers" if table.words_in(j) else "correct the cell"
        correct_all = "write them as bare numbers, with an empty cell for a missing value"
        if j not in table.words or len(counts) > columns.FEW_LEVELS or columns.mostly_distinct(counts):
            drop_all = f"{correct_all}, or leave them out{self._with('--drop')}"
            self._word(table, j, f"{correct}, or {self._drop(name)}", drop_all)
            self._advise_dropping(name)
            return False
        flag = "--categorical" if self.command else "categorical="
        declare = f"{flag} {in_quotes(name)}" if self.command else f"{flag}[{name!r}]"
        advice = f"{correct}, or take its {len(counts)} values as levels with {declare}, or {self._drop(name)}"
        self._word(table, j, advice, f"{correct_all}, or take their few values as levels with {flag}")
        self.flags += ["--categorical", name]
        return True

    def dates(self, table: Table, j: int) -> None:
        i, cell = table.text[j]
        name = table.name(j)
        example = f"{cell[:40]!r} in row {i + 1}"
        convert = "turn them into numbers in the unit that you mean"
        line = (
            f"column {name!r} holds dates or times ({example}), which are not numbers; {convert}, or {self._drop(name)}"
        )
        self._of_column(
            table, j, line, example, "hold dates or times", f"{convert}, or leave them out{self._with('--drop')}"
        )
        self._advise_dropping(name)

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
            example = f"{what} in {self.place(table, i, j)}"
            line = example
            if len(rows) > 1:
                line += f", and in {len(rows) - 1} more of its {self.rows} rows"
            if j in categories and cell.isalpha():
                line += "; if that is a level, rename it"
            if j in dropped:
                too_few = "too few complete rows would remain, so"
                line += f"; {too_few} {self._drop(name)}"
                self._of_column(
                    table, j, line, example, "have many gaps", f"{too_few} leave them out{self._with('--drop')}"
                )
                self._advise_dropping(name)
            elif len(rows) == self.rows:
                self._of_column(
                    table, j, f"{line}; no row is complete", example, "have only gaps", "no row is complete"
                )
                self.needs_editing = True
            elif not self.drop_incomplete:
                advice = f"leave out incomplete rows{self._with('--drop-incomplete')}"
                line += f"; {advice}, or {self._drop(name)}" if droppable else f"; {advice}"
                self._of_column(table, j, line, example, "have gaps", advice)
                self.drops_rows = True
        if self.incomplete.all() and not dropped and not self.needs_editing:
            self.add(f"{table.source}: every row is incomplete")

    def raise_any(self) -> None:
        if not self.complaints:
            return
        every = _lines(self.complaints)
        lines = every[:_MOST_LINES]
        if len(every) > _MOST_LINES:
            lines.append(f"and {len(every) - _MOST_LINES} more")
        if len(lines) > 1:
            lines.insert(0, f"{len(every)} things need attention:")
        error = TableError("\n".join(lines))
        if not self.needs_editing:
            error.flags = (*self.flags, "--drop-incomplete") if self.drops_rows else tuple(self.flags)
        raise error
