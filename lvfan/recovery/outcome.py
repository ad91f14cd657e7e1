"""Run a method on one system, with a given tolerance or with unknown noise."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from lvfan.inputs import InputError, as_number
from lvfan.penalties import Penalty
from lvfan.recovery import noise, positive, stages, thresholding
from lvfan.recovery.fits import ROUNDING, TOL, Fit, is_credible, settle
from lvfan.recovery.scales import Word
from lvfan.recovery.system import System

SEARCHES = ("auto", "search")


def as_tolerance(tol: object) -> float | Literal["auto"]:
    if isinstance(tol, str):
        if tol != "auto":
            raise InputError(f"tol must be a number or 'auto', not {tol!r}")
        return "auto"
    share = as_number(tol, "tol")
    if share >= 1:
        raise InputError(f"tol is a share of ‖y‖ and must be below 1, not {share:g}")
    return share


class Request(NamedTuple):
    """How to look for a fit."""

    method: str
    penalties: Sequence[Penalty] | None
    effort: float

    def briefly(self) -> "Request":
        return self._replace(effort=self.effort / 100)


class Outcome(NamedTuple):
    system: System  # to which the fits belong
    fit: Fit
    method: str
    seen: list[Fit]  # every fit that came up
    in_range: bool
    accepted: bool  # as close enough to y
    noise: float | None = None
    noisy_fit: tuple[int, float] | None = None
    likelier_row_noise: Word | None = None
    fades: bool = False  # the chosen coefficients run down into the noise

    @property
    def sparse(self) -> bool:
        return self.accepted and self.fit.size <= self.system.most_nonzeros

    @property
    def settled(self) -> bool:
        """Whether the fit is sparse, and the data single it out."""
        return self.sparse and (self.fit.exact or is_credible(self.system, self.fit))


def _plan(system: System, request: Request, tol: float) -> tuple[System, list[stages.Stage]]:
    method, penalties, effort = request
    # L1 and SICA depend on the units of β, and the sparsest solution does not.
    working = system.in_common_units() if method == "auto" and penalties is None else system
    searched = system.gap <= max(tol, ROUNDING) and method != "l2" and system.y.any() and system.rank
    return working, stages.stages(working, method, penalties, effort, tol) if searched else []


def _thresholds_first(system: System, request: Request) -> bool:
    return request.method == "auto" and request.penalties is None and thresholding.is_mid_sized(system)


def least_squares(system: System) -> Fit:
    """The fit that comes nearest to y, whatever its size."""
    return positive.closest(system) if system.positive else stages.l2_fit(system)


def within(system: System, request: Request, tol: float) -> Outcome:
    """The sparsest fit found whose relative residual is at most `tol`, or failing that the closest."""
    closest = positive.closest(system) if system.positive else None
    in_range = (system.gap if closest is None else closest.residual) <= max(tol, ROUNDING)
    working, plan = _plan(system, request, tol)
    if closest is not None and request.method == "auto":
        plan.insert(0, stages.Stage("nnls", 0, lambda: [settle(working, closest.gamma.nonzero()[0], tol)]))
    ordered: Iterable[stages.Stage] = plan
    candidates = None
    if _thresholds_first(system, request):
        candidates = noise.BestSupports(working)
        ordered = thresholding.first(candidates, plan, request.effort, tol, noisy=tol > TOL)
    best, seen = stages.best_fit(working, ordered if in_range else [], tol)
    fit, used = best or ((stages.l2_fit(system), "l2") if closest is None else (closest, "nnls"))
    answer = Outcome(system, fit, used, seen, in_range, in_range and fit.residual <= max(tol, ROUNDING))
    if answer.settled or request.method not in SEARCHES:
        return answer
    if candidates is not None and thresholding.needs_no_beam(candidates):
        return _with_noisy_fit(answer, candidates.fit(), tol) if candidates.stands_out else answer
    return _allowing_for_noise(answer, request, tol)


def _allowing_for_noise(answer: Outcome, request: Request, tol: float) -> Outcome:
    """Whitening amplifies noise, so search the rows as measured: for a sparser fit, or one that noise would explain."""
    candidates = noise.searched(answer.system, request.effort / 10)
    fit = candidates.sparsest_within(tol)
    if fit is not None and (fit.size, fit.residual) < (answer.fit.size, answer.fit.residual / 2):
        answer = answer._replace(fit=fit, method="search", seen=[*answer.seen, fit], accepted=True)
    if answer.settled or not candidates.clear:
        return answer
    return _with_noisy_fit(answer, candidates.fit(), tol)


def _with_noisy_fit(answer: Outcome, noisy: Fit, tol: float) -> Outcome:
    if noisy.residual <= tol or noisy.exact:
        return answer
    return answer._replace(noisy_fit=(noisy.size, float(np.linalg.norm(answer.system.misfit(noisy.gamma)))))


def is_noiseless(system: System, fit: Fit) -> bool:
    """Whether the fit is exact where noise would not be: it is sparse, or X has more equations than unknowns."""
    overdetermined = system.rank == system.live.sum() < max(system.n, system.equations)
    return fit.exact and (overdetermined or fit.size <= system.most_nonzeros)


def with_unknown_noise(system: System, request: Request) -> Outcome:
    """An exact sparse fit if one is found, and otherwise the support that stands out from the noise."""
    working, plan = _plan(system, request, TOL)
    candidates = noise.BestSupports(working)
    others = [stage for stage in plan if stage.method != "search" or not stage.work]
    ordered = candidates.stages(others, request.effort, TOL)
    if _thresholds_first(system, request):
        ordered = thresholding.first(candidates, ordered, request.effort, TOL, noisy=True)
    best, seen = stages.best_fit(working, ordered, TOL)
    if best is not None and is_noiseless(system, best[0]):
        return Outcome(system, *best, seen, True, True, 0.0)
    for fit in seen:
        candidates.add(fit.gamma.nonzero()[0])
    fit = candidates.fit()
    method = "search" if candidates.has_searched or not _thresholds_first(system, request) else thresholding.METHOD
    accepted = fit.size > 0 or fit.exact
    return Outcome(system, fit, method, seen, True, accepted, noise.deviation(system, fit), fades=candidates.fades)
