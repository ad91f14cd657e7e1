"""How Numba is used: options, what is kept on disk, and the notice when something has to be compiled."""

from __future__ import annotations

import gc
import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FunctionType
from typing import TYPE_CHECKING, TypeVar

import numba
from numba.core import event

from lvfan.engine import cache
from lvfan.engine.shortcuts import for_calling, for_linking
from lvfan.inputs import SolverError

if TYPE_CHECKING:
    from subprocess import Popen

    from numba.core.ccallback import CFunc
    from numba.core.dispatcher import Dispatcher
    from numba.core.typing import Signature

Function = TypeVar("Function", bound=Callable[..., object])

LOCK = threading.RLock()
UNDER_WAY: dict[str, Popen[bytes]] = {}  # the worker that is compiling a piece, by the words that announce it
# Compiled code allocates nothing, so it can do without reference counting.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def _require_compiler() -> None:
    if numba.config.DISABLE_JIT:
        raise SolverError("NUMBA_DISABLE_JIT is set, but lvfan's solvers run only as compiled code; unset it")


def inner(function: Function) -> Function:
    """For a function that only compiled code calls."""
    return for_linking(function, **_OPTIONS)


def inlined(function: Function) -> Function:
    """The same, merged into its one caller. LLVM optimises a function anew at every level above it, so fewer
    levels compile faster."""
    return numba.njit(inline="always", **_OPTIONS)(function)


def vectorised(function: Function) -> Function:
    """The same, free to reorder sums. The flags that assume away NaN and ∞ stay off."""
    return for_linking(function, fastmath={"reassoc", "contract"}, **_OPTIONS)


def entry(function: Callable[..., object], **more: object) -> Dispatcher:
    """For a function that Python calls. It is kept on disk, with all that it calls."""
    options = {"nogil": True, "no_cfunc_wrapper": True, **_OPTIONS, **more}
    dispatcher = for_calling(function, **options)
    cache.keep_on_disk(dispatcher, function, options)
    return dispatcher


def vectorised_entry(function: Callable[..., object]) -> Dispatcher:
    """The same, free to reorder sums."""
    return entry(function, fastmath={"reassoc", "contract"})


def callback(function: Callable[..., object], signature: Signature, **more: object) -> CFunc:
    """For a function that compiled code calls by its `address`. It is compiled at once, and kept on disk."""
    _require_compiler()
    options = {"error_model": "numpy", **more}
    try:
        from numba.core.ccallback import CFunc

        compiled = CFunc(function, (signature.args, signature.return_type), locals={}, options=options)
    except (ImportError, TypeError):  # the public way compiles before a cache can be put in
        return numba.cfunc(signature, **options)(function)
    cache.keep_on_disk(compiled, function, options)
    compiled.compile()
    return compiled


def interpreted(compiled: Dispatcher, **stand_ins: Callable[..., object]) -> FunctionType:
    """The same function as plain Python, with all that it calls. `stand_ins` replace those that only Numba can run."""
    scopes: dict[str, dict[str, object]] = {}

    def plain(dispatcher: Dispatcher) -> FunctionType:
        source = dispatcher.py_func
        if source.__module__ not in scopes:
            scope = scopes[source.__module__] = dict(source.__globals__)
            scope |= {name: plain(value) for name, value in scope.items() if hasattr(value, "py_func")} | stand_ins
        return FunctionType(source.__code__, scopes[source.__module__])

    return plain(compiled)


class _Notice(event.Listener):
    def __init__(self, what: str) -> None:
        self.what = what
        self.given = False

    def on_start(self, _: event.Event) -> None:
        self.give()

    def give(self) -> None:
        if not self.given:
            self.given = True
            fate = "it is then kept on disk"
            if not cache.is_writable():
                fate = "the cache folder cannot be written, so set NUMBA_CACHE_DIR to one that can, or every run will"
            logging.getLogger("lvfan").warning(f"lvfan: note: compiling {self.what}; {fate}")

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def announced(what: str) -> Iterator[_Notice]:
    """Log a notice if anything in the block has to be compiled. If a worker is already at it, wait for that."""
    _require_compiler()
    with LOCK, event.install_listener("numba:compile", _Notice(what)) as notice:
        if what in UNDER_WAY and UNDER_WAY[what].poll() is None:
            notice.give()
            UNDER_WAY[what].wait()
        collecting = gc.isenabled()
        gc.disable()  # the collector would take an eighth of the compiler's time
        try:
            yield notice
        finally:
            if notice.given and not gc.get_freeze_count():  # files all the compiler's objects as old, unexamined
                gc.freeze()
                gc.unfreeze()
            if collecting:
                gc.enable()


@contextmanager
def unannounced() -> Iterator[None]:
    """For a caller that says for itself what is being compiled."""
    _require_compiler()
    logger = logging.getLogger("lvfan")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
