"""The global minimiser of (4), and a lower bound that shows it to be one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from lvfan import inputs
from lvfan._internal.hints import MatrixLike, PerColumn
from lvfan.conditions.local.stationary import as_factors
from lvfan.inputs import Array, InputError
from lvfan.penalties import Penalty
from lvfan.penalties.base import as_penalty
from lvfan.results import Result
from lvfan.tables import labels
from lvfan.tables.arguments import as_data, penalty_factors

if TYPE_CHECKING:
    from lvfan.engine.certificate.objective import Objective

Progress = Callable[[int, int, str], None]

_OBSTACLES = {
    "wide": "without a ridge, a certificate needs more rows than columns",
    "dependent": "without a ridge, a certificate needs independent columns, and these are dependent or nearly so",
    "large": "a certificate would need more of XᵀX than is kept in memory",
    "effort": "the effort allowed ran out (in Python, global_minimizer takes a larger effort=)",
    "unpenalised": "without a ridge, a certificate needs independent unpenalised columns, and these are dependent or "
    "nearly so",
    "rounding": "rounding error keeps the gap open",
    "penalty": "none is offered for this penalty, since its shape is not known exactly",
}


@dataclass(frozen=True, eq=False)
class GlobalMinimizer(Result):
    """The best point found for (4), and how much better any other could be. As a boolean, it is `certified`.

    Attributes
    ----------
    coef : ndarray of shape (p,)
        The best point found. For a fit, it is in the units of X and goes with `intercept`.
    objective : float
        Its objective.
    lower_bound : float
        No point has a lower objective than this, whether or not the search ran to its end. It allows for rounding.
    certified : bool
        Whether `objective` and `lower_bound` are within `gap`, relative to the objective. Other points may do as well.
    gap : float
        The relative gap that was asked for. `achieved_gap` is the one that was reached.
    reason : str
        Why there is no certificate; empty if there is one.
    nodes : int
        How many nodes of the branch-and-bound tree were examined.
    names : tuple of str, or None
        Of the coefficients.
    intercept : float
        Zero unless the question was about a fit.
    fit_coef, fit_objective : ndarray and float, or None
        The fit that the question was about, if any.
    fit_status : {"global", "improved", "unknown"} or None
        That fit is within `gap` of the bound, with the columns of `coef`; or `coef` is better; or neither is known.

    Examples
    --------
    >>> from lvfan import MCP, conditions
    >>> best = conditions.global_minimizer([[1, 0], [0, 1]], [3, 0.1], MCP(), 0.5)
    >>> best.certified, best.coef.round(3)
    (True, array([3., 0.]))
    """

    coef: Array = field(repr=False)
    objective: float
    lower_bound: float
    certified: bool
    gap: float = field(repr=False)
    reason: str = field(repr=False)
    nodes: int = field(repr=False)
    names: tuple[str, ...] | None = field(default=None, repr=False)
    intercept: float = field(default=0.0, repr=False)
    fit_coef: Array | None = field(default=None, repr=False)
    fit_objective: float | None = field(default=None, repr=False)
    fit_status: Literal["global", "improved", "unknown"] | None = field(default=None, repr=False)

    @property
    def achieved_gap(self) -> float:
        """The most by which the objective could still fall, as a share of it."""
        return 1 - self.lower_bound / self.objective if self.objective else 0.0

    @property
    def support(self) -> Array:
        """The indices of the nonzero coefficients."""
        return np.flatnonzero(self.coef)

    def __bool__(self) -> bool:
        return self.certified


def require_progress(progress: object) -> None:
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of (done, total, label), not {progress!r}")


def minimize(
    objective: Objective, fit: Array | None, gap: float, effort: float, progress: Progress | None
) -> GlobalMinimizer:
    """In the objective's own units. `fit` is a point to start from and to pass judgement on."""
    from lvfan.engine.certificate.best import certify

    gap = inputs.as_number(gap, "gap", positive=True)
    effort = inputs.as_number(effort, "effort", positive=True)
    if gap >= 1:
        raise InputError(f"gap is a share of the objective, so it must be below 1, not {gap:g}")
    require_progress(progress)
    start = np.zeros(objective.p) if fit is None else fit[objective.usable]
    best, bound, nodes, obstacle = certify(objective, start, gap, effort, progress)
    value = objective(best)
    certified = value - bound <= gap * value
    reason = "" if certified else _OBSTACLES[obstacle]
    result = GlobalMinimizer(objective.embedded(best), value, bound, certified, gap, reason, nodes)
    if fit is None:
        return result
    at_start = objective(start)
    same_columns = np.array_equal(best != 0, start != 0)
    # An objective can be huge for reasons that no coefficient touches, so other columns are judged by what all gain.
    size = at_start if same_columns else min(at_start, abs(objective(np.zeros(objective.p)) - value))
    beaten = at_start - value > max(gap * size / 4, objective.error(best) + objective.error(start))
    status: Literal["global", "improved", "unknown"] = "improved" if beaten else "unknown"
    if at_start - bound <= gap * at_start and (same_columns or not beaten):
        status = "global"
        if not same_columns:  # a tie, and the point that is shown must be the one that the verdict is about
            result = replace(result, coef=objective.embedded(start), objective=at_start)
    return replace(result, fit_coef=fit, fit_objective=at_start, fit_status=status)


