"""From an estimate to least squares on the columns that stand out, by products alone."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import qr
from scipy.special import betainc, betaln, gammaln, ndtri

from lvfan.inputs import Array
from lvfan.recovery.large.maps import gaussian, length
from lvfan.recovery.large.products import Products, probed
from lvfan.recovery.noise import LEVEL
from lvfan.recovery.system import IN_RANGE

_ROUNDS = 10  # of adding and dropping columns
_ALIKE = 2.0  # a standard error this many times the usual is due to a column's likeness to others
_FAR_WORSE = 0.05  # as a share of the best cost
_WRITTEN = 300  # columns, at most
_WRITTEN_ENTRIES = 10_000_000
_NEAR = 1.5  # a column is borderline if it passes its test by less than this factor
_CLEAR = 0.1  # a support stands clear if at most this share of it is borderline


def least_squares(X: Products, y: Array, used: Array, start: Array, tol: float, steps: int) -> tuple[Array, Array]:
    """The coefficients of the columns marked in `used`, and the residual, by conjugate gradients.

    It stops when the slope is below `tol` times the residual, or the residual is down to rounding.
    """
    columns = np.flatnonzero(used)
    coef = start * used
    residual = y - X.forward(coef) if coef.any() else y
    floor = 10 * X.precision * length(y)
    direction = X.zeros()
    previous = math.inf
    for _ in range(steps):
        slope = X.adjoint(residual)[columns]
        size = length(slope)
        if size <= tol * length(residual) or length(residual) <= floor:
            break
        direction[columns] = slope + (size / previous) ** 2 * direction[columns]
        image = X.forward(direction)
        step = (size / length(image)) ** 2
        coef[columns] += step * direction[columns]
        residual = residual - step * image
        previous = size
    return coef, residual


def log_choices(p: int, size: int) -> float:
    return float(gammaln(p + 1) - gammaln(size + 1) - gammaln(p - size + 1))


@dataclass(frozen=True, eq=False)
class SupportFit:
    """Least squares on a support."""

    coef: Array
    residual: float  # relative
    exact: bool
    borderline: int = 0

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.coef))

    @property
    def clear(self) -> bool:
        return self.size > 0 and self.borderline <= _CLEAR * self.size


@dataclass(frozen=True, eq=False)
class Chooser:
    """Chooses supports for a y of length 1, and an X whose columns have length about 1 if they are `live`."""

    X: Products
    y: Array
    live: Array
    equations: int  # real ones if β is real
    positive: bool

    @property
    def exactness(self) -> float:
        """A residual below this is rounding."""
        return max(IN_RANGE, 30 * self.X.precision)

    @cached_property
    def parts(self) -> int:
        """The real numbers in the noise of each equation. A real y has real noise, whatever X is."""
        return 2 if self.X.is_complex and 2 * np.count_nonzero(self.y.imag) > np.count_nonzero(self.y) else 1

    @property
    def threshold(self) -> float:
        """In standard errors: what noise alone exceeds in some column with probability LEVEL."""
        tail = LEVEL / self.live.sum()
        return math.sqrt(-math.log(tail)) if self.parts == 2 else -float(ndtri(tail / 2))

    def cost(self, size: int, residual: float) -> float:
        """The length of a code for y by a fit of this size. The lower, the likelier.

        Each column must cost something, so the count of supports does not fall again beyond half of them.
        """
        if size >= self.equations:
            return math.inf
        spare = self.equations - size
        gain = spare * math.log(max(residual, self.exactness) * math.sqrt(self.equations / spare))
        p = int(self.live.sum())
        return self.parts * gain + log_choices(p, min(size, p // 2))

    def is_significant(self, choice: SupportFit) -> bool:
        """Whether the fit passes an F test against pure noise, corrected for all supports of all sizes."""
        size = choice.size
        if not 0 < size < self.equations:
            return False
        a, b = self.parts * np.array([self.equations - size, size]) / 2
        share = min(max(choice.residual, self.exactness) ** 2, 1 - 1e-12)
        tail = float(betainc(a, b, share))
        if tail > 1e-300:
            log_tail = math.log(tail)
        else:  # the series' first term, over 1 − the largest ratio of its terms
            first = a * math.log(share) + b * math.log1p(-share) - math.log(a) - float(betaln(a, b))
            log_tail = first - math.log1p(-share * max((a + b) / (a + 1), 1))
        return log_tail + log_choices(int(self.live.sum()), size) < math.log(LEVEL / (size * (size + 1)))

    def _fit(self, used: Array, start: Array, tol: float = 1e-3) -> tuple[Array, Array]:
        return least_squares(self.X, self.y, used, start, tol, 300)

    def _choice(self, coef: Array, residual: Array, borderline: int = 0) -> SupportFit:
        exact = length(residual) <= self.exactness
        return SupportFit(coef, length(residual), exact, 0 if exact else borderline)

    def _sizes(self, values: Array) -> Array:
        return values if self.positive else np.abs(values)

    def _inflation(self, used: Array) -> Array:
        """Each column's standard error for noise of size 1, from fits to noise. Other columns get the median."""

        def fit(noise: Array) -> Array:
            return least_squares(self.X, noise, used, self.X.zeros(), 0.02, 40)[0][used]

        errors = probed(fit, self.X.n, self.X.complex_data, 7) / math.sqrt(1 + self.X.is_complex)
        inflation = np.full(self.X.p, np.median(errors))
        inflation[used] = errors
        return np.maximum(inflation, 0.5)

    def _deviation(self, residual: Array, slope: Array, used: Array) -> float:
        """Of the noise. If rows repeat each other's noise, the other columns' slopes show more than the residual."""
        spare = max(self.equations - int(used.sum()), 1)
        others = slope[self.live & ~used]
        seen = length(others) * math.sqrt(self.equations / spare / len(others)) if len(others) > 100 else 0.0
        return max(length(residual) / math.sqrt(spare), seen)

    def _without_rounding(self, coef: Array, residual: Array) -> SupportFit:
        """An exact fit, less the columns that it does not need."""
        for factor in (1e3, 10, 0.1):
            used = self._sizes(coef) > factor * max(length(residual), 10 * self.X.precision)
            if used.sum() == np.count_nonzero(coef):
                break
            fewer, rest = self._fit(used, coef)
            if length(rest) <= 2 * max(length(residual), 10 * self.X.precision):
                return self.allowed(fewer, rest)
        return self.allowed(coef, residual)

    def allowed(self, coef: Array, residual: Array, borderline: int = 0) -> SupportFit:
        """Least squares to full accuracy, after dropping any column whose coefficient has a forbidden sign."""
        while True:
            if length(residual) > 10 * self.X.precision:
                coef, residual = self._fit(self._sizes(coef) > 0, coef, 1e-8)
            if not self.positive or coef.min() >= 0:
                return self._choice(coef, residual, borderline)
            coef, residual = self._fit(coef > 0, coef)

    def settle(self, estimate: Array) -> SupportFit:
        """Refit, then drop the columns that do not stand out from the residual and add those that do.

        Columns that are much alike hide each other's worth, and are added together. So the weakest go first, and the
        likeliest of the fits on the way is kept if the last is far worse.
        """
        used = estimate != 0
        coef, residual = self._fit(used, estimate)
        inflation = np.ones(self.X.p)
        probed_for = np.zeros(self.X.p, bool)
        best = (math.inf, coef, residual, 0)
        for turn in range(_ROUNDS + 1):
            if length(residual) <= self.exactness:
                return self._without_rounding(coef, residual)
            size = int(used.sum())
            changes = int((used != probed_for).sum())
            alike = np.count_nonzero(inflation > _ALIKE * np.median(inflation))
            if size and (changes > size / 4 or (alike and changes and not self.X.budget.spent)):
                inflation = self._inflation(used)
                probed_for = used
            slope = self.X.adjoint(residual)
            bar = self.threshold * self._deviation(residual, slope, used)
            scores = np.where(used, self._sizes(coef) / inflation, self._sizes(slope) * inflation) / bar
            wanted = self._next(used, scores, inflation, adding=turn < _ROUNDS - 2)
            borderline = int(np.where(used, scores < _NEAR, scores > 1).sum())
            cost = self.cost(size, length(residual))
            if cost <= best[0]:
                best = (cost, coef, residual, borderline)
            if (wanted == used).all() or turn == _ROUNDS:
                break
            used = wanted
            coef, residual = self._fit(used, coef)
        if cost > best[0] + _FAR_WORSE * abs(best[0]):
            return self.allowed(*best[1:])
        return self.allowed(coef, residual, borderline)

    def _next(self, used: Array, scores: Array, inflation: Array, adding: bool) -> Array:
        failing = used & (scores <= 1)
        usual = 1 / math.sqrt(max(1 - used.sum() / self.equations, 0.01))
        masked = failing & (inflation > _ALIKE * usual) & (scores > 0)
        if masked.any():
            failing &= ~masked | (scores <= np.median(scores[masked]))
        joining = ~used & (scores > max(1.0, scores[~used].max(initial=0.0) / 2))
        room = adding and (used | joining).sum() < 0.9 * self.equations
        return np.asarray((used & ~failing) | (joining & room))

    def within(self, choice: SupportFit, tol: float) -> SupportFit:
        """Add the likeliest columns until the residual is at most `tol`, or half the equations are used."""
        coef = choice.coef
        residual = self.y - self.X.forward(coef)
        for _ in range(40):
            used = coef != 0
            room = self.equations // 2 - int(used.sum())
            if length(residual) <= tol or room <= 0:
                break
            slope = self._sizes(self.X.adjoint(residual)) * ~used
            order = np.argsort(-slope)[: min(room, max(self.equations // 16, 1))]
            enough = np.searchsorted(np.cumsum(slope[order] ** 2), length(residual) ** 2 - tol**2) + 1
            used[order[:enough]] = True
            coef, residual = self._fit(used & self.live, coef)
        added = int(np.count_nonzero(coef)) - choice.size
        return self.allowed(coef, residual, choice.borderline + added)

    def leftover(self, choice: SupportFit) -> float:
        """The share that this support leaves of the measurements of a random dense signal."""
        image = self.X.forward(gaussian(np.random.default_rng(8), self.X.p, self.X.is_complex))
        rest = least_squares(self.X, image, choice.coef != 0, self.X.zeros(), 0.05, 100)[1]
        return length(rest) / length(image)

    def dependent_columns(self, choice: SupportFit) -> Array:
        """Those for which least squares on this support fails to give back random coefficients."""
        used = choice.coef != 0
        truth = gaussian(np.random.default_rng(9), self.X.p, self.X.is_complex) * used
        image = self.X.forward(truth)
        coef = self.X.zeros()
        for steps in (4, 6, 30, 250):
            coef = least_squares(self.X, image, used, coef, 0.0, steps)[0]
            wrong = np.flatnonzero(np.abs(truth - coef) > 0.01)
            if not wrong.size:
                break
        return wrong

    def stacked(self, rows: Array) -> Array:
        """For a real β, each complex row as two real ones."""
        return np.concatenate([rows.real, rows.imag]) if self.X.complex_data and not self.X.is_complex else rows

    def written_out(self, columns: Array) -> Array:
        units = (self.X.zeros() + np.eye(1, self.X.p, j)[0] for j in columns)
        return self.stacked(np.column_stack([self.X.forward(unit) for unit in units]))

    def without_spares(self, choice: SupportFit, dependent: Array) -> SupportFit | None:
        """As close a fit on a basis of these columns, if they are few enough to write out."""
        if len(dependent) > min(_WRITTEN, _WRITTEN_ENTRIES // self.X.n):
            return None
        triangle, order = qr(self.written_out(dependent), mode="r", pivoting=True)
        rank = int((np.abs(np.diag(triangle)) > 10 * self.exactness).sum())
        used = choice.coef != 0
        used[dependent[order[rank:]]] = False
        fewer = self.allowed(*self._fit(used, choice.coef), choice.borderline)
        return fewer if rank < len(dependent) and fewer.residual <= 1.001 * choice.residual + self.exactness else None
