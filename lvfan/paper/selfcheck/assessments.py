"""What `assess` puts together from the single verdicts, and what it refuses."""

import math
from fractions import Fraction as F
from functools import partial

import numpy as np
from numpy.random import Generator

from lvfan import conditions
from lvfan.inputs import InputError
from lvfan.paper import instances
from lvfan.paper.ledger import Ledger, self_check
from lvfan.paper.oracles import probes, rational, ties
from lvfan.paper.selfcheck.box import gapped, tied_instance
from lvfan.paper.selfcheck.penalties import refuses
from lvfan.penalties import L1, SICA, Penalty


@self_check(
    "theorem-2-check",
    "(18)–(27)",
    "The lines of one report agree with rational arithmetic, and the a and the λ that it chooses meet the conditions.",
    share=0.04,
)
def report(rng: Generator, ledger: Ledger) -> bool:
    penalty, lam = ties.penalty(rng)
    X, beta, eps = gapped(rng) if rng.random() < 0.3 else tied_instance(rng, penalty, lam)
    if ties.conditioning(X, beta)[0] > 1e3:
        return False
    rigorous = rng.random() < 0.4
    found = conditions.assess(X, beta, penalty, eps=eps, rigorous=rigorous, sharp=False)
    rows = rational.loadings(X, beta)

    def margin(rule: Penalty, radius: float) -> F:
        return rational.slope(rule, 0) - rational.vertex_maxima(rows, beta[beta != 0], rule, radius, found.lam).max()

    for key, met in (("22", margin(penalty, eps) > 0), ("23", margin(L1(), 0) > 0), ("27", margin(L1(), 0) >= 0)):
        status = found.conditions[key].status
        excused = status == "borderline" and not rigorous
        ledger.expect("each line has its true status", excused or status == ("holds" if met else "fails"), status)
    if found.largest_eps:
        ledger.above("the margin of (22) below the largest ε", margin(penalty, found.largest_eps * (1 - 1e-15)), 0)
    ledger.above("the margin of (22) at the suggested a", margin(SICA(found.suggested_a), eps), 0)
    ledger.expect("(18) is solved at the chosen λ", found.conditions["18"].holds)
    return True


@self_check("theorem-2-singular", "Theorems 1 to 3", "A support is refused exactly if Q is singular.", share=0.3)
def singular(rng: Generator, ledger: Ledger) -> bool:
    X = rng.integers(-1, 2, (rng.integers(2, 5), 5)) * 2.0 ** rng.integers(-40, 40, 5)
    beta = rng.permutation([0, 1.0, 2, -1, float(rng.integers(2))])
    dependent = rational.rank(X[:, beta != 0]) < np.count_nonzero(beta)
    for rigorous in (False, True):
        refused = refuses(partial(conditions.irrepresentable, X, beta, rigorous=rigorous))
        ledger.expect("the refusal, against the exact rank", refused == dependent, refused, dependent)
    return True


@self_check(
    "theorem-1-lambda",
    "(18)–(20)",
    "For a given y, lvfan checks Theorem 1 at a λ that leaves (19) and (20) nearly as much room as any.",
    share=0.01,
)
def favourable(rng: Generator, ledger: Ledger) -> bool:
    beta = np.array([1.0, -2, 0, 0]) * instances.decades(rng, -3, 3)
    unit = instances.decades(rng, -6, 6)
    X = rng.standard_normal((30, 4)) * unit
    penalty = SICA(beta[0] * instances.decades(rng, -1.5, 0))
    y = X @ beta + 0.1 * beta[0] * unit * rng.standard_normal(30)
    scale = instances.decades(rng, -8, 8) if rng.random() < 0.5 else None
    found = conditions.assess(X, beta, penalty, y=y, scale=scale, sharp=False)

    def load(lam: float) -> float:
        try:
            b = conditions.oracle_estimate(X, y, beta, penalty, lam, scale=scale or 1)
        except InputError:
            return math.inf
        weight = (scale or 1) * lam
        rho = probes.definition(penalty)
        z = X.T @ (y - X @ b) / weight
        slope = probes.slope(rho, 0)
        ledger.close("the estimate solves (18)", z[:2], probes.signed_slopes(rho, b[:2]), 1e-7, slope)
        bend = max(probes.bend(rho, abs(t)) for t in b[:2])
        return max(np.abs(z[2:]).max() / slope, weight * bend / np.linalg.svd(X[:, :2])[1][-1] ** 2)

    ledger.same(
        "Λ is as given, and the proof's limit does not apply", (found.scale, found.proof_limit), (scale or 1, None)
    )
    ratio = load(found.lam) / min(map(load, found.lam * np.geomspace(0.01, 100, 21)))
    ledger.at_most("the load there, over the least on a finer grid", ratio, 1.3)
    return True
