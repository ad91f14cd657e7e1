"""Descriptions of how well a model predicts."""

import math
from typing import TYPE_CHECKING

from lvfan.report.render.document import Block, Heading, TableBlock, count, number
from lvfan.report.render.intervals import leading_place, to_place

if TYPE_CHECKING:
    from lvfan.selection.chosen import Selection
    from lvfan.selection.performance import Performance, Rating

_CAVEATS = {
    "other folds": "Tuning flatters. To correct that in part, each fold is scored at the others' choice of λ and a.",
    "same folds": "The folds that tuned the fit also score it, which flatters it, and they give no standard error.",
    "no choice": "",
    "training": 'A fit looks better on the rows that it was fitted to; method="cv" (--tune cv) tests it on others.',
}


def _place(value: float, error: float) -> int:
    """That of the second digit of the standard error, within six digits of the value; without one, three digits."""
    return max(leading_place(error) - 1, leading_place(value) - 5) if error > 0 else leading_place(value) - 2


def _row(label: str, rating: "Rating") -> tuple[str, str, str, str]:
    place = _place(rating.value, rating.standard_error)
    empty = to_place(rating.empty, max(place, leading_place(rating.empty) - 3))
    return label, to_place(rating.value, place), to_place(rating.standard_error, place), empty


def _table(result: "Selection", found: "Performance") -> TableBlock:
    loss = result.path.loss
    rows = [_row(loss.words.score, found.score)]
    ratings = [(measure.label, found.measures[measure.key]) for measure in loss.measures]
    rows += [_row(label, rating) for label, rating in ratings if not math.isnan(rating.value)]
    headers = ("measure", "the fit", "standard error", "empty model")
    shown = [0, 1] + ([] if math.isnan(found.score.standard_error) else [2]) + ([] if found.is_empty else [3])
    return TableBlock([headers[k] for k in shown], [[row[k] for k in shown] for row in rows], "lrrr"[: len(shown)])


def _empty_model(found: "Performance") -> str:
    return f"the empty model, which has {'only the kept columns' if found.kept else 'no column'}"


def verdict(result: "Selection") -> str:
    """One sentence, without figures."""
    found = result.performance
    if found is None or (found.clearly_better is None and not found.is_empty):
        return "Whether the fit predicts better than the empty model was not tested."
    if found.is_empty:
        return f"The fit is {_empty_model(found)}."
    if found.clearly_better:
        return "The fit predicts clearly better than the empty model."
    return "The fit is not shown to predict better than the empty model."


def _comparison(result: "Selection", found: "Performance") -> str:
    if found.is_empty:
        return verdict(result)
    if found.clearly_better is None:
        return ""
    place = _place(found.gain, found.gain_standard_error)
    gain, error = (to_place(abs(value), place) for value in (found.gain, found.gain_standard_error))
    judgement = "clearly better" if found.clearly_better else "not clearly better" if found.gain > 0 else "no better"
    return (
        f"That is {judgement} than {_empty_model(found)}: the {result.path.loss.words.score} is "
        f"{'lower' if found.gain >= 0 else 'higher'} by {gain} ± {error}."
    )


def _as_tuning_scored_it(result: "Selection") -> list[Block]:
    """All that is known of a model from a release that did not rate it."""
    loss = result.path.loss
    values = result.measures or {}
    known = [f"{each.label} {values[each.key]:{each.format}}" for each in loss.measures if each.key in values]
    if result.method == "cv":
        known.insert(0, f"{loss.words.score} {number(result.score)}")
    rows = "the folds that chose λ" if result.method == "cv" else "the training rows"
    return [f"On {rows}, which flatters the fit: {', '.join(known)}."] if known else []


def blocks(result: "Selection") -> list[Block]:
    found = result.performance
    if found is None:
        return _as_tuning_scored_it(result)
    if found.basis == "training":
        heading = "How well it fits the training rows"
    else:
        refit = ", before the refit" if result.refitted else ""
        heading = f"How well it predicts, by cross-validation in {count(found.folds, 'fold')}{refit}"
    sentences = [_comparison(result, found), "" if found.is_empty else _CAVEATS[found.basis]]
    if found.clearly_better is False and found.measures and not found.is_empty:
        sentences.append("With many columns, figures as good as these can come from pure noise.")
    return [Heading(heading), _table(result, found), *filter(None, sentences)]
