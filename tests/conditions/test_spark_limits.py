"""Where the spark is left open, how its search is limited, and the rescaling behind it."""

import math

import numpy as np
from scipy.sparse import csc_array
from trials import trial

from lvfan.conditions import identifiable, spark
from lvfan.conditions.dependence import PRIME
from lvfan.conditions.units import balanced
from lvfan.paper.instances import in_other_units, tied_problem
from lvfan.paper.oracles import brute_force
from lvfan.paper.selfcheck.spark import check_spark, check_verdict

_MOST_COLUMNS = 200  # of a dependence that `Identifiability` promises to work out


def _near_ties(rng, ledger):
    """x₃ is 3x₁ − x₂ but for a relative error in one entry, or β₀ is (3, −1) but for one."""
    n = int(rng.integers(3, 7))
    X = np.column_stack([np.ones(n), -np.arange(n), 3.0 + np.arange(n), np.arange(1.0, n + 1) ** 3])
    for error, doubtful in ((2.0**-46, True), (2.0**-30, False)):
        moved, beta = X.copy(), np.array([3.0, -1, 0])
        moved[0, 2] *= 1 + error
        found = spark(moved)
        ledger.expect("only rounding leaves doubt", found.nearly_dependent == ((0, 1, 2) if doubtful else None))
        ledger.expect("a near tie is not a tie", spark(moved, rigorous=True).lower > 3 and found.upper > 3)
        for design, b in ((moved[:, :3], beta), (X[:, :3], beta * [1 + error, 1, 1])):
            verdict, proof = identifiable(design, b), identifiable(design, b, rigorous=True)
            check_verdict(ledger, design, b, proof, brute_force.identifiable(design, b))
            expected = "unknown" if doubtful and proof.holds else proof.status
            ledger.expect("a near rival leaves doubt", verdict.status == expected and not verdict.proven)
            if expected == "unknown":
                ledger.close("and is given", verdict.rival, [0, 0, 1])
    X[0, 2] *= 1 + 2.0**-46
    ledger.expect("the doubt is named without a search", spark(X[:, :3], max_subsets=0).nearly_dependent == (0, 1, 2))
    for budget in (0, 99):
        verdict = identifiable(X[:, :3], [1, 1, 1], max_subsets=budget)
        ledger.expect("a nearly dependent support", verdict.status == "unknown" and "x1, x2, x3" in verdict.reason)


def _limits(rng, ledger):
    """Any three columns of a Vandermonde matrix with three rows are independent."""
    p = int(rng.integers(6, 10))
    X, beta = np.vander(np.arange(1.0, p + 1), 3).T, np.arange(p) < 2
    pairs, triples = math.comb(p, 2), math.comb(p, 3)
    for rigorous in (False, True):
        lower = [spark(X, max_subsets=budget, rigorous=rigorous).lower for budget in (triples - 1, pairs + triples)]
        ledger.close("max_subsets limits the search", lower, [3, 4], 0)
        enough, few = (identifiable(X, beta, max_subsets=p + pairs - k, rigorous=rigorous) for k in (0, 1))
        ledger.expect("and the supports tried", (enough.status, few.status) == ("holds", "unknown"))
        ledger.expect("with the reason", "2s = 6," in identifiable(X, np.arange(p) < 3, max_subsets=0).reason)
        ledger.expect("β₀ = 0", identifiable(X, 0 * beta, max_subsets=0, rigorous=rigorous).holds)
        unlucky = np.array([[1.0, 1, 2], [1, 1 + PRIME, 2 + PRIME], [1, 1, 2]])  # of rank 1 modulo the prime
        check_spark(ledger, unlucky, spark(unlucky, rigorous=rigorous), 3)
        for b in np.array([[1.0, 0, 0], [1, 1, 0], [1, 2, 0]]):
            verdict = identifiable(unlucky, b, rigorous=rigorous)
            check_verdict(ledger, unlucky, b, verdict, brute_force.identifiable(unlucky, b))
    signs = np.kron(*[np.ones((4, 4)) - 2 * np.eye(4)] * 2)  # orthogonal: with the identity, μ = 1/4
    X = in_other_units(rng, np.hstack([np.eye(16), signs]), np.zeros(32), 10.0)[0]
    ledger.close("the bound 1 + 1/μ", spark(X, max_subsets=0).lower, 5, 0)
    X = rng.standard_normal((_MOST_COLUMNS, _MOST_COLUMNS + 1))
    verdict = identifiable(X, np.ones(_MOST_COLUMNS + 1))
    ledger.expect("more nonzeros than rows", verdict.status == "fails" and verdict.rival is None)


