"""What a fit minimises: squared error, Huber's loss, or minus the log-likelihood of a logistic, Poisson or Cox model.

`family=` takes the name of one, or an instance, such as ``Cox("breslow")``. For a loss of your own, subclass `Loss`.
"""

from dataclasses import fields

from lvfan.inputs import InputError, as_choice
from lvfan.losses.base import Loss, LossFormulas
from lvfan.losses.cox import TIES, Cox
from lvfan.losses.gaussian import Gaussian
from lvfan.losses.huber import Huber
from lvfan.losses.logistic import Logistic
from lvfan.losses.poisson import Poisson

__all__ = ["Cox", "Gaussian", "Huber", "Logistic", "Loss", "LossFormulas", "Poisson"]

FAMILIES: dict[str, type[Loss]] = {loss.name: loss for loss in (Gaussian, Logistic, Poisson, Cox, Huber)}


def parameters_of(kind: type[Loss]) -> set[str]:
    return {parameter.name for parameter in fields(kind)}


def as_loss(family: str | Loss, ties: str = "efron") -> Loss:
    """The loss that the public arguments `family` and `ties` stand for. An instance keeps its own parameters."""
    as_choice(ties, "ties", TIES)
    if isinstance(family, Loss):
        if not (hasattr(family, "name") and (family.quadratic or hasattr(family, "formulas"))):
            raise InputError(f"{type(family).__name__} needs a name and formulas; see help(lvfan.losses.LossFormulas)")
        if ties not in ("efron", getattr(family, "ties", ties)):
            raise InputError(f"ties={ties!r} contradicts family={family!r}; give one or the other")
        return family
    kind = FAMILIES[as_choice(family, "family", tuple(FAMILIES))]
    return kind(**({"ties": ties} if "ties" in parameters_of(kind) else {}))
