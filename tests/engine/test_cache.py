"""The cache of compiled code, on a tiny package that is imported anew for each answer."""

import errno
import importlib
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numba
import pytest

from lvfan.engine import cache
from lvfan.engine.jit import announced

SOURCES = {
    "tiny_state": "from collections import namedtuple\nPair = namedtuple('Pair', 'a b')\nSHIFT = 1\nUNUSED = 5\n",
    "tiny_helper": "from numba.extending import register_jitable\n@register_jitable\ndef helper(x): return 10 * x\n",
    "tiny_main": """import numba, tiny_state
from tiny_helper import helper
from lvfan.engine.jit import callback, entry, inner
@entry
def total(pair): return later(pair.a) + tiny_state.SHIFT
@inner
def later(x): return helper(x)
def formula(t): return helper(t)
def answer():
    return total(tiny_state.Pair(a=2, b=3)), callback(formula, numba.float64(numba.float64)).ctypes(4.0)
""",
}


@pytest.fixture
def answer(tmp_path, monkeypatch):
    """The two results, and whether anything was compiled."""
    for name, source in SOURCES.items():
        (tmp_path / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def call():
        try:
            with announced("a test") as notice:
                results = importlib.import_module("tiny_main").answer()
            return *results, notice.given
        finally:
            for name in SOURCES:
                sys.modules.pop(name, None)

    return call


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_a_change_recompiles_exactly_if_the_code_depends_on_it(answer, tmp_path):
    assert answer() == (21, 40, True)
    for name, old, new, expected in [
        ("state", "UNUSED = 5", "UNUSED = 6", (21, 40, False)),
        ("main", "@entry", "# a comment\n@entry", (21, 40, False)),
        ("state", "SHIFT = 1", "SHIFT = 2", (22, 40, True)),
        ("state", "'a b'", "'b a'", (22, 40, True)),
        ("helper", "10 *", "100 *", (202, 400, True)),
    ]:
        edit(tmp_path / f"tiny_{name}.py", old, new)
        assert answer() == expected, new


def test_a_few_versions_are_kept_side_by_side(answer, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_VERSIONS_KEPT", 2)
    answer()
    for old, new, compiles in [(1, 2, True), (2, 1, False), (1, 3, True), (3, 2, False), (2, 1, True)]:
        edit(tmp_path / "tiny_state.py", f"SHIFT = {old}", f"SHIFT = {new}")
        assert answer() == (20 + new, 40, compiles)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not read XDG_CACHE_HOME")
def test_code_goes_to_the_users_cache_and_not_beside_its_source(answer, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    answer()
    assert {path.parent for path in tmp_path.rglob("*.nb?")} == {tmp_path / "home" / "lvfan"}
    assert not (tmp_path / "__pycache__").exists()


def test_a_folder_that_cannot_be_made_is_told(answer, tmp_path, caplog):
    (tmp_path / "cache").touch()
    assert answer() == (21, 40, True)
    assert "set NUMBA_CACHE_DIR" in caplog.text and "kept on disk" not in caplog.text


@pytest.mark.parametrize("name", ["_rebuild", "_reduce"])
def test_a_private_name_that_has_gone_costs_only_time(answer, monkeypatch, name):
    monkeypatch.delattr(numba.core.compiler.CompileResult, name)
    assert answer() == answer() == (21, 40, True)


def test_callbacks_compile_when_their_class_is_renamed(answer, monkeypatch):
    from numba.core.ccallback import CFunc as Renamed

    def cfunc(signature, **options):
        def compiled(function):
            callback = Renamed(function, (signature.args, signature.return_type), {}, options)
            callback.compile()
            return callback

        return compiled

    monkeypatch.delattr("numba.core.ccallback.CFunc")
    monkeypatch.setattr(numba, "cfunc", cfunc)
    assert answer() == (21, 40, True)


def test_a_compiler_without_a_cache_is_left_alone():
    compiler = SimpleNamespace()
    cache.keep_on_disk(compiler, edit, {})
    assert not vars(compiler)


def test_the_command_names_a_disabled_compiler():
    command = [sys.executable, "-m", "lvfan", "fit", "--example", "diabetes"]
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert done.returncode == 2
    assert "NUMBA_DISABLE_JIT" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize("spoil", [lambda b: b"", lambda b: b[:-50], lambda b: b[:900] + bytes([b[900] ^ 1]) + b[901:]])
def test_a_corrupt_file_is_replaced(answer, tmp_path, spoil):
    answer()
    for path in tmp_path.rglob("*.nbc"):
        path.write_bytes(spoil(path.read_bytes()))
    assert [answer(), answer()] == [(21, 40, True), (21, 40, False)]


def test_a_full_disk_costs_only_time(answer, tmp_path, monkeypatch):
    def full(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert answer() == answer() == (21, 40, True)
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]
