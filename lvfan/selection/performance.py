"""How well a tuned model predicts."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Rating:
    """One figure of merit.

    Attributes
    ----------
    value : float
    standard_error : float
        From the spread between rows, or between folds if that is larger. NaN on the training rows, and unless
        several folds test different rows.
    empty : float
        The same figure for the empty model, which has only any intercept, offset and unpenalised columns.
    """

    value: float
    standard_error: float
    empty: float


@dataclass(frozen=True)
class Performance:
    """How well a model predicts, beside the empty model. An undefined number is NaN.

    Attributes
    ----------
    basis : {"other folds", "same folds", "no choice", "training"}
        By cross-validation, each fold is scored at the λ and a that the other folds choose. That is not possible if
        there is one fold or their test rows overlap, so that the same folds choose and score; and it is not needed if
        there was no choice, or the model is empty. BIC and EBIC leave only the training rows.
    score : Rating
        The mean squared error or deviance.
    measures : dict of Rating
        The loss's own, such as "auc".
    gain, gain_standard_error : float
        By how much the score is below the empty model's, paired over the same rows.
    clearly_better : bool or None
        Whether that gain exceeds two standard errors, and passes a one-sided t test at 5 % with the folds' degrees of
        freedom. None if it has no standard error.
    is_empty : bool
        Whether the model is the empty model.
    kept : int
        How many columns bear no penalty, and so are in the empty model too.
    folds : int
        How many; 0 on the training rows.
    """

    basis: Literal["other folds", "same folds", "no choice", "training"]
    score: Rating
    measures: dict[str, Rating]
    gain: float
    gain_standard_error: float
    clearly_better: bool | None
    is_empty: bool
    kept: int
    folds: int
