"""The row space of X in an orthonormal basis, and products with X whose error is known."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lvfan._internal.balls import points, precision
from lvfan.conditions.exact import PRECISIONS
from lvfan.inputs import EPS, Array, InputError

_SINGLE_EPS = float(np.finfo(np.float32).eps)
_CENTRED = 1e-9  # of a column's magnitudes, what its sum may keep: centring leaves the rounding of the old mean
_TINY = 1e-300  # exceeds all that underflow can lose in a product


def product(left: Array, X: Array, rigorous: bool) -> tuple[Array, Array]:
    """left·X as floats, and a bound on each error: from balls if `rigorous`, else the worst that rounding does."""
    if not rigorous:
        return left @ X, (len(X) + 2) * EPS * (np.abs(left) @ np.abs(X)) + _TINY
    with precision(PRECISIONS[0]):
        balls = points(left) * points(X)
        middle = np.array([float(ball) for ball in balls.entries()]).reshape(len(left), X.shape[1])
        errors = np.array([float(ball.abs_upper()) for ball in (balls - points(middle)).entries()])
    return middle, errors.reshape(middle.shape) * (1 + 4 * EPS) + _TINY


def power_of_two(sizes: Array) -> Array:
    """A power of two near each size, by which one can divide without rounding. It is 1 for a size of 0."""
    return np.ldexp(1.0, np.frexp(sizes)[1])


def _triangle(tall: Array) -> Array:
    return np.asarray(np.linalg.qr(tall, mode="r"))


def _combinations(X: Array) -> tuple[Array, Array]:
    """Combinations of the rows that span them all, and others that vanish but for rounding. Units do not matter."""
    rows = power_of_two(np.abs(X).max(axis=1))[:, None]
    even = X / rows
    even /= power_of_two(np.abs(even).max(axis=0))
    again = power_of_two(np.abs(even).max(axis=1))[:, None]
    even /= again
    if even.shape[1] > len(even):
        even = _triangle(even.T).T
    left, values, _ = np.linalg.svd(even, full_matrices=False)
    strong = values > 8 * np.sqrt(max(X.shape)) * EPS * values[0]
    left = left / rows / again
    return (left[:, strong] / values[strong]).T, left[:, ~strong].T


def _without_the_total(X: Array) -> tuple[Array, Array]:
    """`_combinations`, but the sum of the rows of a centred X vanishes, though it can be far above X's own rounding."""
    if len(X) < 2 or (np.abs(X.sum(axis=0)) > _CENTRED * np.abs(X).sum(axis=0)).any():
        return _combinations(X)
    spare = int(np.abs(X).max(axis=1).argmax())
    strong, faint = (np.insert(rows, spare, 0.0, axis=1) for rows in _combinations(np.delete(X, spare, axis=0)))
    return strong, np.vstack([faint, np.ones(len(X))])


@dataclass(frozen=True, eq=False)
class RowSpace:
    """`basis` is `whitening`·X, to within `errors` in each entry, and its rows are orthonormal but for rounding.

    `faint` holds the combinations of X's rows that were left out, as no larger than rounding error.
    """

    X: Array
    whitening: Array
    basis: Array
    errors: Array
    faint: Array

    @staticmethod
    def of(X: Array, rigorous: bool = False) -> "RowSpace":
        from scipy.linalg import solve_triangular

        with np.errstate(over="ignore", invalid="ignore"):
            whitening, faint = _without_the_total(X)
            if 0 < len(whitening) < X.shape[1]:
                spanning = whitening @ X
                order = np.argsort(-np.abs(spanning).max(axis=0))  # QR copes with uneven columns, the large first
                triangle = _triangle(spanning.T[order])
                whitening = solve_triangular(triangle, whitening, trans="T", check_finite=False)
        if not np.isfinite(whitening).all():
            raise InputError("a row of X is too small to work with; multiply it by a constant, which changes nothing")
        basis, errors = product(whitening, X, rigorous)
        return RowSpace(X, whitening, basis, errors, faint)

    @property
    def rank(self) -> int:
        return len(self.basis)

    @property
    def p(self) -> int:
        return self.X.shape[1]

    @cached_property
    def skew(self) -> float:
        """How far the rows are from orthonormal. It is large only if X is ill-conditioned to the limit of floats."""
        return float(np.linalg.norm(self.basis @ self.basis.T - np.eye(self.rank)))

    @cached_property
    def _column_errors(self) -> Array:
        """Those of the basis, and of a product with it."""
        return np.linalg.norm(self.errors + (self.p + 2) * EPS * np.abs(self.basis), axis=0)

    def distance(self, vector: Array) -> float:
        """A bound on the L1 distance from this vector to the null space of `whitening`·X."""
        least = np.sqrt(max(0.0, 1 - self.skew)) - np.linalg.norm(self._column_errors)  # singular value
        residual = np.linalg.norm(self.basis @ vector) + self._column_errors @ np.abs(vector)
        return float(1.01 * np.sqrt(self.p) * residual / least) if least > 0.1 else np.inf

    @cached_property
    def single(self) -> Array:
        """The basis in single precision. Searches use it, and diverge unless it is orthonormal; no check does."""
        basis = self.basis
        if self.skew > _SINGLE_EPS:
            left, _, right = np.linalg.svd(basis, full_matrices=False)
            basis = left @ right
        return np.ascontiguousarray(basis, np.float32)

    @property
    def step_work(self) -> float:
        """Of one step of a first-order method on one vector, in units of about a nanosecond."""
        return 60 + self.p * (1.5 + self.rank / 25)

    @property
    def program_work(self) -> float:
        """Of a linear program over the null vectors."""
        return 3e6 + self.rank * self.p * (1000 + 15 * self.rank)

    def taken_as_exact(self) -> "RowSpace":
        """With the faint rows too, unless they vanish exactly: a null vector of the floats has to meet them."""
        if not (len(self.faint) and self.rank):
            return self
        rows, errors = product(self.faint, self.X, rigorous=True)
        real = np.abs(rows).max(axis=1) > errors.max(axis=1) / np.sqrt(EPS)
        return RowSpace.of(np.vstack([self.basis, rows[real]]))
