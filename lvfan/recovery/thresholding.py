"""The first stage of `auto` on a mid-sized X, where it costs far less than SIRS and basis pursuit.

The continuation only proposes supports. `BestSupports` scores each by least squares on the rows as measured, with the
tests that hold however a support was found.
"""

import math
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from lvfan.inputs import Array
from lvfan.recovery.fits import ROUNDING, TOL, Fit, settle
from lvfan.recovery.large.budget import Budget
from lvfan.recovery.large.descent import continuation
from lvfan.recovery.large.products import Products
from lvfan.recovery.noise import BestSupports
from lvfan.recovery.stages import Stage
from lvfan.recovery.system import IN_RANGE, System

METHOD = "thresholding"
_FEWEST_EQUATIONS = 150  # with fewer, wide beams are cheap and find more
_MID_SIZED = 2e7  # rank²·p, as at 200 × 500
_WORK = 6e10  # multiplications in the dearest stage that is run on noisy data at effort 1, as in the widest beam
_STEPS, _SHAPE = 30, 16.0  # for each λ, and a/λ. A small a loses coefficients of equal size, and a large one the others
_PATIENCE = 20  # values of λ with too many nonzeros, since a support can shrink again as the weights take hold
_GROWTH, _FALL = 1.25, 3  # a support is scored once it has grown, or its residual has fallen, by these factors
_ROUNDS, _ADDED = 8, 8  # of stepwise regression, and the columns that each one tries
_LOOSE = 2  # a tolerance of this many times the noise cuts into the signal, and a beam finds fewer columns that meet it
_DEEP = 100  # columns
_APART = 0.25  # of the squared distance from the support's span that a random column would keep


def is_mid_sized(system: System) -> bool:
    """Whether X has dependent columns, and is large enough for thresholding to go first."""
    equations = system.parts * system.rank
    is_large = equations >= _FEWEST_EQUATIONS and equations**2 * system.p >= _MID_SIZED
    return bool(is_large and system.rank < system.live.sum())


def _views(system: System) -> Iterator[tuple[Array, Array]]:
    """Whitening speeds the descent up but amplifies noise, so at first only the stronger directions are evened out."""
    singular = system.singular_values
    damping = np.minimum(singular / np.median(singular), 1.0)
    yield system.rows * damping[:, None], system.target * damping
    if damping.min() < 0.9:
        yield system.rows, system.target


def _proposals(system: System, rows: Array, target: Array, most: int) -> Iterator[Array]:
    """The columns of the largest coefficients, at most `most`, at some points of one continuation."""
    X = Products(rows, Budget(1e6), complex_y=system.is_complex).with_unit_columns()[0]
    levels = continuation(
        X, target / np.linalg.norm(target), positive=system.positive, steps=_STEPS, shape=_SHAPE, depth=ROUNDING
    )
    scored_size, scored_residual = 0, math.inf
    crowded = 0
    for level in levels:
        size = min(int(np.count_nonzero(level.coef)), most)
        residual = float(np.linalg.norm(level.residual))
        crowded = crowded + 1 if size == most else 0
        if size > _GROWTH * scored_size or _FALL * residual < scored_residual or crowded == _PATIENCE:
            scored_size, scored_residual = size, residual
            yield np.argsort(-np.abs(level.coef), kind="stable")[:size]
        if crowded == _PATIENCE:
            return


def _outside(candidates: BestSupports) -> tuple[Array, Array]:
    """Each column's squared distance from the span of the chosen support, and its product with the residual."""
    X, y = candidates.X, candidates.y
    basis = np.linalg.qr(X[:, candidates.support])[0]
    squares = 1 - np.square(np.abs(basis.conj().T @ X)).sum(axis=0)
    squares[candidates.support] = np.inf
    return squares, (y - basis @ (basis.conj().T @ y)).conj() @ X


def _step_wise(candidates: BestSupports) -> None:
    """Offer the columns that would help the chosen support most, until it no longer changes."""
    for _ in range(_ROUNDS):
        support = candidates.support
        squares, products = _outside(candidates)
        helpful = np.maximum(products, 0.0) if candidates.system.positive else np.abs(products)
        gains = helpful**2 / np.maximum(squares, IN_RANGE)
        candidates.add(np.union1d(support, np.argsort(-gains, kind="stable")[:_ADDED]))
        if np.array_equal(support, candidates.support):
            return


def _is_apart(candidates: BestSupports) -> bool:
    """Whether no other column is so like the chosen ones that it could stand in for any."""
    return bool(_outside(candidates)[0].min() > _APART * (1 - candidates.size / candidates.system.rank))


def is_decisive(candidates: BestSupports) -> bool:
    """Whether y is plainly the chosen columns plus noise."""
    return candidates.size < candidates.most and candidates.stands_out and _is_apart(candidates)


def needs_no_beam(candidates: BestSupports) -> bool:
    """A beam betters thresholding by trying many sets of columns, which gains little once the sets are large."""
    return is_decisive(candidates) or (candidates.size >= _DEEP and _is_apart(candidates))


def _fits(candidates: BestSupports, tol: float) -> Iterator[Fit | None]:
    system = candidates.system
    for rows, target in _views(system):
        for support in _proposals(system, rows, target, candidates.most + _ADDED):
            candidates.add(support)
            if candidates.residual <= 10 * ROUNDING:
                break
        else:
            _step_wise(candidates)
        if candidates.residual <= TOL or is_decisive(candidates):
            break
    chosen = settle(system, candidates.support, tol) if candidates.residual <= max(tol, IN_RANGE) else None
    yield chosen or candidates.sparsest_within(tol)


def first(
    candidates: BestSupports, others: Iterable[Stage], effort: float, tol: float, *, noisy: bool
) -> Iterator[Stage]:
    """Thresholding, and then as many of the other stages as its result calls for.

    The dearest of them look for exact fits. They are left out if y was said to be `noisy`, or turns out to be.
    Noisy data with a `tol` of at most `TOL` have noise of unknown size.
    """
    if not candidates.y.any():
        return
    yield Stage(METHOD, 0, partial(_fits, candidates, tol))
    reached = any(best.square <= tol**2 for best in candidates.best.values())
    if noisy and (tol <= TOL or (reached and tol <= _LOOSE * candidates.residual)) and needs_no_beam(candidates):
        return
    limit = effort * _WORK if noisy or (candidates.residual > TOL and is_decisive(candidates)) else math.inf
    yield from (stage for stage in others if stage.method == "search" or stage.work <= limit)
