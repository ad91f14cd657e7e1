"""The fit of any loss on a few columns, with next to no penalty."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from lvfan import inputs
from lvfan.engine.likelihood.solver import expansion
from lvfan.inference.candidates import Candidates, gram, scaled_rows, side_by_side
from lvfan.inputs import Array, InputError, Matrix
from lvfan.losses import Loss
from lvfan.tables.prepare import Data

SLIGHT = 1e-11  # a ridge, as a share of the curvature, that only makes copies of a column harmless
_FINITE = 0.04  # a ridge under which separated rows leave a standardised coefficient finite: a prior deviation of 5
_STEPS = 100
_BLOCK = 1 << 21  # entries
_SMALL_TABLE = 100, 20  # rows and columns: more columns would take up the largest counts' share of the dispersion


class Fit(NamedTuple):
    columns: Array  # the candidates in it
    matrix: Matrix  # the fixed columns, then those
    coef: Array
    eta: Array
    deviance: float
    gradient: Array  # of the loss, by row
    curvature: Array  # by row

    @property
    def own(self) -> slice:
        """Where `columns` are in the `matrix`."""
        return slice(len(self.coef) - len(self.columns), None)

    def place(self, column: int) -> int:
        return self.own.start + self.columns.tolist().index(column)

    @property
    def blocks(self) -> list[slice]:
        """Of the `matrix`'s columns, so few that they can be made dense."""
        width = max(_BLOCK // len(self.eta), 1)
        return [slice(start, start + width) for start in range(0, len(self.coef), width)]

    def information(self) -> Array:
        return gram(scaled_rows(self.matrix, np.sqrt(self.curvature)))

    def score_falls(self, matrix: Matrix) -> Array:
        """What each of these further columns would take off the deviance, if the loss were a parabola."""
        products = gram(scaled_rows(side_by_side(self.matrix, matrix), np.sqrt(self.curvature)))
        left = np.diagonal(without_first(products, len(self.coef)))
        least = 1e-10 * np.diagonal(products)[len(self.coef) :] + 1e-300
        return (matrix.T @ self.gradient) ** 2 / np.maximum(left, least)


def ridged(information: Array, ridge: Array | float = 0.0) -> Array:
    diagonal = np.diagonal(information)
    return information + np.diag(ridge + SLIGHT * diagonal + 1e-20 * diagonal.max(initial=0.0) + 1e-300)


def without_first(products: Array, count: int) -> Array:
    """The cross-products of the other columns, once the first are regressed out of them."""
    cross = products[:count, count:]
    return products[count:, count:] - cross.T @ np.linalg.solve(ridged(products[:count, :count]), cross)


class Regression:
    """The rows of positive weight, and what every model has: the `fixed` columns, which are the intercept and the kept.

    Cox's model gets an intercept too. It changes no fit, and centres the columns as the risk sets would.
    """

    def __init__(self, data: Data, loss: Loss, factors: Array, fit_intercept: bool, frequencies: bool) -> None:
        if data.weights is not None and not data.weights.all():
            data = data.take(np.flatnonzero(data.weights))
        n = len(data.y)
        groups = data.companions.get("groups")
        self.loss = loss
        self.groups = None if groups is None else np.unique(groups, return_inverse=True)[1]
        weights = np.ones(n) if data.weights is None else data.weights
        self.counts_rows = frequencies and groups is None  # repeats within a group are no more evidence
        self.repeats = weights if self.counts_rows else np.ones(n)
        self.weights = weights if self.counts_rows else weights / weights.mean()
        self.rows = float(self.repeats.sum())
        self.has_intercept = fit_intercept and loss.has_intercept
        centred = fit_intercept or not loss.has_intercept
        self.candidates = Candidates(data.X, self.weights, factors, centred)
        self.fixed = side_by_side(np.ones((n, int(centred))), self.candidates.matrix(self.candidates.kept))
        self.offset = np.zeros(n) if data.offset is None else data.offset
        self.response = data.y - (loss.origin(data.y, self.weights) if self.has_intercept else 0.0)
        self.null_intercept = 0.0
        if loss.quadratic:
            self.response = data.y - self.offset
            self.offset = np.zeros(n)
            for _ in range(2 * centred):
                self.response = self.response - np.average(self.response, weights=self.weights)
        else:
            self.offset = self.offset - np.average(self.offset, weights=self.weights) * centred
            self._packed = loss.packed(self.response, self.weights)
            if self.has_intercept:
                self.null_intercept = loss.null_intercept(self.response, self.offset, self.weights)
        self.ordering = loss.ordering(self.response, self.weights)
        if self.groups is not None and not self.groups.any():
            raise InputError("all rows are in one group, so nothing can be told of how the groups vary")
        if self.candidates.kept.size and self.fixed.shape[1] >= self.rows:
            kept = len(self.candidates.kept)
            raise InputError(
                f"{kept} columns are kept in every model, which leaves none of the {n} rows to judge them by"
            )
        self.ridge = 0.0 if self.ordering.tied.all() else _FINITE

    @property
    def has_scale(self) -> bool:
        """Whether y is in units of its own, so that the size of its errors is unknown."""
        return self.loss._is_linear

    @property
    def is_survey(self) -> bool:
        """Whether rows are dependent, or weigh unequally for a reason that the loss does not know."""
        return self.groups is not None or not (self.counts_rows or self.has_scale or np.ptp(self.weights) == 0)

    @cached_property
    def most_dispersion(self) -> float:
        """For a small table: a few times Pearson's dispersion with every column in the model. Otherwise ∞.

        There, the effects that a model lacks would pass for overdispersion, which would in turn hide them.
        """
        tested = self.candidates.tested
        freedom = self.rows - self.fixed.shape[1] - len(tested)
        is_small = self.rows <= _SMALL_TABLE[0] and len(tested) <= _SMALL_TABLE[1]
        if self.is_survey or not is_small or freedom < max(3, self.rows / 3):
            return np.inf
        fit = self.fit(tested)
        return 4 * max(float(np.sum(fit.gradient**2 / np.maximum(fit.curvature, 1e-300))) / freedom, 1.0)

    def predictors(self, columns: Array) -> tuple[Matrix, Array]:
        """As `find_runaway` asks for them."""
        return self.candidates.matrix(columns), np.zeros(len(columns))

    def _at(self, columns: Array, matrix: Matrix, coef: Array) -> Fit:
        eta = self.offset + matrix @ coef
        if not self.loss.quadratic:
            return Fit(columns, matrix, coef, eta, *expansion(self.loss, self._packed, eta))
        gradient = self.weights * (eta - self.response)
        return Fit(columns, matrix, coef, eta, float(gradient @ (eta - self.response)), gradient, self.weights)

    def hessian(self, fit: Fit) -> Array:
        """Exactly, where `Fit.information` has only a bound."""
        if self.loss.additive:
            return fit.information()
        hessian = self.loss.hessian(self.response, fit.eta, self.weights, inputs.dense_columns(fit.matrix, slice(None)))
        hessian[0, 0] = 1.0  # for the idle intercept
        return hessian

    def ridges(self, size: int, ridge: float) -> Array:
        return np.where(np.arange(size) < self.candidates.centred, 0.0, ridge)

    def fit(self, columns: Array, near: Fit | None = None, final: bool = False, ridge: float | None = None) -> Fit:
        """By Newton's method, from the coefficients of a fit that is `near`. A `final` fit has all its digits."""
        matrix = side_by_side(self.fixed, self.candidates.matrix(columns))
        ridges = self.ridges(matrix.shape[1], self.ridge if ridge is None else ridge)
        coef = np.zeros(matrix.shape[1])
        coef[: int(self.has_intercept)] = self.null_intercept
        starts = [coef]
        if near is not None and not self.loss.quadratic:
            known = dict(zip(near.columns.tolist(), near.coef[near.own], strict=True))
            starts.append(np.append(near.coef[: near.own.start], [known.get(j, 0.0) for j in columns.tolist()]))

        def objective(fit: Fit) -> float:
            return fit.deviance + float(ridges @ fit.coef**2) if np.isfinite(fit.deviance) else np.inf

        fit = min((self._at(columns, matrix, coef) for coef in starts), key=objective)
        for _ in range(1 + final if self.loss.quadratic else _STEPS):
            slope = matrix.T @ fit.gradient + ridges * fit.coef
            step = np.linalg.solve(ridged(self.hessian(fit) if final else fit.information(), ridges), -slope)
            if not self.loss.quadratic and -slope @ step < (1e-13 if final else 1e-3) * self.loss.dispersion:
                break
            trials = (self._at(columns, matrix, fit.coef + step / 2**k) for k in range(30))
            lower = next((trial for trial in trials if objective(trial) < objective(fit)), None)
            if lower is None:
                break
            fit = lower
        if self.has_scale and not self.loss.quadratic:  # as for any M-estimate, every row gets the mean curvature
            total = self.loss.hessian(self.response, fit.eta, self.weights, np.ones((len(fit.eta), 1)))[0, 0]
            fit = fit._replace(curvature=self.weights * max(total, 1.0) / self.weights.sum())
        return fit
