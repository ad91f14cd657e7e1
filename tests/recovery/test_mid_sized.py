"""Thresholding before the beams, and coefficients that fade into the noise."""

import numpy as np
import pytest

from lvfan import recover
from lvfan.recovery import search, stages, thresholding
from lvfan.recovery.system import System

N, P = 250, 800


def said(result):
    return " ".join(str(result).split())


def problem(rng, s=40, shape=(N, P), kind=float):
    def draw(*size):
        return rng.standard_normal(size) + (1j * rng.standard_normal(size) if kind is complex else 0)

    X, beta, values = draw(*shape), np.zeros(shape[1], kind), draw(s)
    beta[rng.choice(shape[1], s, replace=False)] = values / abs(values) * rng.uniform(0.5, 2, s)
    return X, beta, 0.1 * draw(shape[0])


def power_law(rng, p, exponent=1.5):
    return rng.permutation(rng.choice([-1, 1], p) * np.arange(1.0, p + 1) ** -exponent)


def refuse(*_):
    raise AssertionError("this stage should not be needed")


@pytest.fixture
def no_exact_solvers(monkeypatch):
    monkeypatch.setattr(stages, "least_l1", refuse)
    monkeypatch.setattr(stages.Sirs, "_iterate", refuse)


@pytest.fixture
def thresholding_alone(monkeypatch, no_exact_solvers):
    monkeypatch.setattr(search, "levels", refuse)


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize("kind", ["real", "complex", "positive", "correlated", "units"])
def test_noisy_data_give_least_squares_on_the_true_support(rng, thresholding_alone, kind, known):
    X, beta, noise = problem(rng, 25, (125, P), complex) if kind == "complex" else problem(rng)
    if kind == "positive":
        beta = abs(beta)
    if kind == "correlated":
        X += rng.standard_normal((N, 1))
    y = X @ beta + noise
    if kind == "units":
        X *= 10.0 ** rng.integers(-6, 6, P)
    tol = np.linalg.norm(noise) / np.linalg.norm(y) if known else "auto"
    result = recover(X, y, tol=tol, positive=kind == "positive", row_noise="equal")
    assert result.support.tolist() == np.flatnonzero(beta).tolist()
    lengths = np.linalg.norm(X[:, beta != 0], axis=0)
    assert result.coef[beta != 0] * lengths == pytest.approx(np.linalg.lstsq(X[:, beta != 0] / lengths, y, None)[0])
    assert result.found and result.method == "thresholding" and not result.fades_into_noise


@pytest.mark.parametrize("tol", [5e-5, "auto"])
def test_tiny_coefficients_of_exact_data_are_not_taken_for_noise(rng, thresholding_alone, tol):
    X, beta, _ = problem(rng, 65)
    beta[np.flatnonzero(beta)[10:]] *= 1e-6
    result = recover(X, X @ beta, tol=tol)
    assert result.coef == pytest.approx(beta, abs=1e-11) and not result.noise


def test_noisy_data_taken_as_exact_get_the_hint_soon(rng, no_exact_solvers):
    X, beta, noise = problem(rng)
    result = recover(X, X @ beta + noise, effort=0.01)
    assert not result.found and result.noisy_fit[0] == 40


def test_exact_data_still_reach_the_other_stages(rng, monkeypatch):
    monkeypatch.setattr(thresholding, "continuation", lambda *_, **__: iter(()))
    X, beta, _ = problem(rng)
    result = recover(X, X @ beta)
    assert result.method == "search" and result.coef == pytest.approx(beta)


def test_pure_noise_and_zero_select_nothing(rng, no_exact_solvers):
    X, _, noise = problem(rng)
    assert not recover(X, noise, tol="auto", effort=0.01).support.size
    assert recover(X, 0 * noise).found and recover(X, 0 * noise, tol="auto").found


@pytest.mark.parametrize("shape", [(35, 1000), (64, 1024), (100, 1500), (900, 300)])
def test_small_and_tall_problems_are_left_to_the_beams(rng, shape):
    assert not thresholding.is_mid_sized(System(rng.standard_normal(shape), np.ones(shape[0])))


def test_a_named_method_is_not_preceded(rng, monkeypatch):
    monkeypatch.setattr(thresholding, "continuation", refuse)
    X, beta, _ = problem(rng, 5)
    assert recover(X, X @ beta, method="search").coef == pytest.approx(beta)


@pytest.mark.parametrize(("shape", "method"), [((100, 300), "search"), ((N, P), "auto")])
def test_a_power_law_is_said_to_fade_into_the_noise(rng, no_exact_solvers, shape, method):
    X = rng.standard_normal(shape)
    result = recover(X, X @ power_law(rng, shape[1]), tol="auto", method=method, effort=0.002)
    assert result.found and result.fades_into_noise
    assert "includes all smaller coefficients" in said(result) and 'method="shrinkage"' in said(result)


def test_a_few_marginal_coefficients_among_clear_ones_do_not_fade(rng):
    X, beta, noise = problem(rng)
    beta[np.flatnonzero(beta)[:3]] = 0.04
    result = recover(X, X @ beta + noise, tol="auto")
    assert len(result.support) >= 37 and not result.fades_into_noise and "shrinkage" not in said(result)


def test_a_large_support_is_not_handed_to_a_beam_even_if_it_fades(rng, thresholding_alone):
    X = rng.standard_normal((450, 600))
    result = recover(X, X @ power_law(rng, 600, 2), tol="auto")
    assert len(result.support) >= 100 and result.fades_into_noise and result.method == "thresholding"


def test_a_tolerance_far_above_the_noise_still_gets_the_sparser_fit_of_a_beam():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 500))
    y = X[:, :30].sum(axis=1) + 0.1 * rng.standard_normal(200)
    assert len(recover(X, y, tol=0.5).support) <= len(recover(X, y, tol=0.5, method="search", effort=0.01).support)
