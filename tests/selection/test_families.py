"""Tuning logistic, Poisson and Cox models, and the classifiers, against routes that share no code with them."""

import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from scipy.special import expit
from sklearn.linear_model import LogisticRegression, PoissonRegressor
from sklearn.metrics import log_loss, mean_poisson_deviance, roc_auc_score
from sklearn.model_selection import StratifiedKFold
from sklearn.utils.estimator_checks import parametrize_with_checks

from lvfan import L1, MCP, ConcaveClassifier, ConcaveClassifierCV, ConvergenceWarning, InputError, fit_path, tune

RNG = np.random.default_rng(1)
X, W, OFFSET = RNG.standard_normal((90, 5)) + 1, RNG.integers(1, 4, 90), RNG.random(90)
ETA = 1.5 * X[:, 0] - X[:, 2] - 0.5
Y = {
    "logistic": (ETA + RNG.logistic(size=90) > 0) * 1.0,
    "poisson": RNG.poisson(np.exp(ETA / 2 + OFFSET)) * 1.0,
    "cox": np.column_stack([(RNG.exponential(size=90) * np.exp(-ETA)).round(1), RNG.random(90) < 0.7]),
}
LAMBDAS, FOLDS = [0.1, 0.03, 0.01], [(np.setdiff1d(range(90), range(k, 90, 3)), np.arange(k, 90, 3)) for k in range(3)]


def breslow_deviance(y, eta, w):
    time, died = y[:, 0], y[:, 1] == 1
    terms = [
        eta[i] - np.log(w[time >= time[i]] @ np.exp(eta[time >= time[i]]) / w[died & (time == time[i])].sum())
        for i in np.flatnonzero(died)
    ]
    return -2 * w[died] @ terms


def deviance(family, rows, eta):
    y, eta, w = Y[family][rows], eta[rows], W[rows]
    if family == "cox":
        return breslow_deviance(y, eta, w)
    if family == "logistic":
        return 2 * log_loss(y, expit(eta), sample_weight=w, normalize=False)
    return mean_poisson_deviance(y, np.exp(eta), sample_weight=w) * w.sum()


def options(family, rows=slice(None)):
    return {"family": family, "ties": "breslow", "sample_weight": W[rows], "offset": OFFSET[rows], "tol": 1e-9}


@pytest.mark.parametrize("family", Y)
def test_cross_validation_scores_what_the_test_rows_add_to_the_deviance(family):
    total = np.zeros(3)
    for train, _ in FOLDS:
        path = fit_path(X[train], Y[family][train], L1(), lambdas=LAMBDAS, **options(family, train))
        etas = path.coef @ X.T + path.intercept[:, None] + OFFSET
        total += [deviance(family, slice(None), eta) - deviance(family, train, eta) for eta in etas]
    for design in (X, csr_array(X)):
        model = tune(design, Y[family], L1(), lambdas=LAMBDAS, cv=FOLDS, **options(family))
        assert model.scores[0] == pytest.approx(total / W.sum())


@pytest.mark.parametrize("family", Y)
def test_the_criteria_add_to_the_deviance(family):
    model = tune(X, Y[family], L1(), lambdas=LAMBDAS, method="ebic", **options(family))
    fits = [deviance(family, slice(None), eta) for eta in model.path.predict(X, offset=OFFSET, linear=True).T]
    assert model.scores[0] == pytest.approx(fits + model.path.nonzeros * (np.log(W.sum()) + 2 * np.log(5)))


@pytest.mark.parametrize("family", Y)
def test_the_default_grids_do_not_depend_on_units(family):
    model, other = (tune(X * unit, Y[family], family=family, method="bic", n_lambdas=30) for unit in (1, 1e4))
    assert model.coef[0] > 0 and other.coef * 1e4 == pytest.approx(model.coef, rel=1e-4)
    assert model.ratios == pytest.approx(np.exp(model.coef))
    assert [penalty.a for penalty in model.penalties] == pytest.approx([10, 1, 0.3, 0.1, 0.03])


def test_bic_finds_the_best_subset():
    y, subsets = Y["logistic"], [list(subset) for k in (1, 2, 3, 4) for subset in combinations(range(5), k)]
    fits = [LogisticRegression(C=1e12).fit(X[:, subset], y).predict_proba(X[:, subset]) for subset in subsets]
    scores = [2 * log_loss(y, fit, normalize=False) for fit in fits] + np.log(90) * np.array([*map(len, subsets)])
    assert tune(X, y, family="logistic", method="bic").support.tolist() == subsets[np.argmin(scores)]


def test_a_ridge_counts_fewer_degrees_of_freedom():
    y = Y["logistic"]
    model = tune(X, y, L1(), family="logistic", lambdas=[0.001], method="bic", ridge=0.2)
    p, Z = model.predict(X), (X / X.std(axis=0))[:, model.support]
    v = p * (1 - p)
    d = np.linalg.svd((Z - v @ Z / v.sum()) * np.sqrt(v / 90)[:, None], compute_uv=False) ** 2
    assert model.score == pytest.approx(2 * log_loss(y, p, normalize=False) + (d / (d + 0.2)).sum() * np.log(90))


