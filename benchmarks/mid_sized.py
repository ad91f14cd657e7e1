"""`recover` beside SPGL1 on Gaussian problems of 500 × 2,000, and how often it says that coefficients fade into noise.

python benchmarks/mid_sized.py noisy      error and CPU time with noise; needs `pip install spgl1`
python benchmarks/mid_sized.py exact      the same without noise
python benchmarks/mid_sized.py fading     the rates of `fades_into_noise`
"""

import logging
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from timing import header, row

import lvfan
from lvfan.simulation.replicates import generator

SHAPE, TRIALS, SEED = (500, 2000), 3, 1
Values = Callable[[np.random.Generator, int], np.ndarray]  # the nonzeros, given p


def gaussian(s: int) -> Values:
    return lambda rng, p: rng.standard_normal(s)


def clear(s: int) -> Values:
    return lambda rng, p: rng.choice([-1, 1], s) * rng.uniform(0.5, 2, s)


def power_law(exponent: float) -> Values:
    return lambda rng, p: rng.choice([-1, 1], p) * np.arange(1.0, p + 1) ** -exponent


def problem(
    name: str, index: int, values: Values, share: float, shape: tuple[int, int] = SHAPE
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """X, y and β, with noise whose length is this share of that of Xβ."""
    rng, (n, p) = generator(SEED, name, index), shape
    X, nonzeros, noise = rng.standard_normal(shape), values(rng, p), rng.standard_normal(n)
    beta = np.bincount(rng.choice(p, len(nonzeros), replace=False), nonzeros, p)
    return X, X @ beta + share * np.linalg.norm(X @ beta) * noise / np.linalg.norm(noise), beta


def unknown_noise(X: np.ndarray, y: np.ndarray, beta: np.ndarray) -> np.ndarray:
    return lvfan.recover(X, y, tol="auto").coef


def known_noise(X: np.ndarray, y: np.ndarray, beta: np.ndarray) -> np.ndarray:
    return lvfan.recover(X, y, tol=max(np.linalg.norm(y - X @ beta) / np.linalg.norm(y), 5e-5)).coef


def spectral(X: np.ndarray, y: np.ndarray, beta: np.ndarray) -> np.ndarray:
    from spgl1 import spgl1

    return spgl1(X, y, sigma=np.linalg.norm(y - X @ beta), iter_lim=10_000, opt_tol=1e-6)[0]


def oracle(X: np.ndarray, y: np.ndarray, beta: np.ndarray) -> np.ndarray:
    support = np.flatnonzero(beta)
    return np.bincount(support, np.linalg.lstsq(X[:, support], y, rcond=None)[0], len(beta))


METHODS = {'`tol="auto"`': unknown_noise, "known `tol`": known_noise, "SPGL1": spectral, "true support": oracle}


def compare(settings: list[tuple[int, float]]) -> None:
    """Each cell has the median relative error in β, and the longest CPU time in seconds."""
    header("nonzeros", "noise", *METHODS)
    for s, share in settings:
        figures = np.zeros((len(METHODS), TRIALS, 2))
        for index in range(TRIALS):
            X, y, beta = problem(f"{s} {share}", index, gaussian(s), share)
            for k, method in enumerate(METHODS.values()):
                start = time.process_time()
                error = np.linalg.norm(method(X, y, beta) - beta) / np.linalg.norm(beta)
                figures[k, index] = error, time.process_time() - start
        row(s, f"{100 * share:g} %", *(f"{np.median(one[:, 0]):.2g}, {one[:, 1].max():.2f} s" for one in figures))


def fading() -> None:
    """At a low effort, so that many problems can be tried."""
    header("shape", "signal", "noise", "`fades_into_noise`", "median estimate of σ over σ")
    for shape, s, trials in (((64, 256), 8, 20), ((128, 512), 25, 20), (SHAPE, 100, 5)):
        signals = {f"k^−{exponent:g}": power_law(exponent) for exponent in (1, 1.5, 2)}
        signals |= {f"{s} from 0.5 to 2": clear(s), f"{s} Gaussian": gaussian(s)}
        for name, values in signals.items():
            for share in (0.001,) if name.startswith("k") else (0.01, 0.05):
                fired, ratios = 0, []
                for index in range(trials):
                    X, y, beta = problem(f"{shape} {name} {share}", index, values, share, shape)
                    result = lvfan.recover(X, y, tol="auto", effort=0.002)
                    fired += result.fades_into_noise
                    ratios.append(result.noise * np.sqrt(len(y)) / np.linalg.norm(y - X @ beta))
                row(shape, name, f"{100 * share:g} %", f"{fired} of {trials}", f"{np.median(ratios):.2f}")


MODES = {
    "noisy": partial(compare, [(s, share) for s in (60, 100, 150) for share in (0.01, 0.05)]),
    "exact": partial(compare, [(s, 0.0) for s in (100, 150, 200)]),
    "fading": fading,
}

if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in MODES:
        sys.exit(__doc__)
    logging.getLogger("spgl1").setLevel(logging.ERROR)
    MODES[sys.argv[1]]()
