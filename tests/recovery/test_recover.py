import tracemalloc
from itertools import combinations

import numpy as np
import pytest
from scipy.linalg import hadamard

import lvfan
from lvfan import InputError, recover
from lvfan.engine.search import beam
from lvfan.files.problem import load_problem
from lvfan.paper.simulations import recovery_problem, true_coefficients

BETA = true_coefficients(1000)


def easy(rng, n=20, p=50):
    X, beta = rng.standard_normal((n, p)), np.zeros(p)
    beta[[1, 4, 6]] = 1.5, -1, 0.7
    return X, beta


@pytest.mark.parametrize("correlation", [0, 0.5])
def test_simulation_1_is_recovered_exactly(rng, correlation):
    for _ in range(20):
        beta = rng.permutation(BETA)
        result = recover(*recovery_problem(rng, correlation, beta))
        assert result.support.tolist() == np.flatnonzero(beta).tolist()
        assert result.coef == pytest.approx(beta, abs=1e-12)
        assert (result.found, result.uniqueness) == (True, "general position")


def test_an_exhaustive_beam_finds_the_best_subset_of_each_size(rng):
    atoms, target = rng.standard_normal((13, 8)), rng.standard_normal(8)
    atoms, target = atoms / np.linalg.norm(atoms, axis=1)[:, None], target / np.linalg.norm(target)
    for size, (square, support) in enumerate(beam.Beam(atoms, target, [800] * 4).levels(), 1):
        best = min((np.linalg.lstsq(atoms[list(c)].T, target)[1][0], c) for c in combinations(range(13), size))
        assert (square, tuple(sorted(support))) == (pytest.approx(best[0], rel=1e-3), best[1])


def test_memory_hardly_grows_with_the_width(rng):
    atoms = rng.standard_normal((1000, 35)) / np.sqrt(35)
    beam.load()
    tracemalloc.start()
    list(beam.Beam(atoms, np.eye(35)[0], [20_000] * 4).levels())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * 1000  # less than one byte for each support and column


@pytest.mark.parametrize("method", ["auto", "search", "sirs", "lla", "l1"])
@pytest.mark.parametrize("shape", [(20, 50), (40, 12), (12, 12)])
def test_every_method_recovers_an_easy_signal_in_any_units(rng, method, shape):
    X, beta = easy(rng, *shape)
    for x_unit, y_unit in ((1, 1), (1, 1e-8), (1e30, 1e-20)):
        result = recover(X * x_unit, X @ beta * y_unit, method=method)
        assert result.found and result.support.tolist() == [1, 4, 6]
        assert result.coef * x_unit / y_unit == pytest.approx(beta)


@pytest.mark.parametrize("a", [0, 0.3, np.inf])
def test_sirs_copes_with_a_rank_deficient_x(rng, a):
    X, beta = easy(rng)
    X = rng.standard_normal((70, 20)) @ X
    assert recover(X, X @ beta, method="sirs", a=a).coef == pytest.approx(beta)


def test_restarts_are_what_makes_sirs_succeed(rng):
    from lvfan.recovery.sirs import Sirs
    from lvfan.recovery.system import System

    runs = [list(Sirs(System(*recovery_problem(rng, 0, BETA)), lvfan.SICA(0.1), 1.0, 1e-9).passes()) for _ in range(15)]
    assert any(len(run) > 1 and run[-1] is not None for run in runs)
    assert all(len(run) == 19 for run in runs if run[-1] is None)


@pytest.mark.parametrize("method", ["auto", "search", "sirs", "l1"])
@pytest.mark.parametrize("shape", [(20, 50), (40, 12), (12, 12)])
@pytest.mark.parametrize("digits", ["%.6g", "%.6f"])
def test_six_digits_are_enough(rng, method, shape, digits):
    X, beta = easy(rng, *shape)
    result = recover(*(np.char.mod(digits, v).astype(float) for v in (X, X @ beta)), method=method)
    assert result.found and result.support.tolist() == [1, 4, 6] and 0 < result.residual < 1e-5


def test_a_tolerance_lets_noise_through(rng):
    X, beta = easy(rng)
    y = X @ beta + 0.005 * rng.standard_normal(20)
    assert recover(X, y, tol=0.01).support.tolist() == [1, 4, 6]


@pytest.mark.parametrize("method", ["auto", "sirs", "l1"])
def test_a_coefficient_below_the_tolerance_is_kept_when_the_data_are_exact(rng, method):
    X, beta = easy(rng)
    beta[[20, 30]] = 1e-5, -1e-8
    assert recover(X, X @ beta, method=method).coef == pytest.approx(beta, rel=1e-5)


