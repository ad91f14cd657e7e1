"""Workers that fill the cache, and the command that compiles everything, on a tiny module."""

import errno
import importlib
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from lvfan.cli import pieces
from lvfan.engine import cache, jit, workers

SOURCE = """
import time
from lvfan.engine.jit import announced, entry
@entry
def first(x): return x + 1
@entry
def second(x): return 2 * x
def load():
    with announced("the second"):
        return second(21)
def endless(): time.sleep(100)
"""


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    (tmp_path / "tiny_pieces.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "last_failure", None)
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    yield importlib.import_module("tiny_pieces")
    del sys.modules["tiny_pieces"]


def test_a_piece_that_a_worker_compiled_is_only_loaded(tiny):
    with workers.alongside(tiny.first, {"the second": "tiny_pieces:load"}, -1):
        assert not jit.UNDER_WAY
        assert tiny.first(1) == 2
        assert tiny.load() == 42
    assert tiny.second.stats.cache_hits and not tiny.second.stats.cache_misses
    assert not jit.UNDER_WAY


def test_a_worker_ends_when_it_is_no_longer_wanted(tiny):
    with workers.worker(["tiny_pieces:endless"]) as process:
        pass
    assert process.returncode == 0


@pytest.mark.parametrize("trouble", ["one job", "no folder", "no process", "crash"])
def test_without_a_worker_the_piece_is_compiled_here(tiny, tmp_path, monkeypatch, trouble):
    if trouble == "no folder":
        (tmp_path / "cache").touch()
    if trouble == "no process":
        monkeypatch.setattr(sys, "executable", str(tmp_path / "gone"))
    if trouble == "crash":
        monkeypatch.setattr(workers, "_START", "raise SystemExit(1)")
    with workers.alongside(tiny.first, {"the second": "tiny_pieces:load"}, 1 if trouble == "one job" else -1):
        tiny.first(1)
        assert bool(jit.UNDER_WAY) == (trouble == "crash")
        assert tiny.load() == 42
    assert tiny.second.stats.cache_misses


def test_code_on_disk_starts_no_worker(tiny, monkeypatch):
    tiny.first(1)
    importlib.reload(tiny)
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("a worker was started"))
    with workers.alongside(tiny.first, {"the second": "tiny_pieces:load"}, -1):
        assert tiny.first(1) == 2


@pytest.mark.parametrize("cores", [1, 2, 3, 64])
def test_every_piece_is_in_one_share(cores):
    shares = pieces.shares(cores)
    assert all(shares) and len(shares) == min(cores, len(pieces.PIECES))
    assert sorted(pieces.name_of(piece) for share in shares for piece in share) == sorted(
        map(pieces.name_of, pieces.PIECES)
    )


def test_the_command_says_where_the_code_is(tiny, cli, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(pieces, "PIECES", {tiny.load: 1})
    assert str(tmp_path / "cache" / "lvfan") in cli("compile").out
    assert list((tmp_path / "cache" / "lvfan").glob("tiny_pieces-second*.nbc")) and not caplog.text


def test_the_command_fails_without_a_folder(tiny, cli, tmp_path):
    (tmp_path / "cache").touch()
    done = cli("compile", status=2)
    assert "cannot be made" in done.err and "NUMBA_CACHE_DIR" in done.err and not done.out


def test_the_command_fails_on_a_full_disk(tiny, cli, monkeypatch):
    def full(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(pieces, "PIECES", {tiny.load: 1})
    monkeypatch.setattr(Path, "write_bytes", full)
    done = cli("compile", status=2)
    assert "No space left" in done.err and not done.out
