"""Theorem 1: conditions (18), (19) and (20), and the exact second-order test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from lvfan import inputs
from lvfan._internal.hints import MatrixLike, PerColumn
from lvfan.conditions.geometry import Geometry, absolute_product, concavity_near, slope_rounding
from lvfan.conditions.local.curvature import curvature_verdicts
from lvfan.conditions.local.likelihood import judge_likelihood
from lvfan.conditions.local.model import likelihood_on, require_verdict, unweighted
from lvfan.conditions.local.residual import Tolerance, beside_solution, inactive_verdict, residual_verdict
from lvfan.conditions.local.ridge import with_ridge
from lvfan.conditions.local.stationary import Equation, Projection, as_factors
from lvfan.conditions.verdict import Status, Verdict, assuming
from lvfan.inputs import Array, InputError
from lvfan.losses import Loss, as_loss
from lvfan.penalties import Penalty
from lvfan.results import Result
from lvfan.tables import labels
from lvfan.tables.arguments import as_data, penalty_factors
from lvfan.tables.prepare import Data

_DEFAULT = Tolerance()


@dataclass(frozen=True, eq=False)
class LocalMinimizer(Result):
    """Whether a point is a strict local minimiser of the penalised least squares (4), by Theorem 1's conditions.

    For another family, minus the log-likelihood stands for the squared error.

    Attributes
    ----------
    stationarity : Verdict
        (18): the gradient vanishes on the support.
    inactive : Verdict
        (19): no column outside the support is correlated enough with the residual to enter.
    curvature : Verdict
        (20): the least curvature of the squared error exceeds the penalty's greatest concavity.
    second_order : Verdict
        The Hessian on the support is positive definite. This is weaker than (20), and all but necessary.
    solution : ndarray or None
        The exact solution of (18) next to the point, rounded to floats. The last three verdicts are about it; if it
        is None, they are about the point as given.
    distance : float or None
        A bound on how far a coefficient of the point is from that of `solution`, relative to its size.
    ridge : float
        The ridge term that was added to the objective, if any.
    family : str
        The name of the loss.

    Examples
    --------
    >>> from lvfan import MCP, conditions
    >>> found = conditions.local_minimizer([[1, 0], [0, 1]], [3, 0.1], [3, 0], MCP(), 0.5)
    >>> found.status, found.inactive.status
    ('holds', 'holds')
    """

    stationarity: Verdict
    inactive: Verdict
    curvature: Verdict
    second_order: Verdict
    solution: Array | None = field(default=None, repr=False)
    distance: float | None = None
    ridge: float = 0.0

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        return self.stationarity, self.inactive, self.curvature, self.second_order

    @property
    def family(self) -> str:
        return self.stationarity.family

    @property
    def status(self) -> Status:
        """Whether the point is a strict local minimiser. It can be one although (20) fails."""
        deciding = self.stationarity, self.inactive, self.second_order
        if any(verdict.exceeded for verdict in deciding):
            return "fails"
        return "holds" if all(deciding) else "borderline"

    @property
    def holds(self) -> bool:
        return self.status == "holds"

    def __bool__(self) -> bool:
        return self.holds


def local_minimizer(
    X: MatrixLike,
    y: ArrayLike,
    beta: PerColumn,
    penalty: Penalty,
    lam: float,
    *,
    scale: float = 1.0,
    ridge: float = 0.0,
    tol: float = _DEFAULT.residual,
    rtol: float = _DEFAULT.coefficient,
    penalty_factor: PerColumn | None = None,
    positive: bool = False,
    rigorous: bool = False,
    names: Sequence[str] | None = None,
    family: str | Loss = "gaussian",
    offset: ArrayLike | None = None,
    ties: str = "efron",
    sample_weight: ArrayLike | None = None,
) -> LocalMinimizer:
    """Whether β is a strict local minimiser of ‖y − Xβ‖²/2 + Λ·Σ p_λ(|β_j|), which is (4).

    For another `family` the first term is minus the log-likelihood, summed over the rows. Its gradient then takes the
    place of Xᵀ(Xβ − y) in (18) and (19), and its Hessian on the support that of Q in (20).

    No vector of floats is exactly stationary. β counts as stationary if its residual in (18) is small, and every
    coefficient is close to that of an exact solution. The other conditions are evaluated at that solution.

    Parameters
    ----------
    X : array, DataFrame or sparse matrix of shape (n, p)
        Used as given: it is neither centred nor scaled, and there is no intercept. For one, add a column of ones with
        a penalty factor of 0.
    y : vector of length n
        For "cox", two columns: the time, and 1 for an event.
    beta : vector of length p, or a dict from column names to the nonzero values
    penalty : Penalty
    lam, scale : float
        λ and Λ.
    ridge : float
        Adds Λ·ridge·‖β‖²/2, whatever the penalty factors, so with Λ = n it is the `ridge` of `fit_path`. Q becomes
        X_MᵀX_M + Λ·ridge·I, and β may have more nonzeros than X has rows.
    tol : float
        The residual that counts as small, relative to max|Xᵀy| with the columns at unit length. For another family
        it is relative to the length of the weighted y, or of the events.
    rtol : float
        The distance that counts as close, relative to each coefficient.
    penalty_factor : vector, or dict by column name, optional
        Multiplies each column's penalty: 0 leaves it unpenalised, and inf excludes it. It is read as by `fit_path`.
    positive : bool
        Minimise over β ≥ 0 only.
    rigorous : bool
        Take the floats as exact numbers, and prove the verdicts. Only for least squares without weights or an offset.
    names : sequence of str, optional
        The columns' names, if X has none.
    family : {"gaussian", "huber", "logistic", "poisson", "cox"} or Loss
    offset : vector of length n, optional
        Added to Xβ.
    ties : {"efron", "breslow"}
        How Cox's partial likelihood treats events at the same time.
    sample_weight : vector of length n, optional
        Multiplies each row's term of the loss. It is used as given, not rescaled.

    Returns
    -------
    LocalMinimizer

    Examples
    --------
    >>> from lvfan import L1, conditions
    >>> [conditions.local_minimizer([[1, 0], [0, 1]], [3, z], [2, 0], L1(), 1).status for z in (0.5, 1.5)]
    ['holds', 'fails']

    Here the first row's count of 4 is shrunk to 3, and the second's is too near 1 for its column to enter:

    >>> from math import log
    >>> conditions.local_minimizer([[1, 0], [0, 1]], [4, 1.5], [log(3), 0], L1(), 1, family="poisson").status
    'holds'
    """
    if y is None:
        raise InputError("y is missing; for y = Xβ₀, use conditions.assess")
    loss = as_loss(family, ties)
    ridge = inputs.as_number(ridge, "ridge")
    tolerance = Tolerance(inputs.as_number(tol, "tol"), inputs.as_number(rtol, "rtol"))
    require_verdict(loss, "rigorous" if rigorous else "local")
    if not loss.quadratic or offset is not None or sample_weight is not None:
        if rigorous:
            raise InputError("rigorous=True takes no sample_weight or offset; apply them to X and y first")
        data = as_data(X, {"y": y, "weights": sample_weight, "offset": offset}, names=names, family=loss)
        names = data.names
        penalty_factor = penalty_factors(penalty_factor, data.encoding)
        if not loss.quadratic:
            beta = labels.as_coefficients(beta, "beta", data.X.shape, names)
            factors = as_factors(penalty_factor, data.X.shape, names)
            return likelihood_verdicts(
                loss, data, beta, penalty, lam, scale, ridge, factors, positive, tolerance, names
            )
        X, y = unweighted(data)
    geometry = Geometry(X, beta, "beta", names)
    equation = Equation.of(Projection(geometry, y), penalty, lam, scale, penalty_factor)
    if ridge:
        equation = replace(equation, response=with_ridge(equation.response, equation.scale, ridge))
    _require_allowed(geometry.beta, positive)
    return replace(
        local_verdicts(equation, geometry.beta[geometry.support], tolerance, positive, rigorous), ridge=ridge
    )


def _require_allowed(beta: Array, positive: bool) -> None:
    if positive and (beta < 0).any():
        raise InputError("beta has a negative entry, which positive=True rules out")


def likelihood_verdicts(
    loss: Loss,
    data: Data,
    beta: Array,
    penalty: Penalty,
    lam: float,
    scale: float,
    ridge: float,
    factors: Array,
    positive: bool,
    tol: Tolerance,
    names: Sequence[str] | None,
    intercept: bool = False,
) -> LocalMinimizer:
    """With `intercept`, the last column is one, which neither `ridge` nor `positive` touches."""
    ordinary = np.arange(len(beta)) < len(beta) - intercept
    _require_allowed(beta[ordinary], positive)
    smooth = (factors == 0) & ~(ordinary & bool(positive))  # the objective has no corner where these are zero
    ridges = inputs.as_number(scale, "scale", positive=True) * ridge * ordinary
    likelihood = likelihood_on(loss, data, np.where(smooth, inputs.SMALLEST, beta), ridges, names)
    equation = Equation.of(Projection(likelihood.geometry, None), penalty, lam, scale, factors)
    b, signs = (values[likelihood.geometry.support] for values in (beta, np.sign(beta) * ~smooth))
    verdicts, root, distance = judge_likelihood(likelihood, equation, b, signs, tol, positive)
    return replace(_result(equation, verdicts, root, distance), ridge=ridge)


def local_verdicts(
    equation: Equation, b: Array, tol: Tolerance = _DEFAULT, positive: bool = False, rigorous: bool = False
) -> LocalMinimizer:
    judge = _judge
    if rigorous:
        from lvfan.conditions.local.proof import prove_local

        judge = prove_local
    return _result(equation, *judge(equation, b, tol, positive))


def _result(equation: Equation, verdicts: list[Verdict], root: Array | None, distance: float | None) -> LocalMinimizer:
    geometry = equation.geometry
    solution = None if root is None else geometry.embedded(root)
    first, second, third, fourth = (assuming(v, equation.penalty.unproven(geometry.reach)) for v in verdicts)
    return LocalMinimizer(first, second, third, fourth, solution, distance)


def _judge(
    equation: Equation, b: Array, tol: Tolerance, positive: bool
) -> tuple[list[Verdict], Array | None, float | None]:
    """The four verdicts in floating point, the exact solution next to b, and the distance to it."""
    _ = equation.geometry.basis  # a singular Q is an error before it is anything else
    stationarity = residual_verdict(equation, b, tol.residual)
    distance = None
    root = equation.nearest_root(b) if stationarity else None
    point, blur = (b, np.zeros_like(b)) if root is None else (root, _root_rounding(equation, root))
    if stationarity:
        stationarity, distance = beside_solution(stationarity, equation, b, root, blur, tol.coefficient)
    least, greatest = concavity_near(equation.penalty, np.abs(point), blur, equation.lam)
    verdicts = [stationarity, _inactive(equation, point, blur * greatest, root is not None, positive)]
    bends = equation.weights * least, equation.bends(point, np.sign(point)), equation.weights * greatest
    return [*verdicts, *curvature_verdicts(equation, *bends)], root, distance


def _root_rounding(equation: Equation, root: Array) -> Array:
    """A bound on the distance from the computed solution of (18) to the true one."""
    geometry = equation.geometry
    response = equation.response
    signs = np.sign(root)
    lengths = geometry.norms[geometry.support]
    kappa = geometry.condition_number
    size = kappa * np.linalg.norm(lengths * (geometry.gram_inverse @ equation.pull(root, signs)))
    size += kappa**2 * np.linalg.norm(equation.pull(root, signs) / lengths)
    if not response.exact:
        size += kappa * np.linalg.norm(response.y) + kappa**2 * np.linalg.norm(response.rest)
        size += kappa * np.linalg.norm(lengths * response.least_squares)
    error = geometry.roundoff * (size / lengths + np.abs(root)) + np.abs(equation.residual(root, signs))
    try:
        return np.minimum(np.abs(np.linalg.inv(equation.jacobian(root, signs))) @ error, np.abs(root))
    except np.linalg.LinAlgError:
        return np.abs(root)


def _inactive(equation: Equation, b: Array, slope_blur: Array, solves: bool, positive: bool) -> Verdict:
    geometry = equation.geometry
    response = equation.response
    penalty = equation.penalty
    lengths = geometry.norms[geometry.support]
    if solves:  # by (18), Xᵀ(y − Xb) splits into two terms, and neither cancels as λ → 0
        pull = equation.pull(b, np.sign(b))
        gradient = response.unexplained + geometry.loadings @ pull
        pull_blur = equation.weights * (slope_blur + slope_rounding(penalty, np.abs(b), equation.lam))
        error = geometry.rounding(pull) + absolute_product(geometry.loadings, pull_blur)
        if not response.exact:
            size = np.linalg.norm(response.y) + geometry.condition_number * np.linalg.norm(response.rest)
            error += geometry.roundoff * geometry.norms * (size + np.abs(lengths * response.least_squares).sum())
    else:
        gradient = inputs.transposed_product(geometry.X, response.y - geometry.columns @ b)
        error = geometry.roundoff * geometry.norms * (np.linalg.norm(response.y) + np.abs(lengths * b).sum())
    return inactive_verdict(equation, gradient, error, positive)
