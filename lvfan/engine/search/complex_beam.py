"""The beam search for complex columns, where a coefficient's real and imaginary parts enter together.

A vector is stored as its real parts followed by its imaginary parts, which lets the loops use vector instructions.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from lvfan.engine.jit import announced, entry, vectorised
from lvfan.engine.search.beam import (
    _IN_SPAN,
    Beam,
    _Ancestry,
    _Batch,
    _Children,
    _first_visit,
    _Scan,
    _Stack,
    walk_with,
)
from lvfan.inputs import Array


@vectorised
def _project_out(vector: Array, direction: Array) -> complex:
    """Remove from the vector its part along a unit direction, and return the coefficient of that part."""
    half = len(vector) // 2
    a, b = direction[:half], direction[half:]
    c, d = vector[:half], vector[half:]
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
    return walk_with(_project_out, atoms, tree, stack, batch, level, first, end, room)


@vectorised
def _update(correlation: Array, length: Array, depth: int, product: Array, along: complex) -> None:
    p = length.shape[1]
    real, imaginary = np.float32(along.real), np.float32(along.imag)
    a, b = product[:p], product[p:]
    old, new = correlation[depth - 1, :p], correlation[depth, :p]
    for j in range(p):
        new[j] = old[j] - (real * a[j] - imaginary * b[j])
    old, new = correlation[depth - 1, p:], correlation[depth, p:]
    for j in range(p):
        new[j] = old[j] - (real * b[j] + imaginary * a[j])
    old, new = length[depth - 1], length[depth]
    for j in range(p):
        new[j] = old[j] - (a[j] * a[j] + b[j] * b[j])


@vectorised
def _flag(real: Array, imaginary: Array, length: Array, gain: np.float32, flags: Array) -> None:
    """Mark the columns that would lower the squared residual by more than `gain`."""
    for j in range(len(length)):
        flags[j] = (real[j] * real[j] + imaginary[j] * imaginary[j] > gain * length[j]) & (length[j] > _IN_SPAN)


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
                    if flags[j] and _first_visit(children.seen, tree.key[node] ^ keys[j]):
                        gain = (np.float64(real[j]) ** 2 + np.float64(imaginary[j]) ** 2) / length[depth, j]
                        children.score[count] = square - gain
                        children.code[count] = node * p + j
                        count += 1
    return count


class ComplexBeam(Beam):
    """A `Beam` whose `atoms` and `target` are complex."""

    walk = staticmethod(_walk)
    score = staticmethod(_score)

    def __init__(self, atoms: Array, target: Array, widths: Sequence[int]) -> None:
        super().__init__(np.hstack([atoms.real, atoms.imag]), np.r_[target.real, target.imag], widths)
        real, imaginary = np.split(self.single, 2)
        self.single = np.block([[real, -imaginary], [imaginary, real]])  # a vector v times this is Xᴴv
        self.batch = self.batch._replace(along=self.batch.along.astype(complex))
        self.products = np.tile(self.products, 2)
        self.scan = self.scan._replace(correlation=np.tile(self.scan.correlation, 2))


@cache
def load() -> None:
    """Compile, or load from disk, by searching a tiny problem."""
    with announced("the complex support search, once, in a few seconds"):
        list(ComplexBeam(np.eye(3) * 1j, np.full(3, 3**-0.5), [2, 2]).levels())
