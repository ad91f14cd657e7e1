"""How a recovered signal compares with a β₀ that is known, as it is in a built-in example."""

import numpy as np

from lvfan.inputs import Array
from lvfan.report.render.document import count, number


def equals(coef: Array, beta0: Array) -> bool:
    """Whether `coef` has the nonzeros of `beta0` and no others, each to within a millionth of its size."""
    return bool(np.allclose(coef, beta0, rtol=1e-6, atol=0))


def sentence(coef: Array, beta0: Array) -> str:
    """Say whether `coef` is `beta0`, and if not, how far off it is."""
    if equals(coef, beta0):
        return "The answer equals the example's known β₀, to six digits."
    shared = np.count_nonzero(coef[beta0 != 0])
    size = int(np.count_nonzero(beta0))
    others = count(int(np.count_nonzero(coef[beta0 == 0])), "other")
    return (
        f"The answer is not the example's known β₀: it uses {shared} of its {size} columns and {others}, "
        f"and is off by up to {number(np.abs(coef - beta0).max(), 2)}."
    )
