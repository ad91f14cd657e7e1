"""The effects and their intervals, drawn one above another.

Columns have their own units, so each effect is drawn for one standard deviation of its column.
"""

from typing import TYPE_CHECKING

import numpy as np

from lvfan.inputs import Array
from lvfan.report import plots
from lvfan.report.model.names import or_others, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from lvfan.inference.effects import Effect, Inference
    from lvfan.selection.chosen import Selection

_MOST_ROWS = 80
_ROW = 0.24  # inches
_WIDEST_LOG_RATIO = np.log(1e6)  # beyond this, an interval would crush the others


def _shown(found: "Inference") -> tuple["Effect", ...]:
    return (*found.effects, *found.kept)[:_MOST_ROWS]


def height(found: "Inference") -> float:
    """In inches."""
    return 1.3 + _ROW * max(len(_shown(found)), 1)


def caption(found: "Inference") -> str:
    return (
        f"The effects and their {percent(found.level)} intervals. So that they can be compared, each is drawn for one "
        "standard deviation of its column, where the table has one unit. An arrow goes on beyond the axis."
    )


def _name(effect: "Effect") -> str:
    return plots.label(effect.names[0], 30) + (" (kept)" if effect.probability is None else or_others(effect))


def _limits(values: Array, widest: float) -> tuple[float, float]:
    """They hold 0 and every finite value, and leave room for an arrow on the side of each infinite one."""
    finite = np.append(values[np.isfinite(values)], 0.0).clip(-widest, widest)
    span = np.ptp(finite) or 1.0
    below, above = (0.25 if (values == end).any() else 0.06 for end in (-np.inf, np.inf))
    return float(finite.min() - below * span), float(finite.max() + above * span)


def _ratio_axis(ax: "Axes", decades: float) -> None:
    from matplotlib import ticker

    ax.set_xscale("log")
    if decades < 0.7:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    elif decades < 2.5:
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_locator(ticker.NullLocator())


def draw(found: "Inference", ax: "Axes") -> None:
    effects = _shown(found)
    ratio = found.loss.words.ratio
    values = np.array([np.multiply([each.coef, *each.interval], each.spread or np.nan) for each in effects])
    values = values.reshape(-1, 3)
    left, right = _limits(values, _WIDEST_LOG_RATIO if ratio else np.inf)
    place = np.exp if ratio else np.asarray
    if ratio:
        _ratio_axis(ax, (right - left) / np.log(10))
    ax.axvline(float(place(0.0)), color="black", linestyle="--", linewidth=1)
    for row, (effect, (estimate, low, high)) in enumerate(zip(effects, values, strict=True)):
        colour = "0.45" if effect.probability is None else plots.BLUE
        ax.plot(place(np.clip([low, high], left, right)), [row, row], color=colour, linewidth=1.6)
        if left <= estimate <= right:
            ax.plot(place(estimate), row, "o", color=colour, markerfacecolor="white" if effect.names[1:] else colour)
        for edge, arrow, is_passed in ((left, "<", low < left), (right, ">", high > right)):
            if is_passed:
                ax.plot(place(edge), row, arrow, color=colour, clip_on=False)
    points = 72 * ax.bbox.height / ax.figure.dpi / max(len(effects), 1)  # that each row has
    ax.set_yticks(range(len(effects)), [_name(effect) for effect in effects], fontsize=min(9.0, 0.9 * points))
    ax.tick_params(axis="y", length=0, pad=7)
    ax.grid(axis="y", color="0.92")
    ax.set(xlim=place([left, right]), ylim=(max(len(effects), 1) - 0.4, -0.6))
    ax.set_xlabel(f"{ratio or 'change in y'} for one standard deviation of the column")
    total = len(found.effects) + len(found.kept)
    title = f"Effects, with {percent(found.level)} intervals"
    if not found.effects:
        title = f"No effect is established at the {percent(found.level)} level"
    ax.set_title(title + (f": the first {len(effects)} of {total:,}" if total > len(effects) else ""), fontsize=10)
    if not effects:
        ax.set_xticks([float(place(0.0))])


def above_the_fit(found: "Inference", result: "Selection", figure: "Figure") -> None:
    """The effects, and below them the score and the path."""
    width, below = plots.FIT_SIZE
    figure.set_size_inches(width, height(found) + below)
    grid = figure.add_gridspec(2, height_ratios=[height(found), below])
    draw(found, figure.add_subfigure(grid[0]).add_subplot())
    plots.fit(result, figure.add_subfigure(grid[1]))
