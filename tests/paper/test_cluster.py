"""Against a real Dask scheduler and its worker processes, all on loopback."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import lvfan
from lvfan.paper.reproduction import reproduce
from lvfan.simulation.replicates import Runner

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path, request):
    """One worker for each parameter: the text of its own `lvfan/__init__.py`, or None for this checkout."""
    with ExitStack() as stack:

        def start(*arguments, package=None):
            folder = Path(lvfan.__file__).parents[1]
            if package is not None:
                folder = tmp_path / "other"
                (folder / "lvfan").mkdir(parents=True)
                (folder / "lvfan" / "__init__.py").write_text(package)
            environment = os.environ | {"PYTHONPATH": str(folder)}
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
            ]
            process = stack.enter_context(
                subprocess.Popen(command, cwd=tmp_path, env=environment, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        for _ in range(600):
            if (tmp_path / "scheduler.json").exists() and (text := (tmp_path / "scheduler.json").read_text()).endswith(
                "}"
            ):
                break
            time.sleep(0.1)
        address = json.loads(text)["address"]
        packages = getattr(request, "param", [None, None])
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny", package=text) for text in packages]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(len(workers), timeout=60)
        yield address, workers


def test_the_numbers_are_a_local_runs_even_if_a_worker_dies(cli, cluster):
    address, workers = cluster
    command = "verify", "theorem-2-box", "eq-12", "--instances", 30, "--json"
    assert cli(*command, "--scheduler", address).json == cli(*command).json
    np.save("X.npy", np.random.default_rng(0).standard_normal((8, 16)))
    command = "simulate", "X.npy", "--sparsity", "2,3", "--methods", "l1", "--trials", 7, "--jobs", 1, "--json"
    assert cli(*command, "--scheduler", address).json == cli(*command).json

    def progress(done, total, label):
        if done == 4:  # a moment later, the worker holds further tasks
            threading.Timer(0.1, workers[0].kill).start()

    local, remote = (reproduce(["table2"], 12, False, 0, runner) for runner in (Runner(), Runner(1, address, progress)))
    assert workers[0].poll() is not None and workers[1].poll() is None
    assert remote.tables[0].cells == local.tables[0].cells


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{}", "nonsense://127.0.0.1:{}"])
def test_an_address_that_does_not_answer(cli, address):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        result = cli("verify", "spark", "--scheduler", address.format(reserved.getsockname()[1]), status=2)
    assert "no Dask scheduler answers" in result.err


@pytest.mark.parametrize("cluster", [[None]], indirect=True)
def test_a_cluster_with_one_thread_does_the_work(cluster):
    address, (worker,) = cluster
    assert Runner(1, address).run([("", os.getpid, ())] * 3) == [worker.pid] * 3


@pytest.mark.parametrize(
    ("cluster", "said"),
    [(["raise ModuleNotFoundError('lvfan')"], "has no working lvfan"), (["__version__ = '0.0.1'"], "has lvfan 0.0.1")],
    indirect=["cluster"],
)
def test_a_worker_without_this_lvfan_is_named(cli, cluster, said):
    error = " ".join(cli("verify", "spark", "--scheduler", cluster[0], status=2).err.split())
    assert "worker at tcp://127.0.0.1" in error and said in error
