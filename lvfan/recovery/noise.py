"""`tol="auto"`: choose a support when the noise is unknown, by F tests that allow for the search among all supports.

If y is independent Gaussian noise beyond j columns, the share of the residual that m more given columns leave has a
beta distribution. There are C(p − j, m) ways to choose them, so a larger support replaces a smaller one only if its
tail probability times that count is below LEVEL/(m(m + 1)). Those limits sum to less than LEVEL, which therefore
bounds the chance that pure noise selects anything, whatever X is and however hard the search looks.
"""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr
from scipy.special import betainc, betaincinv, betaln

from lvfan.inputs import Array
from lvfan.recovery import positive, search
from lvfan.recovery.fits import ROUNDING, Fit, settle
from lvfan.recovery.stages import Stage
from lvfan.recovery.system import System

LEVEL = 0.01
_CLEAR = math.log(1e6)  # by how much every test must be passed for a choice to end the search early
_ENOUGH = 1e9  # multiplications in the dearest stage that is still run once the choice is clear
_MARGINAL = 2  # a column is marginal if it would fail its test with a coefficient this many times smaller
_FEWEST_MARGINAL, _MARGINAL_SHARE = 3, 0.2  # if the k-th coefficient is k⁻ᵅ, the share is 1 − 2^(−1/α)
_AHEAD = 32  # how many columns a beam goes beyond twice the size of the present choice


class _ScoredSupport(NamedTuple):
    square: float  # of the relative residual
    support: Array


