"""The verdicts on (22) to (27), on ε and on a, against rational arithmetic."""

import math
from collections.abc import Sequence
from fractions import Fraction as F
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from lvfan import conditions
from lvfan.inputs import EPS, Array
from lvfan.paper import instances
from lvfan.paper.judging import judge_floats, judge_proof
from lvfan.paper.ledger import Ledger, self_check
from lvfan.paper.oracles import rational, ties
from lvfan.penalties import L1, SICA, Penalty


def tied_instance(rng: Generator, penalty: Penalty, lam: float) -> tuple[Array, Array, float]:
    """X, β₀ and an ε at which (22) is mostly at or next to a tie."""
    X, beta = ties.problem(rng)
    eps = instances.smallest(beta) * float(rng.choice([0, 0, 0.25, 0.5]))
    value = rational.vertex_maxima(rational.loadings(X, beta), beta[beta != 0], penalty, eps, lam).max()
    return ties.towards_a_tie(rng, X, beta, rational.slope(penalty, 0) / value) if value else X, beta, eps


@self_check(
    "theorem-2-verdicts",
    "(22), (23), (26), (27)",
    "lvfan's proofs of these conditions are right even at a tie, and its ordinary verdicts are right or borderline.",
    share=0.4,
)
def box_verdicts(rng: Generator, ledger: Ledger) -> bool:
    condition = str(rng.choice(["22", "22", "23", "26", "27"]))
    penalty, lam = ties.penalty(rng)
    penalty = {"22": penalty, "26": SICA(lam)}.get(condition, L1())
    X, beta, eps = tied_instance(rng, penalty, lam)
    eps = eps if condition in ("22", "26") else 0.0
    check = {
        "22": partial(conditions.recoverable, X, beta, penalty, lam=lam, eps=eps),
        "23": partial(conditions.irrepresentable, X, beta, strict=True),
        "26": partial(conditions.admissible, X, beta, lam, eps=eps),
        "27": partial(conditions.irrepresentable, X, beta),
    }[condition]
    rows = rational.loadings(X, beta)
    b = beta[beta != 0]
    outside = np.flatnonzero(beta == 0).tolist()
    values = rational.vertex_maxima(rows, b, penalty, eps, lam)
    bound = rational.slope(penalty, 0)
    relation = "<" if condition in ("22", "23") else "<="
    kappa, spread = ties.conditioning(X, beta)
    most = 500 * EPS * float(bound) * (1 + kappa**2 * spread)
    found = [(check(rigorous=True), 4 * EPS * float(values.max()))]
    judge_proof(ledger, found[0][0], values.max(), relation, bound)
    if kappa < 1e12:
        found.append((check(), most))
        judge_floats(ledger, found[1][0], values.max(), relation, bound, most)
    for verdict, error in found:
        witness = verdict.witness
        every = np.zeros(len(beta))
        every[outside] = values
        assert witness.v is not None and witness.column is not None
        named = verdict.condition, witness.name
        ledger.expect("the condition and the column are named", named == (condition, f"x{witness.column + 1}"))
        ledger.close("every column's value", witness.values, every, 1, error + 1e-30)
        attained = abs(rows[outside.index(witness.column)] @ rational.signed_slopes(penalty, witness.v, lam))
        ledger.close("the worst column attains the maximum at v", attained, values.max(), 1, most)
        ledger.at_most("v lies in V_ε", np.abs(witness.v - b).max(), eps + 2 * EPS * np.abs(b).max())
    return True


@self_check("theorem-2-eps", "(22)", "(22) holds below the largest ε that lvfan reports, and not above.", share=0.05)
def largest_eps(rng: Generator, ledger: Ledger) -> bool:
    penalty, lam = ties.penalty(rng)
    X, beta, _ = tied_instance(rng, penalty, lam)
    if ties.conditioning(X, beta)[0] > 1e12:
        return False
    rows = rational.loadings(X, beta)
    top = instances.smallest(beta)

    def holds(eps: float) -> bool:
        inside = min(F(eps), F(top) * (1 - F(1, 10**40)))
        return rational.vertex_maxima(rows, beta[beta != 0], penalty, inside, lam).max() < rational.slope(penalty, 0)

    rigorous = rng.random() < 0.5
    widest = conditions.largest_eps(X, beta, penalty, lam=lam, rigorous=rigorous)
    ledger.expect("there is none exactly when (22) fails at 0+", (widest is None) != holds(0), widest)
    if widest is not None:
        ledger.expect("(22) holds up to it", 0 < widest <= top and holds(widest), widest)
        above = math.nextafter(widest, math.inf) if rigorous else widest * (1 + 2e-9)
        ledger.expect("and fails just above it", above >= top or not holds(above), widest)
    return True


