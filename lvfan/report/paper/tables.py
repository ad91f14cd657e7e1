"""The description of a reproduction of the paper's tables."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

from lvfan.paper import reproduction as paper
from lvfan.paper.agreement import ERRORS, FEWEST, POWER, Cell
from lvfan.paper.printed import REPLICATES
from lvfan.report.paper import figures
from lvfan.report.render.document import Block, Document, Heading, Plot, TableBlock, number

_AGREES = {"agrees": "yes", "differs": "no", "cannot tell": "cannot tell"}
_NOT_COUNTED = (
    "The sensitivities were found by looking for agreement. They show what can explain a difference, and are not "
    "counted as agreement."
)


def _value(cell: Cell) -> str:
    return number(cell.value, 5 if abs(cell.value) > 1000 else 4)


def _cells(table: paper.PaperTable) -> TableBlock:
    """The default protocol, and to its right a column for each sensitivity."""
    beside = [
        {(c.row, c.column): _value(c) + (" *" if c.verdict == "differs" else "") for c in other.cells}
        for other in table.sensitivities
    ]
    rows = [
        (
            c.row,
            c.column,
            number(c.printed),
            _value(c),
            number(c.se, 3 if c.se > 99 else 2),
            _AGREES[c.verdict],
            *(values.get((c.row, c.column), "") for values in beside),
        )
        for c in table.cells
    ]
    headers = ("row", "column", "printed", "ours", "s.e.", "agrees", *(other.label for other in table.sensitivities))
    return TableBlock(headers, rows, "llrrrs" + "l" * len(beside))


def _differing(cells: Sequence[Cell]) -> str:
    tally = Counter(cell.verdict for cell in cells)
    untold = f" ({tally['cannot tell']} more cannot be told)" if tally["cannot tell"] else ""
    return f"{tally['differs']}{untold}"


def _sensitivity(table: paper.PaperTable, other: paper.Sensitivity) -> str:
    places = {(cell.row, cell.column) for cell in other.cells}
    default = [cell for cell in table.cells if (cell.row, cell.column) in places]
    return (
        f"Sensitivity {other.label}: {other.change}. Cells that differ, of {len(places)}, marked *: "
        f"{_differing(other.cells)}, against {_differing(default)} by default."
    )


def _summary(table: paper.PaperTable) -> str:
    if table.replicates < FEWEST:
        return f"this run is too small to tell. It has {table.replicates} replicates, and a verdict needs {FEWEST}."
    tally = Counter(cell.verdict for cell in table.cells)
    sentence = f"of {len(table.cells)} cells, {tally['agrees']} agree and {tally['differs']} differ."
    if tally["cannot tell"]:
        cause = "this run is too small" if table.replicates < REPLICATES else "the values vary too much"
        sentence += f" For {tally['cannot tell']}, {cause} to tell: the test could miss {table.protocol.difference}."
    return sentence


def reproduction(result: paper.Reproduction) -> Document:
    blocks: list[Block] = [
        f"A cell differs if it is more than {ERRORS} standard errors of the difference (s.e.) from the printed value. "
        f"It agrees if it is not, and the test had {100 * POWER:g} % power to detect the difference stated below "
        "its table."
    ]
    details: list[Block] = []
    summary = []
    for table in result.tables:
        label = f"Table {table.name[-1]}"
        protocol = table.protocol
        blocks += [
            Heading(f"{label}: {protocol.title} ({table.replicates} replicates)"),
            _cells(table),
            *(f"{name}: {number(value, 4)}" for name, value in table.facts.items()),
            "",
            f"Difference to detect. {protocol.difference}.",
            f"Settings. {protocol.settings}",
            f"Reading the differences of a full run. {protocol.reading}",
            *(_sensitivity(table, other) for other in table.sensitivities),
        ]
        summary.append(f"{label}: {_summary(table)}")
        details += [
            Plot(partial(figures.boxes, sample, k), f"{label}, σ = {sigma}: {measure} over the replicates.")
            for sigma, sample in table.samples.items()
            for k, measure in enumerate(("PE", "#S"))
        ]
    if any(table.sensitivities for table in result.tables):
        summary.append(_NOT_COUNTED)
    return Document(f"The paper's tables, reproduced with seed {result.seed}", summary, [*blocks, ""], details)
