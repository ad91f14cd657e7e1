"""Plots of results. Each draws on the Matplotlib axes that it is given."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from lvfan.inputs import Array
from lvfan.report.document import printable

if TYPE_CHECKING:
    from lvfan.conditions import OptimalA, Verdict
    from lvfan.conditions.geometry import Geometry

BLUE, RED, GREEN = "#0072b2", "#d55e00", "#009e73"  # told apart with any colour vision


def label(name: str) -> str:
    """A column's name as plain text: Matplotlib would typeset what stands between two dollar signs."""
    return printable(name if len(name) <= 24 else name[:23] + "…").replace("$", r"\$")


def column_values(verdict: "Verdict", geometry: "Geometry", ax: Any) -> None:
    assert verdict.witness.values is not None
    values, few = verdict.witness.values[geometry.outside], len(geometry.outside) <= 25
    places = np.arange(len(values)) if few else geometry.outside + 1
    ax.scatter(
        places, values, s=40 if few else 9, c=np.where(values < verdict.bound, BLUE, RED), linewidths=0, rasterized=True
    )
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


def admissibility(grid: Array, values: Array, optimal: "OptimalA", a: float | None, ax: Any) -> None:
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