def _large(rng, ledger):
    """Where the work is limited, the bounds stay true."""
    X = rng.standard_normal((40, 300))
    pair = sorted(rng.choice(np.arange(41, 300), 2, replace=False).tolist())  # the first n + 1 are tried at no cost
    X[:, pair[1]] = -4 * X[:, pair[0]]
    found = [spark(X, max_subsets=math.comb(300, 2) - k) for k in (0, 1)]
    ledger.expect("one parallel pair among many", found[0].columns == tuple(pair))
    ledger.close("out of reach, it leaves bounds", [found[1].lower, found[1].upper], [2, 41], 0)
    X = rng.standard_normal((500, 4))  # a pair of such long columns counts as two sets
    status = [identifiable(X[:, [0, 1, 2, 3, 3]], [1, 1, 0, 0, 0], max_subsets=budget).status for budget in (24, 25)]
    ledger.expect("large sets count as several", status == ["unknown", "holds"])
    for shape, upper in (((3000, 3000), math.inf), ((3000, 3001), 3001)):
        bounds = spark(csc_array((np.ones(shape[1]), (np.arange(shape[1]) % 3000, np.arange(shape[1])))))
        ledger.close("an X too large to factorise", [bounds.lower, bounds.upper], [2, upper], 0)
    wide = spark(rng.standard_normal((3, 81_650)), max_subsets=0)
    ledger.close("too many pairs for the bound 1 + 1/μ", [wide.lower, wide.upper], [2, 4], 0)
    X = np.eye(_MOST_COLUMNS + 2, _MOST_COLUMNS + 1)
    X[:_MOST_COLUMNS, -1], X[_MOST_COLUMNS, -1] = 1, 0
    verdict = identifiable(X, np.ones(_MOST_COLUMNS + 1), rigorous=True)
    ledger.expect("a dependence too large to confirm", verdict.status == "unknown" and not verdict.proven)
    X[0, -1] = 0
    ledger.expect("and one that is not", identifiable(X, np.ones(_MOST_COLUMNS + 1)).rival is not None)


@trial("spark-doubt", instances=2)
def test_doubt(rng, ledger):
    """lvfan gives bounds, or says unknown, just where rounding error or max_subsets leaves the answer open."""
    _near_ties(rng, ledger)
    _limits(rng, ledger)
    _large(rng, ledger)


@trial("spark-balance", instances=30)
def test_balance(rng, ledger):
    """lvfan screens sets of columns on a rescaled X that is the same in all units, with entries of one size."""
    n, p = rng.integers(3, 12, 2)
    X = rng.uniform(0.2, 1, (n, p)) * rng.choice([-1, 0, 1], (n, p))
    X[0], X[:, 0] = 1, 1
    limit, present = X.copy(), X != 0
    for axis in (0, 1) * 100:
        limit /= np.sqrt(np.square(limit).sum(axis, keepdims=True) / present.sum(axis, keepdims=True))
    rows, columns = (10.0 ** rng.integers(-60, 61, side) for side in X.shape)
    unit = balanced(X * np.outer(rows, columns))[0]
    ledger.close("the same in all units", unit, balanced(X)[0], 1e-5)
    ledger.close("near the limit of rescaling rows and columns", unit, limit / np.linalg.norm(limit, axis=0), 0.03)
    distance = np.abs(np.arange(4 * n) - np.arange(4 * n)[:, None])
    chain = in_other_units(rng, np.array(distance == 1, float), np.zeros(4 * n), 10.0)[0]
    fading = np.exp(-(distance**2.0))
    ledger.close("a chain, and entries that fade", [spark(chain).lower, spark(fading).lower], math.inf, 0)


@trial("spark", instances=20)
def test_half_the_spark_is_given_as_the_reason(rng, ledger):
    X, beta = tied_problem(rng)
    if not 2 * np.count_nonzero(beta) < spark(X).lower < math.inf:
        return False
    ledger.expect("the reason", f"2s = {2 * np.count_nonzero(beta)} " in identifiable(X, beta).reason)
