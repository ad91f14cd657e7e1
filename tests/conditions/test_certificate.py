from dataclasses import dataclass

import numpy as np
import pytest
from scipy import sparse

import lvfan
from lvfan import L0, L1, MCP, SCAD, SICA, Log, symbolic
from lvfan.conditions import global_minimizer, local_minimizer
from lvfan.engine.certificate import branching, relaxation
from lvfan.engine.certificate.diagonal import spare_diagonal
from lvfan.inputs import InputError
from lvfan.paper.oracles.enumeration import least_value, values

PENALTIES = [SICA(0.3), SICA(1e-4), Log(0.2), SCAD(2.5), MCP(1), MCP(3), L0(), L1()]
KINDS = ["plain", "collinear", "copies", "ties", "units", "wide", "orthogonal", "exact"]


def instance(rng, kind, p=5):
    n = 3 if kind == "wide" else 9
    X = (rng.standard_normal((n, p)) + rng.uniform(0, 2) * rng.standard_normal((n, 1))) / 3
    if kind in ("collinear", "copies"):
        X[:, 1] = X[:, 0] + (kind == "collinear") * 10.0 ** -rng.integers(1, 5) * rng.standard_normal(n)
    if kind == "orthogonal":
        X = np.linalg.qr(X)[0]
    y = X @ (rng.normal(0, 2, p) * (rng.random(p) < 0.7)) + (kind != "exact") * 0.3 * rng.standard_normal(n)
    if kind == "ties":  # swapping two columns and two rows changes nothing
        X[1, 2:], y[1], X[:, 1] = X[0, 2:], y[0], X[[1, 0, *range(2, n)], 0]
    if kind == "units":
        X *= 10.0 ** rng.integers(-5, 6, p)
    options = {
        "ridge": 0.05 if kind in ("wide", "copies") else rng.choice([0, 0, 0.1]),
        "penalty_factor": rng.choice([0.0, 1, 1, 1, 3], p),
        "positive": rng.random() < 0.25,
    }
    return X, y, 10 ** rng.uniform(-1.5, 0.3), options


def larger(n=60, p=30, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p)) + rng.standard_normal((n, 1))
    return X, X[:, :4] @ [2, -2, 1, -1] + rng.standard_normal(n)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("penalty", PENALTIES, ids=repr)
def test_against_enumeration(kind, penalty):
    rng = np.random.default_rng([KINDS.index(kind), PENALTIES.index(penalty)])
    X, y, lam, options = instance(rng, kind)
    least = least_value(X, y, penalty, lam, options["penalty_factor"], options["ridge"], options["positive"])
    for effort in (1e-12, 1e-5, 1e-4, 1):
        best = global_minimizer(X, y, penalty, lam, effort=effort, **options)
        assert 0 <= best.lower_bound <= min(least, best.objective)
        value = values(X, y, best.coef, penalty, lam, options["penalty_factor"], options["ridge"])
        assert best.objective == pytest.approx(value, rel=1e-9) and not (options["positive"] and best.coef.min() < 0)
    assert best.certified and best.objective <= least * (1 + 1e-6)


@pytest.mark.parametrize("penalty", PENALTIES, ids=repr)
def test_against_a_grid(penalty):
    X, y = np.array([[1, 0.9], [0.2, 0.6], [0, 0.1]]), np.array([2.0, 0.3, 1])
    axis = np.arange(-400, 401) / 100
    least = values(X, y, np.stack(np.meshgrid(axis, axis), axis=-1), penalty, 0.4, np.ones(2), 0).min()
    best = global_minimizer(X, y, penalty, 0.4)
    assert best.certified and least - 1e-3 < best.lower_bound <= best.objective <= least + 1e-12


@pytest.mark.parametrize("penalty", [SICA(0.3), Log(0.2), SCAD(2.5), MCP(1.5), L0()], ids=repr)
def test_against_scip(penalty, monkeypatch):
    pytest.importorskip("pyscipopt")
    monkeypatch.syspath_prepend("benchmarks")
    from scip import scip_minimum

    X, y, lam, _ = instance(np.random.default_rng(3), "ties")
    coef, bound, solved = scip_minimum(X, y, penalty, lam, gap=1e-5)
    best = global_minimizer(X, y, penalty, lam)
    assert solved and best.lower_bound <= values(X, y, coef, penalty, lam, np.ones(5), 0)
    assert best.objective == pytest.approx(bound, rel=1e-3)


@pytest.mark.parametrize("penalty", PENALTIES, ids=repr)
def test_the_bound_owes_nothing_to_convergence(penalty, monkeypatch):
    monkeypatch.setattr(relaxation, "_ROUNDS", 1)
    monkeypatch.setattr(relaxation, "_newton_step", lambda *arguments: False)
    X, y, lam, _ = instance(np.random.default_rng(1), "collinear", p=3)
    best = global_minimizer(X, y, penalty, lam, effort=1e-4)
    assert best.lower_bound <= least_value(X, y, penalty, lam, np.ones(3))


def test_the_diagonal_is_safe_and_beats_the_least_eigenvalue():
    X, _ = larger()
    X[:, 1] = X[:, 0] + 0.01 * X[:, 1]
    gram = X.T @ X
    d = spare_diagonal(gram, 1e-7 * np.sqrt(np.diag(gram)), np.full(30, np.inf), 30)
    assert d.min() > 0 and np.linalg.eigvalsh(gram - np.diag(d))[0] > 0
    assert d.mean() > 100 * np.linalg.eigvalsh(gram)[0]
    assert spare_diagonal(gram, 0.1 * np.sqrt(np.diag(gram)), np.full(30, np.inf), 30) is None


