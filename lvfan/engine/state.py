"""The arrays that the kernel works on. Python allocates all of them."""

from typing import NamedTuple

import numpy as np

from lvfan.inputs import Array

COUNTERS = np.dtype(
    [
        ("n_columns", np.int64),  # in the working set
        ("n_factored", np.int64),  # rows of the Cholesky factor
        ("n_basis", np.int64),  # earlier residuals that screening knows
        ("lambda_index", np.int64),
        ("restarted", np.int64),  # 1 while this λ is being solved from its second start
        ("sweeps", np.int64),  # at this λ
        ("work", float),  # multiplications since Python last had control
        ("newton_budget", float),  # multiplications that coordinate descent has earned for Newton's steps
        ("lookups", float),  # columns that screening could not rule out since the last full pass
        ("outside_kkt", float),  # the largest KKT residual outside the working set
    ]
)

BASIS_SIZE = 8  # earlier residuals kept for screening
HISTORY = 7  # sweeps in one round of extrapolation


class StoredColumns(NamedTuple):
    """Working column j is scale[j]·(stored[j] − shift[j]·ones): weighted, centred and standardised.

    The stored columns are the rows of `dense`, or if that is empty, a CSC matrix.
    """

    dense: Array
    data: Array
    indices: Array
    starts: Array
    shift: Array
    scale: Array
    ones: Array  # the square roots of the sample weights, which sum to 1


class PathProblem(NamedTuple):
    """What stays the same along a path."""

    y: Array
    correlations: Array  # of each working column with y
    squares: Array  # the squared length of each, plus the ridge
    factors: Array  # penalty factors; ∞ excludes
    tolerances: Array  # for each column's KKT residual
    positive: bool
    max_sweeps: int
    ridge: float  # adds to the Gram matrix's diagonal and takes ridge·β off the gradient


class WorkingSet(NamedTuple):
    """The working set: the columns that have ever been needed, with their Gram matrix. Indexed by slot."""

    column: Array
    gram: Array  # empty when it is too large to keep; see `path/naive.py`
    square: Array  # its diagonal
    beta: Array
    gradient: Array  # correlation with the residual
    weight: Array  # the penalty factor in force, which LLA changes
    tolerance: Array
    counters: np.record  # of COUNTERS


class Cholesky(NamedTuple):
    """The Cholesky factor of the Hessian on the support, kept up to date from one λ to the next."""

    lower: Array  # without a Gram matrix, the last iterates instead
    slot: Array  # of each of its rows; without a Gram matrix, those that a sweep visits
    concavity: Array  # by slot: λ·weight·(−ρ″), as it was taken off the diagonal; −1 if the slot has no row
    direction: Array
    image: Array
    scratch: Array


class Coarse(NamedTuple):
    """Working column j is steps[j]·columns[j], but for a vector of length errors[j]."""

    columns: Array  # of one byte an entry
    steps: Array
    errors: Array
    vector: Array  # room for the one that they multiply


class Screen(NamedTuple):
    """Earlier residuals, orthonormalised, and every column's correlation with each."""

    basis: Array
    products: Array
    slot: Array  # by column; −1 outside the working set
    lengths: Array
    estimate: Array
    candidates: Array
    residual: Array
    remainder: Array
    gradient: Array  # of each candidate; before that, by column, how far its bound exceeds the threshold
    coarse: Coarse


def working_set(capacity: int, old: WorkingSet | None = None, naive: bool = False) -> tuple[WorkingSet, Cholesky]:
    """Room for this many columns, holding those of `old`."""
    square, beta, gradient, weight, tolerance, concavity, direction, image = np.zeros((8, capacity))
    counters = np.zeros(1, COUNTERS).view(np.recarray)[0] if old is None else old.counters
    gram = np.empty((0, 0) if naive else (capacity, capacity))
    working = WorkingSet(np.zeros(capacity, np.int64), gram, square, beta, gradient, weight, tolerance, counters)
    if old is not None:
        size = counters.n_columns
        for name in ("column", "square", "beta", "gradient", "weight", "tolerance"):
            getattr(working, name)[:size] = getattr(old, name)[:size]
        if not naive:
            gram[:size, :size] = old.gram[:size, :size]
    counters.n_factored = 0
    concavity[:] = -1.0
    lower = np.empty((HISTORY if naive else capacity, capacity))
    scratch = np.zeros(capacity + 2 * HISTORY**2)
    return working, Cholesky(lower, np.zeros(capacity, np.int64), concavity, direction, image, scratch)


def screen(problem: PathProblem, lengths: Array, coarse: Coarse) -> Screen:
    """It starts out knowing y, whose correlations are at hand, unless all products must be those of `coarse`."""
    n, p = len(problem.y), len(problem.factors)
    size = float(np.linalg.norm(problem.y)) or 1.0
    basis = np.zeros((BASIS_SIZE, n))
    products = np.zeros((BASIS_SIZE, p))
    if not len(coarse.vector):
        basis[0] = problem.y / size
        products[0] = problem.correlations / size
    return Screen(
        basis=basis,
        products=products,
        slot=np.full(p, -1),
        lengths=lengths,
        estimate=np.zeros(p),
        candidates=np.zeros(p, np.int64),
        residual=np.zeros(n),
        remainder=np.zeros(n),
        gradient=np.zeros(p),
        coarse=coarse,
    )
