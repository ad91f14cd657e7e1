"""Cross-validation: the folds, and the error of every (a, λ) on each."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array, InputError, Matrix
from lvfan.penalties import Penalty
from lvfan.selection.path import Settings


def make_folds(cv: Any, X: Matrix, y: Array, weights: Array | None, seed: Any) -> list[tuple[Array, Array]]:
    """From a number of folds (shuffled), a scikit-learn splitter, or pairs of training and test rows."""
    weights = np.ones(len(y)) if weights is None else weights
    rows = np.flatnonzero(weights)
    if isinstance(cv, numbers.Number):
        count = inputs.as_count(cv, "the number of folds", 2)
        if count > len(rows):
            raise InputError(f"there are more folds ({count}) than rows (n_samples={len(rows)}); use fewer folds")
        if isinstance(seed, np.random.RandomState):
            seed = seed.randint(2**31)
        rng = np.random.default_rng(inputs.as_count(seed, "seed", 0) if isinstance(seed, numbers.Number) else seed)
        return [(np.setdiff1d(rows, test), np.sort(test)) for test in np.array_split(rng.permutation(rows), count)]
    try:
        everything = np.arange(len(y))
        pairs = [
            (everything[train], everything[test]) for train, test in (cv.split(X, y) if hasattr(cv, "split") else cv)
        ]
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"cv must be a number of folds, a splitter, or pairs of row indices ({error})") from error
    pairs = [(train, test) for train, test in pairs if weights[test].any()]
    if not pairs or not all(weights[train].any() for train, _ in pairs):
        raise InputError("cv must give at least one fold, each with training and test rows of positive weight")
    return pairs


def _one_fold(
    X: Matrix,
    y: Array,
    weights: Array | None,
    train: Array,
    test: Array,
    settings: Settings,
    penalties: Sequence[Penalty],
    lambdas: Array,
) -> tuple[Array, Array, Array]:
    engine = settings.engine(X[train], y[train], None if weights is None else weights[train])
    design, held_out, errors, kkt, solved = engine.design, X[test], [], [], []
    for penalty, grid in zip(penalties, lambdas, strict=True):
        solution = engine.solve(penalty, grid)
        centred = inputs.dense_columns(held_out, solution.columns) - design.mean[solution.columns]
        misses = y[test] - design.y_mean - solution.coef / design.spread[solution.columns] @ centred.T
        errors.append(np.average(misses**2, axis=1, weights=None if weights is None else weights[test]))
        kkt.append(solution.kkt / (engine.unit or 1.0))
        solved.append(solution.solved)
    return np.array(errors), np.array(kkt), np.array(solved)


def cross_validate(
    X: Matrix,
    y: Array,
    weights: Array | None,
    folds: list[tuple[Array, Array]],
    n_jobs: int | None,
    settings: Settings,
    penalties: Sequence[Penalty],
    lambdas: Array,
) -> tuple[Array, Array, Array, Array]:
    """The mean squared error and its standard error by (a, λ); and each fold's KKT residuals and convergence."""
    from joblib import Parallel, delayed

    if n_jobs == 0:
        raise InputError("n_jobs must be a positive number, or -1 for all cores")
    mass = np.ones(len(y)) if weights is None else weights
    results = Parallel(n_jobs, prefer="threads")(  # the kernel releases the GIL
        delayed(_one_fold)(X, y, weights, train, test, settings, penalties, lambdas) for train, test in folds
    )
    errors, kkt, solved = (np.array(part) for part in zip(*results, strict=True))
    sizes = [mass[test].sum() for _, test in folds]
    mean = np.average(errors, axis=0, weights=sizes)
    relative = np.average((errors / np.where(mean > 0, mean, 1.0) - 1) ** 2, axis=0, weights=sizes)
    return mean, mean * np.sqrt(relative / max(len(folds) - 1, 1)), kkt, solved
