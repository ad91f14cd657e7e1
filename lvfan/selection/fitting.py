"""`fit_path`: a fit at every λ."""

from __future__ import annotations

import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lvfan._internal.hints import Columns, MatrixLike, PerColumn
from lvfan.engine.likelihood.separation import is_bounded
from lvfan.engine.path.solver import GRID_POINTS
from lvfan.inputs import ConvergenceWarning
from lvfan.losses import Loss
from lvfan.penalties import Penalty
from lvfan.selection.choice import choose_penalty
from lvfan.selection.fitter import Fitter, as_lambdas
from lvfan.selection.path import Path
from lvfan.selection.settings import Settings
from lvfan.tables.arguments import as_data
from lvfan.tables.prepare import Data


def _reaches_far(path: Path, data: Data) -> bool:
    """Whether the last fit may have a coefficient that is running off, though the solver did not have to hold it."""
    return is_bounded(path.penalty) and bool(np.ptp(data.X @ path.coef[-1]) > 8)


def fit_path(
    X: MatrixLike,
    y: ArrayLike,
    penalty: str | Penalty,
    *,
    lambdas: ArrayLike | None = None,
    fit_intercept: bool = True,
    standardize: bool = True,
    tol: float = 1e-6,
    solver: str = "auto",
    ridge: float = 0.0,
    sample_weight: ArrayLike | None = None,
    penalty_factor: PerColumn | None = None,
    positive: bool = False,
    n_lambdas: int = GRID_POINTS,
    lambda_min_ratio: float | None = None,
    max_iter: int = 10_000,
    categorical: Columns | None = None,
    family: str | Loss = "gaussian",
    offset: ArrayLike | None = None,
    ties: str = "efron",
) -> Path:
    """Fit a penalised regression at each of a decreasing sequence of λ.

    It minimises RSS/(2n) + Σ factor_j·p_λ(|β_j|); for another `family`, minus the log-likelihood stands for RSS/2. The
    same call always gives the same result. To choose among the fits, use `tune`.

    Parameters
    ----------
    X : array, sparse matrix, or pandas, polars or Arrow table
        A table's text and categorical columns become indicator columns named ``column=level``.
    y : one entry for each row
        Numbers; two classes for "logistic"; counts for "poisson"; for "cox" two columns, the time and 1 for an event.
        Labels on y, the weights and the penalty factors are matched to X's or refused.
    penalty : Penalty or str
        Such as ``SICA(1)``, ``MCP(3)`` or ``L1()``. A name, such as "mcp", has its default a.
    lambdas : numbers, optional
        The values of λ. By default a grid runs down from the empty model.
    n_lambdas : int
        The length of that grid.
    lambda_min_ratio : float, optional
        Its last λ over its first.
    sample_weight : one number for each row, optional
        The loss becomes a weighted mean. 0 removes a row.
    fit_intercept : bool
        Fit an intercept, which is not penalised.
    standardize : bool
        Penalise the coefficients of standardised columns. Results are in the units of X either way.
    tol : float
        The largest violation of the KKT conditions allowed, relative to the largest gradient of the empty model.
    solver : {"auto", "search", "lla", "lla-lasso", "lla-ols"}
        "auto" follows the path down from the empty model. "search" also tries other sets of columns, at about ten
        times the cost, and is never worse. The rest are the paper's reweighted lasso, started from the previous λ, the
        lasso or least squares. A likelihood has only "auto".
    penalty_factor : a number for each column, or a dict by name, optional
        Multiplies each column's penalty: 0 leaves it unpenalised, and ∞ excludes it.
    positive : bool
        Allow no negative coefficient.
    max_iter : int
        The most sweeps of coordinate descent at one λ. Reaching it gives a `ConvergenceWarning`.
    categorical : names or positions, optional
        Columns of numeric codes to turn into indicators, as text and categorical columns are.
    ridge : float
        Adds ridge·‖β‖²/2, the same at every λ and whatever the penalty factors. The lasso becomes the elastic net.
    family : {"gaussian", "huber", "logistic", "poisson", "cox"} or Loss
        Least squares, Huber's loss for a y with outliers, or the likelihood to penalise. See `lvfan.losses`.
    offset : one number for each row, optional
        Added to the linear predictor.
    ties : {"efron", "breslow"}
        How a Cox model treats tied times.

    Returns
    -------
    Path
        Where the columns fit every row perfectly, as on separable data, it ends with that fit and a warning: `stopped`
        says why, and `lambdas` holds only those solved. A coefficient that runs off on some rows alone, as that of a
        level with no events does, gets a finite stand-in and a warning, and the path goes on.

    Notes
    -----
    scikit-learn's elastic net is the lasso with λ = alpha·l1_ratio and ridge = alpha − λ.

    Examples
    --------
    >>> import lvfan, numpy as np
    >>> X = np.random.default_rng(0).standard_normal((40, 5))
    >>> y = 2 * X[:, 1] + 0.1 * np.cos(np.arange(40))
    >>> lvfan.fit_path(X, y, lvfan.MCP(3), lambdas=[5, 0.2]).coef.round(1)
    array([[0., 0., 0., 0., 0.],
           [0., 2., 0., 0., 0.]])
    """
    penalty = choose_penalty(penalty)
    grid = None if lambdas is None else as_lambdas(lambdas)
    data = as_data(X, {"y": y, "weights": sample_weight, "offset": offset}, categorical, family=family)
    fitter = Fitter(data, Settings.of(locals(), data.encoding))
    grid = fitter.grid(penalty, n_lambdas, lambda_min_ratio) if grid is None else grid
    solution = fitter.engine.solve(penalty, grid)
    path = fitter.path(penalty, grid, solution)
    fitter.warn_unless(path.converged, path.kkt, stacklevel=2)
    notes: tuple[str, ...] = ()
    if fitter.engine.may_stop and not path.stopped and (solution.held or _reaches_far(path, fitter.data)):
        found = fitter.unbounded(path, -1)
        notes = found.notes if found.stand_ins else ()
    for message in filter(None, (path.stopped, *notes)):
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return replace(path, notes=path.notes + notes)
