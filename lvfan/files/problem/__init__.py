"""X, what accompanies its rows, and β₀, from their files: found, matched to each other, and sent the one way in."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from lvfan import inputs
from lvfan.files.formats.svmlight import with_features
from lvfan.files.problem import sources, survival
from lvfan.files.problem.measurements import moduli, read_measurements
from lvfan.files.problem.reader import CALLED, Reader, listed_columns, located, read_companions, with_first_column
from lvfan.files.problem.sources import Source
from lvfan.files.problem.vectors import as_coefficients
from lvfan.files.table import Options, Table, matches
from lvfan.files.text.header import are_labels
from lvfan.inputs import Array, InputError, Matrix
from lvfan.losses import Gaussian, Loss, as_loss
from lvfan.losses.base import ResponseKind
from lvfan.tables.companions import holds_labels
from lvfan.tables.encoding import Encoding
from lvfan.tables.new_rows import by_position, find_columns, prepare_new
from lvfan.tables.prepare import Data, prepare
from lvfan.tables.response import Response, other_family_notes


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem(Data):
    """Data that came from files. Its `notes` have all that was told of them and of the table."""

    beta0: Array | None = None
    paths: tuple[Path, ...] = ()
    y_names: tuple[str, ...] = ()  # if y has a column for each of several right-hand sides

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
    if not inputs.is_sparse(X) and len(y) > 5:
        for j in np.flatnonzero((X[:5] == y[:5, None]).all(axis=0)).tolist():
            if np.array_equal(X[:, j], y):
                tell(f"column {names[j]!r} of X equals the response; if that is a slip, --drop it")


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
    family: str | Loss | None = None,
    event: str | None = None,
    categorical: Sequence[str] = (),
    drop: Sequence[str] = (),
    drop_incomplete: bool = False,
    options: Options | None = None,
    tell: Callable[[str], None] = lambda note: None,
    recovery: bool = False,
) -> Problem:
    """`y` and `beta0` are files and `response` is a column; `weights`, `groups`, `offset` and `exposure` may be either.

    `family` is that of the model to be fitted, if one is. `event` is a logistic model's class, or a Cox model's column.
    For `recovery`, X and y may be complex, and y may have several columns.
    """
    notes: list[str] = []

    def keep_and_tell(note: str) -> None:
        notes.append(note)
        tell(note)

    loss = as_loss(family or Gaussian())
    reader = Reader(options or Options(), keep_and_tell)
    source = Source.of(x)
    found = reader.candidates(source.path)
    if response is not None:
        source, y = sources.with_response(source, found, response)
    original, only = sources.select(source, found, allow_complex=recovery)
    whole = with_first_column(reader.report(moduli(original)))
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
    for note in dict.fromkeys([*data.notes, *of_y]):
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
    )


def load_new_data(
    x: str,
    encoding: Encoding,
    *,
    offsets: Mapping[str, str] | None = None,
    fitted_offsets: Mapping[str, str] | None = None,
    drop: Sequence[str] = (),
    drop_incomplete: bool = False,
    options: Options | None = None,
    tell: Callable[[str], None] = lambda note: None,
) -> tuple[Problem, list[str]]:
    """X encoded as a fit's was, and what to call each of its rows: its name, or its number in the file's table.

    `offsets` names by role the column or file of an offset or an exposure. If the fit had more, its own names are
    looked for, but only in this file: the fit's file of offsets belongs to other rows.
    """
    reader = Reader(options or Options(), tell)
    source = Source.of(x)
    found = reader.candidates(source.path)
    wide = [name for name, candidate in found.items() if candidate.shape[1:2] > (1,)]
    wide = [name for name in wide if len(wide) == 1 or found[name].shape[1] == len(encoding.table)]
    if source.name is None and len(found) > 1 and len(wide) == 1:  # the one matrix, as beside its response
        source = Source(source.path, wide[0])
    table, only = sources.select(source, found)
    table = with_features(table, encoding.columns) if table.omits_zero_columns else table
    offsets = dict(offsets or {})
    fitted = fitted_offsets or {}
    kept = {role: name for role, name in fitted.items() if role not in offsets and len(offsets) < len(fitted)}
    for role, name in kept.items():
        if not (matches(name, table.names or ()) or (len(found) > 1 and sources.members(name, found))):
            raise InputError(
                f"the model was fitted with the {role} {name!r}, which {table.source} lacks; "
                f"name the column or file that has it for these rows with --{role}"
            )
    named = {role: located(name, source, found, table) for role, name in (offsets | kept).items()}
    table, companions, _ = read_companions(reader, source, table, named, None)
    left_out = listed_columns(reader.report(table), drop)
    if left_out or only is not None:
        keep = [j for j in range(table.values.shape[1]) if j not in left_out and only in (None, j)]
        table = replace(table.columns(keep), names=table.names and tuple(table.names[j] for j in keep))
    places = find_columns(encoding, table.names, table.values.shape[1], table.source)
    pairs = [(table.name(j), name) for name, j in places.items()]
    if by_position(encoding, table.names) and any(ours != theirs for ours, theirs in pairs):
        mapping = inputs.listing([f"{ours} as {theirs}" for ours, theirs in pairs])
        nameless = "it" if encoding.named else "the fit"
        tell(f"{table.source}: its columns are matched by position, since {nameless} has no names: {mapping}")
    data = prepare_new(table, places, encoding, companions, drop_incomplete=drop_incomplete, command=True)
    for note in data.notes:
        tell(note)
    rows = range(table.values.shape[0]) if data.rows is None else data.rows.tolist()
    problem = Problem(data.X, data.companions, encoding, paths=tuple(reader.paths))
    return problem, [table.row_names[i] if table.row_names else str(i + 1) for i in rows]
