"""From configs to results: validate them all, then run each by its kind."""

from collections.abc import Sequence
from functools import partial
from importlib import import_module

from replicate.claims.plan import plan_claim
from replicate.claims.spec import ClaimSpec
from replicate.claims.verdict import judge
from replicate.cli.console import progress
from replicate.cli.options import job_count
from replicate.errors import InputError
from replicate.harness.config import at_key, read_config
from replicate.harness.prose import fill
from replicate.harness.runner import Product, Run, Task, run_tasks
from replicate.harness.study import Study
from replicate.paper.figures.spec import plan_figure
from replicate.parallel import open_workers
from replicate.solve.engines import load_engine


def load_tasks(study: Study, ids: Sequence[str]) -> list[Task]:
    """The validated configs, figures first as they take longest. All faulty files are reported."""
    claims = [entry.id for entry in study.entries().values() if entry.group == "claim"]
    tasks, faults = [], []
    for entry in study.select(ids):
        try:
            text, data = read_config(entry.path)
            with at_key(entry.path):
                planned = plan_claim(data, claims) if entry.group == "claim" else plan_figure(data)
            tasks.append(Task(entry, text, *planned))
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(faults))
    return sorted(tasks, key=lambda task: task.entry.group != "figure")


def perform(engine_name: str, formats: Sequence[str], task: Task) -> Product:
    """Judge a claim, or compute a figure and draw it in the given formats."""
    engine = load_engine(engine_name)
    if isinstance(task.spec, ClaimSpec):
        return judge(task.spec, task.plan, engine)
    tables, images = task.plan.compute(engine), {}
    if formats:
        from replicate.plots.style import render

        draw = import_module(f"replicate.plots.{task.plan.kind}").draw
        images = render(partial(draw, tables, task.plan.parameters), formats)
    return Product(tables, images, tuple(fill(note, tables) for note in task.spec.notes))


def run_study(
    study: Study,
    ids: Sequence[str],
    engine: str,
    jobs: int | None,
    formats: Sequence[str] = (),
    *,
    quiet: bool = False,
) -> Run:
    """Run the chosen configs, or all of them, and gate the results."""
    tasks = load_tasks(study, ids)
    results = {}
    with (
        open_workers(min(job_count(jobs, len(tasks) // 4), max(len(tasks), 1))) as workers,
        progress("Figures and claims", len(tasks), even=False, quiet=quiet) as advance,
    ):
        for result in run_tasks(study, tasks, partial(perform, engine, formats), workers):
            results[result.id] = result
            advance(1)
    available = len(study.entries())
    orphans = study.orphans() if len(tasks) == available else []
    return Run(tuple(results[t.entry.id] for t in tasks), available, tuple(p.name for p in orphans))
