"""Two cheap reasons why a fit is not the only minimiser. Finding neither does not prove that it is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array
from lvfan.penalties import L1, Penalty
from lvfan.selection.design import Design

_SAME = 1e-12  # columns of unit length that are this close differ by rounding
_SUSPECT = 1e-9  # a shortcut that comes this close calls for a look at the columns
_LARGEST_DENSE = 10**7  # entries that a sparse X, or else its Gram matrix, may be expanded to


@dataclass(frozen=True)
class Ambiguity:
    """What leaves the fits of one path undetermined."""

    twins: tuple[tuple[int, int], ...] = ()  # the second column can stand in for the first at no cost
    dependent_unpenalised: bool = False  # the columns with a penalty factor of 0 are linearly dependent
    dependent: bool = False  # all the columns are; looked into only if the path reaches λ = 0
    ridge: bool = False  # twins may then share a coefficient equally, and swapping them changes nothing

    def reason(self, coef: Array, lam: float, names: Sequence[str] | None) -> str | None:
        if lam == 0 and self.dependent:
            return "at λ = 0 nothing is penalised, and the columns are linearly dependent"
        if self.dependent_unpenalised:
            return "the unpenalised columns are linearly dependent"
        twins = [pair for pair in self.twins if not self.ridge or (lam > 0 and coef[pair[1]] == 0)]
        pairs = sorted({(min(pair), max(pair)) for pair in twins if coef[pair[0]] != 0})
        if not pairs:
            return None
        first, second = (inputs.column_name(names, j) for j in pairs[0])
        others = f", and the same goes for {len(pairs) - 1} more of the columns" if len(pairs) > 1 else ""
        return f"columns {first} and {second} are perfectly correlated, so either can stand in for the other{others}"


def _unit_columns(design: Design, indices: Array) -> Array:
    return design.columns(indices) / np.sqrt(design.squares[indices])


def _rounding(design: Design, indices: Array) -> Array:
    """How far rounding may have moved each unit column: the entries were rounded before the mean was taken off."""
    deviations = design.spread[indices] * np.sqrt(design.squares[indices])
    return _SAME + inputs.EPS * np.abs(design.mean[indices]) / deviations


def _sparse_columns_cancel(design: Design, indices: Array) -> bool:
    """Their Gram matrix proposes a combination, but has only half of the digits. The columns themselves decide."""
    from scipy.linalg import eigh

    stored = design.stored[:, indices]
    shift = design.shift[indices]
    scale = design.scale[indices] / np.sqrt(design.squares[indices])
    gram = ((stored.T @ stored).toarray() - np.outer(shift, shift)) * scale * scale[:, None]
    direction = eigh(gram, subset_by_index=(0, 0))[1][:, 0]
    remainder = stored @ (scale * direction) - design.ones * (shift @ (scale * direction))
    return bool(np.linalg.norm(remainder) <= np.abs(direction) @ _rounding(design, indices))


def _are_dependent(design: Design, indices: Array) -> bool:
    if len(indices) > design.rows - design.fit_intercept:
        return True
    if len(indices) < 2:
        return False
    if inputs.is_sparse(design.stored) and design.n * len(indices) > _LARGEST_DENSE:
        return len(indices) ** 2 <= _LARGEST_DENSE and _sparse_columns_cancel(design, indices)
    if design.tall:
        lengths = np.sqrt(design.squares[indices])
        if np.linalg.eigvalsh(design.gram[np.ix_(indices, indices)] / np.outer(lengths, lengths))[0] > _SUSPECT:
            return False
    _, singular, directions = np.linalg.svd(np.linalg.qr(_unit_columns(design, indices), mode="r"))
    return bool(singular[-1] <= np.abs(directions[-1]) @ _rounding(design, indices))


def _twins(design: Design, factors: Array, penalty: Penalty, used: Array, positive: bool) -> list[tuple[int, int]]:
    """Proportional columns have the same correlation, but for its sign, with every vector: sorting finds them."""
    usable = np.flatnonzero(np.isfinite(factors))
    lengths = np.sqrt(np.where(design.live, design.squares, 1.0))

    def matches(products: Array, vector: Array) -> tuple[Array, Array, Array]:
        keys = np.abs(products) / lengths / np.linalg.norm(vector)
        order = usable[np.argsort(keys[usable])]
        starts, ends = np.searchsorted(keys[order], np.array([keys[used] - _SUSPECT, keys[used] + _SUSPECT]))
        return order, starts, ends

    order, starts, ends = matches(design.correlations, design.y)
    if (ends - starts > 1).any():  # with whole numbers in X and y, many columns tie by chance
        probe = design.ones * np.random.default_rng(0).standard_normal(design.n)
        order, starts, ends = matches(design.correlate(probe), probe)
    found = []
    for at in np.flatnonzero(ends - starts > 1):
        j = used[at]
        others = order[starts[at] : ends[at]]
        # The penalty must not prefer one of them, as it does the longer of two that are not standardised.
        fair = np.isclose(factors[others] / lengths[others], factors[j] / lengths[j], rtol=_SAME, atol=0)
        if factors[j] > 0 and not isinstance(penalty, L1):
            fair &= np.isclose(lengths[others], lengths[j], rtol=_SAME, atol=0)
        for k in np.sort(others[fair & (others != j)]):
            pair = np.array([j, k])
            left, right = _unit_columns(design, pair).T
            sign = 1.0 if positive else np.sign(left @ right)
            if np.linalg.norm(left - sign * right) <= _rounding(design, pair).sum():
                found.append((int(j), int(k)))
                break
    return found


def find_ambiguity(
    design: Design, factors: Array, penalty: Penalty, lambdas: Array, used: Array, positive: bool, ridge: float
) -> Ambiguity:
    """`used` lists the columns that are nonzero somewhere on the path; a factor of ∞ excludes a column."""
    if ridge:  # the objective is strictly convex in any columns that bear no concave penalty
        used = used[:0] if isinstance(penalty, L1) else used[factors[used] > 0]
    twins = tuple(_twins(design, factors, penalty, used, positive)) if used.size else ()
    if positive or ridge:  # either can single out one solution even where the columns are dependent
        return Ambiguity(twins, ridge=ridge > 0)
    return Ambiguity(
        twins,
        _are_dependent(design, np.flatnonzero(factors == 0)),
        bool(lambdas[-1] == 0) and _are_dependent(design, np.flatnonzero(np.isfinite(factors))),
    )
