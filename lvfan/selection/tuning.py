"""Choosing λ and a, by cross-validation or by an information criterion."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lvfan import inputs
from lvfan._internal.hints import Columns, Folds, MatrixLike, PerColumn, Seed
from lvfan.conditions.certificate import Progress, require_progress
from lvfan.engine.path.solver import GRID_POINTS, Engine
from lvfan.inputs import InputError
from lvfan.losses import Loss
from lvfan.penalties import Penalty
from lvfan.selection import caveats
from lvfan.selection.choice import choose_penalty
from lvfan.selection.chosen import Selection  # older pickles look for it in this module
from lvfan.selection.design import Design, weight_meaning
from lvfan.selection.fitter import Fitter, as_lambdas
from lvfan.selection.folds import make_folds
from lvfan.selection.rating import rate
from lvfan.selection.scoring import Scorer, best_place
from lvfan.selection.settings import Settings
from lvfan.tables.arguments import as_data

_MOST_FOLDS = 20  # in memory at once; more are followed to the end of the grid, one after another
_DEEPER = (1.0, 10.0, 1e3, 1e5)
_STILL_FALLING = 1e4  # ties in the last step: a thousandth of a cross-validated score


class UnknownOption(InputError, TypeError):
    """Also a TypeError, as Python's own complaint about a keyword is."""


@dataclass(frozen=True, eq=False)
class Tuning:
    """What is tried, and how the choice is made. `tune` describes each field."""

    penalty: str | Penalty
    method: str = "cv"
    a: ArrayLike | None = None
    lambdas: ArrayLike | None = None
    cv: Folds = 5
    rule: str = "min"
    seed: Seed = 0
    n_jobs: int | None = None
    gamma: float = 1.0
    refit: bool = False
    n_lambdas: int = GRID_POINTS
    lambda_min_ratio: float | None = None
    full_grid: bool = False
    progress: Progress | None = None

    def __post_init__(self) -> None:
        inputs.as_choice(self.method, "method", ("cv", "bic", "ebic"))
        inputs.as_choice(self.rule, "rule", ("min", "1se"))
        if self.rule == "1se" and self.method != "cv":
            raise InputError("the one-standard-error rule needs cross-validation")
        require_progress(self.progress)


def _candidates(penalty: str | Penalty, a: ArrayLike | None, engine: Engine[Design]) -> list[Penalty]:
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


