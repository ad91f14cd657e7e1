import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, sparse, stats
from scipy.sparse.linalg import aslinearoperator

import lvfan
from lvfan import simulate
from lvfan.paper import simulations
from lvfan.simulation.problems import GridPoint, ProblemSource
from lvfan.simulation.result import binomial_intervals
from lvfan.simulation.signals import random_signal
from lvfan.simulation.trial import is_recovered


@pytest.fixture
def X(rng):
    return rng.standard_normal((12, 24))


def draws(X, point, trials, beta0=None, sizes="normal", centred=False):
    source = ProblemSource(X, X.shape, beta0, sizes, "random", centred, 0)
    return [source.draw(point, k) for k in range(trials)]


def test_simulation_1_has_the_rates_that_reproduce_gives(monkeypatch):
    monkeypatch.setattr(simulations, "_by_lla", lambda *_: ({"LLA": 0, "capped": 0}, {"LLA": 0, "capped": 0}))  # slow
    paper = [simulations.recovery_replicate(0.2, 0, k) for k in range(3)]
    design = simulations.recovery_design(0.2)
    found = simulate(design, simulations.true_coefficients(1000), methods=["l1", "sirs-paper"], trials=3)
    assert found.rates["l1"] == np.mean([replicate["SIRS", np.inf] for replicate in paper])
    assert found.rates["sirs-paper"] == np.mean([replicate["SIRS", None] for replicate in paper])
    assert found.rates["l1"] < found.rates["sirs-paper"]


@pytest.mark.parametrize("point", [GridPoint(4, 0.0, 12), GridPoint(2, 0.0, 8)])
def test_l1_agrees_with_another_linear_program(X, point):
    successes = []
    for A, beta, y in draws(X, point, 30):
        parts = optimize.linprog(np.ones(48), A_eq=np.hstack([A, -A]), b_eq=y).x
        successes.append(np.allclose(parts[:24] - parts[24:], beta, atol=1e-7))
    found = simulate(X, sparsity=point.sparsity, rows=point.rows, methods="l1", trials=30)
    assert 0 < np.mean(successes) == found.rates["l1"][0] < 1


def test_true_signs_on_an_orthogonal_design_have_their_closed_form(rng):
    """BIC with L0 keeps a column when it cuts log RSS by enough, which for many rows is a threshold on |z|."""
    n, p, size = 400, 4, 3.4
    X = np.linalg.qr(rng.standard_normal((n, p)))[0]
    found = simulate(X, [size, -size, 0, 0], sigma=1, methods="l0", tuning="bic", fit_intercept=False, trials=150)
    threshold = np.sqrt(np.log(n))
    kept = stats.norm.sf(threshold - size)
    expected = kept**2 * (1 - 2 * stats.norm.sf(threshold)) ** 2
    low, high = found.intervals["l0"][0]
    assert 0.5 < low < expected < high < 0.8
    assert found.missed["l0"][0] == pytest.approx(2 * (1 - kept), abs=0.1)


def test_a_noisy_trial_is_the_users_own_call(rng):
    X = rng.standard_normal((30, 8)) + 5
    beta = np.array([1.0, -0.3, 0, 0, 0, 0, 0, 0])
    fits = np.array([lvfan.tune(X, draw.y, "mcp").coef for draw in draws(X, GridPoint(2, 0.7, 30), 8, beta)])
    found = simulate(X, beta, sigma=0.7, methods="MCP", trials=8)
    assert 0 < found.rates["mcp"][0] == (np.sign(fits) == np.sign(beta)).all(axis=1).mean() < 1
    assert_allclose(found.false_shares["mcp"][0], ((fits != 0) & (beta == 0)).mean(axis=0))
    assert_allclose(found.missed_shares["mcp"][0], ((fits == 0) & (beta != 0)).mean(axis=0))
    assert_allclose(found.errors["mcp"], np.median(np.linalg.norm(fits - beta, axis=1)) / np.linalg.norm(beta))
    assert_allclose(found.signal, np.std(X @ beta))


