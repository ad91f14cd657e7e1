"""Cox's proportional hazards model, for right-censored times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lvfan.inputs import Array, InputError, as_choice
from lvfan.losses.base import (
    WIDEST_EXPONENT,
    Loss,
    LossFormulas,
    Ordering,
    ResponseKind,
    Vocabulary,
    exp,
    log_likelihood_latex,
    present,
    weighted_gram,
)
from lvfan.losses.elementary import fast_exp, fast_log
from lvfan.losses.measures import CONCORDANCE, time_ranks

TIES = ("efron", "breslow")
_SPAN = 300.0  # of logarithms that can share one scale without underflow

# `Cox.packed` has three numbers: how many rows count, how many of them are events, and the saturated value. Then come
# stretches of n: the order, the weights and the events' weights by row, and by event what `_RiskSets` says of it.
_HEAD = 3
(_ORDER, _ROW_WEIGHT, _OBSERVED, _FIRST, _AFTER, _SHARE, _WEIGHT) = range(7)
# The stretches of `curvature`. The last two are scratch space, of which _SUMS has n + 1 entries.
_EXPECTED, _RISK, _DENOMINATOR, _TERM, _SUMS, _, _ROOM = range(7)


class _RiskSets:
    """The rows of positive weight from the latest time to the earliest, so that every risk set is a prefix.

    Among equal times the events come last. Each event has a term of the likelihood, whose denominator is the risk up
    to the `last` event of its time, less a `share` of the risk of the events of its time.
    """

    def __init__(self, y: Array, w: Array | None, ties: str) -> None:
        w = np.ones(len(y)) if w is None else w
        ranks = time_ranks(y[:, 0])
        order = np.argsort(y[:, 1] - 2.0 * ranks, kind="stable")
        self.order = order[w[order] > 0]
        self.w = w[self.order]
        time = ranks[self.order]
        self.events = np.flatnonzero(y[self.order, 1])
        is_first = np.diff(time[self.events], prepend=np.inf) != 0
        self.starts = np.flatnonzero(is_first)
        self.group = np.cumsum(is_first) - 1
        count = np.bincount(self.group)[self.group]
        rank = np.arange(len(self.events)) - self.starts[self.group]
        self.first = self.events - rank
        self.last = self.events - rank + count - 1
        self.share = rank / count * (ties == "efron")
        self.weight = self.tied(self.w[self.events]) / count

    def tied(self, values: Array) -> Array:
        """For each event, the sum of `values` over the events of its time."""
        return np.add.reduceat(values, self.starts)[self.group] if len(values) else values

    def saturated(self) -> float:
        return float(self.weight @ np.log(self.tied(self.w[self.events]) * (1 - self.share)))

    def logs(self, eta: Array) -> tuple[Array, Array, Array]:
        """Logarithms of each row's risk, of the running sum of the risks, and of each event's denominator."""
        risk = eta[self.order] + np.log(self.w)
        running = np.logaddexp.accumulate(risk)
        at_risk = running[self.last]
        return risk, running, at_risk + np.log1p(-self.share * self.tied(np.exp(risk[self.events] - at_risk)))

    def expected(self, risk: Array, denominator: Array) -> Array:
        """Each row's weighted expected number of events: its risk times the cumulative hazard."""
        jumps = np.full(len(risk), -np.inf)
        np.logaddexp.at(jumps, self.last, np.log(self.weight) - denominator)
        expected = np.exp(risk + np.logaddexp.accumulate(jumps[::-1])[::-1])
        level = denominator[self.starts][self.group]
        spared = self.tied(self.weight * self.share * np.exp(level - denominator))
        expected[self.events] -= np.exp(risk[self.events] - level) * spared
        return expected


def _running_means(risk: Array, running: Array, columns: Array) -> Array:
    """The risk-weighted mean of each prefix of the rows, in stretches within which nothing underflows."""
    means = np.empty(columns.shape)
    start = 0
    while start < len(risk):
        part = slice(start, max(int(np.searchsorted(running, running[start] + _SPAN)), start + 1))
        sums = np.cumsum(np.exp(risk[part] - running[start])[:, None] * columns[part], axis=0)
        if start:
            sums += means[start - 1] * np.exp(running[start - 1] - running[start])
        means[part] = sums * np.exp(running[start] - running[part])[:, None]
        start = part.stop
    return means


