"""A verifier that can fail: each fault below is wrapped around a public function or method, and claims must object.

A crash does not count: a comparison has to fail. No fault depends on how the function is written.
"""

import inspect
import sys
from dataclasses import replace

import pytest

import lvfan
from lvfan import MCP, SICA, Penalty, conditions, symbolic
from lvfan.paper import verification
from lvfan.paper.verification import CLAIMS
from lvfan.recovery import sirs
from lvfan.symbolic.sica import example_1_product


def returning(change):
    """A fault that changes the result."""
    return lambda right: lambda *arguments, **options: change(right(*arguments, **options))


def times(factor):
    return returning(lambda result: result * factor)


def with_fields(**changes):
    return returning(lambda r: replace(r, **{name: change(getattr(r, name)) for name, change in changes.items()}))


def given(**changes):
    """A fault that changes arguments, so that the function rightly answers another question."""

    def wrap(right):
        def wrong(*arguments, **options):
            call = inspect.signature(right).bind(*arguments, **options)
            call.apply_defaults()
            call.arguments.update({name: change(call.arguments[name]) for name, change in changes.items()})
            return right(*call.args, **call.kwargs)

        return wrong

    return wrap


def holding(verdict):
    return replace(verdict, status="holds")


def at_a_tie(verdict):
    return holding(verdict) if verdict.value == verdict.bound else verdict


def more(value):
    return value and 1.01 * value


def stretched(optimal):
    intervals = [(low, 1.01 * high) for low, high in optimal.intervals]
    return replace(optimal, a_opt=1.01 * optimal.a_opt, intervals=intervals)


def doubled(*ids):
    """Steps of a derivation."""
    return with_fields(steps=lambda all: tuple(replace(s, value=2 * s.value) if s.id in ids else s for s in all))


def lenient(right):
    def wrong(*arguments, **options):
        try:
            return right(*arguments, **options)
        except lvfan.InputError:
            return None

    return wrong


def moved_threshold(formulas):
    return formulas._replace(threshold=lambda z, *rest: formulas.threshold(z * (1 + 1e-6), *rest))


CONDITION_1 = "condition-1-sica condition-1-scad condition-1-mcp condition-1-l1 condition-1-log"
LIKELIHOODS = "theorem-1-logistic theorem-1-poisson theorem-1-efron theorem-1-breslow"
THEOREM_4 = "theorem-4-sica theorem-4-scad theorem-4-mcp theorem-4-l1 theorem-4-log"
local = conditions.local_minimizer

