"""From configs to results: validate them all, then run each by its kind."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from replicate.base.errors import InputError
from replicate.base.parallel import job_count, open_workers
from replicate.claims.plan import plan_claim
from replicate.claims.spec import ClaimSpec, NumericalCheck
from replicate.claims.verdict import judge
from replicate.config.reading import at_key, read_config
from replicate.config.validation import validated
from replicate.dynamics.engines.choice import load_engine
from replicate.gate.prose import fill
from replicate.gate.runner import Product, Run, Task, run_tasks
from replicate.gate.spec import FigureSpec
from replicate.model.game import Family
from replicate.proof.supervisor import end_algebra_process
from replicate.report.story import Story
from replicate.run.library import Library

if TYPE_CHECKING:
    from replicate.figures.kind import FigurePlan

# Given the number of tasks, it yields a function that counts those that finish.
Progress = Callable[[int], AbstractContextManager[Callable[[int], None]]]


@dataclass(frozen=True)
class Options:
    """How to run. `formats` are those in which figures are drawn."""

    engine: str
    jobs: int | None = None
    formats: tuple[str, ...] = ()
    progress: Progress = lambda _: nullcontext(lambda _: None)


def _figure(
    spec: FigureSpec, plan: "FigurePlan[Any]", engine: str, formats: Sequence[str]
) -> Product:
    from replicate.figures.drawing.style import render

    tables = plan.kind.compute(plan.given, load_engine(engine))
    notes = tuple(fill(note, tables) for note in spec.notes)
    if not formats:
        return Product(tables, notes=notes)
    images, undrawn = render(partial(plan.kind.draw, tables, plan.given), formats)
    return Product(tables, images, notes, undrawn=undrawn)


def _planned(
    library: Library,
    spec: ClaimSpec | FigureSpec,
    data: dict[str, Any],
    family: Family,
    claims: list[str],
) -> Callable[[str, Sequence[str]], Product]:
    if isinstance(spec, ClaimSpec):
        return partial(judge, spec, plan_claim(spec, data, claims, family))
    from replicate.figures.kind import plan_figure

    return partial(_figure, spec, plan_figure(spec, family, library.built_in.kinds()))


def load_tasks(library: Library, ids: Sequence[str]) -> list[Task]:
    """The validated configs, in the order in which to run them. All faulty files are reported."""
    paper, game = library.paper(), cache(library.game)
    for name in library.own_game_files():
        game(name)
    tasks, faults = [], []
    claims = [key for key, entry in library.study.entries.items() if entry.group == "claim"]
    for entry in library.study.select(ids):
        try:
            text, data = read_config(entry.path)
            with at_key(entry.path):
                spec = (
                    validated(ClaimSpec, data)
                    if entry.group == "claim"
                    else validated(FigureSpec, data)
                )
                paper.require_section(spec.section)
                if (chosen := spec.game or paper.game) is None:
                    raise InputError("the key 'game' is missing, here and in configs/study.toml.")
                with at_key("game"):
                    family = game(chosen)
                tasks.append(Task(entry, text, spec, _planned(library, spec, data, family, claims)))
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(faults))
    return _in_running_order(tasks)


def _has_algebra(task: Task) -> bool:
    checks = task.spec.checks.values() if isinstance(task.spec, ClaimSpec) else ()
    return any(not isinstance(c, NumericalCheck) or c.measure == "equilibria" for c in checks)


def _in_running_order(tasks: list[Task]) -> list[Task]:
    """One figure first, whose worker compiles the integrator for all while the others do algebra.

    All algebra comes next, so that its processes can end early. The rest follow by their likely
    length, so that no worker is left with a long one at the end.
    """

    def rank(task: Task) -> int:
        if not isinstance(task.spec, ClaimSpec):
            return 2
        checks = task.spec.checks.values()
        return 0 if _has_algebra(task) else 1 if any(check.domain for check in checks) else 3

    first = [task for task in tasks if task.entry.group == "figure"][:1]
    return first + sorted((task for task in tasks if task not in first), key=rank)


def _start_up() -> None:
    """To call this a worker must load our modules, which it can do while the configs are read."""


def _perform(engine: str, formats: Sequence[str], task: Task) -> Product:
    if not _has_algebra(task):
        end_algebra_process()
    return task.work(engine, formats)


def run_study(library: Library, ids: Sequence[str], options: Options) -> Story:
    """Run the chosen configs, or all of them, and gate the results."""
    study, count, results = library.study, len(library.study.select(ids)), {}
    processes = min(job_count(options.jobs, count // 4), max(count, 1))
    with open_workers(processes) as workers:
        for _ in range(processes):
            workers.executor.submit(_start_up)
        tasks = load_tasks(library, ids)
        work = partial(_perform, options.engine, options.formats)
        with options.progress(len(tasks)) as advance:
            for result in run_tasks(study, tasks, work, workers):
                results[result.id] = result
                advance(1)
    available = len(study.entries)
    orphans = tuple(path.name for path in study.orphans()) if len(tasks) == available else ()
    return Story(
        Run(tuple(results[t.entry.id] for t in tasks), available, orphans), library.paper()
    )
