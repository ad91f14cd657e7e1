"""The beam search for complex columns, where a coefficient's real and imaginary parts enter together.

A vector is stored as its real parts followed by its imaginary parts, which lets the loops use vector instructions.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from lvfan.engine.algebra import dot
from lvfan.engine.jit import announced, entry, vectorised
from lvfan.engine.search.beam import _IN_SPAN, Beam, _Ancestry, _Batch, _first_visit, _Stack
from lvfan.inputs import Array


@vectorised
def _project_out(vector: Array, direction: Array) -> complex:
    """Remove from the vector its part along a unit direction, and return the coefficient of that part."""
    half = len(vector) // 2
    a = direction[:half]
    b = direction[half:]
    c = vector[:half]
    d = vector[half:]
    real = imaginary = 0.0
    for i in range(half):
        real += a[i] * c[i] + b[i] * d[i]
        imaginary += a[i] * d[i] - b[i] * c[i]
    for i in range(half):
        c[i] -= real * a[i] - imaginary * b[i]
    for i in range(half):
        d[i] -= real * b[i] + imaginary * a[i]
    return complex(real, imaginary)


@entry
def _walk(
    atoms: Array, tree: _Ancestry, stack: _Stack, batch: _Batch, level: int, first: int, end: int, room: int
) -> tuple[int, int]:
    """Visit nodes from `first` until the batch is full. Returns the next node and the number of vectors."""
    size = atoms.shape[1]
    rows = 0
    while first < end and rows < room:
        node, top = first, level
        while top > 0 and stack.node[top] != node:
            stack.node[top] = node
            node = tree.parent[node]
            top = top - 1
        for depth in range(top + 1, level + 1):
            direction, residual = stack.direction[depth], stack.residual[depth]
            for i in range(size):
                direction[i] = atoms[tree.column[stack.node[depth]], i]
                residual[i] = stack.residual[depth - 1, i]
            for above in range(1, depth):
                _project_out(direction, stack.direction[above])
            inverse = 1 / max(np.sqrt(dot(direction, direction, size)), 1e-150)
            for i in range(size):
                direction[i] *= inverse
            along = _project_out(residual, direction)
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


@vectorised
def _update(correlation: Array, length: Array, depth: int, product: Array, along: complex) -> None:
    p = length.shape[1]
    real = np.float32(along.real)
    imaginary = np.float32(along.imag)
    a, b = product[:p], product[p:]
    old = correlation[depth - 1, :p]
    new = correlation[depth, :p]
    for j in range(p):
        new[j] = old[j] - (real * a[j] - imaginary * b[j])
    old = correlation[depth - 1, p:]
    new = correlation[depth, p:]
    for j in range(p):
        new[j] = old[j] - (real * b[j] + imaginary * a[j])
    old = length[depth - 1]
    new = length[depth]
    for j in range(p):
        new[j] = old[j] - (a[j] * a[j] + b[j] * b[j])


@vectorised
def _flag(real: Array, imaginary: Array, length: Array, gain: np.float32, flags: Array) -> None:
    """Mark the columns that would lower the squared residual by more than `gain`."""
    for j in range(len(length)):
        flags[j] = (real[j] * real[j] + imaginary[j] * imaginary[j] > gain * length[j]) & (length[j] > _IN_SPAN)


@entry
def _score(
    tree: _Ancestry,
    batch: _Batch,
    products: Array,
    correlation: Array,
    length: Array,
    flags: Array,
    words: Array,
    column_keys: Array,
    seen: Array,
    limit: float,
    scores: Array,
    codes: Array,
    count: int,
) -> int:
    """Append each child that scores below the limit and has not been reached in another order."""
    p = len(column_keys)
    for row in range(len(products)):
        depth = abs(batch.depth[row])
        node = batch.node[row]
        square = batch.square[row]
        if batch.depth[row] > 0:
            _update(correlation, length, depth, products[row], batch.along[row])
        else:
            for j in range(2 * p):
                correlation[depth, j] = products[row, j]
        if node < 0:
            continue
        real, imaginary = correlation[depth, :p], correlation[depth, p:]
        _flag(real, imaginary, length[depth], np.float32(square - limit), flags)
        for word in range(len(words)):  # eight flags at a time, as nearly all are clear
            if words[word]:
                for j in range(8 * word, min(8 * word + 8, p)):
                    if flags[j] and _first_visit(seen, tree.key[node] ^ column_keys[j]):
                        gain = (np.float64(real[j]) ** 2 + np.float64(imaginary[j]) ** 2) / length[depth, j]
                        scores[count] = square - gain
                        codes[count] = node * p + j
                        count += 1
    return count


class ComplexBeam(Beam):
    """A `Beam` whose `atoms` and `target` are complex."""

    walk, score = staticmethod(_walk), staticmethod(_score)

    def __init__(self, atoms: Array, target: Array, widths: Sequence[int]) -> None:
        super().__init__(np.hstack([atoms.real, atoms.imag]), np.r_[target.real, target.imag], widths)
        real, imaginary = np.split(self.single, 2)
        self.single = np.block([[real, -imaginary], [imaginary, real]])  # a vector v times this is Xᴴv
        self.batch = self.batch._replace(along=self.batch.along.astype(complex))
        self.products = np.tile(self.products, 2)
        self.correlation = np.tile(self.correlation, 2)


@cache
def load() -> None:
    """Compile, or load from disk, by searching a tiny problem."""
    with announced("the complex support search, once, in a few seconds"):
        list(ComplexBeam(np.eye(3) * 1j, np.full(3, 3**-0.5), [2, 2]).levels())
