"""The fits for one penalty as λ falls, and how well they predict the rows that they were not given.

Here y has length 1, the typical column of X has too, and λ is the penalty's slope at 0, as in `large.descent`.
"""

import math
from typing import NamedTuple

import numpy as np

from lvfan.inputs import Array
from lvfan.recovery.large.descent import Descent, largest_lambda
from lvfan.recovery.large.maps import length
from lvfan.recovery.large.products import Products
from lvfan.recovery.shrinkage.folds import Folds

RATIO = 0.5  # of each λ to the last
_LEVELS = 30
_LOOSE = 5e-3  # a fit has settled once a step moves its nonzeros by this share of λ, on average
_TIGHT = 5e-4  # the same, for the fit that is returned
_INTERPOLATES = 0.04  # a fit that misses its own rows by this share of what it misses others by will change no more
_NEGLIGIBLE = 0.02  # nor will one whose λ is this share of the residuals' size
_WORSE = 1.05  # a path ends after two fits whose errors are this many times its best


class Shape(NamedTuple):
    """SICA's a along a path: `fixed` plus `multiple` times λ. Either one is 0."""

    fixed: float = 0.0
    multiple: float = 0.0

    def at(self, lam: float) -> float:
        return self.fixed + self.multiple * lam


class Problem(NamedTuple):
    X: Products
    y: Array
    factors: Array  # which turn its coefficients into those of the X that was given
    standardized: bool  # whether these differ from column to column
    positive: bool
    steps: int  # at each λ


class Trial(NamedTuple):
    """One λ and a."""

    problem: Problem
    shape: Shape
    level: int
    lam: float
    misses: Array  # |y − Xβ| in the held-out rows
    own_miss: float  # its mean in the rows that were fitted

    @property
    def error(self) -> float:
        return float(self.misses.mean())


def _settle(descent: Descent, lam: float, a: float, steps: int, share: float) -> bool:
    size = length(descent.coef)
    tol = share * lam * math.sqrt(np.count_nonzero(descent.coef)) / size if size else share
    return descent.settle(lam, a, steps, min(tol, share))


def noise_ceiling(trials: list[Trial], folds: Folds) -> float:
    """No fit predicts the noise, so its mean size is at most the error in any rows, but for chance."""
    rows = slice(None) if folds.quiet is None else folds.quiet
    return min(float(trial.misses[rows].mean()) for trial in trials)


def _is_over(trials: list[Trial], folds: Folds, shortest: float) -> bool:
    last = trials[-1]
    ceiling = noise_ceiling(trials, folds)
    if last.own_miss <= _INTERPOLATES * ceiling or last.lam <= _NEGLIGIBLE * shortest * last.own_miss:
        return True
    best = min(trial.error for trial in trials)
    return last.own_miss <= ceiling / 4 and all(trial.error > _WORSE * best for trial in trials[-2:])


def scored(problem: Problem, shape: Shape, folds: Folds) -> list[Trial]:
    """From the λ that gives β = 0, until a lower one would not help or the budget is spent."""
    X = problem.X
    y = problem.y
    masks = [folds.live & ~np.isin(np.arange(X.n), part) for part in folds.parts]
    descents = [Descent(X.weighted(mask), y * mask, positive=problem.positive) for mask in masks]
    first = largest_lambda(X, y, problem.positive)
    shortest = float(X.lengths[X.lengths > 0].min(initial=1.0))
    trials = [Trial(problem, shape, 0, first, np.abs(y[folds.held]), float(np.abs(y[folds.live]).mean()))]
    for level in range(1, _LEVELS + 1 if first else 0):
        lam = first * RATIO**level
        for descent in descents:
            _settle(descent, lam, shape.at(lam), problem.steps, _LOOSE)
        if X.budget.spent:
            break
        misses = [np.abs(y - X.forward(fit.coef))[part] for fit, part in zip(descents, folds.parts, strict=True)]
        own = np.mean([np.abs(fit.residual[mask]).mean() for fit, mask in zip(descents, masks, strict=True)])
        trials.append(Trial(problem, shape, level, lam, np.concatenate(misses), float(own)))
        if _is_over(trials, folds, shortest) or trials[-1].error <= 10 * X.precision * trials[0].error:
            break
    return trials


def fitted(trial: Trial) -> tuple[Descent, bool]:
    """The fit to all rows, by the route that the trial took, and whether it settled."""
    problem = trial.problem
    X = problem.X
    descent = Descent(X, problem.y, positive=problem.positive)
    if not trial.level:
        return descent, True
    steps = min(problem.steps, max(1, (X.budget.limit - X.budget.used) // (3 * trial.level)))
    for above in range(trial.level - 1, -1, -1):
        lam = trial.lam / RATIO**above
        _settle(descent, lam, trial.shape.at(lam), steps, _LOOSE)
    return descent, _settle(descent, trial.lam, trial.shape.at(trial.lam), 20 * problem.steps, _TIGHT)
