"""The one road to a fit. The functions, the estimators and the command prepare their data, and all come here."""

import warnings
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lvfan import inputs
from lvfan.engine.likelihood.solver import LikelihoodEngine
from lvfan.engine.path.solver import GRID_POINTS
from lvfan.engine.path.walk import Solution
from lvfan.inputs import Array, ConvergenceWarning, InputError, listing
from lvfan.losses import Loss
from lvfan.losses.base import PilotFit
from lvfan.penalties import L1, SICA, Penalty
from lvfan.selection.caveats import Unbounded, unbounded
from lvfan.selection.design import Design, Fits, checked_weights, row_weights
from lvfan.selection.path import Path
from lvfan.selection.settings import Settings
from lvfan.selection.uniqueness import find_ambiguity
from lvfan.tables.prepare import Data


class Estimate(NamedTuple):
    """One model, in the units of X."""

    coef: Array
    intercept: float
    refitted: bool = False
    notes: tuple[str, ...] = ()  # why a refit that was asked for was not made
    unbounded: Unbounded = Unbounded()

    @property
    def fits(self) -> Fits:
        support = np.flatnonzero(self.coef)
        return Fits(support, self.coef[None, support], np.array([self.intercept]))


def as_lambdas(lambdas: ArrayLike) -> Array:
    values = inputs.as_finite(lambdas, "lambdas")
    if values.ndim > 1 or not values.size or (values < 0).any():
        raise InputError("lambdas must be one or more numbers of at least 0")
    return np.sort(values.ravel())[::-1].copy()


def _least_squares(design: Design, support: Array, positive: bool, ridge: float) -> Estimate:
    lengths = np.sqrt(design.squares[support] + ridge)
    columns = design.columns(support) / lengths
    y = design.y
    if ridge:
        columns = np.vstack([columns, np.diag(np.sqrt(ridge) / lengths)])
        y = np.append(y, np.zeros(len(support)))
    coef = np.zeros(design.p)
    if positive and support.size:
        from scipy.optimize import nnls

        coef[support] = nnls(columns, y)[0] / lengths
    else:
        coef[support] = np.linalg.lstsq(columns, y, rcond=None)[0] / lengths
    coef /= design.spread
    return Estimate(coef, float(design.y_mean - coef @ design.mean), refitted=True)


def _pilot(data: Data, settings: Settings, loss: Loss) -> PilotFit:
    """A short, rough path of SICA, whatever penalty the fit itself has."""
    fitter = Fitter(data, replace(settings, family=loss, tol=1e-3, solver="auto"))
    design = fitter.design
    penalty = SICA(0.3 * design.coefficient_size)
    fits = design.fits(fitter.engine.solve(penalty, fitter.engine.grid(penalty, np.geomspace(1, 0.03, 25))))
    part = data.take(np.arange(design.n), fits.columns)
    etas = [fits.predictor(part, k) for k in range(len(fits.coef))]
    return PilotFit(etas, np.count_nonzero(fits.coef, axis=1), design.sample_size, len(fitter.engine.usable))


