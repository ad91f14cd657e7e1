"""Spreadsheets, through python-calamine. Each sheet that holds numbers is a candidate."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, time, timedelta
from functools import cache, partial
from pathlib import Path
from typing import IO, TypeAlias
from xml.etree import ElementTree

from lvfan.files.formats.parts import Aside, or_unreadable
from lvfan.files.io.child import in_child
from lvfan.files.io.failures import protected
from lvfan.files.table import Candidate, Options, Table, require_bytes
from lvfan.files.text.delimited import decimal_mark
from lvfan.files.text.grid import read_grid
from lvfan.files.text.layout import Row
from lvfan.inputs import InputError
from lvfan.tables import cells

Cell: TypeAlias = int | float | str | date | time | timedelta
Rows: TypeAlias = list[list[Cell]]
Sheet: TypeAlias = tuple[tuple[int, int], Rows]  # the shape of what is filled in, and every row from the top

MAX_CELLS = 100_000_000  # calamine's own limit. It holds the whole rectangle of a sheet, empty cells too
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Z]{1,3})(\d{1,10})["'][^<>/]*>(?!</)""")


def _span(stream: IO[bytes]) -> tuple[int, int]:
    """Of the cells that hold something. What is selected, formatted or merged takes no room."""
    rows = 0
    letters = {b"A"}
    tail = b""
    while block := stream.read(1 << 22):
        places = _FILLED_CELL.findall(tail + block)
        letters.update(place[0] for place in places)
        rows = max([rows, *(int(place[1]) for place in places)])
        tail = block[-256:]
    return rows, max(sum((c - 64) * 26**k for k, c in enumerate(reversed(word))) for word in letters)


def _too_large(source: str, rows: int, columns: int) -> InputError:
    return InputError(
        f"{source} is too large: the sheet spans {rows} × {columns} cells and the limit is {MAX_CELLS:,}; "
        "delete stray cells, or save the table as CSV"
    )


def _oversized(path: Path) -> dict[str, tuple[int, int]]:
    """The spans of the sheets of an .xlsx file that calamine must not be asked for, by name."""
    with zipfile.ZipFile(path) as archive:
        require_bytes(sum(member.file_size for member in archive.infolist()), str(path))
        spans = {}
        for member in filter(re.compile(r"xl/worksheets/[^/]*\.xml").fullmatch, archive.namelist()):
            with archive.open(member) as stream:
                rows, columns = _span(stream)
            if rows * columns > MAX_CELLS:
                spans[member.rpartition("/")[2]] = rows, columns
        if not spans:
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
        return {
            sheet.get("name", ""): spans[files[value]]
            for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id") and files[value] in spans
        }


def _sheets(path: Path) -> dict[str, Sheet | Candidate]:
    """The cells of each sheet, or an `Unreadable` in their place. This runs in the child process."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    is_zip = zipfile.is_zipfile(path)
    oversized = _oversized(path) if is_zip else {}
    with path.open("rb") as stream:
        try:
            book = CalamineWorkbook.from_filelike(stream)
        except CalamineError as error:
            content = path.read_bytes()
            if isinstance(error, PasswordError) or _is_encrypted(path, content):
                raise protected(path) from error
            if not is_zip and "WordDocument".encode("utf-16-le") in content:
                raise InputError(f"{path} is a Word document; save its table as CSV") from error
            raise
    sheets: dict[str, Sheet | Candidate] = {}
    for name in book.sheet_names:
        with or_unreadable(sheets, name, path):
            if name in oversized:
                raise _too_large(f"{path}:{name}", *oversized[name])
            sheet = book.get_sheet_by_name(name)
            rows, columns = (last + 1 for last in sheet.end or (-1, -1))
            if rows * columns > MAX_CELLS:
                raise _too_large(f"{path}:{name}", rows, columns)
            if sheet.height:
                sheets[name] = (sheet.height, sheet.width), sheet.to_python(skip_empty_area=False)
    return sheets


def _is_encrypted(path: Path, content: bytes) -> bool:
    """calamine tries each format in turn, and may report no more than that none fits."""
    if not zipfile.is_zipfile(path):
        bof = re.escape(b"\x09\x08\x10\0\0\x06\x05\0")  # the record that opens an .xls,
        filepass = re.escape(b"\x2f\0")  # and the one that locks it
        is_locked_xls = re.search(bof + rb"(?s:.{12})(\x86\0\0\0)?" + filepass, content)
        return bool(is_locked_xls) or "EncryptedPackage".encode("utf-16-le") in content
    with zipfile.ZipFile(path) as archive:
        manifest = "META-INF/manifest.xml"
        return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)


def _written(value: Cell, decimal: str) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value).replace(".", decimal)
    if isinstance(value, timedelta):
        return f"PT{value.total_seconds():.15g}S"
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _table(sheet: Rows, source: str, options: Options) -> Table:
    rows = list(enumerate(sheet, 1))[options.skip :]
    typed = ((line, [cell for cell in row if isinstance(cell, str)]) for line, row in rows)
    mark = decimal_mark(typed, None, source, options)  # of numbers stored as text
    decimal = mark or "."

    def written() -> Iterator[Row]:
        return ((line, [_written(cell, decimal) for cell in row]) for line, row in rows)

    table = read_grid(written, source, options, mark)
    if not table.words:
        return table
    dates = {_written(cell, decimal) for row in sheet for cell in row if isinstance(cell, date | time | timedelta)}
    words = {j: replace(one, kind="date") if dates >= set(one.levels) else one for j, one in table.words.items()}
    return replace(table, words=words)


def excel_candidates(path: Path, options: Options) -> dict[str, Candidate]:
    found: dict[str, Candidate] = {}
    for name, sheet in in_child(path, partial(_sheets, path)).items():
        if isinstance(sheet, Candidate):
            found[name] = sheet
            continue
        shape, rows = sheet
        kind = Candidate if any(cells.is_number(str(cell)) for row in rows for cell in row) else Aside
        found[name] = kind(shape, cache(partial(_table, rows, f"{path}:{name}", options)))
    return found
