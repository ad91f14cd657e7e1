"""Huber's loss beside least squares, at the defaults of `tune`, with and without 5 % of wild responses."""

import time

import numpy as np
from timing import header, row

import lvfan

PROBLEMS = 20
EFFECTS = 5


def problem(seed: int, n: int, p: int, wild: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    for j in range(1, p):
        X[:, j] = 0.5 * X[:, j - 1] + np.sqrt(0.75) * X[:, j]
    beta = np.zeros(p)
    beta[rng.choice(p, EFFECTS, replace=False)] = rng.choice([-1, 1], EFFECTS) * rng.uniform(0.5, 1.5, EFFECTS)
    y = X @ beta + rng.standard_normal(n)
    count = round(wild * n)
    y[:count] += rng.choice([-1, 1], count) * rng.uniform(20, 60, count)
    return X, y, beta


def measure(family: str, X: np.ndarray, y: np.ndarray, beta: np.ndarray) -> list[float]:
    start = time.perf_counter()
    coef = lvfan.tune(X, y, family=family).coef
    seconds = time.perf_counter() - start
    return [np.linalg.norm(coef - beta), np.sum(coef[beta != 0] != 0), np.sum(coef[beta == 0] != 0), seconds]


if __name__ == "__main__":
    header("X", "Wild", "Family", "Error in β", f"Found, of {EFFECTS}", "False columns", "s")
    for n, p in [(200, 20), (100, 300)]:
        for wild in (0, 0.05):
            for family in ("gaussian", "huber"):
                measure(family, *problem(PROBLEMS, n, p, wild))  # loads the solver
                results = [measure(family, *problem(seed, n, p, wild)) for seed in range(PROBLEMS)]
                row(f"{n} × {p}", f"{100 * wild:g} %", family, *np.mean(results, axis=0))
