"""scikit-learn classifiers: penalised logistic regression for two classes. As in scikit-learn, λ is called alpha."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import assert_all_finite, column_or_1d

from lvfan import inputs
from lvfan._internal.hints import MatrixLike
from lvfan.inputs import Array, InputError, listing
from lvfan.losses import Logistic
from lvfan.selection.base import AtOneLambda, CrossValidated, Estimator
from lvfan.selection.fitter import Estimate
from lvfan.tables.prepare import Data


class _Classifier(ClassifierMixin, Estimator):
    _loss = Logistic()
    class_weight: Mapping[object, float] | str | None = None

    def _weights(self, y: ArrayLike, sample_weight: ArrayLike | None) -> ArrayLike | None:
        if self.class_weight is None or y is None:
            return sample_weight
        labels, codes = self._encoded(y)
        weights = np.ones(len(codes)) if sample_weight is None else inputs.as_real(sample_weight, "sample_weight")
        if weights.ndim and weights.shape != codes.shape:
            return sample_weight  # to be refused with the rest of the data
        classes = labels.tolist()
        if isinstance(self.class_weight, Mapping):
            if strangers := [label for label in self.class_weight if label not in classes]:
                raise InputError(f"class_weight names {listing(strangers)}, but the classes are {listing(classes)}")
            factors = np.array([inputs.as_number(self.class_weight.get(label, 1), "class_weight") for label in classes])
        else:
            inputs.as_choice(self.class_weight, "class_weight", ("balanced",))
            totals = np.bincount(codes, np.broadcast_to(weights, codes.shape))
            factors = np.divide(totals.mean(), totals, out=np.zeros(len(totals)), where=totals > 0)
        return weights * factors[codes]

    def _encoded(self, y: ArrayLike) -> tuple[Array, Array]:
        """The classes, and y as 0 and 1. As in scikit-learn they are sorted, whatever a categorical type's order."""
        inputs.require_unmasked(y, "y")
        try:
            y = column_or_1d(y, warn=True)
            assert_all_finite(y, input_name="y")
            check_classification_targets(y)
            classes, codes = np.unique(y, return_inverse=True)
        except (ValueError, TypeError) as error:
            raise InputError(f"y must give each row its class, with none missing. {error}") from error
        if len(classes) > 2:
            raise InputError(
                f"Only binary classification is supported. y has {len(classes)} classes "
                f"({listing(classes.tolist(), 6)}); wrap the estimator in OneVsRestClassifier"
            )
        return classes, codes

    def _data(self, X: MatrixLike, y: ArrayLike | None, companions: dict[str, object]) -> Data:
        if y is not None:
            self.classes_, y = self._encoded(y)
        data = super()._data(X, y, companions)
        return replace(data, response=replace(data.response, classes=tuple(map(str, self.classes_))))

    def _keep(self, estimate: Estimate) -> None:
        self.coef_ = estimate.coef[None]
        self.intercept_ = np.array([estimate.intercept])

    def decision_function(self, X: MatrixLike) -> Array:
        """The log odds of the second class, `classes_[1]`.

        Parameters
        ----------
        X : array, sparse matrix or table
            New rows. Columns are matched and encoded as by `Path.predict`.

        Returns
        -------
        ndarray
            One number for each row.

        Examples
        --------
        >>> import lvfan
        >>> model = lvfan.ConcaveClassifier().fit([[1], [2], [3], [4], [5], [6]], list("aababb"))
        >>> model.decision_function([[0], [7]]) > 0
        array([False,  True])
        """
        return self._linear(X)

    def predict_proba(self, X: MatrixLike) -> Array:
        """The probability of each class.

        Parameters
        ----------
        X : array, sparse matrix or table
            New rows. Columns are matched and encoded as by `Path.predict`.

        Returns
        -------
        ndarray
            A row for each row of X, and a column for each of the two `classes_`.

        Examples
        --------
        >>> import lvfan
        >>> model = lvfan.ConcaveClassifier().fit([[1], [2], [3], [4], [5], [6]], list("aababb"))
        >>> model.predict_proba([[3.5]]).round(2)
        array([[0.5, 0.5]])
        """
        return self._loss.mean(np.outer(self.decision_function(X), [-1, 1]))

    def predict_log_proba(self, X: MatrixLike) -> Array:
        """The logarithm of `predict_proba`, also where that rounds to 0.

        Parameters
        ----------
        X : array, sparse matrix or table
            New rows. Columns are matched and encoded as by `Path.predict`.

        Returns
        -------
        ndarray
            A row for each row of X, and a column for each of the two `classes_`.

        Examples
        --------
        >>> import lvfan
        >>> model = lvfan.ConcaveClassifier().fit([[1], [2], [3], [4], [5], [6]], list("aababb"))
        >>> model.predict_log_proba([[3.5]]).round(2)
        array([[-0.69, -0.69]])
        """
        return -np.logaddexp(0.0, np.outer(self.decision_function(X), [1, -1]))

    def predict(self, X: MatrixLike) -> Array:
        """The likelier class.

        Parameters
        ----------
        X : array, sparse matrix or table
            New rows. Columns are matched and encoded as by `Path.predict`.

        Returns
        -------
        ndarray
            One of `classes_` for each row.

        Examples
        --------
        >>> import lvfan
        >>> model = lvfan.ConcaveClassifier().fit([[1], [2], [3], [4], [5], [6]], list("aababb"))
        >>> model.predict([[0], [7]]).tolist()
        ['a', 'b']
        """
        likelier = (self.decision_function(X) > 0).astype(int)
        return self.classes_[likelier]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


