"""MATLAB files: v4 to v7 through SciPy, and v7.3 through h5py. Fields of a struct are candidates too."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lvfan import inputs
from lvfan.files.table import Candidate, Table, array_table, require_size
from lvfan.inputs import InputError

_NUMERIC = {"double", "single", "logical", "sparse", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64))}


def _fields(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if inputs.is_sparse(value) or value.dtype.kind in "fiubc":
        yield name, value
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value.flat[0][field])


def _classic(path: Path) -> dict[str, Candidate]:
    from scipy.io import loadmat, whosmat

    def variable(name: str, shape: tuple[int, ...], kind: str) -> Any:
        require_size(shape, f"{path}:{name}", 0 if kind in ("sparse", "logical") else None)
        return loadmat(path, variable_names=[name], appendmat=False)[name]

    def load(name: str, shape: tuple[int, ...], kind: str) -> Table:
        return array_table(variable(name, shape, kind), f"{path}:{name}")

    found = {}
    for name, shape, kind in whosmat(path, appendmat=False):
        if kind in _NUMERIC and not name.startswith("__"):
            found[name] = Candidate(shape, partial(load, name, shape, kind))
        elif kind == "struct":
            for full, value in _fields(name, variable(name, shape, kind)):
                found[full] = Candidate(value.shape, partial(array_table, value, f"{path}:{full}"))
    return found


def _dataset(node: Any, source: str) -> Any:
    require_size(node.shape, source)
    if node.external or node.is_virtual:
        raise InputError(f"{source} keeps its data in another file; save it again as one file")
    values = node[()]
    return values["real"] + 1j * values["imag"] if node.dtype.names == ("real", "imag") else values


def _hdf5(path: Path) -> dict[str, Candidate]:
    import h5py

    def load(key: str, shape: tuple[int, ...], source: str) -> Table:
        with h5py.File(path, "r") as file:
            node = file[key]
            if isinstance(node, h5py.Dataset):
                values = _dataset(node, source)
                return array_table(values.T if from_matlab else values, source)
            from scipy.sparse import csc_array

            require_size(shape, source, 0)
            data, rows, starts = (
                _dataset(node[part], source) if part in node else np.zeros(0) for part in ("data", "ir", "jc")
            )
            return array_table(csc_array((data, rows.astype(np.int64), starts.astype(np.int64)), shape=shape), source)

    found: dict[str, Candidate] = {}

    def visit(key: str, node: Any) -> None:
        kind, name = node.attrs.get("MATLAB_class", b"double"), key.replace("/", ".")
        inside_sparse = "MATLAB_sparse" in node.parent.attrs
        if key.startswith("#") or inside_sparse or (kind.decode() if isinstance(kind, bytes) else kind) not in _NUMERIC:
            return
        if "MATLAB_sparse" in node.attrs:
            shape: tuple[int, ...] = (int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1)
        elif isinstance(node, h5py.Dataset) and node.dtype.kind in "fiubcV" and not node.attrs.get("MATLAB_empty", 0):
            shape = node.shape[::-1] if from_matlab else node.shape  # MATLAB stores its arrays transposed
        else:
            return
        found[name] = Candidate(shape, partial(load, key, shape, f"{path}:{name}"))

    with h5py.File(path, "r") as file:
        from_matlab = file.userblock_size > 0 or path.suffix.lower() == ".mat"
        file.visititems(visit)
    return found


def matlab_candidates(path: Path, hdf5: bool) -> dict[str, Candidate]:
    return _hdf5(path) if hdf5 else _classic(path)
