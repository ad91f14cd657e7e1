import math
import pickle
import re
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import pytest

from lvfan import L1, MCP, SCAD, SICA, InputError, conditions
from lvfan.conditions import weak_oracle
from lvfan.penalties.base import Formulas
from lvfan.report.conditions.oracle import theorem_sentence

X, BETA = 10 * np.eye(4), np.array([1.0, -2, 0, 0])
HALF = [[1, 0.5], [0, 1]]
BOTH_ROUTES = pytest.mark.parametrize("rigorous", [False, True])


def statuses(found):
    return {key: verdict.status for key, verdict in found.conditions.items()}


def test_the_best_guarantee_on_an_orthogonal_design():
    found = weak_oracle(X, BETA, 1.0, L1())  # (38) reads 10u ≤ 100(1 − c₀) − 10u
    assert (found.C1, found.C2, found.D1, found.D2, found.kappa0) == pytest.approx((0.01, 0, 10, 10, 0))
    assert (found.c0, found.C, found.u) == (0.001, 0.001, 4.99)
    assert (found.lam_lower, found.h1, found.h2) == pytest.approx((49.9, 0.499 / 0.999, 0.499 / 0.999))
    assert found.probability == pytest.approx(1 - 8 / math.sqrt(math.pi) / 4.99 * math.exp(-(4.99**2) / 2), rel=1e-14)


def test_equality_in_35_is_borderline_and_holds_with_a_proof():
    found = weak_oracle(HALF, [1, 0], 0.01, L1(), C=0.5)
    assert statuses(found) == {"35": "borderline", "37": "holds", "38": "holds"} and not found.holds
    assert theorem_sentence(found).endswith("is open: (35) is borderline.")
    proven = weak_oracle(HALF, [1, 0], 0.01, L1(), C=0.5, rigorous=True)
    assert proven.holds and proven.h == pytest.approx(0.12 * (1 + math.sqrt(1.25)))
    assert "at most 0.2542 in each coefficient, with probability at least 0.99999999," in theorem_sentence(proven)


def test_u_stops_growing_once_the_probability_is_as_good_as_1():
    found = weak_oracle(HALF, [1, 0], 0.01, L1())
    assert (found.u, found.C) == (6, 0.501) and found.h == pytest.approx(0.06 * (1 + math.sqrt(1.25)) / 0.499)


@BOTH_ROUTES
def test_the_right_side_of_37(rigorous):
    found = weak_oracle([[10, 5], [0, 10]], [1, 0], 0.5, SICA(0.3), c0=0.3, C=0.9, u=4, rigorous=rigorous)
    assert found.conditions["37"].bound == pytest.approx(1.48328, abs=5e-6)
    assert theorem_sentence(found).endswith("(37) fails for the constants shown.")
    assert "0.999" not in str(replace(found, sharper=None))  # the probability that the conditions would have given


@pytest.mark.parametrize("u", [9, 50, 1e100])
def test_the_probability_is_never_1(u):
    found = weak_oracle(X, BETA, 1e-120, L1(), u=u)
    assert 0.99 < found.probability < 1 and "at least 0.99999999," in theorem_sentence(found)


@pytest.mark.parametrize("penalty", [SICA(0.1), SCAD(), MCP()], ids=repr)
def test_the_printed_constants_give_the_same_guarantee_and_it_comes_true(rng, penalty):
    design, beta = rng.standard_normal((100, 30)), np.append([1, -0.5, 0.7], np.zeros(27))
    best = weak_oracle(design, beta, 0.1, penalty)
    c0, C, u = (float(re.search(rf"   {name} +([\d.]+)\s*\n", str(best))[1]) for name in ("c₀", "C", "uₙ"))
    again = weak_oracle(design, beta, 0.1, penalty, c0=c0, C=C, u=u)
    assert best.holds and (again.h, again.probability) == (best.h, best.probability)
    y = design @ beta + 0.1 * rng.standard_normal(100)
    estimate = conditions.oracle_estimate(design, y, beta, penalty, best.lam_lower, scale=best.scale)
    assert np.abs(estimate - beta).max() <= best.h
    fixed = weak_oracle(design, beta, 0.1, penalty, u=0.9 * best.u)
    assert fixed.u == 0.9 * best.u and fixed.holds and fixed.h < best.h


def test_an_empty_bound_is_said_plainly():
    found = weak_oracle(X, BETA, 10.0, L1())
    assert (found.probability, found.holds) == (0, False) and found.raw_probability < 0
    assert "guarantees nothing: its probability bound is empty" in theorem_sentence(found)


