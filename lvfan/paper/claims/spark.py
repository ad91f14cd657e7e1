"""Section 3.1: the spark, and identifiability."""

import math

import numpy as np
from numpy.random import Generator
from scipy.sparse import csc_array

from lvfan.conditions import Identifiability, Spark, identifiable, spark
from lvfan.conditions.dependence import PRIME
from lvfan.conditions.units import balanced
from lvfan.inputs import Array
from lvfan.paper.ledger import Ledger, claim
from lvfan.paper.oracles import brute_force, rational

_MOST_COLUMNS = 200  # of a dependence that `Identifiability` promises to work out


def tied_problem(rng: Generator) -> tuple[Array, Array]:
    """A small X of small whole numbers, wide or tall, and a β₀ for it."""
    n, p = int(rng.integers(2, 6)), int(rng.integers(3, 7))
    X, beta = rng.integers(-2, 3, (n, p)).astype(float), np.zeros(p)
    s = int(rng.integers(1, 4))
    beta[:s] = rng.choice([-2, -1, 1, 2], s)
    if rng.random() < 0.5:  # a column made of the support: of all of Xβ₀, or of something like it
        X[:, -1] = X[:, :s] @ (beta[:s] + rng.integers(0, 2) * rng.integers(-1, 2, s))
    order = rng.permutation(p)
    return X[:, order], beta[order]


def in_other_units(rng: Generator, X: Array, beta: Array, base: float) -> tuple[Array, Array]:
    """Rows and columns scaled by powers of `base`, and β₀ to match."""
    rows, columns = (base ** rng.integers(-40, 41, side) for side in X.shape)
    return X * np.outer(rows, columns), beta / columns


def check_spark(ledger: Ledger, X: Array, found: Spark, truth: float) -> None:
    """The bounds hold the true spark, and the columns are there, and dependent, if the bounds meet."""
    ledger.expect("the bounds hold the spark", found.lower <= truth <= found.upper, found.lower, truth)
    columns = found.columns or ()
    size = truth if found.exact and math.isfinite(truth) else 0
    dependent = not columns or rational.rank(X[:, columns]) == size - 1
    ledger.expect("no columns are given unless the bounds meet", (found.columns is None) == (size == 0))
    ledger.expect("the columns are a smallest dependent set", len(columns) == size and dependent)


def check_verdict(ledger: Ledger, X: Array, beta: Array, found: Identifiability, truth: bool) -> None:
    """The status is the true one, and a failure comes with a rival."""
    status = "holds" if truth else "fails"
    ledger.expect("the verdict, against every support", (found.status, found.holds) == (status, truth), found.status)
    ledger.expect("a rival comes with failure only", (found.rival is None) == truth)
    if found.rival is not None:
        error, size = np.abs(X @ (found.rival - beta)), np.abs(X) @ (np.abs(found.rival) + np.abs(beta))
        sparse = np.count_nonzero(found.rival) <= np.count_nonzero(beta)
        other = ((found.rival != 0) != (beta != 0)).any()
        ledger.expect("the rival is another solution, as sparse", sparse and other and (error <= 1e-14 * size).all())


@claim(
    "spark",
    "§3.1",
    "A solution with fewer nonzeros than half the spark is the only one that sparse.",
    r"\|\beta_0\|_0 < \mathrm{spark}(X)/2\ \Rightarrow\ \beta_0\ \mathrm{is\ the\ unique\ sparsest\ solution}",
    share=0.2,
)
def half_the_spark(rng: Generator, ledger: Ledger) -> bool:
    X, beta = tied_problem(rng)
    found = spark(X)
    ledger.close("the spark, against exact ranks", [found.lower, found.upper], brute_force.spark(X), 0)
    if not 2 * np.count_nonzero(beta) < found.lower < math.inf:
        return False
    ledger.expect("no other support that small fits y", brute_force.identifiable(X, beta))
    verdict = identifiable(X, beta)
    ledger.expect("lvfan says so, and why", verdict.holds and f"2s = {2 * np.count_nonzero(beta)} " in verdict.reason)
    return True


@claim(
    "spark-units",
    "§3.1",
    "lvfan's spark and identifiability are those of exact arithmetic, in any units of the rows and columns.",
    r"\mathrm{spark}(D_1 X D_2) = \mathrm{spark}(X)",
    addition=True,
    share=0.6,
)
def any_units(rng: Generator, ledger: Ledger) -> bool:
    whole, beta = tied_problem(rng)
    if rng.random() < 0.3:
        beta *= 2.0 ** rng.integers(-80, 81, len(beta))
    size, unique = brute_force.spark(whole), brute_force.identifiable(whole, beta)
    X, scaled = in_other_units(rng, whole, beta, 2.0)
    for rigorous in (False, True):
        found, verdict = spark(X, rigorous=rigorous), identifiable(X, scaled, rigorous=rigorous)
        ledger.expect("the bounds meet", found.exact and found.nearly_dependent is None)
        ledger.expect("only a proof is called one", found.proven == verdict.proven == rigorous)
        check_spark(ledger, X, found, size)
        check_verdict(ledger, X, scaled, verdict, unique)
        check_spark(ledger, X, spark(X, max_subsets=int(rng.integers(30)), rigorous=rigorous), size)
    X, scaled = in_other_units(rng, whole, beta, 10.0)  # this rounds, and so breaks most ties
    found, verdict = spark(X), identifiable(X, scaled)
    ledger.close("after rounding, the lower bound is the spark", found.lower, size, 0)
    ledger.expect("bounds apart come with a reason", found.exact == (found.nearly_dependent is None))
    ledger.expect("after rounding, no verdict is reversed", verdict.status != ("fails" if unique else "holds"))
    check_spark(ledger, X, spark(X, rigorous=True), brute_force.spark(X))
    check_verdict(ledger, X, scaled, identifiable(X, scaled, rigorous=True), brute_force.identifiable(X, scaled))
    return True


def _near_ties(rng: Generator, ledger: Ledger) -> None:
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


def _limits(rng: Generator, ledger: Ledger) -> None:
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


def _large(rng: Generator, ledger: Ledger) -> None:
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


@claim(
    "spark-doubt",
    "§3.1",
    "lvfan gives bounds, or says unknown, just where rounding error or max_subsets leaves the answer open.",
    r"\mathrm{lower} \leq \mathrm{spark}(X) \leq \mathrm{upper}",
    addition=True,
    share=0.02,
)
def doubt(rng: Generator, ledger: Ledger) -> bool:
    _near_ties(rng, ledger)
    _limits(rng, ledger)
    _large(rng, ledger)
    return True


@claim(
    "spark-balance",
    "§3.1",
    "lvfan screens sets of columns on a rescaled X that is the same in all units, with entries of one size.",
    r"B(D_1 X D_2) = B(X)",
    addition=True,
    share=0.3,
)
def balance(rng: Generator, ledger: Ledger) -> bool:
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
    return True
