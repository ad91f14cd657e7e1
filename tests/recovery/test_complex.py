"""Complex data, rows of zeros and operators."""

from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import lvfan
from lvfan.inputs import InputError


def normal(rng, *shape):
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def problem(n=12, p=40, s=3, seed=0):
    rng, beta = np.random.default_rng(seed), np.zeros(p, complex)
    X, beta[rng.choice(p, s, replace=False)] = normal(rng, n, p), normal(rng, s)
    return X, X @ beta, beta


def fourier(p):
    return np.exp(-2j * np.pi * np.outer(np.arange(p), np.arange(p)) / p)


@pytest.mark.parametrize("method", ["auto", "search", "sirs", "l1"])
def test_each_method_finds_a_complex_signal(method):
    X, y, beta = problem()
    result = lvfan.recover(X, y, method=method)
    assert result.found and result.uniqueness == "general position"
    assert (np.abs(result.coef - beta) <= result.coef_rounding).all()


def test_the_beam_scores_are_least_squares_residuals():
    from lvfan.engine.search.complex_beam import ComplexBeam

    X, y, _ = problem(8, 9, 8)
    X, y = X / np.linalg.norm(X, axis=0), y / np.linalg.norm(y)
    levels = list(ComplexBeam(np.ascontiguousarray(X.T), y, [9, 36, 84]).levels())
    assert len(levels) == 3
    for square, support in levels:
        best = min(np.linalg.lstsq(X[:, c], y)[1][0] for c in combinations(range(9), len(support)))
        assert square == pytest.approx(best, abs=1e-5)


def test_the_convex_baselines():
    X, y, beta = problem()
    assert np.allclose(lvfan.basis_pursuit(X, y), beta, rtol=1e-9, atol=0)
    assert np.allclose(lvfan.minimum_l2(X, y), np.linalg.pinv(X) @ y)
    assert np.allclose(lvfan.minimum_l2(X.T, X.T @ y), y)
    assert np.allclose(lvfan.basis_pursuit(X, X @ beta.real, real=True), beta.real)


def test_units_rounded_data_and_other_containers():
    X, y, beta = problem()
    rows, columns = np.logspace(-6, 6, 12), np.logspace(-5, 5, 40)
    assert np.allclose(lvfan.recover(rows[:, None] * X * columns, rows * y).coef * columns, beta)
    assert np.array_equal(lvfan.recover(X.astype(np.complex64), y.round(5)).support, np.flatnonzero(beta))
    assert np.allclose(lvfan.recover(sparse.csr_array(X), y.tolist()).coef, beta)
    assert np.allclose(lvfan.recover(X.astype(object), y.astype(object)).coef, beta)
    assert np.allclose(lvfan.recover(X.real, X.real @ beta).coef, beta)


@pytest.mark.parametrize("part", [np.asarray, np.real])
def test_rows_of_zeros_change_nothing(part):
    for s, found in ((3, True), (12, False)):
        X, _, beta = map(part, problem(s=s))
        masked = np.vstack([X, np.zeros((30, 40))])
        plain, result = (lvfan.recover(A, A @ beta, effort=1e-5) for A in (X, masked))
        assert result.found == plain.found == found and result.uniqueness == plain.uniqueness
        assert result.shape == (42, 40) and result.equations == 12
    assert "n/2 = 6 " in " ".join(str(result).split())


def test_a_real_beta_gets_two_equations_from_each_row():
    X, _, beta = problem(8, 30, 6)
    result = lvfan.recover(X, X @ beta.real, real=True)
    assert result.found and result.coef.dtype == float and np.allclose(result.coef, beta.real)
    assert not lvfan.recover(X, X @ beta.real, effort=1e-5).found


def test_conjugate_and_real_rows_add_no_equations():
    X, rng = fourier(512)[[0, 256, 200, 312, 77, 435]], np.random.default_rng(0)
    result = lvfan.recover(X, X @ rng.standard_normal(512), real=True, method="l1")
    assert (result.rank, result.equations, result.found, result.scaled_residual) == (6, 6, False, None)


def test_uniqueness_is_earned():
    X = np.hstack([np.eye(16), fourier(16)])  # a comb of 4 spikes is also a comb of 4 frequencies
    assert lvfan.recover(X, X[:, 1] + 2j * X[:, 20]).uniqueness == "proven"
    assert lvfan.recover(X, X[:, :16:4].sum(axis=1), method="search", effort=1e-4).uniqueness == "unknown"
    X, y, beta = problem()
    twin = X[:, [np.flatnonzero(beta == 0)[0]]] * np.exp(0.7j)
    assert lvfan.recover(np.hstack([X, twin]), y).uniqueness == "unknown"
    assert lvfan.recover(X[:, :9], X[:, :9].sum(axis=1)).none_sparse


def test_bad_complex_input():
    X, y, _ = problem()
    for call, message in [
        (lambda: lvfan.recover(X, y, method="lla"), "real β"),
        (lambda: lvfan.recover(X, y + complex(0, np.nan)), "NaN"),
        (lambda: lvfan.recover(X + complex(0, np.inf), y), "infinite"),
        (lambda: lvfan.recover(X, y[1:]), "11 entries"),
        (lambda: lvfan.fit_path(X, y.real, lvfan.SICA(1)), "only recovery"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_operators():
    X, y, beta = problem()
    forward = LinearOperator(X.shape, matvec=X.dot)
    wrong_adjoint = LinearOperator(X.shape, matvec=X.dot, rmatvec=X.T.dot)
    for operator in (aslinearoperator(X), forward, wrong_adjoint):
        assert np.allclose(lvfan.recover(operator, y).coef, beta)
    assert lvfan.minimum_l2(aslinearoperator(X.real), y.real).dtype == float
    with pytest.raises(InputError, match="not linear"):
        lvfan.recover(LinearOperator(X.shape, matvec=lambda v: abs(X @ v)), y)
    with pytest.raises(InputError, match="dense copy"):
        lvfan.recover(LinearOperator((10**5, 10**5), matvec=np.asarray, dtype=float), y, method="search")
