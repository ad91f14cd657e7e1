"""Which λ and a to take, given how each predicted the held-out rows."""

import math

from lvfan.recovery.shrinkage.folds import Folds
from lvfan.recovery.shrinkage.paths import Trial, noise_ceiling

CLEAR = 3.0  # standard errors, by which a fit must beat β = 0
_TIE = 0.01  # errors within this share of each other are as good


def lead(trial: Trial, other: Trial) -> float:
    """By how many standard errors the first predicts better, with the rows taken as independent."""
    gains = other.misses - trial.misses
    spread = float(gains.std(ddof=1)) / math.sqrt(len(gains))
    mean = float(gains.mean())
    if spread:
        return mean / spread
    return math.copysign(math.inf, mean) if mean else 0.0


def on_path(trials: list[Trial], folds: Folds) -> Trial:
    if folds.quiet is not None:
        ceiling = noise_ceiling(trials, folds)
        trials = [trial for trial in trials if trial.own_miss <= ceiling] or trials
    best = min(trials, key=lambda trial: trial.error)
    return [trial for trial in trials if trial.error <= (1 + _TIE) * best.error][-1]


def among(paths: list[list[Trial]], folds: Folds) -> Trial:
    first, *others = (on_path(trials, folds) for trials in paths)
    return min([first, *(trial for trial in others if lead(trial, first) > 1)], key=lambda trial: trial.error)
