"""What `lvfan check X` finds on Gaussian designs, and how often its first two numbers meet enumeration."""

import argparse
import time
from itertools import combinations, product

import numpy as np
from scipy.linalg import null_space
from timing import header, row

from lvfan.conditions import recoverable_sparsity
from lvfan.simulation.typical import TypicalSparsity, check_design

SHAPES = ((32, 128), (64, 128), (100, 128), (64, 256))
SMALL = ((8, 12), (14, 20), (20, 24), (25, 30), (36, 40))


def size(typical: TypicalSparsity | None) -> str:
    return str(typical.size) if typical else "–"


def gaussian_table(shapes: tuple[tuple[int, int], ...], seeds: range, effort: float) -> None:
    check_design(np.random.default_rng(0).standard_normal((8, 16)))  # loads the compiled search
    header("X", "seed", "by Y", "guaranteed", "known to fail", "typical, L1", "typical, recover", "CPU seconds")
    for (n, p), seed in product(shapes, seeds):
        X = np.random.default_rng([seed, n, p]).standard_normal((n, p))
        start = time.process_time()
        found = check_design(X, effort=effort)
        numbers = map(str, (seed, found.certified, found.guaranteed, found.failing_size))
        row(f"{n} × {p}", *numbers, size(found.typical_l1), size(found.typical_recover), time.process_time() - start)


def true_size(X: np.ndarray) -> int:
    """The largest s for which basis pursuit recovers every signal.

    The worst null vector is a vertex of the null space's L1 ball, and so has d − 1 zeros if that space has dimension d.
    """
    null = null_space(X)
    p, d = null.shape
    zeros = np.array(list(combinations(range(p), d - 1)))
    sizes = np.sort(np.abs(np.linalg.svd(null[zeros])[2][:, -1] @ null.T), axis=1)[:, ::-1]
    shares = (sizes.cumsum(axis=1) / sizes.sum(axis=1, keepdims=True)).max(axis=0)
    return int(np.count_nonzero(shares < 0.5 - 1e-9))


def enumeration_table(seeds: range) -> None:
    header("entries", "matrices", "Y meets the truth", "guaranteed does", "known to fail does", "wrong")
    kinds = {
        "Gaussian": lambda rng, shape: rng.standard_normal(shape),
        "±1": lambda rng, shape: rng.choice([-1.0, 1.0], shape),
        "0 or 1": lambda rng, shape: rng.choice([0.0, 1.0], shape),
    }
    for name, draw in kinds.items():
        counts = np.zeros(5, int)
        for shape, seed in product(SMALL, seeds):
            X = draw(np.random.default_rng([seed, *shape]), shape)
            truth = true_size(X)
            found = recoverable_sparsity(X)
            failing = found.failing_size or np.inf
            wrong = not found.guaranteed <= truth < failing
            counts += [1, found.certified == truth, found.guaranteed == truth, failing == truth + 1, wrong]
        row(name, *map(str, counts))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=3, help="designs of each shape")
    parser.add_argument("--effort", type=float, default=1.0)
    parser.add_argument("--large", action="store_true", help="also 500 × 2,000")
    parser.add_argument("--enumerate", action="store_true", help="small designs against enumeration instead")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    if arguments.enumerate:
        enumeration_table(seeds)
    else:
        gaussian_table((*SHAPES, (500, 2000)) if arguments.large else SHAPES, seeds, arguments.effort)


if __name__ == "__main__":
    main()
