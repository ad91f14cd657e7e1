"""Delimited text: its encoding, its delimiter and its decimal mark."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from lvfan.files.io.streams import open_unpacked
from lvfan.files.table import Options, Table
from lvfan.files.text.code_pages import SAMPLE_BYTES, encoding_note, likeliest
from lvfan.files.text.expected import expected_layout, is_content
from lvfan.files.text.grid import read_grid
from lvfan.files.text.header import is_whole
from lvfan.files.text.layout import HEAD_ROWS, Row, used
from lvfan.inputs import InputError
from lvfan.tables import cells

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_LONGEST_LINE = 1 << 28
_ONE_DECIMAL_COMMA = re.compile(r"[+\-−]?\d+(,\d+)?([eE][+-]?\d+)?")


def _marked_encoding(path: Path) -> str:
    with open_unpacked(path) as stream:
        start = stream.read(4096)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for encoding, high in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high.count(0) > 0.7 * len(high) and start.count(0) < 0.6 * len(start):
            return encoding
    if b"\0" in start:
        raise InputError(f"{path} is neither text nor a format that lvfan reads; save it as CSV, .npy, .mat or .rds")
    return "utf-8"


def _foreign_lines(path: Path) -> bytes:
    """A sample of the lines that are not ASCII, of which only such words are kept if they are many."""
    with open_unpacked(path) as stream:
        lines = [line for line in (stream.read(1 << 22) + stream.readline(1 << 16)).splitlines() if not line.isascii()]
    if sum(map(len, lines)) > SAMPLE_BYTES:
        pieces = (piece for line in lines for piece in re.split(rb"[,;\t]", line) if not piece.isascii())
        lines = list(dict.fromkeys(pieces))[: SAMPLE_BYTES // 16]
    return b"\n".join(lines)


def _lines(path: Path, encoding: str, skip: int) -> Iterator[str]:
    """Skipped lines come out blank, which keeps the line numbers."""
    with open_unpacked(path) as stream, io.TextIOWrapper(stream, encoding=encoding) as text:
        for count, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), "")):
            if len(line) == _LONGEST_LINE:
                raise InputError(f"{path}: line {count + 1} is longer than the limit of {_LONGEST_LINE:,} characters")
            yield "\n" if count < skip or (count < 2 and re.fullmatch(r"\W*sep=.\W*", line)) else line


def _split(lines: Iterator[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip().rstrip(";") for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        yield reader.line_num, row


def _delimiter(sample: list[str]) -> str:
    """The one that cuts the body into equal rows of numbers."""
    body = [line for line in sample if not line.lstrip().startswith("#") and re.search(r"\d", line)] or sample
    body = body[len(body) // 2 :]

    def merit(delimiter: str) -> tuple[bool, float]:
        rows = [row for line in body for _, row in _split(iter([line]), delimiter)]
        width, count = Counter(map(len, rows)).most_common(1)[0]
        pieces = [cells.clean(cell) for row in rows for cell in row[:50]]
        pieces = [piece for piece in pieces if piece] or [""]
        if width < 2 or 2 * count < len(rows):
            return False, 0.0
        has_semicolons = delimiter != ";" and all(";" in line for line in body)
        if has_semicolons and any(re.search(r"\d;|;\d", piece) for piece in pieces):
            return False, 0.0
        return not any("\t" in piece for piece in pieces), sum(map(cells.is_number, pieces)) / len(pieces)

    best = max(_DELIMITERS, key=merit)
    if merit(best)[1] > 0:
        return best
    widths = {mark: {len(row) for _, row in _split(iter(sample), mark)} for mark in ",\t;|"}  # a table of words
    return next((mark for mark, found in widths.items() if len(found) == 1 and found != {1}), ",")


def _first_cells(sample: list[str], delimiter: str) -> set[str]:
    return {cells.clean(row[0]) for _, row in _split(iter(sample), delimiter) if row}


def _expected_delimiter(sample: list[str], options: Options, inferred: str) -> str:
    """The one that gives the model's header, or else a row of data for it. Of several, the fit's own."""
    expected = options.expected
    assert expected is not None
    saved = expected.dialect.delimiter
    if (saved, inferred) == (" ", "\t"):  # spaces would split at tabs too, and bring the fit's decimal mark along
        saved = inferred
    if options.transpose:
        likeliest_first = [saved if saved and saved in sample[-1].strip() else inferred, inferred, *_DELIMITERS]
        names = set(expected.encoding.columns)
        return max(likeliest_first, key=lambda mark: len(names & _first_cells(sample, mark)))

    def merit(delimiter: str) -> tuple[bool, ...]:
        head = [(line, row) for line, row in _split(iter(sample), delimiter) if used(row)]
        head = [(line, row) for line, row in head if not row[0].startswith("#") or is_content(row, expected)]
        layout = expected_layout(head, options)
        if layout is None:
            return (False,)
        is_short = bool(layout.header) and layout.width > len(head[layout.titles][1])
        if is_short and layout.width == 2 and delimiter == ",":  # 1,5 below one name is no row name and its value
            return (False,)
        return True, layout.header is not None, delimiter == saved, not is_short

    return max(dict.fromkeys([inferred, saved or inferred, *_DELIMITERS]), key=merit)


def decimal_mark(rows: Iterable[Row], delimiter: str | None, source: str, options: Options) -> str | None:
    """Point or comma, by the cells that are a number under only one of them; None if no number has either.

    New data with the delimiter of the fit's file has its mark too. A sheet has no delimiter.
    """
    saved = options.expected and options.expected.dialect
    if options.decimal or (saved and saved.decimal and saved.delimiter == delimiter):
        return options.decimal or (saved.decimal if saved else None)
    votes: Counter[str] = Counter()
    doubtful: dict[str, tuple[int, str]] = {}
    for count, (line, row) in enumerate(rows):
        joined = "".join(row)
        if "," in joined or "." in joined:
            for cell in [cell for cell in row if "," in cell or "." in cell][:100]:
                point, comma = cells.is_number(cell, "."), cells.is_number(cell, ",")
                if point != comma:
                    votes["." if point else ","] += 1
                elif point:
                    doubtful.setdefault("," if "," in cell else ".", (line, cells.clean(cell)))
        if count >= 20 and votes.total() >= 10:
            break
    if votes:
        return votes.most_common(1)[0][0]
    usual = "," if delimiter == ";" else "."
    for mark, (line, cell) in doubtful.items():
        if mark != usual:
            raise InputError(
                f"{source}, line {line}: {cell!r} is ambiguous, since {mark!r} could mark decimals or thousands; "
                "pass --decimal , or --decimal ."
            )
    return usual if doubtful else None


def _is_column_with_decimal_commas(sample: list[str], options: Options, source: str) -> bool:
    """Lines such as 1,5 are either two whole numbers or one decimal."""
    lines = [line.strip() for line in sample]
    start = next((k for k, line in enumerate(lines) if _ONE_DECIMAL_COMMA.fullmatch(line)), len(lines))
    body = [line for line in lines[start:] if line.lower() not in cells.MISSING]
    if not all(map(_ONE_DECIMAL_COMMA.fullmatch, body)) or not any("," in line for line in body):
        return False
    if options.decimal:
        return options.decimal == ","
    if len(body) < 2 or (start and lines[start - 1].count(",") == 1):  # one row, or a header of two cells
        return False
    if any(re.search(r",0\d|^-0,", line) for line in body):
        return True
    if options.vector_length is None:
        return False if all("," in line for line in body) else start > 0
    labels = [line.partition(",")[0] for line in body]
    if all("," in line for line in body) and len(set(labels)) == len(labels) and all(map(is_whole, labels)):
        raise InputError(
            f"{source} is ambiguous: {body[0]!r} could be a label and a value, or one number with a decimal comma; "
            "pass --decimal , or --decimal ."
        )
    return True


def _read(path: Path, options: Options, encoding: str) -> Table:
    source = str(path)
    notes = []
    if encoding not in ("utf-8", options.encoding):
        notes.append(encoding_note(b"" if encoding.startswith("utf") else _foreign_lines(path), encoding))
    lines = (line for line in _lines(path, encoding, options.skip) if line.strip(" ,;\t\n"))
    sample = list(islice(lines, HEAD_ROWS + (options.expected.dialect.skip if options.expected else 0)))
    if not sample:
        raise InputError(f"{source} is empty")
    delimiter = options.delimiter
    if delimiter is None:
        delimiter = ";" if _is_column_with_decimal_commas(sample, options, source) else _delimiter(sample)
        if options.expected:
            delimiter = _expected_delimiter(sample, options, delimiter)
        if delimiter not in ",\t" and delimiter in sample[-1].strip():
            notes.append(
                f"cells are separated by {_DELIMITERS.get(delimiter, repr(delimiter))} (--delimiter overrides)"
            )

    def rows() -> Iterator[Row]:
        return _split(_lines(path, encoding, options.skip), delimiter)

    decimal = decimal_mark(rows(), delimiter, source, options)
    if decimal == "," and not options.decimal:
        notes.append("the decimal mark is a comma (--decimal overrides)")
    table = read_grid(rows, source, options, decimal)
    dialect = replace(table.dialect, encoding=encoding, delimiter=delimiter)
    return replace(table, notes=(*notes, *table.notes), dialect=dialect)


def read_text(path: Path, options: Options) -> Table:
    csv.field_size_limit(_LONGEST_LINE)  # under a delimiter that is only being tried, a whole line is one cell
    encoding = options.encoding or _marked_encoding(path)
    is_open = encoding == "utf-8" and not options.encoding
    if is_open and options.expected:
        encoding = likeliest(_foreign_lines(path), options.expected)
    try:
        try:
            return _read(path, options, encoding)
        except UnicodeDecodeError:
            if not is_open or encoding != "utf-8":
                raise
            encoding = likeliest(_foreign_lines(path), options.expected, may_be_utf8=False)
            return _read(path, options, encoding)
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path} cannot be read as {encoding} ({error}); name its encoding with --encoding") from error
    except csv.Error as error:
        raise InputError(f"{path} is not a table ({error}); look for a quotation mark that is never closed") from error
