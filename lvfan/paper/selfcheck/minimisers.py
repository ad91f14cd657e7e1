"""Local minimisers at the edges of what can be decided, and the certificate of a global one."""

import math
from functools import partial
from itertools import product

import numpy as np
from numpy.random import Generator

from lvfan import conditions
from lvfan.conditions import global_minimizer, local_minimizer
from lvfan.paper import instances
from lvfan.paper.claims.likelihoods import CITES, ROWS, instance, judge, options, responses
from lvfan.paper.instances import decades
from lvfan.paper.ledger import Ledger, self_check
from lvfan.paper.oracles import probes
from lvfan.paper.oracles.enumeration import least_value, values
from lvfan.paper.oracles.likelihoods import MODELS, PenalisedLikelihood
from lvfan.penalties import L0, L1, MCP, SCAD, SICA, Log


@self_check(
    "theorem-1-edges",
    "Theorems 1 to 3",
    "The verdicts are right with no column in the support, with every column in it, and with unpenalised columns.",
    share=0.04,
)
def edges(rng: Generator, ledger: Ledger) -> bool:
    X = np.triu(rng.integers(1, 4, (3, 3))) * 2.0 ** rng.integers(-30, 30)
    rigorous = bool(rng.integers(2))
    for beta in (np.zeros(3), np.array([1.0, -2, 3])):
        found = conditions.assess(X, beta, [SICA(2), SCAD()][rng.integers(2)], rigorous=rigorous)
        outside = [found.conditions[key] for key in ("19", "22", "23", "27")]
        ledger.expect("every condition holds", all(found.conditions.values()) and len(found.conditions) >= 7)
        ledger.expect("with nothing to blame", [verdict.value for verdict in outside] == [0] * 4)
        shapes = (found.optimal.intervals, found.optimal.a_opt, found.optimal.proven)
        ledger.same("for every a", shapes, ([(0, math.inf)], math.inf, rigorous))
        ledger.expect("and every ε", found.largest_eps == (1 if beta.any() else math.inf))
        ledger.expect("all of it proven if asked", {v.proven for v in found.conditions.values()} == {rigorous})
    y = rng.standard_normal(3) * X[0, 0]
    lam = X[0, 0] ** 2 * instances.decades(rng, -0.5, 1)
    zero = conditions.local_minimizer(X, y, np.zeros(3), L1(), lam, rigorous=rigorous)
    ledger.expect("zero is a minimiser above λ_max", zero.status == ("holds" if lam > np.abs(y @ X).max() else "fails"))
    ledger.same("and has no curvature to check", [(v.value, v.bound) for v in zero.verdicts[2:]], [(math.inf, 0)] * 2)
    for push, positive in product((-1, 0, 1), (False, True)):
        y = np.array([3, 0.5, push])
        free = local_minimizer(np.eye(3), y, [2, 0, 0], L1(), 1, penalty_factor=[1, 1, 0], positive=positive)
        expected = "borderline" if not push else "holds" if positive and push < 0 else "fails"
        ledger.expect("an unpenalised zero needs a zero gradient", free.status == expected, free.status, expected)
    return True


@self_check("theorem-1-open", "(18)–(22)", "On a knot, a proof takes both sides into account.", share=0.02)
def on_a_knot(rng: Generator, ledger: Ledger) -> bool:
    """The solution 1 is SCAD's first knot, where Λλ·(−ρ″) jumps from 0 to `bend`·Q."""
    unit = 2.0 ** rng.integers(-30, 30)
    for bend, expected in ((0.5, ["holds", "holds"]), (1, ["fails", "borderline"]), (2, ["fails", "borderline"])):
        scale = 2 * bend * unit**2
        found = local_minimizer([[unit]], [unit + scale / unit], [1], SCAD(3), 1, scale=scale, rigorous=True)
        statuses = [found.curvature.status, found.second_order.status]
        ledger.expect("(20) takes the larger side, and the Hessian both", statuses == expected, statuses, expected)
    return True


@self_check(
    "theorem-1-collinear",
    CITES,
    "With nearly dependent columns in the support, the rounding estimates for a likelihood cover the true errors.",
    share=0.01,
)
def collinear(rng: Generator, ledger: Ledger) -> bool:
    return judge(rng, ledger, instance(rng, MODELS[rng.integers(len(MODELS))], collinear=True), 1e-6)


@self_check(
    "theorem-1-separable",
    CITES,
    "Where the likelihood rises for ever and the penalty is bounded, a point far out has a tiny gradient but is no "
    "local minimiser, and is never said to be one.",
    share=0.04,
)
def separable(rng: Generator, ledger: Ledger) -> bool:
    model = MODELS[rng.integers(len(MODELS))]
    y = responses(rng, model)
    weights = rng.uniform(0.5, 2, ROWS)
    if model in ("logistic", "poisson"):  # a level whose responses are all zero, and an intercept that fits the rest
        y[-2:] = 0.0
        column = -1.0 * (np.arange(ROWS) >= ROWS - 2)
        mean = np.average(y[:-2], weights=weights[:-2])
        X = np.column_stack([column, np.ones(ROWS)])
        beta = [0.0, np.log(mean / (1 - mean) if model == "logistic" else mean)]
    else:  # the earlier the time, the larger the column
        X = -y[:, :1]
        beta = [0.0]
    point = np.array([rng.choice([rng.uniform(18, 40), instances.decades(rng, 1.6, 2.5)]), *beta[1:]])
    penalty = (MCP(3), SCAD(3.7))[rng.integers(2)]
    factors = np.array([rng.integers(2), 0.0])[: len(point)]
    rho = probes.definition(penalty, 1)
    objective = PenalisedLikelihood(model, X, y, weights, np.zeros(ROWS), rho, factors, 0 * factors)
    if point[0] < 100:  # beyond that, 80 digits cannot see the fall either
        (change,) = objective.changes(point, np.eye(len(point))[:1])
        ledger.expect("the objective still falls outwards", change < 0)
    check = partial(local_minimizer, X, y, point, penalty, 1, penalty_factor=factors, sample_weight=weights)
    found = check(rtol=rng.choice([1e-3, 0.25, 10]), **options(model))
    ledger.at_most("the residual of (18)", found.stationarity.value, 1e-6)
    ledger.expect("no solution is claimed", found.solution is None and found.status == "borderline", found.status)
    return True


@self_check("eq-4-global", "(4)", "No point is below the lower bound, and the gap to it is closed.", share=0.01)
def global_minimum(rng: Generator, ledger: Ledger) -> bool:
    X = (rng.standard_normal((6, 3)) + rng.uniform(0, 2) * rng.standard_normal((6, 1))) / 4
    y = X @ rng.normal(0, 2, 3) + 0.3 * rng.standard_normal(6)
    lam = decades(rng, -1, 0)
    factors = rng.choice([1.0, 1.0, 0.5, 2.0], 3)
    ridge = rng.choice([0, 0, 0.1])
    positive = rng.random() < 0.2
    a = decades(rng, -1.5, 0.5)
    for penalty in (SICA(a), Log(a), SCAD(2 + a), MCP(1 + a), L0(), L1()):
        least = least_value(X, y, penalty, lam, factors, ridge, positive)
        best = global_minimizer(X, y, penalty, lam, ridge=ridge, penalty_factor=factors, positive=positive)
        ledger.at_most("the final bound, against enumeration", best.lower_bound, least)
        value = values(X, y, best.coef, penalty, lam, factors, ridge)
        ledger.close("the objective at the point", best.objective, value)
        ledger.expect("the gap is closed", best.certified and best.objective * (1 - best.gap) <= least)
    return True
