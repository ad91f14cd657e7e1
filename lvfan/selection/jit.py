"""How Numba is used: options, the cache on disk, and the notice when something has to be compiled."""

import gc
import hashlib
import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event

LOCK = threading.RLock()
# Compiled code allocates nothing, so it can do without reference counting.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def inner(function: Callable[..., Any]) -> Any:
    """For a function that only compiled code calls."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """The same, merged into its one caller. LLVM optimises a function anew at every level above it, so fewer
    levels compile faster."""
    return numba.njit(inline="always", **_OPTIONS)(function)


def vectorised(function: Callable[..., Any]) -> Any:
    """The same, free to reorder sums. The flags that assume away NaN and ∞ stay off."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "fastmath": {"reassoc", "contract"}}
    return numba.njit(**options, **_OPTIONS)(function)


@cache
def _digest(folder: Path) -> str:
    sources = sorted(
        path
        for path in {*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")}
        if b"jit import" in path.read_bytes()
    )
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]


def with_cache(make: Callable[[bool], Any]) -> Any:
    """Numba falls back to the user's cache folder if the package is read-only, and raises if that is too."""
    try:
        return make(True)
    except (RuntimeError, OSError):
        return make(False)


def entry(function: Any) -> Any:
    """For a function that Python calls. Numba would notice a change only in that function's own file, so the
    name under which it is cached includes a digest of the compiled files beside it and beside this one."""
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    return with_cache(lambda cached: numba.njit(cache=cached, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


class _Notice(event.Listener):
    def __init__(self, what: str) -> None:
        self.what, self.given = what, False

    def on_start(self, _: Any) -> None:
        if not self.given:
            self.given = True
            logging.getLogger("lvfan").warning(f"lvfan: note: compiling {self.what}; it is then kept on disk")

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def announced(what: str) -> Iterator[_Notice]:
    """Log a notice if anything in the block has to be compiled."""
    with LOCK, event.install_listener("numba:compile", _Notice(what)) as notice:
        collecting = gc.isenabled()
        gc.disable()  # the collector would take an eighth of the compiler's time
        try:
            yield notice
        finally:
            if collecting:
                gc.enable()
