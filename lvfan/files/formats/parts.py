"""Arrays that can be asked for by name, but are not what a file offers when none is named."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NoReturn, TypeVar

from lvfan.files.io.failures import reading
from lvfan.files.table import Candidate
from lvfan.inputs import InputError

T = TypeVar("T")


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


@contextmanager
def or_unreadable(found: dict[str, T | Candidate], name: str, path: Path) -> Iterator[None]:
    """If the block fails to read this object, it is entered as unreadable, and the file's others can still be used."""
    try:
        with reading(path):
            yield
    except InputError as error:
        found[name] = unreadable(str(error))


def offered(found: dict[str, Candidate]) -> dict[str, Candidate]:
    """The file's tables and arrays; or if it has none, whatever else can be read."""
    readable = {name: one for name, one in found.items() if not isinstance(one, Unreadable)}
    return {name: one for name, one in found.items() if not isinstance(one, Part | Aside)} or readable
