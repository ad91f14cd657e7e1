"""Whether data can be that of a fit: on it, the fit's coefficients must give the misfit and intercept on record."""

import numpy as np

from lvfan.inputs import EPS, Array, InputError
from lvfan.selection.design import Design
from lvfan.selection.likelihood import LikelihoodDesign

_DRIFT = 1e-7  # of the size of its terms: far more than the solver's running sum for the misfit is off
_CENTRING = 1024 * EPS  # of the means that were taken off


def _least_squares(design: Design, coef: Array, intercept: float, mse: float) -> list[tuple[str, float, float, float]]:
    gamma = coef * design.spread
    slopes = design.scale * gamma
    residual = design.y - design.stored @ slopes + design.ones * (design.shift @ slopes)
    size = design.y_length + np.abs(gamma) @ np.sqrt(design.squares)
    room = _DRIFT * size + _CENTRING * (abs(design.y_mean) + np.abs(coef) @ np.abs(design.mean))
    return [
        ("mean squared error", residual @ residual, mse, room * (size + room)),
        ("intercept", design.y_mean - coef @ design.mean, intercept, room),
    ]


def _likelihood(
    design: LikelihoodDesign, coef: Array, intercept: float, deviance: float
) -> list[tuple[str, float, float, float]]:
    used = np.flatnonzero(coef)
    weights = design.weights
    y = design.data.y
    level = intercept + design.offset_level if design.has_intercept else -coef @ design.mean
    eta = np.where(weights > 0, design.data.X[:, used] @ coef[used] + level + design.offset, 0.0)
    unit = design.eta_unit
    sizes = weights * unit + design.loss.observed(y, weights, unit)
    room = sizes @ (_DRIFT * (unit + np.abs(eta)) + _CENTRING * np.abs(coef) @ np.abs(design.mean))
    return [("mean deviance", design.loss.deviance(y, eta, weights), deviance, room + _DRIFT * deviance)]


def require_same_data(design: Design, coef: Array, intercept: float, misfit: float) -> None:
    """`design` was made as the fit's own was. `misfit` is the fit's RSS/n, or its deviance over n."""
    if isinstance(design, LikelihoodDesign):
        figures = _likelihood(design, coef, intercept, misfit)
    else:
        figures = _least_squares(design, coef, intercept, misfit)
    for name, found, recorded, room in figures:
        if not abs(found - recorded) <= room:
            raise InputError(
                f"these are not the data of the fit: its {name} is {recorded:.8g}, but would be {found:.8g} on them. "
                "Give the same X and y, and the same sample_weight and offset if it had any"
            )
