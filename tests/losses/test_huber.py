"""Huber's loss against CVXPY, beside least squares, and through every way in."""

from dataclasses import replace
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from lvfan import L1, MCP, SICA, InputError, conditions, fit_path, tune
from lvfan.losses import Huber

BETA = np.array([2, 0, -1, 0, 0.5, 0, 0, 0])


def sample(wild=50.0, n=120, p=8, noise=0.3):
    """The first 5 % of y are wild."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, p))
    y = 1 + X[:, :8] @ BETA + noise * rng.standard_normal(n)
    y[: n // 20] += wild * rng.uniform(0.5, 1.5, n // 20)
    return X, y


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("shape", [(120, 8), (40, 60)])
@pytest.mark.parametrize("plain", [True, False])
def test_the_lasso_is_cvxpys(rng, shape, form, plain):
    X, y = sample(n=shape[0], p=shape[1])
    n, p = shape
    w, offset = (np.ones(n), np.zeros(n)) if plain else (rng.integers(0, 4, n), rng.standard_normal(n))
    factors, ridge = (np.ones(p), 0) if plain else (np.arange(p) % 3 + (np.arange(p) > 2), 0.05)
    options = {} if plain else {"sample_weight": w, "offset": offset, "penalty_factor": factors, "positive": True}
    path = fit_path(form(X), y, L1(), family="huber", standardize=False, ridge=ridge, n_lambdas=4, tol=1e-9, **options)
    for lam, coef, intercept in zip(path.lambdas, path.coef, path.intercept, strict=True):
        beta, b = cp.Variable(p, nonneg=not plain), cp.Variable()
        loss = w @ cp.huber(y - offset - b - X @ beta, path.loss.threshold) / (2 * w.sum())
        problem = cp.Problem(cp.Minimize(loss + lam * factors @ cp.abs(beta) + ridge * cp.sum_squares(beta) / 2))
        least = problem.solve("CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11)
        assert coef == pytest.approx(beta.value, abs=1e-4)
        beta.value, b.value = coef, intercept
        assert problem.objective.value == pytest.approx(least, rel=1e-8)


@pytest.mark.parametrize("options", [{}, {"rule": "1se"}, {"method": "bic"}, {"method": "ebic", "refit": True}])
def test_it_finds_what_wild_responses_hide_from_least_squares(options):
    X, y = sample()
    robust, plain = (tune(X, y, family=family, **options) for family in ("huber", "gaussian"))
    assert set(robust.support) >= {0, 2, 4} and robust.ratios is None
    assert np.linalg.norm(robust.coef - BETA) < 0.2 < 1 < np.linalg.norm(plain.coef - BETA)
    assert robust.local_minimizer(X, y).holds


def test_without_a_bend_it_is_least_squares():
    X, y = sample()
    robust, plain = (fit_path(X, y, MCP(), lambdas=[1, 0.1], family=f, tol=1e-10) for f in (Huber(1e3), "gaussian"))
    assert robust.coef == pytest.approx(plain.coef, abs=1e-7) and robust.deviance == pytest.approx(plain.deviance)


@pytest.mark.parametrize("noise", [0.003, 0.3, 3])
@pytest.mark.parametrize("shape", [(400, 8), (100, 150)])
def test_the_scale_is_that_of_the_errors_and_not_of_y(shape, noise):
    X, y = sample(n=shape[0], p=shape[1], noise=noise)
    assert fit_path(X, y, L1(), family="huber", lambdas=[9]).loss.sigma == pytest.approx(noise, rel=0.3)


@pytest.mark.parametrize("method", ["cv", "bic"])
def test_neither_the_units_nor_the_size_of_an_outlier_matter(method):
    X, y = sample()
    first = tune(X, y, family="huber", method=method)
    for unit, shift in [(1e-20, 0), (1e20, 0), (1, 1e6)]:
        other = tune(X, unit * y + shift, family="huber", method=method)
        assert other.coef / unit == pytest.approx(first.coef, abs=1e-4)
        assert other.local_minimizer(X, unit * y + shift).holds
    for wild in (1e6, 1e36):
        other = tune(*sample(wild), family="huber", method=method)
        assert other.coef == pytest.approx(first.coef, abs=1e-2) and other.local_minimizer(*sample(wild)).holds


def test_a_response_far_from_zero_keeps_its_digits():
    X, y = sample()
    near, far = (tune(X, y + shift, family="huber", method="bic") for shift in (0, 1.7e12))
    assert far.coef == pytest.approx(near.coef, abs=1e-3)
    assert far.intercept - 1.7e12 == pytest.approx(near.intercept, abs=1e-2)


@pytest.mark.parametrize("noise", [0.5, 0.3])
def test_the_scale_of_a_rating_does_not_collapse(rng, noise):
    X = rng.integers(0, 2, (1000, 5))
    y = np.round(3 + X[:, 0] + 0.3 * X[:, 1] + noise * rng.standard_normal(1000))
    plain = np.linalg.lstsq(np.column_stack([X[:, :2], np.ones(1000)]), y)[0][:2]
    y[:20] = 99
    assert tune(X, y, family="huber", method="bic").coef[:2] == pytest.approx(plain, abs=0.06)


def test_codes_for_missing_values_are_no_step_of_rounding():
    X, y = sample(wild=0)
    y[:8] = [9999] * 5 + [999] * 3
    assert tune(X, y, family="huber", method="bic").coef == pytest.approx(BETA, abs=0.15)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_a_column_that_only_fits_an_outlier_is_named(form):
    X, y = sample()
    assert not tune(form(X), y, family="huber", method="bic").notes
    (note,) = tune(form(np.column_stack([X, np.arange(120) == 0])), y, family="huber", method="bic").notes
    assert "other than 0 in x9;" in note


def test_frequency_weights_are_repeated_rows():
    X, y = sample()
    counts = np.arange(120) % 3
    weighted = tune(X, y, family="huber", method="bic", sample_weight=counts)
    repeated = tune(X.repeat(counts, axis=0), y.repeat(counts), family="huber", method="bic")
    assert weighted.coef == pytest.approx(repeated.coef, abs=1e-4) and weighted.score == pytest.approx(repeated.score)


def test_the_scores_are_as_defined():
    X, y = sample()
    folds = [(np.arange(0, 120, 2), np.arange(1, 120, 2))]
    chosen = tune(X, y, L1(), family=Huber(0.4, 2), cv=folds, lambdas=[0.1], tol=1e-10)
    misses = y[1::2] - fit_path(X[::2], y[::2], L1(), family=Huber(0.4, 2), lambdas=[0.1]).predict(X[1::2])[:, 0]
    assert chosen.score == pytest.approx(np.mean(0.64 * np.log1p(misses**2 / 0.64)), rel=1e-5)
    assert chosen.measures == pytest.approx({"median_absolute_error": np.median(np.abs(misses))}, rel=1e-4)
    chosen = tune(X, y, L1(), family=Huber(0.4, 2), method="bic", lambdas=[0.1])
    twice = cp.huber(y - chosen.predict(X), 0.8).value.sum()
    assert chosen.score == pytest.approx(twice / 0.16 + len(chosen.support) * np.log(120))


def test_the_verdict_can_fail_or_stay_open(monkeypatch):
    def status(y, b):
        return conditions.local_minimizer(np.ones((3, 1)), y, [b], L1(), 0.5, family=Huber(1, 1)).status

    assert status([2, 2.2, 9], 2.35) == "holds"  # the residuals' pulls are −0.35, −0.15 and 1
    assert status([2, 2.2, 9], 2.5) == "fails"
    assert status([1, 2.5, 9], 2) == "borderline"  # the first residual is on the threshold, where the Hessian jumps
    X, y = sample()
    path = fit_path(X, y, SICA(1), family="huber", lambdas=[0.05])
    with pytest.raises(InputError, match="not the data of the fit"):
        path.local_minimizer(X, y + X[:, 1])
    monkeypatch.setattr("lvfan.selection.path.require_same_data", lambda *_: None)
    assert replace(path, coef=1.01 * path.coef).local_minimizer(X, y).status == "fails"


def test_what_it_cannot_do_is_named():
    X, y = sample()
    for call, cause in [
        (lambda: tune(X, np.maximum(y, 3), family="huber"), "one value of y has more than half of the weight"),
        (lambda: tune(X, y, family="huber", solver="search"), "family 'huber' has only solver 'auto'"),
        (lambda: conditions.local_minimizer(X, y, BETA, L1(), 1, family="huber"), "needs a scale"),
        (lambda: Huber(sigma=0), "sigma must be"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()


def test_the_command_fits_reports_and_predicts(cli):
    X, y = sample()
    pd.DataFrame(X).add_prefix("v").assign(y=y).to_csv("data.csv", index=False)
    command = ("fit", "data.csv", "--response", "y", "--family", "huber", "--jobs", 1)
    out = cli(*command, "--out", "model.json", "--html", "fit.html", "--plot", "fit.png", "--verbose").out
    expected = tune(X, y, family="huber")
    assert (
        out.startswith("Huber regression: 120 rows") and "SICA" in out and f"σ = {expected.path.loss.sigma:.3g}" in out
    )
    assert "minimiser of the penalised Huber loss" in out and "likelihood" not in Path("fit.html").read_text("utf-8")
    assert cli("predict", "model.json", "data.csv", "--json").json["predictions"] == pytest.approx(expected.predict(X))
    assert cli(*command, "--sigma", 2, "--json").json["sigma"] == 2
    assert "--sigma is for --family huber" in cli(*command[:4], "--sigma", 2, status=2).err
