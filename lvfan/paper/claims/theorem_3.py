"""Theorem 3, its proof, and the remark after it."""

import math
from itertools import pairwise, product

import numpy as np
import sympy as sp
from numpy.random import Generator

from lvfan import conditions
from lvfan.paper import examples, instances
from lvfan.paper.ledger import Ledger, Section
from lvfan.paper.oracles import probes, rational
from lvfan.penalties import SICA
from lvfan.symbolic import derive_sica
from lvfan.symbolic.sica import a

claim = Section("Theorem 3 and Example 1: the SICA penalty nearest to L1 that still recovers it").claim


@claim(
    "theorem-3",
    "Theorem 3, (24)–(27)",
    "a_opt is the largest a in (26)",
    "The least concave SICA that meets (22) has the largest a that meets (26). That a is positive, and it is ∞ "
    "exactly when (27) holds.",
    r"a_{\mathrm{opt}}(\epsilon) = \max\{a : \max_j \max_u |\langle x_j, u\rangle| \leq 1 + a^{-1}\}",
)
def optimal(rng: Generator, ledger: Ledger, kind: str | None = None) -> bool:
    X, beta = instances.problem(rng, kind)
    X = instances.near_the_bound(rng, X, beta, conditions.irrepresentable(X, beta).value, 1.0, reach=1.6)
    eps = instances.smallest(beta) * rng.uniform(0, 0.9)
    rows = rational.loadings(X, beta).astype(float)
    b = beta[beta != 0]
    at_infinity = np.abs(rows @ np.sign(b)).max()
    if abs(at_infinity - 1) < 1e-6:  # see theorem-3-tie
        return False
    found = conditions.optimal_a(X, beta, eps=eps)
    vertices = np.abs(b) + eps * np.array(list(product((-1, 1), repeat=len(b))))

    def load(shape: float) -> float:
        """The left side of (26) over the right, by (11) at every vertex of V_ε."""
        return np.abs((shape / (shape + vertices)) ** 2 @ (rows * np.sign(b)).T).max()

    ledger.above("a_opt", found.a_opt, 0)
    ledger.expect("a_opt = ∞ exactly when (27) holds", math.isinf(found.a_opt) == (at_infinity <= 1))
    ends = [end for interval in found.intervals for end in interval if 0 < end < math.inf]
    for end in ends:
        ledger.close("(26) is an equality at each end of a range", load(end), 1, 1e-6)
    between = [math.sqrt(low * high) for low, high in pairwise(ends)]
    for shape in (*between, *(instances.smallest(beta) * np.geomspace(1e-3, 1e6, 28))):
        if abs((ratio := load(shape)) - 1) > 1e-6:
            listed = any(low <= shape <= high for low, high in found.intervals)
            ledger.expect("(26) holds on the listed ranges and nowhere else", listed == (ratio < 1))
    low, high = found.intervals[-1]
    inside = high if math.isinf(high) else max(0.9 * high, (low + high) / 2)
    verdict = conditions.admissible(X, beta, inside, eps=eps)
    ledger.expect("admissible agrees just below a_opt", verdict.status != "fails")
    ledger.above("least slope of (3) there", probes.least_null_slope(rng, X, beta, probes.definition(SICA(inside))), 0)
    return True


@claim(
    "theorem-3-remark",
    "remark after Theorem 3",
    "every a below a_opt recovers β₀",
    "Every a below a_opt makes β₀ a local minimiser of (3).",
    r"a \in (0, a_{\mathrm{opt}})\ \Rightarrow\ \beta_0\ \mathrm{is\ a\ local\ minimiser}",
    "exact counterexample",
    expected="refuted",
    instead="The values of a that meet (26) need not form an interval. Only those inside one of its ranges are safe.",
)
def below_a_opt(rng: Generator, ledger: Ledger) -> bool:
    X, beta, null = (np.array(v, dtype=object) for v in (examples.GAP_X, examples.GAP_BETA, examples.GAP_NULL))
    found = conditions.optimal_a(X, beta)
    unbounded = conditions.identifiable(X, beta).holds and math.isinf(found.a_opt)
    ledger.expect("β₀ is identifiable, and a_opt = ∞", unbounded)
    slope = sum(rational.slope(SICA(1), b) * (h if b else abs(h)) for b, h in zip(beta, null, strict=True))
    descends = not (X @ null).any() and slope < 0
    ledger.counterexample("at a = 1, the slope of (3) along a null vector", descends, float(slope), "≥ 0")
    terms = zip(X[:2, 2], beta[:2], strict=True)
    gap = sp.together(sum(sp.Rational(A) * a**2 / (a + sp.Rational(b)) ** 2 for A, b in terms) - 1)
    roots = [float(root) for root in sp.Poly(sp.numer(gap), a).real_roots() if root > 0]
    ends = [end for interval in found.intervals for end in interval]
    ledger.expect("(26) holds on two ranges", len(ends) == 4 == len(roots) + 2)
    for end, root in zip(ends[1:], roots, strict=False):
        ledger.close("their ends, against exact roots", end, root, 1e-11)
    return True


