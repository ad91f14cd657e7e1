"""method="shrinkage" on signals that are only nearly sparse, beside SPGL1 and PyLops' FISTA.

python benchmarks/shrinkage.py              every problem
python benchmarks/shrinkage.py photo ...    only those whose titles hold one of these words

Needs `pip install spgl1 pylops`. The peers are told more than lvfan is. SPGL1 gets the length of the noise, and may
take 10,000 iterations. FISTA gets the true β, to pick the best of a path of λ; its time is that of the whole path.
An error is ‖estimate − β‖/‖β‖, averaged over the trials. Times are of the CPU, for one trial.
"""

import logging
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pylops
from matplotlib import cbook, image
from scipy import fft
from scipy.sparse.linalg import LinearOperator, aslinearoperator, svds
from spgl1 import spgl1
from timing import header, row

import lvfan

Design = np.ndarray | LinearOperator
Problem = tuple[Design, np.ndarray]  # X and β


def power_law(rng: np.random.Generator, p: int, decay: float) -> np.ndarray:
    """The kth largest coefficient is ±k to the power −decay."""
    return rng.permutation(np.arange(1.0, p + 1) ** -decay) * rng.choice([-1, 1], p)


def gaussian(rng: np.random.Generator, n: int, p: int, decay: float, spread: float = 1.0) -> Problem:
    """The longest column is about `spread` times the shortest."""
    return rng.standard_normal((n, p)) * np.geomspace(1, spread, p) / np.sqrt(n), power_law(rng, p, decay)


def sparse(rng: np.random.Generator, n: int, p: int, s: int) -> Problem:
    beta = np.bincount(rng.choice(p, s, replace=False), rng.standard_normal(s), p)
    return rng.standard_normal((n, p)) / np.sqrt(n), beta


