"""Output is written whole or not at all, and never over an input."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from lvfan._internal.interrupts import orderly_interrupt
from lvfan.inputs import InputError


def require_writable(targets: Iterable[Path | None], inputs: Sequence[Path] = ()) -> None:
    """Called before the work starts, so that a long run does not end in an error."""
    seen = set()
    for target in filter(None, targets):
        if target.is_dir():
            raise InputError(f"{target} is a folder; name a file to write")
        if target.exists() and any(target.samefile(path) for path in inputs):
            raise InputError(f"{target} is an input, and lvfan never writes over one; choose another name")
        if target.exists() and not target.is_file():
            raise InputError(f"{target} is a pipe or device; name a file, or use --json for standard output")
        if target.resolve() in seen:
            raise InputError(f"{target} is named for two outputs; give each its own file")
        seen.add(target.resolve())
        folder = next(parent for parent in target.resolve().parents if parent.exists())
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise InputError(f"cannot write {target}: {folder} is not a writable folder")


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Every file is complete under a temporary name before any takes its own."""
    require_writable(contents)
    drafts: dict[Path, Path] = {}
    with orderly_interrupt():
        try:
            for target, content in contents.items():
                final = target.resolve()
                final.parent.mkdir(parents=True, exist_ok=True)
                drafts[final] = final.with_name(f".{final.name}.{os.getpid()}.part")
                drafts[final].write_bytes(content)
            for final, draft in drafts.items():
                draft.replace(final)
        except OSError as error:
            raise InputError(f"cannot write {target}: {error.strerror or error}") from error
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
