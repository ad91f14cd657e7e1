"""What a claim is, and the record of the checks that decide it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal, TypeAlias

import numpy as np

Kind: TypeAlias = Literal["paper", "addition", "self-check"]
Method: TypeAlias = Literal["symbolic", "exact counterexample", "random instances"]
Status: TypeAlias = Literal["confirmed", "corrected", "refuted", "inconclusive"]
Real: TypeAlias = float | np.floating | Fraction


@dataclass(frozen=True)
class Check:
    """One comparison. Over many instances, the values shown are those of the closest call."""

    label: str
    computed: str = ""
    theory: str = ""
    count: int = 1
    failures: int = 0
    slack: float = np.inf
    refutes: bool = False  # it passes when the paper's statement is shown to be false


def _shown(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


@dataclass
class Ledger:
    checks: dict[str, Check] = field(default_factory=dict)

    def add(self, check: Check) -> None:
        if earlier := self.checks.get(check.label):
            shown = min(earlier, check, key=lambda c: (not c.failures, c.slack))
            check = replace(shown, count=earlier.count + check.count, failures=earlier.failures + check.failures)
        self.checks[check.label] = check

    def expect(self, label: str, ok: object, computed: object = "", theory: object = "") -> None:
        self.add(Check(label, _shown(computed), _shown(theory), failures=int(not ok)))

    def same(self, label: str, computed: object, theory: object) -> None:
        self.expect(label, computed == theory, computed, theory)

    def counterexample(self, label: str, ok: object, computed: object = "", theory: object = "") -> None:
        self.add(Check(label, _shown(computed), _shown(theory), failures=int(not ok), refutes=True))

    def at_most(self, label: str, computed: Real, bound: Real, *, strictly: bool = False) -> None:
        ok = computed < bound if strictly else computed <= bound
        theory = f"{'<' if strictly else '≤'} {_shown(float(bound))}"
        slack = (float(bound) - float(computed)) / (abs(float(bound)) or 1.0) if np.isfinite(float(bound)) else np.inf
        self.add(Check(label, _shown(float(computed)), theory, failures=int(not ok), slack=slack))

    def above(self, label: str, computed: Real, bound: float) -> None:
        slack = float(computed - bound)
        self.add(Check(label, _shown(float(computed)), f"> {bound:g}", failures=int(not computed > bound), slack=slack))

    def close(
        self, label: str, computed: object, theory: object, tolerance: float = 1e-9, scale: float | None = None
    ) -> None:
        """Equal to within `tolerance` of `scale`, which by default is the largest theoretical value."""
        found, true = map(np.ravel, np.broadcast_arrays(np.array(computed, float), np.array(theory, float)))
        if not true.size:
            return
        with np.errstate(invalid="ignore"):
            gaps = np.where(found == true, 0.0, np.abs(found - true))
        size = float(np.abs(true[np.isfinite(true)]).max(initial=0.0)) if scale is None else scale
        k = int(np.argmax(gaps))
        failures = int(not gaps[k] <= tolerance * size)
        self.add(Check(label, _shown(found[k]), _shown(true[k]), failures=failures, slack=-gaps[k] / (size or 1.0)))


Trial: TypeAlias = Callable[[np.random.Generator, Ledger], bool]


@dataclass(frozen=True)
class Claim:
    """A statement. Its trial makes checks, and returns whether its instance met the hypothesis."""

    id: str
    cites: str
    statement: str
    trial: Trial
    kind: Kind
    share: float  # of the requested number of instances
    section: str = "Self-checks: lvfan's verdicts against exact references"
    gist: str = ""  # the statement in at most 33 characters
    formula: str = ""  # LaTeX, in the subset that Matplotlib typesets
    method: Method = "random instances"
    expected: Status = "confirmed"
    instead: str = ""  # what does hold, if the statement does not
    alias_of: str | None = None  # the self-check whose outcome it shares


CLAIMS: dict[str, Claim] = {}
SELF_CHECKS: dict[str, Claim] = {}


@dataclass(frozen=True)
class Section:
    heading: str

    def claim(
        self,
        id: str,
        cites: str,
        gist: str,
        statement: str,
        formula: str,
        method: Method = "random instances",
        *,
        expected: Status = "confirmed",
        instead: str = "",
        share: float = 1.0,
        addition: bool = False,
    ) -> Callable[[Trial], Trial]:
        """Register a statement of the paper or, with `addition`, a mathematical one of our own."""

        def register(trial: Trial) -> Trial:
            kind: Kind = "addition" if addition else "paper"
            described = Claim(id, cites, statement, trial, kind, share, self.heading, gist, formula)
            CLAIMS[id] = replace(described, method=method, expected=expected, instead=instead)
            return trial

        return register


def self_check(id: str, cites: str, statement: str, share: float) -> Callable[[Trial], Trial]:
    """Register a statement about lvfan's public behaviour."""

    def register(trial: Trial) -> Trial:
        SELF_CHECKS[id] = Claim(id, cites, statement, trial, "self-check", share)
        return trial

    return register
