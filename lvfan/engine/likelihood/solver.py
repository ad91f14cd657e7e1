"""The Python side of `proximal`: an `Engine` for a likelihood."""

import ctypes
from collections.abc import Iterable
from functools import cache
from typing import Any, Generic, Protocol, TypeVar

import numba
import numpy as np

from lvfan.engine import state
from lvfan.engine.data import WorkingData
from lvfan.engine.jit import LOCK, announced
from lvfan.engine.likelihood import proximal
from lvfan.engine.likelihood.compiled import CompiledLoss, Reweighted, compiled, points_for, rows_for
from lvfan.engine.likelihood.separation import (
    Model,
    Runaway,
    find_runaway,
    huge_sentence,
    is_bounded,
    overflow_sentence,
    separation_sentence,
)
from lvfan.engine.path import kernel
from lvfan.engine.path.solver import Engine, frozen
from lvfan.engine.path.walk import NO_LIMIT, Solution, Walk, widened
from lvfan.engine.rules import entry_lambdas, rule_of
from lvfan.inputs import EPS, Array, InputError
from lvfan.losses.base import Loss, LossFormulas
from lvfan.penalties import L1, Penalty


class LikelihoodData(WorkingData, Model, Protocol):
    """Its `y` is minus the loss's gradient without any columns, so that `correlations` is the gradient there too.

    The `weights` sum to 1.
    """

    null_gradient: Array
    eta_unit: float  # see `Loss.unit`
    fit_intercept: bool  # whether the columns are centred
    mean: Array
    spread: Array
    names: tuple[str, ...] | None

    def correlate(self, vector: Array) -> Array: ...


LikelihoodT = TypeVar("LikelihoodT", bound=LikelihoodData)

_SLIGHT = 0.01  # of its tolerance: the pull of the slight ridge on a standardised coefficient of 1


@cache
def _formulas(formulas: LossFormulas) -> list[Any]:
    with announced("the formulas of this family, once, in a second or two"):
        return compiled(formulas)


def _pointers(*arrays: Array) -> list[object]:
    return [array.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for array in arrays]


def deviances(loss: Loss, packed: Array, n: int, etas: Iterable[Array]) -> Array:
    """Of each linear predictor on n rows, by the compiled formulas, for which the rows' y and weights are `packed`."""
    evaluate = _formulas(loss.formulas)[0].ctypes
    arrays = packed, np.empty(n), np.zeros(n), np.zeros(loss.formulas.room * n)
    pointers = _pointers(*arrays)
    halves = []
    for eta in etas:
        arrays[1][:] = eta
        halves.append(evaluate(n, *pointers))
    return 2 * np.array(halves)


def expansion(loss: Loss, packed: Array, eta: Array) -> tuple[float, Array, Array]:
    """The deviance, and by row the loss's gradient and its curvature or a bound on that. See `deviances`."""
    n = len(eta)
    arrays = packed, np.ascontiguousarray(eta), np.zeros(n), np.zeros(loss.formulas.room * n)
    half = _formulas(loss.formulas)[0].ctypes(n, *_pointers(*arrays))
    return 2 * half, arrays[2], arrays[3][:n]


@cache
def _load(types: tuple[object, ...]) -> None:
    with announced("the path solver for likelihoods, once, in about 20 s"):
        proximal.follow.compile(types)
        entry_lambdas(rule_of(L1())[0], np.ones(1), np.ones(1), np.ones(1))


