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


class ScaledProblem(NamedTuple):
    X: Products
    y: Array
    factors: Array  # which turn its coefficients into those of the X that was given
    standardized: bool  # whether these differ from column to column
    positive: bool
    steps: int  # at each λ
    slowness: float = 1.0  # how many times the usual steps it needs; each is shorter by the square of this


class HeldOutFit(NamedTuple):
    """One λ and a."""

    problem: ScaledProblem
    shape: Shape
    level: int
    lam: float
    misses: Array  # |y − Xβ| in the held-out rows
    own_miss: float  # its mean in the rows that were fitted: the loud ones, if they differ
    support: Array  # of the fold's fit that does best on all rows, from which the last fit can start
    values: Array

    @property
    def error(self) -> float:
        return length(self.misses)


def _settle(descent: Descent, lam: float, a: float, steps: int, share: float) -> bool:
    size = length(descent.coef)
    tol = share * lam * math.sqrt(np.count_nonzero(descent.coef)) / size if size else share
    return descent.settle(lam, a, steps, min(tol, share))


def _objective(coef: Array, residual: Array, lam: float, a: float) -> float:
    moduli = np.abs(coef)
    return length(residual) ** 2 / 2 + lam * float(np.sum(moduli / (1 + moduli / a)))


def noise_ceiling(trials: list[HeldOutFit], folds: Folds) -> float:
    """No fit predicts the noise, so its mean size is at most the error in any rows, but for chance."""
    rows = slice(None) if folds.quiet is None else folds.quiet
    return min(float(trial.misses[rows].mean()) for trial in trials)


def _is_over(trials: list[HeldOutFit], folds: Folds, shortest: float) -> bool:
    last = trials[-1]
    ceiling = noise_ceiling(trials, folds)
    if last.own_miss <= _INTERPOLATES * ceiling or last.lam <= _NEGLIGIBLE * shortest * last.own_miss:
        return True
    best = min(trial.error for trial in trials)
    return last.own_miss <= ceiling / 4 and all(trial.error > _WORSE * best for trial in trials[-2:])


def scored(problem: ScaledProblem, shape: Shape, folds: Folds) -> list[HeldOutFit]:
    """From the λ that gives β = 0, until a lower one would not help or the budget is spent."""
    X = problem.X
    y = problem.y
    masks = [folds.live & ~np.isin(np.arange(X.n), part) for part in folds.parts]
    watched = [mask & folds.loud if (mask & folds.loud).any() else mask for mask in masks]
    descents = [Descent(X.weighted(mask), y * mask, positive=problem.positive) for mask in masks]

    def trial(level: int, lam: float) -> HeldOutFit:
        coefs = [descent.coef for descent in descents]
        residuals = [y - X.forward(coef) if level else y for coef in coefs]
        misses = np.concatenate([np.abs(rest[part]) for rest, part in zip(residuals, folds.parts, strict=True)])
        own = np.mean([np.abs(rest[mask]).mean() for rest, mask in zip(residuals, watched, strict=True)])
        values = [_objective(*fit, lam, shape.at(lam or 1.0)) for fit in zip(coefs, residuals, strict=True)]
        best = coefs[int(np.argmin(values))]
        return HeldOutFit(problem, shape, level, lam, misses, float(own), np.flatnonzero(best), best[best != 0])

    first = largest_lambda(X, y, problem.positive)
    shortest = float(X.lengths[X.lengths > 0].min(initial=1.0))
    trials = [trial(0, first)]
    for level in range(1, _LEVELS + 1 if first else 0):
        lam = first * RATIO**level
        for descent in descents:
            _settle(descent, lam, shape.at(lam), problem.steps, _LOOSE / problem.slowness**2)
        if X.budget.spent:
            break
        trials.append(trial(level, lam))
        if _is_over(trials, folds, shortest) or trials[-1].error <= 10 * X.precision * trials[0].error:
            break
    return trials


def fitted(trial: HeldOutFit) -> tuple[Descent, bool]:
    """The fit to all rows, and whether it settled.

    It takes the trial's route. That can end in a worse local minimum than the folds did, so one of theirs competes.
    """
    problem = trial.problem
    X = problem.X
    descent = Descent(X, problem.y, positive=problem.positive)
    if not trial.level:
        return descent, True
    loose = _LOOSE / problem.slowness**2
    steps = min(problem.steps, max(1, (X.budget.limit - X.budget.used) // (4 * trial.level)))
    for above in range(trial.level - 1, -1, -1):
        lam = trial.lam / RATIO**above
        _settle(descent, lam, trial.shape.at(lam), steps, loose)
    a = trial.shape.at(trial.lam)
    start = X.zeros()
    start[trial.support] = trial.values
    rival = Descent(X, problem.y, start, positive=problem.positive)
    _settle(rival, trial.lam, a, steps, loose)
    best = min(descent, rival, key=lambda fit: _objective(fit.coef, fit.residual, trial.lam, a))
    return best, _settle(best, trial.lam, a, 20 * problem.steps, _TIGHT / problem.slowness**2)
