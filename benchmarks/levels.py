"""A table with many levels against the same X held sparse, and printing predictions against writing them.

python benchmarks/levels.py
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from timing import best_time, header, row

import lvfan

LEVELS = (5, 10, 20, 50, 100, 200, 300, 500, 1000, 2000)


def categories(n: int, levels: tuple[int, ...]) -> tuple[pd.DataFrame, sparse.csc_array, np.ndarray]:
    """A table of text, its indicators, and a linear predictor to which two levels of each column contribute."""
    rng = np.random.default_rng(0)
    table = {}
    blocks = []
    eta = np.zeros(n)
    for j, count in enumerate(levels):
        codes = rng.integers(count, size=n)
        table[f"c{j}"] = [f"L{code:04}" for code in codes]
        places = np.unique(codes, return_inverse=True)[1]
        blocks.append(sparse.csc_array((np.ones(n), (np.arange(n), places)))[:, 1:])
        eta += 1.5 * (codes == 1) - 1.5 * (codes == 2)
    return pd.DataFrame(table), sparse.hstack(blocks, format="csc"), eta


def table_against_sparse() -> None:
    table, X, eta = categories(10_000, LEVELS)
    rng = np.random.default_rng(1)
    y = eta + rng.standard_normal(len(eta))
    classes = (eta + rng.logistic(size=len(eta)) > 0).astype(int)
    calls = {
        "lasso path": lambda design: lvfan.fit_path(design, y, lvfan.L1()).coef[-1],
        "`tune`": lambda design: lvfan.tune(design, y).coef,
        "`tune`, logistic": lambda design: lvfan.tune(design, classes, family="logistic").coef,
    }
    lvfan.tune(X[:, :30], y)  # loads the compiled code
    lvfan.tune(X[:, :30], classes, family="logistic")
    header(f"{X.shape[0]:,} × {X.shape[1]:,}", "table, s", "sparse, s", "ratio", "largest difference")
    for name, call in calls.items():
        as_table, ours = best_time(partial(call, table), budget=2)
        as_sparse, theirs = best_time(partial(call, X), budget=2)
        row(name, as_table, as_sparse, as_table / as_sparse, float(np.abs(ours - theirs).max()))


def printing_against_writing(n: int = 100_000) -> None:
    """Whole commands, in a process of their own."""
    table, _, eta = categories(n, (5, 8, 20))
    numbers = np.random.default_rng(1).standard_normal((n, 11))
    table = table.assign(**{f"z{j}": numbers[:, j] for j in range(10)}, y=eta + numbers[:, 0] + numbers[:, 10])
    with tempfile.TemporaryDirectory() as folder:

        def command(*words: str) -> None:
            subprocess.run([sys.executable, "-m", "lvfan", *words], capture_output=True, check=True)

        old, new, model, out = (str(Path(folder, name)) for name in ("old.csv", "new.csv", "model.json", "out.csv"))
        table[:1000].to_csv(old, index=False)
        table.to_csv(new, index=False)
        command("fit", old, "--response", "y", "--penalty", "l1", "--no-certify", "--jobs", "1", "--out", model)
        printed, _ = best_time(partial(command, "predict", model, new), runs=2)
        written, _ = best_time(partial(command, "predict", model, new, "--out", out), runs=2)
    header("`lvfan predict`", "printed, s", "written, s", "ratio")
    row(f"{n:,} rows of 13 predictors", printed, written, printed / written)


if __name__ == "__main__":
    table_against_sparse()
    printing_against_writing()
