"""Matrix Market files, read with NumPy: SciPy's compiled reader crashes on some, and misreads Fortran's 1.5D+02."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from lvfan.files.io.streams import open_unpacked
from lvfan.files.table import Table, numeric_table, require_size
from lvfan.inputs import Array, InputError, Matrix

_BANNER = re.compile(
    rb"matrixmarket\s+(matrix|vector)\s+(coordinate|array)\s+(real|double|(?:unsigned-)?integer|pattern|complex)"
    rb"(?:\s+(general|symmetric|skew-symmetric|hermitian))?\s*$"
)
_MIRRORS = {None: 0, b"general": 0, b"symmetric": 1, b"hermitian": 1, b"skew-symmetric": -1}
_FORTRAN = re.compile(rb"(?<!\S)([-+]?[\d.]+)[dD]([-+]?\d+)(?!\S)")  # whole numbers only, as an error quotes the rest


def _next_line(stream: IO[bytes], comments: bool) -> bytes:
    lines = (line.strip() for line in stream)
    return next((line for line in lines if line and (comments or not line.startswith(b"%"))), b"")


def _blocks(stream: IO[bytes], width: int) -> Iterator[Array]:
    yield np.zeros((0, width))
    while block := stream.read(1 << 22) + stream.readline():
        block = re.sub(rb"%.*", b"", block)
        if b"d" in block or b"D" in block:
            block = _FORTRAN.sub(rb"\1e\2", block)
        if block.decode("ascii").strip():
            rows = np.loadtxt(block.split() if width == 1 else block.splitlines(), ndmin=2, comments=None)
            if rows.shape[1] != width:
                raise ValueError(f"its lines have {rows.shape[1]} numbers where its header calls for {width}")
            yield rows


def _entries(stream: IO[bytes], count: int, width: int) -> Array:
    entries = np.concatenate(list(_blocks(stream, width)))
    if len(entries) != count:
        raise ValueError(f"it has {len(entries)} entries where its header calls for {count}")
    return entries


def _values(parts: Array) -> Array:
    """From no column (a pattern), one, or the real and the imaginary part."""
    if not parts.shape[1]:
        return np.ones(len(parts))
    return parts[:, 0] if parts.shape[1] == 1 else np.ascontiguousarray(parts).view(complex)[:, 0]


def _dense(stream: IO[bytes], shape: tuple[int, int], parts: int, mirror: int, hermitian: bool) -> Array:
    n, p = shape
    if not mirror:
        return _values(_entries(stream, n * p, parts)).reshape(shape, order="F")
    values = _values(_entries(stream, n * (n + mirror) // 2, parts))
    columns, rows = np.triu_indices(n, int(mirror < 0))
    matrix = np.zeros(shape, values.dtype)
    matrix[columns, rows] = values.conj() if hermitian else mirror * values
    matrix[rows, columns] = values
    return matrix


def _sparse(places: Array, values: Array, shape: tuple[int, int], mirror: int, hermitian: bool) -> Matrix:
    from scipy.sparse import coo_array

    if not ((places >= 1) & (places <= shape[: places.shape[1]]) & (places == np.floor(places))).all():
        raise ValueError("an entry has a row or column that the matrix has not")
    rows = places[:, 0].astype(np.int64) - 1
    columns = places[:, 1].astype(np.int64) - 1 if places.shape[1] == 2 else np.zeros_like(rows)
    if mirror:
        off = rows != columns
        if np.isin((rows * shape[0] + columns)[off], (columns * shape[0] + rows)[off]).any():
            raise ValueError("it is called symmetric, but gives an entry on both sides of the diagonal")
        rows, columns = np.r_[rows, columns[off]], np.r_[columns, rows[off]]
        values = np.r_[values, values[off].conj() if hermitian else mirror * values[off]]
    return coo_array((values, (rows, columns)), shape=shape)


def read_matrix_market(path: Path) -> Table:
    with open_unpacked(path) as stream:
        line = _next_line(stream, comments=True)
        banner = _BANNER.search(line.lower())
        if banner is None:
            raise InputError(f"{path} is no kind of Matrix Market file that lvfan knows: it begins {line[:80]!r}")
        parts = {b"pattern": 0, b"complex": 2}.get(banner[3], 1)
        hermitian = banner[4] == b"hermitian"
        sides = 2 if banner[1] == b"matrix" else 1
        is_sparse = banner[2] == b"coordinate"
        mirror = _MIRRORS[banner[4]]
        sizes = [int(size) for size in _next_line(stream, comments=False).split()]
        if len(sizes) != sides + is_sparse or min(sizes) < 0:
            raise ValueError("its line of sizes does not suit its first line")
        shape = (sizes[0], sizes[1] if sides == 2 else 1)
        require_size(shape, str(path), sizes[-1] if is_sparse else None)
        if mirror and shape[0] != shape[1]:
            raise ValueError("it is called symmetric, but is not square")
        if not is_sparse:
            return numeric_table(_dense(stream, shape, parts or 1, mirror, hermitian), str(path))
        entries = _entries(stream, sizes[-1], sides + parts)
    return numeric_table(_sparse(entries[:, :sides], _values(entries[:, sides:]), shape, mirror, hermitian), str(path))
