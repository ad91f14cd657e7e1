"""lvfan's sharper bound, and the comparison of SICA's a under noise."""

import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse, stats

from lvfan import L1, MCP, SCAD, SICA, Log, conditions
from lvfan.conditions import weak_oracle
from lvfan.paper.instances import small_design, smallest
from lvfan.paper.oracles.sharper_reference import BoxTrial
from lvfan.report import data

PENALTIES = [L1(), SICA(1), SICA(0.05), MCP(), SCAD(), Log(0.3)]


def like_simulation_2(seed, p=50):
    rng = np.random.default_rng(seed)
    correlation = 0.5 ** np.abs(np.subtract.outer(range(p), range(p)))
    X = rng.standard_normal((100, p)) @ np.linalg.cholesky(correlation).T
    return X, np.append([1, -0.5, 0.7, -1.2, -0.9, 0.3, 0.55], np.zeros(p - 7))


def sigma_for(level, X, beta, penalty):
    low, high = 1e-3, 10.0
    for _ in range(9):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if weak_oracle(X, beta, middle, penalty).sharp_probability > level else (low, middle)
    return low


@pytest.mark.parametrize("penalty", PENALTIES, ids=repr)
@pytest.mark.parametrize("level", [0.4, 0.85])
def test_it_never_exceeds_the_frequency_of_its_event(penalty, level):
    X, beta = like_simulation_2(0, p=14)
    beta[3:] = 0
    sigma = sigma_for(level, X, beta, penalty)
    found = weak_oracle(X, beta, sigma, penalty)
    bound = found.sharper
    assert 0.3 < bound.probability < 0.95
    trial = BoxTrial(X, beta, penalty, bound.lam, found.scale, bound.lower, bound.upper)
    noise = sigma * np.random.default_rng(1).standard_normal((20_000, 100))
    event = trial.event(noise)
    assert stats.binomtest(int(event.sum()), len(event), bound.probability, alternative="less").pvalue > 1e-4
    assert 1 - event.mean() > (1 - bound.probability) / 2  # only overlaps between the tails are lost
    assert trial.conclusion(noise[event][:500]).all()


def test_on_orthogonal_columns_it_is_the_sum_of_the_lassos_tails():
    bound = weak_oracle(2 * np.eye(3), [-1, 0, 0], 0.5, L1()).sharper
    estimate = stats.norm(-1 + bound.lam / 4, 0.25)
    inside = estimate.cdf(bound.upper[0]) - estimate.cdf(bound.lower[0])
    assert bound.probability == pytest.approx(inside - 4 * stats.norm.sf(bound.lam), abs=1e-12)
    best = max(stats.norm.cdf(4 - lam) - 4 * stats.norm.sf(lam) for lam in np.linspace(0, 4, 401))
    assert best - 0.005 < bound.probability < best + 1e-5
    assert bound.error >= max(bound.upper[0] + 1, -1 - bound.lower[0])


@pytest.mark.parametrize(("p", "sigma"), [(50, 0.3), (50, 0.5), (600, 0.3)])
def test_it_speaks_where_theorem_4_is_silent(p, sigma):
    for seed in range(5):
        found = weak_oracle(*like_simulation_2(seed, p), sigma, SICA(0.001))
        assert found.probability == 0 and found.sharp_probability > 0.999
    assert "not in the paper" in str(found) and "exists" in str(found)


def test_it_is_never_below_theorem_4():
    rng = np.random.default_rng(0)
    met = 0
    for index in range(60):
        X, beta = small_design(rng)
        sigma = smallest(beta) * np.linalg.norm(X[:, beta != 0], axis=0).min() * 10 ** rng.uniform(-3, -0.7)
        found = weak_oracle(X, beta, sigma, PENALTIES[index % len(PENALTIES)])
        met += found.holds
        assert found.sharp_probability >= min(found.probability, 1 - 1e-8)
    assert met >= 20


