"""`recover`, and what it returns."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from lvfan import inputs
from lvfan.conditions import spark
from lvfan.inputs import Array, InputError
from lvfan.penalties import SICA, Penalty
from lvfan.penalties.base import as_penalty
from lvfan.recovery import stages
from lvfan.recovery.fits import ROUNDING, Fit, is_credible
from lvfan.recovery.system import System
from lvfan.results import PlottableResult

METHODS = ("auto", "search", "sirs", "lla", "l1", "l2")
Uniqueness = Literal["proven", "general position", "unknown"]


@dataclass(frozen=True, eq=False)
class Recovery(PlottableResult):
    coef: Array = field(repr=False)  # least squares on `support`, and exactly zero elsewhere
    support: Array
    residual: float  # ‖y − X·coef‖/‖y‖
    method: str  # the one that gave this answer
    found: bool  # a fit within the tolerance, with at most n/2 nonzeros
    uniqueness: Uniqueness  # of `coef` as the sparsest solution; "general position": true if X's columns are in it
    in_range: bool  # False if no β fits y; `coef` is then a least-squares solution
    shape: tuple[int, int] = field(repr=False)  # of X
    names: tuple[str, ...] | None = field(repr=False)


def _uniqueness(system: System, fit: Fit) -> Uniqueness:
    size, rank, p = fit.size, system.rank, int(system.live.sum())
    if size == 0 or rank == p:
        return "proven" if fit.exact or is_credible(system, fit) else "unknown"
    if 2 * size > rank or not is_credible(system, fit):
        return "unknown"
    # Coherence cannot be below Welch's bound, so it is not worth computing where even that would prove nothing.
    hopeful = 2 * size < 1 + math.sqrt(rank * (p - 1) / (p - rank)) and rank * p * p <= 2e9
    if size == 1 or ((hopeful or p <= 24) and 2 * size < spark(system.unit[:, system.live], max_subsets=5000).lower):
        return "proven"
    return "general position"


def recover(
    X: Any,
    y: Any,
    *,
    method: str = "auto",
    a: Any = None,
    penalty: Penalty | None = None,
    tol: float = 5e-5,
    effort: float = 1.0,
) -> Recovery:
    """The sparsest solution of y = Xβ that `method` finds.

    "auto" tries support search, SIRS and basis pursuit, cheapest first. SIRS and LLA use SICA with the value or
    values `a`, in the units of β (by default the paper's grid, scaled to y), or else `penalty`. A fit counts if its
    residual is at most `tol` of ‖y‖, which lets data with six digits through. `effort` multiplies the work allowed.
    """
    inputs.as_choice(method, "method", METHODS)
    tol, effort = inputs.as_number(tol, "tol"), inputs.as_number(effort, "effort")
    if tol >= 1:
        raise InputError(f"tol is a share of ‖y‖ and must be below 1, not {tol:g}")
    penalties: list[Penalty] | None = None if penalty is None else [as_penalty(penalty)]
    if a is not None:
        penalties = [SICA(shape) for shape in inputs.as_real(a, "a").ravel().tolist()]
    if penalties is not None and (
        method in ("search", "l1", "l2") or not penalties or (a is not None and penalty is not None)
    ):
        raise InputError("give either a (one value or more) or a penalty, and only to the methods auto, sirs and lla")
    system = System(X, y)
    in_range, best = system.gap <= max(tol, ROUNDING), None
    if in_range and method != "l2" and system.y.any() and system.rank:
        best = stages.best_fit(system, stages.stages(system, method, penalties, effort, tol), tol)
    fit, used = best or (stages.l2_fit(system), "l2")
    coef = system.coefficients(fit.gamma) + 0.0
    residual = float(np.linalg.norm(system.y - system.X @ coef) / (np.linalg.norm(system.y) or 1.0))
    fits = fit.residual <= tol or fit.exact
    uniqueness = _uniqueness(system, fit) if fits else "unknown"
    return Recovery(
        coef,
        np.flatnonzero(coef),
        residual,
        used if method == "auto" else method,
        fits and 2 * fit.size <= system.n,
        uniqueness,
        in_range,
        (system.n, system.p),
        system.names,
    )
