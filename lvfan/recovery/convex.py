"""The convex baselines: basis pursuit and the lasso through CVXPY, and the minimum-L2 solution (15)."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lvfan import inputs
from lvfan._internal.silence import silenced
from lvfan.inputs import Array, InfeasibleError, SolverError
from lvfan.recovery import denoising
from lvfan.recovery.arguments import Operator
from lvfan.recovery.fits import ROUNDING, Fit, fits_as_given
from lvfan.recovery.system import System
from lvfan.tables import labels
from lvfan.tables.arguments import design_matrix

_SPOILT = 1e-3  # a computed solution that misses y by this share of its length is none
_CLARABEL = ("CLARABEL", {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11})
_HIGHS: tuple[str, dict[str, Any]] = ("HIGHS", {})


def _solve(problem: Any, *solvers: tuple[str, dict[str, Any]]) -> None:
    """Feasibility is settled before a solver is called, so any other outcome than optimal is the solver's failure."""
    import cvxpy as cp

    outcomes = []
    for solver, options in solvers:
        try:
            with silenced():
                problem.solve(solver=solver, **options)
        except (cp.SolverError, ValueError):  # CVXPY raises ValueError for a status that it does not know
            outcomes.append(f"{solver} stopped with an error")
            continue
        if problem.status == cp.OPTIMAL:
            return
        outcomes.append(f"{solver} returned {problem.status!r}")
    raise SolverError(f"the problem has a solution, but {' and '.join(outcomes)}; X may be too ill-conditioned")


def _feasible(X: Any, y: Any, tol: float, real: bool) -> System:
    tol = inputs.as_number(tol, "tol")
    system = System(X, y, real=real, keep_copies=True)
    even = system.evened
    if (
        even is not None
        and even.gap <= tol
        and fits_as_given(even, Fit(even.rows.conj().T @ even.target, even.gap), tol)
    ):
        return even
    if system.gap > tol:
        raise InfeasibleError(
            f"y is outside the range of X (by {system.gap:.2g} of its length), so y = Xβ has no solution; "
            "for noisy data give basis_pursuit a noise_bound" + ", or use fit_path" * (not system.is_complex)
        )
    return system


def least_l1(system: System) -> Array:
    """The γ whose β has the least L1 norm."""
    import cvxpy as cp

    size = float(np.linalg.norm(system.target))
    if size == 0 or system.rank == system.p:
        return system.rows.conj().T @ system.target
    cost = np.where(system.live, np.median(system.lengths[system.live]) / system.lengths, 1.0)
    if system.is_complex:
        gamma = cp.Variable(system.p, complex=True)
        problem = cp.Problem(cp.Minimize(cost @ cp.abs(gamma)), [system.rows @ gamma == system.target / size])
        _solve(problem, _CLARABEL, ("CLARABEL", {}))
        return gamma.value * size * system.live
    up, down = cp.Variable(system.p, nonneg=True), cp.Variable(system.p, nonneg=True)
    objective = cp.Minimize(cost @ (up + down))
    _solve(cp.Problem(objective, [system.rows @ (up - down) == system.target / size]), _HIGHS, _CLARABEL)
    return (up.value - down.value) * size


def _denoised(system: System, bound: float) -> Array:
    """The β of least L1 norm with ‖y − Xβ‖ ≤ bound, in the user's own units of y."""
    import cvxpy as cp

    size, beta = float(np.linalg.norm(system.y)), np.zeros(system.p, system.X.dtype)
    if bound >= size:
        return beta
    norms = np.linalg.norm(system.X, axis=0)[system.live]
    unit, y, share = system.X[:, system.live] / norms, system.y / size, bound / size
    gap = float(np.linalg.norm(y - unit @ np.linalg.lstsq(unit, y, rcond=None)[0]))
    if gap > share + ROUNDING:
        raise InfeasibleError(
            f"no β comes within noise_bound = {bound:g} of y: least squares leaves a residual of length {gap * size:g}"
        )
    cost, gamma = np.median(norms) / norms, cp.Variable(len(norms), complex=system.is_complex)
    problem = cp.Problem(cp.Minimize(cost @ cp.abs(gamma)), [cp.norm(unit @ gamma - y) <= share])
    for options in (_CLARABEL[1], {}):  # the solver often stalls at a point that is good enough to polish
        with suppress(SolverError):
            _solve(problem, ("CLARABEL", {**options, "warm_start": False}))
        if gamma.value is not None and gamma.value.any():
            point = denoising.polished(unit, y, cost, share, gamma.value)
            if problem.status == cp.OPTIMAL or denoising.is_optimal(unit, y, cost, share, point):
                beta[system.live] = point * size / norms
                return beta
    raise SolverError(
        f"the problem has a solution, but CLARABEL returned {problem.status!r}; X may be too ill-conditioned"
    )