def select(fitter: Fitter, tuning: Tuning) -> Selection:
    """Score every (a, λ), and fit the best."""
    data = fitter.data
    by_folds = tuning.method == "cv"
    groups = data.companions.get("groups")
    if groups is not None and not by_folds:
        raise InputError(f"groups shape the folds of cross-validation; {tuning.method.upper()} has no use for them")
    if by_folds and fitter.settings.weight_type != "auto":
        raise InputError("weight_type sets n in BIC and EBIC; cross-validation has no use for it")
    penalties = _candidates(tuning.penalty, tuning.a, fitter.engine)
    if by_folds:
        pairs = make_folds(tuning.cv, data.X, data.y, data.weights, tuning.seed, groups, fitter.loss.strata(data.y))

    in_full = tuning.full_grid or tuning.lambdas is not None or (by_folds and len(pairs) > _MOST_FOLDS)
    # If the best λ is the last of a default grid, the grid was too short, and is run again, deeper.
    for deeper in _DEEPER if tuning.lambdas is None and tuning.lambda_min_ratio is None else (1.0,):
        if tuning.lambdas is None:
            grids = [fitter.grid(penalty, tuning.n_lambdas, tuning.lambda_min_ratio, deeper) for penalty in penalties]
        else:
            grids = [as_lambdas(tuning.lambdas)] * len(penalties)
        scorer = Scorer(fitter, penalties, np.array(grids), in_full, tuning.progress)
        if by_folds:
            rough = not in_full and deeper == 1 and tuning.lambda_min_ratio is None  # smaller λ need their digits
            scores = scorer.cross_validated(pairs, tuning.n_jobs, rough)
        else:
            gamma = inputs.as_number(tuning.gamma, "gamma")
            scores = scorer.criterion(gamma if tuning.method == "ebic" else 0.0)
        row, index = best_place(scores)
        fall = scores.values[row, max(index - 1, 0)] - scores.values[row, index]
        if index < len(grids[row]) - 1 or (deeper > 1 and fall < _STILL_FALLING * scores.tie):
            break
    row, index = best_place(scores, tuning.rule)

    solution = scorer.whole.solutions.get(row)
    path = fitter.path(penalties[row], grids[row][: None if solution else max(scorer.reach[row], index + 1)], solution)
    fitter.warn_unless(np.append(scores.solved, path.converged), np.append(scores.kkt, path.kkt), stacklevel=3)
    estimate = fitter.estimate(path, index, tuning.refit)
    support = np.flatnonzero(estimate.coef)
    notes = scorer.notes(scores, row, index, explained=estimate.unbounded.complete)
    factors = fitter.engine.problem.factors
    sizes = np.count_nonzero(factors[support]), np.count_nonzero(factors[fitter.engine.usable])
    notes += caveats.grid_notes(grids[row], index, tuning.lambdas is not None, *map(int, sizes))
    notes += caveats.few_rows_notes(data, fitter.loss, support)
    if not by_folds and index < len(path.lambdas) - 1:  # at the end, too much penalty may be the cause
        eta = estimate.fits.predictor(data.take(np.arange(len(data.y)), support), 0)
        notes += caveats.dispersion_notes(data, fitter.loss, eta, support.size, fitter.design.sample_size)
    return Selection(
        method=tuning.method,
        path=path,
        index=index,
        coef=estimate.coef,
        intercept=estimate.intercept,
        refitted=estimate.refitted,
        penalties=tuple(penalties),
        lambdas=scorer.grids,
        scores=scores.values,
        standard_errors=scores.standard_errors,
        weight_type=None if by_folds else weight_meaning(data.weights, fitter.settings.weight_type),
        sample_size=None if by_folds else fitter.design.sample_size,
        measures=scorer.measures(scores.folds, row, index, estimate),
        tuning_notes=(*estimate.unbounded.notes, *notes, *estimate.notes),
        at_lambda_max=tuning.lambdas is None and index == 0 and bool((path.nonzeros > path.nonzeros[0]).any()),
        _grouped=groups is not None,
        _stand_ins=estimate.unbounded.stand_ins,
        performance=rate(scorer, scores, tuning.rule, estimate),
    )


def tune(
    X: MatrixLike,
    y: ArrayLike,
    penalty: str | Penalty = "sica",
    *,
    family: str | Loss = "gaussian",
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
    full_grid: bool = False,
    progress: Progress | None = None,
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
    family : {"gaussian", "huber", "logistic", "poisson", "cox"} or Loss
        Least squares, Huber's loss for a y with outliers, or the likelihood to penalise. See `lvfan.losses`.
    method : {"cv", "bic", "ebic"}
        Cross-validation scores the mean squared error, or the mean deviance.
    a, lambdas : numbers, optional
        The values to try. The default grid of a follows the scale of y, or for a likelihood that of the linear
        predictor. A λ is ruled out if the path on all rows has ended before it.
    cv : int, scikit-learn splitter, pairs of training and test rows, or a fold's label for each row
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
    full_grid : bool
        Score every λ of the default grid. Otherwise each a is followed only until it looks unable to win, and the
        scores beyond are ∞. λ that you give are all scored.
    progress : callable, optional
        Called as `progress(done, total, label)` after each fold, or each a of a criterion. Tuning goes in rounds, and
        the count begins anew in each; the label says how large its models are.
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
    arguments = locals()
    for name in unknown:
        raise UnknownOption(f"unknown option {name!r}; help(lvfan.tune) lists them all")
    tuning = Tuning(**{name: arguments[name] for name in Tuning.__dataclass_fields__})
    given = {"y": y, "weights": sample_weight, "groups": groups, "offset": offset}
    data = as_data(X, given, categorical, names, family=family)
    return select(Fitter(data, Settings.of(arguments, data.encoding)), tuning)
