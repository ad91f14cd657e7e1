"""Running claims, and turning their checks into outcomes."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, product
from typing import Literal, TypeAlias

from lvfan import inputs
from lvfan.paper import claims, selfcheck
from lvfan.paper.formal import ProofCheck, check_proofs, find_coq
from lvfan.paper.ledger import Check, Claim, Ledger, Status
from lvfan.paper.theorems import THEOREM_OF
from lvfan.results import Result
from lvfan.simulation.replicates import Runner, generator
from lvfan.symbolic.deadline import untimed

CLAIMS = claims.CLAIMS | selfcheck.SELF_CHECKS
INSTANCES = 100
RAN = "the trial ran to its end"
_DRAWS = 50  # attempts at each instance to meet the hypothesis
_CLAIMS, _CHUNK = 4, 100  # to a task: claims, and requested instances of each

Tally: TypeAlias = tuple[int, int, list[Check]]  # the instances that met the hypothesis, those drawn, and the checks


@dataclass(frozen=True)
class ClaimOutcome:
    claim: Claim
    instances: int  # that met the hypothesis
    drawn: int
    checks: tuple[Check, ...]

    @property
    def failed(self) -> bool:
        return any(check.failures for check in self.checks)

    @property
    def crashed(self) -> bool:
        return any(check.failures for check in self.checks if check.label == RAN)

    @property
    def status(self) -> Status:
        """What the checks say of the paper: nothing, if the trial crashed or a claim of lvfan's own failed."""
        if self.crashed or (self.failed and self.claim.kind != "paper"):
            return "inconclusive"
        if self.claim.instead:
            countered = any(check.refutes for check in self.checks) and not self.failed
            return ("refuted" if self.claim.expected == "refuted" else "corrected") if countered else "inconclusive"
        return "refuted" if self.failed else "confirmed" if self.instances and self.checks else "inconclusive"

    @property
    def changed(self) -> bool:
        return self.status != self.claim.expected


@dataclass(frozen=True)
class Verification(Result):
    outcomes: tuple[ClaimOutcome, ...]
    seed: int
    instances: int
    proofs: ProofCheck | None = None  # if Coq was run

    def formal(self, claim: Claim) -> Literal["checked", "unchecked"] | None:
        """Whether this run checked the claim's proof; None if it has none."""
        if claim.id not in THEOREM_OF:
            return None
        return "checked" if self.proofs and THEOREM_OF[claim.id].name in self.proofs.checked else "unchecked"

    @property
    def as_recorded(self) -> bool:
        return not self.changed and not (self.proofs and self.proofs.problems)

    @property
    def changed(self) -> list[ClaimOutcome]:
        return [outcome for outcome in self.outcomes if outcome.changed]


def select(names: Sequence[str]) -> list[Claim]:
    """A name stands for its claim and for the remarks on it: theorem-2 includes theorem-2-proof."""
    chosen = set()
    for name in names:
        wanted = name.lower().replace("_", "").replace("-", "").replace(" ", "")
        found = {id for id in CLAIMS if any("".join(id.split("-")[:k]) == wanted for k in range(1, id.count("-") + 2))}
        if not found:
            raise inputs.InputError(f"unknown claim {name!r}; `lvfan verify --list` shows them all")
        chosen |= found
    return [claim for id, claim in CLAIMS.items() if id in chosen or not names]


def instance_count(claim: Claim, instances: int) -> int:
    return math.ceil(claim.share * instances) if claim.method == "random instances" else 1


@untimed()
def run_trials(id: str, seed: int, indices: range) -> Tally:
    claim = CLAIMS[id]
    ledger = Ledger()
    met = drawn = 0
    for index in indices:
        rng = generator(seed, id, index)
        for _ in range(_DRAWS if claim.method == "random instances" else 1):
            drawn += 1
            try:
                if claim.trial(rng, ledger):
                    met += 1
                    break
            except Exception as error:  # one claim's breakdown must not hide the outcome of the others
                ledger.expect(RAN, False, f"{type(error).__name__}: {error}")
                break
    return met, drawn, list(ledger.checks.values())


def combined(claim: Claim, tallies: Sequence[Tally]) -> ClaimOutcome:
    met, drawn, checks = zip(*tallies, strict=True)
    ledger = Ledger()
    for check in chain(*checks):
        ledger.add(check)
    return ClaimOutcome(claim, sum(met), sum(drawn), tuple(ledger.checks.values()))


def _run_batch(batch: dict[str, range], seed: int) -> dict[str, Tally]:
    return {id: run_trials(id, seed, indices) for id, indices in batch.items()}


def _batches(chosen: Sequence[Claim], instances: int) -> list[dict[str, range]]:
    """The instances of each task. The claims that are not random go together, since they share SymPy's derivations."""
    batches = [{claim.id: range(1) for claim in chosen if claim.method != "random instances"}]
    random = [claim for claim in chosen if claim.method == "random instances"]
    for first, done in product(range(0, len(random), _CLAIMS), range(0, instances, _CHUNK)):
        ends = done, min(done + _CHUNK, instances)
        group = random[first : first + _CLAIMS]
        batches.append({claim.id: range(*(instance_count(claim, end) for end in ends)) for claim in group})
    return [batch for batch in batches if batch]


def verify(
    names: Sequence[str] = (),
    seed: int = 0,
    instances: int = INSTANCES,
    runner: Runner | None = None,
    formal: bool = False,
) -> Verification:
    chosen = select(names)
    seed = inputs.as_count(seed, "seed", 0)
    instances = inputs.as_count(instances, "instances")
    runner = runner or Runner()
    proofs = None
    if formal:
        theorems = list(dict.fromkeys(THEOREM_OF[claim.id] for claim in chosen if claim.id in THEOREM_OF))
        jobs = runner.jobs if runner.jobs > 0 else os.cpu_count() or 1
        proofs = check_proofs(find_coq(), theorems, jobs, runner.progress)
    distinct = [CLAIMS[id] for id in dict.fromkeys(claim.alias_of or claim.id for claim in chosen)]
    results = runner.run([(next(iter(batch)), _run_batch, (batch, seed)) for batch in _batches(distinct, instances)])
    outcomes = []
    for claim in chosen:
        id = claim.alias_of or claim.id
        outcomes.append(combined(claim, [result[id] for result in results if id in result]))
    return Verification(tuple(outcomes), seed, instances, proofs)
