"""Each method of recovery as a list of stages, and the rule that says when a fit is good enough to stop."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from operator import attrgetter, itemgetter
from typing import NamedTuple

import numpy as np

from lvfan.inputs import Array, InputError, SolverError
from lvfan.penalties import SICA, Penalty
from lvfan.recovery import positive, search
from lvfan.recovery.convex import least_l1, least_l2
from lvfan.recovery.fits import ROUNDING, TOL, Fit, is_credible, settle
from lvfan.recovery.sirs import ITERATIONS, SHAPES, Sirs
from lvfan.recovery.system import System

_SIRS_WORK = 2e11  # multiplications at effort 1; the paper's whole grid on Simulation 1 needs a sixth of that
_WEAKEST = 1e-10  # the least singular value, relative to the largest, whose coefficient rounding does not swamp
_CHEAP = 3e8  # work that is spent even when a fit is at hand, if that fit could be bettered


class Stage(NamedTuple):
    method: str
    work: float  # roughly, in multiplications
    run: Callable[[], Iterable[Fit | None]]
    confirms: bool = False  # it is asked for a second opinion on a structured X


def _l1(system: System, tol: float) -> Iterator[Fit | None]:
    gamma = least_l1(system)
    support = np.flatnonzero(np.abs(gamma) > ROUNDING * np.abs(gamma).max())
    if system.is_complex:  # a cone program's solution has no exact zeros
        support = support[np.argsort(-np.abs(gamma[support]), kind="stable")[: system.rank]]
    yield settle(system, support, tol)


def _l1_if_possible(system: System, tol: float) -> Iterator[Fit | None]:
    try:
        yield from _l1(system, tol)
    except SolverError:  # the other methods may still succeed
        yield None


def l2_fit(system: System) -> Fit:
    """Least squares with the least L2 norm. If rounding spoils that, X's weakest directions are left out."""

    def cleaned(gamma: Array) -> Fit:
        gamma[np.abs(gamma) <= ROUNDING * np.abs(gamma).max()] = 0.0
        return Fit(gamma, float(np.linalg.norm(system.unit @ gamma - system.unit_y)))

    fit = cleaned(least_l2(system))
    if fit.residual <= 1.01 * system.gap + TOL:
        return fit
    damped = cleaned(np.linalg.lstsq(system.unit, system.unit_y, rcond=_WEAKEST)[0])
    return min(fit, damped, key=attrgetter("residual"))


def lla(system: System, penalty: Penalty, tol: float) -> tuple[float, Fit, Fit | None]:
    """Section 6.1: (4) by LLA, with λ by five-fold cross-validation.

    Returns that error, the refitted choice, and a model on the path that fits y sparsely, if any does.
    """
    from lvfan.selection.tuning import tune

    y = system.y / system.row_scale
    chosen = tune(
        system.X / system.row_scale[:, None],
        y,
        penalty,
        cv=min(5, max(system.n, 2)),
        solver="lla-lasso",
        fit_intercept=False,
        standardize=False,
        n_lambdas=50,
        lambda_min_ratio=1e-3,
        max_iter=100_000,
    )
    path = chosen.path  # only a model that leaves little of y unexplained is worth a refit
    near = path.coef[(path.nonzeros <= system.most_nonzeros) & (path.mse <= 0.1 * np.mean(y**2))]
    on_path = (settle(system, np.flatnonzero(used), tol) for used in np.unique(near != 0, axis=0))
    choice = settle(system, chosen.support, tol) or Fit(*system.refit(chosen.support))
    return chosen.score, choice, next(filter(None, on_path), None)


def _lla(system: System, penalties: Sequence[Penalty], tol: float) -> Iterator[Fit | None]:
    """Folds have fewer rows than X, so cross-validation can pass over an exact fit that the path does hold."""
    results = [lla(system, penalty, tol) for penalty in penalties]
    yield min(results, key=itemgetter(0))[1]
    yield from (on_path for _, _, on_path in results)


