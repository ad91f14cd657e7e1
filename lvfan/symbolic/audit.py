"""Condition 1 and the three properties of Section 2.1 for a formula: each is proven, refuted or called unknown."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

from flint import arb

from lvfan.results import Result
from lvfan.symbolic.bounds import FAR, LAST_OCTAVE, NEAR, Bounds, Point, Range, Search
from lvfan.symbolic.enclosure import INFINITY, Number, floats_around


@dataclass(frozen=True)
class Finding:
    """One statement about a formula.

    Attributes
    ----------
    clause : str
        The statement, such as "ρ is concave".
    holds : bool
        Whether it is true, if `proven`. Otherwise, whether lvfan goes on as if it were.
    proven : bool
        Whether the answer is a proof. If not, the truth is unknown.
    detail : str
        A point at which it fails, the values of t for which it stays unproven, or the number that it is about.
    where : str
        For a statement that is taken on trust, the values of t alone, such as "for t above 100".

    Examples
    --------
    >>> from lvfan import symbolic
    >>> finding = symbolic.penalty("log(1 + t)").audit.condition_1[1]
    >>> finding.clause, finding.holds, finding.proven
    ('ρ is concave', True, True)
    """

    clause: str
    holds: bool
    proven: bool
    detail: str = ""
    where: str = field(default="", repr=False, compare=False)


@dataclass(frozen=True)
class Audit(Result):
    """What is known of a formula at given parameters; `print` shows it as a table.

    Attributes
    ----------
    condition_1 : tuple of Finding
        ρ is increasing; ρ is concave; ρ′ is continuous; 0 < ρ′(0+) < ∞.
    properties : tuple of Finding
        Unbiasedness, sparsity and continuity.
    kappa : (float, float) or None
        Proven lower and upper bounds on the maximum concavity κ; None if Condition 1 is broken.

    Examples
    --------
    >>> from lvfan import symbolic
    >>> symbolic.penalty("log(1 + t)").audit.kappa
    (1.0, 1.0)
    """

    condition_1: tuple[Finding, ...]
    properties: tuple[Finding, ...]
    kappa: tuple[float, float] | None = None

    @property
    def holds(self) -> bool:
        """Whether the formula is accepted as meeting Condition 1. Each finding says whether it is proven."""
        return all(finding.holds for finding in self.condition_1)


def _decimal(point: Point, digits: int, rounding: str) -> Decimal:
    if point == math.inf:
        return Decimal("inf")
    top, bottom = Fraction(repr(float(point)) if isinstance(point, float) else point).as_integer_ratio()
    return Context(digits, rounding).divide(top, bottom)


def _text(number: Decimal) -> str:
    if number.is_infinite():
        return "∞"
    number = number.normalize(Context(99))
    return f"{number:f}" if -5 < number.adjusted() < 6 else f"{number:e}"


def where(gaps: Sequence[Range]) -> str:
    """Ranges of t in words, rounded outwards. More than three are given as the one range that holds them all."""
    ranges: list[tuple[Decimal, Decimal]] = []
    for start, stop in gaps:
        low, high = _decimal(start, 6, ROUND_FLOOR), _decimal(stop, 6, ROUND_CEILING)
        ranges.append((ranges.pop()[0] if ranges and ranges[-1][1] >= low else low, high))
    return " and ".join(
        f"for t above {_text(low)}" if high.is_infinite() else f"for t between {_text(low)} and {_text(high)}"
        for low, high in (ranges if len(ranges) <= 3 else [(ranges[0][0], ranges[-1][1])])
    )


def _witness(point: Fraction, fails: Callable[[Fraction], bool]) -> str:
    """The shortest decimal near a counterexample that is one too."""
    for digits in range(1, 60):
        short = _decimal(point, digits, ROUND_HALF_EVEN)
        if fails(Fraction(short)):
            return _text(short)
    return str(point)


def _equals(value: Number) -> str:
    """The words that follow a name, such as "≈ 1.41421": only the digits on which both ends of the ball agree."""
    if math.isnan(float(arb(value).mid())):
        return "could not be determined"
    low, high = floats_around(value)
    for digits in range(6, 0, -1):
        shown = f"{low + 0.0:.{digits}g}"
        if shown == f"{high + 0.0:.{digits}g}":
            return f"{'=' if low <= float(shown) <= high else '≈'} {shown.replace('inf', '∞')}"
    return f"lies between {_text(_decimal(low, 2, ROUND_FLOOR))} and {_text(_decimal(high, 2, ROUND_CEILING))}"


def _finding(clause: str, true: bool, false: bool, detail: str) -> Finding:
    return Finding(clause, true, true or false, detail)


def _searched(clause: str, search: Search, fault: str, fails: Callable[[Fraction], bool]) -> Finding:
    if search.witness:
        return Finding(clause, False, True, f"{fault} at t = {_witness(search.witness, fails)}")
    gaps = where(search.gaps)
    return Finding(clause, True, not gaps, f"unproven {gaps}" if gaps else "", gaps)


def _continuous_rule(kappa: tuple[float, float] | None, start: Number, bend: Number) -> Finding:
    """The slope of t + λρ′(t) is at least 1 − λκ. That is enough, but a larger λ may do as well."""
    clause = "continuity: t + λρ′(t) is least at t = 0"
    if INFINITY in (start, bend):
        return Finding(clause, False, True, f"for no λ, as {'ρ′' if start == INFINITY else '−ρ″'}(0+) = ∞")
    if kappa is None or kappa[1] == math.inf:
        return Finding(clause, False, False, "no bound on κ was found" if kappa else "not examined without Condition 1")
    if kappa[1] <= 0:
        return Finding(clause, True, True, "for every λ")
    return Finding(clause, True, True, f"at least for λ < {_text(_decimal(1 / Fraction(kappa[1]), 6, ROUND_FLOOR))}")


def audit(bounds: Bounds) -> tuple[Audit, dict[str, tuple[Range, ...]]]:
    """The findings, and for each clause of Condition 1 the ranges of t on which it stays unproven."""
    smooth = bounds.analytic()
    concave = bounds.never_negative(2)
    # A falling ρ′ that ends above zero is positive throughout.
    implied = smooth == concave == Search() and bounds.on_end(FAR, LAST_OCTAVE[FAR], bounds.end_sign(1, FAR)) == 1
    searches = {
        "ρ is increasing": (Search() if implied else bounds.never_negative(1), "ρ′ < 0", lambda x: bounds.at(1, x) < 0),
        "ρ is concave": (concave, "ρ″ > 0", lambda x: bounds.at(2, x) < 0),
        "ρ′ is continuous": (smooth, "ρ is not a real number", bounds.not_real),
    }
    findings = [_searched(clause, *found) for clause, found in searches.items()]
    # Halving ends in a gap this narrow only around a pole, a corner or 0/0, where floats cannot go on either.
    if singular := [(low, high) for low, high in smooth.gaps if high - low < low / 2**60]:
        detail = f"it has no bounds {where(singular)}, where a divisor or the argument of a root or log may vanish"
        findings[2] = Finding(findings[2].clause, False, False, detail)
    start = bounds.limit(1, NEAR)
    far = bounds.limit(1, FAR)
    at_zero = f"ρ′(0+) {_equals(start)}"
    findings.append(_finding("0 < ρ′(0+) < ∞", 0 < arb(start) < INFINITY, start <= 0 or start == INFINITY, at_zero))
    kappa = None
    if all(finding.holds for finding in findings):
        low, high = bounds.supremum(Fraction(0), math.inf, 1, 52)
        kappa = max(floats_around(low)[0], 0.0), max(floats_around(high)[1], 0.0)
    properties = (
        _finding("unbiasedness: ρ′(t) → 0 as t → ∞", far == 0, far > 0 or far < 0, f"ρ′(∞) {_equals(far)}"),
        _finding("sparsity: ρ′(0+) > 0", start > 0, start <= 0, at_zero),
        _continuous_rule(None if smooth.gaps else kappa, start, bounds.limit(2, NEAR)),
    )
    return Audit(tuple(findings), properties, kappa), {clause: found[0].gaps for clause, found in searches.items()}
