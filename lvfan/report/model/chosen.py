"""Descriptions of the model that tuning chose: its coefficients, and what to know of them."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from lvfan.inputs import column_name
from lvfan.report import families, plots
from lvfan.report.model import performance
from lvfan.report.render.document import (
    Block,
    Document,
    Formula,
    Heading,
    Plot,
    TableBlock,
    count,
    noted,
    number,
    penalty_name,
)
from lvfan.report.render.intervals import NO_ESTIMATE
from lvfan.selection.caveats import INTERCEPT
from lvfan.tables.labels import intercept_name

if TYPE_CHECKING:
    from lvfan.selection.chosen import Selection


def method(result: "Selection") -> str:
    return "cross-validation" if result.method == "cv" else result.method.upper()


def how_chosen(result: "Selection") -> str:
    return f"tuned by {method(result)}" if result.scores.size > 1 else "as given"


def size(result: "Selection") -> str:
    return f"{len(result.support):,} of {count(len(result.coef), 'column')}"


def strength(result: "Selection") -> str:
    return f"λ = {number(result.lam)}{families.and_ridge(result.path)}"


def _weights_sentence(meaning: str, n: float) -> str:
    if meaning == "frequency":
        return (
            f"The weights were taken as frequencies (repeated rows), so n = {n:,.10g}, their sum. If they only say how "
            'precise each row is, give weight_type="precision" (--weight-type precision).'
        )
    return (
        f"The weights were taken as precisions, so n = {n:,.10g}, the rows of positive weight. If they count repeated "
        'rows, give weight_type="frequency" (--weight-type frequency).'
    )


def coefficients(result: "Selection", standing: Mapping[int, str] | None = None) -> list[Block]:
    """A coefficient with no finite estimate shows only its sign. `standing` has a remark on each column."""
    ratios = result.ratios
    rows: list[tuple[str, ...]] = []
    if result.path.loss.has_intercept:
        intercept = NO_ESTIMATE if INTERCEPT in result._stand_ins else number(result.intercept)
        rows.append((intercept_name(result.names or ()), intercept, "", ""))
    for j in result.support.tolist():
        if j in result._stand_ins:
            cells = ("positive" if result.coef[j] > 0 else "negative", NO_ESTIMATE)
        else:
            cells = (number(result.coef[j]), "" if ratios is None else number(ratios[j]))
        rows.append((column_name(result.names, j), *cells, standing[j] if standing else ""))
    kind = "refitted coefficient" if result.refitted else "coefficient"
    headers = ("column", kind, result.path.loss.words.ratio, "established?" if standing else "")
    shown = [k for k, header in enumerate(headers) if header]
    align = "".join("lrrl"[k] for k in shown)
    return [TableBlock([headers[k] for k in shown], [[row[k] for k in shown] for row in rows], align)] if rows else []


def remarks(result: "Selection") -> list[str]:
    sentences = families.remarks(result.path)
    if result.weight_type and result.sample_size:
        sentences.append(_weights_sentence(result.weight_type, result.sample_size))
    if result.why_not_unique:
        sentences.append(f"This fit is not the only solution: {result.why_not_unique}.")
    if result.at_lambda_max:
        column = "penalised column" if result.support.size else "column"
        sentences.append(f"The model has no {column}: this is the λ at which the first {column} is about to enter.")
    return sentences


def score_sentence(result: "Selection") -> str:
    if result.method != "cv":
        return f"The {method(result)} of the chosen λ and a is {number(result.score)}."
    flatters = result.performance is None or result.performance.basis != "no choice"
    caveat = ", which flatters, as they were chosen by it" if flatters else ""
    return f"At the chosen λ and a, the folds' {result.path.loss.words.score} is {number(result.score)}{caveat}."


def how_it_was_chosen(result: "Selection") -> list[Block]:
    """For a page."""
    return [
        Heading("How the fit was chosen"),
        Formula(families.objective(result.path)),
        *families.objective_legend(result.path),
        score_sentence(result),
        Plot(partial(plots.selection, result), f"The score by {method(result)}; the dot is the choice."),
        Plot(lambda ax: plots.path(result.path, ax, result.index), "Coefficients against λ, for the chosen a."),
    ]


def selection(result: "Selection") -> Document:
    title = f"{families.title_prefix(result.path)}{penalty_name(result.penalty)}, {how_chosen(result)}"
    criterion = "" if result.method == "cv" else f" ({method(result)} {number(result.score)})"
    blocks = [
        *noted(result.notes),
        *coefficients(result),
        f"{size(result)} chosen, at {strength(result)}{criterion}.",
        *remarks(result),
        *performance.blocks(result),
    ]
    pointer = "That a column is chosen does not show that it is real; .infer(X, y) tests which are."
    return Document(title, [pointer], blocks, how_it_was_chosen(result))
