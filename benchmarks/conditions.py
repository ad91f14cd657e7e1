"""The conditions against the one product that they cannot avoid, and the commands' start-up."""

import subprocess
import sys
from functools import partial

import numpy as np
from timing import best_time, header, peak_memory, row

from lvfan import SICA, conditions


def main() -> None:
    rng = np.random.default_rng(0)
    beta = np.append(rng.choice([-1, 1], 50) * rng.uniform(0.3, 1.2, 50), np.zeros(99_950))
    header("1,000 × 100,000, s = 50", "call", "seconds", "times XᵀX_M", "peak memory over X")
    for name, shared in (("Gaussian", 0.0), ("correlation 0.5", 1.0)):
        X = rng.standard_normal((1000, 100_000))
        X += shared * rng.standard_normal((1000, 1))
        inside = X[:, :50].copy()
        product = min(best_time(partial(np.matmul, *pair))[0] for pair in ((X.T, inside), (inside.T, X)))
        for call in (
            partial(conditions.recoverable, X, beta, SICA(1), eps=0.1),
            partial(conditions.optimal_a, X, beta, eps=0.1),
            partial(conditions.assess, X, beta),
        ):
            seconds = best_time(call)[0]
            row(name, call.func.__name__, seconds, seconds / product, peak_memory(call) / X.nbytes)

    header("command", "seconds")
    for command in ("--help", "check --example diabetes", "verify"):
        call = partial(
            subprocess.run, [sys.executable, "-m", "lvfan", *command.split()], capture_output=True, check=True
        )
        row(f"lvfan {command}", best_time(call)[0])


if __name__ == "__main__":
    main()
