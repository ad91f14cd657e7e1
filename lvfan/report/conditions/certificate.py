"""Descriptions of a search for the global minimiser."""

import numpy as np

from lvfan.conditions import GlobalMinimizer
from lvfan.inputs import Array, column_name, listing
from lvfan.report.render.digits import rounded_down, rounded_up
from lvfan.report.render.document import Document, TableBlock, count, number
from lvfan.tables.labels import intercept_name


def _names(result: GlobalMinimizer, columns: Array) -> list[str]:
    return [column_name(result.names, j) for j in np.flatnonzero(columns).tolist()]


def _within(result: GlobalMinimizer) -> str:
    return f"no point is lower by more than {rounded_up(result.gap, 2)} of its objective"


def _uncertified(result: GlobalMinimizer) -> str:
    sentence = f"There is no certificate: {result.reason}."
    if result.lower_bound > 0:
        sentence += f" No point is more than {rounded_up(100 * result.achieved_gap, 2)} % below the best found."
    return sentence


def _change(result: GlobalMinimizer, fit: Array) -> str:
    added = _names(result, (result.coef != 0) & (fit == 0))
    dropped = _names(result, (result.coef == 0) & (fit != 0))
    parts = [f"{verb} {listing(names)}" for verb, names in (("adds", added), ("drops", dropped)) if names]
    return " and ".join(parts) or "has the same columns"


def improvement(result: GlobalMinimizer) -> str:
    """A clause on how the best point differs from the fit that it beats."""
    assert result.fit_coef is not None and result.fit_objective is not None
    gain = number(100 * (1 - result.objective / result.fit_objective), 2)
    return f"a point that {_change(result, result.fit_coef)} has an objective {gain} % lower"


def fit_sentence(result: GlobalMinimizer) -> str:
    """Which is true of the fit: it is the global minimiser, a better point exists, or neither is known."""
    if result.fit_status == "global":
        return f"The penalised fit is a global minimiser at this λ and a: {_within(result)}."
    if result.fit_status == "unknown":
        unknown = "Whether the penalised fit is a global minimiser is unknown; no better point was found."
        return f"{unknown} {_uncertified(result)}"
    standing = f"That point is global: {_within(result)}." if result else _uncertified(result)
    return f"The penalised fit is not a global minimiser: at this λ and a, {improvement(result)}. {standing}"


def coefficients(result: GlobalMinimizer) -> TableBlock:
    rows = list(zip(_names(result, result.coef), map(number, result.coef[result.support]), strict=True))
    if result.fit_coef is not None:
        rows.insert(0, (intercept_name(result.names or ()), number(result.intercept)))
    return TableBlock(("column", "global minimiser" if result else "best point found"), rows, "lr")


def global_minimizer(result: GlobalMinimizer) -> Document:
    figures = (
        f"The best point has {count(len(result.support), 'nonzero')} and the objective {number(result.objective)}; "
        f"the minimum is at least {rounded_down(result.lower_bound)}."
    )
    if result.fit_status:
        verdict = fit_sentence(result)
    else:
        verdict = f"It is a global minimiser: {_within(result)}." if result else _uncertified(result)
    return Document("Global minimiser", [figures, verdict], [coefficients(result)])
