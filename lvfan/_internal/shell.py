"""Words quoted for the shell of this platform, so that a command which lvfan shows can be pasted."""

import re
import shlex
import sys
from collections.abc import Iterable

_PLAIN_ON_WINDOWS = re.compile(r"[\w+:./\\-]+")


def _on_windows() -> bool:
    return sys.platform == "win32"


def _double_quoted(word: str) -> str:
    """cmd.exe knows no other quotes. A backslash escapes only before a quotation mark, and is doubled there."""
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'


def command_line(words: Iterable[str]) -> str:
    if not _on_windows():
        return shlex.join(words)
    return " ".join(word if _PLAIN_ON_WINDOWS.fullmatch(word) else _double_quoted(word) for word in words)


def in_quotes(word: str) -> str:
    """A flag's value within a sentence, where it has quotes even if it needs none."""
    if _on_windows():
        return _double_quoted(word)
    quoted = shlex.quote(word)
    return f"'{word}'" if quoted == word else quoted
