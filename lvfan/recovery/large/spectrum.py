"""The eigenvalues of XXᴴ, as a few steps of Lanczos' method show them."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from lvfan.inputs import Array
from lvfan.recovery.large.maps import gaussian, inner, length
from lvfan.recovery.large.products import Products

_STEPS = 16
_APART = 3  # an eigenvalue this many times the next stands apart
_FEW = 20  # if at most this many eigenvalues are that large
_NULL = 1e-7  # of the largest eigenvalue


class Spectrum(NamedTuple):
    """A Gauss rule: the mean of f over the eigenvalues is about Σ weights·f(nodes). The nodes ascend."""

    nodes: Array
    weights: Array

    @property
    def nonzero_share(self) -> float:
        return 1 - float(self.weights[self.nodes <= _NULL * self.nodes[-1]].sum())


def _lanczos(X: Products) -> tuple[Array, Array, Array]:
    """The nodes, the eigenvectors of the tridiagonal matrix, and the basis. Orthonormal rows take one step."""
    vector = gaussian(np.random.default_rng(6), X.n, X.complex_data)
    basis = [vector / length(vector)]
    diagonal: list[float] = []
    beside: list[float] = []
    while True:
        vector = X.forward(X.adjoint(basis[-1]))
        diagonal.append(inner(basis[-1], vector))
        for earlier in basis[::-1]:
            vector -= inner(earlier, vector) * earlier
        rest = length(vector)
        if len(basis) == _STEPS or rest <= 1e-5 * max(diagonal):
            nodes, vectors = eigh_tridiagonal(np.array(diagonal), np.array(beside))
            return np.maximum(nodes, 0.0), vectors, np.array(basis)
        beside.append(rest)
        basis.append(vector / rest)


def levelled(X: Products) -> tuple[Products, Spectrum]:
    """X with the few directions shrunk that all its columns share, such as the mean of 0/1 entries."""
    nodes, vectors, basis = _lanczos(X)
    above = np.cumsum(vectors[0, ::-1] ** 2)[::-1]
    gaps = np.flatnonzero((nodes[1:] > _APART * nodes[:-1]) & (above[1:] < min(_FEW / X.n, 0.2)))
    gaps = gaps[nodes[gaps] > _NULL**2 * nodes[-1]]
    if not gaps.size:
        return X, Spectrum(nodes, vectors[0] ** 2)
    first = gaps[0] + 1
    directions = vectors[:, first:].T @ basis
    cuts = 1 - np.sqrt(nodes[first - 1] / 2 / nodes[first:])

    def shrink(image: Array) -> Array:
        if X.is_complex:
            return np.asarray(image - (cuts * (directions.conj() @ image)) @ directions)
        return np.asarray(image - (cuts * (directions.conj() @ image).real) @ directions)

    view = X.mixed(shrink)
    nodes, vectors, _ = _lanczos(view)
    return view, Spectrum(nodes, vectors[0] ** 2)
