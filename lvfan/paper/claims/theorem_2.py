"""Theorem 2, its proof, the remarks after it, and the sharp test that completes it."""

from fractions import Fraction as F

import numpy as np
from numpy.random import Generator

from lvfan import conditions
from lvfan.inputs import Array
from lvfan.paper import examples, instances
from lvfan.paper.ledger import Ledger, Section
from lvfan.paper.oracles import definitions, probes, rational
from lvfan.penalties import L1, SICA, Penalty
from lvfan.recovery.convex import basis_pursuit

claim = Section("Theorem 2: when a concave penalty recovers a sparse signal").claim


def _instance(rng: Generator, kind: str | None) -> tuple[Array, Array, Penalty, float, float]:
    """X, β₀, a penalty, λ and ε, for which (22) is mostly close to its bound."""
    X, beta = instances.problem(rng, kind)
    penalty, lam = instances.penalty(rng, instances.smallest(beta))
    eps = instances.smallest(beta) * rng.uniform(0, 0.9) ** 2
    verdict = conditions.recoverable(X, beta, penalty, eps=eps, lam=lam)
    return instances.near_the_bound(rng, X, beta, verdict.value, verdict.bound), beta, penalty, lam, eps


@claim(
    "theorem-2",
    "Theorem 2, (22)",
    "(22) makes β₀ a local minimiser",
    "If no outside column correlates with any dual vector of the box V_ε as strongly as ρ′(0+), then β₀ is a "
    "local minimiser of (3).",
    r"\max_{j \notin M_0} \max_{u \in U_\epsilon} |\langle x_j, u\rangle| < \rho'(0+)",
)
def sufficient(rng: Generator, ledger: Ledger, kind: str | None = None) -> bool:
    X, beta, penalty, lam, eps = _instance(rng, kind)
    if not conditions.recoverable(X, beta, penalty, eps=eps, lam=lam):
        return False
    least = probes.least_null_slope(rng, X, beta, probes.definition(penalty, lam))
    ledger.above("least slope of (3) along the null space", least, 0)
    return True


@claim(
    "theorem-2-box",
    "(22)",
    "(22) has a closed form",
    "The maximum over V_ε lies at a vertex that can be written down, and (22) is free of the units of X.",
    r"\max_{v \in V_\epsilon} |A\bar\rho(v)| = |A\,\mathrm{mid}| + |A|\,\mathrm{halfwidth}",
    share=0.5,
    addition=True,
)
def box(rng: Generator, ledger: Ledger, kind: str | None = None) -> bool:
    from scipy.optimize import minimize

    X, beta, penalty, lam, eps = _instance(rng, kind)
    verdict = conditions.recoverable(X, beta, penalty, eps=eps, lam=lam)
    rho = probes.definition(penalty, lam)
    rows = rational.loadings(X, beta).astype(float)
    b = beta[beta != 0]
    bound = probes.slope(rho, 0)
    size = bound * np.abs(rows).sum(axis=1).max()
    if size < 1e-6 * bound:
        return False
    greatest = definitions.vertex_maximum(rows, b, penalty, eps, lam)
    ledger.close("the maximum, against all vertices", verdict.value, greatest, 1e-7, size)
    ledger.close("the bound", verdict.bound, bound)
    assert verdict.witness.v is not None and verdict.witness.column is not None
    row = rows[np.flatnonzero(beta == 0).tolist().index(verdict.witness.column)]
    attained = abs(row @ probes.signed_slopes(rho, verdict.witness.v))
    ledger.close("the reported column and v attain it", attained, verdict.value, 1e-7, size)

    def lowered(w: Array) -> float:
        return -abs(row @ definitions.signed_slopes(penalty, b + eps * w, lam)) / size

    search = minimize(lowered, rng.uniform(-1, 1, len(b)), bounds=[(-1, 1)] * len(b))
    ledger.at_most("SciPy's bounded optimiser finds no more", -search.fun, verdict.value / size + 1e-7)
    rescaled = conditions.recoverable(X * instances.decades(rng, -8, 8), beta, penalty, eps=eps, lam=lam)
    ledger.close("X in other units", rescaled.value, verdict.value, 1e-6, size)
    return True


