"""How far down its grid of λ each a is followed.

Nearly all the time of a whole grid goes to the smallest λ, whose models are far larger than any that wins. A concave
score can lie flat for many λ and then dip again, so the rule counts columns and not λ: a path stops only after it has
taken in many more columns than the best model has, and has gained too little by them to catch up. Even
then, tuning goes on if the best model's residuals show that it has missed something.
"""

import numpy as np

from lvfan.engine.path.walk import Solution
from lvfan.inputs import Array
from lvfan.selection.design import Design

_MARGIN = 1.25  # every path is given this many times the best model's columns, and some to spare
SPARE_BY_FOLDS = 15
SPARE_BY_CRITERION = 40  # more, since a criterion needs no folds and is slower to dip
_LEVEL = 1e-3  # of each test on the residuals
_WIDEST_JOINT_TEST = 2000
_GROWTH = 1.5  # of a model's size from one round to the next


def _may_catch_up(scores: Array, sizes: Array, best: float) -> bool:
    """Whether the score still falls, and would pass `best` by gaining again what the last half of its columns did."""
    now = scores[sizes >= 0.8 * sizes[-1]].min()
    before = scores[sizes <= sizes[-1] / 2].min(initial=np.inf)
    return bool(now < before and now - (before - now) <= best)


def next_sizes(scores: list[Array], sizes: list[Array], spare: int, go_on: bool = False) -> list[int]:
    """For each a, the number of nonzeros past which its path is to pause; 0 if it is not to go on at all.

    Both lists have, for each a, the values at the λ that are scored so far. `spare` columns are always tried.
    """
    best = min(each.min(initial=np.inf) for each in scores)
    winners = np.concatenate(sizes)[np.concatenate(scores) <= best]
    enough = int(_MARGIN * min(winners, default=0)) + spare
    limits = []
    for score, size in zip(scores, sizes, strict=True):
        if not len(size):
            limits.append(0)
        elif size[-1] <= enough:
            limits.append(enough)
        else:
            limits.append(int(_GROWTH * size[-1]) if go_on or _may_catch_up(score, size, best) else 0)
    return limits


def _explained(gram: Array, products: Array) -> float:
    """The sum of squares that least squares on these columns takes from a vector, given its products with them."""
    from scipy.linalg import cho_factor, cho_solve

    if not len(products):
        return 0.0
    return float(products @ cho_solve(cho_factor(gram + np.diag(1e-9 * gram.diagonal())), products))


def leaves_signal(design: Design, fit: Solution, usable: Array) -> bool:
    """Whether the residuals of one fit are plainly related to a column that it lacks, or to all such columns together.

    The first happens when cheap columns enter ahead of the true ones, and the second when true effects cancel.
    """
    from scipy.special import fdtrc, ndtr

    residual = design.residual(fit)
    total = residual @ residual
    products = design.correlate(residual)
    inside = fit.columns[fit.coef[0] != 0]
    outside = np.setdiff1d(usable, inside)
    if not (total and outside.size):
        return False
    largest = np.sqrt(design.rows * np.max(products[outside] ** 2 / design.squares[outside]) / total)
    if 2 * outside.size * ndtr(-largest) < _LEVEL:
        return True
    freedom = design.rows - len(usable) - 1
    if freedom < 1 or design.p > _WIDEST_JOINT_TEST:
        return False
    by_all, by_fit = (_explained(design.gram[np.ix_(each, each)], products[each]) for each in (usable, inside))
    ratio = max(by_all - by_fit, 0.0) / outside.size / max((total - by_all) / freedom, 1e-16 * total)
    return bool(fdtrc(outside.size, freedom, ratio) < _LEVEL)
