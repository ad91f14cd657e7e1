"""The sentences that answer a simulation's question. None claims more than the intervals show."""

import math
from collections.abc import Mapping
from itertools import groupby, takewhile

import numpy as np

from lvfan.inputs import Array
from lvfan.report.render.document import count, joined, number
from lvfan.report.simulation.words import name, percent, rate, setting, share_of_trials
from lvfan.simulation.result import LEVEL, Simulation
from lvfan.simulation.trial import ALIKE

_GAP = 0.2  # from the top of an interval to a bound, that is worth explaining


def _goal(result: Simulation) -> str:
    if result.sigma.any():
        return "the true signs are found"
    return "a random signal is recovered" if result.beta0 is None else "β₀ is recovered"


def _at_one_value(result: Simulation) -> str:
    if result.certain[0]:
        winners = [name(method) for method, rates in result.rates.items() if rates[0]]
        losers = [name(method) for method, rates in result.rates.items() if not rates[0]]
        if not winners:
            return f"β₀ is not recovered by {' or '.join(losers)}."
        return f"β₀ is recovered by {joined(winners)}" + (f", but not by {' or '.join(losers)}." if losers else ".")
    shares = [f"{share_of_trials(result, rates[0])} by {name(method)}" for method, rates in result.rates.items()]
    shares[0] = shares[0].replace(" by ", " of trials by ", 1)
    return f"With {setting(result, result.values[0])}, {_goal(result)} in {joined(shares)}."


def _best(result: Simulation) -> tuple[str, int]:
    """The method and the place of the highest rate."""
    method = max(result.rates, key=lambda key: np.nanmax(result.rates[key]))
    return method, int(np.nanargmax(result.rates[method]))


def _span(result: Simulation, values: Array) -> str:
    low, high = min(values), max(values)
    if low == high:
        return f"with {setting(result, low)}"
    if result.varied == "sigma":
        return f"with {setting(result, low)} to {number(high)}"
    return f"with {low} to {setting(result, high)}"


def _seen_limit(result: Simulation, method: str) -> float | None:
    """As `limits` has it, but by the rates and not by their intervals."""
    run = list(takewhile(lambda k: result.rates[method][k] >= result.target, result.easiest_first))
    return result.values[run[-1]] if run else None


def _reaches(result: Simulation, limits: Mapping[str, float | None]) -> str:
    """How far each method goes; empty if none goes anywhere."""
    by_limit: dict[float, list[str]] = {}
    for method, limit in limits.items():
        if limit:  # σ = 0 is no answer to how much noise can be borne
            by_limit.setdefault(limit, []).append(name(method))
    reach = "with as few as" if result.varied == "rows" else "with up to" if result.varied == "sparsity" else "up to"
    parts = [f"{reach} {setting(result, limit)} by {joined(names)}" for limit, names in by_limit.items()]
    return ", and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def lead(result: Simulation) -> str:
    method, k = _best(result)
    if len(result.values) == 1 and (result.certain[0] or result.rates[method][0]):
        return _at_one_value(result)
    if not result.rates[method][k]:
        what = "found the true signs" if result.sigma.any() else "recovered the signal"
        easiest = setting(result, result.values[result.easiest_first[0]])
        return f"No method {what} in any trial{', even' if len(result.values) > 1 else ''} with {easiest}."
    often = f"in at least {percent(result.target)} of trials"
    if reach := _reaches(result, result.limits):
        return f"The evidence is that {_goal(result)} {often} {reach}."
    if reach := _reaches(result, {key: _seen_limit(result, key) for key in result.rates}):
        return f"In this run {_goal(result)} {often} {reach}, but it takes more trials to show that this is no luck."
    values = [value for value in result.values[result.easiest_first] if value]
    return (
        f"With {setting(result, values[0])}, no method is shown to succeed {often}. The best rate is "
        f"{rate(result, method, k)}, "
        f"by {name(method)} with {setting(result, result.values[k])}."
    )


