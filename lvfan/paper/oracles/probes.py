"""Tests of a theorem's conclusion that share no code with the conditions or the penalties.

They evaluate the objectives of (3) and (4) themselves, in 80 digits, from the penalties' definitions.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from mpmath import MPContext, mpf
from numpy.random import Generator

from lvfan.inputs import Array
from lvfan.paper.oracles.definitions import BuiltIn
from lvfan.penalties import MCP, SCAD, SICA, Log, Penalty

Rho: TypeAlias = Callable[[mpf], mpf]

mp = MPContext()
mp.dps = 80
STEP = mp.mpf(10) ** -22


def definition(penalty: Penalty, lam: float = 1.0) -> Rho:
    """ρ, as the paper defines it: (9), or the integral of (6) and of MCP's derivative."""
    assert isinstance(penalty, SICA | Log | SCAD | MCP)
    a = mp.mpf(penalty.a)
    knot = mp.mpf(lam)
    if isinstance(penalty, SCAD):
        top = (a + 1) * knot / 2
        return lambda t: t if t <= knot else top - max(a * knot - t, 0) ** 2 / (2 * (a - 1) * knot)
    if isinstance(penalty, MCP):
        return lambda t: t - t * t / (2 * a * knot) if t <= a * knot else a * knot / 2
    if isinstance(penalty, Log):
        return lambda t: (a + 1) * mp.log(1 + t / a)
    if mp.isinf(a):
        return lambda t: t
    return lambda t: (a + 1) * t / (a + t) if t else mp.zero


def knots(penalty: BuiltIn, lam: float) -> list[mpf]:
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


def _penalty_changes(rho: Rho, beta: Array, direction: Array) -> list[mpf]:
    """Of Σρ, for a short step along the direction and for one against it."""
    moves = [(mp.mpf(b), STEP * h) for b, h in zip(beta.tolist(), direction.tolist(), strict=True) if h]
    level = mp.fsum(rho(abs(b)) for b, _ in moves if b)
    along = mp.fsum(rho(abs(b + move)) for b, move in moves)
    against = mp.fsum(rho(abs(b - move)) for b, move in moves)
    return [along - level, against - level]


def null_space(X: Array) -> Array:
    _, singular, rows = np.linalg.svd(X)
    return rows[int((singular > 1e-13 * singular[0]).sum()) :].T


def _steepest_null_vector(null: Array, beta: Array, rho: Rho) -> Array:
    """By linear programming: the null vector along which Σρ rises least for its mass outside the support."""
    from scipy.optimize import linprog

    gradient = signed_slopes(rho, beta) @ null / slope(rho, 0)
    outside = null[beta == 0]
    count, free = outside.shape
    rows = np.block([[outside, -np.eye(count)], [-outside, -np.eye(count)], [np.zeros(free), np.ones(count)]])
    found = linprog(np.append(gradient, np.zeros(count)), rows, np.append(np.zeros(2 * count), 1), bounds=(None, None))
    return null @ (found.x[:free] if found.success and found.x[:free].any() else np.ones(free))


def null_slopes(rho: Rho, beta: Array, direction: Array) -> list[float]:
    """Of the objective of (3) along a direction and against it, over ρ′(0+) and its mass outside the support."""
    size = slope(rho, 0) * np.abs(direction[beta == 0]).sum()
    return [float(change / STEP) / size for change in _penalty_changes(rho, beta, direction)]


def least_null_slope(rng: Generator, X: Array, beta: Array, rho: Rho) -> float:
    """Positive if β is a strict local minimiser of (3): the worst direction, and random ones."""
    null = null_space(X)
    directions = [_steepest_null_vector(null, beta, rho), *(null @ rng.standard_normal((null.shape[1], 3))).T]
    return min(min(null_slopes(rho, beta, direction)) for direction in directions)


@dataclass(frozen=True)
class LocalObjective:
    """(4) around one point, with `weight` = Λλ."""

    X: Array
    y: Array
    beta: Array
    rho: Rho
    weight: float

    @cached_property
    def _columns(self) -> Array:
        return np.vectorize(mp.mpf, otypes=[object])(self.X.T)

    @cached_property
    def _residual(self) -> Array:
        return self.y - self._fitted(self.beta)

    def _fitted(self, b: Array) -> Array:
        return self._columns[b != 0].T @ b[b != 0]

    def changes(self, direction: Array) -> list[mpf]:
        """Of the objective, for a short step along the direction and for one against it."""
        moved = self._fitted(direction)
        square = STEP**2 * mp.fdot(moved, moved) / 2
        cross = STEP * mp.fdot(moved, self._residual)
        along, against = _penalty_changes(self.rho, self.beta, direction)
        return [square - cross + self.weight * along, square + cross + self.weight * against]

    def gradient(self) -> float:
        """The largest slope within the support, relative to the size of the terms in it."""
        norm = np.linalg.norm(self.X, 2)
        size = norm * (np.linalg.norm(self.y) + norm * np.linalg.norm(self.beta))
        pairs = map(self.changes, np.eye(len(self.beta))[self.beta != 0])
        return float(max((abs(up - down) for up, down in pairs), default=0) / (2 * STEP)) / float(size)

    def least_exit_slope(self, rng: Generator) -> float:
        """The least slope on leaving the support, over Λλρ′(0+): along each axis, and along a random direction."""
        mixed = np.where(self.beta == 0, rng.standard_normal(len(self.beta)), 0)
        directions = [*np.eye(len(self.beta))[self.beta == 0], mixed / np.abs(mixed).sum()]
        least = min(min(self.changes(direction)) for direction in directions)
        return float(least / STEP) / (self.weight * slope(self.rho, 0))

    def least_curvature(self) -> float:
        """The least second difference within the support, over that of the squared error alone."""
        inside = self.X[:, self.beta != 0]
        whiten = np.linalg.inv(np.linalg.qr(inside, mode="r"))
        bends = np.array([bend(self.rho, abs(b)) for b in self.beta[self.beta != 0]])
        direction = np.zeros(len(self.beta))
        direction[self.beta != 0] = whiten @ np.linalg.eigh(whiten.T @ (bends[:, None] * whiten))[1][:, -1]
        return float(sum(self.changes(direction)) / STEP**2)
