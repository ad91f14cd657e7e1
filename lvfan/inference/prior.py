"""What is believed before y is seen: that few columns are real, any of them alike, with effects of any size.

A real column's coefficient is normal, with g times the variance that its estimate would have on its own. Each g has
half the weight of the one before, which gives the tails of Cauchy's law. Nothing here depends on units, or on n.
"""

import numpy as np

from lvfan.inputs import Array

VARIANCES = 16.0 * 4.0 ** np.arange(16)  # the first suits an effect that is just large enough to be found
WEIGHTS = 0.5 ** np.arange(1, 17)
_ONE_MORE = 0.8  # the odds of k + 1 real columns against k


def odds_of_another(size: Array | int, candidates: int) -> Array:
    """Of a model with one given column more, against a model of this `size`."""
    return _ONE_MORE * (np.asarray(size) + 1) / np.maximum(candidates - np.asarray(size), 1)


def log_bayes_factor(squares: Array) -> Array:
    """For a column against its absence, from the square of its z statistic."""
    terms = np.log(WEIGHTS) - np.log1p(VARIANCES) / 2 + np.multiply.outer(squares, VARIANCES / (1 + VARIANCES)) / 2
    return np.logaddexp.reduce(terms, axis=-1)


def threshold(size: int, candidates: int, level: float) -> float:
    """The z statistic at which a column that has no rival reaches the `level`, beside `size` others."""
    z = np.linspace(0, 12, 121)
    needed = np.log(level / (1 - level) / odds_of_another(size, candidates))
    return float(np.interp(needed, log_bayes_factor(z**2), z))
