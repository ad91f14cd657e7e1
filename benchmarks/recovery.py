"""Sparse recovery at n = 35 and p = 1,000, on fresh data sets with shuffled columns.

python benchmarks/recovery.py            the default method against basis pursuit
python benchmarks/recovery.py curves     success against s, drawn to docs/recovery.png
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sklearn.linear_model import orthogonal_mp
from timing import header, row

import lvfan
from lvfan.paper.printed import COEFFICIENTS
from lvfan.paper.simulations import recovery_problem
from lvfan.simulation.replicates import Runner, generator

N, P, SEED = 35, 1000, 1
METHODS: dict[str, Callable] = {
    "auto": lambda X, y: lvfan.recover(X, y).coef,
    "SIRS": lambda X, y: lvfan.recover(X, y, method="sirs").coef,
    "basis pursuit": lvfan.basis_pursuit,
    "OMP (scikit-learn)": lambda X, y: orthogonal_mp(X, y, tol=1e-20),
}


def attempt(method: str, X: np.ndarray, beta: np.ndarray) -> tuple[bool, float]:
    start = time.perf_counter()
    coef = METHODS[method](X, X @ beta)
    return bool(np.abs(coef - beta).max() < 1e-6), time.perf_counter() - start


def scattered(rng: np.random.Generator, values: np.ndarray) -> np.ndarray:
    return rng.permutation(np.append(values, np.zeros(P - len(values))))


def targets() -> None:
    settings = {f"Simulation 1, r = {r}": (r, 7) for r in (0, 0.2, 0.5)} | {
        "s = 7, ±1": (0, 0),
        "s = 9": (0, 9),
        "s = 10": (0, 10),
    }
    for method in ("auto", "basis pursuit"):
        attempt(method, np.random.default_rng(0).standard_normal((5, 9)), np.eye(9)[0])
    header("setting", "auto %", "median ms", "mean ms", "basis pursuit %", "median ms", "ratio of medians")
    for name, (r, s) in settings.items():
        results = []
        for index in range(100):
            rng = generator(SEED, name, index)
            beta = scattered(rng, np.resize(COEFFICIENTS, s) if s else rng.choice([-1.0, 1.0], 7))
            X, _ = recovery_problem(rng, r, beta)
            results.append((*attempt("auto", X, beta), *attempt("basis pursuit", X, beta)))
        ours, seconds, theirs, peer = np.array(results).T
        medians = np.median(seconds), np.median(peer)
        row(
            name,
            int(ours.sum()),
            1e3 * medians[0],
            round(1e3 * seconds.mean()),
            int(theirs.sum()),
            1e3 * medians[1],
            medians[0] / medians[1],
        )


def one_point(design: str, s: int, index: int) -> list[bool]:
    rng = generator(SEED, f"{design} {s}", index)
    if design == "Gaussian":
        X = rng.standard_normal((N, P))
    else:  # neighbouring columns correlate at about 0.98
        X = np.cos(2 * np.pi * np.outer(rng.random(N), np.arange(P)) / 20)
    beta = scattered(rng, rng.standard_normal(s))
    return [attempt(method, X / np.linalg.norm(X, axis=0), beta)[0] for method in METHODS]


def curves(replicates: int = 30) -> None:
    designs, sizes = ("Gaussian", "oversampled cosine"), range(2, 15, 2)
    tasks = [(design, one_point, (design, s, k)) for design in designs for s in sizes for k in range(replicates)]
    results = np.array(Runner(jobs=-1).run(tasks))
    print(
        f"auto failed where another method succeeded: {np.sum(results.any(axis=1) & ~results[:, 0])} of {len(results)}"
    )
    success = 100 * results.reshape(len(designs), len(sizes), replicates, -1).mean(axis=2)
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    for design, rates, ax in zip(designs, success, figure.subplots(1, 2, sharey=True), strict=True):
        header(design, *(f"s = {s}" for s in sizes))
        for method, rate, marker in zip(METHODS, rates.T, "os^v", strict=True):
            row(method, *(round(value) for value in rate))
            ax.plot(sizes, rate, marker=marker, markersize=4, label=method)
        ax.set(title=f"{design}, {N} × {P:,}", xlabel="nonzeros s")
    figure.axes[0].set_ylabel(f"% of {replicates} problems recovered")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs/recovery.png", dpi=150)


if __name__ == "__main__":
    curves() if sys.argv[1:] == ["curves"] else targets()
