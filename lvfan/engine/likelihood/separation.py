"""Whether some columns can lower a loss for ever, and the sentence that says why a path stops."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array, Matrix
from lvfan.losses.base import Loss, Ordering
from lvfan.penalties import Penalty

ADVICE = "A ridge term, if large enough, keeps them small"
_NAMED = 5  # columns in a sentence
_NEWTON_STEPS = 12
_MOST_CELLS = 2e7  # of sparse columns that are written out for Newton's method


class Model(Protocol):
    loss: Loss
    response: Array
    weights: Array
    offset: Array
    null_intercept: float
    has_intercept: bool

    def predictors(self, columns: Array) -> tuple[Matrix, Array]: ...


class Runaway(NamedTuple):
    """Columns along which the loss falls for ever, so that it gives their coefficients no finite estimate."""

    columns: Array
    intercept: bool  # whether it has to move with them
    complete: bool  # whether they fit next to all rows perfectly, and so leave nothing to estimate other columns from


def is_bounded(penalty: Penalty) -> bool:
    """Whether ρ levels off, as far as floating point shows. It decides where a path stops, and is never reported."""
    with np.errstate(all="ignore"):
        near, far = penalty.rho([1e20, 1e40], 1.0)
    return bool(far - near <= 1e-3 * abs(near))


def _margins(eta: Array, ordering: Ordering) -> Array:
    padded = np.append(eta, 0.0)
    return padded[ordering.higher] - padded[ordering.lower]


def _still_moving(model: Model, predictors: Array, ordering: Ordering) -> tuple[Array, bool]:
    """The columns that Newton's method has not settled, and whether it came to a predictor that fits every row.

    Along an endless direction, each of its steps moves some row by 1 or more. So one short step shows that none exists.
    """
    loss, y, w = model.loss, model.response, model.weights
    size = predictors.shape[1]
    columns = np.column_stack([predictors, np.ones((len(y), int(model.has_intercept)))])
    columns[w == 0] = 0.0
    eta = np.full(len(y), model.null_intercept)
    value = loss.value(y, eta + model.offset, w)
    for _ in range(_NEWTON_STEPS):
        hessian = loss.hessian(y, eta + model.offset, w, columns)
        step = -np.linalg.lstsq(hessian, columns.T @ loss.gradient(y, eta + model.offset, w), rcond=1e-12)[0]
        change = columns @ step
        if np.abs(change).max() < 0.25:
            return np.zeros(0, int), False
        for length in 0.5 ** np.arange(30):
            if (reached := loss.value(y, eta + length * change + model.offset, w)) <= value:
                eta = eta + length * change
                value = reached
                break
        if not ordering.tied.any() and (_margins(eta, ordering) > 0).all():
            return np.arange(size), True
    return np.flatnonzero(np.abs(step[:size]) * np.abs(columns[:, :size]).max(axis=0) > 1e-3), False


def _endless_direction(predictors: Matrix, ordering: Ordering, intercept: bool, positive: bool) -> Array | None:
    """Coefficients of these columns, and last the intercept, along which the loss falls for ever, if there are any.

    A linear program maximises the sum of the margins of the ordering's pairs, each between 0 and 1: 0, or at least 1.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array, hstack, vstack

    n, size = predictors.shape
    rows = hstack([csr_array(predictors), csr_array(np.full((n, 1), float(intercept)))])
    rows = csr_array(vstack([rows, csr_array((1, size + 1))]))
    margins = rows[ordering.higher] - rows[ordering.lower]
    free = np.inf if intercept else 0.0
    bounds = Bounds(np.append(np.full(size, 0.0 if positive else -np.inf), -free), np.append([np.inf] * size, free))
    constraint = LinearConstraint(margins, 0.0, np.where(ordering.tied, 0.0, 1.0))
    result = milp(-(margins.T @ (1.0 - ordering.tied)), constraints=constraint, bounds=bounds)
    return result.x if result.success and result.fun < -0.5 else None


def find_runaway(model: Model, ordering: Ordering, columns: Array, positive: bool) -> Runaway | None:
    """Among these columns; None if the loss has a minimum on them."""
    if ordering.tied.all() or not len(columns):
        return None
    predictors, origin = model.predictors(columns)
    suspects = np.arange(len(columns))
    if not inputs.is_sparse(predictors) or len(columns) * len(model.weights) <= _MOST_CELLS:
        suspects, perfect = _still_moving(model, inputs.dense_columns(predictors, slice(None)), ordering)
        if not suspects.size:
            return None
        if positive:
            suspects = np.arange(len(columns))
        elif perfect:
            return Runaway(columns, model.has_intercept, complete=True)
    predictors = predictors[:, suspects]
    direction = _endless_direction(predictors, ordering, model.has_intercept, positive)
    if direction is None:
        return None
    slopes, constant = direction[:-1], direction[-1]
    # Some pairs are level by chance, one for each column. More than that is the mark of a group of rows set apart.
    level = np.count_nonzero(_margins(predictors @ slopes + constant, ordering) < 1e-6)
    if level <= len(columns):
        return Runaway(columns, model.has_intercept, complete=True)
    used = np.abs(slopes) > 1e-6 * np.abs(slopes).max()
    at_zero = model.has_intercept and abs(origin[suspects] @ slopes + constant) > 1e-6
    return Runaway(columns[suspects[used]], bool(at_zero), complete=False)


def listed(columns: Array, names: Sequence[str] | None) -> str:
    words = [inputs.column_name(names, j) for j in np.sort(columns)[: _NAMED + 1]]
    if len(columns) > _NAMED:
        return f"the {len(columns)} columns {', '.join(words[:_NAMED])}, …"
    return f"column {words[0]}" if len(words) == 1 else f"columns {', '.join(words[:-1])} and {words[-1]}"


def separation_sentence(loss: Loss, lam: float, columns: Array, names: Sequence[str] | None, flat: bool) -> str:
    """`flat` says that neither penalty nor ridge pulls on these columns at all.

    Otherwise a minimiser may well exist, far out: SICA's slope dies away more slowly than the logistic loss's.
    """
    outcome = (
        "no penalty holds those coefficients back, so the objective keeps falling as they grow"
        if flat
        else "the likelihood keeps rising as those coefficients grow, while the penalty is nearly flat there"
    )
    cause = f"{listed(columns, names)} can {loss.words.separation}"
    return f"the path stops at λ = {lam:.4g}, where {cause}: {outcome}. {ADVICE}"


def overflow_sentence(lam: float) -> str:
    return (
        f"the path stops at λ = {lam:.4g}, where the coefficients grow until the likelihood cannot be computed in "
        f"floating point. {ADVICE}"
    )


def huge_sentence(lam: float, spread: float) -> str:
    return (
        f"the path stops at λ = {lam:.4g}, where the penalty is nearly flat and the coefficients are so large that the "
        f"linear predictor's root mean square exceeds {spread:g}, as on data that are almost separable. {ADVICE}"
    )
