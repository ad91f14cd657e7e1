"""What accompanies the rows of X: the response, weights, groups and offsets. A further one is an entry in `ROLES`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array
from lvfan.losses.base import ResponseKind
from lvfan.tables import columns
from lvfan.tables.faults import Faults
from lvfan.tables.response import Response, as_classes, as_events, naming, response_notes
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
        values = {
            role: (self._labels if holds_labels(role, response) else self._numbers)(columns.settled(table), role)
            for role, table in tables.items()
        }
        if "y" in values:
            self.notes += response_notes(self.response, np.nan_to_num(values["y"], posinf=0, neginf=0))
        if "event" in values:
            values["y"] = np.column_stack([values["y"], values.pop("event")])
        if "exposure" in values:
            with np.errstate(all="ignore"):  # what has no logarithm is a fault, or its row is left out
                values["offset"] = values.get("offset", 0.0) + np.log(values.pop("exposure"))
        self._values = values
        self.response = replace(self.response, has_offset="offset" in values)

    def _labels(self, table: Table, role: str) -> Array:
        self._faults.inexact_codes(table, 0)
        words = columns.as_category(table, 0, self.response.classes if role == "y" else ())
        self._faults.missing(table, [], {0: words}, droppable=False)
        if role == "groups":
            return words.codes
        if role == "event":
            values, notes = as_events(table, words, self.response.event, self._faults)
            self.notes += notes
        else:
            values, classes = as_classes(table, words, self.response, self._faults)
            self.response = replace(self.response, classes=classes)
        return values

    def _numbers(self, table: Table, role: str) -> Array:
        faults = self._faults
        values = inputs.dense_columns(table.values, [0])[:, 0]
        if table.text:
            binary = role == "y" and len(columns.level_counts(columns.as_category(table, 0))) == 2 and table.words_in(0)
            faults.not_a_number(table, 0, f", or for two classes give {naming('logistic')}" if binary else "")
            return values
        faults.missing(table, [0], {}, droppable=False)
        counts = role == "y" and self.response.kind is ResponseKind.COUNTS
        if (ROLES[role].nonnegative or counts) and (values < 0).any():
            i = int(np.argmax(values < 0))
            place = faults.place(table, i, 0)
            what = "counts" if counts else role
            faults.add(f"{table.source}: {values[i]:g} in {place} is negative, which {what} must not be")
        if role == "exposure" and (values <= 0).any():
            i = int(np.argmax(values <= 0))
            place = faults.place(table, i, 0)
            faults.add(f"{table.source}: the exposure in {place} is {values[i]:g}; it must be above 0")
        return values

    def arrays(self, rows: Array | None) -> dict[str, Array]:
        return {role: values if rows is None else values[rows] for role, values in self._values.items()}
