"""The spark and identifiability, against every set of columns in exact arithmetic."""

import math

import numpy as np
from numpy.random import Generator

from lvfan.conditions import Identifiability, Spark, identifiable, spark
from lvfan.inputs import Array
from lvfan.paper.instances import in_other_units, tied_problem
from lvfan.paper.ledger import Ledger, self_check
from lvfan.paper.oracles import brute_force, rational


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
        error = np.abs(X @ (found.rival - beta))
        size = np.abs(X) @ (np.abs(found.rival) + np.abs(beta))
        sparse = np.count_nonzero(found.rival) <= np.count_nonzero(beta)
        other = ((found.rival != 0) != (beta != 0)).any()
        ledger.expect("the rival is another solution, as sparse", sparse and other and (error <= 1e-14 * size).all())


@self_check("spark-units", "§3.1", "The spark and identifiability are exact in any units of X.", share=0.1)
def any_units(rng: Generator, ledger: Ledger) -> bool:
    whole, beta = tied_problem(rng)
    if rng.random() < 0.3:
        beta *= 2.0 ** rng.integers(-80, 81, len(beta))
    size = brute_force.spark(whole)
    unique = brute_force.identifiable(whole, beta)
    X, scaled = in_other_units(rng, whole, beta, 2.0)
    for rigorous in (False, True):
        found = spark(X, rigorous=rigorous)
        verdict = identifiable(X, scaled, rigorous=rigorous)
        ledger.expect("the bounds meet", found.exact and found.nearly_dependent is None)
        ledger.expect("only a proof is called one", found.proven == verdict.proven == rigorous)
        check_spark(ledger, X, found, size)
        check_verdict(ledger, X, scaled, verdict, unique)
        check_spark(ledger, X, spark(X, max_subsets=int(rng.integers(30)), rigorous=rigorous), size)
    X, scaled = in_other_units(rng, whole, beta, 10.0)  # this rounds, and so breaks most ties
    found = spark(X)
    verdict = identifiable(X, scaled)
    ledger.close("after rounding, the lower bound is the spark", found.lower, size, 0)
    ledger.expect("bounds apart come with a reason", found.exact == (found.nearly_dependent is None))
    ledger.expect("after rounding, no verdict is reversed", verdict.status != ("fails" if unique else "holds"))
    check_spark(ledger, X, spark(X, rigorous=True), brute_force.spark(X))
    check_verdict(ledger, X, scaled, identifiable(X, scaled, rigorous=True), brute_force.identifiable(X, scaled))
    return True


@self_check("spark-doubt", "§3.1", "Near a tie, or with a small max_subsets, it is right or undecided.", share=0.1)
def doubt(rng: Generator, ledger: Ledger) -> bool:
    X, beta = tied_problem(rng)
    X[0] *= 1 + 2.0 ** -rng.integers(30, 53) * rng.integers(2, size=len(beta))
    size = brute_force.spark(X)
    wrong = "fails" if brute_force.identifiable(X, beta) else "holds"
    for budget in (0, 5, 1000):
        found = spark(X, max_subsets=budget)
        ledger.expect("the bounds hold the spark", found.lower <= size <= found.upper, found.lower, size)
        ledger.expect("no verdict is reversed", identifiable(X, beta, max_subsets=budget).status != wrong)
    return True
