"""FILE or FILE:NAME to a table: which format a file has, and which of its arrays is meant."""

import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from lvfan.files import arrays
from lvfan.files.streams import open_unpacked
from lvfan.files.table import Candidate, Options, Table, matches, require_bytes, shape_text
from lvfan.files.text import read_text
from lvfan.inputs import InputError, listing


@dataclass(frozen=True)
class Source:
    path: Path
    name: str | None = None

    @classmethod
    def of(cls, spec: str) -> "Source":
        """The longest beginning that is a file is the path, so that a colon in it (as in C:\\…) does no harm."""
        for cut in [len(spec), *(k for k in range(len(spec) - 1, 0, -1) if spec[k] == ":")]:
            path = os.path.expanduser(spec[:cut])
            if os.path.isfile(path):
                require_bytes(os.path.getsize(path), path)
                return cls(Path(path), spec[cut + 1 :] or None)
        if os.path.exists(spec):
            raise InputError(f"{spec} is {'a folder' if os.path.isdir(spec) else 'a pipe or device'}; name a file")
        raise InputError(f"no such file: {spec}")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Each parsing library has its own errors for a damaged file, and none of them lists them all."""
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    except Exception as error:
        raise InputError(f"cannot read {path}: it is damaged or cut short ({error or type(error).__name__})") from error


def _single(table: Table) -> dict[str, Candidate]:
    return {"": Candidate(table.values.shape, lambda: table)}


def candidates(path: Path, options: Options) -> dict[str, Candidate]:
    """The format is told by content, and only failing that by the file's name."""
    with _reading(path):
        with open_unpacked(path) as stream:
            start = stream.read(520)
        suffix = path.suffix.lower()
        if start.startswith(b"\x93NUMPY"):
            return _single(arrays.read_npy(path))
        if start.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(path) as archive:
                if any(name.endswith(".npy") for name in archive.namelist()):
                    return arrays.npz_candidates(path)
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            from lvfan.files.excel import excel_candidates

            return excel_candidates(path, options)
        if start.lower().startswith(b"%%matrixmarket"):
            return _single(arrays.read_matrix_market(path))
        if (
            b"\x89HDF" in (start[:4], start[512:516])
            or start.startswith(b"MATLAB ")
            or (suffix == ".mat" and b"\0" in start)
        ):
            from lvfan.files.matlab import matlab_candidates

            return matlab_candidates(path, hdf5=b"\x89HDF" in (start[:4], start[512:516]))
        if re.match(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]", start) or suffix in (".rds", ".rda", ".rdata"):
            from lvfan.files.rfiles import r_candidates

            return r_candidates(path)
        if suffix in (".pkl", ".pickle", ".joblib") or re.match(rb"\x80[\2-\5]", start):
            raise InputError(f"{path} is a pickle, which lvfan never loads; save the array with numpy.save")
        if suffix in (".npy", ".npz"):
            raise InputError(f"{path} is not a NumPy file, or is damaged; save it again with numpy.save")
        return _single(read_text(path, options))


def choices(found: dict[str, Candidate]) -> str:
    return listing([f"{name} ({shape_text(candidate.shape)})" for name, candidate in found.items()], 30)


def members(name: str, found: dict[str, Candidate]) -> list[str]:
    """The candidates that a name stands for: in full (list.x, or R's list$x), or by its last part."""
    names = list(found)
    places = matches(name, names) or matches(name.replace("$", "."), names)
    return [names[k] for k in places or matches(name, [full.rpartition(".")[2] for full in names])]


def load(path: Path, candidate: Candidate) -> Table:
    with _reading(path):
        return candidate.load()


def select(source: Source, found: dict[str, Candidate]) -> tuple[Table, int | None]:
    """The table that the source names, and the column of it if it names one."""
    path, name = source.path, source.name
    if not found:
        raise InputError(f"{path} holds no numeric array")
    if name is None:
        if len(found) > 1:
            raise InputError(
                f"{path} holds several arrays: {choices(found)}; name one, as in {path}:{next(iter(found))}"
            )
        return load(path, *found.values()), None
    if len(chosen := members(name, found)) == 1:
        return load(path, found[chosen[0]]), None
    holder, _, column = name.replace("$", ":").partition(":")
    if column and len(chosen := members(holder, found)) == 1:
        table = load(path, found[chosen[0]])
        return table, table.find(column)
    if len(found) == 1:
        table = load(path, *found.values())
        if table.names or "" in found:
            return table, table.find(name)
    raise InputError(f"{path} has no single array {name!r}; it holds {choices(found)}")


def column_of(table: Table, j: int, known: Sequence[str] = ()) -> Table:
    """One column, labelled by the row names, or else by a first column of words or of `known` labels."""
    first = tuple(table.first_column or ())
    labels = table.row_names or (first if j and first and (table.words_in(0) or set(first) <= set(known)) else None)
    return replace(table.columns([j]), first_column=None, row_names=labels)
