"""`method="search"`: beams of growing width, on whitened rows and rescaled columns."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from lvfan.inputs import Array
from lvfan.recovery.fits import Fit, settle
from lvfan.recovery.system import System

_WORK = 6e10  # multiplications in the widest beam at effort 1: two seconds or so
_WIDEST, _MEMORY_WIDTH = 100_000, 500_000  # at effort 1, and at any effort


def level_widths(rank: int, p: int, width: int, parts: int = 1) -> list[int]:
    """A true support is most easily lost while it is about half built, so the beam narrows after that.

    Complex supports, whose coefficients have two `parts`, can be found at larger sizes, so it narrows later.
    """
    hold, decay = max(7.0, rank / (5 if parts == 1 else 3.5)), 0.55 ** min(1.0, 35 / rank)
    sizes = range(1, max(1, min(rank - 1, math.ceil(0.6 * rank))) + 1)
    widths = [max(min(width, 16), int(width * decay ** max(0.0, k - hold))) for k in sizes]
    return [min(w, math.comb(p, k)) if p < 64 or k < 5 else w for k, w in zip(sizes, widths, strict=True)]


@lru_cache(maxsize=32)
def ladder(rank: int, p: int, effort: float, parts: int = 1) -> list[tuple[int, float]]:
    """Widths with their work: 16, 128, 1,024, …, and last the widest that the effort pays for."""

    def work(width: int) -> float:
        return parts**2 * sum(level_widths(rank, p, width, parts)) * (p * (rank + 30) + rank**2 + 5000.0)

    widest = max(1, int(min(_WIDEST * effort, _MEMORY_WIDTH)))
    while widest > 1 and work(widest) > effort * _WORK:
        widest = int(0.9 * widest)
    rungs = [
        (width, work(width)) for width in (16, 128, 1024, 8192, 65536, widest) if 4 * width <= widest or width == widest
    ]
    return [rung for k, rung in enumerate(rungs) if not k or rung[1] > rungs[k - 1][1]]


def _views(system: System) -> Iterator[tuple[Array, Array]]:
    """Whitening keeps the solutions and makes columns less alike, but in an ill-conditioned X it also amplifies
    any rounding in y. Such an X is searched a second time, whitened only in part."""
    yield system.rows, system.target
    damping = np.minimum(system.singular_values / (1e-2 * system.singular_values.max()), 1.0)
    if damping.min() < 0.1:
        yield system.rows * damping[:, None], system.target * damping


def levels(system: System, rows: Array, target: Array, width: int) -> Iterator[tuple[float, list[int]]]:
    """The best support of each size that one beam finds for rows·γ = target, after its squared relative residual."""
    from lvfan.engine.search import beam, complex_beam

    load, kind = (complex_beam.load, complex_beam.ComplexBeam) if system.is_complex else (beam.load, beam.Beam)
    load()
    lengths = np.linalg.norm(rows, axis=0)
    atoms = np.ascontiguousarray((rows / np.where(lengths > 0, lengths, 1.0)).T)
    one = kind(atoms, target / np.linalg.norm(target), level_widths(system.rank, system.p, width, system.parts))
    if system.positive:
        one.keep_positive()
    return one.levels()


def search(system: System, width: int, tol: float) -> Iterator[Fit]:
    for rows, target in _views(system):
        previous = 1.0
        for square, support in levels(system, rows, target, width):
            promising, previous = square <= max((100 * tol) ** 2, 0.05 * previous), square
            if promising and (fit := settle(system, np.array(support), tol)) is not None:
                yield fit
                if fit.exact:
                    return
                break
