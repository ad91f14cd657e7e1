"""The description of the verification of the paper."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from textwrap import wrap
from typing import TYPE_CHECKING

from lvfan.paper import CITATION
from lvfan.paper.theorems import THEOREM_OF
from lvfan.report.render.document import Block, Document, Formula, Heading, TableBlock, count

if TYPE_CHECKING:
    from lvfan.paper.ledger import Check, Claim
    from lvfan.paper.verification import ClaimOutcome, Verification

_TITLE = "Verification of the paper"
_WIDTH = 80  # characters
_KEY = (
    "Last column: the evidence. + is our addition; * has a proof in Coq. To see the checks, name a claim (lvfan verify "
    "theorem-2) or add --verbose."
)
_WHOSE = {"paper": "", "addition": " (lvfan's addition)", "self-check": " (a self-check of lvfan)"}


def _cites(claim: "Claim") -> str:
    return claim.cites + _WHOSE[claim.kind]


def _statement(claim: "Claim") -> str:
    return f"Another name for {claim.alias_of}." if claim.alias_of else claim.statement


def claim_list(claims: Sequence["Claim"]) -> Document:
    rows = [(claim.id, _cites(claim), _statement(claim)) for claim in claims]
    return Document("Claims", [], [TableBlock(("claim", "cites", "statement"), rows, "sll")])


def _word(outcome: "ClaimOutcome") -> str:
    """The outcome in a word. A check can fail through a fault of lvfan's, so that is never called a refutation."""
    return "CRASHED" if outcome.crashed else "FAILED" if outcome.failed else outcome.status


def _parts(result: "Verification") -> tuple[list["ClaimOutcome"], list["ClaimOutcome"]]:
    """The claims, and the self-checks. An alias is left out if the self-check that it names is there."""
    ids = {outcome.claim.id for outcome in result.outcomes}
    distinct = [outcome for outcome in result.outcomes if outcome.claim.alias_of not in ids]
    return [o for o in distinct if o.claim.kind != "self-check"], [o for o in distinct if o.claim.kind == "self-check"]


def _proof(claim: "Claim", result: "Verification") -> str:
    """Only a run that checked a proof says that the claim is proved."""
    theorem = THEOREM_OF[claim.id]
    if result.formal(claim) == "checked":
        return f"{theorem.scope}: {theorem.name}"
    if result.proofs:
        return f"its proof, {theorem.name}, was NOT accepted"
    return f"a proof exists ({theorem.name}), which this run did not check; add --formal to check it"


def _proof_sentences(result: "Verification") -> list[str]:
    proofs = result.proofs
    if proofs is None:
        having = sum(outcome.claim.id in THEOREM_OF for outcome in result.outcomes)
        return [f"A proof in Coq exists for {count(having, 'claim')}; --formal checks it."] if having else []
    sentences = []
    if proofs.checked:
        checked = count(len(proofs.checked), "theorem")
        sentences.append(f"{proofs.version} checked {checked}, on its classical axioms alone.")
    if proofs.problems:
        sentences += [f"{proofs.version} did not accept {count(len(proofs.problems), 'theorem')}.", *proofs.problems]
    return sentences or ["None of these claims has a proof in Coq."]


def _row(check: "Check") -> tuple[str, ...]:
    label = f"counterexample: {check.label}" if check.refutes else check.label
    passed = f"FAILED {check.failures} of {check.count}" if check.failures else f"yes, {check.count}"
    return label, check.computed, check.theory, passed


def _claim(outcome: "ClaimOutcome", result: "Verification") -> list[Block]:
    claim = outcome.claim
    status = _word(outcome)
    if claim.kind == "self-check" and outcome.failed:
        status += ", a fault in lvfan"
    elif outcome.changed:
        status += f" (expected: {claim.expected})"
    blocks: list[Block] = [Heading(f"{claim.id} · {_cites(claim)}", status), _statement(claim)]
    if claim.alias_of:
        blocks.append(claim.statement)
    if aliases := [other.claim.id for other in result.outcomes if other.claim.alias_of == claim.id]:
        blocks.append(f"Also named: {', '.join(aliases)}.")
    if claim.formula:
        blocks.append(Formula(claim.formula))
    drawn = f": {outcome.instances} met the hypothesis, of {outcome.drawn} drawn"
    blocks.append(f"Method: {claim.method}{drawn if claim.method == 'random instances' else ''}.")
    if result.formal(claim):
        blocks.append(f"In Coq: {_proof(claim, result)}.")
    if claim.instead:
        blocks.append(f"What holds: {claim.instead}")
    headers = "check", "computed (closest call)", "theory", "passed"
    return [*blocks, TableBlock(headers, [_row(check) for check in outcome.checks], "llls")]