def _sirs_stages(system: System, penalties: Sequence[Penalty], effort: float, tol: float) -> list[Stage]:
    """Every a makes its first pass before any is restarted, so that a limit on work cuts off the least promising."""
    runs = [Sirs(system, penalty, system.typical_coefficient, tol) for penalty in penalties]
    passes, cost = [run.passes() for run in runs], (system.parts * system.rank) ** 2 * system.p + 2e6

    def next_pass(k: int) -> Iterator[Fit | None]:
        return islice(passes[k], int(sum(run.steps for run in runs) * cost <= effort * _SIRS_WORK))

    def restarts() -> Iterator[Fit | None]:
        for _ in range(system.rank // 2 + 1):
            for k in range(len(runs)):
                yield from next_pass(k)

    # Each further a is less likely to help than the one before, so it is ranked as if it cost more.
    first = [Stage("sirs", ITERATIONS * cost * (1 + 2 * k), partial(next_pass, k), True) for k in range(len(runs))]
    return [*first, Stage("sirs", np.inf, restarts)]


def stages(system: System, method: str, given: Sequence[Penalty] | None, effort: float, tol: float) -> list[Stage]:
    penalties = given or [SICA(a * system.typical_coefficient) for a in SHAPES if a or method != "lla"]
    if method == "l1":
        return [Stage("l1", 0, partial(_l1, system, tol))]
    if method == "lla":
        if system.is_complex:
            raise InputError("lla needs a real β; use another method, or if β is real pass real=True (--real)")
        return [Stage("lla", 0, partial(_lla, system, penalties, tol))]
    beams = [
        Stage("search", work, partial(search.search, system, width, tol), width <= 16)
        for width, work in search.ladder(system.rank, system.p, effort, system.parts)
    ]
    if system.rank == system.live.sum():  # there is only one solution, though many fits may be within a loose tolerance
        label = "l2" if method == "auto" else method
        whole = Stage(label, 0, lambda: [settle(system, np.flatnonzero(system.live), tol)])
        return [whole, *(beam for beam in beams if tol > TOL and method != "sirs" and beam.work <= _CHEAP)]
    if system.live.sum() < 2 * system.most_nonzeros:  # a beam stops short of the largest sizes
        beams.insert(0, Stage("search", 0, lambda: [settle(system, np.flatnonzero(system.live), tol)]))
    sirs = _sirs_stages(system, penalties, effort, tol)
    if method != "auto":
        return sirs if method == "sirs" else beams
    l1 = Stage(
        "l1", 1500.0 * (system.parts * system.rank) ** 2 * system.p + 5e8, partial(_l1_if_possible, system, tol), True
    )
    if system.positive:
        work = 20.0 * positive.REWEIGHTINGS * system.rank**2 * system.p
        l1 = Stage("l1", work, partial(positive.reweighted, system, tol), True)
    return sorted([*beams, *sirs, l1], key=lambda stage: stage.work)


def _looks_structured(system: System) -> bool:
    """Repeated magnitudes, as in ±1, sparse or Fourier matrices: the columns may not be in general position."""
    rows, columns = (np.unique(np.linspace(0, side - 1, 32).astype(int)) for side in system.entries.shape)
    sample = np.abs(system.entries[np.ix_(rows, columns)])
    return len(np.unique(np.round(sample / (sample.max() or 1.0), 12))) < 0.9 * sample.size


def best_fit(system: System, plan: Iterable[Stage], tol: float) -> tuple[tuple[Fit, str] | None, list[Fit]]:
    """In general position, an exact fit with at most rank/2 nonzeros is the sparsest, and ends the search.

    So does one within the tolerance, once the cheap stages have had their turn, unless it could be a stand-in.
    Returns the best fit with its method, and every fit that came up.
    """
    best: tuple[Fit, str] | None = None
    seen: list[Fit] = []
    structured, doubtful = _looks_structured(system), False

    def merit(fit: Fit) -> tuple[bool, bool, bool, int]:
        return fit.residual > max(tol, ROUNDING), 2 * fit.size > system.rank, not fit.exact, fit.size

    def wanted(stage: Stage) -> bool:
        if best is None or doubtful or any(merit(best[0])[:2]):
            return True
        if structured and stage.confirms and (best[1] == "search" or stage.work <= 10 * _CHEAP) and best[0].size > 1:
            return True
        return not best[0].exact and stage.work <= _CHEAP

    for stage in plan:
        for fit in stage.run() if wanted(stage) else ():
            seen += [] if fit is None else [fit]
            if fit is not None and (best is None or merit(fit) < merit(best[0])):
                best, doubtful = (fit, stage.method), not (fit.exact or is_credible(system, fit))
            if stage.method != "search" and not wanted(stage):
                break
    return best, seen
