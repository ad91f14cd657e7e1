"""The description of the signals recovered from several right-hand sides, and the table that --out writes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lvfan.inputs import Array, listing
from lvfan.report import display, plots
from lvfan.report.render.document import Block, Document, Heading, Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from lvfan.recovery.recover import Recoveries


def plot(results: "Recoveries", ax: "Axes") -> None:
    """A row for each right-hand side, with a mark at each nonzero."""
    from matplotlib.ticker import MaxNLocator

    coef = results.coef
    columns, sides = np.nonzero(coef)
    many = len(columns) > plots.MANY_MARKS
    marks = ax.scatter(
        columns + 1, sides + 1, c=np.abs(coef[columns, sides]), s=2 if many else 16, vmin=0, rasterized=many
    )
    ax.figure.colorbar(marks, ax=ax, label="|coefficient|")
    ax.set(xlabel="column", ylabel="right-hand side", xlim=(0, len(coef) + 1), ylim=(len(results) + 0.5, 0.5))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))


def recoveries(results: "Recoveries") -> Document:
    blocks: list[Block] = []
    for name, document in zip(results.y_names, map(display.describe, results), strict=True):
        blocks += [Heading(name), *document.blocks, *document.verdict]
    missed = [name for name, result in zip(results.y_names, results, strict=True) if not result.found]
    what = "evidence of a signal" if results[0].method == "shrinkage" else "a sparse fit"
    verdict = f"Found {what} for {len(results) - len(missed)} of {len(results)} right-hand sides"
    return replace(
        document,
        verdict=[f"{verdict}, but not for {listing(missed)}." if missed else f"{verdict}."],
        blocks=blocks,
        details=[Plot(partial(plot, results), "The nonzero coefficients.")],
    )


def content(results: "Recoveries") -> dict[str, object]:
    each = [{"y": name, **display.content(result)} for name, result in zip(results.y_names, results, strict=True)]
    return {"found": results.found, "results": each}


def coefficient_table(
    coef: Array, names: Sequence[str], y_names: Sequence[str]
) -> tuple[tuple[str, ...], list[tuple[str | float, ...]]]:
    """The header and rows for one β, or for one under each of `y_names`. A complex one takes two columns."""
    values = np.ascontiguousarray(coef).reshape(len(names), -1)
    titles = list(y_names) or ["coef"]
    if np.iscomplexobj(values):
        stems = [f"{name}." for name in y_names] or [""]
        values = values.view(float)
        titles = [stem + part for stem in stems for part in ("real", "imag")]
    return ("name", *titles), [(name, *row) for name, row in zip(names, values.tolist(), strict=True)]
