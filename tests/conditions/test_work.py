"""The shortcuts that only save work, held by counting it."""

import numpy as np
import pytest

from lvfan import L1, SCAD, SICA, conditions
from lvfan.conditions import exact, optimal
from lvfan.conditions.box import epsilon
from lvfan.conditions.local.stationary import Equation
from lvfan.conditions.optimal import proof as proven_optimal
from lvfan.conditions.sharp import program as sharp_program
from lvfan.conditions.sharp import simplex
from lvfan.conditions.spark import identifiability


@pytest.fixture
def calls(monkeypatch):
    """Record the arguments of each call to a function."""

    def watch(owner, name):
        seen, function = [], getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *arguments: seen.append(arguments) or function(*arguments))
        return seen

    return watch


def wide(rng, n=10, p=300, s=4):
    return rng.standard_normal((n, p)), np.append(rng.choice([-1, 1], s) * rng.uniform(1, 2, s), np.zeros(p - s))


def test_few_columns_need_exact_arithmetic(rng, calls):
    X, beta = wide(rng)
    products, solved = calls(exact.ExactGeometry, "rows_times"), calls(proven_optimal, "_inequality")
    conditions.assess(X, beta, rigorous=True, sharp=False, sigma=0.01)
    assert 1 <= len(solved) <= 2
    assert 1 <= sum(len(columns) for _, columns, right in products if isinstance(right, exact.fmpq_mat)) <= 6


def test_bisection_drops_the_columns_that_are_settled(rng, calls):
    X, beta = wide(rng)
    ranges, radii = calls(optimal, "enclose"), calls(epsilon, "box_values")
    conditions.optimal_a(X, beta)
    assert conditions.largest_eps(X, beta, SICA(0.5))
    assert len(ranges) < 120 and sum(len(rows) for rows, *_ in ranges) < 12 * 300
    assert len(radii) < 120 and sum(len(columns) for _, columns, *_ in radii) < 7 * 300


def test_floats_alone_find_an_eps_that_they_can_vouch_for(rng, calls):
    products = calls(exact.ExactGeometry, "rows_times")
    assert conditions.largest_eps(*wide(rng), SICA(0.5)) and not products


def test_rough_rounds_leave_the_simplex_method_one_small_program(rng, calls):
    programs, rough = calls(sharp_program, "_chebyshev"), calls(sharp_program, "lawson")
    for _ in range(10):
        conditions.sharp_recoverable(*wide(rng, 45, 1500, 6), L1())
    assert 10 <= len(programs) <= 16 and 20 <= len(rough) <= 40
    assert min(len(offset) for offset, _ in programs) == 1.6 * 40
    assert [len(offset) for offset, _ in rough[:1]] == [4 * 40] and max(len(offset) for offset, _ in rough) <= 6 * 40


def test_from_a_cold_start_the_exact_simplex_method_takes_the_steepest_column(rng, calls, monkeypatch):
    monkeypatch.setattr("lvfan.conditions.sharp.warm_start", lambda *_: (np.zeros(6), np.zeros(0, int)))
    steps = calls(simplex.Simplex, "_system")
    for _ in range(5):
        conditions.sharp_recoverable(*wide(rng, 6, 100, 2), L1(), rigorous=True)
    assert len(steps) <= 5 * 22


def test_a_generic_design_needs_no_elimination_in_rationals(rng, calls):
    X, beta = wide(rng, 5, 9, 3)
    rewritten = calls(identifiability, "_rewrite")
    assert all(conditions.identifiable(X, beta, rigorous=flag).holds for flag in (False, True)) and not rewritten


def test_the_search_for_lambda_stops_once_the_solution_is_lost(calls):
    solved = calls(Equation, "solve")
    conditions.assess(np.eye(2), [1, 0], SCAD(), y=[1, 0.5], scale=1000, sharp=False)
    assert 30 <= len(solved) <= 32  # of 61
