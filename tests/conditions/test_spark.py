import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from lvfan import InputError, conditions
from lvfan.conditions import identifiable, spark
from lvfan.paper.instances import in_other_units, tied_problem
from lvfan.paper.oracles import brute_force


def test_spark_is_exact_or_says_that_it_is_a_bound(rng):
    assert conditions.spark(np.eye(3)).lower == math.inf
    assert conditions.spark([[1, 0], [1, 0]]).columns == (1,)
    wide = rng.standard_normal((5, 9))
    assert (conditions.spark(wide).lower, conditions.spark(wide).exact) == (6, True)
    wide = np.round(wide * 2**20)
    wide[:, 8] = wide[:, 1] + wide[:, 4]
    assert conditions.spark(wide).columns == (1, 4, 8)
    bound = conditions.spark(rng.standard_normal((30, 200)))
    assert not bound.exact and bound.upper == 31 and "only bounds" in str(bound)


def test_identifiability(rng):
    wide, beta = rng.standard_normal((5, 9)), np.array([0, 1, 0, 0, 1, 0, 0, 0, 0.0])
    assert conditions.identifiable(wide, beta + np.eye(9)[0]).holds  # although 2s is not below the spark
    wide[:, 8] = wide @ beta
    assert conditions.identifiable(wide, beta).rival == pytest.approx(np.eye(9)[8])
    assert conditions.identifiable(rng.standard_normal((30, 200)), np.arange(200) < 8).status == "unknown"


@pytest.mark.parametrize("rigorous", [False, True])
def test_large_entries_do_not_decide(rigorous):
    found = identifiable([[1e6, 0, 0], [0, 1, 1]], [2000, 1, 0], rigorous=rigorous)
    assert (found.status, found.rival.tolist(), found.proven) == ("fails", [2000, 0, 1], rigorous)
    assert identifiable([[1e13, 1e13, 1e13], [1, 2, 3]], [1, 0, 0], rigorous=rigorous).holds
    assert identifiable([[1, 1]], [1, 0], rigorous=rigorous).rival.tolist() == [0, 1]
    powers = np.arange(1, 13) ** np.arange(12)[:, None]
    assert "exactly 11" in str(spark(powers[:10], rigorous=rigorous))
    assert "exactly ∞" in str(spark(powers, rigorous=rigorous))


@pytest.mark.parametrize("spread", [0, 200])
def test_ties_in_any_units_against_brute_force(rng, spread):
    seen = set()
    for _ in range(120):
        X, beta = tied_problem(rng)
        X, beta = X * (rng.random(X.shape) < 0.8), beta * 2.0 ** rng.integers(-spread, spread + 1, len(beta))
        size, status = brute_force.spark(X), "holds" if brute_force.identifiable(X, beta) else "fails"
        seen |= {size, status}
        for problem in ((X, beta), in_other_units(rng, X, beta, 2.0), in_other_units(rng, X, beta, 16.0)):
            found = spark(problem[0])
            assert (found.lower, found.upper, identifiable(*problem).status) == (size, size, status)
        X, beta = in_other_units(rng, X, beta, 10.0)
        assert spark(X).lower == size and identifiable(X, beta).status in (status, "unknown")
    assert seen >= {1, 2, 3, 4, math.inf, "holds", "fails"}


def test_a_dependence_within_rounding_is_named(rng):
    X = pd.DataFrame(rng.standard_normal((30, 5)), columns=list("abcde"))
    X["d"] = 0.1 * X["a"] + 0.3 * X["b"]
    found = spark(X)
    assert (found.lower, found.upper, found.columns, found.nearly_dependent) == (3, math.inf, None, (0, 1, 3))
    assert "a, b, d" in str(found) and "proven" in str(spark(X, rigorous=True))
    assert identifiable(X, [0.1, 0.3, 0, 0, 0]).status == "unknown"
    assert identifiable(X, [0, 0, 1, 0, 1]).holds and identifiable(X, [0.1, 0.3, 0, 0, 0], rigorous=True).holds
    square = rng.standard_normal((6, 6))
    assert spark(square - square.mean(axis=0)).nearly_dependent == tuple(range(6))


def test_entries_that_fade_are_not_mistaken_for_units():
    distance = np.abs(np.arange(60) - np.arange(60)[:, None])
    for X in (0.5**distance, np.exp(-(distance**2.0)), np.tril(0.1**distance), np.eye(60) + 1e-9 * (distance == 1)):
        assert spark(X).lower == math.inf


def test_a_dependence_too_large_to_confirm_is_unknown(rng):
    X = rng.integers(-9, 10, (220, 202))
    X[:, -1] = X[:, :-1].sum(axis=1)
    found = spark(X, rigorous=True, max_subsets=0)
    assert found.lower <= 202 < found.upper
    assert identifiable(X, np.ones(202), rigorous=True).status == "unknown"


def test_sparse_input_bad_input_and_old_pickles():
    X = sparse.csr_array([[1, 0, 1], [0, 1, 1]])
    assert spark(X).columns == (0, 1, 2) and identifiable(X, [1, 1, 0]).rival.tolist() == [0, 0, 1]
    with pytest.raises(InputError, match="max_subsets"):
        identifiable(X, [0, 0, 0], max_subsets=-1)
    for result in (spark(X), identifiable(X, [1, 0, 0])):
        del result.__dict__["proven"]
        assert type(result).__module__ == "lvfan.conditions.spark" and not pickle.loads(pickle.dumps(result)).proven
