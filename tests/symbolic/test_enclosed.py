"""Formulas against mpmath and closed forms, with features too narrow for any grid."""

import math
import pickle
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from flint import arb, fmpq
from mpmath import MPContext

from lvfan import InputError, conditions, symbolic
from lvfan.symbolic import custom, deadline, derivation
from lvfan.symbolic.asymptotic import End, Undecided
from lvfan.symbolic.enclosure import evaluate, working
from lvfan.symbolic.parse import parse, t

mp = MPContext()
mp.dps = 60
CAPPED = "t-sqrt((t-c)**2+w**2)"


def refusal(formula, **parameters):
    with pytest.raises(InputError) as caught:
        symbolic.penalty(formula, **parameters)
    return str(caught.value)


@pytest.mark.parametrize(
    ("formula", "parameters", "clauses"),
    [
        ("log(1+t)+0.01*exp(-((t-c)/w)**2)", {"c": 1.05, "w": 0.01}, ["increasing", "concave"]),
        ("log(1+t)+0.01*tanh((t-c)/w)", {"c": 1.05, "w": 0.001}, ["concave"]),
        ("log(1+t)+0.01*exp(-(100*(t-1.05))**2)", {}, ["increasing", "concave"]),
        ("log(1+t)+1e-60*t**2", {}, ["concave"]),
        ("log(1+t)+1e-30*t**1.5/(1+t**2)", {}, ["concave"]),
        ("log(1+t)-1e-40*t", {}, ["increasing"]),
    ],
)
def test_a_refusal_names_the_true_clauses(formula, parameters, clauses):
    assert re.findall(r"ρ is (\w+), but", refusal(formula, **parameters)) == clauses


@pytest.mark.parametrize(
    ("feature", "function", "peak"),
    [
        ("exp(-((t-c)/w)**2)", lambda x: mp.exp(-x * x), 4 * math.exp(-1.5)),
        ("tanh((t-c)/w)", mp.tanh, 4 / 27**0.5),
        ("erf((t-c)/w)", mp.erf, (8 / math.pi / math.e) ** 0.5),
        ("atan((t-c)/w)", mp.atan, 27**0.5 / 8),
    ],
)
def test_a_feature_is_refused_exactly_when_it_bends_upwards(rng, feature, function, peak):
    for _ in range(2):
        c = 10 ** rng.uniform(-3, 3)
        w = c * 10 ** rng.uniform(-9, -4)
        critical, formula = (w / (1 + c)) ** 2 / peak, f"log(1+t)+h*{feature}"
        h = critical * (1 + 10 ** rng.uniform(-2, 3))
        named = mp.mpf(re.search(r"ρ″ > 0 at t = ([\d.e+-]+)", refusal(formula, c=c, w=w, h=h))[1])
        assert h * mp.diff(function, (named - c) / w, 2) / mp.mpf(w) ** 2 > 1 / (1 + named) ** 2
        assert symbolic.penalty(formula, c=c, w=w, h=0.99 * critical).unproven(math.inf) == ""


@pytest.mark.parametrize(
    ("formula", "height"),
    [
        (CAPPED, 1),
        ("t-sqrt(t**2-2*c*t+c**2+w**2)", 1),
        ("t-w*log(1+exp((t-c)/w))", 0.25),
    ],
)
def test_a_sharp_bend_is_accepted_with_its_kappa(rng, formula, height):
    for c, w in [(1.05, 0.001), 10 ** rng.uniform([-2, -7], [2, -4])]:
        penalty = symbolic.penalty(formula, c=c, w=w)
        assert penalty.max_concavity() == pytest.approx(height / w, rel=1e-14) and not penalty.unproven(math.inf)


