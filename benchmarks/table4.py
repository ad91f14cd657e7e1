"""For which λ and a are the six variables of Table 4 those of the global minimiser? Run: python benchmarks/table4.py

The scaling is the table's: centred columns of unit length, and Λ = 1.
"""

from functools import partial

import numpy as np
from scipy.optimize import minimize_scalar
from timing import header, row

from lvfan import L0, L1, MCP, SCAD, SICA, Penalty
from lvfan.conditions import global_minimizer
from lvfan.files.problem.examples import diabetes
from lvfan.paper.printed import TABLE_4

DATA = diabetes()
SIX = np.array(TABLE_4["SCAD"][:10]) != 0
PENALTIES = [
    *map(SCAD, (2.1, 2.5, 3.7, 5, 10, 20)),
    *map(MCP, (1, 1.5, 3, 5, 10, 20)),
    L0(),
    *map(SICA, (1, 10, 30, 100, 300, 1000)),
    L1(),
]


def minimiser(penalty: Penalty, lam: float) -> np.ndarray:
    best = global_minimizer(DATA.X, DATA.y - DATA.y.mean(), penalty, lam, gap=1e-8)
    if not best.certified:
        raise RuntimeError(f"{penalty!r} at λ = {lam}: {best.reason}")
    return best.coef


def has_the_six(penalty: Penalty, lam: float) -> bool:
    return bool(((minimiser(penalty, lam) != 0) == SIX).all())


def ranges(penalty: Penalty) -> list[tuple[float, float]]:
    """From a grid of 30 values of λ to a decade, with each change located by bisection."""
    grid = np.geomspace(1, 1e3, 91) if penalty.needs_lam else np.geomspace(1, 1e6, 181)
    inside, edges = np.array([has_the_six(penalty, lam) for lam in grid]), []
    for k in np.flatnonzero(np.diff(inside)):
        low, high = grid[k : k + 2]
        while high > 1.0001 * low:
            middle = np.sqrt(low * high)
            low, high = (middle, high) if has_the_six(penalty, middle) == inside[k] else (low, middle)
        edges.append(low)
    return list(zip(edges[::2], edges[1::2], strict=True))


def distance(penalty: Penalty, lam: float) -> float:
    """The largest difference between a coefficient of the global minimiser and the printed one."""
    printed = TABLE_4["SICA" if isinstance(penalty, SICA) else type(penalty).__name__]
    return float(np.abs(minimiser(penalty, lam) - printed[:10]).max())


def main() -> None:
    header("Penalty", "λ with the six variables", "least distance from the printed row")
    for penalty in PENALTIES:
        spans = ranges(penalty)
        nearest = [minimize_scalar(partial(distance, penalty), bounds=span).fun for span in spans]
        listed = ", ".join(f"{float(f'{low:.3g}'):,g} to {float(f'{high:.3g}'):,g}" for low, high in spans)
        row(repr(penalty), listed or "none", f"{min(nearest):.1f}" if spans else "")


if __name__ == "__main__":
    main()
