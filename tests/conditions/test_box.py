import math
import tracemalloc
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lvfan import L0, L1, SCAD, SICA, InputError, conditions
from lvfan.paper import examples, instances

GAP = examples.floats(examples.GAP_X), examples.floats(examples.GAP_BETA)
TIE = examples.floats(examples.TIE_X), examples.floats(examples.TIE_BETA)


def load(X, beta, a, eps):
    """(26) over its bound, from every vertex."""
    rows, b = np.linalg.lstsq(X[:, beta != 0], X[:, beta == 0], rcond=None)[0].T, beta[beta != 0]
    v = b + eps * np.array(list(product((-1, 1), repeat=len(b))))
    return np.abs(np.sign(v) * (a / (a + abs(v))) ** 2 @ rows.T).max()


def test_both_ranges_of_the_gap_example_are_found():
    found = conditions.optimal_a(*GAP)
    assert np.ravel(found.intervals) == pytest.approx([0, 0.136676003112, 83.2992581011, math.inf], rel=1e-11)
    assert (found.a_opt, found.borderline) == (math.inf, False)


@pytest.mark.parametrize("excess", [1e-3, 1e-7, 1e-11])
def test_a_gap_of_any_width_is_found(excess):
    from scipy.optimize import minimize_scalar

    X, beta = GAP
    peak = minimize_scalar(lambda a: -load(X, beta, a, 0), bracket=(0.5, 2, 20), tol=1e-12)
    (_, low), (high, _) = conditions.optimal_a(X * [1, 1, (1 + excess) / -peak.fun, 1, 1], beta).intervals
    assert low < peak.x < high < low * (1 + 20 * math.sqrt(excess))


def test_large_terms_that_cancel_are_enclosed():
    X, beta = np.array([[1, 0, 1e7 + 2], [0, 1, -1e7]]), np.array([1.0, 1, 0])
    assert conditions.optimal_a(X, beta).a_opt == pytest.approx(1 / (math.sqrt(2) - 1), rel=1e-6)


@given(seed=st.integers(0, 10**6))
def test_the_ranges_agree_with_a_fine_grid(seed):
    rng = np.random.default_rng(seed)
    X, beta = np.column_stack([np.eye(4), 2 * rng.standard_normal((4, 1))]), np.append(10 ** rng.uniform(-3, 3, 4), 0)
    eps = instances.smallest(beta) * rng.uniform(0, 0.9)
    intervals = conditions.optimal_a(X, beta, eps=eps).intervals
    for a in np.geomspace(1e-6, 1e8, 150):
        assert any(low <= a <= high for low, high in intervals) == (load(X, beta, a, eps) <= 1)


def test_a_tie_is_borderline_however_it_is_rotated(rng):
    for _ in range(30):
        X = np.linalg.qr(rng.standard_normal((4, 4)))[0] @ TIE[0]
        assert conditions.irrepresentable(X, TIE[1]).status == "borderline"
        found = conditions.optimal_a(X, TIE[1])
        assert (found.intervals, found.borderline) == ([(0, math.inf)], True)


def test_largest_eps_in_example_1():
    X, beta = examples.example_1(0.9, np.ones(4))
    assert conditions.largest_eps(X, beta, SICA(1)) == pytest.approx(2 - math.sqrt(1.8), rel=1e-12)
    assert conditions.largest_eps(X, beta, L1()) is None
    assert conditions.largest_eps(*GAP, L1()) == 0.1


@pytest.mark.parametrize("rigorous", [False, True])
@pytest.mark.parametrize("beta", [[0, 0], [1, -2]])
def test_an_empty_or_a_full_support_holds(beta, rigorous):
    X = [[1, 1], [0, 1]]
    found = conditions.assess(X, beta, rigorous=rigorous, sharp=True)
    assert all(found.conditions.values())
    assert (found.conditions["22"].value, found.optimal.intervals) == (0, [(0, math.inf)])


@pytest.mark.parametrize("rigorous", [False, True])
def test_a_singular_q_names_the_dependent_columns(rng, rigorous):
    X = rng.integers(-9, 9, (6, 5))
    X[:, 3] = X[:, 0] - 2 * X[:, 2]
    with pytest.raises(InputError, match="columns x1, x3, x4 are linearly dependent"):
        conditions.irrepresentable(X, [1, 1, 1, 1, 0], rigorous=rigorous)
    with pytest.raises(InputError, match="3 nonzeros but X has 2 rows"):
        conditions.irrepresentable(X[:2], [1, 1, 1, 0, 0], rigorous=rigorous)
    with pytest.raises(InputError, match=r"all-zero columns \(x2\)"):
        conditions.irrepresentable(X * [1, 0, 1, 1, 1], [1, 1, 0, 0, 0], rigorous=rigorous)


@pytest.mark.parametrize(
    ("penalty", "eps", "message"),
    [
        (L1(), 0.1, "out of range"),
        (L1(), -1, "eps"),
        (L0(), 0, "Condition 1"),
        (SCAD(), 0, "lam"),
        ("sica", 0, "object"),
    ],
)
def test_bad_settings_are_refused(penalty, eps, message):
    with pytest.raises(InputError, match=message):
        conditions.recoverable(*GAP, penalty, eps=eps)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_x_is_not_copied(rng, dtype):
    X, beta = rng.standard_normal((400, 30_000), dtype=dtype), np.zeros(30_000)
    beta[:10] = 1
    tracemalloc.start()
    conditions.recoverable(X, beta, SICA(1), eps=0.1)
    conditions.optimal_a(X, beta)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.nbytes / 2


def test_a_tie_that_rounds_downwards_adds_no_range():
    found = conditions.assess([[1, -1, 5], [-8, -45, 66], [-9, -50, 73]], [0.125, 8, 0])  # x₃ = 3x₁ − 2x₂
    assert found.optimal.intervals[1:] == [(math.inf, math.inf)] and found.suggested_a < 0.171
