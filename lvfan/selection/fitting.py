"""`fit_path`: the grid of λ, and solving along it."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lvfan import inputs
from lvfan._internal.hints import Columns, MatrixLike, PerColumn
from lvfan.engine.path.solver import GRID_POINTS, Engine, Solution
from lvfan.inputs import Array, ConvergenceWarning, InputError
from lvfan.penalties import Penalty
from lvfan.penalties.base import as_penalty
from lvfan.selection.path import Path, described
from lvfan.selection.settings import Settings
from lvfan.selection.uniqueness import find_ambiguity
from lvfan.tables.arguments import as_data, penalty_factors


def as_lambdas(lambdas: Any, name: str = "lambdas") -> Array:
    values = inputs.as_finite(lambdas, name)
    if values.ndim > 1 or not values.size or (values < 0).any():
        raise InputError(f"{name} must be one or more numbers of at least 0")
    return np.sort(values.ravel())[::-1].copy()


def default_lambdas(engine: Engine, penalty: Penalty, count: int, ratio: float | None, deeper: float = 1.0) -> Array:
    position = np.linspace(0, 1, inputs.as_count(count, "n_lambdas"))
    if ratio is None:
        return engine.grid(penalty, (engine.depth / deeper) ** position)
    if not inputs.as_number(ratio, "lambda_min_ratio", positive=True) < 1:
        raise InputError(f"lambda_min_ratio must be below 1, not {ratio:g}")
    return engine.grid(penalty, np.ones(1)) * ratio**position


def warn_unless(converged: Array, kkt: Array, settings: Settings) -> None:
    if not converged.all():
        warnings.warn(
            f"{np.count_nonzero(~converged)} of {converged.size} fits did not converge (the largest KKT residual is "
            f"{kkt.max():.2g}, against tol = {settings.tol:g}); raise max_iter or tol",
            ConvergenceWarning,
            stacklevel=3,
        )


def solve_path(
    engine: Engine, settings: Settings, penalty: Penalty, lambdas: Array, solution: Solution | None = None
) -> Path:
    design = engine.design
    solution = solution or engine.solve(penalty, lambdas)
    if not len(lambdas := lambdas[: len(solution.coef)]):
        raise InputError(f"no λ that was asked for has a fit: {solution.stopped}")
    coef = np.zeros((len(lambdas), design.p))
    used = solution.coef / design.spread[solution.columns] + 0.0
    coef[:, solution.columns] = used
    kkt = solution.kkt / (engine.unit or 1.0)
    mse = design.mean_deviance(solution)
    intercept = design.intercepts(solution)
    converged = solution.solved & (kkt <= settings.tol)
    chosen = solution.columns[used.any(axis=0)]
    ambiguity = find_ambiguity(
        design, engine.problem.factors, penalty, lambdas, chosen, settings.positive, engine.ridge
    )
    fits = penalty, lambdas, coef, intercept, kkt, converged, solution.sweeps, mse
    return Path(*fits, design.names, settings, ambiguity, deviance=mse * design.total_weight, stopped=solution.stopped)


def fit_path(
    X: MatrixLike,
    y: ArrayLike,
    penalty: Penalty,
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
    family: str = "gaussian",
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
    penalty : Penalty
        Such as ``SICA(1)``, ``MCP(3)`` or ``L1()``.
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
    family : {"gaussian", "logistic", "poisson", "cox"}
        Least squares, or the likelihood to penalise.
    offset : one number for each row, optional
        Added to the linear predictor.
    ties : {"efron", "breslow"}
        How a Cox model treats tied times.

    Returns
    -------
    Path
        Where coefficients run off, as on separable data, it ends early with a warning: `stopped` says why, and
        `lambdas` holds only those solved. If there are none, that is an `InputError`.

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
    penalty = as_penalty(penalty)
    lambdas = None if lambdas is None else as_lambdas(lambdas)
    data = as_data(X, {"y": y, "weights": sample_weight, "offset": offset}, categorical, family=family)
    factors = penalty_factors(penalty_factor, data.encoding)
    settings = Settings(fit_intercept, standardize, tol, solver, factors, positive, max_iter, ridge, family, ties)
    engine = settings.engine(data.X, *map(data.companions.get, ("y", "weights", "offset")))
    engine.design.names = data.names  # for the sentence that says where a path stops
    if lambdas is None:
        lambdas = default_lambdas(engine, penalty, n_lambdas, lambda_min_ratio)
    path = described(solve_path(engine, settings, penalty, lambdas), data)
    warn_unless(path.converged, path.kkt, settings)
    if path.stopped:
        warnings.warn(path.stopped, ConvergenceWarning, stacklevel=2)
    return path