@claim(
    "theorem-3-tie",
    "Theorem 3(b), (25)",
    "L1 is optimal even at a tie",
    "Whenever (27) holds, equality included, L1 attains the least concavity among the SICA penalties that meet (22).",
    r"(27)\ \Rightarrow\ \inf_{\rho_a \in P_\epsilon} \kappa(\rho_a) = 0",
    "exact counterexample",
    expected="corrected",
    instead="True under the strict (23). With equality in (27), a = ∞ can meet (26) in isolation while every "
    "large finite a breaks it, so that definition (25) gives a finite a_opt. lvfan follows (26), and lists that "
    "point as a range of its own.",
)
def tie(rng: Generator, ledger: Ledger) -> bool:
    X, beta = (np.array(v, dtype=object) for v in (examples.CLIFF_X, examples.CLIFF_BETA))
    weak, strict = (conditions.irrepresentable(X, beta, strict=flag, rigorous=True) for flag in (False, True))
    ledger.expect("proven: (27) holds and (23) fails", weak.holds and strict.status == "fails", weak.value, 1)
    ledger.expect("β₀ is identifiable", conditions.identifiable(X, beta).holds)
    terms = zip(X[:2, 2], beta[:2], strict=True)
    excess = sp.Poly(sp.numer(sp.together(sum(A * a**2 / (a + sp.Rational(b)) ** 2 for A, b in terms) - 1)), a)
    last = max(excess.real_roots())
    ledger.counterexample("(22) fails for every a above", excess.LC() > 0, float(last), "no such a")
    intervals = conditions.optimal_a(X, beta).intervals
    ledger.expect("lvfan lists a = ∞ apart", intervals[1:] == [(math.inf, math.inf)])
    ledger.close("and ends the first range there", intervals[0][1], float(last), 1e-11)
    return True


@claim(
    "theorem-3-isolated",
    "Theorem 3(a), (25)",
    "(25) and (26) give the same a_opt",
    "A finite a_opt, as (25) defines it, is the largest a that meets (26).",
    r"\sup\{a : (22)\} = \max\{a : (26)\}",
    "exact counterexample",
    expected="corrected",
    instead="True unless that largest a is isolated: (26) can hold with equality at one a and fail just below it. "
    "SICA with that a still recovers β₀ if ε > 0.",
)
def isolated(rng: Generator, ledger: Ledger) -> bool:
    X = examples.floats(examples.LONE_X)
    beta = examples.floats(examples.LONE_BETA)
    ledger.expect("β₀ is identifiable", conditions.identifiable(X, beta).holds)
    # (26) is two inequalities, one for each sign of column 3, at opposite corners of V_ε.
    rising = sp.Rational(26, 9) * (a / (a + 3 - 2)) ** 2 - 10 * (a / (a + 7 + 2)) ** 2 - 1
    falling = 10 * (a / (a + 7 - 2)) ** 2 - sp.Rational(26, 9) * (a / (a + 3 + 2)) ** 2 - 1
    (first, second), (third,) = (
        [root for root in sp.Poly(sp.numer(sp.together(side)), a).real_roots() if root > 0]
        for side in (rising, falling)
    )
    lone = second == third == 3 and rising.subs(a, sp.Rational(11, 4)) > 0 and falling.subs(a, 4) > 0
    ledger.counterexample("(26) holds at a = 3, but (22) only below", lone, float(first), 3)
    found = conditions.optimal_a(X, beta, eps=2, rigorous=True)
    ledger.expect("lvfan proves that a = 3 stands apart", found.intervals[1:] == [(3, 3)])
    ledger.close("and where the first range ends", found.intervals[0][1], float(first), 1e-15)
    return True


@claim(
    "theorem-3-proof",
    "(55)",
    "the last equality of (55)",
    "The least concavity over the admissible penalties equals the largest admissible a.",
    r"\inf 2(a^{-1} + a^{-2}) = \sup a",
    "exact counterexample",
    expected="corrected",
    instead="The least concavity is attained at the largest a; it does not equal it. The theorem stands.",
)
def concavity_is_not_a(rng: Generator, ledger: Ledger) -> bool:
    found = conditions.optimal_a([[1, 4], [0, 1]], [1, 0]).a_opt
    ledger.close("a_opt for X = [[1, 4], [0, 1]] and β₀ = (1, 0)", found, 1)
    kappa = derive_sica().max_concavity
    ledger.counterexample("κ at that a", kappa.subs(a, 1) != 1, kappa.subs(a, 1), 1)
    ledger.expect("κ falls with a, so its infimum is at the supremum", sp.factor(kappa.diff(a)).is_negative)
    return True
