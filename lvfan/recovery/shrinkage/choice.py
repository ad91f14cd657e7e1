"""Which λ and a to take, given how each predicted the held-out rows."""

import math

from lvfan.recovery.shrinkage.folds import Folds
from lvfan.recovery.shrinkage.paths import HeldOutFit, noise_ceiling

_CHANCE = 0.001  # the level of the t test for a signal; choosing the best of many fits raises it
_PLAIN = 0.05  # an error this share of that of β = 0 needs no test, which is weak if few rows carry the signal
_MARGIN = 3.0  # over the root of the number of quiet rows: about four standard errors of their mean miss


def lead(trial: HeldOutFit, other: HeldOutFit) -> float:
    """By how many standard errors the first has the smaller mean miss, with the rows taken as independent."""
    gains = other.misses - trial.misses
    spread = float(gains.std(ddof=1)) / math.sqrt(len(gains))
    mean = float(gains.mean())
    if spread:
        return mean / spread
    return math.copysign(math.inf, mean) if mean else 0.0


def beats_zero(trial: HeldOutFit, zero: HeldOutFit) -> bool:
    """Whether its lead over β = 0 is evidence of a signal."""
    from scipy.special import stdtrit

    return bool(trial.error < _PLAIN * zero.error or lead(trial, zero) > stdtrit(len(trial.misses) - 1, 1 - _CHANCE))


def best(trials: list[HeldOutFit], folds: Folds) -> HeldOutFit:
    """By squared error, or by absolute error if a few large rows would make up most of that."""
    return min(trials, key=lambda trial: trial.error if folds.quiet is None else float(trial.misses.sum()))


def on_path(trials: list[HeldOutFit], folds: Folds) -> HeldOutFit:
    """The one that predicts best.

    Rows that differ in size, as an image's frequencies do, may say little of each other, and then shrinking too much
    hardly shows in those held out. It does show in the others: a fit that misses them by more than the noise can be
    is passed over.
    """
    if folds.quiet is not None:
        ceiling = noise_ceiling(trials, folds) * (1 + _MARGIN / math.sqrt(folds.quiet.sum()))
        trials = [trial for trial in trials if trial.own_miss <= ceiling] or trials
    return best(trials, folds)
