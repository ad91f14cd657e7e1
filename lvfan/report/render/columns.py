"""A table as terminal text.

Rich lays out each cell on its own, which is slow. But the widths that it
chooses depend only on each column's widest cell. So in a long table it is shown just those cells, and any rows that
must be wrapped or cut. The other rows are padded here, to the same text.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, JustifyMethod
from rich.segment import Segment
from rich.style import Style
from rich.table import Table as RichTable
from rich.text import Text

from lvfan.report.render.document import TableBlock, printable, tone

_STYLES = {"good": "green", "bad": "red", "unsure": "yellow", "": ""}
_LONG = 50  # rows


def status(text: str) -> Text:
    return Text(text, style=_STYLES[tone(text)])


def _by_rich(block: TableBlock, rows: Iterable[Sequence[str]], frame: box.Box = box.SIMPLE_HEAD) -> RichTable:
    table = RichTable(box=frame, pad_edge=False, collapse_padding=True)
    for header, kind in zip(block.headers, block.align, strict=True):
        justify: JustifyMethod = "right" if kind == "r" else "left"
        table.add_column(Text(printable(header)), justify=justify, overflow="fold", no_wrap=kind != "l")
    for row in rows:
        cells = zip(row, block.align, strict=True)
        table.add_row(*(status(cell) if kind == "s" else Text(cell) for cell, kind in cells))
    return table


def _width(cell: str) -> int:
    return len(cell) if cell.isascii() else cell_len(cell)


def _rooms(top: str) -> list[int]:
    """The room for text in each column, from a top border such as +----+---+. All but the last include a space."""
    spans = [len(dashes) for dashes in top.split("+")[1:-1]]
    return [span - 1 for span in spans[:-1]] + spans[-1:]


def _padded(cells: Sequence[str], kind: str, room: int) -> list[str]:
    """Each cell at the width of its column; empty for one that is too wide, or that has spaces for Rich to trim."""
    pad = str.rjust if kind == "r" else str.ljust
    return [
        pad(cell, len(cell) + spare) if (spare := room - _width(cell)) >= 0 and cell == cell.rstrip() else ""
        for cell in cells
    ]


def _segments(rows: Sequence[Sequence[str]], align: str) -> Iterator[Segment]:
    """Padded rows, with the margins and gaps of Rich's."""
    if "s" not in align:
        yield from (Segment(f" {'  '.join(row)} \n") for row in rows)
        return
    for row in rows:
        for cell, kind in zip(row, align, strict=True):
            colour = _STYLES[tone(cell)] if kind == "s" else ""
            yield from (Segment(" "), Segment(cell, Style.parse(colour) if colour else None), Segment(" "))
        yield Segment.line()


@dataclass(frozen=True)
class TerminalTable:
    block: TableBlock

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Segment]:
        block = self.block

        def lines(rows: Iterable[Sequence[str]], frame: box.Box = box.SIMPLE_HEAD) -> list[list[Segment]]:
            return console.render_lines(_by_rich(block, rows, frame), options, pad=False, new_lines=True)

        columns = [list(map(printable, column)) for column in zip(*block.rows, strict=True)]
        rows = list(zip(*columns, strict=True))
        widest = [max(column, key=_width) for column in columns]
        rooms = _rooms(lines([widest], box.ASCII2)[0][0].text) if len(rows) >= _LONG else []
        if len(rooms) != len(block.align) or min(rooms) < 1:  # it is short, or the terminal has no room for a column
            yield from chain.from_iterable(lines(rows))
            return
        *head, bottom = lines([widest])
        rule = next(k for k, line in enumerate(head) if line[0].text.strip())  # a line of cells begins with a margin
        yield from chain.from_iterable(head[: rule + 1])
        padded = list(zip(*map(_padded, columns, block.align, rooms), strict=True))
        start = 0
        for fits, run in groupby(map(all, padded)):
            end = start + len(list(run))
            if fits:
                yield from _segments(padded[start:end], block.align)
            else:
                yield from chain.from_iterable(lines([widest, *rows[start:end]])[len(head) : -1])
            start = end
        yield from bottom
