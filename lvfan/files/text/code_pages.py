"""The encoding of text that does not declare one. It affects names and levels only, and the guess is always told."""

import re
import unicodedata
from contextlib import suppress

from lvfan.files.table import Expected
from lvfan.inputs import listing

SAMPLE_BYTES = 65536
_LATIN = ("cp1252", "cp1250", "cp1257", "cp1254", "mac_roman", "cp850")  # the likeliest first
_ANY_SCRIPT = ("cp1251", "cp1250", "cp1253", "cp932", "gb18030", "cp949", "cp1252", "mac_roman")
_WORD = re.compile(r"[^\s,;|\"]+")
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
    """Western European, unless whole words lie outside ASCII, or that would put signs inside words, as in £ódŸ.

    Text that is UTF-8 but for a few bytes stays UTF-8, and so is refused: any code page would garble the rest.
    """
    as_utf8 = sample.decode(errors="replace")
    if 5 * as_utf8.count("\ufffd") <= sum(not character.isascii() for character in as_utf8):
        return "utf-8"
    if re.search(rb"[\x80-\xff]{4}|(?<![A-Za-z])[\x80-\xff]{3}(?![A-Za-z])", sample) or not _decoded(sample, "cp1252"):
        from charset_normalizer import from_bytes

        best = from_bytes(re.sub(rb"[\d,;.\t\"-]+", b" ", sample), cp_isolation=list(_ANY_SCRIPT)).best()
        if best and best.encoding not in _LATIN:
            return best.encoding
    readings = {page: text for page in _LATIN if (text := _decoded(sample, page)) is not None}
    words = {page: {word for word in _WORD.findall(text) if not word.isascii()} for page, text in readings.items()}
    odd = {page: sum(bool(_MISPLACED.search(word)) for word in words[page]) for page in readings}
    if "cp1252" in odd and 5 * odd["cp1252"] < len(words["cp1252"]):  # one ©Acme proves nothing
        return "cp1252"
    return min(odd, key=odd.__getitem__)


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
    words = _WORD.findall(sample.decode(encoding, "replace"))
    shown = [repr(word[:20]) for word in dict.fromkeys(words) if not word.isascii()][:3]
    return f"read as {encoding}{f', which gives {listing(shown)}' if shown else ''} (--encoding overrides)"
