"""One replicate of each of the paper's experiments (Section 6)."""

from functools import partial
from typing import Any

import numpy as np

from lvfan.files.problem.examples import diabetes
from lvfan.inputs import Array
from lvfan.paper.printed import COEFFICIENTS, METHODS, SHAPES
from lvfan.paper.protocols import CAP, FIXED, LARGE
from lvfan.penalties import SICA
from lvfan.recovery.convex import least_l1
from lvfan.recovery.fits import Fit, settle
from lvfan.recovery.system import System
from lvfan.selection.fitting import fit_path
from lvfan.selection.tuning import Selection, tune
from lvfan.simulation.methods import PAPER_TOL, paper_sirs
from lvfan.simulation.problems import RandomDesign
from lvfan.simulation.replicates import generator

_AS_IN_SECTION_5: dict[str, Any] = {"solver": "lla", "fit_intercept": False, "standardize": False}

# The paper does not say where LLA starts, and on these data that decides the model.
DIABETES_ROWS = {method: (method, "lla") for method in METHODS} | {
    f"{method} from OLS": (method, "lla-ols") for method in METHODS[1:]
}


def true_coefficients(p: int) -> Array:
    return np.append(COEFFICIENTS, np.zeros(p - len(COEFFICIENTS)))


def _equicorrelated(rng: np.random.Generator, correlation: float, n: int, p: int) -> Array:
    X = np.sqrt(1 - correlation) * rng.standard_normal((n, p)) + np.sqrt(correlation) * rng.standard_normal((n, 1))
    return X / np.linalg.norm(X, axis=0)


def recovery_problem(rng: np.random.Generator, correlation: float, beta: Array, n: int = 35) -> tuple[Array, Array]:
    """X and y of Simulation 1."""
    X = _equicorrelated(rng, correlation, n, len(beta))
    return X, X @ beta


def recovery_design(correlation: float) -> RandomDesign:
    """The designs of Simulation 1, as `simulate` takes them."""
    return RandomDesign(partial(_equicorrelated, correlation=correlation, n=35, p=1000), f"recovery {correlation}")


def _by_lla(system: System, a: float, beta: Array) -> tuple[dict[str, bool], dict[str, float]]:
    """Whether LLA recovers β₀ under each way of choosing λ, and the error of those that cross-validate."""

    def recovers(coef: Array) -> bool:
        support = np.flatnonzero(coef)
        return _equals(system, settle(system, support, PAPER_TOL) or Fit(*system.refit(support)), beta)

    options: dict[str, Any] = {"solver": "lla-lasso", "fit_intercept": False, "standardize": False, "max_iter": 100_000}
    chosen = tune(system.X, system.y, SICA(a), n_lambdas=50, lambda_min_ratio=1e-3, **options)
    path, largest = chosen.path, chosen.path.lambdas[0]
    capped = np.where(path.lambdas <= CAP * largest, chosen.scores[0], np.inf)
    outcomes = {
        "LLA": recovers(chosen.coef),
        "capped": recovers(path.coef[np.argmin(capped)]),
        "fixed": recovers(fit_path(system.X, system.y, SICA(a), lambdas=[FIXED * largest], **options).coef[0]),
        "on the path": bool(np.any(path.coef[:, beta != 0].all(axis=1) & (path.nonzeros <= system.most_nonzeros))),
        "large λ": chosen.lam > LARGE * largest,
    }
    return outcomes, {"LLA": chosen.score, "capped": float(capped.min())}


def _equals(system: System, fit: Fit | None, beta: Array) -> bool:
    return fit is not None and bool(np.abs(system.coefficients(fit.gamma) - beta).max() < 1e-6)


