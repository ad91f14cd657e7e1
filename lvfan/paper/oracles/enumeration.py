"""The least value of (4) for a few columns, by trying every support and every piece of the penalty."""

from itertools import product

import numpy as np

from lvfan.inputs import Array
from lvfan.paper.oracles.definitions import ramp, slope
from lvfan.penalties import MCP, SCAD, SICA, Log, Penalty


def rho(penalty: Penalty, t: Array, lam: float) -> Array:
    if isinstance(penalty, SCAD | MCP):
        first, last = ramp(penalty, lam)
        return np.minimum(t, first) + np.clip(t - first, 0, last - first) * (1 + slope(penalty, t, lam)) / 2
    assert isinstance(penalty, SICA | Log)
    a = penalty.a
    if isinstance(penalty, Log):
        return (a + 1) * np.log1p(t / a)
    return 1.0 * (t > 0) if a == 0 else t if a == np.inf else (a + 1) * t / (a + t)


def values(X: Array, y: Array, points: Array, penalty: Penalty, lam: float, factors: Array, ridge: float) -> Array:
    """‖y − Xβ‖²/2 + λ·Σ factor_j·ρ(|β_j|) + ridge·‖β‖²/2 for each row β of `points`."""
    squares = ((y - points @ X.T) ** 2).sum(axis=-1) + ridge * (points**2).sum(axis=-1)
    return squares / 2 + lam * rho(penalty, np.abs(points), lam) @ factors


def _stationary(gram: Array, right: Array, used: Array, diagonal: Array) -> Array:
    """For each row, the shortest solution of (gram + diag(diagonal))·β = right on the columns that are used."""
    units = used / np.sqrt(np.diag(gram) + np.abs(diagonal) + 1e-300)
    systems = (gram + diagonal[:, :, None] * np.eye(len(gram))) * units[:, :, None] * units[:, None, :]
    return units * (np.linalg.pinv(systems, hermitian=True) @ (units * right)[:, :, None])[:, :, 0]


def least_value(
    X: Array, y: Array, penalty: Penalty, lam: float, factors: Array, ridge: float = 0.0, positive: bool = False
) -> float:
    """A value that some point attains. For L0, L1, SCAD and MCP, which are piecewise quadratic, it is the minimum.

    For SICA and the log penalty it is the least that reweighted ridge regression reaches from any support.
    """
    gram = X.T @ X + ridge * np.eye(X.shape[1])
    right = X.T @ y
    p = X.shape[1]
    pieces = [(0.0, 0.0, 0.0), (1.0, 0.0, 0.0)]  # whether β_j is used; and α and κ, where ρ̄(β_j) = α − κ·β_j
    assert isinstance(penalty, SICA | Log | SCAD | MCP)
    if isinstance(penalty, SCAD | MCP):
        first, last = ramp(penalty, lam)
        pieces += [(1.0, sign * last / (last - first), 1 / (last - first)) for sign in (1, -1)]
    if isinstance(penalty, SCAD) or penalty.a == np.inf:
        pieces += [(1.0, 1.0, 0.0), (1.0, -1.0, 0.0)]
    used, alpha, kappa = np.moveaxis(np.array(list(product(pieces, repeat=p))), 2, 0)
    points = _stationary(gram, right - lam * factors * alpha, used, -lam * factors * kappa)
    if isinstance(penalty, SICA | Log) and 0 < penalty.a < np.inf:
        for _ in range(60):
            sizes = np.abs(points) + 1e-100
            points = _stationary(gram, right, used, lam * factors * slope(penalty, sizes, lam) / sizes)
    return float(values(X, y, np.maximum(points, 0) if positive else points, penalty, lam, factors, ridge).min())
