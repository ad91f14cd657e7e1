"""The default fit: its time against cv.glmnet's, what stopping early costs, and how it grows with the rows.

    python benchmarks/tuning.py [speed] [quality] [rows] [FAMILY ...]

`speed` needs Rscript with glmnet. Both sides get their defaults, five folds and one thread, and a time is the least CPU
time of several calls, in turns. Errors are mean deviances on rows that neither saw. LVFAN_TEST_DATA adds the real data.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from timing import header, peak_memory, row

from lvfan import Selection, tune
from lvfan.files.problem import load_problem
from lvfan.losses import as_loss

FAMILIES = ("gaussian", "logistic", "poisson", "cox")
SHAPES = ((200, 2000), (20_000, 100))
REAL = (  # name, family, files
    ("diabetes with interactions", "gaussian", "diabetes.RData:x2", "diabetes.RData:y"),
    ("gasoline", "gaussian", "gasoline.RData:NIR", "gasoline.RData:octane"),
    ("riboflavin", "gaussian", "riboflavin.RData:x", "riboflavin.RData:y"),
    ("Heart", "logistic", "Heart.rda:X", "Heart.rda:y"),
    ("leukemia", "logistic", "leukemia.train.rda", None),
    ("Lung", "cox", "Lung.RData:X", "Lung.RData:y"),
)


class Task(NamedTuple):
    name: str
    family: str
    X: np.ndarray
    y: np.ndarray
    new_X: np.ndarray
    new_y: np.ndarray

    def error(self, coef: np.ndarray, intercept: float) -> float:
        return as_loss(self.family).deviance(self.new_y, self.new_X @ coef + intercept) / len(self.new_y)


def simulated(
    rng: np.random.Generator,
    family: str,
    n: int,
    p: int,
    effects: int = 10,
    correlation: float = 0.5,
    strength: float = 1.0,
    cancelling: bool = False,
) -> Task:
    """Autoregressive columns. Effects have sizes of 0.3 to 1.2 times `strength`, and Poisson's a third of that."""
    X = rng.standard_normal((p, n + 1000))
    for j in range(1, p):
        X[j] = correlation * X[j - 1] + np.sqrt(1 - correlation**2) * X[j]
    beta = np.zeros(p)
    places = 2 * rng.choice(p // 2, effects, replace=False)
    beta[places] = strength * rng.choice([-1, 1], effects) * rng.uniform(0.3, 1.2, effects)
    if cancelling:
        beta[places + 1] = -beta[places]
    eta = beta @ X
    if family == "cox":
        death, end = rng.exponential(np.exp(-eta)), rng.exponential(3, len(eta))
        y = np.column_stack([np.minimum(death, end), death < end])
    elif family == "poisson":
        y = 1.0 * rng.poisson(np.exp(eta / 3))
    else:
        y = 1.0 * (rng.logistic(eta) > 0) if family == "logistic" else rng.normal(eta)
    X = np.ascontiguousarray(X.T)
    name = f"{n:,} × {p:,}"
    return Task(name, family, X[:n], y[:n], X[n:], y[n:])


def real(rng: np.random.Generator, splits: int) -> Iterator[Task]:
    """With a quarter of the rows held out."""
    folder = os.environ.get("LVFAN_TEST_DATA")
    for name, family, x, y in REAL if folder else ():
        roles = {"y": f"{folder}/{y}"} if y else {"response": "V7130"}
        problem = load_problem(f"{folder}/{x}", family=as_loss(family), **roles)
        for _ in range(splits):
            test, train = np.split(rng.permutation(len(problem.y)), [len(problem.y) // 4])
            yield Task(name, family, problem.X[train], problem.y[train], problem.X[test], problem.y[test])


def least_time(call: Callable[[], Selection]) -> tuple[float, Selection]:
    times: list[float] = []
    while len(times) < 5 and sum(times) < 2:
        start = time.process_time()
        model = call()
        times.append(time.process_time() - start)
    return min(times), model


def glmnet(task: Task) -> tuple[float, np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        task.X.T.astype(float).tofile(Path(folder, "X"))
        task.y.T.astype(float).tofile(Path(folder, "y"))
        family = "binomial" if task.family == "logistic" else task.family
        command = ["Rscript", Path(__file__).with_name("tuning_glmnet.R"), folder, family, str(len(task.y))]
        numbers = np.array(
            subprocess.check_output(command, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}).split(), float
        )
    return numbers[0], numbers[1:]


def speed(families: list[str]) -> None:
    rng = np.random.default_rng(0)
    tasks = [simulated(rng, family, *shape) for family in FAMILIES for shape in SHAPES]
    tasks.insert(1, simulated(rng, "gaussian", 1000, 10_000))
    header("family", "X", "tune, s", "cv.glmnet, s", "×", "error", "cv.glmnet's", "columns", "cv.glmnet's")
    for task in (task for task in [*tasks, *real(rng, 1)] if task.family in families):
        tune(task.X[:60], task.y[:60], family=task.family, n_lambdas=2)  # loads the compiled code
        ours = theirs = np.inf
        for _ in range(3):  # in turns, as the machine's speed drifts
            seconds, model = least_time(partial(tune, task.X, task.y, family=task.family))
            ours = min(ours, seconds)
            seconds, coef = glmnet(task)
            theirs = min(theirs, seconds)
            if theirs > 5:
                break
        errors = task.error(model.coef, model.intercept), task.error(coef[1:], coef[0])
        row(
            task.family, task.name, ours, theirs, theirs / ours, *errors, model.support.size, np.count_nonzero(coef[1:])
        )


def assorted(rng: np.random.Generator, families: list[str]) -> Iterator[tuple[str, Task]]:
    kinds = {  # effects, correlation, strength, cancelling
        "a few effects": lambda: (rng.integers(1, 11), rng.choice([0, 0.5, 0.9]), rng.choice([0.5, 1, 2]), False),
        "many weak effects": lambda: (rng.integers(25, 50), rng.choice([0, 0.5]), rng.choice([0.2, 0.4]), False),
        "crowded": lambda: (rng.integers(15, 35), rng.choice([0, 0.5]), 3, False),
        "cancelling pairs": lambda: (rng.integers(2, 7), rng.choice([0.8, 0.9, 0.99]), rng.choice([2, 5]), True),
        "noise": lambda: (0, 0.5, 1, False),
    }
    for turn in range(32):
        for kind, draw in kinds.items():
            family = "gaussian" if turn % 2 or kind == "crowded" else FAMILIES[1 + turn // 2 % 3]
            n, p = [(100, 500), (200, 1000), (150, 100), (400, 120)][rng.integers(4)]
            task = simulated(rng, family, n, p, *draw())
            if family in families:
                yield kind, task
    yield from (("real", task) for task in real(rng, 7) if task.family in families)


def quality(families: list[str], seed: int = 2) -> None:
    results: dict[tuple[str, str], list[tuple[bool, float]]] = {}
    for kind, task in assorted(np.random.default_rng(seed), families):
        for method in ("cv", "ebic"):
            early, full = (
                tune(task.X, task.y, family=task.family, method=method, full_grid=on) for on in (False, True)
            )
            ratio = task.error(early.coef, early.intercept) / task.error(full.coef, full.intercept)
            for key in (kind, "all"):
                results.setdefault((method, key), []).append((np.array_equal(early.support, full.support), ratio))
    header("method", "problems", "count", "same support", "error over the full grid's: mean", "least", "worst")
    for (method, kind), pairs in sorted(results.items()):
        same, ratios = np.transpose(pairs)
        row(method, kind, len(pairs), int(same.sum()), *(f"{f(ratios):.4f}" for f in (np.mean, np.min, np.max)))


def rows(families: list[str]) -> None:
    header("family", "X", "tune, s", "peak memory over X")
    rng = np.random.default_rng(0)
    for family in families:
        for shape in ((10_000, 100), (40_000, 100), (1000, 10_000)):
            task = simulated(rng, family, *shape)
            call = partial(tune, task.X, task.y, family=family)
            row(family, task.name, least_time(call)[0], peak_memory(call) / task.X.nbytes)


if __name__ == "__main__":
    parts = [part for part in (speed, quality, rows) if part.__name__ in sys.argv] or [speed, quality, rows]
    for part in parts:
        part([family for family in FAMILIES if family in sys.argv] or list(FAMILIES))
