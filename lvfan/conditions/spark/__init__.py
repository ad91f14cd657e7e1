"""Section 3.1: the spark of X, the size of its smallest dependent set of columns.

`identifiability` asks whether β₀ is the sparsest solution, and `subsets` screens sets of columns for both.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lvfan import inputs
from lvfan._internal.hints import MatrixLike
from lvfan.conditions.dependence import dependent_modulo, dependent_set, echelon
from lvfan.conditions.geometry import blocks
from lvfan.conditions.spark.subsets import ROUNDING, SubsetScreen, clearly_independent, cost, nearly_dependent
from lvfan.inputs import EPS, Array, Matrix
from lvfan.results import Result
from lvfan.tables.arguments import design_matrix

_MAX_FLOPS = 2e10  # for a factorisation or for all pairwise products


@dataclass(frozen=True, eq=False)
class Spark(Result):
    """Bounds on the size of the smallest dependent set of columns, as `spark` returns them.

    Attributes
    ----------
    lower, upper : float
        The spark lies between them, ends included. It is ∞ if all the columns are independent.
    columns : tuple of int or None
        A smallest dependent set, counted from 0, if the bounds meet. It is exactly dependent.
    proven : bool
        Whether the bounds were proven, with the entries of X taken as exact (``rigorous=True``).
    nearly_dependent : tuple of int or None
        Columns that keep the bounds apart, because rounding error could hide a dependence among them.
    names : tuple of str or None
        Of the columns of X, if it had any.

    Examples
    --------
    >>> from lvfan import conditions
    >>> found = conditions.spark([[1, 0, 1], [0, 1, 1]])
    >>> found.exact, found.columns
    (True, (0, 1, 2))
    """

    lower: float
    upper: float
    columns: tuple[int, ...] | None = None
    proven: bool = False
    nearly_dependent: tuple[int, ...] | None = None
    names: tuple[str, ...] | None = None

    @property
    def exact(self) -> bool:
        """Whether the bounds meet."""
        return self.lower == self.upper


@dataclass(frozen=True, eq=False)  # in this module because pickles name it
class Identifiability(Result):
    """Whether β₀ is the only solution that sparse, as `identifiable` returns it.

    Attributes
    ----------
    status : {"holds", "fails", "unknown"}
    reason : str
        Why, in words.
    rival : ndarray or None
        If it fails, another solution of Xβ = Xβ₀ with no more nonzeros: an exact one, rounded to floats. It is left
        out where more than 200 columns of the support take part in a dependence. With the status "unknown" it is
        a vector that is such a solution to within rounding error, if one was found.
    proven : bool
        Whether "holds" or "fails" was proven, with X and β₀ taken as exact (``rigorous=True``).

    Examples
    --------
    >>> from lvfan import conditions
    >>> conditions.identifiable([[1, 0, 1], [0, 1, 1]], [1, 1, 0]).status
    'fails'
    """

    status: Literal["holds", "fails", "unknown"]
    reason: str
    rival: Array | None = None
    proven: bool = False

    @property
    def holds(self) -> bool:
        """Whether the status is "holds"."""
        return self.status == "holds"


def coherence_bound(unit: Array) -> int:
    """spark ≥ 1 + 1/μ, where μ is the largest correlation between two of these unit columns."""
    coherence = 0.0
    for block in blocks(unit.shape[1]):
        products = np.abs(unit[:, block].T @ unit[:, block.start :])
        np.fill_diagonal(products, 0.0)
        coherence = max(coherence, float(products.max()))
    # The allowance exceeds the worst rounding error of the scaling and of a product, so the bound is proven.
    return math.ceil(1 + 1 / (coherence + ROUNDING + 4 * len(unit) * EPS))


def _search(columns: SubsetScreen, size: int, rigorous: bool) -> tuple[list[int], list[int]]:
    """A dependent set of this size; or else, unless `rigorous`, a nearly dependent one. Empty where there is none."""
    near: list[int] = []
    for subsets in columns.batches(size):
        if not (rigorous or near):
            subsets = subsets[nearly_dependent(columns.floats[subsets])]
            near = next((s for s in subsets.tolist() if not clearly_independent(columns.X[:, s])), [])
        for subset in subsets[dependent_modulo(columns.residues[subsets])].tolist() if len(subsets) else ():
            if len(echelon(columns.X[:, subset])[1]) < size:
                return subset, []
    return [], near


def _weakest_combination(columns: SubsetScreen) -> list[int]:
    """The columns that take part in the combination that is nearest to zero."""
    weights = np.abs(np.linalg.svd(columns.floats.T)[2][-1])
    found = np.flatnonzero(weights > math.sqrt(EPS)).tolist()
    return list(range(columns.p)) if clearly_independent(columns.X[:, found]) else found


def _bounds(X: Matrix, budget: int, rigorous: bool) -> tuple[float, float, list[int], list[int]]:
    """For an X with no zero column: both bounds, a dependent set of `upper` columns and a nearly dependent set."""
    n, p = X.shape
    dependent = list(range(n + 1)) if p > n else []
    if n * p * min(n, p) > _MAX_FLOPS:
        return 2, len(dependent) or math.inf, dependent, []
    columns = SubsetScreen(inputs.dense_columns(X, slice(None)))
    if rigorous or nearly_dependent(columns.floats[:n]):
        found = dependent_set(columns.X)
        dependent = found or []
        independent = rigorous and found == []
    else:
        independent = p <= n
    if independent:
        return math.inf, math.inf, [], []
    upper = len(dependent) or math.inf
    near: list[int] = []
    size = coherence_bound(columns.unit) if n * p * p <= _MAX_FLOPS else 2
    while size < min(upper, p):
        budget -= cost(p, size, min(n, p))
        if budget < 0:
            break
        smallest, near = _search(columns, size, rigorous)
        if smallest:
            return size, size, smallest, []
        if near:
            break
        size += 1
    return size, upper, dependent, near if near or dependent or rigorous else _weakest_combination(columns)


def spark(X: MatrixLike, *, max_subsets: int = 200_000, rigorous: bool = False) -> Spark:
    """The smallest number of columns of X that are linearly dependent, or bounds on it.

    A solution of y = Xβ with fewer nonzeros than half the spark is the only one that sparse. Columns count as
    dependent only if they are so in exact arithmetic. The units of rows and columns do not matter.

    Parameters
    ----------
    X : array, sparse matrix or data frame, of shape (n, p)
    max_subsets : int
        How many sets of columns may be tried; a large set counts as several. If that is too few, you get bounds.
    rigorous : bool
        Take the entries as exact, and prove both bounds. By default, columns that a change of about 1e-12 of each
        entry could make dependent count as neither dependent nor independent, and you get bounds.

    Returns
    -------
    Spark

    Examples
    --------
    >>> from lvfan.conditions import spark
    >>> found = spark([[1, 0, 1, 0], [0, 1, 1, 0], [0, 0, 0, 1]])
    >>> found.lower, found.upper, found.columns
    (3, 3, (0, 1, 2))
    """
    X, names = design_matrix(X)
    norms = inputs.column_norms(X, names)
    budget = inputs.as_count(max_subsets, "max_subsets", 0)
    if not norms.all():
        return Spark(1, 1, (int(np.argmin(norms)),), rigorous, names=names)
    lower, upper, dependent, near = _bounds(X, budget, rigorous)
    smallest = tuple(dependent) if lower == len(dependent) else None
    return Spark(lower, upper, smallest, rigorous, tuple(near) or None, names)
