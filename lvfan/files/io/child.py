"""Parsers written in C, C++ or Rust run in a child process, where a bad file can bring down only the child.

One child serves every file, so its libraries load once. It ends with its parent, and is replaced after a crash.
Only lvfan's own calls and results pass between the two as pickles; no file is ever taken for one.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from lvfan.files.io.failures import explained, reading
from lvfan.inputs import InputError

T = TypeVar("T")

_START = "import sys; sys.path[:] = sys.argv[1:]; from lvfan.files.io.child import serve; serve()"
_READY = b"ready\n"


class _Child:
    def __init__(self) -> None:
        self.log = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the child)
        search_path = [os.path.abspath(folder) for folder in sys.path if folder]
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *search_path, str(Path(__file__).parents[3])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
        )
        assert self.process.stdin and self.process.stdout
        self.requests = self.process.stdin
        self.replies = self.process.stdout
        self.started = any(line.endswith(_READY) for line in self.replies)

    def failure(self, path: Path) -> InputError:
        with suppress(OSError):
            self.requests.close()
        self.replies.close()
        status = self.process.wait()
        self.log.seek(0)
        said = self.log.read().decode(errors="replace").strip()
        if not self.started:
            return InputError(f"cannot read {path}: the process that parses it does not start ({said[-300:]})")
        if "memory allocation" in said or "bad_alloc" in said:
            return explained(path, MemoryError("its parser asked for more than there is"))
        if os.name == "posix" and -status in (signal.SIGKILL, signal.SIGTERM):
            return InputError(f"cannot read {path}: its parser was stopped, as happens when memory runs out")
        return InputError(f"cannot read {path}: its parser crashed, so it is probably damaged; save it again")

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for stream in (self.requests, self.replies, self.log):
            with suppress(OSError):
                stream.close()


_children: dict[int, _Child] = {}  # by parent, since a forked process must not talk to its parent's child
_turn = threading.Lock()


@atexit.register
def _dismiss() -> None:
    if child := _children.pop(os.getpid(), None):
        child.close()


def in_child(path: Path, parse: Callable[[], T]) -> T:
    """The result of `parse()`, which reads `path`. Whatever goes wrong with it is an InputError."""
    request = pickle.dumps((os.getcwd(), path, parse))
    with _turn:
        if os.getpid() not in _children or _children[os.getpid()].process.poll() is not None:
            _dismiss()
            _children[os.getpid()] = _Child()
        child = _children[os.getpid()]
        try:
            try:
                child.requests.write(request)
                child.requests.flush()
                result = pickle.load(child.replies)
            except (EOFError, OSError, pickle.UnpicklingError):
                raise child.failure(path) from None
        except BaseException:
            _dismiss()
            raise
    if isinstance(result, InputError):
        raise result
    return result


def serve() -> None:
    """The child's whole life."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with suppress(ImportError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not pass for a reply
    replies.write(_READY)
    while True:
        replies.flush()
        try:
            folder, path, parse = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        try:
            with reading(path):
                os.chdir(folder)
                result = parse()
        except InputError as error:
            result = InputError(str(error))
        pickle.dump(result, replies, pickle.HIGHEST_PROTOCOL)
        del result
