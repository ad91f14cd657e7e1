"""What `tune` needs of least squares: the score of every (a, λ), and a refit. `deviance` does it for likelihoods."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lvfan.engine.path.solver import Engine, Solution
from lvfan.inputs import Array, Matrix
from lvfan.penalties import Penalty
from lvfan.selection.design import Design
from lvfan.selection.fitting import solve_path
from lvfan.selection.folds import cross_validate
from lvfan.selection.path import Path
from lvfan.selection.ridge import degrees_of_freedom
from lvfan.selection.settings import Settings

TIE = 1e-7  # scores this close are equal, and the milder penalty and the larger λ win: rounding must not choose


class Sample(NamedTuple):
    """In the order of `Settings.engine`'s arguments."""

    X: Matrix
    y: Array
    weights: Array | None = None
    offset: Array | None = None

    def rows(self, chosen: Array) -> "Sample":
        return Sample(self.X[chosen], self.y[chosen], *(None if part is None else part[chosen] for part in self[2:]))


class Scores(NamedTuple):
    values: Array  # by a and λ; ∞ for a model that is ruled out
    standard_errors: Array | None
    tie: float  # a smaller difference is rounding
    kkt: Array  # of every fit that was made
    solved: Array


def least_squares(design: Design, coef: Array, positive: bool, ridge: float = 0.0) -> tuple[Array, float]:
    """The fit on the support of `coef` with no penalty but the ridge, and its intercept."""
    support = np.flatnonzero(coef)
    refitted = np.zeros(design.p)
    lengths = np.sqrt(design.squares[support] + ridge)
    columns = design.columns(support) / lengths
    y = design.y
    if ridge:
        columns = np.vstack([columns, np.diag(np.sqrt(ridge) / lengths)])
        y = np.append(y, np.zeros(len(support)))
    if positive and support.size:
        from scipy.optimize import nnls

        refitted[support] = nnls(columns, y)[0] / lengths
    else:
        refitted[support] = np.linalg.lstsq(columns, y, rcond=None)[0] / lengths
    refitted /= design.spread
    return refitted, float(design.y_mean - refitted @ design.mean)


@dataclass(eq=False)
class Scorer:
    """Scores the least-squares fits of an `engine` on the whole `sample`. `notes` gathers what the user should know."""

    engine: Engine[Any]
    settings: Settings
    sample: Sample
    notes: list[str] = field(default_factory=list)

    def cross_validated(
        self, penalties: Sequence[Penalty], grids: Array, folds: list[tuple[Array, Array]], n_jobs: int | None
    ) -> Scores:
        design = self.engine.design
        (X, y, weights, offset) = self.sample
        y = y if offset is None else y - offset
        scores, errors, *rest = cross_validate(design, X, y, weights, folds, n_jobs, self.settings, penalties, grids)
        return Scores(scores, errors, TIE * scores.min() + 1e-20 * (design.y @ design.y), *rest)

    def criterion(self, penalties: Sequence[Penalty], grids: Array, gamma: float) -> Scores:
        """Misfit + df·log n + 2γk·log p, for k nonzeros; without a ridge, df = k.

        When p ≥ n, a perfect fit outruns any such penalty, so df is at most n/2.
        """
        engine = self.engine
        scores = np.full(grids.shape, np.inf)
        solutions = self._solve(penalties, grids)
        n = engine.design.sample_size
        p = max(len(engine.usable), 1)
        for row, solution in zip(scores, solutions, strict=True):
            k = np.count_nonzero(solution.coef, axis=1)
            df = self._degrees_of_freedom(solution)
            values = self._misfit(solution) + k * (np.log(n) + 2 * gamma * np.log(p)) - (k - df) * np.log(n)
            allowed = (df <= max(n / 2, min(df, default=0))) | (p + engine.design.fit_intercept < n)
            row[: len(k)] = np.where(allowed, values, np.inf)
        kkt = np.concatenate([solution.kkt for solution in solutions]) / (engine.unit or 1.0)
        return Scores(scores, None, TIE * n, kkt, np.concatenate([solution.solved for solution in solutions]))

    def _solve(self, penalties: Sequence[Penalty], grids: Array) -> list[Solution]:
        return [self.engine.solve(penalty, grid) for penalty, grid in zip(penalties, grids, strict=True)]

    def _degrees_of_freedom(self, solution: Solution) -> Array:
        return degrees_of_freedom(self.engine.design, solution.columns, solution.coef, self.engine.ridge)

    def _misfit(self, solution: Solution) -> Array:
        """n·log(RSS/n). Below 1e-12 of the total, an exact fit differs only by rounding."""
        design = self.engine.design
        total = float(design.y @ design.y) or 1.0
        return design.sample_size * np.log(np.maximum(total + 2 * solution.fit, 1e-12 * total))

    def path(self, penalty: Penalty, lambdas: Array, index: int) -> Path:
        """The path of the chosen penalty, whose chosen λ is at `index`."""
        return solve_path(self.engine, self.settings, penalty, lambdas)

    def refit(self, coef: Array) -> tuple[Array, float] | None:
        """The coefficients and intercept with no penalty but the ridge, on the support; None if there are none."""
        return least_squares(self.engine.design, coef, self.settings.positive, self.engine.ridge)

    def measures(self, penalty: Penalty, index: int, coef: Array, intercept: float) -> dict[str, float]:
        """How well the choice predicts, in ways other than the score."""
        return {}
