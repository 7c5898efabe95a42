"""Runs tasks side by side and gates each of them. One failure never hides another."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from replicate.base.errors import ComputationError, InputError
from replicate.base.memory import release_freed_memory
from replicate.base.parallel import Workers
from replicate.gate.goldens import Difference, compare
from replicate.gate.litter import likely_origin
from replicate.gate.spec import TaskSpec
from replicate.gate.study import Entry, Study
from replicate.gate.tables import Table

_LONG_TASK_SECONDS = 2.0  # a shorter task frees too little to pay for a garbage collection


@dataclass(frozen=True)
class Task:
    """A validated config. Its `work` takes the name of an engine, and the formats of images."""

    entry: Entry
    text: str
    spec: TaskSpec
    work: Callable[[str, Sequence[str]], "Product"]


@dataclass(frozen=True)
class Product:
    """What a task made. With a `fault` it can be shown, but is a gate error."""

    tables: Mapping[str, Table] = field(default_factory=dict)
    images: Mapping[str, bytes] = field(default_factory=dict)  # by file extension
    notes: tuple[str, ...] = ()
    detail: object = None
    fault: str | None = None
    undrawn: frozenset[str] = frozenset()  # characters for which the images found no font


@dataclass(frozen=True)
class Result:
    """A task, its product, and how that compares with the goldens."""

    task: Task
    product: Product
    seconds: float
    differences: tuple[Difference, ...] = ()

    @property
    def id(self) -> str:
        """The id of the figure or claim."""
        return self.task.entry.id

    @property
    def gate(self) -> Literal["match", "drift", "error"]:
        """Whether the numbers and verdicts still match. It says nothing about the paper."""
        return "error" if self.product.fault else "drift" if self.differences else "match"


@dataclass(frozen=True)
class Run:
    """The results of one command, out of `available` configs."""

    results: tuple[Result, ...]
    available: int
    orphans: tuple[str, ...]

    @property
    def partial(self) -> bool:
        """Whether some configs were left out."""
        return len(self.results) < self.available

    @property
    def problems(self) -> list[str]:
        """Failures of the gate that belong to no task."""
        found = [
            f"golden/{name} is an orphan: no config has that id.{likely_origin(Path(name))}"
            for name in self.orphans
        ]
        return (
            found if self.results else [*found, "Nothing was compared: the study has no configs."]
        )

    @property
    def passed(self) -> bool:
        """Whether the gate passes."""
        return not self.problems and all(result.gate == "match" for result in self.results)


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
                result = replace(result, differences=tuple(found))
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
