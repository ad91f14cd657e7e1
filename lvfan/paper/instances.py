"""Small random problems for testing theorems."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from lvfan.inputs import Array
from lvfan.penalties import L1, MCP, SCAD, SICA, Log, Penalty

DESIGNS = ("gaussian", "correlated", "ill-conditioned", "signs")


def decades(rng: Generator, low: float, high: float) -> float:
    return float(10 ** rng.uniform(low, high))


def design(rng: Generator, n: int, p: int, kind: str | None = None) -> Array:
    kind = kind or DESIGNS[rng.integers(len(DESIGNS))]
    X = rng.standard_normal((n, p))
    if kind == "signs":
        return np.sign(X)
    if kind == "correlated":
        return X + rng.uniform(0.5, 3) * rng.standard_normal((n, 1))
    if kind == "ill-conditioned":
        left, _, right = np.linalg.svd(X, full_matrices=False)
        return left * np.geomspace(1, decades(rng, -5, -2), min(n, p)) @ right
    return X


def coefficients(rng: Generator, p: int, s: int) -> Array:
    """Mixed signs, and magnitudes over up to four decades."""
    beta = np.zeros(p)
    beta[rng.choice(p, s, replace=False)] = rng.choice([-1, 1], s) * 10 ** (rng.uniform(-1, 1, s) * rng.uniform(0, 2))
    return beta


def problem(rng: Generator, kind: str | None = None) -> tuple[Array, Array]:
    """X with a null space, and a β₀ on whose support Q is nonsingular."""
    while True:
        n = int(rng.integers(3, 8))
        p = n + int(rng.integers(1, 6))
        X = design(rng, n, p, kind)
        beta = coefficients(rng, p, int(rng.integers(1, min(n, 5))))
        if np.linalg.cond(X[:, beta != 0]) < 1e6:
            return X, beta


def penalty(rng: Generator, size: float = 1.0) -> tuple[Penalty, float]:
    """A penalty that meets Condition 1 and a λ, such that ρ bends near coefficients of this size."""
    a = size * decades(rng, -1, 1.5)
    choices = SICA(a), SICA(a), Log(a), SCAD(rng.uniform(2.1, 6)), MCP(rng.uniform(1.1, 6)), L1()
    return choices[rng.integers(len(choices))], size * decades(rng, -1, 0.5)


def smallest(beta: Array) -> float:
    return float(np.abs(beta[beta != 0]).min())


def near_the_bound(rng: Generator, X: Array, beta: Array, value: float, bound: float, reach: float = 1.1) -> Array:
    """Mostly, X with the columns outside the support rescaled to bring `value` close to `bound`.

    An error in a condition shows only where the condition is nearly tight.
    """
    if value < 1e-6 * bound or rng.random() < 0.25:
        return X
    return X * np.where(beta == 0, rng.uniform(0.8, reach) * bound / value, 1.0)


def tied_problem(rng: Generator) -> tuple[Array, Array]:
    """A small X of small whole numbers, wide or tall, and a β₀ for it."""
    n, p = int(rng.integers(2, 6)), int(rng.integers(3, 7))
    X = rng.integers(-2, 3, (n, p)).astype(float)
    beta = np.zeros(p)
    s = int(rng.integers(1, 4))
    beta[:s] = rng.choice([-2, -1, 1, 2], s)
    if rng.random() < 0.5:  # a column made of the support: of all of Xβ₀, or of something like it
        X[:, -1] = X[:, :s] @ (beta[:s] + rng.integers(0, 2) * rng.integers(-1, 2, s))
    order = rng.permutation(p)
    return X[:, order], beta[order]


def in_other_units(rng: Generator, X: Array, beta: Array, base: float) -> tuple[Array, Array]:
    """Rows and columns scaled by powers of `base`, and β₀ to match."""
    rows, columns = (base ** rng.integers(-40, 41, side) for side in X.shape)
    return X * np.outer(rows, columns), beta / columns


PENALTIES: dict[str, Callable[[Generator, float], Penalty]] = {
    "SICA": lambda rng, b0: SICA(b0 * decades(rng, -1.5, 0.5)),
    "SCAD": lambda rng, b0: SCAD(rng.uniform(2.1, 6)),
    "MCP": lambda rng, b0: MCP(rng.uniform(1.1, 6)),
    "L1": lambda rng, b0: L1(),
    "log": lambda rng, b0: Log(b0 * decades(rng, -1.5, 0.5)),
}


def small_design(rng: Generator) -> tuple[Array, Array]:
    """Correlated columns of unequal lengths, in any units; now and then more of them than rows."""
    n, p = int(rng.integers(5, 14)), int(rng.integers(4, 8))
    X = (rng.standard_normal((n, p)) + rng.uniform(0, 0.5) * rng.standard_normal((n, 1))) * rng.uniform(0.6, 1.4, p)
    beta = coefficients(rng, p, int(rng.integers(1, 4)))
    return X * decades(rng, -2, 2), beta * decades(rng, -2, 2)


def some_scale(rng: Generator, X: Array) -> float:
    """A Λ for which (37) can go either way with SCAD and MCP."""
    return float(np.mean(X**2)) * len(X) * decades(rng, -1, 0.7)
