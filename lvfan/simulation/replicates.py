"""Independent tasks: here, on local cores through joblib, or on a Dask cluster, with the same numbers each way."""

import operator
import os
import signal
import threading
import time
import zlib
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np

from lvfan._internal.interrupts import on_interrupt, orderly_interrupt
from lvfan._internal.silence import silenced
from lvfan.inputs import InputError

Task: TypeAlias = tuple[str, Callable[..., Any], tuple[Any, ...]]  # a label for progress, a function, its arguments

_BLAS_LOCK = threading.RLock()


def generator(seed: int, stream: str, index: int) -> np.random.Generator:
    """A replicate's random numbers depend on the seed, its stream and its index, never on who runs it."""
    return np.random.default_rng([seed, zlib.crc32(stream.encode()), index])


def _on_one_thread(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """The rounding of a BLAS product depends on the number of threads that share it.

    The limit belongs to the whole process, so tasks that have to change it take turns.
    """
    import scipy.linalg  # noqa: F401  (a limit reaches only the libraries that are loaded)
    from threadpoolctl import ThreadpoolController

    with _BLAS_LOCK:
        libraries = ThreadpoolController()
        if any(library["num_threads"] != 1 for library in libraries.select(user_api="blas").info()):
            with libraries.limit(limits=1):
                return function(*arguments)
    return function(*arguments)


@cache
def _end_with(parent: int) -> None:
    """joblib keeps idle workers for minutes, even if the process that started them has been killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:  # with one core, joblib runs the tasks in the parent itself
        threading.Thread(target=watch, daemon=True).start()


def _in_worker(parent: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    _end_with(parent)
    return _on_one_thread(function, arguments)


def _require_same_lvfan(client: Any) -> None:
    """The scheduler unpickles the tasks too. Two checkouts can bear one version, so the sources are compared."""

    def installed() -> str:  # nested, so that it travels as code and runs where there is no lvfan
        import hashlib
        from pathlib import Path

        try:
            import lvfan

            sources = sorted(path.read_text("utf-8") for path in Path(lvfan.__file__).parent.rglob("*.py"))
            return f"lvfan {lvfan.__version__} (sources {hashlib.sha256(''.join(sources).encode()).hexdigest()[:8]})"
        except Exception as error:
            return f"no working lvfan ({error})"

    here = installed()
    found = {f"worker at {address}": answer for address, answer in client.run(installed).items()}
    for place, there in (found | {"scheduler": client.run_on_scheduler(installed)}).items():
        if there != here:
            raise InputError(
                f"the Dask {place} has {there}, but this is {here}; "
                "install the same lvfan for the scheduler and every worker, and restart them"
            )


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask: in the lvfan checkout, run pip install '.[cluster]'") from error
    try:
        client = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error}); check the address and port") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
        except TimeoutError as error:
            raise InputError(f"the scheduler at {address} has no workers; start one with `dask worker`") from error
        _require_same_lvfan(client)
        yield client


@dataclass(frozen=True)
class Runner:
    jobs: int = 1  # −1 for every core
    scheduler: str | None = None
    progress: Callable[[int, int, str], None] = lambda done, total, label: None

    def _finished(self, tasks: Sequence[Task]) -> Generator[Any, None, None]:
        if self.jobs == 1 and self.scheduler is None:
            yield from (_on_one_thread(function, arguments) for _, function, arguments in tasks)
            return
        with orderly_interrupt():
            if self.scheduler is None:
                from joblib import Parallel, delayed

                calls = [delayed(_in_worker)(os.getpid(), function, arguments) for _, function, arguments in tasks]
                with on_interrupt(signal.SIG_IGN):  # the workers inherit this; on Ctrl-C, joblib ends them
                    results = Parallel(self.jobs, return_as="generator")(calls)
                yield from results
                return
            with _cluster(self.scheduler) as client:  # not through joblib, which takes one thread to mean "run here"
                calls = [partial(_on_one_thread, function, arguments) for _, function, arguments in tasks]
                yield from (future.result() for future in client.map(operator.call, calls, pure=False))

    def run(self, tasks: Sequence[Task]) -> list[Any]:
        results: list[Any] = []
        after_ctrl_c = r"\d+ tasks .*(cancelled|executed +but not used)"  # joblib's warning
        with silenced(after_ctrl_c), closing(self._finished(tasks)) as finished:
            for result in finished:
                results.append(result)
                self.progress(len(results), len(tasks), tasks[len(results) - 1][0])
        return results
