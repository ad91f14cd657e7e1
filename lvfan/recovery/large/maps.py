"""A matrix or an operator as a pair of functions, with what its unknowns are. An operator is tested first."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from lvfan import inputs
from lvfan.inputs import EPS, Array, InputError, Matrix
from lvfan.recovery.arguments import Operator, Unknowns, checked_matrix, complex_image

Map: TypeAlias = Callable[[Array], Array]
_AGREE = 1e-3  # how far two ways to one number may differ, in any precision


class AdjointError(InputError):
    """The operator has no adjoint, or a wrong one."""


class Maps(NamedTuple):
    """β ↦ Xβ and its adjoint for the inner product Re⟨u, v⟩."""

    forward: Map
    adjoint: Map
    shape: tuple[int, int]  # of X as it was given
    is_complex: bool  # β
    complex_data: bool
    unknowns: Unknowns = None
    precision: float = EPS  # the relative error of a product
    names: tuple[str, ...] | None = None
    matrix: Matrix | None = None


def inner(u: Array, v: Array) -> float:
    """Re⟨u, v⟩."""
    return float(np.vdot(u, v).real)


def length(u: Array) -> float:
    return float(np.linalg.norm(u))


def gaussian(rng: np.random.Generator, size: int, is_complex: bool) -> Array:
    """Each real and each imaginary part has variance 1."""
    return rng.standard_normal(2 * size).view(complex) if is_complex else rng.standard_normal(size)


def _by_parts(product: Map) -> Map:
    """A real map, extended to complex vectors."""
    return lambda v: product(v.real.copy()) + 1j * product(v.imag.copy()) if v.dtype.kind == "c" else product(v)


def _real_part(product: Map) -> Map:
    return lambda v: np.ascontiguousarray(product(v).real)


def of_matrix(X: object, complex_y: bool, real: bool) -> Maps:
    matrix, names, _ = checked_matrix(X)
    if not inputs.is_sparse(matrix) and matrix.dtype.kind != "c":
        matrix = matrix.astype(float, copy=False)
    transposed = matrix.T
    complex_X = matrix.dtype.kind == "c"

    def forward(v: Array) -> Array:
        return np.asarray(matrix @ v)

    def adjoint(v: Array) -> Array:
        return np.asarray(transposed @ v.conj()).conj() if complex_X else np.asarray(transposed @ v)

    there, back = (forward, adjoint) if complex_X else (_by_parts(forward), _by_parts(adjoint))
    either = complex_X or complex_y
    back = _real_part(back) if either and real else back
    return Maps(there, back, matrix.shape, either and not real, either, names=names, matrix=matrix)


def _guarded(product: Map, size: int, name: str) -> Map:
    """In double precision, and on copies: an operator may overwrite its input or reuse its output."""

    def guarded(v: Array) -> Array:
        image = np.asarray(product(v.copy()))
        if image.size != size:
            raise InputError(f"the operator X's {name} does not return the {size} entries that its shape calls for")
        image = image.astype(complex if image.dtype.kind == "c" else float).ravel()
        if not np.isfinite(image).all():
            raise InputError(f"the operator X's {name} returned NaN or an infinite value")
        return image

    return guarded


def _rmatvec(X: Operator) -> Map:
    def rmatvec(v: Array) -> Array:
        try:
            return X.rmatvec(v)  # type: ignore[attr-defined]
        except (NotImplementedError, AttributeError) as error:  # how SciPy and PyLops say that there is none
            raise AdjointError(
                f"the operator X has no adjoint that works ({error!r}), and recovery by products needs one; give it an "
                "rmatvec that multiplies by the conjugate transpose of X"
            ) from error

    return rmatvec


def _require_adjoint(maps: Maps, complex_image: bool) -> None:
    """The dot test: ⟨Xu, v⟩ = ⟨u, Xᴴv⟩ for random u and v."""
    rng = np.random.default_rng(2)
    n, p = maps.shape
    pairs = np.zeros((3, 2))
    typical = 0.0
    for pair in pairs:
        u = gaussian(rng, 2 * p if maps.unknowns == "parts" else p, maps.is_complex)
        v = gaussian(rng, n, complex_image)
        image = maps.forward(u)
        pair[:] = inner(image, v), inner(u, maps.adjoint(v))
        typical = max(typical, length(image))
    left, right = pairs.T
    if np.abs(left - right).max() <= _AGREE * typical:
        return
    ratio = inner(left, right) / (inner(right, right) or 1.0)
    if ratio and np.abs(left - ratio * right).max() <= _AGREE * typical:
        remedy = f"It is off by a constant factor: multiply its result by {ratio:.6g}"
    else:
        remedy = "It must multiply by the conjugate transpose of X, which need not be the inverse"
    raise AdjointError(
        f"the operator X's rmatvec is not the adjoint of its matvec: for random u and v, ⟨Xu, v⟩ is {left[0]:.4g} "
        f"but ⟨u, rmatvec(v)⟩ is {right[0]:.4g}. {remedy}"
    )


def _precision(forward: Map, u: Array, v: Array) -> float:
    """The relative error of a product, as the test of linearity shows it."""
    first, second = forward(u), forward(v)
    error = length(forward(u - 0.7 * v) - first + 0.7 * second) / (length(first) + length(second) or 1.0)
    if error > _AGREE:
        raise InputError("the operator X is not linear: its product with a sum is not the sum of its products")
    return max(error, EPS)


def of_operator(X: Operator, complex_y: bool, real: bool, positive: bool) -> Maps:
    """The unknowns are those that writing X out would give it."""
    n, p = map(int, X.shape)
    if not (n and p):
        raise InputError(f"X is empty, with shape {(n, p)}; it needs at least one row and one column")
    forward = _guarded(X.matvec, n, "matvec")
    adjoint = _guarded(_rmatvec(X), p, "rmatvec")
    u, v = np.random.default_rng(1).standard_normal((2, p))
    precision = _precision(forward, u, v)
    first = forward(u)
    if first.any() and not inputs.SMALLEST < np.abs(first).max() < inputs.LARGEST:
        raise InputError(f"the operator X is of size {np.abs(first).max():.1e}; change its units to be nearer to 1")
    complex_X = first.dtype.kind == "c"
    image = None if real else complex_image(X, u + 1j * v)

    def gives(expected: Array) -> bool:
        return image is not None and length(image - expected) <= _AGREE * length(first)

    either = complex_X or complex_y
    back = adjoint if complex_X else lambda r: adjoint(r.real)
    maps = Maps(forward, _real_part(back), (n, p), False, either, precision=precision)
    linear = gives(first + 1j * forward(v))
    if linear and complex_X:
        maps = maps._replace(adjoint=adjoint, is_complex=True)
    elif not linear and image is not None and not positive and not gives(first):
        maps = maps._replace(
            forward=lambda parts: forward(parts[:p] + 1j * parts[p:]),
            adjoint=lambda r: np.concatenate([(both := back(r)).real, both.imag]),
            unknowns="parts",
        )
    elif complex_X and not real:
        maps = maps._replace(unknowns="real")
    elif complex_y and not real:
        maps = maps._replace(forward=_by_parts(forward), adjoint=_by_parts(_real_part(adjoint)), is_complex=True)
    _require_adjoint(maps, either)
    return maps
