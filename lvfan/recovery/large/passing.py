"""Orthogonal approximate message passing (Ma and Ping 2017), with a learnt prior. Not from the paper.

Each round filters the residual by a polynomial in XXᴴ, which stands in for its inverse. That gives β plus an error that
is like Gaussian noise if X is random enough. The posterior mean removes most of it, and subtracting the mean derivative
keeps the next error independent of X. On other X it stalls or diverges, and stops.
"""

import math

import numpy as np

from lvfan.inputs import Array
from lvfan.recovery.large.maps import length
from lvfan.recovery.large.prior import denoised
from lvfan.recovery.large.products import Products
from lvfan.recovery.large.spectrum import Spectrum

_DEGREE = 5  # at most
_DAMPING = 0.9  # the share of a new message
_PATIENCE = 15  # rounds in which the error must fall by 1 %
_ROUNDS = 400
_STANDS_OUT = 3.5  # standard deviations


def _filter(spectrum: Spectrum) -> tuple[Array, float]:
    """The polynomial q, in θ over its largest value, that brings θ·q(θ) near 1 at least cost; and the mean of that."""
    nodes = spectrum.nodes / spectrum.nodes[-1]
    roots = np.sqrt(spectrum.weights)
    for degree in range(min(_DEGREE + 1, len(nodes))):
        powers = nodes[:, None] ** np.arange(degree + 1, 0, -1)
        polynomial = np.linalg.lstsq(roots[:, None] * powers, roots, rcond=None)[0]
        mean = float(spectrum.weights @ powers @ polynomial)
        if mean >= 0.98 * spectrum.nonzero_share:
            break
    return polynomial, mean


def pass_messages(X: Products, y: Array, spectrum: Spectrum, live: Array, positive: bool) -> Array:
    """The coefficients that stand out at the round of least error. `live` marks the columns that are not zero."""
    polynomial, mean = _filter(spectrum)
    count = int(live.sum())
    share = mean * X.n * (1 + X.complex_data) / (count * (1 + X.is_complex))  # equations for each unknown
    columns = slice(None) if live.all() else live
    top = spectrum.nodes[-1]
    message = X.zeros()
    best = X.zeros()
    variance = math.inf  # of the message's error
    errors: list[float] = []
    while len(errors) < _ROUNDS and not X.budget.spent:
        residual = y - X.forward(message) if errors else y
        filtered = polynomial[0] * residual
        for coefficient in polynomial[1:]:
            filtered = X.forward(X.adjoint(filtered)) / top + coefficient * residual
        step = X.adjoint(filtered)[columns] / (top * share)
        if abs(step.sum()) > 4 * length(step):  # the prior would learn a common shift, and feed it back
            step -= max(1 - share, 0.0) * step.mean()
        total = length(step) ** 2 / count
        error = math.sqrt(max(total - variance, total * max(1 - share, 0.05)) / (1 + X.is_complex))
        noisy = message[columns] + step
        if error < min(errors, default=math.inf):
            best[columns] = noisy * ((noisy if positive else np.abs(noisy)) > _STANDS_OUT * error)
        errors.append(error)
        stalled = len(errors) > _PATIENCE and min(errors[-_PATIENCE:]) > 0.99 * min(errors[:-_PATIENCE])
        if stalled or not 1e-7 * errors[0] < error < 10 * errors[0]:
            break
        estimate, slope = denoised(noisy, error, positive)
        slope = min(max(slope, 0.0), 0.95)
        message[columns] += _DAMPING * ((estimate - slope * noisy) / (1 - slope) - message[columns])
        variance = (1 + X.is_complex) * error**2 * slope / (1 - slope)
    return best
