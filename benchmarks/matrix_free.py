"""Recovery by products from a quarter of the rows of a randomised cosine transform, beside other solvers.

python benchmarks/matrix_free.py                       every solver, at 65,536 unknowns
python benchmarks/matrix_free.py --sizes 8000 8500 --solvers lvfan AMP OAMP
python benchmarks/matrix_free.py --scaling             lvfan's time and memory, up to a million unknowns

A success is a relative error below 1e-3. Times are medians of CPU seconds. Needs `pip install spgl1 pylops`.
The two message-passing solvers are told the signal's true prior, which lvfan is not.
"""

import argparse
import logging
import resource
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.fft import dct, idct
from scipy.sparse.linalg import LinearOperator
from scipy.special import expit
from timing import header, row

import lvfan

Solver = Callable[[LinearOperator, np.ndarray, int], np.ndarray]


def problem(p: int, s: int, seed: int) -> tuple[LinearOperator, np.ndarray]:
    """X, with orthonormal rows, and a β with s standard normal nonzeros."""
    rng = np.random.default_rng([p, s, seed])
    signs = rng.choice([-1.0, 1.0], p)
    rows = np.sort(rng.choice(p, p // 4, replace=False))

    def adjoint(r: np.ndarray) -> np.ndarray:
        filled = np.zeros(p)
        filled[rows] = r.ravel()
        return signs * idct(filled, norm="ortho")

    def forward(v: np.ndarray) -> np.ndarray:
        return dct(signs * v.ravel(), norm="ortho")[rows]

    beta = np.bincount(rng.choice(p, s, replace=False), rng.standard_normal(s), p)
    return LinearOperator((p // 4, p), matvec=forward, rmatvec=adjoint, dtype=float), beta


def by_spgl1(X: LinearOperator, y: np.ndarray, s: int) -> np.ndarray:
    """With its own stopping rule, and an iteration limit that does not bind."""
    from spgl1 import spg_bp

    return spg_bp(X, y, iter_lim=10**5)[0]


def by_fista(X: LinearOperator, y: np.ndarray, s: int) -> np.ndarray:
    """L1, with warm starts down five values of λ."""
    from pylops import aslinearoperator
    from pylops.optimization.sparsity import fista

    beta = np.zeros(X.shape[1])
    for eps in np.abs(X.rmatvec(y)).max() * np.logspace(-1, -5, 5):
        beta = fista(aslinearoperator(X), y, x0=beta, niter=200, eps=eps, alpha=1.0, tol=1e-2 * eps)[0]
    return beta


def posterior(noisy: np.ndarray, variance: float, share: float) -> tuple[np.ndarray, float]:
    """The means under the true prior, and their mean derivative."""
    gain = 1 / (1 + variance)
    chance = expit(np.log(share / (1 - share)) + np.log(variance * gain) / 2 + gain * noisy**2 / (2 * variance))
    return chance * gain * noisy, float(np.mean(chance * gain * (1 + (1 - chance) * gain * noisy**2 / variance)))


def by_messages(X: LinearOperator, y: np.ndarray, s: int, orthogonal: bool) -> np.ndarray:
    """Approximate message passing, or its variant for orthonormal rows."""
    n, p = X.shape
    message = np.zeros(p)
    residual = y
    for _ in range(500):
        noisy = message + p / n * X.rmatvec(residual)
        variance = (p - n * orthogonal) / n**2 * (residual @ residual)
        beta, slope = posterior(noisy, variance, s / p)
        if variance < 1e-14:
            break
        message = (beta - slope * noisy) / (1 - slope) if orthogonal else beta
        residual = y - X.matvec(message) + (0 if orthogonal else p / n * slope * residual)
    return beta


SOLVERS: dict[str, Solver] = {
    "lvfan": lambda X, y, s: lvfan.recover(X, y, method="products").coef,
    "SPGL1": by_spgl1,
    "FISTA": by_fista,
    "AMP": partial(by_messages, orthogonal=False),
    "OAMP": partial(by_messages, orthogonal=True),
}


def trial(solver: Solver, p: int, s: int, seed: int) -> tuple[float, float]:
    """The relative error, and the seconds."""
    X, beta = problem(p, s, seed)
    y = X @ beta
    start = time.process_time()
    estimate = solver(X, y, s)
    return float(np.linalg.norm(estimate - beta) / np.linalg.norm(beta)), time.process_time() - start


def compare(sizes: list[int], names: list[str], trials: int) -> None:
    header("Nonzeros", *(f"{name}: successes, s" for name in names))
    for s in sizes:
        cells = []
        for name in names:
            errors, seconds = np.transpose([trial(SOLVERS[name], 65536, s, seed) for seed in range(trials)])
            cells.append(f"{(errors < 1e-3).sum()}/{trials}, {np.median(seconds):.2g}")
        row(f"{s:,}", *cells)


def scaling() -> None:
    header("Unknowns", "Nonzeros", "Error", "Seconds", "In products' time", "Peak MB")
    for p in (2**16, 2**18, 2**20):
        s = 6500 * p // 65536
        error, seconds = trial(SOLVERS["lvfan"], p, s, 0)
        X, beta = problem(p, s, 0)
        start = time.process_time()
        for _ in range(10):
            X.rmatvec(X.matvec(beta))
        product = (time.process_time() - start) / 20
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        row(f"{p:,}", f"{s:,}", f"{error:.0e}", f"{seconds:.2g}", f"{seconds / product:.0f}", str(peak))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 500, 2000, 3500, 6500, 8000, 8300, 8600])
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--trials", type=int, default=10)
    parser.add_argument("--scaling", action="store_true")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    trial(SOLVERS["lvfan"], 1024, 10, 0)  # imports
    if arguments.scaling:
        scaling()
    else:
        compare(arguments.sizes, arguments.solvers, arguments.trials)
