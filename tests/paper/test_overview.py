from dataclasses import replace

import pytest

from lvfan.paper import outline, verification
from lvfan.paper.claims import CLAIMS
from lvfan.paper.ledger import Check
from lvfan.report.paper.verification import overview
from lvfan.report.render import terminal


@pytest.fixture
def verify_only(cli, monkeypatch):
    """Run `lvfan verify` as if these were all the claims."""

    def run(claims, *options, status=0):
        monkeypatch.setattr(verification, "CLAIMS", {claim.id: claim for claim in claims})
        return cli("verify", "--jobs", 1, "--instances", 2, *options, status=status)

    return run


def test_each_claim_has_one_line_and_each_correction_is_explained():
    outcomes = [
        verification.ClaimOutcome(c, 100, 100, (Check("a check", refutes=bool(c.instead)),)) for c in CLAIMS.values()
    ]
    text = terminal.as_text(overview(verification.Verification(tuple(outcomes), 0, 100)))
    lines, flowing = text.splitlines(), " ".join(text.split())
    assert max(map(len, lines)) <= 100 and "a check" not in text
    assert (
        set(outline.GISTS) == set(CLAIMS)
        and outline.by_section(list(CLAIMS.values())).keys() == outline.SECTIONS.keys()
    )
    for claim in CLAIMS.values():
        (line,) = [line for line in lines if line.startswith(f"{claim.id} ") and f" {claim.expected} " in line]
        assert (line.index(f" {claim.expected} "), line[36:70]) == (25, outline.GISTS[claim.id].ljust(33) + " ")
        assert not claim.instead or f"{claim.statement} What holds: {claim.instead}" in flowing


@pytest.mark.parametrize(
    ("id", "beside", "heading"),
    [
        ("theorem-4-new", "eq-9", "Theorem 4"),
        ("eq-99", "theorem-2", "Theorem 2"),
        ("theorem-10", "proposition-2-a", "Proposition 2"),
        ("eq-33", "eq-33", "Theorem 1"),
        ("eq-5", "eq-5", "Section 2"),
    ],
)
def test_a_claim_is_grouped_by_its_id_or_else_by_its_file(id, beside, heading):
    assert outline.section(replace(CLAIMS[beside], id=id)).startswith(heading)


def test_checks_are_shown_on_request(verify_only):
    claims = [CLAIMS["proposition-2-b"]]
    assert "closest call" not in verify_only(claims).out
    assert all("closest call" in verify_only(claims, how).out for how in ("--verbose", "--details", "proposition-2"))


def fails(rng, ledger):
    ledger.expect("the planted check", False)
    return True


def fails_and_crashes(rng, ledger):
    return fails(rng, ledger) / 0


@pytest.mark.parametrize(
    ("trial", "addition", "word", "status"),
    [
        (fails, True, "FAILED", "inconclusive"),
        (fails_and_crashes, False, "CRASHED", "inconclusive"),
        (fails, False, "FAILED", "refuted"),
    ],
)
def test_a_fault_is_not_announced_as_a_refutation(verify_only, trial, addition, word, status):
    claims = [replace(CLAIMS["proposition-2-b"], trial=trial, addition=addition)]
    out = verify_only(claims, status=1).out
    assert f"1 claim: 1 {word}." in out and "the planted check" in out and "refut" not in out
    assert verify_only(claims, "--json", status=1).json["claims"][0]["status"] == status
