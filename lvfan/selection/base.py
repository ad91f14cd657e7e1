"""What the scikit-learn regressors and classifiers share."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted, validate_data

from lvfan import inputs
from lvfan._internal.hints import Columns, Folds, MatrixLike, PerColumn, Seed
from lvfan.conditions import GlobalMinimizer, LocalMinimizer
from lvfan.conditions.certificate import Progress
from lvfan.inputs import Array, InputError
from lvfan.penalties import Penalty
from lvfan.selection.path import Path, certify_fit, check_fit, described, new_data, predictions
from lvfan.selection.settings import Settings
from lvfan.selection.tuning import tune
from lvfan.tables.arguments import as_data, penalty_factors
from lvfan.tables.frames import is_frame
from lvfan.tables.prepare import Data

Fit: TypeAlias = tuple[
    Path, int, Array, float
]  # a path, the place of the chosen λ in it, the coefficients and the intercept


class Estimator(BaseEstimator):
    """scikit-learn reads the parameters from each `__init__`, which is why those spell them all out."""

    _family = "gaussian"
    penalty: Any
    a: Any
    refit: bool
    categorical: Any = None  # also for an estimator that was pickled without one
    ridge: float = 0.0  # likewise
    path_: Path
    intercept_: Any  # a classifier's is an array of one

    def _store(self, arguments: dict[str, Any]) -> None:
        for name in self._get_param_names():
            setattr(self, name, arguments[name])

    def _validated(self, *data: Any, **options: Any) -> Any:
        for values, name in zip(data, "Xy", strict=False):
            inputs.require_unmasked(values, name)
        try:
            return validate_data(self, *data, accept_sparse=("csc", "csr"), **options)
        except ValueError as error:
            raise InputError(str(error)) from error

    def _solve(self, X: Any, y: Any, sample_weight: Any, options: dict[str, Any]) -> Fit:
        raise NotImplementedError

    def _tuned(self, X: Any, y: Any, **options: Any) -> Fit:
        grid = self.get_params()
        self.selection_ = chosen = tune(
            X,
            y,
            self.penalty,
            a=self.a,
            lambdas=grid["alphas"],
            n_lambdas=grid["n_alphas"],
            refit=self.refit,
            **options,
        )
        return chosen.path, chosen.index, chosen.coef, chosen.intercept

    def _data(self, X: Any, y: Any, companions: dict[str, Any]) -> Data:
        """A plain array gets scikit-learn's own checks, whose wording its tools expect."""
        if not is_frame(X) and self.categorical is None:
            X, y = self._validated(X, y, y_numeric=True)
            return as_data(X, {"y": y, **companions}, by_position=True, family=self._family)
        data = as_data(X, {"y": y, **companions}, self.categorical, by_position=True, family=self._family)
        assert data.encoding is not None
        self.n_features_in_ = len(data.encoding.table)
        self.__dict__.pop("feature_names_in_", None)
        if is_frame(X) and all(isinstance(name, str) for name in (X.columns if hasattr(X, "iloc") else ())):
            self.feature_names_in_ = np.array(inputs.column_names(X), dtype=object)
        return data

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model. As in scikit-learn, rows are paired by position, whatever their labels.

        Parameters
        ----------
        X : array, sparse matrix, or pandas, polars or Arrow table
            A table's text and categorical columns become indicator columns, as do those listed in `categorical`.
        y, sample_weight : one number for each row

        Returns
        -------
        self
            `coef_` and `support_` refer to the encoded columns, which `names_` names. `encoding_` and `notes_` say
            what was done to the table.

        Examples
        --------
        >>> import lvfan, pandas as pd
        >>> X = pd.DataFrame({"dose": [1, 2, 4, 3], "diet": ["low", "high", "high", "low"]})
        >>> lvfan.ConcaveRegressor().fit(X, [1, 4, 6, 3]).names_.tolist()
        ['dose', 'diet=low']
        """
        return self._fit(self._data(X, y, {"weights": sample_weight}))

    def _fit(self, data: Data) -> Self:
        own = self.get_params(deep=False)
        options = {field.name: own[field.name] for field in fields(Settings) if field.name in own}
        options["family"] = self._family
        options["penalty_factor"] = penalty_factors(options["penalty_factor"], data.encoding)
        given = data.companions
        options |= {"groups": given["groups"]} if "groups" in given else {}
        self.names_ = np.array(data.names or inputs.default_names(data.X.shape[1]), dtype=object)
        path, self.index_, self.coef_, self.intercept_ = self._solve(data.X, given["y"], given.get("weights"), options)
        self.path_ = described(path, data)
        self.encoding_ = data.encoding
        self.notes_ = self.path_.notes
        if hasattr(self, "selection_"):
            self.selection_ = replace(self.selection_, path=self.path_)
        self.penalty_ = path.penalty
        self.alpha_ = float(path.lambdas[self.index_])
        self.a_ = getattr(path.penalty, "a", None)
        self.support_ = np.flatnonzero(self.coef_)
        self.n_iter_ = max(int(path.sweeps[self.index_]), 1)
        return self

    @property
    def feature_importances_(self) -> Array:
        """For each column of the table, the size of its coefficient, in the units of X.

        A category has the sum over its indicators, and a column that was left out has 0. Unlike `coef_`, this suits
        scikit-learn's selectors on any table: give them ``importance_getter="feature_importances_"``.

        Examples
        --------
        >>> import lvfan, pandas as pd
        >>> X = pd.DataFrame({"diet": ["fish", "meat", "vegan"] * 2})
        >>> lvfan.ConcaveRegressor("l1", 0).fit(X, [1, 0, 3] * 2).feature_importances_.round(3)
        array([3.])
        """
        check_is_fitted(self)
        sizes = np.abs(self.coef_.ravel())
        encoding = self.path_.encoding
        if encoding is None:
            return sizes
        places = {name: j for j, name in enumerate(encoding.table)}
        return np.bincount([places[source] for source in encoding.sources], sizes, len(places))

    def _linear(self, X: Any) -> Array:
        check_is_fitted(self)
        coef = self.coef_.ravel()
        if is_frame(X) or (self.path_.encoding and self.path_.encoding.table != self.path_.names):
            return predictions(self.path_, X, coef, self.intercept_, linear=True)
        return self._validated(X, reset=False) @ coef + self.intercept_

    def local_minimizer(
        self, X: MatrixLike, y: ArrayLike, *, sample_weight: ArrayLike | None = None, rigorous: bool = False
    ) -> LocalMinimizer:
        """Whether the fit, before any refit, is a strict local minimiser of its objective.

        Parameters
        ----------
        X, y, sample_weight
            The data of the fit, as they were given then. Other data are refused.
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
        >>> lvfan.ConcaveRegressor("mcp").fit(X, y).local_minimizer(X, y).status
        'holds'
        """
        check_is_fitted(self)
        data = new_data(self.path_, X, {"y": y, "weights": sample_weight}, by_position=True)
        return check_fit(self.path_, data, self.index_, rigorous)

    def global_minimizer(
        self,
        X: MatrixLike,
        y: ArrayLike,
        *,
        sample_weight: ArrayLike | None = None,
        gap: float = 1e-6,
        effort: float = 1.0,
        progress: Progress | None = None,
    ) -> GlobalMinimizer:
        """The global minimiser at this λ and a, and whether the fit (before any refit) is it. For least squares only.

        Parameters
        ----------
        X, y, sample_weight
            The data of the fit, as they were given then. Other data are refused.
        gap, effort, progress
            As in `lvfan.conditions.global_minimizer`.

        Returns
        -------
        GlobalMinimizer
            The best point found, in the units of X. `fit_status` is "global", "improved" or "unknown".

        Examples
        --------
        >>> import lvfan, numpy as np
        >>> X = np.random.default_rng(0).standard_normal((40, 5))
        >>> y = 2 * X[:, 1] + 0.1 * np.cos(np.arange(40))
        >>> lvfan.ConcaveRegressor("mcp").fit(X, y).global_minimizer(X, y).fit_status
        'global'
        """
        check_is_fitted(self)
        data = new_data(self.path_, X, {"y": y, "weights": sample_weight}, by_position=True)
        return certify_fit(self.path_, data, self.index_, gap, effort, progress)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "path_")  # a fit that failed may have set other attributes

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


class CrossValidated(Estimator):
    """λ and a chosen by `tune`'s cross-validation."""

    cv: Any
    rule: str
    random_state: Any
    n_jobs: int | None

    def __init__(
        self,
        penalty: str | Penalty = "sica",
        *,
        a: ArrayLike | None = None,
        alphas: ArrayLike | None = None,
        n_alphas: int = 100,
        cv: Folds = 5,
        rule: str = "min",
        random_state: Seed = 0,
        n_jobs: int | None = None,
        refit: bool = False,
        fit_intercept: bool = True,
        standardize: bool = True,
        tol: float = 1e-6,
        solver: str = "auto",
        penalty_factor: PerColumn | None = None,
        positive: bool = False,
        max_iter: int = 10_000,
        categorical: Columns | None = None,
        ridge: float = 0.0,
    ) -> None:
        self._store(locals())

    def fit(
        self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Self:
        """Choose λ and a by cross-validation, and fit the model to all rows.

        Parameters
        ----------
        X, y, sample_weight
            As for `ConcaveRegressor.fit`.
        groups : one label for each row, optional
            The rows of a group stay in one fold.

        Returns
        -------
        self

        Examples
        --------
        >>> import lvfan, numpy as np
        >>> X = np.random.default_rng(0).standard_normal((40, 5))
        >>> y = 2 * X[:, 1] + 0.1 * np.cos(np.arange(40))
        >>> lvfan.ConcaveRegressorCV(rule="1se").fit(X, y, groups=np.arange(40) // 4).coef_[1].round(1).item()
        2.0
        """
        return self._fit(self._data(X, y, {"weights": sample_weight, "groups": groups}))

    def _solve(self, X: Any, y: Any, sample_weight: Any, options: dict[str, Any]) -> Fit:
        folds = {
            "cv": 5 if self.cv is None else self.cv,
            "rule": self.rule,
            "seed": self.random_state,
            "n_jobs": self.n_jobs,
        }
        return self._tuned(X, y, sample_weight=sample_weight, **folds, **options)
