"""What is believed before y is seen: that few columns are real, any of them alike, with effects of any size.

A real column's coefficient is normal, with g times the variance that its estimate would have on its own. Each g has
half the weight of the one before, which gives the tails of Cauchy's law. As likely as not, most real columns share
one g, so that many large effects do not each pay for being large. Nothing here depends on units, or on n.
"""

import numpy as np

from lvfan.inputs import Array

VARIANCES = 16.0 * 4.0 ** np.arange(11)  # the first suits an effect that is just large enough to be found
WEIGHTS = 0.5 ** np.minimum(np.arange(1, 12), 10)
# The laws from which all columns may draw their g, each a row: no common g, and then each g as the common one.
LAWS = np.vstack([WEIGHTS, 0.8 * np.eye(len(WEIGHTS)) + 0.2 * WEIGHTS])
LAW_WEIGHTS = np.append(1.0, WEIGHTS) / 2
_ONE_MORE = 0.8  # the odds of k + 1 real columns against k,
_FEW = 3  # from this many on; below, their number follows Poisson's law
_MOST_COUNTED = 60


def odds_of_another(size: Array | int, candidates: int) -> Array:
    """Of a model with one given column more, against a model of this `size`.

    They are never above even, or the last few columns would be real because all the others are.
    """
    return np.minimum(_ONE_MORE * np.maximum(size + 1, _FEW) / np.maximum(candidates - size, 1), 1.0)


def odds_of_any(count: int, candidates: int) -> float:
    """That at least one of so many given columns is real."""
    sizes = np.arange(min(candidates, _MOST_COUNTED))
    weights = np.cumprod(np.append(1.0, odds_of_another(sizes, candidates) * (candidates - sizes) / (sizes + 1)))
    none = weights @ np.cumprod(np.append(1.0, np.maximum(1 - count / (candidates - sizes), 0.0)))
    return float(weights.sum() / none - 1)


def log_densities(coef: Array) -> Array:
    """Of each coefficient, in standard errors, under each g. A constant is left out."""
    return -(coef[..., None] ** 2 / VARIANCES + np.log(VARIANCES)) / 2


def log_bayes_factor(squares: Array) -> Array:
    """For a column against its absence, from the square of its z statistic."""
    terms = np.log(WEIGHTS) - np.log1p(VARIANCES) / 2 + np.multiply.outer(squares, VARIANCES / (1 + VARIANCES)) / 2
    return np.logaddexp.reduce(terms, axis=-1)


def probability(evidence: float, size: int, candidates: int) -> float:
    """Of a column that has no rival and this log Bayes factor, beside `size` others."""
    return float(np.exp(-np.logaddexp(0.0, -evidence - np.log(odds_of_another(size, candidates)))))


def threshold(size: int, candidates: int, level: float) -> float:
    """The z statistic at which a column that has no rival reaches the `level`, beside `size` others."""
    z = np.linspace(0, 12, 121)
    needed = np.log(level / (1 - level) / odds_of_another(size, candidates))
    return float(np.interp(needed, log_bayes_factor(z**2), z))
