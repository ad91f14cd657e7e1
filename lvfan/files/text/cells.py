"""The cells of a file, and the decimal mark that they are written with."""

from collections import Counter
from collections.abc import Iterable

from lvfan.inputs import InputError
from lvfan.tables.cells import LOGICAL as LOGICAL
from lvfan.tables.cells import MISSING as MISSING
from lvfan.tables.cells import clean as clean
from lvfan.tables.cells import is_number as is_number
from lvfan.tables.cells import number as number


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
