"""Kinds of input that break other packages, on every route that takes them."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.linalg import hadamard

import lvfan
from lvfan import L0, L1, MCP, SCAD, SICA, InputError, Log, conditions, fit_path, recover, tune

BINARY = np.random.default_rng(3).random((24, 30)) < 0.4
BETA = np.append([3.0, 2, 1], np.zeros(27))
NOISE = 0.1 * np.random.default_rng(4).standard_normal(24)

FITS = {
    "path": lambda X, y, **k: fit_path(X, y, MCP(), **k).coef[45],
    "lla": lambda X, y, **k: fit_path(X, y, SCAD(), solver="lla", **k).coef[45],
    "cv": lambda X, y, **k: tune(X, y, **k).coef,
    "ebic": lambda X, y, **k: tune(X, y, method="ebic", **k).coef,
    "estimator": lambda X, y, sample_weight=None, **k: (
        lvfan.ConcaveRegressorCV("scad", **k).fit(X, y, sample_weight).coef_
    ),
}
ROUTES = {name: lambda X, y, fit=fit: fit(X, y + NOISE) for name, fit in FITS.items()} | {
    "conditions": lambda X, y: [
        v.value
        for k, v in conditions.assess(X, BETA, y=y, lam=0.1, sigma=0.1, sharp=True).conditions.items()
        if k != "18"
    ],
    "proof": lambda X, y: conditions.irrepresentable(X, BETA, rigorous=True).value,
    "recover": lambda X, y: recover(X, y).coef,
    "sirs": lambda X, y: recover(X, y, method="sirs").coef,
    "basis pursuit": lvfan.basis_pursuit,
    "lasso": lambda X, y: lvfan.lasso(X, y, 1.0),
}


def read_only(X, folder):
    X = np.asfortranarray(X, dtype=float)
    X.flags.writeable = False
    return X


def mapped(X, folder):
    np.save(folder / "X.npy", X.astype(float))
    return np.load(folder / "X.npy", mmap_mode="r")


def with_duplicates(X, folder):
    half = sparse.csc_array(X / 2)
    return sparse.csc_array((np.repeat(half.data, 2), np.repeat(half.indices, 2), 2 * half.indptr), shape=X.shape)


FORMS = {
    **{
        str(kind): lambda X, _, kind=kind: X.astype(kind)
        for kind in ("float32", "float16", "int64", "uint8", "bool", ">f8", "object")
    },
    "list": lambda X, _: X.astype(int).tolist(),
    "frame": lambda X, _: pd.DataFrame(X).astype({0: "Int64", 1: "float32"}),
    "read-only": read_only,
    "strided": lambda X, _: np.repeat(X[::-1].astype(float), 2, axis=1)[::-1, ::2],
    "mapped": mapped,
    "csr": lambda X, _: sparse.csr_matrix(X),
    "coo": lambda X, _: sparse.coo_array(X.astype("uint8")),
    "duplicate entries": with_duplicates,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("route", ROUTES)
def test_every_form_of_x_gives_the_same_answer_and_is_left_alone(route, form, tmp_path):
    X, y = FORMS[form](BINARY, tmp_path), (BINARY @ BETA).astype("uint8")
    y.flags.writeable = False
    assert ROUTES[route](X, y) == pytest.approx(ROUTES[route](BINARY.astype(float), y.astype(float)), abs=1e-5)
    assert np.array_equal(X.toarray() if sparse.issparse(X) else np.asarray(X, dtype=float), BINARY)


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, sparse.csc_array])
@pytest.mark.parametrize("n", [24, 200])
@pytest.mark.parametrize("fit", FITS)
def test_constancy_is_judged_relative_to_a_columns_size(rng, fit, form, n):
    X = rng.standard_normal((n, 8))
    y = X[:, :3] @ BETA[:3] + 0.1 * rng.standard_normal(n)
    expected = FITS[fit](X, y)
    X = np.column_stack(
        [X * [1e-12, *[1] * 7] + [0, 1e6, *[0] * 6], np.full(n, 0.1), np.zeros(n), np.full(n, 1e12 / 3)]
    )
    coef = FITS[fit](form(X), y)
    assert coef[:8] * [1e-12, *[1] * 7] == pytest.approx(expected, abs=1e-5) and not coef[8:].any()


def test_a_column_that_is_constant_in_one_fold_only(rng):
    X = np.column_stack([rng.standard_normal((30, 2)), np.eye(30)[0] + 0.1])
    y = X @ [2, 0, 1] + 0.1 * rng.standard_normal(30)
    chosen = tune(X, y, L1(), cv=[(np.arange(5, 30), np.arange(5))], lambdas=[0.01])
    without = tune(X[:, :2], y, L1(), cv=[(np.arange(5, 30), np.arange(5))], lambdas=[0.01])
    assert chosen.score == pytest.approx(without.score) and chosen.coef[2] > 0
    assert np.isfinite(lvfan.ConcaveRegressorCV().fit(X, y).selection_.scores).all()


def test_zero_and_constant_columns_in_conditions_and_recovery(rng):
    X = np.column_stack([np.full(10, 0.1), rng.standard_normal((10, 15)) * [1e-12, *[1] * 14], np.zeros(10)])
    beta = np.append([10, 1e12], np.zeros(15))
    assert recover(X, X @ beta).coef == pytest.approx(beta)
    assert conditions.irrepresentable(X, beta).value == pytest.approx(
        conditions.irrepresentable(X[:, :-1], beta[:-1], rigorous=True).value
    )


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("level", [0, 0.1, 1e9 / 7])
def test_a_constant_y_or_x_gives_the_empty_model(fit, level):
    assert not FITS[fit](BINARY, np.full(24, level)).any()
    assert not FITS[fit](np.full((24, 2), level), NOISE).any()
    path = fit_path(BINARY, np.full(24, level), SICA(1))
    assert path.intercept == pytest.approx(level) and (np.diff(path.lambdas) < 0).all()
    assert path.local_minimizer(BINARY, np.full(24, level)).holds


@pytest.mark.parametrize("fit", FITS)
def test_one_column(fit):
    x = np.arange(24.0)[:, None]
    assert FITS[fit](x, 2 * x[:, 0] + NOISE) == pytest.approx([2], abs=0.02)
    assert recover(x, 2 * x[:, 0]).coef == pytest.approx([2])
    assert all(conditions.assess(x, [2]).conditions.values())


@pytest.mark.parametrize("fit", FITS)
def test_duplicated_columns(fit):
    X, y = BINARY[:, :6] * 1.0, BINARY @ BETA + NOISE
    coef = FITS[fit](np.hstack([X, X, -X]), y).reshape(3, 6)
    assert (np.count_nonzero(coef, axis=0) <= 1).all() and [1, 1, -1] @ coef == pytest.approx(BETA[:6], abs=0.25)
    assert conditions.irrepresentable(np.hstack([X, X]), BETA[:12]).status != "holds"


@pytest.mark.parametrize("penalty", [L1(), L0(), MCP(), MCP(1), SCAD(), SICA(0.1), Log(0.1)], ids=repr)
@pytest.mark.parametrize("X", [4 * np.eye(16), hadamard(16)], ids=["identity", "signs"])
def test_exact_ties_give_the_thresholding_rule(penalty, X):
    z = np.array([2, 2, -2, 1, 1, -1, 0.5, *[0] * 9])
    path = fit_path(X, X @ z, penalty, lambdas=[4, 2, 1, 0.5, 0.25], fit_intercept=False)
    for lam, coef in zip(path.lambdas, path.coef, strict=True):
        assert coef == pytest.approx(penalty.threshold(z, lam), abs=1e-6)


def test_more_folds_than_rows():
    with pytest.raises(InputError, match="more folds"):
        lvfan.ConcaveRegressorCV(cv=25).fit(BINARY, NOISE)
    assert tune(BINARY, BINARY @ BETA + NOISE, cv=24).coef[:3] == pytest.approx(BETA[:3], abs=0.2)


@pytest.mark.parametrize(
    ("x_unit", "y_unit"), [(1e-60, 1), (1e60, 1), (1, 1e-60), (1, 1e60), (1e-12, 1e12), (1e30, 1e30)]
)
def test_very_small_and_very_large_units(x_unit, y_unit):
    y, unit = BINARY @ BETA + NOISE, y_unit / x_unit
    for fit in FITS.values():
        assert fit(BINARY * x_unit, y * y_unit) / unit == pytest.approx(fit(BINARY, y), abs=1e-4)
    assert tune(BINARY * x_unit, y * y_unit, standardize=False).coef / unit == pytest.approx(
        tune(BINARY, y, standardize=False).coef, abs=1e-4
    )
    scaled, plain = (
        conditions.assess(BINARY * x_unit, BETA * unit, SICA(unit)),
        conditions.assess(BINARY, BETA, SICA(1)),
    )
    assert [v.status for v in scaled.conditions.values()] == [v.status for v in plain.conditions.values()]
    assert scaled.optimal.a_opt / unit == pytest.approx(plain.optimal.a_opt)


@pytest.mark.parametrize("penalty", [L1(), L0(), MCP(), SCAD(), SICA(0.01), Log(1)], ids=repr)
def test_no_penalty_is_least_squares(penalty):
    X, y = BINARY[:, :10], BINARY @ BETA + NOISE
    expected = np.linalg.lstsq(np.column_stack([X, np.ones(24)]), y)[0][:-1]
    assert fit_path(X, y, penalty, lambdas=[0]).coef[0] == pytest.approx(expected, abs=1e-6)
    assert lvfan.ConcaveRegressor(penalty, alpha=0).fit(X, y).coef_ == pytest.approx(expected, abs=1e-6)
    assert fit_path(X, y, penalty, penalty_factor=np.zeros(10)).coef == pytest.approx(
        np.tile(expected, (100, 1)), abs=1e-6
    )
    assert tune(X, y, penalty, penalty_factor=np.zeros(10)).coef == pytest.approx(expected, abs=1e-6)
    assert fit_path(BINARY, y, penalty, lambdas=[0]).predict(BINARY)[:, 0] == pytest.approx(y, abs=1e-4)
    assert not fit_path(X, y, penalty, penalty_factor=np.full(10, np.inf)).coef.any()


def test_lambdas_in_any_order():
    lambdas = np.array([0, 0.01, 0.1, 0.1, 100])
    path = fit_path(BINARY, NOISE, MCP(), lambdas=lambdas)
    assert path.lambdas.tolist() == [100, 0.1, 0.1, 0.01, 0] and lambdas[0] == 0
    assert np.array_equal(path.coef, fit_path(BINARY, NOISE, MCP(), lambdas=lambdas[::-1]).coef)
    assert tune(BINARY, NOISE, lambdas=lambdas).lam == tune(BINARY, NOISE, lambdas=lambdas[::-1]).lam


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize("fit", FITS)
def test_a_zero_weight_removes_its_row(fit, form):
    X, y = np.column_stack([BINARY, np.full(24, 0.1)]), BINARY @ BETA + NOISE
    padded = form(np.vstack([X, np.arange(93).reshape(3, 31) * 1e3])), np.append(y, [1e4, 0, -1e4])
    assert FITS[fit](*padded, sample_weight=np.arange(27) < 24) == pytest.approx(FITS[fit](X, y), abs=1e-5)
