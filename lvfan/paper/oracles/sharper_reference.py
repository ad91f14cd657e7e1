"""The event and the conclusion of lvfan's sharper bound, for given draws of noise, by brute force."""

from itertools import product

import numpy as np

from lvfan.inputs import Array
from lvfan.paper.oracles.weak_reference import concavity, slope
from lvfan.penalties import Penalty


class BoxTrial:
    """The objective at `lam` and `scale`, with each true coefficient between `lower` and `upper`."""

    def __init__(
        self, X: Array, beta: Array, penalty: Penalty, lam: float, scale: float, lower: Array, upper: Array
    ) -> None:
        true = beta != 0
        self.inside = X[:, true]
        self.outside = X[:, ~true]
        self.target = beta[true]
        self.lower = lower[true]
        self.upper = upper[true]
        self.penalty = penalty
        self.lam = lam
        self.weight = scale * lam
        self.gram = self.inside.T @ self.inside

    def step(self, b: Array, noise: Array) -> Array:
        """The coefficients that would be stationary if the penalty kept the slopes that it has at b."""
        pull = self.weight * np.sign(self.target) * slope(self.penalty, np.abs(b), self.lam)
        return self.target + np.linalg.solve(self.gram, (noise @ self.inside - pull).T).T

    def acceptable(self, b: Array, noise: Array) -> Array:
        """Whether b lies in the box, and leaves no other column correlated enough with the residual to enter."""
        correlations = (noise - (b - self.target) @ self.inside.T) @ self.outside
        quiet = np.abs(correlations) < self.weight * slope(self.penalty, 0.0, self.lam)
        return quiet.all(axis=1) & ((self.lower < b) & (b < self.upper)).all(axis=1)

    def event(self, noise: Array) -> Array:
        """For each row of noise, whether the step from every vertex of the box is acceptable."""
        vertices = map(np.array, product(*zip(self.lower, self.upper, strict=True)))
        return np.all([self.acceptable(self.step(vertex, noise), noise) for vertex in vertices], axis=0)

    def conclusion(self, noise: Array) -> Array:
        """For each row of noise, whether a strict local minimiser is found in the box."""
        b = np.tile((self.lower + self.upper) / 2, (len(noise), 1))
        close = 1e-10 * (self.upper - self.lower) + 1e-14 * np.abs(self.target)
        for _ in range(5000):
            before = b
            b = np.clip(self.step(b, noise), self.lower, self.upper)
            if (np.abs(b - before) <= close).all():
                break
        stationary = (np.abs(self.step(b, noise) - b) <= 100 * close).all(axis=1)
        bends = self.weight * concavity(self.penalty, np.abs(b), np.abs(b), self.lam)
        curved = np.linalg.eigvalsh(self.gram - bends[:, None] * np.eye(len(self.target)))[:, 0] > 0
        return stationary & curved & self.acceptable(b, noise)
