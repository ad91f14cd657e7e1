"""One replicate of each of the paper's experiments in model selection (Sections 6.2 to 6.4)."""

import numpy as np

from lvfan.files.examples import diabetes
from lvfan.inputs import Array
from lvfan.paper.printed import COEFFICIENTS, METHODS, SHAPES
from lvfan.paper.replicates import generator
from lvfan.selection.tuning import tune

# The paper does not say where LLA starts, and on these data that decides the model.
DIABETES_ROWS = {method: (method, "lla") for method in METHODS} | {
    f"{method} from OLS": (method, "lla-ols") for method in METHODS[1:]
}


def true_coefficients(p: int) -> Array:
    return np.append(COEFFICIENTS, np.zeros(p - len(COEFFICIENTS)))


def selection_replicate(p: int, sigma: float, seed: int, index: int) -> Array:
    """Simulation 2 (p = 50) or 3 (p = 600). Rows: each method, then least squares on the true support. Columns:
    PE, #S and FN."""
    rng, n, beta = generator(seed, f"selection {p} {sigma}", index), 100, true_coefficients(p)
    X = rng.standard_normal((p, n))
    for j in range(1, p):
        X[j] = 0.5 * X[j - 1] + np.sqrt(0.75) * X[j]
    X, y = X.T, beta @ X + sigma * rng.standard_normal(n)
    estimates = [
        tune(
            X,
            y,
            method.lower(),
            method="bic" if p < n else "cv",
            a=SHAPES if method == "SICA" else None,
            seed=index,
            solver="lla",
            fit_intercept=False,
            standardize=False,
        ).coef
        for method in METHODS
    ]
    estimates.append(np.zeros(p))
    estimates[-1][beta != 0] = np.linalg.lstsq(X[:, beta != 0], y, rcond=None)[0]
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
