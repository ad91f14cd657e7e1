"""lvfan's statements about every sparse signal at once, against all the basic solutions of y = Xβ.

A concave penalty is least at a solution with independent columns, so trying all of those finds its global minimum.
"""

from itertools import combinations

import numpy as np
from numpy.random import Generator

from lvfan.conditions import recoverable_sparsity
from lvfan.inputs import Array
from lvfan.paper import instances
from lvfan.paper.claims.sparsest import claim
from lvfan.paper.ledger import Ledger
from lvfan.paper.oracles.enumeration import rho

_EFFORT = 0.1  # designs this small need little search


def _design(rng: Generator) -> Array:
    """With a null space of one to three dimensions, in which signals of several nonzeros can be guaranteed."""
    n = int(rng.integers(5, 12))
    X = instances.design(rng, n, n + int(rng.integers(1, 4)), str(rng.choice(["gaussian", "correlated"])))
    return X / np.linalg.norm(X, axis=0)


def _rivals(X: Array, beta: Array) -> Array:
    """The basic solutions of y = Xβ other than β, one a row."""
    n, p = X.shape
    bases = np.array([basis for basis in combinations(range(p), n) if np.delete(beta, basis).any()])
    solutions = np.zeros((len(bases), p))
    np.put_along_axis(solutions, bases, np.linalg.solve(X.T[bases].swapaxes(1, 2), (X @ beta)[:, None])[..., 0], 1)
    return solutions


@claim(
    "global-recovery",
    "(3), beyond Theorem 2",
    "one certificate for every signal",
    "If any s entries of a null vector carry less than half its 1-norm, as a matrix Y can certify, every β₀ with at "
    "most s nonzeros is the only global minimiser of (3), for every penalty of Condition 1.",
    r"\max_k \|(I - Y^T X) e_k\|_{s,1} < 1/2\ \Rightarrow\ \beta_0\ \mathrm{is\ the\ only\ global\ minimiser}",
    share=0.15,
    addition=True,
)
def global_recovery(rng: Generator, ledger: Ledger) -> bool:
    X = _design(rng)
    s = recoverable_sparsity(X, effort=_EFFORT).guaranteed
    if not s:
        return False
    # The hardest signals of that size: the largest entries of the sparsest null vectors.
    nulls = np.vstack([_rivals(X, column) - column for column in np.eye(X.shape[1])])
    shares = np.sort(np.abs(nulls), axis=1)[:, -s:].sum(axis=1) / np.abs(nulls).sum(axis=1)
    ledger.expect("no s entries of a null vector carry half of it", shares.max() < 0.5, float(shares.max()), "< 0.5")
    hardest = nulls[shares.argmax()]
    beta = hardest * (np.abs(hardest) >= np.sort(np.abs(hardest))[-s])
    penalty, lam = instances.penalty(rng, instances.smallest(beta))
    least = rho(penalty, np.abs(_rivals(X, beta)), lam).sum(axis=1).min()
    ledger.expect("every other solution has a larger penalty", least > rho(penalty, np.abs(beta), lam).sum())
    return True


@claim(
    "l1-failure",
    "(3), beyond (27)",
    "a null vector that defeats L1",
    "If a null vector has at least half its 1-norm on some columns, a signal with its signs there is not the only "
    "solution with the least 1-norm.",
    r"Xh = 0,\ \|h_J\|_1 \geq \|h\|_1/2\ \Rightarrow\ \mathrm{basis\ pursuit\ can\ miss}\ h_J",
    share=0.15,
    addition=True,
)
def l1_failure(rng: Generator, ledger: Ledger) -> bool:
    X = _design(rng)
    signal = recoverable_sparsity(X, effort=_EFFORT).failing_signal
    if signal is None:
        return False
    beta = np.sign(signal) * rng.uniform(0.1, 10, len(signal))
    least = np.abs(_rivals(X, beta)).sum(axis=1).min()
    ledger.expect("another solution has no larger a 1-norm", least <= np.abs(beta).sum() * (1 + 1e-9))
    return True
