"""Columns, levels and factors must reach the coefficients that they were meant for."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.feature_selection import SelectFromModel

import lvfan
from lvfan import L1, MCP, conditions, fit_path
from lvfan.inputs import DataWarning, InputError
from lvfan.report.families import objective

RNG = np.random.default_rng(0)
X = RNG.standard_normal((60, 3))
G = pd.DataFrame({"g": list("uvw") * 20, "a": X[:, 0], "b": X[:, 1], "c": X[:, 2]})
Y = 1 + 2 * X[:, 0] - X[:, 2] + 3 * (G.g == "w").to_numpy() + 0.1 * RNG.standard_normal(60)
LABELLED = G.assign(id=[f"p{i}" for i in range(60)])[["id", "a", "b", "c", "g"]]


def test_a_selector_keeps_the_columns_of_the_table_that_the_model_uses():
    used = {"importance_getter": "feature_importances_", "threshold": np.finfo(float).tiny}
    with pytest.warns(DataWarning):
        selector = SelectFromModel(lvfan.ConcaveRegressor("mcp", 0.2), **used).fit(LABELLED, Y)
    assert selector.get_feature_names_out().tolist() == ["a", "c", "g"]
    assert selector.estimator_.feature_importances_ == pytest.approx([0, 2, 0, 1, 3], abs=0.1)
    assert lvfan.ConcaveRegressor("mcp", 0.5).fit(X, 2 * X[:, 1]).feature_importances_ == pytest.approx([0, 2, 0])


@pytest.mark.parametrize("absent", ["u", "v", "ids"])
def test_a_weight_of_zero_removes_a_row_from_the_levels_too(absent):
    kept = np.arange(60) < 24 if absent == "ids" else (G.g != absent).to_numpy()
    table = G.assign(g=G.g.where(kept, LABELLED.id)) if absent == "ids" else G
    weighted = fit_path(table, Y, L1(), lambdas=[0.1], sample_weight=1.0 * kept)
    dropped = fit_path(table[kept], Y[kept], L1(), lambdas=[0.1])
    assert weighted.encoding == dropped.encoding and weighted.coef == pytest.approx(dropped.coef, abs=1e-5)
    assert weighted.local_minimizer(table, Y, sample_weight=1.0 * kept).holds
    with pytest.raises(InputError, match="never saw"):
        weighted.predict(table)


def test_the_names_of_a_fit_to_an_array_are_matched():
    path = fit_path(X, Y, L1(), lambdas=[0.1])
    for names, order in (
        ("x3 x1 x2", [2, 0, 1]),
        ("X3 X2 X1", [2, 1, 0]),
        ("c b a", [0, 1, 2]),
        ("x0 x1 x2", [0, 1, 2]),
    ):
        new = pd.DataFrame(X[:, order], columns=names.split())
        assert path.predict(new)[:, 0] == pytest.approx(X @ path.coef[0] + path.intercept)
    with pytest.raises(InputError, match=r"lacks.*x3"):
        path.predict(pd.DataFrame(X, columns=["id", "x1", "x2"]))


def test_predictions_after_a_fit_without_a_header(cli):
    np.savetxt("old.csv", np.column_stack([X, X @ [1, 2, 3]]), delimiter=",")
    cli("fit", "old.csv", "--response", "x4", "--penalty", "l1", "--lam", 0, "--tune", "bic", "--out", "m.json")
    pd.DataFrame({"id": [7.5, 9], "a": [1, 0], "b": [0, 1], "c": [1, 1]}).to_csv("new.csv", index=False)
    assert "ambiguous" in cli("predict", "m.json", "new.csv", status=2).err
    run = cli("predict", "m.json", "new.csv", "--drop", "id", "--json")
    assert run.json["predictions"] == pytest.approx([4, 5], abs=1e-4) and "a as x1, b as x2, c as x3" in run.err
    pd.DataFrame({"X3": [1, 0], "X2": [0, 0], "X1": [0, 1]}).to_csv("new.csv", index=False)
    run = cli("predict", "m.json", "new.csv", "--json")
    assert run.json["predictions"] == pytest.approx([3, 1], abs=1e-4) and "position" not in run.err


@pytest.mark.filterwarnings("ignore::lvfan.inputs.DataWarning")
def test_factors_with_two_readings_are_refused():
    with pytest.raises(InputError, match="ambiguous"):
        fit_path(LABELLED, Y, L1(), lambdas=[0.1], penalty_factor=[np.inf, 1, 1, 1, 1])
    doubled = fit_path(LABELLED, Y, L1(), lambdas=[0.1], penalty_factor=[2] * 5)
    assert doubled.coef == pytest.approx(fit_path(LABELLED, Y, L1(), lambdas=[0.2]).coef, abs=1e-5)


@pytest.mark.parametrize("names", [G.columns[1:], np.array(list("abc"))])
def test_conditions_take_any_sequence_of_names(names):
    assert conditions.global_minimizer(X, Y, L1(), 1, names=names).names == ("a", "b", "c")
    for more in ({}, {"sample_weight": np.ones(60)}):
        found = conditions.local_minimizer(X, X[:, 1], [0, 0, 0], L1(), 1, names=names, **more)
        assert found.inactive.witness.name == "b"
    found = conditions.assess([[1, 0, 2], [0, 1, 1]], {"a": 1}, names=names)
    assert found.conditions["27"].witness.name == "c"


@pytest.mark.parametrize("factors", [{"g": np.inf}, [np.inf, 1, 1, 1]])
def test_conditions_read_factors_as_a_fit_does(factors):
    best = conditions.global_minimizer(G, Y, MCP(3), 0.1, penalty_factor=factors)
    assert best.coef == pytest.approx([0, 0, *conditions.global_minimizer(X, Y, MCP(3), 0.1).coef])
    for more in ({}, {"sample_weight": np.ones(60)}):
        assert conditions.local_minimizer(G, Y, best.coef, MCP(3), 0.1, penalty_factor=factors, **more).holds


def test_the_page_and_the_json_say_what_was_done_to_the_table(cli, monkeypatch):
    monkeypatch.setattr("lvfan.report.render.page.page", lambda document, provenance: repr(document.blocks).encode())
    G.assign(y=[np.nan, *Y[1:]], w=[1, 0, *[1] * 58]).to_csv("t.csv", index=False)
    flags = ["--weights", "w", "--drop-incomplete", "--no-intercept", "--no-certify", "--html", "p.html", "--json"]
    answer = cli("fit", "t.csv", "--response", "y", "--penalty", "l1", "--lam", 0.1, "--tune", "bic", *flags).json
    assert answer["rows_used"] == 58
    for told in (" ".join(answer["notes"]), Path("p.html").read_text(encoding="utf-8")):
        assert all(part in told for part in ("58 rows", "1 incomplete", "baseline 'u'", "(g=u) is forced to 0"))
    assert "forced to 0" in fit_path(G, Y, L1(), lambdas=[1], fit_intercept=False).notes[-1]


def test_the_objective_shown_is_the_one_that_was_minimised():
    plain = fit_path(X, Y, L1(), lambdas=[1], standardize=False)
    assert objective(plain) == r"\min_{b,\,\beta}\ \frac{1}{2n}\|y - b - X\beta\|_2^2 + \lambda \sum_j \rho(|\beta_j|)"
    other = fit_path(X, Y, L1(), lambdas=[1], fit_intercept=False, positive=True, ridge=1, sample_weight=Y**2)
    assert objective(other) == (
        r"\min_{\beta \geq 0}\ \frac{1}{2\sum_i w_i}\sum_i w_i (y - X\beta)_i^2 + \lambda \sum_j \rho(|s_j \beta_j|)"
        r" + \frac{\mathrm{ridge}}{2}\sum_j (s_j \beta_j)^2"
    )
