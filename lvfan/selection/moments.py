"""Cross-validation on a tall design: a fold's cross-products are those of all rows, less the rows that it leaves out.

Wherever a subtraction would cost digits, these functions say so, and the caller goes back to the rows themselves.
"""

import numpy as np

from lvfan.engine.path.walk import Solution
from lvfan.inputs import Array, Matrix, dense_columns, is_sparse
from lvfan.selection.design import Design, is_tall, sample_size
from lvfan.tables.prepare import Data

_BLOCK_ROWS = 4096  # gathered at a time
_LEAST_KEPT = 1 / 16  # of a sum of squares, after subtraction: at most four bits are lost
_LEAST_ERROR = 1e-6  # of the terms that cancel in a held-out error, which leaves about ten digits


class Moments:
    """The cross-products of a design's working columns, y and the constant, in that order, over some of its rows."""

    def __init__(self, design: Design, rows: Array) -> None:
        p, stored = design.p, design.stored
        raw = np.zeros((p + 2, p + 2))
        for start in range(0, len(rows), _BLOCK_ROWS):
            part = rows[start : start + _BLOCK_ROWS]
            block: Matrix
            if is_sparse(stored):
                block = stored[part].T
            else:
                block = stored.take(part, axis=0).T if stored.flags.c_contiguous else stored.T.take(part, axis=1)
            others = np.array([design.y.take(part), design.ones.take(part)])
            raw[:p, :p] += dense_columns(block @ block.T, slice(None))
            raw[p:, :p] += others @ block.T
            raw[p:, p:] += others @ others.T
        raw[:p, p:] = raw[p:, :p].T
        shift = np.append(design.shift, [0.0, 0.0])
        scale = np.append(design.scale, [1.0, 1.0])
        self.p = p
        self.sizes = scale * (np.sqrt(raw.diagonal()) + np.abs(shift) * np.sqrt(raw[-1, -1]))  # set the rounding
        raw -= np.outer(shift, raw[-1])
        raw -= np.outer(raw[:, -1], shift)
        self.products = raw * scale * scale[:, None]

    def errors(self, fold: "FoldDesign", columns: Array, coef: Array) -> Array:
        """The mean squared error here of each of a fold's fits; NaN where it is too small to be found this way."""
        slopes = coef * fold.stretch[columns]
        intercepts = fold.offset[-1] - slopes @ fold.offset[columns]
        terms = np.column_stack([-slopes, np.ones(len(coef)), -intercepts])
        used = np.append(columns, [self.p, self.p + 1])
        squares = np.einsum("ij,ij->i", terms @ self.products[np.ix_(used, used)], terms)
        reliable = squares >= _LEAST_ERROR * (np.abs(terms) @ self.sizes[used]) ** 2
        return np.where(reliable, squares / self.products[-1, -1], np.nan)


class FoldDesign(Design):
    """The design of a fold's training rows, known only by its cross-products, which is all that a tall one needs.

    Its working column j is stretch[j]·(the whole design's − offset[j]); the last offset is that of y.
    """

    def __init__(self, whole: Design, products: Array, offset: Array, train: Array, held_out: Moments) -> None:
        self.held_out = held_out
        self.n = len(train)
        self.p = whole.p
        self.names = whole.names
        self.live = whole.live
        self.tall = True
        self.fit_intercept = whole.fit_intercept
        self.standardize = whole.standardize
        weights = None if whole.data.weights is None else whole.data.weights[train]
        self.rows = self.n if weights is None else int(np.count_nonzero(weights))
        self.sample_size = sample_size(weights, self.n)
        self.stored = np.zeros((0, self.p))
        self.y = np.zeros(0)
        self.ones = np.zeros(0)
        self.shift = whole.shift
        self.scale = whole.scale
        variance = np.where(self.live, products.diagonal()[:-1], 1.0)
        self.offset = offset
        self.stretch = variance**-0.5 if self.standardize else np.ones(self.p)
        self.mean = whole.mean + offset[:-1] * whole.spread
        self.y_mean = whole.y_mean + offset[-1]
        self.spread = whole.spread / self.stretch
        self.squares = np.where(self.live, 1.0 if self.standardize else variance, 0.0)
        self.gram = products[:-1, :-1] * self.stretch * self.stretch[:, None]
        self.correlations = products[-1, :-1] * self.stretch
        self.y_length = float(np.sqrt(products[-1, -1]))

    def gradient(self, gamma: Array) -> Array:
        return self.correlations - self.gram @ gamma

    def test_errors(self, whole: Data, train: Array, test: Array, solution: Solution) -> Array:
        errors = self.held_out.errors(self, solution.columns, solution.coef)
        if (unknown := np.isnan(errors)).any():
            errors[unknown] = super().test_errors(whole, train, test, solution.at(unknown))
        return errors


def by_subtraction(whole: Design, train: Array, test: Array) -> FoldDesign | None:
    """A fold's design; None if its own rows are the cheaper or the safer way."""
    if not (whole.tall and is_tall(len(train), whole.p)) or 3 * len(train) < whole.n:
        return None
    unused = np.ones(whole.n, bool)
    unused[train] = False
    left_out = np.flatnonzero(unused)
    if len(left_out) + len(train) != whole.n:  # some training rows are repeated
        return None
    removed = Moments(whole, left_out)
    p = whole.p
    kept = -removed.products[:-1, :-1]
    kept[:p, :p] += whole.gram
    kept[p] += np.append(whole.correlations, whole.y_length**2)
    kept[:p, p] = kept[p, :p]
    mass = 1 - removed.products[-1, -1]
    if mass < _LEAST_KEPT:
        return None
    sums = -removed.products[-1, :-1]  # over all rows, a centred column sums to zero
    offset = sums / mass if whole.fit_intercept else np.zeros(p + 1)
    kept -= mass * np.outer(offset, offset)
    if (kept.diagonal() < _LEAST_KEPT * np.append(whole.squares, whole.y_length**2)).any():
        return None  # a column, or y, varies mostly in the rows left out
    held_out = removed if np.array_equal(left_out, test) else Moments(whole, test)
    return FoldDesign(whole, kept / mass, offset, train, held_out)
