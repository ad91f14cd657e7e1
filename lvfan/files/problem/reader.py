"""Finding and reading what a command names beside X: a column of its table, an array of its file, or another file."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from lvfan import inputs
from lvfan.files.problem import sources
from lvfan.files.problem.sources import Source
from lvfan.files.problem.vectors import as_companion
from lvfan.files.table import Candidate, Options, Table, matches
from lvfan.inputs import InputError
from lvfan.tables.columns import as_category, settled
from lvfan.tables.table import distinct

T = TypeVar("T")
CALLED = {"y": "response"}


def with_first_column(table: Table) -> Table:
    """A typed table, like one of text, may hold the names of its rows in its first column."""
    table = settled(table)
    if table.first_column is not None or table.values.dtype.kind == "c" or not table.names or table.values.shape[1] < 2:
        return table
    first = inputs.dense_columns(table.values, [0])
    if 0 not in table.words and (first.round() != first).any():
        return table
    words = table.words.get(0) or as_category(table, 0)
    return replace(table, first_column=[words.levels[k] if k >= 0 else "" for k in words.codes.tolist()])


class Reader:
    """Reads each file once, and passes on what was inferred."""

    def __init__(self, options: Options, tell: Callable[[str], None]) -> None:
        self.options = options
        self.tell = tell
        self.found: dict[Path, dict[str, Candidate]] = {}
        self.paths: dict[Path, None] = {}
        self.told: set[str] = set()

    def report(self, table: Table) -> Table:
        for note in (f"{table.source}: {note}" for note in table.notes):
            if note not in self.told:
                self.told.add(note)
                self.tell(note)
        return table

    def candidates(self, path: Path) -> dict[str, Candidate]:
        self.paths[path] = None
        if path.resolve() not in self.found:
            self.found[path.resolve()] = sources.candidates(path, self.options)
        return self.found[path.resolve()]

    def vector(
        self, spec: str, length: int, known: Sequence[str], shape: Callable[[Table], T], allow_complex: bool = False
    ) -> T:
        """--header, --skip and --row-names describe X's file; a vector's file takes them only if it needs them.

        --transpose and a model's expectations are for X's table alone.
        """
        source = Source.of(spec)
        guided = replace(self.options, vector_length=length, transpose=None, expected=None)
        self.paths[source.path] = None

        def attempt(options: Options) -> T:
            found = self.found.get(source.path.resolve())
            if not found or (len(found) > 1 and (self.options.transpose or self.options.expected)):
                found = sources.candidates(source.path, options)
            table, column = sources.select(source, found, allow_complex)
            table = with_first_column(table)
            return shape(table if column is None else sources.column_of(table, column, known))

        unguided = replace(guided, header=None, row_names=None, skip=0)
        try:
            return attempt(unguided)
        except InputError:
            if unguided == guided:
                raise
            return attempt(guided)

    def table(self, spec: str, length: int) -> Table:
        """As `vector`, but in whatever shape the file has it."""
        return self.vector(spec, length, (), lambda table: table)


def listed_columns(table: Table, items: Sequence[str]) -> set[int]:
    """Each item is a name, or several with commas between them. A repeated name is age, age.1, …."""
    table = replace(table, names=distinct(table.all_names()))
    names = [name for item in items for name in ([item] if matches(item, table.all_names()) else item.split(","))]
    return {table.find(name) for name in names}


def coded_columns(table: Table, items: Sequence[str]) -> set[int]:
    """The columns that --codes names."""
    chosen = listed_columns(table, items)
    if plain := [repr(table.name(j)) for j in sorted(chosen - table.labels.keys())]:
        raise InputError(
            f"--codes is for columns with value labels, and {table.source} has none for {inputs.listing(plain)}"
        )
    return chosen


def _own_column(spec: str, source: Source, found: dict[str, Candidate], whole: Table) -> int | None:
    """The column of X's own table that FILE:NAME stands for, if it does."""
    other = Source.of(spec)
    if not other.path.samefile(source.path):
        return None
    table, column = sources.select(other, found, allow_complex=True)
    return column if table.source == whole.source else None


def located(name: str, source: Source, found: dict[str, Candidate], whole: Table) -> int | str:
    """A name is first a column of X's table, then another array of its file, and then a file."""
    if not matches(name, whole.all_names()):
        chosen = sources.members(name, found)
        if len(found) > 1 and len(chosen) == 1:
            return f"{source.path}:{chosen[0]}"
        with suppress(InputError):
            Source.of(name)
            return name
    return whole.find(name)


def read_companions(
    reader: Reader, source: Source, whole: Table, places: Mapping[str, int | str | Table], ids: Sequence[str] | None
) -> tuple[Table, dict[str, Table], dict[str, int]]:
    """X's table, perhaps with empty rows restored; by role, each companion; and which of them are its own columns."""
    own = {role: place for role, place in places.items() if isinstance(place, int)}
    companions = dict[str, Table]()
    for role, place in places.items():
        if isinstance(place, int):
            continue
        n = whole.values.shape[0]
        shape = partial(as_companion, design=whole, ids=ids)
        if isinstance(place, Table):
            whole, vector = shape(place)
        elif (column := _own_column(place, source, reader.candidates(source.path), whole)) is not None:
            own[role] = column
            called = CALLED.get(role, role)
            reader.tell(f"{whole.source}: column {whole.name(column)!r} is the {called}, so it is left out of X")
            continue
        else:
            whole, vector = reader.vector(place, n, whole.row_names or ids or (), shape)
        if companions and whole.values.shape[0] != n:
            raise InputError(
                f"{vector.source} and the other files differ in which rows are empty; remove the empty rows"
            )
        companions[role] = reader.report(vector)
    return whole, companions | {role: whole.columns([j]) for role, j in own.items()}, own
