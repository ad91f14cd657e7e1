"""New rows for a saved model. The model says how they are read, so that no row's prediction depends on another."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from lvfan import inputs
from lvfan.files.formats.svmlight import with_features
from lvfan.files.problem import Problem, orientation, sources
from lvfan.files.problem.model import SavedModel
from lvfan.files.problem.reader import Reader, coded_columns, listed_columns, located, read_companions
from lvfan.files.problem.sources import Source
from lvfan.files.table import Candidate, Expected, Options, Table, matches
from lvfan.inputs import InputError
from lvfan.tables import cells, coded
from lvfan.tables.encoding import Encoding
from lvfan.tables.new_rows import by_position, find_columns, prepare_new


@dataclass(frozen=True, eq=False)
class _Reading:
    """The file under one set of options."""

    reader: Reader
    source: Source
    whole: Table
    kept: list[int]  # the columns that no flag leaves out
    places: dict[str, int]  # of the model's predictors, among those that are kept

    @property
    def table(self) -> Table:
        return _kept(self.whole, self.kept)


def _kept(table: Table, keep: list[int]) -> Table:
    if len(keep) == table.values.shape[1]:
        return table
    return replace(table.columns(keep), names=table.names and tuple(table.names[j] for j in keep))


def _the_matrix(found: Mapping[str, Candidate], encoding: Encoding, transpose: bool) -> str | None:
    """The one array that can be X, as beside its response. MATLAB may keep that response as a row."""
    shapes = {name: one.shape[:: -1 if transpose else 1] for name, one in found.items() if len(one.shape) == 2}
    heights = {rows for rows, _ in shapes.values() if rows > 1}
    shapes = {name: (n, p) for name, (n, p) in shapes.items() if not (n == 1 and p in heights)}
    wide = [name for name, (_, p) in shapes.items() if p > 1] or list(shapes)
    wide = [name for name in wide if len(wide) == 1 or shapes[name][1] == len(encoding.table or encoding.columns)]
    return wide[0] if len(wide) == 1 else None


def _read(x: str, encoding: Encoding, drop: Sequence[str], reader: Reader) -> _Reading:
    source = Source.of(x)
    found = reader.candidates(source.path)
    transpose = bool(reader.options.transpose)
    if source.name is None and len(found) > 1:
        source = Source(source.path, _the_matrix(found, encoding, transpose))
    whole, only = sources.select(source, found)
    whole = with_features(whole, encoding.columns) if whole.omits_zero_columns else whole
    whole = orientation.transposed(whole, only) if transpose else whole
    left_out = listed_columns(whole, drop)
    keep = [j for j in range(whole.values.shape[1]) if j not in left_out and only in (None, j)]
    table = _kept(whole, keep)
    return _Reading(reader, source, whole, keep, find_columns(encoding, table.names, len(keep), table.source))


def _oriented(read: Callable[[Options], _Reading], options: Options, model: SavedModel) -> _Reading:
    """The file is turned as the fit's was, unless the model's columns are found only the other way round."""
    if options.transpose is not None:
        return read(options)
    encoding = model.encoding
    as_fitted = model.dialect.transposed

    def merit(reading: _Reading) -> int:
        """0 if predictors are absent, 1 if they go by position, and 2 if by name."""
        if len(reading.places) < len(encoding.columns):
            return 0
        return 1 if by_position(encoding, reading.table.names) else 2

    first = failure = None
    try:
        first = read(replace(options, transpose=as_fitted))
    except InputError as error:
        failure = error
    best = merit(first) if first else 0
    second = None
    if not best or (best == 1 and as_fitted and encoding.named):
        with suppress(InputError):
            second = read(replace(options, transpose=not as_fitted))
    if second and merit(second) > best and (merit(second) == 2 or not (encoding.named and second.table.row_names)):
        if as_fitted:
            return second
        whole = replace(second.whole, dialect=model.dialect)
        if merit(second) == 2:
            raise orientation.hint(whole, "the model's columns are among its rows")
        if not second.whole.text:
            raise orientation.hint(whole, f"it has {len(second.kept)} rows, as many as the model has columns")
    if first is None:
        assert failure is not None
        raise failure
    return first


def _with_its_own_mark(reading: _Reading, read: Callable[[Options], _Reading], encoding: Encoding) -> _Reading:
    """Where the fit's decimal mark leaves words among the numbers, the other serves, if no number changes by it."""
    table = reading.table
    options = reading.reader.options
    other = {".": ",", ",": "."}.get(table.dialect.decimal or "")
    numeric = [j for name, j in reading.places.items() if all(map(cells.is_number, encoding.levels.get(name, ())))]
    spoilt = [table.text[j][1] for j in numeric if j in table.text]
    if options.decimal or not other or not any(cells.is_number(cell, other) for cell in spoilt):
        return reading
    second = read(replace(options, decimal=other))
    if second.table.values.shape != table.values.shape or any(j in second.table.text for j in numeric):
        return reading
    ours, theirs = table.values[:, numeric], second.table.values[:, numeric]
    for i, k in np.argwhere(np.isfinite(ours) & (ours != theirs))[:1].tolist():
        raise InputError(
            f"{table.source}: the number in {table.place(i, numeric[k])} is {ours[i, k]:g} with the decimal mark "
            f"{table.dialect.decimal!r}, as in the fit, but {spoilt[0]!r} has {other!r}; pass --decimal {other}"
        )
    note = f"the decimal mark is {other!r}, though the fit's was not (--decimal overrides)"
    return replace(second, whole=replace(second.whole, notes=(*second.whole.notes, note)))


