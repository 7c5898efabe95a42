"""One executor interface for this process, local processes and a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from replicate.errors import ComputationError, InputError

MAX_JOBS = 256
# Each worker has a core to itself; threads inside NumPy would only fight over it.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Workers:
    """An executor, and how many tasks to keep in flight so that none of its workers idles."""

    executor: Executor
    capacity: Callable[[], int]


class _Inline(Executor):
    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_jobs(jobs: object) -> int:
    """A number of processes."""
    if isinstance(jobs, bool) or not isinstance(jobs, int) or not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs = {jobs!r} is out of range: use a whole number, 1 to {MAX_JOBS}.")
    return jobs


@contextmanager
def open_workers(jobs: int, scheduler: str | None = None) -> Iterator[Workers]:
    """The cluster at `scheduler` if one is given, else `jobs` processes; one job needs none."""
    if scheduler is not None:
        with _cluster(scheduler) as workers:
            yield workers
    elif checked_jobs(jobs) == 1:
        yield Workers(_Inline(), lambda: 1)
    else:
        import loky  # unlike multiprocessing, it does not run the user's script again

        pool = loky.ProcessPoolExecutor(
            jobs, initializer=_serve, initargs=(os.getpid(),), env=ONE_THREAD
        )
        try:
            yield Workers(pool, lambda: 3 * jobs)
        except BrokenExecutor as error:
            raise ComputationError(
                "A worker process died; it may have run out of memory."
            ) from error
        finally:
            pool.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In a clone of joker-effect, run: pip install '.[cluster]'"
        ) from None
    try:
        distributed.comm.get_address_host_port(address)  # a Client that fails on this hangs at exit
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from None
    with client:
        try:
            # Dask runs the chunks of a lost worker again elsewhere.
            executor = client.get_executor(pure=False, retries=2)
            yield Workers(executor, lambda: 3 * max(1, sum(client.nthreads().values())))
        except (
            CancelledError,
            distributed.KilledWorker,
            distributed.comm.CommClosedError,
        ) as error:
            raise ComputationError(f"The cluster at {address} was lost: {error!r}") from error
