"""What a command says of a table that it cannot use as it is, and whether the advice works."""

import errno
import io
import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lvfan import InputError
from lvfan._internal import shell
from lvfan.files.problem import load_problem
from lvfan.tables.arguments import as_data

pytestmark = pytest.mark.usefixtures("cli")

EXACT = ["--penalty", "l1", "--lam", 0, "--tune", "bic", "--no-certify", "--json"]
RNG = np.random.default_rng(3)


def pasted(cli, *arguments):
    return cli(*shlex.split(cli(*arguments, status=2).err.splitlines()[-1])[1:])


@pytest.mark.parametrize("name", ["X.csv", "X.parquet"])
@pytest.mark.parametrize("samples", [4, 9])
def test_genes_in_rows(cli, name, samples):
    genes = pd.DataFrame(RNG.random((samples, 4)).round(3), columns=list("ABCD")).rename(index="s{}".format)
    y = (2 * genes.B).rename("y")
    turned = genes.T.rename_axis("gene").reset_index()
    turned.to_csv("X.csv", index=False)
    turned.to_parquet("X.parquet")
    y[::-1].to_csv("y.csv")
    flags = ["--penalty", "mcp", "--lam", 0.01, "--tune", "bic", "--no-certify", "--json", "--out", "m.json"]
    assert pasted(cli, "fit", name, "y.csv", *flags).json["coef"] == pytest.approx(
        {"A": 0, "B": 2, "C": 0, "D": 0}, abs=1e-4
    )
    genes.to_csv("plain.csv")
    for new in (name, "plain.csv"):
        found = cli("predict", "m.json", new, "--json").json
        assert found["predictions"] == pytest.approx(y.tolist(), abs=1e-4) and found["rows"] == y.index.tolist()
    cli("fit", "plain.csv", "y.csv", *flags)
    assert pasted(cli, "predict", "m.json", name, "--json").json["predictions"] == pytest.approx(y.tolist(), abs=1e-4)
    assert cli("fit", name, "--response", "B", status=2).err.endswith("--transpose\n")


def test_many_columns_with_one_fault_make_one_complaint(cli):
    table = (
        pd.DataFrame(RNG.random((40, 14))).add_prefix("c").mask(np.eye(40, 14, dtype=bool)).assign(y=["no", "yes"] * 20)
    )
    table.drop(columns="c13").to_csv("t.csv", index=False)
    lines = cli("fit", "t.csv", "--response", "y", status=2).err.splitlines()
    assert len(lines) == 5 and "13 columns ('c0', 'c1'," in lines[2] and "'c12') have gaps" in lines[2]
    assert lines[-1] == "lvfan fit t.csv --response y --family logistic --drop-incomplete"
    table.astype(object).fillna("n.d.").assign(c13=np.arange(40.0) ** 2, y=1 + np.arange(40.0) ** 2).to_csv(
        "t.csv", index=False
    )
    assert len(cli("fit", "t.csv", "--response", "y", status=2).err.splitlines()) == 3
    assert pasted(cli, "fit", "t.csv", "--response", "y", *EXACT).json["coef"] == pytest.approx({"c13": 1})


def test_a_status_of_three_codes_leaves_the_choice_to_the_user(cli):
    pd.DataFrame({"t": range(1, 7), "status": [0, 1, 2] * 2, "x": [None, 3, 1, 4, 1, 5]}).to_csv("t.csv", index=False)
    error = cli("fit", "t.csv", "--response", "t", "--family", "cox", "--event", "status", status=2).err
    assert "one of --event status=0, --event status=1, --event status=2" in error
    assert "lvfan fit" not in error