@dataclass(eq=False, repr=False)
class ConcaveClassifier(_Classifier, AtOneLambda):
    """Penalised logistic regression for two classes at one λ, reached along a path.

    Parameters
    ----------
    penalty : str or Penalty
        A name such as "sica", "scad", "mcp" or "l1", a formula in t, or a penalty object.
    alpha : float
        λ. If the classes separate before it, the fit that separates them is kept, with a warning.
    a : float, optional
        The penalty's shape, if not its default.
    refit : bool
        End with maximum likelihood on the chosen columns, if there is a maximum.
    class_weight : dict or "balanced", optional
        Multiplies the weights of each class's rows; "balanced" gives both classes the same total.
    fit_intercept, standardize, tol, solver, penalty_factor, positive, max_iter, categorical, ridge
        As for `lvfan.fit_path`.

    Attributes
    ----------
    classes_ : array
        In sorted order. The model is for the log odds of the second.
    coef_, intercept_ : arrays of shapes (1, p) and (1,)
        In the units of X, as `LogisticRegression` has them.
    names_, support_ : arrays
        The names of the coefficients, and the positions of those that are not 0.
    alpha_ : float
        The λ of the fit.
    path_, penalty_, a_, encoding_, notes_
        The fit as a `Path`; its penalty and a; and what was done to a table.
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
    >>> import lvfan
    >>> model = lvfan.ConcaveClassifier().fit([[1], [2], [3], [4], [5], [6]], list("aababb"))
    >>> model.predict([[0], [7]]).tolist()
    ['a', 'b']
    """

    alpha: float = 0.02
    class_weight: Mapping[object, float] | str | None = field(default=None, kw_only=True)


@dataclass(eq=False, repr=False, kw_only=True)
class ConcaveClassifierCV(_Classifier, CrossValidated):
    """Penalised logistic regression for two classes, with λ and a chosen by the deviance in stratified folds.

    Parameters
    ----------
    penalty : str or Penalty
        A name has its a tuned too; an object or a formula keeps its own.
    a, alphas : numbers, optional
        The values of a and of λ to try, if not the default grids.
    n_alphas : int
        The length of the default grid of λ.
    full_grid : bool
        Score all of it, even after the score has clearly turned.
    cv : int, splitter, pairs of training and test rows, or a fold's label for each row
    rule : {"min", "1se"}
        The least deviance, or the largest λ within one standard error of it.
    random_state, n_jobs : int
        For shuffling the folds; and how many of them run at once.
    refit, class_weight, fit_intercept, standardize, tol, solver, penalty_factor, positive, max_iter, categorical, ridge
        As for `ConcaveClassifier`.

    Attributes
    ----------
    selection_ : Selection
        The grid of deviances, its plot, and in `measures` the cross-validated AUC and accuracy.
    classes_, coef_, intercept_, alpha_, a_, names_, support_, path_, penalty_, encoding_, notes_
        As for `ConcaveClassifier`.
    index_, n_iter_, n_features_in_, feature_names_in_, feature_importances_
        As for `ConcaveClassifier`.

    Examples
    --------
    >>> import lvfan, numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((200, 10))
    >>> y = 2 * X[:, 3] + rng.logistic(size=200) > 0
    >>> lvfan.ConcaveClassifierCV(rule="1se").fit(X, y).support_
    array([3])
    """

    class_weight: Mapping[object, float] | str | None = None
