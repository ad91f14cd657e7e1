"""What a design recovers as a rule, beside what it recovers always: `check_design`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from lvfan import inputs
from lvfan._internal.hints import MatrixLike
from lvfan.conditions.reach import RecoverableSparsity, real_design, recoverable_sparsity
from lvfan.conditions.reach.bracket import one_thread
from lvfan.conditions.reach.pursuit import recovered_by_l1
from lvfan.conditions.reach.rows import RowSpace
from lvfan.conditions.reach.work import WorkBudget
from lvfan.inputs import Array
from lvfan.recovery.recover import recover
from lvfan.simulation.replicates import generator
from lvfan.simulation.signals import random_signal

UNEVEN = 3.0  # the ratio of column lengths from which columns of equal length are tried too
_SCALED_EFFORT = 0.2
_RECOVER_EFFORT = 0.01  # a failure of `recover` takes all the work that it is allowed
_SIRS_EFFORT = 0.05
# The work at effort 1, in the units of `conditions.reach.work`
_L1_WORK = 1.5e9
_RECOVER_WORK = 6e9
_L1_STEPS = 100  # for a signal, on average
_L1_TRIALS = 100
_RECOVER_TRIALS = 30
_SAME = 1e-6  # the relative error of a recovered signal, with each column's length as its unit


@dataclass(frozen=True)
class TypicalSparsity:
    """Evidence from random signals: with `size` nonzeros, `successes` of `trials` were recovered, at least 9 in 10.

    With one nonzero more they were not, or there is no larger size. The size is found by bisection, so with other
    signals it can differ by a few.

    Attributes
    ----------
    size, successes, trials : int
        The signals have random supports and signs, and Gaussian sizes divided by the lengths of the columns.

    Examples
    --------
    >>> from lvfan import check_design
    >>> check_design([[1, 0, 1], [0, 1, 1]]).typical_l1
    TypicalSparsity(size=1, successes=100, trials=100)
    """

    size: int
    successes: int
    trials: int


@dataclass(frozen=True, eq=False)
class DesignCheck(RecoverableSparsity):
    """All that `lvfan check X` reports, as `check_design` returns it.

    Attributes
    ----------
    guaranteed, failing_signal, null_vector, tie, certificate, certified, ambiguous
        As in `lvfan.conditions.RecoverableSparsity`.
    proven, failure_proven, limited, rank, length_ratio, shape, names
        Likewise.
    typical_l1, typical_recover : TypicalSparsity or None
        Up to how many nonzeros basis pursuit, and `recover`, got 9 of 10 random signals. None if the columns are
        independent, or if the trials would take more than the effort allows.
    recover_effort : float
        A signal counts for `recover` if one of two methods that it tries returned it: basis pursuit, or its support
        search with this `effort`.
    sica_recovers, recover_recovers : bool or None
        Whether SICA, through ``recover(method="sirs")``, and `recover` itself returned the failing signal. Its
        nonzeros are ±1, and with other sizes the answers may differ. None if they were not tried.
    scaled : DesignCheck or None
        If the columns' lengths differ by a factor of 3 or more: the same for columns of length 1, at a fifth of
        the effort, and for basis pursuit only.
    seed : int
        Of the random signals.

    Examples
    --------
    >>> from lvfan import check_design
    >>> found = check_design([[1, 0, 0.2], [0, 1, 0.2]])
    >>> found.failing_signal, found.recover_recovers, found.scaled.guaranteed
    (array([0., 0., 1.]), True, 1)
    """

    typical_l1: TypicalSparsity | None = None
    typical_recover: TypicalSparsity | None = None
    recover_effort: float = 0.0
    sica_recovers: bool | None = None
    recover_recovers: bool | None = None
    scaled: DesignCheck | None = None
    seed: int = 0


def _signals(lengths: Array, size: int, trials: int, seed: int) -> Array:
    return np.array([random_signal(generator(seed, "typical", k), lengths, size) for k in range(trials)])


def _largest(successes: Callable[[int], int], low: int, high: int, trials: int) -> TypicalSparsity:
    """By bisection between 0 and `high`, with a first look at `low` if it is not 0."""
    best = TypicalSparsity(0, trials, trials)
    while best.size < high:
        size = low if best.size < low <= high else (best.size + high + 1) // 2
        if 10 * (count := successes(size)) >= 9 * trials:
            best = TypicalSparsity(size, count, trials)
        else:
            high = size - 1
    return best


def _trials(work: float, each: float, most: int) -> int:
    """As many tens as the work pays for. Ten may overdraw it twofold, since they are the fewest that say anything."""
    return min(most, 10 * int(work / each / 10)) or (10 if 5 * each <= work else 0)


def _typical_l1(space: RowSpace, lengths: Array, effort: float, seed: int) -> TypicalSparsity | None:
    each = space.rank.bit_length() * _L1_STEPS * space.step_work + 1
    trials = _trials(_L1_WORK * effort, each, _L1_TRIALS * max(1, int(effort**0.5)))
    budget = WorkBudget(_L1_WORK * effort)

    def successes(size: int) -> int:
        signs = np.sign(_signals(lengths, size, trials, seed))
        return int(recovered_by_l1(space, signs, budget, trials // 10).sum())

    return _largest(successes, 0, space.rank, trials) if trials else None


def _returns(X: Array, lengths: Array, signal: Array, method: str, effort: float) -> bool:
    coef = recover(X, X @ signal, method=method, effort=effort).coef
    units = np.where(lengths > 0, lengths, lengths.max() or 1.0)
    return bool(np.linalg.norm((coef - signal) * units) <= _SAME * np.linalg.norm(signal * units))


def _search_work(X: Array) -> float:
    """Of a call of `recover` with narrow beams, on average over successes and failures."""
    return 3e6 + 5e5 * min(X.shape) + X.size * (100 + min(X.shape))


def _all_stages_work(X: Array) -> float:
    """Of one that fails, and so comes to SIRS and its linear program."""
    return 1e8 + X.size * (2000 + 30.0 * min(X.shape))


def _typical_recover(space: RowSpace, lengths: Array, low: int, effort: float, seed: int) -> TypicalSparsity | None:
    """By two of the three methods that `recover` tries. The third, SIRS, is slow to give up and adds little."""
    each = space.rank.bit_length() * _search_work(space.X)
    trials = _trials(_RECOVER_WORK * effort, each, _RECOVER_TRIALS * max(1, int(effort**0.5)))

    def successes(size: int) -> int:
        """Once too many have failed, the rest are not tried."""
        signals = _signals(lengths, size, trials, seed)
        misses = 0
        for signal in signals[~recovered_by_l1(space, np.sign(signals), WorkBudget(0), trials)]:
            misses += not _returns(space.X, lengths, signal, "search", _recover_effort(effort))
            if 10 * misses > trials:
                return 0
        return trials - misses

    return _largest(successes, low, space.rank, trials) if trials else None


def _recover_effort(effort: float) -> float:
    return min(1.0, _RECOVER_EFFORT * effort)


def _extended(bounds: RecoverableSparsity) -> Callable[..., DesignCheck]:
    return partial(DesignCheck, *(getattr(bounds, field.name) for field in fields(bounds)))


def _with_unit_columns(X: Array, lengths: Array, names: Sequence[str] | None, effort: float, seed: int) -> DesignCheck:
    unit = X / np.where(lengths > 0, lengths, 1.0)
    bounds = recoverable_sparsity(unit, effort=_SCALED_EFFORT * effort, names=names)
    return _extended(bounds)(typical_l1=_typical_l1(RowSpace.of(unit), np.sign(lengths), effort, seed), seed=seed)


def check_design(
    X: MatrixLike, *, effort: float = 1.0, rigorous: bool = False, seed: int = 0, names: Sequence[str] | None = None
) -> DesignCheck:
    """How many nonzeros X recovers from exact data: always, not always, and in 9 of 10 random signals.

    The first two are those of `lvfan.conditions.recoverable_sparsity`. The third is evidence from random trials.

    Parameters
    ----------
    X : array, sparse matrix or data frame, of shape (n, p)
        Real, and used as given.
    effort : float
        Multiplies the work allowed. At 1, `recover`'s search has a hundredth of its own default effort in each trial.
    rigorous : bool
        Prove the guarantee and the failure, taking the entries as exact.
    seed : int
        Of the random signals. The guarantee and the failing signal do not depend on it.
    names : list of str, optional
        Of the columns, in place of X's own.

    Returns
    -------
    DesignCheck

    Examples
    --------
    >>> import numpy as np
    >>> from lvfan import check_design
    >>> X = np.random.default_rng(0).standard_normal((12, 16))
    >>> found = check_design(X)
    >>> found.guaranteed, found.failing_size, found.typical_l1.size
    (2, 3, 4)
    """
    seed = inputs.as_count(seed, "seed", 0)
    matrix, names = real_design(X, names)
    bounds = recoverable_sparsity(matrix, effort=effort, rigorous=rigorous, names=names)
    if not bounds.rank or bounds.shape[1] in (bounds.rank, bounds.guaranteed):
        return _extended(bounds)(seed=seed)
    dense = inputs.dense_columns(matrix, slice(None))
    lengths = inputs.column_norms(dense)
    failing = bounds.failing_signal
    with one_thread():
        space = RowSpace.of(dense)
        l1 = _typical_l1(space, lengths, effort, seed)
        tried = failing is not None and _all_stages_work(dense) <= _RECOVER_WORK * effort
        returns = partial(_returns, dense, lengths, failing) if tried and failing is not None else None
        uneven = bounds.length_ratio >= UNEVEN
        return _extended(bounds)(
            typical_l1=l1,
            typical_recover=_typical_recover(space, lengths, l1.size if l1 else 0, effort, seed),
            recover_effort=_recover_effort(effort),
            sica_recovers=returns("sirs", min(1.0, _SIRS_EFFORT * effort)) if returns else None,
            recover_recovers=returns("auto", min(1.0, _SIRS_EFFORT * effort)) if returns else None,
            scaled=_with_unit_columns(dense, lengths, names, effort, seed) if uneven else None,
            seed=seed,
        )
