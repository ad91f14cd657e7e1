"""Better starts for the kernel than the path's own solutions: the search of `solver="search"`.

1. Choose a pool of columns: all of them if they are few, and otherwise those that the path or the beam used and
   those most correlated with the path's residuals.
2. Let the beam find a support of each size with a small RSS (`beam`).
3. Go down the path and back up, with a tabu search over additions, removals and swaps at each λ (`tabu`).

The work allowed is a multiple of an estimate of the path's, so the result does not depend on a clock. At a single λ
with few columns, every support is tried instead (`every_support`).
"""

from functools import cache

import numpy as np

from lvfan import inputs
from lvfan.engine.data import WorkingData, gram_of
from lvfan.engine.jit import LOCK, announced
from lvfan.engine.rules import rule_of
from lvfan.engine.search import beam, every_support, stepwise, tabu
from lvfan.engine.state import PathProblem
from lvfan.inputs import Array
from lvfan.penalties import L1, Penalty

NOTICE = "the search for better minimisers, once, in up to 7 s"
_EFFORT = 12.0  # the search's work over the path's
_BEAM_SHARE = 0.35  # of that work
_STRIDE = 8  # a hard pass takes every eighth λ,
_HARD = 3.0  # and gets three times the work of a whole one
_WIDEST, _DEEPEST = 200, 40  # of the beam
_USUAL_POOL, _LARGEST_POOL = 512, 2048  # columns
_PAUSE_AFTER = 1e9  # multiplications; Python then gets a chance to see Ctrl-C

Point = tuple[Array, Array]  # columns, and their nonzero coefficients


def _path_work(design: WorkingData, sizes: Array) -> float:
    """Roughly what a path with models of these sizes costs, in multiplications: set-up, passes over X, and descent."""
    if design.tall:  # not counting XᵀX, which the folds of cross-validation share
        return 3e6 + 50.0 * design.p**2 + float(np.sum(sizes**2.0) * 30)
    cells = design.stored.nnz * 4 if inputs.is_sparse(design.stored) else design.n * design.p
    passes = min(60.0 * cells, 2e7 + 40.0 * cells)  # a large X is screened on a rounded copy, which is cheaper
    return 3e6 + passes + float(np.sum(sizes**2.0) * 100)


def _beam_supports(atoms: Array, target: Array, depth: int, work: float) -> list[Array]:
    """The best support of each size that a beam finds with this much work.

    `atoms` has a row for each column, and is overwritten.
    """
    p, n = atoms.shape
    length = np.linalg.norm(target)
    width = min(int(work / depth / (p * (n / 3 + 30) + 3000)), _WIDEST)
    if not (width and length > 0):
        return []
    atoms = np.ascontiguousarray(atoms)
    atoms /= np.sqrt(np.einsum("ij,ij->i", atoms, atoms))[:, None]
    return [np.array(support) for _, support in beam.Beam(atoms, target / length, [width] * depth).levels()]


