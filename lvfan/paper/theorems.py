"""The statements in proofs/, and the claims of `lvfan verify` that each one proves."""

from typing import NamedTuple

GENERAL = "proved for every n and p"
_PENALTY, _COUNTEREXAMPLE = "proved for every a", "counterexample proved"
_GUARANTEES = "StatementsOfGuarantees"


class Theorem(NamedTuple):
    """A statement `name` is proved by `name_holds`. One about any design also has an instance, `name_example`."""

    name: str
    claims: str  # their ids, separated by spaces
    scope: str = GENERAL
    stated_in: str = "Statements"  # the file, without .v

    @property
    def about_any_design(self) -> bool:
        return self.scope.startswith(GENERAL)


THEOREMS = (
    Theorem("sica_condition_1", "condition-1-sica", _PENALTY),
    Theorem("scad_condition_1", "condition-1-scad", _PENALTY),
    Theorem("mcp_condition_1", "condition-1-mcp", _PENALTY),
    Theorem("log_condition_1", "condition-1-log", _PENALTY),
    Theorem("l1_condition_1", "condition-1-l1", "proved"),
    Theorem("equation_11", "eq-11", _PENALTY),
    Theorem("equation_12", "eq-12", _PENALTY),
    Theorem("equation_40", "eq-40", _PENALTY),
    Theorem("proposition_1", "proposition-1"),
    Theorem("theorem_1", "theorem-1"),
    Theorem("theorem_1_second_order", "theorem-1-second-order", f"{GENERAL}, that it suffices"),
    Theorem("necessary_31_32", "eq-31-32"),
    Theorem("counterexample_33", "eq-33", _COUNTEREXAMPLE),
    Theorem("theorem_2", "theorem-2"),
    Theorem("box_maximum", "theorem-2-box"),
    Theorem("sharp_test", "theorem-2-sharp", f"{GENERAL}, that it suffices"),
    Theorem("l1_equivalence", "eq-23"),
    Theorem("counterexample_27", "eq-27", _COUNTEREXAMPLE),
    Theorem("theorem_3", "theorem-3", f"{GENERAL}, as corrected"),
    Theorem("counterexample_below_a_opt", "theorem-2-smaller-a theorem-3-remark", _COUNTEREXAMPLE),
    Theorem("counterexample_tie", "theorem-3-tie", _COUNTEREXAMPLE),
    Theorem("counterexample_isolated", "theorem-3-isolated", _COUNTEREXAMPLE),
    Theorem("example_1", "example-1"),
    Theorem("theorem_4", "theorem-4-sica theorem-4-scad theorem-4-mcp theorem-4-l1 theorem-4-log"),
    Theorem("equation_57", "theorem-4-tail", f"{GENERAL}, with the paper's constant"),
    Theorem("proposition_2_a", "proposition-2-a"),
    Theorem("proposition_2_b", "proposition-2-b"),
    Theorem("proposition_2_c", "proposition-2-c"),
    Theorem("global_recovery", "global-recovery", stated_in=_GUARANTEES),
    Theorem("l1_failure", "l1-failure", stated_in=_GUARANTEES),
    Theorem("sharper_bound", "theorem-4-sharper", stated_in=_GUARANTEES),
)

THEOREM_OF = {id: theorem for theorem in THEOREMS for id in theorem.claims.split()}
