"""How many errors planted by a machine do `lvfan verify` and the tests catch?

cosmic-ray lists every mutant of lvfan/penalties and lvfan/conditions, and a seeded uniform sample of them is tried on
copies of the source. Each result is written as it comes, and the same command resumes a run while the source is
unchanged. A larger --size extends the sample. Needs the `mutants` extra, and a system with fork.
"""

import argparse
import gc
import hashlib
import json
import os
import pickle
import random
import shutil
import sys
import tempfile
import tomllib
import warnings
from bisect import bisect
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from itertools import accumulate
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from mutation import runs
from mutation.population import Mutant, population
from mutation.runs import Record, Unit

ROOT = Path(__file__).resolve().parents[1]
COPIED = ("lvfan", "tests", "docs", "verify", "figures", "benchmarks", "README.md", "pyproject.toml")
TESTS = [  # those aimed at the mutated folders, wherever they are filed
    "tests/conditions",
    "tests/penalties",
    "tests/paper/test_claims.py",
    "tests/engine/test_early_bounds.py",
    "tests/losses/test_huber.py::test_the_verdict_can_fail_or_stay_open",
    "tests/losses/test_huber.py::test_what_it_cannot_do_is_named",
    "tests/selection/test_likelihood_verdict.py",
    "tests/selection/test_ridge.py",
    "tests/symbolic/test_narrow_features.py",
    "tests/tables/test_labels.py",
    "tests/cli/test_check.py",
    "tests/cli/test_global.py",
    "tests/test_inputs.py",
    "tests/test_promises.py",
]
HEAD_START = 1.5  # seconds of the claims' instances that run before the tests
OUTCOMES = {
    "comparison": "caught first by a comparison in verify",
    "tests": "caught first by an assertion in a test",
    "crash": "caught first by a crash",
    "time limit": "caught first by the time limit",
    "survived": "survived",
}
Row = dict[str, Any]


