"""exp and log from arithmetic alone, for the compiled formulas.

A compiler can apply these to several rows at once, which it cannot do with calls to the C library.
"""

import math

import numpy as np

_LOG_2 = math.log(2)
_ROOT_2 = math.sqrt(2)
_LARGEST = 700.0  # of |x| in exp, so that the result is a normal number
_BIAS, _DIGITS = 1023, 52  # of a float's exponent and of its fraction


def fast_exp(x: float) -> float:
    """exp x, as accurate as the last digit of x allows. An x beyond ±700 counts as ±700."""
    x = min(max(x, -_LARGEST), _LARGEST)
    power = np.floor(x * (1 / _LOG_2) + 0.5)
    r = x - power * _LOG_2
    square = r * r
    # Padé's approximant of degree 6 is (even + odd)/(even − odd).
    even = 665280 + square * (75600 + square * (840 + square))
    odd = r * (332640 + square * (10080 + square * 42))
    return (even + odd) / (even - odd) * np.int64(np.int64(np.int32(power) + _BIAS) << _DIGITS).view(np.float64)


def fast_log(x: float) -> float:
    """log x for a positive normal number, by the series of artanh."""
    power = np.float64(x * _ROOT_2).view(np.int64) >> _DIGITS
    nearest = np.int64(power << _DIGITS).view(np.float64)
    s = (x - nearest) / (x + nearest)
    t = s * s
    tail = 1 / 11 + t * (1 / 13 + t * (1 / 15 + t * (1 / 17 + t * (1 / 19))))
    series = 1 + t * (1 / 3 + t * (1 / 5 + t * (1 / 7 + t * (1 / 9 + t * tail))))
    return np.int32(power - _BIAS) * _LOG_2 + 2 * s * series
