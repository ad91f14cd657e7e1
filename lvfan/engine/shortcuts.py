"""Three ways to spare Numba work, which together take about a quarter off the time to compile.

- Numba turns every function into machine code, with a copy of all that it calls, and each caller does the same again.
  Only the copy inside the function that Python calls is ever run, so the others stay as LLVM's intermediate code.
- It compiles a function anew for each constant that is passed to it. Here one version serves all.
- It compares its options at every operator and subscript, and reads them one property at a time. Here they are merged.

They lean on Numba's private names, so a later release than they were written for is left to its own ways.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba

_LATEST_KNOWN = (0, 68)


class _NoAddresses:
    """The code generator, for a function that has no machine code in which to note its Python environment."""

    def __init__(self, codegen: object) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: object) -> None:
        pass


def _pipelines() -> tuple[type, type]:
    """For a function that Python calls, and for one that it does not."""
    from numba.core import codegen, compiler

    defaults = compiler.Flags().values()

    class Flags(compiler.Flags):
        def values(self) -> Any:
            return defaults | self._values

    class Called(compiler.Compiler):
        def __init__(self, *arguments: object, **named: object) -> None:
            super().__init__(*arguments, **named)
            self.state.flags = Flags(self.state.flags)

    class Library(codegen.JITCodeLibrary):
        @property
        def codegen(self) -> _NoAddresses:
            return _NoAddresses(self._codegen)

        def _finalize_final_module(self) -> None:
            self._finalize_dynamic_globals()
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

    class Linked(Called):
        def define_pipelines(self) -> Any:
            self.state.library = Library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            return super().define_pipelines()

    return Called, Linked


_CALLED: dict[str, type] = {}
_LINKED: dict[str, type] = {}
if numba.version_info.short <= _LATEST_KNOWN and not numba.config.DISABLE_JIT:
    with suppress(ImportError, AttributeError):
        _CALLED, _LINKED = ({"pipeline_class": pipeline} for pipeline in _pipelines())


def for_calling(function: Callable[..., object], **options: object) -> Any:
    """Numba's dispatcher for a function that Python calls."""
    return numba.njit(**_CALLED, **options)(function)


def for_linking(function: Callable[..., object], **options: object) -> Any:
    """The same for one that only compiled code calls."""
    dispatcher = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_LINKED, **options)(function)
    if _LINKED:
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda types, named: template(tuple(map(numba.types.unliteral, types)), named)
    return dispatcher
