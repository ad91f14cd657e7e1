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
_CANCELLED = 1e-13  # the share of its terms' size that a sum may keep and still be 0 but for rounding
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
    def merit(self) -> tuple[int, bool, int]:
        """Less is better. A null vector with few nonzeros is easier to prove, and bounds the spark."""
        return self.size, self.tie, int(np.count_nonzero(self.vector))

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


def _on_its_columns(space: RowSpace, rough: Array) -> Array | None:
    """The nearest null vector with no other nonzeros, if there is one and they are few."""
    used = np.flatnonzero(np.abs(rough) > _ZERO * np.abs(rough).max())
    if not 0 < len(used) <= 2 * space.rank + 1:
        return None
    columns = space.basis[:, used]
    vector = np.zeros(space.p)
    vector[used] = rough[used]
    if columns.any():
        vector[used] -= np.linalg.lstsq(columns, columns @ rough[used], rcond=_ZERO)[0]
    sizes = np.abs(vector[used])
    allowed = np.linalg.norm((_CANCELLED * np.abs(columns) + space.errors[:, used]) @ sizes)
    survives = sizes.max() > np.abs(rough).max() / 1000
    return vector if survives and np.linalg.norm(columns @ vector[used]) <= allowed else None


def examined(space: RowSpace, rough: Array) -> Failure | None:
    """What a rough null vector shows, once it is projected on the null space."""
    vector = _on_its_columns(space, rough.astype(float))
    if vector is None:
        vector = rough.astype(float)
        for _ in range(3):
            vector -= space.basis.T @ (space.basis @ vector)
    if not vector.any():
        return None
    vector /= np.abs(vector).sum()
    distance = space.distance(vector) + 2 * (space.p + 50) * EPS
    order = np.argsort(-np.abs(vector).round(14), kind="stable")
    margins = 2 * np.abs(vector[order]).cumsum() - 1
    enough = margins > (-distance if distance < _WIDEST_TIE else distance)
    if not enough.any():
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
