"""What the conditions and the solvers ask of a penalty, against the definitions in `probes`."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise

import numpy as np
from trials import trial

from lvfan.inputs import InputError
from lvfan.paper.instances import decades
from lvfan.paper.oracles import probes
from lvfan.paper.selfcheck.penalties import each_family, on_every_piece, short, sides_of
from lvfan.paper.selfcheck.thresholds import setting
from lvfan.penalties import L0, L1, MCP, SCAD, SICA, Log, Penalty
from lvfan.penalties.base import as_penalty


@trial("eq-7-8-intervals", instances=15)
def test_slopes_and_concavities_are_enclosed_in_rationals(rng, ledger):
    for penalty in each_family(rng):
        lam = short(rng)
        rho = probes.definition(penalty, lam)
        points = on_every_piece(rng, penalty, lam)
        slopes = [probes.slope(rho, t) for t in points]
        sides = [sides_of(rho, t) for t in points]
        exact, weight = [Fraction(t) for t in points], Fraction(penalty.effective_lam(lam))
        for t, slope in zip(exact, slopes, strict=True):
            low, high = penalty.enclose_slope(t, weight, 64)
            ledger.expect("ρ′ is one rational", low == high and isinstance(low, Fraction))
            ledger.close("that rational", low, slope, 1e-15, scale=slopes[0])
        for i, j in combinations_with_replacement(range(len(points)), 2):
            both = [bend for pair in sides[i : j + 1] for bend in pair]
            low, high = penalty.enclose_concavity(exact[i], exact[j], weight, 64)
            least = min(both) if i or low else 0.0  # from t = 0, the bound 0 is also accepted
            ledger.close("its enclosure, with both sides of a jump", [low, high], [least, max(both)], 1e-15)


def _raises(call, *arguments, error=InputError):
    try:
        call(*arguments)
    except error:
        return True
    return False


@trial("condition-1-ranges", instances=5)
def test_each_function_accepts_its_own_domain(rng, ledger):
    ledger.expect("the usual a", (SICA().a, Log().a, SCAD().a, MCP().a) == (1, 1, 3.7, 3))
    ledger.expect("L0 and L1 have no a to set", all(_raises(end, 1, error=TypeError) for end in (L0, L1)))
    t = short(rng)
    for penalty in (*each_family(rng), L0(), SICA(0), SICA(math.inf)):
        ledger.expect(
            "Condition 1 is refused for a = 0 alone", _raises(penalty.require_condition_1) == (penalty.a == 0)
        )
        ledger.expect(
            "a penalty is accepted, and its a is not",
            not _raises(as_penalty, penalty) and _raises(as_penalty, penalty.a),
        )
        ledger.expect("nothing is taken on trust", (penalty.unproven(t), penalty.slope_error) == ("", 0))
        ledger.expect("ρ′ is refused below zero", _raises(penalty.derivative, [t, -1e-300], t))
        ledger.expect("(8) is refused at a zero entry", _raises(penalty.local_concavity, [t, 0], t))
        depends = len({probes.definition(penalty, lam)(probes.mp.mpf(t)) for lam in (t / 2, t)}) > 1
        asked = penalty.needs_lam, _raises(penalty.rho, t), _raises(penalty.rho, t, 0)
        ledger.expect("a positive λ is required exactly when ρ depends on it", asked == (depends,) * 3)
        ledger.expect("and is otherwise 1", penalty.effective_lam(t) == (t if depends else 1))
        ledger.expect("a cannot be changed after its check", _raises(setattr, penalty, "a", -1, error=AttributeError))
        ledger.expect("a number gives a number", type(penalty.rho(t, t)) is float and penalty.rho([t], t).shape == (1,))
    for count in (L0(), SICA(0)):
        values = count.rho([0, t, -t]), count.derivative([0, t]), count.signed_derivative([0, -t]), count.concavity([t])
        ledger.close("ρ, ρ′, ρ̄ and −ρ″ of L0", np.concatenate(values), [0, 1, 1, math.inf, 0, 0, 0, 0], 0)
        ledger.close("κ of L0, the limit of (12)", count.max_concavity(), math.inf)
    ledger.expect("L0 and L1 print as they are written", (repr(L0()), repr(L1())) == ("L0()", "L1()"))


@trial("condition-1-shapes", instances=20)
def test_shapes(rng, ledger):
    """The shapes that lvfan tunes over, and those through which it approaches a small a, grow ever more concave."""
    for penalty in each_family(rng)[:-1]:
        family = type(penalty)
        lam = short(rng)
        kappas = [family(a).max_concavity(lam) for a in penalty.shape_grid]
        ledger.expect("κ rises along the grid", all(low < high for low, high in pairwise(kappas)))
        ledger.expect("the grid holds the usual a", family().a in penalty.shape_grid)
        for ratio in (10, 30, 300, decades(rng, 0, 4), 10 + rng.random(), 30 * decades(rng, -0.3, 0.3)):
            size = ratio * penalty.a
            ladder = [a for a in (size, size * 0.1, size * 0.01) if a > 3 * penalty.a]
            expected = [family(a) for a in ladder if ratio > 10 and penalty.shape_has_units]
            ledger.expect("a small a is approached by factors of ten", penalty.milder_relatives(size) == expected)


@trial("condition-1-subclass", instances=2)
def test_subclass(rng, ledger):
    """A family that gives only its formulas gets the rest from them, and one written for release 0.1.0 keeps its own
    enclosures."""

    @dataclass(frozen=True)
    class Plain(Penalty):
        formulas = L1().formulas

    t, plain = short(rng), Plain()
    ledger.close("ρ, ρ′(0+) and κ", [plain.rho(-t), plain.slope_at_zero, plain.max_concavity()], [t, 1, 0])
    defaults = plain.parameters, plain.shape_has_units, plain.shape_grid, plain.milder_relatives(t)
    ledger.expect("it has no shape", defaults == ((0,), False, (), []), defaults)
    former = {"_turns": "turning_points", "_exact_slope": "enclose_slope", "_exact_concavity": "enclose_concavity"}
    for old, new in former.items():
        ledger.expect("a former name overrides", getattr(type("Old", (Plain,), {old: min}), new) is min)
        ledger.expect("unless both are given", getattr(type("Both", (Plain,), {old: min, new: max}), new) is max)


@trial("eq-5-arrays", instances=30)
def test_thresholding_keeps_the_kind_of_its_input(rng, ledger):
    penalty, _, lam = setting(rng)
    z = lam * rng.standard_normal((2, 3)) * [0, 1, 10]
    theta = penalty.threshold(z, lam)
    ledger.expect("no zero is negative", not np.signbit(penalty.threshold(-1e-30, lam)))
    ledger.expect("a number gives a number", type(penalty.threshold(lam, lam)) is float and theta.shape == z.shape)
    same = penalty.threshold(z, 0)
    ledger.expect("λ = 0 gives a copy of z", np.array_equal(same, z) and same is not z)