def test_the_bounds_are_those_of_the_columns_that_the_fit_sees(rng):
    X = rng.standard_normal((60, 5)) * [1, 10, 1, 1, 0.1] + 50
    beta = np.array([1, 0.1, 0, 0, 0])
    seen = lvfan.conditions.weak_oracle(stats.zscore(X), beta * X.std(axis=0), 0.8, lvfan.L1())
    found = simulate(X, beta, sigma=0.8, methods="l1", trials=2)
    assert 0.1 < seen.probability < 0.9999
    assert_allclose(found.bounds["l1"], seen.probability, rtol=1e-6)
    as_given = simulate(X, beta, sigma=0.8, methods="l1", trials=2, fit_intercept=False, standardize=False)
    assert as_given.bounds["l1"] == lvfan.conditions.weak_oracle(X, beta, 0.8, lvfan.L1()).probability == 0


def test_a_result_depends_on_neither_workers_nor_other_methods_and_values(X):
    alone = simulate(X, sparsity=5, methods="l1", trials=12)
    among = simulate(X, sparsity=[6, 5], methods=["sirs", "l1"], trials=12, effort=0.001, n_jobs=2)
    assert_array_equal(alone.false_shares["l1"][0], among.false_shares["l1"][1])
    assert alone.errors["l1"][0] == among.errors["l1"][1]
    other = simulate(X, sparsity=5, methods="l1", trials=12, seed=1)
    assert not np.array_equal(alone.false_shares["l1"], other.false_shares["l1"])


def test_success_does_not_depend_on_units_or_on_the_form_of_x(X, rng):
    def rates(matrix, methods=("l1", "sirs", "recover"), **more):
        found = simulate(matrix, sparsity=5, methods=methods, trials=6, effort=0.001, **more)
        return {method: found.missed_shares[method].any(axis=0).tolist() for method in methods}, found.rates

    usual = rates(X)
    assert rates(X * 1e9) == usual
    assert rates(X, sizes=1e-9)[1] == rates(X, sizes=1e9)[1]
    assert rates(X * 10.0 ** rng.integers(-6, 6, 24), ["recover"])[1]["recover"] == usual[1]["recover"]
    for same in (sparse.csr_array(X), pd.DataFrame(X), aslinearoperator(X), np.vstack([X, X[:3] + X[3:6]])):
        assert rates(same, ["l1"])[1]["l1"] == usual[1]["l1"]


def test_a_tiny_coefficient_must_be_found_too():
    assert is_recovered(np.eye(2), np.array([1, 1e-9]), np.array([1, 1e-9]))
    assert not is_recovered(np.eye(2), np.array([1, 1e-9]), np.array([1.0, 0]))


def test_a_survey_covers_the_transition_and_then_drops_the_method(X):
    steps = []
    found = simulate(X, methods=["l1", "recover"], trials=4, effort=0.0002, progress=lambda *step: steps.append(step))
    for rates in found.rates.values():
        run = rates[~np.isnan(rates)]
        assert run[0] == 1 and run[-1] == 0 and run[:-1].all()
    assert steps[-1][0] == steps[-1][1] and [step[0] for step in steps] == sorted(step[0] for step in steps)
    assert "recover at effort 0.0002: " in str(found)
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


def test_only_a_survey_lowers_the_effort():
    assert simulate(np.eye(2), trials=1).efforts == {"sirs": 0.1, "recover": 0.01}
    assert simulate(np.eye(2), sparsity=1, trials=1).efforts == {"sirs": 1, "recover": 1}


def test_awkward_columns_are_served_and_told(rng):
    X = rng.standard_normal((10, 4))
    tall = simulate(np.column_stack([X, np.zeros(10)]), trials=2)
    assert tall.values.tolist() == [1, 2, 3, 4] and all(rates.all() for rates in tall.rates.values())
    assert "1 zero column" in str(tall) and "are independent" in str(tall)
    twins = simulate(np.hstack([X, -2 * X]), sparsity=1, methods="l1", trials=20)
    assert 0.2 < twins.rates["l1"][0] < 0.8 and "8 columns are multiples of another" in str(twins)


