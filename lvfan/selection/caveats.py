"""What a reader should know before trusting the coefficients of a fit."""

from typing import NamedTuple

import numpy as np

from lvfan import inputs
from lvfan.engine.likelihood.separation import ADVICE, Runaway, is_bounded, listed
from lvfan.inputs import Array, listing
from lvfan.losses import Loss
from lvfan.penalties import Penalty
from lvfan.selection.design import row_weights
from lvfan.tables.prepare import Data

INTERCEPT = -1  # among the positions of columns


class Unbounded(NamedTuple):
    """Coefficients to which the likelihood gives no finite estimate."""

    stand_ins: tuple[int, ...] = ()  # those of them whose size means nothing, as no penalty sets it either
    notes: tuple[str, ...] = ()
    complete: bool = False  # see `Runaway`


def _baselines(data: Data, columns: Array) -> str:
    """A sentence on the categories of which every indicator runs off, as they do when the fault is the baseline's."""
    if data.encoding is None:
        return ""
    sources = [data.encoding.sources[j] for j in columns.tolist()]
    levels = data.encoding.levels
    whole = [f"{name}={found[0]}" for name, found in levels.items() if sources.count(name) == len(found) - 1 > 1]
    return f". Look at the baseline {listing(whole)}: with another, the other levels could be compared" if whole else ""


def unbounded(data: Data, loss: Loss, runaway: Runaway, penalty: Penalty, pulls: Array, last: bool) -> Unbounded:
    """`pulls` says of each of the runaway's columns whether it bears a penalty. The path ends at the `last` fit.

    A bounded penalty lets a coefficient run so far that its size tells of λ alone. If all rows are fitted perfectly,
    though, the path goes on only while the penalty still has a hold.
    """
    if is_bounded(penalty) and (last or not runaway.complete):
        pulls = np.zeros(len(pulls), bool)
    loose = runaway.columns[~pulls].tolist()
    named = np.array(loose) if loose and not runaway.complete else runaway.columns
    several = len(named) > 1
    cause = loss.words.separation if runaway.complete else loss.words.singles_out
    note = f"{listed(named, data.names)} can {cause}, so "
    note += "their coefficients have" if several else "its coefficient has"
    if not loose:
        return Unbounded(
            (), (f"{note} no finite estimate without the penalty, which alone sets the size",), runaway.complete
        )
    note += f" no finite estimate. Predictions use {'finite stand-ins' if several else 'a finite stand-in'}, "
    if runaway.complete:
        note += "and rank the rows but are overconfident. Leave out any column that was worked out from y. "
        note += ADVICE
    else:
        note += "and the other coefficients rest on the other rows" + _baselines(data, named)
    stand_ins = (*loose, INTERCEPT) if runaway.intercept and not pulls.any() else tuple(loose)
    return Unbounded(stand_ins, (note,), runaway.complete)


def few_rows_notes(data: Data, loss: Loss, support: Array) -> list[str]:
    """Names the columns that are zero in all but one or two rows, if the loss asks for that."""
    danger = loss.words.few_rows
    if not danger:
        return []
    columns = data.take(np.flatnonzero(row_weights(data)), support).X
    names = [inputs.column_name(data.names, j) for j in support[(columns != 0).sum(axis=0) <= 2]]
    return [f"at most two rows have a value other than 0 in {listing(names)}; {danger}"] if names else []


def dispersion_notes(data: Data, loss: Loss, eta: Array, size: int, n: float) -> list[str]:
    """For a model of `size` columns that a criterion chose, counting `n` rows: whether y varies more than it allows.

    It must do so by half, and by four standard errors of Pearson's statistic under Poisson's law. Rows that expect next
    to nothing are left out, since one count there would swamp the statistic.
    """
    variances = loss.variance(eta)
    if variances is None:
        return []
    weights = row_weights(data)
    expected = np.minimum(weights, 1) * variances
    rows = expected > 0.1
    repeats = n / np.count_nonzero(weights)  # above 1 if the weights count rows
    freedom = repeats * rows.sum() - size - 1
    if freedom < 1:
        return []
    ratio = weights[rows] @ ((data.y - loss.mean(eta))[rows] ** 2 / variances[rows]) / freedom
    if ratio < max(1.5, 1 + 4 * np.sqrt(repeats * np.sum(2 + 1 / expected[rows])) / freedom):
        return []
    return [
        f"around the fit, y varies {ratio:,.1f} times as much as the {loss.words.model} allows (overdispersion), so "
        "BIC and EBIC can keep columns that only fit noise; tune by cross-validation instead"
    ]


def grid_notes(lambdas: Array, index: int, given: bool, size: int, usable: int) -> list[str]:
    """If the choice is at an end of the grid, beyond which a better one may lie. Of the `usable` columns that bear a
    penalty, the model has `size`."""
    if lambdas[0] == lambdas[-1]:
        return []
    if index == 0 and given and size:
        return ["the chosen λ is the largest of those given, so a larger one may do better"]
    if index < len(lambdas) - 1 or lambdas[-1] == 0:
        return []
    if size >= usable:
        return ["the chosen λ is the smallest of the grid, and leaves no column out"]
    remedy = "give smaller ones" if given else "a smaller lambda_min_ratio (--lambda-min-ratio) goes deeper"
    return [f"the chosen λ is the smallest of the grid, so a smaller one may do better; {remedy}"]
