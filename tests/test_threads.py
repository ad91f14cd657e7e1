"""What belongs to the whole process is left as it was, however threads overlap."""

import os
import re
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import lvfan
from lvfan._internal.silence import silenced


def test_recovery_from_four_threads_leaves_the_filters(rng):
    X = rng.standard_normal((10, 20))

    def support(j):
        return list(lvfan.recover(X, X[:, j], method="l1").support)

    expected, before = [support(j) for j in range(20)], list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(support, range(20))) == expected
    assert warnings.filters == before


def test_only_the_silenced_thread_and_message_are_ignored():
    with warnings.catch_warnings(record=True) as heard, ThreadPoolExecutor(1) as pool:
        warnings.simplefilter("always")
        with silenced("noise"):
            warnings.warn("noise here", stacklevel=1)
            warnings.warn("news", stacklevel=1)
            pool.submit(warnings.warn, "noise there").result()
        warnings.warn("noise later", stacklevel=1)
    assert [str(warning.message) for warning in heard] == ["news", "noise there", "noise later"]


def test_only_the_command_line_swaps_the_filters():
    root, in_code = Path(lvfan.__file__).parent, r"(?m)^(?!\s*>>>).*catch_warnings\("
    users = [path for path in root.rglob("*.py") if re.search(in_code, path.read_text("utf-8"))]
    assert users == [root / "cli" / "__init__.py"], "use lvfan.silence.silenced"


def test_tasks_from_four_threads_keep_blas_on_one_thread_and_then_restore_it():
    """In a process of its own, as threadpoolctl may heed only the first thread that sets a limit."""
    script = """
import scipy.linalg
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info
from lvfan.simulation.replicates import Runner
def threads(): return max(library["num_threads"] for library in threadpool_info())
before = threads()
with ThreadPoolExecutor(4) as pool:
    seen = list(pool.map(Runner().run, [[("", threads, ())] * 10] * 4))
assert seen == [[1] * 10] * 4 and threads() == before, seen
"""
    environment, root = os.environ | {"OPENBLAS_NUM_THREADS": "2"}, Path(lvfan.__file__).parents[1]
    subprocess.run([sys.executable, "-c", script], cwd=root, env=environment, check=True)
