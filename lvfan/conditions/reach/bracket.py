"""The order of the work: cheap bounds first, and each later step only on the gap that is left."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from lvfan import inputs
from lvfan.conditions.reach import cases, certificate, witness
from lvfan.conditions.reach.rows import RowSpace, power_of_two
from lvfan.conditions.reach.search import FailureSearch
from lvfan.conditions.reach.witness import Failure
from lvfan.conditions.reach.work import WorkBudget
from lvfan.conditions.spark import spark
from lvfan.inputs import Array, Matrix

# The work of each step at effort 1
_FACTORISATION = 2e10  # as n·p·min(n, p)
_ENTRIES = 5e7  # of a dense X
_SINGLES = 2e9
_SEARCH = 1.5e9
_CERTIFICATE = 1e9
_CASES = 4e9
_SUBSETS = 5_000  # for the spark

_SINGLE_STEPS = (2, 300)  # the fewest and the most
_SUSPECTS = 4
_LIMIT_LOCK = threading.RLock()  # a limit on threads belongs to the whole process


@dataclass
class Bracket:
    """What is known so far. `spark` is an upper bound."""

    spark: float
    rank: int | None = None
    guaranteed: int = 0
    certified: int = 0
    certificate: Array | None = None
    failure: Failure | None = None
    failure_proven: bool = False
    limited: bool = False

    def certify(self, X: Array, Y: Array, rigorous: bool) -> None:
        if (size := certificate.certified_size(X, Y, rigorous)) > self.certified:
            self.certified = size
            self.certificate = Y
            self.guaranteed = max(self.guaranteed, size)


def can_factorise(shape: tuple[int, int], effort: float) -> bool:
    n, p = shape
    return n * p * min(n, p) <= _FACTORISATION * max(effort, 0.01) and n * p <= _ENTRIES * max(effort, 1.0)


def _independent(space: RowSpace, found: Bracket, rigorous: bool) -> None:
    """Every signal is recovered if X has a left inverse. It is checked in units that spare it rounding error."""
    units = power_of_two(np.abs(space.basis).max(axis=0))
    inverse = np.linalg.solve(space.basis / units, space.whitening)
    found.certify(space.X, inverse.T / units, rigorous)
    if found.certified < space.p and certificate.certified_size(space.X / units, inverse.T, rigorous) == space.p:
        found.guaranteed = space.p


def _by_single_columns(space: RowSpace, found: Bracket, effort: float, rigorous: bool) -> tuple[Array, Array] | None:
    """The bounds on each column's share, and their duals; None if even the fewest steps cost too much."""
    fewest, most = _SINGLE_STEPS
    steps = _SINGLES * effort / (space.p * space.step_work)
    found.limited |= bool(steps < most / 10)
    if steps < fewest / 4:
        return None
    singles, duals = cases.single_columns(space, int(np.clip(steps, fewest, most)))
    if singles.max() < 0.5:
        found.certify(space.X, (duals @ space.whitening).T, rigorous)
    return singles, duals


def _by_cases(tree: cases.CaseTree, search: FailureSearch, found: Bracket) -> None:
    while found.guaranteed < search.size and tree.proves(found.guaranteed + 1):
        found.guaranteed += 1
    for columns, signs in tree.suspects[:_SUSPECTS]:
        if found.guaranteed < search.size:
            search.solve(columns, signs, tree.budget)


def _narrow(space: RowSpace, search: FailureSearch, found: Bracket, effort: float, rigorous: bool) -> None:
    singles = _by_single_columns(space, found, effort, rigorous) if search.size else None
    if singles is not None and singles[0].max() > 0.45:
        search.refine_columns(np.argsort(-singles[0], kind="stable"))
    search.run(effort, found.guaranteed)
    found.limited |= search.budget.short
    if singles is None or found.guaranteed >= search.size:
        return
    shares, duals = singles
    budget = WorkBudget(_CERTIFICATE * effort)
    stronger = certificate.strengthened(space, duals, found.certified, search.size, budget)
    if stronger is not duals:
        found.certify(space.X, (stronger @ space.whitening).T, rigorous)
    tree = cases.CaseTree(space, shares, WorkBudget(_CASES * effort))
    _by_cases(tree, search, found)
    found.limited |= budget.short or tree.budget.short


def _bracket(X: Array, found: Bracket, effort: float, rigorous: bool) -> None:
    space = RowSpace.of(X, rigorous)
    found.rank = space.rank
    if space.rank == space.p:
        _independent(space, found, rigorous)
        return
    dependence = spark(X, max_subsets=int(_SUBSETS * effort), rigorous=rigorous)
    if rigorous and math.isinf(dependence.lower):
        found.guaranteed = space.p
        return
    searched = space.taken_as_exact() if rigorous else space
    search = FailureSearch(searched, WorkBudget(_SEARCH * effort), np.random.default_rng(0))
    search.try_copies()
    if dependence.columns:
        search.try_columns(np.array(dependence.columns))
    _narrow(space, search, found, effort, rigorous)
    if last := search.failure:
        search.solve(last.support, last.signal[last.support], WorkBudget(_SEARCH * effort / 2))
    found.failure = search.failure
    found.spark = min(dependence.upper, math.inf if rigorous else space.rank + 1)
    if rigorous and search.failure and (exact := witness.proven(X, searched, search.failure)):
        found.failure = exact
        found.failure_proven = True
    if found.failure and found.failure_proven == rigorous:
        found.spark = min(found.spark, int(np.count_nonzero(found.failure.vector)))
    if found.failure and found.failure.size == found.guaranteed + 1:
        found.limited = False


@contextmanager
def one_thread() -> Iterator[None]:
    """The rounding of a product, and so the course of a search, depends on the number of threads that share it."""
    import scipy.linalg  # noqa: F401  (a limit reaches only the libraries that are loaded)
    from threadpoolctl import threadpool_limits

    with _LIMIT_LOCK, threadpool_limits(1, user_api="blas"):
        yield


def bracket(X: Matrix, effort: float, rigorous: bool) -> Bracket:
    n, p = X.shape
    found = Bracket(n + 1 if p > n else math.inf)
    if not can_factorise(X.shape, effort):
        found.limited = True
        return found
    with one_thread():
        _bracket(inputs.dense_columns(X, slice(None)), found, effort, rigorous)
    return found
