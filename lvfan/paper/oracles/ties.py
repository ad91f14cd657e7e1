"""Problems that are hard on a verdict: exact ties, near ties, and badly scaled data."""

from fractions import Fraction

import numpy as np
from numpy.random import Generator

from lvfan.inputs import Array
from lvfan.paper import instances
from lvfan.paper.oracles import rational
from lvfan.penalties import L1, MCP, SCAD, SICA, Log, Penalty


def integer_problem(rng: Generator) -> tuple[Array, Array]:
    """Small whole numbers in X, and halves in β₀, on whose support Q is nonsingular."""
    while True:
        n = int(rng.integers(1, 5))
        X = rng.integers(-3, 4, (n, n + int(rng.integers(1, 4)))).astype(float)
        beta = np.zeros(X.shape[1])
        s = int(rng.integers(1, min(n, 3) + 1))
        beta[rng.choice(len(beta), s, replace=False)] = rng.choice([-3, -1, -0.5, 0.5, 1, 2, 7], s)
        if rational.rank(X[:, beta != 0]) == s:
            return X, beta


def problem(rng: Generator) -> tuple[Array, Array]:
    """Mostly whole numbers, at times with rows of very different sizes, and always in odd units."""
    X, beta = integer_problem(rng) if rng.random() < 0.75 else instances.problem(rng)
    if rng.random() < 0.15:
        X = X * 2.0 ** rng.integers(-15, 15, (len(X), 1))
    return X * 2.0 ** rng.integers(-60, 60), beta


def penalty(rng: Generator) -> tuple[Penalty, float]:
    """A penalty and a λ of few binary digits, so that coefficients fall on knots and slopes are simple fractions."""
    a = float(rng.choice([0.5, 1, 3]))
    choices = SICA(a), SICA(a), Log(a), SCAD(a + 2), MCP(a + 1), L1()
    return choices[rng.integers(len(choices))], float(rng.choice([0.25, 0.5, 2]))


def towards_a_tie(rng: Generator, X: Array, beta: Array, ratio: Fraction) -> Array:
    """Mostly, X with the columns outside the support multiplied by `ratio` beside the others.

    With whole numbers that is exact. Half of the time it is then put off by as little as the last place.
    """
    if rng.random() < 0.2:
        return X
    ratio = ratio if max(ratio.numerator, ratio.denominator) < 2**40 else Fraction(float(ratio))
    nudge = 1 + rng.choice([-1, 0, 0, 1]) * 2.0 ** -rng.integers(1, 53)
    return X * np.where(beta == 0, ratio.numerator * nudge, float(ratio.denominator))


def conditioning(X: Array, beta: Array) -> tuple[float, float]:
    """The condition number of X_M at unit column lengths, and the longest other column over its shortest."""
    lengths = np.linalg.norm(X, axis=0)
    inside = lengths[beta != 0]
    return float(np.linalg.cond(X[:, beta != 0] / inside)), float(lengths[beta == 0].max() / inside.min())
