"""Descriptions of Theorem 1 at a point, and of the values of a that meet (26)."""

import math
from collections.abc import Callable
from functools import partial

from lvfan.conditions import LocalMinimizer, OptimalA
from lvfan.report.conditions.verdicts import formulas, label, provided, verdict_table
from lvfan.report.render.digits import in_full, known, known_between, rounded_down, rounded_up
from lvfan.report.render.document import Document, count


def _minimiser(result: LocalMinimizer) -> str:
    loss = result.stationarity.loss
    objective = "(4)" if loss.quadratic else f"the penalised {loss.words.loss}"
    return f"local minimiser of {objective}{' with its ridge term' if result.ridge else ''}"


def _minimality(result: LocalMinimizer, subject: str) -> str:
    """What (19) and the second-order test say of a point that is stationary."""
    trouble = [v for v in (result.inactive, result.second_order) if not v.holds]
    given = provided(*result.verdicts)
    if not trouble:
        theorem = result.stationarity.loss.words.theorem
        reason = theorem if result.curvature else "the second-order test, although (20) is not shown to hold"
        return f"{subject} is a strict {_minimiser(result)}, by {reason}{given}."
    if broken := [v for v in trouble if v.exceeded]:
        return f"{subject} is not a {_minimiser(result)}: {label(broken[0])} fails{given}."
    state = "is borderline" if trouble[0].status == "borderline" else "is on its bound"
    return f"{subject} may or may not be a strict {_minimiser(result)}: {label(trouble[0])} {state}."


def local_sentence(result: LocalMinimizer, subject: str = "β") -> str:
    """`subject` names the point as it was given, which is not quite the exact solution of (18) next to it."""
    stationarity = result.stationarity
    start = subject[0].upper() + subject[1:] if subject[0].isascii() else subject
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
            f"{start} is not a {_minimiser(result)}: its coefficient of {column} is off by "
            f"{known(100 * stationarity.value, 100 * stationarity.rounding, 2)} %. {_minimality(result, exact)}"
        )
    if broken := [v for v in (stationarity, result.inactive, result.second_order) if v.exceeded]:
        return f"{start} is not a {_minimiser(result)}: {label(broken[0])} fails{provided(broken[0])}."
    return f"{start} may or may not be a {_minimiser(result)}: {label(stationarity)} is borderline."


def local_minimizer(result: LocalMinimizer) -> Document:
    title = result.stationarity.loss.words.theorem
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
    lone = " That a stands alone, with equality in (26)." if result.intervals[-1][0] == result.a_opt else ""
    rounded = ", to the digits shown" if result.undecided else ""
    proven = "Proven: " if result.proven else ""
    return f"{proven}(26) holds for SICA's a in {ranges}{rounded}; a_opt = {end(result.a_opt)}.{lone}"


def optimal_a(result: OptimalA) -> Document:
    return Document(f"Theorem 3, at {eps_name(result.eps)}", [ranges_sentence(result)])
