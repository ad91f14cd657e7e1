"""The certificate of a global minimum of (4), on so few columns that nothing has to be compiled."""

import numpy as np
from numpy.random import Generator

from lvfan.conditions import global_minimizer
from lvfan.paper.instances import decades
from lvfan.paper.ledger import Ledger, claim
from lvfan.paper.oracles.enumeration import least_value, values
from lvfan.penalties import L0, L1, MCP, SCAD, SICA, Log


@claim(
    "eq-4-global",
    "(4)",
    "No point has an objective below the lower bound of branch and bound, however early the search stops, and a "
    "certified point is a global minimiser to within the gap.",
    r"L \leq \min_\beta\ \|y - X\beta\|_2^2/2 + \Lambda\lambda \sum_j \rho(|\beta_j|)",
    addition=True,
    share=0.12,
)
def global_minimum(rng: Generator, ledger: Ledger) -> bool:
    from lvfan.engine.certificate.best import duality_bound
    from lvfan.engine.certificate.branching import Tree
    from lvfan.engine.certificate.objective import Objective
    from lvfan.engine.data import GivenData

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
        ledger.at_most("the final bound, against enumeration", best.lower_bound, least)
        ledger.close(
            "the objective at the point", best.objective, values(X, y, best.coef, penalty, lam, factors, ridge)
        )
        ledger.expect("the gap is closed", best.certified and best.objective * (1 - best.gap) <= least)
    nearby = best.coef + 0.03 * rng.standard_normal(3)
    ledger.at_most("the lasso's dual bound from a point that is off", duality_bound(objective, nearby), least)
    return True
