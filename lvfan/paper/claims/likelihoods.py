"""Theorem 1 for the logistic, Poisson and Cox models, held against the penalised likelihood itself in 80 digits."""

from dataclasses import dataclass
from functools import partial
from typing import TypedDict

import numpy as np
from numpy.random import Generator

from lvfan.conditions import LocalMinimizer, local_minimizer
from lvfan.inputs import Array
from lvfan.paper import instances
from lvfan.paper.claims.theorem_1 import claim
from lvfan.paper.judging import judge_floats
from lvfan.paper.ledger import Ledger
from lvfan.paper.oracles import probes
from lvfan.paper.oracles.likelihoods import PenalisedLikelihood, least_eigenvalue, row_slopes
from lvfan.penalties import Penalty

ROWS, _COLUMNS = 8, 5
CITES = "Theorem 1, for a likelihood"


class ModelOptions(TypedDict, total=False):
    family: str
    ties: str


def options(model: str) -> ModelOptions:
    return {"family": model} if model in ("logistic", "poisson") else {"family": "cox", "ties": model}


def responses(rng: Generator, model: str) -> Array:
    """The first four rows have both classes, or two tied events, a censored time tied with them and a later event."""
    if model == "logistic":
        return np.append([0.0, 1, 0, 1], rng.integers(2, size=ROWS - 4))
    if model == "poisson":
        return np.append(1.0, rng.poisson(2, ROWS - 1))
    others = np.column_stack([rng.integers(1, 5, ROWS - 4), rng.random(ROWS - 4) < 0.7])
    return np.vstack([[[1.0, 1], [1, 1], [1, 0], [2, 1]], others])


@dataclass(frozen=True)
class Instance:
    """A β that solves (18) up to rounding."""

    objective: PenalisedLikelihood
    beta: Array
    penalty: Penalty
    lam: float
    scale: float
    ridge: float
    factors: Array
    positive: bool

    @property
    def free(self) -> Array:
        """The coefficients in which the objective is smooth."""
        return np.flatnonzero((self.beta != 0) | ((self.factors == 0) & (not self.positive)))

    def verdicts(self, point: Array, tol: float) -> LocalMinimizer:
        at = self.objective
        check = partial(local_minimizer, at.X, at.y, point, self.penalty, self.lam, scale=self.scale, ridge=self.ridge)
        check = partial(check, penalty_factor=self.factors, positive=self.positive, tol=tol)
        return check(offset=at.offset, sample_weight=at.weights, **options(at.model))


def instance(rng: Generator, model: str, collinear: bool = False) -> Instance:
    """The linear predictor comes first. Each column is then given the gradient that it should have, and the offset
    makes up the rest. (19) and the second-order test fall on either side of their bounds."""
    y = responses(rng, model)
    eta = rng.standard_normal(ROWS)
    weights = rng.uniform(0.5, 2, ROWS) if rng.random() < 0.7 else np.ones(ROWS)
    if rng.random() < 0.3:
        weights[-1] = 0
    positive = rng.random() < 0.3
    ridged = not collinear and rng.random() < 0.4
    beta = np.zeros(_COLUMNS)
    factors = rng.uniform(0.5, 2, _COLUMNS)
    beta[[1, 3]] = rng.uniform(0.1, 1, 2) * (1 if positive else rng.choice([-1, 1], 2))
    X = instances.design(rng, ROWS, _COLUMNS, "gaussian")
    if collinear:
        factors[[3, 4]] = 0.0
        beta[4] = 1.0
        X[:, 4] = X[:, 3] + instances.decades(rng, -3.5, -2) * X[:, 4]
    elif not positive and rng.random() < 0.5:
        factors[4] = 0.0
        beta[4] = rng.choice([0.0, -0.5])
    penalty, lam = instances.penalty(rng, 0.4)
    rho = probes.definition(penalty, lam)
    steepest = max(probes.bend(rho, abs(b)) for b in beta[[1, 3]]) or probes.slope(rho, 0)
    scale = instances.decades(rng, -0.5, 0.8) / steepest / lam
    ridge = rng.uniform(0.1, 1) / scale if ridged else 0.0
    loads = scale * lam * factors
    ridges = np.full(_COLUMNS, scale * ridge)
    outside = rng.choice([-1, 1], _COLUMNS) * rng.uniform(0.6, 1.1, _COLUMNS) * probes.slope(rho, 0)
    wanted = -loads * np.where(beta == 0, outside, probes.signed_slopes(rho, beta)) - ridges * beta
    slopes = row_slopes(model, y, weights, eta)
    X += np.outer(slopes, wanted - slopes @ X) / (slopes @ slopes)
    objective = PenalisedLikelihood(model, X, y, weights, eta - X @ beta, rho, loads, ridges)
    return Instance(objective, beta, penalty, lam, scale, ridge, factors, positive)


