import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import lvfan
from lvfan import L0, L1, MCP, SCAD, SICA, ConvergenceWarning, InputError, Log, fit_path
from lvfan.files.problem import load_problem
from lvfan.paper.instances import DESIGNS, design

PENALTIES = [L1(), MCP(), MCP(1), SCAD(), SICA(1), SICA(0.02), Log(0.1)]
PLAIN = {"fit_intercept": False, "standardize": False}


def sample(rng, n=40, p=60, kind="correlated"):
    X = design(rng, n, p, kind)
    return X, X[:, :3] @ [2, -1, 0.5][:p] + 0.3 * rng.standard_normal(n) + 1


def kkt(X, y, path, factors=1.0, positive=False):
    gradients, worst = (y - path.predict(X).T) @ X / len(y), []
    for lam, beta, gradient in zip(path.lambdas, path.coef, gradients, strict=True):
        pull = lam * factors * path.penalty.derivative(np.abs(beta), lam)
        at_zero = (gradient if positive else np.abs(gradient)) - pull
        worst.append(max(0, np.where(beta != 0, np.abs(gradient - np.sign(beta) * pull), at_zero).max()))
    return np.array(worst) / np.abs(X.T @ y / len(y)).max()


@pytest.mark.parametrize("solver", ["auto", "lla", "lla-lasso"])
@pytest.mark.parametrize("penalty", PENALTIES, ids=repr)
@given(seed=st.integers(0, 10**6), kind=st.sampled_from(DESIGNS), shape=st.sampled_from([(20, 200), (30, 25), (60, 8)]))
def test_the_reported_residual_is_true_and_within_tolerance(penalty, solver, seed, kind, shape):
    rng = np.random.default_rng(seed)
    X, y = sample(rng, *shape, kind)
    factors, positive = (
        rng.choice([0, 0.5, 1, 1, 1, 2], shape[1]) if seed % 3 == 0 else np.ones(shape[1]),
        seed % 4 == 0,
    )
    factors[12:] = np.maximum(factors[12:], 0.5)
    path = fit_path(X, y, penalty, solver=solver, penalty_factor=factors, positive=positive, n_lambdas=30, **PLAIN)
    assert path.converged.all() and path.kkt.max() <= 1e-6
    assert kkt(X, y, path, factors, positive) == pytest.approx(path.kkt, abs=1e-8)
    assert not positive or path.coef.min() >= 0


@pytest.mark.parametrize("penalty", [*PENALTIES, L0()], ids=repr)
def test_no_jump_in_one_coordinate_lowers_the_objective(rng, penalty):
    X, y = sample(rng)
    X *= rng.uniform(0.2, 2, 60)
    path, grid = fit_path(X, y, penalty, n_lambdas=12, **PLAIN), np.arange(-1500, 1501)[:, None] / 250
    assert not path.coef[0].any() and path.coef[1].any()
    for lam, beta in zip(path.lambdas, path.coef, strict=True):
        move, gradient = grid - beta, (y - X @ beta) @ X / 40
        change = (
            move**2 * (X**2).mean(axis=0) / 2
            - move * gradient
            + lam * (penalty.rho(grid, lam) - penalty.rho(beta, lam))
        )
        assert change.min() > -1e-7


@pytest.mark.parametrize("penalty", PENALTIES, ids=repr)
def test_a_single_lambda_agrees_with_the_path(rng, penalty):
    X, y = sample(rng)
    path = fit_path(X, y, penalty)
    for k in (0, 30, 70, 99):
        assert fit_path(X, y, penalty, lambdas=path.lambdas[k]).coef[0] == pytest.approx(path.coef[k], abs=1e-6)


def test_continuation_from_a_larger_a_lowers_the_objective(rng, monkeypatch):
    problems = [sample(rng) for _ in range(10)]

    def objective():
        paths = [fit_path(X, y, SICA(0.001), **PLAIN) for X, y in problems]
        return np.mean([path.mse / 2 + path.lambdas * SICA(0.001).rho(path.coef).sum(axis=1) for path in paths])

    continued = objective()
    monkeypatch.setattr(SICA, "milder_relatives", lambda self, size: [])
    assert continued < objective()


def test_the_lasso_is_cvxpys(rng):
    X, y = sample(rng)
    path = fit_path(X, y, L1(), lambdas=[0.5, 0.02], tol=1e-10, **PLAIN)
    for lam, beta in zip(path.lambdas, path.coef, strict=True):
        assert beta == pytest.approx(lvfan.lasso(X, y, lam, scale=40), abs=1e-8)


def test_lla_is_a_sequence_of_weighted_lassos(rng):
    X, y = sample(rng, 30, 12)
    path = fit_path(X, y, SICA(0.5), solver="lla", tol=1e-10, **PLAIN)
    k = int(np.argmax(path.nonzeros > 1))
    beta = path.coef[k - 1]
    for _ in range(150):
        weights = 0.75 / (0.5 + abs(beta)) ** 2
        beta = lvfan.lasso(X / weights, y, path.lambdas[k], scale=30) / weights
    assert path.coef[k] == pytest.approx(beta, abs=1e-7)