def cosine(rng: np.random.Generator, p: int, decay: float) -> Problem:
    """A quarter of the rows of a cosine transform."""
    kept = rng.choice(p, p // 4, replace=False)
    X = LinearOperator(
        (len(kept), p),
        lambda beta: fft.dct(beta.ravel(), norm="ortho")[kept],
        lambda y: fft.idct(np.bincount(kept, y.ravel(), p), norm="ortho"),
        dtype=float,
    )
    return X, power_law(rng, p, decay)


def fourier(rng: np.random.Generator, n: int, p: int, decay: float) -> Problem:
    X = np.exp(-2j * np.pi * np.outer(rng.choice(p, n, replace=False), np.arange(p)) / p) / np.sqrt(n)
    return X, power_law(rng, p, decay) * np.exp(2j * np.pi * rng.random(p))


def photograph(side: int) -> np.ndarray:
    """Matplotlib's portrait of Grace Hopper, in grey."""
    with cbook.get_sample_data("grace_hopper.jpg") as file:
        return image.imread(file)[:512].reshape(side, 512 // side, side, 512 // side, 3).mean(axis=(1, 3, 4))


def pixels(rng: np.random.Generator, side: int) -> Problem:
    """A quarter of the pixels. β is the picture's cosine transform."""
    kept = rng.choice(side**2, side**2 // 4, replace=False)
    X = LinearOperator(
        (len(kept), side**2),
        lambda beta: fft.idctn(beta.reshape(side, side), norm="ortho").ravel()[kept],
        lambda y: fft.dctn(np.bincount(kept, y.ravel(), side**2).reshape(side, side), norm="ortho").ravel(),
        dtype=float,
    )
    return X, fft.dctn(photograph(side), norm="ortho").ravel()


def mixtures(rng: np.random.Generator) -> Problem:
    """The manual's example: a quarter of a randomised cosine transform. β holds the transforms of 16 × 16 blocks."""
    p = 256**2
    signs = rng.choice([-1, 1], p)
    kept = rng.choice(p, p // 4, replace=False)

    def blocks(transform: Callable[..., np.ndarray], values: np.ndarray) -> np.ndarray:
        return transform(values.reshape(16, 16, 16, 16), axes=(1, 3), norm="ortho").ravel()

    X = LinearOperator(
        (len(kept), p),
        lambda beta: fft.dct(signs * blocks(fft.idctn, beta), norm="ortho")[kept],
        lambda y: blocks(fft.dctn, signs * fft.idct(np.bincount(kept, y.ravel(), p), norm="ortho")),
        dtype=float,
    )
    return X, blocks(fft.dctn, photograph(256))


def pools(rng: np.random.Generator) -> Problem:
    """Each row adds up a tenth of a positive signal, which no method is told is positive."""
    return (rng.random((300, 1200)) < 0.1).astype(float), np.abs(power_law(rng, 1200, 1))


def frequencies(rng: np.random.Generator, side: int) -> Problem:
    """A quarter of the frequencies, the low ones more densely. β holds the picture's Haar wavelets."""
    steps = [np.eye(side) for _ in range(4)]
    radius = np.hypot(*np.meshgrid(np.arange(side), np.arange(side))).ravel()
    density = (1 + radius) ** -1.5
    kept = rng.choice(side**2, side**2 // 4, replace=False, p=density / density.sum())
    haar = np.eye(side)
    for level, step in enumerate(steps):
        half = side >> (level + 1)
        step[: 2 * half, : 2 * half] = np.vstack([np.kron(np.eye(half), [1, sign]) for sign in (1, -1)]) / np.sqrt(2)
        haar = step @ haar
    spectra = fft.dct(haar.T, norm="ortho", axis=0)
    X = LinearOperator(
        (len(kept), side**2),
        lambda beta: (spectra @ beta.reshape(side, side) @ spectra.T).ravel()[kept],
        lambda y: (spectra.T @ np.bincount(kept, y.ravel(), side**2).reshape(side, side) @ spectra).ravel(),
        dtype=float,
    )
    return X, (haar @ photograph(side) @ haar.T).ravel()


class Case(NamedTuple):
    title: str
    draw: Callable[[np.random.Generator], Problem]
    noise: float  # as a share of ‖Xβ‖
    trials: int


CASES = [
    Case("Gaussian 35 × 1,000, decay 1.5", partial(gaussian, n=35, p=1000, decay=1.5), 0.0, 10),
    Case("Gaussian 35 × 1,000, decay 1", partial(gaussian, n=35, p=1000, decay=1), 0.05, 10),
    Case("Gaussian 200 × 1,000, decay 0.7", partial(gaussian, n=200, p=1000, decay=0.7), 0.0, 3),
    Case("Gaussian 200 × 1,000, decay 1", partial(gaussian, n=200, p=1000, decay=1), 0.0, 3),
    Case("Gaussian 200 × 1,000, decay 1.5", partial(gaussian, n=200, p=1000, decay=1.5), 0.05, 3),
    Case("Gaussian 500 × 2,000, decay 1", partial(gaussian, n=500, p=2000, decay=1), 0.05, 1),
    Case("Uneven columns 200 × 1,000, decay 1", partial(gaussian, n=200, p=1000, decay=1, spread=10), 0.01, 3),
    Case("Pools 300 × 1,200, decay 1", pools, 0.0, 3),
    Case("Complex Fourier 128 × 512, decay 1", partial(fourier, n=128, p=512, decay=1), 0.01, 3),
    Case("Gaussian 200 × 1,000, 50 nonzeros", partial(sparse, n=200, p=1000, s=50), 0.01, 3),
    Case("Cosines 16,384 × 65,536, decay 0.7", partial(cosine, p=65536, decay=0.7), 0.0, 1),
    Case("Cosines 16,384 × 65,536, decay 1", partial(cosine, p=65536, decay=1), 0.05, 1),
    Case("Photograph 256 × 256, mixtures", mixtures, 0.0, 1),
    Case("Photograph 256 × 256, pixels", partial(pixels, side=256), 0.0, 1),
    Case("Photograph 256 × 256, pixels", partial(pixels, side=256), 0.05, 1),
    Case("Photograph 128 × 128, uneven frequencies", partial(frequencies, side=128), 0.0, 1),
    Case("Photograph 128 × 128, uneven frequencies", partial(frequencies, side=128), 0.05, 1),
]


def measured(case: Case, trial: int) -> tuple[Design, np.ndarray, np.ndarray, float]:
    """X, y, β and the length of the noise."""
    rng = np.random.default_rng([1, trial])
    X, beta = case.draw(rng)
    clean = X @ beta
    noise = rng.standard_normal(len(clean))
    if np.iscomplexobj(clean):
        noise = noise + 1j * rng.standard_normal(len(clean))
    length = case.noise * float(np.linalg.norm(clean))
    return X, clean + noise * length / np.linalg.norm(noise), beta, length


def by_lvfan(X: Design, y: np.ndarray, beta: np.ndarray, noise: float) -> np.ndarray:
    return lvfan.recover(X, y, method="shrinkage").coef


def by_spgl1(X: Design, y: np.ndarray, beta: np.ndarray, noise: float) -> np.ndarray:
    unit = np.linalg.norm(y)  # its tolerances are for a y of about this length
    return unit * spgl1(X, y / unit, sigma=noise / unit, iter_lim=10_000, iscomplex=np.iscomplexobj(y))[0]


def by_fista(X: Design, y: np.ndarray, beta: np.ndarray, noise: float) -> np.ndarray:
    operator = pylops.aslinearoperator(aslinearoperator(X))
    step = 0.99 / svds(aslinearoperator(X), 1, tol=1e-3, return_singular_vectors=False, random_state=0)[0] ** 2
    path = [np.zeros_like(beta)]
    for lam in np.abs(operator.H @ y).max() * np.geomspace(0.5, 1e-5, 17):
        fit = pylops.optimization.sparsity.fista(operator, y, path[-1], niter=60, eps=2 * lam, alpha=step, tol=0)
        path.append(fit[0])
    return min(path, key=lambda estimate: np.linalg.norm(estimate - beta))


def main(words: list[str]) -> None:
    logging.disable(logging.WARNING)
    header("Problem", "Noise", "lvfan: error", "s", "SPGL1: error", "s", "FISTA: error", "s", "lvfan / SPGL1")
    for case in CASES:
        if words and not any(word.lower() in case.title.lower() for word in words):
            continue
        figures = np.zeros((3, 2))
        for trial in range(case.trials):
            X, y, beta, noise = measured(case, trial)
            for k, solve in enumerate([by_lvfan, by_spgl1, by_fista]):
                start = time.process_time()
                error = np.linalg.norm(solve(X, y, beta, noise) - beta) / np.linalg.norm(beta)
                figures[k] += np.array([error, time.process_time() - start]) / case.trials
        row(case.title, f"{case.noise:.0%}", *figures.ravel(), f"{figures[0, 0] / figures[1, 0]:.2f}")


if __name__ == "__main__":
    main(sys.argv[1:])
