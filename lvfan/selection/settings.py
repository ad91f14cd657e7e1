"""The options of a fit, and the design and solver that they make."""

from __future__ import annotations

import copy
from dataclasses import dataclass, fields
from typing import Any

from lvfan import inputs
from lvfan.conditions.local.stationary import as_factors
from lvfan.engine.likelihood.solver import LikelihoodEngine
from lvfan.engine.path.solver import Engine
from lvfan.inputs import Array, InputError
from lvfan.losses import Gaussian, Loss, as_loss
from lvfan.selection.design import Design
from lvfan.selection.likelihood import LikelihoodDesign
from lvfan.tables.arguments import penalty_factors
from lvfan.tables.encoding import Encoding


class UnknownOption(InputError, TypeError):
    """Also a TypeError, as Python's own complaint about a keyword is."""


@dataclass(frozen=True, eq=False)
class Settings:
    """Everything about a fit but its data, its penalty and its λ."""

    fit_intercept: bool = True
    standardize: bool = True
    tol: float = 1e-6
    solver: str = "auto"
    penalty_factor: Any = None
    positive: bool = False
    max_iter: int = 10_000
    ridge: float = 0.0
    family: str = "gaussian"
    ties: str = "efron"

    def __post_init__(self) -> None:
        object.__setattr__(self, "penalty_factor", copy.copy(self.penalty_factor))  # the caller may change theirs

    @classmethod
    def of(cls, options: dict[str, Any], encoding: Encoding | None) -> Settings:
        """From a caller's options, with a penalty factor for each column of the encoded X."""
        for name in options.keys() - {option.name for option in fields(cls)}:
            raise UnknownOption(f"unknown option {name!r}; help(lvfan.tune) lists them all")
        return cls(**options | {"penalty_factor": penalty_factors(options.get("penalty_factor"), encoding)})

    @property
    def loss(self) -> Loss:
        return as_loss(self.family, self.ties)

    def design(self, X: Any, y: Any, sample_weight: Any, offset: Array | None = None) -> Design:
        arguments = sample_weight, bool(self.fit_intercept), bool(self.standardize)
        if isinstance(loss := self.loss, Gaussian):
            return Design(X, y if offset is None else y - offset, *arguments)
        return LikelihoodDesign(X, y, *arguments, loss, offset)

    def engine(self, X: Any, y: Any, sample_weight: Any, offset: Array | None = None) -> Engine[Design]:
        return self.engine_on(self.design(X, y, sample_weight, offset))

    def engine_on(self, design: Design) -> Engine[Design]:
        solver = inputs.as_choice(self.solver, "solver", ("auto", "search", "lla", "lla-lasso", "lla-ols"))
        tol = inputs.as_number(self.tol, "tol", positive=True)
        max_iter = inputs.as_count(self.max_iter, "max_iter")
        kind: type[Engine] = LikelihoodEngine if isinstance(design, LikelihoodDesign) else Engine
        return kind(
            design,
            as_factors(self.penalty_factor, (design.n, design.p), design.names),
            self.positive,
            tol,
            max_iter,
            solver,
            inputs.as_number(self.ridge, "ridge"),
        )
