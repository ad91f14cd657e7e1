"""The sharp test against handing SciPy the whole program, and the time that a proof takes."""

from functools import partial

import numpy as np
from scipy.optimize import linprog
from timing import best_time, header, row

from lvfan import L1, conditions


def whole_program(X: np.ndarray, beta: np.ndarray) -> float:
    outside, one = X[:, beta == 0].T, np.ones((np.sum(beta == 0), 1))
    equalities = np.column_stack([X[:, beta != 0].T, np.zeros(np.count_nonzero(beta))])
    rows = np.block([[outside, -one], [-outside, -one]])
    cost = np.eye(len(X) + 1)[-1]
    return linprog(cost, rows, np.zeros(len(rows)), equalities, np.sign(beta[beta != 0]), bounds=(None, None)).fun


def problem(n: int, p: int, s: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    return rng.standard_normal((n, p)), np.append(rng.standard_normal(s), np.zeros(p - s))


def main() -> None:
    X, beta = problem(200, 20_000, 20)
    ours, verdict = best_time(partial(conditions.sharp_recoverable, X, beta, L1()))
    theirs, value = best_time(partial(whole_program, X, beta), runs=1)
    header("sharp test, 200 × 20,000, s = 20", "lvfan s", "SciPy s", "speed-up", "difference in value")
    row("L1", ours, theirs, theirs / ours, abs(value - verdict.value))
    header("rigorous, 100 × 1,000, s = 10", "seconds")
    row(
        "every condition", best_time(partial(conditions.assess, *problem(100, 1000, 10), rigorous=True, sharp=False))[0]
    )


if __name__ == "__main__":
    main()
