"""Choosing λ and a, by cross-validation or by an information criterion."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lvfan import inputs
from lvfan._internal.hints import Columns, Folds, MatrixLike, PerColumn, Seed
from lvfan.conditions import GlobalMinimizer, LocalMinimizer
from lvfan.conditions.certificate import Progress
from lvfan.engine.path.solver import GRID_POINTS, Engine
from lvfan.inputs import Array, InputError
from lvfan.losses import as_loss
from lvfan.losses.base import exp
from lvfan.penalties import Penalty
from lvfan.results import PlottableResult
from lvfan.selection.choice import choose_penalty
from lvfan.selection.design import Design, as_weights, sample_size, weight_meaning
from lvfan.selection.deviance import DevianceScorer
from lvfan.selection.fitting import as_lambdas, default_lambdas, warn_unless
from lvfan.selection.folds import make_folds
from lvfan.selection.path import Path, described, predictions
from lvfan.selection.scoring import Sample, Scorer
from lvfan.selection.settings import Settings
from lvfan.tables.arguments import as_data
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
        "auc" and "accuracy", or "concordance": cross-validated if `method` is "cv", else on the training rows.
    tuning_notes : tuple of str
        Paths that ended early, or a refit that failed.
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

    @property
    def family(self) -> str:
        return self.path.response.family

    @property
    def classes(self) -> tuple[str, ...]:
        """Of a logistic model: the other class, and then the event, whose probability `predict` gives."""
        return self.path.response.classes

    @property
    def ratios(self) -> Array | None:
        """exp(coef): the odds, rate or hazard ratios for one unit of each column. None for least squares."""
        return None if self.family == "gaussian" else exp(self.coef)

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


def _candidates(penalty: Any, a: Any, engine: Engine[Design]) -> list[Penalty]:
    if a is not None:
        shapes = inputs.as_real(a, "a").ravel().tolist()
        if not shapes:
            raise InputError("a is empty; give one or more values, or None for the default grid")
        return [choose_penalty(penalty, shape) for shape in sorted(set(shapes), reverse=True)]
    chosen = choose_penalty(penalty)
    if not (isinstance(penalty, str) and chosen.shape_grid):
        return [chosen]
    # SCAD and MCP bend by about 1/a, which counts against the loss's own curvature: at most 1/4 for a logistic model.
    unit = engine.design.coefficient_size if chosen.shape_has_units else max(1 / (engine.curvature or 1.0), 1.0)
    return [choose_penalty(chosen, unit * shape) for shape in chosen.shape_grid]


def tune(
    X: MatrixLike,
    y: ArrayLike,
    penalty: str | Penalty = "sica",
    *,
    family: str = "gaussian",
    method: str = "cv",
    a: ArrayLike | None = None,
    lambdas: ArrayLike | None = None,
    cv: Folds = 5,
    rule: str = "min",
    seed: Seed = 0,
    n_jobs: int | None = None,
    gamma: float = 1.0,
    weight_type: str = "auto",
    refit: bool = False,
    n_lambdas: int = GRID_POINTS,
    lambda_min_ratio: float | None = None,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    categorical: Columns | None = None,
    groups: ArrayLike | None = None,
    fit_intercept: bool = True,
    standardize: bool = True,
    tol: float = 1e-6,
    solver: str = "auto",
    penalty_factor: PerColumn | None = None,
    positive: bool = False,
    max_iter: int = 10_000,
    ridge: float = 0.0,
    ties: str = "efron",
    **unknown: object,
) -> Selection:
    """Choose λ and a, and with them a sparse model.

    Parameters
    ----------
    X : array, sparse matrix, or pandas, polars or Arrow table
        A table's text and categorical columns become indicator columns.
    y : one entry for each row
        Numbers; for "logistic" two classes in any form, of which the second in order is the event; for "poisson"
        counts; for "cox" two columns, the time and 1 for an event.
    penalty : str or Penalty
        A name ("sica", "scad", "mcp", "log", "l1", "l0") has its a tuned on a default grid. An object, or a formula in
        t, keeps its own a.
    family : {"gaussian", "logistic", "poisson", "cox"}
        Least squares, or the likelihood to penalise.
    method : {"cv", "bic", "ebic"}
        Cross-validation scores the mean squared error, or the mean deviance.
    a, lambdas : numbers, optional
        The values to try. The default grid of a follows the scale of y, or for a likelihood that of the linear
        predictor. A λ at which the path has ended, on all rows or in a fold, is ruled out.
    cv : int, scikit-learn splitter, or pairs of training and test rows
        A number of folds is shuffled by `seed`, and stratified by class or event.
    rule : {"min", "1se"}
        The best score, or the largest λ within one standard error of it.
    seed, n_jobs : int
        For the shuffle; and how many folds run at once, with -1 for all cores.
    gamma : float
        EBIC's weight on log p.
    weight_type : {"auto", "frequency", "precision"}
        n in BIC and EBIC is the sum of frequency weights, which count repeated rows, or else the number of rows.
        "auto" takes whole numbers for frequencies. The result says which was used.
    refit : bool
        End with least squares, or maximum likelihood, on the chosen columns.
    names : sequence of str, optional
        For the columns of an array.
    groups : one label for each row, optional
        Cross-validation keeps the rows of a group in one fold.
    ridge : float
        Adds ridge·‖β‖²/2, and is not tuned. The refit keeps it, and BIC and EBIC count the degrees of freedom of ridge
        regression on the chosen columns.
    n_lambdas, lambda_min_ratio, sample_weight, offset, categorical, fit_intercept, standardize, tol, solver, \
