"""Whether some columns can lower a loss for ever, and the sentence that says why a path stops."""

from collections.abc import Sequence

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array, Matrix
from lvfan.losses.base import Loss, Ordering
from lvfan.penalties import Penalty

_ADVICE = "A ridge term, if large enough, keeps them small"
_NAMED = 5  # columns in a sentence


def is_bounded(penalty: Penalty) -> bool:
    """Whether ρ levels off, as far as floating point shows. It decides where a path stops, and is never reported."""
    with np.errstate(all="ignore"):
        near, far = penalty.rho([1e20, 1e40], 1.0)
    return bool(far - near <= 1e-3 * abs(near))


def endless_direction(predictors: Matrix, ordering: Ordering, intercept: bool, positive: bool) -> Array | None:
    """Coefficients of these columns along which the loss falls for ever, if a linear program finds any.

    It maximises the sum of the margins of the ordering's pairs, each between 0 and 1: that is 0, or at least 1.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array, hstack, vstack

    n, size = predictors.shape
    if ordering.tied.all():
        return None
    rows = hstack([csr_array(predictors), csr_array(np.full((n, 1), float(intercept)))])
    rows = csr_array(vstack([rows, csr_array((1, size + 1))]))
    margins = rows[ordering.higher] - rows[ordering.lower]
    bounds = Bounds(np.append(np.full(size, 0.0 if positive else -np.inf), -np.inf), np.inf)
    constraint = LinearConstraint(margins, 0.0, np.where(ordering.tied, 0.0, 1.0))
    result = milp(-(margins.T @ (1.0 - ordering.tied)), constraints=constraint, bounds=bounds)
    return result.x[:size] if result.success and result.fun < -0.5 else None


def _listed(columns: Array, names: Sequence[str] | None) -> str:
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
    cause = f"{_listed(columns, names)} can {loss.words.separation}"
    return f"the path stops at λ = {lam:.4g}, where {cause}: {outcome}. {_ADVICE}"


def overflow_sentence(lam: float) -> str:
    return (
        f"the path stops at λ = {lam:.4g}, where the coefficients grow until the likelihood cannot be computed in "
        f"floating point. {_ADVICE}"
    )


def huge_sentence(lam: float, spread: float) -> str:
    return (
        f"the path stops at λ = {lam:.4g}, where the penalty is nearly flat and the coefficients are so large that the "
        f"linear predictor's root mean square exceeds {spread:g}, as on data that are almost separable. {_ADVICE}"
    )
