"""Descriptions of the effects that inference established."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from lvfan.inputs import listing
from lvfan.report.model import forest
from lvfan.report.model.names import MOST_NAMED, brief_name, effect_name, percent
from lvfan.report.render.digits import rounded_down
from lvfan.report.render.document import Block, Document, Heading, Plot, TableBlock, count, noted
from lvfan.report.render.intervals import with_interval

if TYPE_CHECKING:
    from lvfan.inference.effects import Effect, Inference

_NONE = "That does not show that there is none: an effect can be too weak for these rows, or hide among like columns."
_LEVELS = "A category's level is compared with its baseline, pooled with any levels that show no sign of an effect."
_SETS = '"One of": at least one is real, but the data cannot tell which. The figures suppose that it is the first.'
_LIMITS = "The level is calibrated by simulation and is no theorem. An effect is an association, not a cause."


def headline(found: "Inference") -> str:
    how_many = f"{count(len(found.effects), 'effect')} {'are' if len(found.effects) > 1 else 'is'}"
    return f"{how_many if found.effects else 'No effect is'} established at the {percent(found.level)} level"


def summary(found: "Inference") -> str:
    names = [brief_name(effect) for effect in found.effects]
    return f"{headline(found)}{': ' if names else ''}{listing(names, 6)}."


def _table(found: "Inference", effects: Sequence["Effect"], subject: str) -> TableBlock:
    ratio = found.loss.words.ratio
    rows = []
    for effect in effects:
        estimate, low, high = with_interval(effect.coef, *effect.interval, as_ratio=bool(ratio))
        rows.append((effect_name(effect), estimate, f"{low} to {high}"))
    return TableBlock((subject, ratio or "estimate", f"{percent(found.level)} interval"), rows, "lrr")


def _how_to_read(found: "Inference") -> list[str]:
    ratio = found.loss.words.ratio
    shown = (*found.effects, *found.kept)
    others = ", with the other effects held fixed" if len(shown) > 1 else ""
    what = (ratio or "estimate").capitalize()
    sentences = [f"{what}s are for one unit of a column{others}, and come from a fit with no penalty."] if shown else []
    if any(effect.columns[0] in found._levels for effect in shown):
        sentences.append(_LEVELS)
    if any(effect.names[1:] for effect in found.effects):
        sentences.append(_SETS)
    if any(0 in effect.interval for effect in found.effects):
        sentences.append(f"An interval that stops at {1 if ratio else 0} means that the effect may be very small.")
    return sentences


def blocks(found: "Inference") -> list[Block]:
    """All that follows the headline."""
    if found.effects:
        parts: list[Block] = [_table(found, found.effects, "effect")]
    else:
        parts = [_NONE]
    if found.kept:
        parts += ["You kept these in every model, so they get no verdict:", _table(found, found.kept, "kept column")]
    parts += [*_how_to_read(found), _LIMITS, *noted(found.notes)]
    if found.effects or found.kept:
        parts.append(Plot(partial(forest.draw, found), forest.caption(found), forest.height(found)))
    return parts


def _with_share(label: str, share: float) -> str:
    """The levels of a category that was tested as a whole have none."""
    return label if math.isnan(share) else f"{label} ({share:.2g})"


def details(found: "Inference") -> list[Block]:
    """Every member of each set."""
    rows = []
    for effect in found.effects:
        members = list(map(_with_share, effect.names, effect.shares))
        whole = f"one of {', '.join(members)}" if len(members) > 1 else effect.names[0]
        probability = effect.probability or 0.0
        rows.append((whole, "> 0.999" if probability > 0.999 else rounded_down(probability, 3)))
    if not rows:
        return []
    has_sets = any(effect.names[1:] for effect in found.effects)
    of_members = " In brackets is what each member adds to those before it."
    return [
        Heading("The effects in full"),
        TableBlock(("effect", "probability"), rows, "lr"),
        f"That is the probability, under the model, that the effect is real.{of_members if has_sets else ''}",
    ]


def inference(found: "Inference") -> Document:
    is_shortened = any(len(effect.names) > MOST_NAMED for effect in found.effects)
    pointer = ["The .names of each of the .effects give its set in full."] if is_shortened else []
    return Document(headline(found), [], [*blocks(found), *pointer], details(found))
