"""The Python side of the kernel: it owns the memory, and chooses the values of λ that a path passes through."""

import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Generic, TypeVar

import numba
import numpy as np

from lvfan import inputs
from lvfan.engine import state
from lvfan.engine.data import WorkingData, gram_of
from lvfan.engine.jit import announced
from lvfan.engine.path import kernel
from lvfan.engine.path.coarse import coarse_copy
from lvfan.engine.path.walk import BY_LAMBDA, NO_LIMIT, Solution, Walk, widened
from lvfan.engine.rules import entry_lambdas, rule_of
from lvfan.engine.search.starts import better_points
from lvfan.inputs import Array
from lvfan.penalties import L1, Penalty

DesignT = TypeVar("DesignT", bound=WorkingData)

GRID_POINTS = 100
LARGEST_SPARSE_GRAM = 1000  # columns; past it, a sparse X is cheaper to work on directly


def frozen(array: Array, dtype: type = float) -> Array:
    """Read-only, as a caller's X may be, so that one compiled version serves every input."""
    view: Array = np.ascontiguousarray(array, dtype=dtype).view()
    view.flags.writeable = False
    return view


def _columns(design: WorkingData) -> state.StoredColumns:
    stored = design.stored
    nothing = np.zeros(0)
    sparse = inputs.is_sparse(stored)
    data, indices, starts = (stored.data, stored.indices, stored.indptr) if sparse else (nothing,) * 3
    dense = np.zeros((0, 0)) if sparse or design.tall else stored.T
    return state.StoredColumns(
        frozen(dense),
        frozen(data),
        frozen(indices, np.int32),
        frozen(starts, np.int64),
        design.shift,
        design.scale,
        design.ones,
    )


# The variants of the kernel, each compiled when a fit first needs it.
_TALL = "the path solver for a tall X, once, in about 6 s"
_SCREENED = "the path solver, once, in about 10 s"
_NAIVE = "the path solver for a large sparse X, once, in up to 12 s"
_loaded: set[str] = set()


