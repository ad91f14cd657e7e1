"""The options of a fit, and the design and solver that they make."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from lvfan import inputs
from lvfan._internal.hints import PerColumn
from lvfan.conditions.local.stationary import as_factors
from lvfan.engine.likelihood.solver import LikelihoodEngine
from lvfan.engine.path.solver import Engine
from lvfan.engine.state import Coarse
from lvfan.inputs import InputError
from lvfan.losses import Gaussian, Loss, as_loss
from lvfan.selection.design import Design, Shared
from lvfan.selection.likelihood import LikelihoodDesign
from lvfan.tables.arguments import penalty_factors
from lvfan.tables.encoding import Encoding
from lvfan.tables.prepare import Data


@dataclass(frozen=True, eq=False)
class Settings:
    """Everything about a fit but its data, its penalty and its λ."""

    fit_intercept: bool = True
    standardize: bool = True
    tol: float = 1e-6
    solver: str = "auto"
    penalty_factor: PerColumn | None = None
    positive: bool = False
    max_iter: int = 10_000
    ridge: float = 0.0
    family: str | Loss = "gaussian"
    ties: str = "efron"
    weight_type: str = "auto"

    def __post_init__(self) -> None:
        object.__setattr__(self, "penalty_factor", copy.copy(self.penalty_factor))  # the caller may change theirs

    @classmethod
    def of(cls, arguments: Mapping[str, Any], encoding: Encoding | None) -> Settings:
        """Those of a call's `arguments` that are settings, with a penalty factor for each column of the encoded X."""
        given = {option.name: arguments[option.name] for option in fields(cls) if option.name in arguments}
        return cls(**given | {"penalty_factor": penalty_factors(given.get("penalty_factor"), encoding)})

    @property
    def loss(self) -> Loss:
        return as_loss(self.family, self.ties)

    def design(self, data: Data, shared: Shared | None = None) -> Design:
        options = bool(self.fit_intercept), bool(self.standardize), self.weight_type, shared
        return Design(data, *options) if self.loss.quadratic else LikelihoodDesign(data, *options, self.loss)

    def engine(self, design: Design, coarse: Coarse | None = None) -> Engine[Design]:
        loss = self.loss
        solver = inputs.as_choice(self.solver, "solver", Gaussian.solvers)
        if solver not in loss.solvers:
            offered = inputs.listing([repr(name) for name in loss.solvers])
            raise InputError(f"solver {solver!r} is for least squares; family {loss.name!r} has only solver {offered}")
        kind: type[Engine] = Engine if loss.quadratic else LikelihoodEngine
        return kind(
            design,
            as_factors(self.penalty_factor, (design.n, design.p), design.names),
            self.positive,
            inputs.as_number(self.tol, "tol", positive=True),
            inputs.as_count(self.max_iter, "max_iter"),
            solver,
            inputs.as_number(self.ridge, "ridge"),
            coarse,
        )
