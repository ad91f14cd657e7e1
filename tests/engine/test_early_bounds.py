"""The certificate's bounds before the search has ended."""

import numpy as np
from trials import trial

from lvfan.conditions import global_minimizer
from lvfan.engine.certificate.best import duality_bound
from lvfan.engine.certificate.branching import Tree
from lvfan.engine.certificate.objective import Objective
from lvfan.engine.data import GivenData
from lvfan.paper.instances import decades
from lvfan.paper.oracles.enumeration import least_value
from lvfan.penalties import L0, L1, MCP, SCAD, SICA, Log


@trial("eq-4-global", instances=12)
def test_a_bound_holds_however_early_the_search_stops(rng, ledger):
    X = (rng.standard_normal((6, 3)) + rng.uniform(0, 2) * rng.standard_normal((6, 1))) / 4
    y, lam = X @ rng.normal(0, 2, 3) + 0.3 * rng.standard_normal(6), decades(rng, -1, 0)
    factors, ridge, positive = rng.choice([1.0, 1.0, 0.5, 2.0], 3), rng.choice([0, 0, 0.1]), rng.random() < 0.2
    a = decades(rng, -1.5, 0.5)
    for penalty in (SICA(a), Log(a), SCAD(2 + a), MCP(1 + a), L0(), L1()):
        least = least_value(X, y, penalty, lam, factors, ridge, positive)
        objective = Objective(GivenData(X, y, None), penalty, lam, factors, ridge, positive)
        tree = Tree(objective, 3e4)  # enough for two nodes
        ledger.at_most("the bound after two nodes", tree.search(np.zeros(3), 1e-6, None)[1], least)
    best = global_minimizer(X, y, penalty, lam, ridge=ridge, penalty_factor=factors, positive=positive)
    nearby = best.coef + 0.03 * rng.standard_normal(3)
    ledger.at_most("the lasso's dual bound from a point that is off", duality_bound(objective, nearby), least)
