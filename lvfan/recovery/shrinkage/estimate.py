"""`shrink`: try the candidates on held-out rows, and fit the best to all of them."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lvfan.conditions.certificate import Progress
from lvfan.inputs import Array, InputError
from lvfan.penalties import SICA, Penalty
from lvfan.recovery import arguments, scales
from lvfan.recovery.arguments import Operator
from lvfan.recovery.large.budget import Budget
from lvfan.recovery.large.maps import length
from lvfan.recovery.large.products import Products
from lvfan.recovery.large.spectrum import levelled
from lvfan.recovery.shrinkage import choice, paths
from lvfan.recovery.shrinkage.folds import Folds, split
from lvfan.recovery.shrinkage.paths import HeldOutFit, ScaledProblem, Shape
from lvfan.recovery.shrinkage.result import HeldOutScore, Shrinkage
from lvfan.tables import labels

_MULTIPLES = (30.0, 10.0, 4.0)  # a/λ, after L1
_STEPS = 40  # at each λ, for an effort of 1
_FEWEST_STEPS = 5
_PATH = 2500  # products allowed for a path, for an effort of 1
_STIFF, _MOST_EXTRA = 6, 30  # the stiffness that the usual steps cope with, and the most by which they are multiplied
_ALIKE = 3.0  # columns within this factor of the typical length are in the same units


def _given_shapes(penalties: Sequence[Penalty]) -> list[float]:
    """Their values of a, the mildest first."""
    shapes = set()
    for penalty in penalties:
        if not isinstance(penalty, SICA) or not penalty.a:
            raise InputError(f"the method shrinkage takes L1, or SICA with a > 0, not {penalty!r}")
        shapes.add(penalty.a)
    return sorted(shapes, reverse=True)


def _row_weights(X: Products, row_noise: scales.RowNoise) -> Array:
    """1 over the size of each row's noise: 1 for the largest rows, or for a row whose number is 1."""
    if isinstance(row_noise, np.ndarray):
        return 1 / row_noise
    if row_noise != "proportional" or not X.row_lengths.any():
        return np.ones(X.n)
    sizes = X.row_lengths
    return np.asarray(sizes.max() / np.where(sizes > 0, sizes, np.median(sizes[sizes > 0])))


def _slowness(X: Products) -> float:
    """A direction that all columns share, such as a large mean, shortens every step, so that more are needed."""
    unit = X.with_unit_columns()[0]
    level = levelled(unit)[0]
    return 1.0 if level is unit else float(np.clip(unit.norm / level.norm / _STIFF, 1, _MOST_EXTRA))


def _problems(X: Products, y: Array, positive: bool, steps: int, own_units: bool) -> list[ScaledProblem]:
    """With β in its own units. If the columns differ much, a penalty that allows for their lengths is tried too."""
    lengths = X.lengths[X.lengths > 0]
    typical = float(np.median(lengths))
    factors = np.full(X.p, 1 / typical)
    given = ScaledProblem(X.scaled(factors), y, factors, False, positive, steps)
    if own_units or scales.alike(lengths, _ALIKE):
        return [given]
    unit, factors = X.with_unit_columns()
    return [given, ScaledProblem(unit, y, factors, True, positive, steps)]


def _tried(
    problems: list[ScaledProblem], shapes: list[Shape], folds: Folds
) -> tuple[list[list[HeldOutFit]], HeldOutFit]:
    """Every path, and the choice. The first shape decides between the problems, and a near tie goes to the first."""
    budget = problems[0].X.budget
    budget.label = "held-out fits"
    firsts = [paths.scored(problem, shapes[0], folds) for problem in problems]
    own = choice.on_path(firsts[0], folds)
    standardized = choice.on_path(firsts[-1], folds)
    start = standardized if choice.lead(standardized, own) > 1 else own
    others = [paths.scored(start.problem, shape, folds) for shape in shapes[1:] if not budget.spent]
    choices = [start, *(choice.on_path(trials, folds) for trials in others)]
    return [*firsts, *others], choice.best(choices, folds)


