"""The ridge term, against scikit-learn's elastic net and against the design with √(n·ridge)·I as more rows."""

import json

import numpy as np
import pytest
from scipy import sparse
from sklearn.linear_model import ElasticNet, Ridge

import lvfan
from lvfan import L1, MCP, SCAD, SICA, conditions, fit_path, tune
from lvfan.inputs import InputError

PLAIN = {"fit_intercept": False, "standardize": False}


def problem(rng, n, p):
    X = rng.standard_normal((n, p)) * rng.uniform(0.5, 2, p) + 0.5
    return X, X[:, :4] @ [2, -1.5, 1, 1] + rng.standard_normal(n)


def augmented(X, y, ridge):
    n, p = X.shape
    return np.vstack([X, np.sqrt(n * ridge) * np.eye(p)]), np.append(y, np.zeros(p))


@pytest.mark.parametrize("shape", [(30, 80), (120, 10)])
@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("positive", [False, True])
def test_the_lasso_with_a_ridge_is_the_elastic_net(rng, shape, standardize, positive):
    (X, y), weights = problem(rng, *shape), rng.uniform(0.5, 2, shape[0])
    spread = np.sqrt(np.cov(X.T, aweights=weights, ddof=0).diagonal()) if standardize else 1.0
    options = {"standardize": standardize, "positive": positive, "sample_weight": weights, "tol": 1e-10}
    path = fit_path(X, y, L1(), lambdas=[0.5, 0.02], ridge=0.3, **options)
    for k, lam in enumerate(path.lambdas):
        peer = ElasticNet(lam + 0.3, l1_ratio=lam / (lam + 0.3), positive=positive, tol=1e-13, max_iter=10**5)
        peer.fit(X / spread, y, weights)
        assert path.coef[k] * spread == pytest.approx(peer.coef_, abs=1e-8)
        assert path.intercept[k] == pytest.approx(peer.intercept_, abs=1e-7)
        assert path.mse[k] == pytest.approx(np.average((y - peer.predict(X / spread)) ** 2, weights=weights))


@pytest.mark.parametrize("solver", ["auto", "lla", "lla-lasso", "lla-ols"])
@pytest.mark.parametrize("penalty", [MCP(3), SCAD(3.7), SICA(0.5)], ids=repr)
def test_a_ridge_is_more_rows_whatever_the_penalty_factors(rng, penalty, solver):
    (X, y), factors = problem(rng, 20, 30), np.append([0, 2, np.inf], np.ones(27))
    options = {"lambdas": np.geomspace(3, 0.05, 100), "solver": solver, "penalty_factor": factors, "tol": 1e-10}
    ours = fit_path(X, y, penalty, ridge=0.7, **options, **PLAIN)
    rows = fit_path(*(part * np.sqrt(50 / 20) for part in augmented(X, y, 0.7)), penalty, **options, **PLAIN)
    assert ours.nonzeros[-1] > 5 and ours.coef == pytest.approx(rows.coef, abs=1e-7)


def test_without_a_gram_matrix(rng, monkeypatch):
    monkeypatch.setattr("lvfan.engine.path.solver.LARGEST_SPARSE_GRAM", 0)
    X, y = rng.random((200, 600)) * (rng.random((200, 600)) < 0.05), rng.standard_normal(200)
    ours, dense = (fit_path(Z, y, MCP(3), ridge=0.5, n_lambdas=9, tol=1e-9) for Z in (sparse.csc_array(X), X))
    assert ours.nonzeros[-1] > 200 and ours.coef == pytest.approx(dense.coef, abs=1e-6)
    assert ours.mse == pytest.approx(dense.mse)


@pytest.mark.parametrize("shape", [(25, 60), (120, 10)])
def test_the_criteria_count_the_trace_of_the_hat_matrix(rng, shape):
    (X, y), (n, p) = problem(rng, *shape), shape
    chosen, Z = tune(X, y, L1(), method="ebic", ridge=2.0, n_lambdas=12, full_grid=True), (X - X.mean(0)) / X.std(0)
    for score, coef, fitted in zip(chosen.scores[0], chosen.path.coef, chosen.path.predict(X).T, strict=True):
        S = Z[:, coef != 0]
        df = np.trace(S @ np.linalg.solve(S.T @ S + 2.0 * n * np.eye(S.shape[1]), S.T))
        expected = n * np.log(np.mean((y - fitted) ** 2)) + df * np.log(n) + 2 * S.shape[1] * np.log(p)
        assert score == pytest.approx(expected if df <= n / 2 else np.inf)