def _sum_over_risk_sets(n: int, data: Array, values: Array, curvature: Array) -> None:
    """For each event, the sum of `values` that its denominator takes, into _TERM."""
    running = 0.0
    sums = _SUMS * n
    curvature[sums] = 0.0
    for k in range(int(data[0])):
        running += values[int(data[_HEAD + _ORDER * n + k])]
        curvature[sums + k + 1] = running
    for e in range(int(data[1])):
        first = int(data[_HEAD + _FIRST * n + e])
        after = int(data[_HEAD + _AFTER * n + e])
        share = data[_HEAD + _SHARE * n + e]
        curvature[_TERM * n + e] = share * curvature[sums + first] + (1 - share) * curvature[sums + after]


def _sum_over_events(n: int, data: Array, curvature: Array, out: Array) -> None:
    """The transpose: for each row that counts, the sum of _TERM over the events at which it is at risk."""
    running = 0.0
    sums = _SUMS * n
    for k in range(n + 1):
        curvature[sums + k] = 0.0
    for e in range(int(data[1])):
        term = curvature[_TERM * n + e]
        share = data[_HEAD + _SHARE * n + e]
        curvature[sums + int(data[_HEAD + _FIRST * n + e])] += share * term
        curvature[sums + int(data[_HEAD + _AFTER * n + e])] += (1 - share) * term
    for k in range(int(data[0]) - 1, -1, -1):
        running += curvature[sums + k + 1]
        out[int(data[_HEAD + _ORDER * n + k])] = running


def _evaluate(n: int, data: Array, eta: Array, gradient: Array, curvature: Array) -> float:
    top = -np.inf
    total = -data[2]
    underflows = 0
    for k in range(int(data[0])):
        top = max(top, eta[int(data[_HEAD + _ORDER * n + k])])
    for i in range(n):
        gradient[i] = curvature[_RISK * n + i] = data[_HEAD + _ROW_WEIGHT * n + i] * fast_exp(eta[i] - top)
        total -= data[_HEAD + _OBSERVED * n + i] * (eta[i] - top)
    _sum_over_risk_sets(n, data, gradient, curvature)
    for e in range(int(data[1])):
        denominator = curvature[_TERM * n + e]
        weight = data[_HEAD + _WEIGHT * n + e]
        total += weight * fast_log(denominator)
        underflows += not denominator > 1e-280
        curvature[_DENOMINATOR * n + e] = denominator
        curvature[_TERM * n + e] = weight / denominator
    _sum_over_events(n, data, curvature, gradient)
    for i in range(n):
        curvature[_EXPECTED * n + i] = expected = curvature[_RISK * n + i] * gradient[i]
        gradient[i] = expected - data[_HEAD + _OBSERVED * n + i]
    return np.inf if underflows else total


def _product(n: int, data: Array, curvature: Array, vector: Array, out: Array) -> float:
    for i in range(n):
        out[i] = curvature[_RISK * n + i] * vector[i]
    _sum_over_risk_sets(n, data, out, curvature)
    for e in range(int(data[1])):
        curvature[_TERM * n + e] /= curvature[_DENOMINATOR * n + e]
    for e in range(int(data[1])):  # apart, because the square of a denominator can underflow
        curvature[_TERM * n + e] *= data[_HEAD + _WEIGHT * n + e] / curvature[_DENOMINATOR * n + e]
    _sum_over_events(n, data, curvature, out)
    for i in range(n):
        out[i] = curvature[_EXPECTED * n + i] * vector[i] - curvature[_RISK * n + i] * out[i]
    return 0.0


