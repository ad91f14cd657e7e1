"""`recover` with unknown noise, and with positive or complex coefficients. Times are process CPU times.

python benchmarks/noise_and_signs.py noise|null|positive|fourier [TRIALS [SEED]]
"""

import sys
import time

import numpy as np
from scipy.optimize import nnls
from timing import header, row

import lvfan
from lvfan.paper.printed import COEFFICIENTS
from lvfan.paper.simulations import recovery_problem
from lvfan.simulation.replicates import generator

N, P, EFFORT = 35, 1000, 0.02


def noise(trials: int = 34, seed: int = 1) -> None:
    lvfan.recover(np.eye(3, 5) + 1, np.arange(3), tol="auto")
    header("Simulation 1, 1 % noise", f"exact supports of {trials}", "median s", "mean s", "median estimate over σ")
    for r in (0, 0.2, 0.5):
        results = []
        for index in range(trials):
            rng = generator(seed, f"noise {r}", index)
            beta = rng.permutation(np.append(COEFFICIENTS, np.zeros(P - len(COEFFICIENTS))))
            X, y = recovery_problem(rng, r, beta)
            sigma, start = 0.01 * np.linalg.norm(y) / np.sqrt(N), time.process_time()
            result = lvfan.recover(X, y + sigma * rng.standard_normal(N), tol="auto")
            exact = np.array_equal(result.support, np.flatnonzero(beta))
            results.append((exact, time.process_time() - start, result.noise / sigma))
        exact, seconds, ratio = np.array(results).T
        row(f"r = {r}", int(exact.sum()), np.median(seconds), seconds.mean(), np.median(ratio))


def null(trials: int = 100, seed: int = 1) -> None:
    empty = 0
    for index in range(trials):
        rng = generator(seed, "null", index)
        X, _ = recovery_problem(rng, (0, 0.2, 0.5)[index % 3], np.zeros(P))
        empty += not lvfan.recover(X, rng.standard_normal(N), tol="auto").support.size
    print(f"pure noise: {empty} of {trials} supports are empty")


def positive(trials: int = 60, seed: int = 1) -> None:
    header(f"recovered of {trials}, effort {EFFORT}", "positive=True", "without it", "NNLS")
    for design, s in (("Gaussian", 10), ("Gaussian", 13), ("pooled", 10), ("pooled", 13)):
        counts = np.zeros(3, int)
        for index in range(trials):
            rng = generator(seed, f"positive {design} {s}", index)
            X = rng.standard_normal((N, 500)) if design == "Gaussian" else 1.0 * (rng.random((N, 500)) < 0.25)
            beta = rng.permutation(np.append(rng.uniform(0.2, 2, s), np.zeros(500 - s)))
            answers = [lvfan.recover(X, X @ beta, positive=flag, effort=EFFORT).coef for flag in (True, False)]
            counts += [np.abs(coef - beta).max() < 1e-6 for coef in (*answers, nnls(X, X @ beta)[0])]
        row(f"{design}, s = {s}", *counts.tolist())


def fourier(trials: int = 30, seed: int = 1) -> None:
    """17 complex Gaussian nonzeros, from 40 random rows of the 512-point Fourier matrix."""
    results = []
    for index in range(trials):
        rng, beta = generator(seed, "fourier", index), np.zeros(512, complex)
        X = np.fft.fft(np.eye(512))[rng.choice(512, 40, replace=False)]
        beta[rng.choice(512, 17, replace=False)] = rng.standard_normal((17, 2)) @ [1, 1j]
        start, coef = time.process_time(), lvfan.recover(X, X @ beta).coef
        results.append((np.linalg.norm(coef - beta) < 1e-6 * np.linalg.norm(beta), time.process_time() - start))
    found, seconds = np.array(results).T
    print(f"{found.sum():.0f} of {trials} recovered, in a median of {np.median(seconds):.1f} s")


if __name__ == "__main__":
    {"noise": noise, "null": null, "positive": positive, "fourier": fourier}[sys.argv[1]](*map(int, sys.argv[2:]))
