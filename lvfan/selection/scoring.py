"""The score of every (a, λ), by cross-validation or by an information criterion, for any loss."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lvfan.engine.path.solver import Engine, Solution
from lvfan.inputs import Array, InputError, listing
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

        When p ≥ n, a perfect fit outruns any such penalty, so df is at most n/2.
        """
        design, engine = self.fitter.design, self.fitter.engine
        n = design.sample_size
        p = max(len(engine.usable), 1)
        self._solve()
        scores = np.full(self.grids.shape, np.inf)
        for row, solution in zip(scores, self.solutions, strict=True):
            k = np.count_nonzero(solution.coef, axis=1)
            df = design.degrees_of_freedom(solution, engine.ridge) if engine.ridge else k
            values = design.misfit(solution) + k * (np.log(n) + 2 * gamma * np.log(p)) - (k - df) * np.log(n)
            allowed = (df <= max(n / 2, min(df, default=0))) | (p + design.fit_intercept < n)
            row[: len(k)] = np.where(allowed, values, np.inf)
        return Scores(scores, TIE * n, Convergence.joined([Convergence.of(engine, each) for each in self.solutions]))

    def _fold_path(self, engine: Engine, row: int) -> Solution:
        """As far as the path on all rows goes. Where that begins with the empty model and the fold's has ended already,
        the fold's own empty model stands in, so that there is always a choice."""
        penalty, grid = self.penalties[row], self.grids[row]
        if not engine.may_stop:
            return engine.solve(penalty, grid)
        whole = self.solutions[row]
        if not len(whole.coef):
            return whole
        solution = engine.solve(penalty, grid[: len(whole.coef)])
        if len(solution.coef) or whole.coef[0, self.fitter.engine.problem.factors[whole.columns] > 0].any():
            return solution
        return engine.solve(penalty, 2 * engine.grid(penalty, np.ones(1)))

    def _fold(self, number: int, train: Array, test: Array) -> Fold:
        data, settings = self.fitter.data, self.fitter.settings
        try:
            design = by_subtraction(self.fitter.design, train, test) or settings.design(data.take(train))
        except InputError as error:
            raise InputError(
                f"without the rows of fold {number}, {error}; use other folds or groups, or tune by BIC"
            ) from error
        engine = settings.engine(design)
        solutions = [self._fold_path(engine, row) for row in range(len(self.penalties))]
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
        if self.fitter.engine.may_stop:
            self._solve()
        tasks = (delayed(self._fold)(number, *pair) for number, pair in enumerate(pairs, 1))
        folds = Parallel(n_jobs, prefer="threads", require="sharedmem")(tasks)
        errors = np.array([fold.errors for fold in folds])
        known = np.isfinite(errors).all(axis=0)
        if not known.any():
            raise InputError(
                f"no λ has a finite deviance in every fold, as the coefficients run off in some; {_FURTHER}, and BIC "
                "needs no folds"
            )
        errors[:, ~known] = 0.0
        weights = row_weights(self.fitter.data)
        sizes = [weights[fold.test].sum() for fold in folds]
        mean = np.average(errors, axis=0, weights=sizes)
        scale = np.abs(errors).max(axis=0, initial=np.finfo(float).tiny)  # the square of an error may be out of range
        spread = np.average(((errors - mean) / scale) ** 2, axis=0, weights=sizes)
        return Scores(
            np.where(known, mean, np.inf),
            TIE * abs(mean[known].min()) + 1e-20 * self.fitter.design.y_length**2,
            Convergence.joined([fold.convergence for fold in folds]),
            np.where(known, scale * np.sqrt(spread / max(len(folds) - 1, 1)), np.nan),
            folds,
        )

    def measures(self, folds: Sequence[Fold], row: int, index: int, estimate: Estimate) -> dict[str, float] | None:
        """On each fold's test rows, by the penalised fit to the others; without folds, of `estimate` on all rows."""
        data, measures = self.fitter.data, self.fitter.loss.measures
        if not measures:
            return None

        def scored(fits: Fits, rows: Array, k: int) -> Scored:
            part = data.take(rows, fits.columns)
            return Scored(part.y, fits.predictor(part, k), row_weights(part))

        support = np.flatnonzero(estimate.coef)
        own = Fits(support, estimate.coef[None, support], np.array([estimate.intercept]))
        parts = [scored(fold.fits[row], fold.test, index) for fold in folds] or [scored(own, np.arange(len(data.y)), 0)]
        return {measure.key: measure.of(parts) for measure in measures}

    def notes(self, folds: Sequence[Fold], row: int, index: int) -> list[str]:
        """What a user should know of the choice at `row` and `index`: paths that ended early, and lopsided folds."""
        count = self.grids.shape[1]
        whole = [len(solution.coef) for solution in self.solutions] or [count] * len(self.penalties)
        reach = np.min([whole, *(fold.reach for fold in folds)], axis=0)
        notes = []
        if short := sum(fold.reach[row] < whole[row] for fold in folds):
            notes.append(
                f"the path ends sooner in {short} of the {len(folds)} folds, whose coefficients run off, so no λ "
                f"below {self.grids[row, reach[row] - 1]:.4g} is scored"
            )
        if others := [k for k in np.flatnonzero(reach < count).tolist() if k != row]:
            shapes = [f"{reach[k]} for a = {getattr(self.penalties[k], 'a', np.nan):.3g}" for k in others]
            notes.append(
                f"with another a the coefficients run off, so that only some of the {count} λ are scored: "
                f"{listing(shapes)}"
            )
        if index + 1 == reach[row] < count:
            notes.append(f"the chosen λ is the last that could be scored; {_FURTHER}")
        y = self.fitter.data.y
        if lacking := [what for fold in folds if (what := self.fitter.loss.shortfall(y[fold.test]))]:
            notes.append(
                f"the test rows of {len(lacking)} of the {len(folds)} folds have {lacking[0]}; their deviance counts"
            )
        return notes