@dataclass(frozen=True)
class Cox(Loss):
    """Minus the log partial likelihood: η is the log of the relative risk. y's columns are time, and 1 for an event.

    With Efron's `ties`, tied events share their mean weight, as in R's `coxph`. A weight of 2 is then not the same as
    a repeated row, which would be one more tie; with Breslow's it is. Times that differ only by rounding are tied.

    Examples
    --------
    >>> import lvfan
    >>> X, y = [[1], [0], [1], [0]], [[1, 1], [1, 1], [2, 1], [3, 0]]
    >>> lvfan.fit_path(X, y, lvfan.L1(), family=lvfan.losses.Cox("breslow")).loss
    Cox(ties='breslow')
    """

    ties: str = "efron"

    name = "cox"
    has_intercept = False
    formulas = LossFormulas(_evaluate, _product, _ROOM, (fast_exp, fast_log, _sum_over_risk_sets, _sum_over_events))
    response = ResponseKind.TIMES
    measures = (CONCORDANCE,)
    additive = False
    widest_offset = WIDEST_EXPONENT

    def __post_init__(self) -> None:
        as_choice(self.ties, "ties", TIES)

    def require_valid(self, y: Array, w: Array | None = None) -> None:
        if y.ndim != 2 or y.shape[1] != 2:
            raise InputError(f"Cox regression needs two columns in y, time and event, but y has shape {y.shape}")
        if ((y[:, 1] != 0) & (y[:, 1] != 1)).any():
            raise InputError("the second column of y must be 1 for an event and 0 for a censored time")
        time = present(time_ranks(y[:, 0]), w)
        event = present(y[:, 1], w)
        if not event.any():
            among = " among the rows of positive weight" if y[:, 1].any() else ""
            raise InputError(f"y has no events{among}: every time is censored, so Cox regression has nothing to fit")
        if event[time >= time[event == 1].min()].all() and np.ptp(time[event == 1]) == 0:
            raise InputError(
                "all the events are tied at one time and no other row is at risk then, so the times say nothing "
                "about who fails first"
            )

    def value(self, y: Array, eta: Array, w: Array | None = None) -> float:
        sets = _RiskSets(y, w, self.ties)
        eta = eta - eta[sets.order[:1]].sum()  # a common shift changes nothing but the rounding
        return float(sets.weight @ sets.logs(eta)[2] - sets.w[sets.events] @ eta[sets.order[sets.events]])

    def saturated(self, y: Array, w: Array | None = None) -> float:
        return _RiskSets(y, w, self.ties).saturated()

    def gradient(self, y: Array, eta: Array, w: Array | None = None) -> Array:
        sets = _RiskSets(y, w, self.ties)
        gradient = np.zeros(len(y))
        risk, _, denominator = sets.logs(eta)
        gradient[sets.order] = sets.expected(risk, denominator) - sets.w * y[sets.order, 1]
        return gradient

    def hessian(self, y: Array, eta: Array, w: Array | None, columns: Array) -> Array:
        sets = _RiskSets(y, w, self.ties)
        risk, running, denominator = sets.logs(eta)
        columns = columns[sets.order]
        columns = columns - columns.mean(axis=0)  # H sends constants to zero
        means = _running_means(risk, running, columns)[sets.last] * np.exp(running[sets.last] - denominator)[:, None]
        tied = sets.tied(np.exp(risk[sets.events] - running[sets.last])[:, None] * columns[sets.events])
        means -= (sets.share * np.exp(running[sets.last] - denominator))[:, None] * tied
        return weighted_gram(sets.expected(risk, denominator), columns) - weighted_gram(sets.weight, means)

    def mean(self, eta: Array) -> Array:
        return exp(eta)

    def information(self, y: Array, w: Array) -> float:
        return float(w @ y[:, 1])

    def strata(self, y: Array) -> Array:
        return y[:, 1]

    def shortfall(self, y: Array) -> str:
        return "" if y[:, 1].any() else "no event"

    def observed(self, y: Array, w: Array, unit: float) -> Array:
        return w * y[:, 1]

    @property
    def words(self) -> Vocabulary:
        return Vocabulary(
            "Cox model",
            "Cox loss",
            prediction="relative risk",
            ratio="hazard ratio",
            separation="rank every event at the top of its risk set, ties allowed (a monotone likelihood)",
            singles_out="single out rows that have no event, or whose events come first or last",
            variant=f"{self.ties.capitalize()}'s ties",
        )

    def latex(self, terms: Sequence[str], n: str, weighted: bool) -> str:
        return log_likelihood_latex(r"L_{\mathrm{partial}}", terms, n, weighted)

    def packed(self, y: Array, w: Array) -> Array:
        sets = _RiskSets(y, w, self.ties)
        data = np.zeros(_HEAD + (_WEIGHT + 1) * len(y))
        data[:_HEAD] = len(sets.order), len(sets.events), sets.saturated()
        parts = sets.order, w, w * y[:, 1], sets.first, sets.last + 1, sets.share, sets.weight
        for stretch, part in zip(data[_HEAD:].reshape(-1, len(y)), parts, strict=True):
            stretch[: len(part)] = part
        return data

    def ordering(self, y: Array, w: Array) -> Ordering:
        """Each row is paired with the last event before it or at its time; the rest follows by transitivity."""
        sets = _RiskSets(y, w, self.ties)
        places = np.arange(sets.events[-1])
        event = np.searchsorted(sets.events, places, side="right")
        return Ordering(sets.order[sets.events[event]], sets.order[places], sets.first[event] <= places)
