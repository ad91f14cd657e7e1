"""Descriptions of Theorem 1 at a point, and of the values of a that meet (26)."""

import math
import re
from collections.abc import Callable
from functools import partial

from lvfan.conditions import LocalMinimizer, OptimalA
from lvfan.report.conditions.verdicts import formulas, label, provided, verdict_table
from lvfan.report.render.digits import in_full, known, known_between, rounded_down, rounded_up
from lvfan.report.render.document import Document, count

_LOSSES = {"poisson": "Poisson", "cox": "Cox"}


def _minimality(result: LocalMinimizer, subject: str) -> str:
    """What (19) and the second-order test say of a point that is stationary."""
    trouble = [v for v in (result.inactive, result.second_order) if not v.holds]
    given = provided(*result.verdicts)
    if not trouble:
        reason = "Theorem 1" if result.curvature else "the second-order test, although (20) is not shown to hold"
        return f"{subject} is a strict local minimiser of (4), by {reason}{given}."
    if broken := [v for v in trouble if v.exceeded]:
        return f"{subject} is not a local minimiser of (4): {label(broken[0])} fails{given}."
    state = "is borderline" if trouble[0].status == "borderline" else "is on its bound"
    return f"{subject} may or may not be a strict local minimiser of (4): {label(trouble[0])} {state}."


def local_sentence(result: LocalMinimizer, subject: str = "β") -> str:
    """`subject` names the point as it was given, which is not quite the exact solution of (18) next to it."""
    sentence = _local_sentence(result, subject)
    objective = "(4)"
    if result.family != "gaussian":
        objective = f"the penalised {_LOSSES.get(result.family, result.family)} loss"
        sentence = sentence.replace("by Theorem 1", "by Theorem 1 for a likelihood")
    return sentence.replace("of (4)", f"of {objective}{' with its ridge term' * bool(result.ridge)}")


def _local_sentence(result: LocalMinimizer, subject: str) -> str:
    stationarity = result.stationarity
    start = re.sub("^[a-z]", lambda first: first[0].upper(), subject)
    if stationarity:
        if not result.distance or (result.status != "holds" and result.distance < 1e-9):
            return _minimality(result, start)
        if result.distance > 1e-3:
            off = f"{rounded_up(100 * result.distance, 2)} %"
            return _minimality(result, f"The exact solution next to {subject}, at most {off} away in any coefficient,")
        digits = count(min(math.floor(-math.log10(result.distance)), 9), "digit")
        return _minimality(result, f"To {digits} in each coefficient, {subject}")
    if result.solution is not None:
        column = stationarity.witness.name
        exact = "The exact solution of (18) next to it"
        if stationarity.status == "borderline":
            return f"Rounding hides how near {subject} is to being stationary. {_minimality(result, exact)}"
        return (
            f"{start} is not a local minimiser of (4): its coefficient of {column} is off by "
            f"{known(100 * stationarity.value, 100 * stationarity.rounding, 2)} %. {_minimality(result, exact)}"
        )
    if broken := [v for v in (stationarity, result.inactive, result.second_order) if v.exceeded]:
        return f"{start} is not a local minimiser of (4): {label(broken[0])} fails{provided(broken[0])}."
    return f"{start} may or may not be a local minimiser of (4): {label(stationarity)} is borderline."


def local_minimizer(result: LocalMinimizer) -> Document:
    title = "Theorem 1" if result.family == "gaussian" else "Theorem 1 for a likelihood"
    return Document(title, [local_sentence(result)], verdict_table(result.verdicts), formulas(result.verdicts))


def eps_name(eps: float) -> str:
    return f"ε = {in_full(eps)}" if eps else "ε = 0+"


def _span(low: float, high: float, show_low: Callable[[float], str], show_high: Callable[[float], str]) -> str:
    if low == high:
        return f"{{{show_low(low)}}}"
    return f"[{show_low(low)}, {show_high(high)}]" if low else f"(0, {show_high(high)}]"


def ranges_sentence(result: OptimalA) -> str:
    if result.borderline:
        up = partial(rounded_up, digits=3)
        down = partial(rounded_down, digits=3)
        certain = " and ".join(_span(*each, up, down) for each in result.certain if float(up(each[0])) < each[1])
        undecided = " and ".join(dict.fromkeys(_span(*each, down, up) for each in result.undecided))
        least = result.certain[-1][1]
        most = max(result.a_opt, result.undecided[-1][1])
        largest = "is ∞" if math.isinf(least) else f"lies between {down(least)} and {up(most)}"
        return f"(26) holds for SICA's a in {certain}, and rounding leaves it open in {undecided}; a_opt {largest}."

    def end(a: float) -> str:
        return known_between(*next((each for each in result.undecided if each[0] <= a <= each[1]), (a, a)), 9)

    ranges = " and ".join(_span(*each, end, end) for each in result.intervals)
    lone = " That a stands alone, with equality in (26)." * (result.intervals[-1][0] == result.a_opt)
    rounded = ", to the digits shown" * bool(result.undecided)
    return (
        f"{'Proven: ' * result.proven}(26) holds for SICA's a in {ranges}{rounded}; a_opt = {end(result.a_opt)}.{lone}"
    )


def optimal_a(result: OptimalA) -> Document:
    return Document(f"Theorem 3, at {eps_name(result.eps)}", [ranges_sentence(result)])