@claim(
    "theorem-2-path",
    "§7.3, (51)–(53)",
    "fits with a small λ lie near β₀",
    "Under (22), every small λ has a strict local minimiser of (4) on the support of β₀, inside V_ε.",
    r"\hat\beta_{M_0} = \beta_{0,M_0} - \lambda Q^{-1}\bar\rho(\hat\beta_{M_0}) \in V_\epsilon",
    share=0.5,
)
def construction(rng: Generator, ledger: Ledger, kind: str | None = None) -> bool:
    X, beta, penalty, lam, eps = _instance(rng, kind)
    inside = X[:, beta != 0]
    if np.linalg.cond(inside) > 1e3:  # beyond, y = Xβ₀ rounds by more than λ
        return False
    if not conditions.recoverable(X, beta, penalty, eps=eps, lam=lam):
        return False
    inverse = np.linalg.inv(inside.T @ inside)
    h = definitions.slope(penalty, 0.0, lam) * np.linalg.norm(inverse, np.inf)
    kappa = definitions.concavity(penalty, 0.0, np.inf, lam)
    weight = 0.5 / max(h / eps, kappa * np.linalg.norm(inverse, 2))  # half the proof's limit on Λλ
    estimate = conditions.oracle_estimate(X, X @ beta, beta, penalty, lam, scale=weight / lam)
    found = conditions.local_minimizer(X, X @ beta, estimate, penalty, lam, scale=weight / lam)
    ledger.expect("(18), (19) and (20) hold at half the largest λ", all(found.verdicts))
    ledger.at_most("the distance from β₀ over ε", np.abs(estimate - beta).max() / eps, 0.5 + 1e-6)
    objective = probes.LocalObjective(X, X @ beta, estimate, probes.definition(penalty, lam), weight)
    ledger.at_most("slope of (4) within the support", objective.gradient(), 1e-11)
    ledger.above("least curvature within the support", objective.least_curvature(), 0)
    return True


@claim(
    "theorem-2-proof",
    "§7.3",
    "the range of λ in the proof",
    "The proof's construction works for every λ below the larger of λ₀ and ε/h.",
    r"\lambda_1 = \lambda_0 \vee (\epsilon/h)",
    "exact counterexample",
    expected="corrected",
    instead="λ₁ must be the smaller of the two. The theorem stands.",
)
def larger_or_smaller(rng: Generator, ledger: Ledger) -> bool:
    # X = (1), β₀ = 1, SICA with a = 1, ε = 1/10: κ = 4 and h = 2. On V_ε, b − β₀ + λρ′(b) rises, and must reach zero.
    eps = F(1, 10)
    lam = F(6, 25)
    convex = F(1, 4)
    small = eps / 2

    def at_lower_end(lam: F) -> F:
        return -eps + lam * 2 / (2 - eps) ** 2

    rootless = lam < max(convex, small) and at_lower_end(lam) > 0
    ledger.counterexample("at λ = 0.24, below the larger, (51) has no root in V_ε", rootless, at_lower_end(lam), "≤ 0")
    ledger.expect("at the smaller it has one", at_lower_end(min(convex, small)) <= 0)
    limit = conditions.assess([[1.0]], [1.0], SICA(1), eps=0.1).proof_limit
    ledger.close("lvfan uses the smaller", limit, min(convex, small))
    return True


@claim(
    "theorem-2-smaller-a",
    "remark after Theorem 2",
    "a smaller a always helps",
    "A smaller a always makes (22) easier to meet.",
    r"(22)\ \mathrm{at}\ a\ \Rightarrow\ (22)\ \mathrm{at\ every}\ a' < a",
    "exact counterexample",
    expected="refuted",
    instead="(22) holds for all a that are small enough, but between two values at which it holds it can fail.",
)
def smaller_a(rng: Generator, ledger: Ledger) -> bool:
    X = examples.floats(examples.GAP_X)
    beta = examples.floats(examples.GAP_BETA)
    proven = {a: conditions.recoverable(X, beta, SICA(a), rigorous=True) for a in (0.125, 1, 100)}
    for a, verdict in proven.items():
        exact = abs(np.array([3, F(-5, 2)]) @ rational.signed_slopes(SICA(a), examples.GAP_BETA[:2]))
        ledger.expect("lvfan's proof agrees with rational arithmetic", verdict.holds == (exact < 1 + 1 / F(a)))
    reversal = proven[100] and proven[1].status == "fails"
    ledger.counterexample("(22) holds at a = 100 and fails at a = 1", reversal, proven[1].value, "< 2")
    ledger.expect("it holds again at a = 1/8", proven[0.125])
    return True


