"""Plots of results. Each draws on the Matplotlib axes that it is given."""

import math
from typing import TYPE_CHECKING

import numpy as np

from lvfan.inputs import Array, column_name
from lvfan.report.render.document import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

    from lvfan.conditions import OptimalA, Verdict
    from lvfan.conditions.geometry import Geometry
    from lvfan.recovery.result import Recovery
    from lvfan.selection.chosen import Selection
    from lvfan.selection.path import Path

BLUE, RED, GREEN = "#0072b2", "#d55e00", "#009e73"  # told apart with any colour vision
MANY_MARKS = 500  # more nonzeros than this are drawn as a cloud of dots, in pixels
FIT_SIZE = (7.0, 6.4)  # inches


def label(name: str, most: int = 24) -> str:
    """A column's name as plain text: Matplotlib would typeset what stands between two dollar signs."""
    return printable(name if len(name) <= most else name[: most - 1] + "…").replace("$", r"\$")


def column_values(verdict: "Verdict", geometry: "Geometry", ax: "Axes") -> None:
    assert verdict.witness.values is not None
    values = verdict.witness.values[geometry.outside]
    few = len(geometry.outside) <= 25
    places = np.arange(len(values)) if few else geometry.outside + 1
    colours = np.where(values < verdict.bound, BLUE, RED)
    ax.scatter(places, values, s=40 if few else 9, c=colours, linewidths=0, clip_on=False)
    ax.axhline(verdict.bound, color="black", linestyle="--", linewidth=1, label=f"bound {verdict.bound:.4g}")
    if few:
        ax.set_xticks(places, [label(geometry.name(j)) for j in geometry.outside], rotation=45, ha="right")
    else:
        for k in np.argsort(-values)[:3]:
            ax.annotate(
                label(geometry.name(geometry.outside[k])),
                (places[k], values[k]),
                (3, 3),
                textcoords="offset points",
                fontsize=8,
            )
    ax.set(
        xlabel="column", ylabel=f"left side of ({verdict.condition})", ylim=(0, 1.2 * max(verdict.bound, verdict.value))
    )
    ax.legend(frameon=False, loc="upper right")


def admissibility(grid: Array, values: Array, optimal: "OptimalA", a: float | None, ax: "Axes") -> None:
    ax.semilogx(grid, values, color=BLUE)
    ax.axhline(1, color="black", linestyle="--", linewidth=1)
    for k, (low, high) in enumerate(optimal.intervals):
        ax.axvspan(
            *np.clip([low, high], grid[0], grid[-1]),
            color=GREEN,
            alpha=0.18,
            linewidth=0,
            label=None if k else "(26) holds",
        )
    if a is not None and math.isfinite(a) and grid[0] <= a <= grid[-1]:
        ax.axvline(a, color=RED, linewidth=1, label=f"a = {a:g}")
    ax.set(
        xlabel="a",
        ylabel="left side of (26) over 1 + 1/a",
        xlim=(grid[0], grid[-1]),
        ylim=(0, 1.15 * max(1, values.max())),
    )
    ax.legend(frameon=False)


def _lambda_axis(ax: "Axes", lambdas: Array) -> None:
    if (lambdas > 0).any():
        ax.set_xscale("log", nonpositive="mask")
        ax.tick_params(axis="x", which="minor", labelsize=6, labelrotation=45)  # shown on a short grid, and crowded
    ax.set_xlabel("λ")
    ax.xaxis.set_inverted(True)


def path(result: "Path", ax: "Axes", chosen: int | None = None) -> None:
    """Of the columns in the chosen (or last) model, the first ten to enter are coloured and named."""
    used = np.flatnonzero(result.coef.any(axis=0))
    entry = np.argmax(result.coef[:, used] != 0, axis=0)
    order = used[np.lexsort((entry, result.coef[-1 if chosen is None else chosen, used] == 0))]
    if len(order) > 10:
        ax.plot(result.lambdas, result.coef[:, order[10:]], color="0.75", linewidth=0.6)
    marker = "." if len(result.lambdas) < 5 else None
    lines = [ax.plot(result.lambdas, result.coef[:, j], linewidth=1.4, marker=marker)[0] for j in order[:10]]
    if lines:
        names = [label(column_name(result.names, j)) for j in order[:10]]
        ax.legend(lines, names, frameon=False, fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
    if chosen is not None:
        ax.axvline(result.lambdas[chosen], color="black", linestyle="--", linewidth=1)
    _lambda_axis(ax, result.lambdas)
    ratio = result.loss.words.ratio
    ax.set_ylabel(f"coefficient (log {ratio})" if ratio else "coefficient")


def _leave_out_wild_deviances(result: "Selection", ax: "Axes") -> None:
    """An overfitted model's deviance can be so large that the minimum would look flat beside it."""
    assert result.standard_errors is not None
    row = result.penalties.index(result.penalty)
    least = result.scores.min()
    error = result.standard_errors[row, result.index]
    firsts = result.scores[:, 0]
    height = firsts[np.isfinite(firsts)].max(initial=least) - least + error
    if height > 0 and least + 3 * height < ax.get_ylim()[1]:
        ax.set_ylim(least - error - height / 10, least + 3 * height)


def selection(result: "Selection", ax: "Axes") -> None:
    for k, penalty in enumerate(result.penalties):
        lambdas = result.lambdas[k]
        scores = result.scores[k]
        best = penalty == result.penalty
        name = f"a = {penalty.a:.3g}" if len(result.penalties) > 1 and hasattr(penalty, "a") else label(repr(penalty))
        scores = np.where(np.isfinite(scores), scores, np.nan)
        marker = "." if np.isfinite(scores).sum() < 5 else None
        (line,) = ax.plot(lambdas, scores, linewidth=2 if best else 0.9, marker=marker, label=name)
        if best and result.standard_errors is not None:
            errors = result.standard_errors[k]
            ax.fill_between(lambdas, scores - errors, scores + errors, color=line.get_color(), alpha=0.15, linewidth=0)
    ax.plot(result.lam, result.score, "o", color="black")
    if not result.path.loss.quadratic and result.standard_errors is not None:
        _leave_out_wild_deviances(result, ax)
    _lambda_axis(ax, result.lambdas)
    ax.set_ylabel(f"cross-validated {result.path.loss.words.score}" if result.method == "cv" else result.method.upper())
    ax.legend(frameon=False, fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))


def fit(result: "Selection", figure: "FigureBase") -> None:
    above, below = figure.subplots(2, sharex=True)
    selection(result, above)
    path(result.path, below, result.index)


def recovery(result: "Recovery", ax: "Axes") -> None:
    ax.axhline(0, color="black", linewidth=0.6)
    columns = result.support + 1
    values = result.coef[result.support]
    many = len(columns) > MANY_MARKS
    size = 0.7 if many else 3
    if not many:
        ax.vlines(columns, 0, values.real, color=BLUE, linewidth=1)
    ax.plot(columns, values.real, "o", color=BLUE, markersize=size, rasterized=many, label="real part")
    if values.dtype.kind == "c":
        if not many:
            ax.vlines(columns, 0, values.imag, color=RED, linewidth=1, linestyles="dotted")
        ax.plot(columns, values.imag, "s", color=RED, markersize=size, rasterized=many, label="imaginary part")
        ax.legend()
    ax.set(xlabel="column", ylabel="coefficient", xlim=(0, len(result.coef) + 1))
