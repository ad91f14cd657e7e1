"""Rows that are small, in other units or repeated, and what else `recover` must not guess in silence."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag
from scipy.optimize import nnls
from scipy.sparse.linalg import LinearOperator

from lvfan import InputError, basis_pursuit, minimum_l2, recover

QUICK = {"effort": 1e-4, "method": "search"}
T = np.arange(100.0)[:, None]
HATS = np.hstack([(T - np.arange(30, 70, 4)) / width for width in (1.5, 4)])
PEAKS = np.exp(-((T - np.arange(20, 81, 5)) ** 2) / 8)
CROWDED = np.exp(-((T[:60] - np.linspace(12, 48, 80)) ** 2) / 8)
DICTIONARIES = {  # with a support, and the noise's standard deviation
    "peaks": (PEAKS, [3, 8], 0.01),
    "crowded peaks": (CROWDED, [4, 19], 0.001),
    "decays": (np.exp(-np.outer(np.linspace(0, 10, 50), [1, 2, 4, 8, 16])), [0, 3], 0.001),
    "pulses": (np.tril(np.exp(-np.abs(T - np.arange(10, 40)) / 3), -10), [5, 20], 0.01),
    "wavelets": ((1 - HATS**2) * np.exp(-(HATS**2) / 2), [2, 15], 0.01),
}
each_dictionary = pytest.mark.parametrize(("X", "support", "sigma"), DICTIONARIES.values(), ids=DICTIONARIES)


def said(result):
    return " ".join(str(result).split())


def least_squares(X, y):
    """The coefficients, σ and the standard errors, from the normal equations."""
    inverse = np.linalg.inv(X.T @ X)
    coef = inverse @ X.T @ y
    sigma = np.linalg.norm(y - X @ coef) / np.sqrt(len(y) - len(coef))
    return coef, sigma, sigma * np.sqrt(np.diag(inverse))


def gaussian(rng, n=30, p=60):
    X = rng.standard_normal((n, p))
    return X, X[:, :3] @ [1, -2, 1.5] + 0.01 * rng.standard_normal(n)


@each_dictionary
def test_noisy_rows_are_taken_as_they_are(rng, X, support, sigma):
    y = X[:, support] @ [1, 2] + sigma * rng.standard_normal(len(X))
    coef, deviation, errors = least_squares(X[:, support], y)
    share = np.linalg.norm(y - X[:, support] @ coef) / np.linalg.norm(y)
    result = recover(X, y, tol="auto", **QUICK)
    assert result.support.tolist() == support and result.noise == pytest.approx(deviation)
    assert result.standard_errors[support] == pytest.approx(errors)
    assert result.scaled_residual is None and "row_noise" not in said(result)
    for positive in (False, True):
        bounded = recover(X, y, tol=2 * share, positive=positive, **QUICK)
        assert bounded.found and bounded.support.tolist() == support and bounded.residual == pytest.approx(share)
    strict = recover(X, y, **QUICK)
    assert not strict.found and strict.residual < 1 and strict.noisy_fit == (2, pytest.approx(share))


@each_dictionary
def test_exact_and_rounded_data_in_any_units(rng, X, support, sigma):
    y = X[:, support] @ [1, 2]
    for rounded in (y, y.round(6), np.fft.irfft(np.fft.rfft(y))):
        result = recover(X, rounded, **QUICK)
        assert result.found and result.support.tolist() == support
    units = 10 ** rng.uniform(-9, 9, len(y))
    for tol in (5e-5, 0.05, "auto"):
        result = recover(X * units[:, None], y * units, tol=tol, **QUICK)
        assert result.support.tolist() == support and result.coef[support] == pytest.approx([1, 2]) and not result.noise


@pytest.mark.parametrize("tol", [5e-5, "auto"])
def test_an_unknown_that_only_small_rows_measure_survives_six_digits(rng, tol):
    X = block_diag(1e9 * rng.standard_normal((15, 20)), rng.standard_normal((15, 20)))
    y = np.char.mod("%.6g", X[:, [1, 4, 30]] @ [1, 2, 3]).astype(float)
    assert recover(X, y, tol=tol, **QUICK).support.tolist() == [1, 4, 30]


def test_the_other_solvers_take_small_rows_as_they_are(rng):
    y = PEAKS[:, 3] + 2 * PEAKS[:, 8]
    for solver in (basis_pursuit, minimum_l2):
        assert solver(PEAKS, y.round(9))[[3, 8]] == pytest.approx([1, 2])
    y += 0.01 * rng.standard_normal(100)
    assert recover(PEAKS, y, positive=True).coef == pytest.approx(nnls(PEAKS, y)[0])


def test_pure_noise_on_crowded_peaks(rng):
    kept = [recover(CROWDED, rng.standard_normal(60), tol="auto", **QUICK).found for _ in range(6)]
    assert not any(kept)


@pytest.mark.parametrize("span", [1, 9])
def test_noisy_rows_in_other_units_are_noticed_and_can_be_declared(rng, span):
    X, y = gaussian(rng)
    units = 10 ** rng.uniform(-span, span, 30)
    problem = X * units[:, None], y * units
    assert "--row-noise proportional" in said(recover(*problem, tol="auto", **QUICK))
    assert recover(*problem, tol="auto", row_noise="equal", **QUICK).likelier_row_noise is None
    assert recover(*problem, tol="auto", row_noise="proportional", **QUICK).support.tolist() == [0, 1, 2]
    result = recover(*problem, tol="auto", row_noise=5 * units, **QUICK)
    coef, deviation, errors = least_squares(X[:, :3], y)
    assert result.coef[:3] == pytest.approx(coef) and 5 * result.noise == pytest.approx(deviation)
    assert result.standard_errors[:3] == pytest.approx(errors) and result.likelier_row_noise is None
    assert result.residual == pytest.approx(np.linalg.norm((y - X @ result.coef) * units) / np.linalg.norm(y * units))


def test_a_wrong_declaration_is_doubted(rng):
    y = PEAKS[:, 3] + 0.01 * rng.standard_normal(100)
    assert "Try --row-noise equal" in said(recover(PEAKS, y, tol="auto", row_noise="proportional", **QUICK))


def test_common_units_can_be_overruled():
    problem = [[1e20, 0], [0, 1], [0, 1]], [1e20, 1, 2]
    assert "--row-noise equal" in said(recover(*problem)) and recover(*problem, row_noise="equal").found


@pytest.mark.parametrize(
    ("row_noise", "cause"),
    [
        ("even", "'proportional'"),
        ([1], "1 entries"),
        ([1, 0], "above 0"),
        ([1, np.nan], "NaN"),
        ([1, 1e-120], "factor"),
    ],
)
def test_bad_row_noise(row_noise, cause):
    with pytest.raises(InputError, match=cause):
        recover(np.eye(2), [1, 0], row_noise=row_noise)


def test_the_flags(cli, rng):
    X, y = gaussian(rng, 30, 8)
    units = 10 ** rng.uniform(-2, 2, 30)
    table = pd.DataFrame(X * units[:, None]).add_prefix("v").assign(sd=units, y=y * units)
    pd.concat([table, table[:4]]).to_csv("t.csv", index=False)
    command = "recover", "t.csv", "t.csv:y", "--tol", "auto", "--json", "--row-noise"
    content = cli(*command, "sd").json
    assert (content["selected"], content["copies"], content["row_noise"]) == (["v0", "v1", "v2"], 4, "given")
    assert content["noise"] == pytest.approx(least_squares(X[:, :3], y)[1])
    content = cli(*command, "proportional", "--drop", "sd", "--keep-copies").json
    assert (content["copies"], content["row_noise"]) == (0, "proportional")
    assert "takes equal, proportional" in cli(*command, "even", status=2).err


@pytest.mark.parametrize("factors", [(1, 1, 1), (1, -3, 0.1)])
@pytest.mark.parametrize("shape", [(60, 10), (30, 60), "peaks"])
def test_copies_count_once(rng, shape, factors):
    X, y = (PEAKS, PEAKS[:, 3] + 0.01 * rng.standard_normal(100)) if shape == "peaks" else gaussian(rng, *shape)
    once = recover(X, y, tol="auto", **QUICK)
    thrice = recover(*(np.concatenate([factor * part for factor in factors]) for part in (X, y)), tol="auto", **QUICK)
    assert thrice.coef == pytest.approx(once.coef) and thrice.noise == pytest.approx(once.noise)
    assert f"Left out {2 * len(y)} rows" in said(thrice) and "Left out" not in said(once)


def test_copies_do_not_make_a_dense_solution_sparse(rng):
    X, y = np.repeat(rng.standard_normal((8, 20)), 3, axis=0), np.repeat(rng.standard_normal(8), 3)
    assert not recover(X, y, **QUICK).found and recover(X, y, keep_copies=True, **QUICK).equations == 24


@pytest.mark.parametrize("saved", [np.vectorize(lambda value: float(f"{value:.6g}")), np.float32])
@pytest.mark.parametrize("kind", ["units", "totals"])
def test_rounding_makes_no_new_equations(rng, saved, kind):
    X = rng.standard_normal((30, 100))
    mix = np.kron([[1], [2.54], [0.3048]], np.eye(30))
    if kind == "totals":
        mix[30:] = rng.random((60, 30)) < 0.1
    y = X[:, [4, 9]] @ [1, 2] + 0.01 * rng.standard_normal(30)
    noisy = recover(saved(mix @ X), saved(mix @ y), tol="auto", **QUICK)
    assert noisy.support.tolist() == [4, 9] and noisy.noise > 0.005 and "only 30 equations" in said(noisy)
    assert recover(saved(mix @ X), saved(mix @ y), method="l2", keep_copies=True).equations > 80
    dense = recover(saved(mix @ X), saved(mix @ rng.standard_normal(30)), **QUICK)
    assert not dense.found and dense.uniqueness == "unknown" and "Here n = 30" in said(dense)
    sparse = recover(saved(mix @ X), saved(mix @ X[:, [4, 9]] @ [1, 2]), **QUICK)
    assert sparse.found and sparse.support.tolist() == [4, 9]


def test_an_exact_signal_with_flat_parts_is_found():
    X = np.repeat(np.eye(4), 3, axis=0)
    for tol in (5e-5, "auto"):
        sparse, dense = (recover(X, X @ beta, tol=tol) for beta in ([1, 0, 0, 3], [1, 2, 0, 3]))
        assert sparse.found and "repeat" not in said(sparse)
        assert dense.found and not dense.noise and "fits any y exactly" in said(dense)


@pytest.mark.parametrize("decimals", [12, 1])
def test_replicates_are_more_data_even_if_some_agree(rng, decimals):
    X = np.repeat(rng.standard_normal((12, 30)), 5, axis=0)
    y = (X[:, :2] @ [3, -2] + 0.1 * rng.standard_normal(60)).round(decimals)
    result = recover(X, y, tol="auto", **QUICK)
    assert result.copies == 0 and result.noise == pytest.approx(least_squares(X[:, :2], y)[1])
    doubled = recover(np.tile(X, (2, 1)), np.tile(y, 2), tol="auto", **QUICK)
    assert doubled.copies == 60 and doubled.noise == pytest.approx(result.noise)


def test_replicates_do_not_make_a_dense_signal_sparse(rng):
    X = np.repeat(rng.standard_normal((8, 20)), 5, axis=0)
    assert recover(X, X.sum(axis=1) + 1e-4 * rng.standard_normal(40), tol="auto", **QUICK).at_size_limit


def test_conjugate_rows_are_copies_for_a_real_signal(rng):
    X = rng.standard_normal((32, 5))
    y = X[:, 0] + 0.1 * rng.standard_normal(32)
    result = recover(np.fft.fft(X, axis=0), np.fft.fft(y), tol="auto", real=True)
    assert result.copies == 15 and result.support.tolist() == [0]


@pytest.mark.parametrize("real", [False, True])
def test_real_numbers_stored_as_complex_have_no_more_noise(rng, real):
    X = rng.standard_normal((40, 10))
    for weak in np.linspace(0.2, 0.7, 6):
        y = weak * X[:, 0] + rng.standard_normal(40)
        plain, stored = recover(X, y, tol="auto"), recover(X + 0j, y + 0j, tol="auto", real=real)
        assert stored.coef == pytest.approx(plain.coef) and stored.noise == pytest.approx(plain.noise)


@pytest.mark.parametrize(("sigma", "tol"), [(0, "auto"), (0.01, "auto"), (0.01, 0.02)])
def test_one_dependent_column_does_not_halve_the_support(rng, sigma, tol):
    X = rng.standard_normal((50, 8))
    X[:, 7] = X[:, 5] + X[:, 6]
    y = X[:, :5].sum(axis=1) + sigma * rng.standard_normal(50)
    assert recover(X, y, tol=tol, **QUICK).support.tolist() == [0, 1, 2, 3, 4]


def test_an_operator_that_is_linear_over_the_reals_only(rng):
    kept = rng.choice(128, 40, replace=False)
    operator = LinearOperator((40, 65), matvec=lambda v: np.fft.irfft(v, axis=0)[kept], dtype=float)
    signal = np.zeros(65, complex)
    signal[[5, 20, 33]] = 1 + 2j, -1j, 3
    y = np.fft.irfft(signal)[kept]
    result = recover(operator, y)
    assert result.coef == pytest.approx(signal) and result.shape == (40, 65) and "separate unknowns" in said(result)
    assert basis_pursuit(operator, y) == pytest.approx(signal)
    assert recover(operator, operator @ signal.real, real=True).coef == pytest.approx(signal.real)
    forward = LinearOperator((8, 40), matvec=lambda v: np.fft.rfft(v.real, axis=0)[1:9], dtype=complex)
    result = recover(forward, forward @ np.eye(40)[7])
    assert result.unknowns == "real" and result.coef.dtype == float and result.support.tolist() == [7]


def test_rivals_against_every_swap(rng):
    y = CROWDED[:, 20] + 3 * CROWDED[:, 60] + 0.3 * rng.standard_normal(60)
    result = recover(CROWDED, y, tol="auto", **QUICK)
    expected = []
    for j in result.support:
        rest = [k for k in result.support if k != j]
        swaps = {k: least_squares(CROWDED[:, [*rest, k]], y)[1] for k in range(80) if k not in result.support}
        best = min(swaps, key=swaps.get)
        if (59 - len(rest)) * (swaps[best] ** 2 / result.noise**2 - 1) < 2 * np.log(20):
            expected.append((j, best))
    assert expected and list(result.rivals) == expected and "fits about as well" in said(result)


def test_a_loose_tolerance_on_powers_keeps_few_columns(rng):
    X = np.vander(np.linspace(0, 50, 40), 10, increasing=True)
    y = X[:, [0, 1, 3]] @ [30, 2, -0.01] + rng.standard_normal(40)
    assert recover(X, y, tol=0.005, **QUICK).support.tolist() == [0, 1, 3]


def test_least_squares_on_high_powers_is_no_worse_than_zero(rng):
    X = np.arange(20.0)[:, None] ** np.arange(30)
    for _ in range(3):
        y = rng.standard_normal(20)
        assert np.linalg.norm(y - X @ recover(X, y, method="l2").coef) < np.linalg.norm(y)


def test_tails_that_underflow(rng):
    X = np.exp(-2 * (T[:40] - np.arange(5)) ** 2) * 10 ** rng.uniform(-8, 8, (40, 1))
    assert recover(X, X[:, 2], tol="auto", **QUICK).support.tolist() == [2]


def test_a_baseline_that_slow_waves_imitate_is_noticed(rng):
    X = np.sin(np.pi * (T + 20) * np.arange(1, 20) / 140)
    assert recover(X, 50 + 3 * X[:, 15] + rng.standard_normal(100), tol="auto", **QUICK).residual_pattern == "offset"


def test_what_is_left_is_looked_at(rng):
    noise = 0.01 * rng.standard_normal(100)
    smooth = np.convolve(noise - noise.mean(), np.ones(4), "same")
    patterns = [recover(PEAKS, PEAKS[:, 3] + e, tol="auto").residual_pattern for e in (noise, noise + 0.05, smooth)]
    assert patterns == [None, "offset", "serial"]
    X = rng.standard_normal((12, 10))
    assert "may not be sparse" in said(recover(X, X @ 0.1 ** np.arange(10) + 1e-6 * noise[:12], tol="auto"))
    X, y = gaussian(rng)
    X[:, 1] *= 1e-17
    assert recover(X, y, tol="auto", **QUICK).faint_columns == (1,)
