"""The description of the verification of the paper."""

from collections import Counter
from collections.abc import Sequence
from textwrap import wrap
from typing import TYPE_CHECKING

from lvfan.paper import CITATION, outline
from lvfan.paper.theorems import THEOREM_OF
from lvfan.report.render.document import Block, Document, Formula, Heading, TableBlock, count

if TYPE_CHECKING:
    from lvfan.paper.ledger import Claim
    from lvfan.paper.verification import ClaimOutcome, Verification

_TITLE = "Verification of the paper"
_WIDTH = 80  # characters
_KEY = (
    "The last column is the evidence: a symbolic proof, an exact counterexample, or so many random instances. A + "
    "marks a claim of lvfan's own, and a * one for which a proof in Coq exists. To see the checks, name a claim "
    "(lvfan verify theorem-2) or add --verbose."
)


def _cites(claim: "Claim") -> str:
    return claim.cites + " (lvfan's addition)" * claim.addition


def claim_list(claims: Sequence["Claim"]) -> Document:
    return Document(
        "Claims",
        [],
        [TableBlock(("claim", "cites", "statement"), [(c.id, _cites(c), c.statement) for c in claims], "sll")],
    )


def _word(outcome: "ClaimOutcome") -> str:
    """The outcome in a word. A check can fail through a fault of lvfan's, so that is never called a refutation."""
    return "CRASHED" if outcome.crashed else "FAILED" if outcome.failed else outcome.status


def _proof(claim: "Claim", result: "Verification") -> str:
    """Only a run that checked a proof says that the claim is proved."""
    theorem = THEOREM_OF[claim.id]
    if result.formal(claim) == "checked":
        return f"{theorem.scope}: {theorem.name}"
    if result.proofs:
        return f"its proof, {theorem.name}, was NOT accepted"
    return f"a proof exists ({theorem.name}), which this run did not check; add --formal to check it"


def _proof_sentences(result: "Verification") -> list[str]:
    if result.proofs is None:
        having = sum(outcome.claim.id in THEOREM_OF for outcome in result.outcomes)
        return [f"A proof in Coq exists for {count(having, 'claim')}; --formal checks it."] * bool(having)
    version = result.proofs.version
    checked = result.proofs.checked
    problems = result.proofs.problems
    sentences = [f"{version} checked {count(len(checked), 'theorem')}, on its classical axioms alone."] * bool(checked)
    if problems:
        return [*sentences, f"{version} did not accept {count(len(problems), 'theorem')}.", *problems]
    return sentences or ["None of these claims has a proof in Coq."]


def _claim(outcome: "ClaimOutcome", result: "Verification") -> list[Block]:
    claim = outcome.claim
    drawn = f": {outcome.instances} met the hypothesis, of {outcome.drawn} drawn" * (claim.method == "random instances")
    blocks: list[Block] = [
        Heading(f"{claim.id} · {_cites(claim)}", _word(outcome) + f" (expected: {claim.expected})" * outcome.changed),
        claim.statement,
        Formula(claim.formula),
        f"Method: {claim.method}{drawn}.",
    ]
    if result.formal(claim):
        blocks.append(f"In Coq: {_proof(claim, result)}.")
    if claim.instead:
        blocks.append(f"What holds: {claim.instead}")
    rows = [
        (
            "counterexample: " * c.refutes + c.label,
            c.computed,
            c.theory,
            f"FAILED {c.failures} of {c.count}" if c.failures else f"yes, {c.count}",
        )
        for c in outcome.checks
    ]
    blocks.append(TableBlock(("check", "computed (closest call)", "theory", "passed"), rows, "llls"))
    return blocks


def _closing(result: "Verification") -> list[str]:
    tally = Counter(_word(outcome) for outcome in result.outcomes)
    sentences = [
        f"{count(len(result.outcomes), 'claim')}: {', '.join(f'{n} {word}' for word, n in tally.most_common())}."
    ]
    if result.changed:
        sentences += [
            f"Outcomes that differ from the recorded ones: {', '.join(o.claim.id for o in result.changed)}.",
            "That is no finding about the paper: first suspect lvfan or its installation.",
        ]
    elif any(outcome.claim.instead for outcome in result.outcomes):
        sentences.append("Every outcome is the recorded one: the corrections are findings about the paper.")
    if any(outcome.claim.method == "random instances" for outcome in result.outcomes):
        sentences.append(f"Random instances (seed {result.seed}) are evidence, not proof.")
    return sentences + _proof_sentences(result)


def _sections(result: "Verification") -> dict[str, list["ClaimOutcome"]]:
    outcomes = {outcome.claim.id: outcome for outcome in result.outcomes}
    groups = outline.by_section([outcome.claim for outcome in result.outcomes])
    return {heading: [outcomes[claim.id] for claim in claims] for heading, claims in groups.items()}


def _evidence(outcome: "ClaimOutcome") -> str:
    """The last column of a claim's line, which may take 30 characters."""
    method = outcome.claim.method
    return f"{outcome.instances} random" if method == "random instances" else method.split()[0]


def _line(outcome: "ClaimOutcome") -> str:
    claim = outcome.claim
    name = f"{claim.id} {'+' * claim.addition}{'*' * (claim.id in THEOREM_OF)}"
    return f"{name:<25} {_word(outcome):<9} {outline.GISTS[claim.id]:<33} {_evidence(outcome)}"


def _correction(claim: "Claim") -> list[str]:
    return [
        line
        for text in (f"Wrong as stated: {claim.statement}", f"What holds: {claim.instead}")
        for line in wrap(text, _WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 6, break_on_hyphens=False)
    ]


def overview(result: "Verification") -> Document:
    """A line for each claim, under the result of the paper that it belongs to. Only a surprise shows its checks."""
    blocks: list[Block] = [*wrap(CITATION + ".", _WIDTH)]
    for heading, outcomes in _sections(result).items():
        blocks.append(Heading(heading))
        for outcome in outcomes:
            blocks.append(_line(outcome))
            if result.proofs and result.formal(outcome.claim):
                blocks.append(f"    {_proof(outcome.claim, result)}")
            if outcome.claim.instead and not outcome.changed:
                blocks += _correction(outcome.claim)
    blocks += [block for outcome in result.changed for block in _claim(outcome, result)]
    closing = [line for sentence in _closing(result) for line in wrap(sentence, _WIDTH, break_on_hyphens=False)]
    return Document(_TITLE, closing, [*blocks, "", *wrap(_KEY, _WIDTH), ""])


def verification(result: "Verification", contents: bool = True) -> Document:
    """Every claim with its statement and its checks; with `contents`, after a table of their outcomes."""
    blocks: list[Block] = [CITATION + "."]
    sections = _sections(result)
    if contents and len(result.outcomes) > 1:
        for heading, outcomes in sections.items():
            rows = [(o.claim.id, _cites(o.claim), o.claim.method, str(o.instances), _word(o)) for o in outcomes]
            blocks += [
                Heading(heading),
                TableBlock(("claim", "cites", "method", "instances", "outcome"), rows, "lllrs"),
            ]
    blocks += [block for outcomes in sections.values() for outcome in outcomes for block in _claim(outcome, result)]
    return Document(_TITLE, _closing(result), [*blocks, ""])
