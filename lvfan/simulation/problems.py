"""The problem of one trial. Its design, rows, signal and noise each have a stream of random numbers to themselves, so
that neither the methods nor the other points of a simulation can change it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lvfan._internal.hints import MatrixLike
from lvfan.inputs import Array, InputError
from lvfan.recovery.arguments import Operator, measurement_matrix, written_out
from lvfan.simulation.replicates import generator
from lvfan.simulation.signals import random_signal


class GridPoint(NamedTuple):
    """One setting at which trials are run."""

    sparsity: int
    sigma: float
    rows: int


class Draw(NamedTuple):
    X: Array
    beta: Array
    y: Array


def dense(X: MatrixLike | Operator) -> tuple[Array, tuple[str, ...] | None]:
    """X as a checked array, and the names of its columns."""
    matrix, unknowns = written_out(X, real=False, positive=False)
    if unknowns is not None:
        raise InputError("the operator X is linear over the real numbers only; give its real matrix instead")
    return measurement_matrix(matrix)[:2]


@dataclass(frozen=True)
class RandomDesign:
    """A function that draws a fresh X for each trial, and the stream that it draws from."""

    function: Callable[[np.random.Generator], MatrixLike]
    stream: str = "design"

    def __call__(self, rng: np.random.Generator) -> MatrixLike:
        return self.function(rng)

    def drawn(self, seed: int, index: int) -> tuple[Array, tuple[str, ...] | None]:
        return dense(self(generator(seed, self.stream, index)))


def spreads(X: Array, centred: bool) -> Array:
    """The standard deviation of each column, which is exactly 0 for a constant one; or its root mean square."""
    if centred:
        return np.where((X[0] != X).any(axis=0), X.std(axis=0), 0.0)
    return np.linalg.norm(X, axis=0) / np.sqrt(len(X))


def signal_size(X: Array, beta: Array, centred: bool) -> float:
    """The standard deviation of Xβ, or its root mean square."""
    return float(spreads((X @ beta)[:, None], centred)[0])


@dataclass(frozen=True, eq=False)
class ProblemSource:
    """Where the problems come from."""

    design: Array | RandomDesign
    shape: tuple[int, int]
    beta0: Array | None
    sizes: str | Array
    signs: str
    centred: bool  # whether a column's mean is lost to an intercept
    seed: int

    def _whole(self, index: int) -> Array:
        if not isinstance(self.design, RandomDesign):
            return self.design
        X = self.design.drawn(self.seed, index)[0]
        if X.shape != self.shape:
            raise InputError(f"the function X drew shapes {self.shape} and {X.shape}; it must keep to one")
        return X

    def _signal(self, X: Array, sparsity: int, index: int) -> Array:
        if self.beta0 is not None:
            return self.beta0
        scales = spreads(X, self.centred)
        if sparsity > np.count_nonzero(scales):
            raise InputError(f"sparsity is {sparsity}, but only {np.count_nonzero(scales)} columns can carry a signal")
        rng = generator(self.seed, f"signal {sparsity}", index)
        beta = random_signal(rng, scales, sparsity, self.sizes, self.signs)
        if np.iscomplexobj(X) and self.signs == "random":
            return beta * np.exp(2j * np.pi * rng.random(len(beta)))
        return beta

    def is_fixed(self, point: GridPoint) -> bool:
        """Whether every trial has the same X and β₀."""
        return self.beta0 is not None and not isinstance(self.design, RandomDesign) and point.rows == self.shape[0]

    def is_certain(self, point: GridPoint) -> bool:
        """Whether every trial has the same y too, so that one is enough."""
        return self.is_fixed(point) and not point.sigma

    def draw(self, point: GridPoint, index: int) -> Draw:
        """A trial keeps its signal and its noise from one σ to the next, and its smaller sets of rows are nested."""
        X = self._whole(index)
        beta = self._signal(X, point.sparsity, index)
        y = X @ beta + point.sigma * generator(self.seed, "noise", index).standard_normal(len(X))
        if point.rows == len(X):
            return Draw(X, beta, y)
        kept = np.sort(generator(self.seed, "rows", index).permutation(len(X))[: point.rows])
        return Draw(X[kept], beta, y[kept])
