"""The guarantees under noise for several values of SICA's a, and which of them is best."""

import math
from dataclasses import dataclass

from lvfan import inputs
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.weak import theorem_4, weak_oracle_of
from lvfan.conditions.weak.search import enough_u
from lvfan.penalties import SICA

LEVEL = 0.95
COIN_TOSS = 0.5  # a flat penalty gets one sign right this often, on pure noise
AS_GOOD = 0.001  # a gain in probability that is not worth a smaller a


@dataclass(frozen=True)
class ShapeGuarantee:
    """What is guaranteed under noise for one value of SICA's a: a row of an `Assessment`'s `by_a`.

    Attributes
    ----------
    a : float
        ∞ is L1.
    probability, sharp_probability : float
        Those of `weak_oracle` at the given σ, with its constants left free.
    error : float or None
        The bound on each coefficient's error that goes with `sharp_probability`.
    sigma_covered : float
        Theorem 4 gives a probability of 0.95 or more at every σ up to this; 0 if no such σ was found.

    Examples
    --------
    >>> from lvfan import conditions
    >>> found = conditions.assess([[1, 2], [0, 1]], [1, 0], sigma=0.01)
    >>> [row.a for row in found.by_a if row.sigma_covered == 0]
    [10.0, inf]
    """

    a: float
    probability: float
    sharp_probability: float
    error: float | None
    sigma_covered: float


def _guarantee(geometry: Geometry, a: float, sigma: float) -> ShapeGuarantee:
    given = weak_oracle_of(geometry, sigma, SICA(a), None, None, None, None, rigorous=False)
    # For SICA the conditions depend on σuₙ alone. At this σ, (38) keeps uₙ below 1, so the search finds its limit.
    loud = geometry.smallest / (given.C1 * given.D1)
    limit = theorem_4(geometry, loud, SICA(a))
    met = limit.u is not None and all(limit.conditions.values())
    covered = loud * (limit.u or 0.0) / enough_u(geometry.p, 1 - LEVEL, 100) if met else 0.0
    error = None if given.sharper is None else given.sharper.error
    return ShapeGuarantee(a, given.probability, given.sharp_probability, error, covered)


def guarantees_by_a(geometry: Geometry, own: float, sigma: float) -> tuple[ShapeGuarantee, ...]:
    """For the a in use, L1, and the powers of ten from a thousandth of the smallest coefficient to ten times it."""
    power = round(math.log10(geometry.smallest))
    powers = (float(f"1e{power + step}") for step in range(-3, 2))
    shapes = {own, math.inf, *(a for a in powers if inputs.SMALLEST <= a <= inputs.LARGEST)}
    return tuple(_guarantee(geometry, a, sigma) for a in sorted(shapes))


def best_shape(rows: tuple[ShapeGuarantee, ...], own: float) -> float | None:
    """The a with the highest probability, by either bound; None if none is better than a coin toss.

    Among those as good, it is the a in use, or else the largest, since a small a makes the minimiser harder to find.
    """
    chances = {row.a: max(row.probability, row.sharp_probability) for row in rows}
    top = max(chances.values(), default=0.0)
    good = [a for a, chance in chances.items() if chance > COIN_TOSS and chance >= top - AS_GOOD]
    return own if own in good else max(good, default=None)
