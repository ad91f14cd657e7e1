import math

import numpy as np
import pytest

from lvfan import L1, MCP, SCAD, SICA, InputError, conditions

X, BETA = 10 * np.eye(4), np.array([1.0, -2, 0, 0])


def test_the_best_guarantee_on_an_orthogonal_design():
    found = conditions.weak_oracle(X, BETA, 1.0, L1())  # (38) reads 10u ≤ 100(1 − c₀) − 10u
    assert (found.C1, found.C2, found.D1, found.D2, found.kappa0) == pytest.approx((0.01, 0, 10, 10, 0))
    assert (found.u, found.lam_lower, found.h1, found.h2) == pytest.approx((5, 50, 0.5, 0.5), rel=1e-5)
    assert found.probability == pytest.approx(1 - 8 / math.sqrt(math.pi) / 5 * math.exp(-12.5), rel=1e-9)


@pytest.mark.parametrize("penalty", [SICA(0.1), SCAD(), MCP()], ids=repr)
def test_no_fixed_constants_beat_the_chosen_ones(rng, penalty):
    design, beta = rng.standard_normal((100, 30)), np.append([1, -0.5, 0.7], np.zeros(27))
    best = conditions.weak_oracle(design, beta, 0.1, penalty)
    assert best.holds
    for c0 in np.linspace(0.05, 0.95, 10):
        assert not conditions.weak_oracle(design, beta, 0.1, penalty, c0=c0, u=1.01 * best.u).holds
    fixed = conditions.weak_oracle(design, beta, 0.1, penalty, u=0.9 * best.u)
    assert fixed.u == 0.9 * best.u and fixed.holds and fixed.h < best.h


def test_an_empty_bound_is_said_plainly():
    found = conditions.weak_oracle(X, BETA, 10.0, L1())
    assert (found.probability, found.holds) == (0, False) and found.raw_probability < 0
    assert "guarantees nothing: its probability bound is empty" in str(found)
    correlated = conditions.weak_oracle([[1, 2], [0, 1]], [1, 0], 0.01, L1())
    assert correlated.probability == 0 and "(35) cannot be met" in str(correlated)
    assert conditions.weak_oracle(X, BETA, 1.0, SCAD(), u=50).conditions["38"].status == "fails"


def test_a_full_support_has_a_guarantee():
    assert conditions.weak_oracle(X, np.ones(4), 1.0, SICA(1)).u == pytest.approx(10, rel=1e-4)


@pytest.mark.parametrize(
    ("beta", "sigma", "options"), [(0 * BETA, 1, {}), (BETA, 0, {}), (BETA, 1, {"c0": 1}), (BETA, 1, {"u": -1})]
)
def test_bad_input_is_refused(beta, sigma, options):
    with pytest.raises(InputError):
        conditions.weak_oracle(X, beta, sigma, L1(), **options)


def test_a_fixed_u_just_below_the_best_is_reached_and_one_above_is_blamed_on_38():
    design = 10 * np.array([[1, 0, 0.49], [0, 1, 0.49], [0, 0, 1]])
    best = conditions.weak_oracle(design, [1, 1, 0], 0.3, SCAD())
    assert all(
        conditions.weak_oracle(design, [1, 1, 0], 0.3, SCAD(), u=share * best.u).holds for share in (0.99, 0.99999)
    )
    found = conditions.weak_oracle(10 * np.array([[1, 0, 1], [0, 1, 1], [0, 0, 1]]), [1, 1, 0], 0.2, SCAD(), u=4)
    assert {key: verdict.status for key, verdict in found.conditions.items()} == {"35": "holds", "38": "fails"}
