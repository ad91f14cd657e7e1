"""solver="search", against objectives, KKT conditions and global minima that are all recomputed here."""

from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import nnls

import lvfan
from lvfan import L0, L1, MCP, SCAD, SICA, Log, fit_path, tune

PENALTIES = [MCP(1.5), SCAD(3.7), SICA(0.1), Log(0.1), L0()]


def problem(seed, n, p):
    """Correlated columns whose effects cancel, which a path from zero tends to miss."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p)) + 2 * rng.standard_normal((n, 2)) @ rng.standard_normal((2, p))
    X *= rng.uniform(0.5, 2, p)
    return X, X[:, :4] @ [2, -2, 1.5, -1.5] + 2 * rng.standard_normal(n) + 3


def judged(path, X, y, sample_weight=None, penalty_factor=None, positive=False, ridge=0.0, standardize=True):
    """The objective at each λ, and the largest KKT residual over max|Xᵀy|/n."""
    w = np.full(len(y), 1 / len(y)) if sample_weight is None else sample_weight / sample_weight.sum()
    factors = np.ones(X.shape[1]) if penalty_factor is None else penalty_factor
    spread = np.sqrt(w @ (X - w @ X) ** 2) if standardize else 1.0
    usable = np.isfinite(factors)
    assert not path.coef[:, ~usable].any()
    assert not positive or (path.coef >= 0).all()
    Z, factors, objectives, worst = ((X - w @ X) / spread)[:, usable], factors[usable], [], 0.0
    for lam, gamma, fitted in zip(path.lambdas, (path.coef * spread)[:, usable], path.predict(X).T, strict=True):
        penalty = lam * factors @ path.penalty.rho(gamma, lam) + ridge * gamma @ gamma / 2
        objectives.append(w @ (y - fitted) ** 2 / 2 + penalty)
        gradient = (w * (y - fitted)) @ Z - ridge * gamma
        pull = lam * factors * np.where(factors > 0, path.penalty.derivative(np.abs(gamma), lam), 0.0)
        at_zero = (gradient if positive else np.abs(gradient)) - pull
        worst = max(worst, np.where(gamma != 0, np.abs(gradient - np.copysign(pull, gamma)), at_zero).max())
    return np.array(objectives), worst / np.abs((w * y) @ Z).max()


def options_for(kind, n, p):
    rng = np.random.default_rng(1)
    factors = np.concatenate([rng.uniform(0.5, 2, p - 2), [0, np.inf]])
    return {
        "plain": {},
        "weights": {"sample_weight": rng.integers(0, 4, n).astype(float)},
        "factors": {"penalty_factor": factors},
        "positive": {"positive": True},
        "ridge": {"ridge": 0.02},
        "unstandardised": {"standardize": False},
    }[kind]


@pytest.mark.parametrize("kind", ["plain", "weights", "factors", "positive", "ridge", "unstandardised"])
@pytest.mark.parametrize(("n", "p", "store"), [(60, 12, np.array), (25, 40, sparse.csc_array), (20, 600, np.array)])
def test_it_is_stationary_never_worse_than_the_path_and_sometimes_better(n, p, store, kind):
    gains, options = 0, options_for(kind, n, p)
    for seed, penalty in enumerate(PENALTIES):
        X, y = problem(seed, n, p)
        if store is not np.array:
            X[np.abs(X) < 1] = 0
        path, found = (fit_path(store(X), y, penalty, n_lambdas=15, solver=s, **options) for s in ("auto", "search"))
        (before, _), (after, kkt) = judged(path, X, y, **options), judged(found, X, y, **options)
        assert np.array_equal(path.lambdas, found.lambdas)
        assert (after <= before * (1 + 1e-12)).all()
        assert found.converged.all()
        assert kkt <= 1e-6
        gains += np.count_nonzero(after < before * (1 - 1e-6))
    assert gains


@pytest.mark.parametrize("positive", [False, True])
@pytest.mark.parametrize("n", [12, 50])
def test_it_finds_the_best_subsets(n, positive):
    missed_by_path = 0
    for seed in range(4):
        X, y = problem(seed, n, 9)
        X[:, 8] = X[:, 0]
        options = {"positive": positive, "penalty_factor": np.linspace(1, 2, 9)}
        subsets = [list(subset) for k in range(1, 10) for subset in combinations(range(9), k)]
        Z, centred = X - X.mean(axis=0), y - y.mean()
        signs = [1] if positive else [1, -1]
        losses = [nnls(np.hstack([sign * Z[:, s] for sign in signs]), centred)[1] ** 2 / (2 * n) for s in subsets]
        sizes = [options["penalty_factor"][s].sum() for s in subsets]
        path, found = (fit_path(X, y, L0(), n_lambdas=30, solver=s, **options) for s in ("auto", "search"))
        least = np.minimum((losses + np.outer(path.lambdas, sizes)).min(axis=1), y.var() / 2)
        assert judged(found, X, y, **options)[0] == pytest.approx(least, rel=1e-8)
        missed_by_path += np.count_nonzero(judged(path, X, y, **options)[0] > least * (1 + 1e-6))
    assert missed_by_path


@pytest.mark.parametrize("kind", ["plain", "weights", "factors", "positive", "ridge", "unstandardised"])
def test_few_columns_at_one_lambda_reach_the_certified_minimum_without_the_compiled_search(kind, monkeypatch):
    monkeypatch.setattr("lvfan.engine.search.starts.load", lambda: pytest.fail("the compiled search was loaded"))
    options = options_for(kind, 40, 8)
    missed_by_path = 0
    for seed, penalty in enumerate(PENALTIES):
        X, y = problem(seed, 40, 8)
        for lam in fit_path(X, y, penalty, n_lambdas=6, **options).lambdas[1:4]:
            path, found = (fit_path(X, y, penalty, lambdas=[lam], solver=s, **options) for s in ("auto", "search"))
            best = found.global_minimizer(X, y, sample_weight=options.get("sample_weight"))
            assert best.fit_status == "global"
            missed_by_path += judged(path, X, y, **options)[0] > judged(found, X, y, **options)[0] * (1 + 1e-6)
    assert missed_by_path


def test_it_takes_a_formula():
    X, y = problem(1, 25, 40)
    penalty = lvfan.symbolic.penalty("1 - exp(-t/a)", a=0.3)
    path, found = (fit_path(X, y, penalty, n_lambdas=15, solver=solver) for solver in ("auto", "search"))
    (before, _), (after, kkt) = judged(path, X, y), judged(found, X, y)
    assert (after <= before * (1 + 1e-12)).all()
    assert (after < before * (1 - 1e-6)).any()
    assert kkt <= 1e-6


def test_it_gives_the_same_answer_every_time_and_in_any_units():
    X, y = problem(0, 30, 50)
    first, second = (fit_path(X, y, MCP(2), solver="search", n_lambdas=10) for _ in range(2))
    assert np.array_equal(first.coef, second.coef)
    scaled = fit_path(X * 2.0**-20, y * 2.0**30, MCP(2), solver="search", lambdas=first.lambdas * 2.0**30)
    assert scaled.coef * 2.0**-50 == pytest.approx(first.coef, abs=1e-4)


def test_a_sparse_working_set_needs_no_gram_matrix(monkeypatch):
    monkeypatch.setattr("lvfan.engine.path.solver.LARGEST_SPARSE_GRAM", 0)
    monkeypatch.setattr("lvfan.engine.search.starts._USUAL_POOL", 8)
    monkeypatch.setattr("lvfan.engine.search.starts._LARGEST_POOL", 16)  # too small for the later models
    X, y = problem(0, 80, 300)
    X[np.random.default_rng(0).random(X.shape) > 0.15] = 0
    path, found = (fit_path(sparse.csc_array(X), y, MCP(2), n_lambdas=20, solver=s) for s in ("auto", "search"))
    (before, _), (after, kkt) = judged(path, X, y), judged(found, X, y)
    assert path.nonzeros.max() > 16
    assert (after <= before * (1 + 1e-12)).all()
    assert (after < before * (1 - 1e-6)).any()
    assert kkt <= 1e-6


@pytest.mark.parametrize(
    ("X", "y", "options"),
    [
        ([[1.0], [2.0], [4.0]], [1, 2, 2], {}),
        ([[1.0, 1.0], [1.0, 1.0], [1.0, 1.0]], [1, 2, 2], {}),
        ([[1.0, 2.0], [2.0, 1.0], [4.0, 0.0]], [1, 1, 1], {}),
        ([[1.0, 2.0], [2.0, 1.0], [4.0, 0.0]], [1, 2, 2], {"lambdas": [0]}),
        ([[1.0, 2.0], [2.0, 1.0], [4.0, 0.0]], [1, 2, 2], {"lambdas": [50, 50, 0]}),
        ([[1.0, 2.0], [2.0, 1.0], [4.0, 0.0]], [1, 2, 2], {"penalty_factor": [0, 0]}),
        ([[1.0, 2.0, 3.0, 5.0], [2.0, 1.0, 0.0, 1.0]], [1, 2], {"lambdas": [50]}),
    ],
)
def test_where_there_is_nothing_to_gain_it_returns_the_path(X, y, options):
    for penalty in (MCP(), L0(), L1()):
        path, found = (fit_path(X, y, penalty, solver=solver, **options) for solver in ("auto", "search"))
        assert found.coef == pytest.approx(path.coef)


def test_tuning_returns_the_fit_that_it_scored():
    X, y = problem(3, 30, 60)
    chosen = tune(X, y, "mcp", method="bic", solver="search", n_lambdas=20)
    score = 30 * np.log(np.mean((y - chosen.predict(X)) ** 2)) + len(chosen.support) * np.log(30)
    assert chosen.score == pytest.approx(score)
    assert chosen.score < tune(X, y, "mcp", method="bic", n_lambdas=20).score


def test_folds_are_searched_alike_by_subtraction_and_in_threads():
    X, y = problem(0, 80, 8)
    folds = [(np.delete(np.arange(80), np.arange(k, 80, 4)), np.arange(k, 80, 4)) for k in range(4)]
    chosen = tune(X, y, L0(), cv=folds, solver="search", n_lambdas=12, n_jobs=2)
    lambdas = chosen.lambdas[0] * np.where(chosen.path.nonzeros, 1, 1e6)  # an empty model is empty in every fold
    fits = [fit_path(X[train], y[train], L0(), lambdas=lambdas, solver="search") for train, _ in folds]
    errors = [(fit.predict(X[test]) - y[test, None]) ** 2 for fit, (_, test) in zip(fits, folds, strict=True)]
    assert chosen.scores[0] == pytest.approx(np.mean(errors, axis=(0, 1)))


def test_an_estimator_searches():
    X, y = problem(3, 30, 60)
    model = lvfan.ConcaveRegressorIC(penalty="mcp", solver="search").fit(X, y)
    method = model.selection_.method
    assert np.array_equal(model.coef_, tune(X, y, "mcp", method=method, solver="search").coef)
    assert not np.array_equal(model.selection_.path.coef, tune(X, y, "mcp", method=method).path.coef)
