"""One fixed data set of Simulation 1, on which L1 fails and SICA succeeds: `--example simulation-1`."""

import math

import numpy as np

from lvfan.files.problem import Problem
from lvfan.paper.printed import COEFFICIENTS

SEED = 2  # the first of 0, 1, 2, … on which basis pursuit fails, while SICA(1) meets (22) and SIRS with it finds β₀
HOW_CHOSEN = (
    "simulation-1 is an illustration: the first draw on which basis pursuit fails while SICA(a=1) succeeds, "
    "which happens on about half of all draws"
)


def simulation_1(seed: int = SEED) -> Problem:
    """A data set of Section 6.1 with uncorrelated columns: 35 equations in 1,000 unknowns, 7 of them nonzero.

    Parameters
    ----------
    seed : int
        Of NumPy's `RandomState`, whose stream is the same in every version.

    Returns
    -------
    Problem
        X, β₀ and y = Xβ₀. The columns of X have unit length before they are rounded to six decimals. The rounding,
        and summing y without BLAS, keep a machine's last bits out of the data.

    Examples
    --------
    >>> simulation_1().X.shape
    (35, 1000)
    """
    X = np.random.RandomState(seed).standard_normal((35, 1000))
    X = np.round(X / np.linalg.norm(X, axis=0), 6)
    beta0 = np.pad(COEFFICIENTS, (0, X.shape[1] - len(COEFFICIENTS)))
    y = np.array([math.fsum(terms) for terms in X * beta0])
    return Problem(X, {"y": y}, beta0=beta0)
