"""X, known by its products alone."""

import math
from copy import copy
from functools import cached_property

import numpy as np

from lvfan import inputs
from lvfan.inputs import Array, InputError
from lvfan.recovery.arguments import Operator
from lvfan.recovery.large import maps
from lvfan.recovery.large.budget import Budget
from lvfan.recovery.large.maps import Map, gaussian, length

_PROBES = 12  # in each of two halves, whose difference shows the error of an estimated length
_FAINT = 1000  # an estimated length below this many rounding errors of the largest may stand for 0


def probed(product: Map, size: int, is_complex: bool, seed: int, precision: float = 0.0, count: int = _PROBES) -> Array:
    """Root mean squares of products with noise. Differences that the probes' own error explains are removed."""
    rng = np.random.default_rng(seed)
    probes = np.zeros(size, complex if is_complex else float)
    images: Array = np.zeros(1)
    halves = [np.zeros(1), np.zeros(1)]
    for k in range(2 * count):
        probe = gaussian(rng, size, is_complex)
        image = product(probe)
        probes += probe
        images = images + image
        halves[k % 2] = halves[k % 2] + np.abs(image) ** 2
    first, second = halves
    lengths = np.sqrt((first + second) / (2 * count))
    live = (first > 0) & (second > 0)
    if not live.any():
        return lengths
    faint = live & (lengths < _FAINT * precision * np.quantile(lengths[live], 0.99))
    if faint.any():  # a matter of units, or of rounding, which is not linear in the probe
        repeats = sum(np.abs(product(probes * factor) / factor - images) for factor in (0.7, 1.3))
        live &= ~faint | (repeats < 0.01 * lengths)
    logs = np.log(lengths[live])
    error = float(np.median(np.abs(np.log(first[live] / second[live])))) / 4
    centre = np.median(logs)
    spread = float(np.median(np.abs(logs - centre)))
    share = 1 - (error / spread) ** 2 if spread > 1.2 * error else 0.0
    usual = (-14 * error < logs - centre) & (logs - centre < 9 * error)  # the error's lower tail is the longer
    lengths[live] = np.exp(np.where(usual, centre + share * (logs - centre), logs))
    return np.asarray(lengths * live)


