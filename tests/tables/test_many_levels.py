"""A table with many levels becomes a sparse X, and behaves as its indicators do when they are dense."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import lvfan
from lvfan.files.problem import load_problem
from lvfan.selection import uniqueness
from lvfan.tables import encoding
from lvfan.tables.arguments import as_data

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame({"g": [f"L{k % 40:02}" for k in range(400)], "dose": 50 + RNG.standard_normal(400)})
DENSE = pd.get_dummies(TABLE.g, drop_first=True, dtype=float).assign(dose=TABLE.dose).to_numpy()
BETA = np.zeros(40)
BETA[[3, 39]] = 3, 1
Y = DENSE @ BETA - 50 + RNG.standard_normal(400)


@pytest.fixture
def held_sparse(monkeypatch):
    monkeypatch.setattr(encoding, "_LARGEST_DENSE", 1000)
    assert sparse.issparse(as_data(TABLE, {}).X)


def test_only_a_large_table_of_many_levels_is_sparse_and_its_dense_form_is_never_built():
    assert isinstance(as_data(TABLE, {}).X, np.ndarray)
    assert isinstance(as_data(pd.DataFrame({"g": np.arange(60_000) % 6}), {}, "g").X, np.ndarray)
    table = pd.DataFrame({"g": np.arange(4000) % 1000})
    tracemalloc.start()
    X = as_data(table, {}, "g").X
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert X.shape == (4000, 999) and X.nnz == 3996
    assert peak < 4000 * 999  # a byte for each entry


@pytest.mark.parametrize(("family", "y"), [("gaussian", Y), ("logistic", (Y > 0) ^ (np.arange(400) < 40))])
def test_the_fit_is_that_of_the_dense_indicators(held_sparse, family, y):
    options = {"lambdas": [0.1, 0.05], "family": family, "tol": 1e-10}
    expected = lvfan.fit_path(DENSE, y, lvfan.SCAD(), **options)
    path = pickle.loads(pickle.dumps(lvfan.fit_path(TABLE, y, lvfan.SCAD(), **options)))
    assert path.coef[-1].any() and path.coef == pytest.approx(expected.coef, abs=1e-6)
    assert path.predict(TABLE) == pytest.approx(expected.predict(DENSE), abs=1e-6)
    assert path.predict(TABLE[:2]) == pytest.approx(path.predict(TABLE)[:2])
    assert path.local_minimizer(TABLE, y).status == expected.local_minimizer(DENSE, y).status == "holds"


def test_commands_say_what_they_say_of_a_dense_table(cli, monkeypatch):
    TABLE.assign(y=Y).to_csv("t.csv", index=False)
    np.save("y.npy", DENSE @ BETA)
    np.save("beta.npy", BETA)

    def results():
        fit = cli(
            "fit",
            "t.csv",
            "--response",
            "y",
            "--lam",
            0.1,
            "--a",
            1,
            "--jobs",
            1,
            "--no-certify",
            "--out",
            "m.json",
            "--json",
        ).json
        predicted = cli("predict", "m.json", "t.csv", "--json").json["predictions"]
        recovered = cli("recover", "t.csv", "y.npy", "--drop", "y", "--json").json["coef"]
        numbers = [*fit["coef"].values(), *predicted, *recovered]
        return numbers, fit["local_minimizer"], fit["notes"], cli("check", "t.csv", "beta.npy", "--drop", "y").out

    numbers, *words = results()
    monkeypatch.setattr(encoding, "_LARGEST_DENSE", 1000)
    found, *said = results()
    assert found == pytest.approx(numbers, abs=1e-5) and said == words


def test_a_copy_of_the_response_is_noticed(held_sparse, cli):
    TABLE.assign(y=Y, leak=Y).to_csv("t.csv", index=False)
    problem = load_problem("t.csv", response="y")
    assert sparse.issparse(problem.X)
    assert [note.split()[1] for note in problem.notes if "equals the response" in note] == ["'leak'"]


@pytest.mark.parametrize(("blur", "dependent"), [(0, True), (1e-7, False), (1, False)])
def test_dependence_is_found_without_expanding_the_columns(held_sparse, monkeypatch, blur, dependent):
    monkeypatch.setattr(uniqueness, "_LARGEST_DENSE", 2000)
    table = TABLE.assign(region=(TABLE.g > "L19") + blur * np.cos(np.arange(400)))  # a sum of levels of g
    path = lvfan.fit_path(table, Y, lvfan.L1(), lambdas=[0])
    assert ("linearly dependent" in (path.why_not_unique() or "")) == dependent


def test_a_dict_or_a_series_is_predicted_as_the_frame_is():
    path = lvfan.fit_path(TABLE, Y, lvfan.L1(), lambdas=[0.05])
    for model in (path, lvfan.ConcaveRegressor("l1", 0.05).fit(TABLE.to_dict("list"), Y)):
        expected = model.predict(TABLE[3:6])
        assert model.predict(TABLE[3:6].to_dict("list")) == pytest.approx(expected)
        assert model.predict({"g": TABLE.g[3:6], "dose": TABLE.dose[3:6][::-1]}) == pytest.approx(expected)
        assert model.predict({"g": "L04", "dose": TABLE.dose[3:6].to_numpy()})[1] == pytest.approx(expected[1])
        for one in (TABLE.iloc[4], TABLE.iloc[4].to_dict()):
            assert model.predict(one) == pytest.approx(expected[1:2])


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"g": ["L01"], "dose": [1, 2]}, "g has 1, dose has 2"),
        (TABLE[:2].to_dict(), "column 'g' of X is a dict"),
        ({"g": "L01"}, "lacks the column.*'dose'"),
        ({"g": "L01", "dose": np.ones((2, 2))}, "column 'dose'"),
        ({}, "empty"),
    ],
)
def test_a_faulty_dict_is_refused(given, cause):
    with pytest.raises(lvfan.InputError, match=cause):
        lvfan.fit_path(TABLE, Y, lvfan.L1(), lambdas=[0.05]).predict(given)
