"""Runs a study: puts its tasks in order, shares them among workers, and gates the results."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial

from replicate.base.parallel import job_count, open_workers
from replicate.claims.spec import ClaimSpec, NumericalCheck
from replicate.gate.paper import paper_of
from replicate.gate.results import Product, Run, Task
from replicate.gate.runner import run_tasks
from replicate.proof.supervisor import end_algebra_process
from replicate.report.story import Story
from replicate.run.library import Library
from replicate.run.tasks import load_tasks

# Given the number of tasks, it yields a function that counts those that finish.
Progress = Callable[[int], AbstractContextManager[Callable[[int], None]]]
# Given the id of a task, it reports the progress of the work within it. A worker calls it.
Working = Callable[[str], AbstractContextManager[object]]


@dataclass(frozen=True)
class Options:
    """How to run. `formats` are those in which figures are drawn."""

    engine: str
    jobs: int | None = None
    formats: tuple[str, ...] = ()
    progress: Progress = lambda _: nullcontext(lambda _: None)
    working: Working = nullcontext


def _has_algebra(task: Task) -> bool:
    checks = task.spec.checks.values() if isinstance(task.spec, ClaimSpec) else ()
    return any(
        not isinstance(c, NumericalCheck) or c.measure in {"equilibria", "nash"} for c in checks
    )


def _in_running_order(tasks: list[Task]) -> list[Task]:
    """One figure first, whose worker compiles the integrator for all while the others do algebra.

    All algebra comes next, so that its processes can end early. The rest follow by their likely
    length, so that no worker is left with a long one at the end.
    """

    def rank(task: Task) -> int:
        if not isinstance(task.spec, ClaimSpec):
            return 2
        if _has_algebra(task):
            return 0
        has_search = any(check.domain for check in task.spec.checks.values())
        return 1 if has_search else 3

    first = [task for task in tasks if task.entry.group == "figure"][:1]
    return first + sorted((task for task in tasks if task not in first), key=rank)


def _start_up() -> None:
    """Do nothing. To call this a worker loads our modules, while the configs are being read."""


def _perform(engine: str, formats: Sequence[str], working: Working, task: Task) -> Product:
    if not _has_algebra(task):
        end_algebra_process()
    with working(task.entry.id):
        return task.work(engine, formats)


def run_study(library: Library, ids: Sequence[str], options: Options) -> Story:
    """Run the chosen configs, or all of them, and gate the results."""
    study, count, results = library.study, len(library.study.select(ids)), {}
    processes = min(job_count(options.jobs, count // 4), max(count, 1))
    with open_workers(processes) as workers:
        for _ in range(processes):
            workers.executor.submit(_start_up)
        tasks = _in_running_order(load_tasks(library, ids))
        work = partial(_perform, options.engine, options.formats, options.working)
        with options.progress(len(tasks)) as advance:
            for result in run_tasks(study, tasks, work, workers):
                results[result.id] = result
                advance(1)
    available = len(study.entries)
    orphans = tuple(path.name for path in study.orphans()) if len(tasks) == available else ()
    return Story(
        Run(tuple(results[t.entry.id] for t in tasks), available, orphans), paper_of(library.study)
    )
