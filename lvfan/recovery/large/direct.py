"""Least squares on a few columns that are written out, for those too much alike for conjugate gradients."""

import numpy as np

from lvfan.inputs import Array
from lvfan.recovery.large.maps import length
from lvfan.recovery.large.support import Chooser, SupportFit

_NEARLY_EXACT = 1e-3  # a larger residual is taken for noise, which no more columns would fit exactly
_MOST_COLUMNS = 600
_MOST_ENTRIES = 25_000_000
_ROUNDS = 8
_ADDED = 20
_NEEDED = 1e4  # times the rounding of a product: a smaller coefficient is first tried as 0


def exact_fit(chooser: Chooser, choice: SupportFit) -> SupportFit | None:
    """An exact fit on some of the chosen columns and those that its residual calls for, if this finds one."""
    X = chooser.X
    most = min(_MOST_COLUMNS, _MOST_ENTRIES // X.n, chooser.equations // 2)
    if choice.exact or choice.residual > _NEARLY_EXACT or choice.size > most:
        return None
    support = np.flatnonzero(choice.coef)
    columns = chooser.written_out(support)
    y = chooser.stacked(chooser.y)

    def fit(kept: Array) -> SupportFit:
        values = np.linalg.lstsq(columns[:, kept], y, rcond=None)[0]
        coef = X.zeros()
        coef[support[kept]] = values
        residual = length(y - columns[:, kept] @ values)
        return SupportFit(coef, residual, residual <= chooser.exactness)

    for _ in range(_ROUNDS):
        whole = fit(np.ones(len(support), bool))
        if whole.exact:
            fewer = fit(np.abs(whole.coef[support]) > max(_NEEDED * X.precision, 1e-7))
            return fewer if fewer.exact and not (chooser.positive and fewer.coef.min() < 0) else None
        if len(support) + _ADDED > min(most, X.p):
            break
        slopes = np.abs(X.adjoint(chooser.y - X.forward(whole.coef)))
        slopes[support] = -1.0
        added = np.argsort(-slopes, kind="stable")[:_ADDED]
        support = np.append(support, added)
        columns = np.hstack([columns, chooser.written_out(added)])
    return None
