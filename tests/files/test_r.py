"""R's files. Those in r/ were written by r/make.R."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata
from readers import cells, dense, read

from lvfan import InputError
from lvfan.files.problem import load_problem, sources
from lvfan.files.table import Options

R = Path(__file__).parent / "r"
FORMS = ["workspace.RData", "version2.RData", "ascii.RData", "native.rds"]
DAYS = ["2020-02-29", None, "1969-12-31", "2020-03-01"]


@pytest.mark.parametrize("name", FORMS)
def test_every_kind_of_column_beside_code_environments_and_pointers(name):
    table = read(f"{R / name}:kinds")
    assert cells(table) == {
        "flag": [1, None, 0, 1],
        "dose": ["low", "high", None, "low"],
        "word": ['é "x"\n', None, "ü", ""],
        "code": ["10", "9", "10", None],
        "day": DAYS,
        "moment": [f"2020-02-29T12:30:0{k}" for k in range(4)],
        "wait": ["PT60S", "PT120S", None, "PT240S"],
        "count": [1, 2, 3, 4],
        "sorted": [1, 2, 3, 4],
        "clock": DAYS,
        "big": [1000, None if name == "ascii.RData" else -2, None, 2**32],  # as text, R writes its bits as NaN
        "scaled": [-2, -1, 0, 3],
        "sex": ["female", "male", "male", None],
    }
    kinds = {table.name(j): words.kind for j, words in table.words.items()}
    assert [kinds[name] for name in ("dose", "word", "day", "moment", "wait")] == ["factor", "text", *["date"] * 3]
    assert table.words[1].levels == ("low", "none", "high") and table.row_names == ("40", "10", "30", "20")
    assert "'nested'" in table.notes[0]


def test_a_frame_with_matrix_columns_is_one_table_whose_parts_can_be_named():
    path = R / "workspace.RData"
    table = read(f"{path}:matrices")
    assert table.names == ("group", "y", "p", "q", "z1", "z2") and cells(table)["z2"] == [5, 6, 7, 8]
    for x in ("matrices.x", "matrices$x", "x"):
        problem = load_problem(f"{path}:{x}", y=f"{path}:matrices.y")
        assert problem.names == ("p", "q") and problem.X[:, 1].tolist() == [4, 3, 2, 1]
        assert problem.y.tolist() == [1, 2, 3, 5]
    for response in ({"response": "y"}, {"y": f"{path}:matrices.y"}):
        assert load_problem(f"{path}:matrices", drop=["group"], **response).names == ("p", "q", "z1", "z2")


@pytest.mark.parametrize("x", ["", ":d"])
def test_the_y_of_a_model_beside_the_data_is_not_the_response(x):
    assert load_problem(f"{R / 'model.RData'}{x}", response="y", drop=["b"]).names == ("a",)
    assert read(f"{R / 'model.RData'}:coefficients").row_names == ("(Intercept)", "a")


def test_a_column_comes_before_a_vector_of_the_same_name(tmp_path):
    rdata.write_rda(tmp_path / "f.rda", {"d": pd.DataFrame({"a": [1.0, 2], "y": [3.0, 5]}), "y": np.zeros(2)})
    problem = load_problem(f"{tmp_path}/f.rda:d", response="y")
    assert problem.names == ("a",) and problem.y.tolist() == [3, 5]


def test_what_cannot_be_read_is_an_error_only_when_asked_for():
    with pytest.raises(InputError, match="is a function"):
        read(f"{R / 'workspace.RData'}:compiled")
    with pytest.raises(InputError, match="too large"):
        read(f"{R / 'workspace.RData'}:others.8")


def test_integer_row_names_pair_the_rows(tmp_path):
    frame = pd.DataFrame({"a": [1.0, 2, 3], "y": [10.0, 20, 30]}, index=[7, 3, 5])
    rdata.write_rds(tmp_path / "X.rds", frame[["a"]])
    rdata.write_rds(tmp_path / "y.rds", frame[["y"]].sort_index())
    assert load_problem(f"{tmp_path}/X.rds", y=f"{tmp_path}/y.rds").y.tolist() == [10, 20, 30]


def test_each_class_of_the_matrix_package_equals_what_r_makes_of_it():
    found = sources.candidates(R / "Matrix.rds", Options())
    names = [name.removeprefix("plain.") for name in found if name.startswith("plain.")]
    assert len({name.rstrip("0123456789") for name in names}) >= 45
    for name in names:
        stored, plain = found[f"stored.{name}"].load(), found[f"plain.{name}"].load()
        assert np.array_equal(dense(stored.values), plain.values) and stored.names == plain.names, name