def snapshot() -> Path:
    """A folder named after the contents of the source, with a copy of it in `tree`."""
    paths = sorted(
        path.relative_to(ROOT)
        for name in COPIED
        for path in (ROOT / name, *(ROOT / name).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts and path.name != "left_out.toml"
    )
    contents = {path: (ROOT / path).read_bytes() for path in paths}
    digest = hashlib.sha256(repr([(str(path), data) for path, data in contents.items()]).encode()).hexdigest()
    work = Path(tempfile.gettempdir()).resolve() / f"lvfan-mutants-{digest[:12]}"
    for path, data in contents.items():
        if not (copy := work / "tree" / path).exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(data)
    return work


def recorded(work: Path, function: Callable[[list[str]], Record], names: list[str]) -> Record:
    path = work / f"{function.__name__}-{hashlib.sha256(repr(names).encode()).hexdigest()[:8]}.pickle"
    if not path.exists():
        print(f"Running the unchanged source once, for {path}", file=sys.stderr)
        record = runs.forked(work / "tree", function, names)
        if not isinstance(record, Record):
            sys.exit(f"The unchanged source does not run: {record}")
        path.write_bytes(pickle.dumps(record))
    return pickle.loads(path.read_bytes())


def reaching(record: Record, file: str, statement: int, successes: Counter[str]) -> list[Unit]:
    """What executes a statement, in turns of equal CPU time. Longer turns go to what has caught mutants of this
    file, and to what spends its time in this file. A statement that runs at import counts for everything."""
    marks = {f"{file}:{statement}", f"{file}:compiled"}
    everything = not statement or marks & record.at_import
    spent: dict[str, float] = {}
    turns = []
    for unit in record.units:
        if everything or marks & unit.reached:
            focus = (0.1 + sum(mark.startswith(file) for mark in unit.reached)) / (10 + len(unit.reached))
            spent[unit.name] = spent.get(unit.name, 0.0) + unit.seconds
            turns.append((spent[unit.name] / focus / (1 + 3 * successes[unit.name]), unit))
    return [unit for _, unit in sorted(turns, key=lambda turn: turn[0])]


@dataclass(frozen=True)
class Bench:
    work: Path
    out: Path
    names: list[str]
    claims: Record
    tests: Record | None

    @property
    def test_count(self) -> int:
        """A survivor is tried again when there are more tests."""
        return len(self.tests.units) if self.tests else 0

    def results(self) -> dict[str, Row]:
        """The latest result of each mutant, for this source and these claims."""
        rows = map(json.loads, self.out.read_text(encoding="utf-8").split("\n")[:-1]) if self.out.exists() else ()
        rows = (row for row in rows if (row["source"], row["claims"]) == (self.work.name, self.names))
        return {row["id"]: row for row in rows if self.tests or not row["tested"]}

    def judge(self, mutant: Mutant) -> Row:
        source = (self.work / "tree" / mutant.file).read_text(encoding="utf-8")
        mutated = mutant.apply(source)
        statement = mutant.statement(source)
        earlier = self.results()
        successes = Counter(row["by"] for row in earlier.values() if row["file"] == mutant.file)
        instances = [] if mutant.id in earlier else reaching(self.claims, mutant.file, statement, successes)
        tests = reaching(self.tests, mutant.file, statement, successes) if self.tests else []
        reached = bool(tests or reaching(self.claims, mutant.file, statement, successes))
        first = bisect(list(accumulate(unit.seconds for unit in instances)), HEAD_START) if tests else len(instances)
        stages: list[tuple[Any, ...]] = [(runs.try_claims, self.claims, instances[:first])]
        if tests:
            stages.append((runs.try_tests, tests))
        if instances[first:]:
            stages.append((runs.try_claims, self.claims, instances))
        start = sum(os.times()[2:4])
        with tempfile.TemporaryDirectory(dir=self.work) as folder:
            tree = Path(folder)
            stale = shutil.ignore_patterns(f"{Path(mutant.file).stem}.cpython*.pyc")
            shutil.copytree(self.work / "tree", tree, ignore=stale, dirs_exist_ok=True)
            (tree / mutant.file).write_text(mutated, encoding="utf-8")
            findings = (runs.forked(tree, *stage) for stage in stages)
            finding = next((found for found in findings if found != runs.SURVIVED), runs.SURVIVED)
        return {
            **mutant.describe(source, mutated),
            **dict(zip(("outcome", "by", "detail"), finding, strict=True)),
            "reached": reached,
            "tested": self.test_count,
            "seconds": round(sum(os.times()[2:4]) - start, 2),
            "source": self.work.name,
            "claims": self.names,
        }

    def run(self, sample: list[Mutant], jobs: int) -> list[Row]:
        rows = self.results()
        survivors = [row for row in without_left_out(list(rows.values())) if row["outcome"] == "survived"]
        untested = {row["id"] for row in survivors if row["tested"] < self.test_count}
        todo = [mutant for mutant in sample if mutant.id not in rows or mutant.id in untested]
        libraries = self.claims.libraries + (self.tests.libraries if self.tests else [])
        with warnings.catch_warnings(action="ignore"):
            for name in libraries if todo else ():  # once, for every fork
                with suppress(Exception):
                    import_module(name)
        gc.freeze()
        pool = ProcessPoolExecutor(jobs, get_context("fork"), _adopt, (self,))
        try:
            for k, future in enumerate(as_completed([pool.submit(_judge, mutant) for mutant in todo]), 1):
                row = future.result()
                rows[row["id"]] = row
                with self.out.open("a", encoding="utf-8") as file:
                    file.write(json.dumps(row, ensure_ascii=False) + "\n")
                print(f"{k}/{len(todo)} {row['id']}: {row['outcome']} {row['by']}", file=sys.stderr)
        finally:
            pool.shutdown(cancel_futures=True)
        return [rows[mutant.id] for mutant in sample]


def _adopt(bench: Bench) -> None:
    global _bench
    _bench = bench


def _judge(mutant: Mutant) -> Row:
    return _bench.judge(mutant)


def rate(rows: list[Row]) -> str:
    """The share that is caught, with the exact (Clopper–Pearson) 95 % interval."""
    from scipy.stats import binomtest

    if not rows:
        return "no mutants"
    test = binomtest(sum(row["outcome"] != "survived" for row in rows), len(rows))
    low, high = test.proportion_ci()
    return f"{test.k} of {test.n}: {100 * test.statistic:.1f} % ({100 * low:.1f} to {100 * high:.1f})"


def without_left_out(rows: list[Row]) -> list[Row]:
    def key(row: Row) -> tuple[Any, ...]:
        return row["file"], row["original"], row["mutated"], row.get("repeat", 0)

    listed = tomllib.loads((ROOT / "benchmarks/mutation/left_out.toml").read_text(encoding="utf-8"))
    left_out = {key(entry) for entry in listed.get("mutant", [])}
    return [row for row in rows if key(row) not in left_out]


def report(rows: list[Row], tested: bool) -> None:
    kept = without_left_out(rows)
    for row in sorted(kept, key=lambda row: row["id"]):
        if row["outcome"] == "survived":
            why = "" if row["reached"] else ", as nothing that was run executes it"
            print(f"{row['id']} survived{why}\n  - {row['original']}\n  + {row['mutated']}")
    print(
        "\n| | the whole sample | without those that change only wording or nothing (model-labelled) |\n|---|---|---|"
    )
    table: dict[str, Callable[[list[Row]], Any]] = {
        label: lambda rows, outcome=outcome: sum(row["outcome"] == outcome for row in rows)
        for outcome, label in OUTCOMES.items()
        if tested or outcome != "tests"
    }
    table[f"{'verify and the tests' if tested else 'verify'} (95 % interval)"] = rate
    table["among those that do not crash"] = lambda rows: rate([row for row in rows if row["outcome"] != "crash"])
    for label, cell in table.items():
        print(f"| {label} | {cell(rows)} | {cell(kept)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the sample; verify keeps its default seed")
    parser.add_argument("--size", type=int, default=300)
    parser.add_argument("--files", nargs="+", default=runs.FOLDERS, help="files or folders, such as lvfan/penalties")
    parser.add_argument("--claims", nargs="+", default=[], help="only these claims: quicker, and a lower bound")
    parser.add_argument("--tests", nargs="*", help=f"the files or folders of tests; by default {' '.join(TESTS)}")
    parser.add_argument("--verify-only", action="store_true", help="leave the tests out")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--out", type=Path, help="the JSON-lines file of results; by default beside the copy")
    options = parser.parse_args()
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

    work = snapshot()
    os.environ["NUMBA_CACHE_DIR"] = str(work)  # so that mutants' compiled code does not crowd out the user's
    tree = work / "tree"
    paths = sorted(path.relative_to(tree) for folder in runs.FOLDERS for path in (tree / folder).rglob("*.py"))
    if unknown := [name for name in options.files if not any(path.is_relative_to(name) for path in paths)]:
        parser.error(f"{unknown[0]} is not a file or folder of {' or '.join(runs.FOLDERS)}")
    mutants = population(tree, [str(path) for path in paths if any(map(path.is_relative_to, options.files))])
    random.Random(options.seed).shuffle(mutants)

    with ProcessPoolExecutor(options.jobs, get_context("fork")) as pool:
        if not options.verify_only:
            recording = pool.submit(recorded, work, runs.record_tests, options.tests or TESTS)
        claims = pool.submit(recorded, work, runs.record_claims, options.claims).result()
        tests = None if options.verify_only else recording.result()
        pool.submit(runs.forked, tree, runs.warm).result()
    if claims.failing:
        sys.exit(f"verify objects to the unchanged source: {', '.join(claims.failing)}")
    for name in tests.failing if tests else ():
        print(f"Not used, since it fails on the unchanged source: {name}")
    bench = Bench(work, options.out or work / "results.jsonl", options.claims, claims, tests)
    print(f"Results go to {bench.out}", file=sys.stderr)
    rows = bench.run(mutants[: options.size], options.jobs)
    report(rows, bool(tests))
    seconds = sum(row["seconds"] for row in rows)
    print(f"\n{len(rows)} of {len(mutants)} mutants, seed {options.seed}; {seconds:.0f} s of CPU time.")


if __name__ == "__main__":
    main()
