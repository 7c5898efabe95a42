"""Runs tasks side by side and gates each of them. One failure never hides another."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace

from replicate.base.errors import ComputationError, InputError
from replicate.base.memory import release_freed_memory
from replicate.base.parallel import Workers
from replicate.gate.goldens import compare, golden_files
from replicate.gate.results import Product, Result, Task
from replicate.gate.study import Study
from replicate.gate.tables import Table

_LONG_TASK_SECONDS = 2.0  # a shorter task frees too little to pay for a garbage collection


def run_tasks(
    study: Study, tasks: Sequence[Task], work: Callable[[Task], Product], workers: Workers
) -> Iterator[Result]:
    """Each task's result as soon as it is ready."""
    waiting = list(reversed(tasks))
    running: dict[Future[tuple[Product, float]], Task] = {}
    while waiting or running:
        while waiting and len(running) < workers.capacity():
            task = waiting.pop()
            running[workers.executor.submit(_attempt, work, task)] = task
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            result = Result(running.pop(future), *future.result())
            if not result.product.fault:
                folder, tolerance = study.golden / result.id, result.task.spec.tolerance
                found = compare(result.product.tables, folder, tolerance)
                result = replace(result, differences=tuple(found), is_new=not golden_files(folder))
            yield result


def _attempt(work: Callable[[Task], Product], task: Task) -> tuple[Product, float]:
    started = time.perf_counter()
    try:
        product = work(task)
        if not product.fault:
            _require_comparable(product.tables)
    except (ComputationError, InputError) as error:
        product = Product(fault=str(error))
    except Exception as error:  # noqa: BLE001 - a crash is this task's error, and no other's
        product = Product(fault=f"{type(error).__name__}: {error}")
    if time.perf_counter() - started > _LONG_TASK_SECONDS:
        release_freed_memory()
    return product, time.perf_counter() - started


def _require_comparable(tables: Mapping[str, Table]) -> None:
    if not tables:
        raise ComputationError("the task made no table, so nothing could be compared")
    for name, table in tables.items():
        if not table.rows:
            raise ComputationError(f"table {name} has no rows, so nothing could be compared")
        for number, row in enumerate(table.rows, 1):
            for column, cell in zip(table.columns, row, strict=True):
                if isinstance(cell, float) and not math.isfinite(cell):
                    raise ComputationError(f"table {name}, column {column}, row {number} is {cell}")
