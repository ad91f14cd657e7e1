"""The paper's statements and our mathematical additions, a file a section. Importing one registers its claims."""

from importlib import import_module

from lvfan.paper.ledger import CLAIMS

_THEOREMS = ("theorem_1", "likelihoods", "theorem_2", "theorem_3", "example_1", "theorem_4")
for _module in ("penalties", "sparsest", "every_signal", *_THEOREMS, "sharper_bound", "proposition_2"):
    import_module(f"{__name__}.{_module}")

__all__ = ["CLAIMS"]
