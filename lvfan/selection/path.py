"""A fitted path: its predictions, and the verdicts on its fits."""

from __future__ import annotations

import numbers
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from lvfan import inputs
from lvfan._internal.hints import MatrixLike
from lvfan.conditions import GlobalMinimizer, LocalMinimizer, local_minimizer
from lvfan.conditions.certificate import Progress, minimize
from lvfan.conditions.local.model import require_verdict
from lvfan.conditions.local.residual import Tolerance
from lvfan.conditions.local.stationary import as_factors
from lvfan.engine.certificate.objective import Objective
from lvfan.inputs import Array, Inapplicable, InputError
from lvfan.losses import Loss
from lvfan.penalties import Penalty
from lvfan.results import PlottableResult
from lvfan.selection.design import Design
from lvfan.selection.likelihood import LikelihoodDesign
from lvfan.selection.likelihood_verdict import judge_fit
from lvfan.selection.same_data import require_same_data
from lvfan.selection.settings import Settings  # pickles of 0.1.0 look for it in this module
from lvfan.selection.uniqueness import Ambiguity
from lvfan.tables.arguments import as_new_data
from lvfan.tables.encoding import Encoding
from lvfan.tables.frames import framed, is_frame
from lvfan.tables.prepare import Data
from lvfan.tables.response import LEAST_SQUARES, Response
from lvfan.tables.table import distinct


class NoSuchFit(InputError, IndexError):
    """Also an IndexError, as Python's own complaint about an index is."""


