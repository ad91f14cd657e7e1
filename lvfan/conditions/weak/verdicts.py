"""The verdicts (35), (37) and (38) of Theorem 4 for given c₀, C and uₙ.

Every quantity is a pair (low, high) of rationals. The two routes share this algebra, and differ in where the pairs
for the design come from: floats with their estimated rounding error, or a proof.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from lvfan._internal.balls import Interval
from lvfan.conditions import exact
from lvfan.conditions.exact import Extended, Pair
from lvfan.conditions.geometry import Geometry, absolute_product
from lvfan.conditions.verdict import Verdict, assuming
from lvfan.conditions.weak.proof import proven_constants
from lvfan.inputs import Array, InputError
from lvfan.penalties import Penalty

LOW, HIGH = ENDS = 0, 1
_NO_OTHER_COLUMN = "D₂ₙ = 0 would give λ = 0, so D₁ₙ/10⁹ stands in for it, as any upper bound may"
_NO_ROOT = "no λ solves its first equation for these c₀ and uₙ"


def _around(value: float, relative: float, absolute: float = 0.0) -> Interval:
    return Fraction(max(value / (1 + relative) - absolute, 0)), Fraction(value * (1 + relative) + absolute)


def _estimated_constants(geometry: Geometry) -> tuple[dict[str, Interval], Array, int | None]:
    ones = np.ones_like(geometry.sizes)
    sums = absolute_product(geometry.loadings, ones)
    errors = geometry.rounding(0 * ones, ones)
    constants = {
        "C1": _around(np.linalg.norm(geometry.gram_inverse, np.inf).item(), geometry.inverse_rounding),
        "C2": (Fraction((sums - errors).max()), Fraction((sums + errors).max())),
        "D1": _around(geometry.norms[geometry.support].max(), geometry.roundoff),
        "D2": _around(geometry.norms[geometry.outside].max(initial=0.0), geometry.roundoff),
        "least_eigenvalue": _around(geometry.least_eigenvalue, geometry.inverse_rounding),
    }
    return constants, sums, geometry.worst(sums)


def _quotient(top: Fraction, bottom: Fraction | int) -> Extended:
    return top / bottom if bottom > 0 else math.inf


class Setting:
    """What Theorem 4 is applied to: a design, a penalty, σ and Λ. `bits` is the precision of a proof, or else 0."""

    def __init__(self, geometry: Geometry, penalty: Penalty, sigma: float, scale: float, bits: int) -> None:
        self.geometry = geometry
        self.penalty = penalty
        self.bits = bits
        self.sigma = Fraction(sigma)
        self.scale = Fraction(scale)
        self.b0 = Fraction(geometry.smallest)
        self.constants, sums, worst = proven_constants(geometry, bits) if bits else _estimated_constants(geometry)
        self.witness = geometry.witness(worst, values=sums)
        self.C1, self.C2, self.D1, self.D2, self.least_eigenvalue = self.constants.values()
        self.note = ""
        if not self.D2[HIGH]:
            self.note = _NO_OTHER_COLUMN
            self.D2 = self.D1[LOW] / 10**9, self.D1[HIGH] / 10**9
        self.start = self.slope(Fraction(0), Fraction(1))  # ρ′(0+)

    @cached_property
    def noise(self) -> list[Fraction]:
        """(C₂ₙD₁ₙ + D₂ₙ)σ."""
        return [(self.C2[end] * self.D1[end] + self.D2[end]) * self.sigma for end in ENDS]

    def slope(self, t: Fraction, lam: Fraction) -> Interval:
        if self.bits or self.penalty.needs_lam:
            return self.penalty.enclose_slope(t, lam, max(self.bits, exact.PRECISIONS[0]))
        return _around(self.penalty.derivative(float(t)), self.geometry.roundoff, self.penalty.slope_error)

    def concavity(self, low: Fraction, high: Fraction) -> Interval:
        """The range of −ρ″ on an interval, for a ρ that does not depend on λ."""
        if self.bits:
            return self.penalty.enclose_concavity(low, high, Fraction(1), self.bits)
        ends = self.penalty.concavity_range(float(low), float(high), 1.0)
        least, greatest = (_around(max(float(end), 0), self.geometry.roundoff) for end in ends)
        return least[LOW], greatest[HIGH]

    def ratio(self, t: Fraction, lam: Fraction, end: int) -> Fraction:
        """One end of ρ′(t)/ρ′(0+)."""
        return self.slope(t, lam)[end] / self.start[1 - end]

    def beyond_35(self, c0: float | None, C: float | None) -> bool:
        """Whether (35) fails for all values of the constants that are None. Its bound rises as they approach 1."""
        if self.penalty.needs_lam:
            return False
        least = self.C2[LOW] * self.ratio(Fraction(c0 or 1) * self.b0, Fraction(1), LOW)
        return least >= 1 if C is None else least > C


class Choice:
    """A setting with values for c₀, C and uₙ, and all that follows from them."""

    def __init__(self, setting: Setting, c0: float, C: float, u: float) -> None:
        self.setting = setting
        self.penalty = setting.penalty
        self.C = Fraction(C)
        self.u = Fraction(u)
        self.least_size = Fraction(c0) * setting.b0  # no coefficient of the estimate falls below c₀b₀
        self.radius = setting.b0 - self.least_size
        turns = self.penalty.turning_points(1.0) if self.penalty.needs_lam else ()
        self.knots = sorted(self.least_size / Fraction(turn) for turn in turns if turn)  # λ that put one on c₀b₀
        self.lam_lower = self._lam_lower(LOW), self._lam_lower(HIGH)
        self.solved = self.lam_lower[HIGH] < math.inf
        # Without a solution, SCAD and MCP come nearest to one at their first knot.
        low, high = self.lam_lower if self.solved else (min(self.knots, default=Fraction(1)),) * 2
        self.lam = Fraction(low), Fraction(high)
        self.ratio = [setting.ratio(self.least_size, self.lam[end], end) for end in ENDS]

    def _solve(self, function: Callable[[Fraction], Fraction], target: Fraction) -> Extended:
        """The least λ at which a function rises through the target. It starts at 0 and is linear between the knots."""
        points = [*self.knots, 2 * max(self.knots, default=Fraction(1))]
        left = before = Fraction(0)
        for right in points:
            after = function(right)
            if after > before and (after >= target or right == points[-1]):
                lam = left + (right - left) * (target - before) / (after - before)
                missed = self.penalty.needs_lam and function(lam) != target
                return self._bisect(function, target, lam) if missed else lam
            left, before = right, after
        return math.inf

    def _bisect(self, function: Callable[[Fraction], Fraction], target: Fraction, start: Fraction) -> Extended:
        """The same to 64 bits, for a user's family whose ρ depends on λ in some other way."""
        if self.setting.bits:
            raise InputError("where ρ depends on λ, (38) is proven only for splines such as SCAD and MCP")
        low = Fraction(0)
        high = next((start * 2**k for k in range(200) if function(start * 2**k) >= target), None)
        if high is None:
            return math.inf
        while high - low > high / 2**64:
            middle = (low + high) / 2
            low, high = (low, middle) if function(middle) >= target else (middle, high)
        return high

    def _lam_lower(self, end: int) -> Extended:
        s = self.setting
        return self._solve(
            lambda lam: s.scale * lam * (s.start[1 - end] - s.C2[end] * s.slope(self.least_size, lam)[end]),
            s.noise[end] * self.u,
        )

    def _lam_upper(self, end: int) -> Extended:
        s = self.setting
        room = self.radius / s.C1[1 - end] - self.u * s.D1[1 - end] * s.sigma
        if room < 0:  # the formula is negative; for SCAD and MCP it has no solution
            return -_quotient(-room, 0 if self.knots else s.scale * s.slope(self.least_size, Fraction(1))[end])
        return self._solve(lambda lam: s.scale * lam * s.slope(self.least_size, lam)[1 - end], room)

    @cached_property
    def lam_upper(self) -> Pair:
        return self._lam_upper(LOW), self._lam_upper(HIGH)

    @cached_property
    def kappa0(self) -> Interval:
        """The greatest concavity within (1 − c₀)b₀ of a nonzero coefficient."""
        s = self.setting
        spans = [(size - self.radius, size + self.radius) for size in map(Fraction, np.unique(s.geometry.sizes))]
        if self.penalty.needs_lam:
            # Multiplying λ by k multiplies the knots by k and divides −ρ″ by k.
            lam = self.lam[LOW]
            k = self.lam[HIGH] / self.lam[LOW]
            bits = exact.PRECISIONS[0]
            return (
                max(self.penalty.enclose_concavity(low, high / k, lam, bits)[HIGH] for low, high in spans) / k,
                max(self.penalty.enclose_concavity(low / k, high, lam, bits)[HIGH] for low, high in spans),
            )
        # It is at least the value at each end and turning point, and at most the top of each interval's enclosure.
        turns = list(map(Fraction, self.penalty.turning_points(1.0)))
        points = {t for low, high in spans for t in (low, high, *turns) if low <= t <= high}
        return max(s.concavity(t, t)[LOW] for t in points), max(s.concavity(*span)[HIGH] for span in spans)

    def loss(self) -> tuple[Interval, Interval]:
        """h₁ and h₂ of (39)."""
        s = self.setting
        low, high = (s.C1[end] * self.u * s.sigma / (1 - self.C) for end in ENDS)
        return (
            (s.D1[LOW] * low, s.D1[HIGH] * high),
            (self.ratio[LOW] * s.D2[LOW] * low, self.ratio[HIGH] * s.D2[HIGH] * high),
        )

    def _most_u(self, end: int) -> Extended:
        s = self.setting
        return _quotient(s.least_eigenvalue[end] * (1 - self.C) * s.start[end], self.kappa0[1 - end] * s.noise[1 - end])

    def _verdict(self, condition: str, value: Pair, bound: Pair, note: str = "") -> Verdict:
        status = exact.compare(value, "<=", bound)
        rigorous = bool(self.setting.bits)
        middle = sum(value) / 2
        widths = [float(high - low) if low < high else 0.0 for low, high in (value, bound)]
        verdict = Verdict(
            condition,
            status,
            float(middle),
            "<=",
            float(min(max(middle, bound[LOW]), bound[HIGH])),  # of the bound's possible values, the nearest
            rounding=widths[0] + widths[1],
            side_rounding=(widths[0], widths[1]),
            tie=False,
            enclosure=exact.outward(value) if rigorous else None,
            proven=rigorous and status != "borderline",
            note="its two sides could not be told apart" if rigorous and status == "borderline" else note,
        )
        return assuming(verdict, self.penalty.unproven(float(self.setting.geometry.sizes.max() + self.radius)))

    def verdicts(self) -> dict[str, Verdict]:
        """(35), and those of (37) and (38) that have a meaning: both rest on (35), and (37) needs a λ."""
        s = self.setting
        limit = _quotient(self.C, self.ratio[HIGH]), _quotient(self.C, self.ratio[LOW])
        elsewhere = "ρ is taken at the λ that comes nearest to solving (38)" if self.knots and not self.solved else ""
        found = {"35": replace(self._verdict("35", s.C2, limit, elsewhere), witness=s.witness)}
        if found["35"].status == "fails":
            return found
        if self.solved:
            found["37"] = self._verdict("37", (self.u, self.u), (self._most_u(LOW), self._most_u(HIGH)))
        note = _NO_ROOT if self.lam_lower[LOW] == math.inf else s.note
        return found | {"38": self._verdict("38", self.lam_lower, self.lam_upper, note)}
