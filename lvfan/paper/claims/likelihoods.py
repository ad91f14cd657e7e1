"""Theorem 1 for the logistic, Poisson and Cox models, held against the penalised likelihood itself in 80 digits."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from lvfan.conditions import LocalMinimizer, local_minimizer
from lvfan.conditions.local import likelihood_verdicts
from lvfan.conditions.local.residual import Tolerance
from lvfan.inputs import Array
from lvfan.losses import as_loss
from lvfan.paper import instances
from lvfan.paper.ledger import Ledger, claim
from lvfan.paper.oracles import probes
from lvfan.paper.oracles.judging import judge_floats
from lvfan.paper.oracles.likelihoods import MODELS, PenalisedLikelihood, least_eigenvalue, row_slopes
from lvfan.penalties import MCP, SCAD, Penalty
from lvfan.tables.prepare import Data

_ROWS, _COLUMNS = 8, 5
_CITES = "Theorem 1, for a likelihood"


def _options(model: str) -> dict[str, str]:
    return {"family": model} if model in ("logistic", "poisson") else {"family": "cox", "ties": model}


def _responses(rng: Generator, model: str) -> Array:
    """The first four rows have both classes, or two tied events, a censored time tied with them and a later event."""
    if model == "logistic":
        return np.append([0.0, 1, 0, 1], rng.integers(2, size=_ROWS - 4))
    if model == "poisson":
        return np.append(1.0, rng.poisson(2, _ROWS - 1))
    others = np.column_stack([rng.integers(1, 5, _ROWS - 4), rng.random(_ROWS - 4) < 0.7])
    return np.vstack([[[1.0, 1], [1, 1], [1, 0], [2, 1]], others])


@dataclass(frozen=True)
class _Instance:
    """A β that solves (18) up to rounding."""

    objective: PenalisedLikelihood
    beta: Array
    penalty: Penalty
    lam: float
    scale: float
    ridge: float
    factors: Array
    positive: bool
    intercept: bool  # the last column is exempt from `ridge` and `positive`, as a fit's intercept is

    @property
    def free(self) -> Array:
        """The coefficients in which the objective is smooth."""
        exempt = np.arange(_COLUMNS) == _COLUMNS - self.intercept
        return np.flatnonzero((self.beta != 0) | ((self.factors == 0) & (exempt | (not self.positive))))

    def verdicts(self, point: Array, tol: float) -> LocalMinimizer:
        at, options = self.objective, _options(self.objective.model)
        if self.intercept:
            data = Data(at.X, {"y": at.y, "weights": at.weights, "offset": at.offset})
            settings = self.penalty, self.lam, self.scale, self.ridge, self.factors, self.positive, Tolerance(tol)
            return likelihood_verdicts(as_loss(**options), data, point, *settings, None, intercept=True)
        more: dict[str, Any] = {"scale": self.scale, "ridge": self.ridge, "penalty_factor": self.factors, "tol": tol}
        more |= {"positive": self.positive, "offset": at.offset, "sample_weight": at.weights, **options}
        return local_minimizer(at.X, at.y, point, self.penalty, self.lam, **more)


def _instance(rng: Generator, model: str, collinear: bool = False) -> _Instance:
    """The linear predictor comes first. Each column is then given the gradient that it should have, and the offset
    makes up the rest. (19) and the second-order test fall on either side of their bounds."""
    y, eta = _responses(rng, model), rng.standard_normal(_ROWS)
    weights = rng.uniform(0.5, 2, _ROWS) if rng.random() < 0.7 else np.ones(_ROWS)
    weights[-1] *= rng.random() < 0.7
    positive, intercept, ridged = rng.random(3) < (0.3, 0.3, 0.4 * (not collinear))
    beta, factors = np.zeros(_COLUMNS), rng.uniform(0.5, 2, _COLUMNS)
    beta[[1, 3]] = rng.uniform(0.1, 1, 2) * (1 if positive else rng.choice([-1, 1], 2))
    X = instances.design(rng, _ROWS, _COLUMNS, "gaussian")
    if collinear:
        factors[[3, 4]], beta[4] = 0.0, 1.0
        X[:, 4] = X[:, 3] + instances.decades(rng, -3.5, -2) * X[:, 4]
    elif intercept or (not positive and rng.random() < 0.5):
        factors[4], beta[4] = 0.0, rng.choice([0.0, -0.5])
    penalty, lam = instances.penalty(rng, 0.4)
    rho = probes.definition(penalty, lam)
    steepest = max(probes.bend(rho, abs(b)) for b in beta[[1, 3]]) or probes.slope(rho, 0)
    scale = instances.decades(rng, -0.5, 0.8) / steepest / lam
    ridge, loads = ridged * rng.uniform(0.1, 1) / scale, scale * lam * factors
    ridges = scale * ridge * (np.arange(_COLUMNS) < _COLUMNS - intercept)
    outside = rng.choice([-1, 1], _COLUMNS) * rng.uniform(0.6, 1.1, _COLUMNS) * probes.slope(rho, 0)
    wanted = -loads * np.where(beta == 0, outside, probes.signed_slopes(rho, beta)) - ridges * beta
    slopes = row_slopes(model, y, weights, eta)
    X += np.outer(slopes, wanted - slopes @ X) / (slopes @ slopes)
    objective = PenalisedLikelihood(model, X, y, weights, eta - X @ beta, rho, loads, ridges)
    return _Instance(objective, beta, penalty, lam, scale, ridge, factors, bool(positive), bool(intercept))


def _judge_distance(ledger: Ledger, found: LocalMinimizer, point: Array, exact: Array, room: float) -> None:
    assert found.solution is not None and found.distance is not None
    ledger.close("the solution of (18)", found.solution, exact, room, 1.0)
    true = float(np.max(np.abs(exact[point != 0] / point[point != 0] - 1)))
    ledger.at_most("the true distance from it, against the bound", true, found.distance)
    ledger.at_most("that bound, less the true distance", found.distance - true, 1e3 * room)
    if found.stationarity.status != "borderline":
        ledger.expect("(18) holds just where that is within rtol", found.stationarity.holds == (true < 1e-3))


def _judge(rng: Generator, ledger: Ledger, case: _Instance, room: float) -> bool:
    """`room` is the relative error that rounding may claim."""
    objective, free, axes = case.objective, case.free, np.eye(_COLUMNS)
    exact, hessian = objective.stationary(case.beta, free)
    bends = [probes.bend(objective.rho, abs(exact[j])) * objective.loads[j] for j in free]
    curvature, least = least_eigenvalue(hessian + probes.mp.diag(bends)), least_eigenvalue(hessian)
    if abs(least) < max(bends) / 20:  # next to a fold, another solution of (18) may be as near
        return False
    point = case.beta * (1 + rng.choice([0, 1e-7, 1e-7, 2e-3]) * rng.choice([-1, 1], _COLUMNS))
    found = case.verdicts(point, tol=1.0)
    ledger.expect("a solution of (18) is found where there is one", found.solution is not None)
    if found.solution is None:
        return True
    _judge_distance(ledger, found, point, exact, room)

    exits = [(j, sign) for j in np.setdiff1d(range(_COLUMNS), free) for sign in (1, -1)[: 2 - case.positive]]
    rises = objective.changes(exact, np.array([sign * axes[j] for j, sign in exits]))
    rates = [rise / probes.STEP / objective.loads[j] for (j, _), rise in zip(exits, rises, strict=True)]
    bound, size = probes.slope(objective.rho, 0), float(probes.mp.norm(hessian)) + max(bends)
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
    return _judge(rng, ledger, _instance(rng, model), 1e-10)


for _model, _loss in zip(
    MODELS,
    (
        "the logistic log-likelihood",
        "the Poisson log-likelihood",
        "Cox's log partial likelihood with Efron's ties",
        "Cox's log partial likelihood with Breslow's ties",
    ),
    strict=True,
):
    claim(
        f"theorem-1-{_model}",
        _CITES,
        f"With L for minus {_loss}, its gradient in (18) and (19) and its Hessian for Q decide whether a point is a "
        "strict local minimiser of L plus the penalty.",
        r"(18),\ (19),\ \nabla^2_M L(\hat\beta) + \Lambda\lambda\,\mathrm{diag}(\rho''(|\hat\beta_j|)) \succ 0",
        share=0.1,
        addition=True,
    )(partial(_verdicts, _model))


@claim(
    "theorem-1-collinear",
    _CITES,
    "With nearly dependent columns in the support, the rounding estimates for a likelihood cover the true errors.",
    r"|\mathrm{computed} - \mathrm{true}| \leq \mathrm{rounding}",
    share=0.06,
    addition=True,
)
def collinear(rng: Generator, ledger: Ledger) -> bool:
    return _judge(rng, ledger, _instance(rng, MODELS[rng.integers(len(MODELS))], collinear=True), 1e-6)


@claim(
    "theorem-1-separable",
    _CITES,
    "Where the likelihood rises for ever and the penalty is bounded, a point far out has a tiny gradient but is no "
    "local minimiser, and is never said to be one.",
    r"L(\beta + t\,d) \downarrow \inf L,\quad \nabla L \to 0",
    share=0.12,
    addition=True,
)
def separable(rng: Generator, ledger: Ledger) -> bool:
    model = MODELS[rng.integers(len(MODELS))]
    y, weights = _responses(rng, model), rng.uniform(0.5, 2, _ROWS)
    if model in ("logistic", "poisson"):  # a level whose responses are all zero, and an intercept that fits the rest
        y[-2:], column = 0.0, -1.0 * (np.arange(_ROWS) >= _ROWS - 2)
        mean = np.average(y[:-2], weights=weights[:-2])
        X, beta = np.column_stack([column, np.ones(_ROWS)]), [0.0, np.log(mean / (1 - mean * (model == "logistic")))]
    else:  # the earlier the time, the larger the column
        X, beta = -y[:, :1], [0.0]
    point = np.array([rng.choice([rng.uniform(18, 40), instances.decades(rng, 1.6, 2.5)]), *beta[1:]])
    penalty = (MCP(3), SCAD(3.7))[rng.integers(2)]
    factors = np.array([rng.integers(2), 0.0])[: len(point)]
    objective = PenalisedLikelihood(
        model, X, y, weights, np.zeros(_ROWS), probes.definition(penalty, 1), factors, 0 * factors
    )
    if point[0] < 100:  # beyond that, 80 digits cannot see the fall either
        (change,) = objective.changes(point, np.eye(len(point))[:1])
        ledger.expect("the objective still falls outwards", change < 0)
    more: dict[str, Any] = {"penalty_factor": factors, "sample_weight": weights, **_options(model)}
    found = local_minimizer(X, y, point, penalty, 1, rtol=rng.choice([1e-3, 0.25, 10]), **more)
    ledger.at_most("the residual of (18)", found.stationarity.value, 1e-6)
    ledger.expect("no solution is claimed", found.solution is None and found.status == "borderline", found.status)
    return True
