"""Independent tasks through joblib: here, on local cores, or on a Dask cluster, with the same numbers each way."""

import signal
import warnings
import zlib
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from lvfan.inputs import InputError
from lvfan.interrupts import on_interrupt, orderly_interrupt

Task: TypeAlias = tuple[str, Callable[..., Any], tuple[Any, ...]]  # a label for progress, a function, its arguments


def generator(seed: int, stream: str, index: int) -> np.random.Generator:
    """A replicate's random numbers depend on the seed, its stream and its index, never on who runs it."""
    return np.random.default_rng([seed, zlib.crc32(stream.encode()), index])


def _on_one_thread(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """The rounding of a BLAS product depends on the number of threads that share it."""
    import scipy.linalg  # noqa: F401  (a limit reaches only the libraries that are loaded)
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return function(*arguments)


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask: in the lvfan checkout, run pip install '.[cluster]'") from error
    try:
        client = Client(address, timeout=5)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error}); check the address and port") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
        except TimeoutError as error:
            raise InputError(f"the scheduler at {address} has no workers; start one with `dask worker`") from error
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
        from joblib import Parallel, delayed, parallel_config

        calls = [delayed(_on_one_thread)(function, arguments) for _, function, arguments in tasks]
        with orderly_interrupt():
            if self.scheduler is None:
                with on_interrupt(signal.SIG_IGN):  # the workers inherit this; on Ctrl-C, joblib ends them
                    results = Parallel(self.jobs, return_as="generator")(calls)
                yield from results
                return
            with _cluster(self.scheduler) as client, parallel_config(backend="dask", client=client):
                done = 0
                while done < len(calls):  # this backend returns whole lists only, so progress moves in rounds
                    size = 8 * max(1, sum(client.nthreads().values()))
                    yield from Parallel(-1, batch_size=1)(calls[done : done + size])
                    done += size

    def run(self, tasks: Sequence[Task]) -> list[Any]:
        results: list[Any] = []
        with warnings.catch_warnings(), closing(self._finished(tasks)) as finished:
            warnings.filterwarnings("ignore", ".*(cancelled|executed +but not used)", module="joblib")  # after Ctrl-C
            for result in finished:
                results.append(result)
                self.progress(len(results), len(tasks), tasks[len(results) - 1][0])
        return results
