"""Claims and tests, run in a forked process on one copy of the source. Only the forked processes import lvfan.

The unchanged source runs once, to record which statements each instance of a claim and each test executes. A mutant
then meets only those that reach it. What that record misses (a value cached by an earlier instance, a test's own
subprocess) can let a mutant survive, but cannot catch one.
"""

import ast
import compileall
import os
import pickle
import resource
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

FOLDERS = ("lvfan/penalties", "lvfan/conditions")
MEMORY = 6 * 2**30
PYTEST = ["-q", "-p", "no:cacheprovider", "--ignore", "tests/paper/test_faults.py", "--tb=no"]
Finding = tuple[str, str, str]  # the outcome, the claim or test behind it, and a detail
SURVIVED: Finding = "survived", "", ""
_reached: set[str] = set()


@dataclass(frozen=True)
class Unit:
    """One instance of a claim, or one test, as it ran on the unchanged source."""

    name: str
    index: int
    seconds: float
    reached: frozenset[str]  # statements, as file:line
    result: Any = None


@dataclass(frozen=True)
class Record:
    units: list[Unit]
    at_import: frozenset[str]
    libraries: list[str]
    failing: list[str]


def forked(tree: Path, function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's result in a process of its own, or a finding if that process breaks down."""
    with tempfile.TemporaryFile() as channel:
        if not (child := os.fork()):
            try:
                os.chdir(tree)
                sys.path.insert(0, str(tree))
                os.environ["PYTHONPATH"] = str(tree)
                for stream in (1, 2):
                    os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
                resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
                try:
                    result = function(*arguments)
                except Exception as error:
                    result = "crash", "", f"{type(error).__name__}: {error}"
                pickle.dump(result, channel)
                channel.flush()
            finally:
                os._exit(0)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        channel.seek(0)
        if status in (-signal.SIGPROF, -signal.SIGXCPU):
            return "time limit", "", ""
        if status in (-signal.SIGKILL, -signal.SIGTERM) or not (status or channel.peek()):
            raise KeyboardInterrupt  # stopped from outside, which says nothing about the mutant
        return ("crash", "", f"exit status {status}") if status else pickle.load(channel)


def _allow(seconds: float) -> None:
    """End this process once it has used so much more CPU time."""
    signal.setitimer(signal.ITIMER_PROF, seconds)


def _mark(statement: str) -> None:
    _reached.add(statement)


def _taken() -> frozenset[str]:
    reached = frozenset(_reached)
    _reached.clear()
    return reached


def _instrument() -> frozenset[str]:
    """Import the mutated folders with a mark before each statement of a function, which costs far less than tracing.

    Returns the statements that run at import.
    """
    from numba.extending import overload

    overload(_mark)(lambda statement: lambda statement: None)
    files = {str(path.resolve()): str(path) for folder in FOLDERS for path in Path(folder).rglob("*.py")}
    plain = SourceFileLoader.exec_module

    def marked(loader: SourceFileLoader, module: Any) -> None:
        if loader.path not in files:
            return plain(loader, module)
        tree = ast.parse(Path(loader.path).read_bytes())
        for node in {n for f in ast.walk(tree) if isinstance(f, ast.FunctionDef) for n in ast.walk(f)}:
            for field in ("body", "orelse", "finalbody"):
                if isinstance(block := getattr(node, field, None), list):
                    kept = int(isinstance(node, ast.FunctionDef) and ast.get_docstring(node) is not None)
                    marks = [ast.parse(f"_mark('{files[loader.path]}:{s.lineno}')").body[0] for s in block[kept:]]
                    block[kept:] = [s for pair in zip(marks, block[kept:], strict=True) for s in pair]
        module._mark = _mark
        exec(compile(tree, loader.path, "exec"), vars(module))

    SourceFileLoader.exec_module = marked  # type: ignore[method-assign, assignment]
    for file in sorted(files.values()):
        import_module(file.removesuffix(".py").removesuffix("/__init__").replace("/", "."))
    import_module("lvfan.paper.verification")
    return _taken()


def _libraries() -> list[str]:
    """The installed modules now loaded, apart from pytest's plugins, which it must load itself."""
    return [
        name
        for name, module in list(sys.modules.items())
        if "site-packages" in (getattr(module, "__dict__", {}).get("__file__") or "")
        and not any(word in name for word in ("lvfan", "hypothesis", "xdist", "anyio", "__main__"))
    ]


def record_claims(names: list[str]) -> Record:
    at_import = _instrument()
    from lvfan.paper import verification

    units = []
    for id in dict.fromkeys(claim.alias_of or claim.id for claim in verification.select(names)):
        for index in range(verification.instance_count(verification.CLAIMS[id], verification.INSTANCES)):
            start = time.process_time()
            result = verification.run_trials(id, 0, range(index, index + 1))
            units.append(Unit(id, index, time.process_time() - start, _taken(), pickle.dumps(result)))
    return Record(units, at_import, _libraries(), _changed(units, {}))


def _changed(units: list[Unit], results: dict[tuple[str, int], Any]) -> list[str]:
    """The claims whose outcome is not the recorded one, if these results replace those of the unchanged source."""
    from lvfan.paper.verification import CLAIMS, combined

    tallies: dict[str, list[Any]] = {}
    for unit in units:
        tallies.setdefault(unit.name, []).append(results.get((unit.name, unit.index)) or pickle.loads(unit.result))
    return [name for name, parts in tallies.items() if combined(CLAIMS[name], parts).changed]


def try_claims(record: Record, chosen: list[Unit]) -> Finding:
    _allow(20)
    from lvfan.paper.verification import RAN, run_trials

    results = {}
    for unit in chosen:
        _allow(5 + 10 * unit.seconds)
        results[unit.name, unit.index] = result = run_trials(unit.name, 0, range(unit.index, unit.index + 1))
        for check in result[2]:
            if check.failures:
                crashed = check.label == RAN
                return ("crash", unit.name, check.computed) if crashed else ("comparison", unit.name, check.label)
    # No comparison failed, but a claim may have lost all its instances or its counterexample.
    changed = _changed(record.units, results)
    return ("comparison", changed[0], "its outcome changed") if changed else SURVIVED


def warm() -> None:
    """Fill Python's and Numba's caches, which every mutant's copy inherits. Only a mutated file compiles again."""
    import lvfan

    compileall.compile_dir("lvfan", quiet=1)
    lvfan.fit_path([[1.0], [-1.0]], [3.0, -3.0], lvfan.SICA())


def record_tests(paths: list[str]) -> Record:
    import pytest

    at_import, units, failing = _instrument(), [], set()
    from lvfan.engine import rules

    compiled = rules.compiled

    def noting(formulas: Any) -> Any:  # compiled code leaves no marks, so it counts for the whole of its file
        _mark(f"{os.path.relpath(formulas.threshold.__code__.co_filename)}:compiled")
        return compiled(formulas)

    noting.__dict__.update(cache_info=compiled.cache_info, cache_clear=compiled.cache_clear)
    rules.compiled = noting

    class Plugin:
        @pytest.hookimpl(wrapper=True)
        def pytest_runtest_protocol(self, item: Any) -> Iterator[None]:
            nonlocal at_import
            at_import, start = at_import | _taken(), time.process_time() + os.times().children_user
            result = yield
            units.append(Unit(item.nodeid, 0, time.process_time() + os.times().children_user - start, _taken()))
            return result

        def pytest_runtest_logreport(self, report: Any) -> None:
            if report.failed:
                failing.add(report.nodeid)

    if (status := pytest.main([*PYTEST, *paths], [Plugin()])) > 1:
        raise RuntimeError(f"pytest ended with status {status}")
    return Record([unit for unit in units if unit.name not in failing], at_import, _libraries(), sorted(failing))


def try_tests(chosen: list[Unit]) -> Finding:
    import pytest

    from lvfan.paper.verification import RAN

    rank = {unit.name: k for k, unit in enumerate(chosen)}
    findings: list[Finding] = []
    total = int(120 + 10 * sum(unit.seconds for unit in chosen))
    resource.setrlimit(resource.RLIMIT_CPU, (total, total + 1))  # a test's subprocesses inherit this one

    class Plugin:
        @pytest.hookimpl(trylast=True)
        def pytest_collection_modifyitems(self, items: list[Any]) -> None:
            items[:] = sorted((item for item in items if item.nodeid in rank), key=lambda item: rank[item.nodeid])

        def pytest_runtest_logstart(self, nodeid: str) -> None:
            _allow(60 + 10 * chosen[rank[nodeid]].seconds)

        def pytest_exception_interact(self, call: Any, report: Any) -> None:
            error = call.excinfo.value
            compared = isinstance(error, AssertionError | pytest.fail.Exception) and RAN not in str(error)
            findings.append(("tests" if compared else "crash", report.nodeid, type(error).__name__))

    if chosen:
        pytest.main([*PYTEST, "-x", *sorted({unit.name.partition("::")[0] for unit in chosen})], [Plugin()])
    return findings[0] if findings else SURVIVED