def test_no_bound_misses_a_spike(rng):
    c, w, h = 1.2345, 1e-6, 1e-3
    penalty = symbolic.penalty("log(1+t)+h*(t-sqrt((t-c)**2+w**2))", c=c, w=w, h=h)

    def slope(x):
        return 1 / (1 + x) + h * (1 - (x - c) / mp.sqrt((x - c) ** 2 + mp.mpf(w) ** 2))

    def bend(x):
        return 1 / (1 + x) ** 2 + h * mp.mpf(w) ** 2 / ((x - c) ** 2 + mp.mpf(w) ** 2) ** 1.5

    def exactly(fraction):
        return mp.mpf(fraction.numerator) / fraction.denominator

    trough, peak = penalty.turning_points(1.0)
    assert peak == pytest.approx(c, abs=1e-12) and bend(mp.mpf(c)) <= penalty.max_concavity() < 1000.21
    ends = np.sort(np.maximum(c + rng.choice([-1, 1], (6, 2)) * 10 ** rng.uniform(-8, 0.5, (6, 2)), 0), axis=1)
    for (low, high), least, greatest in zip(ends, *penalty.concavity_range(*ends.T, 1.0), strict=True):
        values = [bend(mp.mpf(x)) for x in np.clip([low, high, trough, c], low, high)]
        below, above = map(exactly, penalty.enclose_concavity(Fraction(low), Fraction(high), Fraction(1), 64))
        assert 0.99 * min(values) < least <= min(values) and max(values) <= greatest < max(values) * (1 + 1e-9)
        assert 0.99 * min(values) < below <= min(values) and max(values) <= above < max(values) * (1 + 1e-9)
        first, last = map(exactly, penalty.enclose_slope(Fraction(high), Fraction(1), 64))
        assert first <= slope(mp.mpf(high)) <= last < first + 1e-17
        assert abs(penalty.derivative(high) - slope(mp.mpf(high))) <= penalty.slope_error < 1e-14
    assert penalty.concavity_range(np.zeros((3, 1)), np.ones(4), 1.0)[1].shape == (3, 4)


def test_thresholding_jumps_across_a_narrow_bend_at_the_right_place():
    c, w, h = 1.2345, 1e-7, 1e-3  # nearly slope 1 + 2h up to c, and 1 beyond: the two minima tie at z = c + 1 + h
    penalty = symbolic.penalty("t+h*(t-sqrt((t-c)**2+w**2))", c=c, w=w, h=h)
    z = c + 1 + h + np.array([-1e-4, -1e-6, 1e-6, 1e-4])
    assert penalty.threshold(z, 1.0) == pytest.approx(z - 1 - [2 * h, 2 * h, 0, 0], abs=1e-9)


@pytest.mark.parametrize(
    "formula",
    [
        "(1+t)**0.3*log(2+t)/(3+t)",
        "atan(t-3)+asinh(2-t)",
        "erf(t-2)-1",
        "exp(-t)*sin(t)+cos(1/t)",
        "log(1+log(1+t))",
        "exp(-t/pi)+(1+t)**(-1/pi)",
        "exp(1-exp(t))",
        "t-sqrt(t**2+t)+t*exp(-1/t)",
        "(1-exp(-t))/t+(1+1/t)**t",
    ],
)
def test_an_expansion_encloses_the_function_on_its_whole_end(formula):
    expression, met = parse(formula), 0
    for side in (-1, 1):
        for octave in (-2, 0, 1, 2, 3, 6):
            with working(512):
                try:
                    terms = End(side, octave, {}).expand(expression)
                except Undecided:
                    continue
                for u in (arb(2) ** octave * factor for factor in (1, 1.1, 2, 7)):
                    total = arb(0)
                    for (polynomial, p, q), c in terms.items():
                        exponent = sum(number(a) * u ** number(abs(r)) for r, a in polynomial) + number(p) * u.log()
                        total += c * exponent.exp() * (u.log() ** number(q) if q else 1)
                    assert total.is_finite() and total.overlaps(evaluate(expression, {t: u**side}))
                    met += 1
    assert met >= 8


def number(value):
    return arb(fmpq(*value.as_integer_ratio()))


@pytest.mark.parametrize(
    ("formula", "kappa"),
    [("1-2**(-t)", math.log(2) ** 2), ("tanh(t/pi)", 4 / 27**0.5 / math.pi**2), ("log(1+log(1+t))", 2)],
)
def test_both_ends_are_proven_with_irrational_constants(formula, kappa):
    penalty = symbolic.penalty(formula)
    assert penalty.unproven(math.inf) == "" and penalty.max_concavity() == pytest.approx(kappa, rel=1e-14)