def _claim_sentences(claims: Sequence["ClaimOutcome"]) -> list[str]:
    tally = Counter(_word(outcome) for outcome in claims)
    sentences = [f"{count(len(claims), 'claim')}: {', '.join(f'{n} {word}' for word, n in tally.most_common())}."]
    if changed := [outcome.claim.id for outcome in claims if outcome.changed]:
        sentences.append(f"Outcomes that differ from the recorded ones: {', '.join(changed)}.")
        sentences.append("That is no finding about the paper: first suspect lvfan or its installation.")
    elif any(outcome.claim.instead for outcome in claims):
        sentences.append("Every outcome is the recorded one: the corrections are findings about the paper.")
    return sentences


def _self_check_sentences(checks: Sequence["ClaimOutcome"]) -> list[str]:
    passed = sum(not outcome.changed for outcome in checks)
    sentences = [f"Self-checks of lvfan against exact references: {passed} of {len(checks)} passed."]
    if failed := [outcome.claim.id for outcome in checks if outcome.failed]:
        sentences.append(f"A fault in lvfan or its installation, not in the paper: {', '.join(failed)}.")
    if untried := [outcome.claim.id for outcome in checks if outcome.changed and not outcome.failed]:
        sentences.append(f"No instance was found for: {', '.join(untried)}.")
    return sentences


def _closing(result: "Verification") -> list[str]:
    claims, checks = _parts(result)
    sentences = _claim_sentences(claims) if claims else []
    if checks:
        sentences += _self_check_sentences(checks)
    if any(outcome.claim.method == "random instances" for outcome in result.outcomes):
        sentences.append(f"Random instances (seed {result.seed}) are evidence, not proof.")
    return sentences + _proof_sentences(result)


def _section(outcome: "ClaimOutcome") -> str:
    return outcome.claim.section


def _line(outcome: "ClaimOutcome") -> str:
    claim = outcome.claim
    marks = ("+" if claim.kind == "addition" else "") + ("*" if claim.id in THEOREM_OF else "")
    evidence = f"{outcome.instances} random" if claim.method == "random instances" else claim.method.split()[0]
    return f"{f'{claim.id} {marks}':<25} {_word(outcome):<9} {claim.gist:<33} {evidence}"


def _wrapped(text: str, indent: str = "") -> list[str]:
    return wrap(text, _WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)


def overview(result: "Verification") -> Document:
    """A line for each claim, under its section, and one for all the self-checks. Only a surprise shows its checks."""
    claims, checks = _parts(result)
    blocks: list[Block] = [*_wrapped(CITATION + ".")]
    for heading, outcomes in groupby(claims, _section):
        blocks.append(Heading(heading))
        for outcome in outcomes:
            claim = outcome.claim
            blocks.append(_line(outcome))
            if result.proofs and result.formal(claim):
                blocks.append(f"  {_proof(claim, result)}")
            if claim.instead and not outcome.changed:
                blocks += _wrapped(f"Wrong as stated: {claim.statement} What holds: {claim.instead}", "  ")
    blocks += [block for outcome in claims + checks if outcome.changed for block in _claim(outcome, result)]
    closing = [line for sentence in _closing(result) for line in _wrapped(sentence)]
    return Document(_TITLE, closing, [*blocks, "", *_wrapped(_KEY), ""])


def verification(result: "Verification", contents: bool = True, self_checks: bool = True) -> Document:
    """Every claim with its statement and its checks; with `contents`, after a table of their outcomes.

    Without `self_checks`, those that passed are only counted.
    """
    claims, checks = _parts(result)
    blocks: list[Block] = [CITATION + "."]
    if contents and len(result.outcomes) > 1:
        for heading, outcomes in groupby(claims + checks, _section):
            rows = [(o.claim.id, _cites(o.claim), o.claim.method, str(o.instances), _word(o)) for o in outcomes]
            blocks.append(Heading(heading))
            blocks.append(TableBlock(("claim", "cites", "method", "instances", "outcome"), rows, "lllrs"))
    for outcome in claims + [check for check in checks if self_checks or check.changed]:
        blocks += _claim(outcome, result)
    return Document(_TITLE, _closing(result), [*blocks, ""])
