"""A file's bytes, decompressed if need be, and never more than the size limit. Standard input counts as a file."""

import codecs
import io
import os
import sys
import tempfile
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import IO, TYPE_CHECKING

from lvfan.files.table import require_bytes
from lvfan.inputs import InputError

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

STANDARD_INPUT = "/dev/stdin"  # what messages call it, on any system: a command can take it back as it is
_PACKERS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\0": "lzma"}


class _Bounded(io.RawIOBase):
    def __init__(self, stream: io.BufferedIOBase, source: str) -> None:
        self._stream = stream
        self._source = source
        self._count = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        size = self._stream.readinto(buffer)
        self._count += size
        require_bytes(self._count, self._source)
        return size

    def close(self) -> None:
        self._stream.close()
        super().close()


def packer(path: Path) -> str | None:
    with path.open("rb") as stream:
        start = stream.read(6)
    return next((module for magic, module in _PACKERS.items() if start.startswith(magic)), None)


def open_unpacked(path: Path) -> io.BufferedReader:
    module = packer(path)
    if module is None:
        return path.open("rb")
    return io.BufferedReader(_Bounded(import_module(module).open(path, "rb"), str(path)), 1 << 16)


class _Alias(type(Path())):  # type: ignore[misc]
    """A file that goes by another name: that of which it is a copy, say."""

    original = ""

    def __fspath__(self) -> str:
        return super().__str__()

    def __str__(self) -> str:
        return self.original or super().__str__()

    def __reduce__(self) -> tuple[object, ...]:
        return _Alias, (os.fspath(self),), {"original": self.original}

    @property
    def name(self) -> str:
        return os.path.basename(str(self))

    def resolve(self, strict: bool = False) -> Path:
        return self


def _alias(name: str, original: str) -> Path:
    path = _Alias(name)
    path.original = original
    return path


def _descriptors() -> str | None:
    """The folder in which the system, if it is Linux, lists the files that this process has open."""
    folder = f"/proc/{os.getpid()}/fd"
    return folder if os.path.isdir(folder) else None


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="lvfan-", ignore_cleanup_errors=True)


def _copy(stream: IO[bytes], original: str) -> Path:
    """It lasts as long as the process. Where the system allows, it has no name that Ctrl-C could leave behind."""
    try:
        nameless = _descriptors()
        descriptor, name = tempfile.mkstemp(dir=None if nameless else _folder().name)
        if nameless:
            os.unlink(name)
        with open(descriptor, "wb", closefd=not nameless) as file:
            while block := stream.read(1 << 20):
                require_bytes(file.tell() + len(block), original)
                file.write(block)
    except OSError as error:
        if error.errno is None:  # the stream's own complaint
            raise
        raise InputError(f"cannot keep a temporary copy of {original}: {error.strerror}; see TMPDIR") from error
    return _alias(f"{nameless}/{descriptor}" if nameless else name, original)


def unpacked_file(path: Path) -> Path:
    """For a reader that jumps about in its file: the file itself, or an unpacked copy."""
    if packer(path) is None:
        return path
    with open_unpacked(path) as stream:
        return _copy(stream, str(path))


def from_utf16(path: Path) -> Path:
    """A copy in UTF-8, for a reader that works on bytes."""
    with open_unpacked(path) as stream:
        return _copy(codecs.EncodedFile(stream, "utf-8", "utf-16", errors="replace"), str(path))


@cache
def _drained(stream: IO[bytes]) -> Path:
    with suppress(OSError):  # a file after < needs no copy, and is then known as an input that --out must spare
        name = f"{_descriptors()}/{stream.fileno()}"
        if _descriptors() and os.path.isfile(name) and os.access(name, os.R_OK) and stream.tell() == 0:
            require_bytes(os.path.getsize(name), STANDARD_INPUT)
            return _alias(name, STANDARD_INPUT)
    return _copy(stream, STANDARD_INPUT)


def standard_input() -> Path:
    """All of it, as a file that can be read again and again."""
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("- stands for standard input, but nothing is piped in; name a file, or pipe one")
    return _drained(sys.stdin.buffer)
