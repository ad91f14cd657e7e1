"""Cross-validation by subtraction gives what fitting each fold's own rows gives."""

import numpy as np
import pytest
from scipy.sparse import csc_array
from sklearn.model_selection import KFold, LeaveOneOut, ShuffleSplit, TimeSeriesSplit

from lvfan import L1, MCP, SICA, fit_path, tune
from lvfan.selection.design import Design
from lvfan.selection.moments import by_subtraction
from lvfan.tables.arguments import as_data

N = 200
FOLDS = list(KFold(5).split(range(N)))


@pytest.fixture
def data(rng):
    X = rng.standard_normal((N, 6)) * [1, 2, 0.5, 1, 3, 1] + 0.4
    return X, X @ [2, -1, 0, 0.3, 0, 0] + 1 + 0.5 * rng.standard_normal(N)


def subtracted(X, y, folds=FOLDS, weights=None, penalty=None, rel=1e-8, **options):
    """Compare with a path on each fold's rows, and count the folds that were found by subtraction."""
    penalty, mass = penalty or L1(), np.ones(len(y)) if weights is None else weights
    result = tune(X, y, penalty, cv=folds, sample_weight=weights, n_lambdas=12, tol=1e-11, **options)
    penalised = np.broadcast_to(options.get("penalty_factor", 1), X.shape[1]) > 0
    lambdas = result.lambdas[0] * np.where(result.path.coef[:, penalised].any(axis=1), 1, 1e6)  # empty in every fold
    errors = []
    for train, test in folds:
        path = fit_path(X[train], y[train], penalty, lambdas=lambdas, sample_weight=mass[train], tol=1e-11, **options)
        errors.append(mass[test] @ (y[test, None] - path.predict(X[test])) ** 2)
    total = sum(mass[test].sum() for _, test in folds)
    assert result.scores[0] == pytest.approx(np.sum(errors, axis=0) / total, rel=rel, abs=0)
    design = Design(
        as_data(X, {"y": y, "weights": weights}), options.get("fit_intercept", True), options.get("standardize", True)
    )
    return sum(by_subtraction(design, train, test) is not None for train, test in folds)


@pytest.mark.parametrize("fit_intercept", [True, False])
@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize("layout", ["C", "F", "float32", "weighted"])
def test_layouts_and_scalings(data, rng, layout, standardize, fit_intercept):
    X, y = data
    X = {"F": np.asfortranarray(X), "float32": X.astype(np.float32)}.get(layout, X)
    weights = rng.uniform(0, 3, N) * (np.arange(N) % 9 > 0) if layout == "weighted" else None
    assert subtracted(X, y, weights=weights, standardize=standardize, fit_intercept=fit_intercept) == 5


@pytest.mark.parametrize("penalty", [L1(), MCP(3), SICA(0.1)])
@pytest.mark.parametrize(
    "options", [{}, {"positive": True}, {"solver": "lla-ols"}, {"penalty_factor": [0, 1, 2, np.inf, 1, 1]}]
)
def test_penalties_and_options(data, penalty, options):
    assert subtracted(*data, penalty=penalty, **options) == 5


def test_large_means_and_constant_or_repeated_columns(data):
    X, y = data
    X[:, 2], X[:, 4] = 0.1, X[:, 1]
    assert subtracted(X, y) == 5
    assert subtracted(X + 1e7, y + 1e7, rel=1e-7) == 5  # the comparison's own predictions lose these digits
    X, y = np.round(X * 64) / 64, np.round(y * 64) / 64
    far, near = (tune(X + offset, y, "lasso", cv=FOLDS, tol=1e-11).scores for offset in (2.0**30, 0))
    assert far == pytest.approx(near, rel=1e-8)


@pytest.mark.parametrize("trouble", ["constant in training", "outlier in X", "outlier in y", "heavy row"])
def test_a_fold_that_would_lose_digits_uses_its_rows(data, trouble):
    (X, y), weights = data, np.ones(N)
    if trouble == "constant in training":
        X[40:, 0] = 0.3
    elif trouble == "outlier in X":
        X[3, 0] = 1e9
    elif trouble == "outlier in y":
        y[3] = 1e9
    else:
        weights[3] = 1e12
    assert subtracted(X, y, FOLDS[:1], weights) == 0
    assert subtracted(X, y, FOLDS[1:], weights, rel=1e-6) == 4


@pytest.mark.parametrize("noise", [1e-3, 1e-7])
def test_a_nearly_exact_fit_keeps_the_digits_of_its_error(data, rng, noise):
    X = data[0]
    y = X @ [2, -1, 0, 0.3, 0, 0] + noise * rng.standard_normal(N)
    assert subtracted(X, y, penalty=MCP(3), rel=1e-6) == 5


@pytest.mark.parametrize(
    ("folds", "count"),
    [
        (ShuffleSplit(3, train_size=0.6, test_size=0.1, random_state=0).split(range(N)), 3),
        (TimeSeriesSplit(4, gap=5).split(range(N)), 3),
        (list(LeaveOneOut().split(range(N)))[:8], 8),
        ([(np.arange(150), np.r_[100:200, 190:200])], 1),
        ([(np.arange(N), np.arange(50))], 1),
        ([(np.r_[0:150, 0:20], np.arange(150, N))], 0),
    ],
)
def test_training_rows_that_are_not_the_complement(data, folds, count):
    assert subtracted(*data, list(folds)) == count


def test_more_rows_than_one_block(rng):
    X = rng.standard_normal((9000, 2))
    folds = list(KFold(2).split(X))
    assert subtracted(X, X[:, 0] + 1e-5 * rng.standard_normal(9000), folds, penalty=MCP(3)) == 2


def test_a_long_sparse_x_is_tuned_from_its_cross_products(rng):
    X = rng.standard_normal((6000, 50)) * (rng.random((6000, 50)) < 0.1)
    X[:, 7] = np.arange(6000) == 0  # absent from one fold, which then needs its rows
    y = X[:, :3] @ [2, -1, 1] + rng.standard_normal(6000)
    assert Design(as_data(csc_array(X), {"y": y}), True, True).tall
    dense, held = (tune(each, y, n_lambdas=15, solver="search", a=1) for each in (X, csc_array(X)))
    assert held.scores == pytest.approx(dense.scores) and held.coef == pytest.approx(dense.coef)
    assert held.local_minimizer(csc_array(X), y).status == dense.local_minimizer(X, y).status
    assert held.global_minimizer(csc_array(X), y, effort=0.01).objective == pytest.approx(
        dense.global_minimizer(X, y, effort=0.01).objective
    )
