"""Several right-hand sides for one X."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array, InputError
from lvfan.recovery.arguments import measurements
from lvfan.recovery.system import System
from lvfan.tables import labels


def has_several(y: Any) -> bool:
    """Whether y is a matrix. One row or one column is a vector."""
    try:
        shape = np.shape(y)
    except ValueError:  # no array at all, which validation will say
        return False
    return len(shape) == 2 and min(shape) > 1


def _columns(Y: Any) -> Array:
    inputs.require_unmasked(Y, "y")
    return np.asarray(Y.toarray() if inputs.is_sparse(Y) else Y).T


def right_hand_sides(Y: object, shape: tuple[int, int]) -> list[Array]:
    """All are checked at once: a fault in the last column should not wait for the others to be solved."""
    sides = []
    for k, y in enumerate(_columns(Y)):
        try:
            sides.append(measurements(y, shape))
        except InputError as error:
            raise InputError(f"in column index {k}, {error}") from None
    return sides


def systems(X: Any, Y: Any, first: Callable[[Any], System]) -> Iterator[System]:
    """A system for each column of Y. `first` makes one, and the others share its work on X."""
    labels.require_same_rows(X, Y)
    system = first(_columns(Y)[0])
    sides = right_hand_sides(Y, system.shape)
    yield system
    for y in sides[1:]:
        yield (system := system.with_y(y))
