"""One trial: draw a problem, give it to each method, and compare the answers with the truth."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lvfan._internal.silence import silenced
from lvfan.inputs import Array, SolverError
from lvfan.penalties import Penalty
from lvfan.simulation.bounds import Promise, promise
from lvfan.simulation.methods import Answer, Choices, is_tuned, solve
from lvfan.simulation.problems import Draw, GridPoint, ProblemSource, signal_size, spreads

EXACT = 1e-6  # of the largest term of Xβ₀: how far a recovered term may be off
ALIKE = 0.95  # the correlation from which a false column counts as standing in for a missed one
BOUNDED_TRIALS = 5  # those on which the bounds are worked out, if the problem varies


class Score(NamedTuple):
    """How one method did."""

    success: bool
    false: Array  # columns
    missed: Array
    replaced: int  # missed columns for which a false one stands in
    error: float
    prediction_error: float
    converged: bool
    promise: Promise | None


class TrialScores(NamedTuple):
    scores: dict[str, Score]
    signal: float  # the size of Xβ₀
    oracle_error: float


def is_recovered(X: Array, beta: Array, coef: Array) -> bool:
    """Whether `coef` is β, whatever the units of each column. However small a true coefficient is, it must be found."""
    lengths = np.linalg.norm(X, axis=0)
    errors = np.abs(coef - beta)
    close = (errors * lengths).max() <= EXACT * np.abs(beta * lengths).max()
    return bool(close and (errors < np.abs(beta) / 2)[beta != 0].all())


def _replaced(X: Array, missed: Array, false: Array, centred: bool) -> int:
    columns = X[:, np.r_[missed, false]]
    scales = spreads(columns, centred)
    if centred:
        columns = columns - columns.mean(axis=0)
    columns = columns / np.where(scales > 0, scales, np.inf)
    correlations = np.abs(columns[:, : len(missed)].conj().T @ columns[:, len(missed) :]) / len(X)
    return int((correlations >= ALIKE).any(axis=1).sum())


def _error(beta: Array, coef: Array) -> float:
    return float(np.linalg.norm(coef - beta) / np.linalg.norm(beta))


def _score(draw: Draw, answer: Answer, exact: bool, centred: bool) -> Score:
    X, beta, _ = draw
    coef = answer.coef
    chosen = coef != 0
    if exact:  # a convex solver leaves rounding in place of zeros
        lengths = np.linalg.norm(X, axis=0)
        chosen &= (beta != 0) | (np.abs(coef * lengths) > EXACT * np.abs(beta * lengths).max())
    false = np.flatnonzero(chosen & (beta == 0))
    missed = np.flatnonzero(~chosen & (beta != 0))
    signal = signal_size(X, beta, centred)
    return Score(
        success=is_recovered(X, beta, coef) if exact else np.array_equal(np.sign(coef), np.sign(beta)),
        false=false,
        missed=missed,
        replaced=_replaced(X, missed, false, centred),
        error=_error(beta, coef),
        prediction_error=signal_size(X, coef - beta, centred) / signal if signal else np.inf,
        converged=answer.converged,
        promise=None,
    )


def _oracle_error(draw: Draw, centred: bool) -> float:
    """That of least squares on the true columns."""
    columns = draw.X[:, draw.beta != 0]
    if centred:
        columns = columns - columns.mean(axis=0)
    lengths = np.linalg.norm(columns, axis=0)
    lengths[lengths == 0] = 1.0
    return _error(draw.beta[draw.beta != 0], np.linalg.lstsq(columns / lengths, draw.y, rcond=None)[0] / lengths)


def bounded_trials(source: ProblemSource, point: GridPoint) -> int:
    """On how many trials the bounds are worked out: one, if only the noise varies."""
    return 1 if source.is_fixed(point) else BOUNDED_TRIALS


def _is_beyond_sirs(draw: Draw) -> bool:
    """On a wide X it keeps at most half as many columns as there are rows, so no effort would find a fuller β₀."""
    n = len(draw.X)
    return bool(2 * np.count_nonzero(draw.beta) > n + 1 and np.count_nonzero(draw.X.any(axis=0)) > n)


def _trial(
    source: ProblemSource, point: GridPoint, methods: Mapping[str, str | Penalty], choices: Choices, index: int
) -> TrialScores:
    draw = source.draw(point, index)
    if _is_beyond_sirs(draw):
        choices = replace(choices, efforts=choices.efforts | {"sirs": 0.0})
    scores = {}
    for key, method in methods.items():
        try:
            with silenced():  # a fit that does not converge is counted instead
                answer = solve(method, draw.X, draw.y, point.sigma, choices)
        except SolverError:
            answer = Answer(np.zeros(len(draw.beta)), converged=False)
        exact = not point.sigma and not is_tuned(method, point.sigma)
        scores[key] = _score(draw, answer, exact, source.centred)
        if point.sigma and answer.penalties and index < bounded_trials(source, point):
            scores[key] = scores[key]._replace(promise=promise(draw, point.sigma, answer.penalties, choices))
    return TrialScores(scores, signal_size(draw.X, draw.beta, source.centred), _oracle_error(draw, source.centred))


def run_trials(
    source: ProblemSource, point: GridPoint, methods: Mapping[str, str | Penalty], choices: Choices, indices: range
) -> list[TrialScores]:
    """Several to a task, so that X travels to a worker less often."""
    return [_trial(source, point, methods, choices, index) for index in indices]
