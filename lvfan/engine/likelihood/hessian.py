"""The loss's Hessian on the working set, in the place of least squares' Gram matrix.

The intercept is eliminated: the matrix is that of the columns centred with the curvature as their weights.
"""

import numpy as np

from lvfan.engine.algebra import add, add_stored, centre, clear, correlations, dot
from lvfan.engine.jit import inner, vectorised
from lvfan.engine.likelihood.compiled import BLOCK, CompiledLoss, Points, Reweighted, Rows, apply
from lvfan.engine.path.naive import refresh_naive
from lvfan.engine.path.screening import find_residual
from lvfan.engine.state import Cholesky, PathProblem, StoredColumns, WorkingSet
from lvfan.inputs import Array

_SLOW = 0.3  # a step that leaves more than this share of the KKT residual
_LEAST_WEIGHT = 1e-10  # of a reweighted row, relative to the mean curvature without any columns


@inner
def freeze(likelihood: CompiledLoss, rows: Rows, points: Points, cholesky: Cholesky, working: WorkingSet) -> None:
    """Take the curvature at the current point, and forget the Hessian of the last."""
    n = len(rows.eta)
    progress = points.progress
    for i in range(n):
        rows.anchor[i] = rows.predictor[i]
        rows.eta[i] = rows.predictor[i] + likelihood.offset[i]
        rows.step[i] = 1.0
    apply(likelihood.evaluate, likelihood, rows.eta, rows.gradient, rows.frozen)
    apply(likelihood.product, likelihood, rows.frozen, rows.step, rows.intercept_image)
    progress.intercept_curvature = max(dot(rows.step, rows.intercept_image, n), 1e-300)
    for slot in range(working.counters.n_columns):
        cholesky.concavity[slot] = -1.0
    working.counters.n_factored = progress.n_hessian = 0
    progress.renew = False
    progress.fresh = True
    progress.waste = 0.0


@vectorised
def _four_by_four(block: Array, x0: Array, x1: Array, x2: Array, x3: Array) -> tuple[tuple[float, ...], ...]:
    """Each row of `block` times each x. Sixteen sums at once keep the processor busy between two reads."""
    u0, u1, u2, u3 = block[0], block[1], block[2], block[3]
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = c0 = c1 = c2 = c3 = d0 = d1 = d2 = d3 = 0.0
    for i in range(len(x0)):
        a, b, c, d = u0[i], u1[i], u2[i], u3[i]
        e, f, g, h = x0[i], x1[i], x2[i], x3[i]
        a0, a1, a2, a3 = a0 + a * e, a1 + a * f, a2 + a * g, a3 + a * h
        b0, b1, b2, b3 = b0 + b * e, b1 + b * f, b2 + b * g, b3 + b * h
        c0, c1, c2, c3 = c0 + c * e, c1 + c * f, c2 + c * g, c3 + c * h
        d0, d1, d2, d3 = d0 + d * e, d1 + d * f, d2 + d * g, d3 + d * h
    return (a0, a1, a2, a3), (b0, b1, b2, b3), (c0, c1, c2, c3), (d0, d1, d2, d3)


@inner
def _image(columns: StoredColumns, likelihood: CompiledLoss, rows: Rows, points: Points, j: int, out: Array) -> float:
    """Put the Hessian times working column j in `out`, and return the column's `cross` term."""
    n = len(out)
    column = rows.step
    cross = 0.0
    clear(column, n)
    add(column, add_stored(columns, j, 1.0, column), columns.ones, n)
    for i in range(n):
        column[i] *= likelihood.inverse[i]
    apply(likelihood.product, likelihood, rows.frozen, column, out)
    if likelihood.intercept:
        cross = dot(rows.intercept_image, column, n)
    mean = cross / points.progress.intercept_curvature
    for i in range(n):
        out[i] = (out[i] - mean * rows.intercept_image[i]) * likelihood.inverse[i]
    return cross


