"""Verify and use Lv and Fan (2009): sparse recovery and model selection with concave penalties.

Names load on first use, so importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from lvfan import conditions, symbolic
    from lvfan.inputs import ConvergenceWarning, InfeasibleError, InputError, SolverError
    from lvfan.penalties import L0, L1, MCP, SCAD, SICA, Log, Penalty
    from lvfan.recovery import basis_pursuit, lasso, minimum_l2

_HOMES = {
    "inputs": ["ConvergenceWarning", "InfeasibleError", "InputError", "SolverError"],
    "penalties": ["L0", "L1", "MCP", "SCAD", "SICA", "Log", "Penalty"],
    "recovery": ["basis_pursuit", "lasso", "minimum_l2"],
}

__all__ = [
    "L0",
    "L1",
    "MCP",
    "SCAD",
    "SICA",
    "ConvergenceWarning",
    "InfeasibleError",
    "InputError",
    "Log",
    "Penalty",
    "SolverError",
    "basis_pursuit",
    "conditions",
    "lasso",
    "minimum_l2",
    "symbolic",
]


def __getattr__(name: str) -> Any:
    if name in ("conditions", "symbolic"):
        return import_module(f"lvfan.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"lvfan.{home}"), name)
    raise AttributeError(f"module 'lvfan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
