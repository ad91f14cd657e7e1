"""From a promising support to the sparsest exact fit within it."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr, solve_triangular

from lvfan.inputs import Array
from lvfan.recovery.system import System

ROUNDING = 1e-13  # a relative residual below this is exact
_CLIFF = 1e3  # columns that cut the residual by this factor are signal, however small their coefficients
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
        return self.residual <= 1e3 * ROUNDING * max(float(np.abs(self.gamma).sum()), 1.0)


def _by_significance(system: System, support: Array) -> Array:
    """An independent subset of the support, ordered by how much the fit would lose without each column."""
    basis, triangle, order = qr(system.unit[:, support], mode="economic", pivoting=True, check_finite=False)
    rank = int((np.abs(np.diag(triangle)) > 1e-12).sum())
    inverse = solve_triangular(triangle[:rank, :rank], np.eye(rank), check_finite=False)
    loss = np.abs(inverse @ (basis[:, :rank].T @ system.unit_y)) / np.linalg.norm(inverse, axis=1)
    return support[order[:rank]][np.argsort(-loss, kind="stable")]


def _extended(system: System, support: Array) -> Array:
    """A fit within the tolerance may still lack a few small coefficients: add likely columns, to be pruned again."""
    for _ in range(min(_EXTRA_COLUMNS, system.most_nonzeros - len(support))):
        basis = np.linalg.qr(system.unit[:, support])[0]
        rest = system.unit_y - basis @ (basis.T @ system.unit_y)
        if np.linalg.norm(rest) <= ROUNDING:
            break
        outside = np.maximum(1 - np.square(basis.T @ system.unit).sum(axis=0), 1e-10)
        support = np.union1d(support, [np.argmax((rest @ system.unit) ** 2 / outside)])
    return support


def _pruned(system: System, support: Array, tol: float) -> Fit:
    if not support.size:
        return Fit(*system.refit(support))
    order = _by_significance(system, support)
    last = np.linalg.qr(np.column_stack([system.unit[:, order], system.unit_y]))[1][:, -1]
    residuals = np.sqrt(np.cumsum(np.append(last, 0.0)[::-1] ** 2))[::-1][: len(order) + 1]  # of the first k columns
    best_sparse = residuals[: system.most_nonzeros + 1][-1]
    allowed = min(tol, _CLIFF * best_sparse) if best_sparse <= tol else 0.0
    return Fit(*system.refit(order[: int(np.argmax(residuals <= max(allowed, ROUNDING, residuals[-1])))]))


def settle(system: System, support: Array, tol: float) -> Fit | None:
    """The fit on the fewest of these columns that explain y, or None if all of them together miss it by over `tol`."""
    support = np.asarray(support, dtype=int)
    whole = Fit(*system.refit(support))
    if whole.residual > tol and not whole.exact:
        return None
    fit = _pruned(system, support, tol)
    return fit if fit.exact else _pruned(system, _extended(system, np.flatnonzero(fit.gamma)), tol)
