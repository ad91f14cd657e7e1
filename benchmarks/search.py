"""What `solver="search"` gains over the path, and what it costs.

    python benchmarks/search.py [known] [restarts] [cost] [recovery] [prediction] [--seed N]

The search's settings were chosen on the real data with MCP(2), MCP(4), SICA(0.3) and SICA(0.1), which the
comparisons of objectives therefore leave out. Real data come from the
folder LVFAN_TEST_DATA. Objectives are recomputed here.
"""

import argparse
import os
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from pathlib import Path

import numpy as np
from timing import autoregressive, header, row

from lvfan import L0, L1, MCP, SCAD, SICA, Log, Penalty, conditions, fit_path, tune
from lvfan.files.problem import load_problem
from lvfan.selection.fitter import Fitter
from lvfan.selection.settings import Settings
from lvfan.tables.arguments import as_data

BETTER = 1e-6  # an objective must be lower by this share to count
REAL = {
    "diabetes": ("diabetes.data", "Y"),
    "Hitters": ("Hitters.rda", "Salary"),
    "diabetes x2": ("diabetes.RData:x2", "y"),
    "gasoline": ("gasoline.RData", "octane"),
    "riboflavin": ("riboflavin.RData", "y"),
}
LARGER = list(REAL)[1:]
DESIGNS = {  # the correlation of neighbouring columns, the number of true ones, and σ
    "many strong": (0.5, 24, 0.3),
    "cancelling pairs": (0.9, 10, 0.2),
    "weak": (0.5, 8, 2.0),
}
REPEATS, SPLITS = 20, 12