@pytest.mark.parametrize("shape", [(30, 50), (400, 6)], ids=["by rows", "by subtraction"])
def test_every_fold_has_the_ridge(rng, shape):
    X, y = problem(rng, *shape)
    folds = [(np.setdiff1d(np.arange(len(y)), test), test) for test in np.split(np.arange(len(y)), 5)]
    chosen = tune(X, y, L1(), lambdas=[0.1], cv=folds, ridge=0.4, standardize=False, tol=1e-10)
    peer = ElasticNet(0.5, l1_ratio=0.2, tol=1e-13, max_iter=10**5)
    errors = [np.mean((y[test] - peer.fit(X[train], y[train]).predict(X[test])) ** 2) for train, test in folds]
    assert chosen.score == pytest.approx(np.mean(errors))


def test_a_refit_keeps_the_ridge(rng):
    X, y = problem(rng, 15, 60)
    options = {"ridge": 1.0, "refit": True, "standardize": False}
    for model in (
        lvfan.ConcaveRegressor("l1", 0.01, **options),
        lvfan.ConcaveRegressorCV("l1", alphas=[0.01], **options),
        lvfan.ConcaveRegressorIC("l1", alphas=[0.01], **options),
    ):
        support = model.fit(X, y).support_
        assert len(support) > 15 and model.coef_[support] == pytest.approx(Ridge(15.0).fit(X[:, support], y).coef_)


def test_a_ridge_settles_ties_unless_the_penalty_is_too_concave(rng):
    X, y = problem(rng, 30, 5)
    X = np.column_stack([X, X[:, 0]])
    assert fit_path(X, y, L1(), lambdas=[0.1]).why_not_unique()
    for penalty, lam in ((L1(), 0.1), (MCP(3), 0.1), (MCP(3), 0)):
        path = fit_path(X, y, penalty, lambdas=[lam], ridge=1.0)
        assert path.coef[0, 0] == pytest.approx(path.coef[0, 5], rel=1e-4) and path.why_not_unique() is None
    assert "x1 and x6" in fit_path(X, y, MCP(3), lambdas=[0.1], ridge=0.01).why_not_unique()


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize("rigorous", [False, True])
def test_theorem_1_with_more_nonzeros_than_rows(rng, form, rigorous):
    X, y = problem(rng, 6, 14)
    path = fit_path(form(X), y, MCP(3), lambdas=[0.05], ridge=1.0, tol=1e-10)
    assert path.nonzeros[0] > 6 and path.local_minimizer(form(X), y, rigorous=rigorous).holds
    beta = fit_path(X, y, SICA(1), lambdas=[0.05], ridge=1.0, tol=1e-10, **PLAIN).coef[0]
    ours = conditions.local_minimizer(form(X), y, beta, SICA(1), 0.05, scale=6, ridge=1.0, rigorous=rigorous)
    rows = conditions.local_minimizer(*augmented(X, y, 1.0), beta, SICA(1), 0.05, scale=6)
    assert ours.holds and [v.value for v in ours.verdicts[1:]] == pytest.approx([v.value for v in rows.verdicts[1:]])
    assert "ridge" in str(ours) and "ridge" not in str(rows)
    wrong = conditions.local_minimizer(form(X), y, beta, SICA(1), 0.05, scale=6, ridge=1.1, rigorous=rigorous)
    assert wrong.status == "fails"


def test_a_proof_uses_the_ridge_itself_and_not_its_rounded_root():
    # β = (1, 0) solves (18) exactly, and then (19) is an exact tie, which a rounded √3 would break.
    verdict = conditions.local_minimizer([[1, 1 / 4]], [5], [1, 0], L1(), 1, ridge=3, rigorous=True).inactive
    assert verdict.status == "fails" and verdict.enclosure == (1, 1)


@pytest.mark.parametrize("ridge", [-1, np.nan, np.inf, "much", None, [1, 2]])
def test_a_bad_ridge_is_named(rng, ridge):
    X, y = problem(rng, 10, 4)
    with pytest.raises(InputError, match="ridge"):
        fit_path(X, y, L1(), ridge=ridge)
    with pytest.raises(InputError, match="ridge"):
        conditions.local_minimizer(X, y, np.ones(4), L1(), 1, ridge=ridge)


def test_the_command(rng, cli, tmp_path):
    X, y = problem(rng, 20, 6)
    np.save(tmp_path / "X.npy", X), np.save(tmp_path / "y.npy", y)
    files = tmp_path / "X.npy", tmp_path / "y.npy"
    found = json.loads(cli("fit", *files, "--penalty", "mcp", "--a", 3, "--lam", 0.1, "--ridge", 0.5, "--json").out)
    assert found["ridge"] == 0.5 and found["local_minimizer"] == "holds"
    assert list(found["coef"].values()) == pytest.approx(fit_path(X, y, MCP(3), lambdas=[0.1], ridge=0.5).coef[0])
