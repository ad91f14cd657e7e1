"""The sharp test's linear program in floating point: minimise max|x_jᵀu| outside the support, given X_Mᵀu.

Nothing here is taken on trust: the verdict and the proof each check the solution again.
"""

from typing import NamedTuple

import numpy as np

from lvfan import inputs
from lvfan.conditions.geometry import Geometry
from lvfan.inputs import Array


class Optimum(NamedTuple):
    dual: Array  # u
    values: Array  # |Xᵀu|; 0 on the support
    direction: Array  # the multipliers: a null vector of X along which the objective rises least, or zero
    working: Array  # the columns that the last program held
    independent: bool  # the nonzero columns of X are, so that the value is exactly 0


def _chebyshev(offset: Array, basis: Array) -> tuple[Array, Array]:
    """The v that minimises max|offset + basis·v|, and the signed multipliers of those rows."""
    import highspy

    rows, free = basis.shape
    # The dual program has equality rows and half the entries: maximise offsetᵀh with basisᵀh = 0 and ‖h‖₁ ≤ 1.
    matrix = np.column_stack([np.vstack([basis, -basis]), np.ones(2 * rows)])
    solver = highspy.Highs()
    for option, value in (
        ("output_flag", False),
        ("presolve", "off"),
        ("simplex_scale_strategy", 0),
        ("primal_feasibility_tolerance", 1e-10),
        ("dual_feasibility_tolerance", 1e-10),
        ("small_matrix_value", 1e-12),
    ):
        solver.setOptionValue(option, value)
    right = np.append(np.zeros(free), 1.0)
    solver.addRows(free + 1, right, right, 0, np.zeros(free + 1, np.int32), np.zeros(0, np.int32), np.zeros(0))
    solver.addCols(
        2 * rows,
        np.concatenate([-offset, offset]),
        np.zeros(2 * rows),
        np.full(2 * rows, np.inf),
        matrix.size,
        np.arange(2 * rows, dtype=np.int32) * (free + 1),
        np.tile(np.arange(free + 1, dtype=np.int32), 2 * rows),
        matrix.ravel(),
    )
    solver.run()
    solution = solver.getSolution()
    if not (solution.value_valid and solution.dual_valid):
        return lawson(offset, basis), np.zeros(rows)  # still an upper bound, but no evidence of failure
    weights = np.array(solution.col_value)
    return np.array(solution.row_dual)[:free], weights[:rows] - weights[rows:]


def lawson(offset: Array, basis: Array) -> Array:
    """A v that nearly minimises max|offset + basis·v|, by Lawson's reweighted least squares."""
    weights = np.ones_like(offset)
    for _ in range(25):
        v = -np.linalg.solve((basis.T * weights) @ basis, basis.T @ (weights * offset))
        weights *= np.abs(offset + basis @ v)
        weights = weights / (weights.max() or 1.0) + 1e-9  # the floor keeps the equations solvable
    return v


def _restricted(geometry: Geometry, shortest: Array, working: Array, roughly: bool) -> tuple[Array, Array | None]:
    """The best u if only the working columns had to be kept small, and their multipliers (None if independent)."""
    columns = inputs.dense_columns(geometry.X, working)
    lengths = geometry.norms[working]
    offset = columns.T @ shortest
    columns = columns - geometry.basis @ (geometry.basis.T @ columns)
    left, singular, _ = np.linalg.svd(columns / lengths, full_matrices=False)
    free = left[:, singular > geometry.roundoff * geometry.condition_number * np.sqrt(len(working))]
    free = free - geometry.basis @ (geometry.basis.T @ free)  # again, for columns almost in the span of the support
    basis, triangle = np.linalg.qr(columns.T @ free)
    size = np.abs(offset).max(initial=0.0) or 1.0
    multipliers = None
    if basis.shape[1] == len(working):  # every one of them can be made zero
        v = -basis.T @ offset / size
    elif roughly:
        v = lawson(offset / size, basis)
    else:
        v, multipliers = _chebyshev(offset / size, basis)
    return shortest + free @ np.linalg.solve(triangle, v * size), multipliers


def solve(geometry: Geometry, slopes: Array) -> Optimum:
    """Solve with X_Mᵀu = `slopes`, on a working set of columns that grows until no other column is violated."""
    candidates = geometry.outside[geometry.norms[geometry.outside] > 0]
    binding = geometry.n - len(geometry.support) + 1  # at a vertex, this many columns attain the maximum
    shortest = geometry.duals @ slopes
    direction = np.zeros(geometry.p)
    if not slopes.any() and len(candidates) >= binding:  # u = 0 is best, and there is no independence to find
        return Optimum(shortest, np.zeros(geometry.p), direction, candidates[:0], False)

    def levels(u: Array) -> Array:
        return np.abs(inputs.transposed_product(geometry.X, u)) * (geometry.beta == 0)

    def largest(values: Array, count: int) -> Array:
        return candidates[np.argsort(-values[candidates], kind="stable")[:count]]

    working = largest(levels(shortest), 4 * binding)
    # Cheap approximate rounds come first, so that the simplex method sees few columns.
    for roughly in (True, False) if binding > 30 else (False,):
        while True:
            u, multipliers = _restricted(geometry, shortest, working, roughly)
            values = levels(u)
            if values.max() <= values[working].max(initial=0.0) * (1.005 if roughly else 1):
                break
            working = np.union1d(working, largest(values, 2 * binding))
        if roughly:
            working = largest(values, int(1.6 * binding))
    if multipliers is None:
        return Optimum(u, values, direction, working, len(working) == len(candidates))
    direction[working] = multipliers
    direction[geometry.support] = -geometry.duals.T @ (inputs.dense_columns(geometry.X, working) @ multipliers)
    return Optimum(u, values, direction, working, False)
