"""The search at one λ among a few columns, which tries every support and needs no compiled code.

On all supports at once, it starts from least squares and takes steps of LLA. The point with the lowest objective that
it passes is the result.
"""

import numpy as np

from lvfan.inputs import Array
from lvfan.penalties import Penalty

MOST_COLUMNS = 10  # up to here it takes about as long as the tabu search
_ROUNDS = 20
_ALL_ROUNDS = 5  # after these, only the supports in the lead go on
_LEADERS = 64
_JITTER = 1e-12  # lets dependent columns be inverted
_MOST_INFLATION = 1e9  # of a variance; past it, a support's columns count as dependent


def _inverses(gram: Array) -> Array:
    """For each support of independent columns, the inverse of its Gram matrix, with zeros for the other columns."""
    m = len(gram)
    members = np.arange(2**m)[:, None] >> np.arange(m) & 1
    pairs = members[:, :, None] * members[:, None, :]
    lengths = np.sqrt(gram.diagonal())
    scales = np.outer(lengths, lengths)
    inverses = np.linalg.inv(pairs * (gram / scales) + np.eye(m) * (1 - pairs + _JITTER)) * pairs
    return inverses[np.abs(inverses).max(axis=(1, 2)) < _MOST_INFLATION] / scales


def best_point(
    gram: Array, correlations: Array, factors: Array, positive: bool, penalty: Penalty, lam: float, start: Array
) -> tuple[Array, float]:
    """A point that is no worse than `start`, and its objective less yᵀy/2."""
    weights = lam * factors

    def objective(beta: Array) -> Array:
        costs = penalty.rho(beta, lam) - penalty.rho(np.zeros(1), lam)
        return np.einsum("ij,ij->i", beta @ gram / 2 - correlations, beta) + costs @ weights

    best = start
    lowest = float(objective(start[None])[0])
    inverses = _inverses(gram)
    pull = np.zeros(inverses.shape[:2])
    for done in range(1, _ROUNDS + 1):
        beta = np.einsum("ijk,ik->ij", inverses, correlations - pull)
        if positive:
            beta = np.maximum(beta, 0.0)
        values = objective(beta)
        if values.min() < lowest:
            best = beta[values.argmin()]
            lowest = float(values.min())
        if done == _ALL_ROUNDS:
            leaders = np.argsort(values, kind="stable")[:_LEADERS]
            inverses = inverses[leaders]
            beta = beta[leaders]
        pull = weights * penalty.signed_derivative(beta, lam)
    return best, lowest
