"""Ignoring another library's warnings, in one thread only.

`warnings.catch_warnings` swaps the filters of the whole process, and threads that overlap can leave the wrong ones
in force for good.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import cast

_INSIDE = ContextVar("inside", default=False)


class _OnlyInside(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _INSIDE.get() or super().__subclasscheck__(category)


class _Silenced(Warning, metaclass=_OnlyInside):
    """The category of every warning for a thread inside `silenced`, and of none for any other thread."""


@contextmanager
def silenced(message: str = "") -> Iterator[None]:
    """Ignore this thread's warnings inside the block: all, or those whose start matches the pattern `message`."""
    filters = cast(list[object], warnings.filters)
    entry = ("ignore", re.compile(message), _Silenced, None, 0)
    token = _INSIDE.set(True)
    filters.insert(0, entry)
    try:
        yield
    finally:
        _INSIDE.reset(token)
        with suppress(ValueError):  # after `warnings.resetwarnings`
            filters.remove(entry)