class Products:
    """An operator, or a sparse or dense matrix, whose products are counted in a `budget`.

    `adjoint` is that of `forward` for the inner product Re⟨u, v⟩, so one algorithm serves every kind of β and of data.
    `weighted`, `scaled` and `mixed` give views, which share the budget. Everything random is seeded.

    Attributes
    ----------
    shape : (int, int)
        Of X as it was given.
    n, p : int
        The entries of y, and the unknowns: twice the columns if `unknowns` is "parts". `signal` then gives β.
    is_complex, complex_data : bool
        Whether the unknowns are complex, and whether y or Xβ is.
    precision : float
        The relative error of a product.

    Examples
    --------
    >>> import numpy as np
    >>> X = Products(np.array([[3.0, 0.0], [4.0, 2.0]]), Budget(100))
    >>> X.weighted(np.array([0, 1])).forward(np.ones(2)), X.lengths, X.budget.used
    (array([0., 6.]), array([5., 2.]), 1)
    """

    def __init__(
        self, X: object, budget: Budget, *, complex_y: bool = False, real: bool = False, positive: bool = False
    ) -> None:
        if isinstance(X, Operator):
            given = maps.of_operator(X, complex_y, real, positive)
        else:
            given = maps.of_matrix(X, complex_y, real)
        if positive and given.is_complex:
            raise InputError("a complex β cannot be positive; if β is real, pass real=True (--real) as well")
        self.budget = budget
        self.shape = given.shape
        self.names = given.names
        self.unknowns = given.unknowns
        self.is_complex = given.is_complex
        self.complex_data = given.complex_data
        self.precision = given.precision
        self.n = given.shape[0]
        self.p = given.shape[1] * (2 if given.unknowns == "parts" else 1)
        self._given = given
        self._rows: Array | None = None
        self._columns: Array | None = None
        self._mixers: tuple[Map, ...] = ()

    def forward(self, beta: Array) -> Array:
        """Xβ, in a new array."""
        self.budget.count()
        image = self._given.forward(beta if self._columns is None else beta * self._columns)
        image = image.astype(complex if self.complex_data else float, copy=False)
        return self.seen(image)

    def seen(self, y: Array) -> Array:
        """Measurements of the X that was given, as this view's rows see them."""
        y = y if self._rows is None else y * self._rows
        for mix in self._mixers:
            y = mix(y)
        return y

    def adjoint(self, residual: Array) -> Array:
        """Xᴴr, or its real part if β is real, in a new array."""
        self.budget.count()
        for mix in reversed(self._mixers):
            residual = mix(residual)
        image = self._given.adjoint(residual if self._rows is None else residual * self._rows)
        image = image.astype(complex if self.is_complex else float, copy=False)
        return image if self._columns is None else image * self._columns

    def zeros(self) -> Array:
        """β = 0."""
        return np.zeros(self.p, complex if self.is_complex else float)

    def signal(self, beta: Array) -> Array:
        """β as the user knows it: complex, if its real and imaginary parts were separate unknowns."""
        return beta[: self.p // 2] + 1j * beta[self.p // 2 :] if self.unknowns == "parts" else beta

    def _view(self) -> "Products":
        view = copy(self)
        for name in ("lengths", "row_lengths", "norm"):
            vars(view).pop(name, None)
        return view

    def charged_to(self, budget: Budget) -> "Products":
        """The same X and what is known of it, with another budget."""
        view = copy(self)
        view.budget = budget
        return view

    def weighted(self, rows: Array) -> "Products":
        """diag(rows)·X. A weight of 0, or False, masks a row. Multiply y by the same weights."""
        view = self._view()
        weights = np.asarray(rows, float)
        if self._mixers:
            return self.mixed(lambda image: image * weights)
        view._rows = weights if self._rows is None else weights * self._rows
        return view

    def scaled(self, columns: Array) -> "Products":
        """X·diag(columns). Its coefficients, times `columns`, are those of X."""
        view = self._view()
        view._columns = np.asarray(columns, float) if self._columns is None else columns * self._columns
        if "lengths" in vars(self):
            view.lengths = self.lengths * np.abs(columns)
        return view

    def mixed(self, mix: Map) -> "Products":
        """M·X, for a self-adjoint map M of the rows."""
        view = self._view()
        view._mixers = (*self._mixers, mix)
        return view

    def with_unit_columns(self) -> tuple["Products", Array]:
        """A view whose columns have length about 1, or 0, and the factors that turn its coefficients into β."""
        factors = np.divide(1, self.lengths, out=np.zeros(self.p), where=self.lengths > 0)
        return self.scaled(factors), factors

    def with_finer_lengths(self) -> "Products":
        """The same X. If its columns' lengths are estimates that differ, 160 more products bring them to about 6 %."""
        lengths = self.lengths[self.lengths > 0]
        is_exact = self._given.matrix is not None and not self._mixers
        if is_exact or np.mean(lengths == np.median(lengths)) > 0.99:
            return self
        view = copy(self)
        view.lengths = probed(self.adjoint, self.n, self.complex_data, 10, self.precision, 80)
        view.lengths /= math.sqrt(1 + self.is_complex)
        return view

    def _exact_lengths(self, axis: int) -> Array | None:
        """Of a matrix's columns (axis 0) or rows (axis 1)."""
        matrix = self._given.matrix
        if matrix is None or self._mixers:
            return None
        rows = np.ones(self.n) if self._rows is None else self._rows
        columns = np.ones(self.p) if self._columns is None else self._columns
        summed, kept = (rows, columns) if axis == 0 else (columns, rows)
        matrix = matrix.T if axis == 0 else matrix
        if inputs.is_sparse(matrix):
            squares = abs(matrix).power(2) @ summed**2
        else:
            parts = (matrix.real, matrix.imag) if matrix.dtype.kind == "c" else (matrix,)
            squares = sum(np.einsum("ij,ij,j->i", part, part, summed**2) for part in parts)
        return np.asarray(np.sqrt(squares) * np.abs(kept))

    @cached_property
    def lengths(self) -> Array:
        """Of the columns: exact for a matrix, and otherwise estimated to about 15 %, from 24 products."""
        exact = self._exact_lengths(0)
        if exact is not None:
            return exact
        return probed(self.adjoint, self.n, self.complex_data, 3, self.precision) / math.sqrt(1 + self.is_complex)

    @cached_property
    def row_lengths(self) -> Array:
        """Of the rows, in the same way."""
        exact = self._exact_lengths(1)
        if exact is not None:
            return exact
        return probed(self.forward, self.p, self.is_complex, 4, self.precision) / math.sqrt(1 + self.is_complex)

    @cached_property
    def norm(self) -> float:
        """The largest singular value, by at most 20 steps of the power method: an estimate from below."""
        vector = gaussian(np.random.default_rng(5), self.p, self.is_complex)
        estimate = 0.0
        for _ in range(20):
            image = self.forward(vector / length(vector))
            previous, estimate = estimate, length(image)
            if estimate <= 1.002 * previous:
                break
            vector = self.adjoint(image / estimate)
        return estimate
