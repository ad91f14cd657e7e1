"""One replicate of each of the paper's experiments (Section 6)."""

import numpy as np

from lvfan.files.examples import diabetes
from lvfan.inputs import Array
from lvfan.paper.printed import COEFFICIENTS, METHODS, SHAPES
from lvfan.paper.replicates import generator
from lvfan.penalties import SICA
from lvfan.recovery.convex import least_l1
from lvfan.recovery.sirs import Sirs
from lvfan.recovery.stages import lla
from lvfan.recovery.system import System
from lvfan.selection.tuning import tune

# The paper does not say where LLA starts, and on these data that decides the model.
DIABETES_ROWS = {method: (method, "lla") for method in METHODS} | {
    f"{method} from OLS": (method, "lla-ols") for method in METHODS[1:]
}


def true_coefficients(p: int) -> Array:
    return np.append(COEFFICIENTS, np.zeros(p - len(COEFFICIENTS)))


def recovery_problem(rng: np.random.Generator, correlation: float, beta: Array, n: int = 35) -> tuple[Array, Array]:
    """X and y of Simulation 1."""
    X = np.sqrt(1 - correlation) * rng.standard_normal((n, len(beta))) + np.sqrt(correlation) * rng.standard_normal(
        (n, 1)
    )
    X /= np.linalg.norm(X, axis=0)
    return X, X @ beta


def recovery_replicate(correlation: float, seed: int, index: int) -> Array:
    """Whether each method of Table 1 recovers β₀: its SIRS rows, its LLA rows, and for each a, LLA at any λ."""
    beta, tol = true_coefficients(1000), 1e-9
    system = System(*recovery_problem(generator(seed, f"recovery {correlation}", index), correlation, beta))

    def recovers(gamma: Array) -> bool:
        return bool(np.abs(system.coefficients(gamma) - beta).max() < 1e-6)

    sirs = {a: list(Sirs(system, SICA(a), 1.0, tol).passes())[-1] for a in (*SHAPES, 0.0)}
    sparsest = min(filter(None, sirs.values()), key=lambda fit: fit.size, default=None)
    by_lla = [lla(system, SICA(a), tol) for a in SHAPES]
    fits = [
        *sirs.values(),
        sparsest,
        *(choice for _, choice, _ in by_lla),
        min(by_lla, key=lambda result: result[0])[1],
    ]
    fits += [on_path for _, _, on_path in by_lla]
    return np.array([recovers(least_l1(system)), *(fit is not None and recovers(fit.gamma) for fit in fits)])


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
