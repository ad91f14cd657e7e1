"""A loss of one's own works everywhere, because nothing outside `losses/` knows the families by name."""

import ast
import doctest
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.optimize import minimize

import lvfan
from lvfan import losses


def evaluate(n, data, eta, gradient, curvature):
    total = 0.0
    for i in range(n):
        root = np.sqrt(1 + (eta[i] - data[i]) ** 2)
        total += data[n + i] * (root - 1)
        gradient[i] = data[n + i] * (eta[i] - data[i]) / root
        curvature[i] = data[n + i] / root**3
    return total


@dataclass(frozen=True)
class Hyperbola(losses.Loss):
    """√(1 + r²) − 1, with no more than a loss must have."""

    name = "hyperbola"
    formulas = losses.LossFormulas(evaluate)

    def value(self, y, eta, w):
        return w @ (np.hypot(1, y - eta) - 1)

    def gradient(self, y, eta, w):
        return w * (eta - y) / np.hypot(1, y - eta)

    def hessian(self, y, eta, w, columns):
        return columns.T * (w / np.hypot(1, y - eta) ** 3) @ columns

    def mean(self, eta):
        return eta


@pytest.fixture
def data(rng):
    """y is negative, and its spread is far beyond that at which a likelihood would be separable."""
    X = rng.standard_normal((80, 5))
    return X, 100 * X[:, 1] - 500 + rng.standard_t(2, 80)


def test_an_instance_is_fitted_tuned_judged_and_shown(data):
    X, y = data
    path = lvfan.fit_path(X, y, lvfan.MCP(), family=Hyperbola(), n_lambdas=10)
    assert path.stopped is None and str(path).startswith("Hyperbola model: Path of MCP")
    chosen = lvfan.tune(X, y, lvfan.L1(), family=Hyperbola(), rule="1se", refit=True, n_lambdas=10)
    columns = np.column_stack([np.ones(80), X[:, chosen.support]])
    best = minimize(lambda b: np.hypot(1, y - columns @ b).sum(), np.linalg.lstsq(columns, y)[0]).x
    assert 1 in chosen.support and chosen.predict(X) == pytest.approx(columns @ best, abs=1e-3)
    assert chosen.family == "hyperbola" and "</" in chosen._repr_html_() and chosen.plot(Figure().subplots()).has_data()
    verdict = chosen.local_minimizer(X, y)
    assert verdict.holds and "minimiser of the penalised hyperbola loss" in " ".join(str(verdict).split())


def test_the_defaults_follow_the_units_of_y(data):
    X, y = data
    assert lvfan.tune(X, 10 * y, family=Hyperbola(), n_lambdas=20).coef[1] == pytest.approx(1000, abs=10)


def test_a_loss_that_is_incomplete_or_at_odds_with_itself_is_refused(data):
    class Twice(Hyperbola):
        def gradient(self, y, eta, w):
            return 2 * super().gradient(y, eta, w)

    class Bare(losses.Gaussian):
        quadratic = False

    for loss, cause in [(Twice(), "different gradients"), (Bare(), "needs a name and formulas")]:
        with pytest.raises(lvfan.InputError, match=cause):
            lvfan.fit_path(*data, lvfan.L1(), family=loss)


def test_a_loss_can_decline_the_verdicts(data):
    class Modest(Hyperbola):
        verdicts = ()

    with pytest.raises(lvfan.InputError, match="offers no verdict"):
        lvfan.fit_path(*data, lvfan.L1(), family=Modest(), n_lambdas=2).local_minimizer(*data)


def test_an_instance_is_its_name_with_parameters(rng):
    X = rng.standard_normal((40, 3))
    y = np.column_stack([np.ceil(3 * rng.exponential(np.exp(X[:, 0]))), np.ones(40)])
    named = lvfan.fit_path(X, y, lvfan.L1(), family="cox", ties="breslow")
    assert np.array_equal(lvfan.fit_path(X, y, lvfan.L1(), family=losses.Cox("breslow")).coef, named.coef)
    assert not np.allclose(lvfan.fit_path(X, y, lvfan.L1(), family=losses.Cox()).coef, named.coef)
    with pytest.raises(lvfan.InputError, match="contradicts"):
        lvfan.fit_path(X, y, lvfan.L1(), family=losses.Cox(), ties="breslow")


def test_no_other_folder_branches_on_a_family():
    """`paper/` is left out, as its references must know each model for themselves."""
    root, found = Path(lvfan.__file__).parent, []
    for path in root.rglob("*.py"):
        if path.relative_to(root).parts[0] in ("losses", "paper"):
            continue
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            parts = [node] if isinstance(node, ast.Compare) else node.keys if isinstance(node, ast.Dict) else []
            constants = {c.value for part in parts if part for c in ast.walk(part) if isinstance(c, ast.Constant)}
            if constants & set(losses.FAMILIES):
                found.append(f"{path.name}:{node.lineno}")
    assert found == []


@pytest.mark.parametrize("name", losses.__all__)
def test_help_has_an_example_that_runs(name):
    example = doctest.DocTestParser().get_doctest(getattr(losses, name).__doc__, {}, name, None, 0)
    assert example.examples and not doctest.DocTestRunner().run(example).failed
