"""One cell of a table: a number as people write it, a missing value, or text."""

import math
import re
from collections import Counter
from collections.abc import Iterable

from lvfan.inputs import InputError

MISSING = frozenset({"", "na", "n/a", "nan", "-nan", "#n/a", "<na>", "null", "none", ".", "?", "-", "--"})
LOGICAL = {"true": 1.0, "false": 0.0}  # not T and F, which are as often categories


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} '’\u00a0\u202f\u2009]\d{{3}})+"
    return re.compile(rf"([+-]?)({whole})?(?:[{decimal}](\d*))?(?:[eEdD]([+-]?\d+))?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_NOT_DIGIT = re.compile(r"\D")


def clean(cell: str) -> str:
    return cell.strip().strip("\ufeff\u200b\x1a").strip()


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


def is_whole(cell: str) -> bool:
    return cell.isascii() and cell.isdigit()


def decimal_mark(rows: Iterable[tuple[int, list[str]]], delimiter: str, source: str) -> str:
    """Point or comma, by the cells that are a number under only one of them."""
    votes: Counter[str] = Counter()
    doubtful: dict[str, tuple[int, str]] = {}
    for count, (line, cells) in enumerate(rows):
        joined = "".join(cells)
        if "," in joined or "." in joined:
            for cell in [cell for cell in cells if "," in cell or "." in cell][:100]:
                point, comma = is_number(cell, "."), is_number(cell, ",")
                if point != comma:
                    votes["." if point else ","] += 1
                elif point:
                    doubtful.setdefault("," if "," in cell else ".", (line, clean(cell)))
        if count >= 20 and votes.total() >= 10:
            break
    if votes:
        return votes.most_common(1)[0][0]
    usual = "," if delimiter == ";" else "."
    for mark, (line, cell) in doubtful.items():
        if mark != usual:
            raise InputError(
                f"{source}, line {line}: {cell!r} is ambiguous, since {mark!r} could mark decimals or thousands; "
                "pass --decimal , or --decimal ."
            )
    return usual if doubtful else "."
