"""Screening on a rounded copy of X changes no fit."""

import numpy as np
import pytest

from lvfan import L1, MCP, SICA, fit_path
from lvfan.selection.fitter import Fitter
from lvfan.selection.settings import Settings
from lvfan.tables.arguments import as_data


def awkward(rng, n=70, p=400):
    """Columns in different units, with means, outliers that leave few levels for the rest, a twin and a constant."""
    X = rng.standard_normal((n, p)) + 0.5
    X[rng.integers(n, size=p // 2), np.arange(p // 2)] *= 300
    X[:, -1], X[:, -2] = X[:, 0], 0.0
    X *= rng.uniform(0.1, 10, p)
    return np.asfortranarray(X), (X[:, ::50] / X[:, ::50].std(axis=0)).sum(axis=1) + rng.standard_normal(n)


@pytest.mark.parametrize("weighted", [False, True])
def test_the_stated_error_is_the_true_one(rng, monkeypatch, weighted):
    monkeypatch.setattr("lvfan.engine.path.coarse.SMALLEST", 0)
    X, y = awkward(rng)
    engine = Fitter(as_data(X, {"y": y, "weights": rng.random(70) if weighted else None}), Settings()).engine
    coarse, exact = engine.screen.coarse, engine.design.columns(np.arange(400))
    errors = np.linalg.norm(coarse.columns[:, :70].T * coarse.steps - exact, axis=0)
    assert coarse.errors == pytest.approx(errors, rel=1e-9) and 0 < errors.max() < 0.03


@pytest.mark.parametrize("levels", [127, 2])
@pytest.mark.parametrize("options", [{}, {"standardize": False, "positive": True}, {"solver": "lla", "ridge": 0.1}])
@pytest.mark.parametrize("penalty", [L1(), MCP(), SICA(0.3)], ids=repr)
def test_a_path_is_the_same_with_it(rng, monkeypatch, penalty, options, levels):
    X, y = awkward(rng)
    plain = fit_path(X, y, penalty, **options)
    monkeypatch.setattr("lvfan.engine.path.coarse.SMALLEST", 0)
    monkeypatch.setattr(
        "lvfan.engine.path.coarse._LEVELS", levels
    )  # with two, the allowance for rounding is all that saves it
    assert np.array_equal(fit_path(X, y, penalty, **options).coef != 0, plain.coef != 0)
    assert fit_path(X, y, penalty, **options).mse == pytest.approx(plain.mse, rel=1e-9)
