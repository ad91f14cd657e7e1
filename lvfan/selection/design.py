"""X and y as the kernel sees them: weighted, centred and standardised, with one copy of X at most."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lvfan import inputs
from lvfan.engine.path.walk import Solution
from lvfan.inputs import EPS, Array, InputError, Matrix
from lvfan.tables.prepare import Data

CONSTANT = 64 * EPS  # a spread below this share of the mean is rounding
_WIDEST_SPARSE, _LEAST_SPARSE = 500, 250_000  # columns and cells of a sparse X for which XᵀX pays
TILE = 1 << 16
_ERROR_ROWS = 1024  # predicted at a time, so that their errors at every λ stay in the cache
_SLIGHT = 1e-4  # centring on the fly magnifies rounding by up to 1 over the weight of a column's implicit zeros


class Fits(NamedTuple):
    """Fits in the units of X, on the columns that any of them uses. `coef` has a row for each."""

    columns: Array
    coef: Array
    intercept: Array

    def predictor(self, part: Data, index: int) -> Array:
        """The linear predictor of one fit, on data that has only `columns`."""
        return part.X @ self.coef[index] + self.intercept[index] + (0.0 if part.offset is None else part.offset)

    def predictors(self, part: Data) -> Iterator[Array]:
        """That of each fit in turn."""
        for start in range(0, len(self.coef), 8):  # several at once, since reading X takes most of the time
            block = np.ascontiguousarray(self.coef[start : start + 8] @ part.X.T)
            block += self.intercept[start : start + 8, None]
            yield from block if part.offset is None else block + part.offset


class Shared(NamedTuple):
    """A fold's working columns, in terms of the stored columns of all rows. The first six are as in `Design`."""

    stored: Array
    shift: Array
    scale: Array
    mean: Array
    spread: Array
    squares: Array
    multiples: Array  # on the fold's rows, each is this multiple of the whole's working column,
    offsets: Array  # less this constant


def checked_weights(data: Data) -> Array | None:
    if data.weights is None:
        return None
    if not data.weights.any():
        raise InputError("sample_weight must have no negative entry, and the weights must not all be zero")
    return inputs.as_vector(data.weights, "sample_weight", data.X.shape, 0)


def row_weights(data: Data) -> Array:
    return np.ones(data.X.shape[0]) if data.weights is None else data.weights


def _less_offset(data: Data) -> Array:
    return data.y if data.offset is None else data.y - data.offset


def weight_meaning(weights: Array | None, weight_type: str = "auto") -> str | None:
    """Either "frequency" or "precision", or None without weights. Left to "auto", whole numbers are frequencies."""
    inputs.as_choice(weight_type, "weight_type", ("auto", "frequency", "precision"))
    if weights is None:
        return None
    if weight_type == "auto":
        return "precision" if (weights % 1).any() else "frequency"
    if weight_type == "frequency" and weights[weights > 0].mean() < 1 - CONSTANT:
        raise InputError("frequency weights count repeated rows, but these average less than 1; use precision weights")
    return weight_type


def sample_size(weights: Array | None, n: int, weight_type: str = "auto") -> float:
    """The number of observations: frequency weights count repeated rows, and precision weights do not."""
    meaning = weight_meaning(weights, weight_type)
    if weights is None:
        return n
    return float(weights.sum() if meaning == "frequency" else np.count_nonzero(weights))


def is_tall(n: int, p: int) -> bool:
    """With many more rows than columns, one product XᵀX costs less than the passes over X that it replaces."""
    return n >= 4 * p and p <= 2000


def _centred(vector: Array, weights: Array) -> tuple[Array, float]:
    mean = weights @ vector
    mean += weights @ (vector - mean)
    return vector - mean, float(mean)


def _with_slight_zeros_stored(X: Matrix, weights: Array) -> Matrix:
    """A sparse X, in which a column stores its zeros too if they have next to no weight."""
    present = type(X)((weights[X.indices], X.indices, X.indptr), shape=X.shape)
    rows = np.flatnonzero(weights)
    slight = np.flatnonzero(present.sum(axis=0) > 1 - _SLIGHT)
    slight = slight[np.ravel((present[:, slight] > 0).sum(axis=0)) < len(rows)]
    if not slight.size:
        return X
    old = X.tocoo()
    pairs = (old.row, np.tile(rows, len(slight))), (old.col, np.repeat(slight, len(rows)))
    places = tuple(np.concatenate(pair, dtype=X.indices.dtype) for pair in pairs)
    return type(X)((np.append(old.data, np.zeros(len(rows) * len(slight))), places), shape=X.shape)


