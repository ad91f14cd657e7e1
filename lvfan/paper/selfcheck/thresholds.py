"""The scalar problem (5) as the solvers pose it: at any step, at any scale, and at exact ties."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from mpmath import mpf
from numpy.random import Generator

from lvfan.paper.instances import decades
from lvfan.paper.ledger import Ledger, self_check
from lvfan.paper.oracles.definitions import BuiltIn
from lvfan.paper.oracles.probes import definition, knots, mp
from lvfan.penalties import L0, L1, MCP, SCAD, SICA, Log


def minimisers(penalty: BuiltIn, z: float, step: float, lam: float) -> list[float]:
    """Every global minimiser of (z − θ)²/2 + step·λ·ρ(θ) among the knots and the stationary points, in order."""
    rho = definition(penalty, lam)
    z = mp.mpf(z)
    a = mp.mpf(penalty.a)
    weight = mp.mpf(step) * lam

    def objective(theta: mpf) -> mpf:
        return (z - theta) ** 2 / 2 + weight * rho(theta)

    ends = sorted({mp.zero, z, *(knot for knot in knots(penalty, lam) if knot < z)})
    points = list(ends)
    if isinstance(penalty, Log):  # u = θ + a solves u² − (z + a)u + weight·(a + 1) = 0
        points.append((z - a + mp.sqrt(max((z + a) ** 2 - 4 * weight * (a + 1), 0))) / 2)
    elif isinstance(penalty, SICA) and 0 < a < mp.inf:  # u³ − (z + a)u² + weight·a(a + 1) = 0, by Viète's formula
        angle = mp.acos(max(1 - 27 * weight * a * (a + 1) / (2 * (z + a) ** 3), -1))
        points.append((z + a) * (1 + 2 * mp.cos(angle / 3)) / 3 - a)
    else:  # a parabola on each piece, which three values determine
        for low, high in pairwise(ends):
            left, middle, right = (objective(theta) for theta in (low, (low + high) / 2, high))
            if (bend := left - 2 * middle + right) > 0:
                points.append((low + high) / 2 + (high - low) * (left - right) / (4 * bend))
    values = {theta: objective(theta) for theta in points if theta >= 0}
    least = min(values.values()) * (1 + mp.mpf(10) ** -60)
    return sorted(float(theta) for theta, value in values.items() if value <= least)


def setting(rng: Generator) -> tuple[BuiltIn, float, float]:
    """A penalty, a step and λ. About half of the problems are not convex, and many are near the divide."""
    lam = decades(rng, -4, 3)
    family = rng.choice(6, p=[0.25, 0.3, 0.25, 0.12, 0.04, 0.04])
    past = math.exp(rng.standard_normal() * rng.choice([0.3, 1.5]))  # the step, over the largest that is convex
    if family in (0, 1):
        a = decades(rng, -1, 1) ** rng.choice([1, 2, 8])
        step = past * a * a / (a + 1) / lam
        return (SICA(a), step / 2, lam) if family == 0 else (Log(a), step, lam)
    a = 1 + decades(rng, -1, 1)
    if family in (2, 3):
        return SCAD(a + 1) if family == 2 else MCP(a), past * a, lam
    return L1() if family == 4 else L0(), past, lam


def _crossing(rule: Callable[[float], float], level: float) -> float:
    """The z at which a rule that never falls passes a level."""
    low, high = 1e-30, 1e30
    for _ in range(60):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if rule(middle) > level else (middle, high)
    return high


@self_check(
    "eq-5-steps",
    "(5)",
    "With the penalty weighted by any step, lvfan's rule gives the global minimiser to ten digits of z, on both sides "
    "of each jump and for a from 1e-8 to 1e8.",
    share=0.3,
)
def steps(rng: Generator, ledger: Ledger) -> bool:
    penalty, step, lam = setting(rng)

    def rule(z: float) -> float:
        return penalty.formulas.threshold(z, step, lam, penalty.parameters)

    edges = np.array([_crossing(rule, float(level)) for level in {0, *knots(penalty, lam)}])
    around = np.outer(edges, [1 - 1e-8, 1 + 1e-8, rng.random(), 1 + decades(rng, -3, 0), decades(rng, 0, 1)])
    for z in [*around.ravel().tolist(), edges.max() * decades(rng, 0, 9)]:
        theta = rule(z)
        best = minimisers(penalty, z, step, lam)[0]
        ledger.close("θ, against every stationary point in 80 digits", theta, best, 1e-10, scale=z)
        ledger.expect("θ is exactly zero when the minimiser is", (theta == 0) == (best == 0), theta, best)
    ledger.expect("z = 0 gives zero", rule(0.0) == 0)
    return True


# A penalty, a step, λ, and a z with two global minimisers. No operation on these numbers rounds.
_TIES: list[tuple[BuiltIn, float, float, float]] = [
    (L0(), 1, 2, 2),
    (L0(), 3, 1.5, 3),
    (SICA(3), 1, 2, 2.5),
    (SICA(1.25), 4, 0.5, 2.375),
    (MCP(1), 1, 0.75, 0.75),
    (MCP(3), 3, 0.5, 1.5),
    (MCP(2), 4.5, 5, 15),
    (SCAD(3), 2, 0.5, 1.5),
    (SCAD(4.5), 3.5, 3, 13.5),
    (SCAD(4), 4, 3, 13.5),
    (SCAD(3), 9, 0.25, 1.5),
]


@self_check("eq-5-ties", "(5)", "Of several global minimisers, lvfan's rule gives the one nearest to zero.", share=0.01)
def ties(rng: Generator, ledger: Ledger) -> bool:
    for penalty, step, lam, tie in _TIES:
        ledger.expect("the minimisers tie exactly", len(set(minimisers(penalty, tie, step, lam))) > 1)
        for z in (tie, tie * (1 - decades(rng, -12, 0)), tie * (1 + decades(rng, -12, 0))):
            theta = penalty.formulas.threshold(z, step, lam, penalty.parameters)
            best = minimisers(penalty, z, step, lam)
            ledger.close("θ at the tie and beside it", theta, best[0], 1e-12, scale=z)
    return True


@self_check("eq-5-arrays", "(5)", "Thresholding is odd in z, and acts on each entry of an array.", share=0.1)
def arrays(rng: Generator, ledger: Ledger) -> bool:
    penalty, _, lam = setting(rng)
    z = lam * rng.standard_normal((2, 3)) * [0, 1, 10]
    theta = penalty.threshold(z, lam)
    best = [[math.copysign(minimisers(penalty, abs(v), 1, lam)[0], v) for v in row] for row in z.tolist()]
    ledger.close("each entry", theta, best, 1e-10, scale=np.abs(z).max())
    return True
