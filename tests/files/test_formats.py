import gzip
import io
import pickle
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
from scipy import io as scipy_io
from scipy import sparse

from lvfan import InputError
from lvfan.files import table
from lvfan.files.io import output
from lvfan.files.problem import load_problem

X, Y = np.array([[1.5, 0, 3], [0, 2, -1], [2, 0, 0], [0.5, 1, 0]]), np.array([1.0, 2, 3, 5])
FRAME = pd.DataFrame(X, columns=list("abc")).assign(y=Y)

pytestmark = pytest.mark.usefixtures("cli")


def matlab_73(path, sparse_x=False):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["y"] = Y[None]
        if sparse_x:
            matrix, group = sparse.csc_array(X), file.create_group("X")
            group.attrs["MATLAB_sparse"] = 4
            group["data"], group["ir"], group["jc"] = (
                matrix.data,
                matrix.indices.astype("u8"),
                matrix.indptr.astype("u8"),
            )
        else:
            file["X"] = X.T


def workbook(path):
    with pd.ExcelWriter(path) as writer:
        FRAME.drop(columns="y").to_excel(writer, sheet_name="X", startrow=3, startcol=2)
        writer.sheets["X"]["A1"] = "Measurements"
        FRAME[["y"]].to_excel(writer, sheet_name="y", index=False)
        writer.book.create_sheet("Read me")["A1"] = "Words only"


CONTAINERS = {
    "f.npz": lambda path: np.savez_compressed(path, X=X, y=Y, names=list("abc")),
    "v5.mat": lambda path: scipy_io.savemat(path, {"X": X, "y": Y, "note": "text"}),
    "v4.mat": lambda path: scipy_io.savemat(path, {"X": X, "y": Y}, format="4"),
    "sparse.mat": lambda path: scipy_io.savemat(path, {"X": sparse.csc_array(X), "y": Y}),
    "struct.mat": lambda path: scipy_io.savemat(path, {"problem": {"X": X, "y": Y}}),
    "v73.mat": matlab_73,
    "sparse73.mat": lambda path: matlab_73(path, True),
    "f.rda": lambda path: rdata.write_rda(path, {"X": X, "y": Y}),
    "list.rds": lambda path: rdata.write_rds(path, {"X": X, "y": Y}),
    "f.xlsx": workbook,
}
MATRICES = {
    "f.npy": lambda path: np.save(path, X),
    "big-endian.npy": lambda path: np.save(path, X.astype(">f4")),
    "sparse.npz": lambda path: sparse.save_npz(path, sparse.csr_array(X)),
    "dense.mtx": lambda path: scipy_io.mmwrite(path, X),
    "sparse.mtx": lambda path: scipy_io.mmwrite(path, sparse.coo_array(X)),
    "f.rds": lambda path: rdata.write_rds(path, X),
    "a:b.csv": lambda path: np.savetxt(path, X, delimiter=","),
}


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


@pytest.mark.parametrize("name", CONTAINERS)
def test_arrays_are_chosen_by_name_or_listed(name):
    CONTAINERS[name](name)
    for problem in (load_problem(f"{name}:X", y=f"{name}:Y"), load_problem(f"{name}:X", response="y")):
        assert np.array_equal(dense(problem.X), X) and np.array_equal(problem.y, Y)
        assert sparse.issparse(problem.X) == name.startswith("sparse")
    for spec in (name, f"{name}:Z"):
        with pytest.raises(InputError, match=r"X \(\d+ × \d\)(?!.*Read me)"):
            load_problem(spec)


@pytest.mark.parametrize("name", MATRICES)
def test_a_file_of_one_matrix(name):
    MATRICES[name](name)
    assert np.array_equal(dense(load_problem(name).X), X)
    assert np.array_equal(load_problem(name, response="x1").y, X[:, 0])


