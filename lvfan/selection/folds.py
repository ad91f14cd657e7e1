"""The folds of cross-validation."""

import heapq
import numbers
from itertools import islice
from typing import Any

import numpy as np

from lvfan import inputs
from lvfan._internal.hints import Seed
from lvfan.inputs import Array, InputError, Matrix


def _deal_groups(groups: Array, count: int, rng: np.random.Generator, strata: Array | None) -> Array:
    """Each row's fold. Groups go, largest first and otherwise in random order, to the fold with the fewest rows."""
    _, first, codes, sizes = np.unique(groups, return_index=True, return_inverse=True, return_counts=True)
    if count > len(sizes):
        raise InputError(f"cv asks for more folds ({count}) than there are groups ({len(sizes)}); use fewer folds")
    order = rng.permutation(np.argsort(first))  # by first row, so that the groups' names do not matter
    if strata is not None:
        return _deal_groups_by_stratum(order, codes, strata, count)[codes]
    order = order[np.argsort(-sizes[order], kind="stable")]
    loads = [(0, fold) for fold in range(count)]
    fold_of = np.empty(len(sizes), int)
    for group, size in zip(order.tolist(), sizes[order].tolist(), strict=True):
        load, fold_of[group] = loads[0]
        heapq.heapreplace(loads, (load + size, loads[0][1]))
    return fold_of[codes]


def _deal_groups_by_stratum(order: Array, codes: Array, strata: Array, count: int) -> Array:
    """Each group's fold: the one that has the smallest share of the group's own strata, and then the fewest rows."""
    kinds = np.unique(strata, return_inverse=True)[1]
    members = np.zeros((len(order), kinds.max() + 1))
    np.add.at(members, (codes, kinds), 1)
    shares = members / members.sum(axis=0)
    loads = np.zeros((count, shares.shape[1]))
    sizes = np.zeros(count)
    fold_of = np.empty(len(order), int)
    for group in order[np.argsort(-shares[order].max(axis=1), kind="stable")].tolist():
        fold_of[group] = fold = np.lexsort((sizes, loads @ shares[group]))[0]
        loads[fold] += shares[group]
        sizes[fold] += members[group].sum()
    return fold_of


def _shuffled_folds(
    count: int, rows: Array, seed: Seed, groups: Array | None, strata: Array | None
) -> list[tuple[Array, Array]]:
    rng = inputs.as_generator(seed)
    if groups is not None:
        fold_of = _deal_groups(groups[rows], count, rng, None if strata is None else strata[rows])
    elif count > len(rows):
        raise InputError(f"there are more folds ({count}) than rows (n_samples={len(rows)}); use fewer folds")
    elif strata is not None:
        order = rng.permutation(len(rows))
        fold_of = np.empty(len(rows), int)
        fold_of[order[np.argsort(strata[rows][order], kind="stable")]] = np.arange(len(rows)) % count
    else:
        fold_of = np.empty(len(rows), int)
        for fold, test in enumerate(np.array_split(rng.permutation(len(rows)), count)):
            fold_of[test] = fold
    return [(rows.compress(fold_of != fold), rows.compress(fold_of == fold)) for fold in range(count)]


def _check_splitter(cv: object, groups: Array | None) -> None:
    """scikit-learn's own splitters declare whether they use groups."""
    if not (type(cv).__module__.startswith("sklearn.") and hasattr(cv, "get_metadata_routing")):
        return
    name = type(cv).__name__
    uses_groups = cv.get_metadata_routing().split.requests.get("groups")
    if uses_groups and groups is None:
        raise InputError(f"cv={name} needs groups; give groups=, with the group of each row")
    if groups is not None and not uses_groups:
        raise InputError(f"cv={name} would ignore groups; give cv a number of folds, or a splitter such as GroupKFold")


def _labelled_folds(labels: Any, n: int) -> list[tuple[Array, Array]]:
    """As glmnet's `foldid`: the rows of each label are left out in turn. They go by position."""
    names = [str(label) for label in np.asarray(labels).tolist()]
    if len(names) != n or {"None", "nan", "NaT", "<NA>"} & set(names):
        raise InputError(f"cv has {len(names)} labels of folds; it needs one for each of the {n} rows, none missing")
    codes = np.unique(names, return_inverse=True)[1]
    return [(np.flatnonzero(codes != fold), np.flatnonzero(codes == fold)) for fold in range(codes.max() + 1)]


def make_folds(
    cv: Any,  # the caller's `Folds`, unchecked: it is tried as each kind in turn
    X: Matrix,
    y: Array,
    weights: Array | None,
    seed: Seed,
    groups: Array | None = None,
    strata: Array | None = None,
) -> list[tuple[Array, Array]]:
    """Pairs of training and test rows, from a number of folds (shuffled), a splitter, such pairs, or labels.

    `groups` has an integer code for each row. No fold then has rows of one group on both sides. Shuffled folds share
    out each of the `strata` as evenly as the groups allow, and a splitter gets them in place of y.
    """
    y = y if strata is None else strata
    counted = np.ones(len(y), bool) if weights is None else weights > 0
    if isinstance(cv, numbers.Number):
        count = inputs.as_count(cv, "the number of folds", 2)
        return _shuffled_folds(count, np.flatnonzero(counted), seed, groups, strata)
    _check_splitter(cv, groups)
    is_splitter = hasattr(cv, "split") and not isinstance(cv, str)
    is_vector = isinstance(cv, list | tuple) or len(getattr(cv, "shape", ())) == 1
    if is_vector and any(isinstance(first, str) or not np.iterable(first) for first in islice(cv, 1)):
        cv = _labelled_folds(cv, len(y))
    try:
        everything = np.arange(len(y))
        given = cv if not is_splitter else cv.split(X, y) if groups is None else cv.split(X, y, groups)
        pairs = [(everything[train], everything[test]) for train, test in given]
    except (TypeError, ValueError, IndexError) as error:
        if is_splitter:
            what = "these rows" if groups is None else f"these {len(np.unique(groups))} groups"
            raise InputError(f"cv={type(cv).__name__} cannot split {what} ({error})") from error
        raise InputError(f"cv must be a number of folds, a splitter, pairs of rows, or labels ({error})") from error
    pairs = [(train, test) for train, test in pairs if counted[test].any()]
    if not pairs or not all(counted[train].any() for train, _ in pairs):
        raise InputError("cv must give at least one fold, each with training and test rows of positive weight")
    if groups is not None and any(np.isin(groups[test], groups[train]).any() for train, test in pairs):
        raise InputError("cv ignores groups: a fold trains and tests on rows of one group; give cv a number of folds")
    return pairs
