"""What to divide each equation by, if the rows are not to be taken as they are."""

from typing import Any, Literal, TypeAlias

import numpy as np

from lvfan import inputs
from lvfan.conditions.units import row_sizes
from lvfan.inputs import Array, InputError

Word = Literal["equal", "proportional"]
RowNoise: TypeAlias = Word | Array | None
WORDS = ("equal", "proportional")
_UNITS = 1e3  # lengths within this factor of each other are taken to be in the same units
_UNDERFLOW = 1e-150  # of the largest entry in a column
_WIDEST = 1e100  # the largest ratio of two rows' noise, so that no rescaled entry overflows


def as_row_noise(value: Any, shape: tuple[int, int]) -> RowNoise:
    """The argument `row_noise`, checked against an X of this shape."""
    if value is None:
        return None
    if isinstance(value, str):
        if value not in WORDS:
            raise InputError(f"row_noise must be 'equal', 'proportional' or a number for each row, not {value!r}")
        return "equal" if value == "equal" else "proportional"
    sizes = inputs.as_vector(value, "row_noise", shape, 0)
    if sizes.min() <= 0:
        raise InputError(
            f"row_noise is {sizes.min():g} at index {sizes.argmin()}, and must be above 0; "
            "for a row that is exact, give a number far below the others"
        )
    if sizes.max() > _WIDEST * sizes.min():
        raise InputError(f"the entries of row_noise differ by more than a factor of {_WIDEST:g}; raise the smallest")
    return sizes


def alike(lengths: Array, factor: float = _UNITS) -> bool:
    """Whether the nonzero lengths are within this factor of each other."""
    return bool(lengths.max(initial=0.0) <= factor * lengths[lengths > 0].min(initial=np.inf))


def _moduli(X: Array) -> Array:
    """|X|, without the entries that are about to underflow, as the far tail of a peak is."""
    moduli = np.abs(X)
    moduli[moduli < _UNDERFLOW * moduli.max(axis=0)] = 0
    return moduli


def _sizes(moduli: Array, reference: Array) -> Array:
    """Of the rows, the largest being 1. Rows that share no unknown are compared by their entries in `reference`."""
    used = moduli.any(axis=1)
    sizes = row_sizes(moduli)
    if not moduli.all():
        from scipy.sparse import block_array, csgraph, csr_array

        pattern = csr_array(moduli != 0)
        blocks = csgraph.connected_components(block_array([[None, pattern], [pattern.T, None]]))[1][: len(moduli)]
        largest = np.zeros(sum(moduli.shape))
        np.maximum.at(largest, blocks, reference / sizes)
        known = used & (largest[blocks] > 0)
        sizes[known] *= largest[blocks[known]] / largest[blocks[known]].max(initial=0.0)
    return np.where(used, np.maximum(sizes / sizes[used].max(), inputs.SMALLEST), 1.0)


def common_units(X: Array, y: Array, norms: Array) -> Array | None:
    """For exact equations, or None if the rows are alike as they are. `norms` are the lengths of the columns."""
    if alike(norms) and alike(np.abs(X).max(axis=1)):
        return None
    moduli = _moduli(X)
    used = moduli.any(axis=1)
    sizes = _sizes(moduli, np.abs(y))
    if alike(sizes[used]):
        return None
    # An equation 0 = y has no units but those of y, and counts as much as any other.
    own = np.maximum(np.abs(y) / (np.abs(y / sizes)[used].max() or 1.0), inputs.SMALLEST)
    return np.where(used | (y == 0), sizes, own)


def proportional(X: Array, norms: Array, factor: float = 1.0) -> Array | None:
    """For noise in proportion to each row's size, or None if the rows are within `factor` of each other.

    It owes nothing to y, whose noise it would otherwise distort. A row of zeros is given the median size.
    """
    moduli = _moduli(X)
    largest = moduli.max(axis=1)
    if alike(norms, factor) and alike(largest, factor):
        return None
    sizes = _sizes(moduli, largest)
    sizes[largest == 0] = np.median(sizes[largest > 0])
    return None if alike(sizes, factor) else sizes
