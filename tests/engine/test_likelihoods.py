"""Paths of a penalised likelihood: against R, against CVXPY, and by their KKT conditions in plain NumPy."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import sparse

from lvfan import L0, L1, MCP, SCAD, SICA, ConvergenceWarning, InputError, Log, fit_path, losses, symbolic
from lvfan.engine.path import solver
from lvfan.files.problem import load_problem
from lvfan.losses import Loss, as_loss
from lvfan.losses.base import LossFormulas
from lvfan.losses.elementary import fast_exp, fast_log

KINDS = [("logistic", "efron"), ("poisson", "efron"), ("cox", "efron"), ("cox", "breslow")]
FAMILIES = ["logistic", "poisson", "cox"]


def problem(rng, family, n=120, p=9):
    X = (rng.standard_normal((n, p)) * rng.uniform(0.5, 2, p) + 1) * (rng.random((n, p)) < 0.6)
    eta = (X[:, :3] - 0.6) @ [0.6, -0.5, 0.3]
    if family == "cox":
        return X, np.column_stack([np.ceil(5 * rng.exponential(np.exp(-eta))), rng.random(n) < 0.7])
    return X, 1.0 * (rng.poisson(np.exp(eta)) if family == "poisson" else rng.logistic(eta) > 0)


def residuals(path, X, y, sample_weight=None, offset=0.0, penalty_factor=1.0, ridge=0.0, positive=False, **options):
    """The largest KKT residual at each λ, for a path that was not standardised."""
    w = np.ones(len(y)) if sample_weight is None else sample_weight
    for lam, beta, intercept, deviance in zip(path.lambdas, path.coef, path.intercept, path.deviance, strict=True):
        eta = X @ beta + intercept + offset
        assert deviance == pytest.approx(path.loss.deviance(y, eta, w))
        by_row = -path.loss.gradient(y, eta, w) / w.sum()
        gradient = by_row @ X - ridge * beta
        with np.errstate(invalid="ignore"):
            pull = np.where(penalty_factor, lam * penalty_factor * path.penalty.derivative(np.abs(beta), lam), 0)
            at_zero = (gradient if positive else np.abs(gradient)) - pull
            worst = np.where(beta != 0, np.abs(gradient - np.sign(beta) * pull), at_zero).max()
        yield max(worst, abs(by_row.sum()) * options.get("fit_intercept", True))


def objective(path, X, y, k=-1):
    lam, beta = path.lambdas[k], path.coef[k]
    return path.loss.value(y, X @ beta + path.intercept[k]) / len(y) + lam * path.penalty.rho(beta, lam).sum()


def test_elementary_functions():
    for x in np.linspace(-699, 699, 301):
        assert fast_exp(x) == pytest.approx(np.exp(x), rel=3e-16 * (2 + abs(x)), abs=0)
        assert fast_log(np.exp(x)) == pytest.approx(x, rel=1e-15, abs=1e-15)


@pytest.mark.parametrize("penalty", [L1(), MCP(), SCAD(), SICA(0.05), SICA(2), Log(1), L0()], ids=repr)
@pytest.mark.parametrize(("family", "ties"), KINDS)
def test_kkt_conditions_with_every_option(rng, family, ties, penalty):
    X, y = problem(rng, family)
    rows = {"sample_weight": rng.random(120) * (rng.random(120) < 0.9), "offset": rng.standard_normal(120) / 2}
    factors = np.array([0, 1, 2, np.inf, 1, 0.5, 1, 1, 1])
    for options in {}, rows, {"penalty_factor": factors, "ridge": 0.05}, {"positive": True, "fit_intercept": False}:
        given = {"family": family, "ties": ties, "standardize": False, "n_lambdas": 12, "tol": 1e-9} | options
        path = fit_path(X, y, penalty, **given)
        assert path.converged.all() and path.stopped is None and path.nonzeros[-1] > 1
        assert path.nonzeros[0] == ("ridge" in options) and not ("positive" in options and (path.coef < 0).any())
        assert max(residuals(path, X, y, **options)) < 1e-8
        assert fit_path(sparse.csc_array(X), y, penalty, **given).coef == pytest.approx(path.coef, abs=1e-6)


def test_a_penalty_from_a_formula(rng):
    X, y = problem(rng, "logistic")
    penalty = symbolic.penalty("1 - exp(-t)")
    path = fit_path(X, y, penalty, family="logistic", standardize=False, n_lambdas=10)
    assert path.nonzeros[-1] > 3 and max(residuals(path, X, y)) < 1e-6


@pytest.mark.parametrize("family", FAMILIES)
def test_wide_data_with_and_without_a_gram_matrix(rng, family, monkeypatch):
    X, y = problem(rng, family, 200, 600)
    X[:, 3:] *= rng.random((200, 597)) < 0.15
    options = {
        "family": family,
        "standardize": False,
        "n_lambdas": 15,
        "lambda_min_ratio": 0.03 if family == "cox" else 1e-3,
        "ridge": 0.05,
    }
    dense = fit_path(X, y, L1(), **options)
    monkeypatch.setattr(solver, "LARGEST_SPARSE_GRAM", 100)  # the working set starts with room for 128
    paths = [fit_path(sparse.csc_array(X), y, penalty, **options) for penalty in (L1(), MCP(30))]
    assert dense.nonzeros[-1] > 128 and paths[0].coef == pytest.approx(dense.coef, abs=1e-4)
    assert all(max(residuals(path, X, y, ridge=0.05)) < 1e-6 * dense.lambdas[0] for path in (dense, *paths))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_lasso_against_cvxpy(rng, family):
    cp = pytest.importorskip("cvxpy")
    X, y = problem(rng, family, 40, 5)
    beta, intercept = cp.Variable(5), cp.Variable()
    eta = X @ beta + (0 if family == "cox" else intercept)
    if family == "cox":
        loss = sum(cp.log_sum_exp(eta[y[:, 0] >= y[i, 0]]) - eta[i] for i in np.flatnonzero(y[:, 1]))
    else:
        loss = cp.sum(cp.logistic(eta) if family == "logistic" else cp.exp(eta)) - y @ eta
    cp.Problem(cp.Minimize(loss / 40 + 0.04 * X.std(axis=0) @ cp.abs(beta))).solve("CLARABEL")
    path = fit_path(X, y, L1(), family=family, ties="breslow", lambdas=[0.04])
    assert path.coef[0] == pytest.approx(beta.value, abs=2e-4)


@pytest.mark.parametrize("penalty", [L1(), MCP(), SICA(0.1)], ids=repr)
@pytest.mark.parametrize("family", FAMILIES)
def test_no_step_raises_the_objective(rng, family, penalty):
    """Each λ starts from the fit before it, so however early it is cut short, it does at least as well."""
    X, y = problem(rng, family)
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        path = fit_path(X, y, penalty, family=family, standardize=False, max_iter=1)
    assert (path.kkt[~path.converged] > 0).all()
    for k, lam in enumerate(path.lambdas[1:]):
        before = path.loss.value(y, X @ path.coef[k] + path.intercept[k]) / 120
        assert objective(path, X, y, k + 1) <= before + lam * penalty.rho(path.coef[k], lam).sum() + 1e-12


def test_glmnet_on_heart(data):
    heart = load_problem(str(data / "Heart.rda"), response="y")
    path = fit_path(heart.X, heart.y, L1(), family="logistic", lambdas=[0.05])
    expected = [-2.93113038, 0, 0.0412657572, 0.0752972636, 0, 0.471948071, 0.00355359358, 0, 0, 0.0309276861]
    assert [path.intercept[0], *path.coef[0]] == pytest.approx(expected, rel=1e-4)


def test_glm_on_insurance(data):
    table = pytest.importorskip("pandas").read_csv(data / "Insurance.csv")
    X, offset = table[["District", "Group", "Age"]].astype(str), np.log(table["Holders"])
    path = fit_path(X, table["Claims"], MCP(), family="poisson", offset=offset, lambdas=[0], tol=1e-9)
    assert path.deviance[0] == pytest.approx(51.4200327)
    assert path.predict(X, offset=offset)[:3, 0] == pytest.approx([31.8635846, 35.2758671, 28.1808018])


@pytest.mark.parametrize(
    ("ties", "expected"),
    [
        ("efron", [294602822, -32815326, 81321, -8706475, 71593602, -861560463, 334505911, -460268808]),
        ("breslow", [289935879, -32621719, -92002, -8549424, 72326537, -856486654, 331812660, -456858875]),
    ],
)
def test_coxph_on_lung(data, ties, expected):
    lung = load_problem(str(data / "Lung.RData"), response="y", family="cox")
    X = np.delete(lung.X, lung.names.index("small"), axis=1)
    path = fit_path(X, lung.y, L1(), family="cox", ties=ties, lambdas=[0], tol=1e-10)
    assert 1e9 * path.coef[0] == pytest.approx(expected, abs=2) and path.intercept[0] == 0


@pytest.mark.parametrize("penalty", [MCP(), SCAD(), SICA(1), SICA(0.01), L0()], ids=repr)
def test_separable_classes_stop_the_path(rng, penalty):
    X = rng.standard_normal((40, 60))
    y = X[:, 0] + X[:, 1] > 0
    with pytest.warns(ConvergenceWarning, match="separate the classes"):
        path = fit_path(X, y, penalty, family="logistic")
    assert 0 < len(path.lambdas) == len(path.coef) < 100 and path.converged.all() and np.abs(path.coef[:-1]).max() < 30
    assert np.array_equal(path.predict(X)[:, -1] > 0.5, y)  # it ends with the fit that separates
    assert ("keeps falling" in path.stopped) == (penalty not in (SICA(1), SICA(0.01)))  # SICA's slope is never zero
    assert fit_path(X, y, penalty, family="logistic", ridge=0.01).stopped is None
    assert all(fit_path(X, y, unbounded, family="logistic").stopped is None for unbounded in (L1(), Log(0.1)))


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-11])
@pytest.mark.parametrize(("family", "cause"), [("logistic", "one class"), ("poisson", "all zero"), ("cox", "no event")])
def test_past_a_level_without_events_the_fit_is_that_of_the_other_rows(rng, family, cause, tol):
    X, y = problem(rng, family)
    X[:, 5] = np.arange(120) < 6
    (y[:, 1] if family == "cox" else y)[:6] = 0
    options = {"family": family, "tol": tol}
    others = fit_path(X[6:], y[6:], L1(), lambdas=[0], family=family, tol=1e-11).coef[0]
    for penalty, design in [(MCP(), X), (L1(), X), (MCP(), sparse.csc_array(X))]:
        with pytest.warns(ConvergenceWarning, match=f"column x6 can .*{cause}.*no finite estimate"):
            path = fit_path(design, y, penalty, lambdas=[0.01, 1e-5, 0], **options)
        assert path.converged.all() and path.stopped is None and -60 < path.coef[-1, 5] < -4
        assert np.delete(path.coef[-1], 5) == pytest.approx(np.delete(others, 5), abs=30 * tol + 1e-9)
    with pytest.warns(ConvergenceWarning, match="column x6 can"):
        assert fit_path(X, y, L1(), penalty_factor=np.arange(9) != 5, **options).nonzeros[[0, -1]].tolist() == [1, 9]
    assert fit_path(X, y, MCP(), positive=True, **options).stopped is None  # the coefficient would run to −∞
    assert fit_path(X, y, L1(), **options).stopped is None


@pytest.mark.parametrize("family", FAMILIES)
def test_large_offsets(rng, family):
    X, y = problem(rng, family)
    plain, shifted = (fit_path(X, y, MCP(), family=family, offset=offset, n_lambdas=5) for offset in (None, 1e4))
    assert shifted.coef == pytest.approx(plain.coef)
    assert shifted.intercept == pytest.approx(plain.intercept - 1e4 * (family != "cox"))
    with pytest.raises(InputError, match=r"offset runs from 0 to 1190.*overflow"):
        fit_path(X, y, MCP(), family=family, offset=10.0 * np.arange(120))
    offset = np.linspace(0, 40, 120)
    path = fit_path(X, y, L1(), family=family, offset=offset, standardize=False, n_lambdas=5)
    assert max(residuals(path, X, y, offset=offset)) < 1e-6 * path.lambdas[0]


def test_times_that_are_all_tied(rng):
    """Breslow's likelihood is then Poisson's for the event indicator, with the intercept profiled out."""
    X, y = problem(rng, "logistic")
    cox = fit_path(X, np.column_stack([np.ones(120), y]), L1(), family="cox", ties="breslow", tol=1e-9)
    assert cox.coef == pytest.approx(fit_path(X, y, L1(), family="poisson", tol=1e-9).coef, abs=1e-7)
    with pytest.raises(InputError, match="tied at one time"):
        fit_path(X, np.ones((120, 2)), L1(), family="cox")


def test_nothing_to_explain(rng):
    path = fit_path(rng.standard_normal((20, 3)), np.full(20, 3.0), MCP(), family="poisson")
    assert not path.coef.any() and path.converged.all() and path.intercept == pytest.approx(np.log(3))


def test_least_squares_with_an_offset(rng):
    X, y = problem(rng, "poisson")
    path = fit_path(X, y, MCP(), offset=X[:, 0], n_lambdas=5)
    assert path.coef == pytest.approx(fit_path(X, y - X[:, 0], MCP(), n_lambdas=5).coef)
    assert path.deviance[-1] == pytest.approx(as_loss("gaussian").deviance(y, path.predict(X, offset=X[:, 0])[:, -1]))


@pytest.mark.parametrize("name", ["search", "lla", "lla-lasso", "lla-ols"])
def test_other_solvers_are_refused(rng, name):
    with pytest.raises(InputError, match="is for least squares; family 'poisson'"):
        fit_path(*problem(rng, "poisson"), MCP(), family="poisson", solver=name)


def test_a_path_stops_once_its_coefficients_are_huge():
    """Two rows that overlap by a hair give the likelihood a maximum, but very far out."""
    x = np.append(np.linspace(-1, 1, 40), [-1e-4, 1e-4])
    y = np.append(x[:40] > 0, [True, False])
    with pytest.warns(ConvergenceWarning, match="root mean square exceeds 36"):
        assert (np.abs(fit_path(x[:, None], y, MCP(), family="logistic").coef) * x.std() > 36).sum() == 1
    assert fit_path(x[:, None], y, L1(), family="logistic", lambdas=[0]).coef[0, 0] * x.std() > 36


def evaluate_exponential(n, data, eta, gradient, curvature):
    total = 0.0
    for i in range(n):
        ratio, weight = data[i] * fast_exp(-eta[i]), data[n + i]
        total += weight * (ratio - 1 - fast_log(ratio))
        gradient[i], curvature[i] = weight * (1 - ratio), weight * ratio
    return total


@dataclass(frozen=True)
class Exponential(Loss):
    name, formulas = "exponential", LossFormulas(evaluate_exponential)

    def value(self, y, eta, w):
        return w @ (y * np.exp(-eta) - 1 + eta - np.log(y))

    def gradient(self, y, eta, w):
        return w * (1 - y * np.exp(-eta))

    def hessian(self, y, eta, w, columns):
        return columns.T * (w * y * np.exp(-eta)) @ columns

    def mean(self, eta):
        return np.exp(eta)


def test_a_new_loss_is_a_class_and_an_entry(rng, monkeypatch):
    monkeypatch.setitem(losses.FAMILIES, "exponential", Exponential)
    X = rng.standard_normal((100, 6))
    y = rng.exponential(np.exp(X[:, 0]))
    path = fit_path(X, y, SCAD(), family="exponential", standardize=False, n_lambdas=10)
    assert path.coef[-1, 0] == pytest.approx(1, abs=0.3) and max(residuals(path, X, y)) < 1e-5