def _of_method(result: Simulation, method: str) -> str:
    target = percent(result.target)

    def standing(k: int) -> str:
        low, high = result.intervals[method][k]
        return (
            f"at least {target}" if low >= result.target else f"below {target}" if high < result.target else "undecided"
        )

    tried = [k for k in result.easiest_first if not math.isnan(result.rates[method][k])]
    clauses = [f"{words} {_span(result, result.values[list(run)])}" for words, run in groupby(tried, standing)]
    if len(tried) > 1 and result.limits[method] == result.values[tried[-1]]:
        clauses[-1] += ", the hardest case tried"
    effort = result.efforts.get(method, 1)
    return f"{name(method)}{'' if effort == 1 else f' at effort {number(effort)}'}: {'; '.join(clauses)}."


def _trials_needed(target: float) -> int:
    """For an unbroken run of successes to have its interval above the target."""
    return math.ceil(math.log((1 - LEVEL) / 2) / math.log(target))


def _what_is_left(result: Simulation) -> list[str]:
    """Where the signs are out of reach, a fit may still predict, or land next to the true columns."""
    k = result.easiest_first[0]
    if not result.sigma.any() or any(shortfall != result.values[k] for shortfall in result.shortfalls.values()):
        return []
    method = min(result.rates, key=lambda key: result.prediction_errors[key][k])
    error = result.prediction_errors[method][k]
    sentences = []
    if error < 0.5:
        sentences.append(
            f"Prediction is another matter: with {setting(result, result.values[k])}, the fitted values of "
            f"{name(method)} are off by a median {number(100 * error, 2)}% of the signal."
        )
    if result.replaced[method][k] >= 0.5 and result.missed[method][k] >= 0.1:
        sentences.append(
            f"Like columns stand in for each other: for {100 * result.replaced[method][k]:.0f}% of the columns that "
            f"{name(method)} misses, it takes one that correlates with it by {ALIKE} or more. Expect to find sets of "
            "columns, as the effects of `lvfan fit` are, and not single ones."
        )
    elif result.tuning == "cv" and method in result.tuned and result.false[method][k] > result.missed[method][k]:
        sentences.append("Cross-validation aims at prediction, and lets false columns in: try EBIC (--tune ebic).")
    return sentences


def _unreached(result: Simulation) -> list[str]:
    """A high bound beside a low rate looks like a contradiction, and is none."""
    gaps = [
        name(method)
        for method, ends in result.intervals.items()
        if (np.fmax(result.bounds[method], result.sharp_bounds[method]) > ends[:, 1] + _GAP).any()
    ]
    if not gaps:
        return []
    return [
        f"For {joined(gaps)} a bound lies well above the rate. The bound says only that a local minimiser with the "
        "true signs exists, among many; plan by the rate."
    ]


def verdict(result: Simulation) -> list[str]:
    if result.certain.all():
        once = "Nothing here is random, so each method ran once. For rates, add noise, keep fewer rows or drop β₀."
        tie = "If β₀ uses a column that is a multiple of another, y does not determine it, and a success is luck."
        return [tie, once] if result.twin_columns else [once]
    easiest = result.values[result.easiest_first[0]]
    if len(result.rates) > 1 and all(shortfall == easiest for shortfall in result.shortfalls.values()):
        sentences = [f"Every method falls short of {percent(result.target)} in every case tried."]
    else:
        sentences = [_of_method(result, method) for method in result.rates]
    if result.varied == "rows" and easiest == result.shape[0] and not any(result.limits.values()):
        sentences.append(f"Subsets cannot show what more than the {easiest} rows of X would do.")
    sentences += _what_is_left(result)
    sentences += _unreached(result)
    if result.trials < (needed := _trials_needed(result.target)):
        sentences.append(f"It takes at least {count(needed, 'trial')} to show a rate of {percent(result.target)}.")
    return [*sentences, "These rates are evidence from random trials, not proof."]
