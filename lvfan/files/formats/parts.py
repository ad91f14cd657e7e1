"""Arrays that can be asked for by name, but are not what a file offers when none is named."""

from dataclasses import dataclass
from functools import partial
from typing import NoReturn

from lvfan.files.table import Candidate
from lvfan.inputs import InputError


@dataclass(frozen=True)
class Part(Candidate):
    """A matrix or a column within a data frame. For a column, `load` gives the frame and `column` the place."""

    column: int | None = None


@dataclass(frozen=True)
class Aside(Candidate):
    """What is saved beside the data: the pieces of a fitted model, or words."""


@dataclass(frozen=True)
class Unreadable(Aside):
    """An object that is an error only to someone who asks for it."""

    reason: str


def _refuse(reason: str) -> NoReturn:
    raise InputError(reason)


def unreadable(reason: str) -> Unreadable:
    return Unreadable((), partial(_refuse, reason), reason)


def offered(found: dict[str, Candidate]) -> dict[str, Candidate]:
    """The file's tables and arrays; or if it has none, whatever else can be read."""
    readable = {name: one for name, one in found.items() if not isinstance(one, Unreadable)}
    return {name: one for name, one in found.items() if not isinstance(one, Part | Aside)} or readable
