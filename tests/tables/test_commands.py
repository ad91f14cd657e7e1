"""Tables as people have them, at the command line."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

RNG = np.random.default_rng(2)
TABLE = pd.DataFrame({"a": RNG.random(24).round(3), "b": RNG.random(24).round(3), "g": ["u", "v", "w"] * 8})
TABLE["y"] = 1 + 2 * TABLE.a - TABLE.b + 3 * (TABLE.g == "w")
EXACT = ["--penalty", "l1", "--lam", 0, "--tune", "bic", "--json"]
COEF = pytest.approx({"a": 2, "b": -1, "g=v": 0, "g=w": 3}, abs=1e-6)


def pasted(cli, refusal):
    command, *arguments = shlex.split(refusal.err.splitlines()[-1])
    assert command == "lvfan"
    return cli(*arguments)


def test_one_run_reports_everything_and_its_command_works(cli):
    faulty = {
        "it's $HOME, a": ["oops", *TABLE.a[1:] ** 2],
        "--cyl": ["rotary", *[4, 6] * 11, 4],
        "seen": pd.date_range("2024-01-01", periods=24).strftime("%d/%m/%Y"),
        "rare": [1.5, *[None] * 23],
        "gap": [None, *RNG.random(23)],
    }
    TABLE.assign(**faulty).to_csv("my data.csv", index=False)
    refusal = cli("fit", "my data.csv", "--response", "y", *EXACT, status=2)
    assert "5 things" in refusal.err and all(f"column {name!r}" in refusal.err for name in faulty)
    assert list(pasted(cli, refusal).json["coef"]) == ["a", "b", "g=v", "g=w", "--cyl=6", "gap"]  # no row has rotary


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        ({"y": ["oops", *TABLE.y[1:]]}, [], "'oops' in row 1"),
        ({"y": TABLE.g}, [], "must hold numbers"),
        ({"y": np.nan}, ["--drop-incomplete"], "no row is complete"),
        ({"w": np.arange(24) - 1}, ["--weights", "w"], "-1 in row 1.*negative"),
        ({"a": "2024-01-05"}, ["--drop", "b,g"], "no column left"),
        ({}, ["--categorical", "y"], "is the response"),
    ],
)
def test_no_command_is_offered_if_none_would_work(cli, change, flags, message):
    TABLE.assign(**change).to_csv("t.csv", index=False)
    error = cli("fit", "t.csv", "--response", "y", *flags, status=2).err
    assert pd.Series(error).str.contains(message)[0] and "lvfan fit" not in error


@pytest.mark.parametrize("units", ["kg,cm,,mmHg", "(kg),[m/s2],-,%", ",,,kg", "mm,mm,name,mm", "-,-,,-"])
def test_a_row_of_units_is_skipped(cli, units):
    Path("t.csv").write_text(TABLE.to_csv(index=False, lineterminator="\n").replace("\n", f"\n{units}\n", 1))
    run = cli("fit", "t.csv", "--response", "y", *EXACT)
    assert run.json["coef"] == COEF and "line 2, a row of units" in run.err


@pytest.mark.parametrize("row", ["oops,oops,u,oops", "n.d.,n.d.,,n.d.", "oops,,z,"])
def test_a_first_row_of_stray_words_is_no_row_of_units(cli, row):
    Path("t.csv").write_text(TABLE.to_csv(index=False, lineterminator="\n").replace("\n", f"\n{row}\n", 1))
    assert "in row 1 (line 2), column 'a' is not a number" in cli("fit", "t.csv", "--response", "y", status=2).err


def test_separate_files_are_paired_by_a_column_of_labels(cli):
    table = TABLE.assign(id=[f"#{k}" for k in range(24)], w=np.linspace(1, 2, 24), site=list("pqrstu") * 4)
    table[["a", "id", "b", "g"]].to_csv("X.csv", index=False)
    for name in ("y", "w", "site"):
        table[["id", name]][::-1].to_csv(f"{name}.csv", index=False)
    table.to_csv("all.csv", index=False)
    apart = cli("fit", "X.csv", "y.csv", "--weights", "w.csv", "--groups", "site.csv", "--lam", 0.1, "--json").json
    whole = cli("fit", "all.csv", "--response", "y", "--weights", "w", "--groups", "site", "--lam", 0.1, "--json").json
    assert apart["coef"] == whole["coef"] and apart["score"] == whole["score"]


def test_a_row_of_totals_is_refused(cli):
    table = TABLE.set_axis([f"s{k}" for k in range(24)]).drop(columns="g").rename_axis("name")
    pd.concat([table, table.sum().to_frame("Total").T]).rename_axis("name").to_csv("t.csv")
    assert "'Total', looks like a summary" in cli("fit", "t.csv", "--response", "y", status=2).err


def test_spellings_of_a_level(cli):
    TABLE.assign(g=["cafe\u0301", "caf\xe9 ", "Caf\xe9"] * 8).to_csv("t.csv", index=False)
    run = cli("fit", "t.csv", "--response", "y", *EXACT)
    assert run.json["encoding"]["levels"] == {"g": ["Caf\xe9", "caf\xe9"]} and "letter case only" in run.err


def test_row_numbers_that_are_shifted_are_refused(cli):
    TABLE.drop(columns="y").drop(23).to_csv("X.csv")
    TABLE.y.drop(0).to_csv("y.csv")
    assert "do not all match (0, 23)" in cli("fit", "X.csv", "y.csv", status=2).err


def test_a_column_called_intercept(cli):
    TABLE.drop(columns="g").assign(**{"(Intercept)": 1}).to_csv("t.csv", index=False)
    coef = cli("fit", "t.csv", "--response", "y", *EXACT, "--out", "b.npy").json["coef"]
    assert np.load("b.npy").tolist() == list(coef.values()) and len(coef) == 3
    cli("fit", "t.csv", "--response", "y", *EXACT, "--out", "b.csv")
    Path("old.csv").write_text(Path("b.csv").read_text().replace("Fitted i", "I"))
    first, *others = (cli("check", "t.csv", b, "--drop", "y", "--json").json for b in ("b.npy", "b.csv", "old.csv"))
    assert others == [first, first]


def test_predict(cli):
    TABLE.to_csv("t.csv", index=False)
    cli("fit", "t.csv", "--response", "y", *EXACT, "--out", "m.json")
    cli("predict", "m.json", "t.csv", "--out", "p.csv")
    assert pd.read_csv("p.csv").prediction.tolist() == pytest.approx(TABLE.y.tolist())
    Path("new.csv").write_text("g,b,a\nw,1,\nu,1,2\n")
    found = pasted(cli, cli("predict", "m.json", "new.csv", "--json", status=2)).json
    assert found["rows"] == ["2"] and found["predictions"] == pytest.approx([4])
    Path("new.csv").write_text("g,a\nz,1\nu,2\n")
    error = cli("predict", "m.json", "new.csv", status=2).err
    assert "lacks the column(s) 'b'" in error and "level(s) 'z', first in row 1 (line 2), column 'g'" in error
    assert "is an input" in cli("predict", "m.json", "t.csv", "--out", "m.json", status=2).err
    assert "is not a model" in cli("predict", "t.csv", "m.json", status=2).err


def test_predict_from_categories_alone_and_without_names(cli):
    TABLE.to_csv("t.csv", index=False, header=False)
    cli("fit", "t.csv", "--response", "x4", *EXACT, "--out", "m.json")
    assert cli("predict", "m.json", "t.csv", "--json").json["predictions"] == pytest.approx(TABLE.y.tolist())
    cli("fit", "t.csv", "--response", "x4", "--drop", "x1,x2", *EXACT, "--out", "m.json")
    Path("new.csv").write_text("x3;note\nw;first\nu;second\n")
    means = TABLE.groupby("g").y.mean()
    assert cli("predict", "m.json", "new.csv", "--json").json["predictions"] == pytest.approx([means.w, means.u])


def test_predict_takes_a_model_with_no_encoding(cli):
    Path("m.json").write_text(json.dumps({"schema": 1, "intercept": 1, "coef": {"b": -1.0, "a": 2.0}}))
    TABLE.to_csv("t.csv", index=False)
    expected = (1 + 2 * TABLE.a - TABLE.b).tolist()
    assert cli("predict", "m.json", "t.csv", "--json").json["predictions"] == pytest.approx(expected)


def test_hitters(cli, data):
    hitters = data / "Hitters.rda"
    model = cli("fit", hitters, "--response", "Salary", "--drop-incomplete", *EXACT, "--out", "m.json").json
    assert len(model["coef"]) == 19 and {"League=N", "Division=W", "NewLeague=N"} < model["coef"].keys()
    import rdata

    salary = rdata.read_rda(hitters, default_encoding="ascii")["Hitters"].Salary.astype(float)
    misses = salary - cli("predict", "m.json", hitters, "--json").json["predictions"]
    assert 1 - misses.var() / salary.var() == pytest.approx(0.546115862, abs=1e-9)


def test_cars_need_a_second_run_only(cli, data):
    run = pasted(cli, cli("fit", data / "Cars93.csv", "--response", "Price", "--tune", "bic", "--json", status=2))
    assert "AirBags=None" in run.json["coef"] and not {"Make", "Model"} & {*run.json["encoding"]["columns"]}
    assert "left out 11 incomplete" in run.err and "no complete row has Type=Van, Cylinders=rotary" in run.err
    Path("m.json").write_text(run.out)
    assert (
        len(cli("predict", "m.json", data / "Cars93.csv", "--json").json["rows"]) == 93
    )  # no gap is in a chosen column


@pytest.mark.parametrize("spelling", ["({})", "{}-", "<{}", "{}*"])
def test_numbers_with_a_mark_around_them_are_never_taken_for_labels(cli, tmp_path, spelling):
    rows = [f"{k * k % 7},{spelling.format(k / 8) if k % 4 else k / 8},{k % 5}" for k in range(1, 13)]
    (tmp_path / "d.csv").write_text("\n".join(["a,b,y", *rows]))
    assert "column 'b' is not a number" in cli("fit", "d.csv", "--response", "y", status=2).err


def test_new_svmlight_data_may_lack_the_last_features(cli, tmp_path):
    (tmp_path / "m.json").write_text('{"schema": 1, "intercept": 1, "coef": {"x1": 2, "x2": 3, "x3": 5}}')
    (tmp_path / "new.svm").write_text("0 1:1 2:1\n0 1:2\n")
    assert cli("predict", "m.json", "new.svm", "--json").json["predictions"] == [6, 5]


@pytest.mark.parametrize("coef", ['{"b": 0, "a": 1}', "[1, 0]"])
def test_a_saved_json_file_serves_as_beta0(cli, tmp_path, coef):
    (tmp_path / "b.json").write_text(f'{{"schema": 1, "coef": {coef}}}')
    (tmp_path / "X.csv").write_text("a,b\n1,0.5\n0,1\n")
    assert cli("check", "X.csv", "b.json", "--json").json["conditions"]["27"]["value"] == 0.5
