"""The parts of benchmarks/mutants.py on which its rates rest."""

import os
from importlib import import_module
from pathlib import Path

import pytest

pytest.importorskip("cosmic_ray")
pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="the benchmark needs fork")

SOURCE = '''LIMIT = 1


def f(x: int | None = 2) -> int | None:
    """x + 3"""
    if x:
        return (x
                + 4)
'''


@pytest.fixture(autouse=True)
def benchmarks(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")


def test_mutants_skip_annotations_and_know_their_statement(tmp_path):
    (tmp_path / "f.py").write_text(SOURCE)
    mutants = import_module("mutation.population").population(tmp_path, ["f.py"])
    assert {(mutant.line, mutant.statement(SOURCE)) for mutant in mutants} == {(1, 0), (4, 0), (6, 6), (8, 7)}
    changes = [mutant.describe(SOURCE, mutant.apply(SOURCE)) for mutant in mutants]
    assert [change["mutated"].count("int | None") for change in changes if "def" in change["original"]] == [2, 2]


def test_the_default_tests_exist():
    for name in import_module("mutants").TESTS:
        path, _, test = name.partition("::")
        path = Path(__file__).parents[1] / path
        assert f"def {test}(" in path.read_text(encoding="utf-8") if test else path.exists()


def test_a_crash_and_an_endless_loop_are_told_apart(tmp_path):
    runs = import_module("mutation.runs")

    def endless():
        runs._allow(0.05)
        while True:
            pass

    assert runs.forked(tmp_path, endless)[0] == "time limit"
    assert runs.forked(tmp_path, divmod, 1, 0)[0] == "crash"
    assert runs.forked(tmp_path, divmod, 7, 2) == (3, 1)
