"""Any subset of a file's rows, saved again, gives those rows' predictions, in every format that can be written."""

import io
import json
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
from readers import dense
from scipy import io as scipy_io
from scipy import sparse
from sklearn.datasets import dump_svmlight_file

from lvfan.files.problem import load_problem
from lvfan.files.problem.model import read_model
from lvfan.files.problem.new_data import load_new_data
from lvfan.files.table import Options

pytestmark = pytest.mark.usefixtures("cli")

N = 40
# Each of these, without the other rows, would pass for something else: a summary, a comment, a number, a gap.
LEVELS = {
    "rating": ["Average", "Total", "Good", "None"],
    "room": ["1A1", "1B1", "V58", "W7", "X9", "1D1", "1E1", "250.1", "250.10"],
    "city": ["Łódź", "Plzeň", "PÓŁ", "Rome"],
}
NUMBERS = {"dose": [1.234, 2.5, 1000, 0, 12.345], "kids": [1, 2, 3, 4, 5], "pain": [0, 10, 3]}
LABELS = {"kids": {1: "0", 2: "1", 3: "2", 4: "3"}, "pain": {0: "No pain", 10: "Worst"}}


def made_up(seed):
    """y is exactly linear in the columns, so it is also the right prediction."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({name: rng.permutation(np.resize(cells, N)) for name, cells in (LEVELS | NUMBERS).items()})
    y = table[list(NUMBERS)] @ [0.125, 10, 2]
    y += sum(
        table[name].map(dict(zip(cells, rng.permutation(len(cells)), strict=True))) for name, cells in LEVELS.items()
    )
    return table.assign(y=y).set_axis(["mean", "sum", *(f"s{k}" for k in range(2, N))])


def csv(**options):
    return lambda table, path: table.to_csv(path, **{"index": False} | options)


def with_units(table, path):
    header, _, body = table.to_csv(index=False, lineterminator="\n").partition("\n")
    units = ",".join("mg" if name == "dose" else "" for name in table)
    Path(path).write_text(f"Trial 7\n{header}\n{units}\n{body}", encoding="utf-8")


def labelled(write):
    """Every category as codes 1, 2, … with labels, and numbers that have labels for some values."""

    def save(table, path):
        codes = {name: table[name].map(cells.index) + 1.0 for name, cells in LEVELS.items()}
        labels = {name: dict(enumerate(cells, 1)) for name, cells in LEVELS.items()}
        write(table.assign(**codes), path, variable_value_labels=labels | LABELS)

    return save


def factors(table):
    return table.astype(dict.fromkeys(LEVELS, "category"))


def r_frame(table, path):
    columns = {
        name: pd.array(list(cells), "string[python]") if name in LEVELS else cells.to_numpy()
        for name, cells in table.items()
    }
    rdata.write_rds(path, pd.DataFrame(columns))


def arff(table, path):
    kinds = {name: "{" + ",".join(LEVELS[name]) + "}" if name in LEVELS else "real" for name in table}
    head = "".join(f"@attribute {name} {kind}\n" for name, kind in kinds.items())
    Path(path).write_text(f"@relation r\n{head}@data\n{table.to_csv(header=False, index=False)}", encoding="utf-8")


def hdf5(table, path):
    with h5py.File(path, "w") as file:
        file["X"], file["y"] = table.drop(columns="y").to_numpy(float), table.y.to_numpy()


def market(table, path):
    with open(path, "wb") as stream:
        scipy_io.mmwrite(stream, sparse.coo_array(table.to_numpy(float)))


def svmlight(table, path):
    buffer = io.BytesIO()
    dump_svmlight_file(table.drop(columns="y").to_numpy(float), table.y.to_numpy(), buffer, zero_based=False)
    Path(path).write_bytes(buffer.getvalue())


def arrays(save):
    return lambda table, path: save(path, {"X": table.drop(columns="y").to_numpy(float), "y": table.y.to_numpy()})


# By file: the writer, the response, and the options of the fit. Predictions get no options.
MIXED = {
    "t.csv": (csv(), "y", {}),
    "named.csv": (csv(index=True), "y", {}),
    "id.csv": (csv(index=True, index_label="id"), "y", {"row_names": True}),
    "short.txt": (csv(index=True, index_label=False, sep=" "), "y", {}),
    "headless.csv": (csv(header=False), "x7", {}),
    "headless named.csv": (csv(header=False, index=True), "x7", {}),
    "commas.tsv": (csv(sep="\t", decimal=","), "y", {}),
    "cp1250.csv": (csv(sep=";", decimal=",", encoding="cp1250"), "y", {}),
    "utf16.csv": (csv(encoding="utf-16"), "y", {}),
    "units.csv": (with_units, "y", {}),
    "turned.csv": (lambda table, path: table.T.to_csv(path, index_label="gene"), "y", {"transpose": True}),
    "t.xlsx": (lambda table, path: table.to_excel(path), "y", {}),
    "t.parquet": (lambda table, path: factors(table).to_parquet(path), "y", {}),
    "t.feather": (lambda table, path: table.to_feather(path), "y", {}),
    "t.sav": (labelled(pyreadstat.write_sav), "y", {}),
    "t.dta": (labelled(pyreadstat.write_dta), "y", {}),
    "recoded.dta": (lambda table, path: factors(table).to_stata(path, write_index=False, version=118), "y", {}),
    "t.xpt": (pyreadstat.write_xport, "y", {}),
    "t.rds": (r_frame, "y", {}),
    "t.arff": (arff, "y", {}),
}
NUMERIC = {
    "plain.txt": (lambda table, path: np.savetxt(path, table, "%.10g"), "x4", {}),
    "savetxt.txt": (lambda table, path: np.savetxt(path, table, header=" ".join(table)), "y", {}),
    "spectrum.csv": (csv(header=["9000", "9002", "9004", "9006"]), "9006", {}),
    "t.por": (lambda table, path: pyreadstat.write_por(table.rename(columns=str.upper), path), "y", {}),
    "t.npy": (lambda table, path: np.save(path, table.to_numpy(float)), "x4", {}),
    "turned.npy": (lambda table, path: np.save(path, table.to_numpy(float).T), "x4", {"transpose": True}),
    "t.npz": (arrays(lambda path, content: np.savez(path, **content)), "y", {}),
    "t.mat": (arrays(partial(scipy_io.savemat, appendmat=False)), "y", {}),
    "t.h5": (hdf5, "y", {}),
    "t.mtx": (market, "x4", {}),
    "svm.txt": (svmlight, "y", {}),
}


def fitted(name, response, options):
    """Least squares, saved as `lvfan fit` saves it."""
    problem = load_problem(name, response=response, options=Options(**options))
    intercept, *coef = np.linalg.lstsq(np.column_stack([np.ones(N), dense(problem.X)]), problem.y)[0]
    content = {"intercept": intercept, "coef": dict(zip(problem.names, coef, strict=True))}
    content |= {"encoding": problem.encoding.as_dict(), "dialect": vars(problem.dialect)}
    Path("m.json").write_text(json.dumps(content))
    return read_model("m.json", 1)


def predicted(name, model):
    return load_new_data(name, model)[0].X @ model.coef + model.intercept


def subsets(table, seed, count):
    rng = np.random.default_rng(seed)
    yield table[table.dose == 1.234][:1]
    yield table[(table.kids < 5) & (table.pain != 3)][:3]
    yield table.loc[["s5", "mean"]]
    for size in rng.choice([1, 1, 2, 3, 4, 7], count):
        yield table.iloc[rng.choice(N, size, replace=False)]


@pytest.mark.parametrize("name", MIXED | NUMERIC)
def test_a_subset_gives_its_own_predictions(name, seed=0, count=2):
    write, response, options = (MIXED | NUMERIC)[name]
    table = made_up(seed)
    if name in NUMERIC:
        table = table[list(NUMBERS)].assign(y=table[list(NUMBERS)] @ [0.125, 10, 2])
    write(table, name)
    model = fitted(name, response, options)
    for part in (table, *subsets(table, seed, count)):
        write(part, name)
        assert predicted(name, model) == pytest.approx(part.y.to_numpy(), abs=1e-6), part


@pytest.mark.parametrize("name", ["t.sav", "cp1250.csv"])
def test_a_subset_may_be_saved_in_another_format(name, seed=1):
    table = made_up(seed)
    MIXED[name][0](table, name)
    model = fitted(name, "y", {})
    part = table.iloc[[seed % N, 7]]
    for other in sorted(MIXED.keys() - {"turned.csv", "commas.tsv"}):
        MIXED[other][0](part, other)
        assert predicted(other, model) == pytest.approx(part.y.to_numpy(), abs=1e-6), other
