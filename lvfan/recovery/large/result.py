"""What recovery by products returns."""

from dataclasses import dataclass, field

from lvfan.recovery.result import Recovery


@dataclass(frozen=True, eq=False)
class LargeRecovery(Recovery):
    """A `Recovery` that was found by products with X and its adjoint, without writing X out.

    `method` is "message passing" or "descent". Less is known at this size: `uniqueness` is "unknown", `rank`,
    `standard_errors` and `coef_rounding` are None, and `in_range` is None unless a fit shows it to be True. No search
    is made for copies of rows, rival columns or a baseline. For dependent rows, `equations` is an estimate.

    Attributes
    ----------
    products : int
        How many products with X or its adjoint were taken.
    exact : bool
        Whether the residual is down to the rounding of those products.
    clear : bool
        Whether the support stands clear of the other columns: the fit is exact, or at most a tenth of its columns are
        near the threshold that noise sets and none is `dependent`. If not, the signal may be only nearly sparse.
    dependent : bool
        Whether some columns of the fit are dependent on others, or nearly so. Other coefficients then fit as well. A
        fit that is not exact, and could not be rid of such columns, is not `found`.
    fits_anything : bool
        Whether the chosen columns fit the measurements of a random signal about as well as y, or with ``tol="auto"``
        outnumber the nonzeros of y. Then `found` is False.

    Examples
    --------
    >>> import numpy as np, lvfan
    >>> X = np.random.default_rng(0).standard_normal((60, 200))
    >>> result = lvfan.recover(X, X[:, 3] - 2 * X[:, 70], method="products")
    >>> result.found, result.exact, result.support.tolist()
    (True, True, [3, 70])
    """

    products: int = field(default=0, repr=False)
    exact: bool = field(default=False, repr=False)
    clear: bool = field(default=False, repr=False)
    dependent: bool = field(default=False, repr=False)
    fits_anything: bool = field(default=False, repr=False)