class LikelihoodEngine(Engine[LikelihoodT], Generic[LikelihoodT]):
    """Solves paths of a penalised likelihood on one design.

    A `Solution` then has `intercept`, for the centred columns, and its `fit` is half the mean deviance. If the path
    stops early it has fewer rows than there are λ, perhaps none, and `stopped` says why.

    Where coefficients would run off, a ridge is put in that is too slight to show in the KKT residual. If they fit only
    some rows perfectly the path goes on, and otherwise it ends at the next λ that was asked for.
    """

    may_stop = True

    def __init__(
        self,
        design: LikelihoodT,
        factors: Array,
        positive: bool,
        tol: float,
        max_sweeps: int,
        solver: str,
        ridge: float = 0.0,
        coarse: state.Coarse | None = None,
    ) -> None:
        loss, n = design.loss, design.n
        evaluate, product = _formulas(loss.formulas)
        self.rows = rows_for(n, loss.formulas)
        data = loss.packed(design.response, design.weights)
        self.rows.eta[:] = design.offset + design.null_intercept
        arrays = data, self.rows.eta, self.rows.gradient, self.rows.curvature
        value = evaluate.ctypes(n, *_pointers(*arrays))
        size = (np.abs(design.null_gradient) + loss.observed(design.response, design.weights, design.eta_unit)).max()
        if value < np.inf and np.abs(self.rows.gradient - design.null_gradient).max() > 1e-6 * size:
            raise InputError(f"the formulas of family {loss.name!r} and its gradient method give different gradients")
        self.least_curvature = loss.least_curvature(design.response, self.rows.eta, design.weights)
        self.curvature = max(float(self.rows.curvature[:n].sum()), self.least_curvature)
        self.ordering = loss.ordering(design.response, design.weights)
        self.likelihood = CompiledLoss(
            evaluate.address,
            product.address,
            data,
            design.offset,
            np.divide(1.0, design.ones, out=np.zeros(n), where=design.ones > 0),
            design.fit_intercept,
            design.has_intercept,
            np.inf,
            self.curvature,
            design.eta_unit,
            design.stored.size / design.p,
            *self.ordering,
        )
        super().__init__(design, factors, positive, tol, max_sweeps, solver, ridge, coarse)

    @property
    def depth(self) -> float:
        """Where the loss is nearly straight, λ_max is small for the size of the residuals: the grid need not go far."""
        return super().depth / max(self.least_curvature or 1.0, 0.1)

    def _prepare(self) -> None:
        design = self.design
        tolerances = self.problem.tolerances
        lengths = self.screen.lengths
        gradient_size = self.curvature * design.eta_unit
        if not self.unit:  # nothing ever enters, and the gradient is rounding
            tolerances[:] = 1e3 * EPS * (gradient_size + design.y_length) * lengths
        # The intercept's residual adds to that of an uncentred column, times the column's mean.
        sizes = np.maximum(lengths, np.minimum(np.abs(design.mean) / design.spread, 1e3 * lengths))[self.usable]
        tolerance = (tolerances[self.usable] / sizes).min(initial=self.unit or np.inf)
        self.likelihood = self.likelihood._replace(intercept_tolerance=max(float(tolerance), 64 * EPS * gradient_size))
        self.points = points_for(len(self.working.column))
        self.base_intercept = design.null_intercept
        self.model = self._reweighted(0, 0)
        self.slight_ridge = _SLIGHT * (tolerances * lengths)[self.usable].min(initial=np.inf)
        if not _load.cache_info().currsize:
            with LOCK:
                _load(tuple(map(numba.typeof, self._inputs(self._run(L1(), np.ones(2))[0], False))))

    def _unpenalised_fit(self) -> tuple[Array, Array]:
        self.base = np.zeros(0)
        gradient = self.design.correlations
        if (self.steps == 0).any() and not (solution := self.empty_model()).stopped:
            self.base = solution.coef[0]
            self.base_intercept = self.points.beta[0, 0]
            gradient = self.design.correlate(self.screen.residual)
        return self.base, self._entry_sizes(gradient)

    def empty_model(self) -> Solution:
        return self._path(L1(), np.array([1e300]), np.zeros(1, int))

    def walk(self, penalty: Penalty, lambdas: Array) -> Walk:
        route, _ = self._route(penalty, lambdas)
        wanted = np.searchsorted(-route, -lambdas)

        def stretch(places: slice, before: Solution | None, most: int, _: object) -> Solution:
            return self._path(penalty, route[places], np.minimum(wanted, places.stop - 1) - places.start, before, most)

        return Walk(stretch, len(route), wanted)

    def runaway(self, columns: Array) -> Runaway | None:
        """Those of these columns to which the loss alone gives no finite coefficient, if any."""
        return find_runaway(self.design, self.ordering, columns, self.problem.positive)

    def _run(self, penalty: Penalty, lambdas: Array) -> tuple[kernel.Run, tuple[Array, Array]]:
        """With the arrays that its rules point to, which the caller must keep alive."""
        rule, parameters = rule_of(penalty)
        l1, l1_parameters = rule_of(L1())
        count = len(lambdas)
        coef = np.zeros((count, len(self.working.column)))
        results = np.zeros(count, kernel.RESULTS)
        largest = float(self.steps.max(initial=0.0)) or 1.0
        run = kernel.Run(
            rule, l1, False, False, largest, NO_LIMIT, np.array(lambdas, float), coef, np.zeros(count), results
        )
        return run, (parameters, l1_parameters)

    def _inputs(self, run: kernel.Run, bounded: bool) -> tuple[object, ...]:
        ridge = self.ridge + (self.slight_ridge if self.points.progress.held else 0.0)
        model = self.model._replace(problem=self.model.problem._replace(ridge=ridge))
        shared = self.columns, self.problem._replace(ridge=ridge), self.working, self.cholesky, self.screen, run
        return *shared, self.likelihood, self.rows, self.points, bounded, model

    def _reweighted(self, n: int, entries: int) -> Reweighted:
        data = np.zeros(entries)
        ones, y, root, residual = np.zeros((4, n))
        columns = self.columns._replace(data=frozen(data), shift=np.zeros(self.design.p), ones=ones)
        return Reweighted(columns, self.problem._replace(y=y), data, root, residual)

    def _path(
        self, penalty: Penalty, lambdas: Array, wanted: Array, before: Solution | None = None, most: int = NO_LIMIT
    ) -> Solution:
        """`wanted` has the places of the λ that were asked for; the others are on the way to them."""
        run, _parameters = self._run(penalty, lambdas)
        run = run._replace(most=most)
        bounded = is_bounded(penalty)
        counters = self.working.counters
        progress = self.points.progress
        self._make_scratch(self.design.n)
        status = kernel.PAUSED
        stopped = None
        self.working.beta[:] = widened(self.base if before is None else before.coef[-1], len(self.working.beta))
        counters.lambda_index = -1
        progress.watching = not self.ridge
        progress.held = before is not None and before.held
        self.points.beta[:] = 0.0
        self.points.beta[0, 0] = (
            self.base_intercept if before is None or before.intercept is None else before.intercept[-1]
        )
        while status not in (kernel.DONE, proximal.OVERFLOW):
            status = proximal.follow(*self._inputs(run, bounded))
            k = counters.lambda_index
            if status == kernel.FULL:
                self._make_room()
                run = run._replace(coef=widened(run.coef, len(self.working.column)))
            elif status == proximal.OVERFLOW:
                stopped = stopped or overflow_sentence(lambdas[k])
            elif status > kernel.STUCK and (stopped := self._look_into(status, penalty, float(lambdas[k]))):
                progress.watching = False
                run = run._replace(lambdas=run.lambdas[: wanted[wanted >= k][0] + 1], most=NO_LIMIT)
        if stopped and status == kernel.DONE and not run.results["solved"][counters.lambda_index - 1]:
            counters.lambda_index -= 1  # a stand-in that did not converge is of no use
            status = kernel.STUCK
        count, size = counters.lambda_index, counters.n_columns
        fit, kkt, solved, sweeps, objective = (
            run.results[name][:count] for name in ("fit", "kkt", "solved", "sweeps", "objective")
        )
        columns = self.working.column[:size].copy()
        coef = run.coef[:count, :size]
        self._make_scratch(0)
        ending = stopped, bool(stopped) and status == kernel.DONE, bool(progress.held)
        return Solution(columns, coef, fit, kkt, solved > 0, sweeps, objective, run.first[:count], *ending)

    def _make_scratch(self, n: int) -> None:
        """For n rows. Between stretches there is none, as every fold has an engine, and most of them are waiting."""
        self.rows = rows_for(n, self.design.loss.formulas)
        if self.design.n > self.design.p:  # otherwise what screening knows is dear, and takes little room
            self.screen.products[:] = 0.0
            self.screen = self.screen._replace(basis=np.zeros((state.BASIS_SIZE, n)))
            self.working.counters.n_basis = 1

    def _make_room(self) -> None:
        capacity = min(len(self.usable), self.working.counters.n_columns * 3 // 2 + 64)
        naive = self._is_naive(capacity)
        self.working, self.cholesky = state.working_set(capacity, self.working, naive)
        self.points = points_for(capacity, self.points)
        if naive and not len(self.model.root):
            self.model = self._reweighted(self.design.n, len(self.columns.data))

    def _hold(self) -> None:
        progress = self.points.progress
        progress.held = progress.cleared = progress.renew = True
        progress.stalls = progress.overflows = 0
        progress.least_excess = np.inf
        progress.n_earlier = min(progress.n_earlier, 1)

    def _look_into(self, status: int, penalty: Penalty, lam: float) -> str | None:
        """Hold the coefficients if the kernel is right that they run off, and say why the path must end, if it must."""
        slots = np.flatnonzero(self.points.beta[0, 1:])
        columns = self.working.column[slots]
        sizes = np.abs(self.points.beta[0, 1 + slots])
        pull = self.ridge * sizes + (lam * self.problem.factors[columns] * penalty.derivative(sizes, lam) if lam else 0)
        if status == proximal.SUSPECT:
            loose = pull <= self.problem.tolerances[columns]
            columns, pull = columns[loose], pull[loose]
        runaway = None if status == proximal.SEPARATED else self.runaway(columns)
        if status == proximal.SUSPECT and runaway is None:
            self.points.progress.cleared = True
            return None
        self._hold()
        if runaway and not runaway.complete:
            return None
        if status == proximal.HUGE:
            return huge_sentence(lam, proximal.HUGE_SPREAD)
        return separation_sentence(self.design.loss, lam, columns, self.design.names, not pull.any())
