"""What accompanies the rows of X: the response, weights, groups and offsets. A further one is an entry in `ROLES`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array
from lvfan.losses.base import ResponseKind
from lvfan.tables import cells, coded, columns
from lvfan.tables.faults import Faults
from lvfan.tables.response import LEAST_SQUARES, Response, as_classes, as_events, naming, response_notes
from lvfan.tables.table import Table


@dataclass(frozen=True)
class Role:
    argument: str  # its name in Python
    labels: bool = False  # its cells only tell rows apart, and become codes 0, 1, …; otherwise they must be numbers
    nonnegative: bool = False


ROLES = {
    "y": Role("y"),
    "event": Role("y's second column", labels=True),  # joins y, which then holds the times
    "weights": Role("sample_weight", nonnegative=True),
    "row_noise": Role("row_noise", nonnegative=True),
    "groups": Role("groups", labels=True),
    "offset": Role("offset"),
    "exposure": Role("exposure"),  # its logarithm joins the offset
}


def holds_labels(role: str, response: Response) -> bool:
    return ROLES[role].labels or (role == "y" and response.kind is ResponseKind.CLASSES)


class Companions:
    """One-column tables by role, whose faults join those of X. `response` says how to read y, and gains its classes."""

    def __init__(self, tables: Mapping[str, Table], faults: Faults, response: Response) -> None:
        self.response = response
        self.notes = list[str]()
        self._faults = faults
        self._values = values = dict[str, Array]()
        for role in sorted(tables, key=list(ROLES).index):  # an exposure is judged by its row's weight and count
            read = self._labels if holds_labels(role, response) else self._numbers
            values[role] = read(columns.settled(tables[role]), role)
        if "y" in values:
            y = np.nan_to_num(values["y"], posinf=0, neginf=0)
            self.notes += response_notes(self.response, y[self.weighted_rows()])
        if "event" in values:
            values["y"] = np.column_stack([values["y"], values.pop("event")])
        if "exposure" in values:
            with np.errstate(all="ignore"):  # what has no logarithm is a fault, or its row is left out
                values["offset"] = values.get("offset", 0.0) + np.log(values.pop("exposure"))
        self.response = replace(self.response, has_offset="offset" in values)

    def _labels(self, table: Table, role: str) -> Array:
        self._faults.inexact_codes(table, 0)
        words = columns.as_category(table, 0, self.response.classes if role == "y" else ())
        self._faults.missing(table, [], {0: words}, droppable=False)
        self.notes += columns.merger_notes(table, 0)
        if role == "groups":
            return words.codes
        if role == "event":
            values, notes = as_events(table, words, self.response.event, self._faults)
            self.notes += notes
        else:
            values, classes = as_classes(table, words, self.response, self._faults)
            self.response = replace(self.response, classes=classes)
        return values

    def weighted_rows(self) -> Array:
        """Which rows no weight of 0 removes. Weights that are all 0 are refused later, for that reason."""
        weights = self._values.get("weights")
        return np.ones(self._faults.rows, bool) if weights is None or not weights.any() else weights != 0

    def _by_codes(self, table: Table, role: str) -> Table:
        """Numbers are wanted, so a labelled column gives its codes. A response whose labels are numbers gives those."""
        words = table.words.get(0)
        if not (words and words.stored):
            return table
        by_label = role == "y" and all(map(cells.is_number, words.levels)) and not table.text
        reading = "labels, which are numbers (--codes overrides)" if by_label else "codes"
        self.notes.append(f"column {table.name(0)!r} is read by its {reading}: {coded.some_labels(table, 0)}")
        return table if by_label else coded.by_codes(table, [0])

    def _exposed(self, table: Table, values: Array, role: str) -> Array:
        """An exposure, or the offset of counts, with a harmless value in each row that has no exposure at all."""
        faults = self._faults
        weighted = self.weighted_rows()
        unexposed = values == (0 if role == "exposure" else -np.inf)
        counts = self._values.get("y")

        def described(rows: Array) -> str:
            what = "the exposure is 0" if role == "exposure" else "the offset is -inf, an exposure of 0,"
            return f"{table.source}: {what} in {len(rows)} row(s), first in {faults.place(table, int(rows[0]), 0)}"

        if role == "exposure" and (negative := np.flatnonzero(values < 0)).size:
            place = faults.place(table, int(negative[0]), 0)
            faults.add(f"{table.source}: the exposure in {place} is {values[negative[0]]:g}; it must be above 0")
        if counts is None:  # a prediction, which is then 0
            return values
        if (impossible := np.flatnonzero(unexposed & weighted & (counts > 0))).size:
            faults.add(f"{described(impossible)}; where there are events, the exposure must be above 0")
        if (idle := np.flatnonzero(unexposed & weighted & ~(counts > 0))).size:
            self.notes += faults.unusable(idle, f"{described(idle)}; with no events, such rows say nothing of a rate")
        return np.where(unexposed, 1.0, values)

    def _numbers(self, table: Table, role: str) -> Array:
        faults = self._faults
        table = self._by_codes(table, role)
        values = inputs.dense_columns(table.values, [0])[:, 0]
        if table.text:
            binary = role == "y" and len(columns.level_counts(columns.as_category(table, 0))) == 2 and table.words_in(0)
            flags = ("--family", "logistic") if binary and self.response == LEAST_SQUARES else ()
            faults.not_a_number(table, 0, f", or for two classes give {naming('logistic')}" if binary else "", flags)
            if flags:  # so that its other faults are those that remain once the advice is taken
                faults.missing(table, [], {0: columns.as_category(table, 0)}, droppable=False)
            return values
        if role == "exposure" or (role == "offset" and self.response.kind is ResponseKind.COUNTS):
            values = self._exposed(table, values, role)
            table = replace(table, values=values[:, None])
        faults.missing(table, [0], {}, droppable=False)
        counts = role == "y" and self.response.kind is ResponseKind.COUNTS
        if (ROLES[role].nonnegative or counts) and (values < 0).any():
            i = int(np.argmax(values < 0))
            place = faults.place(table, i, 0)
            what = "counts" if counts else role
            faults.add(f"{table.source}: {values[i]:g} in {place} is negative, which {what} must not be")
        return values

    def arrays(self, rows: Array | None) -> dict[str, Array]:
        return {role: values if rows is None else values[rows] for role, values in self._values.items()}