@pytest.mark.parametrize("penalty", PENALTIES, ids=repr)
def test_the_proof_agrees_and_units_do_not_matter(penalty):
    X, beta = like_simulation_2(3, p=12)
    sigma = sigma_for(0.8, X, beta, penalty)
    plain = weak_oracle(X, beta, sigma, penalty)
    proven = weak_oracle(X, beta, sigma, penalty, rigorous=True)
    assert proven.sharper.proven and not plain.sharper.proven
    assert 0 <= proven.sharp_probability - plain.sharp_probability < 1e-9
    rescaled = weak_oracle(sparse.csc_array(1e6 * X), beta, 1e6 * sigma, penalty)
    assert rescaled.sharp_probability == pytest.approx(plain.sharp_probability, abs=1e-9)


@pytest.mark.parametrize("rigorous", [False, True])
def test_columns_that_are_absent_zero_or_copies(rigorous):
    def chance(X, beta, penalty):
        return weak_oracle(X, beta, 0.01, penalty, rigorous=rigorous).sharp_probability

    assert chance([[1, 0], [0, 1]], [1, -1], SICA(1)) > 0.99999999
    assert chance([[1, 0], [0, 0]], [1, 0], SICA(1)) > 0.99999999
    assert chance([[1, 1], [2, 2]], [1, 0], SICA(1)) > 0.99999999  # a local minimiser, though not the only one
    assert chance([[1, 1], [2, 2]], [1, 0], L1()) == 0


def test_when_neither_bound_holds_it_does_not_say_that_selection_fails():
    found = weak_oracle(np.eye(20), np.eye(20)[0], 100.0, L1())
    assert found.sharp_probability < 0.5
    assert "Selection may still succeed" in " ".join(str(replace(found, sharper=None)).split())


def test_it_names_the_column_at_risk():
    X = np.array([[10, 0, 9.5], [0, 10, 0], [0, 0, 3]])
    bound = weak_oracle(X, [5, 0.3, 0], 1.0, SICA(0.001)).sharper
    assert (bound.riskiest, bound.riskiest_is_true) == ("x2", True)
    assert pickle.loads(pickle.dumps(bound)).probability == bound.probability


def test_a_is_compared_unless_the_penalty_is_given():
    X, beta = like_simulation_2(4)
    assert conditions.assess(X, beta, SICA(1), sigma=0.3).by_a == conditions.assess(X, beta).by_a == ()
    found = conditions.assess(X, beta, sigma=0.3)
    rows = {row.a: row for row in found.by_a}
    assert rows[1].sharp_probability == found.weak_oracle.sharp_probability < rows[found.best_a].sharp_probability
    assert rows[found.best_a].sharp_probability >= max(row.sharp_probability for row in found.by_a) - 0.001
    for a in (0.001, 1):
        assert weak_oracle(X, beta, rows[a].sigma_covered, SICA(a)).probability > 0.949
        assert weak_oracle(X, beta, 1.02 * rows[a].sigma_covered, SICA(a)).probability < 0.95
    content = json.loads(data.as_json(data.assessment(found)))
    assert content["best_a"] == found.best_a and content["by_a"][-1]["a"] == "inf"


def test_the_a_in_use_is_kept_when_no_other_is_better():
    X = np.random.default_rng(0).standard_normal((10, 5))
    assert conditions.assess(X, [1, -2, 0, 0, 0], sigma=0.1).best_a == 1


def test_no_a_is_named_on_pure_noise():
    assert conditions.assess(np.eye(2), [1, 0], sigma=1000).best_a is None


def test_a_large_coefficient_of_a_short_column_gets_a_floor_of_its_own():
    assert weak_oracle(np.diag([1, 0.01, 1]), [10, 400, 0], 1, SICA(10)).sharp_probability > 0.9


def test_a_result_stored_before_the_bound_does_not_speak_of_it():
    found = weak_oracle(np.eye(20), np.eye(20)[0], 100.0, L1())
    assert "sharper" in str(found)
    del vars(found)["sharper"]
    assert "sharper" not in str(found) and found.sharp_probability == 0