def _offsets(reading: _Reading, given: Mapping[str, str], fitted: Mapping[str, str]) -> dict[str, int | str]:
    """The fit's own names are looked for only in this file: the fit's file of offsets belongs to other rows."""
    whole = reading.whole
    found = reading.reader.candidates(reading.source.path)
    kept = {role: name for role, name in fitted.items() if role not in given and len(given) < len(fitted)}
    for role, name in kept.items():
        if not (matches(name, whole.names or ()) or (len(found) > 1 and sources.members(name, found))):
            raise InputError(
                f"the model was fitted with the {role} {name!r}, which {whole.source} lacks; "
                f"name the column or file that has it for these rows with --{role}"
            )
    return {role: located(name, reading.source, found, whole) for role, name in {**given, **kept}.items()}


def _with_the_fits_codes(whole: Table, codes: Sequence[str], reading: _Reading, encoding: Encoding) -> Table:
    """The columns that --codes names lose any labels of their own, and get those that the model has for them."""
    fitted = {reading.kept[j]: encoding.labels[name] for name, j in reading.places.items() if name in encoding.labels}
    plain = coded_columns(replace(whole, labels={**whole.labels, **fitted}), codes)
    labels = {j: own for j, own in whole.labels.items() if j not in plain}
    return replace(coded.by_codes(whole, plain), labels=labels | {j: fitted[j] for j in plain & fitted.keys()})


def load_new_data(
    x: str,
    model: SavedModel,
    *,
    offsets: Mapping[str, str] | None = None,
    drop: Sequence[str] = (),
    codes: Sequence[str] = (),
    drop_incomplete: bool = False,
    options: Options | None = None,
    tell: Callable[[str], None] = lambda note: None,
) -> tuple[Problem, list[str]]:
    """X encoded as the fit's was, and what to call each of its rows: its name, or its number in the file's table.

    `offsets` names by role the column or file of an offset or an exposure.
    """
    encoding = model.encoding

    def read(options: Options) -> _Reading:
        return _read(x, encoding, drop, Reader(options, tell))

    reading = _oriented(read, replace(options or Options(), expected=Expected(encoding, model.dialect)), model)
    reading = _with_its_own_mark(reading, read, encoding)
    reader, places = reading.reader, reading.places
    named = _offsets(reading, offsets or {}, model.offsets)
    whole, companions, _ = read_companions(reader, reading.source, reading.whole, named, None)
    table = _kept(_with_the_fits_codes(reader.report(whole), codes, reading, encoding), reading.kept)
    pairs = [(table.name(j), name) for name, j in places.items()]
    if by_position(encoding, table.names) and any(ours != theirs for ours, theirs in pairs):
        mapping = inputs.listing([f"{ours} as {theirs}" for ours, theirs in pairs])
        nameless = "it" if encoding.named else "the fit"
        tell(f"{table.source}: its columns are matched by position, since {nameless} has no names: {mapping}")
    if empty := [line for line, has_cells in table.empty if has_cells]:
        tell(f"{table.source}: line(s) {inputs.listing(empty)} have only empty cells, and get no prediction")
    used = np.flatnonzero(model.coef)
    data = prepare_new(table, places, encoding, companions, used=used, drop_incomplete=drop_incomplete, command=True)
    for note in data.notes:
        tell(note)
    rows = range(table.values.shape[0]) if data.rows is None else data.rows.tolist()
    problem = Problem(data.X, data.companions, encoding, paths=tuple(reader.paths))
    return problem, [table.row_names[i] if table.row_names else str(i + 1) for i in rows]
