"""What the residuals of a fit say of the errors: their size, their dependence, and how they bear on each column."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from lvfan import inputs
from lvfan.inference.candidates import group_sums
from lvfan.inference.regression import Fit, Regression, ridged
from lvfan.inputs import Array

_CLEARLY = 2.5  # standard errors
_MOST_CORRELATION = 0.95
_ROUNDING = 1e-9  # of the fitted values
_STILL_PLAIN = 25.0  # the z² that a column must keep without the row that it rests on


class _Sandwich(NamedTuple):
    """By coefficient."""

    ratios: Array  # its variance by the residuals, over that by the model
    rows: Array  # how many rows, or groups, it rests on in effect
    without_one: Array  # its z² without the row that bears on it most


class Errors:
    """`dispersion` is the variance of the loss's gradient over its curvature: σ² for least squares, and 1 for a true
    likelihood. `estimated` says whether it was taken from the residuals."""

    def __init__(self, regression: Regression, fit: Fit) -> None:
        self.regression = regression
        self.fit = fit
        self.freedom = max(regression.rows - len(fit.coef), 1.0)
        self.squares = fit.gradient**2 / regression.repeats
        curvature = fit.curvature
        ratio = float(self.squares.sum() / curvature.sum()) * regression.rows / self.freedom
        self.misweighted = False  # whether heavier rows are less precise than their weights say, as in a survey
        if regression.has_scale:
            trusting = float(np.sum(fit.gradient**2 / curvature)) / self.freedom
            shares = curvature / curvature.sum()
            spread = np.sqrt(2 * max(shares @ (shares / regression.repeats) - 1 / regression.rows, 0.0))
            self.misweighted = ratio > trusting * (1 + 1e-6 + 1.5 * spread)
            ratio = ratio if self.misweighted else trusting
        self.excess = 0.0  # in standard errors, of a dispersion above what the loss allows
        if regression.loss.variance(fit.eta) is not None:
            spread = np.sqrt(np.sum(2 * curvature**2 / regression.repeats + curvature)) / curvature.sum()
            ratio = min(ratio, regression.most_dispersion)
            self.excess = (ratio - 1) / float(spread)
        self.estimated = regression.has_scale or regression.is_survey or self.excess > 1
        least = _ROUNDING**2 * float(np.mean(fit.eta**2)) + 1e-300 if regression.has_scale else 1.0
        self.is_exact = regression.has_scale and ratio <= least  # the residuals are only rounding
        self.dispersion = max(ratio, least) if self.estimated else 1.0

    @cached_property
    def correlation(self) -> float:
        """Between the errors of two rows of one group."""
        groups, fit = self.regression.groups, self.fit
        if groups is None:
            return 0.0
        products = np.sum(np.bincount(groups, fit.gradient) ** 2) - self.squares.sum()
        expected = np.sum(np.bincount(groups, np.sqrt(fit.curvature)) ** 2) - fit.curvature.sum()
        if expected <= 1e-9 * fit.curvature.sum():  # every row is a group of its own
            return 0.0
        return float(np.clip(products / expected / self.dispersion, 0.0, _MOST_CORRELATION))

    @cached_property
    def inverse(self) -> Array:
        """Of the information, with the fit's ridge."""
        regression = self.regression
        return np.linalg.inv(ridged(self.fit.information(), regression.ridges(len(self.fit.coef), regression.ridge)))

    @cached_property
    def _sandwich(self) -> _Sandwich:
        """A residual is enlarged for the pull that its own row has on the fit."""
        fit, regression = self.fit, self.regression
        leverage = np.zeros(len(fit.eta))
        for block in fit.blocks:
            columns = inputs.dense_columns(fit.matrix, block)
            leverage += np.einsum("ij,ij->i", fit.matrix @ self.inverse[:, block], columns)
        room = np.maximum(1 - leverage * fit.curvature / regression.repeats, 1e-12)
        return _Sandwich(*np.hstack([self._sandwich_of(block, room) for block in fit.blocks]))

    def _sandwich_of(self, block: slice, room: Array) -> _Sandwich:
        """Of some coefficients. `room` is 1 less each row's leverage."""
        fit, regression = self.fit, self.regression
        influence = fit.matrix @ self.inverse[:, block]
        shares = influence**2 * fit.curvature[:, None]
        heaviest = shares.argmax(axis=0)
        pull = influence[heaviest, np.arange(len(heaviest))] / regression.repeats[heaviest] / room[heaviest]
        without = fit.coef[block] + pull * fit.gradient[heaviest]
        widened = np.diagonal(self.inverse)[block] + pull**2 * (fit.curvature * regression.repeats * room)[heaviest]
        variances = np.maximum(shares.sum(axis=0), 1e-300)
        shares /= variances
        influence *= (fit.gradient / np.sqrt(regression.repeats * np.maximum(room, 1e-6)))[:, None]
        repeats = regression.repeats
        if regression.groups is not None:
            influence = group_sums(influence, regression.groups)
            shares = group_sums(shares, regression.groups)
            repeats = np.ones(len(shares))
            influence /= np.sqrt(np.maximum(1 - shares, 1e-6))
        ratios = np.einsum("ij,ij->j", influence, influence) / variances / self.dispersion
        rows = 1 / np.maximum((1 / repeats) @ shares**2, 1e-300)
        return _Sandwich(ratios, rows, without**2 / widened / self.dispersion)

    @cached_property
    def inflation(self) -> Array:
        """By what factor each coefficient's variance exceeds the model's, where that is clear; otherwise 1.

        A logistic or Cox model of independent rows leaves the variance no freedom.
        """
        regression = self.regression
        is_free = self.estimated or regression.loss.variance(self.fit.eta) is not None
        if self.is_exact or not (is_free and len(self.fit.coef)):
            return np.ones(len(self.fit.coef))
        ratios, rows, _ = self._sandwich
        if regression.is_survey or self.misweighted:  # a column that varies within groups escapes what their rows share
            return np.maximum(ratios, 1 - self.correlation)
        return np.where(ratios > 1 + _CLEARLY * np.sqrt(2 / rows), ratios, 1.0)

    @cached_property
    def on_one_row(self) -> Array:
        """The coefficients that one row, or a group or two, decides, which cannot be told from a wild error there."""
        if not (self.estimated and len(self.fit.coef)):
            return np.zeros(len(self.fit.coef), bool)
        if self.regression.groups is not None:
            return self._sandwich.rows < 2.5
        return (self._sandwich.rows < 1.5) & (self._sandwich.without_one < _STILL_PLAIN)

    def freedom_of(self, place: int) -> float:
        """The degrees of freedom of a coefficient's variance."""
        if self.regression.groups is not None:
            return float(np.clip(self.regression.groups.max(), 1, self.freedom))
        return self.freedom if self.estimated or self.inflation[place] > 1 else np.inf

    def as_normal(self, falls: Array, place: int) -> Array:
        """The squares of normal statistics that have the tail of these falls in the deviance (Wallace, 1959)."""
        squares = np.maximum(falls, 0.0) / (self.dispersion * self.inflation[place])
        freedom = self.freedom_of(place)
        return squares if np.isinf(freedom) else (freedom - 0.5) * np.log1p(squares / freedom)
