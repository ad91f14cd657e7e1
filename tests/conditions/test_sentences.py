"""What the reports say, in the cases where a true verdict once came with a false sentence."""

import pickle

import numpy as np
import pytest

from lvfan import L1, MCP, SICA, conditions, symbolic
from lvfan.paper.oracles import ties
from lvfan.report.render.digits import known, known_between, rounded_down, rounded_up


def test_a_failure_by_less_than_the_last_place_is_no_tie():
    found = conditions.assess([[1, 0, 0.1], [0, 1, 0.9]], [1, 1, 0], L1(), y=[1, 1], lam=0.5, rigorous=True)
    assert found.local.status == "fails" and "on its bound" not in str(found)
    assert "Basis pursuit does not recover" in str(found)


def test_a_true_tie_is_called_one():
    said = str(conditions.assess([[1, 1]], [1, 0], L1(), rigorous=True))
    assert "(22) holds for no ε" in said and "not a strict local minimiser of (3)" in said and "falls" not in said
    assert "for any ε is borderline" in str(conditions.assess([[1, 1]], [1, 0], L1()))


def test_no_eps_is_reported_at_a_tie():
    assert conditions.largest_eps([[1, 1, 2], [-1, 1, 0]], [2, 0, 0], L1()) is None


def test_given_numbers_are_shown_in_full():
    said = str(conditions.assess([[1, 4], [0, 1]], [1, 0], SICA(1.0000004), eps=0.1234567, lam=0.01000001))
    assert all(text in said for text in ("SICA(a=1.0000004)", "ε = 0.1234567", "λ = 0.01000001"))


def test_independent_columns_take_the_place_of_advice():
    said = str(conditions.assess([[1, 4], [0, 1]], [1, 0]))
    assert "only solution" in said and "Basis pursuit" not in said and "guaranteed" not in said


def test_a_bound_that_is_known_from_one_side_is_shown_so():
    said = " ".join(str(conditions.weak_oracle([[1, 2]], [40, 0], 0.1, symbolic.penalty("1-exp(-t)"), c0=0.99)).split())
    assert "holds 2 ≤ ≥ 1" in said and "?" not in said


def test_a_fit_that_could_not_be_solved_is_not_blamed():
    X = [[1, 0.999999999998, 0], [-2, -1.999999999998, 0], [0, -1e-12, -2], [1, 0.999999999998, 1]]
    found = conditions.assess(X, [-2, -2, 2], MCP(2), lam=0.5, y=np.dot(X, [-2, -2, 2]), rigorous=True)
    assert found.local.holds


def test_a_proven_assessment_can_be_pickled():
    found = conditions.assess([[1, 2]], [1, 0], rigorous=True)
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


@pytest.mark.parametrize("closeness", range(2, 13, 2))
def test_the_printed_digits_of_a_opt_are_right_on_a_nearly_collinear_support(rng, closeness):
    for _ in range(8):
        X = rng.standard_normal((3, 5))
        X[:, 1] = X[:, 0] + 10.0**-closeness * X[:, 1]
        found, true = (conditions.optimal_a(X, [1, 1, 0, 0, 0], rigorous=flag) for flag in (False, True))
        if found.borderline:
            assert found.certain[-1][1] <= true.a_opt <= max(found.a_opt, found.undecided[-1][1])
        else:
            shown = str(found).rpartition("a_opt = ")[2].rstrip(".").replace("∞", "inf")
            digits = len(shown.partition("e")[0].replace(".", "").lstrip("0"))
            assert float(shown) == pytest.approx(true.a_opt, rel=10.0 ** (1 - digits))


def test_every_report_prints_and_its_lines_agree(rng):
    for _ in range(60):
        (X, beta), (penalty, lam) = ties.integer_problem(rng), ties.penalty(rng)
        found = conditions.assess(X, beta, penalty, lam=lam, rigorous=bool(rng.integers(2)))
        said, status = str(found), found.conditions["22"].status
        assert ("holds for every ε" in said, "holds for no ε" in said) == (status == "holds", status == "fails")
        assert ("guaranteed to be a local minimiser" in said) == (status == "holds")


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (known(1.23456789, 4e-4), "1.235"),
        (known(1.23456789, 6e-4), "1.23"),
        (known(2e-16, 3e-15), "0 ± 4e-15"),
        (known(3.2, 0.9), "3 ± 2"),
        (known_between(1, np.inf), "≥ 1"),
        (rounded_down(0.9999999), "0.999999"),
        (rounded_up(0.1), "0.1"),
        (rounded_up(206.71, 4), "206.8"),
    ],
)
def test_only_known_digits_are_shown(shown, expected):
    assert shown == expected
