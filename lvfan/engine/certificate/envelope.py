"""One coordinate of branch and bound: h(t) = d·t²/2 + weight·ρ(t) on an interval of sizes t, and its convex envelope.

h is concave on one stretch and convex on either side of it. So its envelope is h itself, except along one chord; and
the least of h(t) − g·t lies in one of the two convex pieces. Nothing else about the penalty is used.
"""

import numpy as np

from lvfan.engine.jit import inner
from lvfan.engine.rules import Rule, evaluate

COORDINATE = np.dtype(
    [
        ("correlation", float),  # with y
        ("square", float),  # the diagonal of A = XᵀX + ridge·I − D
        ("length", float),  # at least that of the column; rounding is in proportion to it
        ("d", float),
        ("weight", float),  # of ρ
        ("concave_from", float),
        ("concave_to", float),
        ("low", float),  # the node allows low ≤ |β_j| ≤ high,
        ("high", float),
        ("sign", float),  # with this sign, or with either if it is 0
        ("chord_from", float),
        ("chord_to", float),
        ("chord_slope", float),
        ("beta", float),
        ("gradient", float),  # of minus the quadratic part: correlation − (Aβ)_j
        ("row", np.int64),  # where its row of A is kept; −1 if that has not been computed
    ]
)
TINY = 1e-300  # stands for 0+ where ρ jumps at zero


@inner
def height(c: np.record, rule: Rule, lam: float, t: float) -> float:
    """h(t)."""
    return c.d * t * t / 2 + c.weight * evaluate(rule.value, rule, t, lam) if t > 0 else 0.0


@inner
def _slope(c: np.record, rule: Rule, lam: float, t: float) -> float:
    """weight·ρ′(t). An unpenalised column must not meet L0's infinite slope."""
    return c.weight * evaluate(rule.slope, rule, t, lam) if c.weight > 0 else 0.0


@inner
def convex_minimizer(c: np.record, rule: Rule, lam: float, square: float, g: float, low: float, high: float) -> float:
    """Of square·t²/2 − g·t + weight·ρ(t) on [low, high], where that is convex: Newton's method within a bracket."""
    high = min(high, g / square)  # ρ does not fall
    if high <= low or square * low + _slope(c, rule, lam, low) >= g:
        return low
    t = high
    for _ in range(100):
        pull = square * t + _slope(c, rule, lam, t)
        if pull > g:
            high = t
        else:
            low = t
        if abs(pull - g) <= 1e-15 * g or high - low <= 1e-15 * high:
            break
        curvature = square - c.weight * evaluate(rule.concavity, rule, t, lam)
        t = t - (pull - g) / curvature if curvature > 0 else low
        if not low < t < high:
            t = (low + high) / 2
    return t


@inner
def convex_pieces(c: np.record) -> tuple[float, float]:
    """Where the first convex piece of the node's interval ends, and where the second begins. Either may be a point."""
    return min(max(c.concave_from, c.low), c.high), min(max(c.concave_to, c.low), c.high)


@inner
def _piece_bound(c: np.record, rule: Rule, lam: float, g: float, low: float, high: float, rounding: float) -> float:
    """At most h(t) − g·t on a convex piece. It is the least of a tangent, so it holds wherever Newton's method ends."""
    t = convex_minimizer(c, rule, lam, c.d, g, low, high)
    value = height(c, rule, lam, t)
    high = min(high, g / c.d * (1 + rounding))
    bound = value - g * t - rounding * (value + abs(g) * t)
    if high > low:
        pull = c.d * t + _slope(c, rule, lam, t)
        error = rounding * (pull + g)
        bound -= max(0.0, (pull - g + error) * (t - low), (g - pull + error) * (high - t))
    return bound


@inner
def conjugate_bound(c: np.record, rule: Rule, lam: float, g: float, rounding: float) -> float:
    """At most h(t) − g·t, for every size t that the node allows."""
    first_end, second_start = convex_pieces(c)
    return min(
        _piece_bound(c, rule, lam, g, c.low, first_end, rounding),
        _piece_bound(c, rule, lam, g, second_start, c.high, rounding),
    )


@inner
def place_chord(c: np.record, rule: Rule, lam: float) -> None:
    """Find the common tangent of the two convex pieces, by Dinkelbach's iteration. No bound relies on the result."""
    first_end, second_start = convex_pieces(c)
    start, end = first_end, second_start
    slope = 0.0
    if end <= start:
        slope = c.d * end + _slope(c, rule, lam, end)
    else:
        end = min(max(end, np.sqrt(2 * height(c, rule, lam, end) / c.d)), c.high)  # exact for L0
        for _ in range(100):
            previous = slope
            slope = (height(c, rule, lam, end) - height(c, rule, lam, start)) / (end - start)
            start = convex_minimizer(c, rule, lam, c.d, slope, c.low, first_end)
            end = convex_minimizer(c, rule, lam, c.d, slope, second_start, c.high)
            if abs(slope - previous) <= 1e-14 * slope:
                break
    c.chord_from, c.chord_to = start, end
    c.chord_slope = slope


@inner
def envelope(c: np.record, rule: Rule, lam: float, t: float) -> float:
    """The envelope at size t. Sizes below `low` arise between the two signs, where it is flat."""
    if c.chord_from < t < c.chord_to:
        return height(c, rule, lam, c.chord_from) + c.chord_slope * (t - c.chord_from)
    return height(c, rule, lam, max(t, c.low))


@inner
def coordinate_minimizer(c: np.record, rule: Rule, lam: float) -> float:
    """The β_j that minimises the relaxation while the others stay as they are."""
    g = c.gradient + c.square * c.beta
    sign = c.sign if c.sign != 0 else (1.0 if g >= 0 else -1.0)
    g *= sign
    if c.sign == 0 and g < c.square * c.low:
        return sign * g / c.square
    excess = g - c.chord_slope
    if excess <= c.square * c.chord_from:
        return sign * convex_minimizer(c, rule, lam, c.square + c.d, g, c.low, c.chord_from)
    if excess >= c.square * c.chord_to:
        return sign * convex_minimizer(c, rule, lam, c.square + c.d, g, c.chord_to, c.high)
    return sign * excess / c.square


@inner
def smooth_piece(c: np.record, rule: Rule, lam: float) -> tuple[float, float, float, float]:
    """The envelope's slope and curvature at β_j, and the ends of the smooth piece around it: equal ones at a kink."""
    t = abs(c.beta)
    sign = 1.0 if c.beta >= 0 else -1.0
    if c.sign == 0 and c.low == TINY:  # ρ is level on both sides of its jump
        return c.d * c.beta, c.d, -c.high, c.high
    if t < c.low:
        return 0.0, 0.0, -c.low, c.low
    if t == c.low or t == c.high:
        return 0.0, 0.0, c.beta, c.beta
    if c.chord_from < t < c.chord_to:
        slope = c.chord_slope
        curvature = 0.0
        low, high = c.chord_from, c.chord_to
    else:
        slope = c.d * t + _slope(c, rule, lam, t)
        curvature = max(c.d - c.weight * evaluate(rule.concavity, rule, t, lam), 0.0)
        low, high = (c.low, c.chord_from) if t <= c.chord_from else (c.chord_to, c.high)
    return sign * slope, curvature, min(sign * low, sign * high), max(sign * low, sign * high)
