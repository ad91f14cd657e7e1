"""Whether basis pursuit recovers each of many signals, which depends on their signs alone.

It does exactly when the support's columns are independent and some Vᵀy has those signs on the support and magnitudes
below 1 off it. A few steps on all signals at once find such a y, or a null vector that rules it out, for nearly all.
"""

import numpy as np

from lvfan.conditions.reach.rows import RowSpace
from lvfan.conditions.reach.shares import Shares
from lvfan.conditions.reach.work import WorkBudget
from lvfan.inputs import Array

_STAGES = (16, 16, 32, 64, 128, 256, 512)
_BELOW_ONE = 1 - 1e-6
_ABOVE_ONE = 1 + 1e-4  # single precision is no better
_INDEPENDENT = 1e-13  # the least eigenvalue of a Gram matrix of unit columns


def _by_linear_program(space: RowSpace, signs: Array) -> bool:
    """The largest σᵀh over null vectors whose L1 norm off the support is 1."""
    from scipy.optimize import linprog

    solution = linprog(
        np.concatenate([-signs, signs]),
        A_ub=np.tile(signs == 0, 2)[None].astype(float),
        b_ub=[1.0],
        A_eq=np.hstack([space.basis, -space.basis]),
        b_eq=np.zeros(space.rank),
        options={"presolve": False},
    )
    return bool(solution.status == 0 and -solution.fun < _BELOW_ONE)


def recovered_by_l1(space: RowSpace, signs: Array, budget: WorkBudget, most_misses: int) -> Array:
    """For rows of signs with equally many nonzeros: whether each was shown to be the only solution of least L1 norm.

    The work ends once more than `most_misses` have failed. The `budget` is for linear programs on the undecided.
    """
    supports = np.nonzero(signs)[1].reshape(len(signs), -1)
    lengths = np.linalg.norm(space.basis, axis=0)[supports]
    columns = space.basis.T[supports] / lengths[:, :, None]
    grams = columns @ columns.transpose(0, 2, 1)
    going = np.flatnonzero(np.linalg.eigvalsh(grams)[:, 0] > _INDEPENDENT)
    recovered = np.zeros(len(signs), bool)
    shares = Shares(space.single, signs[going].astype(np.float32), outside=True)

    def in_doubt() -> bool:
        return bool(going.size and len(signs) - recovered.sum() - going.size <= most_misses)

    for steps in _STAGES:
        if not in_doubt():
            break
        shares.advance(steps)
        duals = shares.duals.astype(float)
        misfit = np.take_along_axis(signs[going] - duals @ space.basis, supports[going], axis=1) / lengths[going]
        duals += (np.linalg.solve(grams[going], misfit[:, :, None]) * columns[going]).sum(axis=1)
        shown = np.abs(duals @ space.basis - signs[going]).max(axis=1) < _BELOW_ONE
        recovered[going[shown]] = True
        undecided = ~shown & (shares.lower() < _ABOVE_ONE)
        shares.keep(undecided)
        going = going[undecided]
    while in_doubt() and budget.spend(space.program_work):
        recovered[going[0]] = _by_linear_program(space, signs[going[0]])
        going = going[1:]
    return recovered
