"""A report, independent of its medium. All strings in it are plain text, never markup."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Heading:
    text: str
    status: str = ""


@dataclass(frozen=True)
class Formula:
    latex: str
    text: str = ""  # for the terminal, which leaves the formula out if there is none


@dataclass(frozen=True)
class TableBlock:
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str  # a letter for each column: l(eft), r(ight), or s for a status, which is coloured


@dataclass(frozen=True)
class Plot:
    draw: Callable[["Axes"], object]
    caption: str
    height: float = 3.8  # inches


Block: TypeAlias = str | Heading | Formula | TableBlock | Plot


@dataclass(frozen=True)
class Document:
    title: str
    verdict: Sequence[str]  # first on a page, last in a terminal: where the eye lands
    blocks: Sequence[Block] = ()
    details: Sequence[Block] = ()  # a terminal shows these only on request


TONES = {
    **dict.fromkeys(["holds", "confirmed", "yes", "proven"], "good"),
    **dict.fromkeys(["fails", "refuted", "no", "FAILED"], "bad"),
    **dict.fromkeys(["borderline", "corrected", "inconclusive", "unknown"], "unsure"),
}


def tone(status: str) -> str:
    return TONES.get(status.partition(" ")[0].rstrip(","), "")


def number(value: float | None, digits: int = 6) -> str:
    if value is None or math.isnan(value):
        return "–"
    return f"{value + 0.0:.{digits}g}".replace("inf", "∞")


def penalty_name(penalty: object) -> str:
    """Its repr, without the seventeen digits of a tuned a."""
    return re.sub(r"(?<==)\d+\.\d+(e[+-]\d+)?", lambda match: number(float(match[0])), repr(penalty))


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def joined(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def noted(notes: Iterable[str]) -> list[str]:
    """Clauses as sentences."""
    return [f"Note: {note}." for note in notes if note]


def printable(text: str) -> str:
    """Control characters from a file must not steer a terminal, so they are spelled out."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cf", "Cs", "Zl", "Zp") else c for c in text)
