"""Checking the proofs with Coq.

The files are compiled in a temporary folder. A file written here then asks Coq two things of each theorem: that it
proves the statement of its name in its file of statements, and on which axioms it and its example rest.
"""

import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pathlib import Path
from typing import NamedTuple

from lvfan._internal.interrupts import orderly_interrupt
from lvfan.inputs import InputError
from lvfan.paper.theorems import Theorem

PROOFS = Path(__file__).with_name("proofs")

# What the standard library's real numbers rest on, and the excluded middle.
AXIOMS = (
    "Classical_Prop.classic",
    "ClassicalDedekindReals.sig_forall_dec",
    "ClassicalDedekindReals.sig_not_dec",
    "FunctionalExtensionality.functional_extensionality_dep",
)
_INSTALL = {"linux": "sudo apt-get install coq", "darwin": "brew install coq"}


class Coq(NamedTuple):
    command: tuple[str, ...]
    version: str  # such as "Coq 8.16.1"


@dataclass(frozen=True)
class ProofCheck:
    """What one run of Coq established."""

    version: str
    checked: frozenset[str]  # the names of the statements
    problems: tuple[str, ...]  # why each of the others was not accepted


def find_coq() -> Coq:
    """The compiler on the PATH, under its name up to version 8 or its name since."""
    for program, name, *arguments in (("coqc", "Coq"), ("rocq", "Rocq", "compile")):
        if path := shutil.which(program):
            said = subprocess.run([path, *arguments, "--version"], capture_output=True, text=True, check=False)
            if version := re.search(r"version (\S+)", said.stdout):
                return Coq((path, *arguments), f"{'Rocq' if 'Rocq' in said.stdout else name} {version[1]}")
    raise InputError(
        "--formal needs the Coq proof assistant, and found no working coqc or rocq on the PATH; install it with: "
        + _INSTALL.get(sys.platform, "opam install coq")
    )


def _requirements(source: str) -> set[str]:
    lines = re.findall(r"^From Lvfan Require (?:Import |Export )?([\w\s]+)\.", source, re.MULTILINE)
    return {module for line in lines for module in line.split()}


def _results(theorem: Theorem) -> list[str]:
    endings = ["holds", "example"] if theorem.about_any_design else ["holds"]
    return [f"{theorem.name}_{ending}" for ending in endings]


def _audit(name: str, theorems: Sequence[Theorem], homes: dict[str, str]) -> str:
    """Nothing of ours is imported, and the axioms' modules come last, so that no name can be taken for another."""
    modules = [theorem.stated_in for theorem in theorems]
    modules += [homes[result] for theorem in theorems for result in _results(theorem)]
    terms = []
    for theorem in theorems:
        proof, *examples = (f"Lvfan.{homes[result]}.{result}" for result in _results(theorem))
        statement = f"Lvfan.{theorem.stated_in}.{theorem.name}"
        if theorem.about_any_design:
            statement = f"forall n p X, {statement} n p X"
        terms += [f"({proof} : {statement})", *examples]
    return f"""From Lvfan Require {" ".join(dict.fromkeys(modules))}.
From Coq Require {" ".join(dict.fromkeys(axiom.partition(".")[0] for axiom in AXIOMS))}.
Definition everything := ({", ".join(terms)}).
Redirect "{name}" Print Assumptions everything.
"""


def foreign_assumptions(printed: str) -> list[str]:
    """What `Print Assumptions` lists beyond the accepted axioms. Any line that is not understood counts."""
    entries = [line for line in printed.splitlines() if line[:1].strip()] or ["(no answer)"]
    names = [line.partition(" :")[0] for line in entries if line not in ("Axioms:", "Closed under the global context")]
    return [name for name in names if name not in AXIOMS]