def test_a_refit_is_maximum_likelihood():
    model = tune(X, Y["logistic"], L1(), family="logistic", lambdas=[0.08], method="bic", refit=True, tol=1e-9)
    peer = LogisticRegression(C=1e12, tol=1e-10).fit(X[:, model.support], Y["logistic"])
    assert model.predict(X) == pytest.approx(peer.predict_proba(X[:, model.support])[:, 1], rel=1e-5)
    assert model.measures["auc"] == pytest.approx(roc_auc_score(Y["logistic"], model.predict(X)))
    y, exposure = Y["poisson"], np.exp(OFFSET)
    model = tune(X, y, L1(), family="poisson", offset=OFFSET, lambdas=[0.5], method="bic", refit=True, tol=1e-9)
    peer = PoissonRegressor(alpha=0, tol=1e-10).fit(X[:, model.support], y / exposure, sample_weight=exposure)
    assert model.predict(X, offset=OFFSET) == pytest.approx(peer.predict(X[:, model.support]) * exposure, rel=1e-5)
    with pytest.raises(InputError, match="fitted with an offset"):
        model.predict(X)
    empty = tune(X, y, L1(), family="poisson", lambdas=[99], method="bic", refit=True)
    assert empty.refitted and empty.predict(X) == pytest.approx(y.mean())


def test_least_squares_takes_an_offset():
    y = Y["poisson"]
    model, plain = tune(X, y, L1(), offset=OFFSET), tune(X, y - OFFSET, L1())
    assert model.predict(X, offset=OFFSET) == pytest.approx(plain.predict(X) + OFFSET)
    assert model.global_minimizer(X, y, offset=OFFSET).fit_status == "global"


def test_the_cross_validated_auc_is_of_the_test_rows():
    y, splitter, scores, pairs = Y["logistic"], StratifiedKFold(3), [], []
    for train, test in splitter.split(X, y):
        path = fit_path(X[train], y[train], L1(), lambdas=[0.02], family="logistic")
        scores.append(roc_auc_score(y[test], path.predict(X[test])))
        pairs.append(y[test].sum() * (1 - y[test]).sum())
    model = tune(X, y, L1(), family="logistic", lambdas=[0.02], cv=splitter)
    assert model.measures["auc"] == pytest.approx(np.average(scores, weights=pairs))
    assert model.performance.measures["auc"].value == pytest.approx(model.measures["auc"])
    assert "by cross-validation in 3 folds" in str(model) and f" AUC {model.measures['auc']:.3f} " in " ".join(
        str(model).split()
    )


def test_a_fold_that_separates_keeps_its_last_fit():
    x = pd.DataFrame({"dose": np.arange(20.0)})
    y = (x.dose > 9) ^ (x.dose == 3)  # one row keeps the classes from separating
    model = tune(x, y, MCP(20), family="logistic")
    assert model.path.stopped is None and np.isfinite(model.scores).all() and model.scores[0, -1] > 2 * model.score
    model = tune(x, x.dose > 9, MCP(20), family="logistic", refit=True)
    assert "dose" in model.path.stopped and not model.refitted and "no refit" in model.notes[-1]


def test_a_class_too_rare_for_the_folds():
    with pytest.raises(InputError, match=r"without the rows of fold \d, y has one class only"):
        tune(X, np.arange(90) < 1, L1(), family="logistic", lambdas=[0.1])
    model = tune(X, np.arange(90) < 3, L1(), family="logistic", lambdas=[0.1])
    assert "2 of the 5 folds have one class only" in " ".join(model.notes)


@pytest.mark.filterwarnings("ignore::lvfan.ConvergenceWarning")  # some of its classes are separable
@parametrize_with_checks([ConcaveClassifier(), ConcaveClassifierCV(a=1, n_alphas=8, cv=3)])
def test_scikit_learn_protocol(estimator, check):
    check(estimator)


def test_a_classifier_keeps_its_labels_and_columns():
    frame = pd.DataFrame({"dose": X[:, 0], "arm": np.where(X[:, 2] > 1, "new", "old")})
    y = pd.Series(np.where(Y["logistic"], "ill", "well"))
    model = pickle.loads(pickle.dumps(ConcaveClassifierCV(n_alphas=20).fit(frame, y)))
    expected = tune(frame, y, family="logistic", n_lambdas=20)
    assert model.classes_.tolist() == list(model.selection_.classes) == ["ill", "well"]
    assert model.predict_proba(frame[["arm", "dose"]])[:, 1] == pytest.approx(expected.predict(frame))
    assert model.score(frame, y) > 0.7 and model.local_minimizer(frame, y).holds


def test_a_classifier_warns_when_its_path_ends_early():
    x = pd.DataFrame({"dose": np.arange(20.0)})
    with pytest.warns(ConvergenceWarning, match="column dose"):
        fit_path(x, x.dose > 9, MCP(20), family="logistic")
    with pytest.warns(ConvergenceWarning, match="column dose.*no finite estimate.*is kept"):
        model = ConcaveClassifier("mcp", 1e-4, 20).fit(x, x.dose > 9)
    assert model.alpha_ > 1e-4 and model.score(x, x.dose > 9) == 1
