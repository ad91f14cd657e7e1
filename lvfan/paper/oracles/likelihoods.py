"""Penalised likelihoods in 80 digits, from their definitions. Every derivative is a difference of their values."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from mpmath import matrix, mpf

from lvfan.inputs import Array
from lvfan.paper.oracles.probes import STEP, Rho, mp

MODELS = ("logistic", "poisson", "efron", "breslow")  # the last two are Cox's, by their treatment of ties


def minus_log_likelihood(model: str, y: Array, weights: Array, eta: Sequence[mpf]) -> mpf:
    """Up to a constant. Cox's y has the times and the events, and tied events share their mean weight."""
    rows = [(w, v, e) for w, v, e in zip(weights.tolist(), y.tolist(), eta, strict=True) if w]
    if model == "logistic":
        return mp.fsum(w * mp.log(1 + mp.exp(-e if v else e)) for w, v, e in rows)
    if model == "poisson":
        return mp.fsum(w * (mp.exp(e) - v * e) for w, v, e in rows)
    total = -mp.fsum(w * e for w, (_, event), e in rows if event)
    risks = [(w, v, w * mp.exp(e)) for w, v, e in rows]
    for now in {time for _, (time, event), _ in rows if event}:
        at_risk = mp.fsum(risk for _, (time, _), risk in risks if time >= now)
        shares, failing = zip(*((w, risk) for w, v, risk in risks if v == [now, 1]), strict=True)
        gone = mp.fsum(failing) / len(failing) if model == "efron" else 0
        total += mp.fsum(shares) / len(shares) * mp.log(mp.fprod(at_risk - k * gone for k in range(len(failing))))
    return total


def row_slopes(model: str, y: Array, weights: Array, eta: Array) -> Array:
    """The derivative of minus the log-likelihood in each row's linear predictor."""
    here = np.array([mp.mpf(e) for e in eta.tolist()])
    level, *moved = (
        minus_log_likelihood(model, y, weights, list(here + step * STEP))
        for step in np.vstack([np.zeros(len(eta)), np.eye(len(eta))])
    )
    return np.array([float((value - level) / STEP) for value in moved])


@dataclass(frozen=True)
class PenalisedLikelihood:
    """Minus the log-likelihood at offset + Xβ, plus Σ loads_j·ρ(|β_j|) + Σ ridges_j·β_j²/2."""

    model: str
    X: Array
    y: Array
    weights: Array
    offset: Array
    rho: Rho
    loads: Array
    ridges: Array

    def value(self, beta: Array) -> mpf:
        b = [mp.mpf(each) for each in beta]
        eta = [mp.fdot(row, b) + shift for row, shift in zip(self.X.tolist(), self.offset.tolist(), strict=True)]
        terms = zip(b, self.loads.tolist(), self.ridges.tolist(), strict=True)
        penalty = mp.fsum(load * self.rho(abs(t)) + ridge * t * t / 2 for t, load, ridge in terms if t)
        return minus_log_likelihood(self.model, self.y, self.weights, eta) + penalty

    def changes(self, beta: Array, directions: Array) -> list[mpf]:
        """Of the objective, for a short step along each row of `directions`."""
        level = self.value(beta)
        return [self.value(beta + direction * STEP) - level for direction in directions]

    def derivatives(self, beta: Array, free: Array) -> tuple[matrix, matrix]:
        """The gradient and the Hessian in the coefficients that `free` lists."""
        axes = np.eye(len(beta))[free]
        size = len(free)
        pairs = list(combinations(range(size), 2))
        changes = self.changes(beta, np.array([*axes, *-axes, *(axes[j] + axes[k] for j, k in pairs)]))
        up = mp.matrix(changes[:size])
        down = mp.matrix(changes[size : 2 * size])
        hessian = mp.diag(up + down)
        for (j, k), both in zip(pairs, changes[2 * size :], strict=True):
            hessian[j, k] = hessian[k, j] = both - up[j] - up[k]
        return (up - down) / (2 * STEP), hessian / STEP**2

    def stationary(self, beta: Array, free: Array) -> tuple[Array, matrix]:
        """By Newton's method from a β that is stationary up to rounding: the exact point, and the Hessian there."""
        point = np.array([mp.mpf(each) for each in beta.tolist()])
        for _ in range(8):
            gradient, hessian = self.derivatives(point, free)
            step = mp.lu_solve(hessian, gradient)
            point[free] -= np.array(list(step))
            if mp.norm(step) < STEP:
                return point, hessian
        raise ArithmeticError("Newton's method did not settle")


def least_eigenvalue(symmetric: matrix) -> mpf:
    return min(mp.eigsy(symmetric, eigvals_only=True))