penalty_factor, positive, max_iter, ties
        As for `fit_path`. Any other keyword is an error.

    Returns
    -------
    Selection
        It prints as a report, and has `coef`, `intercept`, `predict` and `plot`.

    Examples
    --------
    >>> import lvfan, numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((200, 10))
    >>> y = np.where(2 * X[:, 3] + rng.logistic(size=200) > 0, "sick", "healthy")
    >>> model = lvfan.tune(X, y, family="logistic", method="bic")
    >>> int(model.ratios.argmax()), model.classes
    (3, ('healthy', 'sick'))
    """
    options = {name: value for name, value in locals().items() if name in Settings.__dataclass_fields__} | unknown
    inputs.as_choice(method, "method", ("cv", "bic", "ebic"))
    inputs.as_choice(rule, "rule", ("min", "1se"))
    if rule == "1se" and method != "cv":
        raise InputError("the one-standard-error rule needs cross-validation")
    if groups is not None and method != "cv":
        raise InputError(f"groups shape the folds of cross-validation; {method.upper()} has no use for them")
    loss = as_loss(family, ties)
    given = {"y": y, "weights": sample_weight, "groups": groups, "offset": offset}
    data = as_data(X, given, categorical, names, family=loss.name)
    X = data.X
    y = data.companions["y"]
    weights = as_weights(data.companions.get("weights"), data.X.shape)
    settings = Settings.of(options, data.encoding)
    sample = Sample(X, y, weights, data.companions.get("offset"))
    engine = settings.engine(*sample)
    design = engine.design
    scorer = (Scorer if loss.name == "gaussian" else DevianceScorer)(engine, settings, sample)
    design.names = data.names  # for the sentence that says where a path stops
    penalties = _candidates(penalty, a, engine)
    folds = make_folds(cv, X, y, weights, seed, data.companions.get("groups"), loss.strata(y)) if method == "cv" else []
    meaning = weight_meaning(weights, weight_type)
    if method == "cv" and weight_type != "auto":
        raise InputError("weight_type sets n in BIC and EBIC; cross-validation has no use for it")
    design.sample_size = sample_size(weights, design.n, weight_type)
    # If the best λ is the last of a default grid, the grid was too short, and is run once more, ten times as deep.
    for deeper in (1.0, 10.0) if lambdas is None and lambda_min_ratio is None else (1.0,):
        grids = np.array(
            [
                default_lambdas(engine, candidate, n_lambdas, lambda_min_ratio, deeper)
                if lambdas is None
                else as_lambdas(lambdas)
                for candidate in penalties
            ]
        )
        scores, errors, tie, kkt, solved = (
            scorer.cross_validated(penalties, grids, folds, n_jobs)
            if method == "cv"
            else scorer.criterion(penalties, grids, inputs.as_number(gamma, "gamma") * (method == "ebic"))
        )
        row, index = (int(k) for k in np.argwhere(scores <= scores.min() + tie)[0])
        if index < grids.shape[1] - 1:
            break
    if rule == "1se" and errors is not None:
        index = int(np.argmax(scores[row] <= scores[row, index] + errors[row, index]))
    path = described(scorer.path(penalties[row], grids[row], index), data)
    warn_unless(np.append(solved, path.converged), np.append(kkt, path.kkt), settings)
    refitted = scorer.refit(path.coef[index]) if refit else None
    coef, intercept = refitted or (path.coef[index].copy(), float(path.intercept[index]))
    result = Selection(method, path, index, coef, intercept, bool(refitted), tuple(penalties), grids, scores, errors)
    measures = scorer.measures(penalties[row], index, coef, intercept)
    if lambdas is None and index == 0:
        result = replace(result, at_lambda_max=bool((path.nonzeros > path.nonzeros[0]).any()))
    result = replace(result, measures=measures or None, tuning_notes=tuple(scorer.notes))
    return result if method == "cv" else replace(result, weight_type=meaning, sample_size=design.sample_size)
