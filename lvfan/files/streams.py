"""A file's bytes, decompressed if need be, and never more than the size limit."""

import io
from importlib import import_module
from pathlib import Path
from typing import Any

from lvfan.files.table import require_bytes

_PACKERS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\0": "lzma"}


class _Bounded(io.RawIOBase):
    def __init__(self, stream: Any, source: str) -> None:
        self._stream, self._source, self._count = stream, source, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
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
