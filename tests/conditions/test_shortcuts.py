"""The screens that save work. Each must pass on all that matters, and little else."""

import math
from itertools import combinations

import numpy as np
from trials import trial

from lvfan._internal import balls
from lvfan.conditions import identifiable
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
from lvfan.paper.instances import tied_problem
from lvfan.paper.oracles import rational


def _thresholds(rng, ledger):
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


@trial("spark-screen", instances=30)
def test_screen(rng, ledger):
    """The screens in floats and modulo a prime pass on just those sets of columns that are dependent or fit y."""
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


@trial("theorem-2-sharp-work", instances=5)
def test_work(rng, ledger):
    """The linear program sees a few times as many columns as bind, and the proof starts from its optimal basis."""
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
