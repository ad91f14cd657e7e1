"""Verify and use Lv and Fan (2009): sparse recovery and model selection with concave penalties.

To choose a sparse model, use `tune` or an estimator such as `ConcaveRegressorCV`; `fit_path` gives the fit at every λ.
To learn which columns are real, use `infer`. To find a sparse solution of y = Xβ, use `recover`. To ask what the theory
guarantees for your X and β₀, use `conditions.assess`, or with no β₀ `check_design`; for how often each method succeeds
on your X, `simulate`. To try a penalty of your own, use `symbolic.penalty`.

Names load on first use, so importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

if TYPE_CHECKING:
    from lvfan import conditions, losses, symbolic
    from lvfan.inference.effects import Effect, Inference
    from lvfan.inputs import ConvergenceWarning, DataWarning, InfeasibleError, InputError, SolverError
    from lvfan.penalties import L0, L1, MCP, SCAD, SICA, Log, Penalty
    from lvfan.recovery.convex import basis_pursuit, lasso, minimum_l2
    from lvfan.recovery.large.result import LargeRecovery
    from lvfan.recovery.recover import Recoveries, recover
    from lvfan.recovery.result import Recovery
    from lvfan.recovery.shrinkage.result import Shrinkage
    from lvfan.selection.chosen import Selection
    from lvfan.selection.classifiers import ConcaveClassifier, ConcaveClassifierCV
    from lvfan.selection.estimators import ConcaveRegressor, ConcaveRegressorCV, ConcaveRegressorIC
    from lvfan.selection.fitting import fit_path
    from lvfan.selection.inferring import infer
    from lvfan.selection.path import Path
    from lvfan.selection.tuning import tune
    from lvfan.simulation.power import simulate
    from lvfan.simulation.result import Simulation
    from lvfan.simulation.typical import DesignCheck, TypicalSparsity, check_design
    from lvfan.tables.encoding import Encoding

_HOMES = {
    "inference.effects": ["Effect", "Inference"],
    "inputs": ["ConvergenceWarning", "DataWarning", "InfeasibleError", "InputError", "SolverError"],
    "penalties": ["L0", "L1", "MCP", "SCAD", "SICA", "Log", "Penalty"],
    "recovery.convex": ["basis_pursuit", "lasso", "minimum_l2"],
    "recovery.large.result": ["LargeRecovery"],
    "recovery.recover": ["Recoveries", "recover"],
    "recovery.result": ["Recovery"],
    "recovery.shrinkage.result": ["Shrinkage"],
    "selection.chosen": ["Selection"],
    "selection.classifiers": ["ConcaveClassifier", "ConcaveClassifierCV"],
    "selection.estimators": ["ConcaveRegressor", "ConcaveRegressorCV", "ConcaveRegressorIC"],
    "selection.fitting": ["fit_path"],
    "selection.inferring": ["infer"],
    "selection.path": ["Path"],
    "selection.tuning": ["tune"],
    "simulation.power": ["simulate"],
    "simulation.result": ["Simulation"],
    "simulation.typical": ["DesignCheck", "TypicalSparsity", "check_design"],
    "tables.encoding": ["Encoding"],
}

__all__ = [
    "L0",
    "L1",
    "MCP",
    "SCAD",
    "SICA",
    "ConcaveClassifier",
    "ConcaveClassifierCV",
    "ConcaveRegressor",
    "ConcaveRegressorCV",
    "ConcaveRegressorIC",
    "ConvergenceWarning",
    "DataWarning",
    "DesignCheck",
    "Effect",
    "Encoding",
    "InfeasibleError",
    "Inference",
    "InputError",
    "LargeRecovery",
    "Log",
    "Path",
    "Penalty",
    "Recoveries",
    "Recovery",
    "Selection",
    "Shrinkage",
    "Simulation",
    "SolverError",
    "TypicalSparsity",
    "basis_pursuit",
    "check_design",
    "conditions",
    "fit_path",
    "infer",
    "lasso",
    "losses",
    "minimum_l2",
    "recover",
    "simulate",
    "symbolic",
    "tune",
]


def __getattr__(name: str) -> object:
    if name in ("conditions", "losses", "symbolic"):
        return import_module(f"lvfan.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"lvfan.{home}"), name)
    raise AttributeError(f"module 'lvfan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
