"""A long table is padded without Rich, and must read as Rich would have laid it out."""

import io
import random

import pytest
from rich.console import Console
from rich.text import Text

from lvfan.report.render import columns, terminal
from lvfan.report.render.document import Document, TableBlock

CELLS = ["", "7", "-0.125", "a b", " led", "trailed ", "東京都", "Plzen\u030c", "a\tb", "[red]x", "one two three " * 3]
STATUSES = ["holds", "fails, narrowly", "unknown", "other", ""]


def shown(block, width):
    """Each character but the spaces with its colour, and the plain text."""
    console = Console(file=io.StringIO(), width=width, force_terminal=True, color_system="standard", no_color=False)
    console.print(columns.TerminalTable(block))
    text = Text.from_ansi(console.file.getvalue())
    colours = [(c, str(piece.style or "")) for piece in text.render(console) for c in piece.text if c != " "]
    return text.plain, colours


@pytest.mark.parametrize("width", [6, 24, 50, 200])
@pytest.mark.parametrize("align", ["l", "lr", "rls", "llr"])
def test_a_long_table_reads_as_rich_lays_it_out(align, width, monkeypatch):
    pick = random.Random(0).choice
    rows = [[pick(STATUSES if kind == "s" else CELLS) for kind in align] for _ in range(16)]
    block = TableBlock(["row", "a long heading", "x"][: len(align)], rows, align)
    expected = shown(block, width)
    monkeypatch.setattr(columns, "_LONG", 1)
    assert shown(block, width) == expected


def test_rich_is_shown_only_the_rows_that_need_it(monkeypatch):
    seen = []
    by_rich = columns._by_rich
    monkeypatch.setattr(
        columns, "_by_rich", lambda block, rows, *frame: seen.extend(rows) or by_rich(block, rows, *frame)
    )
    rows = [(str(i), "0.5") for i in range(2000)] + [("long " * 40 + "name", "1")]
    lines = terminal.as_text(Document("T", [], [TableBlock(("row", "value"), rows, "lr")])).splitlines()
    assert len(seen) < 10
    assert [tuple(line.split()) for line in lines[4:2004]] == rows[:2000]
