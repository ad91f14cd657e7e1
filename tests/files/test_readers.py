"""The formats of other statistical programs, standard input, and what is said when a file cannot be read."""

import datetime
import errno
import gzip
import hashlib
import io
import os
import struct
import sys
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
import rdata
from pyarrow import parquet
from readers import cells, dense, read
from scipy import io as scipy_io
from scipy import sparse

from lvfan import InputError
from lvfan.files import formats
from lvfan.files.io import failures
from lvfan.files.io.child import in_child
from lvfan.files.problem import load_problem, sources
from lvfan.files.table import Options

pytestmark = pytest.mark.usefixtures("cli")

NUMBERS = pd.DataFrame({"a": [1.5, 0, 2, 0.5], "b": [0.0, 2, 0, 1], "y": [1.0, 2, 3, 5]})
DAYS = ["2020-02-29", "2020-03-01", None, "1999-12-31"]
MIXED = pd.DataFrame(
    {
        "a": [1.5, 0, None, 0.5],
        "dose": pd.Categorical(["low", "high", None, "low"], ["low", "high"]),
        "word": ["u", "v", "u", None],
        "day": pd.to_datetime(DAYS),
    }
)
ARFF = "% made up\n@relation r\n@attribute a real\n@attribute b numeric\n@attribute y integer\n@data\n"


def arrow_stream(path):
    table = pa.table(NUMBERS)
    with pa.ipc.new_stream(path, table.schema) as writer:
        writer.write(table)


WRITERS = {
    "f.parquet": NUMBERS.to_parquet,
    "f.feather": NUMBERS.to_feather,
    "f.arrows": arrow_stream,
    "old.dta": partial(NUMBERS.to_stata, write_index=False, version=114),
    "f.dta": partial(NUMBERS.to_stata, write_index=False, version=118),
    "f.sav": partial(pyreadstat.write_sav, NUMBERS),
    "f.zsav": partial(pyreadstat.write_sav, NUMBERS, compress=True),
    "f.por": partial(pyreadstat.write_por, NUMBERS.rename(columns=str.upper)),
    "f5.xpt": partial(pyreadstat.write_xport, NUMBERS, file_format_version=5),
    "f8.xpt": partial(pyreadstat.write_xport, NUMBERS, file_format_version=8),
    "f.arff": lambda path: Path(path).write_text(ARFF + NUMBERS.to_csv(header=False, index=False)),
    "f.svm": lambda path: Path(path).write_text("# made up\n1 1:1.5\n2 2:2\n3 qid:1 1:2\n5 1:.5 2:1 # last\n"),
    "f.csv": partial(NUMBERS.to_csv, index=False),
    "f.xlsx": partial(NUMBERS.to_excel, index=False),
    "f.rds": lambda path: rdata.write_rds(path, NUMBERS, compression=None),
    "f.npy": lambda path: np.save(path, NUMBERS.to_records(index=False)),
    "f.npz": lambda path: np.savez(path, X=NUMBERS[["a", "b"]], y=NUMBERS.y),
    "f.mat": lambda path: scipy_io.savemat(path, {"X": NUMBERS[["a", "b"]].values, "y": NUMBERS.y.values}),
    "v4.mat": lambda path: scipy_io.savemat(path, {"X": NUMBERS[["a", "b"]].values, "y": NUMBERS.y.values}, format="4"),
    "f.h5": lambda path: hdf5(path),
}


def hdf5(path):
    with h5py.File(path, "w") as file:
        file["X"], file["y"] = NUMBERS[["a", "b"]].values, NUMBERS.y.values


def pipe(monkeypatch, content):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_is_known_by_its_content_in_a_file_or_a_pipe_packed_or_not(name, monkeypatch):
    WRITERS[name](name)
    content = Path(name).read_bytes()
    for spec, piped in ((name, b""), ("-", content), ("-", gzip.compress(content))):
        pipe(monkeypatch, piped)
        problem = load_problem(spec, response="y")
        assert np.array_equal(dense(problem.X), NUMBERS[["a", "b"]]) and problem.y.tolist() == [1, 2, 3, 5]
        assert sparse.issparse(problem.X) == (name == "f.svm")
        assert list(problem.hashes().values()) == [hashlib.sha256(piped or content).hexdigest()]