def test_rows_in_different_units(rng):
    X, beta = easy(rng)
    X *= np.geomspace(1e-9, 1e9, 20)[:, None]
    assert recover(X, X @ beta).coef == pytest.approx(beta)


@pytest.mark.parametrize("kind", ["binary", "spikes and waves", "decoys"])
def test_auto_never_loses_to_basis_pursuit(rng, kind):
    compared = 0
    for _ in range(12):
        beta = np.zeros(64)
        beta[rng.choice(64, 10, replace=False)] = 1
        X = rng.random((32, 64)) < 0.2 if kind == "binary" else np.hstack([np.eye(32), hadamard(32) / np.sqrt(32)])
        if kind == "decoys":  # long enough for greedy steps to like them, and too short for L1 to
            decoys = (X @ beta)[:, None] + 0.4 * rng.standard_normal((32, 300))
            X, beta = np.hstack([X, 0.01 * decoys]), np.append(beta, np.zeros(300))
        if np.allclose(lvfan.basis_pursuit(X, X @ beta), beta):
            result, compared = recover(X, X @ beta, effort=0.001), compared + 1
            assert result.found and len(result.support) <= 10
    assert compared >= 5


def test_neighbours_do_not_stand_in_for_a_true_column(rng):
    for _ in range(25):
        X, beta = np.cos(2 * np.pi * np.outer(rng.random(35), np.arange(1000)) / 20), np.zeros(1000)
        beta[rng.choice(1000, 6, replace=False)] = rng.standard_normal(6)
        result = recover(X, X @ beta, effort=0.2)
        assert np.allclose(result.coef, beta) or (
            result.uniqueness == "unknown" and not np.allclose(lvfan.basis_pursuit(X, X @ beta), beta)
        )


def test_what_is_known_of_uniqueness(rng):
    assert recover(np.hstack([np.eye(16), hadamard(16)]), np.eye(16)[0] + np.eye(16)[1]).uniqueness == "proven"
    X, beta = easy(rng)
    assert recover(X, np.zeros(20)).uniqueness == recover(X[:, :10], X @ beta).uniqueness == "proven"
    X[:, 9] = X[:, 1]
    duplicated = recover(X, X @ beta)
    assert (duplicated.found, len(duplicated.support), duplicated.uniqueness) == (True, 3, "unknown")


def test_failure_is_said_and_repeats(rng):
    X, y = rng.standard_normal((14, 40)), rng.standard_normal(14)
    result = recover(X, y, effort=0.01)
    assert (
        not result.found
        and result.in_range
        and result.residual < 1e-12
        and "No sparse solution was found" in str(result)
    )
    assert np.array_equal(recover(X, y, effort=0.01).coef, result.coef)
    outside = recover(X[:, :5], y)
    assert not outside.found and not outside.in_range and "outside the range" in str(outside)
    assert outside.coef == pytest.approx(np.linalg.lstsq(X[:, :5], y)[0])
    assert recover(X, y, method="l2").coef == pytest.approx(np.linalg.pinv(X) @ y)
    assert not recover(0 * X, y).in_range


@pytest.mark.parametrize(
    "options",
    [
        {"method": "omp"},
        {"a": -1},
        {"a": []},
        {"method": "l1", "a": 1},
        {"tol": 1},
        {"effort": -1},
        {"method": "lla", "a": 0},
    ],
)
def test_bad_options_are_refused(rng, options):
    with pytest.raises(InputError):
        recover(easy(rng)[0], np.ones(20), **options)


@pytest.mark.parametrize(("name", "truth"), [("vars_lasso", "x0"), ("hard150", "xs")])
def test_real_problems(data, name, truth):
    path = data / f"{name}.mat"
    problem = load_problem(f"{path}:A", y=f"{path}:b", beta0=f"{path}:{truth}")
    assert recover(problem.X, problem.y).coef == pytest.approx(problem.beta0, abs=1e-10)


def test_columns_that_fit_noise_are_not_called_unique(rng):
    X, beta = easy(rng, 30, 100)
    result = recover(X, (X @ beta).round(3), effort=0.01)
    assert len(result.support) > 3 and result.uniqueness == "unknown" and "larger tolerance" in str(result)
    assert recover(X, (X @ beta).round(3), tol=1e-3).uniqueness == "general position"
    assert (
        recover(rng.standard_normal((20, 1000)), rng.standard_normal(20), tol=0.01, effort=0.01).uniqueness == "unknown"
    )


def test_a_tie_in_l1_does_not_hide_a_sparser_solution():
    X = [[-1, -1, 0, 1, 0, -1], [1, 0, -1, -1, 0, -1], [1, 0, 0, 0, -1, 0], [0, 0, 0, -1, 0, 1]]
    assert recover(X, [0, -4, 0, 0]).support.tolist() == [2]
