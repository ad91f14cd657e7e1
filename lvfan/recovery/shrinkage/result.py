"""What `recover` returns for the method "shrinkage"."""

from dataclasses import dataclass, field
from typing import NamedTuple

from lvfan.recovery.result import Recovery


class HeldOutScore(NamedTuple):
    """One candidate, and its error as `Shrinkage.held_out_error` defines it."""

    lam: float
    a: float
    standardized: bool
    error: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Shrinkage(Recovery):
    """The penalised estimate of a nearly sparse signal, from ``recover(X, y, method="shrinkage")``.

    `coef` is where descent on ½‖y − Xβ‖² + λ·Σρ_a(|β_j|) ended, with SICA's ρ_a; it is not refitted. For a finite a
    that minimum is a local one. There is no tolerance and no estimate of the noise, so `uniqueness` is always
    "unknown", `noise` is None, and `in_range` is not examined. The other fields of `Recovery` keep their defaults.

    Attributes
    ----------
    found : bool
        Whether the held-out measurements were predicted clearly better than by β = 0, in a paired t test or
        twenty times as well. That is evidence of a signal, but not that β is sparse or that `coef` is close to it.
    lam, a : float
        Those chosen. a = ∞ is L1.
    standardized : bool
        Whether the penalty is on |β_j| times the length of column j, which is estimated for an operator.
    held_out_error : float
        ‖y − Xβ‖/‖y‖ over the held-out rows, each predicted by a fit that did without it. It includes the noise, and
        is a little hopeful, since it was used to choose. It is not the error of `coef`.
    scores : tuple of (lam, a, standardized, error)
        Every candidate that was tried.
    held_out, folds : int
        The rows that were held out, and the parts in which they were.
    copies : int
        The rows that repeat others in X and y, and were held out together with them.
    products : int
        Those taken with X or its adjoint.
    finished, converged : bool
        Whether the effort sufficed to try every candidate, and for the last fit to settle.

    Examples
    --------
    >>> import numpy as np, lvfan
    >>> X = np.random.default_rng(0).standard_normal((40, 80))
    >>> result = lvfan.recover(X, X @ np.arange(1, 81) ** -2.0, method="shrinkage")
    >>> result.found, result.coef[:2].round(2)
    (True, array([1.  , 0.25]))
    """

    lam: float
    a: float
    held_out_error: float
    standardized: bool = field(repr=False)
    scores: tuple[HeldOutScore, ...] = field(repr=False)
    held_out: int = field(repr=False)
    folds: int = field(repr=False)
    products: int = field(repr=False)
    finished: bool = field(repr=False)
    converged: bool = field(repr=False)
