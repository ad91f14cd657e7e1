"""The posterior mean of coefficients seen through Gaussian noise, under a prior that is learnt from them.

The prior is a spike at 0 and bumps on a grid, which is even near 0 and geometric far from it. For complex coefficients
the bumps are rings. EM fits their weights to a histogram, so only the binning and a look-up pass over all coefficients.
"""

import numpy as np
from scipy.special import i0e, i1e

from lvfan.inputs import Array

_KNEE = 4.0  # in standard deviations of the noise: where the grids turn from even to geometric
_BINS = 40  # in a unit of asinh(value/knee)
_BUMPS = 6  # in the same unit
_FAR = 300.0  # a value beyond this is left as it is
_ROUNDS = 100


def _grid(low: float, high: float, density: int) -> Array:
    return np.asarray(_KNEE * np.sinh(np.arange(np.floor(low * density), np.ceil(high * density) + 1) / density))


def _posterior(points: Array, centres: Array, is_complex: bool) -> tuple[Array, Array]:
    """For each point and bump, the likelihood up to a factor of the point's own, and the posterior mean."""
    spreads = np.where(centres == 0, 0.0, (0.5 * np.hypot(_KNEE, centres) / _BUMPS) ** 2)
    totals = 1 + spreads
    logs = -((points[:, None] - centres) ** 2) / (2 * totals) - (1 + is_complex) / 2 * np.log(totals)
    pull = centres
    if is_complex:
        argument = points[:, None] * centres / totals
        logs += np.log(i0e(argument))
        pull = centres * i1e(argument) / i0e(argument)
    return np.exp(logs - logs.max(axis=1, keepdims=True)), (pull + spreads * points[:, None]) / totals


def denoised(values: Array, deviation: float, positive: bool) -> tuple[Array, float]:
    """The posterior means, and their mean derivative. `deviation` is that of each real part of the noise."""
    is_complex = values.dtype.kind == "c"
    sizes = (np.abs(values) if is_complex else values) / deviation
    near = np.clip(sizes, -_FAR, _FAR)
    places = np.arcsinh(near / _KNEE)
    low = 0.0 if is_complex else min(float(places.min()), 0.0)
    high = max(float(places.max()), 0.0) + 1 / _BINS
    edges = _grid(low, high, _BINS)
    bins = np.minimum((places * _BINS - np.floor(low * _BINS)).astype(np.intp), len(edges) - 2)
    shares = np.bincount(bins, minlength=len(edges) - 1) / len(values)
    middles = (edges[1:] + edges[:-1]) / 2
    centres = _grid(0.0 if positive else low, high, _BUMPS)

    likelihoods = _posterior(middles, centres, is_complex)[0]
    weights = np.where(centres == 0, float(len(centres)) * 5, 1.0)
    for _ in range(_ROUNDS):
        weights = weights * ((shares / (likelihoods @ weights)) @ likelihoods) + 1e-12

    likelihoods, means = _posterior(edges, centres, is_complex)
    curve = (likelihoods * means) @ weights / (likelihoods @ weights)
    slopes = np.diff(curve) / np.diff(edges)
    estimates = (curve[:-1] - slopes * edges[:-1])[bins] + slopes[bins] * near + (sizes - near)
    if not is_complex:
        return estimates * deviation, float(shares @ slopes)
    gains = estimates / np.maximum(sizes, 1e-100)
    return values * gains, float(shares @ slopes + gains.mean()) / 2
