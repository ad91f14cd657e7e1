"""Models drawn in proportion to their posterior probability, by many Gibbs chains that step together.

A chain has a row of slots, each empty or holding a column with its prior variance. One step empties a slot, and draws
what goes in it from all the columns and none, with the coefficients and σ integrated out. So one kind of step adds,
drops and swaps. It costs two rank-one updates of what the model leaves of each column. Before each sweep of the slots,
coefficients are drawn, and from them new prior variances.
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
_SPARE = 3  # empty slots beyond most chains' models
_FIRST_RIDGE = 1e-6
_ROUNDING = 1e-9  # by which a Gram matrix may fall short of being positive semidefinite
_EXACT = 1e-13  # the least share of the sum of squares that a model is taken to leave


@dataclass(frozen=True)
class Draws:
    """Every step of every chain. Its probabilities say far more than the one column that was drawn from them."""

    chances: Array  # by step and column: of filling the slot
    sparser: Array  # by step: of leaving it empty, over the number of slots that would then be empty
    fuller: Array  # by step: one over the number of slots if all the others are filled, or else 0
    beside: Array  # by column and step: whether another slot had it
    slots: Array  # of each chain after each sweep; an empty one has the number of columns

    def model(self, draw: int) -> Array:
        return self.slots[draw][self.slots[draw] < len(self.beside)]

    @property
    def sizes(self) -> Array:
        return np.count_nonzero(self.slots < len(self.beside), axis=1)

    def total(self, steps: Array) -> Array:
        """Each column's probability, together with what holds of the other columns in these steps."""
        few = 8 * np.count_nonzero(steps) < len(steps)
        sums = self.chances[steps].sum(axis=0) if few else steps.astype(np.float32) @ self.chances
        return sums.astype(float) / len(self.slots)

    def none_of(self, columns: list[int], steps: Array) -> float:
        """The probability of a model with none of these columns. No other slot has any of them in these `steps`.

        A model is counted where it leaves a slot empty, so this and `total` rest on the same steps, and most of their
        noise cancels in a ratio. Only a model that fills every slot is counted otherwise.
        """
        full = np.flatnonzero(steps & (self.fuller > 0))
        others = 1 - self.sparser[full] - self.chances[full[:, None], columns].sum(axis=1)
        return float(self.sparser @ steps + self.fuller[full] @ np.maximum(others, 0.0)) / len(self.slots)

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
        self.most = int(max(min(MOST_SLOTS, self.empty, problem.freedom - 1), 1))
        self.chain = np.arange(len(starts))
        self.slots = np.full((len(starts), self.most), self.empty)
        self.ridges = np.full(self.slots.shape, _FIRST_RIDGE)
        for slots, start in zip(self.slots, starts, strict=True):
            slots[: len(start)] = start[: self.most]

    def _shuffle(self) -> None:
        """Give the chains slots to spare, in a random order."""
        sizes = np.sort((self.slots != self.empty).sum(axis=1))
        usual = sizes[3 * len(sizes) // 4]
        count = min(max(usual + _SPARE + usual // 8, sizes[-1]), self.most)
        missing = len(sizes), max(count - self.slots.shape[1], 0)
        slots = np.hstack([self.slots, np.full(missing, self.empty)])
        order = self.chain[:, None], self.rng.permuted(np.argsort(slots, axis=1)[:, :count], axis=1)
        self.slots = slots[order]
        self.ridges = np.hstack([self.ridges, np.ones(missing)])[order]

    def _new_ridges(self, products: Array, own: Array) -> Array:
        """An empty slot draws its variance from the prior."""
        rng, problem = self.rng, self.problem
        factor = np.linalg.cholesky(products + self.ridges[:, :, None] * np.eye(own.shape[1]))
        whitened = np.linalg.solve(factor, own[:, :, None])
        if np.isfinite(problem.freedom):
            residual = np.maximum(problem.total - (whitened**2).sum(axis=(1, 2)), _EXACT * problem.total)
            whitened *= np.sqrt(rng.chisquare(problem.freedom, len(own)) / residual)[:, None, None]
        coef = np.linalg.solve(factor.transpose(0, 2, 1), whitened + rng.standard_normal(whitened.shape))
        logs = prior.log_densities(coef[:, :, 0])
        logs[self.slots == self.empty] = 0.0
        densities = np.exp(logs - logs.max(axis=2, keepdims=True))
        by_law = np.log(densities @ prior.LAWS.T).sum(axis=1)
        law = _drawn(prior.LAW_WEIGHTS * np.exp(by_law - by_law.max(axis=1, keepdims=True)), rng)
        weights = (densities * prior.LAWS[law, None]).reshape(own.size, -1)
        return 1 / prior.VARIANCES[_drawn(weights, rng)].reshape(own.shape)

    def _begin_sweep(self) -> None:
        """Work out afresh all that the steps update, so that rounding does not build up."""
        self._shuffle()
        products = self.gram[self.slots[:, :, None], self.slots[:, None, :]]
        own = self.correlations[self.slots]
        self.ridges = self._new_ridges(products + _ROUNDING * np.eye(own.shape[1]), own)
        self.rows = self.gram[self.slots]
        self.inverse = np.linalg.inv(products + self.ridges[:, :, None] * np.eye(own.shape[1]))
        coef = (self.inverse @ own[:, :, None])[:, :, 0]
        self.left = self.lengths - np.einsum("csj,csj->cj", self.inverse @ self.rows, self.rows)
        self.scores = self.correlations - (coef[:, None, :] @ self.rows)[:, 0]
        self.residual = self.problem.total - np.einsum("cs,cs->c", coef, own)

    def _bayes_factors(self, ridge: Array) -> Array:
        """Of each column, up to a factor for each chain."""
        variances = np.maximum(self.left, 0.0)
        variances += ridge
        logs = self.scores * self.scores
        logs /= variances
        logs[self.chain[:, None], self.slots] = 0.0  # or a column that is in already could set that factor
        if np.isinf(self.problem.freedom):
            logs /= 2
        else:
            np.subtract(self.residual[:, None], logs, out=logs)
            np.log(np.maximum(logs, _EXACT * self.problem.total, out=logs), out=logs)
            logs *= -self.problem.freedom / 2
        logs -= logs.max(axis=1, keepdims=True)
        factors = np.exp(np.maximum(logs, -60, dtype=np.float32))  # no more digits are needed from here on
        factors *= np.sqrt(np.divide(ridge, variances, dtype=np.float32))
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
        self.slots[:, slot] = self.empty

        weights = self._bayes_factors(self.ridges[:, slot, None])
        others = (self.slots != self.empty).sum(axis=1)
        odds = prior.odds_of_another(others + self.problem.settled, self.problem.candidates)
        nothing = weights[:, -1] * (self.slots.shape[1] - others) / odds  # any empty slot could have taken the column
        weights[chain[:, None], self.slots] = 0.0
        weights[:, -1] = nothing
        new = _drawn(weights, self.rng)

        direction = -(self.inverse @ self.gram[new[:, None], self.slots][:, :, None])[:, :, 0]
        direction[:, slot] = 1.0
        self.slots[:, slot] = new
        self.rows[:, slot] = self.gram[new]
        shift = (direction[:, None, :] @ self.rows)[:, 0]
        # As a quadratic form, which keeps its digits even when the column is a copy of another.
        pivot = np.einsum("cs,cs->c", direction, shift[chain[:, None], self.slots] + self.ridges * direction)
        self._update(direction, shift, np.einsum("cs,cs->c", direction, self.correlations[self.slots]), pivot)
        return weights / weights.sum(axis=1, keepdims=True)

    def run(self, sweeps: int) -> Draws:
        """Step through all the slots, so many times."""
        chances, others, vacancies, fuller, models = [], [], [], [], []
        for _ in range(sweeps):
            self._begin_sweep()
            count = self.slots.shape[1]
            for slot in range(count):
                chances.append(self._step(slot))
                others.append(self.slots.copy())
                others[-1][:, slot] = self.empty
            vacancies.append(np.count_nonzero(np.concatenate(others[-count:]) == self.empty, axis=1))
            fuller.append((vacancies[-1] == 1) / count)
            models.append(np.hstack([self.slots, np.full((len(self.chain), self.most - count), self.empty)]))
        beside = np.zeros((self.empty + 1, len(others), len(self.chain)), bool)
        for step, slots in enumerate(others):
            beside[slots, step, self.chain[:, None]] = True
        return Draws(
            chances=np.concatenate([step[:, :-1] for step in chances]),
            sparser=np.concatenate([step[:, -1] for step in chances]) / np.concatenate(vacancies),
            fuller=np.concatenate(fuller),
            beside=beside[:-1].reshape(self.empty, -1),
            slots=np.concatenate(models),
        )
