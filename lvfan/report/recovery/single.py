"""The description of a recovered signal."""

import math
from functools import partial
from typing import TYPE_CHECKING

from lvfan.inputs import Array, column_name
from lvfan.report import plots
from lvfan.report.recovery.notes import notes
from lvfan.report.render.digits import known
from lvfan.report.render.document import Document, Plot, TableBlock, count, number

if TYPE_CHECKING:
    from lvfan.recovery.recover import Recovery

AUTO = '--tol auto (tol="auto")'
SHRINKAGE = '--method shrinkage (method="shrinkage")'
_OF_A_SOLUTION = {
    "proven": "It is proven to be the only solution this sparse.",
    "general position": "It is the only solution this sparse if the columns of X are in general position.",
    "unknown": "Whether another solution is as sparse is unknown.",
}
_OF_A_FIT = {
    "proven": "It is proven that no other β this sparse has the same fitted values, though one may also be within the "
    "tolerance.",
    "general position": "If the columns of X are in general position, no other β this sparse has the same fitted "
    "values, though one may also be within the tolerance.",
    "unknown": "Whether another fit within the tolerance is as sparse is unknown. If some of these columns only fit "
    f"noise, a larger tolerance (tol) or {AUTO} can drop them.",
}


def _independent(exact: bool) -> str:
    many = "only one solution" if exact else "at most one solution"
    return f"X has independent columns, so y = Xβ has {many}, and sparsity plays no part in finding it."


def _counted_as_noise(result: "Recovery") -> str:
    if not result.fades_into_noise:
        return "Any coefficient that is too small to stand out, or that the search missed, is counted as noise."
    return (
        "No support stands clear of the rest: the chosen coefficients run down into the noise with no gap. The "
        "estimate of the noise includes all smaller coefficients, and may be many times too large. If β is only "
        f"nearly sparse, use {SHRINKAGE}."
    )


def _under_noise(result: "Recovery", fit: str) -> list[str]:
    """For a support that was chosen under unknown noise. `fit` gives its size and residual."""
    where = "" if result.scaled_residual is None else " in the largest rows"
    if result.row_noise == "given":
        where = " times each row's row_noise"
    size = "one size" if result.scaled_residual is None else "those sizes"
    deviation = f"standard deviation is estimated at {number(result.noise, 2)}{where}"
    if not result.found:
        return [
            f"No columns were found that stand out from the noise. If y is all noise, its {deviation}.",
            "That does not show that there is no signal: it may be too weak, or have too many nonzeros, which then "
            f"count as noise. If β is only nearly sparse, use {SHRINKAGE}.",
        ]
    return [
        f"Chose a fit with {fit}. The noise's {deviation}.",
        f"This is a statistical choice, for independent noise of {size}. {_counted_as_noise(result)}",
        *([] if result.standard_errors is None else ["The standard errors take the choice of columns as given."]),
    ]


def _noise_hint(result: "Recovery") -> list[str]:
    """For a failure that noise would explain."""
    if result.noisy_fit is None:
        return []
    size, residual = result.noisy_fit
    return [
        f"y looks like a sparse signal plus noise: a fit with {count(size, 'nonzero')} leaves a relative residual of "
        f"{number(residual, 2)}, far less than chance would. Use {AUTO} to choose the support and estimate the noise."
    ]


def _outside(result: "Recovery", fit: str) -> list[str]:
    if result.positive:
        first = f"No β ≥ 0 fits y within the tolerance: non-negative least squares has {fit}."
    elif result.rank in (None, 0, result.shape[1]):
        first = f"y is outside the range of X, so y = Xβ has no solution: least squares has {fit}."
    else:  # the columns that look dependent may not be exactly so
        first = (
            f"As far as floating point can tell, X has rank {result.rank} and y is outside the range of X: "
            f"least squares has {fit}."
        )
    or_fit = "" if result.coef.dtype.kind == "c" else ", or fit a model instead"
    return [first, *(_noise_hint(result) or [f"For noisy data use {AUTO}{or_fit}."])]


