"""Theorem 2, its proof, and the remarks after it."""

from fractions import Fraction as F

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize

from lvfan import conditions
from lvfan.inputs import Array
from lvfan.paper import examples, instances
from lvfan.paper.ledger import Ledger, claim
from lvfan.paper.oracles import probes
from lvfan.penalties import L1, SICA, Penalty
from lvfan.recovery.convex import basis_pursuit


def _instance(
    rng: Generator, kind: str | None = None, reach: float = 1.1
) -> tuple[Array, Array, Penalty, float, float]:
    X, beta = instances.problem(rng, kind)
    penalty, lam = instances.penalty(rng, instances.smallest(beta))
    eps = instances.smallest(beta) * rng.uniform(0, 0.9) ** 2
    verdict = conditions.recoverable(X, beta, penalty, eps=eps, lam=lam)
    return instances.near_the_bound(rng, X, beta, verdict.value, verdict.bound, reach), beta, penalty, lam, eps


@claim(
    "theorem-2",
    "Theorem 2, (22)",
    "If no outside column correlates with any dual vector of the box V_ε as strongly as ρ′(0+), then β₀ is a "
    "local minimiser of (3).",
    r"\max_{j \notin M_0} \max_{u \in U_\epsilon} |\langle x_j, u\rangle| < \rho'(0+)",
)
def sufficient(rng: Generator, ledger: Ledger, kind: str | None = None) -> bool:
    X, beta, penalty, lam, eps = _instance(rng, kind)
    if not conditions.recoverable(X, beta, penalty, eps=eps, lam=lam):
        return False
    ledger.above(
        "least slope of (3) along the null space",
        probes.least_null_slope(rng, X, beta, probes.definition(penalty, lam)),
        0,
    )
    return True


@claim(
    "theorem-2-box",
    "(22)",
    "The maximum over V_ε lies at a vertex that can be written down, and (22) is free of the units of X.",
    r"\max_{v \in V_\epsilon} |A\bar\rho(v)| = |A\,\mathrm{mid}| + |A|\,\mathrm{halfwidth}",
    addition=True,
)
def box(rng: Generator, ledger: Ledger, kind: str | None = None) -> bool:
    X, beta, penalty, lam, eps = _instance(rng, kind)
    verdict, rho = conditions.recoverable(X, beta, penalty, eps=eps, lam=lam), probes.definition(penalty, lam)
    rows, b, bound = probes.loadings(X, beta), beta[beta != 0], probes.slope(rho, 0)
    size = bound * np.abs(rows).sum(axis=1).max()
    if size < 1e-6 * bound:
        return False
    ledger.close(
        "the maximum, against all vertices", verdict.value, probes.vertex_maximum(rows, b, rho, eps), 1e-7, size
    )
    ledger.close("the bound", verdict.bound, bound)
    assert verdict.witness.v is not None and verdict.witness.column is not None
    row = rows[np.flatnonzero(beta == 0).tolist().index(verdict.witness.column)]
    ledger.close(
        "the reported column and v attain it",
        abs(row @ probes.signed_slopes(rho, verdict.witness.v)),
        verdict.value,
        1e-7,
        size,
    )
    search = minimize(
        lambda w: -abs(row @ probes.signed_slopes(rho, b + eps * w)) / size,
        rng.uniform(-1, 1, len(b)),
        bounds=[(-1, 1)] * len(b),
    )
    ledger.at_most("SciPy's bounded optimiser finds no more", -search.fun, verdict.value / size + 1e-7)
    rescaled = conditions.recoverable(X * instances.decades(rng, -8, 8), beta, penalty, eps=eps, lam=lam)
    ledger.close("X in other units", rescaled.value, verdict.value, 1e-6, size)
    widest = conditions.largest_eps(X, beta, penalty, lam=lam)
    if widest is not None and widest < instances.smallest(beta):
        ledger.close(
            "at the largest ε, (22) is an equality", probes.vertex_maximum(rows, b, rho, widest), bound, 1e-7, size
        )
    return True


@claim(
    "theorem-2-path",
    "§7.3, (51)–(53)",
    "Under (22), every small λ has a strict local minimiser of (4) on the support of β₀, inside V_ε.",
    r"\hat\beta_{M_0} = \beta_{0,M_0} - \lambda Q^{-1}\bar\rho(\hat\beta_{M_0}) \in V_\epsilon",
    share=0.5,
)
def construction(rng: Generator, ledger: Ledger, kind: str | None = None) -> bool:
    X, beta, penalty, lam, eps = _instance(rng, kind)
    found = conditions.assess(X, beta, penalty, eps=eps, lam=lam if penalty.needs_lam else None, sharp=False)
    if not found.conditions["22"] or np.linalg.cond(X[:, beta != 0]) > 1e3:  # beyond, y = Xβ₀ rounds by more than λ
        return False
    ledger.expect(
        "(18), (19) and (20) hold at the stated λ", all(found.conditions.get(key) for key in ("18", "19", "20"))
    )
    if found.estimate is not None:
        ledger.at_most(
            "the distance from β₀ over ε, at about half the largest λ", np.abs(found.estimate - beta).max() / eps, 0.53
        )
        objective = probes.LocalObjective(
            X, X @ beta, found.estimate, probes.definition(penalty, lam), found.lam * found.scale
        )
        ledger.at_most("slope of (4) within the support", objective.gradient(), 1e-11)
        ledger.above("least curvature within the support", objective.least_curvature(), 0)
    return True


