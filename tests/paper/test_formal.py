"""The proofs are accepted, and the checker refuses what it should. All of them are checked by `.ci/run`."""

import os
import re
import shutil

import pytest

from lvfan import InputError
from lvfan.paper import formal, verification
from lvfan.paper.claims import CLAIMS
from lvfan.paper.theorems import THEOREM_OF, THEOREMS, Theorem

SOURCES = {path.name: path.read_text("utf-8") for path in formal.PROOFS.glob("*.v")}
CODE = {name: re.sub(r"\(\*.*?\*\)", "", source, flags=re.DOTALL) for name, source in SOURCES.items()}


@pytest.fixture
def coq():
    try:
        return formal.find_coq()
    except InputError:
        (pytest.fail if os.environ.get("LVFAN_REQUIRE_COQ") else pytest.skip)("Coq is not installed")


def test_every_theorem_is_listed_with_claims_that_exist():
    proved = {name for code in CODE.values() for name in re.findall(r"^Theorem (\w+)_holds", code, re.MULTILINE)}
    assert proved == {theorem.name for theorem in THEOREMS}
    assert THEOREM_OF.keys() <= CLAIMS.keys()


@pytest.mark.parametrize("module", sorted({theorem.stated_in for theorem in THEOREMS}))
def test_the_statements_hold_no_proof_work(module):
    code = CODE[f"{module}.v"].replace("From Lvfan Require Export Statements.\n", "")
    assert not re.findall(r"\b(Proof|Lemma|Theorem|Ltac|Qed|Lvfan)\b", code)


def test_a_full_run_checks_every_theorem(monkeypatch):
    def stop(coq, theorems, *_):
        raise LookupError(set(theorems))

    monkeypatch.setattr(verification, "find_coq", lambda: None)
    monkeypatch.setattr(verification, "check_proofs", stop)
    with pytest.raises(LookupError) as stopped:
        verification.verify(formal=True)
    assert stopped.value.args[0] == set(THEOREMS)


def test_each_example_stands_beside_a_use_of_its_theorem():
    homes = {name: code for code in CODE.values() for name in re.findall(r"^Example (\w+)_example", code, re.MULTILINE)}
    assert [t.name for t in THEOREMS if t.about_any_design and f"{t.name}_holds" not in homes[t.name]] == []


def test_a_checked_claim_says_so(coq, cli):
    found = cli("verify", "--formal", "eq-11", "eq-17", "--jobs", 1, "--json").json
    assert [(c["id"], c["formal"], c["theorem"]) for c in found["claims"]] == [
        ("eq-11", "checked", "equation_11"),
        ("eq-17", None, None),
    ]
    assert found["proof_checker"] == {"version": coq.version, "problems": []}


def test_only_a_run_that_checked_says_proved(cli, monkeypatch):
    arguments = "verify", "eq-31-32", "--instances", 1, "--jobs", 1
    out = cli(*arguments).out
    assert "a proof exists" in out and "--formal" in out and "proved" not in out
    assert cli(*arguments, "--json").json["claims"][0]["formal"] == "unchecked"
    monkeypatch.setattr(verification, "find_coq", lambda: None)
    monkeypatch.setattr(verification, "check_proofs", lambda *_: formal.ProofCheck("Coq", {"necessary_31_32"}, ()))
    assert "proved for every n and p: necessary_31_32" in cli(*arguments, "--formal").out
    monkeypatch.setattr(verification, "check_proofs", lambda *_: formal.ProofCheck("Coq", set(), ("a reason",)))
    out = cli(*arguments, "--formal", status=1).out
    assert "NOT accepted" in out and "a reason" in out and "proved" not in out


def test_without_coq_the_error_gives_the_command(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert re.search("install it with: .*install coq", cli("verify", "--formal", status=2).err)


@pytest.mark.skipif(os.name != "posix", reason="the stand-in is a shell script")
def test_the_rocq_command_is_accepted(monkeypatch, tmp_path):
    (tmp_path / "rocq").write_text('#!/bin/sh\n[ "$1" = compile ] && echo "The Rocq Prover, version 9.0.0"\n')
    (tmp_path / "rocq").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert formal.find_coq() == ((str(tmp_path / "rocq"), "compile"), "Rocq 9.0.0")


PROOF = r"(Theorem equation_11_holds : equation_11\.\n)Proof\..*?Qed\."
FAULTS = {
    "an admitted lemma": (
        "Penalties.v",
        PROOF,
        r"Lemma later : equation_11. Admitted.\n\1Proof. exact later. Qed.",
        "it assumes Penalties.later",
    ),
    "an added axiom": (
        "Penalties.v",
        PROOF,
        r"Axiom wish : False.\n\1Proof. destruct wish. Qed.",
        "it assumes Penalties.wish",
    ),
    "an axiom under an accepted name": (
        "Penalties.v",
        PROOF,
        r"Module Classical_Prop. Axiom classic : False. End Classical_Prop.\n\1"
        r"Proof. destruct Classical_Prop.classic. Qed.",
        "it assumes Penalties.Classical_Prop.classic",
    ),
    "a dropped hypothesis": (
        "Statements.v",
        r"(Definition equation_11 := forall a,) 0 < a ->",
        r"\1",
        "Penalties.v does not compile",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_proof_is_refused(coq, tmp_path, fault):
    file, pattern, replacement, reason = FAULTS[fault]
    proofs = shutil.copytree(formal.PROOFS, tmp_path / "proofs")
    changed, count = re.subn(pattern, replacement, SOURCES[file], flags=re.DOTALL)
    assert count == 1
    (proofs / file).write_text(changed, "utf-8")
    found = formal.check_proofs(coq, [THEOREM_OF["eq-11"]], proofs=proofs)
    assert not found.checked and reason in found.problems[0]


def test_a_proof_of_another_statement_is_refused(coq, tmp_path):
    shutil.copy(formal.PROOFS / "Statements.v", tmp_path)
    (tmp_path / "Other.v").write_text("Theorem equation_11_holds : True.\nProof. exact I. Qed.\n")
    found = formal.check_proofs(coq, [THEOREM_OF["eq-11"], THEOREM_OF["eq-12"]], proofs=tmp_path)
    assert not found.checked and "expected to have type" in found.problems[0] and "missing" in found.problems[1]


def test_among_several_theorems_only_those_at_fault_are_refused(coq, tmp_path):
    (tmp_path / "Statements.v").write_text("".join(f"Definition {name} := True.\n" for name in "abcd"))
    (tmp_path / "Proofs.v").write_text(
        "Theorem a_holds : True. Proof. exact I. Qed.\n"
        "Theorem b_holds : True. Admitted.\n"
        "Theorem c_holds : 0 = 0. Proof. reflexivity. Qed.\n"
        "Theorem d_holds : True. Proof. exact I. Qed.\n"
    )
    for names, accepted in (("ad", {"a", "d"}), ("abd", {"a", "d"}), ("ca", {"a"})):
        found = formal.check_proofs(coq, [Theorem(name, "", "proved") for name in names], proofs=tmp_path)
        assert found.checked == accepted and len(found.problems) == len(names) - len(accepted)


def test_an_answer_that_is_not_understood_is_refused():
    assert formal.foreign_assumptions("Closed under the global context\n") == []
    assert formal.foreign_assumptions("Axioms:\nClassical_Prop.classic\n  : forall P : Prop, P \\/ ~ P\n") == []
    assert formal.foreign_assumptions("Axioms:\nloop is assumed to be guarded.\n") and formal.foreign_assumptions("")
