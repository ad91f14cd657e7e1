"""SymPy derivations, for SICA and for any formula, and a penalty made from a formula."""

from lvfan.symbolic.audit import Audit, Finding
from lvfan.symbolic.custom import FormulaPenalty, penalty
from lvfan.symbolic.derivation import Derivation, Step, derive
from lvfan.symbolic.sica import derive_sica

__all__ = ["Audit", "Derivation", "Finding", "FormulaPenalty", "Step", "derive", "derive_sica", "penalty"]
