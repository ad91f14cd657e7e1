"""What a simulation did, in words: its signals, its noise, its methods, and whatever departs from their defaults."""

import numpy as np

from lvfan.inputs import default_names, listing
from lvfan.report.render.document import count, joined, noted, number
from lvfan.report.simulation.words import name, percent
from lvfan.simulation.result import Simulation
from lvfan.simulation.schedule import HOPELESS
from lvfan.simulation.signals import SMALLEST

_SIZES = {"normal": "|N(0, 1)|", "equal": "1", "decaying": f"1 down to {SMALLEST}"}
_TUNINGS = {"cv": "five-fold cross-validation", "bic": "BIC", "ebic": "EBIC"}
_UNEVEN = 3  # the ratio of column lengths from which it is worth a note


def measure(result: Simulation) -> str:
    return "standard deviation" if result.centred else "root mean square"


def _signals(result: Simulation) -> str:
    if result.beta0 is not None:
        sizes = np.abs(result.beta0[result.beta0 != 0])
        span = " to ".join(dict.fromkeys(number(size, 3) for size in (sizes.min(), sizes.max())))
        return f"β₀ is yours: {count(len(sizes), 'nonzero')} of size {span}."
    nonzeros = "its nonzeros" if len(set(result.sparsity)) > 1 else count(result.sparsity[0], "nonzero")
    signs = "phases" if result.is_complex and result.signs == "random" else "signs"
    if isinstance(result.sizes, str):
        size = f"{_SIZES[result.sizes]} over the column's {measure(result)}"
    else:
        size = listing([number(value) for value in result.sizes[: result.sparsity.max()]])
    return f"Each trial draws a β₀ with {nonzeros} on random columns, of size {size}, with {result.signs} {signs}."


def _problems(result: Simulation) -> str:
    sentences = [_signals(result)]
    if result.names and result.names != default_names(result.shape[1]):  # a response may have been left among them
        ends = result.names if len(result.names) <= 6 else [*result.names[:3], "…", *result.names[-2:]]
        sentences.insert(0, f"The columns of X are {', '.join(ends)}.")
    if result.random_design:
        sentences.append("Each trial draws its own X.")
    if (result.rows < result.shape[0]).any():
        kept = "the stated number" if result.varied == "rows" else result.rows[0]
        sentences.append(f"Each trial keeps {kept} of the {result.shape[0]} rows, at random.")
    if not result.sigma.any():
        return " ".join([*sentences, "There is no noise."])
    level = "" if result.varied == "sigma" else f", with σ = {number(result.sigma[0])}"
    sentences.append(f'The noise is Gaussian{level}; "signal/σ" is the median {measure(result)} of Xβ₀ over σ.')
    return " ".join(sentences)


def _methods(result: Simulation) -> str:
    sentences = []
    if "l1" in result.rates and not result.sigma.all():
        sentences.append("L1 is basis pursuit" + (" at σ = 0, and otherwise the lasso." if result.sigma.any() else "."))
    elif "l1" in result.rates:
        sentences.append("L1 is the lasso.")
    if result.tuned:
        rule = " with the one-standard-error rule" if result.rule == "1se" else ""
        sentences.append(
            f"Each penalty is tuned by {_TUNINGS[result.tuning]}{rule}, {'with' if result.fit_intercept else 'without'}"
            f" an intercept and on {'standardised columns' if result.standardize else 'the columns as given'}."
        )
    if "recover" in result.rates and result.sigma.any():
        sentences.append("recover is told that there is noise, but not how much, and has no intercept.")
    solvers = [method for method in result.rates if method not in result.tuned or method == "l1"]
    signs = "every sign right, with no column false or missed"
    if result.sigma.all() or not solvers:
        sentences.append(f"A success has {signs}.")
    elif result.tuned or result.sigma.any():
        sentences.append(f"A success is β₀ to six digits from a solver of y = Xβ, and from any other fit has {signs}.")
    else:
        sentences.append("A success is β₀ itself, to six digits.")
    return " ".join(sentences)


def description(result: Simulation) -> list[str]:
    return [_problems(result), _methods(result)]


def _of_the_design(result: Simulation) -> list[str]:
    n, p = result.shape
    usable = p - result.idle_columns
    found = []
    if result.idle_columns:
        kind = "constant" if result.centred else "zero"
        avoided = ", which the signals avoid" if result.beta0 is None else ""
        found.append(f"X has {count(result.idle_columns, f'{kind} column')}{avoided}")
    if result.twin_columns:
        found.append(f"{result.twin_columns} columns are multiples of another, so y cannot tell which is the true one")
    if result.rank < min(n, usable):
        found.append(f"X has rank {result.rank}, so its {n} rows hold only that many independent equations")
    if result.rank >= usable and not result.sigma.any() and (result.rows == n).all():
        found.append("the nonzero columns of X are independent, so without noise every signal can be recovered")
    elif result.length_ratio > _UNEVEN and not result.sigma.all() and {"l1", "sirs"} & {*result.rates}:
        found.append(
            f"the columns differ in length by a factor of up to {number(result.length_ratio, 3)}. L1 and SIRS favour "
            "long columns, and may do better if you scale them alike"
        )
    return found


def notes(result: Simulation) -> list[str]:
    found = _of_the_design(result)
    if "recover" in result.rates and not result.sigma.any() and result.rank < result.shape[1] - result.idle_columns:
        beyond = result.sparsity > np.minimum(result.rank, result.rows) / 2
        if (result.rates["recover"][beyond] > 0).any():
            found.append("with more nonzeros than half the rank, recover may return β₀ but cannot tell that it has")
    unusual = [f"{name(method)} at {number(effort)}" for method, effort in result.efforts.items() if effort != 1]
    if unusual:
        lower = (
            ". At 1 a rate can be higher, but each failure takes seconds" if min(result.efforts.values()) < 1 else ""
        )
        found.append(f"in place of the default --effort 1, this ran {joined(unusual)}{lower}")
    if result.surveyed and any(np.isnan(rates).any() for rates in result.rates.values()):
        found.append(f"a method was dropped (–) once its rate was {percent(HOPELESS)} or less")
    for method, counts in result.unconverged.items():
        if total := int(np.nansum(counts)):
            found.append(f"{name(method)} broke down or did not converge in {count(total, 'trial')}")
    return noted(found)
