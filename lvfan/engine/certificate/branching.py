"""Branch and bound for ‖y − Xβ‖²/2 + Σ weight_j·ρ(|β_j|) + ridge·‖β‖²/2.

A node allows each |β_j| an interval, and perhaps fixes its sign. `relaxation` bounds the objective on it. The node with
the least bound is taken next, and split at a coordinate that is large and has a loose envelope. At any moment, the
least bound of all nodes, open or closed, is a lower bound on the objective.
"""

import heapq
from collections.abc import Callable
from functools import cache
from itertools import count

import numba
import numpy as np

from lvfan.engine.certificate import relaxation
from lvfan.engine.certificate.diagonal import NEWTON_STEPS, concave_stretch, spare_diagonal
from lvfan.engine.certificate.envelope import COORDINATE, TINY
from lvfan.engine.certificate.objective import Objective
from lvfan.engine.jit import announced, interpreted
from lvfan.engine.rules import Rule, rule_of
from lvfan.inputs import EPS, Array
from lvfan.penalties.base import Formulas

Progress = Callable[[int, int, str], None]

NOTICE = "branch and bound, once, in about 3 s"
INTERPRETED_UP_TO = 4  # columns; so few take less time as plain Python than compiled code takes to load
_BLAS = 16  # multiplications inside BLAS that count as one
_NODE_WORK = 2e4  # what Python spends on a node
_MEMORY = 3e7  # numbers, kept in rows of A and again in open nodes
_LARGEST_NEWTON = 1000  # coordinates in one step
_LEAST_SHARE = 0.2  # of a concave stretch that a split leaves on either side


@cache
def _load(types: tuple[numba.types.Type, ...]) -> None:
    with announced(NOTICE):
        relaxation.relax.compile(types)


def _split(c: np.void) -> list[tuple[float, float, float]]:
    """(low, high, sign) of the two children, for a coordinate whose envelope is loose."""
    low, high = float(c["low"]), float(c["high"])
    sign = float(c["sign"])
    t = abs(float(c["beta"]))
    if t < low:
        return [(low, high, 1.0), (low, high, -1.0)]
    start = max(float(c["concave_from"]), low)
    end = min(float(c["concave_to"]), high)
    if end == TINY:
        return [(0.0, 0.0, sign), (TINY, high, sign)]
    if t >= end and end < high:
        at = end
    elif t <= start and start > low:
        at = start
    else:
        at = min(max(t, start + (end - start) * _LEAST_SHARE), end - (end - start) * _LEAST_SHARE)
    return [(low, at, sign), (at, high, sign)]


