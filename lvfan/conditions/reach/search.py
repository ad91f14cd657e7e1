"""The search for a null vector whose few largest entries carry half of its L1 norm.

A population of signed supports is bred. Each gets a few steps towards the null vector that favours it most; its
children swap some columns for others that are large in that vector. Whenever one reaches a half, the supports shrink.
"""

from dataclasses import dataclass

import numpy as np

from lvfan.conditions.reach.rows import RowSpace
from lvfan.conditions.reach.shares import Shares, patterns
from lvfan.conditions.reach.witness import Failure, examined, vertex
from lvfan.conditions.reach.work import OVERHEAD, WorkBudget
from lvfan.inputs import Array

_STEPS = 8  # for each child
_REFINING_STEPS = 80
_REFINED = 8  # of the best, in every few generations
_GENERATIONS = 60  # at effort 1
_NEAR = 0.495  # a share that a linear program may raise to a half


@dataclass(frozen=True)
class Population:
    """Null vectors, a row each, of L1 norm 1; with their columns by falling magnitude, and the running sums."""

    vectors: Array
    order: Array
    shares: Array

    @staticmethod
    def of(vectors: Array) -> "Population":
        vectors = vectors / (np.abs(vectors).sum(axis=1, keepdims=True) + 1e-30)
        order = np.argsort(-np.abs(vectors), axis=1)
        return Population(vectors, order, np.abs(np.take_along_axis(vectors, order, axis=1)).cumsum(axis=1))

    def pattern(self, size: int) -> tuple[Array, Array]:
        columns = self.order[:, :size]
        return columns, np.where(np.take_along_axis(self.vectors, columns, axis=1) < 0, -1, 1)

    def best(self, size: int, count: int) -> "Population":
        """Those with the largest shares at this size, one for each support."""
        ranked = np.argsort(-self.shares[:, size - 1], kind="stable")
        supports = np.sort(self.order[ranked, :size], axis=1)
        first = {support.tobytes(): k for k, support in reversed(list(enumerate(supports)))}
        kept = ranked[sorted(first.values())[:count]]
        return Population(self.vectors[kept], self.order[kept], self.shares[kept])

    def joined(self, other: "Population") -> "Population":
        return Population(
            np.vstack([self.vectors, other.vectors]),
            np.vstack([self.order, other.order]),
            np.vstack([self.shares, other.shares]),
        )


class FailureSearch:
    """`failure` is the sparsest so far, and `size` is the next to try for."""

    def __init__(self, space: RowSpace, budget: WorkBudget, generator: np.random.Generator) -> None:
        self.space = space
        self.budget = budget
        self.generator = generator
        self.failure: Failure | None = None
        self.solved: set[bytes] = set()

    @property
    def size(self) -> int:
        return self.failure.size - 1 if self.failure else (self.space.p + 1) // 2

    def offer(self, vector: Array | None) -> None:
        found = None if vector is None else examined(self.space, vector)
        if found and (not self.failure or found.merit < self.failure.merit):
            self.failure = found

    def solve(self, columns: Array, signs: Array, budget: WorkBudget) -> None:
        """Try this pattern by linear programming, which alone can find a tie."""
        pattern = patterns(columns[None], signs[None], self.space.p)[0]
        key = (pattern * pattern[columns.min()] + 0.0).tobytes()
        if key not in self.solved and budget.spend(self.space.program_work):
            self.solved.add(key)
            self.offer(vertex(self.space, pattern))

    def _relaxed(self, columns: Array, signs: Array, steps: int) -> Population:
        shares = Shares(self.space.single, patterns(columns, signs, self.space.p))
        shares.advance(steps)
        self.budget.left -= (steps + 5) * (len(columns) * self.space.step_work + OVERHEAD)
        return Population.of(shares.null)

    def _refine(self, population: Population, size: int) -> None:
        """Take the best few to convergence, for as long as that lowers the record."""
        while size > 0:
            population = self._relaxed(*population.best(size, _REFINED).pattern(size), _REFINING_STEPS).best(size, 2)
            self.offer(population.vectors[0])
            if self.size >= size and population.shares[0, size - 1] >= _NEAR:
                columns, signs = population.pattern(size)
                self.solve(columns[0], signs[0], self.budget)
            if self.size >= size:
                return
            size = self.size

    def _grown(self, count: int) -> Population:
        """From single columns, half of them those that lie most in the null space, until one carries a half."""
        p = self.space.p
        leverages = (self.space.basis**2).sum(axis=0)
        ranked = np.argsort(leverages, kind="stable")
        starts = np.concatenate([ranked[: count // 2], self.generator.permutation(ranked[count // 2 :])])[:count]
        population = self._relaxed(starts[:, None], np.ones(1), _STEPS)
        size = 1
        while population.shares[:, size - 1].max() < 0.5 and size < min(p, self.size):
            size = min(size + 1 + size // 4, p)
            population = self._relaxed(*population.pattern(size), _STEPS)
        self._refine(population, min(size, self.size))
        return population

    def _children(self, parents: Population, count: int) -> Population:
        """Each keeps most of a parent's support, takes a few columns more, and loses its weakest after some steps."""
        size = self.size
        chosen = self.generator.integers(len(parents.vectors), size=count)
        width = min(self.space.p, 2 * size + 12)
        columns, signs = (part[chosen] for part in parents.pattern(width))
        heat = self.generator.uniform(0.1, 0.9, (count, 1))
        keys = heat * self.generator.standard_normal((count, width)) - np.log(np.arange(width) + size / 2)
        picked = np.argsort(-keys, axis=1)[:, :size]
        columns = np.take_along_axis(columns, picked, axis=1)
        return self._relaxed(columns, np.take_along_axis(signs, picked, axis=1), _STEPS)

    def try_columns(self, columns: Array) -> None:
        """Offer a null vector on these columns alone, if they are dependent."""
        vector = np.zeros(self.space.p)
        vector[columns] = self.generator.uniform(1, 2, len(columns))
        self.offer(vector)

    def try_copies(self) -> None:
        """A zero column, or two that are parallel: among many columns, breeding could pass them by."""
        zero = np.flatnonzero(~self.space.X.any(axis=0))
        if zero.size:
            self.try_columns(zero[:1])
            return
        first, second = self.generator.standard_normal((2, self.space.rank)) @ self.space.basis
        angles = np.arctan2(first, second) % np.pi
        order = np.argsort(angles, kind="stable")
        gaps = np.diff(angles[order])
        for k in np.argsort(gaps, kind="stable")[:_REFINED]:
            self.try_columns(np.sort(order[k : k + 2]))

    def refine_columns(self, columns: Array) -> None:
        """Try the first few of these, each alone."""
        self._refine(self._relaxed(columns[:_REFINED, None], np.ones(1), _STEPS), 1)

    def run(self, effort: float, floor: int) -> None:
        """Until the work is spent, or the failure has just one nonzero more than `floor`."""
        generations = max(1, round(_GENERATIONS * effort**0.5))
        affordable = self.budget.left / (generations * 2 * _STEPS * self.space.step_work)
        count = int(np.clip(affordable, 8, max(8, self.space.p * effort**0.5)))
        if self.size <= floor:
            return
        population = self._grown(count)
        for generation in range(1, generations + 1):
            if self.size <= floor or not self.budget.allows(0):
                return
            population = population.best(self.size, max(4, count // 2))
            population = population.joined(self._children(population, count))
            if generation % 6 == 0 or generation == generations or population.shares[:, self.size - 1].max() >= 0.5:
                self._refine(population, self.size)
