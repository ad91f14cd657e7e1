"""The description of a simulation."""

import math
from functools import partial

import numpy as np

from lvfan.inputs import Array, column_name
from lvfan.report.render.digits import rounded_down
from lvfan.report.render.document import Block, Document, Heading, Plot, TableBlock, count, number
from lvfan.report.simulation import answers, curves, setup
from lvfan.report.simulation.words import AXES, name, percent, rate, setting, share_of_trials, success
from lvfan.simulation.result import LEVEL, Simulation

_MOST_COLUMNS = 4  # that are named as often false, or missed


def _rates(result: Simulation) -> list[Block]:
    noisy = bool(result.sigma.any())
    rows = []
    for k, value in enumerate(result.values):
        ratio = result.signal[k] / result.sigma[k] if result.sigma[k] else math.inf
        ratios = [number(float(f"{ratio:.3g}"))] if noisy else []
        rows.append([number(value), *ratios, *(rate(result, method, k) for method in result.rates)])
    headers = [AXES[result.varied], *(["signal/σ"] if noisy else []), *map(name, result.rates)]
    share = f": share of {count(result.trials, 'trial')} ({percent(LEVEL)} interval)"
    heading = success(result).capitalize() + ("" if result.certain.all() else share)
    return [Heading(heading), TableBlock(headers, rows, "r" * len(headers))]


def _bound(value: float, estimated: bool) -> str:
    value = min(value, 0.999)
    return f"≈ {rounded_down(value, 1)}" if estimated and value > 0 else rounded_down(value, 3)


def _about_bounds(result: Simulation) -> str:
    changes = [word for word, done in (("centred", result.fit_intercept), ("standardised", result.standardize)) if done]
    columns = f"the {' and '.join(changes)} columns that the fit sees" if changes else "X as given"
    unlike = " (`lvfan check` takes X as given)" if changes else ""
    most = result.bounded_trials.max()
    averaged = f". Each problem has its own, so these are only estimates, from the first {most}" if most > 1 else ""
    return (
        "The last two columns are theory: the paper's Theorem 4 and lvfan's sharper bound. Each is a lower bound on "
        "the chance that, at some strength of the penalty, a local minimiser has the true signs; 0 means no guarantee. "
        f"They are for {columns}{unlike}, and the best shape of the penalty that tuning tried{averaged}."
    )


def _errors(result: Simulation) -> list[Block]:
    bounded = any(not np.isnan(bounds).all() for bounds in result.bounds.values())
    rows = []
    for k, value in enumerate(result.values):
        label = number(value)
        for method, rates in result.rates.items():
            if math.isnan(rates[k]):
                continue
            means = [f"{counts[method][k]:.2f}" for counts in (result.false, result.missed)]
            errors = [number(errors[method][k], 2) for errors in (result.errors, result.prediction_errors)]
            estimated = bool(result.bounded_trials[k] > 1)
            bounds = [_bound(found[method][k], estimated) for found in (result.bounds, result.sharp_bounds) if bounded]
            rows.append([label, name(method), *means, *errors, *bounds])
            label = ""
        rows.append(
            ["", "true columns", "", "", number(result.oracle_errors[k], 2), "", *(["", ""] if bounded else [])]
        )
    headers = [AXES[result.varied], "method", "false", "missed", "error in β", "error in Xβ"]
    headers += ["Theorem 4", "sharper"] if bounded else []
    legend = (
        'False and missed columns are means. Errors are medians, relative to the truth; "true columns" is least '
        "squares on those alone."
    )
    table = TableBlock(headers, rows, "rl".ljust(len(headers), "r"))
    return [Heading("What the fits got wrong"), table, legend, *([_about_bounds(result)] if bounded else [])]


def _commonest(result: Simulation, shares: Array) -> str:
    columns = [j for j in np.argsort(-shares, kind="stable")[:_MOST_COLUMNS] if shares[j]]
    return ", ".join(f"{column_name(result.names, j)} {share_of_trials(result, shares[j])}" for j in columns) or "none"


def _columns(result: Simulation) -> list[Block]:
    """Where the trouble starts: at the easiest value at which no method meets the target, or else the hardest."""
    order = result.easiest_first
    best = np.max(list(result.rates.values()), axis=0)
    k = next((k for k in order if best[k] < result.target), order[-1])
    if all(rates[k] == 1 for rates in result.rates.values()):
        return []
    rows = [
        [name(method), *(_commonest(result, found[method][k]) for found in (result.false_shares, result.missed_shares))]
        for method in result.rates
    ]
    heading = Heading(f"The columns most often wrong, with {setting(result, result.values[k])}")
    return [heading, TableBlock(["method", "false", "missed"], rows, "lll")]


def simulation(result: Simulation) -> Document:
    blocks: list[Block] = [answers.lead(result), Heading("What was tried"), *setup.description(result)]
    blocks += [*_rates(result), *setup.notes(result)]
    if not result.certain.all():
        blocks.append(Plot(partial(curves.draw, result), f"Each rate, with its {percent(LEVEL)} interval."))
    if result.sigma.any() or result.tuned:
        blocks += _errors(result)
        blocks += [] if result.beta0 is None else _columns(result)
    if result.sigma.any():
        blocks.append(Plot(partial(curves.errors, result), "The median errors, relative to the truth."))
    if isinstance([block for block in blocks if not isinstance(block, Plot)][-1], str):
        blocks.append("")  # a table ends with an empty line of its own
    n, p = result.shape
    return Document(f"Simulation on X ({n:,} × {p:,})", answers.verdict(result), blocks)
