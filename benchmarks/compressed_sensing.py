"""Success against the number of nonzeros on Zhang and Xin's test problems, and on noisy and complex ones.

python benchmarks/compressed_sensing.py FOLDER            measure every panel
python benchmarks/compressed_sensing.py FOLDER noisy ...  or only these

They are drawn to docs/compressed-sensing.png. Needs `pip install spgl1`.
Each panel's counts are kept in FOLDER; delete a file there to measure it again.
"""

import json
import logging
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import linprog
from spgl1 import spgl1
from timing import header, row

import lvfan
from lvfan.simulation.replicates import generator

TRIALS, EFFORT, SEED, REWEIGHTINGS = 10, 0.1, 1, 4
Problem = tuple[np.ndarray, np.ndarray]  # X and β


def spikes(rng: np.random.Generator, p: int, s: int, apart: int = 1) -> np.ndarray:
    """N(0, 1) values at places that are uniform among those at least `apart` from each other."""
    places = np.sort(rng.choice(p - (s - 1) * (apart - 1), s, replace=False)) + (apart - 1) * np.arange(s)
    return np.bincount(places, rng.standard_normal(s), p)


def gaussian(rng: np.random.Generator, s: int, r: float = 0.5) -> Problem:
    X = np.sqrt(1 - r) * rng.standard_normal((64, 1024)) + np.sqrt(r) * rng.standard_normal((64, 1))
    return X, spikes(rng, 1024, s)


def cosine(rng: np.random.Generator, s: int, F: int) -> Problem:
    return np.cos(2 * np.pi * np.outer(rng.random(100), np.arange(1500)) / F) / 10, spikes(rng, 1500, s, 2 * F)


def fourier(rng: np.random.Generator, s: int) -> Problem:
    X, beta = (
        np.exp(-2j * np.pi * np.outer(rng.choice(512, 40, replace=False), np.arange(512)) / 512),
        np.zeros(512, complex),
    )
    beta[rng.choice(512, s, replace=False)] = rng.standard_normal(s) + 1j * rng.standard_normal(s)
    return X, beta


class Panel(NamedTuple):
    title: str
    draw: Callable[[np.random.Generator, int], Problem]
    sizes: range
    noise: float = 0.0  # as a share of ‖Xβ‖
    error: float = 1e-3  # success is a relative error in β below this


PANELS = {
    "independent": Panel("Gaussian, 64 × 1,024, r = 0", partial(gaussian, r=0), range(8, 29, 5)),
    "correlated": Panel("Gaussian, 64 × 1,024, r = 0.5", gaussian, range(8, 29, 5)),
    "noisy": Panel("r = 0 with 1 % noise (error < 0.05)", partial(gaussian, r=0), range(6, 22, 5), 0.01, 0.05),
    "cosine-10": Panel("Cosines, 100 × 1,500, F = 10", partial(cosine, F=10), range(12, 37, 8)),
    "cosine-20": Panel("Cosines, 100 × 1,500, F = 20", partial(cosine, F=20), range(12, 37, 8)),
    "complex": Panel("Complex Fourier, 40 × 512", fourier, range(6, 22, 5)),
}


def ours(X: np.ndarray, y: np.ndarray, bound: float) -> np.ndarray:
    """The only method that is not told the length of the noise."""
    return lvfan.recover(X, y, tol="auto" if bound else 5e-5, effort=EFFORT).coef


def spectral(X: np.ndarray, y: np.ndarray, bound: float) -> np.ndarray:
    return spgl1(X, y, sigma=bound, iter_lim=2000, opt_tol=1e-6, iscomplex=np.iscomplexobj(X))[0]


def omp(X: np.ndarray, y: np.ndarray, bound: float) -> np.ndarray:
    """Orthogonal matching pursuit. scikit-learn's takes no complex numbers."""
    support, rest, lengths, beta = [], y, np.linalg.norm(X, axis=0), np.zeros(X.shape[1], X.dtype)
    while len(support) < len(y) and np.linalg.norm(rest) > max(bound, 1e-9 * np.linalg.norm(y)):
        support.append(np.argmax(np.abs(rest.conj() @ X) / lengths))
        beta[support] = np.linalg.lstsq(X[:, support], y, rcond=None)[0]
        rest = y - X @ beta
    return beta


def least_l1(X: np.ndarray, y: np.ndarray, bound: float) -> np.ndarray:
    """By an exact linear program where there is one."""
    if bound or np.iscomplexobj(X):
        return spectral(X, y, bound)
    found = linprog(np.ones(2 * X.shape[1]), A_eq=np.hstack([X, -X]), b_eq=y, options={"presolve": False})
    return np.subtract(*np.split(found.x, 2)) if found.success else spectral(X, y, bound)


def reweighted(X: np.ndarray, y: np.ndarray, bound: float) -> np.ndarray:
    """L1 with the weights 1/(|β| + 0.1) from the solution before."""
    beta = least_l1(X, y, bound)
    for _ in range(REWEIGHTINGS):
        previous, stretch = beta, np.abs(beta) + 0.1
        beta = stretch * least_l1(X * stretch, y, bound)
        if np.linalg.norm(beta - previous) < 1e-5 * np.linalg.norm(beta):
            break
    return beta


METHODS = {"lvfan.recover": ours, "reweighted L1": reweighted, "SPGL1": spectral, "OMP": omp}


def trial(name: str, s: int, index: int) -> list[bool]:
    panel, rng = PANELS[name], generator(SEED, f"{name} {s}", index)
    X, beta = panel.draw(rng, s)
    noise, bound = rng.standard_normal(len(X)), panel.noise * float(np.linalg.norm(X @ beta))
    y = X @ beta + bound * noise / np.linalg.norm(noise)
    errors = [np.linalg.norm(method(X, y, bound) - beta) for method in METHODS.values()]
    return [error < panel.error * np.linalg.norm(beta) for error in errors]


def successes(name: str, folder: Path) -> np.ndarray:
    """Counts, with a row for each method and a column for each s."""
    file, sizes = folder / f"{name}.json", PANELS[name].sizes
    if not file.exists():
        counts = np.sum([[trial(name, s, index) for s in sizes] for index in range(TRIALS)], axis=0)
        file.write_text(json.dumps(counts.T.tolist()))
    counts = np.array(json.loads(file.read_text()))
    header(name, *(f"s = {s}" for s in sizes))
    for method, line in zip(METHODS, counts.tolist(), strict=True):
        row(method, *line)
    return counts


def draw(counts: dict[str, np.ndarray]) -> None:
    figure, columns = Figure(figsize=(9.6, 5.6), layout="constrained"), -(-len(counts) // 2)
    for k, name in enumerate(counts):
        panel, ax = PANELS[name], figure.add_subplot(2, columns, k + 1)
        for method, line, marker, size in zip(METHODS, counts[name], "os^v", (9, 6, 5, 4), strict=True):
            ax.plot(panel.sizes, line, marker=marker, markersize=size, label=method)
        ax.set(xlabel="nonzeros s", xticks=panel.sizes, ylim=(-0.06 * TRIALS, 1.06 * TRIALS))
        ax.set_title(panel.title, fontsize=10)
    figure.supylabel(f"problems recovered, of {TRIALS}", fontsize=10)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs/compressed-sensing.png", dpi=120)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    logging.getLogger("spgl1").setLevel(logging.ERROR)
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    draw({name: successes(name, Path(sys.argv[1])) for name in sys.argv[2:] or PANELS})
