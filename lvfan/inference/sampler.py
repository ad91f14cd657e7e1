"""Models drawn in proportion to their posterior probability, by many Gibbs chains that step together.

A chain has a row of slots, each empty or holding a column with its prior variance. One step empties a slot, draws a new
variance, and then draws what goes in the slot from all the columns and none. So one kind of step adds, drops and swaps.
The coefficients and σ are integrated out. A step costs two rank-one updates of what the model leaves of each column.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lvfan.inference import prior
from lvfan.inference.quadratic import Quadratic
from lvfan.inputs import Array

MOST_SLOTS = 120
_BELOW_ONE = np.float32(1 - 1e-7)  # rounding must not lift a draw to the total
_SPARE = 2  # empty slots beyond the largest model


@dataclass(frozen=True)
class Draws:
    """Every step of every chain. Its probabilities say far more than the one column that was drawn from them."""

    chances: Array  # by step and column: of filling the slot
    beside: Array  # by column and step: whether another slot had it
    models: list[Array]  # one from each chain after each sweep

    def total(self, steps: Array) -> Array:
        """Each column's probability, together with what holds of the other columns in these steps."""
        few = 8 * np.count_nonzero(steps) < len(steps)
        sums = self.chances[steps].sum(axis=0) if few else steps.astype(np.float32) @ self.chances
        return sums.astype(float) / len(self.models)

    @cached_property
    def inclusion(self) -> Array:
        return np.minimum(self.total(np.ones(len(self.chances), bool)), 1.0)


def _drawn(weights: Array, rng: np.random.Generator) -> Array:
    """One place in each row."""
    sums = np.cumsum(weights, axis=1)
    return (sums > rng.random((len(sums), 1), np.float32) * sums[:, -1:] * _BELOW_ONE).argmax(axis=1)


