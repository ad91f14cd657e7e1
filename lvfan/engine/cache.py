"""Compiled code in the user's cache folder, filed under a digest of all that went into it.

Numba's own cache writes inside the package, notices a change only in a function's own file, and trusts whatever it
reads. This one needs some of Numba's private names. Each is looked up where it is used, and if it has gone, the code is
compiled and not kept.
"""

import hashlib
import os
import pickle
import re
import sys
import threading
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from platformdirs import user_cache_path

_VERSIONS_KEPT = 4  # of each function, since several installations may share the folder
_LIBRARIES = (llvmlite, numba, np)
_KNOWN_BY_VERSION = {*sys.stdlib_module_names, *(library.__name__ for library in _LIBRARIES)}

WRITING = threading.Lock()  # held while a file is half written
last_failure: str | None = None  # why some compiled code of this process was not kept


def _names(code: CodeType) -> list[str]:
    nested = [name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant)]
    return [*code.co_names, *nested]


def _ingredients(value: object, names: list[str], seen: list[object]) -> Iterator[object]:
    """What compiling `value` reads: code, the functions that it calls, constants, and the fields of named tuples.

    `names` are those that the code in hand mentions, and so the attributes of a module that it can reach.
    """
    inside: list[object] = []
    if isinstance(value, ModuleType):
        package = value.__name__.partition(".")[0]  # another library can rename Numba's modules on import
        yield package if package in _KNOWN_BY_VERSION else value.__name__
        if package not in _KNOWN_BY_VERSION and (value, names) not in seen:
            seen.append((value, names))
            inside = [vars(value)[name] for name in names if name in vars(value)]
    elif isinstance(value, FunctionType):
        yield value.__module__, value.__qualname__
        if str(value.__module__).partition(".")[0] not in _KNOWN_BY_VERSION and value not in seen:
            seen.append(value)
            names = _names(value.__code__)
            scope = value.__globals__
            inside = [value.__code__, value.__defaults__, *(cell.cell_contents for cell in value.__closure__ or ())]
            inside += [scope[name] for name in names if name in scope]
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        inside = list(value.co_consts)
    elif numba.extending.is_jitted(value):
        inside = [getattr(value, name) for name in ("py_func", "targetoptions", "locals")]
    elif hasattr(value, "__wrapped__"):  # an intrinsic
        inside = [value.__wrapped__]
    elif isinstance(value, numba.types.BaseTuple):
        inside = [getattr(value, "instance_class", None), *value.types]
    elif isinstance(value, type):
        yield value.__module__, value.__qualname__, getattr(value, "_fields", None)
        inside = [getattr(value, "_field_defaults", None), dict(getattr(value, "__members__", {}))]
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, dict):
        inside = [*sorted(value.items())]
    elif isinstance(value, set | frozenset):
        inside = sorted(value, key=repr)
    elif isinstance(value, tuple | list):
        yield getattr(value, "_fields", None)
        inside = list(value)
    else:
        yield value
    yield len(inside)
    for part in inside:
        yield from _ingredients(part, names, seen)


def _digest(*values: object) -> str:
    return hashlib.sha256(repr(list(_ingredients(values, [], []))).encode()).hexdigest()[:16]


def chosen_folder() -> str:
    """That of NUMBA_CACHE_DIR, or nothing."""
    return str(numba.config.CACHE_DIR)


def folder() -> Path:
    return Path(chosen_folder(), "lvfan") if chosen_folder() else user_cache_path("lvfan", appauthor=False)


def obstacle() -> str | None:
    """Why the folder cannot be written, if it cannot."""
    try:
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    except RuntimeError:
        return "this user has no home folder"
    except OSError as error:
        return f"{folder()} cannot be made ({error.strerror})"
    return None if os.access(folder(), os.W_OK) else f"{folder()} cannot be written"


def is_writable() -> bool:
    return obstacle() is None


def processor() -> str:
    """The model that code is compiled for."""
    return str(numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name())


def _forget_old_versions(name: str) -> None:
    newest_first = sorted(folder().glob(f"{name}.*"), key=lambda file: -file.stat().st_mtime_ns)
    versions = list(dict.fromkeys(file.name.split(".")[1] for file in newest_first))
    for file in newest_first:
        if file.name.split(".")[1] in versions[_VERSIONS_KEPT:]:
            file.unlink()


def _write(file: Path, content: bytes) -> None:
    draft = file.with_suffix(f".{uuid.uuid4().hex[:8]}")
    with WRITING:
        try:
            draft.write_bytes(hashlib.sha256(content).hexdigest().encode() + b"\n" + content)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)


class _Store:
    """One file for each signature of a function, led by a checksum. Any failure costs only the time to compile."""

    def __init__(self, function: Callable[..., object], options: Mapping[str, object]) -> None:
        self.function = function
        self.options = options

    def _file(self, signature: object, codegen: Any) -> Path:
        """Named function.code.signature.nbc. It is worked out late, when all that the function calls is defined."""
        function = self.function
        name = re.sub(r"\W", "-", f"{function.__module__}.{function.__qualname__}.{sys.implementation.cache_tag}")
        code = _digest(function, self.options, [library.__version__ for library in _LIBRARIES])
        arguments = _digest(getattr(signature, "args", signature), codegen.magic_tuple(), numba.config.BOUNDSCHECK)
        return folder() / f"{name}.{code}.{arguments}.nbc"

    def load(self, signature: object, context: Any) -> object:
        with suppress(Exception):
            context.refresh()
            checksum, _, content = self._file(signature, context.codegen()).read_bytes().partition(b"\n")
            if checksum.decode() == hashlib.sha256(content).hexdigest():
                return numba.core.compiler.CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save(self, signature: object, compiled: Any) -> None:
        global last_failure
        try:
            if compiled.library.has_dynamic_globals:  # addresses of this process
                return
            if reason := obstacle():
                last_failure = reason
                return
            file = self._file(signature, compiled.codegen)
            _write(file, numba.core.serialize.dumps(compiled._reduce()))
        except Exception as error:
            last_failure = f"{folder()} did not take it ({getattr(error, 'strerror', None) or error})"
            return
        if "<" not in self.function.__qualname__:  # closures and lambdas share their names
            with suppress(OSError):  # another process is doing the same
                _forget_old_versions(file.name.split(".")[0])


def keep_on_disk(compiler: Any, function: Callable[..., object], options: Mapping[str, object]) -> None:
    """Put the store behind the empty cache of `compiler`, which is one of Numba's dispatchers or callbacks."""
    store = _Store(function, options)
    with suppress(AttributeError):
        compiler._cache.load_overload = store.load
        compiler._cache.save_overload = store.save
