"""New data, encoded as a fit's was. The fit's `Encoding` says what each column is; nothing is decided again."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array, InputError, Matrix, listing
from lvfan.tables import coded, columns
from lvfan.tables.companions import Companions
from lvfan.tables.encoding import Encoding, encoded
from lvfan.tables.faults import Faults
from lvfan.tables.levels import DECLARED, UNSEEN, Matched, match_levels
from lvfan.tables.prepare import Data, chosen_values, complete_rows
from lvfan.tables.response import LEAST_SQUARES, Response
from lvfan.tables.table import Table, distinct, matches


def bare(name: str) -> str:
    """A header that begins with # loses it, as a comment does. So `# rooms` and `rooms` may be one column."""
    return name.lstrip("# ")


def by_position(encoding: Encoding, given: tuple[str, ...] | None) -> bool:
    """Whether the data has no names, or the fit had none and the data's are not the x1, x2, … that it made up."""
    if given is None or encoding.named:
        return given is None
    from_zero = given == tuple(f"x{j}" for j in range(len(encoding.columns)))  # as scikit-learn numbers columns
    return from_zero or {name.casefold() for name in given}.isdisjoint(encoding.columns)


def find_columns(encoding: Encoding, given: tuple[str, ...] | None, width: int, source: str) -> dict[str, int]:
    """Where new data has each predictor that it has at all: by name, or by position if either side has no names."""
    if given is None or by_position(encoding, given):
        if given is not None and width == len(encoding.table) != len(encoding.columns):
            raise InputError(
                f"{source} is ambiguous: the fit had no names, so which of {listing(given)} are its predictors "
                f"{listing(encoding.columns)}? Name them so, or drop the other columns"
            )
        if width not in (len(encoding.columns), len(encoding.table)):
            raise InputError(f"{source} has {width} columns but the model was fitted to {len(encoding.columns)}")
        order = encoding.columns if width == len(encoding.columns) else encoding.table
        places = {name: j for j, name in enumerate(order)}
        return {name: places[name] for name in encoding.columns}
    names = distinct(given)
    known = {*encoding.columns, *encoding.table}
    for name, numbered in zip(given, names, strict=True):
        if name != numbered and name in encoding.columns and numbered not in known:
            raise InputError(f"{source} has several columns named {name!r}; keep the one that the model should use")
    places = {name: j for j, name in enumerate(names)}
    spare = [name for name in names if name not in known]
    for name in encoding.columns:
        found = [] if name in places else matches(name, spare) or matches(bare(name), list(map(bare, spare)))
        if len(found) == 1:
            places[name] = places[spare.pop(found[0])]
    return {name: places[name] for name in encoding.columns if name in places}


def without_gaps(values: Matrix, idle: list[int]) -> Matrix:
    """With 0 for whatever is not finite in the `idle` columns."""
    if not idle or np.isfinite(values.data if inputs.is_sparse(values) else values).all():
        return values
    values = values.copy()
    if inputs.is_sparse(values):
        is_idle = np.repeat(np.isin(np.arange(values.shape[1]), idle), np.diff(values.indptr))
        values.data[is_idle & ~np.isfinite(values.data)] = 0
    else:
        values[:, idle] = np.nan_to_num(values[:, idle], posinf=0, neginf=0)
    return values


def _numeric_notes(table: Table, j: int, name: str, encoding: Encoding) -> list[str]:
    """Labels that are numbers themselves give a second reading, unless both the model and the file have labels."""
    if name in encoding.labels:
        return [] if encoding.labels[name] or j in table.labels else [coded.codes_note(name)]
    if coded.has_numbers_as_labels(table.labels.get(j, {})):
        return [f"column {name!r} is read by its codes, and not by its labels ({coded.some_labels(table, j)})"]
    return []


def _level_notes(name: str, found: Matched, rows: Array, baseline: str) -> list[str]:
    """For those of the `rows` whose level the fit did not have, and that are predicted all the same."""
    notes = list(found.notes)
    if (absent := np.flatnonzero(rows & (found.places == DECLARED))).size:
        notes.append(
            f"no row of the fit had the level(s) {found.called(absent)} of {name!r}, so {absent.size} row(s) are "
            f"predicted as its baseline, {baseline!r}"
        )
    if (unseen := np.flatnonzero(rows & (found.places == UNSEEN))).size:
        notes.append(
            f"the fit never saw the level(s) {found.called(unseen)} of {name!r}, a column that it does not use"
        )
    return notes


def prepare_new(
    table: Table,
    places: Mapping[str, int],
    encoding: Encoding,
    companions: Mapping[str, Table],
    *,
    used: Collection[int] | None = None,
    drop_incomplete: bool = False,
    command: bool = False,
    response: Response = LEAST_SQUARES,
) -> Data:
    """Encode a table as the fit's was. `places` is from `find_columns`; other columns are not looked at.

    If only some coefficients are `used`, the other columns may have gaps and new levels.
    """
    table = coded.by_codes(columns.settled(table), set(places.values()))
    faults = Faults(table.values.shape[0], command, drop_incomplete)
    beside = Companions(companions, faults, response)
    sources = encoding.sources
    needed = set(encoding.columns) if used is None else {sources[k] for k in used}
    numeric = []
    matched = dict[str, Matched]()
    notes = []
    if absent := [repr(name) for name in encoding.columns if name not in places]:
        faults.add(f"{table.source} lacks the column(s) {listing(absent, 30)}, which the model was fitted to")
    for name, j in places.items():
        if name in encoding.levels:
            matched[name] = match_levels(table, j, name, encoding)
            continue
        table = coded.labels_as_numbers(table, j, encoding.labels.get(name, {}))
        if j in table.text:
            faults.not_a_number(table, j)
        elif name in needed:
            numeric.append(j)
            notes += _numeric_notes(table, j, name, encoding)
    categories = {places[name]: found.cells for name, found in matched.items() if name in needed}
    faults.missing(replace(table, words=table.words | table.spelled), numeric, categories, droppable=False)
    weighted = beside.weighted_rows()
    for name, found in matched.items():
        unseen = np.flatnonzero((found.places == UNSEEN) & weighted & ~faults.incomplete)
        if name in needed and unseen.size:
            seen = listing([repr(level) for level in encoding.levels[name]])
            first = faults.place(table, int(unseen[0]), places[name])
            cause = f"the fit never saw the level(s) {found.called(unseen)}, first in {first}; it saw {seen}"
            notes += faults.unusable(unseen, f"{table.source}: {cause}")
    faults.raise_any()
    for name, found in matched.items():
        notes += _level_notes(name, found, weighted & ~faults.incomplete, encoding.levels[name][0])
    rows, left_out = complete_rows(faults)
    codes = {name: np.maximum(found.places, 0)[~faults.incomplete] for name, found in matched.items()}
    idle = [k for k, name in enumerate(places) if name not in needed and name not in matched]
    values = without_gaps(chosen_values(table, list(places.values()), rows), idle)
    X = inputs.as_matrix(encoded(encoding, values, codes))
    return Data(X, beside.arrays(rows), encoding, (*notes, *left_out), rows=rows, response=beside.response)
