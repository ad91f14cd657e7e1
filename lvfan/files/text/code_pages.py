"""The encoding of text that does not declare one. It affects names and levels only, and the guess is always told."""

import re
import unicodedata
from contextlib import suppress

from lvfan.files.table import Expected
from lvfan.inputs import listing

SAMPLE_BYTES = 65536
_LATIN = ("cp1252", "cp1250", "cp1257", "cp1254", "mac_roman", "cp850")  # the likeliest first
_ANY_SCRIPT = ("cp1251", "cp1250", "cp1253", "cp932", "gb18030", "cp949", "cp1252", "mac_roman")
_LETTER = r"[^\W\d_¹²³¼½¾ªº]"
_SIGN = r"[£¥¤§¨©¬®¯¶¸¹²³¼½¾ªº¢¦†‡‰ˆ˜‚ˇ˘˙˛˝\u2200-\u25ff]"
_MISPLACED = re.compile(
    rf"{_LETTER}(?:{_SIGN}|[¿¡]){_LETTER}|{_SIGN}{_LETTER}{{2}}|{_LETTER}{{3}}[¹³¥£]|[a-z][À-ÖØ-ÞŒŠŽŸ]"
)


def _decoded(sample: bytes, encoding: str) -> str | None:
    with suppress(UnicodeError, LookupError):
        return unicodedata.normalize("NFC", sample.decode(encoding))
    return None


def _by_spelling(sample: bytes) -> str:
    """Western European, unless whole words lie outside ASCII, or that would put signs inside words, as in £ódŸ."""
    if re.search(rb"[\x80-\xff]{4}|(?<![A-Za-z])[\x80-\xff]{3}(?![A-Za-z])", sample) or not _decoded(sample, "cp1252"):
        from charset_normalizer import from_bytes

        best = from_bytes(re.sub(rb"[\d,;.\t\"-]+", b" ", sample), cp_isolation=list(_ANY_SCRIPT)).best()
        if best and best.encoding not in _LATIN:
            return best.encoding
    readings = {page: text for page in _LATIN if (text := _decoded(sample, page)) is not None}
    return min(readings, key=lambda page: len(_MISPLACED.findall(readings[page])))


def likeliest(sample: bytes, expected: Expected | None, may_be_utf8: bool = True) -> str:
    """For new data, the encoding under which most of the model's own names and levels appear, or else the fit's."""
    pages = ["utf-8"] if may_be_utf8 else []
    known = list[str]()
    if expected is not None:
        saved = expected.dialect.encoding or "utf"
        pages += [] if saved.lower().startswith("utf") else [saved]
        known = [word for word in expected.words if not word.isascii()][:1000]
    readings = {page: text for page in pages if (text := _decoded(sample, page)) is not None}
    first = next(iter(readings), None) or (_by_spelling(sample) if sample else "cp1252")
    if not known:
        return first
    readings = {page: _decoded(sample, page) or "" for page in (first, *pages, *_LATIN, *_ANY_SCRIPT)}
    return max(readings, key=lambda page: sum(word in readings[page] for word in known))


def encoding_note(sample: bytes, encoding: str) -> str:
    """It shows some words, by which a reader can tell a wrong guess."""
    words = re.findall(r"[^\s,;|\"]+", sample.decode(encoding, "replace"))
    shown = [repr(word[:20]) for word in dict.fromkeys(words) if not word.isascii()][:3]
    return f"read as {encoding}{f', which gives {listing(shown)}' if shown else ''} (--encoding overrides)"
