"""The paper's conditions on a given X and β₀, in the paper's scaling: X is used as given, and eps=0 means 0+.

Each subfolder answers one question, and `assessment` asks them together; `certificate` seeks the global minimiser.
`reach` needs no β₀: it asks what X can recover.
They share `geometry` (X_M factorised), `verdict`, `units` (rescaling), and `exact` and `dependence` for proofs.
"""

from lvfan.conditions.assessment import Assessment, assess
from lvfan.conditions.box import admissible, irrepresentable, recoverable
from lvfan.conditions.box.epsilon import largest_eps
from lvfan.conditions.certificate import GlobalMinimizer, global_minimizer
from lvfan.conditions.local import LocalMinimizer, local_minimizer
from lvfan.conditions.local.stationary import oracle_estimate
from lvfan.conditions.optimal import OptimalA, optimal_a
from lvfan.conditions.reach import RecoverableSparsity, recoverable_sparsity
from lvfan.conditions.sharp import sharp_recoverable
from lvfan.conditions.spark import Identifiability, Spark, spark
from lvfan.conditions.spark.identifiability import identifiable
from lvfan.conditions.verdict import Verdict, Witness
from lvfan.conditions.weak import WeakOracle, weak_oracle

__all__ = [
    "Assessment",
    "GlobalMinimizer",
    "Identifiability",
    "LocalMinimizer",
    "OptimalA",
    "RecoverableSparsity",
    "Spark",
    "Verdict",
    "WeakOracle",
    "Witness",
    "admissible",
    "assess",
    "global_minimizer",
    "identifiable",
    "irrepresentable",
    "largest_eps",
    "local_minimizer",
    "optimal_a",
    "oracle_estimate",
    "recoverable",
    "recoverable_sparsity",
    "sharp_recoverable",
    "spark",
    "weak_oracle",
]