def global_minimizer(
    X: MatrixLike,
    y: ArrayLike,
    penalty: Penalty,
    lam: float,
    *,
    scale: float = 1.0,
    gap: float = 1e-6,
    effort: float = 1.0,
    ridge: float = 0.0,
    penalty_factor: PerColumn | None = None,
    positive: bool = False,
    names: Sequence[str] | None = None,
    progress: Progress | None = None,
) -> GlobalMinimizer:
    """Minimise ‖y − Xβ‖²/2 + Λ·Σ p_λ(|β_j|), which is (4), over all β, and bound the minimum from below.

    The method is branch and bound. It needs independent columns, and so p ≤ n, or else a ridge. Without either, and for
    a penalty from a formula, the result has the best point of `solver="search"` and the bound 0. The lasso is convex,
    and is certified at any p by its duality gap.

    Parameters
    ----------
    X : array, DataFrame or sparse matrix of shape (n, p)
        Used as given: it is neither centred nor scaled, and there is no intercept. For a fit, see
        `Path.global_minimizer`.
    y : vector of length n
    penalty : Penalty
        `L0` is allowed.
    lam, scale : float
        λ and Λ.
    gap : float
        How close the bound must come, as a share of the objective.
    effort : float
        Multiplies the work that branch and bound may do; 1 is several seconds' worth. Work is counted in operations,
        so the result does not depend on the machine's speed.
    ridge : float
        Adds Λ·ridge·‖β‖²/2.
    penalty_factor : vector, or dict by column name, optional
        Multiplies each column's penalty: 0 leaves it unpenalised, and inf excludes it. It is read as by `fit_path`.
    positive : bool
        Minimise over β ≥ 0 only.
    names : sequence of str, optional
        The columns' names, if X has none.
    progress : callable, optional
        Called as `progress(done, 100, label)` for each further per cent of the work allowed; the label gives the gap.

    Returns
    -------
    GlobalMinimizer

    Examples
    --------
    >>> from lvfan import L0, conditions
    >>> best = conditions.global_minimizer([[1, 0], [0, 1], [0, 0]], [3, 1, 2], L0(), 1)
    >>> best.coef, best.objective, best.certified
    (array([3., 0.]), 3.5, True)
    """
    from lvfan.engine.certificate.objective import Objective
    from lvfan.engine.data import GivenData

    penalty = as_penalty(penalty)
    lam = inputs.as_number(lam, "lam")
    ridge = inputs.as_number(ridge, "ridge")
    scale = inputs.as_number(scale, "scale", positive=True)
    labels.require_same_rows(X, y)
    data = as_data(X, {}, names=names)
    y = inputs.as_vector(y, "y", data.X.shape, 0)
    factors = scale * as_factors(penalty_factors(penalty_factor, data.encoding), data.X.shape, data.names)
    objective = Objective(GivenData(data.X, y, data.names), penalty, lam, factors, scale * ridge, bool(positive))
    return replace(minimize(objective, None, gap, effort, progress), names=data.names)
