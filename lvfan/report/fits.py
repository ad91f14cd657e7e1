"""Descriptions of paths and chosen models."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lvfan.conditions import GlobalMinimizer, LocalMinimizer
from lvfan.inputs import Array, column_name
from lvfan.report import families, plots
from lvfan.report.conditions import certificate, checks, verdicts
from lvfan.report.render.document import (
    Block,
    Document,
    Formula,
    Heading,
    Plot,
    TableBlock,
    count,
    number,
    penalty_name,
)
from lvfan.selection.caveats import INTERCEPT
from lvfan.tables.labels import intercept_name

if TYPE_CHECKING:
    from lvfan.selection.chosen import Selection
    from lvfan.selection.path import Path

_NO_ESTIMATE = "no finite estimate"


def nonzeros(coef: Array, names: Sequence[str] | None) -> list[tuple[str, str]]:
    return [(column_name(names, j), number(coef[j])) for j in np.flatnonzero(coef).tolist()]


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


def _and_ridge(result: "Path") -> str:
    return f" with ridge = {number(result.ridge)}" if result.ridge else ""


def _notes(notes: Iterable[str | None]) -> list[str]:
    return [f"Note: {note}." for note in notes if note]


def _remarks(result: "Path") -> list[str]:
    return [result.loss.words.remark] if result.loss.words.remark else []


def _coefficients(result: "Selection") -> TableBlock:
    """A coefficient with no finite estimate shows only its sign."""
    ratios = result.ratios
    headers: tuple[str, ...] = ("column", "refitted coefficient" if result.refitted else "coefficient")
    headers += () if ratios is None else (result.path.loss.words.ratio,)
    rows: list[tuple[str, ...]] = []
    if result.path.loss.has_intercept:
        intercept = _NO_ESTIMATE if INTERCEPT in result._stand_ins else number(result.intercept)
        rows.append((intercept_name(result.names or ()), intercept, ""))
    for j in result.support.tolist():
        if j in result._stand_ins:
            cells = ("positive" if result.coef[j] > 0 else "negative", _NO_ESTIMATE)
        else:
            cells = (number(result.coef[j]), "" if ratios is None else number(ratios[j]))
        rows.append((column_name(result.names, j), *cells))
    return TableBlock(headers, [row[: len(headers)] for row in rows], "lrr"[: len(headers)])


def predictions(pairs: Sequence[tuple[str, float]], heading: str, listed: bool) -> Document:
    rows = [(row, number(value)) for row, value in pairs] if listed else []
    return Document(
        "Predictions",
        [f"{count(len(pairs), 'row')} predicted."],
        [TableBlock(("row", heading), rows, "lr")] if listed else [],
    )


def path(result: "Path") -> Document:
    shown = np.unique(np.linspace(0, len(result.lambdas) - 1, 10).round().astype(int))
    rows = [
        (
            str(k),
            number(result.lambdas[k], 4),
            str(size),
            number(result.mse[k], 4),
            number(result.kkt[k], 2),
            "yes" if result.converged[k] else "no",
        )
        for k, size in zip(shown, result.nonzeros[shown], strict=True)
    ]
    summary = (
        f"{result.converged.sum()} of {len(result.lambdas)} fits converged; the largest KKT residual is "
        f"{number(result.kkt.max(), 2)}."
    )
    reasons = [(k, reason) for k in range(len(result.lambdas)) if (reason := result.why_not_unique(k))]
    notes = [f"The fit at index {k} is not the only solution: {reason}." for k, reason in reasons[:1]]
    if len(reasons) > 1:
        notes[0] += f" In all, {len(reasons)} of the fits are known not to be unique."
    if result.stopped:
        notes.append(f"The path ends early: {result.stopped}.")
    table = TableBlock(("index", "λ", "nonzeros", result.loss.words.misfit, "KKT", "converged"), rows, "rrrrrs")
    return Document(
        f"{families.title_prefix(result)}Path of {penalty_name(result.penalty)}{_and_ridge(result)}",
        [summary, *_remarks(result), *notes],
        [*_notes(result.notes), table],
        [Plot(partial(plots.path, result), "Coefficients against λ.")],
    )


def _theorem_sentence(result: "Selection", theorem: LocalMinimizer) -> str:
    inactive = theorem.inactive
    if result.at_lambda_max and theorem.stationarity and theorem.second_order and not (inactive or inactive.exceeded):
        return "That puts (19) on its bound, to within rounding, where Theorem 1 says nothing either way."
    return checks.local_sentence(theorem, "the penalised fit")


def selection(
    result: "Selection",
    theorem: LocalMinimizer | str | None = None,
    best: GlobalMinimizer | str | None = None,
    route: str | None = None,
    table_notes: Sequence[str] | None = None,
) -> Document:
    """`theorem` is the verdict of Theorem 1, and `best` judges the fit globally. Either may be why there is none.

    `route` has the options of the command that reach a better point, if any do. `table_notes` stand in for the path's.
    """
    how = "cross-validation" if result.method == "cv" else result.method.upper()
    score = f"{result.path.loss.words.score if result.method == 'cv' else how} {number(result.score)}"
    summary = [
        f"{len(result.support)} of {count(len(result.coef), 'column')} chosen, "
        f"at λ = {number(result.lam)}{_and_ridge(result.path)} ({score})."
    ]
    summary += families.measures_sentences(result) + _remarks(result.path)
    if result.weight_type and result.sample_size:
        summary.append(_weights_sentence(result.weight_type, result.sample_size))
    if result.why_not_unique:
        summary.append(f"This fit is not the only solution: {result.why_not_unique}.")
    if result.at_lambda_max:
        column = "penalised column" if result.support.size else "column"
        summary.append(f"The model has no {column}: this is the λ at which the first {column} is about to enter.")
    notes = (*(result.path.notes if table_notes is None else table_notes), *result.tuning_notes)
    blocks: list[Block] = [*_notes(notes), _coefficients(result)]
    if isinstance(theorem, LocalMinimizer):
        blocks += [
            "Theorem 1, with Λ = n and the columns as they were fitted:",
            *verdicts.verdict_table(theorem.verdicts),
        ]
        summary.append(_theorem_sentence(result, theorem))
    elif theorem is not None:
        summary.append(f"Theorem 1 does not apply: {theorem}.")
    if isinstance(best, str):
        summary.append(best)
    elif best is not None:
        summary.append(certificate.fit_sentence(best))
        if best.fit_status == "improved":
            table = certificate.coefficients(best)
            blocks += ["A point with a lower objective, at the same λ and a:", table]
            summary.append(
                f'The better point\'s coefficients are in the table headed "{table.headers[1]}", and under '
                '"global_minimizer" with --json. '
                + (
                    f"To fit it, put these in place of any such options: {route}"
                    if route
                    else "--solver search does not return it at this λ and a, so take it from there."
                )
            )
    details: list[Block] = [
        Heading("How it was chosen"),
        Formula(families.objective(result.path)),
        *families.objective_legend(result.path),
        Plot(partial(plots.selection, result), f"The score by {how}; the dot is the choice."),
        Plot(lambda ax: plots.path(result.path, ax, result.index), "Coefficients against λ, for the chosen a."),
    ]
    title = f"{families.title_prefix(result.path)}{penalty_name(result.penalty)}, tuned by {how}"
    return Document(title, summary, blocks, details)
