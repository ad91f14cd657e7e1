"""A null vector that shows basis pursuit to fail: its check in floating point, and its proof in rationals.

If a null vector h has at least half of its L1 norm on S, and β₀ has the signs of h there, then for a small t > 0 the
solution β₀ − t·h has an L1 norm no larger than that of β₀. The sizes of β₀'s nonzeros do not matter.
"""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from flint import fmpq_mat

from lvfan._internal.balls import fraction, rationals
from lvfan.conditions.reach.rows import RowSpace
from lvfan.inputs import EPS, Array

_ZERO = 1e-10  # of the largest entry: what a linear program leaves in place of 0
_WIDEST_TIE = 1e-6  # where rounding error is larger than this, it hides too much to speak of a tie


@dataclass(frozen=True, eq=False)
class Failure:
    """The null vector has more than half of its L1 norm on the `support`, or half if this is a `tie`."""

    vector: Array
    support: Array
    tie: bool

    @property
    def size(self) -> int:
        return len(self.support)

    @property
    def signal(self) -> Array:
        signal = np.zeros(len(self.vector))
        signal[self.support] = np.sign(self.vector[self.support])
        return signal


def vertex(space: RowSpace, pattern: Array) -> Array | None:
    """The null vector of which this pattern of signs carries the largest share, with few nonzeros."""
    from scipy.optimize import linprog

    solution = linprog(
        np.concatenate([-pattern, pattern]),
        A_ub=np.ones((1, 2 * space.p)),
        b_ub=[1.0],
        A_eq=np.hstack([space.basis, -space.basis]),
        b_eq=np.zeros(space.rank),
        method="highs-ds",
        options={"presolve": False},
    )
    return None if solution.x is None else solution.x[: space.p] - solution.x[space.p :]


def examined(space: RowSpace, rough: Array) -> Failure | None:
    """What a rough null vector shows, once it is projected on the null space of its own columns."""
    used = np.flatnonzero(np.abs(rough) > _ZERO * np.abs(rough).max())
    columns = space.basis[:, used]
    vector = np.zeros(space.p)
    vector[used] = rough[used]
    if len(used) > 2 * space.rank + space.p // 2:
        vector = rough - space.basis.T @ (space.basis @ rough)
        vector -= space.basis.T @ (space.basis @ vector)
    elif used.size and space.rank:
        cutoff = max(_ZERO, space.error)
        vector[used] -= np.linalg.lstsq(columns, columns @ vector[used], rcond=cutoff)[0]
    if not vector.any():
        return None
    vector /= np.abs(vector).sum()
    # A true null vector is within `distance` in the L1 norm, as the basis has no singular value much below 1.
    slack = np.sqrt(space.rank) * (space.error + (space.p + 2) * EPS)
    distance = 2 * np.sqrt(space.p) * (np.linalg.norm(space.basis @ vector) + slack) + 2 * space.p * EPS
    order = np.argsort(-np.abs(vector).round(14), kind="stable")
    margins = 2 * np.abs(vector[order]).cumsum() - 1
    enough = margins > (-distance if distance < _WIDEST_TIE else distance)
    if distance > 0.1 or not enough.any():
        return None
    size = int(enough.argmax()) + 1
    return Failure(vector * np.sign(vector[order[0]]) + 0.0, order[:size], bool(margins[size - 1] <= distance))


def _exact_null_vector(X: Array, space: RowSpace, vector: Array, used: Array) -> fmpq_mat | None:
    """On the `used` columns: most entries are solved for, and the rest are those of `vector`."""
    from scipy.linalg import qr

    columns = X[:, used]
    triangle, order = qr(space.basis[:, used], mode="r", pivoting=True)
    pivots = np.abs(np.diag(triangle))
    rank = int(np.count_nonzero(pivots > _ZERO * pivots.max(initial=0.0)))
    solved = order[:rank]
    entries = vector[used]
    entries[solved] = 0
    if not entries.any():
        return None
    exact = rationals(entries)
    if rank:
        square = columns[:, solved]
        rows = np.arange(len(X))
        if len(X) > rank:
            even = square / np.maximum(np.abs(square).max(axis=1, keepdims=True), np.finfo(float).tiny)
            rows = qr((even / np.abs(even).max(axis=0)).T, mode="r", pivoting=True)[1][:rank]
        try:
            solution = rationals(square[rows]).solve(-(rationals(columns[rows]) * exact))
        except ZeroDivisionError:
            return None
        for k, place in enumerate(solved.tolist()):
            exact[place, 0] = solution[k, 0]
    numerators = fmpq_mat(exact.numer_denom()[0])
    return None if any((rationals(columns) * numerators).entries()) else numerators


def proven(X: Array, space: RowSpace, failure: Failure) -> Failure | None:
    """What an exact null vector near this one shows: on its own columns if there is one, or else on all."""
    for used in (np.flatnonzero(failure.vector), np.arange(space.p)):
        if (exact := _exact_null_vector(X, space, failure.vector, used)) is not None:
            break
    else:
        return None
    entries = [fraction(entry).numerator for entry in exact.entries()]
    order = sorted(range(len(entries)), key=lambda k: -abs(entries[k]))
    sums = list(accumulate(abs(entries[k]) for k in order))
    size = next(k for k, part in enumerate(sums, 1) if 2 * part >= sums[-1])
    vector = np.zeros(space.p)
    vector[used] = [entry / sums[-1] for entry in entries]
    return Failure(vector, used[order[:size]], 2 * sums[size - 1] == sums[-1])
