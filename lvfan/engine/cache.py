"""Compiled code on disk, filed under a digest of all that went into it.

Numba's own cache notices a change only in a function's own file, and trusts whatever it reads.
"""

import hashlib
import pickle
import re
import sys
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

import llvmlite
import numba
import numpy as np
from numba.core.base import BaseContext
from numba.core.caching import FunctionCache, NullCache
from numba.core.codegen import Codegen
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_LIBRARIES = (llvmlite, numba, np)
_KNOWN_BY_VERSION = {*sys.stdlib_module_names, *(library.__name__ for library in _LIBRARIES)}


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
    elif isinstance(value, numba.core.dispatcher.Dispatcher):
        inside = [value.py_func, value.targetoptions, value.locals]
    elif isinstance(value, numba.core.extending._Intrinsic):
        inside = [value._defn]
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


class _Cache(FunctionCache):
    """One file for each signature, led by a checksum. What cannot be read or written is compiled and not kept."""

    def _file(self, signature: object, codegen: Codegen) -> Path:
        """Named function.code.signature.nbc. It is worked out late, when all that the function calls is defined."""
        function = self._py_func
        name = re.sub(r"\W", "-", f"{function.__module__}.{function.__qualname__}.{sys.implementation.cache_tag}")
        code = _digest(function, self.options, [library.__version__ for library in _LIBRARIES])
        arguments = _digest(getattr(signature, "args", signature), codegen.magic_tuple(), numba.config.BOUNDSCHECK)
        return Path(self.cache_path, f"{name}.{code}.{arguments}.nbc")

    def load_overload(self, signature: object, context: BaseContext) -> CompileResult | None:
        context.refresh()
        with suppress(Exception):  # unpickling can raise anything
            checksum, _, content = self._file(signature, context.codegen()).read_bytes().partition(b"\n")
            if checksum.decode() == hashlib.sha256(content).hexdigest():
                return self._impl.rebuild(context, pickle.loads(content))
        return None

    def save_overload(self, signature: object, compiled: CompileResult) -> None:
        if not self._impl.check_cachable(compiled):
            return
        file = self._file(signature, compiled.codegen)
        content = dumps(self._impl.reduce(compiled))
        draft = file.with_suffix(f".{uuid.uuid4().hex[:8]}")
        name, code = file.name.split(".")[:2]
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(hashlib.sha256(content).hexdigest().encode() + b"\n" + content)
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)
            if "<" not in self._py_func.__qualname__:  # closures and lambdas share their names
                for outdated in set(file.parent.glob(f"{name}.*")) - set(file.parent.glob(f"{name}.{code}.*")):
                    outdated.unlink()


def cache_for(function: Callable[..., object], options: Mapping[str, object]) -> FunctionCache | NullCache:
    """Numba falls back to the user's cache folder if the package is read-only, and raises if that is too."""
    try:
        cache = _Cache(function)
    except (RuntimeError, OSError):
        return NullCache()
    cache.options = options
    return cache
