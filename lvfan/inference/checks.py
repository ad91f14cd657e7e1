"""A second hearing for each set, by the loss itself and with variances that the residuals bear out.

The sampler sees a likelihood only as a parabola, and takes all errors for alike. Here the other effects stay as they
are, and the set is weighed against no column and against the columns like it. That can widen a set, or strike it out.
"""

import numpy as np

from lvfan.inference import prior
from lvfan.inference.errors import Errors
from lvfan.inference.quadratic import BEYOND_DOUBT
from lvfan.inference.regression import Regression
from lvfan.inference.search import Posterior
from lvfan.inference.sets import ALIKE, LARGEST, Found
from lvfan.inputs import Array

_RELATED = 0.3  # the least correlation of a rival
_NEGLIGIBLE = 8.0  # in the logarithm of a rival's odds against the best
_PATIENCE = 2  # negligible rivals in a row, after which the rest are taken to be so too


def _evidence(regression: Regression, errors: Errors, first: int, columns: Array) -> Array:
    """The log Bayes factor of each of the `columns` in place of the `first`; −∞ where it is negligible."""
    fit = errors.fit
    place = fit.place(first)
    without = regression.fit(fit.columns[fit.columns != first], fit)
    falls = without.score_falls(regression.candidates.matrix(columns))
    if regression.loss.quadratic:
        return prior.log_bayes_factor(errors.as_normal(falls, place))
    logs = np.full(len(columns), -np.inf)
    logs[0] = prior.log_bayes_factor(errors.as_normal(np.array(without.deviance - fit.deviance), place))
    wasted = 0
    for k in 1 + np.argsort(-falls[1:], kind="stable"):
        swapped = fit._replace(columns=np.where(fit.columns == first, columns[k], fit.columns))
        fall = without.deviance - regression.fit(swapped.columns, swapped).deviance
        logs[k] = prior.log_bayes_factor(errors.as_normal(np.array(fall), place))
        wasted = wasted + 1 if logs[k] < logs.max() - _NEGLIGIBLE else 0
        if wasted == _PATIENCE:
            break
    return logs


def confirmed(
    regression: Regression, errors: Errors, posterior: Posterior, found: Found, taken: Array, level: float
) -> Found | None:
    """`errors` are those of the fit on the likely columns, and `taken` are the columns of all the sets."""
    fit, problem = errors.fit, posterior.problem
    first = int(found.columns[0])
    place = fit.place(first)
    if errors.on_one_row[place]:
        return None
    is_plain = errors.inflation[place] == 1 and regression.groups is None
    if is_plain and regression.loss.quadratic and first not in posterior.settled:
        return found
    likeness = np.abs(problem.gram[problem.places(found.columns[:1])[0]]) * ~np.isin(problem.pool, taken)
    weaker_rivals = np.append(problem.pool[likeness >= ALIKE], found.columns[1:])
    others = fit.columns[~np.isin(fit.columns, weaker_rivals)]
    likeness[problem.places(others)] = 0.0
    order = np.argsort(-likeness, kind="stable")[:LARGEST]
    rivals = problem.pool[order[likeness[order] > _RELATED]]
    square = fit.coef[place] ** 2 / errors.inverse[place, place] / errors.dispersion
    if is_plain and square * (1 - likeness.max() ** 2) > BEYOND_DOUBT and len(found.columns) == 1:
        return found
    if len(others) < len(fit.columns):
        errors = Errors(regression, regression.fit(others, fit))
    columns = np.append(found.columns, rivals)
    logs = _evidence(regression, errors, first, columns)
    logs += np.log(prior.odds_of_another(len(others) - 1, problem.candidates))
    shares = np.exp(logs - np.logaddexp.reduce(np.append(logs, 0.0)))
    size = len(found.columns)
    order = np.append(np.arange(size), size + np.argsort(-shares[size:], kind="stable"))[:LARGEST]
    reached = np.cumsum(shares[order])
    if reached[-1] < level:
        return None
    needed = max(int(np.searchsorted(reached, level)) + 1, size)
    probability = min(found.probability, float(reached[needed - 1]))
    if needed == size:
        return found._replace(shares=found.shares * probability / found.probability, probability=probability)
    order = order[np.argsort(-shares[order[:needed]], kind="stable")]
    return Found(columns[order], shares[order] * probability / reached[needed - 1], probability)
