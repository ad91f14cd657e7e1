"""FILE or FILE:NAME to a table: which file, and which of its arrays, is meant."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from lvfan.files.formats import candidates as candidates
from lvfan.files.formats.parts import Aside, Part, Unreadable, offered
from lvfan.files.io.failures import reading
from lvfan.files.io.streams import STANDARD_INPUT, standard_input
from lvfan.files.table import Candidate, Table, matches, require_bytes, shape_text
from lvfan.inputs import InputError, complex_error, listing


@dataclass(frozen=True)
class Source:
    path: Path
    name: str | None = None

    @classmethod
    def of(cls, spec: str) -> "Source":
        """The longest beginning that is a file is the path, so that a colon in it (as in C:\\…) does no harm."""
        if spec.partition(":")[0] in ("-", STANDARD_INPUT):
            return cls(standard_input(), spec.partition(":")[2] or None)
        for cut in [len(spec), *(k for k in range(len(spec) - 1, 0, -1) if spec[k] == ":")]:
            path = os.path.expanduser(spec[:cut])
            if os.path.isfile(path):
                require_bytes(os.path.getsize(path), path)
                return cls(Path(path), spec[cut + 1 :] or None)
        if os.path.exists(spec):
            kind = "a folder" if os.path.isdir(spec) else "a pipe or device"
            raise InputError(f"{spec} is {kind}; name a file, or - for standard input")
        raise InputError(f"no such file: {spec}")


def choices(found: dict[str, Candidate]) -> str:
    shown = [f"{name} ({shape_text(one.shape)})" for name, one in offered(found).items()]
    return listing(shown + [name for name, one in found.items() if isinstance(one, Part)], 30)


def members(name: str, found: dict[str, Candidate]) -> list[str]:
    """The candidates that a name stands for: in full (list.x, or R's list$x), or by its last part."""
    names = list(found)
    places = matches(name, names) or matches(name.replace("$", "."), names)
    return [names[k] for k in places or matches(name, [full.rpartition(".")[2] for full in names])]


def _data_members(name: str, found: dict[str, Candidate]) -> list[str]:
    """What lies aside, such as the y within a fitted model, yields to the data unless it is named in full."""
    data = {key: one for key, one in found.items() if not isinstance(one, Aside) or key == name.replace("$", ".")}
    return members(name, data)


def load(path: Path, candidate: Candidate) -> Table:
    with reading(path):
        return candidate.load()


def _chosen(path: Path, candidate: Candidate) -> tuple[Table, int | None]:
    return load(path, candidate), candidate.column if isinstance(candidate, Part) else None


def select(source: Source, found: dict[str, Candidate], allow_complex: bool = False) -> tuple[Table, int | None]:
    """The table that the source names, and the column of it if it names one."""
    table, column = _named(source, found)
    if table.values.dtype.kind == "c" and not allow_complex:
        raise complex_error(table.source)
    return table, column


def _named(source: Source, found: dict[str, Candidate]) -> tuple[Table, int | None]:
    path = source.path
    name = source.name
    tables = offered(found)
    if not tables:
        reasons = [one.reason for one in found.values() if isinstance(one, Unreadable)]
        raise InputError("; ".join(reasons[:3]) or f"{path} holds no numeric array")
    if name is None:
        if len(tables) > 1:
            raise InputError(
                f"{path} holds several arrays: {choices(found)}; name one, as in {path}:{next(iter(tables))}"
            )
        return _chosen(path, *tables.values())
    chosen = _data_members(name, found)
    if len(chosen) == 1:
        return _chosen(path, found[chosen[0]])
    holder, _, column = name.replace("$", ":").partition(":")
    chosen = _data_members(holder, found)
    if column and len(chosen) == 1:
        table = load(path, found[chosen[0]])
        return table, table.find(column)
    aside = members(name, found)
    if len(tables) == 1:
        table = load(path, *tables.values())
        if (table.names or "" in tables) and (len(aside) != 1 or matches(name, table.all_names())):
            return table, table.find(name)
    if len(aside) == 1:
        return _chosen(path, found[aside[0]])
    raise InputError(f"{path} has no single array {name!r}; it holds {choices(found)}")


def with_response(
    source: Source, found: dict[str, Candidate], response: str, transpose: bool
) -> tuple[Source, str | None]:
    """Where X is, and where y is unless it is a column of X's table.

    With --response naming one array of a file, X is the only array beside it that has as many rows.
    """
    chosen = _data_members(response, found) or members(response, found)
    tables = offered(found)
    if len(found) < 2 or len(chosen) != 1:
        return source, None
    if source.name is None and len(tables) > 1:
        n = max(found[chosen[0]].shape, default=1)
        beside = {name: one.shape[:: -1 if transpose else 1] for name, one in tables.items() if name != chosen[0]}
        others = [name for name, shape in beside.items() if shape[:1] == (n,)]
        others = others or [name for name, shape in beside.items() if shape[1:] == (n,)]  # it will be told to turn
        source = Source(source.path, others[0] if len(others) == 1 else None)
    elif source.name is None and chosen[0] in tables:
        return source, None
    table, column = select(source, found)
    is_column = column is None and matches(response, table.names or ())
    return source, None if is_column else f"{source.path}:{chosen[0]}"


def column_of(table: Table, j: int, known: Sequence[str] = ()) -> Table:
    """One column, labelled by the row names, or else by a first column of words or of `known` labels."""
    first = tuple(table.first_column or ())
    labels = table.row_names or (first if j and first and (table.words_in(0) or set(first) <= set(known)) else None)
    return replace(table.columns([j]), first_column=None, row_names=labels)
