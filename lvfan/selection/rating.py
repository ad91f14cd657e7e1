"""The `Performance` of a tuned model, from the fits that tuning has made already.

The best of many scores is partly luck. So each fold is scored at the choice that the other folds make without its
errors. Their fits were still trained on its rows, which leaves half or more of the luck on pure noise; to remove the
rest would take a whole tuning inside each fold.

Five folds can agree by chance, and then their spread makes a standard error several times too small. The spread
between rows is steadier, but blind to rows that belong together. So the larger of the two counts.
"""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from lvfan.inputs import Array
from lvfan.losses.measures import Measure, Scored, pooled
from lvfan.selection.fitter import Estimate, Fitter
from lvfan.selection.held_out import FEW_FOLDS, Fold, mean_errors, scored
from lvfan.selection.performance import Performance, Rating
from lvfan.selection.scoring import Scorer, Scores, best_place

_BLOCKS = 40
Parts: TypeAlias = Sequence[Scored]  # a model's predictions, fit by fit; none if they were not kept, or it has no fit


def _kept(fitter: Fitter) -> int:
    return int(np.count_nonzero(fitter.engine.problem.factors[fitter.engine.usable] == 0))


def _on_all_rows(fitter: Fitter, estimate: Estimate | None = None) -> Parts:
    """The predictions of this model, or else of the empty one."""
    fits = fitter.design.fits(fitter.engine.empty_model()) if estimate is None else estimate.fits
    return [scored(fitter.data, fits, 0, np.arange(len(fitter.data.y)))] if len(fits.coef) else []


def _mean_error(fitter: Fitter, rows: Scored) -> float:
    errors = fitter.loss.test_errors(rows.y, [rows.eta], rows.weights)
    return float((fitter.loss.deviance(*rows) if errors is None else errors[0]) / rows.weights.sum())


def _measured(measure: Measure, parts: Parts) -> float:
    return measure.of(parts) if parts else np.nan


def _on_training_rows(fitter: Fitter, estimate: Estimate, is_empty: bool) -> Performance:
    model = _on_all_rows(fitter, estimate)
    empty = model if is_empty else _on_all_rows(fitter)
    score = Rating(_mean_error(fitter, model[0]), np.nan, _mean_error(fitter, empty[0]) if empty else np.nan)
    measures = {each.key: Rating(each.of(model), np.nan, _measured(each, empty)) for each in fitter.loss.measures}
    return Performance("training", score, measures, score.empty - score.value, np.nan, None, is_empty, _kept(fitter), 0)


def _batches(count: int) -> list[Array]:
    """Many folds are left out of the choice, and measured, several at a time."""
    return [np.arange(first, count, FEW_FOLDS) for first in range(min(count, FEW_FOLDS))]


def _are_apart(folds: Sequence[Fold]) -> bool:
    """Whether there are several, and no two test the same row."""
    return len(folds) > 1 and np.bincount(np.concatenate([fold.test for fold in folds])).max() == 1


def _choices_of_the_others(scores: Scores, rule: str) -> list[tuple[int, int]]:
    """For each fold, the place of an a and a λ."""
    assert scores.fold_errors is not None
    folds = scores.folds
    choices: dict[int, tuple[int, int]] = {}
    for batch in _batches(len(folds)):
        others = np.delete(np.arange(len(folds)), batch)
        mean, spread = mean_errors(scores.fold_errors[others], [folds[k] for k in others.tolist()])
        values = np.where(np.isfinite(scores.values), mean, np.inf)
        place = best_place(scores._replace(values=values, standard_errors=spread), rule)
        choices |= dict.fromkeys(batch.tolist(), place)
    return [choices[k] for k in range(len(folds))]


def _spread(values: Array, weights: Array) -> float:
    """The standard error of their weighted mean."""
    if len(values) < 2:
        return np.nan
    scale = np.abs(values).max() or 1.0  # a square may be out of range
    misses = values / scale - np.average(values / scale, weights=weights)
    return float(scale * np.sqrt(np.average(misses**2, weights=weights) / (len(values) - 1)))


