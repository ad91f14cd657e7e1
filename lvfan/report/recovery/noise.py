"""What the report of a recovery says about noise and signs."""

from typing import TYPE_CHECKING

from lvfan.report.render.document import count, number

if TYPE_CHECKING:
    from lvfan.recovery.recover import Recovery

AUTO = '--tol auto (tol="auto")'


def chosen(result: "Recovery", fit: str) -> list[str]:
    """For a support that was chosen under unknown noise. `fit` gives its size and residual."""
    where = "" if result.scaled_residual is None else ", in the units of the largest rows"
    deviation = f"standard deviation is estimated at {number(result.noise, 2)}{where}"
    if not result.found:
        return [
            f"No columns were found that stand out from the noise. If y is all noise, its {deviation}.",
            "That does not show that there is no signal: it may be too weak, or have too many nonzeros.",
        ]
    return [
        f"Chose a fit with {fit}. The noise's {deviation}.",
        "This is a statistical choice, for independent noise of one size. Any coefficient that is too small to stand "
        "out, or that the search missed, is counted as noise.",
    ]


def hint(result: "Recovery") -> list[str]:
    """For a failure that noise would explain."""
    if result.noisy_fit is None:
        return []
    size, residual = result.noisy_fit
    return [
        f"y looks like a sparse signal plus noise: a fit with {count(size, 'nonzero')} leaves a relative residual of "
        f"{number(residual, 2)}, far less than chance would. Use {AUTO} to choose the support and estimate the noise."
    ]
