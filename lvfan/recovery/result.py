"""What `recover` returns for one right-hand side."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from lvfan.inputs import Array
from lvfan.recovery import doubts, evidence
from lvfan.recovery.arguments import Unknowns
from lvfan.results import PlottableResult


@dataclass(frozen=True, eq=False)
class Recovery(PlottableResult):
    """The sparsest solution that `recover` found, and what is known of it.

    Attributes
    ----------
    coef, support : ndarray
        Least squares on the columns in `support`, counted from 0, and exactly zero elsewhere.
    residual : float
        ‖y − X·coef‖/‖y‖.
    method : str
        The one that gave this answer.
    found : bool
        Whether this is a fit within the tolerance, with at most n/2 nonzeros. With ``tol="auto"``, whether
        the fit is sparse and either exact or stands out from the noise.
    uniqueness : {"proven", "general position", "unknown"}
        Whether no other β this sparse has the fitted values X·coef. "general position": none does if any rank(X)
        columns are independent, and there is no sign that they are not.
    in_range : bool
        False if no β fits y within the tolerance; `coef` is then a least-squares solution.
    independent : bool
        Whether X has independent columns, so that y = Xβ has at most one solution, sparse or not.
    none_sparse : bool
        Whether y is in range, yet every fit within the tolerance is shown to have more than n/2 nonzeros.
    scaled_residual : float or None
        If the rows were rescaled, by `row_noise` or to bring exact data into common units, the relative residual
        after that. `tol` applies to this one.
    rank : int or None
        Of X, as far as floating point can tell.
    rounding : float
        The rounding error of the residual to which `tol` applies.
    coef_rounding : ndarray or None
        The rounding error of each coefficient, if `found`.
    equations : int or None
        The n of "n/2": the rows of X that are neither zero nor copies. For a real β and complex data, the real
        equations. If the rows follow from a few but for rounding, those few.
    positive : bool
        Whether only β ≥ 0 was allowed. `found` and `in_range` then speak of such β.
    noise : float or None
        With ``tol="auto"``, the estimated standard deviation of the noise: ‖y − X·coef‖/√(n − s), or 0 for an exact
        fit. For rescaled rows it is that of the largest rows, or of a row whose `row_noise` is 1.
    noisy_fit : (int, float) or None
        If noise would explain a failure, the nonzeros and relative residual of a fit that stands clear of it.
    standard_errors : ndarray or None
        With ``tol="auto"`` and noise, those of `coef`. They take the support as given, and ignore that it was chosen.
    row_noise : {"equal", "proportional", "given"} or None
        What the argument of that name said; "given" stands for numbers.
    likelier_row_noise : {"equal", "proportional"} or None
        A `row_noise` that explains y far better than the one in force, and could change the answer.
    copies : int
        The rows that repeat others in X and y, and were not counted again.
    unknowns : {"real", "parts"} or None
        For an operator that is linear over the real numbers only: β was taken to be real, or its real and imaginary
        parts were separate unknowns, each of which counts as a nonzero.
    rivals : tuple of (int, int)
        For a sparse fit that is not exact: each chosen column that another could replace, with the best such column.
        The chosen one is less than 20 times as likely.
    faint_columns : tuple of int
        For such a fit, the chosen columns that are below 1e-10 of the typical length, and may be rounding error.
    residual_pattern : {"offset", "serial"} or None
        With ``tol="auto"``, a sign that y is not Xβ plus independent noise: y seems to have a baseline
        that X lacks, or neighbouring rows are correlated.
    at_size_limit : bool
        With ``tol="auto"``, whether the fit has as many columns as are allowed, or over half the rank of an X with
        far more columns. Then y may not be sparse.
    fades_into_noise : bool
        With ``tol="auto"``, whether no support stands clear of the rest: the chosen coefficients run down into the
        noise with no gap, as they do if β is only nearly sparse. `noise` then includes the smaller ones.
    shape : (int, int)
        Of X.
    names : tuple of str or None
        Of X's columns, if it has any.

    Examples
    --------
    >>> from lvfan import recover
    >>> result = recover([[1, 0, 1], [0, 1, 1]], [2, 2])
    >>> result.found, result.support.tolist(), result.coef.round(6).tolist()
    (True, [2], [0.0, 0.0, 2.0])
    """

    coef: Array = field(repr=False)
    support: Array
    residual: float
    method: str
    found: bool
    uniqueness: evidence.Uniqueness
    in_range: bool
    shape: tuple[int, int] = field(repr=False)  # of X
    names: tuple[str, ...] | None = field(repr=False)
    independent: bool = field(default=False, repr=False)
    none_sparse: bool = field(default=False, repr=False)
    scaled_residual: float | None = field(default=None, repr=False)
    rank: int | None = field(default=None, repr=False)
    rounding: float = field(default=0.0, repr=False)
    coef_rounding: Array | None = field(default=None, repr=False)
    equations: int | None = field(default=None, repr=False)
    positive: bool = field(default=False, repr=False)
    noise: float | None = field(default=None, repr=False)
    noisy_fit: tuple[int, float] | None = field(default=None, repr=False)
    standard_errors: Array | None = field(default=None, repr=False)
    row_noise: Literal["equal", "proportional", "given"] | None = field(default=None, repr=False)
    likelier_row_noise: Literal["equal", "proportional"] | None = field(default=None, repr=False)
    copies: int = field(default=0, repr=False)
    unknowns: Unknowns = field(default=None, repr=False)
    rivals: tuple[tuple[int, int], ...] = field(default=(), repr=False)
    faint_columns: tuple[int, ...] = field(default=(), repr=False)
    residual_pattern: doubts.Pattern | None = field(default=None, repr=False)
    at_size_limit: bool = field(default=False, repr=False)
    fades_into_noise: bool = field(default=False, repr=False)
