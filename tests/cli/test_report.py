"""The report of `lvfan fit`: what it says, in what order, and the flags that change it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lvfan
from lvfan import Effect, Inference, InputError

FIT = ("fit", "t.csv", "--response", "y", "--penalty", "l1", "--n-lambdas", 10, "--jobs", 1)


@pytest.fixture
def table(cli, rng):
    table = pd.DataFrame(rng.standard_normal((60, 6)), columns=list("abcdef"))
    table["y"] = 3 * table.a - 2 * table.b + table.c + 0.3 * rng.standard_normal(60)
    table.to_csv("t.csv", index=False)
    return table


def infer_with(monkeypatch, function):
    monkeypatch.setattr("lvfan.selection.inferring.infer_from", function)


def test_it_opens_with_the_effects_and_keeps_the_tables_of_verdicts_for_verbose(cli, table):
    out = cli(*FIT).out
    parts = ("3 effects are established", "The fit, for prediction", "clearly better", "not about which columns")
    assert sorted(parts, key=out.index) == list(parts) and out.splitlines()[2].startswith(parts[0])
    assert not re.search(r"\(\d+\)|holds", out) and out.count("simulation") == out.count("cause") == 1
    assert "(18) stationary" in cli(*FIT, "--verbose").out


def test_it_says_how_the_coefficients_came_about(cli, table):
    assert "coefficients were refitted" in cli(*FIT, "--refit").out
    fixed = cli("fit", "t.csv", "--response", "y", "--penalty", "l1", "--lam", 0.1).out
    assert "as given" in fixed and "tuned by" not in fixed


def test_the_json_has_the_effects_of_python_and_still_predicts(cli, table):
    content = cli(*FIT, "--level", 0.9, "--out", "m.json", "--json").json
    X = table.drop(columns="y")
    model = lvfan.tune(X, table.y, "l1", n_lambdas=10)
    effects = model.infer(X, table.y, level=0.9).effects
    assert [(each["columns"], each["names"]) for each in content["effects"]] == [
        ([0], ["a"]),
        ([1], ["b"]),
        ([2], ["c"]),
    ]
    assert [each["interval"] for each in content["effects"]] == [pytest.approx(each.interval) for each in effects]
    assert (content["level"], content["kept"], content["effects"][0]["ratio"]) == (0.9, [], None)
    assert content["performance"]["score"] == pytest.approx(vars(model.performance.score))
    assert cli("predict", "m.json", "t.csv", "--json").json["predictions"] == pytest.approx(model.predict(X))


def test_the_fit_and_the_effects_need_not_agree(cli, table, monkeypatch):
    def made_up(fitter, *arguments):
        pair = Effect((4, 0), ("e", "a"), np.inf, (1.0, np.inf), 0.99, (0.6, 0.4), 1.0)
        absent = Effect((5,), ("f",), 2.0, (1.0, 3.0), 0.99, (0.99,), 1.0)
        kept = Effect((2,), ("c",), 2.0, (1.0, 3.0), None, (1.0,), 1.0)
        return Inference((pair, absent), (kept,), 0.95, fitter.loss, 5, ("the rows are odd",))

    infer_with(monkeypatch, made_up)
    command = (*FIT[:6], "--lam", 0.5, "--penalty-factor", "c=0")
    out = cli(*command).out
    assert re.findall(r"^ (\w) +-?\d\.\d+  ([a-z ]+)$", out, re.MULTILINE) == [
        ("a", "as one of a set"),
        ("b", "no"),
        ("c", "not judged"),
    ]
    assert "not established: b. It may help" in out and "Established but not in the fit: f." in out
    assert "Note: the rows are odd." in out and "which has only the kept columns" in out
    content = cli(*command, "--json").json
    assert (content["effects"][0]["coef"], content["effects"][0]["interval"]) == ("inf", [1, "inf"])
    assert content["inference_notes"] == ["the rows are odd"] and content["kept"][0]["probability"] is None


def test_on_noise_nothing_reads_as_a_discovery(cli, table, rng):
    table.assign(y=rng.standard_normal(60)).to_csv("t.csv", index=False)
    out = cli(*FIT[:6], "--lam", 0.001, "--html", "page.html").out
    assert "No effect is established" in out and "They may only fit noise." in out
    assert out.endswith("The fit is not shown to predict better than the empty model.\n")
    page = Path("page.html").read_text(encoding="utf-8")
    assert "(18) stationary" in page and not re.search(r'class="[^"]*good', page)


def test_the_fit_stands_without_inference(cli, table, monkeypatch):
    def refuse(*arguments):
        raise InputError("there are too few rows")

    infer_with(monkeypatch, refuse)
    refused, skipped = cli(*FIT, "--json").json, cli(*FIT, "--no-infer", "--json").json
    assert refused == skipped | {"why_no_inference": "there are too few rows"} and skipped["effects"] is None
    assert skipped["why_no_inference"] is None and "there are too few rows" in cli(*FIT).out
    assert "established" not in cli(*FIT, "--no-infer").out


def test_the_type_of_the_weights_reaches_inference_under_cross_validation(cli, table):
    table.assign(w=9).to_csv("t.csv", index=False)
    command = (*FIT, "--weights", "w", "--json", "--weight-type")
    counted, precise = (cli(*command, kind).json for kind in ("frequency", "precision"))
    widths = [
        np.ptp(next(e["interval"] for e in each["effects"] if e["names"] == ["a"])) for each in (counted, precise)
    ]
    assert counted["coef"] == precise["coef"] and widths[0] < widths[1] / 2
    assert "no use for it" in cli(*command, "precision", "--no-infer", status=2).err
    assert "weight_type" in cli(*command, "heavy", status=2).err


@pytest.mark.parametrize("flags", ["--level 95", "--level nan", "--level 0.05", "--level 0.9 --no-infer"])
def test_a_level_that_makes_no_sense_is_refused(cli, table, flags):
    assert "level" in cli(*FIT, *flags.split(), status=2).err
