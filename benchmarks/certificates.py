"""How soon the global minimum is certified. Run: python benchmarks/certificates.py [real] [simulation] [scip] [ridge]

Times are CPU seconds on one thread. `real` and `scip` look for Hitters.rda in LVFAN_TEST_DATA; `scip` needs pyscipopt,
and `ridge` needs l0bnb.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from timing import autoregressive, header, row

from lvfan import L0, MCP, SICA, tune
from lvfan.conditions import global_minimizer
from lvfan.files.problem import load_problem
from lvfan.files.problem.examples import diabetes
from lvfan.paper.simulations import true_coefficients

PENALTIES = {"SICA": "sica", "SCAD": "scad", "MCP": "mcp", "log": "log", "L0": L0()}
PEER_SECONDS = 10


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = call()
    return time.process_time() - start, result


def real_data() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    yield "diabetes", diabetes().X, diabetes().y
    if "LVFAN_TEST_DATA" in os.environ:
        path = Path(os.environ["LVFAN_TEST_DATA"]) / "Hitters.rda"
        hitters = load_problem(str(path), response="Salary", drop_incomplete=True)
        yield "Hitters", hitters.X, hitters.y


def simulation_2(index: int) -> tuple[np.ndarray, np.ndarray]:
    """The data sets alternate between the paper's two values of σ."""
    rng = np.random.default_rng(index)
    X = rng.standard_normal((100, 50)) @ np.linalg.cholesky(0.5 ** np.abs(np.subtract.outer(range(50), range(50)))).T
    return X, X @ true_coefficients(50) + (0.3, 0.5)[index % 2] * rng.standard_normal(100)


def unit_columns(X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """On these, the paper's objective with Λ = 1 is the fit's."""
    X = X - X.mean(axis=0)
    return X / np.linalg.norm(X, axis=0), (y - y.mean()) / np.sqrt(len(y))


def real() -> None:
    header("Data", "Penalty", "ms", "nodes", "certified", "BIC's fit")
    for name, X, y in real_data():
        for label, penalty in PENALTIES.items():
            seconds, best = timed(partial(tune(X, y, penalty, method="bic").global_minimizer, X, y))
            row(name, label, 1000 * seconds, best.nodes, best.certified, best.fit_status)


def simulation() -> None:
    header("Penalty", "certified in 1 s, of 100", "median, ms", "BIC's fit is global", "is improved")
    for label, penalty in PENALTIES.items():
        results = []
        for X, y in map(simulation_2, range(100)):
            results.append(timed(partial(tune(X, y, penalty, method="bic").global_minimizer, X, y, effort=0.2)))
        statuses = [best.fit_status for _, best in results]
        quick = sum(best.certified and seconds <= 1 for seconds, best in results)
        median = 1000 * np.median([seconds for seconds, _ in results])
        row(label, quick, median, statuses.count("global"), statuses.count("improved"))


def against_scip() -> None:
    from scip import scip_minimum

    header("Data", "Penalty", "lvfan, ms", "SCIP, s", "SCIP's gap", "ratio")
    for name, X, y in [*real_data(), ("Simulation 2", *simulation_2(0))]:
        for label, penalty in PENALTIES.items():
            if name != "diabetes" and label not in ("SICA", "L0"):
                continue
            chosen = tune(X, y, penalty, method="bic")
            problem = *unit_columns(X, y), chosen.penalty, chosen.lam
            ours, best = timed(partial(global_minimizer, *problem))
            theirs, (_, bound, solved) = timed(partial(scip_minimum, *problem, seconds=PEER_SECONDS))
            ratio = f"{'' if solved else '> '}{theirs / ours:.0f}" if best else "not certified"
            row(name, label, 1000 * ours, theirs, "closed" if solved else f"{1 - bound / best.objective:.2%}", ratio)


def ridge() -> None:
    """Ten true columns of unit length in 1,000 rows. λ is such that a column enters at a correlation of 0.15."""
    np.Inf = np.inf  # l0bnb 1.0 uses this name, which NumPy 2 dropped
    from l0bnb import BNBTree, tree

    tree.time = SimpleNamespace(time=time.process_time)  # so that its limit, like SCIP's, is in CPU time

    def l0bnb(X: np.ndarray, y: np.ndarray, lam: float, ridge: float, start: np.ndarray) -> Any:
        """It is given the minimiser as its start, and a box of 1.5 times its largest coefficient."""
        options = {"gap_tol": 1e-6, "warm_start": start, "time_limit": PEER_SECONDS}
        return BNBTree(X, y, rel_tol=1e-8).solve(lam, ridge / 2, 1.5 * np.abs(start).max(), **options)

    header("p", "ridge", "SICA, s", "MCP, s", "L0, s", "l0bnb, s", "its objective over ours, less 1")
    for p, size in ((1000, 0.1), (10_000, 0.1), (50_000, 0.1), (1000, 0.01)):
        (X, y), cells, lam = unit_columns(*autoregressive(1000, p, 10)), [], 0.15**2 / 2
        for penalty, its_lam in ((SICA(0.01), lam), (MCP(1.5), 0.15), (L0(), lam)):
            seconds, best = timed(partial(global_minimizer, X, y, penalty, its_lam, ridge=size, effort=0.5))
            cells.append(seconds if best else f"gap {best.achieved_gap:.1%} at {seconds:.1f}")
        if (p, size) == (1000, 0.1):
            l0bnb(X[:, best.support], y, lam, size, best.coef[best.support])  # compiles it
        seconds, peer = timed(partial(l0bnb, X, y, lam, size, best.coef))
        theirs = seconds if peer.gap <= 1e-6 else f"gap {100 * peer.gap:.2g}% at {seconds:.1f}"
        row(f"{p:,}", size, *cells, theirs, f"{peer.cost / best.objective - 1:.0e}")


if __name__ == "__main__":
    PARTS = {"real": real, "simulation": simulation, "scip": against_scip, "ridge": ridge}
    for warm in PENALTIES.values():  # load the compiled code
        tune(*simulation_2(0), warm, method="bic").global_minimizer(*simulation_2(0), effort=0.001)
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
