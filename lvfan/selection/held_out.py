"""One fold of cross-validation: its paths as far as they have gone, and their errors on the rows that it leaves out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lvfan.engine.path.coarse import coarse_of_fold
from lvfan.engine.path.solver import Engine
from lvfan.engine.path.walk import Solution, Walk
from lvfan.inputs import Array, InputError
from lvfan.losses.measures import Scored
from lvfan.penalties import Penalty
from lvfan.selection.design import Design, Fits, row_weights
from lvfan.selection.fitter import Fitter
from lvfan.selection.moments import by_subtraction
from lvfan.selection.sharing import shared_with
from lvfan.tables.prepare import Data

FEW_FOLDS = 10  # so many say too little of their own spread, and keep their fits so that their rows can say more
_ROUGH = 100  # a fold's tolerance over that of the fit, when only the choice is wanted of it


class Paths:
    """A path for each penalty on one design, along its row of `grids`. Unless they `pause`, each is solved whole."""

    def __init__(self, engine: Engine[Design], penalties: Sequence[Penalty], grids: Array, pause: bool) -> None:
        self.engine = engine
        self.penalties = penalties
        self.grids = grids
        self.pause = pause
        self.walks: dict[int, Walk] = {}
        self.solutions: dict[int, Solution] = {}

    def advance(self, row: int, most: int) -> Solution:
        """Until a fit has more than `most` nonzeros."""
        path = self.penalties[row], self.grids[row]
        if self.pause and row not in self.walks:
            self.walks[row] = self.engine.walk(*path)
        self.solutions[row] = self.walks[row].advance(most) if self.pause else self.engine.solve(*path)
        return self.solutions[row]


def _engine(fitter: Fitter, train: Array, test: Array, rough: bool) -> Engine[Design]:
    """All folds are in progress at once, so X is copied only where there is no other way."""
    data, settings, whole = fitter.data, fitter.settings, fitter.design
    if rough and fitter.engine.may_stop:  # least squares lands on its solutions exactly, whatever the tolerance
        settings = replace(settings, tol=max(settings.tol, min(_ROUGH * settings.tol, 1e-3)))
    if shared := shared_with(whole, train):
        weights = np.zeros(whole.n)
        weights[train] = row_weights(data)[train]
        fitter.loss.require_valid(data.y[train], weights[train])
        design = settings.design(replace(data, companions=data.companions | {"weights": weights}), shared)
        return settings.engine(design, coarse_of_fold(fitter.engine.screen.coarse, shared.multiples, shared.offsets))
    engine = settings.engine(by_subtraction(whole, train, test) or settings.design(data.take(train)))
    engine.design.forget_rows()
    return engine


def scored(data: Data, fits: Fits, index: int, rows: Array) -> Scored:
    """Some rows, with the predictions of one of the fits."""
    used = np.flatnonzero(fits.coef[index])
    fit = Fits(fits.columns[used], fits.coef[index, used][None], fits.intercept[index, None])
    part = data.take(rows, fit.columns)
    return Scored(part.y, fit.predictor(part, 0), row_weights(part))


class Fold:
    """Its arrays have a row for each penalty, and a column for each λ."""

    def __init__(
        self, fitter: Fitter, whole: Paths, number: int, train: Array, test: Array, rough: bool, keeps_fits: bool
    ) -> None:
        shape = whole.grids.shape
        self.fitter = fitter
        self.whole = whole
        self.number = number
        self.rough = rough
        self.keeps_fits = keeps_fits
        self.train = train
        self.test = test
        weights = row_weights(fitter.data)[test]
        self.weight = weights.sum()
        self.information = fitter.loss.information(fitter.data.y[test], weights)
        self.paths: Paths | None = None
        self.errors = np.full(shape, np.inf)  # for a unit of the test rows' weight
        self.sizes = np.zeros(shape, int)
        self.solved = np.ones(shape, bool)
        self.kkt = np.zeros(shape)
        self.reach = np.zeros(len(whole.grids), int)  # how many λ have an error
        self.ended = np.zeros(len(whole.grids), bool)  # whether the path can go no further
        self._fits: dict[int | None, list[Fits]] = {}  # in stretches, by penalty; None for the empty model

    def _begin(self) -> Paths:
        try:
            engine = _engine(self.fitter, self.train, self.test, self.rough)
        except InputError as error:
            raise InputError(
                f"without the rows of fold {self.number}, {error}; use other folds or groups, or tune by BIC"
            ) from error
        empty = engine.empty_model()
        self.empty_error = self._errors(engine, empty, None).min(initial=np.inf)
        return Paths(engine, self.whole.penalties, self.whole.grids, self.whole.pause)

    def _errors(self, engine: Engine[Design], solution: Solution, row: int | None) -> Array:
        if self.keeps_fits:
            self._fits.setdefault(row, []).append(engine.design.fits(solution))
        return engine.design.test_errors(self.fitter.data, self.train, self.test, solution)

    def predictions(self, place: tuple[int, int] | None) -> Scored | None:
        """For the test rows, by the fit that was scored at this a and λ, or by the empty model if it has a fit.

        Only a fold that `keeps_fits` can tell.
        """
        row, index = place or (None, 0)
        for fits in self._fits[row]:
            if index < len(fits.coef):
                break
            index -= len(fits.coef)
        else:
            index = len(fits.coef) - 1  # the last serves for the smaller λ too
        return scored(self.fitter.data, fits, index, self.test) if index >= 0 else None

    def advance(self, limits: Sequence[int]) -> None:
        """Each path until a fit has more nonzeros than its limit, unless that is 0."""
        if self.ended.all():
            return
        self.paths = self.paths or self._begin()
        engine = self.paths.engine
        count = self.whole.grids.shape[1]
        for row in np.flatnonzero((np.array(limits) > 0) & ~self.ended).tolist():
            solution = self.paths.advance(row, limits[row])
            start, end = self.reach[row], len(solution.coef)
            self.reach[row] = count if solution.final else end
            self.ended[row] = bool(solution.stopped) or end == count
            if start < end:
                new = solution.at(slice(start, end))
                self.errors[row, start:end] = self._errors(engine, new, row)
                self.sizes[row, start:end] = np.count_nonzero(new.coef, axis=1)
                self.solved[row, start:end] = new.solved
                self.kkt[row, start:end] = new.kkt / (engine.unit or 1.0)
            if solution.final:
                self.errors[row, end:] = self.errors[row, end - 1]
                self.sizes[row, end:] = self.sizes[row, end - 1]
        if self.ended.all():
            self.paths = None  # so that many folds, each followed to its end, are not all in memory


def mean_errors(errors: Array, folds: Sequence[Fold]) -> tuple[Array, Array]:
    """The mean over the folds of their errors at each a and λ, and its standard error.

    A fold's total is compared with its share of the information. Otherwise one with more events than the others,
    and so more deviance, would pass for one that was predicted worse.
    """
    sizes = np.array([fold.weight for fold in folds])
    mean = np.average(errors, axis=0, weights=sizes)
    information = np.array([fold.information for fold in folds])
    information = information if information.any() else sizes
    told = information > 0
    shares = information[told] / information.sum()
    rates = errors[told] * (sizes[told] / sizes.sum() / shares)[:, None, None]
    scale = np.abs(rates).max(axis=0, initial=np.finfo(float).tiny)  # the square of an error may be out of range
    spread = np.average(((rates - np.average(rates, axis=0, weights=shares)) / scale) ** 2, axis=0, weights=shares)
    return mean, scale * np.sqrt(spread / max(len(shares) - 1, 1))
