"""Run a method on one system, with a given tolerance or with unknown noise."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from lvfan.inputs import InputError, as_number
from lvfan.penalties import Penalty
from lvfan.recovery import noise, positive, stages
from lvfan.recovery.fits import ROUNDING, Fit, is_credible, settle
from lvfan.recovery.system import System

TOL = 5e-5  # lets data with six digits through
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


class Outcome(NamedTuple):
    fit: Fit
    method: str
    seen: list[Fit]  # every fit that came up
    in_range: bool
    accepted: bool  # as close enough to y
    noise: float | None = None
    noisy_fit: tuple[int, float] | None = None


def _plan(
    system: System, method: str, penalties: Sequence[Penalty] | None, effort: float, tol: float
) -> tuple[System, list[stages.Stage]]:
    # L1 and SICA depend on the units of β, and the sparsest solution does not.
    working = system.in_common_units() if method == "auto" and penalties is None else system
    searched = system.gap <= max(tol, ROUNDING) and method != "l2" and system.y.any() and system.rank
    return working, stages.stages(working, method, penalties, effort, tol) if searched else []


def within(system: System, method: str, penalties: Sequence[Penalty] | None, effort: float, tol: float) -> Outcome:
    """The sparsest fit found whose relative residual is at most `tol`, or failing that the closest."""
    closest = positive.closest(system) if system.positive else None
    in_range = (system.gap if closest is None else closest.residual) <= max(tol, ROUNDING)
    working, plan = _plan(system, method, penalties, effort, tol)
    if closest is not None and method == "auto":
        plan.insert(0, stages.Stage("nnls", 0, lambda: [settle(working, closest.gamma.nonzero()[0], tol)]))
    best, seen = stages.best_fit(working, plan if in_range else [], tol)
    fit, used = best or ((stages.l2_fit(system), "l2") if closest is None else (closest, "nnls"))
    accepted = in_range and fit.residual <= max(tol, ROUNDING)
    sparse = accepted and fit.size <= system.most_nonzeros
    settled = sparse and (fit.exact or is_credible(system, fit))
    noisy = noise.fit_but_for_noise(system, effort) if method in SEARCHES and not settled else None
    hint = (noisy.size, noisy.residual) if noisy and noisy.residual > tol and not noisy.exact else None
    return Outcome(fit, used, seen, in_range, accepted, noisy_fit=hint)


def with_unknown_noise(system: System, method: str, penalties: Sequence[Penalty] | None, effort: float) -> Outcome:
    """An exact sparse fit if one is found, and otherwise the support that stands out from the noise."""
    working, plan = _plan(system, method, penalties, effort, TOL)
    candidates = noise.BestSupports(working)
    others = [stage for stage in plan if stage.method != "search"]
    best, seen = stages.best_fit(working, candidates.stages(others, effort, TOL), TOL)
    overdetermined = system.rank == candidates.p < system.n  # then noise would not fit exactly, even on all columns
    if best is not None and best[0].exact and (overdetermined or best[0].size <= system.most_nonzeros):
        return Outcome(*best, seen, True, True, 0.0)
    for fit in seen:
        candidates.add(fit.gamma.nonzero()[0])
    fit = candidates.fit()
    deviation = 0.0 if fit.exact else candidates.deviation(fit) * system.size
    return Outcome(fit, "search", seen, True, fit.size > 0 or fit.exact, deviation)
