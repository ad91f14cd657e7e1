"""X and a coefficient vector, with the factorisation of X_M that every condition shares."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from lvfan import inputs
from lvfan._internal.hints import MatrixLike, PerColumn
from lvfan.conditions.verdict import Witness
from lvfan.inputs import EPS, Array, Inapplicable, InputError
from lvfan.penalties import Penalty
from lvfan.tables import labels
from lvfan.tables.arguments import as_data
from lvfan.tables.encoding import Encoding

FORMULA_ROUNDING = 8 * EPS  # relative, of a penalty's formula and of the point at which it is taken
_BLOCK = 512  # columns that are copied or converted at a time


class Geometry:
    """Validated input. M is the support of `beta`, and Q = X_MᵀX_M.

    Everything comes from a QR factorisation of X_M with its columns scaled to unit length: forming Q would square
    the condition number, and the scaling keeps units out of rank decisions.
    """

    encoding: Encoding | None = None  # how a table became X
    exact: object = None  # where `ExactGeometry.of` keeps the same quantities as rationals
    ridge_remainder = Fraction(0)  # what the proofs add to Q's diagonal; see `ridge.with_ridge`
    matrix = "Q"  # for the messages of `singular`
    last_resort = ", or decide exactly with rigorous=True (--rigorous)"

    def __init__(self, X: MatrixLike, beta: PerColumn, name: str = "beta0", names: Sequence[str] | None = None) -> None:
        data = as_data(X, {}, names=names)
        self.given = X
        self.X = data.X
        self.names = data.names
        self.encoding = data.encoding
        self.n, self.p = self.X.shape
        self.norms = inputs.column_norms(self.X, self.names)
        self.beta = labels.as_coefficients(beta, name, self.X.shape, self.names)
        self.support = np.flatnonzero(self.beta)
        self.outside = np.flatnonzero(self.beta == 0)
        self.sizes = np.abs(self.beta[self.support])
        self.signs = np.sign(self.beta[self.support])
        self.smallest = float(self.sizes.min(initial=np.inf))  # b₀
        # The backward error of the factorisation and of a product with X, relative to a column's length.
        self.roundoff = 4 * EPS * (np.sqrt(self.n) + len(self.support) + 2)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"exact": None}  # flint's matrices cannot be pickled

    @property
    def reach(self) -> float:
        """Verdicts rely on ρ from 0 to this, which is past every box V_ε."""
        return 2 * float(self.sizes.max(initial=inputs.SMALLEST))

    def name(self, j: int | np.integer) -> str:
        return inputs.column_name(self.names, int(j))

    def embedded(self, values: Array) -> Array:
        """A vector of length p with these values on the support."""
        vector = np.zeros(self.p)
        vector[self.support] = values
        return vector

    def witness(self, j: int | None, **evidence: Array | None) -> Witness:
        return Witness(None, None, **evidence) if j is None else Witness(int(j), self.name(j), **evidence)

    def worst(self, values: Array) -> int | None:
        """The column outside the support with the largest value."""
        return int(self.outside[np.argmax(values[self.outside])]) if self.outside.size else None

    def radius(self, eps: float) -> float:
        eps = inputs.as_number(eps, "eps")
        if eps >= self.smallest:
            raise InputError(
                f"eps = {eps:g} is out of range: it must be below the smallest nonzero |beta0|, {self.smallest:g} "
                f"(column {self.name(self.support[np.argmin(self.sizes)])}); 0 means the limit 0+"
            )
        return eps

    @cached_property
    def columns(self) -> Array:
        """X_M."""
        return inputs.dense_columns(self.X, self.support)

    def singular(self, dependent: Sequence[int] | None = None) -> Inapplicable:
        """The error for a singular Q. `dependent` lists positions in the support that are proven to be so."""
        lengths = self.norms[self.support]
        if not lengths.all():
            zero = [self.name(j) for j in self.support[lengths == 0]]
            return Inapplicable(
                f"{self.matrix} is singular: the support has all-zero columns ({inputs.listing(zero)})", "drop them"
            )
        doubt = ""
        remedy = "set the coefficient of one of them to zero"
        if dependent is None:
            null = np.linalg.svd((self.columns / lengths)[:, : self.n + 1])[2][-1]
            dependent = np.flatnonzero(np.abs(null) > EPS**0.5).tolist()
            doubt = ", at least to within rounding"
        count = f"it has {len(lengths)} nonzeros but X has {self.n} rows, and " if len(lengths) > self.n else ""
        names = inputs.listing([self.name(self.support[k]) for k in dependent])
        if doubt and not count:
            return Inapplicable(
                f"{self.matrix} is singular, or too nearly so for floating point: columns {names} are linearly "
                f"dependent{doubt}",
                remedy + self.last_resort,
            )
        return Inapplicable(f"{self.matrix} is singular: {count}columns {names} are linearly dependent{doubt}", remedy)

    @cached_property
    def _factors(self) -> tuple[Array, Array, Array]:
        lengths = self.norms[self.support]
        if len(lengths) > self.n or not lengths.all():
            raise self.singular()
        basis, triangle = np.linalg.qr(self.columns / lengths)
        spectrum = np.linalg.svd(triangle, compute_uv=False) if lengths.size else np.ones(1)
        if spectrum[-1] <= self.roundoff * spectrum[0]:
            raise self.singular()
        return basis, triangle, spectrum

    @property
    def invertible(self) -> bool:
        """Whether floating point can tell Q from a singular matrix."""
        try:
            return bool(self._factors)
        except InputError:
            return False

    @property
    def basis(self) -> Array:
        """An orthonormal basis of the span of X_M."""
        return self._factors[0]

    @property
    def condition_number(self) -> float:
        """Of X_M, with its columns scaled to unit length."""
        return float(self._factors[2][0] / self._factors[2][-1])

    def least_squares(self, y: Array) -> Array:
        """The coefficients of y on X_M."""
        return np.linalg.solve(self._factors[1], self.basis.T @ y) / self.norms[self.support]

    @property
    def inverse_rounding(self) -> float:
        """The relative error of a norm of Q⁻¹, and so of the least eigenvalue of Q."""
        return 4 * self.roundoff * self.condition_number

    @cached_property
    def root_inverse(self) -> Array:
        """W with X_M·W = basis, so that Q⁻¹ = WWᵀ."""
        return np.linalg.inv(self._factors[1]) / self.norms[self.support, None]

    @cached_property
    def gram_inverse(self) -> Array:
        return self.root_inverse @ self.root_inverse.T

    @cached_property
    def least_eigenvalue(self) -> float:
        """λ_min(Q); ∞ for an empty support."""
        return float(np.linalg.norm(self.root_inverse, 2)) ** -2 if self.support.size else np.inf

    @cached_property
    def duals(self) -> Array:
        """X_M·Q⁻¹, which turns ρ̄(v) into the u of (22)."""
        return np.linalg.solve(self._factors[1], self.basis.T).T / self.norms[self.support]

    @cached_property
    def loadings(self) -> Array:
        """A = XᵀX_M·Q⁻¹, with the rows of the support set to zero."""
        loadings = inputs.transposed_product(self.X, self.duals)
        loadings[self.support] = 0.0
        return loadings

    @cached_property
    def outside_norms(self) -> Array:
        """The length of each column, with 0 for those of the support."""
        return self.norms * (self.beta == 0)

    def rounding_rate(self, weights: Array, spread: Array | float = 0.0, blur: Array | float = 0.0) -> float:
        """A bound on the error of an entry of A·w, over the length of its column of X.

        It is valid for any w within `spread` of `weights`, if w is itself off by up to `blur`. It comes from the
        first-order perturbation theory of least squares: in general the error grows with the square of the condition
        number, but only as far as w excites the weak directions of Q.
        """
        lengths = self.norms[self.support]
        least = self._factors[2][-1]
        kappa = self.condition_number
        size = (
            _length(weights / lengths) / least
            + _length(self.root_inverse.T @ weights) * kappa
            + _length(lengths * (self.gram_inverse @ weights)) * least * kappa
            + 2 * _length(spread / lengths) * kappa / least
        )
        return float(self.roundoff * size + _length(blur / lengths) / least)

    def rounding(self, weights: Array, spread: Array | float = 0.0) -> Array:
        """The same bound for every column of X."""
        return self.rounding_rate(weights, spread) * self.outside_norms


def maximiser(geometry: Geometry, row: Array, penalty: Penalty, eps: float, lam: float) -> Array:
    """The vertex of V_ε at which |row·ρ̄(v)| is largest, for one row of A."""
    terms = row * geometry.signs
    vertices = [geometry.sizes - eps * np.sign(side) for side in (terms, -terms)]
    return geometry.signs * max(vertices, key=lambda sizes: abs(terms @ penalty.derivative(sizes, lam)))


def concavity_near(penalty: Penalty, t: Array, blur: Array | float, lam: float | None) -> tuple[Array, Array]:
    """The least and the greatest −ρ″ at a t that may be off by `blur`, and by rounding."""
    radius = t * FORMULA_ROUNDING + blur
    return penalty.concavity_range(np.maximum(t - radius, 0.0), t + radius, penalty.effective_lam(lam))


def slope_rounding(penalty: Penalty, t: Array, lam: float | None) -> Array:
    """How far rounding in t and in the formula can move ρ′(t)."""
    _, steepest = concavity_near(penalty, t, 0.0, lam)
    return FORMULA_ROUNDING * (np.abs(penalty.derivative(t, lam)) + t * steepest) + penalty.slope_error


def blocks(count: int) -> Iterator[slice]:
    """So many columns, a few at a time."""
    return (slice(start, start + _BLOCK) for start in range(0, count, _BLOCK))


def absolute_product(loadings: Array, vector: Array) -> Array:
    """|A|·vector, in pieces so that |A| is never held whole."""
    product = np.zeros(len(loadings))
    if vector.any():
        for block in blocks(len(loadings)):
            product[block] = np.abs(loadings[block]) @ vector
    return product


def _length(vector: Array) -> float:
    return float(np.hypot.reduce(vector, initial=0.0))
