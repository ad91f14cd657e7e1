"""Rigorous verdicts against Python's fractions; on the same instances, ordinary ones are never confidently wrong."""

from fractions import Fraction
from itertools import product

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lvfan import L1, MCP, SCAD, SICA, InputError, Log, conditions, symbolic
from lvfan.paper import examples
from lvfan.paper.oracles import rational

CONDITION_NUMBERS = [1, 1e3, 1e6, 1e9, 1e12]


def positive_definite(matrix):
    """Whether each diagonal entry exceeds the part of it that the rows above explain."""
    return all(
        matrix[k, k] > (matrix[k, :k] @ rational.solve(matrix[:k, :k], matrix[:k, k])[:, 0] if k else 0)
        for k in range(len(matrix))
    )


def agree(check, value, holds):
    proven, ordinary = check(rigorous=True), check(rigorous=False)
    assert proven.proven and proven.status == ("holds" if holds else "fails")
    assert proven.enclosure[0] <= value <= proven.enclosure[1] <= proven.enclosure[0] + 1e-15 * abs(value) + 1e-30
    assert ordinary.status in (proven.status, "borderline")
    return ordinary


def ill_conditioned(rng, condition):
    """Outside columns in the span of the support, off it, or both, since rounding acts differently on each."""
    left = np.linalg.qr(rng.standard_normal((7, 7)))[0]
    inside = left[:, :3] * np.geomspace(1, 1 / condition, 3) @ np.linalg.qr(rng.standard_normal((3, 3)))[0]
    outside = rng.choice([0, 1]) * left[:, 3:] @ rng.standard_normal((4, 3)) + inside @ rng.standard_normal((3, 3))
    return np.hstack([inside, outside]) * 2.0 ** rng.integers(-20, 20), np.append(rng.standard_normal(3), np.zeros(3))


@pytest.mark.parametrize("ulps", [-1, 0, 1])
@pytest.mark.parametrize("strict", [False, True])
def test_equality_in_27_and_one_ulp_to_either_side(ulps, strict):
    X, beta = examples.floats(examples.TIE_X), examples.floats(examples.TIE_BETA)
    X[0, 2:] = np.nextafter(0.5, 0.5 + ulps)
    value = abs(rational.loadings(X, beta).sum(axis=1)).max()
    assert (value > 1) - (value < 1) == ulps
    ordinary = agree(
        lambda **k: conditions.irrepresentable(X, beta, strict=strict, **k), value, value < 1 if strict else value <= 1
    )
    assert ordinary.status == "borderline"


def test_a_tie_that_no_ball_can_represent():
    X, beta = np.array([[3.0, 0, 1], [0, 3, 2]]), np.array([1.0, 1, 0])  # 1/3 + 2/3
    agree(lambda **k: conditions.irrepresentable(X, beta, **k), 1, True)
    X, beta = np.array([[1.0, 9], [0, 1]]), np.array([2.0, 0])  # 9·2/3² = 1 + 1/a
    agree(lambda **k: conditions.admissible(X, beta, 1, **k), 2, True)
    agree(lambda **k: conditions.recoverable(X, beta, SICA(1), **k), 2, False)


@pytest.mark.parametrize("condition", CONDITION_NUMBERS)
@given(seed=st.integers(0, 10**6), closeness=st.integers(-16, -1), a=st.sampled_from([0.3, 5, np.inf]))
def test_the_box_conditions_near_their_bound(condition, seed, closeness, a):
    rng = np.random.default_rng(seed)
    X, beta = ill_conditioned(rng, condition)
    eps, shape = abs(beta[:3]).min() * rng.choice([0, 0.3]), Fraction(min(a, 1e300))
    bound = 1 if a == np.inf else 1 + 1 / shape

    def exact():
        vertices = [rational.fractions(beta[:3]) + Fraction(eps) * np.array(v) for v in product((-1, 1), repeat=3)]
        slopes = [np.sign(v) * (1 if a == np.inf else shape * (shape + 1) / (shape + abs(v)) ** 2) for v in vertices]
        return abs(rational.loadings(X, beta) @ np.array(slopes).T).max()

    X[:, 3:] *= float(bound / exact()) * (1 + rng.choice([-1, 1]) * 10.0**closeness)
    value = exact()
    ordinary = agree(lambda **k: conditions.admissible(X, beta, a, eps=eps, **k), value, value <= bound)
    assert condition > 1e3 or closeness < -6 or ordinary.status != "borderline"


