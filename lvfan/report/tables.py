"""The description of a reproduction of the paper's tables."""

from functools import partial

from lvfan.paper.printed import REPLICATES
from lvfan.paper.reproduction import Reproduction
from lvfan.report import paper_figures
from lvfan.report.document import Block, Document, Heading, Plot, Table, number


def reproduction(result: Reproduction) -> Document:
    blocks: list[Block] = []
    details: list[Block] = []
    summary = []
    for table in result.tables:
        label, protocol = f"Table {table.name[-1]}", table.protocol
        rows = [
            (
                c.row,
                c.column,
                number(c.printed),
                number(c.value, 5 if abs(c.value) > 1000 else 4),
                number(c.se, 3 if c.se > 99 else 2),
                "yes" if c.agrees else "no",
            )
            for c in table.cells
        ]
        blocks += [
            Heading(f"{label}: {protocol.title} ({table.replicates} replicates)"),
            Table(("row", "column", "printed", "ours", "s.e. of difference", "agrees"), rows, "llrrrs"),
            *(f"{name}: {number(value, 4)}" for name, value in table.facts.items()),
            "",
            f"Settings. {protocol.settings}",
            f"Reading the differences. {protocol.reading}",
        ]
        agreeing = sum(cell.agrees for cell in table.cells)
        summary.append(
            f"{label}: {agreeing} of {len(table.cells)} cells agree within 3 standard errors of the difference."
        )
        details += [
            Plot(partial(paper_figures.boxes, sample, k), f"{label}, σ = {sigma}: {measure} over the replicates.")
            for sigma, sample in table.samples.items()
            for k, measure in enumerate(("PE", "#S"))
        ]
    if any(table.replicates < REPLICATES for table in result.tables):
        summary.append(
            f"With fewer replicates than the paper's {REPLICATES}, the errors are wide and agreement says less."
        )
    return Document(f"The paper's tables, reproduced with seed {result.seed}", summary, [*blocks, ""], details)
