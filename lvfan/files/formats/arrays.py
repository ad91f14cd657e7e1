"""NumPy's .npy and .npz, and SciPy's sparse .npz. Nothing is unpickled."""

import math
import zipfile
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import IO, TypeAlias

import numpy as np

from lvfan.files.formats.columns import Column, dates, typed_table
from lvfan.files.formats.parts import Aside, Part, or_unreadable
from lvfan.files.io.child import in_child
from lvfan.files.table import Candidate, Table, array_table, numeric_table, require_bytes, require_size, shape_text
from lvfan.inputs import Array, InputError
from lvfan.tables.words import Words

_Header: TypeAlias = tuple[tuple[int, ...], np.dtype]  # an array's shape and type


def _header(stream: IO[bytes], source: str, available: int) -> _Header:
    version = np.lib.format.read_magic(stream)
    read = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(stream)
    require_size(shape, source)
    if not dtype.hasobject and math.prod(shape) * dtype.itemsize > available:
        raise InputError(f"{source} is cut short: its header claims the shape {shape_text(shape)}; save it again")
    return shape, dtype


def _refuse_objects(dtype: np.dtype, source: str) -> None:
    if dtype.hasobject:
        raise InputError(f"{source} holds pickled Python objects, which lvfan never loads; save a numeric array")


def _column(values: Array) -> Column:
    if values.dtype.kind == "M":
        return dates((values - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
    if values.dtype.kind in "US":
        cells = values.tolist()
        return Words.of((cell.decode(errors="replace") if isinstance(cell, bytes) else cell) or None for cell in cells)
    return values


def _table(array: Array, source: str) -> Table:
    """A field with k numbers in each record gives k columns: X1, X2, …."""
    if array.dtype.kind in "USM" and array.ndim == 1:
        return replace(typed_table([("", _column(array))], source), names=None)
    if not array.dtype.names or not array.size:
        return numeric_table(array if array.size else np.zeros(0), source)
    columns = []
    for name in array.dtype.names:
        block = array[name].reshape(array.size, -1).T
        columns += [(f"{name}{k}" if len(block) > 1 else name, _column(one)) for k, one in enumerate(block, 1)]
    return typed_table(columns, source)


def _fields(array: Array, source: str) -> dict[str, Candidate]:
    """Records with a matrix among their fields are one table, whose fields can also be named."""
    table = _table(array, source)
    found = {"": Candidate(table.values.shape, lambda: table)}
    for name in array.dtype.names or ():
        if array[name].size > array.size:
            block = array[name].reshape(array.size, -1)
            found[name] = Part(block.shape, partial(array_table, block, f"{source}:{name}"))
    if len(found) > 1:
        for j, name in enumerate(table.all_names()):
            if name in (array.dtype.names or ()):
                found.setdefault(name, Part((array.size,), found[""].load, j))
    return found


def npy_candidates(path: Path) -> dict[str, Candidate]:
    with path.open("rb") as stream:
        _refuse_objects(_header(stream, str(path), path.stat().st_size)[1], str(path))
    return _fields(np.load(path, mmap_mode="r", allow_pickle=False), str(path))


def npz_candidates(path: Path) -> dict[str, Candidate]:
    headers = {}
    others = dict[str, Candidate]()
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            require_bytes(member.file_size, str(path))
            if member.filename.endswith(".npy"):
                name = member.filename[:-4]
                with or_unreadable(others, name, path), archive.open(member) as stream:
                    headers[name] = _header(stream, f"{path}:{name}", member.file_size)
    if {"format", "shape", "data"} <= headers.keys() | others.keys():
        for other in others.values():
            other.load()
        return {"": _sparse_npz(path, headers)}

    @cache
    def load(name: str) -> Table:
        _refuse_objects(headers[name][1], f"{path}:{name}")
        with np.load(path, allow_pickle=False) as arrays:
            return _table(arrays[name], f"{path}:{name}")

    return others | {
        name: (Aside if dtype.kind in "USMO" else Candidate)(shape, partial(load, name))
        for name, (shape, dtype) in headers.items()
    }


def _sparse_npz(path: Path, headers: dict[str, _Header]) -> Candidate:
    for _, dtype in headers.values():
        _refuse_objects(dtype, str(path))
    with np.load(path, allow_pickle=False) as arrays:
        shape = tuple(int(side) for side in arrays["shape"])
    require_size(shape, str(path), math.prod(headers["data"][0]))
    return Candidate(shape, partial(in_child, path, partial(_load_sparse, path)))


def _load_sparse(path: Path) -> Table:
    from scipy.sparse import load_npz

    return numeric_table(load_npz(path), str(path))
