"""Numbers in print, with no digit that is not known."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from lvfan.report.render.document import number


def _rounded(value: float, digits: int, direction: str) -> str:
    if not math.isfinite(value):
        return number(value)
    # The shortest decimal that names the float, so that 0.1 stays 0.1 in either direction.
    return number(float(Context(digits, direction).create_decimal(Decimal(repr(float(value))))), digits)


def in_full(value: float | None) -> str:
    """A number that was given or chosen: all of it, so that the check can be redone."""
    return "–" if value is None else repr(float(value)).removesuffix(".0").replace("inf", "∞")


def rounded_down(value: float, digits: int = 6) -> str:
    """For a number that follows "at least", or that ends a range from above."""
    return _rounded(value, digits, ROUND_FLOOR)


def rounded_up(value: float, digits: int = 6) -> str:
    """For a number that follows "at most", or that ends a range from below."""
    return _rounded(value, digits, ROUND_CEILING)


def known(value: float, error: float, digits: int = 6) -> str:
    """A number that is within `error` of the truth, to as many digits as are right to a unit in the last place.

    If not even the first digit is known, the error is shown: "0 ± 3e-16".
    """
    if not error or not math.isfinite(value):
        return number(value, digits)
    if not math.isfinite(error):
        return "?"
    sure = math.floor(math.log10(abs(value))) - math.ceil(math.log10(2 * error)) + 1 if value else 0
    if sure >= 1:
        return number(value, min(sure, digits))
    shown = "0" if abs(value) <= error else number(value, 1)
    return f"{shown} ± {rounded_up(error + abs(float(shown) - value), 1)}"


def known_between(low: float, high: float, digits: int = 6) -> str:
    """The same for a number that is known to lie from `low` to `high`."""
    if low == high:
        return number(low, digits)
    if math.isinf(low) or math.isinf(high):
        return f"≥ {rounded_down(low, 2)}" if math.isfinite(low) else f"≤ {rounded_up(high, 2)}"
    return known(low / 2 + high / 2, high / 2 - low / 2, digits)
