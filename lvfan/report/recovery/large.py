"""The description of a signal that was recovered by products: a summary, as its nonzeros may be thousands."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lvfan.inputs import column_name
from lvfan.report import data, plots
from lvfan.report.recovery.notes import notes
from lvfan.report.recovery.single import AUTO, SHRINKAGE
from lvfan.report.render.document import Block, Document, Plot, TableBlock, count, number

if TYPE_CHECKING:
    from lvfan.recovery.large.result import LargeRecovery

_SHOWN = 10


def _value(value: complex) -> str:
    if not isinstance(value, complex):
        return number(value, 4)
    real, imaginary = (part if abs(part) > 1e-6 * abs(value) else 0.0 for part in (value.real, value.imag))
    return f"{number(real, 4)} {'-' if imaginary < 0 else '+'} {number(abs(imaginary), 4)}i"


def _largest(result: "LargeRecovery") -> list[Block]:
    sizes = np.abs(result.coef[result.support])
    shown = np.sort(result.support[np.argsort(-sizes, kind="stable")[:_SHOWN]])
    rows = [(column_name(result.names, j), _value(result.coef[j])) for j in shown.tolist()]
    table = TableBlock(("column", "coefficient"), rows, "lr")
    if len(sizes) <= _SHOWN:
        return [table] if rows else []
    return [
        table,
        f"These are the {_SHOWN} largest of {len(sizes):,}; --out (coef) has them all. The median size is "
        f"{number(float(np.median(sizes)), 2)}, and the smallest {number(sizes.min(), 2)}.",
    ]


def _fit(result: "LargeRecovery") -> str:
    size = count(len(result.support), "nonzero")
    residual = f"a relative residual of {number(result.residual, 2)}"
    if result.scaled_residual is None:
        return f"{size} and {residual}"
    rows = "the rows in common units" if result.row_noise is None else "each row divided by the size of its noise"
    return f"{size} and {residual} ({number(result.scaled_residual, 2)} with {rows})"


def _under_noise(result: "LargeRecovery") -> Iterator[str]:
    where = "" if result.scaled_residual is None else " in the largest rows"
    if result.row_noise == "given":
        where = " times each row's row_noise"
    deviation = f"standard deviation σ is estimated at {number(result.noise, 2)}{where}"
    if not len(result.support):
        yield f"No columns were found that stand out from the noise. If y is all noise, its {deviation}."
        yield (
            "That does not show that there is no signal: σ includes any coefficients that are too small or too many "
            f"to stand out. For such a signal use {SHRINKAGE}."
        )
        return
    yield f"{'Chose a' if result.found else 'No sparse fit is singled out. The best is a'} fit with {_fit(result)}."
    yield f"The noise's {deviation}. This is a statistical choice, for independent noise."
    if result.clear:
        yield "Any coefficient that is too small to stand out, or that the search missed, is counted as noise."
    else:
        yield (
            "No support stands clear of the rest, so σ includes the small coefficients and may be far too large. If "
            f"the signal is only nearly sparse, use {SHRINKAGE}."
        )


def _found(result: "LargeRecovery") -> Iterator[str]:
    if not len(result.support) and result.exact:
        yield "y is zero, so the sparsest solution is β = 0."
        return
    closeness = "" if result.exact else " to within the tolerance,"
    yield f"Found a solution{closeness} with {_fit(result)}, by {result.method}."
    if not result.clear:
        yield (
            "Its columns do not stand clear of the rest, and some may only fit noise. Try a larger tolerance (tol), or "
            f"for a signal that is only nearly sparse {SHRINKAGE}. If the columns of X are much alike, a sparser fit "
            "may have been missed."
        )
    if len(result.support) and not result.dependent:
        other = "solution" if result.exact else "fit within the tolerance"
        yield f"Whether another {other} is as sparse is unknown: that is not examined without writing X out."


def _not_found(result: "LargeRecovery") -> Iterator[str]:
    limit = f"at most n/2 = {(result.equations or 0) / 2:,.15g} nonzeros"
    if result.exact and not result.fits_anything:
        yield f"Reached a solution with {_fit(result)}, by {result.method}."
        yield f"It does not count as found, which needs {limit}: beyond that, another solution can be as sparse."
        return
    yield f"No sparse solution was found (one within the tolerance, with {limit})."
    yield f"The likeliest fit, by {result.method}, has {_fit(result)}."
    if result.noisy_fit:
        yield f"Its columns stand clear of the rest, so y looks like a sparse signal plus noise. Use {AUTO}."
    else:
        yield (
            f"That does not show that there is none. More effort may help; for noisy data use {AUTO}, and for a "
            f"signal that is only nearly sparse {SHRINKAGE}."
        )


def _doubts(result: "LargeRecovery") -> Iterator[str]:
    if result.fits_anything:
        yield "So many columns would fit other such measurements about as well, so the fit shows nothing."
    if result.dependent:
        yield "Some columns of the fit are dependent on others, or nearly so: other coefficients fit about as well."
    if result.equations != result.shape[0] and not result.found and not result.noise:
        yield f"Here n is about {result.equations:,}, the equations that count."


def recovery(result: "LargeRecovery") -> Document:
    n, p = result.shape
    title = f"Sparse recovery from X ({n:,} × {p:,}){', with β ≥ 0' if result.positive else ''}"
    verdict = _under_noise if result.noise else _found if result.found else _not_found
    work = f"This took {count(result.products, 'product')} with X or its adjoint."
    return Document(
        title,
        [*verdict(result), *_doubts(result), *notes(result), work],
        _largest(result) if result.found or result.exact else [],
        [Plot(partial(plots.recovery, result), "The coefficients.")],
    )


def content(result: "LargeRecovery") -> dict[str, object]:
    """The keys of any recovery, with null for what is not examined, and this route's own."""
    own = ("equations", "products", "exact", "clear", "dependent", "fits_anything")
    unexamined = dict.fromkeys(("independent", "none_sparse"))
    return data.recovery(result) | unexamined | {key: getattr(result, key) for key in own}
