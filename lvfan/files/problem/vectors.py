"""A table as a vector that belongs to X: a response by its rows, or coefficients by its columns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lvfan import inputs
from lvfan.files.formats.coefficients import joined
from lvfan.files.problem.orientation import require_rows_for
from lvfan.files.problem.sources import column_of
from lvfan.files.table import Table, require_size, shape_text
from lvfan.inputs import InputError
from lvfan.tables.columns import settled
from lvfan.tables.labels import INTERCEPTS, by_name, is_counter, match_rows


def _column(table: Table, length: int, labels: tuple[str, ...] | None) -> Table:
    """One column, with any labels as its row names. A first column that holds labels is not a second vector."""
    require_size(table.values.shape, table.source)
    table = replace(table, values=inputs.as_real(table.values, table.source))
    rows, width = table.values.shape
    first = tuple(table.first_column or ())
    if width == 2 and first and table.row_names is None:
        known = labels is not None and set(first) <= set(labels)
        if table.words_in(0) or ((rows > 1 or length != 2) and (known or (rows == length and is_counter(first)))):
            return replace(table.columns([1]), row_names=first)
    if width == 1 and not (rows == 1 and table.names and labels and table.names[0] in labels and not table.row_names):
        return table
    if rows == 1:
        text = {0: (min(table.text), table.text[min(table.text)][1])} if table.text else {}
        return Table(table.values.T, table.source, row_names=table.names, text=text, notes=table.notes)
    survival = width == 2 and rows == length and len(np.unique(table.values[:, 1])) <= 2
    example = f"{table.source}:{table.name(next((j for j in range(width) if j not in table.text), 0))}"
    cox = ", or for times and events give --family cox" if survival else ""
    raise InputError(
        f"{table.source} is a {shape_text((rows, width))} table, not a vector or names followed by values; "
        f"name a column, as in {example}{cox}"
    )


def _require_length(vector: Table, design: Table, axis: int) -> None:
    try:
        inputs.as_vector(np.zeros(len(vector.values)), vector.source, design.values.shape, axis)
    except InputError as error:  # the cause is often a bad cell that was taken for a title, or a remark for an entry
        doubts = [f"{' '.join(vector.above[-1])!r} was taken for a title or header"] if len(vector.above) > 1 else []
        doubts += [f"entry {i + 1} is the text {cell[:40]!r}" for i, cell in vector.text.values()]
        if vector.names is None and len(vector.values) == design.values.shape[axis] + 1:
            doubts.append("if its first line is a header, pass --header")
        raise InputError("; ".join([str(error), *doubts])) from None


def _with_empty_rows(table: Table, only_marked: bool) -> Table:
    """The skipped empty lines put back, as rows of missing values."""
    last = table.lines[-1] if table.lines else 0  # a blank line at the very end is never an observation
    lines = [line for line, marked in table.empty if marked or (not only_marked and line < last)]
    if not lines or table.lines is None or table.row_names:
        return table
    places = np.searchsorted(table.lines, lines)
    values = np.insert(table.values, places, np.nan, axis=0)
    words = {j: replace(words, codes=np.insert(words.codes, places, -1)) for j, words in table.words.items()}
    moved = np.arange(len(table.lines)) + np.searchsorted(lines, table.lines)
    spelled = {j: replace(one, codes=np.insert(one.codes, places, -1)) for j, one in table.spelled.items()}
    text = {j: (int(moved[i]), cell) for j, (i, cell) in table.text.items()}
    numbers = np.insert(table.lines, places, lines).tolist()
    return replace(
        table, values=values, lines=numbers, first_column=None, empty=(), words=words, spelled=spelled, text=text
    )


def _lined_up(design: Table, vector: Table) -> tuple[Table, Table]:
    """An empty row is either spacing or an observation that is missing. The two files' lengths tell which."""
    matched = design.values.shape[0] == len(vector.values)
    for only_marked in (True,) if matched else (True, False):
        if design.empty or vector.empty:
            full = _with_empty_rows(design, only_marked), _with_empty_rows(vector, only_marked)
            gaps = [np.isnan(table.values).all(axis=1).tolist() if table.lines else None for table in full]
            if full[0].values.shape[0] == len(full[1].values) and not (matched and gaps[0] == gaps[1]):
                return full
    return design, vector