@pytest.mark.parametrize(("p", "copy", "words"), [(80, False, "more rows"), (30, True, "independent")])
def test_no_certificate_is_to_be_had_without_a_ridge(p, copy, words):
    X, y = larger(p=p)
    X[:, -1] = X[:, 0] if copy else X[:, -1]
    best = global_minimizer(X, y, L0(), 0.1, scale=60)
    assert (best.certified, best.lower_bound, best.nodes) == (False, 0, 0) and words in best.reason
    assert best.objective <= values(X, y, np.append([2, -2, 1, -1], np.zeros(p - 4)), L0(), 6, np.ones(p), 0)
    assert global_minimizer(X, y, L0(), 0.15, scale=60, ridge=0.5).certified


@pytest.mark.parametrize(
    "options", [{}, {"ridge": 1.0}, {"positive": True}, {"penalty_factor": [0, 0, np.inf] + [1] * 297}]
)
def test_the_lasso_is_certified_at_any_p(options):
    best = global_minimizer(*larger(p=300), L1(), 3, **options)
    assert best.certified and best.nodes == 0 and best.lower_bound <= best.objective


def test_sparse_and_dense_agree_and_the_point_is_stationary():
    X, y = larger()
    X[np.abs(X) < 0.5], X[:, 7] = 0, 0
    dense, other = (global_minimizer(x, y, SICA(0.2), 0.1, scale=60) for x in (X, sparse.csr_array(X)))
    assert dense and other and np.allclose(dense.coef, other.coef, atol=1e-10)
    assert local_minimizer(X, y, dense.coef, SICA(0.2), 0.1, scale=60).holds


def test_depth_first_search_reaches_the_same_minimum(monkeypatch):
    X, y = larger()
    first = global_minimizer(X, y, L0(), 1.5)
    monkeypatch.setattr(branching, "_MEMORY", 1000)
    second = global_minimizer(X, y, L0(), 1.5)
    assert first and second and first.nodes != second.nodes and np.allclose(first.coef, second.coef)


def test_effort_progress_and_interruption():
    X, y = larger(p=55)
    seen = []
    short, again = (global_minimizer(X, y, L0(), 0.2, effort=0.01, progress=lambda *a: seen.append(a)) for _ in "12")
    longer = global_minimizer(X, y, L0(), 0.2, effort=0.03)
    assert (
        not short and "effort" in short.reason and (short.nodes, short.lower_bound) == (again.nodes, again.lower_bound)
    )
    assert 0 < short.lower_bound < longer.lower_bound < longer.objective
    assert len(seen) > 20 and seen[0][2].startswith("gap") and seen[-1][:2] == (100, 100)

    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        global_minimizer(X, y, L0(), 0.2, effort=0.1, progress=interrupt)


def test_edges():
    X, y = larger(p=6)
    assert np.allclose(global_minimizer(X, y, MCP(), 0).coef, np.linalg.lstsq(X, y, rcond=None)[0])
    for best in (
        global_minimizer(X, 0 * y, MCP(), 1),
        global_minimizer(0 * X, y, MCP(), 1),
        global_minimizer(X, y, L0(), 1e9),
        global_minimizer(X, y, L0(), 1, penalty_factor=[np.inf] * 6),
    ):
        assert best.certified and not best.coef.any()
    assert "rounding" in global_minimizer(X, y, MCP(), 1, gap=1e-17).reason


@pytest.mark.parametrize(
    "bad", [{"gap": 0}, {"gap": 1}, {"effort": -1}, {"effort": np.inf}, {"ridge": -1}, {"scale": 0}, {"progress": True}]
)
def test_bad_options_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        global_minimizer(*larger(p=6), MCP(), 1, **bad)


def test_a_penalty_of_unknown_shape_gets_no_certificate():
    @dataclass(frozen=True)
    class Bumpy(Log):
        def turning_points(self, lam):
            return (1.0, 2.0)

    best = global_minimizer(*larger(p=6), Bumpy(), 1)
    assert not best and best.lower_bound == 0 and "penalty" in best.reason
    assert symbolic.penalty("1 - exp(-t)").concavity_peak(1.0) is None


@pytest.mark.parametrize("as_sparse", [False, True])
def test_a_fit_is_judged_in_its_own_scaling(as_sparse):
    X, y = larger(p=5)
    X, weights, statuses = X * [1, 10, 0.1, 3, 1] + 5, np.arange(60) % 3 + 1.0, set()
    given = sparse.csc_array(X) if as_sparse else X
    path = lvfan.fit_path(given, y, L0(), sample_weight=weights, n_lambdas=12)
    root = np.sqrt(weights / weights.sum())
    centred = root[:, None] * (X - root**2 @ X)
    spread = np.linalg.norm(centred, axis=0)
    for k, lam in enumerate(path.lambdas):
        best = path.global_minimizer(given, y, k, sample_weight=weights)
        least = least_value(centred / spread, root * (y - root**2 @ y), L0(), lam, np.ones(5))
        attained = root**2 @ (y - best.intercept - X @ best.coef) ** 2 / 2 + lam * len(best.support)
        assert best.certified and [best.objective, attained] == pytest.approx([least, least])
        assert best.fit_objective == pytest.approx(path.mse[k] / 2 + lam * path.nonzeros[k])
        assert best.fit_status == ("global" if best.fit_objective < least * (1 + 1e-6) else "improved")
        statuses.add(best.fit_status)
    assert statuses == {"global", "improved"}


def test_selections_and_estimators_ask_about_their_choice():
    X, y = larger(p=8)
    chosen, model = lvfan.tune(X, y, MCP(), method="bic"), lvfan.ConcaveRegressorIC(MCP()).fit(X, y)
    expected = chosen.path.global_minimizer(X, y, chosen.index).objective
    assert [chosen.global_minimizer(X, y).objective, model.global_minimizer(X, y).objective] == pytest.approx(
        [expected] * 2
    )
