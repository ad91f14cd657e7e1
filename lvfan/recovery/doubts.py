"""For a fit that leaves noise: how sure its coefficients and its columns are, and whether the rest looks like noise."""

import math
from typing import Literal

import numpy as np
from scipy.special import stdtr

from lvfan.inputs import Array
from lvfan.recovery import noise
from lvfan.recovery.fits import Fit
from lvfan.recovery.system import System

Pattern = Literal["offset", "serial"]
_ODDS = 20  # a column is a rival unless the chosen one is this many times as likely
_LEVEL = 1e-3  # of each test for a pattern
_NORMAL = 3.1  # the standard normal's upper quantile at that level
_IMITATED = 0.2  # the most of a constant that may lie outside the span of columns that stand in for it
_FAINT = 1e-10  # of the typical column's length


def standard_errors(system: System, fit: Fit) -> Array:
    """Of least squares on this support, as if it had been fixed beforehand. Zero elsewhere."""
    errors = np.zeros(system.p)
    errors[fit.gamma != 0] = np.linalg.norm(np.linalg.pinv(system.unit[:, fit.gamma != 0]), axis=1)
    return errors * noise.deviation(system, fit) / system.lengths


def rivals(system: System, fit: Fit) -> list[tuple[int, int]]:
    """Each chosen column that another could replace at almost no loss of likelihood, with the best such column."""
    support = np.flatnonzero(fit.gamma)
    chosen = system.unit[:, support]
    inverse = np.linalg.pinv(chosen)
    weights = inverse @ system.unit  # of the chosen columns in each column
    outside = system.unit - chosen @ weights
    lengths = np.einsum("ij,ij->j", outside.conj(), outside).real
    correlations = outside.conj().T @ (system.unit_y - chosen @ fit.gamma[support])
    room = 2 * math.log(_ODDS) / system.noise_parts * (noise.deviation(system, fit) / system.size) ** 2
    pairs = []
    for k, j in enumerate(support.tolist()):
        # Dropping column j frees one direction. These are y's and each column's parts along it.
        of_y, of_columns = (part / np.linalg.norm(inverse[k]) for part in (fit.gamma[j], weights[k]))
        products = correlations + of_columns.conj() * of_y
        gains = np.abs(products) ** 2 / np.maximum(lengths + np.abs(of_columns) ** 2, 1e-20)
        gains[support] = -np.inf
        if system.positive:
            gains[products <= 0] = -np.inf
        if abs(of_y) ** 2 - gains.max() < room:
            pairs.append((j, int(gains.argmax())))
    return pairs


def _lacks_a_constant(system: System, fit: Fit, rest: Array) -> bool:
    """Whether a column of ones would pass a t test, or is more like y than any of the columns that imitate it."""
    ones = (np.arange(system.n) < len(system.measured)) / system.row_scale
    ones /= np.linalg.norm(ones)
    chosen = system.unit[:, fit.gamma != 0]
    outside = ones - chosen @ np.linalg.lstsq(chosen, ones, rcond=None)[0]
    spare = system.draws - fit.size - 1
    if spare < 1 or np.linalg.norm(outside) <= 1e-8:
        return False
    share = min(abs(np.vdot(outside, rest) / np.linalg.norm(outside)) ** 2, 1 - 1e-15)
    if 2 * stdtr(spare, -math.sqrt(spare * share / (1 - share))) < _LEVEL:
        return True
    likest_y = abs(ones @ system.unit_y) > np.abs(system.unit_y.conj() @ chosen).max(initial=0.0)
    return bool(likest_y and np.linalg.norm(outside) < _IMITATED)


def pattern(system: System, fit: Fit) -> Pattern | None:
    """A sign that the residuals are not independent noise about zero."""
    rest = (system.unit_y - system.unit @ fit.gamma) / fit.residual
    if _lacks_a_constant(system, fit, rest):
        return "offset"
    return "serial" if np.vdot(rest[1:], rest[:-1]).real > _NORMAL / math.sqrt(system.n) else None


def is_at_size_limit(system: System, fit: Fit) -> bool:
    """Whether more columns were not allowed, or so many were chosen that other sets may span much the same space."""
    stopped = 0 < noise.most_columns(system) == fit.size < system.rank
    return stopped or bool(2 * fit.size > system.rank and system.live.sum() >= 2 * system.rank)


def faint_columns(system: System, fit: Fit) -> list[int]:
    """Chosen columns so short beside the others that they may be rounding error, which units cannot tell."""
    if not fit.size:
        return []
    return np.flatnonzero((fit.gamma != 0) & (system.norms < _FAINT * np.median(system.norms[system.live]))).tolist()
