"""Random sparse signals."""

import numpy as np

from lvfan.inputs import Array

SIZES = ("normal", "equal", "decaying")
SIGNS = ("random", "positive")
SMALLEST = 0.01  # the last of the decaying sizes, the first being 1


def random_signal(
    rng: np.random.Generator, scales: Array, sparsity: int, sizes: str | Array = "normal", signs: str = "random"
) -> Array:
    """A β with `sparsity` nonzeros, on columns drawn evenly from those whose scale is not 0.

    `scales` holds a size for each column of X, such as its length. The named `sizes` are divided by it, so that a
    column's share of Xβ does not depend on its units. Numbers are magnitudes in the units of β, taken in turn.
    Under one generator, the support and the signs are the same whatever the sizes.
    """
    support = rng.choice(np.flatnonzero(scales), sparsity, replace=False)
    flips = rng.choice([-1.0, 1.0], sparsity)
    if not isinstance(sizes, str):
        values = np.resize(sizes, sparsity)
    elif sizes == "normal":
        values = np.abs(rng.standard_normal(sparsity)) / scales[support]
    elif sizes == "decaying":
        values = np.geomspace(1.0, SMALLEST, sparsity) / scales[support]
    else:
        values = 1 / scales[support]
    beta = np.zeros(len(scales))
    beta[support] = values * flips if signs == "random" else values
    return beta
