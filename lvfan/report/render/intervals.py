"""Estimates in print, with only the digits that their uncertainty earns."""

import math
from decimal import Decimal

from lvfan.report.render.document import number

NO_ESTIMATE = "no finite estimate"
_WIDEST_EXPONENT = 30.0  # beyond it, a ratio is shown by its logarithm, since it may not even be a float


def leading_place(value: float) -> int:
    """The power of ten of its first digit; 0 if it has none."""
    return Decimal(repr(float(value))).adjusted() if value and math.isfinite(value) else 0


def to_place(value: float, place: int) -> str:
    """Rounded to a multiple of 10 to this power."""
    if not math.isfinite(value):
        return number(value)
    rounded = Decimal(round(Decimal(value).scaleb(-place))).scaleb(place)
    if not rounded:
        return f"{rounded:f}" if -6 <= place < 0 else "0"
    return f"{rounded:f}" if -6 < rounded.adjusted() < 7 else f"{rounded:e}"


def _apart_from(null: float, value: float, place: int) -> str:
    """With further digits if need be: an interval that only just leaves out the `null` must be seen to."""
    while math.isfinite(value) and value != null and float(to_place(value, place)) == null:
        place -= 1
    return to_place(value, place)


def _with_one_place(null: float, estimate: float, low: float, high: float) -> list[str]:
    """That of the second digit of half the width, but at most six digits of the distance from the `null`."""
    values = (estimate, low, high)
    reach = max((abs(value - null) for value in values if math.isfinite(value)), default=0.0)
    error = high / 2 - low / 2 if math.isfinite(high - low) else reach
    if not reach:
        return [number(value) for value in values]
    place = max(leading_place(error) - 1 if error else -400, leading_place(reach) - 5)
    return [_apart_from(null, value, place) for value in values]


def _ratio(logarithm: float) -> str:
    """To two digits."""
    if math.isfinite(logarithm) and abs(logarithm) > _WIDEST_EXPONENT:
        return f"exp({to_place(logarithm, leading_place(logarithm) - 1)})"
    ratio = math.exp(logarithm)
    return _apart_from(1.0, ratio, leading_place(ratio) - 1) if ratio else "0"


def with_interval(estimate: float, low: float, high: float, as_ratio: bool = False) -> list[str]:
    """The three numbers, or `as_ratio` their exponentials."""
    values = (estimate, low, high)
    if not as_ratio:
        shown = _with_one_place(0.0, *values)
    elif high - low < math.log(5) and max(map(abs, values)) < _WIDEST_EXPONENT:
        shown = _with_one_place(1.0, *map(math.exp, values))
    else:
        shown = list(map(_ratio, values))
    return [NO_ESTIMATE if math.isinf(estimate) else shown[0], *shown[1:]]