# name: a function, or a class and an attribute; what makes a faulty one of it; and every claim that must notice
FAULTS = {
    "ρ too large": ((Penalty, "rho"), times(1.01), "eq-7-8 eq-9 eq-10 log-link eq-7-8-intervals condition-1-subclass"),
    "ρ′ too large": ((Penalty, "derivative"), times(1.01), f"{CONDITION_1} eq-11"),
    "ρ′ too far out": ((Penalty, "derivative"), given(t=lambda t: t * 1.01), "eq-40 condition-1-shapes"),
    "ρ̄ without its sign": ((Penalty, "signed_derivative"), returning(abs), "eq-17"),
    "κ halved": ((Penalty, "max_concavity"), times(0.5), "eq-12 eq-7-8"),
    "a formula's κ too small": ((symbolic.FormulaPenalty, "max_concavity"), times(0.99), "condition-1-formula"),
    "any formula accepted": (symbolic.penalty, lambda right: lambda text, **more: more and right(text, **more), "condition-1-formula"),
    "any a accepted": ((MCP, "__init__"), lenient, "condition-1-ranges"),
    "thresholding at a larger λ": ((Penalty, "threshold"), given(lam=lambda lam: 1.1 * lam), "eq-5 eq-5-arrays a0 mcp-continuity"),
    "the solvers' rule slightly off": ((MCP, "formulas"), moved_threshold, "eq-5-steps eq-5-ties"),
    "(9) derived wrongly": (symbolic.derive_sica, doubled("homotopy", "a0", "a_opt"), "eq-9 a0 example-1-formula"),
    "(29) worked out wrongly": (example_1_product, times(2), "example-1-cut-off"),
    "the spark one too large": (conditions.spark, with_fields(lower=lambda k: k + 1), "spark spark-units spark-doubt"),
    "a longer L2 solution": (lvfan.minimum_l2, times(1.01), "proposition-1"),
    "(19) always met": (local, with_fields(inactive=holding), f"theorem-1 eq-31-32 theorem-1-edges {LIKELIHOODS}"),
    "(20) always met": (local, with_fields(curvature=holding), "theorem-1 eq-33 theorem-1-verdicts"),
    "the Hessian always definite": (local, with_fields(second_order=holding), "theorem-1-second-order theorem-1-open"),
    "(18) always met": (local, with_fields(stationarity=holding), "theorem-1 theorem-1-stationary theorem-1-separable"),
    "(19) met at a tie": (local, with_fields(inactive=at_a_tie), "theorem-1-ties"),
    "no rounding": (local, with_fields(second_order=lambda v: replace(v, rounding=0.0)), "theorem-1-collinear"),
    "ties taken for Breslow's": (local, given(ties=lambda _: "breslow"), "theorem-1-efron"),
    "Λ left out of (18)": (conditions.oracle_estimate, given(scale=lambda _: 1), "eq-21 eq-31-shrinkage"),
    "(18) solved beyond the proof's λ": (conditions.oracle_estimate, given(scale=more), "theorem-2-path"),
    "an unfavourable λ": (conditions.assess, with_fields(lam=lambda lam: lam / 5), "theorem-1-lambda"),
    "the proof's limit too large": (conditions.assess, with_fields(proof_limit=more), "theorem-2-proof"),
    "every line of a report met": (conditions.assess, with_fields(conditions=lambda all: {key: holding(v) for key, v in all.items()}), "theorem-2-check"),
    "a bound above the minimum": (conditions.global_minimizer, with_fields(lower_bound=more), "eq-4-global"),
    "(22) always met": (conditions.recoverable, returning(holding), "theorem-2 theorem-2-smaller-a"),
    "the centre of V_ε": (conditions.recoverable, given(eps=lambda _: 0), "theorem-2-box theorem-2-verdicts"),
    "the largest ε too large": (conditions.largest_eps, returning(more), "theorem-2-eps"),
    "(23) always met": (conditions.irrepresentable, returning(holding), "eq-23"),
    "(23) not strict": (conditions.irrepresentable, given(strict=lambda _: False), "eq-27 theorem-3-tie"),
    "a singular Q accepted": (conditions.irrepresentable, lenient, "theorem-2-singular"),
    "the sharp test always met": (conditions.sharp_recoverable, returning(holding), "theorem-2-sharp theorem-2-sharp-slope"),
    "the sharp value too large": (conditions.sharp_recoverable, with_fields(value=more), "theorem-2-sharp-ties theorem-2-sharp-near theorem-2-sharp-wide"),
    "a_opt too large": (conditions.optimal_a, returning(stretched), "theorem-3 theorem-3-remark theorem-3-isolated theorem-3-proof theorem-3-ranges example-1"),
    "a_opt too small": (conditions.optimal_a, with_fields(a_opt=lambda a: a / 2), "example-1-lower-bound"),
    "too small a λ": (conditions.weak_oracle, with_fields(lam_lower=lambda lam: lam and lam / 2), THEOREM_4),
    "too large a probability": (conditions.weak_oracle, with_fields(probability=more), "theorem-4-tail"),
    "the sharper bound for less noise": (conditions.weak_oracle, given(sigma=lambda sigma: 0.7 * sigma), "theorem-4-sharper"),
    "one nonzero too many guaranteed": (conditions.recoverable_sparsity, with_fields(guaranteed=lambda s: s + 1), "global-recovery"),
    "a failing signal without its signs": (conditions.recoverable_sparsity, with_fields(failing_signal=abs), "l1-failure"),
    "c₀ moved": (conditions.weak_oracle, given(c0=lambda c0: c0 and 0.99 * c0), "section-4-3 theorem-4-formula"),
    "σ overrated": (conditions.weak_oracle, given(sigma=lambda sigma: 1.05 * sigma), "theorem-4-constants theorem-4-search theorem-4-ties"),
    "SIRS with another a": (sirs.step, given(penalty=lambda penalty: SICA(penalty.a + 1)), "eq-41 sirs-descent"),
    "SIRS weights too large": (sirs.weight, times(1.01), "eq-41-weight"),
    "SIRS leaves the constraint": (sirs.step, times(0.99), "proposition-2-a proposition-2-b proposition-2-c"),
}  # fmt: skip


def plant(monkeypatch, target, fault):
    """A function is replaced under every name that lvfan has for it."""
    if isinstance(target, tuple):
        monkeypatch.setattr(*target, fault(getattr(*target)))
        return
    wrong = fault(target)
    for module in [module for name, module in sys.modules.items() if name.partition(".")[0] == "lvfan"]:
        for name in [name for name, value in vars(module).items() if value is target]:
            monkeypatch.setattr(module, name, wrong)


def objects(id):
    """Whether a comparison fails on the instances of a default run, of which the first objection spares the rest."""
    claim = CLAIMS[id]
    for index in range(verification.instance_count(claim, verification.INSTANCES)):
        outcome = verification.combined(claim, [verification.run_trials(id, 0, range(index, index + 1))])
        if outcome.failed and not outcome.crashed:
            return outcome.changed
    return False


@pytest.fixture(autouse=True)
def derived_beforehand():
    """The derivation is cached, so it must not be made under a fault."""
    symbolic.derive_sica()


@pytest.mark.parametrize("name", FAULTS)
def test_verify_catches(name, monkeypatch):
    target, fault, claims = FAULTS[name]
    plant(monkeypatch, target, fault)
    assert [id for id in claims.split() if not objects(id)] == []


@pytest.mark.parametrize("fault", [times(1), returning(lambda result: result.no_such_field)])
def test_neither_the_right_answer_nor_a_crash_is_an_objection(fault, monkeypatch):
    plant(monkeypatch, lvfan.basis_pursuit, fault)
    assert not objects("eq-27")


def test_every_claim_has_a_fault_that_it_catches():
    covered = {id for *_, claims in FAULTS.values() for id in claims.split()}
    assert covered == {claim.alias_of or id for id, claim in CLAIMS.items()}
