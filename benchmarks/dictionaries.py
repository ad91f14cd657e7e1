"""How often `recover` finds the support in dictionaries of peaks, decays, pulses and wavelets.

python benchmarks/dictionaries.py supports|null [TRIALS [SEED]]
"""

import sys
from collections.abc import Callable

import numpy as np
from timing import header, row

import lvfan
from lvfan.simulation.replicates import generator

EFFORT = 0.02
Trial = Callable[[np.random.Generator, np.ndarray, np.ndarray], lvfan.Recovery]


def peaks(n: int, centres: np.ndarray, width: float) -> np.ndarray:
    return np.exp(-0.5 * ((np.arange(n)[:, None] - centres) / width) ** 2)


def pulses() -> np.ndarray:
    """A damped oscillation that starts at each of 60 times."""
    since = np.arange(120)[:, None] - np.arange(10, 70)
    return np.where(since >= 0, np.exp(-np.abs(since) / 3) * np.cos(since), 0.0)


def ricker() -> np.ndarray:
    """Mexican hats of three widths, at 32 places each."""
    u = np.hstack([(np.arange(128)[:, None] - np.arange(32, 96, 2)) / width for width in (1.5, 3, 6)])
    return (1 - u**2) * np.exp(-(u**2) / 2)


DICTIONARIES = {  # with the nonzeros of a signal, and the noise's standard deviation
    "13 peaks, 100 rows": (peaks(100, np.arange(20, 81, 5), 2), 3, 0.01),
    "80 peaks, 60 rows": (peaks(60, np.linspace(12, 48, 80), 2), 2, 0.001),
    "5 decays, 50 rows": (np.exp(-np.outer(np.linspace(0, 10, 50), [1, 2, 4, 8, 16])), 2, 0.001),
    "60 pulses, 120 rows": (pulses(), 5, 0.01),
    "96 wavelets, 128 rows": (ricker(), 4, 0.01),
}


def settings(sigma: float) -> dict[str, Trial]:
    def recover(X: np.ndarray, y: np.ndarray, **options: object) -> lvfan.Recovery:
        return lvfan.recover(X, y, effort=EFFORT, **options)

    def noisy(rng: np.random.Generator, y: np.ndarray) -> np.ndarray:
        return y + sigma * rng.standard_normal(len(y))

    def bounded(rng: np.random.Generator, X: np.ndarray, y: np.ndarray) -> lvfan.Recovery:
        return recover(X, noisy(rng, y), tol=1.3 * sigma * np.sqrt(len(y)) / np.linalg.norm(y), positive=True)

    def in_units(rng: np.random.Generator, X: np.ndarray, y: np.ndarray, noise: bool) -> lvfan.Recovery:
        units = 10 ** rng.uniform(-6, 6, len(y))
        y = noisy(rng, y) if noise else y
        return recover(X * units[:, None], y * units, tol="auto", **({"row_noise": units} if noise else {}))

    return {
        "exact": lambda rng, X, y: recover(X, y),
        "six decimals": lambda rng, X, y: recover(X, y.round(6)),
        "exact, in units": lambda rng, X, y: in_units(rng, X, y, False),
        "noise, auto": lambda rng, X, y: recover(X, noisy(rng, y), tol="auto"),
        "noise, tol": bounded,
        "noise, in units": lambda rng, X, y: in_units(rng, X, y, True),
        "only noise": lambda rng, X, y: recover(X, noisy(rng, y), tol="auto"),
    }


def supports(trials: int = 100, seed: int = 1) -> None:
    header(f"right supports of {trials}", *settings(0))
    doubted = 0
    for name, (X, s, sigma) in DICTIONARIES.items():
        counts = dict.fromkeys(settings(sigma), 0)
        for index in range(trials):
            for setting, trial in settings(sigma).items():
                rng = generator(seed, name, index)
                size = 0 if setting == "only noise" else s
                beta = rng.permutation(np.append(rng.uniform(0.5, 2, size), np.zeros(X.shape[1] - size)))
                result = trial(rng, X, X @ beta)
                counts[setting] += np.array_equal(result.support, np.flatnonzero(beta))
                doubted += result.likelier_row_noise is not None
        row(name, *counts.values())
    print(f"\nresults that wrongly doubt the noise of the rows: {doubted}")


def null(trials: int = 500, seed: int = 1) -> None:
    """More trials of pure noise, with the narrowest beams."""
    header("pure noise", f"columns kept, of {trials}")
    for name, (X, _, _) in DICTIONARIES.items():
        draws = generator(seed, f"null {name}", 0).standard_normal((trials, len(X)))
        row(name, sum(lvfan.recover(X, y, tol="auto", method="search", effort=1e-4).found for y in draws))


if __name__ == "__main__":
    {"supports": supports, "null": null}[sys.argv[1]](*map(int, sys.argv[2:]))
