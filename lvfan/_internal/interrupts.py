"""A temporary change in what Ctrl-C and the other requests to stop do."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType
from typing import TypeAlias

Handler: TypeAlias = Callable[[int, FrameType | None], object] | signal.Handlers

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def on_interrupt(handler: Handler, *, instead_of: Handler | None = None, number: int = signal.SIGINT) -> Iterator[None]:
    """Use `handler` inside the block; with `instead_of`, only if that is the handler in force."""
    previous = signal.getsignal(number)
    applies = previous is not None and (instead_of is None or previous == instead_of)
    if not applies or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, previous)


@contextmanager
def orderly_interrupt() -> Iterator[None]:
    """The command line lets Ctrl-C end the process outright, which works inside compiled code too.

    A block with something to clean up (a temporary file, worker processes) takes `KeyboardInterrupt` instead. Where
    SIGTERM or SIGHUP would have ended the process outright, it takes `SystemExit`, with the status a shell would give.
    """
    ending = False

    def end(number: int, _: FrameType | None) -> None:
        nonlocal ending
        if not ending:  # a second signal must not cut the cleaning short
            ending = True
            raise SystemExit(128 + number)

    with ExitStack() as stack:
        stack.enter_context(on_interrupt(signal.default_int_handler, instead_of=signal.SIG_DFL))
        for number in _ENDINGS:
            stack.enter_context(on_interrupt(end, instead_of=signal.SIG_DFL, number=number))
        yield
