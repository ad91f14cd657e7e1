"""Spreadsheets, through python-calamine. Each sheet that holds numbers is a candidate."""

import re
import zipfile
from functools import cache, partial
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook

from lvfan.files import cells
from lvfan.files.grid import read_grid
from lvfan.files.table import Candidate, Options, Table, require_bytes
from lvfan.inputs import InputError

MAX_CELLS = 200_000_000  # calamine holds the whole rectangle of a sheet, empty cells too


def _require_modest_sheets(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        require_bytes(sum(member.file_size for member in archive.infolist()), str(path))
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                continue
            rows, letters, tail = 0, {b"A"}, b""
            with archive.open(name) as stream:
                while block := stream.read(1 << 22):
                    places = re.findall(rb"""(?: r=["']|:)([A-Z]{1,3})(\d{1,10})["']""", tail + block)
                    letters.update(place[0] for place in places)
                    rows, tail = max([rows, *(int(place[1]) for place in places)]), block[-32:]
                    columns = max(sum((c - 64) * 26**k for k, c in enumerate(reversed(word))) for word in letters)
                    if rows * columns > MAX_CELLS:
                        raise InputError(
                            f"{path} is too large: a sheet spans {rows} × {columns} cells and the limit is "
                            f"{MAX_CELLS:,}; delete stray cells, or save the table as CSV"
                        )


def _written(value: Any, decimal: str) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value).replace(".", decimal)
    return str(value)


def _holds_numbers(sheet: Any) -> bool:
    """A sheet of notes is not a candidate."""
    return any(cells.is_number(str(cell)) for row in sheet.iter_rows() for cell in row)


def excel_candidates(path: Path, options: Options) -> dict[str, Candidate]:
    if zipfile.is_zipfile(path):
        _require_modest_sheets(path)
    with path.open("rb") as stream:
        try:
            book = CalamineWorkbook.from_filelike(stream)
        except Exception as error:
            raise InputError(
                f"{path} is an archive but no readable spreadsheet or .npz ({error}); unpack it"
            ) from error
    sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    sheets = {name: sheet for name, sheet in sheets.items() if sheet.height and _holds_numbers(sheet)}

    @cache
    def load(name: str) -> Table:
        rows = list(enumerate(sheets[name].to_python(skip_empty_area=False), 1))[options.skip :]
        typed = ((line, [cell for cell in row if isinstance(cell, str)]) for line, row in rows)
        decimal = options.decimal or cells.decimal_mark(typed, "", f"{path}:{name}")  # of numbers stored as text
        written = ((line, [_written(cell, decimal) for cell in row]) for line, row in rows)
        return read_grid(written, f"{path}:{name}", options, decimal)

    return {name: Candidate((s.height, s.width), partial(load, name)) for name, s in sheets.items()}
