"""Weka's ARFF, dense or sparse. SciPy's reader takes neither strings nor sparse rows."""

import re
from codecs import BOM_UTF8
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from lvfan.files.formats.columns import Column, dates, typed_table
from lvfan.files.io.streams import open_unpacked
from lvfan.files.table import Options, Table, require_size
from lvfan.files.text.code_pages import encoding_note, likeliest
from lvfan.inputs import InputError
from lvfan.tables.columns import settled
from lvfan.tables.table import Dialect
from lvfan.tables.words import Words

_TOKEN = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|%.*|[{}]|[^\s,{}%]+""")
_JAVA_DATE = {"yyyy": "%Y", "yy": "%y", "MMM": "%b", "MM": "%m", "dd": "%d", "HH": "%H", "mm": "%M", "ss": "%S"}
_NUMERIC = ("numeric", "real", "integer")


@dataclass(frozen=True)
class _Attribute:
    name: str
    kind: str  # numeric, string, date, or { for nominal
    details: tuple[str, ...]  # the levels, or the pattern of a date


def _unquoted(token: str) -> str:
    if len(token) < 2 or token[0] not in "'\"" or token[-1] != token[0]:
        return token
    return re.sub(r"\\(.)", lambda match: {"n": "\n", "t": "\t", "r": "\r"}.get(match[1], match[1]), token[1:-1])


def _text(path: Path, options: Options) -> tuple[str, str, tuple[str, ...]]:
    """With its encoding, and a note if that is a guess."""
    with open_unpacked(path) as stream:
        content = stream.read().removeprefix(BOM_UTF8)
    words = [] if content.isascii() else re.split(rb"[,\r\n]", content)
    sample = b"\n".join(dict.fromkeys(word for word in words if not word.isascii()))
    encoding = options.encoding or likeliest(sample, options.expected)
    try:
        text = content.decode(encoding)
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path} cannot be read as {encoding} ({error}); name another with --encoding") from error
    return text, encoding, () if encoding in ("utf-8", options.encoding) else (encoding_note(sample, encoding),)


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if tokens := [token for token in _TOKEN.findall(line) if token[0] != "%"]:
            yield number, tokens


def _attribute(tokens: list[str], place: str) -> _Attribute:
    if len(tokens) < 3 or tokens[0].lower() != "@attribute":
        raise InputError(f"{place} should be @attribute with a name and a type, or @data; correct it")
    name = _unquoted(tokens[1])
    kind = tokens[2].lower()
    if kind not in (*_NUMERIC, "string", "date", "{"):
        raise InputError(f"{place}: lvfan does not read attributes of the type {kind!r}; remove {name!r}")
    details = dict.fromkeys(_unquoted(token) for token in tokens[3:] if token != "}")
    return _Attribute(name, "numeric" if kind in _NUMERIC else kind, tuple(details))


def _cells(tokens: list[str], omitted: list[str], place: str) -> list[str]:
    if tokens[-3::2] == ["{", "}"]:
        raise InputError(f"{place} carries a weight, which lvfan does not read; make the weights an attribute")
    if tokens[0] != "{":
        if len(tokens) != len(omitted):
            raise InputError(
                f"{place} has {len(tokens)} value(s) for {len(omitted)} attributes; correct it, "
                "and quote any value with a space"
            )
        return tokens
    cells = omitted.copy()
    indices = tokens[1:-1:2]
    if tokens[-1] != "}" or len(tokens) % 2 or not all(k.isdecimal() and int(k) < len(cells) for k in indices):
        raise InputError(f"{place} should hold pairs of an attribute's index and a value, in braces; correct it")
    for index, token in zip(indices, tokens[2:-1:2], strict=True):
        cells[int(index)] = token
    return cells


def _dates(cells: list[str | None], pattern: str | None) -> Words:
    """In ISO 8601, or as they are written if the pattern is an unusual one."""
    form = re.sub("|".join(_JAVA_DATE), lambda match: _JAVA_DATE[match[0]], pattern or "").replace("'", "")
    try:
        seconds = [datetime.strptime(cell, form).replace(tzinfo=UTC).timestamp() if cell else np.nan for cell in cells]
    except (ValueError, re.error):
        return Words.of(cells, "date")
    return dates(np.array(seconds))


def _column(attribute: _Attribute, tokens: tuple[str, ...], lines: list[int], path: Path) -> Column:
    cells = [None if token == "?" else _unquoted(token) for token in tokens]
    if attribute.kind == "string":
        return Words.of(cells)
    if attribute.kind == "date":
        return _dates(cells, " ".join(attribute.details) or "yyyy-MM-dd'T'HH:mm:ss")
    places = {level: k for k, level in enumerate(attribute.details)}
    is_numeric = attribute.kind == "numeric"
    missing = np.nan if is_numeric else -1
    read: Callable[[str], float] = float if is_numeric else places.__getitem__
    values = []
    for line, cell in zip(lines, cells, strict=True):
        try:
            values.append(missing if cell is None else read(cell))
        except (ValueError, KeyError):
            expected = "a number" if is_numeric else "one of its declared levels"
            raise InputError(
                f"{path}: {cell!r} in line {line}, column {attribute.name!r}, is not {expected}; correct it"
            ) from None
    return np.array(values) if is_numeric else Words(attribute.details, np.array(values), "factor")


def read_arff(path: Path, options: Options) -> Table:
    text, encoding, notes = _text(path, options)
    content = _lines(text)
    attributes = []
    for line, tokens in content:
        if tokens[0].lower() == "@data":
            break
        if tokens[0].lower() != "@relation":
            attributes.append(_attribute(tokens, f"{path}: line {line}"))
    # What a sparse row omits is 0, which for a nominal attribute means its first level.
    omitted = [
        "0" if one.kind == "numeric" else repr(one.details[0]) if one.kind == "{" and one.details else "?"
        for one in attributes
    ]
    rows, lines = [], []
    for line, tokens in content:
        rows.append(_cells(tokens, omitted, f"{path}: line {line}"))
        lines.append(line)
        require_size((len(rows), len(attributes)), str(path))
    if not rows:
        raise InputError(f"{path} has a header but no rows of data")
    by_attribute = zip(attributes, zip(*rows, strict=True), strict=True)
    columns = [(attribute.name, _column(attribute, cells, lines, path)) for attribute, cells in by_attribute]
    return replace(settled(typed_table(columns, str(path), notes=notes)), lines=lines, dialect=Dialect(encoding))
