"""X, what accompanies its rows, and β₀, from their files: found, matched to each other, and sent the one way in."""

import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from lvfan import inputs
from lvfan.files.problem import orientation, sources, survival
from lvfan.files.problem.measurements import moduli, read_measurements
from lvfan.files.problem.reader import (
    CALLED,
    Reader,
    coded_columns,
    listed_columns,
    located,
    read_companions,
    with_first_column,
)
from lvfan.files.problem.sources import Source
from lvfan.files.problem.vectors import as_coefficients
from lvfan.files.table import Options, Table, matches
from lvfan.files.text.header import are_labels
from lvfan.inputs import Array, InputError, Matrix
from lvfan.losses import Gaussian, Loss, as_loss
from lvfan.losses.base import ResponseKind
from lvfan.tables.coded import by_codes
from lvfan.tables.companions import holds_labels
from lvfan.tables.encoding import Encoding
from lvfan.tables.prepare import Data, prepare
from lvfan.tables.response import Response, other_family_notes
from lvfan.tables.table import Dialect

_ID = re.compile(r"(.*[_. ]|pat|patient|subject|sample)?id|subject|patient|rownames", re.IGNORECASE)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem(Data):
    """Data that came from files. Its `notes` have all that was told of them and of the table."""

    beta0: Array | None = None
    paths: tuple[Path, ...] = ()
    y_names: tuple[str, ...] = ()  # if y has a column for each of several right-hand sides
    dialect: Dialect = field(default_factory=Dialect)  # of X's file

    @property
    def names(self) -> tuple[str, ...]:
        return super().names or inputs.default_names(self.X.shape[1])

    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each input file, by its name."""
        digests = {}
        for path in self.paths:
            with path.open("rb") as stream:
                shared = sum(other.name == path.name for other in self.paths) > 1
                digests[str(path) if shared else path.name] = hashlib.file_digest(stream, "sha256").hexdigest()
        return digests


def _note_copies_of_y(X: Matrix, y: Array, names: Sequence[str], tell: Callable[[str], None]) -> None:
    if len(y) <= 5:
        return
    if inputs.is_sparse(X):
        suspects = (np.ravel((X != 0).sum(axis=0)) == np.count_nonzero(y)) & y.any()
    else:
        suspects = (X[:5] == y[:5, None]).all(axis=0)
    for j in np.flatnonzero(suspects).tolist():
        if np.array_equal(inputs.dense_columns(X, [j])[:, 0], y):
            tell(f"column {names[j]!r} of X equals the response; if that is a slip, --drop it")


def _id_notes(table: Table, encoding: Encoding) -> list[str]:
    """For the columns of whole numbers that are kept as predictors, though they count the rows or are called ids."""
    numeric = set(encoding.columns) - encoding.levels.keys()
    notes = []
    for j, name in enumerate(encoding.table):
        if name in numeric and table.values.shape[0] > 4 and (j == 0 or _ID.fullmatch(name)):
            column = inputs.dense_columns(table.values, [j])[:, 0]
            counts = column[0] in (0, 1) and bool((np.diff(np.nan_to_num(column, posinf=0, neginf=0)) == 1).all())
            if counts or (_ID.fullmatch(name) and (column == column.round()).all()):
                what = "counts the rows" if counts else "looks like an id"
                notes.append(f"column {name!r} {what} but is kept as a variable (--drop leaves it out)")
    return notes


def load_problem(
    x: str,
    *,
    y: str | None = None,
    response: str | None = None,
    beta0: str | None = None,
    weights: str | None = None,
    groups: str | None = None,
    offset: str | None = None,
    exposure: str | None = None,
    row_noise: str | None = None,
    family: str | Loss | None = None,
    event: str | None = None,
    categorical: Sequence[str] = (),
    codes: Sequence[str] = (),
    drop: Sequence[str] = (),
    drop_incomplete: bool = False,
    options: Options | None = None,
    tell: Callable[[str], None] = lambda note: None,
    recovery: bool = False,
) -> Problem:
    """`y` and `beta0` are files and `response` is a column; `weights`, `groups`, `offset` and `exposure` may be either.

    `family` is that of the model to be fitted, if one is. `event` is a logistic model's class, or a Cox model's column.
    For `recovery`, X and y may be complex, y may have several columns, and `row_noise` is a file or a column.
    """
    notes: list[str] = []

    def keep_and_tell(note: str) -> None:
        notes.append(note)
        tell(note)

    loss = as_loss(family or Gaussian())
    coded = [*categorical, *filter(None, [groups])]
    options = replace(options or Options(), spelled=(*coded, *(name for item in coded for name in item.split(","))))
    reader = Reader(options, keep_and_tell)
    source = Source.of(x)
    found = reader.candidates(source.path)
    if response is not None:
        source, y = sources.with_response(source, found, response, bool(options.transpose))
    original, only = sources.select(source, found, allow_complex=recovery)
    original = orientation.transposed(original, only) if options.transpose else original
    whole = with_first_column(reader.report(moduli(original)))
    whole = by_codes(whole, coded_columns(whole, codes))
    if y is None and response is not None:
        orientation.require_response_in_column(whole, response)
    is_complex = original.values.dtype.kind == "c"
    if is_complex and categorical:
        raise InputError(f"{whole.source} is complex, so it has no categories; leave out --categorical")
    places: dict[str, int | str | Table] = {}  # by role: a column of X's table, a file, or a column of another table
    if y is not None or response is not None:
        places["y"] = y or whole.find(response or "")
    left_out = listed_columns(whole, drop)
    status = None
    ids = whole.first_column if 0 in left_out and are_labels(whole.first_column or [""], ".") else None
    measured = read_measurements(reader, y, whole, ids) if recovery and y else None
    if measured:
        places["y"] = measured.stand_in
    if loss.response is ResponseKind.TIMES:
        status, event = (None, None) if event is None else survival.column_and_level(event, whole)
        times = whole.columns([whole.find(response or "")]) if y is None else reader.table(y, whole.values.shape[0])
        if status is None or (survival.paired_columns(times) and matches(status, times.all_names())):
            parts = survival.times_and_events(times, status)
            places |= parts
            left_out |= {j for part in parts.values() for j in survival.copies_in(whole, part)}
    named = {"event": status, "weights": weights, "groups": groups, "offset": offset, "exposure": exposure}
    for role, name in named.items():
        if name is not None and role not in places:
            places[role] = located(name, source, found, whole)
    if row_noise is not None:
        try:
            places["row_noise"] = located(row_noise, source, found, whole)
        except InputError as error:
            raise InputError(f"--row-noise takes equal, proportional, a file or a column, and {error}") from None
    whole, companions, own = read_companions(reader, source, whole, places, ids)
    declared = listed_columns(whole, categorical)
    wanted = Response.of(loss, event)
    for role, j in own.items():
        if j in declared and not holds_labels(role, wanted):
            raise InputError(f"{whole.name(j)!r} is the {CALLED.get(role, role)}, which --categorical is not for")
    left_out |= {*own.values(), *(j for j in range(whole.values.shape[1]) if only not in (None, j))}
    data = prepare(
        whole,
        companions,
        left_out=left_out,
        categorical=declared,
        drop_incomplete=drop_incomplete,
        command=True,
        response=wanted,
    )
    names = data.names or ()
    given = data.companions
    coefficients = None
    of_y = other_family_notes(loss, data.y, companions["y"].name(0), names) if family else []
    of_ids = _id_notes(whole, data.encoding) if data.encoding and not is_complex else []
    for note in dict.fromkeys([*data.notes, *of_ids, *of_y]):
        keep_and_tell(note)
    for column in given["y"].reshape(len(given["y"]), -1).T if "y" in given and not (measured or is_complex) else ():
        _note_copies_of_y(data.X, column, names, keep_and_tell)
    if beta0 is not None:
        unnamed = whole.names is None and names == inputs.default_names(len(names))
        design = Table(data.X, whole.source, None if unnamed else names)
        vector = reader.vector(beta0, len(names), design.names or (), partial(as_coefficients, design=design))
        coefficients = reader.report(vector).values[:, 0]
    X = data.X
    if is_complex:
        X = original.values[:, [j for j in range(whole.values.shape[1]) if j not in left_out]]
        X = X if data.rows is None else X[data.rows]
    return Problem(
        X,
        given | {"y": measured.values[data.y.astype(int)]} if measured else given,
        data.encoding,
        tuple(notes),
        response=data.response,
        beta0=coefficients,
        paths=tuple(reader.paths),
        y_names=measured.names if measured else (),
        dialect=whole.dialect,
    )
