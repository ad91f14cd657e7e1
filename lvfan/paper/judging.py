"""The standard that every verdict is held to, given the truth from a reference."""

from fractions import Fraction

from lvfan.conditions import Verdict
from lvfan.inputs import EPS
from lvfan.paper.ledger import Ledger


def _truth(value: float | Fraction, relation: str, bound: float | Fraction) -> str:
    met = {"<": value < bound, "<=": value <= bound, ">": value > bound}[relation]
    return "holds" if met else "fails"


def judge_proof(
    ledger: Ledger, verdict: Verdict, value: float | Fraction, relation: str, bound: float | Fraction
) -> None:
    """A proven verdict is the true one, ties included, and its enclosure is as narrow as floats allow."""
    truth = _truth(value, relation, bound)
    size = max(abs(float(value)), abs(float(bound)))
    found = verdict.status, verdict.relation, verdict.proven, bool(verdict), verdict.note, verdict.assumes
    ledger.same("a proven verdict is the true one", found, (truth, relation, True, truth == "holds", "", ""))
    low, high = verdict.enclosure or (1, 0)
    ledger.expect("its enclosure holds the true value", low <= value <= high, (low, high), float(value))
    error = verdict.rounding + sum(verdict.side_rounding or ())
    ledger.at_most("a proof has no rounding error", error, 2.0**-60 * size)
    ledger.at_most("and is narrow", high - low, 4 * EPS * size)
    margin = value - bound if relation == ">" else bound - value
    numbers = (verdict.value, verdict.bound, verdict.margin)
    ledger.close("its value, bound and margin", numbers, (value, bound, margin), 8 * EPS, size)
    ledger.expect("a tie is told from a clear failure", verdict.exceeded == (margin < 0))


def judge_floats(
    ledger: Ledger, verdict: Verdict, value: float | Fraction, relation: str, bound: float | Fraction, most: float
) -> None:
    """An ordinary verdict is true or borderline, and its rounding estimate lies between its error and `most`."""
    truth = _truth(value, relation, bound)
    margin = float(value - bound if relation == ">" else bound - value)
    allowed = {"borderline"} if not margin else {truth} if abs(margin) > 2 * most else {truth, "borderline"}
    ledger.expect("in floats it is true, or borderline near a tie", verdict.status in allowed, verdict.status, truth)
    ledger.same(
        "and is not called proven", (verdict.proven, verdict.enclosure, verdict.relation), (False, None, relation)
    )
    ledger.at_most("the error of its margin, against the estimate", abs(verdict.margin - margin), verdict.rounding)
    ledger.at_most("that estimate, against perturbation theory", verdict.rounding, most)
