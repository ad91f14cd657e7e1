"""The search for the free constants c₀, C and uₙ of Theorem 4. It only proposes: `verdicts` judges.

All three are pure numbers, and are taken from short decimals, so that a reader can redo the check from a printout.
"""

import math
from itertools import count

import numpy as np

from lvfan.conditions.weak.verdicts import HIGH, LOW, Setting
from lvfan.inputs import Array

SMALLEST_RISK = 1e-8  # once 1 − probability is this small, a larger uₙ would only raise h
_SPARE = 1 + 1e-6  # the room that is left in each condition, so that rounding cannot decide it
_LARGEST_C = 1 - 1e-9
_C0 = np.append(np.arange(1, 1000) / 1000, [0.9999, 0.99999, 0.999999])
_U = (np.arange(100, 1000) / 10.0 ** np.arange(14, 1, -1)[:, None]).ravel()  # three digits, from 1e-12 to 9.99


def enough_u(p: int, risk: float = SMALLEST_RISK, parts: int = 10) -> float:
    """The first multiple of 1/`parts` at which the probability in (57) is within `risk` of 1."""
    multiples = (k / parts for k in count(1))
    return next(u for u in multiples if 2 / math.sqrt(math.pi) * p / u * math.exp(-u * u / 2) <= risk)


def _just_above(least: Array) -> Array:
    """The next C above each value for which 1 − C has three digits; where there is none, one close to 1."""
    rest = (1 - least) / _SPARE
    unit = 10.0 ** (2 - np.floor(np.log10(rest)))
    return np.where(least <= _LARGEST_C, (unit - np.floor(rest * unit)) / unit, _C0[-1])


class _Proposals:
    """(35) to (39) in floats, for many c₀ at once, with the design's constants at their unfavourable ends."""

    def __init__(self, setting: Setting, c0: Array, C: float | None) -> None:
        self.penalty = setting.penalty
        self.fixed_C = C
        self.start = setting.penalty.slope_at_zero
        self.C1, self.C2, self.D1, self.D2 = (float(v[HIGH]) for v in (setting.C1, setting.C2, setting.D1, setting.D2))
        self.least_eigenvalue = float(setting.least_eigenvalue[LOW])
        self.noise = float(setting.noise[HIGH])
        self.sigma = float(setting.sigma)
        self.weight = float(setting.scale) * self.start
        b0 = setting.geometry.smallest
        sizes = np.unique(setting.geometry.sizes)[:, None]
        self.least_size = c0 * b0
        self.radius = (1 - c0) * b0
        self.spans = sizes - b0 + self.least_size, sizes + self.radius
        # λ(1 − C₂ₙρ′(c₀b₀)/ρ′(0+)) is linear between the values of λ that put a knot of ρ on c₀b₀.
        turns = sorted(filter(None, self.penalty.turning_points(1.0)), reverse=True) if self.penalty.needs_lam else []
        self.nodes = np.outer([0, *(1 / turn for turn in turns), 2 / min(turns, default=1)], self.least_size)
        self.heights = self.nodes.copy()
        self.heights[1:] *= 1 - self.C2 * self.ratio(self.nodes[1:])
        self.rates = np.diff(self.heights, axis=0) / np.diff(self.nodes, axis=0)
        self.heights[-1] = np.inf  # the last piece has no end

    def ratio(self, lam: Array) -> Array:
        return self.penalty.formulas.slope(self.least_size + 0 * lam, lam, self.penalty.parameters) / self.start

    def assess(self, u: Array | float) -> tuple[Array, Array, Array, Array]:
        """For each c₀: the least C in (35), the C taken, the shares of (38) and (37) that are used up, and h/uₙ."""
        u = u * _SPARE
        target = self.noise * u / self.weight
        crossings = self.nodes[:-1] + (target - self.heights[:-1]) / self.rates
        lam = np.where((self.rates > 0) & (self.heights[1:] >= target), crossings, np.inf).min(axis=0)
        solved = lam < np.inf
        lam = np.where(solved, lam, self.nodes[1])
        ratio = self.ratio(lam)
        C = _just_above(self.C2 * ratio) if self.fixed_C is None else np.full_like(ratio, self.fixed_C)
        kappa0 = self.penalty.concavity_range(*self.spans, lam)[HIGH].max(axis=0)
        loads = (
            self.C1 * (u * self.D1 * self.sigma + self.weight * lam * ratio) / self.radius,
            u * kappa0 * self.noise / (self.least_eigenvalue * (1 - C) * self.start),
        )
        return self.C2 * ratio, C, np.where(solved, loads, np.inf), (self.D1 + ratio * self.D2) / (1 - C)

    def largest_u(self, ceiling: float, allowed_C: float) -> float:
        """By bisection, for each c₀. (35) and (38) only get harder as uₙ rises; for SCAD and MCP, (37) can ease again.

        So the first round leaves out (37), and the second goes lower only where (37) then fails.
        """
        ladder = np.append(_U[: _U.searchsorted(ceiling)], ceiling)
        top = np.full(len(self.radius), len(ladder) - 1)

        def met(rung: Array, conditions: int) -> Array:
            least_C, _, loads, _ = self.assess(ladder[rung])
            return (least_C <= allowed_C) & (loads[:conditions].max(axis=0) <= 1)

        for conditions in (1, 2):
            low = np.where(met(top, conditions), top, 0)
            while (top - low > 1).any():
                middle = (low + top) // 2
                passed = met(middle, conditions)
                low = np.where(passed, middle, low)
                top = np.where(passed, top, middle)
            top = low
        return float(ladder[top.max()])


@np.errstate(all="ignore")  # a candidate that overflows or divides by zero is simply a bad one
def choose(setting: Setting, c0: float | None, C: float | None, u: float | None) -> tuple[float, float, float]:
    """Values for those of c₀, C and uₙ that are None: the largest uₙ up to `enough_u`, and then the smallest h.

    If no candidate meets all the conditions, it is the one nearest to (35), and then to (37) and (38).
    """
    grid = _C0 if c0 is None else np.array([c0])
    candidates = _Proposals(setting, grid, C)
    # Where (35) has no room to spare, as at a tie, the search goes on among the candidates that come nearest.
    allowed_C = max(C / _SPARE if C else _LARGEST_C, candidates.assess(u or _U[0])[0].min())
    u = u or candidates.largest_u(enough_u(setting.geometry.p), allowed_C)
    least_C, taken, loads, h = candidates.assess(u)
    load = loads.max(axis=0)
    k = np.lexsort((-grid, load, np.where(load <= 1, h, np.inf), least_C > allowed_C))[0]
    return float(grid[k]), float(taken[k]), u