def test_published_ncvreg_values(data):
    problem = load_problem(f"{data}/Prostate.rda", response="y")
    path = fit_path(problem.X, problem.y, MCP(3), lambdas=[0.016946422442224125])
    published = [
        0.494154801,
        0.569546027,
        0.614419811,
        -0.020913467,
        0.097352536,
        0.752397339,
        -0.104959403,
        0,
        0.005324465,
    ]
    assert [*path.intercept, *path.coef[0]] == pytest.approx(published, abs=1e-5)


def test_published_lars_values(data):
    problem = load_problem(f"{data}/diabetes.RData:x", y=f"{data}/diabetes.RData:y")
    published = [
        0,
        -197.756501135,
        522.264847018,
        297.159736889,
        -103.946248767,
        0,
        -223.926033335,
        0,
        514.749480848,
        54.76768063,
    ]
    assert fit_path(problem.X, problem.y, L1(), lambdas=[0.9504113642719278]).coef[0] == pytest.approx(
        published, abs=1e-6
    )


@pytest.mark.parametrize("shape", [(40, 60), (80, 6)])
@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, sparse.csr_array])
def test_options_mean_what_they_say(rng, shape, form):
    X, y = sample(rng, *shape)
    X = np.where(rng.random(shape) < 0.5, X + 1, 0) * rng.uniform(0.1, 10, shape[1])
    X[:, 1] += 50
    weights, factors = rng.integers(0, 4, shape[0]), np.append([0, 1, np.inf], np.ones(shape[1] - 3))
    rows, response = np.repeat(X, weights, axis=0), np.repeat(y, weights)
    options = {"lambdas": [0.3, 0.1], "tol": 1e-11, "penalty_factor": factors}
    by_hand = fit_path(
        (rows - rows.mean(axis=0)) / rows.std(axis=0), response - response.mean(), L1(), **options, **PLAIN
    )
    for path in (
        fit_path(form(X), y, L1(), sample_weight=weights, **options),
        fit_path(form(rows), response, L1(), **options),
    ):
        assert path.coef * rows.std(axis=0) == pytest.approx(by_hand.coef, abs=1e-8)
        assert path.intercept == pytest.approx(response.mean() - path.coef @ rows.mean(axis=0))
        assert path.coef[:, 0].all() and not path.coef[:, 2].any()
    path = fit_path(form(X), y, MCP(), sample_weight=weights, **options)
    assert path.local_minimizer(form(X), y, sample_weight=weights).holds
    with pytest.raises(ValueError, match="not the data of the fit"):
        path.local_minimizer(form(X), y[::-1], sample_weight=weights)


def test_a_sparse_x_stays_sparse(rng):
    X = sparse.csc_array((rng.random(10**5), (rng.integers(2000, size=10**5), np.arange(10**5) // 2)))
    y = X[:, :50] @ np.ones(50)
    fit_path(np.eye(2), [0, 1], MCP())
    tracemalloc.start()
    path = fit_path(X, y, MCP(), n_lambdas=5, lambda_min_ratio=0.5)
    assert path.local_minimizer(X, y).stationarity.holds
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * 50_000 * 8 / 20


@pytest.mark.parametrize("options", [{}, {"solver": "lla"}, {"positive": True}])
@pytest.mark.parametrize("penalty", [L1(), MCP(), SICA(0.3)], ids=repr)
def test_a_large_sparse_working_set_needs_no_gram_matrix(rng, monkeypatch, penalty, options):
    monkeypatch.setattr("lvfan.engine.path.solver.LARGEST_SPARSE_GRAM", 0)
    X, y = rng.random((400, 900)) * (rng.random((400, 900)) < 0.05), rng.standard_normal(400)
    path = fit_path(sparse.csc_array(X), y, penalty, standardize=False, n_lambdas=20, lambda_min_ratio=0.03, **options)
    assert path.coef.any(axis=0).sum() > 128 and path.kkt.max() <= 1e-6
    assert kkt(X, y, path, positive="positive" in options) * np.abs(X.T @ y).max() == pytest.approx(
        path.kkt * np.abs(X.T @ (y - y.mean())).max(), abs=1e-10
    )


def test_a_working_set_can_outgrow_its_room(rng):
    X, y = rng.standard_normal((400, 600)), rng.standard_normal(400)
    path = fit_path(X, y, SICA(0.005), **PLAIN)
    assert path.nonzeros.max() > 200 and kkt(X, y, path).max() <= 1e-6


def test_it_never_stops_early_in_silence(rng):
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        path = fit_path(*sample(rng), SICA(1), max_iter=1)
    assert not path.converged.all() and len(path.lambdas) == 100


@pytest.mark.parametrize(
    "options",
    [
        {"lambdas": [-1]},
        {"lambdas": []},
        {"lambdas": [np.nan]},
        {"tol": 0},
        {"solver": "x"},
        {"max_iter": 0},
        {"sample_weight": np.zeros(40)},
        {"sample_weight": -np.ones(40)},
        {"penalty_factor": [1]},
        {"penalty_factor": np.full(60, np.nan)},
        {"penalty_factor": -np.ones(60)},
        {"lambda_min_ratio": 2},
    ],
)
def test_bad_options_are_refused(rng, options):
    with pytest.raises(InputError):
        fit_path(*sample(rng), L1(), **options)
