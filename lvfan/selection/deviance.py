"""What `tune` needs of a likelihood: the deviance of every (a, λ) in folds whose paths may end early, and a refit."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lvfan import inputs
from lvfan.engine.path.solver import Engine, Solution
from lvfan.inputs import Array, InputError
from lvfan.penalties import L1, Penalty
from lvfan.selection.fitting import solve_path
from lvfan.selection.folds import in_parallel
from lvfan.selection.measures import Scored, measures
from lvfan.selection.path import Path
from lvfan.selection.scoring import TIE, Sample, Scorer, Scores

_FURTHER = "the lasso, a larger a or a ridge term goes further"


class _Fits(NamedTuple):
    """A path in the units of X, on the columns that it uses."""

    columns: Array
    coef: Array
    intercept: Array

    @classmethod
    def of(cls, engine: Engine, solution: Solution) -> "_Fits":
        used = solution.coef.any(axis=0)
        columns = solution.columns[used]
        return cls(columns, solution.coef[:, used] / engine.design.spread[columns], engine.design.intercepts(solution))

    def on(self, sample: Sample, rows: Array) -> "_Predictor":
        part = sample._replace(X=sample.X[:, self.columns]).rows(rows)
        weights = np.ones(len(rows)) if part.weights is None else part.weights
        return _Predictor(self, part._replace(weights=weights))


class _Predictor(NamedTuple):
    fits: _Fits
    part: Sample  # with only the columns of `fits`

    def at(self, index: int) -> Scored:
        X, y, weights, offset = self.part
        eta = X @ self.fits.coef[index] + self.fits.intercept[index] + (0.0 if offset is None else offset)
        return Scored(y, eta, np.asarray(weights))


class _Fold(NamedTuple):
    test: Array
    fits: list[_Fits]  # for each penalty
    deviances: Array  # by a and λ, for a unit of the test rows' weight; ∞ where the path has ended
    kkt: Array
    solved: Array


@dataclass(eq=False)
class DevianceScorer(Scorer):
    """A λ is ruled out if the path ends before it, on all rows or in any fold."""

    _solutions: dict[int, Solution] = field(default_factory=dict)  # on all rows, by the id of the penalty
    _penalties: Sequence[Penalty] = ()
    _folds: list[_Fold] = field(default_factory=list)

    def _solve(self, penalties: Sequence[Penalty], grids: Array) -> list[Solution]:
        solutions = super()._solve(penalties, grids)
        if not any(len(solution.coef) for solution in solutions):
            raise InputError(f"no λ that was asked for has a fit: {solutions[0].stopped}")
        self._solutions = dict(zip(map(id, penalties), solutions, strict=True))
        self._penalties = penalties
        return solutions

    def _row(self, penalty: Penalty) -> int:
        return list(self._solutions).index(id(penalty))

    def _reach(self, penalty: Penalty) -> int:
        """How many λ have a fit on all rows and in every fold."""
        paths = [fold.fits[self._row(penalty)].coef for fold in self._folds]
        return min(map(len, [*paths, self._solutions[id(penalty)].coef]))

    def _fold_path(self, engine: Engine, penalty: Penalty, grid: Array) -> Solution:
        """As far as the path on all rows goes. Where that begins with the empty model and the fold's has ended already,
        the fold's own empty model stands in, so that there is always a choice."""
        whole = self._solutions[id(penalty)]
        if not len(whole.coef):
            return whole
        solution = engine.solve(penalty, grid[: len(whole.coef)])
        if len(solution.coef) or whole.coef[0, self.engine.problem.factors[whole.columns] > 0].any():
            return solution
        return engine.solve(penalty, 2 * engine.grid(penalty, np.ones(1)))

    def _fold(self, number: int, train: Array, test: Array, penalties: Sequence[Penalty], grids: Array) -> _Fold:
        """The test rows' deviance is what they add to that of the training rows.

        For Cox's model, whose rows share risk sets, that is the difference of Verweij and van Houwelingen.
        """
        try:
            engine = self.settings.engine(*self.sample.rows(train))
        except InputError as error:
            raise InputError(
                f"without the rows of fold {number}, {error}; use other folds or groups, or tune by BIC"
            ) from error
        loss = self.settings.loss
        design = engine.design
        weights = self.sample.weights
        rows = np.concatenate([train, test]) if self.sample.y.ndim == 2 else test
        saturated = loss.saturated(self.sample.y[rows], None if weights is None else weights[rows])
        fits = []
        solutions = []
        deviances = np.full(grids.shape, np.inf)
        for penalty, grid, row in zip(penalties, grids, deviances, strict=True):
            solutions.append(solution := self._fold_path(engine, penalty, grid))
            fits.append(_Fits.of(engine, solution))
            predictor = fits[-1].on(self.sample, rows)
            count = len(solution.coef)
            row[:count] = [2 * (loss.value(*predictor.at(k)) - saturated) for k in range(count)]
            if rows is not test:
                row[:count] -= design.mean_deviance(solution) * design.total_weight
        kkt = np.concatenate([solution.kkt for solution in solutions]) / (engine.unit or 1.0)
        solved = np.concatenate([solution.solved for solution in solutions])
        return _Fold(test, fits, deviances / self._size(test), kkt, solved)

    def _size(self, rows: Array) -> float:
        return len(rows) if self.sample.weights is None else float(self.sample.weights[rows].sum())

    def cross_validated(
        self, penalties: Sequence[Penalty], grids: Array, folds: list[tuple[Array, Array]], n_jobs: int | None
    ) -> Scores:
        self._solve(penalties, grids)
        tasks = [(number, train, test, penalties, grids) for number, (train, test) in enumerate(folds, 1)]
        self._folds = in_parallel(self._fold, tasks, n_jobs)
        deviances = np.array([fold.deviances for fold in self._folds])
        sizes = [self._size(test) for _, test in folds]
        known = np.isfinite(deviances).all(axis=0)
        if not known.any():
            raise InputError(
                f"no λ has a finite deviance in every fold, as the coefficients run off in some; {_FURTHER}, and BIC "
                "needs no folds"
            )
        deviances[:, ~known] = 0.0
        mean = np.average(deviances, axis=0, weights=sizes)
        scale = np.abs(deviances).max(axis=0, initial=1.0)  # a wild count's deviance has no square
        spread = np.average(((deviances - mean) / scale) ** 2, axis=0, weights=sizes)
        errors = np.where(known, scale * np.sqrt(spread / max(len(folds) - 1, 1)), np.nan)
        kkt, solved = (np.concatenate([getattr(fold, name) for fold in self._folds]) for name in ("kkt", "solved"))
        return Scores(np.where(known, mean, np.inf), errors, TIE * abs(mean[known].min()), kkt, solved)

    def _misfit(self, solution: Solution) -> Array:
        """The deviance, with precision weights scaled to a mean of 1."""
        return self.engine.design.mean_deviance(solution) * self.engine.design.sample_size

    def _degrees_of_freedom(self, solution: Solution) -> Array:
        """With a ridge, the trace of (H + ridge)⁻¹·H, for the Hessian H on the support with the intercept free."""
        design, ridge = self.engine.design, self.engine.ridge
        if not ridge:
            return np.count_nonzero(solution.coef, axis=1)
        fits = _Fits.of(self.engine, solution)
        traces = []
        free = int(design.has_intercept)
        predictor = fits.on(self.sample, np.arange(design.n))
        for k, coef in enumerate(fits.coef):
            support = fits.columns[coef != 0]
            (y, eta, _) = predictor.at(k)
            columns = (inputs.dense_columns(self.sample.X, support) - design.mean[support]) / design.spread[support]
            hessian = design.loss.hessian(y, eta, design.weights, np.column_stack([np.ones((design.n, free)), columns]))
            shrunk = hessian + np.diag([0.0] * free + [ridge] * len(support))
            traces.append(np.trace(np.linalg.solve(shrunk, hessian)) - free)
        return np.array(traces)

    def path(self, penalty: Penalty, lambdas: Array, index: int) -> Path:
        solution = self._solutions[id(penalty)]
        reach = [len(fold.fits[self._row(penalty)].coef) for fold in self._folds]
        if short := sum(length < len(solution.coef) for length in reach):
            self.notes.append(
                f"the path ends sooner in {short} of the {len(reach)} folds, whose coefficients run off, so no λ "
                f"below {lambdas[min(reach) - 1]:.4g} is scored"
            )
        if others := [other for other in self._penalties if other is not penalty and self._reach(other) < len(lambdas)]:
            shapes = [f"{self._reach(other)} for a = {getattr(other, 'a', np.nan):.3g}" for other in others]
            self.notes.append(
                f"with another a the coefficients run off, so that only some of the {len(lambdas)} λ are scored: "
                f"{inputs.listing(shapes)}"
            )
        if index + 1 == self._reach(penalty) < len(lambdas):
            self.notes.append(f"the chosen λ is the last that could be scored; {_FURTHER}")
        strata = self.settings.loss.strata(self.sample.y)
        if strata is not None and (lacking := self._folds_lacking(strata)):
            what = "no event" if self.sample.y.ndim == 2 else "one class only"
            self.notes.append(
                f"the test rows of {lacking} of the {len(reach)} folds have {what}; their deviance counts"
            )
        return solve_path(self.engine, self.settings, penalty, lambdas, solution)

    def _folds_lacking(self, strata: Array) -> int:
        needed = {1} if self.sample.y.ndim == 2 else {0, 1}
        return sum(not needed <= set(np.unique(strata[fold.test])) for fold in self._folds)

    def refit(self, coef: Array) -> tuple[Array, float] | None:
        """Maximum likelihood on the support, with any ridge."""
        support = np.flatnonzero(coef)
        columns = support if support.size else np.zeros(1, int)  # an engine needs a column, which is then excluded
        settings = replace(self.settings, penalty_factor=np.full(len(columns), 1.0 if support.size else np.inf))
        engine = settings.engine(*self.sample._replace(X=self.sample.X[:, columns]))
        solution = engine.solve(L1(), np.zeros(1))
        if solution.stopped or not solution.solved.all():
            why = "has no maximum" if solution.stopped else "could not be maximised within max_iter sweeps"
            self.notes.append(f"there is no refit, as the likelihood on the chosen columns {why}; the fit is penalised")
            return None
        fits = _Fits.of(engine, solution)
        refitted = np.zeros(len(coef))
        refitted[columns[fits.columns]] = fits.coef[0]
        return refitted, float(fits.intercept[0])

    def measures(self, penalty: Penalty, index: int, coef: Array, intercept: float) -> dict[str, float]:
        """On each fold's test rows, by the penalised fit to the others; without folds, of `coef` on its own rows."""
        parts = [fold.fits[self._row(penalty)].on(self.sample, fold.test).at(index) for fold in self._folds]
        if not parts:
            fit = _Fits(np.flatnonzero(coef), coef[None, coef != 0], np.array([intercept]))
            parts = [fit.on(self.sample, np.arange(len(self.sample.y))).at(0)]
        return measures(self.settings.loss.name, parts)
