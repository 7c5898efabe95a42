"""One executor interface for this process, local processes and a Dask cluster."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from replicate.base.cluster import open_cluster
from replicate.base.errors import ComputationError
from replicate.base.values import checked_whole

if TYPE_CHECKING:
    import loky

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

MAX_JOBS = 60 if os.name == "nt" else 256  # Windows waits on no more handles than that
DEFAULT_MAX_JOBS = 4  # each process holds its own libraries, and more gain little
# Each worker has a core to itself; threads inside NumPy would only fight over it.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
# A worker grows as it loads libraries and compiles integrators, which loky would take for a leak.
_NO_RESTARTS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}
_TASKS_PER_WORKER = 3
_ENVIRONMENT_IN_USE = threading.Lock()


@dataclass(frozen=True)
class Workers:
    """An executor, and how many tasks to keep in flight so that none of its workers idles."""

    executor: Executor
    capacity: Callable[[], int]


def finished(result: Result) -> Future[Result]:
    """A future that has its result already."""
    future: Future[Result] = Future()
    future.set_result(result)
    return future


class _Inline(Executor):
    def submit(
        self, fn: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        return finished(fn(*args, **kwargs))


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_jobs(jobs: object) -> int:
    """The number of processes as an int, if it is one that is allowed."""
    return checked_whole("jobs", jobs, 1, MAX_JOBS)


def job_count(asked: int | None, useful: int) -> int:
    """The number of processes: as asked, or else as many as the work and the machine can use."""
    if asked is None:
        return max(1, min(available_cores(), DEFAULT_MAX_JOBS, useful))
    return checked_jobs(asked)


@contextmanager
def open_workers(jobs: int, scheduler: str | None = None) -> Iterator[Workers]:
    """The cluster at `scheduler` if one is given, else `jobs` processes; one job needs none."""
    if scheduler is not None:
        with open_cluster(scheduler) as (executor, threads):
            yield Workers(executor, lambda: _TASKS_PER_WORKER * max(1, threads()))
    elif (jobs := checked_jobs(jobs)) == 1 or (pool := _started_pool(jobs)) is None:
        yield Workers(_Inline(), lambda: 1)
    else:
        try:
            yield Workers(pool, lambda: _TASKS_PER_WORKER * jobs)
        except BrokenExecutor as error:
            raise ComputationError(
                "A worker process died; it may have run out of memory."
            ) from error
        finally:
            pool.shutdown(kill_workers=True)


def _started_pool(jobs: int) -> "loky.ProcessPoolExecutor | None":
    """A pool of so many processes, or None where they could not be started or ended."""
    if multiprocessing.current_process().daemon:
        return None
    try:
        import loky  # unlike multiprocessing, it does not run the user's script again

        # It needs psutil, without which loky may wait for ever for its workers.
        from replicate.base.processes import become_worker

        with _safe_path():
            pool = loky.ProcessPoolExecutor(
                jobs,
                initializer=become_worker,
                initargs=(os.getpid(),),
                env=ONE_THREAD | _NO_RESTARTS,
            )
            pool.submit(int)  # the first task starts every process
    except (ImportError, NotImplementedError, OSError):  # as on a system without semaphores
        return None
    return pool


@contextmanager
def _safe_path() -> Iterator[None]:
    """A Python started meanwhile does not take a random.py in the working folder for its own."""
    with _ENVIRONMENT_IN_USE:
        before, os.environ["PYTHONSAFEPATH"] = os.environ.get("PYTHONSAFEPATH"), "1"
        try:
            yield
        finally:
            if before is None:
                del os.environ["PYTHONSAFEPATH"]
            else:
                os.environ["PYTHONSAFEPATH"] = before
