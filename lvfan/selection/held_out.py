"""One fold of cross-validation: its paths as far as they have gone, and their errors on the rows that it leaves out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lvfan.engine.path.coarse import coarse_of_fold
from lvfan.engine.path.solver import Engine
from lvfan.engine.path.walk import Solution, Walk
from lvfan.inputs import Array, InputError
from lvfan.penalties import Penalty
from lvfan.selection.design import Design, Fits, row_weights
from lvfan.selection.fitter import Fitter
from lvfan.selection.moments import by_subtraction
from lvfan.selection.sharing import shared_with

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


class Fold:
    """Its arrays have a row for each penalty, and a column for each λ."""

    def __init__(self, fitter: Fitter, whole: Paths, number: int, train: Array, test: Array, rough: bool) -> None:
        shape = whole.grids.shape
        self.fitter = fitter
        self.whole = whole
        self.number = number
        self.rough = rough
        self.train = train
        self.test = test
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
        if self.fitter.loss.measures:
            self._fits.setdefault(row, []).append(engine.design.fits(solution))
        return engine.design.test_errors(self.fitter.data, self.train, self.test, solution)

    def fit(self, row: int, index: int, empty: bool) -> tuple[Fits, int]:
        """Some fits, and the place among them of that which was scored here. They are kept if the loss has measures."""
        for fits in self._fits[None if empty else row]:
            if index < len(fits.coef):
                return fits, index
            index -= len(fits.coef)
        return fits, len(fits.coef) - 1  # the last serves for the smaller λ too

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