def _residual(result: "Recovery") -> str:
    """In the user's units, and then for the rescaled rows, to which the tolerance applies."""
    if result.scaled_residual is None:
        return known(result.residual, result.rounding, 2)
    rows = "the rows in common units" if result.row_noise is None else "each row divided by the size of its noise"
    scaled = known(result.scaled_residual, result.rounding, 2)
    if max(result.residual, result.scaled_residual) <= 10 * result.rounding:
        return f"{scaled} (with {rows})"
    return f"{number(result.residual, 2)} ({scaled} with {rows})"


def _summary(result: "Recovery") -> list[str]:
    residual = result.residual if result.scaled_residual is None else result.scaled_residual
    fit = f"{count(len(result.support), 'nonzero')} and a relative residual of {_residual(result)}"
    exact = residual <= 10 * result.rounding
    half = f"n/2 = {(result.equations or result.shape[0]) / 2:.15g}"
    independent = [_independent(exact)] if result.independent else []
    if result.noise:
        return _under_noise(result, fit)
    if result.found and exact:
        first = f"Found a solution with {fit}, by {result.method}."
        return [first, *(independent or [_OF_A_SOLUTION[result.uniqueness]])]
    if result.found:
        first = f"Found a solution to within the tolerance, with {fit}, by {result.method}."
        return [first, _OF_A_FIT[result.uniqueness], *_noise_hint(result)]
    if not result.in_range:
        return _outside(result, fit)
    if result.none_sparse:
        first = f"No sparse solution exists: every fit within the tolerance has more than {half} nonzeros."
        return [first, *independent, f"The best, by {result.method}, has {fit}.", *_noise_hint(result)]
    remedy = "The default method, with more effort," if result.method in ("l1", "l2") else "More effort"
    doubt = (
        "That does not show that no sparse fit is within the tolerance."
        if independent
        else f"That does not show that there is none. {remedy} may help, or for noisy data {AUTO}."
    )
    return [
        f"No sparse solution was found (one with at most {half} nonzeros); the best, by {result.method}, has {fit}.",
        *independent,
        *(_noise_hint(result) or [doubt]),
    ]


def _value(value: complex, error: float) -> str:
    """Each part of a complex number has its own known digits."""
    if not isinstance(value, complex):
        return known(value, error)
    real, imaginary = (
        f"({text})" if "±" in text else text for text in (known(value.real, error), known(abs(value.imag), error))
    )
    return f"{real} {'-' if value.imag < -error else '+'} {imaginary}i"


def _estimate(value: complex, error: float) -> str:
    """To the place of the second digit of its standard error."""
    places = 1 - math.floor(math.log10(error))
    if isinstance(value, complex) or not 0 <= places <= 9:
        return _value(value, error / 100)
    return f"{value:.{places}f}"


def _estimates(result: "Recovery", errors: Array) -> TableBlock:
    rows = [
        (column_name(result.names, j), _estimate(result.coef[j], errors[j]), number(errors[j], 2))
        for j in result.support.tolist()
    ]
    return TableBlock(("column", "coefficient", "standard error"), rows, "lrr")


def _coefficients(result: "Recovery") -> TableBlock:
    if result.standard_errors is not None:
        return _estimates(result, result.standard_errors)
    errors = 0 * result.coef.real if result.coef_rounding is None else result.coef_rounding
    rows = [(column_name(result.names, j), _value(result.coef[j], errors[j])) for j in result.support.tolist()]
    return TableBlock(("column", "coefficient"), rows, "lr")


def recovery(result: "Recovery") -> Document:
    n, p = result.shape
    title = f"Sparse recovery from X ({n} × {p}){', with β ≥ 0' if result.positive else ''}"
    sentences = _summary(result)
    if result.equations not in (None, n) and result.in_range and not result.found:
        sentences.append(f"Here n = {result.equations}, the equations that count.")
    worth_showing = result.found or (result.independent and result.in_range and not result.noise)
    blocks = [_coefficients(result)] if worth_showing else []
    return Document(
        title, [*sentences, *notes(result)], blocks, [Plot(partial(plots.recovery, result), "The coefficients.")]
    )
