"""A cap on the time that SymPy may take."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def within(seconds: float, work: Callable[[], T]) -> T | None:
    """The result of `work`, or None if SymPy gives up or runs out of time.

    A timer raises an exception in the calling thread, which unlike an alarm signal works in any thread and on
    Windows. It cannot stop a single big-integer operation; the parser's limits rule those out.
    """

    class OutOfTime(BaseException):
        """Its own class, so that neither SymPy's handlers nor a nested call's can swallow it."""

    lock, running = threading.Lock(), True
    caller = ctypes.c_ulong(threading.get_ident())

    def interrupt() -> None:
        with lock:
            if running:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(caller, ctypes.py_object(OutOfTime))

    timer = threading.Timer(seconds, interrupt)
    timer.daemon = True
    try:
        try:
            timer.start()
            return work()
        finally:
            with lock:
                running = False
            timer.cancel()
    except (OutOfTime, NotImplementedError, RecursionError, ArithmeticError, TypeError, ValueError):
        return None
