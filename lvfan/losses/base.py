"""What a loss is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np

from lvfan.inputs import Array, InputError
from lvfan.losses.elementary import fast_exp, fast_log
from lvfan.losses.measures import Measure


def diagonal_product(n: int, data: Array, curvature: Array, vector: Array, out: Array) -> float:
    """For a loss that is a sum over the rows, whose Hessian is diagonal."""
    for i in range(n):
        out[i] = curvature[i] * vector[i]
    return 0.0


class LossFormulas(NamedTuple):
    """A loss as the path solver calls it: plain loops, which Numba compiles. The arrays can only be indexed.

    Parameters
    ----------
    evaluate : function of (n, data, eta, gradient, curvature)
        Returns half the deviance, or ∞ if that cannot be computed. It fills in `gradient`, and in `curvature` first
        the Hessian's diagonal or a bound on it, then whatever `product` needs. `data` is what `Loss.packed` returns.
    product : function of (n, data, curvature, vector, out)
        Puts the Hessian times `vector` in `out`, and returns 0. The default is for a diagonal Hessian.
    room : int
        The entries of `curvature` for each of the n rows.
    helpers : tuple of functions
        Those that the two call.

    Examples
    --------
    >>> from lvfan.losses import LossFormulas
    >>> def evaluate(n, data, eta, gradient, curvature):  # squared error
    ...     total = 0.0
    ...     for i in range(n):
    ...         miss, weight = eta[i] - data[i], data[n + i]
    ...         gradient[i], curvature[i] = weight * miss, weight
    ...         total += weight * miss**2 / 2
    ...     return total
    >>> formulas = LossFormulas(evaluate)
    """

    evaluate: Callable[..., float]
    product: Callable[..., float] = diagonal_product
    room: int = 1
    helpers: tuple[Callable[..., object], ...] = (fast_exp, fast_log)


class Ordering(NamedTuple):
    """The changes d of the linear predictor along which a loss falls for ever.

    They have d[higher] ≥ d[lower] for every pair, with equality where `tied` but not everywhere. Row n stands for 0.
    """

    higher: Array
    lower: Array
    tied: Array


class ResponseKind(Enum):
    """How y is read from a table."""

    NUMBERS = "numbers"
    CLASSES = "two classes"  # coded 0 and 1
    COUNTS = "counts"  # which may have an exposure
    TIMES = "survival times"  # two columns: the time, and 1 for an event


class Vocabulary(NamedTuple):
    """What reports call the parts of a model. The defaults suit a likelihood."""

    model: str  # begins a title
    loss: str  # follows "the penalised"
    prediction: str = "prediction"
    ratio: str = ""  # what exp(coefficient) is, if it means anything
    predictor: str = "linear predictor"
    score: str = "mean deviance"  # of cross-validation
    misfit: str = "deviance/n"
    unpenalised: str = "maximum likelihood"
    theorem: str = "Theorem 1 for a likelihood"
    latex: str = r"-\log\,\mathrm{likelihood}"
    separation: str = "raise the likelihood for ever"  # follows "these columns can", and is of all rows
    singles_out: str = "fit some rows perfectly"  # the same, of some rows
    variant: str = ""  # follows "with" in a title
    remark: str = ""  # a sentence for the summary of a fit
    few_rows: str = ""  # the danger, if it needs a note, of a chosen column that is zero in all but one or two rows


class PilotFit(NamedTuple):
    """A path on the data in hand, from which a loss can estimate its own parameters."""

    etas: Sequence[Array]  # the linear predictor at each λ
    sizes: Array  # and the number of columns that it uses
    rows: float  # the n of an information criterion
    columns: int


@dataclass(frozen=True)
class Loss(ABC):
    """A smooth convex function of the linear predictor, such as minus a log-likelihood, and all that lvfan knows of it.

    A subclass needs a `name`, its `formulas` (a `LossFormulas`) and the four abstract methods; the rest has defaults.

    In every method `y` is the response as clean floats, `eta` the linear predictor with its offset and intercept, and
    `w` the rows' weights, or None for ones. A row of weight zero counts as absent.

    Examples
    --------
    >>> import numpy as np
    >>> from lvfan.losses import Logistic
    >>> Logistic().gradient(np.array([0.0, 1.0]), np.zeros(2), None)
    array([ 0.5, -0.5])
    """

    name: ClassVar[str]
    formulas: ClassVar[LossFormulas]
    response: ClassVar[ResponseKind] = ResponseKind.NUMBERS
    measures: ClassVar[tuple[Measure, ...]] = ()
    has_intercept: ClassVar[bool] = True
    additive: ClassVar[bool] = True  # whether it is a sum of one term for each row
    widest_offset: ClassVar[float] = np.inf  # past this range of offsets, the formulas would overflow
    # Only least squares is `quadratic`. It is solved from cross-products alone, without `formulas`, and that is what
    # the solvers other than "auto" and the verdicts other than "local" need.
    quadratic: ClassVar[bool] = False
    solvers: ClassVar[tuple[str, ...]] = ("auto",)
    verdicts: ClassVar[tuple[Literal["local", "rigorous", "global"], ...]] = ("local",)

    @abstractmethod
    def value(self, y: Array, eta: Array, w: Array | None = None) -> float:
        """The loss, summed over the rows."""

    @abstractmethod
    def gradient(self, y: Array, eta: Array, w: Array | None = None) -> Array:
        """The derivative of `value` in each entry of `eta`."""

    @abstractmethod
    def hessian(self, y: Array, eta: Array, w: Array | None, columns: Array) -> Array:
        """columnsᵀ·H·columns, for dense n × k `columns` and the second derivative H of `value` in `eta`."""

    @abstractmethod
    def mean(self, eta: Array) -> Array:
        """What the model predicts: a mean, a probability, an expected count or a relative risk."""

    def predict(self, eta: Array) -> Array:
        """`mean`, or an `InputError` if that cannot be held in floating point."""
        means = self.mean(eta)
        lost = ~np.isfinite(means) if self.has_intercept else ~np.isfinite(means) | ((means == 0) & (eta != 0))
        if lost.any():
            origin = "" if self.has_intercept else " Both are relative to a row of zeros."
            raise InputError(
                f"the {self.words.prediction} is beyond the range of floating point, as the {self.words.predictor} "
                f"reaches {eta[lost].flat[0]:.4g}.{origin} Ask for that instead, with linear=True (--linear)"
            )
        return means

    # For the solver

    def require_valid(self, y: Array, w: Array | None = None) -> None:
        """Raise an `InputError` that names the cause, unless this model can be fitted to `y`."""
        if y.ndim != 1:
            raise InputError(f"family {self.name!r} needs one response for each row, but y has shape {y.shape}")

    def calibrated(self, y: Array, offset: Array, w: Array, pilot: Callable[["Loss"], PilotFit]) -> Self:
        """This loss with the parameters that it takes from the data. `pilot` fits a sparse path with any loss."""
        return self

    @property
    def _is_linear(self) -> bool:
        """Whether the linear predictor is the prediction, and so in the units of y."""
        probe = np.array([-2.0, 3.0])
        return np.array_equal(self.mean(probe), probe)

    def unit(self, y: Array, offset: Array, w: Array) -> float:
        """The size of a large change in the linear predictor: the spread of y if it predicts y itself, or else 1."""
        if not self._is_linear:
            return 1.0
        centred = y - offset - np.average(y - offset, weights=w)
        return float(np.average(np.abs(centred), weights=w)) or 1.0

    def origin(self, y: Array, w: Array) -> float:
        """A constant that can be moved from y into the intercept, which keeps the digits of a y far from zero."""
        return 0.0

    def least_curvature(self, y: Array, eta: Array, w: Array) -> float:
        """The curvature, summed over the rows, that a long step from `eta` must allow for, if the Hessian shows less.

        It sets where a concave penalty lets a coefficient jump from zero, and so the grids of λ and a. Where the
        predictor predicts y itself, it is that of the parabolas which have the loss's slope, and their minima at y.
        """
        if not self._is_linear:
            return 0.0
        return float(np.divide(self.gradient(y, eta, w), eta - y, out=np.zeros(len(y)), where=eta != y).sum())

    def packed(self, y: Array, w: Array) -> Array:
        """The `data` of the `formulas`."""
        return np.concatenate([y, w])

    def ordering(self, y: Array, w: Array) -> Ordering:
        """By default, the loss has a minimum along every direction."""
        return Ordering(np.zeros(0, int), np.zeros(0, int), np.zeros(0, bool))

    def null_intercept(self, y: Array, offset: Array, w: Array) -> float:
        """The best intercept without any columns, by bisection."""
        high = self.unit(y, offset, w)
        low = -high
        while self.gradient(y, offset + low, w).sum() > 0:
            low *= 2
        while self.gradient(y, offset + high, w).sum() < 0:
            high *= 2
        for _ in range(64):
            middle = (low + high) / 2
            low, high = (middle, high) if self.gradient(y, offset + middle, w).sum() < 0 else (low, middle)
        return high

    # For tuning

    def saturated(self, y: Array, w: Array | None = None) -> float:
        """The infimum of `value` over all linear predictors."""
        return 0.0

    def deviance(self, y: Array, eta: Array, w: Array | None = None) -> float:
        """Twice the excess of `value` over that of a perfect fit."""
        return max(2 * (self.value(y, eta, w) - self.saturated(y, w)), 0.0)

    @property
    def dispersion(self) -> float:
        """What BIC divides the deviance by."""
        return 1.0

    def test_errors(self, y: Array, etas: Iterable[Array], w: Array) -> Array | None:
        """What cross-validation sums over the test rows, for each of several fits; None for the deviance."""
        return None

    def information(self, y: Array, w: Array) -> float:
        """What the deviance of these rows grows with, and so their weight as a fold: by default, the rows' own."""
        return float(w.sum())

    def variance(self, eta: Array) -> Array | None:
        """Of each response, if the model fixes it and the data can exceed it."""
        return None

    def strata(self, y: Array) -> Array | None:
        """The groups of rows that folds should share out evenly, if there are any."""
        return None

    def shortfall(self, y: Array) -> str:
        """What is amiss with these responses as the test rows of a fold, to follow "have"; empty if nothing is."""
        return ""

    # For the local verdict

    def observed(self, y: Array, w: Array, unit: float) -> Array:
        """The size of each row's data, such as its weighted count. Added to the size of the row's gradient, it must
        bound the terms of that gradient, and `unit` times the row's curvature."""
        return w * unit

    def drift(self, y: Array, eta: Array, w: Array, reach: float, rounding: float) -> float:
        """By what share the Hessian can change, if no linear predictor moves by more than `reach`.

        `eta` may be off by `rounding`. The default is for a curvature whose logarithm has a slope of at most 2.
        """
        return float(np.expm1(2 * reach))

    # For reports

    @property
    def words(self) -> Vocabulary:
        return Vocabulary(f"{self.name.capitalize()} model", f"{self.name} loss")

    def latex(self, terms: Sequence[str], n: str, weighted: bool) -> str:
        """The loss over `n`, at a linear predictor that is the sum of `terms`."""
        return log_likelihood_latex("L", terms, n, weighted)


WIDEST_EXPONENT = 300.0  # the square of its exponential is still in range


def log_likelihood_latex(symbol: str, terms: Sequence[str], n: str, weighted: bool) -> str:
    return rf"-\frac{{1}}{{{n}}}\log {symbol}({' + '.join(terms)}{'; w' if weighted else ''})"


def weighted(w: Array | None, values: Array) -> Array:
    """Weights times values, where a weight of zero cancels even an infinite value."""
    return values if w is None else w * np.where(w > 0, values, 0.0)


def present(y: Array, w: Array | None) -> Array:
    """The responses whose weight is positive."""
    return y if w is None else y[w > 0]


def weighted_gram(curvature: Array, columns: Array) -> Array:
    """columnsᵀ·diag(curvature)·columns."""
    scaled = columns * np.sqrt(curvature)[:, None]
    return scaled.T @ scaled


def exp(eta: Array) -> Array:
    """Infinite, without a warning, where it overflows."""
    with np.errstate(over="ignore"):
        return np.exp(eta)
