"""(22), (23), (26) and (27): the exact maximum over the box V_ε. `proof` proves it; `epsilon` finds the largest ε."""

from __future__ import annotations

import numpy as np

from lvfan._internal.hints import MatrixLike, PerColumn
from lvfan.conditions.box.proof import prove_box
from lvfan.conditions.geometry import Geometry, absolute_product, maximiser, slope_rounding
from lvfan.conditions.verdict import Relation, Verdict, assuming, maximum_below
from lvfan.inputs import Array
from lvfan.penalties import L1, SICA, Penalty
from lvfan.penalties.base import as_penalty


def recoverable(
    X: MatrixLike,
    beta0: PerColumn,
    penalty: Penalty,
    *,
    eps: float = 0.0,
    lam: float | None = None,
    rigorous: bool = False,
) -> Verdict:
    """Whether Theorem 2 guarantees that β₀ is a local minimiser of Σρ(|β_j|) among the solutions of Xβ = Xβ₀.

    This is condition (22): no column outside the support leans on the support's columns, weighted by the penalty's
    slopes, as much as ρ′(0+). It is only sufficient; if it fails, `sharp_recoverable` decides.

    Parameters
    ----------
    X : array, DataFrame or sparse matrix of shape (n, p)
        Used as given: it is neither centred nor scaled.
    beta0 : vector of length p, or a dict from column names to the nonzero values
    penalty : Penalty
    eps : float
        The slopes are taken anywhere within this distance of β₀. It must be below the smallest nonzero |β₀|;
        0 stands for the limit 0+.
    lam : float, optional
        λ, which SCAD and MCP need.
    rigorous : bool
        Take the floats as exact numbers, and prove the verdict.

    Returns
    -------
    Verdict
        Its `witness` has the worst column, and the point `v` near β₀ at which that column is worst.

    Examples
    --------
    >>> from lvfan import SICA, conditions
    >>> verdict = conditions.recoverable([[1, 2], [0, 1]], [1, 0], SICA(1))
    >>> verdict.status, verdict.value, verdict.bound
    ('holds', 1.0, 2.0)
    """
    return box_verdict(Geometry(X, beta0), "22", penalty, eps, lam, rigorous)


def admissible(X: MatrixLike, beta0: PerColumn, a: float, *, eps: float = 0.0, rigorous: bool = False) -> Verdict:
    """Condition (26): what `recoverable` checks for SICA with this a, with equality allowed.

    Parameters
    ----------
    X, beta0, eps, rigorous
        As for `recoverable`.
    a : float
        SICA's parameter, above 0. It can be infinite, which is L1.

    Returns
    -------
    Verdict

    Examples
    --------
    >>> from lvfan import conditions
    >>> [conditions.admissible([[1, 4], [0, 1]], [1, 0], a, rigorous=True).status for a in (1, 2)]
    ['holds', 'fails']
    """
    return box_verdict(Geometry(X, beta0), "26", SICA(a), eps, None, rigorous)


def irrepresentable(X: MatrixLike, beta0: PerColumn, *, strict: bool = False, rigorous: bool = False) -> Verdict:
    """The irrepresentable condition (27), under which β₀ has the least L1 norm among the solutions of Xβ = Xβ₀.

    Parameters
    ----------
    X, beta0, rigorous
        As for `recoverable`. Only the signs of β₀ matter.
    strict : bool
        Check (23), which forbids equality and makes β₀ the only such solution.

    Returns
    -------
    Verdict

    Examples
    --------
    >>> from lvfan import conditions
    >>> [conditions.irrepresentable([[1, 1]], [1, 0], strict=flag, rigorous=True).status for flag in (False, True)]
    ['holds', 'fails']
    """
    return box_verdict(Geometry(X, beta0), "23" if strict else "27", L1(), 0.0, None, rigorous)


def box_maxima(loadings: Array, signs: Array, near: Array, far: Array) -> Array:
    """Each row's maximum of |A·w| over the w whose entries are `signs` times a number from `far` to `near`.

    Each term depends on one coordinate and is monotone in it, so the maximum lies at a vertex.
    """
    values = np.abs(loadings @ (signs * (near + far) / 2))
    return values + absolute_product(loadings, (near - far) / 2)


def box_values(
    geometry: Geometry, columns: Array | slice, penalty: Penalty, eps: float, lam: float
) -> tuple[Array, Array]:
    """The left side of (22) for each of these columns, and a bound on its error beside ρ′(0+)."""
    ends = geometry.sizes - eps, geometry.sizes + eps
    near, far = (penalty.derivative(t, lam) for t in ends)
    blur = np.maximum(*(slope_rounding(penalty, t, lam) for t in ends))
    rate = geometry.rounding_rate(geometry.signs * near, near - far, blur)
    errors = rate * geometry.outside_norms[columns] + slope_rounding(penalty, np.zeros(1), lam)
    return box_maxima(geometry.loadings[columns], geometry.signs, near, far), errors


def box_verdict(
    geometry: Geometry, condition: str, penalty: Penalty, eps: float, lam: float | None, rigorous: bool
) -> Verdict:
    as_penalty(penalty).require_condition_1()
    eps = geometry.radius(eps)
    lam = penalty.effective_lam(lam)
    relation: Relation = "<=" if condition in ("26", "27") else "<"
    if rigorous:
        verdict = prove_box(geometry, condition, relation, penalty, eps, lam)
    else:
        values, errors = box_values(geometry, slice(None), penalty, eps, lam)
        worst = geometry.worst(values)
        v = None if worst is None else maximiser(geometry, geometry.loadings[worst], penalty, eps, lam)
        witness = geometry.witness(worst, v=v, values=values)
        verdict = maximum_below(condition, values, errors, relation, penalty.slope_at_zero, witness)
    return assuming(verdict, penalty.unproven(geometry.reach))
