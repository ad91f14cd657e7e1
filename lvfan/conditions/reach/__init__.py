"""How many nonzeros a design can recover, with no β₀: a guarantee from below, and a failing signal from above.

Basis pursuit recovers every signal with s nonzeros exactly when no s entries of a null vector of X carry half of its L1
norm. Then so does every penalty of Condition 1 (Gribonval and Nielsen, 2007). `certificate` and `cases` show that none
do; `search` looks for some that do, and `witness` checks them. `bracket` orders that work. All of it is done in
the basis of `rows`, by the steps of `shares`, which `pursuit` also takes to try random signals.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lvfan import inputs
from lvfan._internal.hints import MatrixLike
from lvfan.conditions.reach import bracket
from lvfan.inputs import Array, InputError, Matrix
from lvfan.results import Result
from lvfan.tables.arguments import design_matrix

_MOST_EFFORT = 1e6


@dataclass(frozen=True, eq=False)
class RecoverableSparsity(Result):
    """How many nonzeros X can recover from exact data, as `recoverable_sparsity` returns it.

    Attributes
    ----------
    guaranteed : int
        Every β₀ with at most this many nonzeros is the only global minimiser of (3), for L1 and every other penalty of
        Condition 1. It is the number of columns if they are independent.
    failing_signal : ndarray or None
        The sparsest β₀ found that basis pursuit misses. Its nonzeros are ±1, but any sizes with those signs fail too.
    null_vector : ndarray or None
        The reason: an h with Xh = 0 and ‖h‖₁ = 1 that has half of that norm or more on the failing signal's support,
        with its signs. So β₀ − t·h, for a small t > 0, fits as well and has no larger L1 norm.
    tie : bool
        Whether it has just half, to within rounding unless `failure_proven`. Then basis pursuit need not return β₀,
        though it may.
    certificate : ndarray of shape (n, p), or None
        A Y for which, in each column of I − YᵀX, the `certified` largest magnitudes sum to less than ½.
    certified : int
        What Y alone guarantees. Where `guaranteed` is larger, the supports and signs were gone through case by case.
    ambiguous : int or None
        Some signal with this many nonzeros has the same Xβ as another with no more, so that no method recovers all
        of them. It is half of an upper bound on the spark, and says nothing against typical signals.
    proven, failure_proven : bool
        Whether the guarantee, and the failure, were proven with the entries of X taken as exact (``rigorous=True``).
    limited : bool
        Whether work was left undone that a larger `effort` would pay for.
    rank : int or None
        Of X, as far as floating point can tell. It is None if X was too large to factorise.
    length_ratio : float
        Of the longest column of X to the shortest that is not zero. L1 favours long columns.
    shape : (int, int)
        Of X.
    names : tuple of str or None
        Of X's columns, if it has any.

    Examples
    --------
    >>> from lvfan import conditions
    >>> found = conditions.recoverable_sparsity([[1, 0, 1], [0, 1, 1]])
    >>> found.guaranteed, found.failing_size, found.exact
    (1, 2, True)
    """

    guaranteed: int
    failing_signal: Array | None = field(repr=False)
    null_vector: Array | None = field(repr=False)
    tie: bool
    certificate: Array | None = field(repr=False)
    certified: int
    ambiguous: int | None
    proven: bool
    failure_proven: bool
    limited: bool
    rank: int | None
    length_ratio: float = field(repr=False)
    shape: tuple[int, int] = field(repr=False)
    names: tuple[str, ...] | None = field(repr=False)

    @property
    def failing_size(self) -> int | None:
        """The number of nonzeros of the failing signal."""
        return None if self.failing_signal is None else int(np.count_nonzero(self.failing_signal))

    @property
    def exact(self) -> bool:
        """Whether no larger guarantee for basis pursuit is possible."""
        return self.guaranteed == self.shape[1] or self.failing_size == self.guaranteed + 1


def real_design(X: MatrixLike, names: Sequence[str] | None = None) -> tuple[Matrix, tuple[str, ...] | None]:
    """X, and the names of its columns: those given, or else its own."""
    if getattr(getattr(X, "dtype", None), "kind", "") == "c":
        raise InputError(
            "X is complex, and what a design can recover is worked out for real signals only. "
            "If β is real, stack the real parts of X above its imaginary parts"
        )
    matrix, own = design_matrix(X)
    if names is not None and len(names) != matrix.shape[1]:
        raise InputError(f"there are {len(names)} names for the {matrix.shape[1]} columns of X")
    return matrix, own if names is None else tuple(map(str, names))


def _as_effort(effort: float) -> float:
    if (value := inputs.as_number(effort, "effort", positive=True)) > _MOST_EFFORT:
        raise InputError(f"effort must be at most {_MOST_EFFORT:g}, which is weeks of work, not {value:g}")
    return value


def recoverable_sparsity(
    X: MatrixLike, *, effort: float = 1.0, rigorous: bool = False, names: Sequence[str] | None = None
) -> RecoverableSparsity:
    """Up to how many nonzeros every signal is recovered from y = Xβ₀, and the sparsest signal found that is not.

    Both are about the worst signal. Random signals are recovered with far more nonzeros, which `lvfan check X`
    also reports. The units of the rows do not matter. Those of the columns do, as they do to basis pursuit.

    Parameters
    ----------
    X : array, sparse matrix or data frame, of shape (n, p)
        Real, and used as given.
    effort : float
        Multiplies the work allowed, which is a few seconds' worth at 1. The answer never depends on the clock.
    rigorous : bool
        Prove both in exact and ball arithmetic, taking the entries as exact. By default they are checked in floating
        point, with an allowance for rounding, and rows that are dependent but for rounding count as dependent.
    names : list of str, optional
        Of the columns, in place of X's own.

    Returns
    -------
    RecoverableSparsity

    Examples
    --------
    >>> import numpy as np
    >>> from lvfan import conditions
    >>> X = np.random.default_rng(0).standard_normal((20, 24))
    >>> found = conditions.recoverable_sparsity(X, rigorous=True)
    >>> found.guaranteed, found.failing_size, found.proven
    (4, 5, True)
    """
    X, names = real_design(X, names)
    lengths = inputs.column_norms(X, names)
    found = bracket.bracket(X, _as_effort(effort), bool(rigorous))
    failure = found.failure
    return RecoverableSparsity(
        guaranteed=found.guaranteed,
        failing_signal=failure.signal if failure else None,
        null_vector=failure.vector if failure else None,
        tie=bool(failure and failure.tie),
        certificate=found.certificate,
        certified=found.certified,
        ambiguous=math.ceil(found.spark / 2) if math.isfinite(found.spark) else None,
        proven=bool(rigorous),
        failure_proven=found.failure_proven,
        limited=found.limited,
        rank=found.rank,
        length_ratio=float(lengths.max() / lengths[lengths > 0].min()) if lengths.any() else 1.0,
        shape=X.shape,
        names=names,
    )
