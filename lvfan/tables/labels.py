"""Labelled input is matched by its labels, or refused: never paired by position against them."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeGuard

import numpy as np

from lvfan._internal.hints import PerColumn
from lvfan.inputs import Array, InputError, as_finite, as_vector, default_names, listing
from lvfan.tables.frames import Native

INTERCEPTS = ("(Intercept)", "(Fitted intercept)")


def intercept_name(names: Sequence[str]) -> str:
    """The second name is for an X that has a column of the first, as R's model.matrix writes."""
    return INTERCEPTS[INTERCEPTS[0] in names]


def has_labels(values: object) -> TypeGuard[Native]:
    index = getattr(values, "index", None)
    return index is not None and not callable(index)


def _labels(values: object) -> list[str] | None:
    if not has_labels(values):
        return None
    return [str(int(label) if isinstance(label, float) and label.is_integer() else label) for label in values.index]


def is_counter(labels: Sequence[str]) -> bool:
    """Whether the labels only count, from 0 or from 1, as they do when nobody has set any."""
    return any(all(label == str(k) for k, label in enumerate(labels, start)) for start in (0, 1))


def named_values(values: object, name: str, names: Sequence[str]) -> dict[str, float] | None:
    """A dict or a Series by its labels, all of which must be among `names`. None if it is to go by position."""
    if has_labels(values) and getattr(values, "ndim", None) == 2 and 1 in values.shape:
        values = values.squeeze(axis=int(values.shape[1] == 1))
    if not (isinstance(values, dict) or has_labels(values)):
        return None
    pairs = [(str(key), value) for key, value in values.items()]
    known = set(names)
    keys = [key for key, _ in pairs]
    if not isinstance(values, dict) and is_counter(keys) and not known & set(keys):
        return None
    if unknown := [repr(key) for key in keys if key not in known]:
        columns = listing(list(dict.fromkeys(names)))
        raise InputError(f"{name} names {listing(unknown)}, which X does not have; its columns are {columns}")
    if len(set(keys)) < len(keys):
        raise InputError(f"{name} names {Counter(keys).most_common(1)[0][0]!r} twice; keep one value")
    return dict(pairs)


def in_column_order(values: PerColumn, names: Sequence[str] | None) -> PerColumn:
    """Penalty factors that are labelled with X's columns, in their order; unlabelled ones as they are."""
    named = named_values(values, "penalty_factor", names) if names else None
    if named is None:
        return values
    if absent := [name for name in names or () if name not in named]:
        raise InputError(f"penalty_factor has no entry for {listing(absent)}; give each column one")
    return [named[name] for name in names or ()]


def as_coefficients(values: object, name: str, shape: tuple[int, int], names: Sequence[str] | None) -> Array:
    """One number for each column. A dict, or a Series of column names, may leave out the zeros."""
    if has_labels(values) and getattr(values, "ndim", None) == 2 and 1 in values.shape and len(values):
        values = values.squeeze(axis=int(values.shape[1] == 1))  # a DataFrame of one row or column
    labels = set(_labels(values) or ())
    if isinstance(values, dict):
        indices = names is None and not any(isinstance(key, str) for key in values)
        names = [str(j) for j in range(shape[1])] if indices else names or default_names(shape[1])
    elif not (has_labels(values) and names and labels and (values.index.dtype.kind == "O" or labels <= set(names))):
        return as_vector(values, name, shape, 1)
    return as_vector(by_name(list(values.items()), names or (), name), name, shape, 1)


def by_name(pairs: Sequence[tuple[object, object]], names: Sequence[str], name: str) -> Array:
    """Name–value pairs as a full vector. An exact name wins over one in another letter case."""
    exact: dict[str, list[int]] = {}
    folded: dict[str, list[int]] = {}
    for j, column in enumerate(names):
        exact.setdefault(column, []).append(j)
        folded.setdefault(column.casefold(), []).append(j)
    vector = np.zeros(len(names))
    seen = set()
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


def match_rows(ours: Sequence[str], theirs: Sequence[str], name: str, other: str, remedy: str) -> Array | None:
    """Where each of `other`'s rows stands among `name`'s, by their labels; None if the rows pair by position.

    They do if the labels are the same, or if one side merely counts its rows and shares no label with the other.
    """
    if list(ours) == list(theirs):
        return None
    position = {label: k for k, label in enumerate(ours)}
    counted = is_counter(ours) or is_counter(theirs)
    if position.keys() == set(theirs):
        if len(position) == len(ours) and not counted:
            return np.array([position[label] for label in theirs])
        doubt = "one of them may have been numbered anew" if counted else "some are repeated"
        raise InputError(
            f"{other} and {name} have the same row labels in different orders, which is ambiguous as {doubt}; {remedy}"
        )
    if counted and position.keys().isdisjoint(theirs):
        return None
    odd = listing(sorted(position.keys() ^ set(theirs)), 6)
    raise InputError(f"the row labels of {name} and {other} do not all match ({odd}); {remedy}")


def order_of_rows(values: object, name: str, anchor: object, other: str) -> Array | None:
    """`match_rows` for two pandas objects of the same length."""
    if not (has_labels(values) and has_labels(anchor)) or values.index.equals(anchor.index):
        return None
    remedy = f"pass {name}.loc[{other}.index] to pair the rows by label, or {name}.to_numpy() to pair them by position"
    return match_rows(_labels(values) or (), _labels(anchor) or (), name, other, remedy)


def require_same_rows(X: object, y: object, name: str = "y") -> None:
    if has_labels(X) and has_labels(y) and len(X) == len(y) and order_of_rows(y, name, X, "X") is not None:
        raise InputError(
            f"X and {name} have the same row labels in different orders; pass {name}.loc[X.index], or {name}.to_numpy()"
        )
