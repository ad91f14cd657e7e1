"""Against a real Dask scheduler and two worker processes, all on loopback."""

import json
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import pytest

from lvfan.paper.replicates import Runner
from lvfan.paper.reproduction import reproduce

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:

        def start(*arguments):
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
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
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
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, workers


def test_the_numbers_are_a_local_runs_even_if_a_worker_dies(cli, cluster):
    address, workers = cluster
    command = "verify", "theorem-2", "eq-12", "--instances", 30, "--json"
    assert cli(*command, "--scheduler", address).json == cli(*command).json

    def progress(done, total, label):
        if done == 16:  # a moment later, the worker holds tasks of the next round
            threading.Timer(0.1, workers[0].kill).start()

    local, remote = (reproduce(["table2"], 24, False, 0, runner) for runner in (Runner(), Runner(1, address, progress)))
    assert workers[0].poll() is not None and workers[1].poll() is None
    assert remote.tables[0].cells == local.tables[0].cells


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{}", "nonsense://127.0.0.1:{}"])
def test_an_address_that_does_not_answer(cli, address):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        result = cli("verify", "spark", "--scheduler", address.format(reserved.getsockname()[1]), status=2)
    assert "no Dask scheduler answers" in result.err
