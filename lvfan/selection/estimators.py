"""scikit-learn estimators for least squares. As in scikit-learn, λ is called alpha."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sklearn.base import RegressorMixin

from lvfan import inputs
from lvfan._internal.hints import MatrixLike
from lvfan.inputs import Array
from lvfan.selection.base import AtOneLambda, CrossValidated, Estimator, Tuned
from lvfan.selection.fitter import Fitter
from lvfan.selection.tuning import Tuning


class _Regressor(RegressorMixin, Estimator):
    def predict(self, X: MatrixLike) -> Array:
        """Predict the response.

        Parameters
        ----------
        X : array, sparse matrix or table
            New rows. Columns are matched and encoded as by `Path.predict`.

        Returns
        -------
        ndarray
            One prediction for each row.

        Examples
        --------
        >>> import lvfan, numpy as np
        >>> X = np.random.default_rng(0).standard_normal((40, 5))
        >>> y = 2 * X[:, 1] + 0.1 * np.cos(np.arange(40))
        >>> lvfan.ConcaveRegressor("mcp").fit(X, y).predict([[0, 1, 0, 0, 0]]).round(1)
        array([2.])
        """
        return self._linear(X)


class ConcaveRegressor(_Regressor, AtOneLambda):
    """Penalised least squares at one λ, reached along a path.

    Parameters
    ----------
    penalty : str or Penalty
        A name ("sica", "scad", "mcp", "log", "l1", "l0"), a formula in t, or a penalty object.
    alpha : float
        λ, the strength of the penalty in RSS/(2n) + Σ p_λ(|β_j|).
    a : float, optional
        The penalty's shape, if not its default. A smaller a is more concave.
    refit : bool
        End with least squares on the chosen columns.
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

    Attributes
    ----------
    coef_, intercept_ : ndarray and float
        In the units of X.
    names_, support_ : ndarray
        The names of the coefficients, and the positions of those that are not 0.
    alpha_, a_, penalty_
        The λ, the a and the penalty of the fit.
    path_ : Path
        The fit, before any refit.
    encoding_, notes_
        How a table became X, and what was done to it.
    index_ : int
        The place of `alpha_` in `path_`.
    n_iter_ : int
        The sweeps of coordinate descent at that λ.
    n_features_in_, feature_names_in_
        The number of X's own columns, and their names if it had any.
    feature_importances_ : ndarray
        For each of those columns, the size of its coefficients.

    Examples
    --------
    >>> import lvfan, numpy as np
    >>> X = np.random.default_rng(0).standard_normal((40, 5))
    >>> y = 2 * X[:, 1] + 0.1 * np.cos(np.arange(40))
    >>> lvfan.ConcaveRegressor("mcp", alpha=0.2).fit(X, y).coef_.round(1)
    array([0., 2., 0., 0., 0.])
    """


class ConcaveRegressorCV(_Regressor, CrossValidated):
    """Penalised least squares, with λ and a chosen by cross-validation.

    Parameters
    ----------
    penalty : str or Penalty
        A name ("sica", "scad", "mcp", "log", "l1", "l0") has its a tuned too; an object or a formula keeps its own.
    a, alphas : numbers, optional
        The values of a and of λ to try, if not the default grids.
    n_alphas : int
        The length of the default grid of λ.
    full_grid : bool
        Score all of it, even after the score has clearly turned.
    cv : int, splitter, pairs of training and test rows, or a fold's label for each row
        A number of folds is shuffled by `random_state`.
    rule : {"min", "1se"}
        The least error, or the largest λ within one standard error of it.
    random_state, n_jobs : int
        For shuffling the folds; and how many of them run at once, with -1 for all cores.
    refit, fit_intercept, standardize, tol, solver, penalty_factor, positive, max_iter, categorical, ridge
        As for `ConcaveRegressor`.

    Attributes
    ----------
    coef_, intercept_ : ndarray and float
        In the units of X.
    names_, support_ : ndarray
        The names of the coefficients, and the positions of those that are not 0.
    alpha_, a_, penalty_
        The λ, the a and the penalty that were chosen.
    path_, encoding_, notes_, index_, n_iter_, n_features_in_, feature_names_in_, feature_importances_
        As for `ConcaveRegressor`.
    selection_ : Selection
        Every score. It prints as a report, and has `plot`.

    Examples
    --------
    >>> import lvfan, numpy as np
    >>> X = np.random.default_rng(0).standard_normal((40, 5))
    >>> y = 2 * X[:, 1] + 0.1 * np.cos(np.arange(40))
    >>> lvfan.ConcaveRegressorCV(rule="1se").fit(X, y).support_
    array([1])
    """


@dataclass(eq=False, repr=False, kw_only=True)
class ConcaveRegressorIC(_Regressor, Tuned):
    """Penalised least squares, with λ and a chosen by an information criterion.

    Parameters
    ----------
    penalty : str or Penalty
        A name ("sica", "scad", "mcp", "log", "l1", "l0") has its a tuned too; an object or a formula keeps its own.
    a, alphas : numbers, optional
        The values of a and of λ to try, if not the default grids.
    n_alphas : int
        The length of the default grid of λ.
    full_grid : bool
        Score all of it, even after the score has clearly turned.
    criterion : {"auto", "bic", "ebic"}
        "auto" is the extended BIC when p ≥ n, and otherwise BIC.
    gamma : float
        EBIC's weight on log p.
    weight_type : {"auto", "frequency", "precision"}
        Frequency weights count as repeated rows in the criterion's n. "auto" takes whole numbers for frequencies.
    refit, fit_intercept, standardize, tol, solver, penalty_factor, positive, max_iter, categorical, ridge
        As for `ConcaveRegressor`.

    Attributes
    ----------
    coef_, intercept_ : ndarray and float
        In the units of X.
    names_, support_ : ndarray
        The names of the coefficients, and the positions of those that are not 0.
    alpha_, a_, penalty_
        The λ, the a and the penalty that were chosen.
    path_, encoding_, notes_, index_, n_iter_, n_features_in_, feature_names_in_, feature_importances_
        As for `ConcaveRegressor`.
    selection_ : Selection
        Every score. It prints as a report, and has `plot`.

    Examples
    --------
    >>> import lvfan, numpy as np
    >>> X = np.random.default_rng(0).standard_normal((40, 5))
    >>> y = 2 * X[:, 1] + 0.1 * np.cos(np.arange(40))
    >>> lvfan.ConcaveRegressorIC(criterion="ebic").fit(X, y).support_
    array([1])
    """

    criterion: str = "auto"
    gamma: float = 1.0
    weight_type: str = "auto"

    def _tuning(self, fitter: Fitter) -> Tuning:
        method = inputs.as_choice(self.criterion, "criterion", ("auto", "bic", "ebic"))
        if method == "auto":
            method = "ebic" if fitter.design.p >= fitter.design.sample_size else "bic"
        return replace(super()._tuning(fitter), method=method, gamma=self.gamma)