def basis_pursuit(
    X: ArrayLike | Operator, y: ArrayLike, *, tol: float = 1e-6, real: bool = False, noise_bound: float = 0.0
) -> Array:
    """A solution of y = Xβ with the least L1 norm, or with `noise_bound` the least among the β that come near y.

    Parameters
    ----------
    X : array, sparse matrix, data frame or LinearOperator, of shape (n, p)
    y : array of shape (n,)
        If X or y is complex then so is β, and its L1 norm is the sum of the moduli.
    tol : float
        Without a noise bound, how far y may be from the range of X, as a share of ‖y‖.
    real : bool
        β is known to be real, though the data are complex.
    noise_bound : float
        Ask only for ‖y − Xβ‖ ≤ `noise_bound`, in the units of y (basis pursuit denoising). For noise with standard
        deviation σ, a little more than σ√n is usual.

    Returns
    -------
    ndarray of shape (p,)

    Raises
    ------
    InfeasibleError
        If no β comes that near to y.
    SolverError
        If the solver breaks down.

    Examples
    --------
    >>> from lvfan import basis_pursuit
    >>> basis_pursuit([[1, 0, 1], [0, 1, 1]], [3, 3]).round(6)
    array([0., 0., 3.])
    >>> basis_pursuit([[1, 0, 1], [0, 1, 1]], [3, 3], noise_bound=2**0.5).round(6)
    array([0., 0., 2.])
    """
    if bound := inputs.as_number(noise_bound, "noise_bound"):
        system = System(X, y, real=real, keep_copies=True)  # the bound is on all of y
        return system.signal(_denoised(system, bound))
    system = _feasible(X, y, tol, real)
    gamma = least_l1(system)
    cutoff = 1e-7 if system.is_complex else 1e-9  # a cone program is solved to fewer digits than a linear one
    polished, residual = system.refit(np.flatnonzero(np.abs(gamma) > cutoff * np.abs(gamma).max()))
    same_point = np.abs(polished - gamma).max() <= 1e-6 * np.abs(gamma).max()
    return system.signal(system.coefficients(polished if same_point and residual <= system.gap + 1e-12 else gamma))


def least_l2(system: System) -> Array:
    """The γ whose β has the least L2 norm."""
    if system.rank in (0, system.p):
        return system.rows.conj().T @ system.target
    stretch = system.lengths / system.lengths.max()
    order = np.argsort(-stretch)  # Householder QR copes with rows of very different sizes if the large come first
    basis, triangle = np.linalg.qr((system.rows * stretch).conj().T[order])
    gamma = np.empty(system.p, basis.dtype)
    gamma[order] = basis @ np.linalg.solve(triangle.conj().T, system.target)
    return gamma * stretch


def minimum_l2(X: ArrayLike | Operator, y: ArrayLike, *, tol: float = 1e-6, real: bool = False) -> Array:
    """The solution of y = Xβ with the least L2 norm, which by Proposition 1 is (XᵀX)⁺Xᵀy.

    Parameters
    ----------
    X : array, sparse matrix, data frame or LinearOperator, of shape (n, p)
    y : array of shape (n,)
        If X or y is complex then so is β, and Xᵀ is the conjugate transpose.
    tol : float
        How far y may be from the range of X, as a share of ‖y‖.
    real : bool
        β is known to be real, though the data are complex.

    Returns
    -------
    ndarray of shape (p,)

    Raises
    ------
    InfeasibleError
        If y is farther than that from the range of X.
    SolverError
        If X is so ill-conditioned that the computed solution misses y.

    Examples
    --------
    >>> from lvfan import minimum_l2
    >>> minimum_l2([[1, 0, 1], [0, 1, 1]], [3, 3]).round(6)
    array([1., 1., 2.])
    """
    system = _feasible(X, y, tol, real)
    gamma = least_l2(system)
    if np.linalg.norm(system.unit @ gamma - system.unit_y) > system.gap + _SPOILT:
        raise SolverError("X is so ill-conditioned that rounding spoils the solution; rescale or drop columns")
    return system.signal(system.coefficients(gamma))


def lasso(X: ArrayLike, y: ArrayLike, lam: float, *, scale: float = 1.0) -> Array:
    """The minimiser of ‖y − Xβ‖²/2 + Λλ‖β‖₁, through CVXPY: a reference to hold `fit_path` against.

    Parameters
    ----------
    X : array, sparse matrix or data frame, of shape (n, p)
        Used as given: it is neither centred nor scaled, and there is no intercept.
    y : array of shape (n,)
    lam, scale : float
        λ and Λ.

    Returns
    -------
    ndarray of shape (p,)

    Examples
    --------
    >>> from lvfan import lasso
    >>> lasso([[1, 0], [0, 1]], [3, 0.5], 1).round(6)
    array([2., 0.])
    """
    import cvxpy as cp

    labels.require_same_rows(X, y)
    X = design_matrix(X)[0]
    y, norms = inputs.as_vector(y, "y", X.shape, 0), inputs.column_norms(X)
    weight = inputs.as_number(lam, "lam") * inputs.as_number(scale, "scale", positive=True)
    size, beta = float(np.linalg.norm(y)), np.zeros(X.shape[1])
    if weight >= np.abs(inputs.transposed_product(X, y)).max():
        return beta
    live = np.flatnonzero(norms * size > weight)  # no residual is longer than y, so the others stay at zero
    unit, cost = inputs.dense_columns(X, live) / norms[live], weight / (size * norms[live])
    variable = cp.Variable(len(live))
    objective = cp.sum_squares(unit @ variable - y / size) / 2 + cost @ cp.abs(variable)
    _solve(cp.Problem(cp.Minimize(objective / (cost.max() or 1.0))), _CLARABEL, ("CLARABEL", {}))
    beta[live] = _exact_zeros(unit, y / size, cost, variable.value) * size / norms[live]
    return beta


def _exact_zeros(unit: Array, y: Array, cost: Array, gamma: Array) -> Array:
    """An interior-point solution has no exact zeros: solve (21) on its support, and keep that if it is optimal."""
    for cutoff in (1e-7, 1e-5, 1e-9):
        support = np.flatnonzero(np.abs(gamma) > cutoff * np.abs(gamma).max())
        inverse, signs = np.linalg.pinv(unit[:, support]), np.sign(gamma[support])
        exact = np.zeros_like(gamma)
        exact[support] = inverse @ (y - inverse.T @ (cost[support] * signs))
        if (np.sign(exact[support]) == signs).all() and (np.abs(unit.T @ (y - unit @ exact)) <= cost + 1e-12).all():
            return exact
    return gamma
