"""The answer to one condition."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from lvfan.inputs import Array
from lvfan.losses import Loss, as_loss
from lvfan.results import Result

Status = Literal["holds", "fails", "borderline"]
Relation = Literal["<", "<=", ">"]


@dataclass(frozen=True, eq=False)
class Witness:
    """Where a condition is tightest, and the evidence for its verdict.

    Attributes
    ----------
    column : int or None
        The worst column of X, counted from 0; None if the condition ranges over no column.
    name : str or None
        Its name.
    v : ndarray or None
        The point within ε of β₀ at which that column is worst, with one entry for each column of the support.
    values : ndarray or None
        The left side of the condition for every column; 0 on the support.
    dual : ndarray or None
        The sharp test's dual vector.
    direction : ndarray or None
        A direction from β along which the objective falls.

    Examples
    --------
    >>> from lvfan import conditions
    >>> witness = conditions.irrepresentable([[1, 0.5, 2], [0, 1, 1]], [1, 0, 0]).witness
    >>> witness.name, witness.values
    ('x3', array([0. , 0.5, 2. ]))
    """

    column: int | None = None
    name: str | None = None
    v: Array | None = None
    values: Array | None = field(default=None, repr=False)
    dual: Array | None = field(default=None, repr=False)
    direction: Array | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Verdict(Result):
    """Whether one inequality, `value relation bound`, is true. As a boolean, it is true only if it holds.

    Attributes
    ----------
    condition : str
        The equation's number in the paper, such as "22", or a name such as "sharp".
    status : {"holds", "fails", "borderline"}
        "borderline" means that rounding could change the answer.
    value, relation, bound
        The two sides of the inequality, and the sign between them.
    witness : Witness
        The column at which the inequality is tightest, and the evidence for the verdict.
    rounding : float
        The estimated error of `margin`.
    side_rounding : (float, float) or None
        That error, split between the value and the bound.
    tie : bool or None
        For a proof that a strict inequality fails: whether the two sides are equal, or were not told apart.
    enclosure : (float, float) or None
        With `rigorous=True`, an interval that is certain to contain the true value.
    proven : bool
        Whether the status was decided in exact or ball arithmetic.
    note : str
        What else a reader needs to know, if anything.
    assumes : str
        For a penalty from a formula: what the verdict needs of its shape that could not be proven.
    family : str
        The name of the `loss` that the condition is about: "gaussian" for least squares.

    Examples
    --------
    >>> from lvfan import conditions
    >>> verdict = conditions.irrepresentable([[1, 0.5], [0, 1]], [1, 0])
    >>> verdict.status, verdict.value, verdict.margin, verdict.witness.name
    ('holds', 0.5, 0.5, 'x2')
    """

    condition: str
    status: Status
    value: float
    relation: Relation
    bound: float
    witness: Witness = Witness()
    rounding: float = 0.0
    enclosure: tuple[float, float] | None = None
    proven: bool = False
    note: str = ""
    assumes: str = ""
    side_rounding: tuple[float, float] | None = None
    tie: bool | None = None
    family: str = "gaussian"
    _loss: Loss | None = field(default=None, repr=False)

    @property
    def loss(self) -> Loss:
        """The loss that the condition is about."""
        return self._loss or as_loss(self.family)

    @property
    def holds(self) -> bool:
        return self.status == "holds"

    @property
    def margin(self) -> float:
        """The distance from the value to the bound: positive on the side where the condition holds."""
        return self.value - self.bound if self.relation == ">" else self.bound - self.value

    @property
    def exceeded(self) -> bool:
        """Whether it fails with room to spare. A strict inequality also fails at a tie, which often decides nothing."""
        return self.status == "fails" and not (self.margin == 0 if self.tie is None else self.tie)

    def __bool__(self) -> bool:
        return self.holds


def status_of(least_margin: float, greatest_margin: float) -> Status:
    """The status of a condition whose true margin lies between these two."""
    return "holds" if least_margin > 0 else "fails" if greatest_margin < 0 else "borderline"


def maximum_below(
    condition: str, values: Array, errors: Array, relation: Relation, bound: float, witness: Witness
) -> Verdict:
    """The verdict on max(values) against a bound above it, where each value may be off by its error."""
    value, least, greatest = (float(np.max(side)) for side in (values, values - errors, values + errors))
    status = status_of(bound - greatest, bound - least)
    return Verdict(condition, status, value, relation, bound, witness, greatest - value)


def assuming(verdict: Verdict, unproven: str) -> Verdict:
    """The verdict, given what `Penalty.unproven` says of the range that it relies on."""
    return replace(verdict, assumes=unproven, proven=False) if unproven else verdict