@pytest.mark.parametrize("name", [name for name in WRITERS if not name.endswith((".csv", ".svm", ".arff"))])
def test_a_file_that_is_cut_short_never_passes_for_a_smaller_table(name):
    WRITERS[name](name)
    content = Path(name).read_bytes()
    for cut in (9, 24, 33, 100, len(content) // 2):
        Path(name).write_bytes(content[:-cut])
        with suppress(InputError):  # some end in padding
            assert load_problem(name, response="y").y.tolist() == [1, 2, 3, 5], cut


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere standard input is always copied")
def test_a_file_on_standard_input_is_not_written_over(cli, monkeypatch):
    NUMBERS.to_csv("f.csv", index=False)
    with open("f.csv") as file:
        monkeypatch.setattr(sys, "stdin", file)
        assert "is an input" in cli("fit", "-", "--response", "y", "--out", "f.csv", status=2).err


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
@pytest.mark.parametrize("name", ["f.arff", "f.svm", "f.mtx"])
def test_a_text_format_as_windows_saves_it(name, encoding):
    WRITERS.get(name, partial(scipy_io.mmwrite, a=sparse.coo_array(NUMBERS.values)))(name)
    Path("f.txt").write_text(Path(name).read_text(), encoding=encoding, newline="\r\n")
    assert np.array_equal(dense(read("f.txt").values), NUMBERS)


def test_standard_input_on_the_command_line(cli, monkeypatch):
    np.savez("f.npz", X=np.eye(3), beta=[1, 0, 0])
    pipe(monkeypatch, content := Path("f.npz").read_bytes())
    assert "as in /dev/stdin:X" in cli("check", "-", "-:beta", status=2).err
    cli("check", "-:X", "-:beta", "--html", "page.html")
    assert hashlib.sha256(content).hexdigest() in Path("page.html").read_text(encoding="utf-8")
    pipe(monkeypatch, b"")
    assert "/dev/stdin is empty" in cli("check", "-", "-:beta", status=2).err


def spss(path):
    coded = MIXED.assign(dose=[1, 2, None, 1], word=MIXED.word.fillna(""))
    pyreadstat.write_sav(coded, path, variable_value_labels={"dose": {2: "high", 1: "low"}})


def arff(path):
    Path(path).write_text(
        "@RELATION 'a b'\n@attribute 'a' REAL % remark\n@attribute dose {low, 'high'}\n@attribute word string\n"
        '@attribute day date "dd/MM/yyyy"\n@DATA\n{0 1.5, 2 u, 3 29/02/2020}\n0, "high", v, 01/03/2020\n'
        "% remark\n?,?,'u',?\r\n.5,low,?,31/12/1999"
    )


@pytest.mark.parametrize(
    "write", [MIXED.to_parquet, MIXED.to_feather, partial(MIXED.to_stata, write_index=False), spss, arff]
)
def test_factors_words_and_dates_are_delivered_as_such(write):
    write("f")
    table = read("f")
    found = cells(table)
    assert [day and day[:10] for day in found.pop("day")] == DAYS
    assert found == {"a": [1.5, 0, None, 0.5], "dose": ["low", "high", None, "low"], "word": ["u", "v", "u", None]}
    assert [table.words[j].kind for j in (1, 2, 3)] == ["factor", "text", "date"]
    assert table.words[1].levels == ("low", "high")


def test_dates_from_excel():
    MIXED.to_excel("f.xlsx", index=False)
    table = read("f.xlsx")
    assert cells(table)["day"] == DAYS and [table.words[j].kind for j in (2, 3)] == ["text", "date"]


def test_sas():
    table = read(Path(__file__).parent / "sas" / "made-up.sas7bdat.gz")
    found = cells(table)
    assert [day and day[:10] for day in found.pop("day")] == ["2020-02-29", None, "1960-01-01"]
    assert found == {"a": [1.5, 0, None], "word": ["u", None, "v"]} and table.words[2].kind == "date"
    pyreadstat.write_xport(pd.DataFrame({"a": [0.0, 1], "day": [datetime.date(2020, 2, 29)] * 2}), "f.xpt")
    assert read("f.xpt").words[1].kind == "date" and cells(read("f.xpt"))["day"][0].startswith("2020-02-29")


def test_labels_on_some_values_make_no_factor_and_equal_labels_stay_apart():
    frame = pd.DataFrame({"age": [30, 41, 99], "kind": [1, 2, 3]})
    labels = {"age": {99: "refused"}, "kind": {1: "other", 2: "other", 3: "x"}}
    pyreadstat.write_sav(frame, "f.sav", variable_value_labels=labels)
    pyreadstat.write_dta(frame, "f.dta", variable_value_labels=labels)
    for name in ("f.sav", "f.dta"):
        assert cells(read(name)) == {"age": [30, 41, 99], "kind": ["other (1)", "other (2)", "x (3)"]}
        assert "99 = refused" in load_problem(name, drop=["kind"]).notes[0]


def test_the_index_of_pandas_names_the_rows_and_nested_columns_are_left_out():
    NUMBERS.assign(more=[[1], [2], [], [3]]).set_axis([7, 3, 5, 1]).to_parquet("f.parquet")
    table = read("f.parquet")
    assert table.names == ("a", "b", "y") and table.row_names == ("7", "3", "5", "1") and "'more'" in table.notes[0]


def test_svmlight_names_a_feature_by_its_index():
    Path("zero.svm").write_text("1 0:5 2:7\n")
    Path("one.svm").write_text("1 2:7\n")
    Path("times.txt").write_text("1 12:30\n2 13:45\n")
    assert cells(read("zero.svm")) == {"x0": [5], "x1": [0], "x2": [7], "y": [1]}
    assert cells(read("one.svm")) == {"x1": [0], "x2": [7], "y": [1]}
    assert not sparse.issparse(read("times.txt").values)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1.5D+02\n2 1 2.5d-1\n", [[150, 0], [0.25, 0]]),
        ("\n %%MatrixMarket matrix coordinate real general\r\n%c\r\n\r\n1 2 1\r\n1 2 -1 ", [[0, -1]]),
        ("%%MatrixMarket vector coordinate real general\n3 2\n1 1.5\n3 2\n", [[1.5], [0], [2]]),
        ("%%MatrixMarket vector array integer general\n2\n1\n2\n", [[1], [2]]),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n", [[1, 1], [1, 0]]),
        ("%%MatrixMarket matrix coordinate real general\n1 1 0\n", [[0]]),
    ],
)
def test_matrix_market_as_it_is_written(text, expected):
    Path("f.mtx").write_bytes(text.encode())
    assert dense(read("f.mtx").values).tolist() == expected


