"""The sentences around a tuned model are true of that model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csc_array
from sklearn.datasets import load_iris
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneOut, PredefinedSplit

from lvfan import L0, L1, ConcaveClassifier, ConcaveRegressor, ConvergenceWarning, InputError, fit_path, tune
from lvfan.files.problem import load_problem

R = np.random.default_rng


@pytest.fixture
def no_events(rng):
    """Three effects of 0.4, and a last column that marks rows with no events."""
    X = rng.standard_normal((1000, 6))
    X[:, 5] = np.arange(1000) < 40
    return X, (0.4 * X[:, :3].sum(axis=1) + rng.logistic(size=1000) > 1) & (X[:, 5] == 0)


@pytest.mark.parametrize("penalty", ["sica", "mcp"])
@pytest.mark.parametrize(("method", "kind"), [("cv", np.array), ("bic", csc_array)])
def test_a_level_with_no_events_is_named_and_the_rest_is_fitted(no_events, penalty, method, kind):
    X, y = no_events
    model = tune(kind(X), y, penalty, family="logistic", method=method, n_lambdas=30)
    rest = LogisticRegression(C=1e12).fit(X[40:, :3], y[40:]).coef_[0]
    assert model.coef[:3] == pytest.approx(rest, abs=0.03)
    assert model.no_finite_estimate.tolist() == [5] and np.isnan(model.ratios).tolist() == [False] * 5 + [True]
    assert "column x6" in model.notes[0] and "no finite estimate" in model.notes[0]
    line = next(line for line in str(model).splitlines() if line.startswith(" x6"))
    assert line.split() == ["x6", "negative", "no", "finite", "estimate"]


def test_the_lasso_keeps_its_digits_and_says_whose_they_are(no_events):
    model = tune(*no_events, "l1", family="logistic", method="bic")
    assert not model.no_finite_estimate.size and "column x6" in model.notes[0] and "penalty" in model.notes[0]


def test_one_event_in_the_level_gives_an_estimate(no_events):
    X, y = no_events
    y[0] = True
    model = tune(X, y, "mcp", family="logistic", method="bic")
    assert 5 in model.support and not model.notes


def test_a_baseline_with_no_events_takes_the_intercept_with_it(rng):
    ward = np.repeat(["a", "b", "c"], 60)
    table = pd.DataFrame({"dose": rng.standard_normal(180), "ward": ward})
    counts = rng.poisson(2 * np.exp(table.dose / 2)) * (ward != "a")
    model = tune(table, counts, "mcp", family="poisson", method="bic")
    assert model.no_finite_estimate.tolist() == [1, 2] and model.coef[0] == pytest.approx(0.5, abs=0.15)
    assert "(Intercept)  no finite estimate" in str(model) and "baseline ward=a" in model.notes[-1]
    assert model.predict(table)[:60].max() < 1e-3


@pytest.mark.parametrize("penalty", ["sica", "mcp", "scad"])
def test_separable_classes_are_separated(penalty):
    X, species = load_iris(return_X_y=True)
    for design, y in [(X, species == 0), (np.arange(1.0, 9)[:, None], np.arange(1, 9) > 4)]:
        with pytest.warns(ConvergenceWarning, match="separate the classes") as caught:
            assert ConcaveClassifier(penalty).fit(design, y).score(design, y) == 1
        assert len(caught) == 1
    model = tune(X, species == 0, penalty, family="logistic")
    assert np.array_equal(model.predict(X) > 0.5, species == 0) and "separate the classes" in model.notes[0]


@pytest.mark.parametrize("n", [12, 150])
@pytest.mark.parametrize("penalty", ["sica", "mcp"])
def test_a_column_that_orders_the_deaths_is_chosen(rng, penalty, n):
    X = rng.standard_normal((n, 3))
    model = tune(X, np.column_stack([np.exp(-X[:, 1]), np.ones(n)]), penalty, family="cox", method="bic")
    assert model.coef.argmax() == 1 and model.measures["concordance"] == 1 and "x2" in model.notes[0]


@pytest.mark.parametrize("cv", [5, LeaveOneOut()], ids=["five", "one out"])
def test_the_empty_model_has_the_measures_of_no_model(cv):
    model = tune(R(7).standard_normal((30, 50)), np.arange(30) % 2, family="logistic", cv=cv, lambdas=[50.0, 40.0])
    assert not model.support.size and model.measures == {"auc": 0.5, "accuracy": 0.5}


@pytest.mark.parametrize("solver", ["auto", "search"])
def test_the_empty_model_is_scored_without_columns(rng, solver):
    X = rng.standard_normal((30, 8))
    y = X[:, 0] + rng.standard_normal(30)
    fold = np.arange(30) % 3
    error = np.mean([(y[fold == k] - y[fold != k].mean()) ** 2 for k in range(3)])
    assert tune(X, y, cv=fold, n_lambdas=10, solver=solver).scores[:, 0] == pytest.approx([error] * 5)


def test_the_empty_model_does_not_win_on_the_merits_of_its_folds(data):
    table = load_problem(str(data / "leukemia.train.rda"), response="V7130")
    out = [13, 14, 15, 19, 20, 21, 22, 27, 31, 36]
    model = tune(np.delete(table.X, out, axis=0), np.delete(table.y, out), family="logistic")
    assert model.support.size and np.mean((model.predict(table.X[out]) > 0.5) == table.y[out]) >= 0.8


def test_folds_of_a_cox_model_count_by_their_events():
    sizes = []
    for seed in range(10):
        rng = R(seed)
        X = rng.standard_normal((200, 10))
        death, end = rng.exponential(np.exp(0.7 * X[:, 1] - 0.7 * X[:, 0])), rng.exponential(0.62, 200)
        y = np.column_stack([np.minimum(death, end), death < end])
        model = tune(X, y, "l1", family="cox", rule="1se", cv=10, groups=np.arange(200) // 20, n_lambdas=20)
        sizes.append(model.support.size)
    assert np.count_nonzero(sizes) >= 8  # glmnet: 19 of 20


def test_times_that_differ_by_rounding_are_tied():
    x = [[1], [0], [0], [1], [0], [1]]
    for unit, start in [(1, 0), (1e-12, 0), (1e3, 1.7e9), (1, -0.3)]:
        y = np.column_stack([start + unit * np.array([0.1 + 0.2, 0.3, 0.3, 0.5, 0.6, 0.7]), np.ones(6)])
        assert fit_path(x, y, L1(), lambdas=[0], family="cox").coef[0, 0] == pytest.approx(-0.6438, abs=1e-4)  # coxph


@pytest.mark.parametrize("sign", [1, -1])
def test_a_risk_out_of_range_is_an_error(sign):
    years = sign * np.arange(2015.0, 2021)[:, None]
    path = fit_path(years, np.column_stack([[6, 4, 5, 2, 3, 1], np.ones(6)]), L1(), lambdas=[0], family="cox")
    for rows in (years, -years):
        with pytest.raises(InputError, match="linear=True"):
            path.predict(rows)
    assert path.predict(years, linear=True) == pytest.approx(years * path.coef[0, 0])


def test_the_grid_goes_as_deep_as_large_counts_need():
    rng = R(1)
    X = rng.standard_normal((100, 300))
    y = rng.poisson(np.exp(X[:, :3] @ [5, 3, -2]))
    assert tune(X, y, family="poisson", method="ebic").support.tolist() == [0, 1, 2]
    assert "--lambda-min-ratio" in tune(X, y, family="poisson", method="ebic", lambda_min_ratio=0.1).notes[0]


@pytest.mark.parametrize(
    ("lambdas", "words"), [([3, 1], "give smaller"), ([0.1, 1e-4], "largest of those"), ([3, 0.1, 1e-4], ""), ([1], "")]
)
def test_a_choice_at_an_end_of_the_grid_is_told(rng, lambdas, words):
    X = rng.standard_normal((100, 30))
    notes = tune(X, 2 * X[:, 0] + 0.3 * rng.standard_normal(100), L1(), lambdas=lambdas, method="bic").notes
    assert len(notes) == bool(words) and words in "".join(notes)


@pytest.mark.parametrize("dispersion", [1, 3])
def test_overdispersion_is_told(rng, dispersion):
    X = rng.standard_normal((300, 10))
    y = dispersion * rng.poisson(np.exp(2 + X[:, 0] / 2) / dispersion)
    notes = tune(X, y, family="poisson", method="bic", n_lambdas=30).notes
    assert any("overdispersion" in note for note in notes) == (dispersion > 1)


def test_labels_of_folds(rng):
    X, y = rng.standard_normal((30, 4)), rng.standard_normal(30)
    fold = np.arange(30) % 3
    expected = tune(X, y, L1(), cv=PredefinedSplit(fold)).scores
    for labels in (fold, list("abc" * 10), pd.Series(fold + 1.0), pd.to_datetime(fold, unit="D")):
        assert tune(X, y, L1(), cv=labels).scores == pytest.approx(expected)
    for wrong in (fold[1:], np.where(fold, fold, np.nan), pd.Series([*"ab" * 14, "a", None], dtype="string")):
        with pytest.raises(InputError, match="one for each of the 30 rows"):
            tune(X, y, L1(), cv=wrong)


@pytest.mark.parametrize("weight", ["balanced", {"ill": 3}])
def test_class_weights(rng, weight):
    X = rng.standard_normal((80, 2))
    y = np.where(X[:, 0] + rng.logistic(size=80) > 1, "ill", "well")
    expected = LogisticRegression(C=1e12, tol=1e-10, class_weight=weight).fit(X, y)
    model = ConcaveClassifier("l1", 1e-9, class_weight=weight).fit(X, y)
    assert model.decision_function(X) == pytest.approx(expected.decision_function(X), abs=1e-4)
    assert model.local_minimizer(X, y).holds
    with pytest.raises(InputError):
        model.local_minimizer(X, np.char.upper(y[::-1]))
    assert model.classes_.tolist() == ["ill", "well"]
    with pytest.raises(InputError, match="class_weight names"):
        ConcaveClassifier(class_weight={"sick": 2}).fit(X, y)


def test_an_estimator_refuses_an_offset_by_name():
    with pytest.raises(InputError, match=r"no offset; use lvfan\.tune"):
        ConcaveRegressor().fit([[1], [2]], [1, 2], offset=[0, 1])


def test_a_better_point_beside_a_huge_objective_is_called_better():
    X = np.array([[1, 0.9], [0, 0.19**0.5], [0, 0]])
    y = np.array([1, 0, 1e4])  # no column can fit the last row
    path = fit_path(X, y, L0(), lambdas=[0.02], fit_intercept=False, standardize=False)
    worse = replace(path, coef=np.array([[0, 0.9]]), mse=np.array([np.mean((y - 0.9 * X[:, 1]) ** 2)]))
    best = worse.global_minimizer(X, y)
    assert best.support.tolist() == [0] and 0 < best.fit_objective - best.objective < 1e-6 * best.objective
    assert best.fit_status == "improved" and "is not a global minimiser" in str(best)


def test_the_command_sets_the_grid_the_factors_and_a(cli, rng):
    table = pd.DataFrame(rng.standard_normal((60, 3)), columns=["u", "v", "w"]).assign(site=list("abc" * 20))
    table.assign(y=2 * table.u + table.v + 0.1 * rng.standard_normal(60)).to_csv("t.csv", index=False)
    fit = ["fit", "t.csv", "--response", "y", "--tune", "bic", "--no-certify", "--json"]
    factors = ["--penalty-factor", "site=0", "--penalty-factor", "v=inf"]
    assert cli(*fit, *factors).json["selected"] == ["u", "site=b", "site=c"]
    assert "site" in cli(*fit, "--penalty-factor", "sight=0", status=2).err
    model = cli(*fit, "--penalty", "l1", "--n-lambdas", 2, "--lambda-min-ratio", 0.5).json
    standard = (table.u - table.u.mean()) / table.u.std(ddof=0)
    assert model["lambda"] == pytest.approx(0.5 * np.mean(standard * pd.read_csv("t.csv").y))
    assert "smallest of the grid" in model["tuning_notes"][0]
    assert cli(*fit, "--penalty", "atan(t/a)", "--a", 0.5, "--lam", 0.1).json["a"] == 0.5


def test_no_verdict_is_passed_on_a_stand_in(cli, rng):
    weight = rng.normal(2900, 700, 150).round()
    pd.DataFrame({"weight": weight, "age": rng.normal(25, 5, 150), "low": weight < 2500}).to_csv("t.csv", index=False)
    model = cli("fit", "t.csv", "--response", "low", "--family", "logistic", "--penalty", "mcp", "--json").json
    assert model["no_finite_estimate"] == ["weight"] and model["ratios"] == {"weight": None}
    assert model["local_minimizer"] is None


@pytest.mark.parametrize("penalty", ["sica", "mcp"])
def test_the_path_goes_on_past_a_dose_that_always_works(penalty):
    rng = R(1)
    X = rng.standard_normal((300, 6))
    X[:, 5] = (rng.random(300) < 0.3) * rng.lognormal(0, 1.5, 300)
    y = (X[:, :3] @ [1, -1, 0.7] + rng.logistic(size=300) > 0) | (X[:, 5] > 0)
    model = tune(X, y, penalty, family="logistic", method="bic")
    assert model.support.tolist() == [0, 1, 2, 5] and model.no_finite_estimate.tolist() == [5]


def test_a_criterion_does_not_reward_a_chance_separation():
    rng = R(8)
    X = rng.standard_normal((2060, 200))
    y = rng.random(2060) < 1 / (1 + np.exp(-X[:, :3] @ [3, -3, 3]))
    assert tune(X[:60], y[:60], family="logistic", method="ebic").support.tolist() == [0, 1, 2]


def test_a_path_of_sica_tells_of_a_level_with_no_events(no_events):
    with pytest.warns(ConvergenceWarning, match="column x6 .* no finite estimate"):
        fit_path(*no_events, "sica", family="logistic")


def test_poisson_counts_are_not_called_overdispersed(rng):
    for _ in range(12):
        X = rng.standard_normal((200, 3))
        years = np.exp(rng.normal(-3, 2, 200))
        counts = rng.poisson(years * np.exp(X[:, 0]))
        options = {"family": "poisson", "method": "bic", "n_lambdas": 20}
        fits = (
            tune(X, counts, "l1", offset=np.log(years), **options),
            tune(X, counts / years, "l1", sample_weight=years, **options),
        )
        assert not any("overdispersion" in note for fit in fits for note in fit.notes)