class Tree:
    """The search. If `obstacle` is not empty, it says why there can be none, or why it stopped short."""

    def __init__(self, objective: Objective, work_limit: float) -> None:
        self.objective = objective
        self.nodes = 0
        self.state = np.zeros(1, relaxation.NODE)
        self.state["lam"] = objective.lam
        self.state["y_square"] = objective.y @ objective.y
        self.state["rounding"] = objective.rounding
        self.state["work_limit"] = work_limit
        self.rows = np.empty((0, objective.p))
        self.n_rows = 0
        self.obstacle = self._prepare(work_limit)

    def _prepare(self, work_limit: float) -> str:
        objective = self.objective
        p = objective.p
        rows = objective.data.rows
        penalty = objective.penalty
        lam = objective.lam
        ridge = objective.ridge
        peak = penalty.concavity_peak(lam)
        if peak is None:
            return "penalty"
        gram = spare = None
        step_work = 4 * p**3 / _BLAS
        setup = objective.row_work * p / _BLAS + 2 * step_work
        obstacle = "wide" if p > rows else "large" if p * p > _MEMORY else "effort" if setup > work_limit else ""
        if not obstacle:
            gram = objective.gram_rows(np.arange(p))
            useful = np.where(objective.weights > 0, penalty.max_concavity(lam), 0.0) * objective.weights - ridge
            steps = NEWTON_STEPS if NEWTON_STEPS * step_work < work_limit / 2 else 0
            spare = spare_diagonal(gram, np.sqrt(objective.rounding) * objective.lengths, useful, steps)
            self.state["work"] += setup + steps * step_work
            obstacle = "" if spare is not None else "wide" if p == rows else "dependent"
        if obstacle and ridge == 0:
            return obstacle
        self.spare = np.zeros(p) if spare is None else spare
        self.root = root = np.zeros(p, COORDINATE)
        root["correlation"] = objective.correlations
        root["square"] = objective.squares - self.spare
        root["d"] = (self.spare + ridge) * (1 - 4 * EPS)  # rounded down
        root["length"] = np.sqrt(objective.lengths**2 + ridge)
        root["weight"] = objective.weights
        root["concave_from"], root["concave_to"] = concave_stretch(penalty, lam, peak, root["d"], objective.weights)
        root["high"] = np.inf
        root["sign"] = objective.positive
        root["chord_slope"] = -1.0
        root["row"] = -1
        self.coordinates = root.copy()
        self._keep(np.arange(0 if gram is None else p), self.rows if gram is None else gram)
        return ""

    def _keep(self, columns: Array, gram_rows: Array) -> None:
        """Store these columns' rows of A."""
        places = self.n_rows + np.arange(len(columns))
        self.n_rows += len(columns)
        if self.n_rows > len(self.rows) or not self.n_rows:
            rows = np.empty((min(self.objective.p, self.n_rows * 3 // 2 + 16), self.objective.p))
            rows[: len(self.rows)] = self.rows
            self.rows = rows
            size = min(len(rows), _LARGEST_NEWTON)
            self.free = np.zeros(size, np.int64)
            self.room = np.zeros((size + 3, size))
        self.rows[places] = gram_rows
        self.rows[places, columns] -= self.spare[columns]
        self.root["row"][columns] = places

    def _support(self) -> Array:
        beta = self.coordinates["beta"]
        columns = beta.nonzero()[0]
        support = np.empty((len(columns), 2))
        support[:, 0] = columns
        support[:, 1] = beta[columns]
        return support

    def _add_rows(self, needed: int) -> bool:
        """Compute the row of this column, and those of the likeliest to follow it, if work and memory allow."""
        strength = np.abs(self.coordinates["gradient"]) / self.root["length"]
        strength[needed] = np.inf
        absent = np.flatnonzero(self.root["row"] < 0)
        columns = absent[np.argsort(-strength[absent], kind="stable")[: 8 + self.n_rows // 8]]
        self.state["work"] += self.objective.row_work * (1 + len(columns) / _BLAS)
        if self.n_rows * self.objective.p > _MEMORY:
            self.obstacle = "large"
        if self.obstacle or self.state["work"] > self.state["work_limit"]:
            return False
        self._keep(columns, self.objective.gram_rows(columns))
        return True

    def _relaxer(self) -> Callable[[Array, Array], bool]:
        """A function that bounds one node, and says whether it could."""
        penalty = self.objective.penalty
        empty = np.zeros((0, 2))
        rule: Rule | Formulas
        if self.objective.p <= INTERPRETED_UP_TO:
            rule = penalty.formulas
            relax = interpreted(
                relaxation.relax, evaluate=lambda formula, _, t, lam: formula(t, lam, penalty.parameters)
            )
            self.coordinates, self.root, self.state = (
                array.view(np.recarray) for array in (self.coordinates, self.root, self.state)
            )
        else:
            rule, self._parameters = rule_of(penalty)
            example = self.coordinates, self.root, empty, empty, self.rows, rule, self.state, self.free, self.room
            types = tuple(map(numba.typeof, example))
            _load(types)
            relax = relaxation.relax.get_overload(types)  # skips the look-up of the arguments' types at every node

        def bound(branches: Array, start: Array) -> bool:
            while True:
                needed = relax(
                    self.coordinates, self.root, branches, start, self.rows, rule, self.state, self.free, self.room
                )
                if needed == relaxation.SOLVED or not self._add_rows(needed):
                    return bool(needed == relaxation.SOLVED)
                start = self._support()

        return bound

    def search(self, best: Array, gap: float, progress: Progress | None) -> tuple[Array, float]:
        """The best point found, which is `best` unless a better one turns up; and a lower bound."""
        bound_node = self._relaxer()
        node = self.state[0]
        order = count()
        least = self.objective(best)
        closed = np.inf
        stored = 0
        limit = float(node["work_limit"])
        shown = 0
        # From zero, many columns would enter for a moment, and each would need its row computed.
        known = np.flatnonzero(best * (self.root["row"] < 0))[: int(_MEMORY // len(best))]
        if known.size:
            self._keep(known, self.objective.gram_rows(known))
            node["work"] += self.objective.row_work * (1 + known.size / _BLAS)
        start = np.column_stack((known, best[known]))
        # Nodes wait in a heap by their parent's bound. When memory runs short, new ones go on a stack: depth first.
        heap: list[tuple[float, int, Array, Array]] = [(0.0, next(order), np.zeros((0, 4)), start)]
        stack: list[tuple[float, int, Array, Array]] = []
        while (heap or stack) and node["work"] < limit:
            bound, _, branches, start = stack.pop() if stack else heapq.heappop(heap)
            stored -= branches.size + start.size + 50
            node["cutoff"] = cutoff = least * (1 - gap / 2)
            if bound >= cutoff or not bound_node(branches, start):
                closed = min(closed, bound)
                continue
            self.nodes += 1
            node["work"] += _NODE_WORK
            bound = max(bound, float(node["bound"]))  # a NaN leaves the parent's bound
            j = int(node["loosest"])
            if node["objective"] < least:
                least = float(node["objective"])
                best = np.array(self.coordinates["beta"])
            if bound >= least * (1 - gap / 2) or j < 0:
                closed = min(closed, bound)
            else:
                start = self._support()
                for child in _split(self.coordinates[j]):
                    entry = bound, next(order), np.concatenate((branches, [(j, *child)])), start
                    stored += entry[2].size + start.size + 50
                    if stored > _MEMORY:
                        stack.append(entry)
                    else:
                        heapq.heappush(heap, entry)
            if progress and shown + 1 <= 100 * node["work"] / limit < 100:
                shown = int(100 * node["work"] / limit)
                lower = min(closed, bound, *(entry[0] for entry in heap[:1] + stack))
                progress(shown, 100, f"gap {max(1 - lower / least, 0.0):.2%}")
        if node["work"] >= limit:
            self.obstacle = "effort"
        if progress and shown:
            progress(100, 100, "")
        return best, min([closed, *(entry[0] for entry in heap[:1] + stack)])
