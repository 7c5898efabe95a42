"""The commands that work on a study. Each imports its heavy parts only when it runs."""

import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from replicate.cli.console import say, warn
from replicate.cli.options import EngineName, Ids, Jobs, Root
from replicate.errors import InputError
from replicate.harness.config import read_config
from replicate.harness.study import copy_shipped_study, find_study
from replicate.report.sections import reading_order
from replicate.solve.engines import resolve_engine


def build_all(
    ids: Ids = None, root: Root = None, jobs: Jobs = None, engine: EngineName = "auto"
) -> None:
    """Compute, compare with the goldens, draw, and write the reports."""
    _gate(ids or [], root, jobs, resolve_engine(engine), publish=True)


def check(
    ids: Ids = None, root: Root = None, jobs: Jobs = None, engine: EngineName = "auto"
) -> None:
    """Run the gate alone. It writes only under build/."""
    _gate(ids or [], root, jobs, resolve_engine(engine), publish=False)


def _gate(
    ids: list[str], root: Path | None, jobs: int | None, engine: str, *, publish: bool
) -> None:
    started, study = time.perf_counter(), find_study(root)
    study.select(ids)  # a misspelt id need not wait for the imports
    from replicate.cli.pipeline import run_study
    from replicate.cli.summaries import print_differences, print_outcome
    from replicate.harness.provenance import provenance
    from replicate.report.outputs import write_outputs
    from replicate.report.story import Story

    if study.root != study.output:
        warn(f"No study was found here, so the shipped one is used. Output goes to {study.output}.")
    run = run_study(study, ids, engine, jobs, ("png", "pdf", "svg") if publish else ("png",))
    story = Story(run)
    for result in story.failing:
        print_differences(result)
    print_outcome(story)
    made_with = provenance(run, study.root, engine, time.perf_counter() - started)
    write_outputs(study, story, made_with, publish=publish)
    say(f"Report: {study.output / 'build' / 'report.html'}")
    raise Exit(0 if run.passed else 1)


def bless(
    ids: Annotated[
        list[str] | None, Argument(metavar="[ID]...", help="Figures and claims.")
    ] = None,
    everything: Annotated[
        bool, Option("--all", help="Every config; also removes orphans.")
    ] = False,
    root: Root = None,
    jobs: Jobs = None,
    engine: EngineName = "auto",
) -> None:
    """Accept the current results as the goldens, and print what changed."""
    if bool(ids) == everything:
        raise InputError("bless needs either some ids or --all, and not both.")
    study = find_study(root)
    if study.root != study.output:
        raise InputError("There is no study here to bless. Make one with 'replicate init DIR'.")
    from replicate.cli.pipeline import run_study
    from replicate.cli.summaries import print_differences
    from replicate.harness import bless as goldens

    run = run_study(study, ids or [], resolve_engine(engine), jobs)
    if not run.results:
        raise InputError("The study has no configs, so there is nothing to bless.")
    for result in (result for result in run.results if result.gate != "match"):
        if result.gate == "drift":
            goldens.bless(study, result)
        print_differences(result, "blessed" if result.gate == "drift" else "error, not blessed")
    stuck = False
    for orphan in study.orphans() if everything else ():
        gone = goldens.remove_orphan(orphan)
        stuck |= not gone
        say(f"golden/{orphan.name}: orphan {'removed' if gone else 'holds other files; move them'}")
    gates: list[str] = [result.gate for result in run.results]
    blessed, unchanged, failed = map(gates.count, ("drift", "match", "error"))
    say(f"{blessed} blessed, {unchanged} unchanged, {failed} failed.")
    raise Exit(1 if stuck or failed else 0)


def list_configs(root: Root = None) -> None:
    """List the figures and claims, in the paper's order."""
    rows = []
    for entry in find_study(root).entries().values():
        data = read_config(entry.path)[1]
        words = " ".join(str(data.get("statement") or data.get("title") or "").split())
        rows.append((reading_order(data.get("section"), data.get("order"), entry.id), entry, words))
    width = max((len(entry.id) for _, entry, _ in rows), default=0)
    for _, entry, words in sorted(rows, key=lambda row: row[0]):
        say(f"{entry.id:{width}}  {entry.group:6}  {words}")


def show(
    name: Annotated[str, Argument(metavar="ID", help="A figure or claim.")],
    root: Root = None,
    jobs: Jobs = None,
    engine: EngineName = "auto",
) -> None:
    """Compute one figure or claim, and print its evidence. It writes nothing."""
    study = find_study(root)
    study.select([name])
    from replicate.claims.spec import ClaimSpec
    from replicate.cli.pipeline import load_tasks, run_study
    from replicate.cli.summaries import print_item
    from replicate.report.story import Story

    spec = load_tasks(study, [name])[0].spec
    rests_on = spec.amendment.rests_on if isinstance(spec, ClaimSpec) and spec.amendment else []
    story = Story(run_study(study, [name, *rests_on], resolve_engine(engine), jobs))
    item = next(item for item in story.items if item.result.id == name)
    print_item(story, item)
    raise Exit(0 if item.result.gate == "match" else 1)


def init(folder: Annotated[Path, Argument(metavar="DIR", help="The new study's folder.")]) -> None:
    """Copy the shipped configs and goldens to a new study. It never overwrites."""
    copy_shipped_study(folder)
    say(f"Made a study in {folder}. Edit its configs, and run 'replicate all' there.")
