"""The response as a likelihood needs it: two classes as 0 and 1, counts, or times with their events."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lvfan._internal.shell import command_line
from lvfan.inputs import Array, listing
from lvfan.losses import Loss, as_loss
from lvfan.losses.base import ResponseKind
from lvfan.tables import cells, coded, columns
from lvfan.tables.faults import Faults
from lvfan.tables.table import Table, matches
from lvfan.tables.words import Words

_SURVIVAL = re.compile(r"^(fu|s|os.?|pfs.?)?time$|surv", re.IGNORECASE)
_DURATION = re.compile(r"time|day|week|month|year|duration|follow|tenure|^os$", re.IGNORECASE)
_STATUS = re.compile(r"status|event|cens|dead|death|died|delta|arrest|churn", re.IGNORECASE)


@dataclass(frozen=True)
class Response:
    """What a model predicts, and how its y was read.

    Attributes
    ----------
    family : str
        The name of the loss.
    classes : tuple of str
        For a logistic model, the class that was coded 0, and then the event, which was coded 1.
    event : str or None
        The class or the status that was named as the event, if one was.
    has_offset : bool
        Whether the fit had an offset, so that predictions need one.
    kind : ResponseKind
    """

    family: str = "gaussian"
    classes: tuple[str, ...] = ()
    event: str | None = None
    has_offset: bool = False
    kind: ResponseKind = ResponseKind.NUMBERS

    @classmethod
    def of(cls, loss: Loss, event: str | None = None) -> "Response":
        return cls(loss.name, event=event, kind=loss.response)

    def __setstate__(self, state: dict) -> None:
        """Release 0.2.0 stored no `kind`."""
        vars(self).update(state, kind=state.get("kind") or as_loss(state["family"]).response)


LEAST_SQUARES = Response()


def naming(family: str) -> str:
    """How to ask for a family, in Python and on the command line."""
    return f'family="{family}" (--family {family})'


def _called(table: Table) -> str:
    return f"{table.source}: column {table.name(0)!r}" if table.names else table.source


def _place(level: str, levels: Sequence[str]) -> int | None:
    """Where a level stands, in any letter case. 1, 1.0 and TRUE are the same."""
    value = cells.number(level, ".")
    same = [k for k, other in enumerate(levels) if value is not None and cells.number(other, ".") == value]
    found = matches(level, levels) or same
    return found[0] if len(found) == 1 else None


def _indicator(words: Words, is_event: Callable[[str], bool]) -> Array:
    return np.array([*map(is_event, words.levels), False], dtype=float)[words.codes]


def _named_event(table: Table, levels: Sequence[str], event: str, faults: Faults) -> str | None:
    """The level that the user means, by its label or else by its code."""
    place = _place(event, levels)
    others = coded.other_names(table, 0)
    if place is None and (k := _place(event, list(others))) is not None:
        place = _place(list(others.values())[k], levels)
    if place is None:
        faults.add(f"{_called(table)} never has the value {event!r}; it has {listing(list(map(repr, levels)))}")
    return None if place is None else levels[place]


def as_classes(table: Table, words: Words, response: Response, faults: Faults) -> tuple[Array, tuple[str, ...]]:
    """y as 0 and 1, and the two classes. The event is the second level, as in R, unless `response` says otherwise."""
    levels = list(columns.level_counts(words))
    shown = listing([repr(level) for level in levels], 6)
    if known := response.classes:
        if unseen := [repr(level) for level in levels if _place(level, known) is None]:
            classes = " and ".join(map(repr, known))
            faults.add(f"{_called(table)} has {listing(unseen)}, but the fit's classes are {classes}")
        return _indicator(words, lambda level: _place(level, known) == 1), known
    if len(levels) == 1:
        faults.add(f"{_called(table)} has one class only ({shown}); a logistic model needs rows of both classes")
    elif len(levels) > 2:
        faults.add(
            f"{_called(table)} has {len(levels)} classes ({shown}), and a logistic model takes two: multinomial models "
            "and proportions are not offered, so merge classes, or fit one against the rest"
        )
    if len(levels) != 2:
        return np.zeros(len(words.codes)), ()
    if response.event is not None and _named_event(table, levels, response.event, faults) == levels[0]:
        levels.reverse()
    return _indicator(words, lambda level: level == levels[1]), tuple(levels)


def as_events(table: Table, words: Words, event: str | None, faults: Faults) -> tuple[Array, list[str]]:
    """1 for an event and 0 for a censored time, and a note if they were coded otherwise. The rules are R's Surv's."""
    levels = list(columns.level_counts(words))
    values = {level: cells.number(level, ".") for level in levels}
    if event is not None:
        event = _named_event(table, levels, event, faults)
        note = f"the status {event!r} is the event, and any other is a censored time"
        return _indicator(words, lambda level: level == event), [note]
    codes = {level: code for code, level in coded.other_names(table, 0).items() if level in values}
    if None in values.values() and set(codes.values()) in ({"0", "1"}, {"1"}):  # 1 and 2 may be Yes and No
        event = next(level for level, code in codes.items() if code == "1")
        note = f"the status {event!r}, whose code is 1, is the event (--event NAME=VALUE overrides)"
        return _indicator(words, lambda level: level == event), [note]
    if set(values.values()) <= {0, 1}:
        return _indicator(words, lambda level: values.get(level) == 1), []
    if set(values.values()) <= {1, 2}:
        note = "the status is coded 1 and 2, so 2 is the event and 1 a censored time, as in R"
        return _indicator(words, lambda level: values.get(level) == 2), [note]
    choices = listing([command_line(["--event", f"{table.name(0)}={level}"]) for level in levels], 6)
    remedy = f"say which is the event, with one of {choices}" if faults.command else "recode it"
    is_status = len(levels) <= columns.FEW_LEVELS
    faults.add(
        f"{_called(table)} must tell events from censored times by 1 and 0, TRUE and FALSE, or 2 and 1, but has "
        f"{listing([repr(level) for level in levels], 6)}; "
        + (remedy if is_status else "the time comes first, and the event second")
    )
    return np.zeros(len(words.codes)), []


def response_notes(response: Response, y: Array) -> list[str]:
    """What a user should know of how y was read."""
    if response.classes and response.classes != ("0", "1"):
        return [f"the model is for the probability of {response.classes[1]!r} (the event), not {response.classes[0]!r}"]
    if response.kind is ResponseKind.COUNTS and (y % 1).any():
        return ["some counts are not whole numbers; for rates, give the counts, and the log exposure as an offset"]
    if response.kind is ResponseKind.TIMES and (negative := y[y < 0]).size:
        shown = listing([f"{time:g}" for time in np.unique(negative)], 4)
        return [
            f"{negative.size} survival time(s) are negative ({shown}) and are fitted as the earliest; if that is a "
            "code for a missing time, leave those rows out"
        ]
    return []


def other_family_notes(loss: Loss, y: Array, name: str | None, predictors: Sequence[str] | None) -> list[str]:
    """A note if numbers look like two classes, or by their `name` and those of the predictors like survival times."""
    if loss.response is not ResponseKind.NUMBERS:
        return []
    method = loss.words.unpenalised
    low, high = y.min(), y.max()
    if len(y) > 2 and low < high and ((y == low) | (y == high)).all():
        return [f"the response has two values and is fitted by {method}; for classes, give {naming('logistic')}"]
    if name is None or low < 0 or not (_SURVIVAL.search(name) or _DURATION.search(name)):
        return []
    if _SURVIVAL.search(name) or any(map(_STATUS.search, predictors or ())):
        return [f"{method} ignores censoring; if {name!r} holds survival times, give {naming('cox')}"]
    return []
