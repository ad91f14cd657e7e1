import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")


@pytest.mark.parametrize("send", [os.kill, getattr(os, "killpg", None)], ids=["process", "group"])
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_ends_a_run_and_its_workers_quietly(tmp_path, send, jobs):
    command = [
        sys.executable,
        "-m",
        "lvfan",
        "verify",
        "theorem-1",
        "--instances",
        "100000",
        "--jobs",
        jobs,
        "--html",
        "page.html",
    ]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, start_new_session=True) as process:
        try:
            assert b"theorem-1" in process.stderr.readline()
            send(process.pid, signal.SIGINT)
            rest = process.communicate(timeout=60)[1]  # returns only once every worker has let go of the pipe
        finally:
            process.kill()
    assert process.returncode in (130, -signal.SIGINT) and b"Traceback" not in rest and b"arning" not in rest
    assert not list(tmp_path.iterdir())
