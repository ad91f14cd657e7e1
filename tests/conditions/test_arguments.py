"""The range of each numerical argument: what lies outside is refused by name, and its edge is accepted."""

import math

import pytest

from lvfan import L1, MCP, InputError, conditions

X = [[1, 0.25], [0, 1], [0, 0]]
Y = [3, 0.1, 1]
TRUTH = {"X": X, "beta0": [2, 0]}
FIT = {"X": X, "y": Y, "penalty": L1(), "lam": 1}
CALLS = {  # a function, valid arguments, those that must be above zero, and those that may be zero
    "assess": (conditions.assess, TRUTH, "lam scale sigma", "eps"),
    "assess with y": (conditions.assess, TRUTH | {"y": Y}, "lam scale", "eps"),
    "assess with noise": (conditions.assess, TRUTH | {"sigma": 0.1}, "c0 C u", ""),
    "recoverable": (conditions.recoverable, TRUTH | {"penalty": MCP(), "lam": 1}, "lam", "eps"),
    "sharp": (conditions.sharp_recoverable, TRUTH | {"penalty": MCP()}, "lam", ""),
    "largest eps": (conditions.largest_eps, TRUTH | {"penalty": MCP()}, "lam", ""),
    "optimal a": (conditions.optimal_a, TRUTH, "", "eps"),
    "weak oracle": (conditions.weak_oracle, TRUTH | {"sigma": 0.1, "penalty": L1()}, "sigma scale c0 C u", ""),
    "oracle estimate": (conditions.oracle_estimate, TRUTH | FIT, "lam scale", ""),
    "local": (conditions.local_minimizer, FIT | {"beta": [2, 0]}, "lam scale", "ridge tol rtol"),
    "poisson": (conditions.local_minimizer, FIT | {"beta": [1, 0], "family": "poisson"}, "lam scale", "ridge tol rtol"),
    "global": (conditions.global_minimizer, FIT, "scale gap effort", "lam ridge"),
    "spark": (conditions.spark, {"X": X}, "", "max_subsets"),
    "identifiable": (conditions.identifiable, TRUTH, "", "max_subsets"),
}


@pytest.mark.parametrize("call", CALLS)
def test_each_number_has_its_range(call):
    function, valid, positive, nonnegative = CALLS[call]
    for name in f"{positive} {nonnegative}".split():
        for value in (-1, math.nan, math.inf, "1", *([0] if name in positive.split() else [])):
            with pytest.raises(InputError, match=rf"\b{name}\b.* must "):
                function(**valid | {name: value})
    for name in nonnegative.split():
        assert function(**valid | {name: 0}) is not None


@pytest.mark.parametrize("call", ["weak oracle", "global"])
def test_a_share_is_below_one(call):
    function, valid, positive, _ = CALLS[call]
    for name in {"c0", "C", "gap"} & set(positive.split()):
        assert getattr(function(**valid | {name: 0.999}), name) == 0.999
        for value in (1, 1.5):
            with pytest.raises(InputError, match=rf"\b{name}\b"):
                function(**valid | {name: value})
