"""lvfan's public verdicts, held against exact references. A failure here is a fault in lvfan, not in the paper."""

from dataclasses import replace
from importlib import import_module

from lvfan.paper.ledger import SELF_CHECKS

for _module in (
    "penalties",
    "thresholds",
    "spark",
    "local",
    "minimisers",
    "box",
    "assessments",
    "sharp",
    "weak_oracle",
):
    import_module(f"{__name__}.{_module}")

# The id of a mechanism, and the self-check of the verdicts that the mechanism serves
for _id, _covering in (
    ("spark-balance", "spark-units"),
    ("spark-screen", "spark-units"),
    ("theorem-1-rounding", "theorem-1-verdicts"),
    ("theorem-1-borderline", "theorem-1-ties"),
    ("theorem-1-solving", "theorem-1-verdicts"),
    ("theorem-2-rounding", "theorem-2-verdicts"),
    ("theorem-2-choices", "theorem-2-check"),
    ("theorem-2-sharp-bounds", "theorem-2-sharp-near"),
    ("theorem-2-sharp-work", "theorem-2-sharp-wide"),
    ("theorem-3-bounds", "theorem-3-ranges"),
    ("theorem-4-bounds", "theorem-4-constants"),
    ("theorem-4-grid", "theorem-4-search"),
    ("theorem-4-choice", "theorem-4-search"),
):
    SELF_CHECKS[_id] = replace(SELF_CHECKS[_covering], id=_id, alias_of=_covering)

__all__ = ["SELF_CHECKS"]