def test_a_complex_design(rng):
    X = np.fft.fft(np.eye(23))[rng.permutation(23)[:10]]
    found = simulate(X, sparsity=[1, 9], trials=2, effort=0.0002)
    assert all(rates.tolist() == [1, 0] for rates in found.rates.values())
    with pytest.raises(lvfan.InputError, match="complex X is simulated only without noise"):
        simulate(X, sparsity=1, sigma=0.1)


def test_with_nothing_random_there_is_no_interval(X):
    found = simulate(pd.DataFrame(X).add_prefix("c"), {"c3": 2.0})
    assert found.intervals["l1"].tolist() == [[1, 1]]
    assert "β₀ is recovered by L1, SIRS and recover." in str(found) and "%" not in str(found)


def test_how_many_rows():
    """One row of the identity holds the signal, so k of the 10 rows find it with probability k/10."""
    found = simulate(np.eye(10), sparsity=1, rows=[2, 10, 6], methods="l1", trials=40, target=0.6)
    low, high = found.intervals["l1"].T
    assert (low <= found.values / 10).all() and (found.values / 10 <= high).all()
    assert (found.limits, found.shortfalls) == ({"l1": 10}, {"l1": 2})
    assert "L1: at least 60% with 10 rows; undecided with 6 rows; below 60% with 2 rows." in str(found)


def test_how_much_noise(rng):
    X = rng.standard_normal((40, 6))
    found = simulate(X, sparsity=2, sigma=[30, 0.01], methods="mcp", tuning="ebic", trials=10, target=0.4)
    assert (found.limits, found.shortfalls) == ({"mcp": 0.01}, {"mcp": 30})
    assert "in at least 40% of trials up to σ = 0.01 by MCP." in str(found)


def test_like_columns_are_named_as_the_cause(rng):
    X = np.repeat(rng.standard_normal((30, 2)), 10, axis=1) + 1e-3 * rng.standard_normal((30, 20))
    found = simulate(X, {0: 1, 10: 1}, sigma=0.2, methods="mcp", trials=5)
    assert found.rates["mcp"] == 0 and found.replaced["mcp"] == 1
    assert "No method found the true signs" in str(found) and "Like columns stand in" in str(found)
    assert found.sharp_bounds["mcp"] > 0.9 and "plan by the rate" in str(found)


def test_the_intervals_are_clopper_and_pearsons():
    expected = [stats.binomtest(k, 17).proportion_ci() for k in range(18)]
    assert_allclose(binomial_intervals(np.arange(18), 17), expected, atol=1e-9)


def test_signals(rng):
    scales = np.array([2.0, 0, 2, 2])
    assert random_signal(rng, scales, 3, "equal", "positive").tolist() == [0.5, 0, 0.5, 0.5]
    assert_allclose(np.sort(np.abs(random_signal(rng, scales, 3, "decaying"))), [0, 0.005, 0.05, 0.5])
    assert sorted(np.abs(random_signal(rng, scales, 3, np.array([3.0, 7])))) == [0, 3, 3, 7]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sparsity": 25}, "only 24 columns"),
        ({"sparsity": 1.5}, "whole number"),
        ({"sparsity": []}, "a list of numbers"),
        ({"sparsity": 2, "rows": 13}, "only 12 rows"),
        ({"sparsity": [1, 2], "sigma": [1, 2]}, "one at a time"),
        ({"rows": "auto"}, "how many nonzeros"),
        ({"sigma": -1}, "at least 0"),
        ({"sigma": 1, "methods": "sirs"}, "needs exact data"),
        ({"sigma": 1, "rows": 3}, "at least 5 rows"),
        ({"methods": "omp"}, "unknown method"),
        ({"methods": []}, "empty"),
        ({"beta0": np.zeros(24)}, "all zeros"),
        ({"beta0": np.ones(24), "sparsity": 2}, "random β₀"),
        ({"sizes": [1, 0]}, "magnitudes above 0"),
        ({"target": 90}, "below 1"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_input(X, arguments, message):
    with pytest.raises(lvfan.InputError, match=message):
        simulate(X, **arguments)
