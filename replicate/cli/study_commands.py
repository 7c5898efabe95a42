"""The commands that work on a study. Each imports its heavy parts only when it runs."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from replicate.base.errors import InputError
from replicate.base.parallel import job_count
from replicate.base.text import advice_on_fonts
from replicate.cli.console import outlasting_the_terminal, progress, say, warn, working
from replicate.cli.options import EngineName, Ids, Jobs, Quiet, Root, chosen_engine
from replicate.config.reading import read_config
from replicate.gate.layout import BUILD_HTML
from replicate.gate.made import Made
from replicate.gate.study import (
    IncompleteStudyError,
    Study,
    copy_study,
    find_study,
    shipped_root,
)
from replicate.report.notice import withdraw_reports

if TYPE_CHECKING:
    from replicate.run.library import Library
    from replicate.run.pipeline import Options


def build_all(
    ids: Ids = None,
    root: Root = None,
    jobs: Jobs = None,
    engine: EngineName = "auto",
    quiet: Quiet = False,
) -> None:
    """Compute, compare with the goldens, draw, and write the reports."""
    _gate(ids or [], root, jobs, chosen_engine(engine), publish=True, quiet=quiet)


def check(
    ids: Ids = None,
    root: Root = None,
    jobs: Jobs = None,
    engine: EngineName = "auto",
    quiet: Quiet = False,
) -> None:
    """Run the gate alone. It writes only under build/."""
    _gate(ids or [], root, jobs, chosen_engine(engine), publish=False, quiet=quiet)


def _options(engine: str, jobs: int | None, *formats: str, quiet: bool = False) -> "Options":
    from replicate.run.pipeline import Options

    job_count(jobs, 1)
    counter = partial(progress, "Figures and claims", even=False, quiet=quiet)
    return Options(chosen_engine(engine), jobs, formats, counter, nullcontext if quiet else working)


def _library(root: Path | None) -> "Library":
    from replicate.wiring import library_at

    return library_at(root)


def _gate(
    ids: list[str], root: Path | None, jobs: int | None, engine: str, *, publish: bool, quiet: bool
) -> None:
    try:
        library = _library(root)
    except IncompleteStudyError as error:
        if Made(remains := Study(error.folder, error.folder)).names:  # or its reports are not ours
            withdraw_reports(remains, f"The last run failed: {error}", published=publish)
        raise
    from replicate.cli.summaries import print_differences, print_new, print_outcome
    from replicate.run.gate import run_and_report

    if (study := library.study).root != study.output:
        warn(f"No study was found here, so the shipped one is used. Output goes to {study.output}.")
    options = _options(engine, jobs, *(("png", "pdf", "svg") if publish else ("png",)), quiet=quiet)
    with outlasting_the_terminal():
        story, remarks = run_and_report(library, ids, options, publish=publish)
    run = story.run
    if undrawn := {character for result in run.results for character in result.product.undrawn}:
        warn(advice_on_fonts(undrawn))
    for result in story.failing:
        if not result.is_new:
            print_differences(result)
    print_new(story.failing, root)
    for remark in remarks:
        if not quiet or "stale" in remark:
            say(remark)
    if not quiet:
        print_outcome(story)
        say(f"Report: {study.output / BUILD_HTML}")
    elif not run.passed:
        say(story.gate)
    raise Exit(0 if run.passed else 1)


def bless(
    ids: Annotated[
        list[str] | None, Argument(metavar="[ID]...", help="Figures and claims.")
    ] = None,
    everything: Annotated[
        bool, Option("--all", help="Every config; also removes orphans.")
    ] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Only show what would change.")] = False,
    root: Root = None,
    jobs: Jobs = None,
    engine: EngineName = "auto",
    quiet: Quiet = False,
) -> None:
    """Accept the current results as the goldens, and print what changed."""
    if bool(ids) == everything:
        raise InputError("bless needs either some ids or --all, and not both.")
    study = (library := _library(root)).study
    if study.root != study.output:
        raise InputError("There is no study here to bless. Make one with 'replicate init DIR'.")
    from replicate.cli.summaries import print_differences
    from replicate.gate.bless import changes_for, removal_of
    from replicate.run.pipeline import run_study

    run = run_study(library, ids or [], _options(engine, jobs, quiet=quiet)).run
    if not run.results:
        raise InputError("The study has no configs, so there is nothing to bless.")
    drifted = [result for result in run.results if result.gate == "drift"]
    failed = [result for result in run.results if result.gate == "error"]
    changes = [change for result in drifted for change in changes_for(study, result)]
    removals = {orphan: removal_of(orphan) for orphan in study.orphans() if everything}
    changes += [change for steps, _ in removals.values() for change in steps]
    if changes and not dry_run:
        withdraw_reports(study, "The goldens have changed since the last run.")
        for change in changes:
            change.apply()
    done = "would be blessed" if dry_run else "blessed"
    for result in drifted if not quiet else ():
        print_differences(result, done)
    for result in failed:
        print_differences(result, "error, not blessed")
    for change in changes if dry_run else ():
        name = change.path.relative_to(study.root).as_posix()
        say(f"would {'delete' if change.content is None else 'write'} {name}")
    for orphan, (_, whole) in removals.items():
        if not whole:
            say(f"golden/{orphan.name}: orphan holds other files; move them")
        elif not (quiet or dry_run):
            say(f"golden/{orphan.name}: orphan removed")
    if not quiet:
        unchanged = len(run.results) - len(drifted) - len(failed)
        say(f"{len(drifted)} {done}, {unchanged} unchanged, {len(failed)} failed.")
    raise Exit(0 if not failed and all(whole for _, whole in removals.values()) else 1)


def clean(root: Root = None, quiet: Quiet = False) -> None:
    """Remove the outputs that the harness wrote and nobody has changed since. Goldens stay."""
    made = Made(find_study(root))
    names = made.names
    kept = [name for name in names if not made.remove(name)]
    made.forget()
    for name in kept if not quiet else ():
        say(f"{name} is kept: it is a link, or has been changed.")
    if not quiet:
        say(f"Files removed: {len(names) - len(kept)}.")


def list_configs(root: Root = None) -> None:
    """List the figures and claims, in the paper's order."""
    from replicate.gate.paper import paper_of

    study, rows = find_study(root), []
    reading_order = paper_of(study).reading_order
    for entry in study.entries.values():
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
    study = (library := _library(root)).study
    study.select([name])
    from replicate.claims.spec import ClaimSpec
    from replicate.cli.summaries import print_item
    from replicate.run.pipeline import run_study
    from replicate.run.tasks import load_tasks

    spec = load_tasks(library, [name])[0].spec
    rests_on = spec.amendment.rests_on if isinstance(spec, ClaimSpec) and spec.amendment else []
    story = run_study(library, [name, *rests_on], _options(engine, jobs))
    item = next(item for item in story.items if item.result.id == name)
    print_item(story, item, root)
    raise Exit(0 if item.result.gate == "match" else 1)


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="The new study's folder.")],
    blank: Annotated[bool, Option("--blank", help="A small study of another game.")] = False,
) -> None:
    """Copy the shipped configs and goldens to a new study. It never overwrites."""
    from replicate.wiring import BLANK_STUDY

    copy_study(BLANK_STUDY if blank else shipped_root(), folder)
    say(f"Made a study in {folder}. Edit its configs, and run 'replicate all' there.")
