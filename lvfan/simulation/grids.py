"""The points of a simulation: the values that were asked for, or a grid that suits X."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lvfan import inputs
from lvfan.inputs import Array, InputError
from lvfan.recovery.system import System
from lvfan.simulation.problems import GridPoint, ProblemSource, signal_size, spreads

Varied = Literal["sparsity", "sigma", "rows"]
FEWEST_TUNED_ROWS = 5  # one for each fold
_STEPS = 16  # of the sparsity, from 0 to the rank
_LEAST_NOISE = (1e-4, 1e-2)  # the range of the first σ, over the size of the signal
_CLEAR = 30  # standard errors by which the weakest coefficient should stand out at that σ
_SAMPLE = 20  # signals whose median size sets the grid of σ


def _listed(values: ArrayLike, name: str) -> list[object]:
    array = np.asarray(values, dtype=object)
    if array.ndim > 1 or not array.size or (array.ndim == 0 and isinstance(values, str)):
        automatic = "None" if name == "sparsity" else "'auto'"
        raise InputError(f"{name} must be a number, a list of numbers or {automatic}, not {values!r}")
    return list(array.ravel())


def _counts(values: ArrayLike, name: str, most: int, what: str) -> list[int]:
    whole = [int(v) if isinstance(v, float) and v.is_integer() else v for v in _listed(values, name)]
    counts = [inputs.as_count(value, name) for value in whole]
    if max(counts) > most:
        raise InputError(f"{name} is {max(counts)}, but X has only {most} {what}")
    return counts


def is_auto(values: object) -> bool:
    return isinstance(values, str) and values == "auto"


def as_sigmas(sigma: ArrayLike) -> list[float] | None:
    """None stands for a grid still to be chosen."""
    return None if is_auto(sigma) else [inputs.as_number(value, "sigma") for value in _listed(sigma, "sigma")]


def rank_of(X: Array) -> int:
    """As recovery judges it, whatever the units of the rows and columns."""
    system = System(X, np.zeros(len(X)))
    return max(system.rank, (system.evened or system).rank)


def _sparsities(rank: int, most: int, noisy: bool) -> list[int]:
    """Without noise, even steps up to the rank, after doublings. With noise, success fades sooner and more slowly."""
    if noisy:
        grid = [1]
        while (following := math.ceil(1.5 * grid[-1])) <= min(rank, most - 1):  # with all, none could be false
            grid.append(following)
        return grid
    step = max(1, round(rank / _STEPS))
    doublings = [2**k for k in range(step.bit_length()) if 2**k <= 0.7 * step]
    return sorted({*doublings, *range(step, min(rank, most), step), min(rank, most)})


def _rows(n: int, least: int) -> list[int]:
    """Ten sizes in equal ratios, the largest first."""
    return sorted(set(np.geomspace(min(least, n), n, 10).round().astype(int).tolist()), reverse=True)


def _sigmas(source: ProblemSource, point: GridPoint) -> list[float]:
    """Round numbers, from a hundredth of the signal to all of it. A weak coefficient makes them start lower."""
    draws = [source.draw(point, index) for index in range(1 if source.is_fixed(point) else _SAMPLE)]
    size = float(np.median([signal_size(draw.X, draw.beta, source.centred) for draw in draws]))
    if not size:
        raise InputError("Xβ₀ does not vary, so no range of sigma suits it; give the values")
    weakest = np.median([np.abs(spreads(X, source.centred) * beta)[beta != 0].min() for X, beta, _ in draws])
    clear = float(weakest) * math.sqrt(point.rows) / _CLEAR
    low = min(max(clear, _LEAST_NOISE[0] * size), _LEAST_NOISE[1] * size)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(size)) + 1)
    values = [float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5)]
    return [value for value in values if low <= value <= 1.5 * size]


def points(
    source: ProblemSource,
    sparsity: ArrayLike | None,
    sigmas: list[float] | None,
    rows: ArrayLike | None,
    rank: int,
    usable: int,
) -> tuple[Varied, list[GridPoint]]:
    """What is varied, and the points in the order in which they were asked for."""
    n = source.shape[0]
    noisy = sigmas is None or any(sigmas)
    counts = None
    if source.beta0 is not None:
        counts = [int(np.count_nonzero(source.beta0))]
    elif sparsity is not None:
        counts = _counts(sparsity, "sparsity", usable, "columns that can carry a signal")
    heights = None if is_auto(rows) else _counts(n if rows is None else rows, "rows", n, "rows to choose from")
    lists = {"sparsity": counts, "sigma": sigmas, "rows": heights}
    several = [name for name, values in lists.items() if values is None or len(values) > 1]
    if len(several) > 1 and counts is None:
        raise InputError(f"to vary {several[1]}, say how many nonzeros the signal has: give one sparsity, or β₀")
    if len(several) > 1:
        raise InputError(f"{several[0]} and {several[1]} both have several values; vary one at a time")
    counts = counts or _sparsities(min(rank, *(heights or [n])), usable, noisy)
    heights = heights or _rows(n, max(counts[0] + 1, 2 * FEWEST_TUNED_ROWS * noisy))
    sigmas = sigmas or _sigmas(source, GridPoint(counts[0], 0.0, heights[0]))
    found = [GridPoint(count, sigma, height) for count in counts for sigma in sigmas for height in heights]
    if several == ["rows"] or (not several and rows is not None):
        return "rows", found
    if several == ["sigma"] or (not several and noisy):
        return "sigma", found
    return "sparsity", found