def _choose_pool(design: WorkingData, problem: PathProblem, points: list[Point], supports: list[Array]) -> Array:
    """The columns of as many models as fit, smallest first; then those nearest to entering one of a few of them."""
    usable = np.isfinite(problem.factors)
    chosen = np.zeros(design.p, bool)
    if usable.sum() <= _USUAL_POOL:
        return np.flatnonzero(usable)
    for columns in sorted(supports + [columns for columns, _ in points], key=len):
        if np.count_nonzero(chosen) + np.count_nonzero(~chosen[columns]) <= _LARGEST_POOL:
            chosen[columns] = True
    count = np.count_nonzero(chosen)
    nearness = np.zeros(design.p)
    by_size = list({len(point[0]): point for point in points}.values())
    for columns, values in by_size[:: len(by_size) // 8 + 1]:
        gamma = np.zeros(design.p)
        gamma[columns] = values
        gradient = design.gradient(gamma)
        strength = np.maximum(gradient, 0.0) if problem.positive else np.abs(gradient)
        strength = np.divide(strength, problem.factors, out=np.zeros(design.p), where=problem.factors > 0)
        nearness = np.maximum(nearness, strength / (strength.max() or 1.0))
    nearness[chosen | (problem.factors == 0)] = np.inf
    nearness[~usable] = -1.0
    size = min(max(_USUAL_POOL, count * 3 // 2), _LARGEST_POOL, usable.sum())
    return np.sort(np.argsort(-nearness, kind="stable")[:size])


def _jittered(gram: Array) -> Array:
    """Positive definite, even if columns are dependent."""
    return gram + np.diag(stepwise.IN_SPAN * gram.diagonal())


def _least_squares(pool: stepwise.Pool, support: Array) -> Point:
    beta = np.linalg.solve(_jittered(pool.gram[np.ix_(support, support)]), pool.correlations[support])
    keep = beta > 0 if pool.positive else beta != 0
    return support[keep], beta[keep]


def _pack(pool: stepwise.Pool, points: list[Point], capacity: int, n_beam: int) -> tabu.KnownPoints:
    shape = (len(points), capacity)
    dense = np.zeros((len(points), len(pool.squares)))
    sizes = np.array([len(c) for c, _ in points], np.int64)
    columns = np.zeros(shape, np.int64)
    betas = np.zeros(shape)
    for row, (support, beta) in enumerate(points):
        columns[row, : len(beta)] = support
        betas[row, : len(beta)] = beta
        dense[row, support] = beta
    fit = np.einsum("ij,ij->i", dense @ pool.gram / 2 - pool.correlations, dense)
    return tabu.KnownPoints(sizes, columns, betas, fit, np.full(len(points), np.inf), n_beam)


def _shares(sizes: Array) -> Array:
    return (sizes + 2.0) / np.sum(sizes + 2.0)


def _walk(pool: stepwise.Pool, points: tabu.KnownPoints, lambdas: Array, work: float) -> None:
    """Search hard at a few λ, spread what is found up and down the path, and do both again.

    A larger model gets more of the work, as each of its steps costs more.
    """
    m = len(pool.squares)
    down = np.arange(len(lambdas))
    few = [down[min(start, down[-1]) :: _STRIDE] for start in (_STRIDE // 4, 3 * _STRIDE // 4)]
    passes = [(few[0], _HARD), (down[::-1], 1.0), (few[1], _HARD), (down, 1.0), (down[::-1], 1.0)]
    rows = np.concatenate([each for each, _ in passes])
    shares = np.concatenate([weight * _shares(points.size[each]) for each, weight in passes])
    shares *= work / shares.sum()
    model = stepwise.empty_model(pool, points.beta.shape[1])
    memory = tabu.Memory(np.zeros(m, np.int64), np.zeros(m), np.zeros(m, np.bool_))
    for part in np.array_split(np.arange(len(rows)), int(work / _PAUSE_AFTER) + 1):
        tabu.visit(pool, model, points, memory, lambdas, rows[part], shares[part])


@cache
def load() -> None:
    """Compile, or load from disk, by searching a tiny problem."""
    with announced(NOTICE):
        rule, _parameters = rule_of(L1())
        one = np.ones(1)
        pool = stepwise.Pool(np.eye(1), one, one, one, False, rule)
        _walk(pool, _pack(pool, [(np.zeros(1, np.int64), one)], 1, 0), one, 1.0)
    beam.load()


def _of_every_support(
    design: WorkingData, problem: PathProblem, usable: Array, penalty: Penalty, lam: float, point: Point
) -> tuple[list[Point], Array]:
    start = np.zeros(design.p)
    start[point[0]] = point[1]
    gram = gram_of(design, usable, problem.squares)
    beta, objective = every_support.best_point(
        gram, problem.correlations[usable], problem.factors[usable], problem.positive, penalty, lam, start[usable]
    )
    return [(usable[beta != 0], beta[beta != 0])], np.array([objective])


def better_points(
    design: WorkingData, problem: PathProblem, penalty: Penalty, lambdas: Array, path: list[Point], others: list[Point]
) -> tuple[list[Point], Array]:
    """For each λ, a point whose objective is at most the path's, and that objective (∞ where none was sought).

    The points need not be stationary. `path` has the solution at each λ, and `others` those at the λ that the path
    passed on its way.
    """
    usable = np.flatnonzero(np.isfinite(problem.factors))
    if len(lambdas) == 1 and lambdas[0] > 0 and len(usable) <= every_support.MOST_COLUMNS:
        return _of_every_support(design, problem, usable, penalty, float(lambdas[0]), path[0])
    with LOCK:
        load()
    sizes = np.array([len(c) for c, _ in path + others])
    work = _EFFORT * _path_work(design, sizes)
    depth = min(int(sizes.max()) + 2, len(usable), max(design.rows // 2, 1), _DEEPEST)
    from_rows = not (design.tall or inputs.is_sparse(design.stored))
    supports = []
    if from_rows:
        atoms = design.stored.T[usable]
        atoms -= design.shift[usable, None] * design.ones[0]  # a dense X has a shift only if the weights are equal
        supports = [usable[support] for support in _beam_supports(atoms, design.y, depth, _BEAM_SHARE * work)]
    columns = _choose_pool(design, problem, path + others, supports)
    place = np.full(design.p, -1)
    place[columns] = np.arange(len(columns))
    gram = gram_of(design, columns, problem.squares)
    rule, _parameters = rule_of(penalty)
    pool = stepwise.Pool(
        gram, problem.squares[columns], problem.correlations[columns], problem.factors[columns], problem.positive, rule
    )
    if from_rows:
        supports = [place[support] for support in supports if place[support].min() >= 0]
    else:  # any matrix with the pool's cross-products serves the beam as well as X
        root = np.linalg.cholesky(_jittered(gram))
        supports = _beam_supports(root, np.linalg.solve(root, pool.correlations), depth, _BEAM_SHARE * work)
    rows = [k for k, (support, _) in enumerate(path) if lambdas[k] > 0 and (place[support] >= 0).all()]
    objectives = np.full(len(path), np.inf)
    if not rows:
        return path, objectives
    known = [(place[c], beta) for c, beta in [path[k] for k in rows] + others if (place[c] >= 0).all()]
    known += [_least_squares(pool, support) for support in supports]
    capacity = min(len(columns), max(len(support) for support, _ in known) * 3 // 2 + 16)
    points = _pack(pool, known, capacity, len(supports))
    found = list(path)
    _walk(pool, points, lambdas[rows], (1 - _BEAM_SHARE) * work)
    for row, k in enumerate(rows):
        found[k] = columns[points.column[row, : points.size[row]]], points.beta[row, : points.size[row]]
    objectives[rows] = points.objective[: len(rows)]
    return found, objectives
