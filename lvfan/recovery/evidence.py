"""What may be said of a fit: whether it is unique, whether a sparse one exists, and which digits are known."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from lvfan.conditions import spark
from lvfan.conditions.spark.subsets import ROUNDING as ENTRY_ERROR
from lvfan.inputs import EPS, Array
from lvfan.recovery.fits import ROUNDING, Fit, is_credible
from lvfan.recovery.system import System

Uniqueness = Literal["proven", "general position", "unknown"]


def has_independent_columns(system: System) -> bool:
    """Whether the nonzero columns of X are independent, by more than the rounding of their entries."""
    clear = system.singular_values > ENTRY_ERROR * math.sqrt(system.rank)
    return bool(clear.sum() == system.live.sum())


def rounding_error(gamma: Array) -> float:
    """Of a relative residual, and so the relative change in X and y for which a computed fit is the exact one."""
    size = np.count_nonzero(gamma)
    return float((size + 2) * EPS * (np.abs(gamma).sum() + 1)) if size else 0.0


def coefficient_errors(system: System, fit: Fit) -> Array:
    """The rounding error of each coefficient, in the user's units, by the perturbation theory of least squares."""
    errors, inverse = np.zeros(system.p), np.linalg.pinv(system.unit[:, fit.gamma != 0])
    spread = np.linalg.norm(inverse, axis=1) + fit.residual * np.linalg.norm(inverse @ inverse.conj().T, axis=1)
    errors[fit.gamma != 0] = rounding_error(fit.gamma) * spread
    return system.coefficients(errors)


def needed_columns(system: System, tol: float) -> int:
    """For independent columns: how many are needed by every fit within `tol`, as the rest together cannot do it."""
    gamma, spread = system.rows.conj().T @ system.target, np.linalg.norm(system.rows.T / system.singular_values, axis=1)
    return int((np.abs(gamma) > (max(tol, ROUNDING) + rounding_error(gamma)) * spread)[system.live].sum())


def _has_parallel_columns(unit: Array) -> bool:
    """Parallel unit columns have the same projection up to sign or phase, so sorting makes them neighbours."""
    projections = np.abs(np.random.default_rng(0).standard_normal(len(unit)) @ unit)
    order = np.argsort(projections)
    close = np.flatnonzero(np.diff(projections[order]) < 1e-9)
    return bool(
        (np.abs((unit[:, order[close]].conj() * unit[:, order[close + 1]]).sum(axis=0)) > 1 - ENTRY_ERROR).any()
    )


def _has_a_pattern(X: Array) -> bool:
    """Whether a sample of X has many zeros, or repeats the cross-ratios of its entries, which no units can change."""
    sample = np.abs(X[np.ix_(*(np.unique(np.linspace(0, side - 1, 32).astype(int)) for side in X.shape))])
    with np.errstate(all="ignore"):
        ratios = np.diff(np.diff(np.log(sample), axis=0), axis=1)
    return len(np.unique(ratios[np.isfinite(ratios)].round(9))) < 0.9 * ratios.size


def _may_be_in_general_position(system: System, fit: Fit, seen: Sequence[Fit]) -> bool:
    """False on any sign that rank(X) columns or fewer are dependent."""
    support = fit.gamma != 0
    rivals = (other for other in seen if other.exact and other.size <= fit.size)
    return not (
        not system.live.all()
        or any(other.gamma[~support].any() for other in rivals)
        or (system.rank == system.n and (system.X == 0).sum(axis=1).max() >= system.n)  # these columns lack a dimension
        or _has_parallel_columns(system.unit)
        or _has_a_pattern(system.entries)
    )


def _coherence(unit: Array) -> float:
    """An upper bound on the largest inner product of two columns. The spark is at least 1 + 1/coherence."""
    largest = max(np.abs(unit[:, j].conj() @ unit[:, j + 1 :]).max() for j in range(unit.shape[1] - 1))
    return float(largest) + ENTRY_ERROR + 4 * len(unit) * EPS


def uniqueness(system: System, fit: Fit, seen: Sequence[Fit]) -> Uniqueness:
    """Whether another β as sparse as this fit has the same fitted values. `seen` holds the other fits that came up."""
    size, rank, p = fit.size, system.rank_before_rounding or system.rank, int(system.live.sum())
    if size == 0 or has_independent_columns(system):
        return "proven" if fit.exact or is_credible(system, fit) else "unknown"
    if 2 * size > rank or rank == p or not is_credible(system, fit):
        return "unknown"
    if size == 1:  # as it is credible, no column is parallel to its own
        return "proven"
    # Coherence cannot be below Welch's bound, so it is not worth computing where even that would prove nothing.
    hopeful = 2 * size < 1 + math.sqrt(rank * (p - 1) / (p - rank)) and rank * p * p <= 2e9
    if system.is_complex or system.stacked:  # `spark` takes real entries, each exact at its own scale
        if hopeful and 2 * size < 1 + 1 / _coherence(system.unit[:, system.live]):
            return "proven"
    elif hopeful or p <= 24:
        bounds = spark(system.X[:, system.live], max_subsets=5000)
        if 2 * size < bounds.lower:
            return "proven"
        if bounds.upper <= rank or bounds.nearly_dependent:
            return "unknown"
    return "general position" if _may_be_in_general_position(system, fit, seen) else "unknown"
