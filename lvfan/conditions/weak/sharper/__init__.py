"""lvfan's sharper bound on the chance that a local minimiser has the true signs. It is not in the paper.

`model` has the event and its risk, `search` proposes a λ and a box for it, and `proof` judges them exactly.
"""

import math
from dataclasses import dataclass

import numpy as np

from lvfan.conditions.geometry import Geometry
from lvfan.conditions.weak.sharper.model import NoiseModel
from lvfan.conditions.weak.sharper.proof import proven_risks
from lvfan.conditions.weak.sharper.search import propose
from lvfan.inputs import EPS, Array
from lvfan.penalties import Penalty


@dataclass(frozen=True, eq=False)
class SharperBound:
    """What lvfan's sharper bound guarantees on one design: the `sharper` of a `WeakOracle`.

    With at least this probability, the objective at `lam` has a strict local minimiser whose nonzeros are those of β₀,
    with their signs, and lie between `lower` and `upper`. That does not say that a solver finds it.

    Attributes
    ----------
    probability : float
        Positive, and rounded down.
    lam : float
        λ, for the Λ of the `WeakOracle`.
    lower, upper : ndarray of length p
        The ends of each coefficient's interval; 0 outside the support.
    error : float
        The greatest distance from β₀ that they allow a coefficient, rounded up.
    riskiest : str
        The column that takes most from the probability.
    riskiest_is_true : bool
        Whether it is in the support, where it may leave its interval. Otherwise it may enter the fit.
    proven : bool
        Whether the floats were taken as exact, and the bound was computed in exact and ball arithmetic.
    assumes : str
        What was assumed of a penalty from a formula, if anything.

    Examples
    --------
    >>> from lvfan import SICA, conditions
    >>> found = conditions.weak_oracle([[10, 0], [0, 10]], [1, 0], 1.0, SICA(0.1)).sharper
    >>> found.probability > 0.999, bool(0 < found.lower[0] < 1 < found.upper[0])
    (True, True)
    """

    probability: float
    lam: float
    lower: Array
    upper: Array
    error: float
    riskiest: str
    riskiest_is_true: bool
    proven: bool
    assumes: str


def sharper_bound(
    geometry: Geometry, penalty: Penalty, sigma: float, scale: float, rigorous: bool
) -> SharperBound | None:
    """None if no λ and box were found that give a positive probability."""
    if not geometry.invertible:
        return None
    with np.errstate(all="ignore"):  # what overflows has a risk of 1
        model = NoiseModel(geometry, penalty, sigma, scale)
        box = propose(model)
        if box is None:
            return None
        risks = proven_risks(model, box) if rigorous else model.risks(box)
    if risks is None or not (probability := 1 - math.fsum(risks) * (1 + 1e-12) - EPS) > 0:
        return None
    ends = [geometry.embedded(geometry.signs * end) for end in (box.low, box.high)]
    riskiest = int(risks.argmax())
    return SharperBound(
        probability,
        float(box.lam),
        np.minimum(*ends),
        np.maximum(*ends),
        math.nextafter(float(np.abs(np.array(ends) - geometry.beta).max()), math.inf),
        geometry.name(riskiest),
        bool(geometry.beta[riskiest]),
        rigorous,
        penalty.unproven(float(box.high.max())),
    )