@dataclass(frozen=True, eq=False)
class Path(PlottableResult):
    """The fits that `fit_path` returns. Every array has one entry, or row, for each λ.

    Attributes
    ----------
    penalty : Penalty
    lambdas : ndarray
        In decreasing order.
    coef, intercept : ndarray
        In the units of X.
    nonzeros : ndarray
        How many columns each fit uses.
    kkt, converged, sweeps : ndarray
        The largest violation of the KKT conditions, on the scale of `tol`; whether the fit converged; and the sweeps
        of coordinate descent that it took.
    mse : ndarray
        RSS/n; for any other loss, the deviance over n.
    deviance : ndarray
        With the weights as given; for least squares, the RSS.
    names : tuple of str, or None
        Of the coefficients.
    encoding : Encoding or None
        How a table became X; None for a plain array.
    notes : tuple of str
        What was done to the table.
    response
        How y was read: its `family`, and the `classes` of a logistic model.
    stopped : str or None
        Why the path ends before its last λ, if it does.
    weighted : bool
        Whether the rows were given weights.

    Examples
    --------
    >>> import lvfan, numpy as np
    >>> X = np.random.default_rng(0).standard_normal((40, 5))
    >>> y = 2 * X[:, 1] + 0.1 * np.cos(np.arange(40))
    >>> path = lvfan.fit_path(X, y, lvfan.MCP(3), lambdas=[5, 0.2])
    >>> path.nonzeros, path.converged
    (array([0, 1]), array([ True,  True]))
    """

    penalty: Penalty
    lambdas: Array = field(repr=False)
    coef: Array = field(repr=False)
    intercept: Array = field(repr=False)
    kkt: Array = field(repr=False)
    converged: Array = field(repr=False)
    sweeps: Array = field(repr=False)
    mse: Array = field(repr=False)
    names: tuple[str, ...] | None = field(repr=False)
    _settings: Settings = field(repr=False)
    _ambiguity: Ambiguity = field(default=Ambiguity(), repr=False)
    encoding: Encoding | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    response: Response = field(default=LEAST_SQUARES, repr=False)
    deviance: Array | None = field(default=None, repr=False)
    stopped: str | None = field(default=None, repr=False)
    weighted: bool = field(default=False, repr=False)

    @property
    def loss(self) -> Loss:
        """The family's loss, with its `name`, `deviance`, `mean` and any parameters that it took from the data."""
        return self._settings.loss

    @property
    def ridge(self) -> float:
        """The weight of the term ridge·‖β‖²/2 in every fit."""
        return float(self._settings.ridge)

    @property
    def nonzeros(self) -> Array:
        return np.count_nonzero(self.coef, axis=1)

    def why_not_unique(self, index: int = -1) -> str | None:
        """Why other coefficients do exactly as well as the fit at `lambdas[index]`, if a reason is known.

        Parameters
        ----------
        index : int
            Which fit; the last by default.

        Returns
        -------
        str or None
            The reason: a chosen column is perfectly correlated with another, or columns that bear no penalty (at
            λ = 0, all of them) are linearly dependent. None does not prove that the fit is the only minimiser.

        Examples
        --------
        >>> import lvfan
        >>> lvfan.fit_path([[1, 1], [2, 2], [4, 4]], [1, 2, 3], lvfan.L1()).why_not_unique()
        'columns x1 and x2 are perfectly correlated, so either can stand in for the other'
        """
        _require_index(self, index)
        return self._ambiguity.reason(self.coef[index], self.lambdas[index], self.names)

    def predict(self, X: MatrixLike, *, offset: ArrayLike | None = None, linear: bool = False) -> Array:
        """Predictions for new rows, with a column for each λ.

        A logistic model gives the probability of the event, a Poisson model the expected count, and a Cox model the
        risk relative to a row of zeros.

        Parameters
        ----------
        X : array or data frame
            A frame's columns are matched by name and encoded as they were for the fit; others are ignored. An
            array's go by position. After a fit to an array, the names are x1, x2, …; a frame with none of them goes
            by position. A dict of columns is a frame, and so is one row, as a dict or as a Series labelled by names.
        offset : one number, or one for each row
            Needed if the fit had an offset. For a Poisson model, 0 gives the rate per unit of exposure.
        linear : bool
            Give the linear predictor instead: the log of the odds, of the count or of the relative risk.

        Returns
        -------
        ndarray
            A row for each row of X, and a column for each λ.

        Raises
        ------
        InputError
            Naming every absent column, and every missing value or new level in a column that some fit uses.

        Examples
        --------
        >>> import lvfan, pandas as pd
        >>> X = pd.DataFrame({"diet": ["low", "high", "high", "low"]})
        >>> path = lvfan.fit_path(X, [1, 4, 6, 3], lvfan.L1(), lambdas=[0])
        >>> path.predict(pd.DataFrame({"id": [7], "diet": ["low"]})).round(6)
        array([[2.]])
        """
        return predictions(self, X, self.coef.T, self.intercept, offset, linear)

    def local_minimizer(
        self,
        X: MatrixLike,
        y: ArrayLike,
        index: int = -1,
        *,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        rigorous: bool = False,
    ) -> LocalMinimizer:
        """Whether the fit at `lambdas[index]` is a strict local minimiser of its objective.

        Parameters
        ----------
        X, y, sample_weight, offset
            The data of the fit, as they were given then. Other data are refused.
        index : int
            Which fit; the last by default.
        rigorous : bool
            Prove the verdict, taking the floats as exact. For least squares only.

        Returns
        -------
        LocalMinimizer
            The verdict of Theorem 1, and each of its conditions.

        Examples
        --------
        >>> import lvfan, numpy as np
        >>> X = np.random.default_rng(0).standard_normal((40, 5))
        >>> y = 2 * X[:, 1] + 0.1 * np.cos(np.arange(40))
        >>> lvfan.fit_path(X, y, lvfan.MCP(3), lambdas=[0.2]).local_minimizer(X, y).status
        'holds'
        """
        design = design_as_fitted(self, X, {"y": y, "weights": sample_weight, "offset": offset}, index)
        return check_fit(self, design, index, rigorous)

    def global_minimizer(
        self,
        X: MatrixLike,
        y: ArrayLike,
        index: int = -1,
        *,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        gap: float = 1e-6,
        effort: float = 1.0,
        progress: Progress | None = None,
    ) -> GlobalMinimizer:
        """The global minimiser of the objective at `lambdas[index]`, and whether the fit there is it.

        Parameters
        ----------
        X, y, sample_weight, offset
            The data that the path was fitted to. They are centred, scaled and weighted as they were then. Data
            on which the fit has another mean squared error or intercept are refused.
        index : int
            Which fit; the last by default.
        gap, effort, progress
            As in `lvfan.conditions.global_minimizer`.

        Returns
        -------
        GlobalMinimizer
            Its objective is the fit's, RSS/(2n) plus the penalties, and its `coef` is in the units of X. `fit_status`
            says whether the fit is the global minimiser.

        Examples
        --------
        >>> import lvfan
        >>> X, y = [[1, 0], [0, 1], [1, 1], [2, 0]], [1, 2, 4, 2]
        >>> lvfan.fit_path(X, y, lvfan.MCP(), lambdas=[0.1]).global_minimizer(X, y).fit_status
        'global'
        """
        design = design_as_fitted(self, X, {"y": y, "weights": sample_weight, "offset": offset}, index)
        return certify_fit(self, design, index, gap, effort, progress)


