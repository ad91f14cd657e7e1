"""Beam search over supports, scored by the exact drop in the residual that each added column gives.

The supports that are kept form a tree, and a node stores only its parent and its column. Each level is scored by
walking that tree depth first, with a stack that holds the residual, its correlations with all columns, and their
squared lengths outside the support's span. A wider beam therefore needs a few dozen bytes a node, whatever p is.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from lvfan.engine.algebra import add, dot
from lvfan.engine.jit import announced, entry, inlined, inner, vectorised
from lvfan.inputs import Array

_ROWS = 96  # of one matrix product, so that it stays in the cache
_IN_SPAN = np.float32(4e-6)  # a squared length below this is single precision's rounding


class _Ancestry(NamedTuple):
    parent: Array
    column: Array
    key: Array  # the same for every order of the same columns


class _Stack(NamedTuple):
    """By depth, along the branch that is being visited."""

    node: Array
    direction: Array  # orthonormal
    residual: Array
    fresh: Array  # the squared residual when the correlations were last computed outright


class _Batch(NamedTuple):
    """Vectors to multiply by X, and for each its depth (negative for a residual), its node and two numbers."""

    vectors: Array
    depth: Array
    node: Array
    along: Array  # the parent's residual along this direction
    square: Array  # of the node's residual
    floor: float = -2.0  # a column is added only if its correlation is above this; none is below −1


class _Scan(NamedTuple):
    """By column of X; the first two also by depth, like the stack."""

    correlation: Array  # with the residual
    length: Array  # squared, outside the support's span
    flags: Array
    words: Array  # the memory of `flags`, as integers
    key: Array  # random bits


class _Children(NamedTuple):
    """Those of one level that have been found so far."""

    seen: Array  # a hash table of their keys
    score: Array  # the squared residual
    code: Array  # the parent's node·p + the column


@inner
def _project_out(vector: Array, direction: Array) -> float:
    """Remove from the vector its part along a unit direction, and return the coefficient of that part."""
    along = dot(direction, vector, len(vector))
    add(vector, -along, direction, len(vector))
    return along


@inlined
def walk_with(
    project_out: Callable[[Array, Array], complex],
    atoms: Array,
    tree: _Ancestry,
    stack: _Stack,
    batch: _Batch,
    level: int,
    first: int,
    end: int,
    room: int,
) -> tuple[int, int]:
    """Visit nodes from `first` until the batch is full. Returns the next node and the number of vectors."""
    size = atoms.shape[1]
    rows = 0
    while first < end and rows < room:
        node = first
        top = level
        while top > 0 and stack.node[top] != node:
            stack.node[top] = node
            node = tree.parent[node]
            top -= 1
        for depth in range(top + 1, level + 1):
            direction = stack.direction[depth]
            residual = stack.residual[depth]
            for i in range(size):
                direction[i] = atoms[tree.column[stack.node[depth]], i]
                residual[i] = stack.residual[depth - 1, i]
            for above in range(1, depth):
                project_out(direction, stack.direction[above])
            inverse = 1 / max(np.sqrt(dot(direction, direction, size)), 1e-150)
            for i in range(size):
                direction[i] *= inverse
            along = project_out(residual, direction)
            square = dot(residual, residual, size)
            stack.fresh[depth] = stack.fresh[depth - 1]
            stale = square < 1e-4 * stack.fresh[depth]  # updated correlations would have too few digits left
            for extra in range(1 + stale):
                for i in range(size):
                    batch.vectors[rows, i] = residual[i] if extra else direction[i]
                batch.depth[rows] = -depth if extra else depth
                batch.along[rows] = along
                batch.square[rows] = square
                batch.node[rows] = first if depth == level and extra == stale else -1
                rows += 1
            if stale:
                stack.fresh[depth] = square
        first += 1
    return first, rows


@entry
def _walk(
    atoms: Array, tree: _Ancestry, stack: _Stack, batch: _Batch, level: int, first: int, end: int, room: int
) -> tuple[int, int]:
    return walk_with(_project_out, atoms, tree, stack, batch, level, first, end, room)


@vectorised
def _update(correlation: Array, length: Array, depth: int, product: Array, along: np.float32) -> None:
    old_correlation, new_correlation = correlation[depth - 1], correlation[depth]
    old_length, new_length = length[depth - 1], length[depth]
    for j in range(len(product)):
        new_correlation[j] = old_correlation[j] - along * product[j]
    for j in range(len(product)):
        new_length[j] = old_length[j] - product[j] * product[j]


@vectorised
def _flag(correlation: Array, length: Array, gain: np.float32, floor: np.float32, flags: Array) -> None:
    """Mark the columns that would lower the squared residual by more than `gain`."""
    for j in range(len(correlation)):
        usable = (length[j] > _IN_SPAN) & (correlation[j] > floor)
        flags[j] = (correlation[j] * correlation[j] > gain * length[j]) & usable


@inner
def _first_visit(seen: Array, key: int) -> bool:
    """Whether a support's key is in neither of its two slots of the table. If so, it is entered."""
    mask = len(seen) - 1
    first = key & mask
    second = (key >> 31) & mask
    if seen[first] == key or seen[second] == key:
        return False
    seen[second if seen[first] else first] = key
    return True


