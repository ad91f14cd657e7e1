"""The sharp test: minimise max|x_jᵀu| outside the support, over all u with X_Mᵀu = ρ̄(β₀).

(22) tries one such u, the shortest. Below ρ′(0+), the minimum makes β₀ a strict local minimiser of (3); above it,
the dual solution is a null vector of X along which the objective falls. Any u bounds the minimum from above and any
null vector bounds it from below: the verdict rests on those two bounds, and not on the solver's word.
`program` solves the linear program in floats, `simplex` solves it in rationals, and `proof` makes a verdict of that.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lvfan import inputs
from lvfan._internal.balls import rationals
from lvfan._internal.hints import MatrixLike, PerColumn
from lvfan.conditions.geometry import Geometry, absolute_product, slope_rounding
from lvfan.conditions.sharp.program import Optimum, solve
from lvfan.conditions.sharp.proof import prove_sharp
from lvfan.conditions.verdict import Verdict, assuming, status_of
from lvfan.inputs import Array, InputError
from lvfan.penalties import Penalty
from lvfan.penalties.base import as_penalty

CENTRED = "the columns of X sum to zero to within rounding, and are taken as exactly centred"
NEARLY_DEPENDENT = (
    "some columns are dependent only to within rounding; the value counts them as dependent, and may otherwise be less"
)


def sharp_recoverable(
    X: MatrixLike, beta0: PerColumn, penalty: Penalty, *, lam: float | None = None, rigorous: bool = False
) -> Verdict:
    """Whether β₀ is a strict local minimiser of (3); for L1, whether basis pursuit recovers it.

    Unlike (22), this condition is necessary as well as sufficient.

    Parameters
    ----------
    X, beta0, penalty, lam
        As for `recoverable`. The columns of X on the support of `beta0` must be independent.
    rigorous : bool
        Take the floats as exact and prove the verdict in rational arithmetic. A tie then fails, with a note.

    Returns
    -------
    Verdict
        `value` is the least max|x_jᵀu| outside the support over all u with X_Mᵀu = ρ̄(β₀), and `bound` is ρ′(0+).
        `witness.dual` is that u. If the test fails, `witness.direction` is a null vector of X along which the
        objective falls from β₀ (at a tie: does not rise).

    Examples
    --------
    >>> from lvfan import L1, conditions
    >>> verdict = conditions.sharp_recoverable([[1, 0, 2], [0, 1, 1]], [1, 1, 0], L1(), rigorous=True)
    >>> verdict.status, verdict.enclosure, verdict.witness.direction
    ('fails', (3.0, 3.0), array([-1. , -0.5,  0.5]))
    """
    return sharp_verdict(Geometry(X, beta0), penalty, lam, "sharp", rigorous)


def sharp_is_quick(geometry: Geometry) -> bool:
    """Whether the program takes a few seconds at most."""
    return min(geometry.n, geometry.p) <= 300 and geometry.n * geometry.p <= 10_000_000


def sharp_verdict(geometry: Geometry, penalty: Penalty, lam: float | None, condition: str, rigorous: bool) -> Verdict:
    """The sharp test, under the name `condition`."""
    as_penalty(penalty).require_condition_1()
    verdict = (_proven if rigorous else _estimated)(geometry, penalty, lam, condition)
    return assuming(verdict, penalty.unproven(1.001 * geometry.sizes.max(initial=0.0)))


def balanced_rows(geometry: Geometry) -> tuple[Geometry, Array]:
    """Rescaling an equation changes nothing in (3). Rows of very different sizes are evened out by powers of two."""
    entries = abs(geometry.X.astype(float, copy=False))
    sizes = entries @ np.ones(geometry.p)
    for _ in range(3):  # columns and rows in turn, so that a large column does not pass for large rows
        totals = entries.T @ (1 / np.where(sizes > 0, sizes, 1.0))
        sizes = entries @ (1 / np.where(totals > 0, totals, 1.0))
    if not sizes.any() or sizes.max() < 1e3 * sizes[sizes > 0].min():
        return geometry, np.ones(geometry.n)
    scale = 2.0 ** -np.round(np.log2(np.where(sizes > 0, sizes / sizes.max(), 1.0)))
    return Geometry(geometry.X * scale[:, None], geometry.beta, names=geometry.names), scale


def warm_start(geometry: Geometry, slopes: Array) -> tuple[Array, Array]:
    """From floats: a guess at u, and the columns that are likely to attain the maximum, the likeliest first."""
    try:
        balanced, row_scale = balanced_rows(geometry)
        found = solve(balanced, slopes)
    except InputError:  # X_M is singular to within rounding, so the proof starts from nothing
        return np.zeros(geometry.n), np.zeros(0, int)
    tied = found.independent | np.isclose(found.values[geometry.outside], found.values.max(), atol=0)
    used = np.setdiff1d(np.flatnonzero(found.direction), geometry.support)
    return found.dual * row_scale, np.append(used, np.setdiff1d(geometry.outside[tied], used))


def _proven(geometry: Geometry, penalty: Penalty, lam: float | None, condition: str) -> Verdict:
    lam = penalty.effective_lam(lam)
    start = warm_start(geometry, geometry.signs * penalty.derivative(geometry.sizes, lam))
    return prove_sharp(geometry, condition, penalty, lam, *start)


def column_errors(geometry: Geometry, u: Array, slopes: Array, slope_error: Array) -> Array:
    """How far each |x_jᵀu| can move when u is corrected to meet X_Mᵀu = ρ̄(β₀) exactly."""
    product_error = geometry.roundoff * geometry.norms * np.linalg.norm(u)
    misfit = np.abs(geometry.columns.T @ u - slopes) + slope_error + product_error[geometry.support]
    correction = absolute_product(geometry.loadings, misfit) + geometry.rounding(np.zeros_like(slopes), misfit)
    return correction + product_error * (geometry.beta == 0)


def null_correction(geometry: Geometry, direction: Array, columns: Array) -> tuple[Array, int]:
    """How far each entry must move, on these columns, to make a true null vector if their rank is the one returned."""
    block = inputs.dense_columns(geometry.X, columns)
    lengths = geometry.norms[columns]
    singular = np.linalg.svd(block / lengths, compute_uv=False)
    singular = singular[singular > geometry.roundoff * singular[0]]
    leak = np.linalg.norm(block @ direction[columns]) + geometry.roundoff * (np.abs(direction) @ geometry.norms)
    error = np.zeros(geometry.p)
    error[columns] = leak / singular[-1] / lengths
    return error, len(singular)


def _null_error(geometry: Geometry, found: Optimum, centred: bool) -> tuple[Array, bool, str]:
    """How far each entry of the direction can be from a true null vector's, whether one surely exists, and a note.

    Floats can show that a rank is full, but never that it is deficient.
    """
    used = np.union1d(np.flatnonzero(found.direction), geometry.support)
    error, rank = null_correction(geometry, found.direction, used)
    full_rank = geometry.n - 1 if centred else geometry.n
    if rank < full_rank:
        if rationals(inputs.dense_columns(geometry.X, used)).rank() == rank:
            return error, True, ""
        wider, rank = null_correction(geometry, found.direction, np.union1d(used, found.working))
        if rank < full_rank:
            return error, False, NEARLY_DEPENDENT
        error = wider
    return error, True, CENTRED if rank < geometry.n else ""


def _estimated(given: Geometry, penalty: Penalty, lam: float | None, condition: str) -> Verdict:
    geometry, row_scale = balanced_rows(given)
    slopes = geometry.signs * penalty.derivative(geometry.sizes, lam)
    bound = penalty.slope_at_zero
    slope_error = slope_rounding(penalty, geometry.sizes, lam)
    bound_error = slope_rounding(penalty, np.zeros(1), lam)[0]
    found = solve(geometry, slopes)
    outside = geometry.beta == 0
    errors = column_errors(geometry, found.dual, slopes, slope_error)
    values = np.zeros(geometry.p)
    lower = upper = 0.0
    note = ""
    if not found.independent:
        values = np.where(found.values > errors, found.values, 0.0)
        upper = float(np.max(found.values + errors))
    direction = found.direction
    if direction.any():
        sums = inputs.transposed_product(given.X, np.ones(given.n))
        centred = bool((np.abs(sums) <= given.roundoff * np.sqrt(given.n) * given.norms).all())
        error, exists, note = _null_error(geometry, found, centred)
        sizes = np.abs(direction) + error
        gain = -slopes @ direction[~outside] - np.abs(slopes) @ error[~outside] - slope_error @ sizes[~outside]
        lower = max(gain / sizes[outside].sum(), 0.0) if exists else 0.0
        direction = np.where(np.abs(direction) > error, direction, 0.0)
    status = status_of(bound - bound_error - upper, bound + bound_error - lower)
    worst = geometry.worst(np.abs(direction) if direction[outside].any() else values)
    witness = geometry.witness(worst, values=values, dual=found.dual * row_scale)
    if status == "fails":
        witness = replace(witness, direction=direction / np.abs(direction).max())
    value = float(max(values.max(), lower))
    return Verdict(condition, status, value, "<", bound, witness, max(upper - value, value - lower), note=note)
