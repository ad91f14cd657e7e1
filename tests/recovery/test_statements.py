"""Each thing that `recover` says is right or is "unknown", in any units."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import hilbert

from lvfan import recover
from lvfan.paper.instances import tied_problem
from lvfan.paper.oracles import brute_force, rational
from lvfan.paper.oracles.rational import fractions, solve


def said(result):
    return " ".join(str(result).split())


def verdicts(result):
    size = len(result.support) if result.found else None
    return result.in_range, result.uniqueness, result.independent, result.none_sparse, size


@pytest.mark.parametrize("base", [2.0, 10.0])
def test_ties_in_any_units_against_brute_force(rng, base):
    seen = set()
    for _ in range(20):
        X, beta = tied_problem(rng)
        X *= rng.random(X.shape) < rng.choice([0.5, 1])
        y = X @ beta + (rng.random() < 0.3) * X.any(axis=1)
        result, rank = recover(X, y, effort=0.01), rational.rank(X)
        assert result.in_range == (rational.rank(np.column_stack([X, y])) == rank)
        assert (result.independent, result.rank) == (rank == len(beta), rank)
        if result.uniqueness != "unknown":
            assert brute_force.identifiable(X, result.coef.round(9))
        rows, columns = (base ** rng.integers(-30, 31, side) for side in X.shape)
        for u, v in ((rows, 1), (1 + 0 * rows, columns), (rows, columns)):
            assert verdicts(recover(X * u[:, None] * v, y * u, effort=0.01)) == verdicts(result)
        seen |= {result.uniqueness, result.in_range}
    assert seen >= {"proven", "unknown", True, False}


@pytest.mark.parametrize("density", [1, 0.3])
def test_a_wide_system_in_any_units(rng, density):
    X, beta = rng.standard_normal((30, 80)) * (rng.random((30, 80)) < density), np.arange(80) % 20 == 0
    rows, columns = 10.0 ** rng.integers(-40, 41, 30), 10.0 ** rng.integers(-40, 41, 80)
    result = recover(X * np.outer(rows, columns), X @ beta * rows)
    assert result.coef * columns == pytest.approx(beta * 1.0) and "common units" in said(result)
    assert result.uniqueness == ("general position" if density == 1 else "unknown")


def test_a_small_equation_counts():
    assert recover(np.diag([1e18, 1, 1, 1]), [1e18, 1, 1, 1]).none_sparse
    result = recover([[1e20, 0], [0, 1], [0, 1]], [1e20, 1, 2])
    assert not result.in_range and result.residual < 1e-15 and result.scaled_residual > 0.1
    assert "outside the range" in said(result) and "±" not in said(result)


def test_a_row_with_one_entry_is_not_blown_up():
    X = np.vstack([np.eye(300)[0], np.arange(1, 301)])
    assert not recover(X * [[1e5], [1]], [1e5, 0], effort=0.01).found


def test_noise_in_an_empty_group_is_still_noise():
    X = np.repeat(np.eye(4), 3, axis=0)
    assert recover(X, X[:, 0] + 1e-7 * np.sin(np.arange(12))).support.tolist() == [0]


@pytest.mark.parametrize("flaw", ["none", "parallel", "zero", "row of zeros", "signs", "sum"])
def test_general_position_is_not_said_against_the_evidence(rng, flaw):
    n, p, s = (8, 16, 2) if flaw == "sum" else (20, 200, 4)
    X = rng.standard_normal((n, p))
    X = np.sign(X) if flaw == "signs" else X
    X[:, 15] = {"parallel": -0.3 * X[:, 9], "zero": 0, "sum": X[:, 9] + X[:, 10]}.get(flaw, X[:, 15])
    X[0, 50:70] *= flaw != "row of zeros"
    result = recover(X, X[:, :s] @ np.arange(1, s + 1))
    assert result.found and result.uniqueness == ("general position" if flaw == "none" else "unknown")


def test_a_rival_that_was_met_is_not_forgotten(rng):
    from lvfan.recovery import evidence
    from lvfan.recovery.fits import Fit
    from lvfan.recovery.system import System

    X = rng.standard_normal((12, 60))
    X[:, 7] = X[:, :4].sum(axis=1) - X[:, 4:7].sum(axis=1)
    system = System(X, X[:, :4].sum(axis=1))
    fit, rival = (Fit(*system.refit(np.arange(k, k + 4))) for k in (0, 4))
    assert [evidence.uniqueness(system, fit, seen) for seen in ([fit], [fit, rival])] == ["general position", "unknown"]


def test_independent_columns_are_said_plainly(rng):
    X = rng.standard_normal((6, 6))
    sparse, dense = recover(X, X[:, 0]), recover(X, X.sum(axis=1))
    assert all("only one solution, and sparsity plays no part" in said(result) for result in (sparse, dense))
    assert "No sparse solution exists" in said(dense) and "residual of 0 ±" in said(sparse)
    X[:, 5] = 0
    assert "independent" not in said(recover(X, X[:, 0]))
    X[:, 5] = X[:, 4] * (1 + 1e-13 * np.arange(6))
    assert not recover(X, X[:, 0]).independent


def test_a_dense_answer_does_not_rule_out_a_sparse_fit(rng):
    X = rng.standard_normal((6, 6))
    result = recover(X, X[:, 0] + 1e-7 * rng.standard_normal(6), method="l2")
    assert len(result.support) == 6 and not result.none_sparse and "exists" not in said(result)


def test_a_fit_within_the_tolerance_is_not_called_the_only_solution(rng):
    X = rng.standard_normal((8, 12))
    text = said(recover(X, X[:, 0] + 1e-6 * rng.standard_normal(8)))
    assert "to within the tolerance" in text and "same fitted values" in text and "only solution" not in text


def test_the_range_of_an_ill_conditioned_x(rng):
    assert "As far as floating point can tell" in said(recover(hilbert(16), rng.standard_normal(16)))
    result = recover(hilbert(30)[:, :11], rng.standard_normal(30))
    assert (result.found, result.in_range, result.uniqueness) == (False, False, "unknown")


def test_the_rounding_errors_cover_the_exact_least_squares_fit(rng):
    for closeness in np.geomspace(1e-9, 1, 30):
        X = rng.standard_normal((12, 1)) + closeness * rng.standard_normal((12, 3))
        y = X @ [1, -2, 1e-3]
        result = recover(X, y, tol=0)
        columns = fractions(X[:, result.support])
        exact = solve(columns.T @ columns, columns.T @ fractions(y))[:, 0]
        assert (abs(exact - fractions(result.coef[result.support])) <= result.coef_rounding[result.support]).all()
        misfit = fractions(y) - fractions(X) @ fractions(result.coef)
        assert abs(float(misfit @ misfit / Fraction(y @ y)) ** 0.5 - result.residual) <= result.rounding


def test_highs_may_end_without_a_status():
    X = np.zeros((6, 7))
    X[[0, 1, 2, 2, 2, 2, 3, 3, 4, 5], [1, 0, 2, 4, 5, 6, 2, 3, 3, 6]] = -2, 2, -2, -1, 1, 2, -2, -1, -1, 2
    X *= [1e15, 1e17, 1e6, 1e-19, 1e-17, 1e-15, 1e5]
    assert recover(X, [-2, 0, -1, 2, 2, 0], a=1).found
