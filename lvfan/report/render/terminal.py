"""A document as terminal text, and progress on standard error."""

import io
import sys
import time
from collections.abc import Callable

from rich.console import Console, RenderableType
from rich.text import Text

from lvfan.report.render.columns import TerminalTable, status
from lvfan.report.render.document import Block, Document, Formula, Heading, TableBlock, printable

_PIPE_WIDTH = 118


def _renderable(block: Block) -> RenderableType | None:
    if isinstance(block, str):
        return Text(printable(block))
    if isinstance(block, Heading):
        gap = "  " if block.status else ""
        return Text.assemble("\n", (printable(block.text), "bold"), gap, status(block.status))
    if isinstance(block, Formula):
        return Text(f"  {block.text}") if block.text else None
    if isinstance(block, TableBlock):
        return TerminalTable(block)
    return None


def _write(console: Console, document: Document, details: bool) -> None:
    if document.title:
        console.print(Text(printable(document.title), style="bold"))
    for block in (*document.blocks, *(document.details if details else ())):
        renderable = _renderable(block)
        if renderable is not None:
            unbroken = isinstance(block, str | Formula) and not console.is_terminal
            console.print(renderable, soft_wrap=unbroken, crop=not isinstance(block, TableBlock))  # a table fits itself
    for sentence in document.verdict:
        console.print(Text(printable(sentence), style="bold"), soft_wrap=not console.is_terminal)


def show(document: Document, details: bool = False) -> None:
    if sys.stdout.isatty():
        _write(Console(), document, details)
    else:
        print(as_text(document, details))


def as_text(document: Document, details: bool = False) -> str:
    buffer = io.StringIO()
    _write(Console(file=buffer, width=_PIPE_WIDTH, force_terminal=False, force_jupyter=False), document, details)
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())


def tell(message: str, kind: str = "note") -> None:
    print(f"lvfan: {kind}: {printable(message)}", file=sys.stderr, flush=True)


def tell_faults(lines: list[str], command: str | None) -> None:
    """The command stands alone on the last line, to be pasted."""
    tell(lines[0], "error")
    for line in lines[1:]:
        print(f"  - {printable(line)}", file=sys.stderr)
    if command and printable(command) == command:
        print(f"To go on without changing the data, run:\n{command}", file=sys.stderr, flush=True)


def progress_bar() -> Callable[[int, int, str], None]:
    """One line that redraws on a terminal, and a line every few seconds elsewhere. It leaves the cursor visible,
    because Ctrl-C ends the process with no chance to restore it."""
    start = shown = time.monotonic()

    def update(done: int, total: int, label: str) -> None:
        nonlocal shown
        now = time.monotonic()
        filled = 24 * done // total
        line = f"[{'#' * filled:<24}] {done}/{total} {now - start:3.0f} s  {label[:30]}"
        if sys.stderr.isatty():
            print("\r\x1b[K" + (line if done < total else ""), end="", file=sys.stderr, flush=True)
        elif done in (1, total) or now - shown > 5:
            shown = now
            print(line, file=sys.stderr, flush=True)

    return update
