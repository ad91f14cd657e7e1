"""Codes, labels and the spellings of a level: each means at `predict` what it meant in the fit."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet
from sklearn.model_selection import KFold, cross_val_predict

import lvfan
from lvfan import DataWarning, InputError
from lvfan.files.problem import load_problem
from lvfan.files.table import Options
from lvfan.tables.arguments import as_data

pytestmark = pytest.mark.usefixtures("cli")

EXACT = ["--response", "y", "--penalty", "l1", "--lam", 0, "--tune", "bic", "--no-certify", "--out", "m.json"]
KIDS = pd.DataFrame({"kids": [1.0, 2, 3, 4, 5] * 3, "y": [10.0, 20, 30, 40, 50] * 3})
KIDS_LABELS = {"kids": {1: "0", 2: "1", 3: "2", 4: "3"}}


def predictions(cli, text=None, *flags, name="new.csv"):
    if text is not None:
        Path(name).write_text(text, encoding="utf-8")
    run = cli("predict", "m.json", name, "--json", *flags)
    return pytest.approx(run.json["predictions"], abs=1e-4), run.err


def as_0_2_0_wrote_it():
    model = json.loads(Path("m.json").read_text())
    model["encoding"] = {key: model["encoding"][key] for key in ("columns", "levels", "table", "named")}
    del model["dialect"]
    Path("m.json").write_text(json.dumps(model))


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize(
    ("rows", "flags"), [(5, []), (5, ["--categorical", "kids"]), (4, []), (4, ["--codes", "kids"])]
)
def test_labels_that_are_numbers(cli, rows, flags, is_old):
    pyreadstat.write_sav(KIDS[KIDS.kids <= rows], "t.sav", variable_value_labels=KIDS_LABELS)
    cli("fit", "t.sav", *EXACT, *flags)
    if is_old:
        as_0_2_0_wrote_it()
    pyreadstat.write_sav(KIDS[1:3], "new.sav", variable_value_labels=KIDS_LABELS)
    assert predictions(cli, name="new.sav")[0] == [20, 30]


@pytest.mark.parametrize("flags", [[], ["--codes", "kids"], ["--codes", "kids", "--categorical", "kids"]])
def test_text_that_could_hold_codes_or_labels_gets_a_note(cli, flags):
    labels = {"kids": KIDS_LABELS["kids"] | {5: "4+"}}
    pyreadstat.write_sav(KIDS, "t.sav", variable_value_labels=labels)
    cli("fit", "t.sav", *EXACT, *flags)
    found, told = predictions(cli, "kids\n1\n2\n")
    assert found == ([10, 20] if flags else [20, 30])
    assert f"taken for the {'codes' if flags else 'labels'}" in told
    assert predictions(cli, "kids\n1\n2.0\n5\n", "--codes", "kids") == ([10, 20, 50], "")
    if flags:  # one cell must not be read as a label and the next as a code
        Path("new.csv").write_text("kids\n4+\n2\n")
        assert "'4+'" in cli("predict", "m.json", "new.csv", status=2).err


@pytest.mark.parametrize("dashes", ["-,-", "----,---", "–,–"])
def test_dashes_under_the_header_are_units_and_lower_down_are_no_data(cli, dashes):
    KIDS.assign(age=np.arange(15.0) ** 2).to_csv("t.csv", index=False)
    cli("fit", "t.csv", *EXACT)
    found, told = predictions(cli, f"kids,age\n{dashes}\n2,7\n")
    assert found == [20] and "skipped line 2, a row of units" in told
    Path("new.csv").write_text(f"kids,age\n2,7\n{dashes}\n", encoding="utf-8")
    assert "line 3" in cli("predict", "m.json", "new.csv", status=2).err


@pytest.mark.parametrize("mark", [";", "\t"])
def test_a_turned_file_may_have_another_delimiter_and_decimal_commas(cli, mark):
    KIDS.assign(age=np.arange(15.0) ** 2).rename("s{}".format).T.to_csv("t.csv")
    cli("fit", "t.csv", "--transpose", *EXACT)
    assert predictions(cli, ";a;b\nkids;1,5;2,5\nage;0,5;7,5\n".replace(";", mark))[0] == [15, 25]


def test_tabs_do_not_inherit_the_decimal_mark_of_spaces(cli):
    KIDS.assign(age=np.arange(15.0) ** 2).to_csv("t.txt", sep=" ", index=False)
    cli("fit", "t.txt", *EXACT)
    assert predictions(cli, "kids\tage\n1,125\t0,5\n")[0] == [11.25]
    Path("new.csv").write_text("kids\tage\n1,125\t3\n")
    assert "ambiguous" in cli("predict", "m.json", "new.csv", status=2).err


def test_new_text_may_have_the_codes_or_the_labels(cli):
    table = pd.DataFrame({"sex": [1.0, 2] * 6, "pain": [0.0, 4, 10] * 4})
    labels = {"sex": {1: "male", 2: "female"}, "pain": {0: "No pain"}}
    pyreadstat.write_sav(table.assign(y=100 * table.sex + table.pain), "t.sav", variable_value_labels=labels)
    assert "categories of 'sex' (--codes" in cli("fit", "t.sav", *EXACT).err
    assert predictions(cli, "sex,pain\n2,3\nmale,No pain\n")[0] == [203, 100]
    pyreadstat.write_sav(table[:2], "new.sav", variable_value_labels={"sex": {1: "female", 2: "male"}})
    assert predictions(cli, name="new.sav")[0] == [200, 104]
    assert predictions(cli, None, "--codes", "sex", name="new.sav")[0] == [100, 204]


def test_codes_and_labels_both_name_a_response_or_an_event():
    table = pd.DataFrame({"x": [3.0, 1, 4, 1, 5, 9], "q": [1.0, 2, 3] * 2, "dead": [0.0, 1] * 3})
    labels = {"q": {1: "Disagree", 2: "Neutral", 3: "Agree"}, "dead": {0: "Alive", 1: "Dead"}}
    pyreadstat.write_sav(table, "t.sav", variable_value_labels=labels)
    problem = load_problem("t.sav", response="q", codes=["dead"])
    assert problem.y.tolist() == [1, 2, 3] * 2 and problem.names == ("x", "dead") and "its codes" in problem.notes[0]
    for event in ("dead", "dead=1", "dead=Dead"):
        assert load_problem("t.sav", response="x", family="cox", event=event).y[:, 1].tolist() == [0, 1] * 3
    for event in ("0", "alive"):
        assert load_problem("t.sav", response="dead", family="logistic", event=event).y.tolist() == [1, 0] * 3
    with pytest.raises(InputError, match="has none for 'x'"):
        load_problem("t.sav", response="q", codes=["x"])


def test_havens_declared_missing_values():
    def numbers(*values):
        return f"14\n{len(values)}\n" + "".join(f"{value}\n" for value in values)

    def words(*values):
        return f"16\n{len(values)}\n" + "".join(f"262153\n{len(value)}\n{value}\n" for value in values)

    def having(vector, **attributes):
        kind, _, rest = vector.partition("\n")
        pairs = "".join(f"1026\n1\n262153\n{len(name)}\n{name}\n{value}" for name, value in attributes.items())
        return f"{int(kind) + 512}\n{rest}{pairs}254\n"

    columns = having(numbers(1, -99, 3, 4), na_values=numbers(-99)) + having(
        numbers(5, 6, 98, 8), na_range=numbers(97, 99)
    )
    frame = having(f"19\n2\n{columns}", names=words("income", "y"), **{"class": words("data.frame")})
    Path("t.rds").write_text(f"A\n2\n262400\n131840\n{frame}")
    problem = load_problem("t.rds", response="y", drop_incomplete=True)
    assert problem.X.tolist() == [[1], [4]] and problem.y.tolist() == [5, 8]


def test_among_text_codes_spellings_stay_apart(cli):
    table = pd.DataFrame({"icd": ["V58", "250.1", "250.10", "1D1", "1E1", "01"] * 3, "y": [0, 1, 2, 3, 4, 5] * 3})
    assert as_data(table[["icd"]], {}, "icd").encoding.levels["icd"] == ("01", "250.1", "250.10", "1D1", "1E1", "V58")
    table.to_csv("t.csv", index=False)
    cli("fit", "t.csv", *EXACT, "--categorical", "icd")
    assert predictions(cli, "icd\n250.10\n1E1\n250.1\n") == ([2, 4, 1], "")
    found, told = predictions(cli, "icd\n1\n")
    assert found == [5] and "read '1' as '01'" in told
    Path("new.csv").write_text("icd\n250.100\n")
    assert "never saw the level(s) '250.100'" in cli("predict", "m.json", "new.csv", status=2).err


def test_spellings_merge_only_with_a_note():
    table = pd.DataFrame({"code": ["250.1", "250.10", "7"] * 2, "town": ["cafe\u0301", "caf\xe9", "x"] * 2})
    table.to_csv("t.csv", index=False)
    for data in (load_problem("t.csv", categorical=["code"]), as_data(table, {}, "code")):
        assert data.names == ("code=250.1", "town=x")
        assert "'250.1' and '250.10' as '250.1'" in data.notes[-2] and "'town' spells a level in" in data.notes[-1]
    assert "'250.1' and '250.10'" in load_problem("t.csv", groups="code").notes[-1]


def test_a_level_in_single_precision(cli):
    table = pd.DataFrame({"dose": np.float32([0.1, 0.2, 0.3] * 3), "y": [0.0, 1, 5] * 3})
    table.to_stata("t.dta", write_index=False)
    assert list(cli("fit", "t.dta", *EXACT, "--categorical", "dose", "--json").json["coef"]) == ["dose=0.2", "dose=0.3"]
    assert predictions(cli, "dose,id\n0.1,a\n0.3,b\n")[0] == [0, 5]
    Path("m.json").write_text(Path("m.json").read_text().replace('0.3"', '0.30000001192092896"'))
    as_0_2_0_wrote_it()
    assert predictions(cli, name="t.dta")[0] == table.y.tolist()


def test_parquet_keeps_a_categorical_of_numbers():
    pd.DataFrame({"ward": pd.Categorical([30, 4, 12] * 2), "y": range(6)}).to_parquet("t.parquet")
    assert load_problem("t.parquet", response="y").names == ("ward=12", "ward=30")


def test_periods_times_and_far_dates_are_dates():
    table = pd.DataFrame({"when": [1e12, 1.4e10, 1.4e10, 0], "x": [1.0, 2, 4, 3]})
    pyreadstat.write_sav(table, "far.sav", variable_format={"when": "DATE11"})
    pyreadstat.write_xport(table, "time.xpt", variable_format={"when": "HHMM5."})
    parquet.write_table(
        pa.table({"when": pa.array([10**15, 0, 1, 2], pa.timestamp("ms")), "x": table.x}), "far.parquet"
    )
    periods = table.assign(when=pd.PeriodIndex(["2020-01"] * 2 + ["2020-02"] * 2, freq="M"))
    periods.to_parquet("period.parquet")
    periods.to_feather("period.feather")
    for name in ("far.sav", "time.xpt", "far.parquet", "period.parquet", "period.feather"):
        with pytest.raises(InputError, match="'when' holds dates"):
            load_problem(name)
        assert load_problem(name, drop=["when"]).names == ("x",)
    with pytest.raises(InputError, match="'when' holds dates"):
        as_data(periods, {})


def test_a_header_that_begins_with_a_hash(cli):
    Path("t.csv").write_text("# rooms,area,y\n1,0,2\n2,1,5\n3,5,11\n0,2,2\n")
    cli("fit", "t.csv", *EXACT)
    assert predictions(cli, "area,# rooms\n1,2\n")[0] == [5] and predictions(cli, "# rooms,area\n1,2\n")[0] == [4]


def test_a_known_level_is_no_summary_row_or_row_name(cli):
    Path("t.csv").write_text("rating,x,y\n" + "Good,0,0\nPoor,1,11\nAverage,2,22\nGood,3,3\n" * 2)
    cli("fit", "t.csv", *EXACT)
    assert predictions(cli, "rating,x\nGood,1\nAverage,2\n") == ([1, 22], "")
    assert predictions(cli, "Good,1\nPoor,2\n")[0] == [1, 12]


def test_a_cell_beyond_the_header_does_not_shift_the_columns(cli):
    Path("t.csv").write_text(",a,b,y\nr1,1,0,1\nr2,2,1,12\nr3,3,5,53\nr4,0,2,20\n")
    cli("fit", "t.csv", *EXACT)
    assert predictions(cli, "a,b\n1,2,\n")[0] == [21] and predictions(cli, "a,b\nr9,1,2\n")[0] == [21]
    Path("new.csv").write_text("a,b\n1.5,2,7\n")
    assert "line 2 has 3 cell(s)" in cli("predict", "m.json", "new.csv", status=2).err


def test_the_other_decimal_mark_serves_only_if_no_number_changes(cli):
    Path("t.csv").write_text("a\ty\n1,5\t1,5\n2\t2\n4\t4\n")
    cli("fit", "t.csv", *EXACT)
    assert predictions(cli, "a\tb\n1.234\t0\n")[0] == [1234] and predictions(cli, "a,b\n1.234,0\n")[0] == [1.234]
    assert predictions(cli, "a\tb\n2.5\t0\n")[0] == [2.5]
    Path("new.csv").write_text("a\tb\n1.234\t0\n2.5\t0\n")
    assert "pass --decimal ." in cli("predict", "m.json", "new.csv", status=2).err


@pytest.mark.parametrize(
    ("encoding", "cities"),
    [
        ("cp1250", ["Łódź", "Gdańsk", "Poznań"]),
        ("cp1250", ["Białystok", "Żółć", "Kraków"]),
        ("cp1252", ["Køge", "Genève", "A Coruña", "m³", "£m", "Größe", "µg/l °C", "©Acme"]),
    ],
)
def test_a_code_page_is_guessed_shown_and_overruled(encoding, cities):
    table = pd.DataFrame({"city": cities * 2, "y": 1.0})
    table.to_csv("t.csv", index=False, encoding=encoding)
    table.assign(city=table.city.str.encode(encoding).str.decode("latin-1")).to_stata("t.dta", write_index=False)
    for name in ("t.csv", "t.dta"):
        problem = load_problem(name)
        assert set(problem.encoding.levels["city"]) == set(cities)
        assert f"read as {encoding}, which gives" in problem.notes[0] and any(
            repr(city) in problem.notes[0] for city in cities
        )
        assert cities[0] not in load_problem(name, options=Options(encoding="cp437")).encoding.levels["city"]


def test_one_stray_byte_does_not_turn_utf8_into_a_code_page():
    Path("t.csv").write_bytes(("city,y\n" + "Köln,1\nGenève,2\n" * 3).encode() + b"K\xf6ln,3\n")
    with pytest.raises(InputError, match=r"cannot be read as utf-8.*0xf6.*--encoding"):
        load_problem("t.csv")


def test_a_gap_in_a_column_that_is_not_used(cli):
    table = pd.DataFrame({"a": np.arange(12.0), "b": [1.0, 0, 0, 1] * 3, "g": list("uvvu") * 3})
    y = 2 * table.a
    new = pd.DataFrame({"a": [1.0, 2], "b": [np.nan, np.inf], "g": [None, "u"]})
    for columns in (["a", "b", "g"], ["a", "b"]):
        for model in (
            lvfan.tune(table[columns], y, "mcp", lambdas=[1]),
            lvfan.ConcaveRegressor("mcp", 1).fit(table[columns], y),
        ):
            assert model.predict(new) == pytest.approx([2, 4])
            with pytest.raises(InputError, match=r"missing value.*column 'a'"):
                model.predict(new.assign(a=np.nan))
    assert np.isnan(new.b[0]) and lvfan.tune(table[columns].values, y, "mcp", lambdas=[1]).predict(
        [[1, np.nan]]
    ) == pytest.approx([2])
    table.assign(y=y).to_csv("t.csv", index=False)
    cli("fit", "t.csv", "--response", "y", "--penalty", "mcp", "--lam", 1, "--tune", "bic", "--out", "m.json")
    assert predictions(cli, "a,b,g\n1,,\n2,NA,new\n,1,u\n", "--drop-incomplete")[0] == [2, 4]


def test_a_declared_level_that_a_fold_lacks_is_the_baseline():
    table = pd.DataFrame({"g": pd.Categorical(["rare", *"ab" * 5, "a"], ["a", "rare", "b"])})
    y = table.g.map({"a": 1.0, "b": 3.0, "rare": 9.0}).to_numpy(float)
    with pytest.warns(DataWarning, match="'rare' of 'g', so 1 row.* baseline, 'a'"):
        found = cross_val_predict(lvfan.ConcaveRegressor("l1", 0), table, y, cv=KFold(3))
    assert found == pytest.approx([1, *y[1:]], abs=1e-4)
