"""MATLAB files: v4 to v7 through SciPy, and v7.3 through h5py. Fields of a struct are candidates too.

All of this runs in the child process, so each candidate's `load` can be pickled.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING

import numpy as np

from lvfan import inputs
from lvfan.files.formats.parts import or_unreadable, unreadable
from lvfan.files.table import Candidate, Table, numeric_table, require_size
from lvfan.inputs import Array, InputError, Matrix

if TYPE_CHECKING:
    import h5py

_NUMERIC = {"double", "single", "logical", "sparse", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64))}
_HEADER = 128  # its length in version 5
_COMPRESSED = 15  # a type of element
_OPAQUE = 17  # a class of array


def is_classic(start: bytes) -> bool:
    """Version 4 has no signature: it opens with a type, two sides, a flag and the length of a name."""
    if len(start) < 22 or start.startswith(b"MATLAB "):
        return start.startswith(b"MATLAB ") and b"\0" in start[:_HEADER]
    for order, base in (("<", 0), (">", 1000)):
        kind, _, _, is_complex, length = struct.unpack(order + "5I", start[:20])
        if 0 <= kind - base <= 52 and is_complex < 2 and 1 < length <= 64:
            return start[20 : 19 + length].decode("latin-1").isidentifier() and start[19 + length :][:1] == b"\0"
    return False


def _other(source: str) -> Candidate:
    return unreadable(
        f"{source} is a string, table, cell array or other MATLAB object, which lvfan does not read; "
        "save it as a numeric array, or with writetable"
    )


def _fields(name: str, value: object) -> Iterator[tuple[str, Matrix]]:
    from scipy.io.matlab import MatlabFunction, MatlabOpaque

    if inputs.is_sparse(value) or (isinstance(value, np.ndarray) and value.dtype.kind in "fiubc"):
        yield name, value
    elif isinstance(value, np.ndarray) and not isinstance(value, MatlabFunction | MatlabOpaque) and value.size == 1:
        for field in value.dtype.names or ():
            yield from _fields(f"{name}.{field}", value.flat[0][field])


def _alone(path: Path, span: tuple[int, int] | None) -> IO[bytes]:
    """A file with only that variable in it, which keeps SciPy from stumbling over the others."""
    if span is None:
        return path.open("rb")
    with path.open("rb") as stream:
        header = stream.read(_HEADER)
        stream.seek(span[0])
        return io.BytesIO(header + stream.read(span[1]))


def _variables(path: Path) -> Iterator[tuple[str, tuple[int, ...], str, tuple[int, int] | None]]:
    """The name, shape and class of each, and from version 5 on its place and length in the file."""
    from scipy.io import whosmat

    with path.open("rb") as stream:
        header = stream.read(_HEADER)
        place = _HEADER
        end = path.stat().st_size
        if 0 in header[:4]:
            yield from ((name, shape, kind, None) for name, shape, kind in whosmat(stream))
            return
        order = "<" if header[126:] == b"IM" else ">"
        while place < end:
            stream.seek(place)
            tag = stream.read(8)
            element, size = struct.unpack(order + "II", tag)
            if place + 8 + size > end:
                raise EOFError("it ends inside a variable")
            start = stream.read(min(size, 1 << 16))
            start = zlib.decompressobj().decompress(start, 1 << 12) if element == _COMPRESSED else tag + start
            flags, _, name_tag, length = struct.unpack(order + "4I", start[16:32])
            if flags & 0xFF == _OPAQUE:  # it has no shape, so its name comes next: packed into the tag, if short
                name = start[28 : 28 + (name_tag >> 16)] if name_tag >> 16 else start[32 : 32 + length]
                yield name.decode("latin-1"), (), "object", None
            else:
                [(title, shape, kind)] = whosmat(io.BytesIO(header + start))
                yield title, shape, kind, (place, 8 + size)
            place += 8 + size


def _variable(path: Path, name: str, shape: tuple[int, ...], kind: str, span: tuple[int, int] | None) -> Matrix:
    from scipy.io import loadmat

    require_size(shape, f"{path}:{name}", 0 if kind in ("sparse", "logical") else None)
    with _alone(path, span) as stream:
        return loadmat(stream, variable_names=[name])[name]


def _load_classic(path: Path, name: str, shape: tuple[int, ...], kind: str, span: tuple[int, int] | None) -> Table:
    return numeric_table(_variable(path, name, shape, kind, span), f"{path}:{name}")


def classic_candidates(path: Path) -> dict[str, Candidate]:
    found: dict[str, Candidate] = {}
    for name, shape, kind, span in _variables(path):
        if name.startswith("__"):
            continue
        if kind in _NUMERIC:
            found[name] = Candidate(shape, partial(_load_classic, path, name, shape, kind, span))
        elif kind == "struct":
            with or_unreadable(found, name, path):
                for full, value in _fields(name, _variable(path, name, shape, kind, span)):
                    found[full] = Candidate(value.shape, partial(numeric_table, value, f"{path}:{full}"))
        else:
            found[name] = _other(f"{path}:{name}")
    return found


def _dataset(node: "h5py.Dataset", source: str) -> Array:
    require_size(node.shape, source)
    if node.external or node.is_virtual:
        raise InputError(f"{source} keeps its data in another file; save it again as one file")
    values = node[()]
    return values["real"] + 1j * values["imag"] if node.dtype.names == ("real", "imag") else values


def _load_hdf5(path: Path, key: str, shape: tuple[int, ...], from_matlab: bool, source: str) -> Table:
    import h5py
    from scipy.sparse import csc_array

    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        node = file[key]
        if isinstance(node, h5py.Dataset):
            values = _dataset(node, source)
            return numeric_table(values.T if from_matlab else values, source)
        require_size(shape, source, 0)
        parts = ("data", "ir", "jc")
        data, rows, starts = (_dataset(node[part], source) if part in node else np.zeros(0) for part in parts)
        return numeric_table(csc_array((data, rows.astype(np.int64), starts.astype(np.int64)), shape=shape), source)


def hdf5_candidates(path: Path) -> dict[str, Candidate]:
    import h5py

    def candidate(key: str, node: h5py.HLObject, source: str) -> Candidate | None:
        if key.startswith("#") or "MATLAB_sparse" in node.parent.attrs:
            return None
        kind = node.attrs.get("MATLAB_class", b"double")
        kind = kind.decode() if isinstance(kind, bytes) else kind
        if kind not in _NUMERIC:
            return None if kind == "struct" else _other(source)
        if "MATLAB_sparse" in node.attrs:
            shape: tuple[int, ...] = (int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1)
        elif isinstance(node, h5py.Dataset) and node.dtype.kind in "fiubcV" and not node.attrs.get("MATLAB_empty", 0):
            shape = node.shape[::-1] if from_matlab else node.shape  # MATLAB stores its arrays transposed
        else:
            return None
        return Candidate(shape, partial(_load_hdf5, path, key, shape, from_matlab, source))

    found: dict[str, Candidate] = {}

    def visit(key: str, node: h5py.HLObject) -> None:
        name = key.replace("/", ".")
        with or_unreadable(found, name, path):
            if one := candidate(key, node, f"{path}:{name}"):
                found[name] = one

    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        from_matlab = file.userblock_size > 0 or path.suffix.lower() == ".mat"
        file.visititems(visit)
    return found