def new_data(
    path: Path, X: MatrixLike, companions: dict[str, object], by_position: bool = False, used: Array | None = None
) -> Data:
    """Data encoded as the path's own was. A path that release 0.1.0 pickled has names but no encoding."""
    if path.response.has_offset and companions.get("offset") is None:
        raise InputError("the model was fitted with an offset, so give offset= for these rows too (0 for none)")
    X = framed(X)
    encoding = path.encoding or (Encoding(distinct(path.names)) if path.names else None)
    if encoding is None and is_frame(X):
        encoding = Encoding(inputs.default_names(path.coef.shape[1]), named=False)
    data = as_new_data(X, encoding, companions, by_position, path.response, used)
    if data.X.shape[1] != path.coef.shape[1]:
        raise InputError(f"X has {data.X.shape[1]} columns but the model was fitted to {path.coef.shape[1]}")
    return data


def predictions(
    path: Path, X: MatrixLike, coef: Array, intercept: ArrayLike, offset: ArrayLike | None = None, linear: bool = False
) -> Array:
    used = np.flatnonzero(coef.reshape(len(coef), -1).any(axis=1))
    data = new_data(path, X, {"offset": offset}, used=used)
    inputs.column_norms(data.X, path.names)
    eta = data.X[:, used] @ coef[used] + intercept
    if offset is not None:
        eta = (eta.T + data.companions["offset"]).T
    return eta if linear else path.loss.predict(eta)


def _require_index(path: Path, index: int) -> None:
    count = len(path.lambdas)
    if isinstance(index, bool) or not (isinstance(index, numbers.Integral) and -count <= int(index) < count):
        raise NoSuchFit(
            f"index must be a whole number from {-count} to {count - 1}, as the path has {count} fit(s), not {index!r}"
        )


def design_as_fitted(
    path: Path, X: MatrixLike, companions: dict[str, object], index: int, by_position: bool = False
) -> Design:
    """The design of these data, which must be those of the fit at `index`."""
    data = new_data(path, X, companions, by_position)
    _require_index(path, index)
    design = path._settings.design(data)
    require_same_data(design, path.coef[index], path.intercept[index], path.mse[index])
    return design


def check_fit(path: Path, design: Design, index: int, rigorous: bool = False) -> LocalMinimizer:
    require_verdict(path.loss, "rigorous" if rigorous else "local")
    settings = path._settings
    lam = path.lambdas[index]
    gamma = path.coef[index] * design.spread
    factors = np.where(design.live, as_factors(settings.penalty_factor, (design.n, design.p), path.names), np.inf)
    if lam == 0:
        plain = "ridge regression" if path.ridge else path.loss.words.unpenalised
        raise Inapplicable("it needs λ > 0", f"at λ = 0 the fit is {plain}", lead="Theorem 1 does not apply: ")
    # The solver bounds the gradient, which leaves a small coefficient loose; the verdict says how loose.
    tol = Tolerance(max(settings.tol, 1e-9), 0.25)
    if isinstance(design, LikelihoodDesign):
        fit = path.coef[index], path.intercept[index], path.penalty, lam, path.ridge
        return judge_fit(design, *fit, factors, bool(settings.positive), tol, path.names)
    root = np.sqrt(design.n)
    return local_minimizer(
        design.matrix(np.flatnonzero(gamma), root),
        design.y * root,
        gamma,
        path.penalty,
        lam,
        scale=design.n,
        ridge=path.ridge,
        tol=tol.residual,
        rtol=tol.coefficient,
        penalty_factor=factors,
        positive=settings.positive,
        rigorous=rigorous,
        names=path.names,
    )


def certify_fit(
    path: Path, design: Design, index: int, gap: float = 1e-6, effort: float = 1.0, progress: Progress | None = None
) -> GlobalMinimizer:
    require_verdict(path.loss, "global")
    settings = path._settings
    fit = path.coef[index].copy()
    factors = as_factors(settings.penalty_factor, (design.n, design.p), path.names)
    objective = Objective(
        design, path.penalty, float(path.lambdas[index]), factors, path.ridge, bool(settings.positive)
    )
    result = minimize(objective, fit * design.spread, gap, effort, progress)
    coef = result.coef / design.spread
    intercept = float(design.y_mean - coef @ design.mean)
    return replace(result, coef=coef, intercept=intercept, fit_coef=fit, names=path.names)
