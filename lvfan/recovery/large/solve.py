"""Recovery by products: from the arguments to the result."""

import math
from dataclasses import replace

import numpy as np

from lvfan.conditions.certificate import Progress
from lvfan.inputs import Array, InputError
from lvfan.recovery import scales
from lvfan.recovery.large import direct, stages
from lvfan.recovery.large.budget import Budget
from lvfan.recovery.large.design import ProbedDesign
from lvfan.recovery.large.maps import length
from lvfan.recovery.large.products import Products
from lvfan.recovery.large.result import LargeRecovery
from lvfan.recovery.large.support import SupportFit

PRODUCTS = 8000  # that the search may take with an effort of 1


def prepared(X: object, complex_y: bool, real: bool, positive: bool, row_noise: object) -> ProbedDesign:
    products = Products(X, Budget(PRODUCTS), complex_y=complex_y, real=real, positive=positive)
    if not products.lengths.any():
        raise InputError("X is zero: all its products are 0, so y says nothing of β")
    return ProbedDesign(products, scales.as_row_noise(row_noise, products.shape))


def _empty(design: ProbedDesign, y: Array, tol: float | None, positive: bool) -> LargeRecovery:
    """The fields that need no search, and the answer for y = 0."""
    X = design.X
    return LargeRecovery(
        X.signal(X.zeros()),
        np.zeros(0, int),
        0.0,
        "descent",
        True,
        "proven",
        True,
        X.shape,
        X.names,
        equations=design.equations(y),
        positive=positive,
        noise=0.0 if tol is None else None,
        row_noise="given" if isinstance(design.row_noise, np.ndarray) else design.row_noise,
        unknowns=X.unknowns,
        products=X.budget.used,
        exact=True,
        clear=True,
    )


def _deviation(design: ProbedDesign, y: Array, attempt: stages.Attempt) -> float:
    """Of the noise, in the largest rows or in one whose `row_noise` is 1."""
    unit = design.row_noise.max() if isinstance(design.row_noise, np.ndarray) else 1.0
    spare = max(design.rows(y) - attempt.choice.size, 1)
    return float(attempt.size * attempt.choice.residual / math.sqrt(spare) / unit)


def _answer(attempt: stages.Attempt, tol: float | None, significant: bool) -> SupportFit:
    """What stands out, or nothing if noise could give as much, or more if that reaches the tolerance."""
    choice = attempt.choice
    if tol is None:
        return choice if significant else SupportFit(attempt.chooser.X.zeros(), 1.0, False)
    if not choice.exact and stages.WIDEN * choice.residual < tol < choice.residual:
        return attempt.chooser.within(choice, tol)
    return choice


def solve(
    design: ProbedDesign, y: Array, tol: float | None, effort: float, positive: bool, progress: Progress | None
) -> LargeRecovery:
    """`tol` is None for unknown noise. The budget ends the search, but not the least squares that follow it."""
    X = design.X
    y = y.astype(complex if X.complex_data else float)
    result = _empty(design, y, tol, positive)
    if not y.any():
        return result
    budget = Budget(PRODUCTS * max(effort, 0.05), progress)
    attempt = stages.search(design, y, tol, positive, budget)
    chooser = attempt.chooser
    attempt = attempt._replace(choice=direct.exact_fit(chooser, attempt.choice) or attempt.choice)
    significant = attempt.choice.exact or chooser.is_significant(attempt.choice)
    attempt = attempt._replace(choice=_answer(attempt, tol, significant))
    spares = chooser.dependent_columns(attempt.choice) if attempt.choice.size > 1 else np.zeros(0, int)
    basis = chooser.without_spares(attempt.choice, spares) if spares.size else attempt.choice
    attempt = attempt._replace(choice=basis or attempt.choice)
    choice = attempt.choice
    beta = attempt.beta
    misfit = y - X.charged_to(budget).forward(beta)
    residual = length(misfit) / length(y)
    scaled = length(attempt.view.X.seen(misfit)) / attempt.size
    rescaled = design.row_scale is not None or attempt.view is design.evened
    exact = scaled <= chooser.exactness
    close = exact or (significant if tol is None else scaled <= tol)
    sparse = 2 * choice.size <= chooser.equations
    chosen = close and 0 < choice.size < chooser.live.sum()
    # A fit to noise leaves much of y too, but then far less than of any other signal's measurements.
    fits_anything = bool(chosen and chooser.leftover(choice) < min(max(2 * scaled, 1e-3), 0.1))
    fits_anything |= tol is None and choice.size > int(np.count_nonzero(y))  # as with pools, where most of y is 0
    clear = choice.clear and not spares.size
    serial = not exact and attempt.is_serial
    budget.close()
    coef = X.signal(beta) + 0.0
    noisy = not close and significant and clear and not serial
    return replace(
        result,
        coef=coef,
        support=np.flatnonzero(coef),
        residual=residual,
        method=attempt.method,
        found=close and sparse and not fits_anything and (exact or basis is not None),
        uniqueness="unknown",
        in_range=True if exact or (close and tol is not None) else None,  # type: ignore[arg-type]
        scaled_residual=scaled if rescaled else None,
        rounding=max(30 * X.precision, 1e-14),
        noise=None if tol is not None else 0.0 if exact else _deviation(design, y, attempt),
        noisy_fit=(choice.size, residual) if noisy else None,
        residual_pattern="serial" if serial and tol is None else None,
        fades_into_noise=tol is None and choice.size > 0 and not choice.clear,
        at_size_limit=tol is None and not exact and not sparse,
        products=X.budget.used + budget.used,
        exact=exact,
        clear=exact or (significant and clear),
        dependent=bool(spares.size),
        fits_anything=fits_anything,
    )
