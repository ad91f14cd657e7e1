"""The plots of a simulation."""

from typing import TYPE_CHECKING

import numpy as np

from lvfan.inputs import Array
from lvfan.report.plots import BLUE, GREEN, RED, label
from lvfan.report.render.document import number
from lvfan.report.simulation.words import AXES, name, percent, success
from lvfan.simulation.result import Simulation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = (BLUE, RED, GREEN, "#cc79a7", "#e69f00", "#56b4e9", "black")
_MARKERS = "os^Dv<>"
_WIDE = 20  # the ratio of the largest σ to the least, from which the axis is logarithmic


def _style(k: int) -> dict[str, str]:
    return {"color": _COLOURS[k % len(_COLOURS)], "marker": _MARKERS[k % len(_MARKERS)]}


def _places(result: Simulation, k: int) -> Array:
    """Where method k is drawn, in rising order. With one value, the methods stand side by side."""
    return np.sort(result.values) if len(result.values) > 1 else np.array([k])


def _label_axis(result: Simulation, ax: "Axes") -> None:
    values = result.values
    if len(values) == 1:
        ax.set_xticks(range(len(result.rates)), [label(name(method)) for method in result.rates])
        ax.set(xlabel=f"{AXES[result.varied]} = {number(values[0])}", xlim=(-0.5, len(result.rates) - 0.5))
        return
    if result.varied == "sigma" and 0 < _WIDE * values.min() <= values.max():
        ax.set_xscale("log")
    elif result.varied != "sigma":
        ax.locator_params(axis="x", integer=True)
    ax.set_xlabel(AXES[result.varied])


def draw(result: Simulation, ax: "Axes") -> None:
    """Each method's rate, with its interval."""
    order = np.argsort(result.values)
    for k, (method, ends) in enumerate(result.intervals.items()):
        rates = 100 * result.rates[method][order]
        reach = np.abs(100 * ends[order].T - rates)
        style = _style(k)
        # Without noise a method solves another problem, so no line leads on from there.
        gap = np.flatnonzero(np.diff(result.sigma[order] > 0)) + 1
        ax.errorbar(
            np.insert(_places(result, k).astype(float), gap, np.nan),
            np.insert(rates, gap, np.nan),
            np.insert(reach, gap, np.nan, axis=1),
            color=style["color"],
            marker=style["marker"],
            markersize=4,
            elinewidth=0.8,
            capsize=2,
            label=label(name(method)) if len(order) > 1 else None,
        )
    ax.axhline(100 * result.target, color="grey", linestyle="--", linewidth=1, label=f"target {percent(result.target)}")
    ax.set(ylabel=f"{success(result)}, % of {result.trials} trials", ylim=(-3, 103))
    _label_axis(result, ax)
    ax.legend()


def errors(result: Simulation, ax: "Axes") -> None:
    """The errors in β and in Xβ, which still tell the methods apart where every rate is 0."""
    order = np.argsort(result.values)
    for k, method in enumerate(result.rates):
        style = _style(k)
        for found, line, face in ((result.errors, "-", style["color"]), (result.prediction_errors, ":", "white")):
            values = np.where(result.sigma > 0, found[method], np.nan)[order]
            ax.plot(_places(result, k), values, style["marker"] + line, color=style["color"], markersize=4, mfc=face)
    ax.plot([], [], "o-", color="grey", markersize=4, label="in β")
    ax.plot([], [], "o:", color="grey", markersize=4, mfc="white", label="in Xβ")
    ax.set(ylabel="median relative error", yscale="log")
    _label_axis(result, ax)
    ax.legend()


def picture(result: Simulation, figure: "Figure") -> None:
    """The rates, and with noise the errors beneath them."""
    if not result.sigma.any():
        return draw(result, figure.add_subplot())
    figure.set_figheight(1.6 * figure.get_figheight())
    above = figure.add_subplot(2, 1, 1)
    draw(result, above)
    errors(result, figure.add_subplot(2, 1, 2, sharex=above))