@pytest.mark.parametrize("store", [np.asarray, sparse.coo_array])
@pytest.mark.parametrize(("symmetry", "sign"), [("general", 0), ("symmetric", 1), ("skew-symmetric", -1)])
def test_matrix_market_symmetries(rng, store, symmetry, sign):
    square = rng.standard_normal((4, 4))
    scipy_io.mmwrite("f.mtx", store(square + sign * square.T), symmetry=symmetry)
    assert np.array_equal(dense(read("f.mtx").values), square + sign * square.T)


@pytest.mark.parametrize("body", ["1\n0 1 1", "1\n3 1 1", "1\n1.5 1 1", "1\n1 1 1x", "2\n1 1 1", "2\n1 2 1\n2 1 1"])
def test_a_wrong_matrix_market_entry_is_refused(body):
    Path("f.mtx").write_text(f"%%MatrixMarket matrix coordinate real symmetric\n2 2 {body}\n")
    with pytest.raises(InputError, match="damaged"):
        read("f.mtx")


def test_records_with_a_matrix_field():
    records = np.zeros(4, [("X", float, (2,)), ("y", float)])
    records["X"], records["y"] = NUMBERS[["a", "b"]], NUMBERS.y
    np.save("f.npy", records)
    for problem in (
        load_problem("f.npy", response="y"),
        load_problem("f.npy:X", response="y"),
        load_problem("f.npy:X", y="f.npy:y"),
        load_problem("f.npy", y="f.npy:y"),
    ):
        assert np.array_equal(problem.X, records["X"]) and np.array_equal(problem.y, records["y"])


@pytest.mark.parametrize("name", ["s", "label"])
def test_a_matlab_string_does_not_spoil_its_file(name):
    def element(kind, content):
        if 0 < len(content) <= 4:
            return struct.pack("<HH", kind, len(content)) + content.ljust(4, b"\0")
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    flags = [element(6, struct.pack("<II", kind, 0)) for kind in (17, 13)]
    handle = element(14, flags[1] + element(5, struct.pack("<ii", 1, 1)) + element(1, b"") + element(6, bytes(4)))
    string = element(14, flags[0] + b"".join(element(1, word) for word in (name.encode(), b"MCOS", b"string")) + handle)
    WRITERS["f.mat"]("f.mat")
    content = Path("f.mat").read_bytes()
    Path("f.mat").write_bytes(content[:128] + string + content[128:])
    assert load_problem("f.mat", response="y").y.tolist() == [1, 2, 3, 5]
    with pytest.raises(InputError, match="is a string"):
        read(f"f.mat:{name}")


def test_only_filled_cells_count_towards_the_size_of_their_own_sheet():
    book = openpyxl.Workbook()
    for row in [["a", "y"], [1, 2], [3, 5]]:
        book.active.append(row)
    book.active.sheet_view.selection[0].sqref = "A1:XFD1048576"
    book.active["XFD1048576"].number_format = "0.0"
    stray = book.create_sheet("stray")
    stray["A1"] = stray["XFD10000"] = 1
    book.save("f.xlsx")
    assert cells(read("f.xlsx")) == {"a": [1, 3], "y": [2, 5]}
    with pytest.raises(InputError, match=r"too large.*100,000,000"):
        read("f.xlsx:stray")