def test_rows_without_exposure_can_be_left_out(cli):
    table = pd.DataFrame({"x": [0.0, 1, 0, 1, 5, 7], "years": [1.0, 2, 3, 1, 0, 0], "y": [2, 5, 1, 3, 0, 0]})
    table.assign(w=1.0 * (table.years > 0)).to_csv("t.csv", index=False)
    given = {"response": "y", "family": "poisson", "exposure": "years"}
    with pytest.raises(InputError, match=r"exposure is 0 in 2 row.*row 5.*--drop-incomplete"):
        load_problem("t.csv", **given)
    assert load_problem("t.csv", **given, drop_incomplete=True).offset == pytest.approx(np.log([1, 2, 3, 1]))
    assert np.isfinite(load_problem("t.csv", **given, weights="w").offset).all()
    given = {"y": table.y, "offset": [0, 1, 1, 0, -np.inf, -np.inf]}
    with pytest.raises(InputError, match=r"exposure of 0, in 2 row.*leave out such rows"):
        as_data(table[["x"]].to_numpy(), given, family="poisson")
    assert np.isfinite(as_data(table[["x"]], given | {"weights": table.years}, family="poisson").offset).all()
    Path("m.json").write_text('{"family": "poisson", "exposure": "years", "intercept": 0, "coef": {"x": 0}}')
    assert cli("predict", "m.json", "t.csv", "--json").json["predictions"] == pytest.approx(table.years.tolist())


def test_negative_survival_times_are_noted():
    y = np.column_stack([[5, -99, 3, -99], [1, 0, 1, 1]])
    assert "2 survival time(s) are negative (-99)" in as_data(np.eye(4), {"y": y}, family="cox").notes[0]
    assert not as_data(np.eye(4), {"y": y, "weights": [1, 0, 1, 0]}, family="cox").notes


def test_an_id_that_is_kept_is_noted():
    pd.DataFrame({"x": [1, 2, 3, 4, 5], "pat_id": [7, 7, 9, 9, 12], "acid": [3, 1, 4, 1, 5]}).to_csv(
        "t.csv", index=False
    )
    counter, named = load_problem("t.csv").notes
    assert "'x' counts the rows" in counter and "'pat_id' looks like an id" in named


@pytest.mark.parametrize(
    ("change", "cause"), [({"classes": ["0", "1"]}, "has lost its family"), ({"dialect": {"skip": "x"}}, "its dialect")]
)
def test_a_damaged_model_gets_one_line(cli, change, cause):
    Path("m.json").write_text(json.dumps({"intercept": 1, "coef": {"a": 2}} | change))
    Path("t.csv").write_text("a\n1\n")
    [line] = cli("predict", "m.json", "t.csv", status=2).err.splitlines()
    assert cause in line


@pytest.mark.parametrize("method", ["write", "flush"])
@pytest.mark.parametrize("command", ["--version", "fit --help", "predict m.json t.csv", "predict m.json t.csv --json"])
def test_standard_output_on_a_full_disk(cli, monkeypatch, method, command):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("m.json").write_text('{"intercept": 1, "coef": {"a": 2}}')
    Path("t.csv").write_text("a\n1\n")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", type("Full", (io.StringIO,), {method: fail})())
        error = cli(*command.split(), status=2).err
    assert error == "lvfan: error: cannot write to standard output: No space left on device\n"


def test_a_command_is_quoted_for_windows(cli, monkeypatch):
    monkeypatch.setattr(shell, "_on_windows", lambda: True)
    words = [r"C:\data\t.csv", "C:\\my data\\", "a&b", 'say "x"', "a,b"]
    assert shell.command_line(words) == r'C:\data\t.csv "C:\my data\\" "a&b" "say ""x""" "a,b"'
    Path("my t.csv").write_text("a,seen on,y\n1,2024-01-05,2\n2,2024-01-06,3\n")
    error = cli("fit", "my t.csv", "--response", "y", status=2).err
    assert error.endswith('lvfan fit "my t.csv" --response y --drop "seen on"\n') and "--drop '" not in error


def test_a_word_in_a_matrix_market_file_is_quoted_as_it_is():
    Path("f.mtx").write_text("%%MatrixMarket matrix array real general\n2 1\n1.5D2\npassword\n")
    with pytest.raises(InputError, match="'password'"):
        load_problem("f.mtx")
