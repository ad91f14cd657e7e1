import inspect
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lvfan.paper import verification
from lvfan.paper.instances import DESIGNS
from lvfan.paper.ledger import Ledger
from lvfan.paper.verification import CLAIMS
from lvfan.symbolic import deadline

ROOT = Path(__file__).parents[2]
ON_ANY_DESIGN = [id for id, claim in CLAIMS.items() if "kind" in inspect.signature(claim.trial).parameters]
MANY_CASES = {  # how many instances it takes to meet the rare cases of a self-check
    "eq-5-steps": 300,
    "eq-5-ties": 5,
    "spark-units": 60,
    "theorem-1-collinear": 6,
    "theorem-1-edges": 20,
    "theorem-1-lambda": 8,
    "theorem-1-stationary": 60,
    "theorem-1-ties": 100,
    "theorem-1-verdicts": 100,
    "theorem-2-check": 50,
    "theorem-2-eps": 60,
    "theorem-2-sharp-near": 100,
    "theorem-2-sharp-ties": 150,
    "theorem-2-sharp-wide": 6,
    "theorem-2-verdicts": 200,
    "theorem-3-ranges": 60,
    "theorem-4-constants": 150,
    "theorem-4-formula": 15,
    "theorem-4-search": 100,
}


@pytest.mark.parametrize("id", [id for id, claim in CLAIMS.items() if not claim.alias_of])
def test_each_claim_has_its_recorded_outcome(id):
    """On the instances that follow those of a default run, which has few for a self-check."""
    claim = CLAIMS[id]
    first = verification.instance_count(claim, verification.INSTANCES)
    end = first + (5 if claim.method == "random instances" else 1)
    if claim.kind == "self-check":
        end = 4 * first
    indices = range(first, max(end, MANY_CASES.get(id, 0)))
    outcome = verification.combined(claim, [verification.run_trials(id, 0, indices)])
    assert outcome.status == claim.expected, [check for check in outcome.checks if check.failures]


def test_the_page_on_the_paper_has_every_id():
    page = (ROOT / "docs/paper.md").read_text(encoding="utf-8")
    assert [id for id in CLAIMS if f"`{id}`" not in page] == []


def test_an_alias_shows_the_outcome_of_the_self_check_that_it_names(cli):
    alias, named = (
        cli("verify", id, "--instances", 10, "--json").json["claims"][0] for id in ("spark-screen", "spark-units")
    )
    assert alias["checks"] and alias == named | {"id": "spark-screen", "alias_of": "spark-units"}
    assert "Another name for spark-units." in cli("verify", "spark-screen", "--instances", 1).out


def test_the_split_into_tasks_changes_nothing(monkeypatch):
    whole = verification.verify(["proposition-2-b", "eq-41"], instances=7)
    monkeypatch.setattr(verification, "_CHUNK", 3)
    assert verification.verify(["proposition-2-b", "eq-41"], instances=7).outcomes == whole.outcomes


@pytest.mark.parametrize("kind", DESIGNS)
@pytest.mark.parametrize("id", ON_ANY_DESIGN)
@settings(max_examples=10)
@given(seed=st.integers(0, 2**32))
def test_theorems_on_each_kind_of_design(id, kind, seed):
    rng, ledger = np.random.default_rng(seed), Ledger()
    assume(any(CLAIMS[id].trial(rng, ledger, kind) for _ in range(40)))
    assert ledger.checks and not [check for check in ledger.checks.values() if check.failures]


def test_a_hypothesis_that_is_never_met_confirms_nothing(cli, monkeypatch):
    monkeypatch.setitem(CLAIMS, "spark", replace(CLAIMS["spark"], trial=lambda rng, ledger: False))
    claim = cli("verify", "spark", "--json", "--instances", "5", status=1).json["claims"][0]
    assert (claim["status"], claim["instances"]) == ("inconclusive", 0)


def test_findings_exit_zero_and_show_what_holds(cli):
    out = cli("verify", "eq_33", "theorem-3-remark").out
    assert "corrected" in out and "refuted" in out and "What holds" in out


def test_names_select_claims(cli):
    assert [c["id"] for c in cli("verify", "--list", "proposition_1", "--json").json["claims"]] == ["proposition-1"]
    assert "unknown claim" in cli("verify", "theorem-9", status=2).err


def test_the_scripts_cover_every_claim():
    named = [
        name for path in (ROOT / "verify").glob("*.py") for name in re.findall(r'"([a-z0-9-]+)",', path.read_text())
    ]
    assert len(verification.select([name for name in named if name != "verify"])) == len(CLAIMS)
    done = subprocess.run(
        [sys.executable, ROOT / "verify/example_1.py", "--instances", "2"], capture_output=True, check=True
    )
    assert b"example-1-formula" in done.stdout


@pytest.mark.parametrize("id", ["condition-1-log", "eq-12", "sirs-descent"])
def test_a_symbolic_claim_does_not_depend_on_the_clock(id, monkeypatch):
    monkeypatch.setattr(deadline, "SECONDS", 0)
    monkeypatch.setattr(deadline, "TOTAL_SECONDS", 0)
    met, _, checks = verification.run_trials(id, 0, range(1))
    assert met and not any(check.failures for check in checks)
