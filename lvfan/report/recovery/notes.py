"""What `recover` assumed about its input, and what casts doubt on its answer. Each note says what to do about it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from lvfan.inputs import column_name, listing
from lvfan.report.render.document import count

if TYPE_CHECKING:
    from lvfan.recovery.recover import Recovery

_EQUAL = '--row-noise equal (row_noise="equal")'
_PROPORTIONAL = '--row-noise proportional (row_noise="proportional")'
_OWN = "If they are measurements of their own, pass --keep-copies (keep_copies=True)."
_UNKNOWNS = {
    "real": "The operator takes only real vectors, or ignores imaginary parts, so β is taken to be real.",
    "parts": "The operator is linear over the real numbers only, so the real and imaginary parts of β are separate "
    "unknowns, and each counts towards n/2. If β is real, pass real=True.",
}
_PATTERNS = {
    "offset": "y seems to have a baseline, and Xβ has no intercept. Try adding a column of ones to X.",
    "serial": "The residuals of neighbouring rows are correlated. Either X lacks part of the signal, or the noise is "
    "not independent; then too many columns may be kept, and the standard errors may be too small.",
}


def _of_the_copies(result: "Recovery") -> Iterator[str]:
    """An exact sparse solution is the same with them and without, so they matter only if any y would have one."""
    if result.equations and result.equations < (result.rank or 0):
        yield f"To six digits, X and y hold only {result.equations} equations, from which the other rows follow. {_OWN}"
    if not result.copies:
        return
    rows = f"{count(result.copies, 'row')} whose X and y both repeat another row, or a multiple of it"
    if not result.found or result.noise or result.residual > 10 * result.rounding:
        yield f"Left out {rows}. {_OWN}"
    elif result.independent and 2 * len(result.support) > result.shape[1] >= (result.equations or 0) - result.copies:
        yield f"Without the {rows}, X is square and fits any y exactly. The solution is sparse only if they count."


def _of_the_rows(result: "Recovery") -> Iterator[str]:
    if result.likelier_row_noise == "equal":
        yield f"Noise of one size in all rows explains y far better than the sizes that were given. Try {_EQUAL}."
    if result.likelier_row_noise == "proportional":
        yield (
            "The rows of X differ in size, and the larger seem to have more noise, which can change the answer. If "
            f"they are in different units, pass {_PROPORTIONAL}, or give the noise's size in each row."
        )
    if result.scaled_residual is None:
        return
    if result.row_noise is None and not result.found:
        yield (
            "The rows differ so much in size that they were put in common units, where each equation must hold. To "
            f"take them as they are, pass {_EQUAL}."
        )
    if result.row_noise is not None and result.residual > 1.01:
        yield "In the units of y this fits worse than β = 0. Check that the smallest rows really have the least noise."


def _of_the_columns(result: "Recovery") -> Iterator[str]:
    if result.rivals:
        pairs = [f"{column_name(result.names, k)} for {column_name(result.names, j)}" for j, k in result.rivals]
        yield f"The data do not single out every column. Each of these swaps fits about as well: {listing(pairs, 6)}."
    if result.faint_columns:
        names = listing([column_name(result.names, j) for j in result.faint_columns])
        yield (
            f"Chosen, though below 1e-10 of the typical column's length: {names}. That is taken to be a matter of "
            "units; a column that stands for 0 should be dropped."
        )
    if result.at_size_limit:
        yield "These equations cannot single out a fit with more columns than this, and y may not be sparse in X."


def notes(result: "Recovery") -> list[str]:
    """The sentences that follow the verdict."""
    unknowns = [_UNKNOWNS[result.unknowns]] if result.unknowns else []
    pattern = [_PATTERNS[result.residual_pattern]] if result.residual_pattern else []
    return [*unknowns, *_of_the_copies(result), *_of_the_rows(result), *_of_the_columns(result), *pattern]
