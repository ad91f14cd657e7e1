"""The one way in: a table and what accompanies its rows, checked and encoded as arrays."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array, Matrix, listing
from lvfan.tables import cells, coded, columns
from lvfan.tables.companions import Companions
from lvfan.tables.encoding import Encoding, encoded
from lvfan.tables.faults import Faults
from lvfan.tables.response import LEAST_SQUARES, Response
from lvfan.tables.table import Table, distinct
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
        most_rows = 2 * len(rows) > self.X.shape[0]  # then whole columns are quicker to gather
        X = self.X[:, columns][rows] if inputs.is_sparse(self.X) or most_rows else self.X[np.ix_(rows, columns)]
        return Data(X, companions, response=self.response)


def complete_rows(faults: Faults) -> tuple[Array | None, list[str]]:
    gaps = np.flatnonzero(faults.incomplete)
    if not gaps.size:
        return None, []
    note = f"left out {gaps.size} incomplete row(s): {listing((gaps + 1).tolist())}"
    return np.flatnonzero(~faults.incomplete), [note]


def chosen_values(table: Table, keep: list[int], rows: Array | None) -> Matrix:
    values = table.values if keep == list(range(table.values.shape[1])) else table.columns(keep).values
    return values if rows is None else values[rows]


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
    return [f"no {row} has {listing(lost)}, so the model knows nothing of such rows"] if lost else []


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


def _label_notes(table: Table, numeric: list[int], categories: Collection[int]) -> list[str]:
    """How the predictors that have value labels were read."""
    notes = [
        f"column {table.name(j)!r} is read as numbers, since only some of its values have labels ({shown})"
        for j in numeric
        if j in table.labels and j not in table.words and (shown := coded.some_labels(table, j))
    ]
    if factors := [repr(table.name(j)) for j in categories if j in table.words and table.words[j].stored]:
        notes.append(f"value labels make categories of {listing(factors)} (--codes takes the codes as numbers)")
    return notes


def _encoding(table: Table, keep: list[int], categories: Mapping[int, Words], counts: Mapping[str, dict]) -> Encoding:
    names = distinct(table.all_names())
    levels = {name: tuple(found) for name, found in counts.items()}
    labels = {names[j]: coded.labels_to_keep(table, j, levels.get(names[j], ())) for j in keep if j in table.labels}
    unused = {
        names[j]: absent
        for j, words in categories.items()
        if words.kind == "factor" and j not in table.labels
        if (absent := tuple(level for level in words.levels if level not in counts[names[j]]))
    }
    verbatim = tuple(
        names[j]
        for j, words in categories.items()
        if j in table.text or (words.kind == "factor" and not all(map(cells.is_plain_number, words.levels)))
    )
    return Encoding(tuple(names[j] for j in keep), levels, names, table.names is not None, labels, unused, verbatim)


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
    weighted = beside.weighted_rows()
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
    rows, notes = complete_rows(faults)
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
    encoding = _encoding(table, keep, categories, counts)
    levels = encoding.levels
    codes = {names[j]: _codes(words, levels[names[j]]) for j, words in complete.items()}
    constant = [name for name in levels if len(levels[name]) < 2]
    omissions += [f"column {name!r} has one level only, so it gives no column" for name in constant]
    notes += _category_notes(counts)
    notes += _label_notes(table, numeric, categories)
    notes += [note for j, words in categories.items() for note in columns.merger_notes(table, j, words)]
    natural = {*table.all_names(), *(f"{name}={level}" for name in levels for level in levels[name][1:])}
    if numbered := [name for name in encoding.names if name not in natural]:
        notes.append(f"repeated column names were numbered: {listing(numbered)}")
    X = encoded(encoding, chosen_values(table, keep, rows), codes)
    told = (*omissions, *notes, *beside.notes)
    return Data(X, beside.arrays(rows), encoding, told, tuple(omissions), rows, beside.response)
