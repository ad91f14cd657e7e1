"""What a reader of the effects should know: what was allowed for, and any sign that the level may not hold."""

from collections.abc import Sequence

import numpy as np

from lvfan.inference.categories import Whole
from lvfan.inference.errors import Errors
from lvfan.inference.regression import Regression
from lvfan.inference.sampler import MOST_SLOTS
from lvfan.inference.search import Posterior
from lvfan.inputs import column_name, listing
from lvfan.tables.encoding import Encoding

_FEW_GROUPS = 15
_WILD = 6.0  # standard deviations, judged by the median


def _groups(regression: Regression) -> list[str]:
    if regression.groups is None:
        return []
    count = int(regression.groups.max()) + 1
    note = f"the effects allow for dependence within the {count:,} groups"
    if count < _FEW_GROUPS:
        note += "; so few can establish little, and it may be better to make the group a category of X instead"
    return [note]


def _order(regression: Regression, errors: Errors) -> list[str]:
    """Rows that are sorted by y have like residuals too, and no harm comes of it."""
    fit = errors.fit
    steps = np.diff(regression.response.reshape(len(fit.eta), -1), axis=0)
    is_sorted = (
        np.minimum((steps > 0).mean(axis=0), (steps < 0).mean(axis=0)) < 0.05 * (steps != 0).mean(axis=0)
    ).any()
    is_sorted |= bool(((steps != 0).sum(axis=0) == 1).any())
    if regression.groups is not None or is_sorted or errors.is_exact or not fit.gradient.any():
        return []
    correlation = fit.gradient[1:] @ fit.gradient[:-1] / (fit.gradient @ fit.gradient)
    if correlation < max(0.15, 3.5 / np.sqrt(len(fit.eta))):
        return []
    return [
        f"neighbouring rows have like residuals (correlation {correlation:.2f}). If rows follow in time or come in "
        "groups, effects can be false far more often than the level says; give the groups, or blocks of time, as "
        "groups= (--groups)"
    ]


def _spread(regression: Regression, errors: Errors) -> list[str]:
    if errors.excess > 3 and errors.dispersion > 1.2:
        return [
            f"y varies {errors.dispersion:,.1f} times as much as the {regression.loss.words.model} allows "
            "(overdispersion); the effects and their intervals allow for that"
        ]
    if errors.misweighted:
        return [
            "the heavier rows are less precise than their weights say, as with a survey's weights; the effects and "
            "their intervals allow for that"
        ]
    if not regression.loss.quadratic or errors.is_exact:
        return []
    sizes = np.sqrt(errors.fit.gradient**2 / errors.fit.curvature / regression.repeats)
    wild = sizes > _WILD * np.median(sizes) / 0.6745
    if np.sum(sizes[wild] ** 2) < 0.25 * np.sum(sizes**2) or errors.freedom < 20:
        return []
    return [
        f"{np.count_nonzero(wild):,} of the residuals {'is' if wild.sum() == 1 else 'are'} far larger than the rest, "
        'which can hide effects; if that is noise, family="huber" (--family huber) may find more'
    ]


def _unplaced(posterior: Posterior | None, established: int) -> list[str]:
    if posterior is None:
        return []
    sizes = posterior.draws.sizes
    if np.median(sizes) >= MOST_SLOTS - 1:
        return ["there are more weak effects than could be weighed at once, so the level is less sure"]
    if len(posterior.settled) + np.quantile(sizes, 0.005) < established + 1:
        return []
    return [
        f"the data point to at least one {'further ' if established else ''}effect that is too weak, or has too many "
        "stand-ins, to be pinned to columns"
    ]


def whole_notes(whole: Sequence[Whole], encoding: Encoding | None) -> list[str]:
    sources = encoding.sources if encoding else ()
    told = []
    for levels, rivals, _ in whole:
        name = sources[levels[0]]
        others = list(dict.fromkeys(sources[j] for j in rivals.tolist()))
        subject = f"one of the like categories {listing([name, *others])}" if others else name
        told.append(f"{subject} matters as a whole, and each level of {name} is compared with its baseline alone")
    return told


def notes(
    regression: Regression,
    errors: Errors,
    posterior: Posterior | None,
    firsts: Sequence[int],
    struck: Sequence[int],
    names: Sequence[str] | None,
) -> list[str]:
    """`firsts` has the first column of each set that was established, and `struck` those that the checks struck out."""

    def listed(columns: Sequence[int]) -> str:
        return listing([column_name(names, j) for j in columns], 6)

    told = _groups(regression) + _order(regression, errors) + _spread(regression, errors)
    lone = [j for j in struck if errors.on_one_row[errors.fit.place(j)]]
    if lone:
        unit = "a single row" if regression.groups is None else "one or two groups"
        told.append(f"not established, as the evidence comes from {unit}: {listed(lone)}")
    inflated = [j for j in (*firsts, *struck) if j not in lone and errors.inflation[errors.fit.place(j)] > 1.2]
    if inflated and not (regression.is_survey or errors.misweighted):
        lost = [j for j in inflated if j in struck]
        told.append(
            f"the errors are larger in the rows that bear on {listed(inflated)} (unequal variances or outliers), so "
            f"more evidence was asked of {'them' if len(inflated) > 1 else 'it'}"
            + (f", which leaves out {listed(lost)}" if lost else "")
        )
    if firsts and (unsure := [j for j in errors.fit.columns.tolist() if j not in firsts]):
        told.append(f"the estimates also hold fixed {listed(unsure)}, which may be real too")
    return told + _unplaced(posterior, len(firsts) + len(struck))
