"""Several right-hand sides for one X."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lvfan import inputs
from lvfan.inputs import InputError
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


def systems(X: Any, Y: Any, first: Callable[[Any], System]) -> Iterator[System]:
    """A system for each column of Y. `first` makes one, and the others share its work on X."""
    labels.require_same_rows(X, Y)
    inputs.require_unmasked(Y, "y")
    columns = (Y.toarray() if inputs.is_sparse(Y) else np.asarray(Y)).T
    system = first(columns[0])
    for k, y in enumerate(columns):  # a fault in the last column should not wait for the others to be solved
        try:
            measurements(y, system.shape)
        except InputError as error:
            raise InputError(f"in column index {k}, {error}") from None
    yield system
    for y in columns[1:]:
        yield (system := system.with_y(y))
