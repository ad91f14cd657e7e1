"""The work on X that right-hand sides share: weighing its rows, scaling its columns and probing its spectrum."""

from typing import NamedTuple

import numpy as np

from lvfan.inputs import Array
from lvfan.recovery import scales
from lvfan.recovery.large.products import Products
from lvfan.recovery.large.spectrum import Spectrum, levelled

_UNEVEN = 10  # rows whose lengths differ by more than this factor are also tried in common units
_PASSES = 2  # of scaling rows and columns in turn


class View(NamedTuple):
    """X with one weighing of its rows. Each has columns of length about 1, whose coefficients × factors are β."""

    X: Products  # for least squares
    factors: Array
    level: Products  # for the search: without the directions that all columns share
    level_factors: Array
    spectrum: Spectrum  # of `level`


def _view(X: Products) -> View:
    unit, factors = X.with_finer_lengths().with_unit_columns()
    level, spectrum = levelled(unit)
    if level is unit:
        return View(unit, factors, unit, factors, spectrum)
    level, more = level.with_unit_columns()
    return View(unit, factors, level, factors * more, levelled(level)[1] if more.std() else _times(spectrum, more[0]))


def _times(spectrum: Spectrum, factor: float) -> Spectrum:
    return spectrum._replace(nodes=spectrum.nodes * factor**2)


def _row_sizes(X: Products) -> Array:
    """Whatever the columns' units, and the largest being 1. A row of zeros is given the median size."""
    sizes = np.ones(X.n)
    for _ in range(_PASSES):
        lengths = X.weighted(1 / sizes).with_unit_columns()[0].row_lengths * sizes
        sizes = np.where(lengths > 0, lengths, np.median(lengths[lengths > 0]))
    return np.asarray(sizes / sizes.max())


def _asked_scale(X: Products, row_noise: scales.RowNoise) -> Array | None:
    if isinstance(row_noise, np.ndarray):
        return np.asarray(row_noise / row_noise.max())
    if row_noise == "proportional" and not scales.alike(X.with_unit_columns()[0].row_lengths, 1.001):
        return _row_sizes(X)
    return None


class ProbedDesign:
    """`measured` has the rows to which the tolerance applies. `evened` has them in common units, if that differs."""

    def __init__(self, X: Products, row_noise: scales.RowNoise) -> None:
        self.X = X
        self.row_noise = row_noise
        self.row_scale = _asked_scale(X, row_noise)
        self.measured = _view(X if self.row_scale is None else X.weighted(1 / self.row_scale))
        orthonormal = len(self.measured.spectrum.nodes) == 1 and self.measured.level is self.measured.X
        lengths = np.ones(X.n) if orthonormal else self.measured.X.row_lengths
        self.live_rows = lengths > 0
        uneven = row_noise is None and not scales.alike(lengths, _UNEVEN)
        self.evened = _view(X.weighted(1 / _row_sizes(X))) if uneven else None

    @property
    def _parts(self) -> int:
        return 2 if self.X.complex_data and not self.X.is_complex else 1

    def rows(self, y: Array) -> int:
        """Those that say something. For a real β, a complex row counts twice."""
        return int((self.live_rows | (y != 0)).sum()) * self._parts

    def equations(self, y: Array) -> int:
        """The `rows`, or for a wide X whose rows are dependent, an estimate of its rank."""
        view = self.evened or self.measured
        rank = max(round(view.spectrum.nonzero_share * self.X.n * self._parts), 1)
        return rank if rank < 0.9 * min(self.rows(y), int(np.count_nonzero(view.factors))) else self.rows(y)
