"""From a promising support to the sparsest exact fit within it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr, solve_triangular

from lvfan.inputs import Array
from lvfan.recovery.system import IN_RANGE, System

ROUNDING = 1e-13  # a relative residual below this is exact
TOL = 5e-5  # lets data with six digits through
_CLIFF = 1e3  # columns that cut the residual by this factor are signal, however small their coefficients
_CANCELLATION = 100  # the most by which the terms of Xβ are allowed for as larger than y
_GAIN = 10  # by what factor added columns must cut a residual that is within the tolerance already
_EXTRA_COLUMNS = 12


@dataclass(frozen=True, eq=False)
class Fit:
    gamma: Array
    residual: float  # relative

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.gamma))

    @property
    def exact(self) -> bool:
        """Terms that cancel leave more rounding, but huge coefficients must not pass noise off as rounding."""
        return self.residual <= IN_RANGE * min(max(float(np.abs(self.gamma).sum()), 1.0), _CANCELLATION)


def fits_as_given(system: System, fit: Fit, tol: float) -> bool:
    """Whether a fit to rescaled rows is also within `tol` of y in the user's units.

    Where y is 0, an exact fit is excused: large terms cancel there, and leave their rounding.
    """
    misfit = system.misfit(fit.gamma)
    return bool(np.linalg.norm(misfit[system.given_y != 0] if fit.exact else misfit) <= max(tol, IN_RANGE))


def _is_significant(system: System, fit: Fit) -> bool:
    """Whether an inexact fit beats what choosing among p columns does for pure noise, overall and in each column."""
    if fit.exact or not fit.size:
        return True
    spare = system.noise_parts * (system.draws - fit.size)
    triangle = np.linalg.qr(system.unit[:, fit.gamma != 0])[1]
    weakest = np.min(np.abs(fit.gamma[fit.gamma != 0]) / np.linalg.norm(np.linalg.inv(triangle), axis=1))
    each = spare / 2 * np.log1p((weakest / fit.residual) ** 2) > np.log(1e3 * system.p)
    return bool(each and -spare * np.log(fit.residual) > math.log(1000 * math.comb(system.p, fit.size)))


def _is_isolated(system: System, fit: Fit) -> bool:
    """Whether every other column keeps clear of the support's span, by far more than the residual.

    In a coherent X, a few neighbours can stand in for a true column to within any tolerance. That column then
    lies almost in their span.
    """
    basis = np.linalg.qr(system.unit[:, fit.gamma != 0])[0]
    squares = 1 - np.square(np.abs(basis.conj().T @ system.unit)).sum(axis=0)[fit.gamma == 0]
    return bool(squares.min(initial=1.0) > np.clip(_CLIFF * fit.residual, 1e-6, 0.1) ** 2)


def is_credible(system: System, fit: Fit) -> bool:
    """Whether the data single out this support."""
    return _is_isolated(system, fit) and _is_significant(system, fit)


def _by_significance(system: System, support: Array) -> Array:
    """An independent subset of the support, ordered by how much the fit would lose without each column."""
    basis, triangle, order = qr(system.unit[:, support], mode="economic", pivoting=True, check_finite=False)
    rank = int((np.abs(np.diag(triangle)) > 1e-12).sum())
    inverse = solve_triangular(triangle[:rank, :rank], np.eye(rank), check_finite=False)
    loss = np.abs(inverse @ (basis[:, :rank].conj().T @ system.unit_y)) / np.linalg.norm(inverse, axis=1)
    return support[order[:rank]][np.argsort(-loss, kind="stable")]


def _extended(system: System, support: Array) -> Array:
    """A fit within the tolerance may still lack a few small coefficients: add likely columns, to be pruned again."""
    for _ in range(min(_EXTRA_COLUMNS, max(3 * system.rank // 4, system.most_nonzeros) - len(support))):
        basis = np.linalg.qr(system.unit[:, support])[0]
        rest = system.unit_y - basis @ (basis.conj().T @ system.unit_y)
        if np.linalg.norm(rest) <= ROUNDING:
            break
        outside = system.unit - basis @ (basis.conj().T @ system.unit)
        squares = np.einsum("ij,ij->j", outside.conj(), outside).real
        gains = np.abs(rest.conj() @ outside) ** 2 / np.maximum(squares, 1e-22)
        support = np.union1d(support, [np.argmax(gains)])
    return support


def _pruned(system: System, support: Array, tol: float) -> Fit:
    if not support.size:
        return Fit(*system.refit(support))
    order = _by_significance(system, support)
    last = np.linalg.qr(np.column_stack([system.unit[:, order], system.unit_y]))[1][:, -1]
    residuals = np.sqrt(np.cumsum(np.append(np.abs(last), 0.0)[::-1] ** 2))[::-1][
        : len(order) + 1
    ]  # of the first k columns
    best_sparse = residuals[: system.most_nonzeros + 1][-1]
    allowed = min(tol, _CLIFF * best_sparse) if best_sparse <= tol else 0.0
    return Fit(*system.refit(order[: int(np.argmax(residuals <= max(allowed, ROUNDING, residuals[-1])))]))


def settle(system: System, support: Array, tol: float) -> Fit | None:
    """The fit on the fewest of these columns that explain y, or None if all of them together miss it by over `tol`.

    If the system asks for a positive β, a fit with a negative coefficient gives None too.
    """
    support = np.asarray(support, dtype=int)
    whole = Fit(*system.refit(support))
    if whole.residual > tol and not whole.exact:
        return None
    fit = _pruned(system, support, tol)
    if system.positive and fit.gamma.min() < 0:
        return None
    if fit.exact:
        return fit
    other = _pruned(system, _extended(system, np.flatnonzero(fit.gamma)), tol)
    if system.positive and other.gamma.min() < 0:
        return fit
    if other.size < fit.size:
        return other
    # More columns always fit a little better, so they must gain much.
    gain = 1 if other.size == fit.size or other.exact else _GAIN
    return other if other.size <= system.most_nonzeros and gain * other.residual < fit.residual else fit
