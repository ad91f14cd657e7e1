"""A tuned model: its coefficients, every score, its predictions and the verdicts on it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from lvfan._internal.hints import MatrixLike, Seed
from lvfan.conditions import GlobalMinimizer, LocalMinimizer
from lvfan.conditions.certificate import Progress
from lvfan.inference.effects import Inference
from lvfan.inputs import Array, InputError
from lvfan.losses.base import exp
from lvfan.penalties import Penalty
from lvfan.results import PlottableResult
from lvfan.selection.caveats import INTERCEPT
from lvfan.selection.fitter import Fitter
from lvfan.selection.inferring import infer_from
from lvfan.selection.path import Path, design_as_fitted, predictions
from lvfan.selection.performance import Performance
from lvfan.tables.encoding import Encoding


@dataclass(frozen=True, eq=False)
class Selection(PlottableResult):
    """The model that `tune` chose. It prints as a report.

    Attributes
    ----------
    coef, intercept : ndarray and float
        In the units of X. `names` names the coefficients, and `support` has the positions of those that are not 0.
    penalty, lam, score
        The chosen penalty and λ, and their score.
    method : {"cv", "bic", "ebic"}
    refitted : bool
        Whether `coef` comes from a refit on the chosen columns.
    path, index : Path and int
        The path of the chosen penalty, and the place of the chosen λ in it.
    penalties : tuple of Penalty
        Those tried. Each of the three grids below has a row for each, and a column for each λ.
    lambdas, scores : ndarray
        A score is the mean squared error or deviance, or the criterion; ∞ if a model is ruled out.
    standard_errors : ndarray or None
        Of cross-validated scores.
    weight_type, sample_size : str and float, or None
        How a criterion read the weights ("frequency" or "precision"), and its n.
    measures : dict or None
        The loss's own, such as "auc": cross-validated if `method` is "cv", else on the training rows.
    performance : Performance
        How well the model predicts: its `score` and `measures`, each with a `value`, a `standard_error` and the `empty`
        model's figure, and whether it is `clearly_better` than that model. The selection's own `score` and `measures`
        flatter it more, as the same rows chose λ. None in a model that release 0.2.0 or earlier pickled.
    tuning_notes : tuple of str
        What to know before trusting the model, such as a choice at the end of the grid, or a level with no events.
    no_finite_estimate : ndarray
        The positions of coefficients that run off to infinity. `coef` has finite stand-ins for them, to predict with.
    at_lambda_max : bool
        Whether the first penalised column enters just below `lam`.

    Examples
    --------
    >>> import lvfan, numpy as np
    >>> X = np.random.default_rng(0).standard_normal((40, 5))
    >>> y = 2 * X[:, 1] + 0.1 * np.cos(np.arange(40))
    >>> chosen = lvfan.tune(X, y, method="ebic")
    >>> chosen.support, chosen.coef[chosen.support].round(1)
    (array([1]), array([2.]))
    """

    method: str
    path: Path
    index: int
    coef: Array = field(repr=False)
    intercept: float
    refitted: bool
    penalties: tuple[Penalty, ...] = field(repr=False)
    lambdas: Array = field(repr=False)
    scores: Array = field(repr=False)
    standard_errors: Array | None = field(repr=False)
    weight_type: str | None = field(default=None, repr=False)
    sample_size: float | None = field(default=None, repr=False)
    measures: dict[str, float] | None = field(default=None, repr=False)
    tuning_notes: tuple[str, ...] = field(default=(), repr=False)
    at_lambda_max: bool = field(default=False, repr=False)
    _stand_ins: tuple[int, ...] = field(default=(), repr=False)
    _grouped: bool = field(default=False, repr=False)
    performance: Performance | None = field(default=None, repr=False)

    @property
    def no_finite_estimate(self) -> Array:
        return np.array(sorted(set(self._stand_ins) - {INTERCEPT}), int)

    @property
    def family(self) -> str:
        return self.path.response.family

    @property
    def classes(self) -> tuple[str, ...]:
        """Of a logistic model: the other class, and then the event, whose probability `predict` gives."""
        return self.path.response.classes

    @property
    def ratios(self) -> Array | None:
        """exp(coef): the odds, rate or hazard ratios for one unit of each column. None for a linear model.

        NaN where there is `no_finite_estimate`.
        """
        if not self.path.loss.words.ratio:
            return None
        ratios = exp(self.coef)
        ratios[self.no_finite_estimate] = np.nan
        return ratios

    @property
    def why_not_unique(self) -> str | None:
        """Why other coefficients do exactly as well, if a reason is known; see `Path.why_not_unique`."""
        return self.path.why_not_unique(self.index)

    @property
    def penalty(self) -> Penalty:
        return self.path.penalty

    @property
    def lam(self) -> float:
        return float(self.path.lambdas[self.index])

    @property
    def score(self) -> float:
        return float(self.scores[self.penalties.index(self.penalty), self.index])

    @property
    def support(self) -> Array:
        return np.flatnonzero(self.coef)

    @property
    def names(self) -> tuple[str, ...] | None:
        """Of the coefficients; None if X was a plain array."""
        return self.path.names

    @property
    def encoding(self) -> Encoding | None:
        """How a table became X."""
        return self.path.encoding

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done to the table: categories encoded, labels left out, rows matched. Then the `tuning_notes`."""
        return self.path.notes + self.tuning_notes

    def predict(self, X: MatrixLike, *, offset: ArrayLike | None = None, linear: bool = False) -> Array:
        """Predict with the chosen model.

        Parameters
        ----------
        X : array, sparse matrix or table
            New rows. Columns are matched and encoded as by `Path.predict`.
        offset : one number, or one for each row
            Needed if the fit had an offset.
        linear : bool
            Give the linear predictor instead.

        Returns
        -------
        ndarray
            For each row a mean, a probability, an expected count or a relative risk.

        Examples
        --------
        >>> import lvfan, numpy as np
        >>> X = np.random.default_rng(0).standard_normal((40, 5))
        >>> y = 2 * X[:, 1] + 0.1 * np.cos(np.arange(40))
        >>> lvfan.tune(X, y, method="ebic").predict([[0, 1, 0, 0, 0]]).round(1)
        array([2.])
        """
        return predictions(self.path, X, self.coef, self.intercept, offset, linear)

    def infer(
        self,
        X: MatrixLike,
        y: ArrayLike,
        *,
        level: float = 0.95,
        seed: Seed = 0,
        sample_weight: ArrayLike | None = None,
        weight_type: str | None = None,
        offset: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Inference:
        """Which columns are real: `lvfan.infer` with this fit's family and settings, starting from its columns.

        Parameters
        ----------
        X, y, sample_weight, offset, groups
            The data of the fit, as they were given then. Other data are refused.
        level, seed, weight_type
            As for `lvfan.infer`. By default the weights are read as they were in the fit.

        Returns
        -------
        Inference
            Its `effects` need not be among the columns that the fit chose.

        Examples
        --------
        >>> import lvfan, numpy as np
        >>> X = np.random.default_rng(0).standard_normal((40, 5))
        >>> y = 2 * X[:, 1] + 0.1 * np.cos(np.arange(40))
        >>> [effect.columns for effect in lvfan.tune(X, y).infer(X, y).effects]
        [(1,)]
        """
        given: dict[str, object] = {"y": y, "weights": sample_weight, "offset": offset, "groups": groups}
        if self._grouped and groups is None:
            raise InputError("the model was tuned with groups, whose rows may depend on each other; give groups= too")
        data = design_as_fitted(self.path, X, given, self.index).data
        data = replace(data, encoding=data.encoding or self.encoding)
        result = infer_from(Fitter(data, self.path._settings), self.support, level, seed, weight_type)
        return replace(result, notes=(*self.path.notes, *result.notes))

    def local_minimizer(
        self,
        X: MatrixLike,
        y: ArrayLike,
        *,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        rigorous: bool = False,
    ) -> LocalMinimizer:
        """Whether the fit, before any refit, is a strict local minimiser of its objective.

        Parameters
        ----------
        X, y, sample_weight, offset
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
        >>> lvfan.tune(X, y, lvfan.MCP(3), method="bic").local_minimizer(X, y).status
        'holds'
        """
        return self.path.local_minimizer(
            X, y, self.index, sample_weight=sample_weight, offset=offset, rigorous=rigorous
        )

    def global_minimizer(
        self,
        X: MatrixLike,
        y: ArrayLike,
        *,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        gap: float = 1e-6,
        effort: float = 1.0,
        progress: Progress | None = None,
    ) -> GlobalMinimizer:
        """The global minimiser at this λ and a, and whether the fit (before any refit) is it. For least squares only.

        Parameters
        ----------
        X, y, sample_weight, offset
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
        >>> lvfan.tune(X, y, lvfan.MCP(3), method="bic").global_minimizer(X, y).fit_status
        'global'
        """
        return self.path.global_minimizer(
            X, y, self.index, sample_weight=sample_weight, offset=offset, gap=gap, effort=effort, progress=progress
        )