class Engine(Generic[DesignT]):
    """Solves paths on one design. Its Gram matrix is shared by all of them.

    `ridge` adds ridge·‖γ‖²/2 in working units, whatever the penalty factors. It is part of `problem.squares` and of the
    diagonal of `working.gram`, but not of the design's.
    """

    may_stop = False  # whether a path can end before its last λ
    curvature = 1.0  # of the loss along a working column of length 1

    def __init__(
        self,
        design: DesignT,
        factors: Array,
        positive: bool,
        tol: float,
        max_sweeps: int,
        solver: str,
        ridge: float = 0.0,
        coarse: state.Coarse | None = None,
    ) -> None:
        self.design = design
        self.solver = solver
        self.lla = solver.startswith("lla")
        self.columns = _columns(design)
        self.ridge = float(ridge)
        squares = self.curvature * design.squares + ridge
        if solver == "lla-ols" and not ridge and np.isfinite(factors).sum() >= design.rows:
            raise inputs.InputError("solver 'lla-ols' starts from least squares, which needs p < n; use 'lla'")
        factors = np.where(design.live, factors, np.inf)
        self.usable = np.flatnonzero(np.isfinite(factors))
        lengths = np.sqrt(design.squares)
        correlations = np.abs(design.correlations[self.usable])
        usable_lengths = lengths[self.usable]
        self.unit = float(correlations.max(initial=0.0))
        self.marginal = float((correlations / (usable_lengths**2 + ridge)).max(initial=0.0))
        # Judged also with each column at unit length, or an unstandardised short one would hardly count.
        tolerances = 0.5 * tol * np.minimum(self.unit, lengths * (correlations / usable_lengths).max(initial=0.0))
        y = np.zeros(0) if design.tall else design.y
        self.problem = state.PathProblem(
            y, design.correlations, squares, factors, tolerances, bool(positive), max_sweeps, self.ridge
        )
        self.steps = factors[self.usable] / squares[self.usable]
        self.screen = state.screen(self.problem, lengths, coarse or coarse_copy(self.columns))
        self.working, self.cholesky = state.working_set(len(self.usable) if design.tall else min(len(self.usable), 128))
        self.working.counters.n_basis = 1
        if design.tall:
            self.working.gram[:] = (
                design.gram if len(self.usable) == design.p else design.gram[np.ix_(self.usable, self.usable)]
            )
            self.working.gram[np.diag_indices(len(self.usable))] += ridge
            self.working.column[:] = self.usable
            self.working.tolerance[:] = tolerances[self.usable]
            self.working.square[:] = squares[self.usable]
            self.working.counters.n_columns = len(self.usable)
        self._prepare()
        self.base, self.entry_gradients = self._unpenalised_fit()

    def _prepare(self) -> None:
        self._compile()

    def _unpenalised_fit(self) -> tuple[Array, Array]:
        """The solution at λ = ∞, by slot, and the size of each usable column's gradient there."""
        base = np.zeros(0)
        gradient = self.design.correlations
        if (self.steps == 0).any():
            solution = self._follow(L1(), np.array([1e300]), None, base)
            gamma = np.zeros(self.design.p)
            gamma[solution.columns] = base = solution.coef[0]
            gradient = self.design.gradient(gamma)
        return base, self._entry_sizes(gradient)

    def empty_model(self) -> Solution:
        """The fit with no penalised column."""
        return self._follow(L1(), np.array([1e300]), None)

    def _entry_sizes(self, gradient: Array) -> Array:
        entry_gradients = (np.maximum(gradient, 0.0) if self.problem.positive else np.abs(gradient))[self.usable]
        noise = 1e-13 * self.design.y_length * self.screen.lengths[self.usable]
        return np.where((self.steps > 0) & (entry_gradients > noise), entry_gradients, 0.0)

    def _follow(
        self, penalty: Penalty, lambdas: Array, starts: Array | None, begin: Array | None = None, most: int = NO_LIMIT
    ) -> Solution:
        rule, _parameters = rule_of(penalty)
        l1, _l1_parameters = rule_of(L1())
        counters = self.working.counters
        count = len(lambdas)
        counters.lambda_index = counters.restarted = counters.sweeps = 0
        self.working.beta[:] = widened(self.base if begin is None else begin, len(self.working.beta))
        coef = np.zeros((count, 0)) if starts is None else starts
        first = np.zeros(0)
        results = np.zeros(count, kernel.RESULTS)
        status = kernel.PAUSED
        while status != kernel.DONE:
            if status == kernel.FULL:
                capacity = min(len(self.usable), counters.n_columns * 3 // 2 + 64)
                naive = self._is_naive(capacity)
                self.working, self.cholesky = state.working_set(capacity, self.working, naive)
                if naive:
                    self._compile()
            coef, first = (widened(array, len(self.working.beta)) for array in (coef, first))
            largest = float(self.steps.max(initial=0.0)) or 1.0
            run = kernel.Run(
                rule, l1, self.lla, starts is not None, largest, most, np.array(lambdas, float), coef, first, results
            )
            status = kernel.follow(*self._arguments(run))
        size = counters.n_columns
        coef = coef[: counters.lambda_index]
        fit, kkt, solved, sweeps, objective = (results[name][: len(coef)].copy() for name in BY_LAMBDA)
        if self.ridge:
            fit -= self.ridge * np.einsum("ij,ij->i", coef, coef) / 2
        return Solution(self.working.column[:size].copy(), coef[:, :size], fit, kkt, solved > 0, sweeps, objective)

    @property
    def _variant(self) -> str:
        if self.design.tall:
            return _TALL
        return _NAIVE if len(self.working.gram) < len(self.working.column) else _SCREENED

    def _arguments(self, run: kernel.Run) -> tuple[object, ...]:
        screen = None if self.design.tall else self.screen
        residual = self.screen.residual if self._variant == _NAIVE else None
        return self.columns, self.problem, self.working, self.cholesky, screen, run, residual

    def _compile(self) -> None:
        if self._variant in _loaded:
            return
        rule = kernel.Rule(0, 0, 0, 0, 0)
        vector = np.zeros(2)
        run = kernel.Run(
            rule, rule, False, False, 1.0, 0, vector, np.zeros((2, 2)), vector, np.zeros(2, kernel.RESULTS)
        )
        with announced(self._variant):
            kernel.follow.compile(tuple(map(numba.typeof, self._arguments(run))))
            entry_lambdas(rule_of(L1())[0], np.ones(1), np.ones(1), np.ones(1))
        _loaded.add(self._variant)

    @cached_property
    def _contenders(self) -> tuple[Array, Array]:
        """z and step of each column that could be the first to enter: no other has a larger z and a smaller step."""
        z = self.entry_gradients / self.problem.squares[self.usable]
        if not z.any():
            return np.array([self.design.coefficient_size]), np.ones(1)  # nothing ever enters, so any grid serves
        order = np.flatnonzero(z)
        order = order[[np.argmax(z[order])]] if np.ptp(self.steps[order]) == 0 else order[np.argsort(self.steps[order])]
        order = order[z[order] == np.maximum.accumulate(z[order])]
        return z[order], self.steps[order]

    def grid(self, penalty: Penalty, shares: Array) -> Array:
        """The λ at which a column enters whose correlation is each share of the largest; share 1 gives λ_max.

        For the lasso, SCAD and MCP that is share·λ_max. Where SICA's rule jumps, λ goes as the square of the share,
        and in any case a change of units changes no model on the grid.
        """
        if self.lla:  # from zero, LLA needs a finite ρ′(0+)
            penalty.require_condition_1()
        rule, _parameters = rule_of(L1() if self.lla else penalty)
        z, steps = self._contenders
        lambdas = np.empty(len(shares))
        entries = np.empty(len(z))
        entry_lambdas(rule, z, steps, entries)
        first = np.argmax(entries)
        entry_lambdas(rule, z[first] * shares, np.full(len(shares), steps[first]), lambdas)
        return lambdas / penalty.slope_at_zero if self.lla else lambdas

    @property
    def depth(self) -> float:
        """The last share of the default grid."""
        return 0.001 if self.design.sample_size > self.design.p else 0.01

    def _route(self, penalty: Penalty, lambdas: Array) -> tuple[Array, Array]:
        """`lambdas`, with points of the default grid wherever they leave a wide gap; and the share of each."""
        shares = self.depth ** (np.arange(3 * GRID_POINTS) / (GRID_POINTS - 1))
        shares = shares[shares >= 1e-6]
        grid = self.grid(penalty, shares[: GRID_POINTS + 1])
        if lambdas[-1] <= grid[-1]:
            grid = np.append(grid, self.grid(penalty, shares[GRID_POINTS + 1 :]))
        places = np.interp(-np.log(np.maximum(lambdas, 1e-300)), -np.log(grid), np.arange(len(grid)))
        stations = np.append(-1.0, places)
        fill = np.arange(len(grid))
        after = np.minimum(np.searchsorted(stations, fill), len(stations) - 1)
        wide = (
            (np.diff(stations)[after - 1] > 1.75)
            & (fill < stations[after] - 1e-6)
            & (fill > stations[after - 1] + 1e-6)
        )
        route = np.concatenate([lambdas, grid[wide]])
        order = np.argsort(-route, kind="stable")
        return route[order], (self.depth ** (np.concatenate([places, fill[wide]]) / (GRID_POINTS - 1)))[order]

    def _afresh(self, penalty: Penalty, lambdas: Array) -> Solution:
        """LLA at each λ on its own: from least squares, or from the lasso, which is LLA's first step from zero."""
        begins = self.solve(L1(), lambdas * (0.0 if self.solver == "lla-ols" else penalty.slope_at_zero)).coef
        parts = [self._follow(penalty, lambdas[k : k + 1], None, begin) for k, begin in enumerate(begins)]
        coef = np.concatenate([widened(part.coef, len(parts[-1].columns)) for part in parts])
        rest: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in BY_LAMBDA}
        return Solution(parts[-1].columns, coef, **rest)

    def solve(self, penalty: Penalty, lambdas: Array) -> Solution:
        """At these decreasing λ, reached along a path, and for a small a also from the paths of larger ones."""
        if self.solver in ("lla-lasso", "lla-ols") and not isinstance(penalty, L1):
            return self._afresh(penalty, lambdas)
        walk = self.walk(penalty, lambdas)
        solution = walk.advance()
        if self.solver != "search" or isinstance(penalty, L1) or not self.unit:  # nothing to improve
            return solution
        assert walk.route is not None
        return self._search(penalty, lambdas, walk.route, walk.wanted)

    @property
    def can_pause(self) -> bool:
        """Whether a `walk` gives the fits of `solve`. The other solvers need all the λ at once."""
        return self.solver in ("auto", "lla")

    def walk(self, penalty: Penalty, lambdas: Array) -> Walk:
        """The path through these decreasing λ, to be solved as far as it is needed."""
        route, shares = self._route(penalty, lambdas)
        wanted = np.searchsorted(-route, -lambdas)
        guide = None
        for milder in [] if self.lla else penalty.milder_relatives(self.marginal):
            guide = Walk(partial(self._stretch, milder, self.grid(milder, shares)), len(route), wanted, guide)
        return Walk(partial(self._stretch, penalty, route), len(route), wanted, guide)

    def _stretch(
        self, penalty: Penalty, route: Array, places: slice, before: Solution | None, most: int, starts: Array | None
    ) -> Solution:
        return self._follow(penalty, route[places], starts, None if before is None else before.coef[-1], most)

    def _restarted(self, columns: Array) -> "Engine[DesignT]":
        """A copy whose working set begins with these columns. Using it changes no later path of this engine."""
        other = copy.copy(self)
        size = len(columns)
        capacity = min(len(self.usable), size + 32)
        naive = self._is_naive(capacity)
        other.screen = state.screen(self.problem, self.screen.lengths, self.screen.coarse)
        other.working, other.cholesky = state.working_set(capacity, None, naive)
        working = other.working
        other.screen.slot[columns] = np.arange(size)
        working.counters.n_basis = 1
        working.counters.n_columns = size
        working.column[:size] = columns
        working.square[:size] = self.problem.squares[columns]
        working.tolerance[:size] = self.problem.tolerances[columns]
        if not naive:
            working.gram[:size, :size] = gram_of(self.design, columns, self.problem.squares)
        if naive:
            other._compile()
        return other

    def _search(self, penalty: Penalty, lambdas: Array, route: Solution, keep: Array) -> Solution:
        """Go back up the path, also starting each λ from the search's point. The path's solution stays unless a
        converged one has a lower objective."""
        points = [(route.columns[beta != 0], beta[beta != 0]) for beta in route.coef]
        others = [points[k] for k in np.setdiff1d(np.arange(len(points)), keep)]
        found, hoped = better_points(self.design, self.problem, penalty, lambdas, [points[k] for k in keep], others)
        columns = self.usable if self.design.tall else np.unique(np.concatenate([support for support, _ in found]))
        starts = np.zeros((len(found), len(columns)))
        engine = self._restarted(columns)
        up = np.arange(len(found))[::-1]
        for start, (support, beta) in zip(starts, found, strict=True):
            start[np.searchsorted(columns, support)] = beta
        climbed = engine._follow(penalty, lambdas[up], starts[up], starts[-1]).at(up)
        path = route.at(keep)
        tries = [(up[::-1], climbed)]
        margin = 1e-9 * np.abs(path.fit)
        for k in np.flatnonzero(hoped < climbed.objective - margin):  # the kernel skips a start with its own signs
            tries.append((np.array([k]), engine._follow(penalty, lambdas[k : k + 1], None, starts[k])))
        columns = np.union1d(path.columns, tries[-1][1].columns)
        best = replace(path, columns=columns, coef=np.zeros((len(lambdas), len(columns))))
        best.coef[:, np.searchsorted(columns, path.columns)] = path.coef
        for rows, tried in tries:
            wins = tried.solved & (tried.objective < best.objective[rows] - margin[rows])
            best.coef[rows[wins]] = 0.0
            best.coef[np.ix_(rows[wins], np.searchsorted(columns, tried.columns))] = tried.coef[wins]
            for name in BY_LAMBDA:
                getattr(best, name)[rows[wins]] = getattr(tried, name)[wins]
        return best

    def _is_naive(self, capacity: int) -> bool:
        return capacity > LARGEST_SPARSE_GRAM and 0 < 5 * len(self.columns.data) < self.design.n * self.design.p