@entry
def _score(
    tree: _Ancestry, batch: _Batch, products: Array, scan: _Scan, children: _Children, limit: float, count: int
) -> int:
    """Append each child that scores below the limit and has not been reached in another order."""
    correlation, length, flags, words, keys = scan
    p = len(keys)
    for row in range(len(products)):
        depth = abs(batch.depth[row])
        node = batch.node[row]
        square = batch.square[row]
        if batch.depth[row] > 0:
            _update(correlation, length, depth, products[row], np.float32(batch.along[row]))
        else:
            for j in range(p):
                correlation[depth, j] = products[row, j]
        if node < 0:
            continue
        _flag(correlation[depth], length[depth], np.float32(square - limit), np.float32(batch.floor), flags)
        for word in range(len(words)):  # eight flags at a time, as nearly all are clear
            if words[word]:
                for j in range(8 * word, min(8 * word + 8, p)):
                    if flags[j] and _first_visit(children.seen, tree.key[node] ^ keys[j]):
                        children.score[count] = square - np.float64(correlation[depth, j]) ** 2 / length[depth, j]
                        children.code[count] = node * p + j
                        count += 1
    return count


class Beam:
    """One search. `atoms` has a unit (or zero) row for each column of X; level k keeps widths[k − 1] supports."""

    walk = staticmethod(_walk)
    score = staticmethod(_score)

    def __init__(self, atoms: Array, target: Array, widths: Sequence[int]) -> None:
        p, size = atoms.shape
        depth = len(widths) + 1
        self.atoms = atoms
        self.widths = widths
        self.single = np.ascontiguousarray(atoms.T, np.float32)
        self.tree = _Ancestry(*np.zeros((3, 1 + sum(widths)), np.int64))
        self.stack = _Stack(
            np.zeros(depth, np.int64), np.zeros((depth, size)), np.tile(target, (depth, 1)), np.ones(depth)
        )
        self.room = max(1, min(_ROWS, 2_000_000 // p))
        rows = self.room + 2 * depth
        self.batch = _Batch(np.zeros((rows, size), np.float32), *np.zeros((2, rows), np.int64), *np.zeros((2, rows)))
        self.products = np.empty((rows, p), np.float32)
        correlation = np.empty((depth, p), np.float32)
        length = np.empty((depth, p), np.float32)
        length[0] = np.einsum("ij,ij->j", self.single, self.single)
        words = np.zeros(-(-p // 8), np.int64)
        keys = np.random.default_rng(0).integers(1, 2**62, size=(p,))
        self.scan = _Scan(correlation, length, words.view(np.bool_), words, keys)

    def keep_positive(self) -> None:
        """Add only columns that enter with a positive coefficient. One of a positive solution's always does."""
        self.batch = self.batch._replace(floor=0.0)

    def _support(self, node: int) -> list[int]:
        support = []
        while node:
            support.append(int(self.tree.column[node]))
            node = self.tree.parent[node]
        return support[::-1]

    def _children(self, level: int, first: int, end: int) -> tuple[Array, Array]:
        """The scores and codes of the best children of a level."""
        width = self.widths[level]
        p = len(self.atoms)
        batch = self.batch
        scores = np.empty(2 * width + self.room * p)
        codes = np.empty(2 * width + self.room * p, np.int64)
        children = _Children(np.zeros(1 << (8 * width + 2 * p).bit_length(), np.int64), scores, codes)
        count = 0
        limit = np.inf
        while first < end:
            if level:
                room = self.room if limit < np.inf else max(1, min(self.room, width // p))
                first, rows = self.walk(self.atoms, self.tree, self.stack, batch, level, first, end, room)
            else:  # the root has no direction, only its residual
                first = end
                rows = 1
                batch.vectors[0] = self.stack.residual[0]
                batch.square[0] = 1.0
            products = np.matmul(batch.vectors[:rows], self.single, out=self.products[:rows])
            count = self.score(self.tree, batch, products, self.scan, children, limit, count)
            if count > width and (count > 2 * width or limit == np.inf or first == end):
                best = np.argpartition(scores[:count], width - 1)[:width]
                scores[:width] = scores[best]
                codes[:width] = codes[best]
                count = width
                limit = float(scores[:width].max())
        return scores[:count], codes[:count]

    def levels(self) -> Iterator[tuple[float, list[int]]]:
        """Yield the best support of each size, after its squared residual (to single precision)."""
        p = len(self.atoms)
        tree = self.tree
        first, end = 0, 1  # the nodes of the level in hand
        for level in range(len(self.widths)):
            scores, codes = self._children(level, first, end)
            if not len(codes):
                return
            order = np.argsort(codes)  # siblings side by side, for the walk
            first, end = end, end + len(codes)
            tree.parent[first:end], tree.column[first:end] = np.divmod(codes[order], p)
            tree.key[first:end] = tree.key[tree.parent[first:end]] ^ self.scan.key[tree.column[first:end]]
            yield float(scores.min()), self._support(first + int(np.argmin(scores[order])))


@cache
def load() -> None:
    """Compile, or load from disk, by searching a tiny problem."""
    with announced("the support search, once, in a few seconds"):
        list(Beam(np.eye(3), np.full(3, 3**-0.5), [2, 2]).levels())