def _judge_distance(ledger: Ledger, found: LocalMinimizer, point: Array, exact: Array, room: float) -> None:
    assert found.solution is not None and found.distance is not None
    ledger.close("the solution of (18)", found.solution, exact, room, 1.0)
    true = float(np.max(np.abs(exact[point != 0] / point[point != 0] - 1)))
    ledger.at_most("the true distance from it, against the bound", true, found.distance)
    ledger.at_most("that bound, less the true distance", found.distance - true, 1e3 * room)
    if found.stationarity.status != "borderline":
        ledger.expect("(18) holds just where that is within rtol", found.stationarity.holds == (true < 1e-3))


def judge(rng: Generator, ledger: Ledger, case: Instance, room: float) -> bool:
    """`room` is the relative error that rounding may claim."""
    objective = case.objective
    free = case.free
    axes = np.eye(_COLUMNS)
    exact, hessian = objective.stationary(case.beta, free)
    bends = [probes.bend(objective.rho, abs(exact[j])) * objective.loads[j] for j in free]
    curvature = least_eigenvalue(hessian + probes.mp.diag(bends))
    least = least_eigenvalue(hessian)
    if abs(least) < max(bends) / 20:  # next to a fold, another solution of (18) may be as near
        return False
    point = case.beta * (1 + rng.choice([0, 1e-7, 1e-7, 2e-3]) * rng.choice([-1, 1], _COLUMNS))
    found = case.verdicts(point, tol=1.0)
    ledger.expect("a solution of (18) is found where there is one", found.solution is not None)
    if found.solution is None:
        return True
    _judge_distance(ledger, found, point, exact, room)

    exits = [(j, sign) for j in np.setdiff1d(range(_COLUMNS), free) for sign in ((1,) if case.positive else (1, -1))]
    rises = objective.changes(exact, np.array([sign * axes[j] for j, sign in exits]))
    rates = [rise / probes.STEP / objective.loads[j] for (j, _), rise in zip(exits, rises, strict=True)]
    bound = probes.slope(objective.rho, 0)
    size = float(probes.mp.norm(hessian)) + max(bends)
    judge_floats(ledger, found.inactive, max(bound - min(rates), 0), "<", bound, 1e3 * room * bound)
    judge_floats(ledger, found.curvature, curvature, ">", max(bends), 1e3 * room * size)
    judge_floats(ledger, found.second_order, least, ">", 0, 1e3 * room * size)

    if found.inactive.exceeded:
        named = [rise for (j, _), rise in zip(exits, rises, strict=True) if j == found.inactive.witness.column]
        ledger.expect("where (19) fails, the objective falls along the column named", min(named, default=0) < 0)
    if (direction := found.second_order.witness.direction) is not None:
        (change,) = objective.changes(exact, direction[None])
        ledger.expect("where the second-order test fails, it falls along the direction given", change < 0)
    if found.holds:
        within = rng.standard_normal((2, len(free))) @ axes[free]
        moves = np.vstack([within, within[0] + rng.random(len(exits)) @ [sign * axes[j] for j, sign in exits]])
        ledger.expect("where the verdict holds, the objective rises", min(objective.changes(exact, moves) + rises) > 0)
    if found.stationarity:
        ledger.expect("the verdict is the true one", found.status == ("holds" if min(least, *rises) > 0 else "fails"))
    away = case.verdicts(case.beta * 1.5, tol=1e-6)
    ledger.expect("half as far again from zero, (18) fails", away.stationarity.exceeded and away.solution is None)
    return True


def _verdicts(model: str, rng: Generator, ledger: Ledger) -> bool:
    return judge(rng, ledger, instance(rng, model), 1e-10)


for _model, _gist, _loss in (
    ("logistic", "Theorem 1 for logistic regression", "the logistic log-likelihood"),
    ("poisson", "Theorem 1 for Poisson regression", "the Poisson log-likelihood"),
    ("efron", "for Cox, with Efron's ties", "Cox's log partial likelihood with Efron's ties"),
    ("breslow", "for Cox, with Breslow's ties", "Cox's log partial likelihood with Breslow's ties"),
):
    claim(
        f"theorem-1-{_model}",
        CITES,
        _gist,
        f"With L for minus {_loss}, its gradient in (18) and (19) and its Hessian for Q decide whether a point is a "
        "strict local minimiser of L plus the penalty.",
        r"(18),\ (19),\ \nabla^2_M L(\hat\beta) + \Lambda\lambda\,\mathrm{diag}(\rho''(|\hat\beta_j|)) \succ 0",
        share=0.1,
        addition=True,
    )(partial(_verdicts, _model))