def _compile(coq: Coq, folder: Path, needs: dict[str, set[str]], jobs: int) -> Generator[tuple[str, str], None, None]:
    """Compile each module after those it needs, and yield it with its error: "" if there is none."""
    order, errors = TopologicalSorter(needs), dict[str, str]()
    ready: list[str] = []
    running: dict[str, subprocess.Popen[bytes]] = {}
    order.prepare()
    try:
        while order.is_active():
            ready += sorted(order.get_ready())
            if ready and len(running) < jobs:
                module = ready.pop(0)
                errors[module] = next(filter(None, map(errors.get, sorted(needs[module]))), "")
                if not errors[module]:
                    with open(folder / f"{module}.log", "wb") as log:
                        command = [*coq.command, "-q", "-w", "none", "-Q", ".", "Lvfan", f"{module}.v"]
                        running[module] = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
                    continue
            elif module := next((name for name, process in running.items() if process.poll() is not None), ""):
                if status := running.pop(module).returncode:
                    said = " ".join((folder / f"{module}.log").read_text("utf-8", "replace").split())
                    errors[module] = f"{module}.v does not compile: {said[:300] or f'exit status {status}'}"
            else:
                time.sleep(0.02)
                continue
            order.done(module)
            yield module, errors[module]
    finally:
        for process in running.values():
            process.kill()
            process.wait()


def _objections(
    coq: Coq, folder: Path, groups: dict[str, list[Theorem]], homes: dict[str, str], jobs: int
) -> dict[str, str]:
    """Why each group of compiled theorems is not accepted as a whole. A group that is accepted is left out."""
    for name, theorems in groups.items():
        (folder / f"Audit_{name}.v").write_text(_audit(name, theorems, homes), "utf-8")
    objections = {}
    with closing(_compile(coq, folder, {f"Audit_{name}": set() for name in groups}, jobs)) as compiled:
        for module, error in compiled:
            name = module.removeprefix("Audit_")
            if error or (foreign := foreign_assumptions((folder / f"{name}.out").read_text("utf-8"))):
                objections[name] = error or f"it assumes {', '.join(foreign)}"
    return objections


def check_proofs(
    coq: Coq,
    theorems: Sequence[Theorem],
    jobs: int = 1,
    progress: Callable[[int, int, str], None] = lambda done, total, label: None,
    proofs: Path = PROOFS,
) -> ProofCheck:
    """Compile what these theorems need, on `jobs` cores, and accept each that rests on the classical axioms alone."""
    sources = {path.stem: path.read_text("utf-8") for path in proofs.glob("*.v")}
    declared = re.compile(r"^(?:Theorem|Example) (\w+)", re.MULTILINE)
    homes = {name: module for module, source in sources.items() for name in declared.findall(source)}
    problems = {t.name: f"{name} is missing" for t in theorems for name in _results(t) if name not in homes}
    present = [theorem for theorem in theorems if theorem.name not in problems]
    needs: dict[str, set[str]] = {}
    pending = [homes[result] for theorem in present for result in _results(theorem)]
    pending += [theorem.stated_in for theorem in present]
    while pending:
        if (module := pending.pop()) not in needs:
            needs[module] = _requirements(sources[module]) & sources.keys()
            pending += needs[module]
    with orderly_interrupt(), tempfile.TemporaryDirectory(prefix="lvfan-proofs-") as name:
        folder = Path(name)
        for module in needs:
            (folder / f"{module}.v").write_text(sources[module], "utf-8")
        steps = len(needs) + 1
        with closing(_compile(coq, folder, needs, jobs)) as compiled:
            for done, (module, error) in enumerate(compiled, 1):
                progress(done, steps, f"Coq: {module}")
                if error:
                    problems |= {t.name: error for t in present if module in map(homes.get, _results(t))}
        built = [theorem for theorem in present if theorem.name not in problems]
        # One audit of all costs little more than that of one. They are audited apart only to say which is at fault.
        if len(built) < 2 or _objections(coq, folder, {"all": built}, homes, jobs):
            problems |= _objections(coq, folder, {theorem.name: [theorem] for theorem in built}, homes, jobs)
        progress(steps, steps, "Coq: axioms")
    reasons = tuple(f"{t.name}: {problems[t.name]}" for t in theorems if t.name in problems)
    return ProofCheck(coq.version, frozenset(t.name for t in theorems) - problems.keys(), reasons)
