"""`recover`. Old pickles look for `Recovery` here too."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from lvfan import inputs
from lvfan.conditions.certificate import Progress, require_progress
from lvfan.inputs import Array, InputError
from lvfan.penalties import SICA, Penalty
from lvfan.penalties.base import as_penalty
from lvfan.recovery import doubts, evidence, outcome, weighing
from lvfan.recovery.arguments import MAX_ENTRIES, Operator, checked_matrix, is_complex, measurements
from lvfan.recovery.fits import TOL
from lvfan.recovery.large import solve as large
from lvfan.recovery.large.design import ProbedDesign
from lvfan.recovery.large.maps import AdjointError
from lvfan.recovery.outcome import Outcome, Request
from lvfan.recovery.result import Recovery
from lvfan.recovery.several import has_several, right_hand_sides, systems
from lvfan.recovery.shrinkage.estimate import shrink
from lvfan.recovery.system import System
from lvfan.results import PlottableResult
from lvfan.tables import labels

METHODS = ("auto", "search", "sirs", "lla", "l1", "l2", "products", "shrinkage")
_MANY_ENTRIES = 20_000_000  # beyond both of these, whitening X alone takes longer than recovery by products
_MANY_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Recoveries(PlottableResult):
    """What `recover` returns for several right-hand sides. Index it, or loop over it, for each one's `Recovery`.

    Attributes
    ----------
    results : tuple of Recovery
        One for each column of y.
    y_names : tuple of str
        The names of those columns, or y1, y2, ….
    coef : ndarray of shape (p, k)
        A column of coefficients for each column of y.
    found : bool
        Whether a sparse fit was found for every one.

    Examples
    --------
    >>> from lvfan import recover
    >>> both = recover([[1, 0, 1, 1], [0, 1, 1, -1]], [[3, 2], [3, 0]])
    >>> both.found, both.coef.shape, [one.support for one in both]
    (True, (4, 2), [array([2]), array([0])])
    """

    results: tuple[Recovery, ...]
    y_names: tuple[str, ...]

    @property
    def coef(self) -> Array:
        """A column of coefficients for each column of y."""
        return np.column_stack([result.coef for result in self.results])

    @property
    def found(self) -> bool:
        """Whether a sparse fit was found for every column of y."""
        return all(result.found for result in self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, k: int) -> Recovery:
        return self.results[k]

    def __iter__(self) -> Iterator[Recovery]:
        return iter(self.results)


def recover(
    X: ArrayLike | Operator,
    y: ArrayLike,
    *,
    method: str = "auto",
    a: ArrayLike | None = None,
    penalty: Penalty | None = None,
    tol: float | Literal["auto"] = TOL,
    effort: float = 1.0,
    real: bool = False,
    positive: bool = False,
    row_noise: ArrayLike | Literal["equal", "proportional"] | None = None,
    keep_copies: bool = False,
    progress: Progress | None = None,
) -> Recovery | Recoveries:
    """The sparsest solution of y = Xβ that `method` finds.

    Parameters
    ----------
    X : array, sparse matrix, data frame or LinearOperator, of shape (n, p)
        Real or complex. A small operator, SciPy's or PyLops', is written out as a matrix; a large one needs `rmatvec`.
    y : array of shape (n,), or (n, k) for k right-hand sides that share the work on X
        If X or y is complex then so is β, and a complex coefficient counts as one nonzero.
    method : {"auto", "search", "sirs", "lla", "l1", "l2", "products", "shrinkage"}
        "auto" tries support search, SIRS and basis pursuit, cheapest first. "products" uses only products with X and
        its adjoint, and returns a `LargeRecovery`. "auto" turns to it if X has over 250 million entries, or over 20
        million with more than 2,000 rows and columns. "shrinkage" is for a signal that is only nearly sparse: it
        returns a `Shrinkage`, the penalised estimate with λ and a tuned on held-out rows, and has no use for `tol`.
    a : float or list of floats, optional
        For SICA in SIRS and LLA, and in shrinkage, in the units of β. By default a grid, scaled to y.
    penalty : Penalty, optional
        For SIRS and LLA, in place of SICA.
    tol : float or "auto"
        A fit counts if its residual is at most this share of ‖y‖. The default lets data with six digits through.
        "auto" is for noise of unknown size: it keeps the columns that stand out from the noise, and estimates it.
    effort : float
        Multiplies the work allowed.
    real : bool
        β is known to be real, so that each complex measurement gives two equations.
    positive : bool
        Allow no negative coefficient. Like ``tol="auto"``, this is not for "sirs", "lla", "l1" or "l2".
    row_noise : "equal", "proportional" or array of shape (n,), optional
        How the noise's standard deviation varies from row to row: not at all, with the size of the row of X (as it
        does for rows in different units), or as these numbers do. Each row is divided by it, and `tol` applies after
        that. By default noise is taken to be equal, and exact data are recovered whatever the rows' units are.
    keep_copies : bool
        Count every row as a measurement of its own. By default one that repeats another, or a multiple of another,
        in y as well as in X, counts once. Recovery by products always counts every row.
    progress : callable, optional
        Called as `progress(done, allowed, label)` by the methods "products" and "shrinkage", which count products.

    Returns
    -------
    Recovery or Recoveries
        The second for several right-hand sides, each of which is solved as it would be alone.

    Examples
    --------
    >>> from lvfan import recover
    >>> result = recover([[1, 0, 1, 1], [0, 1, 1, -1]], [3, 3])
    >>> result.found, result.support, result.uniqueness
    (True, array([2]), 'proven')
    """
    inputs.as_choice(method, "method", METHODS)
    tol, effort = outcome.as_tolerance(tol), inputs.as_number(effort, "effort")
    if method == "shrinkage" and tol not in (TOL, "auto"):
        raise InputError("the method shrinkage takes no tol: it tunes its penalty on held-out rows")
    if (positive or tol == "auto") and method not in (*outcome.SEARCHES, "products", "shrinkage"):
        option = "positive" if positive else "tol=auto"
        raise InputError(f"{option} needs the method auto or search (or products or shrinkage), not {method}")
    require_progress(progress)
    penalties: list[Penalty] | None = None if penalty is None else [as_penalty(penalty)]
    if a is not None:
        penalties = [SICA(shape) for shape in inputs.as_real(a, "a").ravel().tolist()]
    if penalties is not None and (
        method not in ("auto", "sirs", "lla", "shrinkage") or not penalties or (a is not None and penalty is not None)
    ):
        raise InputError(
            "give either a (one value or more) or a penalty, and only to the methods auto, sirs and lla, or shrinkage"
        )
    request = Request(method, penalties, effort)
    share = None if tol == "auto" else tol
    several = has_several(y)
    if method == "shrinkage":
        estimate = partial(
            shrink,
            X,
            penalties=penalties,
            effort=effort,
            real=real,
            positive=bool(positive),
            row_noise=row_noise,
            keep_copies=bool(keep_copies),
            progress=progress,
        )
        if not several:
            return estimate(y)
        labels.require_same_rows(X, y)
        shape = X.shape if isinstance(X, Operator) else checked_matrix(X)[0].shape
        return _together([estimate(side) for side in right_hand_sides(y, shape)], y)
    design = _design(X, y, request, real, bool(positive), row_noise)
    if design is not None:
        shape = design.X.shape
        sides = right_hand_sides(y, shape) if several else [measurements(y, shape)]
        results = [large.solve(design, side, share, effort, bool(positive), progress) for side in sides]
        return _together(results, y) if several else results[0]
    system_for = partial(
        System, X, real=real, positive=bool(positive), row_noise=row_noise, keep_copies=bool(keep_copies)
    )
    if not several:
        return _recovery(system_for(y), request, share)
    return _together([_recovery(system, request, share) for system in systems(X, y, system_for)], y)


def _together(results: Sequence[Recovery], y: object) -> Recoveries:
    return Recoveries(tuple(results), inputs.column_names(y) or tuple(f"y{k + 1}" for k in range(len(results))))


def _design(
    X: object, y: object, request: Request, real: bool, positive: bool, row_noise: object
) -> ProbedDesign | None:
    """X as recovery by products takes it, or None if it is to be written out."""
    shape = getattr(X, "shape", ())
    entries = math.prod(map(int, shape)) if len(shape) == 2 else 0
    fits = entries <= MAX_ENTRIES
    is_large = not fits or (entries > _MANY_ENTRIES and min(shape) > _MANY_ROWS)
    if request.method != "products" and not (request.method == "auto" and is_large and request.penalties is None):
        return None
    labels.require_same_rows(X, y)
    labels.require_same_rows(X, row_noise, "row_noise")
    try:
        return large.prepared(X, is_complex(y), real, positive, row_noise)
    except AdjointError:
        if request.method == "auto" and fits:
            return None
        raise


def _of_the_noise(answer: Outcome) -> dict[str, Any]:
    """The fields that describe a sparse fit which is not exact."""
    system, fit = answer.system, answer.fit
    if fit.exact or not (answer.noise or answer.sparse):
        return {}
    p = system.shape[1]
    fields: dict[str, Any] = {
        "rivals": tuple((j % p, k % p) for j, k in doubts.rivals(system, fit) if j % p != k % p),
        "faint_columns": tuple(sorted({j % p for j in doubts.faint_columns(system, fit)})),
    }
    if answer.noise:
        unit = system.row_noise.max() if isinstance(system.row_noise, np.ndarray) else 1.0
        fields["noise"] = float(answer.noise / unit)
        fields["standard_errors"] = np.abs(system.signal(doubts.standard_errors(system, fit)))
        fields["residual_pattern"] = None if answer.likelier_row_noise == "equal" else doubts.pattern(system, fit)
        fields["at_size_limit"] = doubts.is_at_size_limit(system, fit)
        fields["fades_into_noise"] = answer.fades
    return fields


def _recovery(given: System, request: Request, tol: float | None) -> Recovery:
    answer = weighing.solve(given, request, tol)
    system, fit = answer.system, answer.fit
    # Neither the rank nor independence depends on the rows' units, but rounding can hide them in some.
    clearest = max(system, given.evened or system, key=lambda view: (view.rank, evidence.has_independent_columns(view)))
    independent = evidence.has_independent_columns(clearest)
    coef = system.signal(system.coefficients(fit.gamma)) + 0.0
    found = answer.accepted and 2 * fit.size <= system.equations
    limit = max(fit.residual, TOL) if tol is None else tol
    result = Recovery(
        coef,
        np.flatnonzero(coef),
        float(np.linalg.norm(system.misfit(fit.gamma))),
        answer.method if request.method == "auto" else request.method,
        found,
        evidence.uniqueness(system, fit, answer.seen) if answer.accepted else "unknown",
        answer.in_range,
        system.shape,
        system.names,
        independent=independent and clearest.rank == system.p,
        none_sparse=answer.in_range
        and not answer.noise
        and evidence.has_independent_columns(system)
        and 2 * evidence.needed_columns(system, limit) > system.equations,
        scaled_residual=fit.residual if system.is_rescaled else None,
        rank=clearest.rank,
        rounding=evidence.rounding_error(fit.gamma),
        coef_rounding=np.abs(system.signal(evidence.coefficient_errors(system, fit))) if found else None,
        equations=system.equations,
        positive=system.positive,
        noise=answer.noise,
        noisy_fit=answer.noisy_fit,
        row_noise="given" if isinstance(system.row_noise, np.ndarray) else system.row_noise,
        likelier_row_noise=answer.likelier_row_noise,
        copies=system.copies,
        unknowns=system.unknowns,
    )
    return replace(result, **_of_the_noise(answer))