@pytest.mark.parametrize("condition", CONDITION_NUMBERS)
@given(seed=st.integers(0, 10**6), closeness=st.integers(-16, -1))
def test_19_for_the_lasso_near_its_bound(condition, seed, closeness):
    rng = np.random.default_rng(seed)
    X, beta = ill_conditioned(rng, condition)
    lam, signs = 1e-3 * np.linalg.svd(X[:, :3])[1][-1] ** 2 * abs(beta[:3]).min(), np.sign(beta[:3]).astype(int)
    y = X @ beta

    def exact():
        inside, response = rational.fractions(X[:, :3]), rational.fractions(y)
        root = rational.solve(inside.T @ inside, inside.T @ response - Fraction(lam) * signs.astype(object))[:, 0]
        return root, abs(rational.fractions(X[:, 3:]).T @ (response - inside @ root)).max() / Fraction(lam)

    X[:, 3:] *= float(1 / exact()[1]) * (1 + rng.choice([-1, 1]) * 10.0**closeness)
    root, value = exact()
    point = np.append(root.astype(float), np.zeros(3))
    if (np.sign(point) == np.sign(beta)).all():
        agree(lambda **k: conditions.local_minimizer(X, y, point, L1(), lam, **k).inactive, value, value < 1)


@pytest.mark.parametrize("condition", CONDITION_NUMBERS)
@given(seed=st.integers(0, 10**6), closeness=st.integers(-16, -1))
def test_20_for_mcp_near_its_bound(condition, seed, closeness):
    rng = np.random.default_rng(seed)
    X, beta = ill_conditioned(rng, condition)
    scale = 2 * np.linalg.svd(X[:, :3])[1][-1] ** 2 * (1 + rng.choice([-1, 1]) * 10.0**closeness)
    inside = rational.fractions(X[:, :3])
    holds = positive_definite(inside.T @ inside - np.diag([Fraction(scale) / 2] * 3))
    for rigorous in (True, False):
        found = conditions.local_minimizer(X, -X @ beta, beta, MCP(2), 64, scale=scale, rigorous=rigorous, tol=0)
        allowed = {"holds" if holds else "fails"} | (set() if rigorous else {"borderline"})
        assert {found.curvature.status, found.second_order.status} <= allowed


@pytest.mark.parametrize("penalty", [SICA(0.5), Log(0.5), SCAD(), MCP(), "1 - exp(-t)"], ids=str)
def test_the_enclosure_holds_the_true_solution_of_18(rng, penalty):
    slope = {
        SICA: lambda t: 0.75 / (0.5 + t) ** 2,
        Log: lambda t: 1.5 / (0.5 + t),
        MCP: lambda t: 1 - t / 1.5,
        SCAD: lambda t: (mpmath.mpf(3.7) / 2 - t) / ((mpmath.mpf(3.7) - 1) / 2),
        str: lambda t: mpmath.exp(-t),
    }[type(penalty)]
    penalty = symbolic.penalty(penalty) if isinstance(penalty, str) else penalty
    X, beta = rng.standard_normal((20, 6)), np.array([1, 1.2, 0, 0, 0, 0])
    y = X @ beta + 0.05 * rng.standard_normal(20)
    estimate = conditions.oracle_estimate(X, y, beta, penalty, 0.5)
    found = conditions.local_minimizer(X, y, estimate * (1 + 1e-8), penalty, 0.5, rigorous=True)
    with mpmath.workdps(50):

        def z(*b):
            return mpmath.matrix(X.T) * (mpmath.matrix(y) - mpmath.matrix(X[:, :2]) * mpmath.matrix(b)) * 2

        root = mpmath.findroot(lambda *b: [z(*b)[k] - slope(b[k]) for k in range(2)], tuple(estimate[:2]))
        assert found.inactive.enclosure[0] <= max(map(abs, z(*root)[2:])) <= found.inactive.enclosure[1]
    assert all(verdict.proven for verdict in found.verdicts)


def test_a_tie_at_a_solution_that_no_float_holds():
    found = conditions.local_minimizer([[3, 3], [0, 1]], [1, 0], [2 / 9, 0], L1(), 1, rigorous=True)
    assert (found.inactive.status, found.inactive.enclosure) == ("fails", (1, 1))


def test_an_irrational_tie_is_borderline_at_the_stated_limit():
    tie = conditions.recoverable([[1, 1]], [1, 0], symbolic.penalty("sqrt(2)*t"), rigorous=True)
    assert (tie.status, tie.proven) == ("borderline", False) and "2048 bits" in tie.note


def test_a_q_that_only_floats_take_for_singular():
    X = np.array([[1, 1, 1], [0, 1e-20, 0]])
    assert conditions.irrepresentable(X, [1, 1, 0], rigorous=True).holds
    with pytest.raises(InputError, match="singular"):
        conditions.irrepresentable(X, [1, 1, 0])
