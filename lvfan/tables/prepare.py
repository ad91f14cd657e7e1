"""The one way in: a table and what accompanies its rows, checked and encoded as arrays."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array, InputError, Matrix, listing
from lvfan.tables import cells, columns
from lvfan.tables.companions import Companions
from lvfan.tables.encoding import Encoding, encoded
from lvfan.tables.faults import Faults
from lvfan.tables.response import LEAST_SQUARES, Response
from lvfan.tables.table import Table, distinct, matches
from lvfan.tables.words import Words


@dataclass(frozen=True, eq=False)
class Data:
    """Arrays with the same rows, in the same order. The entries of X are checked by whatever first measures them."""

    X: Matrix
    companions: dict[str, Array] = field(default_factory=dict)  # by role: y, weights, groups and offset
    encoding: Encoding | None = None  # None for an array that was taken as it is
    notes: tuple[str, ...] = ()
    omissions: tuple[str, ...] = ()  # those of the notes that say that a column was left out
    rows: Array | None = None  # of the table, if some were left out
    response: Response = LEAST_SQUARES

    @property
    def names(self) -> tuple[str, ...] | None:
        return self.encoding.names if self.encoding else None

    @property
    def y(self) -> Array:
        return self.companions["y"]

    @property
    def weights(self) -> Array | None:
        return self.companions.get("weights")

    @property
    def offset(self) -> Array | None:
        return self.companions.get("offset")

    def take(self, rows: Array, columns: Array | None = None) -> "Data":
        """Some rows, and perhaps only some columns, which then have no names."""
        companions = {role: values[rows] for role, values in self.companions.items()}
        if columns is None:
            return replace(self, X=self.X[rows], companions=companions)
        X = self.X[:, columns][rows] if inputs.is_sparse(self.X) else self.X[np.ix_(rows, columns)]
        return Data(X, companions, response=self.response)


def _complete_rows(faults: Faults) -> tuple[Array | None, list[str]]:
    gaps = np.flatnonzero(faults.incomplete)
    if not gaps.size:
        return None, []
    note = f"left out {gaps.size} incomplete row(s): {listing((gaps + 1).tolist())}"
    return np.flatnonzero(~faults.incomplete), [note]


def _values(table: Table, keep: list[int], rows: Array | None) -> Matrix:
    values = table.values if keep == list(range(table.values.shape[1])) else table.columns(keep).values
    return values if rows is None else values[rows]


def _weighted_rows(beside: Companions, faults: Faults) -> Array:
    """Which rows no weight of 0 removes. Weights that are all 0 are refused later, for that reason."""
    weights = beside.arrays(None).get("weights")
    return np.ones(faults.rows, bool) if weights is None or not weights.any() else weights != 0


def _in_rows(words: Words, rows: Array) -> Words:
    return Words(words.levels, words.codes[rows])


def _lost_levels(
    names: tuple[str, ...], before: Mapping[int, Words], after: Mapping[int, Words], row: str
) -> list[str]:
    lost = [
        f"{names[j]}={level}"
        for j in after
        for level in sorted(columns.level_counts(before[j]).keys() - columns.level_counts(after[j]).keys())
    ]
    return [f"no {row} has {listing(lost)}, so the model cannot predict for such rows"] if lost else []


def _codes(words: Words, levels: tuple[str, ...]) -> Array:
    """Each row's place among `levels`. A row with another level has no weight, so the baseline serves for it."""
    places = {level: k for k, level in enumerate(levels)}
    return np.array([places.get(level, 0) for level in words.levels])[words.codes]


def _category_notes(counts: Mapping[str, dict[str, int]]) -> list[str]:
    several = [f"{name} ({len(c)} levels, baseline {next(iter(c))!r})" for name, c in counts.items() if len(c) > 1]
    notes = [f"categories became indicator columns: {listing(several, 30)}"] if several else []
    for name, found in counts.items():
        spellings = Counter(level.casefold() for level in found)
        if alike := [repr(level) for level in found if spellings[level.casefold()] > 1]:
            notes.append(f"{listing(alike)} are different levels of {name!r}, though they differ in letter case only")
        single = sum(count == 1 for count in found.values())
        if len(found) > columns.FEW_LEVELS and single:
            notes.append(f"{single} of the levels of {name!r} have one row only; drop the column if it is no predictor")
    return notes