def gapped(rng: Generator) -> tuple[Array, Array, float]:
    """Terms of both signs and unequal coefficients, so that (26) has gaps, or touches its bound at one a."""
    if rng.random() < 0.4:
        # c·(a/(a + 1))² − d·(a/(a + t))² is stationary at a = 1, and is scaled to be 1 there.
        t = float(rng.choice([3, 7, 15]))
        c = 8 * t
        d = (t + 1) ** 3
        peak = c / 4 - d / (t + 1) ** 2
        return np.array([[peak, 0, c], [0, peak, -d]]), np.array([1, t, 0]), 0.0
    X = np.column_stack([np.eye(3), rng.integers(-12, 13, (3, 2)) / 2])
    return X, np.append(rng.permutation([0.125, -2, 32]), [0, 0]), float(rng.choice([0, 0.0625]))


@self_check("theorem-3-ranges", "(26)", "(26) holds on the listed ranges of a, to the digits vouched for.", share=0.04)
def ranges(rng: Generator, ledger: Ledger) -> bool:
    shape = float(rng.choice([0.5, 3, math.inf]))
    X, beta, eps = gapped(rng) if rng.random() < 0.4 else tied_instance(rng, SICA(shape), 1)
    kappa, spread = ties.conditioning(X, beta)
    if kappa > 1e12:
        return False
    rows = rational.loadings(X, beta)

    def load(a: float) -> F:
        return rational.vertex_maxima(rows, beta[beta != 0], SICA(a), eps).max() / rational.slope(SICA(a), 0)

    proven = conditions.optimal_a(X, beta, rigorous=True, eps=eps)
    ordinary = conditions.optimal_a(X, beta, eps=eps)
    ledger.same(
        "only the proof is called one", (proven.proven, proven.borderline, ordinary.proven), (True, False, False)
    )
    ends = [end for interval in proven.intervals for end in interval]
    ordered = ends == sorted(ends) and (ends[0], ends[-1]) == (0, proven.a_opt)
    ledger.expect("the ranges are in order, from 0 to a_opt", ordered)
    for low, high in proven.intervals:
        outward = [math.nextafter(low, 0), math.nextafter(high, math.inf)]
        ledger.expect("(26) holds at the ends of a proven range", all(load(a) <= 1 for a in (low, high) if a))
        ledger.expect("and fails one float beyond", all(load(a) > 1 for a in outward if 0 < a < 1e308))
    finite = sorted({end for end in ends if 0 < end < math.inf})
    between = [math.sqrt(low * high) for low, high in pairwise(finite)]
    marks = [a for each in ordinary.undecided for a in each if a < math.inf]
    for a in (shape, 1.0, math.inf, *between, *marks, *(10 ** rng.uniform(-2, 3, 6))):
        met = load(a) <= 1
        ledger.expect("(26) holds on the proven ranges and nowhere else", met == _within(a, proven.intervals))
        if not _within(a, ordinary.undecided):
            listed = _within(a, ordinary.intervals), _within(a, ordinary.certain)
            ledger.expect("so it does on the ordinary ones, where they are decided", listed == (met, met))
        elif a in marks:
            most = 5000 * EPS * (1 + kappa**2 * spread)
            ledger.at_most("what is undecided is within rounding of a tie", abs(load(a) - 1), most)
    for result in (proven, ordinary):
        ledger.expect("every true end lies in an undecided range", all(_within(a, result.undecided) for a in finite))
        ledger.same("ε and a_opt are those of the ranges", (result.eps, result.a_opt), (eps, result.intervals[-1][1]))
    if not ordinary.borderline:
        ledger.expect("unless borderline, floats find every range", len(ordinary.intervals) == len(proven.intervals))
        ledger.close("and their ends", np.log(np.ravel(ordinary.intervals)[1:]), np.log(ends[1:]), 0.01, 1)
    elif kappa * spread < 100:
        tight = min(abs(load(a) - 1) for a in (1.0, math.inf))
        ledger.at_most("a borderline answer on a mild design has a tie behind it", tight, 1e-6)
    return True


def _within(a: float, ranges: Sequence[tuple[float, float]]) -> bool:
    return any(low <= a <= high for low, high in ranges)
