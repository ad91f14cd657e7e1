"""Branch and bound over supports and signs, to show that no s entries of a null vector carry half of its L1 norm.

For any y, a pattern of signs σ carries at most the share ‖σ − Vᵀy‖_∞, and the shares of disjoint patterns add. Columns
are put in order of falling share. A case fixes the first few columns of a support, with their signs; it is closed if
its bound and that on any completion from later columns sum to less than ½, and is split otherwise.

No bound is rounded down. V and y are put on grids so coarse that floats multiply and add them exactly, and the distance
of V's grid from true combinations of the rows of X is allowed for.
"""

from dataclasses import dataclass

import numpy as np

from lvfan.conditions.reach.rows import RowSpace
from lvfan.conditions.reach.shares import Shares, patterns
from lvfan.conditions.reach.work import OVERHEAD, WorkBudget, batches
from lvfan.inputs import Array

_BASIS_GRID = 2.0**-25
_DUAL_GRID = 2.0**-19
_BOUND_GRID = 2.0**-32
_LONGEST = 500.0  # a sum of multiples of 2⁻⁴⁴ is exact while it stays below 2⁹
_CHECK = 3  # the work of setting up and of an exact bound, in steps
_INNER_STEPS = (4, 8, 20)
_LAST_STEPS = (4, 8, 20, 64, 256, 1024)
_PAIR_STEPS = (4, 16)  # the fewest and the most
_LEVELLING_STAGES = 4  # they take less than twice the work of the first
_SAMPLE = 200  # cases of each level, from which the work of a proof is foreseen
_AMPLE = 1e15  # work that no sample will use up
_HOPE = 0.9  # a proof is begun if this share of the foreseen work can be paid for