def prepare(
    table: Table,
    companions: Mapping[str, Table],
    *,
    left_out: Collection[int] = (),
    categorical: Collection[int] = (),
    drop_incomplete: bool = False,
    command: bool = False,
    response: Response = LEAST_SQUARES,
) -> Data:
    """Decide what each column is, and encode the table. The `companions` are already in the order of its rows.

    Raises one `TableError` for everything that is wrong, worded for the `command` line or for Python.
    """
    table = columns.settled(table)
    faults = Faults(table.values.shape[0], command, drop_incomplete)
    names = distinct(table.all_names())
    beside = Companions(companions, faults, response)
    numeric = []
    categories = dict[int, Words]()
    omissions = []
    weighted = _weighted_rows(beside, faults)
    for j in (j for j in range(len(names)) if j not in left_out):
        kind = "category" if j in categorical else columns.kind_of(table, j, weighted)
        if j in categorical:
            faults.inexact_codes(table, j)
        elif kind == "numbers":
            numeric.append(j)
        elif kind == "label":
            declare = "--categorical" if command else "categorical="
            omissions.append(
                f"column {names[j]!r} is left out as a label, as most of its values are distinct ({declare} keeps it)"
            )
        elif kind == "dates":
            faults.dates(table, j)
        elif kind == "spoilt" and faults.spoilt(table, j):
            kind = "category"  # so that its other faults are those that remain once the advice is taken
        if kind == "category":
            categories[j] = columns.as_category(table, j)
    faults.missing(table, numeric, categories, droppable=True)
    rows, notes = _complete_rows(faults)
    complete = {j: _in_rows(words, ~faults.incomplete) for j, words in categories.items()}
    fitted = {j: _in_rows(words, ~faults.incomplete & weighted) for j, words in categories.items()}
    notes += _lost_levels(names, categories, complete, "complete row")
    notes += _lost_levels(names, complete, fitted, "row of positive weight")
    counts = {names[j]: columns.level_counts(words) for j, words in fitted.items()}
    varied = [j for j in categories if len(counts[names[j]]) > 1]
    if not faults.incomplete.all() and not {names[j] for j in (*numeric, *varied)} - faults.dropped:
        faults.add("; ".join([f"{table.source} has no column left to serve as X", *omissions]))
    faults.raise_any()

    keep = sorted([*numeric, *categories])
    levels = {name: tuple(found) for name, found in counts.items()}
    encoding = Encoding(tuple(names[j] for j in keep), levels, names, table.names is not None)
    codes = {names[j]: _codes(words, levels[names[j]]) for j, words in complete.items()}
    constant = [name for name in levels if len(levels[name]) < 2]
    omissions += [f"column {name!r} has one level only, so it gives no column" for name in constant]
    notes += _category_notes(counts)
    natural = {*table.all_names(), *(f"{name}={level}" for name in levels for level in levels[name][1:])}
    if numbered := [name for name in encoding.names if name not in natural]:
        notes.append(f"repeated column names were numbered: {listing(numbered)}")
    X = encoded(encoding, _values(table, keep, rows), codes)
    told = (*omissions, *notes, *beside.notes)
    return Data(X, beside.arrays(rows), encoding, told, tuple(omissions), rows, beside.response)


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
        found = [] if name in places else matches(name, spare)
        if len(found) == 1:
            places[name] = places[spare.pop(found[0])]
    return {name: places[name] for name in encoding.columns if name in places}


def _places(words: Words, levels: tuple[str, ...]) -> Array:
    """Each row's place among the fit's levels: −1 if missing, −2 if unseen. 01, 1.0 and TRUE may all stand for 1."""
    exact = {level: k for k, level in enumerate(levels)}
    values = [cells.number(level, ".") for level in levels]

    def place(level: str) -> int:
        if level in exact:
            return exact[level]
        value = None if cells.is_long_id(level) else cells.number(level, ".")
        same = [k for k, other in enumerate(values) if value is not None and other == value]
        return same[0] if len(same) == 1 else -2

    return np.array([*map(place, words.levels), -1])[words.codes]


def prepare_new(
    table: Table,
    places: Mapping[str, int],
    encoding: Encoding,
    companions: Mapping[str, Table],
    *,
    drop_incomplete: bool = False,
    command: bool = False,
    response: Response = LEAST_SQUARES,
) -> Data:
    """Encode a table as the fit's was. `places` is from `find_columns`; other columns are not looked at."""
    table = columns.settled(table)
    faults = Faults(table.values.shape[0], command, drop_incomplete)
    beside = Companions(companions, faults, response)
    numeric = []
    categories = dict[int, Words]()
    if absent := [repr(name) for name in encoding.columns if name not in places]:
        faults.add(f"{table.source} lacks the column(s) {listing(absent, 30)}, which the model was fitted to")
    for name, j in places.items():
        if name in encoding.levels:
            categories[j] = columns.as_category(table, j, encoding.levels[name])
        elif j in table.text:
            faults.not_a_number(table, j)
        else:
            numeric.append(j)
    faults.missing(table, numeric, categories, droppable=False)
    codes = {name: _places(categories[j], encoding.levels[name]) for name, j in places.items() if j in categories}
    for name, found in codes.items():
        found[(found == -2) & ~_weighted_rows(beside, faults)] = 0
        unseen = np.flatnonzero((found == -2) & ~faults.incomplete)
        if unseen.size:
            words = categories[places[name]]
            new = [repr(words.levels[k]) for k in dict.fromkeys(words.codes[unseen].tolist())]
            seen = listing([repr(level) for level in encoding.levels[name]])
            faults.add(
                f"{table.source}: the fit never saw the level(s) {listing(new)}, first in "
                f"{faults.place(table, int(unseen[0]), places[name])}; it saw {seen}"
            )
    faults.raise_any()
    rows, notes = _complete_rows(faults)
    codes = codes if rows is None else {name: found[rows] for name, found in codes.items()}
    X = inputs.as_matrix(encoded(encoding, _values(table, list(places.values()), rows), codes))
    return Data(X, beside.arrays(rows), encoding, tuple(notes), rows=rows, response=beside.response)
