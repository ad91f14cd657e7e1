"""The report of `lvfan fit`: the effects, then the fit, how well it predicts, and last the optimisation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lvfan.inputs import column_name, listing
from lvfan.report import families
from lvfan.report.model import chosen, effects, optimisation, performance
from lvfan.report.model.names import brief_name
from lvfan.report.render.document import Block, Document, Heading, count, noted, penalty_name

if TYPE_CHECKING:
    from lvfan.conditions import GlobalMinimizer, LocalMinimizer
    from lvfan.inference.effects import Inference
    from lvfan.selection.chosen import Selection

_NOT_ESTABLISHED = "no"


def _standing(result: "Selection", found: "Inference") -> dict[int, str]:
    """Of each column of the fit: whether it is established."""
    standing = dict.fromkeys(result.support.tolist(), _NOT_ESTABLISHED)
    for effect in reversed(found.effects):
        word = "as one of a set" if effect.names[1:] else "yes"
        standing |= dict.fromkeys(standing.keys() & set(effect.columns), word)
    return standing | {j: "not judged" for effect in found.kept for j in effect.columns if j in standing}


def _unestablished(result: "Selection", standing: dict[int, str]) -> list[str]:
    """Cross-validation judges the fit as a whole, so it vouches for these columns only if they are all of it."""
    names = [column_name(result.names, j) for j, word in standing.items() if word == _NOT_ESTABLISHED]
    if not names:
        return []
    better = result.performance and result.performance.clearly_better
    subject = "They" if names[1:] else "It"
    if better is False:
        worth = f"{subject} may only fit noise."
    elif better and set(standing.values()) <= {_NOT_ESTABLISHED, "not judged"}:
        worth = "Together they help to predict." if names[1:] else "It helps to predict."
    else:
        worth = f"{subject} may help to predict, or only fit noise."
    return [f"In the fit but not established: {listing(names, 8)}. {worth}"]


def _left_out(result: "Selection", found: "Inference") -> list[str]:
    support = set(result.support.tolist())
    names = [brief_name(effect) for effect in found.effects if support.isdisjoint(effect.columns)]
    return [f"Established but not in the fit: {listing(names, 8)}."] if names else []


@dataclass(frozen=True)
class Findings:
    """What is known before the optimisation is judged."""

    result: "Selection"
    rows: int
    found: "Inference | None"
    obstacle: str | None = None  # why the data cannot bear inference

    @property
    def title(self) -> str:
        shape = f"{count(self.rows, 'row')} and {count(len(self.result.coef), 'column')}"
        return f"{families.model_name(self.result.path)}: {shape}"

    def _effects(self) -> list[Block]:
        if self.found:
            return [Heading(effects.headline(self.found)), *effects.blocks(self.found)]
        if self.obstacle:
            return [Heading("Effects could not be tested"), f"The fit stands, but {self.obstacle}."]
        return []

    def _fit(self) -> list[Block]:
        result = self.result
        parts: list[Block] = [Heading(f"The fit, for prediction: {chosen.size(result)}")]
        standing = None
        if self.found:
            standing = _standing(result, self.found)
            parts += _unestablished(result, standing) + _left_out(result, self.found)
        parts += chosen.coefficients(result, standing)
        how = f"{penalty_name(result.penalty)} at {chosen.strength(result)}, {chosen.how_chosen(result)}"
        if result.refitted:
            parts.append(f"These coefficients were refitted on the columns chosen by {how}.")
        elif self.found and self.found.effects and result.support.size:
            parts.append(f"These coefficients are penalised, unlike the effects' estimates: by {how}.")
        else:
            parts.append(f"The penalty is {how}.")
        return [*parts, *chosen.remarks(result), *noted(result.tuning_notes)]

    def first_part(self) -> Document:
        return Document(self.title, [], [*self._effects(), *self._fit(), *performance.blocks(self.result)])

    def summary(self) -> list[str]:
        untested = "Which columns are real was not tested."
        return [effects.summary(self.found) if self.found else untested, performance.verdict(self.result)]


@dataclass(frozen=True)
class Verdicts:
    """`theorem` is that of Theorem 1, and `best` judges the fit globally. Either may be why there is none."""

    theorem: "LocalMinimizer | str"
    best: "GlobalMinimizer | str | None"
    route: str | None  # the options of the command that reach a better point, if any do


def _details(findings: Findings, verdicts: Verdicts) -> list[Block]:
    sets = effects.details(findings.found) if findings.found else []
    return [*sets, *optimisation.details(findings.result, verdicts.theorem, verdicts.best, verdicts.route)]


def for_terminal(findings: Findings, verdicts: Verdicts, verbose: bool) -> Document:
    """It begins with the `first_part`. The notes on the table are on standard error already."""
    blocks = [*findings.first_part().blocks, *optimisation.blocks(verdicts.theorem, verdicts.best)]
    if verbose:
        blocks += [*_details(findings, verdicts), Heading("The tuning"), chosen.score_sentence(findings.result)]
    blocks.append(Heading("In short" if verbose else "In short (--verbose says more)"))
    return Document(findings.title, findings.summary(), blocks)


def for_page(findings: Findings, verdicts: Verdicts, table_notes: Sequence[str]) -> Document:
    blocks = [*findings.first_part().blocks, *optimisation.blocks(verdicts.theorem, verdicts.best)]
    details = [*_details(findings, verdicts), *chosen.how_it_was_chosen(findings.result)]
    return Document(findings.title, findings.summary(), [*noted(table_notes), *blocks], details)
