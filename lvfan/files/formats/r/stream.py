"""R's serialization format, in its XDR, native and ASCII forms, to a tree of vectors and their attributes.

Functions, bytecode, environments and pointers carry no length, so each is read through to find where the next object
begins, and then forgotten. Nothing is evaluated.
"""

import codecs
import re
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import IO, Any, TypeAlias

import numpy as np

from lvfan.files.table import require_size
from lvfan.inputs import Array, InputError

# R's own numbers for its types
SYMBOL = 1
PAIRLIST = 2
ENVIRONMENT = 4
LANGUAGE = 6
CHARACTERS = 9
LOGICAL = 10
INTEGER = 13
REAL = 14
COMPLEX = 15
STRINGS = 16
LIST = 19
EXPRESSION = 20
BYTECODE = 21
POINTER = 22
WEAK_REFERENCE = 23
RAW = 24
S4 = 25
_ALTREP = 238
_SHARED_CALL = 243
_NEW_SHARED_CALL = 244
_NULL = 254
_REFERENCE = 255
_CHAINS = (PAIRLIST, 3, 5, LANGUAGE, 17)  # with closures, promises and `...`
_PRIMITIVES = (7, 8)
_WITH_ATTRIBUTES = (239, 240)
_NAMED_ENVIRONMENTS = (247, 248, 249)
_CONSTANTS = (241, 242, 250, 251, 252, 253, _NULL)
_HAS_ATTRIBUTES = 1 << 9
_HAS_TAG = 1 << 10
_LATIN_1 = 1 << 14
_UTF_8 = 1 << 15
NA_INTEGER = -(2**31)


@dataclass(eq=False, repr=False)
class RObject:
    """`value` is an array, a list of strings or of objects, or for a pairlist a list of (tag, object)."""

    type: int
    value: Any = None  # which of them, `type` says
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def pairs(self) -> dict[str, "RObject"]:
        return dict(self.value) if self.type == PAIRLIST else {}

    def strings(self) -> tuple[str, ...]:
        return tuple("NA" if word is None else word for word in self.value) if self.type == STRINGS else ()

    def attribute(self, name: str) -> "RObject":
        return self.attributes.get(name) or RObject(_NULL)


# A step yields the steps that it needs, in place of calling them: a long formula nests deeper than Python's stack.
ParseStep: TypeAlias = Generator["ParseStep", RObject, RObject]


