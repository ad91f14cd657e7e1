"""Why a file could not be read, in words that tell a damaged file from every other cause."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from lvfan.inputs import InputError

# Libraries have few classes of error for many causes, so the cause is told by their own words.
_MEMORY = re.compile(r"memory allocation|allocate memory|out of memory|bad_alloc|malloc of size", re.IGNORECASE)
_PASSWORD = re.compile(r"password|encrypt|decrypt", re.IGNORECASE)
_UNSUPPORTED = re.compile(
    r"unsupported|not (yet )?(supported|implemented)|supports importing|filter.*(not|unavailable)|plugin", re.IGNORECASE
)
_QUOTED = re.compile(r"""(?<!\w)b?(['"])(\\.|.)*?(\1(?!\w)|$)""")  # a cell or a name from the file, maybe cut off


def require_extra(path: Path, kind: str, *modules: str) -> None:
    if missing := [module for module in modules if find_spec(module) is None]:
        raise InputError(
            f"{path} is {kind}, and reading it needs {' and '.join(missing)}; "
            "install the extra 'formats' with: pip install 'lvfan[formats]'"
        )


def protected(path: Path) -> InputError:
    return InputError(f"{path} is protected by a password; save a copy without one")


def explained(path: Path, error: BaseException) -> InputError:
    said = " ".join(str(error).split())[:300] or type(error).__name__
    message = said[1:-1] if isinstance(error, KeyError) else said  # which puts its whole message in quotes
    words = _QUOTED.sub("", message).replace(str(path), "").replace(path.name, "")
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM or _MEMORY.search(words):
        return InputError(f"there is not enough memory to read {path} ({said}); free some, or save a smaller table")
    if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):  # EINVAL: a seek to a false offset
        return InputError(f"cannot read {path}: {error.strerror or said}")
    if isinstance(error, ImportError):
        return InputError(f"cannot read {path}: a library that it needs does not load ({said}); install that again")
    if _PASSWORD.search(words):
        return protected(path)
    if words.startswith("Invalid file, or"):  # ReadStat does not know which
        return InputError(f"cannot read {path}: it is cut short, invalid, or uses a feature that lvfan does not read")
    if isinstance(error, NotImplementedError | RecursionError) or _UNSUPPORTED.search(words):
        return InputError(f"cannot read {path}: it uses a feature that lvfan does not read ({said}); save it as CSV")
    return InputError(f"cannot read {path}: it is damaged or cut short ({said})")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Each parsing library has its own errors for a damaged file, and none of them lists them all."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise explained(path, error) from error