@pytest.mark.parametrize("name", ["f.parquet", "f.feather", "f.dta", "f.sav", "f5.xpt"])
def test_a_missing_extra_is_named(name, monkeypatch):
    WRITERS[name](name)
    monkeypatch.setattr(failures, "find_spec", lambda module: None)
    with pytest.raises(InputError, match=r"needs p.*pip install 'lvfan\[formats\]'"):
        read(name)


def test_a_password_is_no_damage():
    Path("f.xlsx").write_bytes(
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(1016) + "EncryptedPackage".encode("utf-16-le")
    )
    Path("f.sav").write_bytes(b"\x1c" + bytes(7) + b"ENCRYPTEDSAV" + bytes(100))
    Path("f.parquet").write_bytes(b"PARE\x20\0\0\0" + bytes(100) + b"PARE")
    with zipfile.ZipFile("f.ods", "w") as archive:
        archive.writestr("content.xml", b"\x93\x01")
        archive.writestr("META-INF/manifest.xml", "<manifest:encryption-data/>")
    with zipfile.ZipFile("f.npz", "w") as archive:
        archive.writestr("X.npy", b"")
        archive.infolist()[0].flag_bits |= 1
    for name in ("f.xlsx", "f.sav", "f.parquet", "f.ods", "f.npz"):
        with pytest.raises(InputError, match="protected by a password"):
            read(name)


@pytest.mark.parametrize(("error", "cause"), [(MemoryError(), "not enough memory"), (NotImplementedError(), "feature")])
def test_other_causes_are_no_damage(monkeypatch, error, cause):
    def fail(*arguments):
        raise error

    Path("f.csv").write_text("1")
    monkeypatch.setattr(formats, "read_text", fail)
    with pytest.raises(InputError, match=cause):
        read("f.csv")


@pytest.mark.parametrize(
    "body", ["password 1\n1\n", "2 1\n1\nplugin\n", "2 1\n1\nbad_alloc\n", "it's_encrypted 1\n1\n"]
)
def test_a_quoted_cell_is_no_cause(body):
    Path("f.mtx").write_text("%%MatrixMarket matrix array real general\n" + body)
    with pytest.raises(InputError, match="damaged or cut short"):
        read("f.mtx")


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (OSError("Can't read data (required filter 'blosc' is not registered)"), "uses a feature"),
        (KeyError("Unable to open object (memory allocation failed)"), "not enough memory"),
        (OSError(errno.ENOMEM, "read failed, error message = 'Cannot allocate memory'"), "not enough memory"),
        (ValueError(f"no footer in {Path('passwords/f.h5')}"), "damaged"),
    ],
)
def test_only_the_words_of_the_library_tell_the_cause(error, cause):
    assert cause in str(failures.explained(Path("passwords/f.h5"), error))


def test_a_wrong_checksum_is_damage():
    parquet.write_table(pa.table(NUMBERS), "f", compression="none", write_page_checksum=True)
    Path("f").write_bytes(Path("f").read_bytes().replace(struct.pack("<d", 1.5), struct.pack("<d", 7.5)))
    with pytest.raises(InputError, match="damaged"):
        read("f")


def test_a_parser_that_crashes_takes_only_its_own_process():
    with pytest.raises(InputError, match="parser crashed"):
        in_child(Path("f"), os.abort)
    assert in_child(Path("f"), os.getpid) != os.getpid()


def test_every_real_file_opens(data):
    shapes = {}
    for path in sorted(set(data.iterdir()) - {data / "README.md"}):
        for name, candidate in sources.candidates(path, Options()).items():
            if candidate.shape:
                shapes[f"{path.name}:{name}"] = sources.load(path, candidate).values.shape
    assert shapes["Heart.rda:Heart.X"] == (462, 9) and shapes["Lung.RData:Lung.y"] == (137, 2)
    assert shapes["Hitters.rda:Hitters"] == (322, 20) and shapes["diabetes.RData:diabetes"] == (442, 75)
    assert shapes["leukemia.train.rda:leukemia.train"] == (38, 7130)


@pytest.mark.parametrize(
    "arguments",
    [
        "ids_X.rds ids_y.rds",
        "workspace_glm.RData:d",
        "with_string.mat:X with_string.mat:y",
        "select_all.xlsx",
        "dgeMatrix.rds",
        "subarray.npy",
        "data.arff",
    ],
)
def test_the_cases_beside_the_real_files_hold_one_table(data, monkeypatch, arguments):
    if not (data.parent / "cases").is_dir():
        pytest.skip("there is no folder of cases beside the real files")
    monkeypatch.chdir(data.parent / "cases")
    x, _, y = arguments.partition(" ")
    problem, right = load_problem(x, y=y) if y else load_problem(x, response="y"), pd.read_csv("right.csv")
    assert np.allclose(np.column_stack([problem.X, problem.y]), right, rtol=1e-15, atol=0)
