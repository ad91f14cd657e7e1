"""A column that does not hold plain numbers."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lvfan.inputs import Array

# A factor was declared to be categorical, and has its levels in an order of its own. Text was not, and may turn out to
# be a category, a label, or numbers with a stray word. A date is any date, time or duration, in ISO 8601.
Kind = Literal["text", "factor", "date"]


@dataclass(frozen=True, eq=False)
class Words:
    levels: tuple[str, ...]
    codes: Array  # for each row, its place in `levels`; −1 if it is missing
    kind: Kind = "text"
    stored: tuple[str, ...] = ()  # if the levels are value labels, the code of each

    @classmethod
    def of(cls, cells: Iterable[str | None], kind: Kind = "text") -> "Words":
        """From the cells as they are written, with None for a missing one. The levels come in sorted order."""
        cells = list(cells)
        levels = tuple(sorted({cell for cell in cells if cell is not None}))
        places: dict[str | None, int] = {level: k for k, level in enumerate(levels)}
        return cls(levels, np.array([places.get(cell, -1) for cell in cells], dtype=np.int64), kind)
