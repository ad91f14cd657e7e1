"""Sections 3.1 and 3.2: identifiability, and the minimum-L2 solution."""

from itertools import combinations

import numpy as np
from numpy.random import Generator

from lvfan.conditions import identifiable, spark
from lvfan.inputs import Array
from lvfan.paper import instances, probes
from lvfan.paper.ledger import Ledger, claim
from lvfan.recovery.convex import minimum_l2


def _whole_rank(columns: Array) -> int:
    from flint import fmpz_mat

    return int(fmpz_mat(columns.astype(int).tolist()).rank())


@claim(
    "spark",
    "§3.1",
    "A solution with fewer nonzeros than half the spark is the only one that sparse.",
    r"\|\beta_0\|_0 < \mathrm{spark}(X)/2\ \Rightarrow\ \beta_0\ \mathrm{is\ the\ unique\ sparsest\ solution}",
)
def half_the_spark(rng: Generator, ledger: Ledger) -> bool:
    n, s = int(rng.integers(3, 6)), int(rng.integers(1, 3))
    X, beta = rng.integers(-2, 3, (n, n + 2)), np.zeros(n + 2)
    beta[:s] = rng.choice([-2, -1, 1, 2], s)
    subsets = [list(subset) for size in range(1, n + 2) for subset in combinations(range(n + 2), size)]
    exact = next(len(subset) for subset in subsets if _whole_rank(X[:, subset]) < len(subset))
    found = spark(X)
    ledger.close("the spark, against exact ranks", [found.lower, found.upper], exact, 0)
    ledger.close("the spark of [I e₁]", spark(np.eye(n)[:, [*range(n), 0]]).upper, 2, 0)
    if not 2 * s < found.lower:
        return False
    rivals = [
        subset
        for subset in subsets
        if len(subset) <= s
        and subset != list(range(s))
        and _whole_rank(np.column_stack([X[:, subset], X @ beta])) == _whole_rank(X[:, subset])
    ]
    ledger.expect("no other support that small fits y", not rivals and identifiable(X, beta).holds)
    return True


@claim(
    "proposition-1",
    "Proposition 1, (13), (15)",
    "The shortest solution of y = Xβ is the least-squares estimate with the generalised inverse.",
    r"\beta_2 = (X^T X)^+ X^T y",
)
def minimum_norm(rng: Generator, ledger: Ledger) -> bool:
    n, p = rng.integers(2, 9, 2)
    rank = int(rng.integers(1, min(n, p) + 1))
    X = instances.design(rng, n, rank, "gaussian") @ instances.design(rng, rank, p, "gaussian")
    singular = np.linalg.svd(X, compute_uv=False)
    if singular[rank - 1] < 1e-3 * singular[0]:  # the printed formula squares the condition number
        return False
    y = X @ instances.coefficients(rng, p, 1)
    formula = np.linalg.pinv(X.T @ X, 1e-10) @ X.T @ y
    ledger.close("the formula solves y = Xβ", X @ formula, y, 1e-8)
    ledger.close("it is orthogonal to the null space", formula @ probes.null_space(X), 0, 1e-8, np.abs(formula).max())
    ledger.close("lvfan's minimum_l2 agrees", minimum_l2(X, y), formula, 1e-8)
    ridge = np.linalg.solve(X.T @ X + 1e-5 * singular[rank - 1] ** 2 * np.eye(p), X.T @ y)
    ledger.close("ridge tends to it as λ → 0 (§4.1)", ridge, formula, 1e-3)
    return True