class ShareBounds:
    """Upper bounds on shares."""

    def __init__(self, space: RowSpace) -> None:
        self.space = space
        self.basis = np.rint(space.basis / _BASIS_GRID) * _BASIS_GRID
        self.largest = max(1.0, float(np.abs(self.basis).max()))
        self.error = (float(space.errors.max()) + _BASIS_GRID / 2) * 1.001

    def of(self, signs: Array, duals: Array) -> Array:
        y = np.rint(np.nan_to_num(duals).astype(float) / _DUAL_GRID) * _DUAL_GRID
        length = np.abs(y).sum(axis=1)
        residual = y @ self.basis
        residual -= signs
        largest = np.abs(residual, out=residual).max(axis=1)
        bound = np.ceil(largest / _BOUND_GRID) + np.ceil(length * self.error / _BOUND_GRID)
        return np.where(length * self.largest < _LONGEST, np.fmin(bound * _BOUND_GRID, 1.0), 1.0)  # y = 0 gives 1

    def after(self, signs: Array, steps: int) -> tuple[Array, Array]:
        """The bounds after so many steps, and their duals."""
        shares = Shares(self.space.single, signs)
        shares.advance(steps)
        return self.of(signs, shares.duals), shares.duals

    def levelled(self, signs: Array, steps: int) -> Array:
        """Bounds of which the largest get the most steps: ever fewer go on, for twice as long each time."""
        shares = Shares(self.space.single, signs)
        bounds = np.ones(len(signs))
        going = np.arange(len(signs))
        for stage in range(_LEVELLING_STAGES):
            shares.advance(steps * 2 ** max(0, stage - 1))
            bounds[going] = np.minimum(bounds[going], self.of(signs[going], shares.duals))
            largest = np.argsort(-bounds[going], kind="stable")[: 1 + len(going) // 3]
            shares.keep(largest)
            going = going[largest]
        return bounds

    def towards(self, signs: Array, targets: Array, stages: tuple[int, ...], budget: WorkBudget) -> Array:
        """Bounds, each improved until it is below its target or is seen never to get there."""
        shares = Shares(self.space.single, signs)
        bounds = np.ones(len(signs))
        going = np.arange(len(signs))
        for steps in stages:
            if not (going.size and budget.spend((steps + _CHECK) * (going.size * self.space.step_work + OVERHEAD))):
                break
            shares.advance(steps)
            bounds[going] = np.minimum(bounds[going], self.of(signs[going], shares.duals))
            unsettled = (bounds[going] >= targets[going]) & (shares.lower() < targets[going])
            shares.keep(unsettled)
            going = going[unsettled]
        return bounds


def single_columns(space: RowSpace, steps: int) -> tuple[Array, Array]:
    """For each column, a bound on its share and the dual behind it."""
    bounds = ShareBounds(space)
    columns = np.arange(space.p)[:, None]
    found = [bounds.after(patterns(columns[rows], np.ones(1), space.p), steps) for rows in batches(space.p, space.p)]
    return np.concatenate([part[0] for part in found]), np.vstack([part[1] for part in found])


@dataclass(frozen=True)
class Cases:
    """A row for each: places in the order of columns, their signs, and a bound on the share that they carry."""

    places: Array
    signs: Array
    bounds: Array

    def __len__(self) -> int:
        return len(self.bounds)

    def __getitem__(self, rows: Array | slice) -> "Cases":
        return Cases(self.places[rows], self.signs[rows], self.bounds[rows])


class CaseTree:
    """`suspects` are the columns and signs of the whole supports that the last proof could not close, worst first."""

    def __init__(self, space: RowSpace, singles: Array, budget: WorkBudget) -> None:
        self.space = space
        self.budget = budget
        self.bounds = ShareBounds(space)
        self.order = np.argsort(-singles, kind="stable")
        self.singles = singles[self.order]
        self.pairs: Array | None = None
        self.suspects: list[tuple[Array, Array]] = []

    def _patterns(self, places: Array, signs: Array) -> Array:
        return patterns(self.order[places], signs, self.space.p)

    def _bound_pairs(self) -> None:
        """Both signs of every pair, if that takes no more than half of the budget."""
        p = self.space.p
        work = 1.8 * p * (p - 1) * self.space.step_work
        steps = min(_PAIR_STEPS[1], int(self.budget.left / work / 2) - _CHECK)
        if steps < _PAIR_STEPS[0] or not self.budget.spend(work * (steps + _CHECK)):
            return
        places = np.transpose(np.triu_indices(p, 1))
        found = np.zeros(len(places))
        for sign in (1, -1):
            for rows in batches(len(places), p):
                bounds = self.bounds.levelled(self._patterns(places[rows], np.array([1, sign])), steps)
                found[rows] = np.maximum(found[rows], bounds)
        self.pairs = np.full((p, p), -np.inf)
        self.pairs[places[:, 0], places[:, 1]] = found

    def _completions(self, s: int) -> tuple[Array, Array]:
        """Entry (m, j) bounds the share of m columns: of which the first is at place j, and all from place j on.

        It is −∞ if there are not so many.
        """
        starts = np.full((s + 1, self.space.p), -np.inf)
        tails = np.full((s + 1, self.space.p + 1), -np.inf)
        tails[0] = 0
        for m in range(1, s + 1):
            starts[m] = self.singles + tails[m - 1, 1:]
            if m > 1 and self.pairs is not None:
                starts[m] = np.minimum(starts[m], (self.pairs + tails[m - 2, 1:]).max(axis=1))
            tails[m, :-1] = np.maximum.accumulate(starts[m, ::-1])[::-1]
        return starts, tails

    def _split(self, cases: Cases, start: Array, tail: Array, budget: WorkBudget) -> Cases | None:
        """The cases with one more column that the bounds at hand do not close; None if they are too many."""
        parts = []
        work = 0.0
        for rows in batches(len(cases), self.space.p):
            some = cases[rows]
            later = np.arange(self.space.p) > some.places[:, -1:]
            parents, places = np.nonzero(later & (some.bounds[:, None] + start >= 0.5))
            bounds = some.bounds[parents] + self.singles[places]
            if self.pairs is not None and some.places.shape[1] == 1:
                bounds = np.minimum(bounds, self.pairs[some.places[parents, 0], places])
            kept = bounds + tail[places + 1] >= 0.5
            parts.append((rows.start + parents[kept], places[kept].astype(np.int32), bounds[kept]))
            work += 2 * np.count_nonzero(kept) * self.space.step_work * (_INNER_STEPS[0] + _CHECK)
            if not budget.allows(work):
                return None
        parents, places, bounds = (np.repeat(np.concatenate(part), 2) for part in zip(*parts, strict=True))
        signs = np.resize(np.array([1, -1], np.int8), len(places))
        return Cases(
            np.column_stack([cases.places[parents], places]), np.column_stack([cases.signs[parents], signs]), bounds
        )

    def _left_open(self, cases: Cases, tail: Array, last: bool, budget: WorkBudget) -> Cases:
        """At the `last` level, one batch with an open case ends the proof, so only its cases are returned."""
        targets = 0.5 - tail[cases.places[:, -1] + 1]
        cases = Cases(cases.places, cases.signs, cases.bounds.copy())
        for rows in batches(len(cases), self.space.p):
            signs = self._patterns(cases.places[rows], cases.signs[rows])
            found = self.bounds.towards(signs, targets[rows], _LAST_STEPS if last else _INNER_STEPS, budget)
            cases.bounds[rows] = np.minimum(cases.bounds[rows], found)
            if last and (cases.bounds[rows] >= 0.5).any():
                return cases[rows][cases.bounds[rows] >= 0.5]
        return cases[cases.bounds >= targets]

    def _descend(self, s: int, budget: WorkBudget, sample: int | None = None) -> tuple[bool, float]:
        """Whether no case stays open, and the work. With a `sample` of each level, an estimate of the work for all."""
        starts, tails = self._completions(s)
        first = np.flatnonzero(starts[s] >= 0.5).astype(np.int32)  # h and −h are alike, so the first sign is +
        cases = Cases(first[:, None], np.ones((len(first), 1), np.int8), self.singles[first])
        weight = 1
        work = 0.0
        for depth in range(1, s + 1):
            if not len(cases):
                break
            if depth > 1:
                if (children := self._split(cases, starts[s - depth + 1], tails[s - depth], budget)) is None:
                    return False, np.inf
                cases = children
            stride = (len(cases) // sample) | 1 if sample else 1  # odd, as the signs alternate
            weight *= stride
            before = budget.left
            cases = self._left_open(cases[stride // 2 :: stride], tails[s - depth], depth == s, budget)
            work += weight * (before - budget.left)
        worst = np.argsort(-cases.bounds, kind="stable")
        self.suspects = [(self.order[cases.places[k]], cases.signs[k]) for k in worst]
        return not len(cases), work

    def proves(self, s: int) -> bool:
        """Whether every null vector was shown to have less than half of its L1 norm in any s entries."""
        if s > 2 and self.pairs is None and self._completions(s)[1][s, 0] >= 0.5:
            self._bound_pairs()
        closed, work = self._descend(s, WorkBudget(_AMPLE), _SAMPLE)
        return closed and self.budget.allows(_HOPE * work) and self._descend(s, self.budget)[0]
