"""What `assess` reports, chooses and refuses, in detail."""

import math
import re

import numpy as np
from trials import trial

from lvfan import conditions
from lvfan.conditions.assessment import suggest
from lvfan.conditions.optimal import OptimalA
from lvfan.inputs import InputError
from lvfan.paper import examples, instances
from lvfan.paper.oracles import definitions, probes, rational, ties
from lvfan.paper.selfcheck.box import gapped, tied_instance
from lvfan.penalties import L1, SICA


@trial("theorem-2-check", instances=50)
def test_report(rng, ledger):
    """The lines of one report agree with rational arithmetic, and the a that it suggests meets (22)."""
    (penalty, lam), rigorous = ties.penalty(rng) if rng.random() < 0.7 else (SICA(1), 1.0), bool(rng.random() < 0.4)
    X, beta, eps = gapped(rng) if rng.random() < 0.3 else tied_instance(rng, penalty, lam)
    if rng.random() < 0.2:  # further rows, which often make the columns independent
        X = np.vstack([X, np.abs(X).max() * np.eye(len(beta))[beta == 0][rng.integers(2) :]])
    if ties.conditioning(X, beta)[0] > 1e3:
        return False
    given = {
        "eps": eps,
        "rigorous": rigorous,
        "lam": lam * (rng.random() < 0.5) * penalty.needs_lam,
        "scale": 3 * (rng.random() < 0.3) * (not penalty.needs_lam),
    }
    sharp = [None, None, False, True][rng.integers(4)]
    found = conditions.assess(
        X, beta, None if penalty == SICA(1) else penalty, sharp=sharp, **{k: v for k, v in given.items() if v}
    )
    rows, b, verdicts = rational.loadings(X, beta), beta[beta != 0], found.conditions

    def margin(rule, radius):
        return rational.slope(rule, 0) - rational.vertex_maxima(rows, b, rule, radius, found.lam).max()

    margins = {"22": margin(penalty, eps), "23": margin(L1(), 0), "26": margin(penalty, eps), "27": margin(L1(), 0)}
    keys = {
        "22",
        "23",
        "27",
        *(["26"] if isinstance(penalty, SICA) else []),
        *(["18", "19", "20", "second_order"] if found.local is not None else []),
    }
    keys |= {
        name for name, key in (("sharp", "22"), ("sharp_l1", "23")) if sharp or (sharp is None and not verdicts[key])
    }
    ledger.expect(
        "the conditions that are reported",
        (set(verdicts), found.sharp_skipped) == (keys, False),
        sorted(verdicts),
        sorted(keys),
    )
    for key in margins.keys() & verdicts.keys():
        truth = "holds" if margins[key] > 0 or (margins[key] == 0 and key in ("26", "27")) else "fails"
        ledger.expect(
            "each has its true status", verdicts[key].status in ((truth,) if rigorous else (truth, "borderline"))
        )
    for name, rule in (("sharp", penalty), ("sharp_l1", L1())):
        if name in verdicts:
            ledger.close("the sharp test has the right penalty", verdicts[name].bound, rational.slope(rule, 0))
    ledger.expect(
        "all or none is proven",
        {found.optimal.proven, *(v.proven for v in verdicts.values() if v.status != "borderline")} == {rigorous},
    )
    low, high = found.eps_enclosure or (1.0, 0.0)
    ledger.expect("the largest ε is the lower end of its enclosure", found.largest_eps == (low or None) and low <= high)
    ledger.expect("which a proof narrows to adjacent floats", not rigorous or high <= math.nextafter(low, math.inf))
    ledger.expect("(22) holds below it", not low or margin(penalty, low * (1 - 1e-15)) > 0)
    ledger.expect("and fails above it", high == instances.smallest(beta) or margin(penalty, high) <= 0)
    ledger.above("the margin of (22) at the suggested a", margin(SICA(found.suggested_a), eps), 0)
    ledger.expect("which is ∞ if (23) holds", math.isinf(found.suggested_a) == verdicts["23"].holds)
    if not found.optimal.borderline and math.isfinite(found.suggested_a) and found.optimal.certain[-1][0] == 0:
        top = found.optimal.certain[-1][1]
        ledger.close(
            "and otherwise half of a_opt",
            found.suggested_a / (top / 2 if top < math.inf else instances.smallest(beta)),
            1,
            0.05,
        )
    independent = rational.rank(X) == len(beta)
    if not independent or np.linalg.cond(X) < 1e12:
        ledger.expect("independent columns are noticed", found.independent == independent)
    # The setting in which (18) is solved, from the proof of Theorem 2.
    Q, rho = rational.gram(X, beta), probes.definition(penalty, found.lam)
    kappa = max(probes.bend(rho, t) for t in (0, 1.5 * found.lam))
    h = float(
        rational.slope(penalty, 0) * np.abs(rational.solve(Q, rational.fractions(np.eye(len(b))))).sum(axis=1).max()
    )
    limit = min(
        np.linalg.eigvalsh(Q.astype(float))[0] / kappa if kappa else math.inf,
        (eps or (low or instances.smallest(beta)) / 2) / h,
    )
    ledger.close("the proof's limit on Λλ", found.proof_limit, limit, 1e-6)
    ledger.close("Λλ is half of it", found.lam * found.scale, limit / 2, 0.051)
    fixed = (
        (given["lam"] or instances.smallest(beta) / 2, found.lam)
        if penalty.needs_lam
        else (given["scale"] or 1, found.scale)
    )
    ledger.close("with the other factor as given", fixed[0], fixed[1], 0.051)
    ledger.expect(
        "there (18) is solved", found.local is not None and found.estimate is found.local.solution and verdicts["18"]
    )