class _Parser:
    def __init__(self, stream: IO[bytes], source: str) -> None:
        self.stream = stream
        self.source = source
        self.encoding = "utf-8"
        self.references: list[RObject] = []
        form = stream.readline(8).strip()
        self.is_workspace = form.startswith(b"RD")
        self.form = stream.readline(8).strip() if self.is_workspace else form
        if self.form not in (b"X", b"B", b"A"):
            raise InputError(f"{source} is not in the format that R's save and saveRDS write; save it again")
        version = self.integer()
        self.integer()  # the release of R that wrote it,
        self.integer()  # and the oldest that reads it
        if version not in (2, 3):
            raise InputError(f"{source} is in version {version} of R's format; save it again with version = 3")
        if version == 3:
            self.encoding = self.characters(self.integer()).decode("latin-1")

    def take(self, size: int) -> bytearray:
        """In pieces, so that a false length sets no memory aside."""
        content = bytearray()
        while len(content) < size and (piece := self.stream.read(min(size - len(content), 1 << 24))):
            content += piece
        if len(content) != size:
            raise EOFError("it ends inside an object")
        return content

    def line(self) -> bytes:
        line = self.stream.readline()
        if not line.endswith(b"\n"):
            raise EOFError("it ends inside an object")
        return line.strip()

    def integer(self) -> int:
        if self.form == b"A":
            line = self.line()
            return NA_INTEGER if line == b"NA" else int(line)
        return int.from_bytes(self.take(4), "big" if self.form == b"X" else "little", signed=True)

    def length(self) -> int:
        length = self.integer()
        if length == -1:
            length = (self.integer() << 32) + self.integer() % 2**32
        if length < 0:
            raise ValueError("a length is negative")
        return length

    def numbers(self, count: int, dtype: str) -> Array:
        if self.form != b"A":
            stored = np.dtype((">" if self.form == b"X" else "<") + dtype)
            values = np.frombuffer(self.take(count * stored.itemsize), stored)
            return values if stored.isnative else values.byteswap(inplace=True).view(dtype)
        if dtype == "i4":
            return np.array([self.integer() for _ in range(count)], dtype)
        words = (self.line().decode().replace("NA", "nan") for _ in range(count))
        return np.array([float.fromhex(word) if "x" in word else float(word) for word in words])

    def characters(self, size: int) -> bytes:
        if self.form != b"A":
            return bytes(self.take(size))
        return re.sub(rb"\\([0-7]{3}|.)", _unescaped, self.line())

    def string(self, flags: int) -> str | None:
        if flags & 0xFF != CHARACTERS:
            raise ValueError("a string is expected")
        size = self.integer()
        if size == -1:
            return None
        content = self.characters(size)
        try:
            return content.decode("cp1252" if flags & _LATIN_1 else "utf-8" if flags & _UTF_8 else self.encoding)
        except (ValueError, LookupError):
            try:
                return content.decode()
            except UnicodeDecodeError:
                return content.decode("cp1252", errors="replace")

    def remembered(self, node: RObject) -> RObject:
        self.references.append(node)
        return node

    def item(self, flags: int | None = None) -> ParseStep:
        flags = self.integer() if flags is None else flags
        kind = flags & 0xFF
        node = RObject(kind)
        if kind in _CONSTANTS:
            return node
        if kind == _REFERENCE:
            return self.references[(flags >> 8 or self.integer()) - 1]
        if kind == SYMBOL:
            return self.remembered(RObject(kind, self.string(self.integer())))
        if kind in _CHAINS:
            return (yield self.chain(flags))
        if kind == _ALTREP:
            description = yield self.item()
            state = yield self.item()
            attributes = yield self.item()
            node = self.expanded(description.value[0][1].value, state)
            return RObject(node.type, node.value, attributes.pairs())
        if kind in (ENVIRONMENT, *_NAMED_ENVIRONMENTS):
            self.remembered(node)
            self.integer()
            for _ in range(4 if kind == ENVIRONMENT else self.length()):
                yield self.item()
            return node
        yield self.contents(node, flags)
        if flags & _HAS_ATTRIBUTES:
            node.attributes = (yield self.item()).pairs()
        return node

    def contents(self, node: RObject, flags: int) -> ParseStep:
        if node.type in (LOGICAL, INTEGER, REAL):
            node.value = self.numbers(self.length(), "f8" if node.type == REAL else "i4")
        elif node.type == COMPLEX:
            node.value = self.numbers(2 * self.length(), "f8").view(complex)
        elif node.type == STRINGS:
            node.value = [self.string(self.integer()) for _ in range(self.length())]
        elif node.type in (LIST, EXPRESSION):
            node.value = []
            for _ in range(self.length()):
                node.value.append((yield self.item()))
        elif node.type == CHARACTERS:
            self.string(flags)
        elif node.type == RAW and self.form == b"A":
            for _ in range(self.length()):
                self.line()
        elif node.type in (RAW, *_PRIMITIVES):
            self.characters(self.length())
        elif node.type in (POINTER, WEAK_REFERENCE):
            self.remembered(node)
            for _ in range(2 if node.type == POINTER else 0):
                yield self.item()
        elif node.type == BYTECODE:
            self.integer()
            yield self.bytecode()
        elif node.type != S4:
            raise ValueError(f"R has no type {node.type}")
        return node

    def chain(self, flags: int) -> ParseStep:
        node = RObject(flags & 0xFF, [])
        while flags & 0xFF in _CHAINS:
            if flags & _HAS_ATTRIBUTES:
                yield self.item()
            tag = (yield self.item()).value if flags & _HAS_TAG else None
            node.value.append((tag if isinstance(tag, str) else "", (yield self.item())))
            flags = self.integer()
        if flags & 0xFF != _NULL:
            node.value.append(("", (yield self.item(flags))))
        return node

    def bytecode(self) -> ParseStep:
        code = yield self.item()
        for _ in range(self.length()):
            kind = self.integer()
            yield self.bytecode() if kind == BYTECODE else self.constant(kind)
        return code

    def constant(self, kind: int) -> ParseStep:
        """One constant of compiled code. Calls among them have a layout of their own."""
        if kind == _SHARED_CALL:
            self.integer()
            return RObject(LANGUAGE)
        if kind == _NEW_SHARED_CALL:
            self.integer()  # its place among the shared ones
            kind = self.integer()
        if kind not in (LANGUAGE, PAIRLIST, *_WITH_ATTRIBUTES):
            return (yield self.item())
        for _ in range(2 if kind in _WITH_ATTRIBUTES else 1):
            yield self.item()
        for _ in range(2):
            yield self.constant(self.integer())
        return RObject(LANGUAGE)

    def expanded(self, name: str, state: RObject) -> RObject:
        """A vector that R stores by a recipe. That of a package is not known here, and stays unread."""
        if name in ("compact_intseq", "compact_realseq"):
            length, start, step = state.value
            return RObject(INTEGER if name == "compact_intseq" else REAL, Progression(length, start, step, self.source))
        if name.startswith("wrap_"):
            return state.value[0] if state.type == LIST else state.value[0][1]
        if name == "deferred_string":
            numbers = np.asarray(state.value[0][1].value).tolist()
            return RObject(STRINGS, [None if x != x or x == NA_INTEGER else f"{x:.15g}" for x in numbers])
        return RObject(_ALTREP)


@dataclass(frozen=True)
class Progression:
    """R stores 1:n as three numbers, however large n is. It is written out only if it is used."""

    length: float
    start: float
    step: float
    source: str

    def __len__(self) -> int:
        return int(self.length)

    def __array__(self, dtype: object = None, copy: object = None) -> Array:
        require_size([len(self)], self.source)
        return self.start + self.step * np.arange(len(self))


def _unescaped(match: re.Match[bytes]) -> bytes:
    known = match[1][:1] in b"01234567abfnrtv"
    return codecs.decode(match[0], "unicode_escape").encode("latin-1") if known else match[1]


def read_objects(stream: IO[bytes], source: str) -> dict[str, RObject]:
    """The objects of a workspace by name, or the one object of an .rds file under the empty name."""
    parser = _Parser(stream, source)
    steps: list[ParseStep] = [parser.item()]
    result: Any = None  # None starts a step, and an RObject resumes it
    while steps:
        try:
            steps.append(steps[-1].send(result))
            result = None
        except StopIteration as finished:
            steps.pop()
            result = finished.value
    stream.read(1)  # at its end, a packed stream is held against its checksum
    return result.pairs() if parser.is_workspace or result.type == PAIRLIST else {"": result}
