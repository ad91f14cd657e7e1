"""One cell of a table: a number as people write it, a missing value, or text."""

import math
import re
from functools import lru_cache

import numpy as np

MISSING = frozenset({"", "na", "n/a", "nan", "-nan", "#n/a", "<na>", "null", "none", ".", "?", "-", "--"})
LEVEL_OR_MISSING = frozenset({"none", "-", "--"})  # missing among numbers, but a level among words
EXACT_INTEGERS = 2**53  # a float holds every whole number below this
LOGICAL = {"true": 1.0, "false": 0.0}  # not T and F, which are as often categories


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} '’\u00a0\u202f\u2009]\d{{3}})+"
    return re.compile(rf"([+-]?)({whole})?(?:[{decimal}](\d*))?(?:[eEdD]([+-]?\d+))?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_NOT_DIGIT = re.compile(r"\D")


def clean(cell: str) -> str:
    return cell.strip().strip("\ufeff\u200b\x1a").strip()


@lru_cache(maxsize=1 << 13)  # the levels of a category come up again and again
def number(cell: str, decimal: str) -> float | None:
    """The cell's value: NaN if it is missing, and None if it is text."""
    cell = clean(cell).replace("−", "-").lower()
    if cell in MISSING:
        return math.nan
    if cell in LOGICAL:
        return LOGICAL[cell]
    if cell.lstrip("+-") in ("inf", "infinity"):
        return math.inf
    match = _NUMBER[decimal].fullmatch(cell)
    if match is None or not (match[2] or match[3]):
        return None
    return float(f"{match[1]}{_NOT_DIGIT.sub('', match[2] or '0')}.{match[3] or 0}e{match[4] or 0}")


def is_number(cell: str, decimal: str | None = None) -> bool:
    """With no decimal mark given, under either one."""
    values = (number(cell, mark) for mark in ([decimal] if decimal else ".,"))
    return any(value is not None and not math.isnan(value) for value in values)


def is_long_id(cell: str) -> bool:
    """Digits that are too many for a float to tell from their neighbours."""
    return len(cell) > 15 and cell.isascii() and cell.removeprefix("-").isdigit()


def written(value: float) -> str:
    """The one spelling of a number as a level or a label, so that 1 and 1.0 are the same code.

    So is 0.1 in single precision, which as a double reads 0.10000000149011612.
    """
    if value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    full = repr(value)
    short = float(f"{value:.7g}")
    return repr(short) if len(full) > 12 and abs(value) < 1e38 and float(np.float32(short)) == value else full


def is_plain_number(cell: str) -> bool:
    """Whether the cell is a number in its one spelling."""
    value = number(cell, ".")
    return value is not None and cell == written(value)
