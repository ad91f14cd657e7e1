"""What Theorem 4, and our sharper form of it, promise for the problem that a tuned fit solves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lvfan.conditions import weak_oracle
from lvfan.inputs import InputError
from lvfan.penalties import Penalty
from lvfan.simulation.methods import Choices
from lvfan.simulation.problems import Draw, spreads


class Promise(NamedTuple):
    paper: float
    sharp: float


def promise(draw: Draw, sigma: float, penalties: Sequence[Penalty], choices: Choices) -> Promise:
    """The best of each bound over these penalties; 0 where the theorem does not apply.

    The theorem knows no intercept and no standardising, so it is given the columns that the fit works on. Centred
    columns have the same products with the noise as with the centred noise, so its probability carries over.
    """
    scales = spreads(draw.X, choices.fit_intercept)
    live = scales > 0
    if draw.beta[~live].any():
        return Promise(0.0, 0.0)
    X = draw.X[:, live]
    beta = draw.beta[live]
    if choices.fit_intercept:
        X = X - X.mean(axis=0)
    if choices.standardize:
        X = X / scales[live]
        beta = beta * scales[live]
    found = [Promise(0.0, 0.0)]
    for penalty in penalties:
        try:
            oracle = weak_oracle(X, beta, sigma, penalty)
        except InputError:  # dependent true columns, or a penalty outside Condition 1
            continue
        found.append(Promise(oracle.probability, oracle.sharp_probability))
    return Promise(*np.max(found, axis=0).tolist())
