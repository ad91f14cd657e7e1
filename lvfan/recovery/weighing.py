"""Rows of very different sizes: are they in different units, or is X merely small there, as in the tail of a peak?

For exact equations it makes no difference, and common units let floating point see them all. With noise it does:
dividing a small row by its size blows its noise up. So noisy rows are taken as they are, and an answer that was found
in common units counts only if it also fits y as given.
"""

import math

import numpy as np

from lvfan.recovery import noise, outcome, scales
from lvfan.recovery.fits import ROUNDING, TOL, Fit, fits_as_given
from lvfan.recovery.outcome import Outcome, Request
from lvfan.recovery.scales import Word
from lvfan.recovery.system import System

_UNEVEN = 3  # rows within this factor of each other raise no doubt about their noise
_DECISIVE = math.log(20)  # by how much another kind of noise must be likelier, to be mentioned


def _rests_on_many_rows(answer: Outcome) -> bool:
    """Whether far more equations stand out from the residual than there are coefficients to fit them.

    If not, the fit may be close to y only because a few large rows drown the others.
    """
    system = answer.system
    largest = np.abs(system.unit_y - system.unit @ answer.fit.gamma).max()
    return bool((np.abs(system.unit_y) > 100 * max(largest, ROUNDING)).sum() > 2 * answer.fit.size)


def _plausibility(system: System, fit: Fit) -> float:
    """The log of y's marginal likelihood, by Laplace's method, for Gaussian noise in proportion to `row_scale`.

    Supports of one size are equally likely beforehand, and each column may account for all of y. A plain likelihood
    would not do: it rewards spending columns on the noise of the largest rows.
    """
    rows = len(system.measured)
    spare = max(system.draws - fit.size, 1)
    deviation = max(fit.residual, ROUNDING) / math.sqrt(spare)
    triangle = np.linalg.qr(system.unit[:, fit.gamma != 0], mode="r")
    volume = np.log(np.maximum(np.abs(np.diag(triangle)), ROUNDING)).sum()
    units = np.log(system.size * system.row_scale[:rows]).sum() * max(system.draws / rows, 1.0)
    free = max(system.draws, rows) - fit.size
    logs = float(free * (math.log(deviation) + 0.5) + volume + units)
    return -system.noise_parts * logs - math.log(math.comb(system.p, fit.size))


def _likelier_row_noise(answer: Outcome, request: Request) -> Word | None:
    """The other kind of noise, if it explains y decisively better than the one that was assumed."""
    system = answer.system
    if not system.y.any() or (answer.fit.exact and system.evened is None):
        return None
    scale = scales.proportional(system.entries, system.norms, _UNEVEN) if system.row_noise is None else None
    if scale is None and not system.is_rescaled:
        return None

    other = system.divided_by(scale)
    nothing = Fit(np.zeros(system.p), 1.0)
    # Signal and noise would both follow the rows, so y itself must not speak strongly against that.
    if scale is not None and _plausibility(other, nothing) < _plausibility(system, nothing) - system.n:
        return None

    def best(view: System) -> float:
        candidates = noise.searched(view, request.briefly().effort)
        candidates.add(np.flatnonzero(answer.fit.gamma))
        return _plausibility(view, candidates.fit())

    if best(other) <= best(system) + _DECISIVE:
        return None
    return "equal" if scale is None else "proportional"


def _holds(even: Outcome, tol: float) -> bool:
    return even.accepted and fits_as_given(even.system, even.fit, tol)


def _as_given_is_better(given: Outcome, even: Outcome) -> bool:
    """Of two sparse fits. Rounding that is the same in every row can pass in common units for small coefficients."""
    if not (given.sparse and given.fit.size < even.fit.size and _rests_on_many_rows(given)):
        return False
    nearly_as_close = even.system.refit(np.flatnonzero(given.fit.gamma))[1] < 100 * even.fit.residual
    return nearly_as_close or _plausibility(given.system, given.fit) > _plausibility(even.system, even.fit)


def _exact(system: System, evened: System, request: Request, tol: float) -> Outcome:
    """Every equation is to hold, however small, unless y is plainly a sparse signal plus slight noise of one size."""
    even = outcome.within(evened, request, tol)
    if even.settled and _holds(even, tol):
        if even.fit.residual <= ROUNDING:
            return even
        given = outcome.within(system, request.briefly(), tol)
        return given if _as_given_is_better(given, even) else even
    given = outcome.within(system, request, tol)
    if given.sparse and _rests_on_many_rows(given):
        return given
    if even.in_range and fits_as_given(evened, even.fit, max(100 * tol, TOL)):
        doubt = None if even.sparse else _likelier_row_noise(given, request)
        return even._replace(noisy_fit=None if doubt or even.sparse else given.noisy_fit, likelier_row_noise=doubt)
    if even.in_range or not given.in_range:
        return given._replace(likelier_row_noise=_likelier_row_noise(given, request))
    # Only the small rows contradict each other. Least squares in common units may have given up the large ones.
    if np.linalg.norm(evened.misfit(even.fit.gamma)) > 1:
        gamma = system.coefficients(outcome.least_squares(system).gamma) * evened.lengths / evened.size
        even = even._replace(fit=Fit(gamma, float(np.linalg.norm(evened.unit @ gamma - evened.unit_y))))
    return even._replace(noisy_fit=None, likelier_row_noise=_likelier_row_noise(given, request))


def _noiseless(evened: System | None, request: Request, tol: float | None) -> Outcome | None:
    """A fit in common units that shows the data to be exact, or to have six digits."""
    if evened is None or evened.gap > TOL:
        return None
    even = outcome.within(evened, request, TOL)
    if not (_holds(even, tol or TOL) and (even.settled or (not tol and outcome.is_noiseless(evened, even.fit)))):
        return None
    return even if tol else even._replace(noise=noise.deviation(evened, even.fit))


def _noisy(system: System, request: Request, tol: float | None) -> Outcome:
    """The rows as they are, unless the data turn out to be exact. A `tol` of None stands for unknown noise."""
    even = _noiseless(system.evened, request.briefly(), tol)
    if even is not None and even.fit.residual <= ROUNDING:
        return even
    given = outcome.within(system, request, tol) if tol else outcome.with_unknown_noise(system, request)
    doubt = None if even else _likelier_row_noise(given, request)
    if doubt:
        even = _noiseless(system.evened, request, tol)
    if even is not None and not _as_given_is_better(given, even):
        return even
    return given._replace(likelier_row_noise=doubt)


def solve(system: System, request: Request, tol: float | None) -> Outcome:
    """The answer for a tolerance, or for unknown noise if that is None. Up to `TOL`, the data are taken to be exact."""
    if tol is None or tol > TOL:
        return _noisy(system, request, tol)
    if system.evened is not None:
        return _exact(system, system.evened, request, tol)
    answer = outcome.within(system, request, tol)
    return answer if answer.in_range else answer._replace(likelier_row_noise=_likelier_row_noise(answer, request))
