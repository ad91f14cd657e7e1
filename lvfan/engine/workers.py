"""Processes that compile pieces of the engine into the cache on disk, while their parent does something else.

A worker hands nothing back. Its parent reads the cache as always, and compiles whatever is not there, so a worker that
fails costs only time. A worker ends when its standard input closes, and so never outlives its parent.
"""

import os
import pkgutil
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from numba.core import event

from lvfan.engine import cache, jit

_START = "import sys; sys.path[:] = sys.argv[2:]; from lvfan.engine.workers import serve; serve(sys.argv[1].split())"


def cores(jobs: int) -> int:
    """Those that this process may use, in a container too; at most `jobs`, unless that is −1."""
    from joblib import cpu_count

    return int(cpu_count() if jobs == -1 else min(jobs, cpu_count()))


def _end() -> None:
    with cache.WRITING:
        os._exit(0)


def _end_with_parent(pipe: int) -> None:
    os.read(pipe, 1)
    _end()


def serve(loaders: Sequence[str]) -> None:
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # on Windows, loading a library can wait for a read of standard input
    threading.Thread(target=_end_with_parent, args=(pipe,), daemon=True).start()
    for loader in loaders:
        pkgutil.resolve_name(loader)()
    _end()


@contextmanager
def worker(loaders: Sequence[str]) -> Iterator["subprocess.Popen[bytes]"]:
    """A process that calls these functions, each named as module:function. It is stopped when the block ends."""
    search_path = [os.path.abspath(folder) for folder in sys.path if folder]
    with subprocess.Popen(  # on leaving, this closes the pipe and waits
        [sys.executable, "-P", "-c", _START, " ".join(loaders), *search_path, str(Path(__file__).parents[2])],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"NUMBA_CACHE_DIR": cache.chosen_folder(), "OPENBLAS_NUM_THREADS": "1"},
    ) as process:
        yield process


class _Starter(event.Listener):
    def __init__(self, trigger: object, pieces: Mapping[str, str], jobs: int, stack: ExitStack) -> None:
        self.trigger = trigger
        self.pieces = pieces
        self.jobs = jobs
        self.stack = stack

    def on_start(self, compilation: event.Event) -> None:
        if compilation.data["dispatcher"] is not self.trigger or not cache.is_writable():
            return
        self.trigger = None
        for what, loader in list(self.pieces.items())[: cores(self.jobs) - 1]:
            with suppress(OSError):  # no process can be started
                jit.UNDER_WAY[what] = self.stack.enter_context(worker([loader]))
                self.stack.callback(jit.UNDER_WAY.pop, what, None)

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def alongside(trigger: object, pieces: Mapping[str, str], jobs: int) -> Iterator[None]:
    """If the function `trigger` has to be compiled in the block, the other cores each take one of the `pieces`.

    They map the words with which a piece is `announced` to the function that loads it.
    """
    with ExitStack() as stack, event.install_listener("numba:compile", _Starter(trigger, pieces, jobs, stack)):
        yield