class Fitter:
    """Prepared data and settings, with the design and the solver that they make."""

    def __init__(self, data: Data, settings: Settings) -> None:
        checked_weights(data)
        offset = np.zeros(len(data.y)) if data.offset is None else data.offset
        self.data = data
        self.loss = settings.loss.calibrated(data.y, offset, row_weights(data), partial(_pilot, data, settings))
        self.settings = replace(settings, family=self.loss)
        self.design = self.settings.design(data)
        self.engine = self.settings.engine(self.design)

    @property
    def baseline_notes(self) -> tuple[str, ...]:
        """What it does to a category that there is no intercept."""
        levels = self.data.encoding.levels if self.data.encoding else {}
        if self.design.fit_intercept or not levels:
            return ()
        baselines = listing([f"{name}={found[0]}" for name, found in levels.items()])
        return (
            f"without an intercept, the {self.loss.words.predictor} of the baseline ({baselines}) is forced to "
            f"{'the offset' if self.data.response.has_offset else 0} where the other columns are 0",
        )

    def grid(self, penalty: Penalty, count: int = GRID_POINTS, ratio: float | None = None, deeper: float = 1) -> Array:
        """The default λ. Unless the `ratio` of the last to the first is given, they can go `deeper` by a factor."""
        position = np.linspace(0, 1, inputs.as_count(count, "n_lambdas"))
        if ratio is None:
            return self.engine.grid(penalty, (self.engine.depth / deeper) ** position)
        if not inputs.as_number(ratio, "lambda_min_ratio", positive=True) < 1:
            raise InputError(f"lambda_min_ratio must be below 1, not {ratio:g}")
        return self.engine.grid(penalty, np.ones(1)) * ratio**position

    def path(self, penalty: Penalty, lambdas: Array, solution: Solution | None = None) -> Path:
        """The fits at these λ. `solution` has them, if they have been solved for already."""
        design, engine = self.design, self.engine
        solution = solution or engine.solve(penalty, lambdas)
        lambdas = lambdas[: len(solution.coef)]
        if not len(lambdas):
            raise InputError(f"no λ that was asked for has a fit: {solution.stopped}")
        fits = design.fits(solution)
        coef = np.zeros((len(lambdas), design.p))
        coef[:, fits.columns] = fits.coef
        kkt = solution.kkt / (engine.unit or 1.0)
        mse = design.mean_deviance(solution)
        ambiguity = find_ambiguity(
            design, engine.problem.factors, penalty, lambdas, fits.columns, self.settings.positive, engine.ridge
        )
        return Path(
            penalty=penalty,
            lambdas=lambdas,
            coef=coef,
            intercept=fits.intercept,
            kkt=kkt,
            converged=solution.solved & (kkt <= self.settings.tol),
            sweeps=solution.sweeps,
            mse=mse,
            names=design.names,
            _settings=self.settings,
            _ambiguity=ambiguity,
            encoding=self.data.encoding,
            notes=self.data.notes + self.baseline_notes,
            response=self.data.response,
            deviance=mse * design.total_weight,
            stopped=solution.stopped,
            weighted=self.data.weights is not None,
        )

    def estimate(self, path: Path, index: int, refit: bool) -> Estimate:
        """One fit of the path; or with `refit`, the fit on its support with no penalty but the ridge."""
        estimate = self._estimate(path, index, refit)
        return estimate._replace(unbounded=self.unbounded(path, index, estimate.refitted))

    def unbounded(self, path: Path, index: int, refitted: bool = False) -> Unbounded:
        """The coefficients of one fit to which the likelihood gives no finite estimate."""
        support = np.flatnonzero(path.coef[index])
        runaway = self.engine.runaway(support) if isinstance(self.engine, LikelihoodEngine) else None
        if runaway is None:
            return Unbounded()
        if self.engine.ridge:
            return unbounded(self.data, self.loss, runaway, L1(), np.ones(len(runaway.columns), bool), False)
        pulls = (self.engine.problem.factors[runaway.columns] > 0) & (path.lambdas[index] > 0) & (not refitted)
        last = bool(path.stopped) and path.lambdas[index] == path.lambdas[-1]
        return unbounded(self.data, self.loss, runaway, path.penalty, pulls, last)

    def _estimate(self, path: Path, index: int, refit: bool) -> Estimate:
        penalised = Estimate(path.coef[index].copy(), float(path.intercept[index]))
        if not refit:
            return penalised
        support = np.flatnonzero(penalised.coef)
        if self.loss.quadratic:
            return _least_squares(self.design, support, self.settings.positive, self.engine.ridge)
        columns = support if support.size else np.zeros(1, int)  # an engine needs a column, which is then excluded
        settings = replace(self.settings, penalty_factor=np.full(len(columns), 1.0 if support.size else np.inf))
        small = Fitter(self.data.take(np.arange(self.design.n), columns), settings)
        solution = small.engine.solve(L1(), np.zeros(1))
        if solution.stopped or not solution.solved.all():
            why = "likelihood on the chosen columns has no maximum" if solution.stopped else "sweeps reach max_iter"
            note = f"there is no refit, as the {why}; the fit is penalised"
            return penalised._replace(notes=(note,))
        fits = small.design.fits(solution)
        coef = np.zeros(self.design.p)
        coef[columns[fits.columns]] = fits.coef[0]
        return Estimate(coef, float(fits.intercept[0]), refitted=True)

    def warn_unless(self, converged: Array, kkt: Array, stacklevel: int) -> None:
        """`stacklevel` counts from the caller of this method."""
        if not converged.all():
            warnings.warn(
                f"{np.count_nonzero(~converged)} of {converged.size} fits did not converge (the largest KKT residual "
                f"is {kkt.max():.2g}, against tol = {self.settings.tol:g}); raise max_iter or tol",
                ConvergenceWarning,
                stacklevel=stacklevel + 1,
            )
