"""The paper's figures, with the line styles of its captions. Each draws on an empty Matplotlib figure."""

import math
from typing import TYPE_CHECKING

from lvfan.inputs import Array
from lvfan.paper.figures import OptimalCurves, PenaltyCurves
from lvfan.paper.printed import METHODS
from lvfan.report.plots import RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def figure_1(data: PenaltyCurves, figure: "Figure") -> None:
    ax = figure.add_subplot()
    styles = {0: ("-", 2.8), 0.2: ("-.", 1.3), 1: ("--", 1.3), 5: (":", 1.6), math.inf: ("-", 0.7)}
    for a, curve in data.curves.items():
        name = {0: r"$\rho_0$ ($L_0$)", math.inf: r"$\rho_\infty$ ($L_1$)"}.get(a, rf"$\rho_{{{a:g}}}$")
        shown = data.t != 0 if a == 0 else slice(None)  # L0 is not continuous: its value at zero is a separate point
        ax.plot(data.t[shown], curve[shown], color="black", linestyle=styles[a][0], linewidth=styles[a][1], label=name)
    ax.plot(0, 1, "o", markerfacecolor="white", markeredgecolor="black")
    ax.plot(0, 0, "o", color="black", clip_on=False)
    ax.set(xlabel="$t$", ylabel=r"$\rho_a(|t|)$", xlim=(-2, 2), ylim=(0, 2))
    ax.legend(frameon=False, loc="upper center", ncols=2, handlelength=3)


def figure_2(data: OptimalCurves, figure: "Figure") -> None:
    ax = figure.add_subplot()
    for (s, curve), style in zip(data.formula.items(), ("-", "--", "-.", ":"), strict=True):
        ax.plot(*curve, color="black", linestyle=style, linewidth=1.3, label=f"$s = {s}$")
    for k, points in enumerate(data.computed.values()):
        label = None if k else "computed from $X$"
        ax.plot(*points, "o", markersize=4, markerfacecolor="none", markeredgecolor=RED, label=label)
    ax.set(xlabel="$|r|$", ylabel=r"$a_{\mathrm{opt}}(0{+})$", xlim=(0, 1), ylim=(0, 20))
    figure.legend(frameon=False, loc="outside upper center", ncols=5, handlelength=2.5, columnspacing=1.2)


def boxes(sample: Array, measure: int, ax: "Axes") -> None:
    ax.boxplot(
        sample[:, : len(METHODS), measure],
        tick_labels=METHODS,
        medianprops={"color": RED},
        flierprops={"marker": "+", "markersize": 4, "markeredgewidth": 0.6},
    )
    ax.set_ylabel(("PE", "#S")[measure])


def box_plots(samples: dict[float, Array], figure: "Figure") -> None:
    """Figures 3 and 4: PE above and #S below, with a column for each σ."""
    figure.set_size_inches(7.0, 5.6)
    for column, (sigma, sample) in zip(figure.subplots(2, len(samples)).T, samples.items(), strict=True):
        column[0].set_title(rf"$\sigma = {sigma}$")
        for measure, ax in enumerate(column):
            boxes(sample, measure, ax)
