"""The score of every (a, λ), by cross-validation or by an information criterion, for any loss."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from lvfan.conditions.certificate import Progress
from lvfan.engine.path.walk import NO_LIMIT, Solution
from lvfan.inputs import Array, InputError
from lvfan.penalties import Penalty
from lvfan.selection.depth import SPARE_BY_CRITERION, SPARE_BY_FOLDS, leaves_signal, next_sizes
from lvfan.selection.fitter import Estimate, Fitter
from lvfan.selection.held_out import FEW_FOLDS, Fold, Paths, mean_errors, scored

TIE = 1e-7  # scores this close are equal, and the milder penalty and the larger λ win: rounding must not choose
_FURTHER = "the lasso, a larger a or a ridge term goes further"


class Scores(NamedTuple):
    values: Array  # by a and λ; ∞ for a model that is ruled out, or that tuning stopped short of
    tie: float  # a smaller difference is rounding
    solved: Array  # of every fit that was made for a score
    kkt: Array
    standard_errors: Array | None = None
    folds: Sequence[Fold] = ()
    fold_errors: Array | None = None  # by fold, a and λ; 0 where `values` is ∞


def best_place(scores: Scores, rule: str = "min") -> tuple[int, int]:
    """The a and the λ of the least score; by the rule "1se", the largest λ within a standard error of it."""
    row, index = np.argwhere(scores.values <= scores.values.min() + scores.tie)[0].tolist()
    if rule == "1se" and scores.standard_errors is not None:
        index = int(np.argmax(scores.values[row] <= scores.values[row, index] + scores.standard_errors[row, index]))
    return row, index


def _run(tasks: Sequence[Callable[[], object]], threads: int, finished: Callable[[int], None]) -> None:
    """In threads, as the kernel releases the GIL."""
    pool = ThreadPoolExecutor(threads)
    try:
        for done, _ in enumerate((pool.map if threads > 1 else map)(lambda task: task(), tasks), 1):
            finished(done)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


class Scorer:
    """Row k of a grid belongs to `penalties[k]`. A λ is ruled out if the path ends before it, in a fold or in all.

    Unless the grid is wanted `in_full`, all paths advance together in rounds, and each stops when it cannot win.
    """

    def __init__(
        self, fitter: Fitter, penalties: Sequence[Penalty], grids: Array, in_full: bool, progress: Progress | None
    ) -> None:
        self.fitter = fitter
        self.penalties = penalties
        self.grids = grids
        self.in_full = in_full or not fitter.engine.can_pause
        self.progress = progress
        self.whole = Paths(fitter.engine, penalties, grids, not self.in_full)  # followed only if the scores need it
        self.reach = np.zeros(len(penalties), int)  # how many λ are scored
        self.cut_short = False  # whether some path could have gone further
        self._signal: dict[tuple[int, int], bool] = {}  # whether the model at this a and λ leaves any

    def _advance_whole(self, limits: Sequence[int]) -> None:
        for row in np.flatnonzero(limits).tolist():
            self.whole.advance(row, limits[row])
        self._require_a_fit()

    def _require_a_fit(self) -> None:
        solutions = self.whole.solutions
        if not any(len(solution.coef) for solution in solutions.values()):
            raise InputError(f"no λ that was asked for has a fit: {solutions[0].stopped}")

    def _scored(self, values: Array) -> list[Array]:
        return [row[:reach] for row, reach in zip(values, self.reach, strict=True)]

    def _leaves_signal(self, row: int, index: int) -> bool:
        if (row, index) not in self._signal:
            engine = self.fitter.engine
            path = self.whole.solutions.get(row) or engine.solve(self.penalties[row], self.grids[row, : index + 1])
            self._signal[row, index] = leaves_signal(self.fitter.design, path.at(np.array([index])), engine.usable)
        return self._signal[row, index]

    def _limits(self, scores: Array, sizes: list[Array], ended: Array, spare: int, go_on: bool = False) -> list[int]:
        """The sizes at which the next round pauses; all 0 if there is to be none."""

        def limits(go_on: bool) -> list[int]:
            return np.where(ended, 0, next_sizes(self._scored(scores), sizes, spare, go_on)).tolist()

        self.cut_short = not ended.all()
        if any(limits(go_on)) or ended.all() or np.isinf(scores.min()):
            return limits(go_on)
        return limits(self._leaves_signal(*divmod(int(scores.argmin()), scores.shape[1])))

    def _tell(self, limits: Sequence[int], done: int, total: int) -> None:
        if self.progress:
            self.progress(done, total, "tuning" if max(limits) == NO_LIMIT else f"tuning, up to {max(limits)} columns")

    def _whole_convergence(self) -> tuple[list[Array], list[Array]]:
        solutions = self.whole.solutions.values()
        return [each.solved for each in solutions], [each.kkt / (self.fitter.engine.unit or 1.0) for each in solutions]

    def _criterion_of(self, solution: Solution, gamma: float) -> Array:
        design, engine = self.fitter.design, self.fitter.engine
        n = design.sample_size
        p = max(len(engine.usable), 1)
        k = np.count_nonzero(solution.coef, axis=1)
        df = design.degrees_of_freedom(solution, engine.ridge) if engine.ridge else k
        values = design.misfit(solution) + k * (np.log(n) + 2 * gamma * np.log(p)) - (k - df) * np.log(n)
        allowed = (df <= max(n / 2, min(df, default=0))) | (p + design.fit_intercept < n)
        return np.where(allowed, values, np.inf)

    def _more_to_find(self, scores: Array) -> bool:
        """Whether the mildest penalty's last fit promises to predict better than the best model so far, by AICc.

        With many effects a criterion rises at first, as no column alone pays for its place, and dips when all are in.
        """
        design = self.fitter.design
        row, index = np.unravel_index(scores.argmin(), scores.shape)

        def aicc(fit: Solution) -> float:
            k = np.count_nonzero(fit.coef)
            return float(design.misfit(fit).sum() + 2 * k * design.sample_size / max(design.sample_size - k - 1, 1))

        solutions = self.whole.solutions
        return aicc(solutions[0].at(slice(-1, None))) < aicc(solutions[int(row)].at(np.array([index])))

    def criterion(self, gamma: float) -> Scores:
        """Misfit + df·log n + 2γk·log p, for k nonzeros; without a ridge, df = k.

        When p ≥ n, a perfect fit outruns any such penalty, so df is at most n/2.
        """
        scores = np.full(self.grids.shape, np.inf)
        count = self.grids.shape[1]
        rows = range(len(self.penalties))
        limits = [NO_LIMIT if self.in_full else SPARE_BY_CRITERION] * len(rows)
        while any(limits):
            for row in np.flatnonzero(limits).tolist():
                solution = self.whole.advance(row, limits[row])
                self.reach[row] = len(solution.coef)
                scores[row, : self.reach[row]] = self._criterion_of(solution, gamma)
                self._tell(limits, row + 1, len(rows))
            self._require_a_fit()
            solutions = [self.whole.solutions[row] for row in rows]
            scores[self._is_passed_over()] = np.inf
            sizes = [np.count_nonzero(solution.coef, axis=1) for solution in solutions]
            ended = np.array([bool(solution.stopped) for solution in solutions]) | (self.reach == count)
            ended |= np.isinf(scores[rows, self.reach - 1])  # past the largest model that is allowed
            limits = self._limits(scores, sizes, ended, SPARE_BY_CRITERION, self._more_to_find(scores))
        solved, kkt = map(np.concatenate, self._whole_convergence())
        return Scores(scores, TIE * self.fitter.design.sample_size, solved, kkt)

    def is_empty(self) -> Array:
        """Where the fit on all rows has no penalised column."""
        engine = self.fitter.engine
        empty = np.zeros(self.grids.shape, bool)
        for row, whole in self.whole.solutions.items():
            empty[row, : len(whole.coef)] = ~whole.coef[:, engine.problem.factors[whole.columns] > 0].any(axis=1)
        for row, penalty in enumerate(() if self.whole.solutions else self.penalties):
            largest = engine.grid(penalty, np.ones(1))[0] if engine.entry_gradients.any() else 0.0
            empty[row] = self.grids[row] >= largest * (1 - 1e-12)
        return empty

    def _is_passed_over(self) -> Array:
        """Where a path ends by fitting every row perfectly. That is often owed to a chance column, and predicts with
        false confidence, so it counts only if all else on offer is empty, or if one column of few does it alone."""
        design = self.fitter.design
        last = np.zeros(self.grids.shape, bool)
        offered = np.zeros(self.grids.shape, bool)
        for row, whole in self.whole.solutions.items():
            offered[row, : min(len(whole.coef), self.reach[row])] = True
            is_plain = np.count_nonzero(whole.coef[-1:]) == 1 and design.p < design.rows
            last[row, len(whole.coef) - 1] = whole.final and not is_plain
        return last & (offered & ~last & ~self.is_empty()).any()

    def _fold_errors(self, folds: Sequence[Fold]) -> tuple[Array, Array]:
        """By fold, a and λ, with 0 for those that are not known in every fold; and which are.

        Where the fit on all rows is empty, so is each fold's, or the model would be judged by columns that it lacks.
        """
        empty = self.is_empty()
        errors = np.array([np.where(empty, fold.empty_error, fold.errors) for fold in folds])
        known = np.isfinite(errors).all(axis=0) & (empty | (np.arange(empty.shape[1]) < self.reach[:, None]))
        known &= ~self._is_passed_over()
        return np.where(known, errors, 0.0), known

    def _next_limits(self, folds: Sequence[Fold], mean: Array) -> list[int]:
        """Those at which the next round pauses. A path that has ended, in a fold or on all rows, holds the others."""
        sizes = np.max([fold.sizes for fold in folds], axis=0)
        ended = np.any([fold.ended & (fold.reach == self.reach) for fold in folds], axis=0)
        for row, whole in self.whole.solutions.items():
            reach = self.reach[row]
            sizes[row, :reach] = np.maximum(sizes[row, :reach], np.count_nonzero(whole.coef[:reach], axis=1))
            ended[row] |= bool(whole.stopped) and len(whole.coef) == reach
        return self._limits(mean, self._scored(sizes), ended, SPARE_BY_FOLDS)

    def cross_validated(self, pairs: Sequence[tuple[Array, Array]], n_jobs: int | None, rough: bool) -> Scores:
        """The mean error over these training and test rows. The folds may be solved to a `rough` tolerance."""
        from joblib import effective_n_jobs

        if n_jobs == 0:
            raise InputError("n_jobs must be a positive number, or -1 for all cores")
        engine = self.fitter.engine
        keep = bool(self.fitter.loss.measures) or len(pairs) <= FEW_FOLDS
        folds = [Fold(self.fitter, self.whole, k, *pair, rough, keep) for k, pair in enumerate(pairs, 1)]
        limits = [NO_LIMIT if self.in_full else SPARE_BY_FOLDS] * len(self.penalties)
        while any(limits):
            tasks = [partial(self._advance_whole, limits)] if engine.may_stop or not engine.can_pause else []
            tasks += [partial(fold.advance, limits) for fold in folds]
            _run(tasks, effective_n_jobs(n_jobs), partial(self._tell, limits, total=len(tasks)))
            self.reach = np.min([fold.reach for fold in folds], axis=0)
            for row, whole in self.whole.solutions.items():
                self.reach[row] = min(self.reach[row], len(whole.coef))
            errors, known = self._fold_errors(folds)
            mean, standard_errors = mean_errors(errors, folds)
            limits = self._next_limits(folds, np.where(known, mean, np.inf))
        if not known.any():
            raise InputError(
                f"no λ has a finite deviance in every fold, as the coefficients run off in some; {_FURTHER}, and BIC "
                "needs no folds"
            )
        solved, kkt = self._whole_convergence()
        return Scores(
            np.where(known, mean, np.inf),
            TIE * abs(mean[known].min()) + 1e-20 * self.fitter.design.y_length**2,
            np.concatenate([*solved, *(fold.solved[known] for fold in folds)]),
            np.concatenate([*kkt, *(fold.kkt[known] for fold in folds)]),
            np.where(known, standard_errors, np.nan),
            folds,
            errors,
        )

    def measures(self, folds: Sequence[Fold], row: int, index: int, estimate: Estimate) -> dict[str, float] | None:
        """On each fold's test rows, by the penalised fit to the others; without folds, of `estimate` on all rows.

        So too for a model with no column, whose folds differ only in intercepts that rank the rows the wrong way.
        """
        data, measures = self.fitter.data, self.fitter.loss.measures
        if not measures:
            return None

        place = None if self.is_empty()[row, index] else (row, index)
        parts = [part for fold in folds if estimate.coef.any() and (part := fold.predictions(place))]
        parts = parts or [scored(data, estimate.fits, 0, np.arange(len(data.y)))]
        return {measure.key: measure.of(parts) for measure in measures}

    def notes(self, scores: Scores, row: int, index: int, explained: bool) -> list[str]:
        """What a user should know of the choice at `row` and `index`: paths that ended early, and lopsided folds.

        `explained` says that another note tells why the coefficients run off.
        """
        folds = scores.folds
        reach = self.reach[row]
        whole = self.whole.solutions.get(row)
        why = whole.stopped if whole and len(whole.coef) == reach else None
        notes = []
        if short := sum(fold.ended[row] and fold.reach[row] == reach < self.grids.shape[1] for fold in folds):
            why = why or _FURTHER
            notes.append(
                f"the path ends sooner in {short} of the {len(folds)} folds, whose coefficients run off, so no λ "
                f"below {self.grids[row, max(reach - 1, 0)]:.4g} is scored"
            )
        if why and reach < self.grids.shape[1] and np.isinf(scores.values[row, index + 1 :]).all() and not explained:
            notes.append(f"the chosen λ is the last that could be scored; {why}")
        if self.cut_short and self.is_empty()[row, index]:
            notes.append(
                "tuning stopped before the smallest λ, as no larger model did better; full_grid=True (--full-grid) "
                "tries them all"
            )
        y = self.fitter.data.y
        if lacking := [what for fold in folds if (what := self.fitter.loss.shortfall(y[fold.test]))]:
            notes.append(
                f"the test rows of {len(lacking)} of the {len(folds)} folds have {lacking[0]}; their deviance counts"
            )
        return notes
