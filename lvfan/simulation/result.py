"""What a simulation found."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import betaincinv

from lvfan.inputs import Array
from lvfan.results import PlottableResult
from lvfan.simulation.grids import Varied
from lvfan.simulation.trial import Score, TrialScores

LEVEL = 0.95


def binomial_intervals(successes: Array, trials: int) -> Array:
    """Clopper and Pearson's, which cover at least as often as they claim. A row for each count; NaN for NaN."""
    tail = (1 - LEVEL) / 2
    low = np.where(successes == 0, 0.0, betaincinv(successes, trials - successes + 1, tail))
    high = np.where(successes == trials, 1.0, betaincinv(successes + 1, trials - successes, 1 - tail))
    return np.column_stack([low, high])


def _shares(columns: Iterable[Array], p: int, trials: int) -> Array:
    return np.bincount(np.concatenate(list(columns)), minlength=p) / trials


def _summary(scores: Sequence[Score], p: int) -> dict[str, float | Array]:
    """One method's entry at one point, for each field of `Simulation` that goes by method."""
    promises = [score.promise for score in scores if score.promise is not None]
    bound, sharp_bound = np.mean(promises, axis=0) if promises else (np.nan, np.nan)
    missed = sum(len(score.missed) for score in scores)
    return {
        "rates": float(np.mean([score.success for score in scores])),
        "false_shares": _shares((score.false for score in scores), p, len(scores)),
        "missed_shares": _shares((score.missed for score in scores), p, len(scores)),
        "replaced": sum(score.replaced for score in scores) / missed if missed else np.nan,
        "errors": float(np.median([score.error for score in scores])),
        "prediction_errors": float(np.median([score.prediction_error for score in scores])),
        "unconverged": sum(not score.converged for score in scores),
        "bounds": bound,
        "sharp_bounds": sharp_bound,
    }


def by_method(found: Sequence[Sequence[TrialScores]], methods: Iterable[str], p: int) -> dict[str, dict[str, Array]]:
    """By field, then by method: an entry for each point, with NaN at those that a survey spared the method."""
    fields: dict[str, dict[str, Array]] = {}
    for key in methods:
        entries = [_summary([trial.scores[key] for trial in batch], p) for batch in found if key in batch[0].scores]
        for name, first in entries[0].items():
            values = np.full((len(found), *np.shape(first)), np.nan)
            values[: len(entries)] = [entry[name] for entry in entries]
            fields.setdefault(name, {})[key] = values
    return fields


