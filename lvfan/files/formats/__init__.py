"""A reader for each format, and the choice among them. A file's content tells, and only failing that its name."""

import re
import zipfile
from codecs import BOM_UTF8
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from lvfan.files.formats import arrays, arrow, excel, matlab, packages, svmlight
from lvfan.files.formats.arff import read_arff
from lvfan.files.formats.coefficients import WRITTEN_BY_LVFAN, read_coefficients
from lvfan.files.formats.market import read_matrix_market
from lvfan.files.formats.r import r_candidates
from lvfan.files.io.child import in_child
from lvfan.files.io.failures import protected, reading, require_extra
from lvfan.files.io.streams import from_utf16, open_unpacked, packer, unpacked_file
from lvfan.files.table import Candidate, Options, Table
from lvfan.files.text.delimited import read_text
from lvfan.inputs import InputError

_MARK = rb"(?:\xef\xbb\xbf)?"
_ARFF = re.compile(_MARK + rb"(?:\s|%[^\r\n]*+)*+@relation\b", re.IGNORECASE)
_MATRIX_MARKET = re.compile(_MARK + rb"\s*%+\s*matrixmarket\s+(matrix|vector)\b", re.IGNORECASE)
_SVMLIGHT = re.compile(rb"[-+.,\deE]++(\s+qid:\d+)?(\s+(0|[1-9]\d*):[-+.\w]*+)*+(\s+\w*)?")
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\0-\2]\x01\0")
_R = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n(131840|197888)\r?\n")
_ENCRYPTED = re.compile(rb"(?s)PARE..\0|\x1c\0{7}ENCRYPTED")  # Parquet and SPSS
_SAS = bytes(12) + bytes.fromhex("c2ea8160b31411cf")


def _single(table: Table) -> dict[str, Candidate]:
    return {"": Candidate(table.values.shape, lambda: table)}


def _is_svmlight(start: bytes, suffixes: set[str], options: Options) -> bool:
    """One pair on each line could as well be a time of day, unless the file's name or the model says otherwise."""
    lines = [line.partition(b"#")[0].strip() for line in start.removeprefix(BOM_UTF8).splitlines()[:40]]
    pairs = max((line.count(b":") for line in lines), default=0)
    if options.expected and options.expected.dialect.format == "svmlight" and any(lines):
        is_row = (_SVMLIGHT.fullmatch(line) if b":" in line else not re.search(rb"[^-+.\deE]", line) for line in lines)
        if all(is_row):  # a row of zeros is its response alone
            return True
    if suffixes & {".svm", ".svmlight", ".libsvm"}:
        return pairs > 0
    return pairs > 1 and all(map(_SVMLIGHT.fullmatch, filter(None, lines)))


def _table_reader(path: Path, start: bytes, suffixes: set[str], options: Options) -> Callable[[Path], Table] | None:
    """For the formats that hold one table, and that another library parses."""
    if re.match(rb"PAR1[\0-\x08\x15\x19\x26]", start):
        require_extra(path, "a Parquet file", "pyarrow")
        return arrow.read_parquet
    if start.startswith((b"ARROW1\0\0", b"FEA1\0", b"\xff\xff\xff\xff")):
        require_extra(path, "a Feather file", "pyarrow")
        return arrow.read_feather
    if _STATA.match(start):
        require_extra(path, "a Stata file", "pandas")
        return partial(packages.read_stata, options=options)
    if start.startswith(_SAS):
        require_extra(path, "a SAS file", "pandas")
        return partial(packages.read_sas, options=options)
    if start.startswith(b"HEADER RECORD*******LIB"):
        require_extra(path, "a SAS transport file", "pandas", "pyreadstat")
        return partial(packages.read_sas_transport, options=options)
    if start.startswith(b"**COMPRESSED**"):
        raise InputError(f"{path} was written by SAS's PROC CPORT, which only SAS reads; save it as .sas7bdat or CSV")
    is_portable = b"SPSSPORT" in start[400:520].replace(b"\r", b"").replace(b"\n", b"")
    if is_portable or start.startswith((b"$FL2", b"$FL3")):
        require_extra(path, "an SPSS file", "pandas", "pyreadstat")
        return partial(packages.read_spss_portable if is_portable else packages.read_spss, options=options)
    return svmlight.read_svmlight if _is_svmlight(start, suffixes, options) else None


def _archive(path: Path, options: Options) -> dict[str, Candidate]:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    if any(member.flag_bits & 1 for member in members):
        raise protected(path)
    if any(member.filename.endswith(".npy") for member in members):
        return arrays.npz_candidates(path)
    if not any(member.filename.lower().startswith(("xl/", "xl\\", "content.xml")) for member in members):
        raise InputError(f"{path} is an archive but no spreadsheet or .npz; unpack it")
    return excel.excel_candidates(path, options)


def _matlab(path: Path, is_hdf5: bool) -> dict[str, Candidate]:
    found = in_child(path, partial(matlab.hdf5_candidates if is_hdf5 else matlab.classic_candidates, path))
    return {name: replace(one, load=cache(partial(in_child, path, one.load))) for name, one in found.items()}


def candidates(path: Path, options: Options) -> dict[str, Candidate]:
    """The arrays of a file, by name. A file of one table has it under the empty name."""
    with reading(path):
        with open_unpacked(path) as stream:
            start = stream.read(1 << 16)
        suffixes = {suffix.lower() for suffix in path.suffixes[-2 if packer(path) else -1 :]}
        if start.startswith((b"\xff\xfe", b"\xfe\xff")):  # as PowerShell writes any text
            text = start.decode("utf-16", errors="replace").encode()
            if _MATRIX_MARKET.match(text) or _ARFF.match(text) or _is_svmlight(text, suffixes, options):
                path = from_utf16(path)
                start = text
                options = replace(options, encoding=None)
        if start.startswith(b"\x93NUMPY"):
            return arrays.npy_candidates(unpacked_file(path))
        if start.startswith(b"PK\x03\x04"):
            return _archive(unpacked_file(path), options)
        if start.startswith(b"\xd0\xcf\x11\xe0"):
            return excel.excel_candidates(unpacked_file(path), options)
        if _MATRIX_MARKET.match(start):
            return _single(read_matrix_market(path))
        if _ARFF.match(start) or (".arff" in suffixes and start.lstrip().startswith(b"%")):
            return _single(read_arff(path, options))
        if WRITTEN_BY_LVFAN.match(start):
            return _single(read_coefficients(path))
        if _R.match(start):
            return r_candidates(path)
        if _ENCRYPTED.match(start):
            raise protected(path)
        if read := _table_reader(path, start, suffixes, options):
            return _single(in_child(path, partial(read, unpacked_file(path))))
        is_hdf5 = b"\x89HDF" in (start[:4], start[512:516])
        if is_hdf5 or matlab.is_classic(start) or (".mat" in suffixes and b"\0" in start[:520]):
            return _matlab(unpacked_file(path), is_hdf5)
        if suffixes & {".rds", ".rda", ".rdata"}:
            return r_candidates(path)
        if suffixes & {".pkl", ".pickle", ".joblib"} or re.match(rb"\x80[\2-\5]", start):
            raise InputError(f"{path} is a pickle, which lvfan never loads; save the array with numpy.save")
        if suffixes & {".npy", ".npz"}:
            raise InputError(f"{path} does not begin as a NumPy file does; save it again with numpy.save")
        return _single(read_text(path, options))
