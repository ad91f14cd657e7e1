"""Designs with planted effects, for inference.py. The real ones need LVFAN_TEST_DATA."""

import os
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from lvfan.files.problem import load_problem

Generator = np.random.Generator


class Problem(NamedTuple):
    X: np.ndarray
    y: np.ndarray
    beta: np.ndarray
    options: dict


def autoregressive(n: int, p: int, correlation: float, rng: Generator) -> np.ndarray:
    X = rng.standard_normal((p, n))
    for j in range(1, p):
        X[j] = correlation * X[j - 1] + np.sqrt(1 - correlation**2) * X[j]
    return X.T


def skewed(n: int, p: int, rng: Generator) -> np.ndarray:
    """Half the columns are log-normal, and half are indicators of 2 to 20 % of the rows."""
    rare = rng.random((n, p // 2)) < rng.uniform(0.02, 0.2, p // 2)
    return np.column_stack([rng.lognormal(0, 0.7, (n, p - p // 2)), rare])


@cache
def _matrix(name: str) -> np.ndarray:
    X = np.asarray(load_problem(os.path.join(os.environ["LVFAN_TEST_DATA"], name), tell=lambda note: None).X, float)
    return X[:, X.std(axis=0) > 0]


def real(name: str, most: int, rng: Generator) -> np.ndarray:
    X = _matrix(name)
    return X[:, np.sort(rng.choice(X.shape[1], min(most, X.shape[1]), replace=False))]


def _survival(eta: np.ndarray, rng: Generator) -> np.ndarray:
    time, censoring = rng.exponential(np.exp(-eta)), rng.exponential(2, len(eta))
    return np.column_stack([np.minimum(time, censoring), time <= censoring])


def _unequal(X: np.ndarray, eta: np.ndarray, rng: Generator) -> np.ndarray:
    """The spread follows the last column, which has no effect on the mean unless it was drawn to have one."""
    spread = np.exp(0.8 * np.clip((X[:, -1] - X[:, -1].mean()) / X[:, -1].std(), -3, 3))
    return eta + spread / np.sqrt(np.mean(spread**2)) * rng.standard_normal(len(eta))


RESPONSES = {  # the family to fit, and y from X and the linear predictor
    "normal": ("gaussian", lambda X, eta, rng: eta + rng.standard_normal(len(eta))),
    "t3": ("gaussian", lambda X, eta, rng: eta + rng.standard_t(3, len(eta)) / np.sqrt(3)),
    "huber": ("huber", lambda X, eta, rng: eta + rng.standard_t(2, len(eta)) / np.sqrt(3)),
    "unequal": ("gaussian", _unequal),
    "logistic": ("logistic", lambda X, eta, rng: 1.0 * (eta + rng.logistic(size=len(eta)) > 0)),
    "rare": ("logistic", lambda X, eta, rng: 1.0 * (eta + rng.logistic(size=len(eta)) > 3)),
    "poisson": ("poisson", lambda X, eta, rng: rng.poisson(np.exp(0.5 + eta))),
    "overdispersed": ("poisson", lambda X, eta, rng: rng.poisson(np.exp(1 + eta) * rng.gamma(2, 0.5, len(eta)))),
    "cox": ("cox", lambda X, eta, rng: _survival(eta, rng)),
}


def planted(design: Callable, count: int, size: float, response: str, rng: Generator) -> Problem:
    """`count` random columns have effects of either sign, of 0.5 to 1.5 times `size` for a standard deviation."""
    X = design(rng)
    beta = np.zeros(X.shape[1])
    real_columns = rng.choice(np.flatnonzero(X.std(axis=0)), count, replace=False)
    beta[real_columns] = (
        rng.choice([-size, size], count) * rng.uniform(0.5, 1.5, count) / X[:, real_columns].std(axis=0)
    )
    family, draw = RESPONSES[response]
    return Problem(X, draw(X, (X - X.mean(axis=0)) @ beta, rng), beta, {"family": family})


def clustered(count: int, declared: bool, rng: Generator) -> Problem:
    """30 groups of 10 rows. Half of the variance of y's errors, and of every column, is shared within a group."""
    groups = np.arange(300) // 10
    X = (rng.standard_normal((30, 100))[groups] + rng.standard_normal((300, 100))) / np.sqrt(2)
    _, y, beta, _ = planted(lambda rng: X, count, 0.4, "normal", rng)
    return Problem(X, y + rng.standard_normal(30)[groups], beta, {"groups": groups} if declared else {})


def _ar(n: int, p: int, correlation: float) -> Callable:
    return partial(autoregressive, n, p, correlation)


def _case(design: Callable, count: int, size: float = 1.0, response: str = "normal") -> Callable:
    return partial(planted, design, count, size, response)


GENES = partial(real, "riboflavin.RData:x", 500)
GENOTYPES = partial(real, "N2finemapping.RData:X", 2000)
SKEWED = partial(skewed, 200, 200)

SIMULATED = {
    "AR(0.9), 100 × 500, 5": _case(_ar(100, 500, 0.9), 5),
    "AR(0.5), 100 × 500, 15 (crowded)": _case(_ar(100, 500, 0.5), 15),
    "AR(0.5), 200 × 20, 3": _case(_ar(200, 20, 0.5), 3, 0.3),
    "AR(0.7), 300 × 2,000, 1": _case(_ar(300, 2000, 0.7), 1, 0.3),
    "AR(0.9), 2,000 × 200, 8": _case(_ar(2000, 200, 0.9), 8, 0.12),
    "AR(0.5), 300 × 300, 60 weak": _case(_ar(300, 300, 0.5), 60, 0.17),
    "AR(0.5), 500 × 30, 25": _case(_ar(500, 30, 0.5), 25, 0.3),
    "noise, 200 × 20": _case(_ar(200, 20, 0.0), 0),
    "noise, AR(0.95), 100 × 10": _case(_ar(100, 10, 0.95), 0),
    "noise, AR(0.9), 100 × 500": _case(_ar(100, 500, 0.9), 0),
}
REAL = {
    "500 riboflavin genes, 3": _case(GENES, 3),
    "all 4,088 riboflavin genes, 3": _case(partial(real, "riboflavin.RData:x", 5000), 3),
    "genotypes, 574 × 1,002, 3": _case(GENOTYPES, 3, 0.3),
    "gasoline spectra, 60 × 401, 2": _case(partial(real, "gasoline.RData:NIR", 500), 2, 3.0),
    "diabetes with interactions, 442 × 64, 5": _case(partial(real, "diabetes.RData:x2", 64), 5, 0.25),
    "leukemia genes, 38 × 1,000, 2": _case(partial(real, "leukemia.train.rda", 1000), 2, 1.5),
}
_SIZES = {"logistic": 1.0, "poisson": 0.3, "cox": 0.5}
LIKELIHOODS = {
    f"{response}, {name}": _case(design, count, share * size, response)
    for response, size in _SIZES.items()
    for name, design, count, share in (
        ("AR(0.9), 300 × 300, 4", _ar(300, 300, 0.9), 4, 1.0),
        ("AR(0.5), 100 × 500, 3", _ar(100, 500, 0.5), 3, 2.0),
        ("skewed, 200 × 200, 3", SKEWED, 3, 1.0),
        ("skewed, noise", SKEWED, 0, 1.0),
        ("noise, 200 × 20", _ar(200, 20, 0.0), 0, 1.0),
        ("500 riboflavin genes, 2", GENES, 2, 2.0),
        ("genotypes, 3", GENOTYPES, 3, 0.7),
    )
}
STRAINED = {
    f"{name}, {design_name}, {count or 'noise'}": _case(design, count, size, response)
    for name, response, size in (
        ("t₃ errors", "t3", 0.4),
        ("t₂ errors and Huber's loss", "huber", 0.4),
        ("unequal variances", "unequal", 0.4),
        ("overdispersed counts", "overdispersed", 0.35),
        ("rare events", "rare", 1.0),
    )
    for design_name, design in (("AR(0.5)", _ar(200, 200, 0.5)), ("skewed", SKEWED))
    for count in (4, 0)
} | {
    f"groups {'given' if declared else 'not given'}, {count or 'noise'}": partial(clustered, count, declared)
    for declared in (True, False)
    for count in (4, 0)
}
