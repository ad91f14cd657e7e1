"""A ridge term as more rows of X, so that Theorem 1 applies as it stands."""

from fractions import Fraction

import numpy as np

from lvfan import inputs
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.local.stationary import Projection


def with_ridge(response: Projection, scale: float, ridge: float) -> Projection:
    """The same problem with scale·ridge·‖β‖²/2 added: a row for each column of the support.

    The other columns need none, as the term has no slope at zero. The new entries are a rounded square root, which
    the bounds on rounding cover; the proofs add what that leaves out.
    """
    old = response.geometry
    root = float(np.sqrt(scale) * np.sqrt(ridge))
    size = len(old.support)
    if inputs.is_sparse(old.X):
        from scipy.sparse import csc_array, vstack

        X = vstack([old.X, csc_array((np.full(size, root), (np.arange(size), old.support)), shape=(size, old.p))])
    else:
        X = np.zeros((old.n + size, old.p))
        X[: old.n] = old.X
        X[old.n + np.arange(size), old.support] = root
    geometry = Geometry(X, old.beta, "beta", old.names)
    geometry.ridge_remainder = Fraction(scale) * Fraction(ridge) - Fraction(root) ** 2
    return Projection(geometry, np.append(response.y, np.zeros(size)))
