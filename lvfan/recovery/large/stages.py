"""The search by products: message passing, then ever slower descents, until a support stands clear."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lvfan.inputs import Array
from lvfan.recovery.fits import TOL
from lvfan.recovery.large.budget import Budget
from lvfan.recovery.large.descent import SHAPE, continuation
from lvfan.recovery.large.design import ProbedDesign, View
from lvfan.recovery.large.maps import inner, length
from lvfan.recovery.large.passing import pass_messages
from lvfan.recovery.large.support import Chooser, SupportFit, least_squares

WIDEN = 0.5  # columns that do not stand out are added only if the tolerance is above this share of the residual
_NEARLY_L1 = 128.0  # a/λ that keeps columns which are much alike, as a blur's are, from a premature choice
_PATIENCE = 30  # values of λ without a likelier fit


class Pace(NamedTuple):
    """Of a continuation."""

    steps: int  # at each λ
    shape: float  # a/λ


class Attempt(NamedTuple):
    """A choice, with the view of X in which it was made."""

    choice: SupportFit
    chooser: Chooser
    view: View
    size: float  # of y, in that view
    method: str

    @property
    def beta(self) -> Array:
        return np.asarray(self.choice.coef * self.view.factors * self.size)

    @property
    def cost(self) -> float:
        return self.chooser.cost(self.choice.size, self.choice.residual)

    @property
    def is_serial(self) -> bool:
        """Whether the residuals of neighbouring rows are correlated, as those of a misplaced column can be."""
        rest = self.chooser.y - self.chooser.X.forward(self.choice.coef)
        return inner(rest[1:], rest[:-1]) > max(0.2, 4 / math.sqrt(len(rest))) * inner(rest, rest)

    def is_final(self, tol: float | None) -> bool:
        """For a clear choice: whether it is within the tolerance, or leaves what looks like noise that is allowed."""
        if tol is None:
            return not self.is_serial
        return self.choice.residual <= tol or (WIDEN * self.choice.residual < tol and not self.is_serial)


def _descended(chooser: Chooser, pace: Pace) -> Array:
    """The likeliest estimate along a continuation."""
    best = chooser.X.zeros()
    least = 0.0
    since = 0
    levels = continuation(chooser.X, chooser.y, positive=chooser.positive, steps=pace.steps, shape=pace.shape)
    for level in levels:
        size = int(np.count_nonzero(level.coef))
        cost = chooser.cost(size, length(level.residual))
        since += 1
        if cost < least:
            best, least, since = level.coef, cost, 0
        if since > _PATIENCE or length(level.residual) < 1e-7:
            break
    return best


class ViewSearch:
    """Of one view, for one y."""

    def __init__(self, view: View, y: Array, equations: int, positive: bool, budget: Budget) -> None:
        self.view = view
        seen = view.X.seen(y)
        level = view.level.seen(y)
        self.size = length(seen)
        self._level_size = length(level)
        live = view.factors > 0
        self.chooser = Chooser(view.X.charged_to(budget), seen / self.size, live, equations, positive)
        self._level = Chooser(view.level.charged_to(budget), level / self._level_size, live, equations, positive)

    def _start(self, beta: Array) -> Array:
        return np.asarray(beta / np.where(self.chooser.live, self.view.factors, 1.0) / self.size)

    def estimate(self, pace: Pace | None) -> Attempt:
        """By a descent at this pace, or for None by message passing, with a few steps of least squares."""
        level = self._level
        method = level.X.budget.label = "message passing" if pace is None else "descent"
        if pace is None:
            coef = pass_messages(level.X, level.y, self.view.spectrum, level.live, level.positive)
        else:
            coef = _descended(level, pace)
        return self.refitted(coef * self.view.level_factors * self._level_size, method)

    def refitted(self, beta: Array, method: str) -> Attempt:
        chooser = self.chooser
        start = self._start(beta)
        if np.count_nonzero(start) > 0.9 * chooser.equations:
            start *= np.abs(start) > np.sort(np.abs(start))[-1 - chooser.equations // 2]
        coef, residual = least_squares(chooser.X, chooser.y, start != 0, start, 1e-2, 10)
        return Attempt(SupportFit(coef, length(residual), False), chooser, self.view, self.size, method)

    def best_estimate(self, paces: Sequence[Pace | None]) -> Attempt:
        attempts = []
        for pace in paces:
            attempts.append(self.estimate(pace))
            if attempts[-1].choice.residual < TOL and attempts[-1].cost < 0:
                break
        return min(attempts, key=lambda attempt: attempt.cost)


def _settled(attempt: Attempt) -> Attempt:
    attempt.chooser.X.budget.label = "least squares"
    return attempt._replace(choice=attempt.chooser.settle(attempt.choice.coef))


def _stages(budget: Budget) -> Iterator[Sequence[Pace | None]]:
    """A continuation has about 40 values of λ, so one is begun only if half of it can be paid for."""
    steps = 5
    yield None, Pace(steps, SHAPE)
    while budget.used + 40 * (steps := 4 * steps) < budget.limit:
        yield [Pace(steps, _NEARLY_L1)]
        if budget.used + 40 * steps < budget.limit:
            yield [Pace(steps, SHAPE)]


def search(design: ProbedDesign, y: Array, tol: float | None, positive: bool, budget: Budget) -> Attempt:
    """The likeliest fit found. One to rows in common units counts only if it is as close as exact data allow."""
    equations = design.equations(y)
    measured = ViewSearch(design.measured, y, equations, positive, budget)
    evened = design.evened and ViewSearch(design.evened, y, equations, positive, budget)
    attempts: list[Attempt] = []
    least = math.inf  # the cost of the likeliest estimate
    for paces in _stages(budget):
        estimates = []
        if evened:
            even = evened.best_estimate(paces)
            if even.choice.residual < 100 * TOL:
                even = _settled(even)
                if even.choice.exact or (even.choice.clear and even.choice.residual <= min(tol or 0.0, TOL)):
                    return even
            estimates.append(measured.refitted(even.beta, even.method))
        estimate = min([*estimates, measured.best_estimate(paces)], key=lambda attempt: attempt.cost)
        if estimate.cost < least or not attempts:
            least = estimate.cost
            attempts.append(_settled(estimate))
        best = min(attempts, key=lambda attempt: attempt.cost)
        if best.choice.exact or (best.choice.clear and best.is_final(tol)):
            break
    return best
