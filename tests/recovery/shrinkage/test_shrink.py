"""The penalised estimate, tuned on held-out rows."""

import json
import math
import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import fft, sparse
from scipy.optimize import nnls
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import lvfan
from lvfan.recovery.shrinkage.estimate import shrink
from lvfan.report.data import as_json
from lvfan.report.recovery.shrinkage import content, shrinkage


def problem(n=60, p=150, decay=1.5, noise=0.02, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    beta = rng.permutation(np.arange(1.0, p + 1) ** -decay) * rng.choice([-1, 1], p)
    return X, X @ beta + noise * rng.standard_normal(n), beta


@cache
def plain():
    return shrink(*problem()[:2])


def error(coef, beta):
    return np.linalg.norm(coef - beta) / np.linalg.norm(beta)


def words(result):
    return " ".join(shrinkage(result).verdict)


def assert_stationary(X, y, result, scales=1.0):
    """For ½‖y − Xβ‖² + λ·Σρ_a(|β_j|), with the λ and a that are reported."""
    slope = (X / scales).conj().T @ (y - X @ result.coef)
    a = result.a
    bound = result.lam * (np.ones(len(slope)) if math.isinf(a) else a * (a + 1) / (a + abs(result.coef * scales)) ** 2)
    kept = result.support
    assert np.abs(slope[kept] - bound[kept] * np.sign(result.coef[kept])).max() < 0.03 * bound.max()
    assert (np.abs(slope) < bound + 0.03 * bound.max()).all()


def test_the_estimate_is_stationary_for_the_penalty_that_it_reports():
    X, y, _ = problem()
    result = plain()
    assert_stationary(X, y, result)
    assert result.residual == pytest.approx(np.linalg.norm(y - X @ result.coef) / np.linalg.norm(y))
    assert (result.lam, result.a, False, result.held_out_error) in result.scores
    assert any(math.isinf(score.a) for score in result.scores)
    assert (result.found, result.finished, result.converged) == (True, True, True)
    assert (result.uniqueness, result.noise) == ("unknown", None)


def test_l1_is_the_lasso_of_another_solver():
    from sklearn.linear_model import Lasso

    X, y, _ = problem(noise=0.3)
    result = shrink(X, y, penalties=[lvfan.L1()])
    other = Lasso(result.lam / len(y), fit_intercept=False, tol=1e-10, max_iter=100_000).fit(X, y)
    assert {score.a for score in result.scores} == {math.inf}
    assert error(result.coef, other.coef_) < 5e-3


def test_a_given_a_is_the_only_candidate():
    X, y, _ = problem()
    result = shrink(7 * X, 100 * y, penalties=[lvfan.SICA(3)])
    assert {score.a for score in result.scores} == {3}
    assert_stationary(7 * X, 100 * y, result)


@pytest.mark.parametrize("penalty", [lvfan.MCP(3), lvfan.L0()])
def test_other_penalties_are_refused(penalty):
    with pytest.raises(lvfan.InputError, match="L1, or SICA with a > 0"):
        shrink(*problem()[:2], penalties=[penalty])


def test_too_few_rows_are_refused():
    with pytest.raises(lvfan.InputError, match="at least 4 rows"):
        shrink(np.vstack([np.eye(3), np.zeros((5, 3))]), np.ones(8))


def test_it_is_as_close_as_basis_pursuit_that_is_told_the_noise():
    spgl1 = pytest.importorskip("spgl1")
    ours = theirs = 0
    for seed in range(4):
        X, y, beta = problem(decay=1, noise=0.3, seed=seed)
        ours += error(shrink(X, y).coef, beta)
        theirs += error(spgl1.spgl1(X, y, sigma=np.linalg.norm(y - X @ beta))[0], beta)
    assert ours < 1.05 * theirs


@pytest.mark.parametrize(("of_X", "of_y"), [(2.0**-100, 2.0**80), (2.0**60, 2.0**-70)])
def test_units_do_not_matter(of_X, of_y):
    X, y, _ = problem()
    assert error(shrink(X * of_X, y * of_y).coef * of_X / of_y, plain().coef) < 1e-3


@pytest.mark.parametrize("form", [sparse.csr_array, aslinearoperator])
def test_any_form_of_X(form):
    X, y, beta = problem()
    assert error(shrink(form(X), y).coef, beta) < 1.3 * error(plain().coef, beta)


def test_columns_in_different_units():
    X, y, beta = problem()
    units = np.geomspace(1e-4, 1e4, X.shape[1])
    result = shrink(X * units, y)
    assert result.standardized and "column's length" in words(result)
    assert error(result.coef * units, beta) < 0.1
    assert_stationary(X * units, y, result, np.linalg.norm(X * units, axis=0))


def test_rows_with_known_noise():
    X, y, _ = problem()
    units = np.geomspace(1e-3, 1e3, len(y))
    result = shrink(X * units[:, None], y * units, row_noise=units)
    assert error(result.coef, plain().coef) < 1e-3
    assert result.residual == pytest.approx(error(units * (X @ result.coef), units * y))
    assert error(shrink(X * units[:, None], y * units, row_noise="proportional").coef, plain().coef) < 0.05


def test_complex_real_and_positive_signals():
    X, _, beta = problem()
    Z = X + 1j * problem(seed=1)[0]
    turned = beta * np.exp(1j * np.arange(len(beta)))
    result = shrink(Z, Z @ turned)
    assert error(result.coef, turned) < 0.05
    assert_stationary(Z, Z @ turned, result)
    real = shrink(Z, Z @ beta, real=True).coef
    assert real.dtype == float and error(real, beta) < 0.02
    positive = shrink(X, X @ abs(beta), positive=True).coef
    assert positive.min() == 0 and error(positive, abs(beta)) < error(nnls(X, X @ abs(beta))[0], abs(beta))


def test_an_exactly_sparse_signal_is_not_shrunk():
    X, _, beta = problem()
    beta = np.sign(beta) * (abs(beta) > 0.04)
    assert error(shrink(X, X @ beta).coef, beta) < 1e-6


@pytest.mark.parametrize("repeats", [1, 3])
def test_noise_is_not_found_even_if_the_rows_repeat(repeats):
    X = problem()[0]
    y = np.random.default_rng(1).standard_normal(len(X))
    result = shrink(np.tile(X, (repeats, 1)), np.tile(y, repeats))
    assert not result.found and result.copies == (repeats - 1) * len(X)
    assert "does not show that there is no signal" in words(result)


def test_no_signal_at_all():
    result = shrink(problem()[0], np.zeros(60))
    assert not result.coef.any() and not result.found
    assert words(result).startswith("y is zero")


def test_low_frequencies_do_not_swamp_the_score():
    """A held-out frequency says next to nothing of the fit here, since each column lies in a narrow band."""
    rng = np.random.default_rng(0)
    p = 2048
    beta = rng.standard_normal(p) / np.arange(1, p + 1)
    density = 1 / np.arange(1, p + 1)
    kept = rng.choice(p, p // 4, replace=False, p=density / density.sum())
    X = LinearOperator(
        (len(kept), p),
        lambda v: fft.dct(v.reshape(-1, 4), norm="ortho").ravel()[kept],
        lambda r: fft.idct(np.bincount(kept, r.ravel(), p).reshape(-1, 4), norm="ortho").ravel(),
        dtype=float,
    )
    assert error(shrink(X, X @ beta).coef, beta) < 1.3 * error(X.H @ (X @ beta), beta)


def test_effort_is_counted_in_products_and_its_end_is_told():
    X, y, _ = problem()
    calls = []
    counted = LinearOperator(X.shape, lambda v: calls.append(1) or X @ v, lambda r: calls.append(1) or X.T @ r, float)
    result = shrink(counted, y, effort=0.01)
    assert result.products <= len(calls) < result.products + 20  # the rest test the operator
    assert result.products < plain().products / 5
    assert not result.finished and "effort ran out" in words(result)
    assert "effort" not in words(plain())


def test_the_result_travels_and_the_arguments_are_left_alone():
    X, y, _ = problem()
    X.flags.writeable = y.flags.writeable = False
    result = pickle.loads(pickle.dumps(shrink(X, y)))
    assert np.array_equal(result.coef, plain().coef)
    assert "error in β is unknown" in words(result)
    named = type(result)(**vars(result) | {"names": tuple(map(str, range(X.shape[1])))})
    written = json.loads(as_json(content(named)))
    assert (written["lambda"], written["in_range"], written["scores"][0]["a"]) == (result.lam, None, "inf")


@pytest.mark.parametrize(("shift", "unit"), [(10, 1), (0, 1e80), (0, 1e-80)])
def test_neither_a_large_mean_nor_the_units_spoil_it(shift, unit):
    X = (np.random.default_rng(0).standard_normal((40, 80)) + shift) * unit
    beta = np.arange(1, 81) ** -1.5 * (-1) ** np.arange(80)
    assert np.linalg.norm(shrink(X, X @ beta).coef - beta) < 0.15 * np.linalg.norm(beta)


def test_a_signal_in_a_few_rows_is_found_if_it_is_predicted_well():
    X = sparse.random(200, 400, 0.02, random_state=0, format="csr")
    assert shrink(X, X[:, :2] @ np.ones(2)).found


def test_row_noise_must_be_in_the_order_of_the_rows():
    X = pd.DataFrame(np.random.default_rng(0).standard_normal((10, 20)))
    with pytest.raises(lvfan.InputError, match="row_noise"):
        shrink(X, X[0], row_noise=pd.Series(np.arange(1.0, 11))[::-1])