@inner
def extend_hessian(
    columns: StoredColumns,
    problem: PathProblem,
    working: WorkingSet,
    likelihood: CompiledLoss,
    rows: Rows,
    points: Points,
) -> None:
    """To the slots that it does not cover yet, with the frozen curvature."""
    size = working.counters.n_columns
    gram = working.gram
    dense = columns.dense
    at = working.column
    for first in range(points.progress.n_hessian, size, BLOCK):
        end = min(first + BLOCK, size)
        for slot in range(first, end):
            points.cross[slot] = _image(columns, likelihood, rows, points, at[slot], rows.block[slot - first])
        if len(dense) and end > first + 1:
            for k in range(0, end, BLOCK):
                k1 = min(k + 1, end - 1)
                k2 = min(k + 2, end - 1)
                k3 = min(k + 3, end - 1)
                sums = _four_by_four(rows.block, dense[at[k]], dense[at[k1]], dense[at[k2]], dense[at[k3]])
                for slot in range(first, end):
                    for other in range(k, k3 + 1):
                        gram[slot, other] = sums[slot - first][other - k] * columns.scale[at[other]]
        else:
            for slot in range(first, end):
                correlations(columns, at, end, rows.block[slot - first], gram[slot])
        for slot in range(first, end):
            for other in range(slot):
                gram[other, slot] = gram[slot, other]
            points.diagonal[slot] = gram[slot, slot] = max(gram[slot, slot], 0.0) + problem.ridge
        working.counters.work += BLOCK * end * likelihood.entries
    points.progress.n_hessian = size


@inner
def reweigh_columns(
    columns: StoredColumns, working: WorkingSet, likelihood: CompiledLoss, rows: Rows, points: Points, model: Reweighted
) -> None:
    """Without a Gram matrix: scale the rows of the working set by the root of the frozen Hessian's diagonal."""
    n = len(rows.eta)
    ones = model.columns.ones
    root = model.root
    for i in range(n):
        root[i] = np.sqrt(max(rows.frozen[i] * likelihood.inverse[i] ** 2, _LEAST_WEIGHT * likelihood.curvature))
        ones[i] = root[i] * columns.ones[i]
    points.progress.intercept_curvature = total = dot(ones, ones, n)
    length = np.sqrt(total)
    for i in range(n):
        ones[i] /= length
    for slot in range(working.counters.n_columns):
        j = working.column[slot]
        shift = 0.0
        square = 0.0
        for k in range(columns.starts[j], columns.starts[j + 1]):
            model.data[k] = value = columns.data[k] * root[columns.indices[k]]
            shift = shift + value * ones[columns.indices[k]]
            square = square + value**2
        model.columns.shift[j] = shift = shift if likelihood.centred else 0.0
        points.cross[slot] = columns.scale[j] * (shift * length - columns.shift[j] * total)
        points.diagonal[slot] = columns.scale[j] ** 2 * max(square - shift**2, 0.0) + model.problem.ridge
    points.progress.n_hessian = working.counters.n_columns


@inner
def set_response(
    columns: StoredColumns, working: WorkingSet, likelihood: CompiledLoss, rows: Rows, model: Reweighted
) -> None:
    """The working response of iteratively reweighted least squares, at the point that was just frozen."""
    n = len(rows.eta)
    y = model.problem.y
    clear(y, n)
    find_residual(model.columns, model.problem, working, model.residual)
    for i in range(n):
        y[i] = -rows.gradient[i] * likelihood.inverse[i] / model.root[i] - model.residual[i]
    if likelihood.centred:
        centre(model.columns, -dot(model.columns.ones, y, n), y)
    refresh_naive(model.columns, model.problem, working, model.residual)


@inner
def is_worn(working: WorkingSet, likelihood: CompiledLoss, points: Points, excess: float) -> bool:
    """Whether the Hessian has wasted as many steps as a new one costs. `excess` is the KKT residual that it left.

    Costs are in multiplications, of which those in a block take a third of the time.
    """
    progress = points.progress
    n = len(likelihood.offset)
    size = float(working.counters.n_columns)
    support = float(working.counters.n_factored)
    one_step = likelihood.entries * (size + support) + 3 * size * support + 20 * n
    cost = (likelihood.entries * size**2 / 6 + 5 * n * size + support**3 / 4 + 10 * n) / one_step
    if progress.steps == 1:  # a fresh one often needs a second step too
        progress.waste += 0.3
    elif progress.steps > 1:
        progress.waste += max(cost / 4, 1.0) if excess > _SLOW * progress.excess else 1.0
    return not progress.fresh and progress.waste >= cost