@BOTH_ROUTES
@pytest.mark.parametrize(
    ("penalty", "given", "words"),
    [
        (L1(), {}, "(35) cannot be met by any c₀ and C."),
        (SICA(1), {"C": 0.4}, "(35) cannot be met by any c₀ with the given C."),
        (SICA(1), {"c0": 0.1}, "(35) cannot be met by any C with the given c₀."),
        (SICA(1), {"c0": 0.5, "C": 0.5}, "(35) fails for the given c₀ and C."),
        # c₀ = 1 − 10⁻⁸ would do, but the search does not go so near to 1.
        (SICA(1), {"C": 0.5 + 1e-8}, "(35) fails for the constants shown; a search over c₀ and uₙ found none"),
    ],
)
def test_cannot_be_met_is_said_only_where_it_is_true(penalty, given, words, rigorous):
    found = weak_oracle([[1, 2], [0, 1]], [1, 0], 0.01, penalty, rigorous=rigorous, **given)
    assert words in theorem_sentence(found) and statuses(found) == {"35": "fails"}
    assert (found.probability, found.h, found.conditions["35"].proven) == (0, None, rigorous)


def test_a_u_that_is_too_large_is_blamed_on_38():
    assert weak_oracle(X, BETA, 1.0, SCAD(), u=50).conditions["38"].status == "fails"
    found = weak_oracle(10 * np.array([[1, 0, 1], [0, 1, 1], [0, 0, 1]]), [1, 1, 0], 0.2, SCAD(), u=4)
    assert statuses(found) == {"35": "holds", "38": "fails"} and "no λ solves" in found.conditions["38"].note


def test_the_search_passes_over_values_of_u_that_37_rules_out():
    # κ₀ = 1/(3λ) falls as uₙ rises.
    options = {"scale": 2.0, "c0": 0.05, "C": 0.5}
    found = [weak_oracle(HALF, [1, 0], 0.05, MCP(), u=u, **options).conditions["37"].holds for u in (0.1, 0.5, 2)]
    assert found == [True, False, True] and weak_oracle(HALF, [1, 0], 0.05, MCP(), **options).u > 2


@BOTH_ROUTES
@pytest.mark.parametrize("penalty", [SICA(1), SCAD()], ids=repr)
def test_a_full_support_has_a_guarantee(penalty, rigorous):
    found = weak_oracle(X, np.ones(4), 1.0, penalty, rigorous=rigorous)
    assert (found.D2, found.u) == (0, 6.1) and found.holds and found.lam_lower > 0
    assert "stands in" in found.conditions["38"].note


def test_a_zero_column_is_blamed_and_not_the_default_scale():
    with pytest.raises(InputError, match="all-zero columns"):
        weak_oracle([[0, 1], [0, 1]], [1, 0], 1, SCAD())


def test_a_proof_does_not_need_floats_to_invert_q():
    design, beta = [[1, 1, 0], [0, 2.0**-60, 0], [0, 0, 1]], [1, 1, 0]
    with pytest.raises(InputError, match="singular"):
        weak_oracle(design, beta, 1e-45, L1())
    found = weak_oracle(design, beta, 1e-45, L1(), rigorous=True)
    low, high = found.enclosures["C1"]
    assert found.holds and Fraction(low) <= 2**121 + 1 <= Fraction(high) == found.C1


def test_what_is_unproven_of_the_penalty_is_in_the_sentence():
    class Doubtful(SICA):
        def unproven(self, reach):
            return f"ρ is concave up to {reach:g}"

    found = weak_oracle(X, BETA, 0.1, Doubtful(1), c0=0.75, rigorous=True)
    assert theorem_sentence(found).endswith(", provided that ρ is concave up to 2.25.")
    assert not any(verdict.proven for verdict in found.conditions.values())


def test_a_family_that_depends_on_lam_and_is_no_spline_is_solved_but_not_proven():
    @dataclass(frozen=True)
    class Smooth(MCP):
        formulas = Formulas(None, lambda t, lam, _: lam / (lam + t), lambda t, lam, _: lam / (lam + t) ** 2, None)

    found = weak_oracle(HALF, [1, 0], 0.01, Smooth(), c0=0.5, C=0.6, u=4)
    lam, noise = found.lam_lower, (found.C2 * found.D1 + found.D2) * 4 * 0.01
    assert found.holds and found.scale * lam * (1 - found.C2 * lam / (lam + 0.5)) == pytest.approx(noise, rel=1e-12)
    with pytest.raises(InputError, match="only for splines"):
        weak_oracle(HALF, [1, 0], 0.01, Smooth(), rigorous=True)


def test_a_result_without_the_later_fields_still_prints():
    found = weak_oracle(X, BETA, 1.0, L1())
    for name in ("chosen", "impossible", "enclosures"):
        del vars(found)[name]
    assert "49.9" in theorem_sentence(pickle.loads(pickle.dumps(found)))


@pytest.mark.parametrize(
    ("beta", "sigma", "options"),
    [
        (0 * BETA, 1, {}),
        (BETA, 0, {}),
        (BETA, 1, {"c0": 1}),
        (BETA, 1, {"C": 1}),
        (BETA, 1, {"u": -1}),
        (BETA, 1e140, {"u": 1e140, "scale": 1e-140}),
    ],
)
def test_bad_input_is_refused(beta, sigma, options):
    with pytest.raises(InputError):
        weak_oracle(X, beta, sigma, L1(), **options)
