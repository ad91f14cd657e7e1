"""Least squares."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lvfan.inputs import Array
from lvfan.losses.base import Loss, Vocabulary, weighted, weighted_gram


@dataclass(frozen=True)
class Gaussian(Loss):
    """Half the residual sum of squares, so that the deviance is the RSS.

    Examples
    --------
    >>> import numpy as np
    >>> from lvfan.losses import Gaussian
    >>> Gaussian().deviance(np.array([1.0, 4.0]), np.array([1.0, 1.0]))
    9.0
    """

    name = "gaussian"
    quadratic = True
    solvers = ("auto", "search", "lla", "lla-lasso", "lla-ols")
    verdicts = ("local", "rigorous", "global")
    words = Vocabulary(
        "Least squares",
        "squared error",
        predictor="mean",
        score="mean squared error",
        misfit="RSS/n",
        unpenalised="least squares",
        theorem="Theorem 1",
    )

    def value(self, y: Array, eta: Array, w: Array | None = None) -> float:
        return float(weighted(w, (y - eta) ** 2).sum() / 2)

    def gradient(self, y: Array, eta: Array, w: Array | None = None) -> Array:
        return weighted(w, eta - y)

    def hessian(self, y: Array, eta: Array, w: Array | None, columns: Array) -> Array:
        return weighted_gram(weighted(w, np.ones(len(y))), columns)

    def mean(self, eta: Array) -> Array:
        return eta

    def latex(self, terms: Sequence[str], n: str, weighted: bool) -> str:
        residual = " - ".join(["y", *terms])
        squares = rf"\sum_i w_i ({residual})_i^2" if weighted else rf"\|{residual}\|_2^2"
        return rf"\frac{{1}}{{2{n}}}{squares}"
