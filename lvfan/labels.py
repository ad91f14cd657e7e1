"""Labelled input is matched by its labels, or refused: never paired by position against them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lvfan.inputs import Array, InputError, as_finite, as_vector, default_names, listing


def _labels(values: Any) -> list[str] | None:
    index = getattr(values, "index", None)
    return None if index is None or callable(index) else [str(label) for label in index]


def in_column_order(values: Any, names: Sequence[str] | None) -> Any:
    """A Series labelled with all of X's columns, in their order; anything else as it is."""
    labels = _labels(values)
    if labels is None or names is None or len(set(labels)) != len(names) or set(labels) != set(names):
        return values
    position = {label: k for k, label in enumerate(labels)}
    return np.asarray(values)[[position[name] for name in names]]


def as_coefficients(values: Any, name: str, shape: tuple[int, int], names: Sequence[str] | None) -> Array:
    """One number for each column. A dict, or a Series of column names, may leave out the zeros."""
    if getattr(values, "ndim", None) == 2 and 1 in values.shape and _labels(values):  # a DataFrame of one row or column
        values = values.squeeze(axis=int(values.shape[1] == 1))
    if isinstance(values, dict):
        indices = names is None and not any(isinstance(key, str) for key in values)
        names = [str(j) for j in range(shape[1])] if indices else names or default_names(shape[1])
    elif not (names and (labels := _labels(values)) and (values.index.dtype.kind == "O" or set(labels) <= set(names))):
        return as_vector(values, name, shape, 1)
    return as_vector(by_name(list(values.items()), names or (), name), name, shape, 1)


def by_name(pairs: Sequence[tuple[Any, Any]], names: Sequence[str], name: str) -> Array:
    """Name–value pairs as a full vector. An exact name wins over one in another letter case."""
    exact: dict[str, list[int]] = {}
    folded: dict[str, list[int]] = {}
    for j, column in enumerate(names):
        exact.setdefault(column, []).append(j)
        folded.setdefault(column.casefold(), []).append(j)
    vector, seen = np.zeros(len(names)), set()
    for key, value in pairs:
        found = exact.get(str(key)) or folded.get(str(key).casefold(), [])
        if len(found) != 1:
            problem = "matches several columns" if found else "is not a column"
            raise InputError(f"{name} names {key!r}, which {problem} of X; the columns are {listing(names)}")
        if found[0] in seen:
            raise InputError(f"{name} names {key!r} twice; keep one value")
        seen.add(found[0])
        vector[found[0]] = as_finite(value, name)
    return vector


def require_same_rows(X: Any, y: Any) -> None:
    ours, theirs = _labels(y), _labels(X)
    if ours and theirs and ours != theirs and set(ours) == set(theirs):
        raise InputError("X and y have the same row labels in different orders; pass y.loc[X.index], or y.to_numpy()")
