"""The diabetes data of Efron, Hastie, Johnstone and Tibshirani (2004), from the copy that scikit-learn installs."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np

from lvfan.files.problem import Problem
from lvfan.tables.encoding import Encoding

NAMES = ("age", "sex", "bmi", "bp", "tc", "ldl", "hdl", "tch", "ltg", "glu")


def diabetes() -> Problem:
    """Columns are centred and of unit length. The files are read directly where they can be found, because
    importing scikit-learn takes longer than a whole check."""
    spec = find_spec("sklearn")
    folder = Path(spec.origin if spec and spec.origin else "").parent / "datasets" / "data"
    paths = (folder / "diabetes_data_raw.csv.gz", folder / "diabetes_target.csv.gz")
    if all(path.is_file() for path in paths):
        X, y = (np.loadtxt(path) for path in paths)
    else:
        from sklearn.datasets import load_diabetes

        X, y = load_diabetes(return_X_y=True)
    X = X - X.mean(axis=0)
    X /= np.linalg.norm(X, axis=0)
    return Problem(X, {"y": y}, Encoding(NAMES, table=NAMES), paths=tuple(path for path in paths if path.is_file()))