@claim(
    "theorem-2-proof",
    "§7.3",
    "The proof's construction works for every λ below the larger of λ₀ and ε/h.",
    r"\lambda_1 = \lambda_0 \vee (\epsilon/h)",
    "exact counterexample",
    expected="corrected",
    instead="λ₁ must be the smaller of the two. The theorem stands.",
)
def larger_or_smaller(rng: Generator, ledger: Ledger) -> bool:
    # X = (1), β₀ = 1, SICA with a = 1, ε = 1/10: κ = 4 and h = 2. On V_ε, b − β₀ + λρ′(b) rises, and must reach zero.
    eps, lam = F(1, 10), F(6, 25)
    convex, small = F(1, 4), eps / 2

    def at_lower_end(lam: F) -> F:
        return -eps + lam * 2 / (2 - eps) ** 2

    ledger.counterexample(
        "at λ = 0.24, below the larger, (51) has no root in V_ε",
        lam < max(convex, small) and at_lower_end(lam) > 0,
        at_lower_end(lam),
        "≤ 0",
    )
    ledger.expect("at the smaller it has one", at_lower_end(min(convex, small)) <= 0)
    ledger.close(
        "lvfan uses the smaller", conditions.assess([[1.0]], [1.0], SICA(1), eps=0.1).proof_limit, min(convex, small)
    )
    return True


def exact_sica_slope(a: F, beta: list[F], direction: list[F]) -> F:
    """The slope of the objective of (3) from β along a direction, in rational arithmetic."""
    return sum(
        (a * (a + 1) / (a + b) ** 2 * h if b else (1 + 1 / a) * abs(h) for b, h in zip(beta, direction, strict=True)),
        F(0),
    )


@claim(
    "theorem-2-smaller-a",
    "remark after Theorem 2",
    "A smaller a always makes (22) easier to meet.",
    r"(22)\ \mathrm{at}\ a\ \Rightarrow\ (22)\ \mathrm{at\ every}\ a' < a",
    "exact counterexample",
    expected="refuted",
    instead="(22) holds for all a that are small enough, but between two values at which it holds it can fail.",
)
def smaller_a(rng: Generator, ledger: Ledger) -> bool:
    X, beta = examples.floats(examples.GAP_X), examples.floats(examples.GAP_BETA)
    proven = {a: conditions.recoverable(X, beta, SICA(a), rigorous=True) for a in (0.125, 1, 100)}
    for a, verdict in proven.items():
        exact = abs(
            sum(
                A * F(a) * (F(a) + 1) / (F(a) + b) ** 2
                for A, b in zip((F(3), F(-5, 2)), examples.GAP_BETA, strict=False)
            )
        )
        ledger.expect("lvfan's proof agrees with rational arithmetic", verdict.holds == (exact < 1 + 1 / F(a)))
    ledger.counterexample(
        "(22) holds at a = 100 and fails at a = 1", proven[100] and proven[1].status == "fails", proven[1].value, "< 2"
    )
    ledger.expect("it holds again at a = 1/8", proven[0.125])
    return True


@claim(
    "eq-23",
    "(23)",
    "Under the strict irrepresentable condition, basis pursuit returns β₀: L1 and L0 agree.",
    r"\max_{j \notin M_0} |\langle x_j, u_0\rangle| < 1,\quad u_0 = X_{M_0} Q^{-1} \mathrm{sgn}(\beta_{0,M_0})",
)
def l1_equivalence(rng: Generator, ledger: Ledger, kind: str | None = None) -> bool:
    X, beta = instances.problem(rng, kind)
    X = instances.near_the_bound(rng, X, beta, conditions.irrepresentable(X, beta).value, 1.0)
    verdict = conditions.irrepresentable(X, beta, strict=True)
    if not verdict:
        return False
    ledger.close("CVXPY's basis pursuit returns β₀", basis_pursuit(X, X @ beta), beta, 1e-6)
    ledger.close(
        "(22) with L1 is (23), for any ε",
        conditions.recoverable(X, beta, L1(), eps=instances.smallest(beta) / 2).value,
        verdict.value,
        scale=1,
    )
    return True


@claim(
    "eq-27",
    "(27), remark after (23)",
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
    ledger.expect("in floating point the tie is borderline", conditions.irrepresentable(X, beta).status == "borderline")
    ledger.expect("β₀ is the unique sparsest solution", conditions.identifiable(X, beta).holds)
    same = (X @ rival == X @ beta).all() and sum(abs(rival)) == sum(abs(beta))
    ledger.counterexample(
        "a solution with five nonzeros has the same L1 norm", same, sum(abs(rival)), f"> {sum(abs(beta))}"
    )
    ledger.close("CVXPY finds no smaller norm", np.abs(basis_pursuit(X, X @ beta)).sum(), sum(abs(beta)), 1e-7)
    return True
