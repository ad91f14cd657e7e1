"""Tuning that stops early chooses what the full grid does, and folds that share X give what copies of it do."""

import numpy as np
import pytest

from lvfan import L1, MCP, SICA, InputError, fit_path, tune
from lvfan.losses import as_loss
from lvfan.selection.depth import next_sizes
from lvfan.selection.fitter import Fitter
from lvfan.selection.settings import Settings
from lvfan.tables.arguments import as_data

FAMILIES = ["gaussian", "logistic", "poisson", "cox"]


def response(rng, family, eta):
    if family == "cox":
        return np.column_stack([rng.exponential(np.exp(-eta)), rng.random(len(eta)) < 0.8])
    if family == "poisson":
        return 1.0 * rng.poisson(np.exp(eta / 2))
    return 1.0 * (rng.logistic(eta) > 0) if family == "logistic" else rng.normal(eta)


@pytest.mark.parametrize("method", ["cv", "ebic"])
@pytest.mark.parametrize("family", FAMILIES)
def test_it_stops_early_and_chooses_as_the_full_grid_does(rng, family, method):
    X = rng.standard_normal((240, 70))
    y = response(rng, family, X[:, :3] @ [1.5, -1, 1])
    early, full = (tune(X, y, family=family, method=method, n_lambdas=40, full_grid=on) for on in (False, True))
    scored = np.isfinite(early.scores)
    assert scored.sum() < 0.8 * np.isfinite(full.scores).sum() and early.scores.shape == full.scores.shape
    assert early.support.tolist() == full.support.tolist() and early.coef == pytest.approx(full.coef, abs=0.01)
    assert np.median(np.abs(early.scores[scored] / full.scores[scored] - 1)) < 1e-4
    assert early.path.converged.all() and early.path.kkt.max() <= 1e-6


def test_a_criterion_that_rises_before_it_dips_is_followed(rng):
    X = rng.standard_normal((400, 450))
    y = X[:, :80] @ rng.choice([-1, 1], 80) + 0.1 * rng.standard_normal(400)
    model = tune(X, y, method="ebic", a=[100, 1], n_lambdas=50)
    assert set(model.support) >= set(range(80)) and model.support.size < 85


def test_cancelling_pairs_are_found_after_the_plateau(rng):
    X = rng.standard_normal((150, 200))
    X[:, 2:8:2] = X[:, 1:7:2] + 0.4 * X[:, 2:8:2]
    y = 5 * X[:, 0] + X[:, 1:7] @ [2, -2, 2, -2, 2, -2] + 0.2 * rng.standard_normal(150)
    assert set(tune(X, y).support) >= set(range(7))


@pytest.mark.parametrize("options", [{}, {"penalty": "l1"}, {"method": "bic"}], ids=str)
def test_it_goes_on_while_columns_would_help_together(rng, options):
    X = rng.standard_normal((300, 100))
    X[:, 50:] = X[:, :50] + 0.1 * X[:, 50:]
    y = 5 * (X[:, :25] - X[:, 50:75]).sum(axis=1) + rng.standard_normal(300)
    early, full = (tune(X, y, n_lambdas=40, full_grid=on, **options) for on in (False, True))
    assert early.support.size >= 50 and early.score == pytest.approx(full.score, rel=0.02)


@pytest.mark.parametrize("family", ["gaussian", "logistic"])
def test_it_goes_on_past_columns_that_are_only_cheap(rng, family):
    X = rng.standard_normal((400, 60))
    y = response(rng, family, X[:, :3].sum(axis=1))
    assert tune(X, y, "l1", family=family, penalty_factor=np.repeat([1, 0.05], 30)).coef[:3].min() > 0.3


def test_an_empty_model_says_that_tuning_stopped(rng):
    X, y = rng.standard_normal((100, 200)), rng.standard_normal(100)
    assert "--full-grid" in tune(X, y, method="ebic").notes[0]
    assert not tune(X, y, method="ebic", full_grid=True).notes


