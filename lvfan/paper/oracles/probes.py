"""Tests of a theorem's conclusion that share no code with the conditions or the penalties.

They evaluate the objectives of (3) and (4) themselves, in 80 digits, from the penalties' definitions.
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from mpmath import MPContext
from numpy.random import Generator

from lvfan.inputs import Array
from lvfan.penalties import MCP, SCAD, SICA, Log, Penalty

Rho: TypeAlias = Callable[[Any], Any]

mp = MPContext()
mp.dps = 80
STEP = mp.mpf(10) ** -22


def definition(penalty: Penalty, lam: float = 1.0) -> Rho:
    """ρ, as the paper defines it: (9), or the integral of (6) and of MCP's derivative."""
    assert isinstance(penalty, SICA | Log | SCAD | MCP)
    a, knot = mp.mpf(penalty.a), mp.mpf(lam)
    if isinstance(penalty, SCAD):
        return lambda t: (
            t
            if t <= knot
            else (2 * a * knot * t - t * t - knot**2) / (2 * (a - 1) * knot)
            if t <= a * knot
            else (a + 1) * knot / 2
        )
    if isinstance(penalty, MCP):
        return lambda t: t - t * t / (2 * a * knot) if t <= a * knot else a * knot / 2
    if isinstance(penalty, Log):
        return lambda t: (a + 1) * mp.log(1 + t / a)
    return lambda t: t if mp.isinf(a) else t * 0 if t == 0 else (a + 1) * t / (a + t)


def knots(penalty: SICA | Log | SCAD | MCP, lam: float) -> list[Any]:
    """The positive t at which the definition changes its formula."""
    end = mp.mpf(penalty.a) * lam
    return [mp.mpf(lam), end] if isinstance(penalty, SCAD) else [end] if isinstance(penalty, MCP) else []


def slope(rho: Rho, t: float) -> float:
    """ρ′(t), by a forward difference."""
    return float((rho(mp.mpf(t) + STEP) - rho(mp.mpf(t))) / STEP)


def bend(rho: Rho, t: float) -> float:
    """−ρ″(t), by a forward difference."""
    t = mp.mpf(t)
    return float(mp.chop((2 * rho(t + STEP) - rho(t) - rho(t + 2 * STEP)) / STEP**2, 1e-30))


def signed_slopes(rho: Rho, b: Array) -> Array:
    return np.array([np.sign(t) * slope(rho, abs(t)) for t in b])


def _penalty_change(rho: Rho, beta: Array, direction: Array, step: Any) -> Any:
    return mp.fsum(
        rho(abs(b + step * h)) - rho(mp.mpf(abs(b)))
        for b, h in zip(beta.tolist(), direction.tolist(), strict=True)
        if h
    )


def loadings(X: Array, beta: Array) -> Array:
    """X_{Mᶜ}ᵀX_M·Q⁻¹ from the normal equations, which 80 digits make harmless."""
    inside, outside = mp.matrix(X[:, beta != 0].tolist()), mp.matrix(X[:, beta == 0].tolist())
    return np.array((outside.T * inside * (inside.T * inside) ** -1).tolist(), dtype=float)


def vertex_maximum(rows: Array, b: Array, rho: Rho, eps: float) -> float:
    """The left side of (22), by trying every vertex of V_ε."""
    ends = zip(signed_slopes(rho, b - eps), signed_slopes(rho, b + eps), strict=True)
    return float(np.abs(rows @ np.array(list(product(*ends))).T).max())


def null_space(X: Array) -> Array:
    _, singular, rows = np.linalg.svd(X)
    return rows[int((singular > 1e-13 * singular[0]).sum()) :].T


def _steepest_null_vector(null: Array, beta: Array, rho: Rho) -> Array:
    """By linear programming: the null vector along which Σρ rises least for its mass outside the support."""
    from scipy.optimize import linprog

    gradient, outside = signed_slopes(rho, beta) @ null / slope(rho, 0), null[beta == 0]
    count, free = outside.shape
    rows = np.block([[outside, -np.eye(count)], [-outside, -np.eye(count)], [np.zeros(free), np.ones(count)]])
    found = linprog(np.append(gradient, np.zeros(count)), rows, np.append(np.zeros(2 * count), 1), bounds=(None, None))
    return null @ (found.x[:free] if found.success and found.x[:free].any() else np.ones(free))


def null_slope(rho: Rho, beta: Array, direction: Array) -> float:
    """The slope of the objective of (3) along a direction, over ρ′(0+) and the direction's mass outside the support."""
    return (
        float(_penalty_change(rho, beta, direction, STEP) / STEP) / slope(rho, 0) / np.abs(direction[beta == 0]).sum()
    )


def least_null_slope(rng: Generator, X: Array, beta: Array, rho: Rho) -> float:
    """Positive if β is a strict local minimiser of (3): the worst direction, and random ones."""
    null = null_space(X)
    directions = [_steepest_null_vector(null, beta, rho), *(null @ rng.standard_normal((null.shape[1], 3))).T]
    return min(null_slope(rho, beta, sign * h) for h in directions for sign in (1, -1))


class LocalObjective:
    """(4) around one point, with `weight` = Λλ."""

    def __init__(self, X: Array, y: Array, beta: Array, rho: Rho, weight: float) -> None:
        self.X, self.beta, self.rho, self.weight = X, beta, rho, weight
        self.residual = [mp.mpf(v) - mp.fdot(row, beta.tolist()) for row, v in zip(X.tolist(), y.tolist(), strict=True)]
        self.size = float(np.linalg.norm(X, 2) * (np.linalg.norm(y) + np.linalg.norm(X, 2) * np.linalg.norm(beta)))

    def change(self, direction: Array, step: Any = STEP) -> Any:
        used = np.flatnonzero(direction)
        moved = [step * mp.fdot(row, direction[used].tolist()) for row in self.X[:, used].tolist()]
        fit = mp.fdot(moved, moved) / 2 - mp.fdot(moved, self.residual)
        return fit + self.weight * _penalty_change(self.rho, self.beta, direction, step)

    def _axes(self, inside: bool) -> Iterator[Array]:
        yield from np.eye(len(self.beta))[(self.beta != 0) == inside]

    def gradient(self) -> float:
        """The largest slope within the support, relative to the size of the terms in it."""
        return (
            max((abs(float((self.change(e) - self.change(-e)) / (2 * STEP))) for e in self._axes(True)), default=0.0)
            / self.size
        )

    def least_exit_slope(self, rng: Generator) -> float:
        """The least slope on leaving the support, over Λλρ′(0+): along each axis, and along a random direction."""
        mixed = rng.standard_normal(len(self.beta)) * (self.beta == 0)
        directions = [*self._axes(False), mixed / np.abs(mixed).sum()]
        least = min(self.change(sign * h) for h in directions for sign in (1, -1))
        return float(least / STEP) / (self.weight * slope(self.rho, 0))

    def least_curvature(self) -> float:
        """The least second difference within the support, over that of the squared error alone."""
        inside = self.X[:, self.beta != 0]
        whiten = np.linalg.inv(np.linalg.qr(inside, mode="r"))
        bends = np.array([bend(self.rho, abs(b)) for b in self.beta[self.beta != 0]])
        direction = np.zeros(len(self.beta))
        direction[self.beta != 0] = whiten @ np.linalg.eigh(whiten.T @ (bends[:, None] * whiten))[1][:, -1]
        return float((self.change(direction) + self.change(-direction)) / STEP**2)