@trial("theorem-2-singular", instances=15)
def test_singular(rng, ledger):
    """A singular Q is refused, naming columns that depend on each other; a nearly singular one is decided exactly."""
    n, names = int(rng.integers(2, 5)), list("abcde")
    X, beta = (
        rng.integers(-1, 2, (n, 5)) * 2.0 ** rng.integers(-40, 40, 5),
        rng.permutation([0, 1.0, 2, -1, float(rng.integers(2))]),
    )
    regular = rational.null_vector(X[:, beta != 0]) is None
    for rigorous in (False, True):
        try:
            conditions.assess(X, beta, rigorous=rigorous, sharp=False, names=names)
            blamed = []
        except InputError as error:
            listed = re.search(r"columns \(?((?:[a-e], )*[a-e])\b", str(error))
            blamed = listed[1].split(", ") if listed else ["?"]
            ledger.expect(
                "too many nonzeros are given as the cause",
                ("rows" in str(error)) == (np.count_nonzero(beta) > n and X[:, beta != 0].any(axis=0).all()),
            )
        ledger.expect("it is refused exactly if Q is singular", regular != bool(blamed), blamed)
        chosen = np.isin(names, blamed)
        if blamed:
            ledger.expect(
                "the columns named are dependent",
                beta[chosen].all() and rational.null_vector(X[:, chosen]) is not None,
            )
    thin = np.array([[1, 1, rng.integers(1, 4)], [0, 2.0**-70, 0]])
    found = conditions.assess(thin, [1, 1, 0], rigorous=True, sharp=False)
    ledger.expect(
        "what only floats take for singular is proven",
        (found.conditions["27"].value, found.local) == (thin[0, 2], None),
    )


@trial("theorem-2-box", instances=20)
def test_at_the_largest_eps_22_is_an_equality(rng, ledger):
    X, beta = instances.problem(rng)
    penalty, lam = instances.penalty(rng, instances.smallest(beta))
    verdict = conditions.recoverable(X, beta, penalty, eps=instances.smallest(beta) / 4, lam=lam)
    X = instances.near_the_bound(rng, X, beta, verdict.value, verdict.bound)
    widest = conditions.largest_eps(X, beta, penalty, lam=lam)
    if widest is None or widest >= instances.smallest(beta):
        return False
    rows = rational.loadings(X, beta).astype(float)
    bound = definitions.slope(penalty, 0.0, lam)
    value = definitions.vertex_maximum(rows, beta[beta != 0], penalty, widest, lam)
    ledger.close("the two sides", value, bound, 1e-7, bound * np.abs(rows).sum(axis=1).max())


def test_the_ties_behind_two_corrections_are_borderline_in_floats():
    assert conditions.irrepresentable(examples.floats(examples.TIE_X), examples.TIE_BETA).status == "borderline"
    assert conditions.optimal_a(examples.LONE_X, examples.LONE_BETA, eps=2).borderline


@trial("suggested-a", instances=40)
def test_the_suggested_a_is_short_and_inside_even_a_narrow_range(rng, ledger):
    low = 10 ** rng.uniform(-3, 3)
    width = 10 ** rng.uniform(-9, -1)
    high = low * (1 + width)
    a = suggest(OptimalA(high, [(0.0, low / 2), (low, high)], 0.0), False, 1.0)
    ledger.expect("it is inside", low < a < high, a, (low, high))
    ledger.same("with no more digits than the width calls for", float(f"{a:.{2 - int(np.log10(width))}e}"), a)


@trial("theorem-2-path", instances=12)
def test_theorem_1_holds_at_the_lam_that_is_chosen(rng, ledger):
    """It is half of what the proof allows, rounded to two digits, so the estimate is about halfway through V_ε."""
    X, beta = instances.problem(rng)
    penalty, lam = instances.penalty(rng, instances.smallest(beta))
    eps = instances.smallest(beta) * rng.uniform(0.05, 0.5)
    if np.linalg.cond(X[:, beta != 0]) > 1e3 or not conditions.recoverable(X, beta, penalty, eps=eps, lam=lam):
        return False
    found = conditions.assess(X, beta, penalty, eps=eps, lam=lam if penalty.needs_lam else None, sharp=False)
    ledger.expect("(18), (19) and (20) hold", all(found.conditions[key] for key in ("18", "19", "20")))
    ledger.at_most("the distance from β₀ over ε", np.abs(found.estimate - beta).max() / eps, 0.53)
