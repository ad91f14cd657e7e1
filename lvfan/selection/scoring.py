"""The score of every (a, λ), by cross-validation or by an information criterion, for any loss."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lvfan.engine.path.solver import Engine, Solution
from lvfan.inputs import Array, InputError
from lvfan.losses.measures import Scored
from lvfan.penalties import Penalty
from lvfan.selection.design import Fits, row_weights
from lvfan.selection.fitter import Estimate, Fitter
from lvfan.selection.moments import by_subtraction

TIE = 1e-7  # scores this close are equal, and the milder penalty and the larger λ win: rounding must not choose
_FURTHER = "the lasso, a larger a or a ridge term goes further"


class Convergence(NamedTuple):
    """Of every fit that was made for a score."""

    solved: Array
    kkt: Array

    @classmethod
    def of(cls, engine: Engine, solution: Solution) -> "Convergence":
        return cls(solution.solved, solution.kkt / (engine.unit or 1.0))

    @classmethod
    def joined(cls, parts: Sequence["Convergence"]) -> "Convergence":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class Fold(NamedTuple):
    test: Array
    errors: Array  # by a and λ, for a unit of the test rows' weight; ∞ where the path has ended
    reach: list[int]  # by a: how many λ have a fit
    fits: list[Fits]  # by a; kept only if the loss has measures
    convergence: Convergence


class Scores(NamedTuple):
    values: Array  # by a and λ; ∞ for a model that is ruled out
    tie: float  # a smaller difference is rounding
    convergence: Convergence
    standard_errors: Array | None = None
    folds: Sequence[Fold] = ()


class Scorer:
    """Row k of a grid belongs to `penalties[k]`. A λ is ruled out if the path ends before it, in a fold or in all."""

    def __init__(self, fitter: Fitter, penalties: Sequence[Penalty], grids: Array) -> None:
        self.fitter = fitter
        self.penalties = penalties
        self.grids = grids
        self.solutions: list[Solution] = []  # on all rows, if the scores need them

    def _solve(self) -> None:
        self.solutions = list(map(self.fitter.engine.solve, self.penalties, self.grids))
        if not any(len(solution.coef) for solution in self.solutions):
            raise InputError(f"no λ that was asked for has a fit: {self.solutions[0].stopped}")

    def criterion(self, gamma: float) -> Scores:
        """Misfit + df·log n + 2γk·log p, for k nonzeros; without a ridge, df = k.

        When p ≥ n, a perfect fit outruns any such penalty, so df is at most n/2. The fit that ends a path by fitting
        every row perfectly often owes that to a chance column, so it counts only if all else on offer is empty.
        """
        design, engine = self.fitter.design, self.fitter.engine
        n = design.sample_size
        p = max(len(engine.usable), 1)
        self._solve()
        scores = np.full(self.grids.shape, np.inf)
        others = any(
            not self._is_empty(row)[: -1 if each.final else None].all() for row, each in enumerate(self.solutions)
        )
        for row, solution in zip(scores, self.solutions, strict=True):
            k = np.count_nonzero(solution.coef, axis=1)
            df = design.degrees_of_freedom(solution, engine.ridge) if engine.ridge else k
            values = design.misfit(solution) + k * (np.log(n) + 2 * gamma * np.log(p)) - (k - df) * np.log(n)
            allowed = (df <= max(n / 2, min(df, default=0))) | (p + design.fit_intercept < n)
            if solution.final and others:
                allowed[-1] = False
            row[: len(k)] = np.where(allowed, values, np.inf)
        return Scores(scores, TIE * n, Convergence.joined([Convergence.of(engine, each) for each in self.solutions]))

    def _is_empty(self, row: int) -> Array:
        """For each λ that has a fit on all rows, whether that has no penalised column."""
        engine = self.fitter.engine
        if self.solutions:
            whole = self.solutions[row]
            return np.count_nonzero(whole.coef[:, engine.problem.factors[whole.columns] > 0], axis=1) == 0
        largest = engine.grid(self.penalties[row], np.ones(1))[0] if engine.entry_gradients.any() else 0.0
        return np.asarray(self.grids[row] >= largest * (1 - 1e-12))

    def _fold_path(self, engine: Engine, row: int, empty: Array) -> Solution:
        """As far as the path on all rows goes. Where that is `empty`, so is the fold's, or the empty model would be
        judged by columns that it does not have."""
        penalty = self.penalties[row]
        if not len(empty):
            return self.solutions[row]
        beyond = max(1e3 * engine.grid(penalty, np.ones(1))[0], self.grids[row, 0])
        lambdas, places = np.unique(-np.where(empty, beyond, self.grids[row, : len(empty)]), return_inverse=True)
        solution = engine.solve(penalty, -lambdas)
        last = len(solution.coef) - 1
        return solution.at(np.minimum(places, last) if solution.final else places[np.cumsum(places > last) == 0])

    def _fold(self, number: int, train: Array, test: Array, empty: Sequence[Array]) -> Fold:
        data, settings = self.fitter.data, self.fitter.settings
        try:
            design = by_subtraction(self.fitter.design, train, test) or settings.design(data.take(train))
        except InputError as error:
            raise InputError(
                f"without the rows of fold {number}, {error}; use other folds or groups, or tune by BIC"
            ) from error
        engine = settings.engine(design)
        solutions = [self._fold_path(engine, *each) for each in enumerate(empty)]
        errors = np.full(self.grids.shape, np.inf)
        for row, solution in zip(errors, solutions, strict=True):
            row[: len(solution.coef)] = design.test_errors(data, train, test, solution)
        return Fold(
            test,
            errors,
            [len(solution.coef) for solution in solutions],
            [design.fits(solution) for solution in solutions if self.fitter.loss.measures],
            Convergence.joined([Convergence.of(engine, solution) for solution in solutions]),
        )

    def cross_validated(self, pairs: Sequence[tuple[Array, Array]], n_jobs: int | None) -> Scores:
        """The mean error over these training and test rows. They run in threads, as the kernel releases the GIL."""
        from joblib import Parallel, delayed

        if n_jobs == 0:
            raise InputError("n_jobs must be a positive number, or -1 for all cores")
        if self.fitter.engine.may_stop or self.fitter.engine.solver != "auto":
            self._solve()
        empty = [self._is_empty(row) for row in range(len(self.penalties))]
        tasks = (delayed(self._fold)(number, *pair, empty) for number, pair in enumerate(pairs, 1))
        folds = Parallel(n_jobs, prefer="threads", require="sharedmem")(tasks)
        errors = np.array([fold.errors for fold in folds])
        known = np.isfinite(errors).all(axis=0)
        if not known.any():
            raise InputError(
                f"no λ has a finite deviance in every fold, as the coefficients run off in some; {_FURTHER}, and BIC "
                "needs no folds"
            )
        errors[:, ~known] = 0.0
        mean, standard_errors = self._pooled(errors, folds)
        return Scores(
            np.where(known, mean, np.inf),
            TIE * abs(mean[known].min()) + 1e-20 * self.fitter.design.y_length**2,
            Convergence.joined([fold.convergence for fold in folds]),
            np.where(known, standard_errors, np.nan),
            folds,
        )

    def _pooled(self, errors: Array, folds: Sequence[Fold]) -> tuple[Array, Array]:
        """The mean of the folds' errors, and its standard error.

        A fold's total is compared with its share of the information. Otherwise one with more events than the others,
        and so more deviance, would pass for one that was predicted worse.
        """
        data = self.fitter.data
        weights = row_weights(data)
        sizes = np.array([weights[fold.test].sum() for fold in folds])
        mean = np.average(errors, axis=0, weights=sizes)
        information = np.array([self.fitter.loss.information(data.y[fold.test], weights[fold.test]) for fold in folds])
        information = information if information.any() else sizes
        told = information > 0
        shares = information[told] / information.sum()
        rates = errors[told] * (sizes[told] / sizes.sum() / shares)[:, None, None]
        scale = np.abs(rates).max(axis=0, initial=np.finfo(float).tiny)  # the square of an error may be out of range
        spread = np.average(((rates - np.average(rates, axis=0, weights=shares)) / scale) ** 2, axis=0, weights=shares)
        return mean, scale * np.sqrt(spread / max(len(shares) - 1, 1))

    def measures(self, folds: Sequence[Fold], row: int, index: int, estimate: Estimate) -> dict[str, float] | None:
        """On each fold's test rows, by the penalised fit to the others; without folds, of `estimate` on all rows.

        So too for a model with no column, whose folds differ only in intercepts that rank the rows the wrong way.
        """
        data, measures = self.fitter.data, self.fitter.loss.measures
        if not measures:
            return None

        def scored(fits: Fits, rows: Array, k: int) -> Scored:
            part = data.take(rows, fits.columns)
            return Scored(part.y, fits.predictor(part, k), row_weights(part))

        support = np.flatnonzero(estimate.coef)
        own = Fits(support, estimate.coef[None, support], np.array([estimate.intercept]))
        parts = [scored(fold.fits[row], fold.test, index) for fold in folds if support.size]
        parts = parts or [scored(own, np.arange(len(data.y)), 0)]
        return {measure.key: measure.of(parts) for measure in measures}

    def notes(self, scores: Scores, row: int, index: int, explained: bool) -> list[str]:
        """What a user should know of the choice at `row` and `index`: paths that ended early, and lopsided folds.

        `explained` says that another note tells why the coefficients run off.
        """
        count = self.grids.shape[1]
        folds = scores.folds
        whole = [len(solution.coef) for solution in self.solutions] or [count] * len(self.penalties)
        reach = np.min([whole, *(fold.reach for fold in folds)], axis=0)
        notes = []
        if short := sum(fold.reach[row] < whole[row] for fold in folds):
            notes.append(
                f"the path ends sooner in {short} of the {len(folds)} folds, whose coefficients run off, so no λ "
                f"below {self.grids[row, reach[row] - 1]:.4g} is scored"
            )
        if reach[row] < count and np.isinf(scores.values[row, index + 1 :]).all() and not explained:
            why = self.solutions[row].stopped if reach[row] == whole[row] else _FURTHER
            notes.append(f"the chosen λ is the last that could be scored; {why}")
        y = self.fitter.data.y
        if lacking := [what for fold in folds if (what := self.fitter.loss.shortfall(y[fold.test]))]:
            notes.append(
                f"the test rows of {len(lacking)} of the {len(folds)} folds have {lacking[0]}; their deviance counts"
            )
        return notes
