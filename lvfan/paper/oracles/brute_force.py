"""The spark, the rivals of β₀ and the value of the sharp test, by trying every set of columns in fractions."""

from fractions import Fraction
from itertools import combinations
from math import inf

import numpy as np

from lvfan.inputs import Array
from lvfan.paper.oracles.rational import fractions, null_vector, rank, signed_slopes
from lvfan.penalties import Penalty


def spark(X: Array) -> float:
    """The size of the smallest dependent set of columns."""
    p = X.shape[1]
    sets = (list(subset) for size in range(1, p + 1) for subset in combinations(range(p), size))
    return next((len(subset) for subset in sets if rank(X[:, subset]) < len(subset)), inf)


def identifiable(X: Array, beta: Array) -> bool:
    """Whether no other set of at most as many columns as β uses has Xβ in its span."""
    X = fractions(X)
    support = tuple(np.flatnonzero(beta).tolist())
    y = X @ fractions(beta)
    sets = (subset for size in range(len(support) + 1) for subset in combinations(range(len(beta)), size))
    return not any(rank(np.column_stack([X[:, s], y])) == rank(X[:, s]) for s in sets if s != support)


def sharp_value(X: Array, beta: Array, penalty: Penalty, lam: float = 1.0) -> Fraction:
    """For a small X whose columns on the support are independent.

    By duality the value is the largest |ρ̄(β₀)ᵀh_M| / ‖h outside M‖₁ over the null vectors h of X. That is attained at
    a vertex, where h is the only null vector on its columns.
    """
    support = np.flatnonzero(beta).tolist()
    outside = np.flatnonzero(beta == 0).tolist()
    slopes = signed_slopes(penalty, beta[support].tolist(), lam)
    best = Fraction(0)
    size = len(support)
    for count in range(1, len(X) - size + 2):
        for chosen in combinations(outside, count):
            if h := null_vector(X[:, support + list(chosen)]):
                gain = sum((g * entry for g, entry in zip(slopes, h, strict=False)), Fraction(0))
                best = max(best, abs(gain) / sum(abs(entry) for entry in h[size:]))
    return best
