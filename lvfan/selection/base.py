"""What the scikit-learn regressors and classifiers share."""

from __future__ import annotations

import warnings
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from lvfan import inputs
from lvfan._internal.hints import Columns, Folds, MatrixLike, PerColumn, Seed
from lvfan.conditions import GlobalMinimizer, LocalMinimizer
from lvfan.conditions.certificate import Progress
from lvfan.engine.path.solver import GRID_POINTS
from lvfan.inputs import Array, ConvergenceWarning, InputError
from lvfan.losses import Gaussian, Loss
from lvfan.penalties import Penalty
from lvfan.penalties.base import shape_of
from lvfan.selection.choice import choose_penalty
from lvfan.selection.fitter import Estimate, Fitter
from lvfan.selection.path import Path, certify_fit, check_fit, design_as_fitted, predictions
from lvfan.selection.settings import Settings
from lvfan.selection.tuning import Tuning, UnknownOption, select
from lvfan.tables.arguments import as_data
from lvfan.tables.frames import framed, is_frame
from lvfan.tables.prepare import Data


def _refuse(unknown: dict[str, object]) -> None:
    advice = {
        "offset": "use lvfan.tune, whose predictions take one too",
        "groups": "only the estimators that cross-validate have folds to shape",
        "class_weight": "give it to a classifier when you make it",
    }
    for name in unknown:
        raise UnknownOption(f"fit takes no {name}; {advice.get(name, 'its help lists what it takes')}")


