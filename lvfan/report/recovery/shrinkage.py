"""The description of a penalised estimate, which is a summary: its nonzeros are too many to list."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from lvfan.report import data, plots
from lvfan.report.recovery.notes import notes
from lvfan.report.render.document import Document, Plot, count, number

if TYPE_CHECKING:
    from lvfan.recovery.shrinkage.result import Shrinkage


_TINY = 1e-6  # digits below this may be rounding, or owe to where the iteration stopped


def _percent(share: float) -> str:
    if share < _TINY:
        return f"less than {100 * _TINY:g} %"
    return f"{100 * share:,.0f} %" if share >= 0.1 else f"{number(100 * share, 2)} %"


def _estimate(result: "Shrinkage") -> str:
    if not len(result.support):
        return "The estimate is β = 0."
    residual = f"below {_TINY:g}" if result.residual < _TINY else f"of {number(result.residual, 2)}"
    penalty = "L1 with" if math.isinf(result.a) else f"SICA with a = {number(result.a, 3)} and"
    return (
        f"The estimate has {count(len(result.support), 'nonzero')} and a relative residual {residual}. "
        f"The penalty is {penalty} λ = {number(result.lam, 3)}."
    )


def _evidence(result: "Shrinkage") -> Iterator[str]:
    rows = count(result.held_out, "held-out measurement")
    if len(result.support):
        l1 = [score.error for score in result.scores if math.isinf(score.a)]
        beside = (
            f" (L1 at its best: {_percent(min(l1))})" if l1 and math.isfinite(result.a) and min(l1) >= _TINY else ""
        )
        yield f"It was chosen on {rows}, where it had an error of {_percent(result.held_out_error)}{beside}."
        yield "That is an error in y, noise included. The error in β is unknown, and can be much larger."
    if result.found:
        return
    if len(result.support):
        yield "Its lead over β = 0 could be chance, so the estimate may be fitting noise."
    else:
        yield f"No candidate predicted the {rows} better."
    if result.finished:
        yield "That does not show that there is no signal: it may be weak, or the rows may say little of each other."


def _notes(result: "Shrinkage") -> Iterator[str]:
    if result.standardized:
        yield "The columns differ in length, and the penalty is on each coefficient times its column's length."
    if result.scaled_residual is not None:
        yield "Each row was divided by the size of its noise, for the fit and for the held-out error."
    yield from notes(replace(result, copies=0))  # no copy was left out
    if result.copies:
        yield (
            f"Held out with their originals: {count(result.copies, 'row')} whose X and y repeat another row, or a "
            "multiple of it. If they are measurements of their own, pass --keep-copies (keep_copies=True)."
        )
    if not result.finished:
        yield f"The effort ran out after {count(result.products, 'product')} with X, before every candidate was tried."
    if not result.converged:
        yield "The last fit had not settled when it was stopped."
    if not (result.finished and result.converged):
        yield "More effort may give a better estimate. So may centring X and y, if the columns share a large mean."


def shrinkage(result: "Shrinkage") -> Document:
    n, p = result.shape
    title = f"Shrinkage estimate from X ({n} × {p}){', with β ≥ 0' if result.positive else ''}"
    sentences = [_estimate(result), *_evidence(result), *_notes(result)]
    if not (len(result.support) or result.residual):
        sentences = ["y is zero, so the estimate is β = 0."]
    return Document(title, sentences, [], [Plot(partial(plots.recovery, result), "The coefficients.")])


def content(result: "Shrinkage") -> dict[str, object]:
    """The keys of any recovery, with null for what this method does not examine, and its own."""
    unexamined = dict.fromkeys(("in_range", "independent", "none_sparse"))
    own = ("a", "standardized", "held_out_error", "held_out", "folds", "products", "finished", "converged")
    scores = [
        {"lambda": score.lam, "a": score.a, "standardized": score.standardized, "error": score.error}
        for score in result.scores
    ]
    chosen = {"lambda": result.lam} | {key: getattr(result, key) for key in own}
    return data.recovery(result) | unexamined | chosen | {"scores": scores}
