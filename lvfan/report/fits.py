"""Descriptions of paths and of predictions."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lvfan.inputs import Array, column_name
from lvfan.report import families, plots
from lvfan.report.render.document import Document, Plot, TableBlock, count, noted, number, penalty_name

if TYPE_CHECKING:
    from lvfan.selection.path import Path


def nonzeros(coef: Array, names: Sequence[str] | None) -> list[tuple[str, str]]:
    return [(column_name(names, j), number(coef[j])) for j in np.flatnonzero(coef).tolist()]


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
        f"{families.title_prefix(result)}Path of {penalty_name(result.penalty)}{families.and_ridge(result)}",
        [summary, *families.remarks(result), *notes],
        [*noted(result.notes), table],
        [Plot(partial(plots.path, result), "Coefficients against λ.")],
    )
