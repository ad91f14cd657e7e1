"""`infer` as a user calls it. Its error rates over many problems are in benchmarks/inference.py."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse, stats

import lvfan
from lvfan import InputError, infer
from lvfan.losses import as_loss

FAMILIES = ["gaussian", "huber", "logistic", "poisson", "cox"]


def response(family, eta, rng):
    if family == "cox":
        time = rng.exponential(np.exp(-eta))
        return np.column_stack([np.minimum(time, 2), time < 2])
    if family == "poisson":
        return rng.poisson(np.exp(eta))
    return 1.0 * (rng.logistic(eta) > 0) if family == "logistic" else rng.normal(eta)


def sets(result):
    return sorted(sorted(effect.columns) for effect in result.effects)


def planted(family="gaussian", n=300, p=12, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    return X, response(family, X[:, 1] - X[:, 4], rng)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_near_copy_shares_its_effect(family):
    X, y = planted(family)
    X[:, 7] = X[:, 4] + 1e-3 * X[:, 7]
    given = X.copy(), y.copy()
    result = infer(X, y, family=family)
    assert sets(result) == [[1], [4, 7]]
    for effect in result.effects:
        assert effect.interval[0] < effect.coef < effect.interval[1]
        assert sum(effect.shares) == pytest.approx(effect.probability)
        assert effect.ratio == (None if family in ("gaussian", "huber") else pytest.approx(np.exp(effect.coef)))
    assert np.array_equal(X, given[0])
    assert np.array_equal(y, given[1])
    assert pickle.loads(pickle.dumps(result)).effects == result.effects


@pytest.mark.parametrize("family", FAMILIES)
def test_noise_has_no_effect_though_the_fit_is_full(family):
    rng = np.random.default_rng(1)
    X = rng.standard_normal((120, 30))
    y = response(family, np.zeros(120), rng)
    overfit = lvfan.tune(X, y, "l1", family=family, lambdas=[0.01], method="bic")
    assert overfit.support.size > 15
    assert not overfit.infer(X, y).effects


def test_kept_columns_have_the_textbook_interval():
    X, y = planted(n=25, p=5)
    weights = np.random.default_rng(1).uniform(0.8, 1.2, 25)
    kept = infer(X, y, penalty_factor=np.zeros(5), sample_weight=weights).kept
    A = np.column_stack([np.ones(25), X]) * np.sqrt(weights)[:, None]
    coef, (rss,), *_ = np.linalg.lstsq(A, y * np.sqrt(weights), rcond=None)
    half = stats.t.ppf(0.975, 19) * np.sqrt(np.diag(np.linalg.inv(A.T @ A)) * rss / 19)
    np.testing.assert_allclose([effect.interval for effect in kept], np.transpose([coef - half, coef + half])[1:])
    assert all(effect.probability is None for effect in kept)


@pytest.mark.parametrize("family", ["logistic", "poisson", "cox"])
def test_estimates_are_maximum_likelihood(family):
    X, y = planted(family)
    offset = 0.3 * np.cos(np.arange(300))
    effects = sorted(
        infer(
            X, y, family=family, offset=offset, penalty_factor=[np.inf, 1] + [np.inf] * 2 + [1] + [np.inf] * 7
        ).effects,
        key=lambda effect: effect.columns,
    )
    A = np.column_stack([X[:, [1, 4]], np.ones((300, int(family != "cox")))])
    best = optimize.minimize(lambda coef: as_loss(family).value(y, offset + A @ coef), np.zeros(A.shape[1])).x
    np.testing.assert_allclose([effect.coef for effect in effects], best[:2], atol=1e-5)


def test_units_storage_and_repeats_change_nothing():
    X, y = planted(n=80)
    X[np.abs(X) < 0.3] = 0
    counts = 1 + np.arange(80) % 3
    units = 10.0 ** np.linspace(-9, 9, 12)

    def figures(result, unit=np.ones(12)):  # noqa: B008
        effects = sorted(result.effects, key=lambda effect: effect.columns)
        return [np.multiply([effect.coef, *effect.interval], unit[effect.columns[0]]) for effect in effects]

    plain = figures(infer(X, y))
    assert len(plain) == 2
    np.testing.assert_allclose(figures(infer((X + 1e4) * units, 1e-7 * (y + 1e5)), 1e7 * units), plain, rtol=1e-3)
    np.testing.assert_allclose(figures(infer(sparse.csr_array(X), y)), plain, rtol=1e-3)
    weighted = infer(X, y, sample_weight=counts)
    np.testing.assert_allclose(figures(weighted), figures(infer(X.repeat(counts, 0), y.repeat(counts))), rtol=0.02)
    assert "repeated rows" in weighted.notes[0]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("p", "copies"), [(2, 1), (5, 1), (7, 4)])
def test_exact_copies_among_few_columns(family, p, copies):
    """With so few, the prior does not mind a model that has several."""
    rng = np.random.default_rng(p)
    X = rng.standard_normal((150, p))
    X[:, -copies:] = X[:, :1]
    (effect,) = infer(X, response(family, 1.5 * X[:, 0], rng), family=family).effects
    assert sorted(effect.columns) == [0, *range(p - copies, p)]
    assert effect.coef == pytest.approx(1.5, abs=0.6)


def test_an_exact_fit_with_exact_copies():
    X, _ = planted(n=40, p=60)
    X[:, 30:50] = X[:, [4]] * np.linspace(-3, 3, 20)
    assert sets(infer(X, X[:, 1] - 1e-3 * X[:, 4])) == [[1], [4, *range(30, 50)]]


def test_columns_that_matter_only_together_among_many():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((100, 1700))  # more than the sampler holds at once
    beta = np.zeros(1700)
    beta[100:1600:150] = 1.0
    assert sets(infer(X, X @ beta + 0.3 * rng.standard_normal(100))) == [[j] for j in np.flatnonzero(beta)]


def test_more_effects_than_the_sampler_has_slots():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((900, 170))
    X[:, 169] = X[:, 0]
    found = sets(infer(X, X[:, :140].sum(axis=1) + rng.standard_normal(900)))
    assert found == [[0, 169], *([j] for j in range(1, 140))]


def test_a_column_is_not_real_because_nearly_all_the_others_are():
    X, _ = planted(p=21)
    noise = np.random.default_rng(1).standard_normal(300)
    noise -= X @ np.linalg.lstsq(X, noise, rcond=None)[0]
    y = X[:, :20].sum(axis=1) + noise + 2 / np.sqrt(300) * X[:, 20]  # its t statistic is about 2
    assert sets(infer(X, y)) == [[j] for j in range(20)]


def test_a_column_near_the_level_does_not_swallow_a_strong_neighbour():
    for seed in range(8):
        X, _ = planted(n=100, seed=seed)
        X[:, 2] = X[:, 1] + 0.05 * X[:, 2]
        X[:, 0] = -0.6 * X[:, 1] + 0.8 * X[:, 0]
        result = infer(X, 0.4 * X[:, 0] + 1.5 * X[:, 1] + X[:, 11], penalty_factor=[1] * 11 + [np.inf])
        assert [1, 2] in sets(result)
        assert all(effect.coef > 0 for effect in result.effects if effect.columns[0] < 3)


@pytest.mark.parametrize("mean", [2e3, 1e9])
def test_a_sparse_matrix_may_hold_a_year_or_a_timestamp(mean):
    X, y = planted()
    for plain, shifted in zip(infer(X, y).effects, infer(sparse.csc_array(X + mean), y).effects, strict=True):
        assert shifted.coef == pytest.approx(plain.coef, rel=1e-5)


@pytest.mark.parametrize("family", ["gaussian", "logistic", "poisson", "cox"])
def test_a_far_value_that_agrees_with_the_model_hides_nothing(family):
    X, y = planted(family, n=400)
    X[:, 2] = 0.7 * X[:, 1] + 0.7 * X[:, 2]
    X[0, 1] = -999
    y[0] = {"gaussian": -999, "cox": [2, 0]}.get(family, 0)
    assert sets(infer(X, y, family=family)) == [[1], [4]]


@pytest.mark.parametrize(("n", "p"), [(8, 3), (20, 10), (60, 40)])
def test_every_column_is_real_and_rows_are_few(n, p):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, p))
    assert len(infer(X, X.sum(axis=1) + 0.05 * rng.standard_normal(n)).effects) == p


def test_a_cancelling_pair_and_a_column_a_million_times_the_noise():
    X, y = planted(p=100)
    X[:, 8] = X[:, 9] + 0.04 * X[:, 8]
    assert sets(infer(X, y + 20 * (X[:, 8] - X[:, 9]))) == [[1], [4], [8], [9]]
    assert sets(infer(X, y + 1e6 * X[:, 20])) == [[1], [4], [20]]


def test_a_surveys_weights_make_no_column_real():
    X, y = planted(p=50)
    rng = np.random.default_rng(1)
    for weights in rng.integers(100, 1000, 300), rng.lognormal(0, 1.3, 300):
        result = infer(X, y, sample_weight=weights)
        assert sets(result) == [[1], [4]]
        assert "less precise than their weights say" in str(result.notes)


def test_the_one_level_that_equals_the_baseline_is_not_named():
    rng = np.random.default_rng(0)
    level = np.arange(400) % 20
    result = infer(pd.DataFrame({"c": [f"L{k:02}" for k in level]}), 1.5 * (level > 1) + rng.standard_normal(400))
    assert result.effects
    assert all(effect.names != ("c=L01",) and effect.coef > 0 for effect in result.effects)


def sources(result):
    return [{name.partition("=")[0] for name in effect.names} for effect in result.effects]


def test_a_category_is_not_real_for_being_like_one_that_is():
    for seed in range(6):
        rng = np.random.default_rng(seed)
        g = rng.integers(0, 8, 600)
        h = np.where(rng.random(600) < 0.8, g, rng.integers(0, 8, 600))
        found = sources(infer(pd.DataFrame({"h": h, "g": g}), rng.normal(g == 0), categorical=["g", "h"]))
        assert found
        assert all("g" in names for names in found)


def test_a_code_and_its_name_share_their_effect():
    rng = np.random.default_rng(0)
    code = np.arange(300) % 10
    table = pd.DataFrame({"code": code, "name": np.array(list("abcdefghij"))[code]})
    result = infer(table, rng.normal(1.5 * (code == 0)), categorical=["code"])
    assert sources(result) == [{"code", "name"}]
    assert -3 < result.effects[0].interval[0] < -1.5 < result.effects[0].interval[1] < 0


def test_the_effects_in_a_small_table_of_counts_are_not_taken_for_overdispersion():
    rng = np.random.default_rng(0)
    kind, year = np.divmod(np.arange(20), 4)
    exposure = rng.lognormal(6, 1.5, 20)
    counts = rng.poisson(exposure * np.exp(np.array([0, -0.6, -0.7, 0.4, 0.9])[kind] + 0.3 * year))
    table = pd.DataFrame({"kind": kind, "year": year})
    result = infer(table, counts, family="poisson", offset=np.log(exposure), categorical=["kind"])
    assert sorted(effect.columns for effect in result.effects) == [(j,) for j in range(5)]
    assert "overdispersion" not in str(result.notes)


def test_what_cannot_be_judged_is_refused():
    X, y = planted(n=12)
    with pytest.raises(InputError, match="11 columns are kept"):
        infer(X, y, penalty_factor=[0] * 11 + [1])
    with pytest.raises(InputError, match="one group"):
        infer(X, y, groups=np.zeros(12))


def test_a_dose_that_separates_is_established_without_a_finite_estimate():
    X, _ = planted(n=60)
    (effect,) = infer(X, X[:, 3] > 0, family="logistic").effects
    assert effect.columns == (3,)
    assert effect.coef == effect.interval[1] == np.inf
    assert 0 < effect.interval[0] < np.inf


def test_a_level_is_named_and_so_is_a_category_whose_baseline_is_the_odd_one():
    rng = np.random.default_rng(0)
    level = np.arange(600) % 20
    table = pd.DataFrame({"site": [f"s{k:02}" for k in level], "dose": rng.standard_normal(600)})
    noise = rng.standard_normal(600)
    assert [effect.names for effect in infer(table, noise + 2 * (level == 7)).effects] == [("site=s07",)]
    table["proxy"] = (level == 0) + 0.2 * rng.standard_normal(600)
    effects = infer(table, noise + 3 * (level == 0)).effects
    assert effects
    assert all(name.startswith("site=") for effect in effects for name in effect.names)


def test_a_wild_value_does_not_make_its_rare_column_real():
    X, y = planted(n=200)
    X[:, 8] = np.arange(200) < 4
    X[:, 9] = np.arange(200) == 10
    y[[0, 10]] += 14
    result = infer(X, y)
    assert sets(result) == [[1], [4]]
    assert "larger in the rows that bear on x9" in str(result.notes)
    assert "single row: x10" in str(result.notes)


def test_overdispersed_noise_has_no_effect():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((150, 40))
    y = rng.negative_binomial(2, 0.05, 150)
    assert lvfan.tune(X, y, family="poisson", method="ebic").support.size > 5
    result = infer(X, y, family="poisson")
    assert not result.effects
    assert "overdispersion" in result.notes[0]


def test_groups_are_allowed_for_if_given_and_suspected_if_not():
    rng = np.random.default_rng(0)
    groups = np.arange(600) // 15
    X = np.column_stack([rng.standard_normal(600), rng.standard_normal((40, 12))[groups]])
    y = 0.5 * X[:, 0] + rng.standard_normal(40)[groups] + rng.standard_normal(600)
    assert sets(infer(X, y, groups=groups)) == [[0]]
    naive = infer(X, y)
    assert len(naive.effects) > 1
    assert "neighbouring rows" in naive.notes[0]
    with pytest.raises(InputError, match="give groups="):
        lvfan.tune(X, y, groups=groups).infer(X, y)


def test_a_selection_keeps_its_names_and_refuses_other_data():
    X, y = planted()
    model = lvfan.tune(X, y, names=list("abcdefghijkl"))
    assert sorted(effect.names for effect in model.infer(X, y).effects) == [("b",), ("e",)]
    with pytest.raises(InputError, match="not the data of the fit"):
        model.infer(X, y[::-1])


@pytest.mark.parametrize("level", [0.05, 1, 95, "high"])
def test_a_level_out_of_range_is_refused(level):
    with pytest.raises(InputError, match="level must be"):
        infer(*planted(), level=level)


@pytest.mark.parametrize(("X", "y"), [(np.ones((9, 2)), np.arange(9)), (np.eye(9), np.ones(9)), ([[1], [2]], [1, 3])])
def test_data_that_can_show_nothing(X, y):
    assert not infer(X, y).effects
