"""A penalty from what a user types: a family's name, a formula, or the object itself."""

import dataclasses

from lvfan.inputs import InputError, listing
from lvfan.penalties import FAMILIES, Penalty
from lvfan.penalties.base import as_penalty


def with_shape(penalty: Penalty, a: float) -> Penalty:
    values = dict(getattr(penalty, "values", ()))
    if "a" in values:  # made from a formula
        return choose_penalty(getattr(penalty, "formula", ""), **(values | {"a": a}))
    if not any(field.name == "a" and field.init for field in dataclasses.fields(penalty)):
        raise InputError(f"{penalty!r} has no parameter a to set")
    return dataclasses.replace(penalty, a=a)  # type: ignore[call-arg]


def choose_penalty(penalty: str | Penalty, a: float | None = None, /, **parameters: float) -> Penalty:
    if isinstance(penalty, str) and penalty.strip().lower() not in FAMILIES:
        if penalty.strip().isidentifier() and penalty.strip() != "t":
            raise InputError(
                f"unknown penalty {penalty!r}; choose from {listing(list(FAMILIES))}, or give a formula in t"
            )
        from lvfan import symbolic

        return symbolic.penalty(penalty, **(parameters if a is None else parameters | {"a": a}))
    if parameters:
        raise InputError(f"only a formula takes the parameters {listing(list(parameters))}")
    chosen = FAMILIES[penalty.strip().lower()]() if isinstance(penalty, str) else as_penalty(penalty)
    return chosen if a is None else with_shape(chosen, a)