def test_an_audit_says_what_it_assumes_even_from_an_old_pickle():
    audit = symbolic.penalty("(1+t)**(1/pi)").audit
    assert "ρ is concave for t above 3.27339e+150" in " ".join(str(audit).split())
    old = pickle.loads(pickle.dumps(audit))
    for finding in old.condition_1:
        del vars(finding)["where"]
    assert old == audit
    assert "ρ is concave (unproven for t above 3.27339e+150)" in " ".join(str(old).split())


def test_what_stays_unproven_is_named_in_the_verdict():
    penalty = symbolic.penalty("(1+t)**(1/pi)")  # the sign of an irrational power is not followed to infinity
    assert penalty.unproven(1e100) == "" and "ρ is concave for t above 3.27339e+150" in penalty.unproven(math.inf)
    assert "provided that" in str(penalty.audit) and "unknown" in str(penalty.audit)
    flat = symbolic.penalty("t-(t-c)**4/(1+t)**3/100", c=1.3)  # ρ″ touches zero at c
    assert (flat.unproven(1.2), flat.unproven(2)) == ("", "ρ is concave for t between 1.3 and 1.30001")
    verdict = conditions.recoverable([[1, 0, 0.1], [0, 1, 0.1]], [1.3, 0, 0], flat, rigorous=True)
    assert "ρ is concave for t between 1.3 and 1.30001" in verdict.assumes and not verdict.proven


def test_a_corner_is_refused_without_claiming_a_proof():
    message = refusal("2*t+log(1+t)-sqrt(t**2-2*t+1)")
    assert "cannot be shown to meet" in message and "continuous" in message and "0.999999 and 1.00001" in message


def test_no_answer_depends_on_the_clock(monkeypatch, cli):
    def answers():
        custom._examine.cache_clear()
        derivation._derive.cache_clear()
        penalty, printed = symbolic.penalty("atan(t/a)", a=0.7), cli("derive", "atan(t/a)", "--json").json
        steps = printed.pop("steps")
        return (penalty.audit, penalty.parameters.tolist(), printed, refusal("t-t**2")), steps["slope_at_zero"]

    unhurried, _ = answers()
    monkeypatch.setattr(deadline, "SECONDS", 0)
    monkeypatch.setattr(deadline, "TOTAL_SECONDS", 0)
    hurried, start = answers()
    derivation._derive.cache_clear()
    assert hurried == unhurried and start.startswith("Limit(")


def test_a_penalty_asks_sympy_nothing_that_is_timed(monkeypatch):
    for name in ("simplify", "limit", "solve", "factor"):
        monkeypatch.setattr(sp, name, None)
    monkeypatch.setattr(deadline, "within", None)
    assert symbolic.penalty("tanh(t/a)", a=0.123).derivative(0.123) == pytest.approx(1 / 0.123 / math.cosh(1) ** 2)


def test_derive_says_only_what_is_known(cli):
    assert "at least for λ < 1.5396" in cli("derive", "atan(t)").out  # 1/κ = 8/√27 = 1.53960…
    steep = cli("derive", "t/(1+sqrt(t))").out
    assert "for no λ" in steep and "κ = ∞" in steep
    pole = cli("derive", "t/(1-t)", "--json").json
    assert pole["steps"]["max_concavity"].startswith("sup(") and not pole["properties"][2]["proven"]


def test_a_stored_formula_that_breaks_condition_1_is_refused_when_used():
    stored = pickle.dumps(symbolic.FormulaPenalty("log(1+t)+0.01*tanh((t-c)/w)", (("c", 1.05), ("w", 0.001))))
    with pytest.raises(InputError, match="concave"):
        pickle.loads(stored).max_concavity()


def test_a_formula_that_is_not_real_is_told_so():
    assert "not a real number" in refusal("(-2)**t")


def test_a_slope_beyond_floats_is_refused():
    assert "too large or too small" in refusal("-exp(-t-1000)")


@pytest.mark.parametrize("formula", ["pi**t", "(2*t)**t", "((2*t+1)**10+1)**10"])
def test_huge_powers_are_not_multiplied_out(formula):
    assert "ρ″ > 0" in refusal(formula)


def test_a_tower_of_powers_is_refused_before_sympy_expands_it():
    assert "degree above the limit" in refusal("(((2*t+1)**50+1)**50+1)**50")
