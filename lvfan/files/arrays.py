"""NumPy's .npy and .npz, SciPy's sparse .npz, and Matrix Market. Nothing is unpickled."""

import math
import zipfile
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from lvfan.files.streams import open_unpacked, packer
from lvfan.files.table import Candidate, Table, array_table, require_bytes, require_size, shape_text
from lvfan.inputs import InputError


def _header(stream: IO[bytes], source: str, available: int) -> tuple[tuple[int, ...], np.dtype[Any]]:
    version = np.lib.format.read_magic(stream)
    read = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(stream)
    require_size(shape, source)
    if not dtype.hasobject and math.prod(shape) * dtype.itemsize > available:
        raise InputError(f"{source} is cut short: its header claims the shape {shape_text(shape)}; save it again")
    return shape, dtype


def _refuse_objects(dtype: np.dtype[Any], source: str) -> None:
    if dtype.hasobject:
        raise InputError(f"{source} holds pickled Python objects, which lvfan never loads; save a numeric array")


def _table(array: Any, source: str) -> Table:
    fields = array.dtype.names
    if fields:
        return array_table(np.column_stack([array[name] for name in fields]), source, names=tuple(fields))
    return array_table(array, source)


def read_npy(path: Path) -> Table:
    if packer(path):
        raise InputError(f"{path} is a compressed .npy; unpack it, or save it with numpy.savez_compressed")
    with path.open("rb") as stream:
        _refuse_objects(_header(stream, str(path), path.stat().st_size)[1], str(path))
    return _table(np.load(path, mmap_mode="r", allow_pickle=False), str(path))


def npz_candidates(path: Path) -> dict[str, Candidate]:
    headers = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            require_bytes(member.file_size, str(path))
            if member.filename.endswith(".npy"):
                with archive.open(member) as stream:
                    headers[member.filename[:-4]] = _header(stream, f"{path}:{member.filename[:-4]}", member.file_size)
    if {"format", "shape", "data"} <= headers.keys():
        return {"": _sparse_npz(path, headers)}

    def load(name: str) -> Table:
        _refuse_objects(headers[name][1], f"{path}:{name}")
        with np.load(path, allow_pickle=False) as arrays:
            return _table(arrays[name], f"{path}:{name}")

    return {
        name: Candidate(shape, partial(load, name))
        for name, (shape, dtype) in headers.items()
        if dtype.kind not in "US"
    }


def _sparse_npz(path: Path, headers: dict[str, Any]) -> Candidate:
    from scipy.sparse import load_npz

    for _, dtype in headers.values():
        _refuse_objects(dtype, str(path))
    with np.load(path, allow_pickle=False) as arrays:
        shape = tuple(int(side) for side in arrays["shape"])
    require_size(shape, str(path), math.prod(headers["data"][0]))
    return Candidate(shape, lambda: array_table(load_npz(path), str(path)))


def read_matrix_market(path: Path) -> Table:
    from scipy.io import mmread

    with open_unpacked(path) as stream:
        banner = stream.readline(1024).lower()
        sizes = next(
            line for line in iter(lambda: stream.readline(65536) or b"0 0", None) if line.strip()[:1] not in b"%"
        )
    rows, columns, *entries = (int(size) for size in sizes.split())
    require_size((rows, columns), str(path), entries[0] if entries else None)
    if b"complex" in banner:
        raise InputError(f"{path} is complex; lvfan works with real data, so stack the real and imaginary parts")
    if not packer(path) and (entries[0] if entries else rows * (columns - 1) // 2) > path.stat().st_size:
        raise InputError(f"{path} is cut short: its header claims more entries than it has bytes; save it again")
    with open_unpacked(path) as stream:
        return array_table(mmread(stream), str(path))
