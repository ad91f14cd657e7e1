"""Which description and which plot belong to a result. Looked up by name, so that nothing heavy is imported."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from lvfan.report.render.document import Document

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DESCRIPTIONS = {
    "Verdict": "conditions.verdicts:verdict",
    "LocalMinimizer": "conditions.checks:local_minimizer",
    "GlobalMinimizer": "conditions.certificate:global_minimizer",
    "OptimalA": "conditions.checks:optimal_a",
    "Assessment": "conditions.assessment:assessment",
    "WeakOracle": "conditions.oracle:weak_oracle",
    "Spark": "conditions.sparsity:spark",
    "Identifiability": "conditions.sparsity:identifiability",
    "RecoverableSparsity": "conditions.recoverable:recoverable_sparsity",
    "Simulation": "simulation.rates:simulation",
    "Derivation": "paper.theory:derivation",
    "Audit": "paper.theory:audit",
    "Verification": "paper.verification:verification",
    "Path": "fits:path",
    "Selection": "model.chosen:selection",
    "Inference": "model.effects:inference",
    "Recovery": "recovery.single:recovery",
    "LargeRecovery": "recovery.large:recovery",
    "Shrinkage": "recovery.shrinkage:shrinkage",
    "Recoveries": "recovery.several:recoveries",
    "Reproduction": "paper.tables:reproduction",
}
_PLOTS = {
    "Path": "plots:path",
    "Selection": "plots:selection",
    "Inference": "model.forest:draw",
    "Recovery": "plots:recovery",
    "Recoveries": "recovery.several:plot",
    "Simulation": "simulation.curves:draw",
}
_CONTENTS = {
    "Recovery": "data:recovery",
    "LargeRecovery": "recovery.large:content",
    "Shrinkage": "recovery.shrinkage:content",
    "Recoveries": "recovery.several:content",
}
_HEIGHTS = {"Inference": "model.forest:height"}  # of the plots that grow with the result


def _place(table: dict[str, str], result: object) -> str:
    return "lvfan.report." + next(table[kind.__name__] for kind in type(result).__mro__ if kind.__name__ in table)


def describe(result: object) -> Document:
    return resolve_name(_place(_DESCRIPTIONS, result))(result)


def content(result: object) -> dict[str, object]:
    """What the JSON of a recovery holds."""
    return resolve_name(_place(_CONTENTS, result))(result)


def as_text(result: object) -> str:
    from lvfan.report.render import terminal

    return terminal.as_text(describe(result))


def as_html(result: object) -> str:
    from lvfan.report.render import page

    return page.fragment(describe(result))


def as_plot(result: object, ax: "Axes | None") -> "Axes":
    if ax is None:
        from matplotlib import pyplot

        figure = pyplot.figure(layout="constrained")
        if type(result).__name__ in _HEIGHTS:
            figure.set_figheight(resolve_name(_place(_HEIGHTS, result))(result))
        ax = figure.add_subplot()
    resolve_name(_place(_PLOTS, result))(result, ax)
    return ax