def _row_names(design: Table, vector: Table, ids: Sequence[str] | None) -> tuple[str, ...] | None:
    """X's own row names, or else a column of it that holds the vector's: `ids`, or one of text."""
    ours = set(vector.row_names or ())
    if design.row_names and not (is_counter(design.row_names) and ours.isdisjoint(design.row_names)):
        return design.row_names
    if ids and (set(ids) == ours or not is_counter(vector.row_names or ())):
        return tuple(ids)
    for words in design.words.values():
        if 2 * len(ours.intersection(words.levels)) > len(words.codes):
            return tuple(words.levels[k] if k >= 0 else "" for k in words.codes)
    return design.row_names


def _in_row_order(vector: Table, theirs: tuple[str, ...] | None) -> Table:
    if not (vector.row_names and theirs) or vector.row_names == theirs:
        return vector
    remedy = "save both with the same row names, or this file with none to pair the rows by position"
    order = match_rows(vector.row_names, theirs, vector.source, "X", remedy)
    if order is None:
        return replace(vector, notes=(*vector.notes, "its row names differ from X's; rows are matched by position"))
    return replace(vector.rows(order), notes=(*vector.notes, "its rows were put in the order of X's row names"))


def as_companion(table: Table, design: Table, ids: Sequence[str] | None = None) -> tuple[Table, Table]:
    """X, perhaps with empty rows restored, and a vector with an entry for each of its rows, such as y."""
    table = settled(table)
    numeric = [j for j in range(table.values.shape[1]) if not table.words_in(j)] if table.text else []
    if len(numeric) == 1 and len(table.values) > 1 and table.text.keys() - {0}:
        note = f"{table.name(*numeric)!r} is its only column of numbers"
        table = replace(column_of(table, numeric[0]), notes=(*table.notes, note))
    n = design.values.shape[0]
    vector = _column(table, n, design.row_names or (tuple(ids) if ids else None))
    from_pandas = design.names and design.names[0] == "0" and is_counter(design.names) and vector.names is None
    if from_pandas and len(vector.values) == n + 1 and vector.lines and (vector.first_column or [""])[0] == "0":
        note = "its first line, 0, is read as the header that pandas writes"
        vector = replace(vector.rows(np.arange(1, n + 1)), notes=(*vector.notes, note))
    design, vector = _lined_up(design, vector)
    require_rows_for(design, vector.source, len(vector.values), vector.row_names)
    _require_length(vector, design, 0)
    return design, _in_row_order(vector, _row_names(design, vector, ids))


def as_coefficients(table: Table, design: Table) -> Table:
    table = joined(settled(table))
    names = design.all_names()
    vector = _column(table, len(names), names)
    values = vector.values[:, 0].astype(float)
    labels = vector.row_names
    notes = vector.notes
    for i in np.flatnonzero(~np.isfinite(values)):
        what = (
            f"{vector.text[0][1]!r}, not a number" if vector.text.get(0, (-1,))[0] == i else "missing (NaN) or infinite"
        )
        raise InputError(f"{vector.source}: entry {i + 1} is {what}; every coefficient needs a finite value")
    known = {name.casefold() for name in names}
    for name, *value in vector.above:  # a first pair with a bad value looks like a title or a header
        if labels and name.casefold() in known and not "".join(value).replace("_", "").replace(" ", "").isalpha():
            raise InputError(f"{vector.source}: the value of {name!r} is {''.join(value)!r}, not a number")
    named = [label.casefold() in known for label in labels or ()]
    by_position = len(values) == len(names) and not all(named) and (not any(named) or is_counter(labels or ()))
    if labels is None or labels == names or (by_position and (design.names is None or is_counter(labels))):
        _require_length(vector, design, 1)
        return replace(vector, values=values[:, None])
    pairs = list(zip(labels, values, strict=True))
    for intercept in INTERCEPTS:  # release 0.1.0 wrote (Intercept) twice, the fitted one first
        if labels.count(intercept) > names.count(intercept):
            del pairs[[name for name, _ in pairs].index(intercept)]
            notes = (*notes, "its intercept is left out")
    full = by_name([pair for pair in pairs if pair[1] or pair[0].casefold() in known], names, vector.source)
    return Table(full[:, None], vector.source, notes=(*notes, "coefficients are matched to X's columns by name"))
