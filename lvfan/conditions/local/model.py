"""The data of a model with weights, an offset or a likelihood, in the form that Theorem 1's conditions take."""

from collections.abc import Sequence

import numpy as np

from lvfan.conditions.geometry import Geometry
from lvfan.conditions.local.expansion import SmoothPart
from lvfan.inputs import Array, Inapplicable, InputError, Matrix
from lvfan.losses import Loss
from lvfan.tables.prepare import Data


def require_verdict(loss: Loss, verdict: str) -> None:
    """Refuse a verdict that is not among those of the loss."""
    if verdict in loss.verdicts:
        return
    if "local" not in loss.verdicts:
        raise Inapplicable(f"family {loss.name!r} offers no verdict on its fits")
    what = {"rigorous": "rigorous=True", "global": "a certificate of the global minimum"}[verdict]
    raise Inapplicable(
        f"{what} is offered for least squares only, not for family {loss.name!r}",
        "local_minimizer, without rigorous, judges such a fit in floating point, with an estimate of the rounding",
    )


def _weights_and_offset(data: Data) -> tuple[Array, Array]:
    rows = data.X.shape[0]
    weights = data.companions.get("weights", np.ones(rows))
    if not weights.any():
        raise InputError("sample_weight is zero in every row")
    return weights, data.companions.get("offset", np.zeros(rows))


def unweighted(data: Data) -> tuple[Matrix, Array]:
    """X and y of the same least-squares problem, with neither weights nor an offset."""
    weights, offset = _weights_and_offset(data)
    roots = np.sqrt(weights)
    return data.X * roots[:, None], roots * (data.y - offset)


def likelihood_on(loss: Loss, data: Data, marks: Array, ridges: Array, names: Sequence[str] | None) -> SmoothPart:
    """As a function of the coefficients at which `marks` is not zero. `ridges` has an entry for each column."""
    y = data.y
    weights, offset = _weights_and_offset(data)
    loss.require_valid(y, weights)
    geometry = Geometry(data.X, marks, names=names)
    return SmoothPart(loss, y, weights, offset, ridges[geometry.support], geometry)