class Chains:
    """An empty slot holds an extra column of zeros, whose Bayes factor is 1."""

    def __init__(self, problem: Quadratic, starts: Sequence[Array], rng: np.random.Generator) -> None:
        self.problem = problem
        self.rng = rng
        self.empty = len(problem.pool)
        self.gram = np.pad(problem.gram, (0, 1))
        self.correlations = np.append(problem.correlations, 0.0)
        self.lengths = np.diagonal(self.gram).copy()
        self.most = int(max(min(MOST_SLOTS, self.empty, problem.freedom * 0.6), 1))
        self.chain = np.arange(len(starts))
        self.slots = np.full((len(starts), self.most), self.empty)
        self.ridges = np.full(self.slots.shape, 1 / prior.VARIANCES[0])
        known = dict[bytes, Array]()
        for chain, start in enumerate(starts):
            start = start[: self.most]
            if start.tobytes() not in known:
                known[start.tobytes()] = np.clip(problem.squared_z(start), *prior.VARIANCES[[0, -1]])
            self.slots[chain, : len(start)] = start
            self.ridges[chain, : len(start)] = 1 / known[start.tobytes()]

    @property
    def models(self) -> list[Array]:
        return [slots[slots != self.empty] for slots in self.slots]

    def _arrange(self) -> None:
        """Give every chain slots to spare, in a random order, and work out afresh what the steps update."""
        largest = int((self.slots != self.empty).sum(axis=1).max())
        count = min(largest + _SPARE + largest // 8, self.most)
        missing = (0, 0), (0, max(count - self.slots.shape[1], 0))
        slots = np.pad(self.slots, missing, constant_values=self.empty)
        order = self.rng.permuted(np.argsort(slots, axis=1)[:, :count], axis=1)
        self.slots = np.take_along_axis(slots, order, axis=1)
        self.ridges = np.take_along_axis(np.pad(self.ridges, missing, constant_values=1.0), order, axis=1)
        self.rows = self.gram[self.slots]
        products = self.gram[self.slots[:, :, None], self.slots[:, None, :]]
        self.inverse = np.linalg.inv(products + self.ridges[:, :, None] * np.eye(count))
        own = self.correlations[self.slots]
        coef = (self.inverse @ own[:, :, None])[:, :, 0]
        self.left = self.lengths - np.einsum("csj,csj->cj", self.inverse @ self.rows, self.rows)
        self.scores = self.correlations - (coef[:, None, :] @ self.rows)[:, 0]
        self.residual = self.problem.total - np.einsum("cs,cs->c", coef, own)

    def _bayes_factors(self, left: Array, scores: Array, ridges: Array) -> Array:
        """Up to a factor for each chain, from what is `left` of each column and its product with the residual."""
        variances = np.maximum(left, 0.0) + ridges
        logs = scores * scores / variances
        freedom = self.problem.freedom
        if np.isinf(freedom):
            logs /= 2
        else:
            least = 1e-13 * self.problem.total
            logs = np.maximum(self.residual[:, None] - logs, least)
            np.log(logs, out=logs)
            logs *= -freedom / 2
        logs -= logs.max(axis=1, keepdims=True)
        factors = np.exp(np.maximum(logs.astype(np.float32), -60))  # no more digits are needed from here on
        factors *= np.sqrt(np.divide(ridges, variances, dtype=np.float32))
        return factors

    def _update(self, direction: Array, shift: Array, score: Array, pivot: Array) -> None:
        """Regress a column out of all the others; with a negative `pivot`, put it back."""
        self.inverse += direction[:, :, None] * (direction / pivot[:, None])[:, None, :]
        self.scores -= shift * (score / pivot)[:, None]
        shift *= shift
        shift /= pivot[:, None]
        self.left -= shift
        self.residual -= score**2 / pivot

    def _step(self, slot: int) -> Array:
        """Returns the probabilities from which the slot was filled."""
        chain = self.chain
        direction = self.inverse[:, slot].copy()
        coef = np.einsum("cs,cs->c", direction, self.correlations[self.slots])
        self._update(direction, (direction[:, None, :] @ self.rows)[:, 0], coef, -direction[:, slot])
        self.inverse[:, slot] = self.inverse[:, :, slot] = 0.0
        old = chain[:, None], self.slots[:, slot, None]
        sizes = self._bayes_factors(self.left[old], self.scores[old], 1 / prior.VARIANCES)
        ridge = 1 / prior.VARIANCES[_drawn(sizes * prior.WEIGHTS, self.rng)]

        self.slots[:, slot] = self.empty
        scores = self.scores.copy()
        scores[chain[:, None], self.slots] = 0.0  # or a column that is in already could set the scale of the weights
        weights = self._bayes_factors(self.left, scores, ridge[:, None])
        others = (self.slots != self.empty).sum(axis=1)
        odds = prior.odds_of_another(others + self.problem.settled, self.problem.candidates)
        nothing = weights[:, -1] * (self.slots.shape[1] - others) / odds  # any empty slot could have taken the column
        weights[chain[:, None], self.slots] = 0.0
        weights[:, -1] = nothing
        new = _drawn(weights, self.rng)

        direction = -(self.inverse @ self.gram[new[:, None], self.slots][:, :, None])[:, :, 0]
        direction[:, slot] = 1.0
        self.slots[:, slot] = new
        self.ridges[:, slot] = ridge
        self.rows[:, slot] = self.gram[new]
        pivot = np.maximum(self.left[chain, new], 0.0) + ridge
        score = np.einsum("cs,cs->c", direction, self.correlations[self.slots])
        self._update(direction, (direction[:, None, :] @ self.rows)[:, 0], score, pivot)
        return weights[:, :-1] / weights.sum(axis=1, keepdims=True)

    def run(self, sweeps: int) -> Draws:
        """Step through all the slots, so many times."""
        chances, others, models = [], [], []
        for _ in range(sweeps):
            self._arrange()
            for slot in range(self.slots.shape[1]):
                chances.append(self._step(slot))
                others.append(self.slots.copy())
                others[-1][:, slot] = self.empty
            models += self.models
        beside = np.zeros((self.empty + 1, len(others), len(self.chain)), bool)
        for step, slots in enumerate(others):
            beside[slots, step, self.chain[:, None]] = True
        return Draws(np.concatenate(chances), beside[:-1].reshape(self.empty, -1), models)
