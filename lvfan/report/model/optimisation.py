"""The verdicts on how well a fit minimises its objective. They say nothing of which columns are real."""

from typing import TYPE_CHECKING

from lvfan.conditions import GlobalMinimizer, LocalMinimizer
from lvfan.report.conditions import certificate, checks, verdicts
from lvfan.report.render.digits import rounded_up
from lvfan.report.render.document import Block, Heading

if TYPE_CHECKING:
    from lvfan.selection.chosen import Selection

NO_CERTIFICATE = "The search for a global minimiser, and its certificate, are offered for least squares only."


def _is_on_the_edge(result: "Selection", theorem: LocalMinimizer) -> bool:
    """At the λ where the first column is about to enter, its condition is on its bound by construction."""
    inactive = theorem.inactive
    return bool(
        result.at_lambda_max and theorem.stationarity and theorem.second_order and not (inactive or inactive.exceeded)
    )


def _local(theorem: LocalMinimizer | str) -> str:
    if isinstance(theorem, str):
        return f"The fit is not checked for a local minimum, as Theorem 1 does not apply: {theorem}."
    given = verdicts.provided(*theorem.verdicts)
    distance = theorem.distance or 0.0
    near = f"within {rounded_up(100 * distance, 2)} % of " if distance > 1e-3 else ""
    return {
        "holds": f"The fit is {near}a strict local minimiser{given}.",
        "fails": f"The fit is not a local minimiser{given}.",
        "borderline": "Whether the fit is a strict local minimiser is too close to call.",
    }[theorem.status]


def _in_short(theorem: LocalMinimizer | str, best: GlobalMinimizer | str | None) -> str:
    if best is None:
        return _local(theorem)
    if isinstance(best, str):
        return f"{_local(theorem)} A global one is sought for least squares only."
    if best.fit_status == "global":
        return "The fit is a global minimiser of that objective."
    if best.fit_status == "unknown":
        return f"{_local(theorem)} Whether it is a global one is unknown; no better point was found."
    return f"{_local(theorem)} It is not a global one: {certificate.improvement(best)}."


def blocks(theorem: LocalMinimizer | str, best: GlobalMinimizer | str | None) -> list[Block]:
    """`theorem` is the verdict of Theorem 1, and `best` judges the fit globally. Either may be why there is none."""
    return [
        Heading("The optimisation"),
        "This is about the penalised objective at this λ and a, not about which columns are real.",
        _in_short(theorem, best),
    ]


def _better_point(best: GlobalMinimizer, route: str | None) -> list[Block]:
    advice = f"To fit it, put these in place of any such options: {route}"
    return [
        "A point with a lower objective, at the same λ and a:",
        certificate.coefficients(best),
        advice if route else "--solver search does not return it at this λ and a, so take it from this table.",
    ]


def details(
    result: "Selection", theorem: LocalMinimizer | str, best: GlobalMinimizer | str | None, route: str | None
) -> list[Block]:
    """`route` has the options of the command that reach a better point, if any do."""
    parts: list[Block] = []
    if isinstance(theorem, LocalMinimizer):
        edge = "This λ puts (19) on its bound, to within rounding, where Theorem 1 says nothing either way."
        parts += [
            "Theorem 1, with Λ = n and the columns as they were fitted. Numbers in brackets are the paper's equations.",
            *verdicts.verdict_table(theorem.verdicts, coloured=False),
            edge if _is_on_the_edge(result, theorem) else checks.local_sentence(theorem, "the penalised fit"),
        ]
    elif isinstance(best, GlobalMinimizer) and best.fit_status == "global":  # else it was said in short
        parts.append(_local(theorem))
    if isinstance(best, GlobalMinimizer):
        parts.append(certificate.fit_sentence(best))
        parts += _better_point(best, route) if best.fit_status == "improved" else []
    return [Heading("The optimisation in full"), *parts] if parts else []
