"""The screens and searches that save work. Each must pass on all that matters, and little else."""

import math
from itertools import combinations
from typing import Any

import numpy as np
from numpy.random import Generator

from lvfan._internal import balls
from lvfan.conditions import WeakOracle, identifiable, weak_oracle
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.sharp import warm_start
from lvfan.conditions.sharp.program import solve
from lvfan.conditions.sharp.simplex import Simplex
from lvfan.conditions.spark import coherence_bound
from lvfan.conditions.spark.identifiability import candidates
from lvfan.conditions.spark.subsets import SubsetScreen, cost, nearly_dependent
from lvfan.conditions.units import row_sizes, unit_columns
from lvfan.inputs import EPS
from lvfan.paper import instances
from lvfan.paper.claims.spark import tied_problem
from lvfan.paper.claims.theorem_4 import PENALTIES, small_design, some_scale
from lvfan.paper.ledger import Ledger, claim
from lvfan.paper.oracles import rational, weak_reference
from lvfan.penalties import L1, SICA, Penalty


def _thresholds(rng: Generator, ledger: Ledger) -> None:
    k, n = int(rng.integers(2, 6)), int(rng.integers(3000, 9000))
    sets = np.array([np.diag([*[1] * (k - 1), share * 1e-12 * k**0.5]) for share in (0.99, 1.01)])
    ledger.expect("k columns are in doubt within 1e-12·√k", nearly_dependent(sets).tolist() == [True, False])
    allowance, bounds = 1e-12 + 4 * n * EPS, []
    for share in (0.95, 1.05):
        mu = 1 / k - share * allowance
        bounds.append(coherence_bound(np.eye(n, 2) @ [[1, mu], [0, math.sqrt(1 - mu * mu)]]))
    ledger.close("the bound 1 + 1/μ allows for rounding", bounds, [k + 1, k + 2], 0)
    ledger.close(
        "a set counts once for each 1,000 operations", [cost(5, 3, n), cost(5, 1, 1999)], [n * 9 // 1000 * 10, 5], 0
    )
    for share, status in ((0.9, "unknown"), (1.1, "holds")):
        found = identifiable(np.column_stack([np.eye(4), np.ones(4)]), [3, 1, 1 + share * 2e-12, 0, 0])
        ledger.expect("a rival is in doubt within 1e-12 of each term", found.status == status, found.status, status)
    X = np.column_stack([rng.standard_normal(3) * 10.0 ** rng.integers(-200, 200), np.zeros(3), [0, -2.5, 0]])
    ledger.close("lengths, also of a zero column", unit_columns(X)[1] / [math.hypot(*X[:, 0]), 1, 2.5], 1)
    sizes = row_sizes(np.outer([2.0**400, 0, 2.0**-400], [1, 0, 1]))
    ledger.close(
        "rows 2⁸⁰⁰ apart are evened out, and a zero row is left",
        np.log2([sizes[0] / sizes[2], sizes[1]]),
        [800, 0],
        1e-6,
    )


@claim(
    "spark-screen",
    "§3.1",
    "The screens in floats and modulo a prime pass on just those sets of columns that are dependent or fit y.",
    r"\mathrm{rank}(X_S,\ X\beta_0) \leq |S|",
    share=0.3,
    addition=True,
)
def screen(rng: Generator, ledger: Ledger) -> bool:
    X, beta = tied_problem(rng)
    support, (n, p) = set(np.flatnonzero(beta).tolist()), X.shape
    if rational.rank(X[:, beta != 0]) < len(support):
        return False
    others = [list(s) for size in range(len(support)) for s in combinations(range(p), size + 1) if set(s) - support]
    truth = [s for s in others if rational.rank(np.column_stack([X[:, s], X @ beta])) <= len(s)]
    geometry = Geometry(X, beta * 0.1)
    ledger.expect("in floats", list(candidates(geometry, False)) == [(s, True) for s in truth])
    ledger.expect("modulo the prime", list(candidates(geometry, True)) == [(s, s in truth) for s in others])
    columns = SubsetScreen(X)
    ledger.expect("a tall X is made square first", columns.floats.shape == columns.residues.shape == (p, min(n, p)))
    _thresholds(rng, ledger)
    batch = next(SubsetScreen(rng.standard_normal((40, 50))).batches(4))
    ledger.close("a batch of sets holds about 200,000 entries", batch.size * 40, 200_000, 0.001)
    return True


@claim(
    "theorem-2-sharp-work",
    "Theorem 2, sharpened",
    "The linear program sees a few times as many columns as bind, and the proof starts from its optimal basis.",
    r"n - s + 1\ \mathrm{columns\ attain\ the\ maximum}",
    share=0.05,
    addition=True,
)
def work(rng: Generator, ledger: Ledger) -> bool:
    for n, s, least, most in ((7, 3, 4, 10), (32, 3, 4, 7), (35, 5, 1.58, 3)):
        X, beta, binding = rng.standard_normal((n, 400)), instances.coefficients(rng, 400, s), n - s + 1
        found = solve(Geometry(X, beta), np.sign(beta[beta != 0]))
        ledger.between(
            f"columns seen for each of {binding} that bind", len(found.working) / binding, 0.999 * least, most
        )
    for p in (4, 12):  # independent columns, and more than rows
        X, beta = rng.standard_normal((5, p)) * 2.0 ** rng.integers(-20, 20, (5, 1)), instances.coefficients(rng, p, 2)
        geometry = Geometry(X, beta)
        simplex = Simplex(geometry, *warm_start(geometry, geometry.signs))
        before = list(simplex.basis)
        best = simplex.solve([balls.rational(sign) for sign in geometry.signs.tolist()])
        ledger.expect("the proof needs no pivot", simplex.basis == before and best.independent == (p == 4))
    flat = solve(Geometry(X[:, :6], np.arange(6) < 2), np.zeros(2))
    ledger.expect("with no slope there is no program", not flat.working.size and not flat.independent)
    return True


@claim(
    "theorem-4-grid",
    "Theorem 4, (34)–(39)",
    "The search for c₀, C and uₙ reaches the ends of its grids, and leaves room for rounding in each condition.",
    r"10^{-3} \leq c_0 \leq 1 - 10^{-6},\quad u_n \geq 10^{-12}",
    share=0.01,
    addition=True,
)
def grids(rng: Generator, ledger: Ledger) -> bool:
    """On X = (1, x; 0, 1) with β₀ = (1, 0)."""

    def choose(x: float, sigma: float, penalty: Penalty, **given: Any) -> WeakOracle:
        return weak_oracle([[1, x], [0, 1]], [1, 0], sigma, penalty, **given)

    nines = [choose(0, 10.0**-k, SICA(1), u=4).c0 for k in range(4, 9)]
    ledger.expect("with less noise, c₀ comes closer to 1", nines == [0.999, 0.9999, 0.99999, 0.999999, 0.999999], nines)
    # For L1 and x = 0, (38) is 2uₙσ ≤ 1 − c₀.
    ledger.close("with much noise, the least c₀ gives the largest uₙ", choose(0, 0.999 / 2 / 0.99901, L1()).c0, 0.001)
    for u, below in ((1e-12, 1e-12), (1.01e-12, 1e-12), (0.1, 0.0999), (1, 0.999), (5.5, 5.49)):
        found = [choose(0, 0.25 / u / (1 + room), L1(), c0=0.5).u for room in (0.9e-6, 1.1e-6)]
        ledger.close("uₙ leaves a millionth of room", found, [below, u])
    found = [choose(1 - 0.5 * (1 + room), 1e-3, L1()).C for room in (0.9e-6, 1.1e-6)]
    ledger.close("and so does C", found, [0.501, 0.5])
    ledger.close("where no C serves, one close to 1 is shown", choose(2, 1e-3, L1()).C, 0.999999)
    return True


@claim(
    "theorem-4-choice",
    "Theorem 4, (34)–(39)",
    "No neighbour of the chosen constants is better: the next uₙ fails, and so does the next C, and the next c₀ has "
    "no smaller h.",
    r"u_n + 10^{-2},\quad C - 10^{-3},\quad c_0 \pm 10^{-3}",
    share=0.3,
    addition=True,
)
def neighbours(rng: Generator, ledger: Ledger) -> bool:
    X, beta = small_design(rng)
    sizes, scale, design = np.abs(beta[beta != 0]), some_scale(rng, X), weak_reference.design_constants(X, beta)
    penalty = PENALTIES[str(rng.choice(list(PENALTIES)))](rng, sizes.min())
    sigma = float(sizes.min() / (design["C1"] * design["D1"])) * instances.decades(rng, -2, 3)
    found = weak_oracle(X, beta, sigma, penalty, scale=scale)
    if found.C is None or found.u is None or found.h is None or not all(found.conditions.values()):
        return False

    def step(value: float) -> float:
        return 10.0 ** (math.floor(math.log10(value * 1.0001)) - 2)

    def room(c0: float, C: float, u: float) -> tuple[float, Any]:
        """The least ratio of a bound to its value, and h."""
        truth = weak_reference.conditions(design, sizes, penalty, sigma, scale, c0, C, u)
        ratios = [truth[key][1] / truth[key][0] if key in truth else 0 for key in ("35", "37", "38")]
        return float(min(ratios)), truth.get("h1", 0) + truth.get("h2", 0)

    if found.probability < 1 - 1e-8:
        ledger.at_most("the room left at the next uₙ", room(found.c0, found.C, found.u + step(found.u))[0], 1 + 1e-4)
    if (lower := found.C - step(1 - found.C)) > 1e-9:
        ledger.at_most("at the next C", room(found.c0, lower, found.u)[0], 1 + 1e-4)
    for c0 in (c0 for c0 in (found.c0 - 1e-3, found.c0 + 1e-3) if c0 > 0 and found.c0 < 0.999):
        left, h = room(c0, found.C, found.u)
        ledger.expect("the next c₀ has no room, or no smaller h", left < 1 + 1e-4 or h > found.h * (1 - 1e-9))
    ledger.expect(
        "c₀ is a multiple of 0.001, or all nines", found.c0 in (round(found.c0, 3), 0.9999, 0.99999, 0.999999)
    )
    return True