def _score(trial: HeldOutFit, unit: float, baseline: float) -> HeldOutScore:
    """In the user's units and the paper's λ. `unit` is the length of y."""
    problem = trial.problem
    factor = 1.0 if problem.standardized else float(problem.factors[0])
    a = float(f"{trial.shape.at(trial.lam or 1.0) * unit * factor:.14g}")  # a given one comes back as it was
    lam = trial.lam * unit / factor / (1 + 1 / a)
    return HeldOutScore(lam, a, problem.standardized, trial.error / baseline)


def shrink(
    X: ArrayLike | Operator,
    y: ArrayLike,
    *,
    penalties: Sequence[Penalty] | None = None,
    effort: float = 1.0,
    real: bool = False,
    positive: bool = False,
    row_noise: ArrayLike | Literal["equal", "proportional"] | None = None,
    keep_copies: bool = False,
    progress: Progress | None = None,
) -> Shrinkage:
    """The penalised estimate for one right-hand side. The arguments are those of `recover`."""
    given = None if penalties is None else _given_shapes(penalties)
    labels.require_same_rows(X, y)
    labels.require_same_rows(X, row_noise, "row_noise")
    design = Products(X, Budget(1), complex_y=arguments.is_complex(y), real=real, positive=positive)
    measured = arguments.measurements(y, design.shape)
    noise = scales.as_row_noise(row_noise, design.shape)
    weights = _row_weights(design, noise)
    weighted = design if (weights == 1).all() else design.weighted(weights)
    unit = length(measured * weights) or 1.0
    target = (measured * weights / unit).astype(complex if design.complex_data else float)
    folds = split(weighted, target, keep_copies)

    slowness = _slowness(weighted)
    effort *= slowness
    own_units = given is not None and math.isfinite(given[-1])
    count = 1 + len(_MULTIPLES) if given is None else len(given)
    problems = _problems(weighted, target, positive, max(_FEWEST_STEPS, round(_STEPS * effort)), own_units)
    path = math.ceil(_PATH * effort)
    budget = Budget(path * (count + len(problems) - 1) * len(folds.parts), progress)
    problems = [problem._replace(X=problem.X.charged_to(budget), slowness=slowness) for problem in problems]
    if given is None:
        shapes = [Shape(math.inf), *(Shape(multiple=multiple) for multiple in _MULTIPLES)]
    else:
        shapes = [Shape(a / unit / float(problems[-1].factors[0])) for a in given]
    tried, best = _tried(problems, shapes, folds)
    finished = not budget.spent
    budget.limit = budget.used + 2 * path  # the last fit is never left without
    budget.label = "all rows"
    descent, converged = paths.fitted(best)
    budget.close()

    coef = design.signal(descent.coef * best.problem.factors * unit) + 0.0
    zero = tried[0][0]
    baseline = zero.error or 1.0
    score = _score(best, unit, baseline)
    return Shrinkage(
        coef=coef,
        support=np.flatnonzero(coef),
        residual=length(descent.residual * unit / weights) / (length(measured) or 1.0),
        method="shrinkage",
        found=choice.beats_zero(best, zero),
        uniqueness="unknown",
        in_range=True,
        shape=design.shape,
        names=design.names,
        scaled_residual=None if weighted is design else length(descent.residual),
        positive=positive,
        row_noise="given" if isinstance(noise, np.ndarray) else noise,
        copies=folds.copies,
        unknowns=design.unknowns,
        lam=score.lam,
        a=score.a,
        held_out_error=score.error,
        standardized=score.standardized,
        scores=tuple(_score(trial, unit, baseline) for trials in tried for trial in trials),
        held_out=len(folds.held),
        folds=len(folds.parts),
        products=design.budget.used + budget.used,
        finished=finished,
        converged=converged,
    )
