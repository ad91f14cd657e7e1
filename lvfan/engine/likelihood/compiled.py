"""A loss inside compiled code, and the arrays that `proximal` needs beyond those of least squares.

As with a penalty, the kernel calls the loss's formulas by address, so a new loss compiles only those.
"""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from lvfan.engine.jit import callback, inner
from lvfan.engine.state import PathProblem, StoredColumns
from lvfan.inputs import Array
from lvfan.losses.base import LossFormulas

if TYPE_CHECKING:
    from numba.core.ccallback import CFunc

EARLIER = 3  # solutions from which the next one is extrapolated
BLOCK = 4  # columns that the Hessian gains at a time

PROGRESS = np.dtype(
    [
        ("value", float),  # half the mean deviance at the current point
        ("doubt", float),  # a bound on how far a fresh Newton step would have moved the linear predictor last time
        ("n_earlier", np.int64),  # solutions that are fit to extrapolate from
        ("n_hessian", np.int64),  # slots that the Hessian covers
        ("intercept_curvature", float),
        ("renew", bool),  # the Hessian is to be computed again before the next step
        ("fresh", bool),  # it is that of the current point
        ("waste", float),  # steps that a fresh one would have saved
        ("screened", bool),  # the columns outside the working set were checked at the current point
        ("linearise", bool),  # the next step replaces the penalty by its tangent
        ("watching", bool),  # the path is to stop where the columns fit every row perfectly
        ("held", bool),  # a slight ridge holds the coefficients that would run off
        # The rest start anew at each λ.
        ("caution", float),  # multiplies the curvature by which a coordinate judges a jump
        ("excess", float),  # the largest KKT residual over its tolerance, before the last step
        ("least_excess", float),
        ("steps", np.int64),
        ("sweeps", np.int64),
        ("stalls", np.int64),  # steps in a row that lowered neither the objective nor the KKT residual
        ("momentum", np.int64),  # full steps in a row, which matters only without a Gram matrix
        ("futile", np.int64),  # long steps that gained next to nothing
        ("cleared", bool),  # it is known that the unrestrained columns cannot lower the loss for ever
        ("overflows", np.int64),  # steps to where the loss could not be computed
    ],
    align=True,
)


class CompiledLoss(NamedTuple):
    """What stays the same along a path. The weights sum to 1, so the loss is a mean."""

    evaluate: int  # the addresses of the loss's formulas
    product: int
    data: Array
    offset: Array
    inverse: Array  # of `StoredColumns.ones`, or 0 for a row of no weight: it turns a working column into a predictor
    centred: bool  # whether the working columns are
    intercept: bool
    intercept_tolerance: float
    curvature: float  # the sum of the Hessian's diagonal without any columns, and the scale of the loss
    unit: float  # of the linear predictor; see `Loss.unit`
    entries: float  # of a column, on average
    higher: Array  # the loss's `Ordering`
    lower: Array
    tied: Array


class Rows(NamedTuple):
    """Vectors with an entry for each row."""

    predictor: Array  # at the current point, without the offset, and with a last entry of 0 for `Ordering`
    step: Array  # its proposed change
    eta: Array
    gradient: Array  # of the loss in `eta`
    curvature: Array  # at `eta`
    anchor: Array  # the predictor at which the Hessian was computed
    frozen: Array  # the curvature there
    intercept_image: Array  # the Hessian times a constant
    block: Array  # the Hessian times a few columns
    residuals: Array  # at the earlier solutions


class Points(NamedTuple):
    """Row 0 is the current point, and the rest are the earlier solutions. Entry 0 is the intercept's, then by slot."""

    beta: Array
    gradient: Array  # minus that of the loss alone
    start: Array  # as one row: where the quadratic model is centred; between steps, the last step
    cross: Array  # by slot: the second derivative in the coefficient and the intercept
    diagonal: Array  # by slot: of the Hessian, with the ridge
    progress: np.record  # of PROGRESS


class Reweighted(NamedTuple):
    """Without a Gram matrix, the quadratic model is a least-squares problem on reweighted sparse columns.

    With one, its vectors by row are empty.
    """

    columns: StoredColumns
    problem: PathProblem
    data: Array  # that of `columns`, writeable
    root: Array  # by row, the square root of the curvature per unit of weight
    residual: Array


def rows_for(n: int, formulas: LossFormulas) -> Rows:
    step, eta, gradient, anchor, image = np.zeros((5, n))
    curvature, frozen = np.zeros((2, formulas.room * n))
    block = np.zeros((BLOCK, n))
    residuals = np.zeros((EARLIER, n))
    return Rows(np.zeros(n + 1), step, eta, gradient, curvature, anchor, frozen, image, block, residuals)


def points_for(capacity: int, old: Points | None = None) -> Points:
    """Room for this many slots, holding those of `old`."""
    beta, gradient = np.zeros((2, 1 + EARLIER, 1 + capacity))
    progress = np.zeros(1, PROGRESS).view(np.recarray)[0] if old is None else old.progress
    points = Points(beta, gradient, np.zeros(1 + capacity), np.zeros(capacity), np.zeros(capacity), progress)
    for new, kept in zip(points[:-1], (old or points)[:-1], strict=True):
        new[..., : kept.shape[-1]] = kept
    return points


@cache
def _register(function: Callable[..., object]) -> None:
    options = {"error_model": "numpy", "fastmath": {"reassoc", "contract"}, "forceinline": True}
    overload(function, jit_options=options, strict=False)(lambda *arguments: function)


def compiled(formulas: LossFormulas) -> list["CFunc"]:
    """The caller must keep them alive."""
    for function in formulas.helpers:
        _register(function)
    signature = types.float64(types.int64, *[types.CPointer(types.float64)] * 4)
    return [callback(function, signature, fastmath={"reassoc", "contract"}) for function in formulas[:2]]


@intrinsic
def _call(_: object, address: types.Integer, n: types.Integer, pointers: types.BaseTuple) -> tuple[object, object]:
    def generate(context: object, builder: ir.IRBuilder, signature: object, arguments: list[ir.Value]) -> ir.Value:
        pointer = ir.DoubleType().as_pointer()
        kind = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)] + [pointer] * len(pointers))
        arrays = [builder.inttoptr(builder.extract_value(arguments[2], k), pointer) for k in range(len(pointers))]
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [arguments[1], *arrays])

    return types.float64(address, n, pointers), generate


@inner
def apply(formula: int, likelihood: CompiledLoss, first: Array, second: Array, third: Array) -> float:
    """`formula` is the likelihood's `evaluate` or `product`, and the arrays are its last three arguments."""
    pointers = (likelihood.data.ctypes.data, first.ctypes.data, second.ctypes.data, third.ctypes.data)
    return _call(formula, len(likelihood.offset), pointers)