class Design:
    """The working problem is ‖y − Σ γ_j·x_j‖²/2 + penalty, whose first term is the user's weighted RSS/(2n).

    Working column j is scale[j]·(stored[:, j] − shift[j]·ones), and β_j = γ_j/spread[j].
    """

    stored: Matrix
    uses_gram = True  # whether XᵀX can stand in for the rows

    def __init__(
        self,
        data: Data,
        fit_intercept: bool,
        standardize: bool,
        weight_type: str = "auto",
        shared: Shared | None = None,
    ) -> None:
        """With `shared`, X is that of another design, and some of its rows have lost their weight."""
        self.data = data
        self.names = data.names
        X = data.X
        self.n, self.p = X.shape
        y = inputs.as_vector(_less_offset(data), "y", X.shape, 0)
        given = checked_weights(data)
        weights = np.full(self.n, 1 / self.n) if given is None else given / given.sum()
        self.rows = int(np.count_nonzero(weights))
        self.fit_intercept = fit_intercept
        self.ones = np.sqrt(weights)
        self.sample_size = sample_size(given, self.n, weight_type)
        self.total_weight = self.n if given is None else given.sum()
        y, self.y_mean = _centred(y, weights) if fit_intercept else (y, 0.0)
        self.y = self.ones * y
        if np.linalg.norm(self.y) <= CONSTANT * abs(self.y_mean):
            self.y[:] = 0.0
        self.y_length = float(np.linalg.norm(self.y))
        self.standardize = standardize
        worthwhile = not inputs.is_sparse(X) or (self.p <= _WIDEST_SPARSE and self.n * self.p > _LEAST_SPARSE)
        self.tall = not shared and self.uses_gram and worthwhile and is_tall(self.n, self.p)
        if shared:
            self.stored, self.shift, self.scale, self.mean, self.spread, self.squares = shared[:6]
            self.live = self.squares > 0
        else:
            self._store(X, weights, given is not None)
        self.correlations = self.correlate(self.y)

    def _store(self, X: Matrix, weights: Array, weighted: bool) -> None:
        fit_intercept, standardize = self.fit_intercept, self.standardize
        norms = inputs.column_norms(X, self.names)
        self.stored = X
        self.mean = np.zeros(self.p)
        self.shift = np.zeros(self.p)
        self.scale = np.ones(self.p)
        variance: Array | None
        if inputs.is_sparse(X):
            variance = self._store_sparse(_with_slight_zeros_stored(X, weights) if fit_intercept else X, weights)
        elif weighted or (variance := self._use_in_place(X, norms, weights)) is None:
            variance = self._store_dense(X, weights)
        self.live = variance > (CONSTANT * self.mean) ** 2
        self.spread = np.sqrt(np.where(self.live, variance, 1.0)) if standardize else np.ones(self.p)
        self.scale *= self.live / self.spread
        self.squares = np.where(self.live, 1.0 if standardize else variance, 0.0)

    def forget_rows(self) -> None:
        """Once its engine is made, a tall design needs only its cross-products."""
        if self.tall:
            self.stored = np.zeros((0, self.p))
            self.data = Data(self.stored, {})

    def _use_in_place(self, X: Array, norms: Array, weights: Array) -> Array | None:
        """The variances, if X can stay as it is and be centred on the fly; otherwise None."""
        if (
            X.dtype != np.float64
            or not X.flags.aligned
            or not (X.flags.f_contiguous or (self.tall and X.flags.c_contiguous))
        ):
            return None
        mean = weights @ X if self.fit_intercept else self.mean
        variance = norms**2 / self.n - mean**2
        if (mean**2 > 4 * variance).any():  # the subtraction would cost digits
            return None
        self.mean = mean
        self.shift = mean * np.sqrt(self.n)
        self.scale = self.scale / np.sqrt(self.n)
        return variance

    def _store_dense(self, X: Array, weights: Array) -> Array:
        columns = np.empty((self.p, self.n))
        variance = np.empty(self.p)
        width = max(16, TILE // self.n)
        for start in range(0, self.p, width):  # in blocks that stay in the cache
            part = slice(start, start + width)
            block = columns[part]
            for row in range(0, self.n, 512):
                block[:, row : row + 512] = X[row : row + 512, part].T
            for _ in range(2 * self.fit_intercept):  # the second pass removes the first one's rounding
                mean = block @ weights
                block -= mean[:, None]
                self.mean[part] += mean
            block *= self.ones
            variance[part] = np.einsum("ij,ij->i", block, block)
        self.stored = columns.T
        return variance

    def _store_sparse(self, X: Matrix, weights: Array) -> Array:
        def by_column(values: Array) -> Array:
            return type(X)((values, X.indices, X.indptr), shape=X.shape).T @ np.ones(self.n)

        counts = np.diff(X.indptr)
        absent = np.where(by_column(weights[X.indices] > 0) < self.rows, 1 - by_column(weights[X.indices]), 0.0)
        data = X.data.copy()
        if self.fit_intercept:  # a column with no implicit zero is centred outright, so a large mean costs no digits
            for _ in range(2):
                mean = by_column(data * weights[X.indices])
                data -= np.repeat(np.where(absent == 0, mean, 0.0), counts)
                self.mean += np.where(absent == 0, mean, 0.0)
            self.shift = np.where(absent == 0, 0.0, mean)
            self.mean += self.shift
        variance = by_column((data - np.repeat(self.shift, counts)) ** 2 * weights[X.indices]) + absent * self.shift**2
        data *= self.ones[X.indices]
        self.stored = type(X)((data, X.indices, X.indptr), shape=X.shape)
        return variance

    def correlate(self, vector: Array) -> Array:
        """Every working column times a vector."""
        return self.scale * (self.stored.T @ vector - self.shift * (self.ones @ vector))

    def _residual(self, gamma: Array) -> Array:
        slopes = self.scale * gamma
        return self.y - self.stored @ slopes + self.ones * (self.shift @ slopes)

    def gradient(self, gamma: Array) -> Array:
        """Every working column times the residual of these coefficients."""
        return self.correlate(self._residual(gamma))

    def residual(self, solution: Solution) -> Array:
        """Of the first fit, weighted as the working columns are."""
        gamma = np.zeros(self.p)
        gamma[solution.columns] = solution.coef[0]
        return self._residual(gamma)

    def mean_deviance(self, solution: Solution) -> Array:
        """RSS/n at each λ."""
        return np.maximum(self.y @ self.y + 2 * solution.fit, 0.0)

    def intercepts(self, solution: Solution) -> Array:
        """At each λ, in the units of X."""
        return self.y_mean - solution.coef / self.spread[solution.columns] @ self.mean[solution.columns]

    def fits(self, solution: Solution) -> Fits:
        used = solution.coef.any(axis=0)
        columns = solution.columns[used]
        return Fits(columns, solution.coef[:, used] / self.spread[columns] + 0.0, self.intercepts(solution))

    def misfit(self, solution: Solution) -> Array:
        """The first term of BIC: n·log(RSS/n). Below 1e-12 of the total, an exact fit differs only by rounding."""
        total = float(self.y @ self.y) or 1.0
        return self.sample_size * np.log(np.maximum(total + 2 * solution.fit, 1e-12 * total))

    def degrees_of_freedom(self, solution: Solution, ridge: float) -> Array:
        """At each λ, the trace of the hat matrix of ridge regression on the support."""
        supports, places = np.unique(solution.coef != 0, axis=0, return_inverse=True)
        traces = np.zeros(len(supports))
        for k, support in enumerate(supports):
            spectrum = self._spectrum(solution.columns[support])
            spectrum = spectrum[spectrum > EPS * len(spectrum) * spectrum.max(initial=0.0)]
            traces[k] = (spectrum / (spectrum + ridge)).sum()
        return traces[places.ravel()]

    def _spectrum(self, support: Array) -> Array:
        """The eigenvalues of these working columns' Gram matrix, but for zeros."""
        if self.tall:
            return np.linalg.eigvalsh(self.gram[np.ix_(support, support)])
        columns = self.columns(support)
        return np.linalg.eigvalsh(columns.T @ columns if len(support) <= self.n else columns @ columns.T)

    def test_errors(self, whole: Data, train: Array, test: Array, solution: Solution) -> Array:
        """At each λ, the error for a unit of the `test` rows' weight. This design is that of the `train` rows."""
        used = solution.coef.any(axis=0)
        columns = solution.columns[used]
        part = whole.take(test, columns)
        slopes = solution.coef[:, used] / self.spread[columns]
        centred = inputs.dense_columns(part.X, slice(None)) - self.mean[columns]
        y = _less_offset(part) - self.y_mean
        weights = row_weights(part)
        total = np.zeros(len(slopes))
        for start in range(0, len(y), _ERROR_ROWS):
            rows = slice(start, start + _ERROR_ROWS)
            misses = slopes @ centred[rows].T
            misses -= y[rows]
            total += np.square(misses, out=misses) @ weights[rows]
        return total / weights.sum()

    def columns(self, indices: Array) -> Array:
        """Some working columns, dense."""
        stored = inputs.dense_columns(self.stored, indices)
        return (stored - np.outer(self.ones, self.shift[indices])) * self.scale[indices]

    def matrix(self, exact: Array, multiple: float) -> Matrix:
        """A multiple of the working columns. In a sparse one only the `exact` columns are centred, which makes no
        difference to the products of the others with centred vectors."""
        if not inputs.is_sparse(self.stored):
            matrix = self.stored - self.shift * self.ones[0]  # a dense X has a shift only if the weights are equal
            matrix *= self.scale * multiple
            return matrix
        from scipy.sparse import csc_array, diags_array

        placed = csc_array((np.ones(len(exact)), (np.arange(len(exact)), exact)), shape=(len(exact), self.p))
        others = np.where(np.isin(np.arange(self.p), exact), 0.0, self.scale)
        return (self.stored @ diags_array(others) + csc_array(self.columns(exact)) @ placed) * multiple

    @cached_property
    def gram(self) -> Array:
        gram = inputs.dense_columns(self.stored.T @ self.stored, slice(None))
        gram -= np.outer(self.shift, self.shift)
        gram *= self.scale
        gram *= self.scale[:, None]
        return gram

    @property
    def predictor_size(self) -> float:
        """A large change in the linear predictor: here, one that would explain all of y."""
        return self.y_length

    @property
    def coefficient_size(self) -> float:
        """The working coefficient that makes such a change: the unit of SICA's a."""
        typical = np.median(self.squares[self.live]) if self.live.any() else 1.0
        return float(self.predictor_size / np.sqrt(typical)) or 1.0
