import pickle

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from sklearn.linear_model import LassoCV
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from lvfan import MCP, ConcaveRegressor, ConcaveRegressorCV, ConcaveRegressorIC, InputError, fit_path, tune


@pytest.fixture
def wide(rng):
    X = rng.standard_normal((60, 150))
    return X, X[:, :4] @ [2, -1.5, 1, 1] + 0.4 * rng.standard_normal(60) + 3


@parametrize_with_checks([ConcaveRegressor(), ConcaveRegressorCV(), ConcaveRegressorIC()])
def test_scikit_learn_protocol(estimator, check):
    check(estimator)


def test_the_lassos_cross_validation_is_scikit_learns(wide):
    folds, lambdas = KFold(5, shuffle=True, random_state=0), np.geomspace(1, 0.05, 20)
    ours = tune(*wide, "lasso", lambdas=lambdas, cv=folds, standardize=False, tol=1e-10)
    theirs = LassoCV(alphas=lambdas, cv=folds, tol=1e-12, max_iter=10**6).fit(*wide)
    assert ours.scores[0] == pytest.approx(theirs.mse_path_.mean(axis=1))
    assert ours.standard_errors[0] == pytest.approx(theirs.mse_path_.std(axis=1, ddof=1) / np.sqrt(5))
    assert ours.lam == theirs.alpha_


def test_each_fold_is_standardised_on_its_own_rows(wide):
    X, y = wide
    train, test = np.arange(45), np.arange(45, 60)
    X[test] *= 30
    chosen = tune(X, y, MCP(), cv=[(train, test)], lambdas=[0.5])
    assert chosen.score == pytest.approx(
        np.mean((fit_path(X[train], y[train], MCP(), lambdas=[0.5]).predict(X[test])[:, 0] - y[test]) ** 2)
    )


@pytest.mark.parametrize("method", ["cv", "bic", "ebic"])
@pytest.mark.parametrize("penalty", ["sica", "log", "scad", "lasso"])
def test_a_change_of_units_changes_no_selection(wide, penalty, method):
    X, y = wide
    units = np.geomspace(1e-6, 1e6, 150)
    expected = tune(X, y, penalty, method=method).coef
    for unit in (1e-9, 1e7):
        assert tune(X * units, y * unit, penalty, method=method).coef * units / unit == pytest.approx(
            expected, rel=1e-4
        )


@pytest.mark.parametrize("penalty", ["sica", "mcp", "scad"])
def test_ebic_does_not_interpolate(rng, penalty):
    for _ in range(5):
        X = rng.standard_normal((50, 300))
        y = X[:, :3] @ [2, -2, 1.5] + 0.5 * rng.standard_normal(50)
        assert {0, 1, 2} <= set(support := tune(X, y, penalty, method="ebic", lambda_min_ratio=1e-5).support) and len(
            support
        ) < 6


def test_bic_is_the_usual_formula(wide):
    X, y = wide[0][:, :10], wide[1]
    chosen = tune(X, y, "mcp", method="bic")
    assert chosen.score == pytest.approx(
        60 * np.log(np.mean((y - chosen.predict(X)) ** 2)) + len(chosen.support) * np.log(60)
    )


def test_seed_jobs_rule_and_refit(wide):
    X, y = wide
    chosen = tune(X, y)
    assert np.array_equal(tune(X, y, n_jobs=2).scores, chosen.scores)
    assert not np.array_equal(tune(X, y, seed=1).scores, chosen.scores)
    assert tune(X, y, "lasso", rule="1se").lam > tune(X, y, "lasso").lam
    refitted = tune(X, y, "lasso", refit=True)
    by_hand = np.linalg.lstsq(np.column_stack([np.ones(60), X[:, refitted.support]]), y, rcond=None)[0]
    assert [refitted.intercept, *refitted.coef[refitted.support]] == pytest.approx(by_hand)


def test_estimators_compose_pickle_and_keep_names(wide):
    frame, y = pd.DataFrame(wide[0]).add_prefix("gene"), wide[1]
    search = GridSearchCV(
        make_pipeline(StandardScaler(), ConcaveRegressor("mcp")), {"concaveregressor__alpha": [3, 0.2]}
    )
    assert search.fit(frame, y).best_params_ == {"concaveregressor__alpha": 0.2}
    model = pickle.loads(pickle.dumps(ConcaveRegressorIC().fit(frame, y)))
    assert model.feature_names_in_[model.support_].tolist() == ["gene0", "gene1", "gene2", "gene3"]
    verdicts = model.local_minimizer(frame, y)
    assert verdicts.holds and verdicts.inactive.witness.name.startswith("gene")
    assert "gene0" in [text.get_text() for text in model.path_.plot().get_legend().get_texts()]
    assert model.selection_.plot().get_ylabel() == "EBIC"
    assert model.predict(frame.iloc[:, ::-1]) == pytest.approx(wide[0] @ model.coef_ + model.intercept_)
    with pytest.raises(InputError, match=r"lacks.*'gene0'"):
        model.predict(frame.iloc[:, 1:])


def test_a_subclass_keeps_the_options_that_it_fixes(rng):
    class Positive(ConcaveRegressorCV):
        def __init__(self, penalty="mcp"):
            super().__init__(penalty, positive=True, fit_intercept=False)

    X = rng.standard_normal((60, 3))
    model = Positive().fit(X, 5 - 2 * X[:, 0] + 3 * X[:, 1])
    assert model.coef_[0] == model.intercept_ == 0 < model.coef_[1]


@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
def test_folds_run_under_any_joblib_back_end(rng, backend):
    X = rng.standard_normal((60, 3))
    y = X[:, 0] > rng.logistic(size=60)
    with parallel_config(backend=backend, n_jobs=2):
        scores = tune(X, y, "l1", family="logistic", n_lambdas=5, n_jobs=2).scores
    assert np.array_equal(scores, tune(X, y, "l1", family="logistic", n_lambdas=5).scores)
