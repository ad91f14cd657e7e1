"""Which description and which plot belong to a result. Looked up by name, so that nothing heavy is imported."""

from importlib import import_module
from typing import Any

from lvfan.report.render.document import Document

_DESCRIPTIONS = {
    "Verdict": "conditions.verdicts.verdict",
    "LocalMinimizer": "conditions.checks.local_minimizer",
    "GlobalMinimizer": "conditions.certificate.global_minimizer",
    "OptimalA": "conditions.checks.optimal_a",
    "Assessment": "conditions.assessment.assessment",
    "WeakOracle": "conditions.oracle.weak_oracle",
    "Spark": "conditions.sparsity.spark",
    "Identifiability": "conditions.sparsity.identifiability",
    "Derivation": "paper.theory.derivation",
    "Audit": "paper.theory.audit",
    "Verification": "paper.verification.verification",
    "Path": "fits.path",
    "Selection": "fits.selection",
    "Recovery": "recovery.single.recovery",
    "Recoveries": "recovery.several.recoveries",
    "Reproduction": "paper.tables.reproduction",
}
_PLOTS = {
    "Path": "plots.path",
    "Selection": "plots.selection",
    "Recovery": "plots.recovery",
    "Recoveries": "recovery.several.plot",
}


def _function(table: dict[str, str], result: Any) -> Any:
    module, name = next(table[kind.__name__] for kind in type(result).__mro__ if kind.__name__ in table).rsplit(".", 1)
    return getattr(import_module(f"lvfan.report.{module}"), name)


def describe(result: Any) -> Document:
    return _function(_DESCRIPTIONS, result)(result)


def as_text(result: Any) -> str:
    from lvfan.report.render import terminal

    return terminal.as_text(describe(result))


def as_html(result: Any) -> str:
    from lvfan.report.render import page

    return page.fragment(describe(result))


def as_plot(result: Any, ax: Any) -> Any:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    _function(_PLOTS, result)(result, ax)
    return ax