def most_columns(system: System) -> int:
    """The largest support that may be chosen. At least half of the equations are left to estimate the noise."""
    return min(system.rank, system.most_nonzeros, system.draws // 2)


class BestSupports:
    """The best support seen of each size, and the choice among them."""

    def __init__(self, system: System) -> None:
        self.system, self.p = system, int(system.live.sum())
        self.n = system.draws
        self.most = most_columns(system)
        self.X, self.y = system.rows * system.singular_values[:, None], system.target * system.singular_values
        self.best = {0: _ScoredSupport(1.0, np.zeros(0, int))}
        self.has_searched = False  # with a beam

    def add(self, support: Array) -> None:
        """Consider these columns, and what is left as the weakest are dropped."""
        if self.system.positive and len(support):
            support = support[positive.least_squares(self.X[:, support], self.y) > 0]
        if not len(support):
            return
        basis, triangle, order = qr(self.X[:, support], mode="economic", pivoting=True, check_finite=False)
        rank = int((np.abs(np.diag(triangle)) > 1e-10).sum())
        inverse = np.linalg.inv(triangle[:rank, :rank])
        loss = np.abs(inverse @ (basis[:, :rank].conj().T @ self.y)) / np.linalg.norm(inverse, axis=1)
        support = support[order[:rank]][np.argsort(-loss, kind="stable")]
        triangle = np.linalg.qr(np.column_stack([self.X[:, support], self.y]))[1]
        squares = np.cumsum(np.abs(np.append(triangle[:, -1], self.system.gap))[::-1] ** 2)[::-1]
        for size in range(1, min(rank, self.most) + 1):
            square = max(float(squares[size]), ROUNDING**2)
            if size in self.best and square >= self.best[size].square:
                continue
            if not self.system.positive or np.linalg.solve(triangle[:size, :size], triangle[:size, -1]).min() > 0:
                self.best[size] = _ScoredSupport(square, np.sort(support[:size]))

    def _margin(self, small: int, large: int) -> float:
        """The logarithm of the factor by which the larger support passes its test against the smaller."""
        share, more = self.best[large].square / self.best[small].square, large - small
        a, b = self.system.noise_parts * (self.n - large) / 2, self.system.noise_parts * more / 2
        tail = float(betainc(a, b, min(share, 1.0)))
        log_tail = math.log(tail) if tail else a * math.log(share) - math.log(a) - float(betaln(a, b))
        return math.log(LEVEL / (more * (more + 1))) - math.log(math.comb(self.p - small, more)) - log_tail

    @property
    def size(self) -> int:
        """Of the support that is chosen."""
        chosen = 0
        for size in sorted(self.best)[1:]:
            chosen = size if self._margin(chosen, size) > 0 else chosen
        return chosen

    @property
    def support(self) -> Array:
        """The one that is chosen."""
        return self.best[self.size].support

    @property
    def residual(self) -> float:
        """Of the support that is chosen, relative to y."""
        return math.sqrt(self.best[self.size].square)

    @property
    def clear(self) -> bool:
        """Whether the choice beats every smaller support by far, so that signal and noise are well apart."""
        size = self.size
        return size > 0 and all(self._margin(small, size) > _CLEAR for small in self.best if small < size)

    def _marginal(self) -> Array:
        """For each marginal column of the choice, by what share the squared residual would rise without it."""
        size = self.size
        square, support = self.best[size]
        inverse = np.linalg.pinv(self.X[:, support])
        rises = (np.abs(inverse @ self.y) / np.linalg.norm(inverse, axis=1)) ** 2 / square
        parts = self.system.noise_parts
        critical = betaincinv(parts * (self.n - size) / 2, parts / 2, LEVEL / 2 / (self.p - size + 1))
        return np.asarray(rises[rises * critical < _MARGINAL**2 * (1 - critical)])

    @property
    def stands_out(self) -> bool:
        """Whether the choice is clear, or would be but for a small share of its columns."""
        return self.clear or (self.size > 0 and len(self._marginal()) < _MARGINAL_SHARE * self.size)

    @property
    def fades(self) -> bool:
        """Whether the chosen coefficients run down into the noise with no gap, so that many more may lie below it.

        Then many columns are marginal, and together they explain at least half as much as is left unexplained.
        """
        if not self.size or self.stands_out:
            return False
        marginal = self._marginal()
        return bool(len(marginal) >= _FEWEST_MARGINAL and marginal.sum() >= 0.5)

    def fit(self) -> Fit:
        """Least squares on the chosen support."""
        return Fit(*self.system.refit(self.support))

    def sparsest_within(self, tol: float) -> Fit | None:
        """The fit on the smallest support seen that leaves at most this share of y."""
        supports = (best.support for _, best in sorted(self.best.items()) if best.square <= tol**2)
        return next(filter(None, (settle(self.system, support, tol) for support in supports)), None)

    def _views(self) -> Iterator[tuple[Array, Array]]:
        """As measured, the noise is even. Shrinking the few directions that all columns share makes them less alike."""
        singular = self.system.singular_values
        yield self.X, self.y
        for cap in (np.median(singular[singular > 1e-2 * singular.max()]), singular.min()):
            if singular.max() > 3 * cap:
                shrink = np.minimum(cap / singular, 1.0)
                yield self.X * shrink[:, None], self.y * shrink
            if cap < 3 * singular.min():
                return

    def search(self, width: int, tol: float) -> Iterator[Fit | None]:
        """Collect what beams of this width find, and yield any fit that is within `tol`."""
        self.has_searched = True
        if self.system.rank == self.p or self.p < 2 * self.most:  # a beam stops short of the largest sizes
            self.add(np.flatnonzero(self.system.live))
        for k, (rows, target) in enumerate(reversed(list(self._views()))):
            previous, kept = 1.0, min(width, 128) if k and rows is self.X else width
            for square, support in search.levels(self.system, rows, target, kept):
                if len(support) % (len(support) // 16 or 1) == 0 or square < previous / 2:
                    self.add(np.array(support))
                    chosen = self.best[self.size]
                    if chosen.square <= tol**2 and (fit := settle(self.system, chosen.support, tol)) is not None:
                        yield fit
                        if fit.exact:
                            return
                    if len(support) > 2 * len(chosen.support) + _AHEAD:
                        break
                previous = square

    def stages(self, others: Iterable[Stage], effort: float, tol: float) -> Iterator[Stage]:
        """Beams that collect candidates, in order of cost among the other stages, which look for an exact fit."""
        if not self.most or not self.y.any():
            return
        beams = [
            Stage("search", work, partial(self.search, width, tol), width <= 16)
            for width, work in search.ladder(self.system.rank, self.system.p, effort, self.system.parts)
        ]
        for stage in sorted([*beams, *others], key=lambda stage: stage.work):
            if stage.work > _ENOUGH * max(effort, 1) and stage is not beams[0] and self.clear:
                return
            yield stage


def deviation(system: System, fit: Fit) -> float:
    """The estimate of the noise's standard deviation, in a row whose scale is 1."""
    return 0.0 if fit.exact else system.size * fit.residual / math.sqrt(max(system.draws - fit.size, 1))


def searched(system: System, effort: float) -> BestSupports:
    """What beams alone find with this effort."""
    candidates = BestSupports(system)
    for stage in candidates.stages([], effort, 0.0):
        list(stage.run())
    return candidates