def test_the_rule():
    scores = [np.array(row) for row in ([9.0, 5, 4, 4.5], [9.0, 6, 6.5, 7], [9.0, 8, 7, 5])]
    sizes = [np.array(row) for row in ([0, 4, 8, 20], [0, 8, 20, 40], [0, 10, 20, 40])]
    assert next_sizes(scores, sizes, 15) == [25, 0, 60]  # too small to judge; turned; catching up
    assert next_sizes(scores, sizes, 15, go_on=True) == [25, 60, 60]


def test_given_lambdas_are_all_scored(rng):
    X = rng.standard_normal((60, 100))
    model = tune(X, rng.normal(X[:, 0]), "l1", lambdas=np.geomspace(1, 0.005, 12))
    assert np.isfinite(model.scores).all() and model.path.nonzeros[-1] > 40


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("penalty", [L1(), MCP(20), SICA(0.01)], ids=repr)
def test_a_walk_in_stretches_is_the_path(rng, family, penalty):
    X = rng.standard_normal((150, 45))
    y = response(rng, family, X[:, :3] @ [1, -1, 0.5])
    fitter = Fitter(as_data(X, {"y": y}, family=family), Settings(family=family, tol=1e-9))
    lambdas = fitter.grid(penalty)[:45:3]
    walk = fitter.engine.walk(penalty, lambdas)
    assert 0 < len(walk.advance(1).coef) < len(lambdas)
    for most in (2, 4, 8, 45):
        solution = walk.advance(most)
    expected = fit_path(X, y, penalty, lambdas=lambdas, family=family, tol=1e-9)
    assert fitter.path(penalty, lambdas, solution).coef[:8] == pytest.approx(expected.coef[:8], abs=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("case", ["plain", "in place", "weighted", "raw", "no intercept", "outlier", "large"])
def test_folds_that_share_x_score_as_copies_do(rng, family, case):
    n, p = (120, 900) if case == "large" else (60, 20)
    X = rng.standard_normal((n, p)) * rng.uniform(0.5, 2, p) + 0.3
    y = response(rng, family, X[:, :3] @ [1, -0.7, 0.5])
    if case != "in place":
        X[:, 4] = np.arange(n) == 3  # constant in one fold's training rows
    X[6, 5] *= 1e7 if case == "outlier" else 1
    X = np.asfortranarray(X) if case == "in place" else X
    w = rng.integers(0, 4, n) * 1.0 if case == "weighted" else np.ones(n)
    options = {"family": family, "tol": 1e-10, "standardize": case != "raw", "fit_intercept": case != "no intercept"}
    weights = w if case == "weighted" else None
    lambdas = fit_path(X, y, L1(), n_lambdas=1, sample_weight=weights, **options).lambdas[0] * np.array(
        [0.7, 0.4, 0.25]
    )
    fold = np.arange(n) % 3
    loss = as_loss(family)
    total = np.zeros(3)
    for k in range(3):
        train = fold != k
        path = fit_path(X[train], y[train], L1(), lambdas=lambdas, sample_weight=w[train], **options)
        for index, eta in enumerate(path.predict(X, linear=True).T):
            total[index] += loss.deviance(y, eta, w) - loss.deviance(y[train], eta[train], w[train])
    model = tune(X, y, L1(), lambdas=lambdas, cv=fold, sample_weight=weights, **options)
    assert model.scores[0] == pytest.approx(total / w.sum(), rel=1e-6)


@pytest.mark.parametrize("family", ["gaussian", "logistic"])
def test_threads_change_nothing_and_progress_is_told(rng, family):
    X = rng.standard_normal((80, 120))
    y = response(rng, family, 2 * X[:, 0])
    calls = []
    one = tune(X, y, family=family, n_lambdas=30)
    two = tune(X, y, family=family, n_lambdas=30, n_jobs=2, progress=lambda *state: calls.append(state))
    assert np.array_equal(one.scores, two.scores) and np.array_equal(one.coef, two.coef)
    assert calls[0][0] == 1 and calls[-1][0] == calls[-1][1] and "columns" in calls[0][2]
    with pytest.raises(InputError, match="progress"):
        tune(X, y, family=family, progress=True)
