"""`lvfan fit --family`, and `lvfan predict` with what it writes."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import lvfan

QUICK = ("--penalty", "l1", "--lam", "0.02", "--jobs", "1")


@pytest.fixture
def table(cli, rng):
    dose, years = rng.standard_normal(80), rng.uniform(1, 5, 80)
    columns = {
        "dose": dose,
        "ill": np.where(dose + rng.logistic(size=80) > 0, "yes", "no"),
        "years": years,
        "visits": rng.poisson(years * np.exp(dose / 2)),
        "time": rng.exponential(size=80) * np.exp(-dose),
        "status": rng.integers(1, 3, 80),
    }
    table = pd.DataFrame(columns)
    for name, kept in {"ill": ["ill"], "visits": ["visits", "years"], "time": ["time", "status"]}.items():
        table[["dose", *kept]].to_csv(f"{name}.csv", index=False)
    return table


@pytest.mark.parametrize(
    ("response", "flags", "mean", "words"),
    [
        ("ill", "logistic", lambda eta, _: expit(eta), ("odds ratio", " AUC ", "probability of yes")),
        ("visits", "poisson --exposure years", lambda eta, t: np.exp(eta) * t, ("rate ratio", "offset", "count")),
        ("time", "cox --event status --tune bic", lambda eta, _: np.exp(eta), ("hazard ratio", "training", "risk")),
    ],
)
def test_fit_then_predict(cli, table, response, flags, mean, words):
    flags = flags.split()
    report = cli("fit", f"{response}.csv", "--response", response, *QUICK, "--out", "m.json", "--family", *flags).out
    model = json.loads(Path("m.json").read_text())
    assert model["family"] == flags[0] and list(model["coef"]) == ["dose"] and model["local_minimizer"] == "holds"
    assert model["ratios"]["dose"] == pytest.approx(np.exp(model["coef"]["dose"])) and model["coef"]["dose"] > 0
    assert words[0] in report and words[1] in report and "least squares only" in report
    assert ("(Intercept)" in report) == (flags[0] != "cox")
    table[:5].assign(years=7.0).to_csv("new.csv", index=False)
    expected = mean(model["intercept"] + model["coef"]["dose"] * table.dose[:5].to_numpy(), 7.0)
    assert cli("predict", "m.json", "new.csv", "--json").json["predictions"] == pytest.approx(expected)
    assert words[2] in cli("predict", "m.json", "new.csv").out


def test_the_event_can_be_either_class(cli, table):
    command = ("fit", "ill.csv", "--response", "ill", "--family", "logistic", *QUICK, "--json")
    usual, other = cli(*command), cli(*command, "--event", "no", "--html", "page.html")
    assert other.json["classes"] == ["yes", "no"] and "probability of 'no'" in other.err
    assert other.json["coef"]["dose"] == pytest.approx(-usual.json["coef"]["dose"])
    assert "Logistic model of no against yes" in Path("page.html").read_text(encoding="utf-8")


def test_new_data_never_gets_the_offsets_of_the_fit(cli, table):
    np.log(table.years).to_csv("logs.csv", index=False)
    fit = ("fit", "visits.csv", "--response", "visits", "--drop", "years", "--family", "poisson", *QUICK)
    cli(*fit, "--offset", "logs.csv", "--out", "m.json")
    assert "--offset" in cli("predict", "m.json", "visits.csv", status=2).err
    counts = cli("predict", "m.json", "visits.csv", "--exposure", "years", "--json").json["predictions"]
    assert sum(counts) == pytest.approx(table.visits.sum(), rel=1e-5)


def test_a_new_exposure_leaves_the_offset_needed(cli, table):
    table[["dose", "visits", "years", "time"]].to_csv("both.csv", index=False)
    fit = ("fit", "both.csv", "--response", "visits", "--family", "poisson", *QUICK, "--out", "m.json")
    cli(*fit, "--offset", "time", "--exposure", "years")
    assert "offset 'time'" in cli("predict", "m.json", "visits.csv", "--exposure", "years", status=2).err


def test_least_squares_names_the_family(cli, table):
    assert "--family cox" in cli("fit", "time.csv", "--response", "time", *QUICK).err
    assert "--family logistic" in cli("fit", "time.csv", "--response", "status", *QUICK).err
    assert "--family logistic" in cli("fit", "ill.csv", "--response", "ill", status=2).err
    assert "--family cox" in cli("fit", "time.csv", "--response", "time", "--event", "status", status=2).err
    assert "unknown family" in cli("fit", "time.csv", "--response", "time", "--family", "gamma", status=2).err


def test_plots_name_the_scale(table):
    model = lvfan.tune(table[["dose"]], table[["time", "status"]], "l1", family="cox", n_lambdas=5)
    assert model.plot().get_ylabel() == "cross-validated mean deviance"
    assert model.path.plot().get_ylabel() == "coefficient (log hazard ratio)" and "deviance/n" in str(model.path)


def test_insurance_claims_are_those_of_r(cli, data):
    fit = ("fit", data / "Insurance.csv", "--response", "Claims", "--family", "poisson", "--exposure", "Holders")
    assert cli(*fit, "--lam", "0", "--a", "1", "--out", "m.json", "--json").json["deviance"] == pytest.approx(
        51.4200327
    )
    counts = cli("predict", "m.json", data / "Insurance.csv", "--json").json["predictions"]
    assert counts[:3] == pytest.approx([31.8635846, 35.2758671, 28.1808018], rel=1e-5)


def test_separable_leukemia_ends_in_a_small_model(cli, data):
    fit = ("fit", data / "leukemia.train.rda", "--response", "V7130", "--family", "logistic", "--penalty", "mcp")
    model = cli(*fit, "--a", "3", "--json").json
    assert "separate" in model["stopped"]
