"""Whether a first row that holds numbers is a header: probe ids, wavelengths, or the 0, 1, 2 that pandas writes."""

from collections.abc import Sequence

import numpy as np

from lvfan.inputs import Array, InputError
from lvfan.tables import cells
from lvfan.tables.labels import is_counter

_ENOUGH_ROWS = 5  # with fewer, nothing makes one row stand out from the rest


def is_whole(cell: str) -> bool:
    return cell.isascii() and cell.isdigit()


def are_labels(column: Sequence[str], decimal: str) -> bool:
    """Whether the cells could name rows: distinct, and either text or whole numbers."""
    labels = all(cell and (is_whole(cell) or not cells.is_number(cell, decimal)) for cell in column)
    return labels and len(set(column)) == len(column)


def _evenly_spaced(values: Array) -> bool:
    steps = np.diff(values)
    return len(values) >= 3 and bool(np.allclose(steps, steps[0], rtol=1e-3, atol=0))


def first_row_is_header(
    row: Sequence[str], values: Array, first_column: Sequence[str], decimal: str, source: str
) -> bool:
    """`values` includes that row. Raises where the numbers point both ways."""
    body = values[1:2001]
    if not len(body):
        return False
    numeric = np.isfinite(body).mean(axis=0) > 0.5
    if not row[0] and all(row[1:]) and len(set(row)) == len(row) > 1:
        below = first_column[1:]
        if are_labels(below, decimal) and (is_counter(below) or not numeric[0] or all(map(is_whole, row[1:]))):
            return True
    words = sum(cells.number(row[j], decimal) is None for j in np.flatnonzero(numeric & np.isnan(values[0])).tolist())
    compared = np.flatnonzero(numeric & np.isfinite(values[0])).tolist()
    if words > len(compared):
        return True
    first = values[0, compared]
    body = body[:, compared]
    if len(compared) + words < 2 or len(np.unique(first)) < len(first) or not all(row[1:]):
        return False
    low, high = np.nanmin(body, axis=0), np.nanmax(body, axis=0)
    far = np.mean((high > low) & (np.maximum(first - high, low - first) > 3 * (high - low))) >= 0.8
    whole = all(is_whole(row[j]) for j in compared)
    ordered = len(first) >= 3 and bool((np.diff(first) > 0).all() or (np.diff(first) < 0).all())
    if len(body) < _ENOUGH_ROWS:
        return bool(far and whole and len(body) > 1 and len(first) >= 3 and first.min() >= 100)
    counts = whole and is_counter([row[j] for j in compared])
    unlike_the_rest = whole and np.mean((body != np.round(body)).mean(axis=0) > 0.8) >= 0.5
    if (far and (whole or ordered)) or (unlike_the_rest and (counts or words or _evenly_spaced(first))):
        return True
    if counts and len(first) >= 4 and first.max() > high.max():
        return True
    if not words and (
        (unlike_the_rest and len(first) >= 3)
        or ((len(first) >= 5 or (counts and first[0] == 0)) and _evenly_spaced(first) and not _evenly_spaced(body[0]))
    ):
        raise InputError(
            f"{source} is ambiguous: its first row ({', '.join(row[:4])}, …) could be a header or data; "
            "pass --header or --no-header"
        )
    return False
