"""Which columns are real: `infer`, which starts from concave fits and hands them to `lvfan.inference`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lvfan import inputs
from lvfan._internal.hints import Columns, MatrixLike, PerColumn, Seed
from lvfan.inference.effects import Inference
from lvfan.inference.establish import establish
from lvfan.inference.regression import Regression
from lvfan.inputs import Array, InputError
from lvfan.losses import Loss
from lvfan.penalties import SICA
from lvfan.selection.design import sample_size, weight_meaning
from lvfan.selection.fitter import Fitter
from lvfan.selection.settings import Settings
from lvfan.tables.arguments import as_data
from lvfan.tables.prepare import Data

_LARGEST_START = 400


def as_level(level: object) -> float:
    value = inputs.as_number(level, "level", positive=True)
    if not 0.5 < value <= 0.99:
        raise InputError(f"level must be above 0.5 and at most 0.99, such as 0.95, not {value:g}")
    return value


def _concave_start(fitter: Fitter) -> Array:
    """The best support on a short path of SICA, by EBIC. It finds columns that are of use only together."""
    from scipy.special import betaln

    design = fitter.design
    engine = fitter.engine if fitter.engine.solver == "auto" else replace(fitter.settings, solver="auto").engine(design)
    penalty = SICA(0.3 * design.coefficient_size)
    most = int(min(design.sample_size / 3, _LARGEST_START))
    lambdas = engine.grid(penalty, np.geomspace(1, 0.02, 25))
    path = engine.walk(penalty, lambdas).advance(most)
    sizes = np.count_nonzero(path.coef, axis=1)
    if not (sizes <= most).any():
        return np.zeros(0, int)
    scores = design.misfit(path) + 4 * sizes - 2 * betaln(1 + sizes, 1 + len(engine.usable) - sizes)
    return path.columns[path.coef[np.argmin(np.where(sizes <= most, scores, np.inf))] != 0]


def _cannot_be_counts(data: Data) -> bool:
    """Whether the weights are large, though the rows are told apart by a measurement that would not repeat itself.

    Such are a survey's weights, and taking them for repeated rows would make every column real.
    """
    n = len(data.y)
    if data.weights is None or n < 30 or data.weights[data.weights > 0].mean() <= 10:
        return False
    columns = [data.y.reshape(n, -1)[:, 0], *inputs.dense_columns(data.X, slice(50)).T]
    return any(len(np.unique(column)) > 0.75 * n for column in columns)


def infer_from(
    fitter: Fitter, start: Array | None, level: float = 0.95, seed: Seed = 0, weight_type: str | None = None
) -> Inference:
    """`start` is the support of a fit, if there is one. The notes are those of the inference alone."""
    level = as_level(level)
    data, settings = fitter.data, fitter.settings
    weight_type = weight_type or settings.weight_type
    if weight_type == "auto" and _cannot_be_counts(data):
        weight_type = "precision"
    meaning = weight_meaning(data.weights, weight_type)
    prepared = partial(
        Regression, data, fitter.loss, fit_intercept=bool(settings.fit_intercept), frequencies=meaning == "frequency"
    )
    starts = [_concave_start(fitter)]
    if start is not None and len(start) <= min(fitter.design.sample_size / 3, _LARGEST_START):
        starts.append(start)
    factors = np.array(fitter.engine.problem.factors)
    result = establish(prepared, factors, data.encoding, starts, level, inputs.as_generator(seed))
    notes = []
    if data.weights is not None and "groups" not in data.companions:
        n = sample_size(data.weights, len(data.y), weight_type)
        if meaning == "frequency":
            note = 'repeated rows, so n = {:,.10g}. If they are not, effects can be false: give weight_type="precision"'
            notes.append(f"the effects take the weights as {note.format(n)} (--weight-type precision)")
        else:
            note = 'precisions, so n = {:,.10g}. If they count repeated rows, give weight_type="frequency"'
            notes.append(f"the effects take the weights as {note.format(n)} (--weight-type frequency)")
    if settings.positive:
        notes.append("the effects are sought with either sign, though the fit allows no negative coefficient")
    return replace(result, notes=(*notes, *result.notes))


def infer(
    X: MatrixLike,
    y: ArrayLike,
    *,
    family: str | Loss = "gaussian",
    level: float = 0.95,
    seed: Seed = 0,
    sample_weight: ArrayLike | None = None,
    weight_type: str = "auto",
    offset: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    categorical: Columns | None = None,
    penalty_factor: PerColumn | None = None,
    fit_intercept: bool = True,
    ties: str = "efron",
) -> Inference:
    """Find which columns are real, as far as the data can tell.

    A column is real if its coefficient is not 0 in the true model on all the columns. Where columns are too much alike
    to be told apart, an effect names several, of which at least one is real. The level is a posterior probability,
    whose error rate was measured by simulation: it is no theorem. An effect is an association, and need not be a cause.

    Parameters
    ----------
    X, y, family, sample_weight, offset, names, categorical, fit_intercept, ties
        As for `tune`.
    level : float
        How sure each effect must be, up to 0.99. It is the level of the intervals too.
    seed : int
        Models are drawn at random, so an effect within a point or two of the level can come and go with the seed.
    weight_type : {"auto", "frequency", "precision"}
        Frequencies count repeated rows, and so add evidence. "auto" takes whole numbers for them, unless they
        average over 10 on rows that differ in a continuous measurement. A note says which it was.
    groups : one label for each row, optional
        Rows of one group, such as one patient's visits, may depend on each other.
    penalty_factor : one number for each column, or a dict by name, optional
        0 keeps a column in every model, and ∞ leaves it out. Other values make no difference.

    Returns
    -------
    Inference
        It prints as a report. Each of its `effects` has `columns`, `names`, `coef` and `interval`.

    Examples
    --------
    >>> import lvfan, numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((100, 200))
    >>> X[:, 8] = X[:, 7] + 0.01 * rng.standard_normal(100)
    >>> y = 2 * X[:, 3] + X[:, 7] + rng.standard_normal(100)
    >>> [sorted(effect.columns) for effect in lvfan.infer(X, y).effects]
    [[3], [7, 8]]
    """
    arguments = locals()
    as_level(level)
    given = {"y": y, "weights": sample_weight, "groups": groups, "offset": offset}
    data = as_data(X, given, categorical, names, family=family)
    result = infer_from(Fitter(data, Settings.of(arguments | {"tol": 1e-3}, data.encoding)), None, level, seed)
    return replace(result, notes=(*data.notes, *result.notes))
