"""What `infer` returns."""

from dataclasses import dataclass, field

import numpy as np

from lvfan.losses import Loss
from lvfan.losses.base import exp
from lvfan.results import PlottableResult


@dataclass(frozen=True)
class Effect:
    """Columns that the data cannot tell apart, of which at least one is real. Often there is only one.

    Attributes
    ----------
    columns, names : tuple
        Their positions in X and their names, the likeliest first. A category's levels are named ``column=level``.
    coef : float
        Of the first column, in its units, fitted without a penalty beside those of the other effects, and beside any
        likely column that a note names. It is ±∞ if the likelihood gives it no finite estimate.
    interval : (float, float)
        For `coef`. It reaches further towards 0 than a textbook's, as an effect that was only just found is
        likely to be overstated. It supposes that the first column is the real one.
    ratio, ratio_interval : float and (float, float), or None
        The same as an odds, rate or hazard ratio. None for a linear model.
    probability : float or None
        That at least one of the columns is real, under the model. None for a column that was `kept`.
    shares : tuple of float
        What each column adds to that, after those before it. NaN for the levels of a category that was established
        only as a whole.
    spread : float
        The standard deviation of the first column, by which effects in different units can be compared.

    Examples
    --------
    >>> import lvfan, numpy as np
    >>> X = np.random.default_rng(0).standard_normal((40, 5))
    >>> X[:, 4] = X[:, 1]
    >>> effect = lvfan.infer(X, 2 * X[:, 1] + 0.1 * np.cos(np.arange(40))).effects[0]
    >>> sorted(effect.columns), round(effect.coef, 1)
    ([1, 4], 2.0)
    """

    columns: tuple[int, ...]
    names: tuple[str, ...]
    coef: float
    interval: tuple[float, float]
    probability: float | None
    shares: tuple[float, ...] = field(repr=False)
    spread: float = field(repr=False)
    _has_ratio: bool = field(default=False, repr=False)

    @property
    def ratio(self) -> float | None:
        return float(exp(np.array(self.coef))) if self._has_ratio else None

    @property
    def ratio_interval(self) -> tuple[float, float] | None:
        low, high = exp(np.array(self.interval)).tolist()
        return (low, high) if self._has_ratio else None


@dataclass(frozen=True, eq=False)
class Inference(PlottableResult):
    """The effects that `infer` established. It prints as a report, and `plot` draws their intervals.

    Attributes
    ----------
    effects : tuple of Effect
        The clearest first. A column in none of them is not established, which does not show that it has no effect.
    kept : tuple of Effect
        The columns with a penalty factor of 0. They are in every model, so they have an interval but no verdict.
    level : float
        Of the effects and of their intervals.
    loss : Loss
    candidates : int
        How many columns were weighed.
    notes : tuple of str
        What was assumed or allowed for, such as unequal variances, and any sign that the level may not hold.

    Examples
    --------
    >>> import lvfan, numpy as np
    >>> X = np.random.default_rng(0).standard_normal((40, 5))
    >>> found = lvfan.infer(X, 2 * X[:, 1] + 0.1 * np.cos(np.arange(40)))
    >>> [effect.columns for effect in found.effects]
    [(1,)]
    """

    effects: tuple[Effect, ...]
    kept: tuple[Effect, ...]
    level: float
    loss: Loss
    candidates: int
    notes: tuple[str, ...] = ()
    _levels: frozenset[int] = field(default=frozenset(), repr=False)  # those whose baseline may be pooled with others