@pytest.mark.parametrize("name", [*CONTAINERS, *MATRICES])
def test_a_truncated_file_is_an_input_error(name):
    (CONTAINERS | MATRICES)[name](name)
    Path(name).write_bytes(Path(name).read_bytes()[: Path(name).stat().st_size * 3 // 5])
    with pytest.raises(InputError):
        load_problem(name + ":X" * (name in CONTAINERS), y=f"{name}:y" if name in CONTAINERS else None)


def test_npy_is_memory_mapped_and_gzipped_matrix_market_is_read():
    np.save("f.npy", X)
    assert not load_problem("f.npy").X.flags.owndata and not load_problem("f.npy").X.flags.writeable
    scipy_io.mmwrite("f.mtx", X)
    Path("f.mtx.gz").write_bytes(gzip.compress(Path("f.mtx").read_bytes()))
    assert np.array_equal(load_problem("f.mtx.gz").X, X)


def test_an_r_data_frame():
    frame = FRAME.assign(group=pd.Categorical(list("uvuv")), count=pd.array([1, None, 2, 3], dtype="Int32"))
    rdata.write_rda("f.RData", {"study": frame})
    with pytest.raises(InputError, match=r"missing value.* row 2, column 'count'"):
        load_problem("f.RData", response="y")
    problem = load_problem("f.RData", y="f.RData:y", drop=["group"], drop_incomplete=True)
    assert problem.names == ("a", "b", "c", "count") and problem.y.tolist() == [1, 3, 5]


def test_complex_data_is_refused():
    np.save("f.npy", X * 1j)
    scipy_io.savemat("f.mat", {"X": X * 1j})
    scipy_io.mmwrite("f.mtx", X * 1j)
    rdata.write_rds("f.rds", X * 1j)
    with h5py.File("h.mat", "w", userblock_size=512) as file:
        file["X"] = np.ones((2, 2), [("real", float), ("imag", float)])
    for name in ("f.npy", "f.mat", "f.mtx", "f.rds", "h.mat"):
        with pytest.raises(InputError, match="complex"):
            load_problem(name)


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_nothing_is_unpickled():
    np.save("f.npy", np.array([Trap()]))
    np.savez("f.npz", X=np.array([Trap()]))
    Path("disguised.npy").write_bytes(pickle.dumps(Trap()))
    for name in ("f.npy", "f.npz", "disguised.npy"):
        with pytest.raises(InputError, match="pickle"):
            load_problem(name)
    assert not Path("unpickled").exists()


def test_a_header_that_claims_a_huge_shape_is_refused():
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)})
    Path("f.npy").write_bytes(header.getvalue())
    with zipfile.ZipFile("f.npz", "w") as archive:
        archive.writestr("X.npy", header.getvalue())
    sparse.save_npz("sparse.npz", sparse.coo_array((10**10, 10**10)))
    Path("f.mtx").write_text("%%MatrixMarket matrix coordinate real general\n9999999999 9999999999 1\n1 1 1\n")
    with h5py.File("f.mat", "w", userblock_size=512) as file:
        file.create_dataset("X", (10**6, 10**6), float, chunks=(10, 10))
    scipy_io.savemat("v5.mat", {"X": X})
    Path("v5.mat").write_bytes(
        Path("v5.mat").read_bytes().replace(np.int32([4, 3]).tobytes(), np.int32([10**6] * 2).tobytes())
    )
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save("f.xlsx")
    for name in ("f.npy", "f.npz", "sparse.npz", "f.mtx", "f.mat", "v5.mat", "f.xlsx"):
        with pytest.raises(InputError, match="too large"):
            load_problem(name)


def test_the_size_limit_holds_packed_or_not(monkeypatch):
    monkeypatch.setattr(table, "MAX_BYTES", 100_000)
    Path("f.csv").write_bytes(b"1,2,3\n" * 50_000)
    Path("f.csv.gz").write_bytes(gzip.compress(Path("f.csv").read_bytes()))
    for name in ("f.csv", "f.csv.gz"):
        with pytest.raises(InputError, match="size limit"):
            load_problem(name)


def test_output_is_whole_or_absent(monkeypatch, tmp_path):
    Path("old").write_text("kept")
    write = Path.write_bytes

    def disk_fills_up(path, content):
        write(path, content[:1])
        if content == b"second":
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", disk_fills_up)
    with pytest.raises(InputError, match="No space"):
        output.write_whole({Path("old"): b"first", Path("new"): b"second"})
    assert [path.name for path in tmp_path.iterdir()] == ["old"] and Path("old").read_text() == "kept"


def test_output_never_replaces_an_input_under_another_name():
    Path("data").write_text("1")
    Path("link").symlink_to("data")
    with pytest.raises(InputError, match="is an input"):
        output.require_writable([Path("link")], [Path("data")])


@pytest.mark.parametrize(
    ("arguments", "columns"),
    [
        ("diabetes.data --response y", 10),
        ("diabetes.RData:x diabetes.RData:y", 10),
        ("diabetes.RData:x2 --response y", 64),
        ("prostate.data --response LPSA --drop train", 8),
        ("Prostate.rda:X Prostate.rda:y", 8),
        ("riboflavin.RData:x riboflavin.RData:y", 4088),
        ("gasoline.RData --response octane", 401),
        ("vars_lasso.mat:A vars_lasso.mat:b", 128),
        ("hard150.mat:A hard150.mat:b --penalty lasso --lam 0.01", 1024),
    ],
)
def test_the_real_files_fit_as_they_are(cli, data, monkeypatch, arguments, columns):
    monkeypatch.chdir(data)
    found = cli("fit", *arguments.split(), "--json").json
    assert len(found["coef"]) == columns and found["converged"] and found["selected"]


def test_a_real_check(cli, data):
    found = cli("check", f"{data}/hard150.mat:A", f"{data}/hard150.mat:xs", "--json").json
    assert found["conditions"]["27"]["value"] == pytest.approx(2.0986163981, rel=1e-10)
