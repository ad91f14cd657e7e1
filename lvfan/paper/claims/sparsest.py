"""Sections 3.1 and 3.2: the spark, and the minimum-L2 solution."""

import math

import numpy as np
from numpy.random import Generator

from lvfan.conditions import identifiable, spark
from lvfan.paper import instances
from lvfan.paper.instances import tied_problem
from lvfan.paper.ledger import Ledger, Section
from lvfan.paper.oracles import brute_force, probes
from lvfan.recovery.convex import minimum_l2

claim = Section("Section 3.1: the sparsest solution, when it is found, and the shortest").claim


@claim(
    "spark",
    "§3.1",
    "under half the spark β₀ is unique",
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
    ledger.expect("lvfan says so", identifiable(X, beta).holds)
    return True


@claim(
    "proposition-1",
    "Proposition 1, (13), (15)",
    "the shortest solution is X⁺y",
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
