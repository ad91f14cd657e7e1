"""A temporary change in what Ctrl-C does."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def on_interrupt(handler: Any, *, instead_of: Any = None) -> Iterator[None]:
    """Use `handler` inside the block; with `instead_of`, only if that is the handler in force."""
    previous = signal.getsignal(signal.SIGINT)
    applies = previous is not None and (instead_of is None or previous == instead_of)
    if not applies or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def orderly_interrupt() -> Any:
    """The command line lets Ctrl-C end the process outright, which works inside compiled code too.

    A block with something to clean up (a temporary file, worker processes) takes `KeyboardInterrupt` instead.
    """
    return on_interrupt(signal.default_int_handler, instead_of=signal.SIG_DFL)