@dataclass(eq=False, repr=False)
class Estimator(BaseEstimator):
    """The fields make the `__init__` that scikit-learn reads. Their defaults also serve pickles that lack one."""

    _loss: ClassVar[Loss] = Gaussian()

    penalty: str | Penalty = "sica"
    _: KW_ONLY
    refit: bool = False
    fit_intercept: bool = True
    standardize: bool = True
    tol: float = 1e-6
    solver: str = "auto"
    penalty_factor: PerColumn | None = None
    positive: bool = False
    max_iter: int = 10_000
    categorical: Columns | None = None
    ridge: float = 0.0

    def _validated(self, *data: Any, **options: Any) -> Any:
        for values, name in zip(data, "Xy", strict=False):
            inputs.require_unmasked(values, name)
        try:
            return validate_data(self, *data, accept_sparse=("csc", "csr"), **options)
        except ValueError as error:
            raise InputError(str(error)) from error

    def _solve(self, fitter: Fitter) -> tuple[Path, int, Estimate]:
        """A path, the place of the chosen λ in it, and the model."""
        raise NotImplementedError

    def _data(self, X: MatrixLike, y: ArrayLike | None, companions: dict[str, object]) -> Data:
        """A plain array gets scikit-learn's own checks, whose wording its tools expect."""
        X = framed(X) if isinstance(X, dict) else X
        if not is_frame(X) and self.categorical is None:
            X, y = self._validated(X, y, y_numeric=True)
            return as_data(X, {"y": y, **companions}, by_position=True, family=self._loss)
        data = as_data(X, {"y": y, **companions}, self.categorical, by_position=True, family=self._loss)
        assert data.encoding is not None
        self.n_features_in_ = len(data.encoding.table)
        self.__dict__.pop("feature_names_in_", None)
        if is_frame(X) and all(
            isinstance(name, str) for name in (getattr(X, "columns", ()) if hasattr(X, "iloc") else ())
        ):
            self.feature_names_in_ = np.array(inputs.column_names(X), dtype=object)
        return data

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None, **unknown: object) -> Self:
        """Fit the model. As in scikit-learn, rows are paired by position, whatever their labels.

        Parameters
        ----------
        X : array, sparse matrix, or pandas, polars or Arrow table
            A table's text and categorical columns become indicator columns, as do those listed in `categorical`.
        y, sample_weight : one number for each row
            Any other keyword is an error. For an offset, use `lvfan.tune`.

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
        _refuse(unknown)
        return self._fit(self._data(X, y, {"weights": self._weights(y, sample_weight)}))

    def _weights(self, y: ArrayLike, sample_weight: ArrayLike | None) -> ArrayLike | None:
        return sample_weight

    def _fit(self, data: Data) -> Self:
        options = {option.name: getattr(self, option.name) for option in fields(self)}  # a subclass may hide some
        settings = Settings.of(options | {"family": self._loss}, data.encoding)
        path, self.index_, estimate = self._solve(Fitter(data, settings))
        self._keep(estimate)
        self.path_ = path
        self.names_ = np.array(data.names or inputs.default_names(data.X.shape[1]), dtype=object)
        self.encoding_ = data.encoding
        self.notes_ = path.notes + estimate.unbounded.notes + estimate.notes
        self.penalty_ = path.penalty
        self.alpha_ = float(path.lambdas[self.index_])
        self.a_ = shape_of(path.penalty)
        self.support_ = np.flatnonzero(estimate.coef)
        self.n_iter_ = max(int(path.sweeps[self.index_]), 1)
        return self

    def _keep(self, estimate: Estimate) -> None:
        self.coef_ = estimate.coef
        self.intercept_: float | Array = estimate.intercept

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

    def _linear(self, X: MatrixLike) -> Array:
        check_is_fitted(self)
        coef = self.coef_.ravel()
        X = framed(X)
        if is_frame(X) or (self.path_.encoding and self.path_.encoding.table != self.path_.names):
            return predictions(self.path_, X, coef, self.intercept_, linear=True)
        if self.path_.encoding:  # fitted to a table, so a column that is not used may have gaps
            X = self._validated(X, reset=False, ensure_all_finite=False)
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
        given: dict[str, object] = {"y": y, "weights": self._weights(y, sample_weight)}
        design = design_as_fitted(self.path_, X, given, self.index_, by_position=True)
        return check_fit(self.path_, design, self.index_, rigorous)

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
        given: dict[str, object] = {"y": y, "weights": self._weights(y, sample_weight)}
        design = design_as_fitted(self.path_, X, given, self.index_, by_position=True)
        return certify_fit(self.path_, design, self.index_, gap, effort, progress)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "path_")  # a fit that failed may have set other attributes

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


@dataclass(eq=False, repr=False)
class AtOneLambda(Estimator):
    alpha: float = 0.1
    a: float | None = None

    def _solve(self, fitter: Fitter) -> tuple[Path, int, Estimate]:
        """Where a path can end before `alpha`, the fits on the way are kept, so that the last can stand in."""
        penalty = choose_penalty(self.penalty, self.a)
        alpha = inputs.as_number(self.alpha, "alpha")
        grid = fitter.grid(penalty) if fitter.engine.may_stop else np.zeros(0)
        path = fitter.path(penalty, np.append(grid[grid > alpha], alpha))
        fitter.warn_unless(path.converged[-1:], path.kkt[-1:], stacklevel=4)
        estimate = fitter.estimate(path, -1, self.refit)
        cause = path.stopped
        if estimate.unbounded.stand_ins:
            cause = estimate.unbounded.notes[0]
        if path.lambdas[-1] > alpha:
            cause = f"{cause}; the fit at alpha_ = {path.lambdas[-1]:.4g} is kept"
        for message in filter(None, (cause, *estimate.notes)):
            warnings.warn(message, ConvergenceWarning, stacklevel=4)
        return path, len(path.lambdas) - 1, estimate


@dataclass(eq=False, repr=False, kw_only=True)
class Tuned(Estimator):
    a: ArrayLike | None = None
    alphas: ArrayLike | None = None
    n_alphas: int = GRID_POINTS
    full_grid: bool = False

    def _tuning(self, fitter: Fitter) -> Tuning:
        return Tuning(
            self.penalty,
            a=self.a,
            lambdas=self.alphas,
            n_lambdas=self.n_alphas,
            refit=self.refit,
            full_grid=self.full_grid,
        )

    def _solve(self, fitter: Fitter) -> tuple[Path, int, Estimate]:
        self.selection_ = chosen = select(fitter, self._tuning(fitter))
        return chosen.path, chosen.index, Estimate(chosen.coef, chosen.intercept, notes=chosen.tuning_notes)


@dataclass(eq=False, repr=False, kw_only=True)
class CrossValidated(Tuned):
    cv: Folds = 5
    rule: str = "min"
    random_state: Seed = 0
    n_jobs: int | None = None

    def fit(  # type: ignore[override]
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        **unknown: object,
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
        _refuse(unknown)
        return self._fit(self._data(X, y, {"weights": self._weights(y, sample_weight), "groups": groups}))

    def _tuning(self, fitter: Fitter) -> Tuning:
        cv = 5 if self.cv is None else self.cv
        return replace(super()._tuning(fitter), cv=cv, rule=self.rule, seed=self.random_state, n_jobs=self.n_jobs)
