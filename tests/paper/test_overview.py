from dataclasses import replace

import pytest

from lvfan.paper import verification
from lvfan.paper.ledger import Check
from lvfan.paper.verification import CLAIMS
from lvfan.report.paper.verification import overview
from lvfan.report.paper.verification import verification as in_full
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
    result = verification.Verification(tuple(outcomes), 0, 100)
    text = terminal.as_text(overview(result))
    lines, flowing = text.splitlines(), " ".join(text.split())
    assert len(lines) <= 120 and max(map(len, lines)) <= 80 and "a check" not in text
    assert len([line for line in lines if "self-check" in line.lower()]) == 1
    full = terminal.as_text(in_full(result))
    assert [id for id in CLAIMS if id not in full] == []
    for claim in CLAIMS.values():
        own = [line for line in lines if line.startswith(f"{claim.id} ")]
        if claim.kind == "self-check":
            assert not own
            continue
        (line,) = own
        assert (line.index(f" {claim.expected} "), line[36:70]) == (25, claim.gist.ljust(33) + " ")
        assert lines.count(claim.section) == 1 and lines.index(claim.section) < lines.index(line)
        assert not claim.instead or f"{claim.statement} What holds: {claim.instead}" in flowing


def test_a_self_check_shows_its_checks_only_if_named_or_with_verbose(verify_only):
    claims = [CLAIMS["eq-5"], CLAIMS["eq-5-arrays"]]
    for options, shown in (((), False), (("eq-5",), False), (("eq-5-arrays",), True), (("--verbose",), True)):
        out = verify_only(claims, *options).out
        assert "1 of 1 passed" in out and ("eq-5-arrays ·" in out) == shown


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
    ("trial", "kind", "word", "status"),
    [
        (fails, "addition", "FAILED", "inconclusive"),
        (fails_and_crashes, "paper", "CRASHED", "inconclusive"),
        (fails, "paper", "FAILED", "refuted"),
    ],
)
def test_a_fault_is_not_announced_as_a_refutation(verify_only, trial, kind, word, status):
    claims = [replace(CLAIMS["proposition-2-b"], trial=trial, kind=kind)]
    out = verify_only(claims, status=1).out
    assert f"1 claim: 1 {word}." in out and "the planted check" in out and "refut" not in out
    assert verify_only(claims, "--json", status=1).json["claims"][0]["status"] == status


@pytest.mark.parametrize("trial", [fails, fails_and_crashes])
@pytest.mark.parametrize("names", [(), ("eq-5",)])
def test_a_failed_self_check_is_called_a_fault_in_lvfan(verify_only, trial, names):
    claims = [CLAIMS["eq-5"], replace(CLAIMS["eq-5-ties"], trial=trial)]
    out = verify_only(claims, *names, status=1).out
    assert "1 claim: 1 confirmed." in out and "0 of 1 passed" in out and "the planted check" in out
    assert "A fault in lvfan or its installation, not in the paper: eq-5-ties." in out
    assert verify_only(claims, "--json", status=1).json["claims"][1]["status"] == "inconclusive"