def standardised(X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.asfortranarray((X - X.mean(axis=0)) / X.std(axis=0)), (y - y.mean()) / y.std()


@cache
def real(name: str) -> tuple[np.ndarray, np.ndarray]:
    file, response = REAL[name]
    problem = load_problem(str(Path(os.environ["LVFAN_TEST_DATA"]) / file), response=response, drop_incomplete=True)
    return standardised(problem.X, problem.y)


def correlated(rng: np.random.Generator, n: int, p: int, r: float) -> np.ndarray:
    X = rng.standard_normal((p, n))
    for j in range(1, p):
        X[j] = r * X[j - 1] + np.sqrt(1 - r * r) * X[j]
    return X.T


def objectives(X: np.ndarray, y: np.ndarray, penalty: Penalty, lambdas: np.ndarray, coef: np.ndarray) -> np.ndarray:
    penalties = [lam * penalty.rho(beta, lam).sum() for lam, beta in zip(lambdas, coef, strict=True)]
    return np.mean((y - coef @ X.T) ** 2, axis=1) / 2 + penalties


def both(X: np.ndarray, y: np.ndarray, penalty: Penalty, points: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Some λ of the default grid, and there the objectives of the whole path and of the search along it."""
    path, found = fit_path(X, y, penalty), fit_path(X, y, penalty, solver="search")
    lambdas = path.lambdas[points]
    return lambdas, *(objectives(X, y, penalty, lambdas, fit.coef[points]) for fit in (path, found))


def best_subsets(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The least RSS/2n of each size, over every subset: each column in turn is left out or regressed out."""
    Z = np.column_stack([X, y])
    products, sizes = (Z.T @ Z / len(y))[None], np.zeros(1, int)
    for _ in range(X.shape[1]):
        rest, first = products[:, 1:, 1:], products[:, 0, 1:] / np.sqrt(products[:, 0, :1])
        products, sizes = np.concatenate([rest, rest - first[:, :, None] * first[:, None]]), np.append(sizes, sizes + 1)
    return np.array([products[sizes == k].min() / 2 for k in range(X.shape[1] + 1)])


def small_problems(seed: int) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    for name in ("diabetes", "Hitters"):
        yield name, *real(name)
    rng = np.random.default_rng(seed)
    for n, p in [(40, 14)] * 3 + [(30, 18)] * 3:
        X = correlated(rng, n, p, 0.8)
        yield "simulated", *standardised(X, X[:, :8] @ rng.standard_normal(8) + rng.standard_normal(n))


def known(seed: int) -> None:
    """L0 against enumeration at all 100 λ; other penalties against the certificate's lower bound at every tenth."""
    counts: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(4, int))
    penalties = (MCP(1.5), MCP(3), SCAD(3.7), SICA(0.05), Log(0.05))
    for name, X, y in small_problems(seed):
        lambdas, path, found = both(X, y, L0(), slice(None))
        least = (best_subsets(X, y) + np.outer(lambdas, np.arange(X.shape[1] + 1))).min(axis=1) * (1 + BETTER)
        counts[name, "L0"] += [len(least), len(least), np.sum(path <= least), np.sum(found <= least)]
        for penalty in penalties:
            for lam, path, found in zip(*both(X, y, penalty, slice(4, None, 10)), strict=True):
                best = conditions.global_minimizer(X, y, penalty, lam, scale=len(y), gap=BETTER / 10, effort=0.1)
                least = best.lower_bound / len(y) * (1 + BETTER)
                counts[name, "others"] += [1, *(best.certified and hit for hit in (1, path <= least, found <= least))]
    header("data", "penalties", "points", "minimum known", "path reaches it", "search reaches it")
    for key, count in counts.items():
        row(*key, *count)
    row("all", "", *sum(counts.values()))


def restarted(X: np.ndarray, y: np.ndarray, penalty: Penalty, lam: float, rng: np.random.Generator) -> float:
    """The lowest objective from 200 starts, each least squares on a random set of columns.

    The path's kernel takes each to a local minimiser, as plain coordinate descent stalls on these data.
    """
    n, p = X.shape
    coef = np.zeros((200, p))
    engine = Fitter(as_data(X, {"y": y}), Settings()).engine
    for beta in coef:
        support = rng.choice(p, rng.integers(1, min(p, n // 2) + 1), replace=False)
        beta[support] = np.linalg.lstsq(X[:, support], y, rcond=None)[0]
        columns = engine.usable if engine.design.tall else support
        solution = engine._restarted(columns)._follow(penalty, np.array([lam]), None, beta[columns])
        beta[solution.columns] = solution.coef[0]
    return float(objectives(X, y, penalty, np.full(len(coef), lam), coef).min())


def restarts(seed: int) -> None:
    header("data", "points", "restarts beat the path", "beat the search", "search beats restarts", "largest gain, %")
    for name in LARGER:
        (X, y), rng, results = real(name), np.random.default_rng(seed), []
        for penalty in (MCP(1.5), MCP(3), SICA(0.05)):
            lambdas, path, found = both(X, y, penalty, slice(4, None, 5))
            results.append([path, found, [restarted(X, y, penalty, lam, rng) for lam in lambdas]])
        path, found, rival = np.concatenate(results, axis=1)
        wins = (int(np.sum(low < high * (1 - BETTER))) for low, high in ((rival, path), (rival, found), (found, rival)))
        row(name, len(path), *wins, float(100 * (1 - found / path).max()))


def cpu_times(*calls: Callable[[], object]) -> np.ndarray:
    """The least CPU time of each, taking turns."""
    times = np.zeros((4, len(calls)))
    for turn, (k, call) in product(times, enumerate(calls)):
        start = time.process_time()
        call()
        turn[k] = time.process_time() - start
    return times.min(axis=0)


def cost(_seed: int) -> None:
    penalties = {"MCP": MCP(3), "SCAD": SCAD(3.7), "SICA": SICA(0.1), "L0": L0()}
    header("data", "MCP path, ms", "MCP search, ms", *(f"{name}, ratio" for name in penalties))
    data = {name: real(name) for name in REAL}
    data |= {
        f"{n} × {p}": standardised(*autoregressive(n, p, s))
        for n, p, s in ((100, 600, 7), (500, 5000, 30), (10_000, 500, 50))
    }
    for name, (X, y) in data.items():
        times = [
            cpu_times(partial(fit_path, X, y, penalty), partial(fit_path, X, y, penalty, solver="search"))
            for penalty in penalties.values()
        ]
        row(name, *(round(1e3 * t, 1) for t in times[0]), *(found / path for path, found in times))


def planted(kind: str, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """X and y with 100 rows and 500 columns, 1,000 more rows of X, and the true coefficients."""
    r, size, noise = DESIGNS[kind]
    X, beta = correlated(rng, 1100, 500, r), np.zeros(500)
    values = rng.choice([-1, 1], size) * rng.uniform(0.7, 1.3, size)
    if kind == "cancelling pairs":
        first = 10 * rng.choice(50, size // 2, replace=False)
        beta[first], beta[first + 1] = values[: size // 2], -values[: size // 2]
    else:
        beta[rng.choice(500, size, replace=False)] = values
    X = (X - X[:100].mean(axis=0)) / X[:100].std(axis=0)
    y = X[:100] @ beta + noise * rng.standard_normal(100)
    return np.asfortranarray(X[:100]), y - y.mean(), X[100:], beta


def by_ebic(X: np.ndarray, y: np.ndarray, coef: np.ndarray) -> np.ndarray:
    """The row of `coef` that `tune` would choose."""
    (n, p), k = X.shape, np.count_nonzero(coef, axis=1)
    scores = n * np.log(np.mean((y - coef @ X.T) ** 2, axis=1)) + k * (np.log(n) + 2 * np.log(p))
    return coef[np.argmin(np.where(k <= n / 2, scores, np.inf))]


def recovery(seed: int) -> None:
    from abess import LinearRegression
    from paths import skglm_path

    def ours(penalty: Penalty | str, solver: str, method: str = "ebic") -> Callable[..., np.ndarray]:
        return lambda X, y: tune(X, y, penalty, method=method, solver=solver).coef

    def skglm(X: np.ndarray, y: np.ndarray) -> np.ndarray:
        lambdas = np.abs(X.T @ y).max() / len(y) * np.geomspace(1, 0.01, 100)
        return by_ebic(X, y, skglm_path(X, y, MCP(3), lambdas, 1e-4))

    methods = {
        "MCP, path": ours(MCP(3), "auto"),
        "MCP, search": ours(MCP(3), "search"),
        "SICA, path": ours("sica", "auto"),
        "SICA, search": ours("sica", "search"),
        "lasso by CV": ours(L1(), "auto", "cv"),
        "skglm, MCP": skglm,
        "abess": lambda X, y: LinearRegression(support_size=range(31), ic_type="ebic").fit(X, y).coef_,
    }
    header("design", "method", f"all true kept, of {REPEATS}", "exact", "median false", "median model error", "ms")
    for kind in DESIGNS:
        rng, results = np.random.default_rng(seed), defaultdict(list)
        for X, y, new, beta in (planted(kind, rng) for _ in range(REPEATS)):
            for name, method in methods.items():
                start, coef = time.process_time(), method(X, y)
                seconds, kept, false = time.process_time() - start, coef[beta != 0].all(), np.sum(coef[beta == 0] != 0)
                error = np.mean((new @ (coef - beta)) ** 2) / np.mean((new @ beta) ** 2)
                results[name].append([kept, kept and not false, false, error, 1e3 * seconds])
        for name, result in results.items():
            row(kind, name, *np.sum(result, axis=0)[:2].astype(int), *np.median(result, axis=0)[2:])


def prediction(seed: int) -> None:
    """Mean squared error over the variance of y, on a quarter of the rows, with λ chosen on the others."""
    ways = [(L1(), "cv", "auto"), *product([MCP(3)], ("cv", "ebic"), ("auto", "search"))]
    header(
        "data",
        "lasso, CV",
        "MCP path, CV",
        "search, CV",
        "wins–losses",
        "MCP path, EBIC",
        "search, EBIC",
        "wins–losses",
    )
    for name in REAL:
        (X, y), rng, errors = real(name), np.random.default_rng(seed), np.zeros((SPLITS, len(ways)))
        for error in errors:
            test, train = np.split(rng.permutation(len(y)), [len(y) // 4])
            for k, (penalty, method, solver) in enumerate(ways):
                chosen = tune(X[train], y[train], penalty, method=method, solver=solver)
                error[k] = np.mean((chosen.predict(X[test]) - y[test]) ** 2)
        means, ratios = errors.mean(axis=0), errors[:, [2, 4]] / errors[:, [1, 3]]
        records = [f"{np.sum(ratio < 0.999)}–{np.sum(ratio > 1.001)}" for ratio in ratios.T]
        row(name, *means[:3], records[0], *means[3:], records[1])


def main() -> None:
    parts = {part.__name__: part for part in (known, restarts, cost, recovery, prediction)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in arguments.parts or parts:
        parts[name](arguments.seed)


if __name__ == "__main__":
    main()
