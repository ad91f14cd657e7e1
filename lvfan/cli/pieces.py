"""The pieces of compiled code. Each is compiled, or loaded from disk, by solving a small problem that needs it."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial

import numpy as np

import lvfan
from lvfan.engine import workers
from lvfan.engine.certificate import branching
from lvfan.engine.path import kernel
from lvfan.engine.search import every_support, starts
from lvfan.inputs import Array


def _problem(n: int, p: int) -> tuple[Array, Array]:
    X = np.random.default_rng(0).standard_normal((n, p))
    return X, X[:, 0] + X[:, 1]


_path = partial(lvfan.fit_path, n_lambdas=2, lambda_min_ratio=0.5)


def likelihoods() -> None:
    from lvfan.losses import FAMILIES
    from lvfan.losses.base import ResponseKind

    X, y = _problem(40, 3)
    classes = np.arange(len(y)) % 2
    responses = {ResponseKind.NUMBERS: y + classes, ResponseKind.TIMES: np.column_stack([np.exp(y), classes])}
    for name, loss in FAMILIES.items():
        if not loss.quadratic:
            _path(X, responses.get(loss.response, classes), lvfan.L1(), family=name)


def least_squares() -> None:
    """Every variant of the kernel, in one process because they share most of their functions."""
    from scipy import sparse

    from lvfan.engine.path.coarse import SMALLEST
    from lvfan.engine.path.solver import LARGEST_SPARSE_GRAM

    _path(*_problem(40, 3), lvfan.L1())
    _path(*_problem(100, SMALLEST // 100), lvfan.L1())
    p = 2 * LARGEST_SPARSE_GRAM
    _path(sparse.eye_array(p, format="csc"), np.ones(p), lvfan.L1(), fit_intercept=False)


def certificate() -> None:
    X, y = _problem(40, branching.INTERPRETED_UP_TO + 1)
    lvfan.conditions.global_minimizer(X, y, lvfan.MCP(), 0.1)


def penalties() -> None:
    from lvfan.engine.rules import compiled
    from lvfan.penalties import FAMILIES
    from lvfan.symbolic.custom import FormulaPenalty

    for formulas in [family().formulas for family in FAMILIES.values()] + [FormulaPenalty.formulas]:
        compiled(formulas)


def recovery() -> None:
    from lvfan.engine.search import beam, complex_beam

    beam.load()
    complex_beam.load()


# With the seconds that each takes to compile, which serve only to share out the work.
PIECES: dict[Callable[[], None], int] = {
    likelihoods: 25,
    least_squares: 20,
    starts.load: 9,
    certificate: 4,
    recovery: 4,
    penalties: 3,
}


def name_of(piece: Callable[[], None]) -> str:
    return f"{piece.__module__}:{piece.__name__}"


def shares(cores: int) -> list[list[Callable[[], None]]]:
    """All the pieces, in at most this many lists of about equal work."""
    lists: list[list[Callable[[], None]]] = [[] for _ in range(min(cores, len(PIECES)))]
    for piece in PIECES:
        min(lists, key=lambda share: sum(PIECES[other] for other in share)).append(piece)
    return lists


def beside_the_path_solver(p: int, solver: str, certify: bool, jobs: int) -> AbstractContextManager[None]:
    """While the solver for least squares is compiled, if it has to be, other cores compile what is to follow it."""
    search = solver == "search" or (certify and p > every_support.MOST_COLUMNS)
    bounds = certify and p > branching.INTERPRETED_UP_TO
    wanted = [(starts.NOTICE, name_of(starts.load))] if search else []
    wanted += [(branching.NOTICE, name_of(certificate))] if bounds else []
    return workers.alongside(kernel.follow, dict(wanted), jobs)
