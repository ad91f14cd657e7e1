"""Names for the kinds of argument that public functions take, beside NumPy's `ArrayLike`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

from numpy.random import Generator, RandomState
from numpy.typing import ArrayLike


class Shaped(Protocol):
    """A SciPy sparse matrix, or a pandas, polars or Arrow table."""

    @property
    def shape(self) -> tuple[int, ...]: ...


class Splitter(Protocol):
    """A cross-validation splitter of scikit-learn, such as `KFold`. It may give its arguments any types."""

    def split(self, X: Any, y: Any, groups: Any, /) -> Iterable[tuple[ArrayLike, ArrayLike]]: ...


# An array, a sparse matrix, a table, or nested lists: type checkers take [[1, 0.5], [0, 1]] for a list of objects.
MatrixLike: TypeAlias = ArrayLike | Shaped | Sequence[object]
PerColumn: TypeAlias = ArrayLike | Mapping[str, float]  # a number for each column, by position or by name
Columns: TypeAlias = str | int | Sequence[str | int]  # names or positions
# A count, training and test rows, or the label of each row's fold
Folds: TypeAlias = int | Splitter | Iterable[tuple[ArrayLike, ArrayLike]] | ArrayLike
Seed: TypeAlias = int | Generator | RandomState | None
