import json
import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import settings

from lvfan.cli import run

settings.register_profile("lvfan", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("lvfan")
os.environ.setdefault("MPLBACKEND", "Agg")
if "PYTEST_XDIST_WORKER" in os.environ:  # the workers already fill the cores
    from threadpoolctl import threadpool_limits

    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    threadpool_limits(1)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("LVFAN_TEST_DATA"):
        pytest.skip("LVFAN_TEST_DATA does not name the folder of real data files")
    return Path(os.environ["LVFAN_TEST_DATA"])


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        code = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert code == status, err
        parsed = json.loads(out, parse_constant=pytest.fail) if "--json" in arguments and out else None
        return SimpleNamespace(out=out, err=err, json=parsed)

    return call
