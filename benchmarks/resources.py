"""Memory of a path, the solver's start-up, reading files, and how soon Ctrl-C takes effect.

`python benchmarks/resources.py first` times only the first fit of a new install.
"""

import compileall
import os
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from timing import best_time, header, peak_memory, row

import lvfan
from lvfan import MCP, fit_path

FIRST_PATH = "import lvfan; lvfan.fit_path([[1, 0], [0, 1], [1, 1]], [1, 2, 4], lvfan.SICA(1))"
READ = """
import sys, time
from lvfan.files.problem import load_problem
start = time.perf_counter()
load_problem(sys.argv[1])
seconds = time.perf_counter() - start
print(seconds, next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


def path_memory() -> None:
    header("MCP path, default options", "seconds", "peak memory over X", "of which the result")
    fit_path(np.eye(2), [0, 1], MCP())
    for p in (10_000, 100_000):
        rng = np.random.default_rng(0)
        X = rng.standard_normal((1000, p))
        y = X[:, :50] @ rng.uniform(0.3, 1.2, 50) + 0.5 * rng.standard_normal(1000)
        for order in "CF":
            call = partial(fit_path, np.asarray(X, order=order), y, MCP(), lambda_min_ratio=0.02)
            seconds, path = best_time(call, runs=3)
            row(f"1,000 × {p:,}, {order} order", seconds, peak_memory(call) / X.nbytes, path.coef.nbytes / X.nbytes)


def start_up(folder: Path) -> None:
    header("a new process to its first path", "seconds")
    call = partial(
        subprocess.run,
        [sys.executable, "-c", FIRST_PATH],
        env=os.environ | {"NUMBA_CACHE_DIR": str(folder)},
        capture_output=True,
        check=True,
    )
    row("compiling", best_time(call, runs=1)[0])
    row("afterwards", best_time(call)[0])


def first_fit() -> None:
    """Each command starts from an empty cache, but with the bytecode that pip writes on installing."""
    compileall.compile_dir(Path(lvfan.__file__).parent, quiet=1)
    header("on a new install", "seconds to its first line", "to its end", "to its end when run again")
    for command in ("fit --example diabetes", "fit --example diabetes --jobs 1", "compile"):
        with tempfile.TemporaryDirectory() as folder:
            row(f"lvfan {command}", *_line_and_end(command, folder), _line_and_end(command, folder)[1])


def _line_and_end(command: str, cache: str) -> tuple[float, float]:
    words = [sys.executable, "-m", "lvfan", *command.split()]
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    start = time.perf_counter()
    with subprocess.Popen(words, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.stdout.readline()
        line = time.perf_counter() - start
        process.stdout.read()
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, words)
    return line, time.perf_counter() - start


def reading(folder: Path) -> None:
    header("file", "MB on disk", "seconds", "peak resident MB (Linux)")
    for p in (10_000, 100_000):
        X = np.random.default_rng(0).standard_normal((1000, p))
        np.savetxt(folder / "X.csv", X, fmt="%.6g", delimiter=",")
        np.save(folder / "X.npy", X)
        for path in (folder / "X.csv", folder / "X.npy"):
            seconds, kilobytes = subprocess.check_output([sys.executable, "-c", READ, path]).split()
            row(
                f"1,000 × {p:,} {path.suffix}", round(path.stat().st_size / 1e6), float(seconds), int(kilobytes) // 1000
            )


def interrupts(folder: Path) -> None:
    header("Ctrl-C after 0.3, 1.5 and 4 s", "longest wait, seconds", "tracebacks")
    np.save(folder / "y.npy", np.random.default_rng(0).standard_normal(1000))
    for command in ("verify", "reproduce", "figures 4", "fit X.csv y.npy", "fit X.npy y.npy", "recover X.npy y.npy"):
        waits, tracebacks = [], 0
        for delay in (0.3, 1.5, 4):
            process = subprocess.Popen(
                [sys.executable, "-m", "lvfan", *command.split()],
                cwd=folder,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
            time.sleep(delay)
            os.killpg(process.pid, signal.SIGINT)
            start = time.perf_counter()
            tracebacks += b"Traceback" in process.communicate()[1]
            waits.append(time.perf_counter() - start)
        row(f"lvfan {command}", max(waits), tracebacks)


if __name__ == "__main__":
    if sys.argv[1:] not in ([], ["first"]):
        sys.exit(__doc__)
    first_fit()
    if sys.argv[1:]:
        sys.exit()
    path_memory()
    with tempfile.TemporaryDirectory() as name:
        for measure in (start_up, reading, interrupts):
            measure(Path(name))