@dataclass(frozen=True, eq=False)
class Simulation(PlottableResult):
    """How often each method succeeded in random trials on one design. Made by `simulate`.

    Each dict has an array for each method, with an entry for each of `values`. That entry is NaN where a method was
    no longer run, which happens only in a survey.

    Attributes
    ----------
    rates : dict
        The share of successes: β₀ itself from a solver of y = Xβ, or the true signs from any other fit.
    intervals : dict
        The two ends of each rate's 95% interval (Clopper and Pearson's).
    varied : {"sparsity", "sigma", "rows"}
    values : ndarray
        Those of what was varied.
    easiest_first : ndarray
        Their positions, from the easiest to the hardest.
    sparsity, sigma, rows : ndarray
        The setting at each of those values.
    limits : dict
        For each method, the hardest value up to which every interval lies at or above `target`; or None.
    shortfalls : dict
        For each method, the easiest value from which every interval lies below `target`; or None.
    false, missed : dict
        The mean numbers of columns chosen wrongly, and left out wrongly.
    false_shares, missed_shares : dict
        The share of trials in which each column was so, as an array of values × columns.
    replaced : dict
        The share of missed columns that correlate by 0.95 or more with a false one.
    errors, prediction_errors : dict
        The medians of ‖β̂ − β₀‖/‖β₀‖ and of ‖X(β̂ − β₀)‖/‖Xβ₀‖, the second about the mean if `centred`.
    oracle_errors : ndarray
        The first of those for least squares on the true columns.
    bounds, sharp_bounds : dict
        For a penalty under noise, `probability` and `sharp_probability` of `conditions.weak_oracle`, on the columns as
        the fit centres and scales them, at the best a that tuning tried. They bound the chance that a minimiser with
        the true signs exists, not that tuning finds it.
    bounded_trials : ndarray
        The first trials over which those are averaged: one, if only the noise varies. With more, they are only rough
        estimates of the bounds.
    unconverged : dict
        The trials in which a solver broke down, which count as failures, or stopped short of its tolerance.
    signal : ndarray
        The median size of Xβ₀: its standard deviation if `centred`, or else its root mean square.
    certain : ndarray
        Where nothing was random. One trial then gives a rate of 0 or 1, which is its own interval.
    centred : bool
        Whether there is noise and the fits have an intercept.
    tuned : tuple of str
        The methods that are penalised fits. "l1" is one only where σ > 0.
    beta0 : ndarray or None
    sizes, signs, trials, seed, target, tuning, rule, fit_intercept, standardize
        As `simulate` took them, with its defaults filled in.
    efforts : dict
        Those of "sirs" and "recover".
    surveyed : bool
        Whether `simulate` chose the sparsities or the rows, and dropped methods on the way.
    shape, rank, names
        Of X, or of the first X that was drawn.
    random_design, is_complex : bool
        Whether each trial drew its own X, and whether X is complex.
    idle_columns, twin_columns : int
        The columns that can carry no signal, being zero or lost to the intercept, and those that are multiples of
        another.
    length_ratio : float
        The longest column over the shortest that is not zero.

    Examples
    --------
    >>> import lvfan, numpy as np
    >>> X = np.random.default_rng(0).standard_normal((20, 40))
    >>> found = lvfan.simulate(X, sparsity=[1, 18], methods="l1", trials=40)
    >>> found.intervals["l1"].round(2).tolist(), found.limits, found.shortfalls
    ([[0.91, 1.0], [0.0, 0.09]], {'l1': 1}, {'l1': 18})
    """

    rates: dict[str, Array]
    varied: Varied
    sparsity: Array
    sigma: Array
    rows: Array
    trials: int
    seed: int
    target: float = field(repr=False)
    false_shares: dict[str, Array] = field(repr=False)
    missed_shares: dict[str, Array] = field(repr=False)
    replaced: dict[str, Array] = field(repr=False)
    errors: dict[str, Array] = field(repr=False)
    prediction_errors: dict[str, Array] = field(repr=False)
    oracle_errors: Array = field(repr=False)
    bounds: dict[str, Array] = field(repr=False)
    sharp_bounds: dict[str, Array] = field(repr=False)
    bounded_trials: Array = field(repr=False)
    unconverged: dict[str, Array] = field(repr=False)
    signal: Array = field(repr=False)
    certain: Array = field(repr=False)
    centred: bool = field(repr=False)
    tuned: tuple[str, ...] = field(repr=False)
    beta0: Array | None = field(repr=False)
    sizes: str | Array = field(repr=False)
    signs: str = field(repr=False)
    efforts: dict[str, float] = field(repr=False)
    tuning: str = field(repr=False)
    rule: str = field(repr=False)
    fit_intercept: bool = field(repr=False)
    standardize: bool = field(repr=False)
    surveyed: bool = field(repr=False)
    shape: tuple[int, int] = field(repr=False)
    rank: int = field(repr=False)
    names: tuple[str, ...] | None = field(repr=False)
    random_design: bool = field(repr=False)
    is_complex: bool = field(repr=False)
    idle_columns: int = field(repr=False)
    twin_columns: int = field(repr=False)
    length_ratio: float = field(repr=False)

    @property
    def values(self) -> Array:
        """Those of what was varied."""
        return {"sparsity": self.sparsity, "sigma": self.sigma, "rows": self.rows}[self.varied]

    @property
    def intervals(self) -> dict[str, Array]:
        """The 95% interval of each rate."""
        found = {}
        for method, rates in self.rates.items():
            ends = binomial_intervals(np.round(rates * self.trials), self.trials)
            found[method] = np.where(self.certain[:, None], rates[:, None], ends)
        return found

    @property
    def easiest_first(self) -> Array:
        """The positions of `values`, from the easiest to the hardest."""
        return np.argsort(-self.values if self.varied == "rows" else self.values, kind="stable")

    @property
    def false(self) -> dict[str, Array]:
        """The mean number of columns chosen wrongly."""
        return {method: shares.sum(axis=1) for method, shares in self.false_shares.items()}

    @property
    def missed(self) -> dict[str, Array]:
        """The mean number of true columns left out."""
        return {method: shares.sum(axis=1) for method, shares in self.missed_shares.items()}

    @property
    def limits(self) -> dict[str, float | None]:
        """The hardest value up to which each method is shown to reach the target."""
        return {key: self._end_of_run(ends[:, 0] >= self.target, key, True) for key, ends in self.intervals.items()}

    @property
    def shortfalls(self) -> dict[str, float | None]:
        """The easiest value from which each method is shown to miss the target."""
        return {key: self._end_of_run(ends[:, 1] < self.target, key, False) for key, ends in self.intervals.items()}

    def _end_of_run(self, shown: Array, method: str, from_easiest: bool) -> float | None:
        """Stopping at the first value that is not shown keeps the chance of a false claim at that of one interval."""
        order = self.easiest_first if from_easiest else self.easiest_first[::-1]
        order = order[~np.isnan(self.rates[method][order])]
        run = order[np.logical_and.accumulate(shown[order])]
        return self.values[run[-1]].item() if run.size else None
