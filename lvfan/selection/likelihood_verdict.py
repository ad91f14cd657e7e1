"""Theorem 1 for a fit with any loss but least squares, on the columns as they were fitted."""

import numpy as np

from lvfan import inputs
from lvfan.conditions.local import LocalMinimizer, likelihood_verdicts
from lvfan.conditions.local.residual import Tolerance
from lvfan.inputs import Array, Matrix
from lvfan.penalties import Penalty
from lvfan.selection.likelihood import LikelihoodDesign
from lvfan.tables import labels
from lvfan.tables.prepare import Data


def _standardised(design: LikelihoodDesign, needed: Array) -> Matrix:
    """X centred and scaled, then a column of ones if there is an intercept.

    In a sparse X only the `needed` columns are centred. That makes no difference to the gradient of the others at a
    solution, where the residuals sum to zero.
    """
    X = design.data.X
    ones = np.ones((design.n, int(design.has_intercept)))
    if not inputs.is_sparse(X):
        matrix = np.hstack([X, ones], dtype=float)
        matrix[:, : design.p] -= design.mean
        matrix[:, : design.p] /= design.spread
        return matrix
    from scipy.sparse import csc_array, hstack

    means = csc_array(np.ones((design.n, 1))) @ csc_array(design.mean[None] * needed)
    return hstack([(X - means) * (1 / design.spread), csc_array(ones)], format="csc")


def judge_fit(
    design: LikelihoodDesign,
    coef: Array,
    intercept: float,
    penalty: Penalty,
    lam: float,
    ridge: float,
    factors: Array,
    positive: bool,
    tol: Tolerance,
    names: tuple[str, ...] | None,
) -> LocalMinimizer:
    """With Λ = n and weights that sum to n. The intercept is that of the centred columns, and comes last."""
    companions = {"y": design.data.y, "weights": design.weights * design.n, "offset": design.offset}
    data = Data(_standardised(design, (coef != 0) | (factors == 0)), companions)
    beta = coef * design.spread
    if design.has_intercept:
        beta = np.append(beta, intercept + design.offset_level + coef @ design.mean)
        factors = np.append(factors, 0.0)
        names = (*(names or inputs.default_names(design.p)), labels.intercept_name(names or ()))
    return likelihood_verdicts(
        design.loss, data, beta, penalty, lam, design.n, ridge, factors, positive, tol, names, design.has_intercept
    )