def recovery_replicate(correlation: float, seed: int, index: int) -> dict[tuple[str, float | None], bool]:
    """Whether each method recovers β₀ on one data set of Simulation 1, by (method, a) with a as in Table 1.

    The methods are "SIRS" and "LLA", and LLA with its λ grid "capped" or its λ "fixed". Two more entries say whether
    β₀ is anywhere "on the path", and whether cross-validation chose a "large λ".
    """
    beta = true_coefficients(1000)
    X = recovery_design(correlation).drawn(seed, index)[0]
    system = System(X, X @ beta)
    sirs = paper_sirs(system)
    sirs[np.inf] = Fit(least_l1(system), 0.0)
    results = {("SIRS", a): _equals(system, fit, beta) for a, fit in sirs.items()}
    errors = {}
    for a in SHAPES:
        outcomes, errors[a] = _by_lla(system, a, beta)
        results |= {(method, a): outcome for method, outcome in outcomes.items()}
    for method in ("LLA", "capped"):
        results[method, None] = results[method, SHAPES[np.argmin([errors[a][method] for a in SHAPES])]]
    return results


def _by_unbiased_bic(X: Array, y: Array, chosen: Selection) -> Array:
    """The fit, on the grids of `chosen`, with the least n·log(RSS/(n − k)) + k·log n."""
    n = len(y)
    paths = [
        fit_path(X, y, penalty, lambdas=grid, **_AS_IN_SECTION_5)
        for penalty, grid in zip(chosen.penalties, chosen.lambdas, strict=True)
    ]
    coef = np.vstack([path.coef for path in paths])
    k, rss = np.count_nonzero(coef, axis=1), np.square(y - coef @ X.T).sum(axis=1)
    return coef[np.argmin(n * np.log(rss / (n - k)) + k * np.log(n))]


def selection_replicate(p: int, sigma: float, seed: int, index: int) -> Array:
    """Simulation 2 (p = 50) or 3 (p = 600). Rows: each method, then least squares on the true support, then in
    Simulation 2 each method again with RSS/(n − k) in BIC. Columns: PE, #S and FN."""
    rng, n, beta = generator(seed, f"selection {p} {sigma}", index), 100, true_coefficients(p)
    X = rng.standard_normal((p, n))
    for j in range(1, p):
        X[j] = 0.5 * X[j - 1] + np.sqrt(0.75) * X[j]
    X, y = X.T, beta @ X + sigma * rng.standard_normal(n)
    chosen = [
        tune(
            X,
            y,
            method.lower(),
            method="bic" if p < n else "cv",
            a=SHAPES if method == "SICA" else None,
            seed=index,
            **_AS_IN_SECTION_5,
        )
        for method in METHODS
    ]
    oracle = np.zeros(p)
    oracle[beta != 0] = np.linalg.lstsq(X[:, beta != 0], y, rcond=None)[0]
    estimates = [*(choice.coef for choice in chosen), oracle]
    if p < n:
        estimates += [_by_unbiased_bic(X, y, choice) for choice in chosen]
    rows = []
    for estimate in estimates:
        wrong = np.flatnonzero(estimate != beta)
        error, covariance = (estimate - beta)[wrong], 0.5 ** np.abs(wrong[:, None] - wrong)
        rows.append(
            (sigma**2 + error @ covariance @ error, np.count_nonzero(estimate), np.sum(estimate[beta != 0] == 0))
        )
    return np.array(rows)


def diabetes_replicate(seed: int, index: int) -> Array:
    """One assignment of folds. Rows: DIABETES_ROWS. Columns: the ten coefficients, adjusted R² in per cent, and APE."""
    data, rows = diabetes(), []
    assert data.y is not None
    for method, solver in DIABETES_ROWS.values():
        chosen = tune(data.X, data.y, method.lower(), seed=generator(seed, "diabetes", index), solver=solver)
        n, unexplained = len(data.y), np.var(data.y - chosen.predict(data.X)) / np.var(data.y)
        rows.append((*chosen.coef, 100 * (1 - unexplained * (n - 1) / (n - len(chosen.support) - 1)), chosen.score))
    return np.array(rows)