@claim(
    "eq-23",
    "(23)",
    "under (23), L1 recovers β₀",
    "Under the strict irrepresentable condition, basis pursuit returns β₀: L1 and L0 agree.",
    r"\max_{j \notin M_0} |\langle x_j, u_0\rangle| < 1,\quad u_0 = X_{M_0} Q^{-1} \mathrm{sgn}(\beta_{0,M_0})",
    share=0.5,
)
def l1_equivalence(rng: Generator, ledger: Ledger, kind: str | None = None) -> bool:
    X, beta = instances.problem(rng, kind)
    X = instances.near_the_bound(rng, X, beta, conditions.irrepresentable(X, beta).value, 1.0)
    verdict = conditions.irrepresentable(X, beta, strict=True)
    if not verdict:
        return False
    ledger.close("CVXPY's basis pursuit returns β₀", basis_pursuit(X, X @ beta), beta, 1e-6)
    general = conditions.recoverable(X, beta, L1(), eps=instances.smallest(beta) / 2).value
    ledger.close("(22) with L1 is (23), for any ε", general, verdict.value, scale=1)
    return True


@claim(
    "eq-27",
    "(27), remark after (23)",
    "equality in (23) is enough",
    "With equality allowed in (23), L1 and L0 still agree.",
    r"\max_{j \notin M_0} |\langle x_j, u_0\rangle| \leq 1",
    "exact counterexample",
    expected="corrected",
    instead="With equality, β₀ is an L1 minimiser, but it may not be the only one.",
)
def l1_tie(rng: Generator, ledger: Ledger) -> bool:
    X, beta, rival = (np.array(v, dtype=object) for v in (examples.TIE_X, examples.TIE_BETA, examples.TIE_RIVAL))
    weak, strict = (conditions.irrepresentable(X, beta, strict=flag, rigorous=True) for flag in (False, True))
    ledger.expect("proven: (27) holds and (23) fails", weak.holds and strict.status == "fails", weak.value, 1)
    ledger.expect("β₀ is the unique sparsest solution", conditions.identifiable(X, beta).holds)
    same = (X @ rival == X @ beta).all() and sum(abs(rival)) == sum(abs(beta))
    norm = sum(abs(rival))
    ledger.counterexample("a solution with five nonzeros has the same L1 norm", same, norm, f"> {sum(abs(beta))}")
    ledger.close("CVXPY finds no smaller norm", np.abs(basis_pursuit(X, X @ beta)).sum(), sum(abs(beta)), 1e-7)
    return True


@claim(
    "theorem-2-sharp",
    "Theorem 2, sharpened",
    "a linear program decides recovery",
    "The best of all dual vectors decides: below ρ′(0+), β₀ is a strict local minimiser of (3); above, it is none.",
    r"\min\{\|X_{M_0^c}^T u\|_\infty : X_{M_0}^T u = \bar\rho(\beta_{0,M_0})\} < \rho'(0+)",
    addition=True,
    share=0.3,
)
def sharp(rng: Generator, ledger: Ledger, kind: str | None = None) -> bool:
    X, beta = instances.problem(rng, kind)
    penalty, lam = instances.penalty(rng, instances.smallest(beta))
    shortest = conditions.recoverable(X, beta, penalty, lam=lam)
    X = instances.near_the_bound(rng, X, beta, shortest.value, shortest.bound, 3)
    verdict = conditions.sharp_recoverable(X, beta, penalty, lam=lam)
    rho = probes.definition(penalty, lam)
    least = probes.least_null_slope(rng, X, beta, rho)
    if abs(least) < 1e-4:  # a tie decides nothing
        return False
    ledger.expect("the verdict agrees with the probe", verdict.status == ("holds" if least > 0 else "fails"))
    direction, dual = verdict.witness.direction, verdict.witness.dual
    if direction is not None:
        ledger.at_most("the reported direction descends", probes.null_slopes(rho, beta, direction)[0], 0, strictly=True)
        ledger.close("and lies in the null space", X @ direction, 0, 1e-9, float(np.linalg.norm(X)))
    elif dual is not None:
        slopes = probes.signed_slopes(rho, beta[beta != 0])
        ledger.close("the dual vector fits the support", dual @ X[:, beta != 0], slopes, 1e-7, verdict.bound)
        worst = np.abs(dual @ X[:, beta == 0]).max()
        ledger.at_most("and is below the bound off it", worst, probes.slope(rho, 0), strictly=True)
    return True