def _blocks(parts: Sequence[Scored]) -> list[Scored]:
    """The rows that have weight, dealt into about `_BLOCKS` in all."""
    blocks = []
    for part in parts:
        rows = np.flatnonzero(part.weights)
        count = min(len(rows), -(-_BLOCKS // len(parts)))
        blocks += [Scored(*(values[rows[first::count]] for values in part)) for first in range(count)]
    return blocks


def _weights(parts: Sequence[Scored]) -> Array:
    return np.array([part.weights.sum() for part in parts])


def _spreads_between_rows(fitter: Fitter, model: Parts, empty: Parts) -> list[float]:
    """The standard errors of the score and of the gain; 0 where they are not known."""
    if not (model and empty and fitter.loss.additive and len(model) <= FEW_FOLDS):
        return [0.0, 0.0]
    blocks = _blocks(model)
    own, of_empty = (np.array([_mean_error(fitter, block) for block in each]) for each in (blocks, _blocks(empty)))
    return np.nan_to_num([_spread(own, _weights(blocks)), _spread(of_empty - own, _weights(blocks))]).tolist()


def _standard_error(measure: Measure, parts: Sequence[Scored], grouped: bool) -> float:
    """The spread between folds costs as much as the measure, so it is asked for only if rows come in groups."""
    if measure.standard_error:
        between_rows = measure.standard_error(parts)
    else:
        blocks = _blocks([pooled(parts)])
        between_rows = _spread(np.array([measure.of([block]) for block in blocks]), _weights(blocks))
    if not grouped:
        return between_rows
    values = np.array([measure.of([parts[k] for k in batch]) for batch in _batches(len(parts))])
    return float(np.fmax(between_rows, _spread(values, np.ones(len(values)))))


def _measures(fitter: Fitter, model: Parts, empty: Parts, apart: bool) -> dict[str, Rating]:
    """Without a `model`, of the empty one. With no column at all that is measured on all rows, as its folds differ
    only in intercepts, which rank the rows the wrong way."""
    if fitter.loss.measures and not _kept(fitter):
        empty = _on_all_rows(fitter)
    grouped = "groups" in fitter.data.companions
    ratings = {}
    for measure in fitter.loss.measures:
        of_empty = _measured(measure, empty)
        error = _standard_error(measure, model, grouped) if model and apart else np.nan
        ratings[measure.key] = Rating(measure.of(model) if model else of_empty, error, of_empty)
    return ratings


def _predictions(folds: Sequence[Fold], places: Sequence[tuple[int, int] | None]) -> Parts:
    parts = [fold.predictions(place) for fold, place in zip(folds, places, strict=True) if fold.keeps_fits]
    return [] if None in parts else list(filter(None, parts))


def _is_clear(gain: float, standard_error: float, folds: int, tie: float) -> bool | None:
    from scipy.special import stdtrit

    if np.isnan(standard_error):
        return None
    return bool(gain > tie + max(2.0, stdtrit(folds - 1, 0.95)) * standard_error)


def rate(scorer: Scorer, scores: Scores, rule: str, estimate: Estimate) -> Performance:
    """Of the model that `rule` chooses from these scores, which is `estimate`."""
    fitter, folds = scorer.fitter, scores.folds
    is_empty = not fitter.engine.problem.factors[np.flatnonzero(estimate.coef)].any()
    if scores.fold_errors is None:
        return _on_training_rows(fitter, estimate, is_empty)
    apart = _are_apart(folds)
    basis: Literal["other folds", "same folds", "no choice"] = "other folds" if apart else "same folds"
    if is_empty or np.isfinite(scores.values).sum() == 1:
        basis = "no choice"
    choices = (
        _choices_of_the_others(scores, rule) if basis == "other folds" else [best_place(scores, rule)] * len(folds)
    )

    empty = np.array([fold.empty_error for fold in folds])
    empty[np.isinf(empty)] = np.nan
    own = empty if is_empty else np.array([scores.fold_errors[k][place] for k, place in enumerate(choices)])
    means, spreads = mean_errors(np.column_stack([own, empty - own, empty])[:, None], folds)
    value, gain, of_empty = means[0].tolist()

    has_no_column = scorer.is_empty() | is_empty
    by_model = _predictions(folds, [None if has_no_column[place] else place for place in choices])
    by_empty = by_model if is_empty else _predictions(folds, [None] * len(folds))
    informative = sum(fold.information > 0 for fold in folds) or len(folds)
    error = gain_error = np.nan
    if apart and informative > 1:
        error, gain_error = np.maximum(spreads[0, :2], _spreads_between_rows(fitter, by_model, by_empty)).tolist()
    return Performance(
        basis=basis,
        score=Rating(value, error, of_empty),
        measures=_measures(fitter, [] if is_empty else by_model, by_empty, apart),
        gain=gain,
        gain_standard_error=gain_error,
        clearly_better=_is_clear(gain, gain_error, informative, scores.tie),
        is_empty=is_empty,
        kept=_kept(fitter),
        folds=len(folds),
    )
