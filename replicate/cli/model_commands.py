"""The commands that take parameters of the user's own. Heavy parts load only when they run."""

import json
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated, Any

from typer import Exit, Option

from replicate import api
from replicate.cli.console import progress, say, warn
from replicate.cli.model_summaries import print_exploration, print_population
from replicate.cli.options import AsJson, EngineName, Jobs, Plot, Quiet, job_count
from replicate.errors import InputError
from replicate.files import write_atomically
from replicate.model.game import Game
from replicate.solve.engines import load_engine, resolve_engine
from replicate.values import checked_mutation

GroupSize = Annotated[int, Option("--n", help="Players in a group, 2 to 500.")]
Gain = Annotated[float, Option("--r", help="What a cooperator adds to the good; 1 < r < n.")]
Damage = Annotated[float, Option("--d", help="What a joker takes from it; 0 or more.")]
Mutation = Annotated[float, Option("--mu", help="The mutation rate, 0 to 1.")]
_AXIS: dict[str, Any] = {"metavar": "VALUES", "help": "A number, lo:hi:count or lo:hi:count:log."}


def _image_format(path: Path | None) -> str:
    if path is not None and path.suffix.lower() not in {".png", ".pdf", ".svg"}:
        raise InputError(f"--plot {path}: the name must end in .png, .pdf or .svg.")
    return path.suffix.lower()[1:] if path else ""


def _save_plot(path: Path, draw: Callable[[], Any]) -> None:
    from replicate.plots.style import render

    extension = _image_format(path)
    write_atomically(path, render(draw, [extension])[extension])
    warn(f"Wrote {path}")


def _parsed_start(text: str) -> list[float]:
    def share(part: str) -> float:
        top, slash, bottom = part.partition("/")
        return float(top) / (float(bottom) if slash else 1)

    try:
        return [share(part) for part in text.split(",")]
    except (ValueError, ZeroDivisionError):
        raise InputError(f"--start {text!r} must be three shares, such as 0.2,0.5,0.3.") from None


def explore(
    n: GroupSize,
    r: Gain,
    d: Damage,
    mu: Mutation,
    start: Annotated[str | None, Option(metavar="X,Y,Z", help="Default: the centre.")] = None,
    plot: Plot = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
    engine: EngineName = "auto",
) -> None:
    """One parameter point: its equilibria, the fate of a start, the cycle and the Hopf point."""
    game, mu = Game(n, r, d), checked_mutation(mu)
    _image_format(plot)
    job_count(jobs, 1)
    from replicate.solve.chart import CENTRE
    from replicate.solve.exploration import checked_start, explore_point

    shares = CENTRE if start is None else checked_start(_parsed_start(start))
    integrator = load_engine(engine)
    found, fate = explore_point(game, mu, shares, integrator)
    if as_json:
        say(json.dumps(found.to_dict(), indent=1, allow_nan=False))
    else:
        print_exploration(found)
    if plot:
        from replicate.paper.figures.portrait import exploration_tables
        from replicate.plots.portrait import draw

        tables = exploration_tables(found, fate, integrator)
        _save_plot(plot, lambda: draw(tables, SimpleNamespace(n=n, r=r, d=d, mu=mu)))


def sweep(
    n: Annotated[str, Option("--n", **_AXIS)],
    r: Annotated[str, Option("--r", **_AXIS)],
    d: Annotated[str, Option("--d", **_AXIS)],
    mu: Annotated[str, Option("--mu", **_AXIS)],
    out: Annotated[Path, Option(metavar="FILE.csv", help="Where the rows go.")],
    resume: Annotated[bool, Option("--resume", help="Continue an interrupted sweep.")] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing file.")] = False,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
    jobs: Jobs = None,
    engine: EngineName = "auto",
    quiet: Quiet = False,
) -> None:
    """The fate of the centre at every point of a grid, one CSV row each."""
    from replicate.parallel import open_workers
    from replicate.solve.sweeps.grid import make_grid
    from replicate.solve.sweeps.rows import CHUNK_POINTS, stream_rows
    from replicate.solve.sweeps.store import open_sweep

    grid, engine, unresolved = make_grid(n, r, d, mu), resolve_engine(engine), 0
    processes = job_count(jobs, grid.size // (8 * CHUNK_POINTS[engine]))
    try:
        with (
            open_workers(processes, scheduler) as workers,
            open_sweep(out, grid, engine, resume=resume, overwrite=overwrite) as file,
            progress("Points", grid.size, file.done, quiet=quiet) as advance,
        ):
            if scheduler and not quiet:
                warn(f"Sending the work to {scheduler}. It waits there until a worker is free.")
            for rows in stream_rows(grid, engine, workers, file.done):
                file.append(rows)
                unresolved += sum(",unresolved," in row for row in rows)
                advance(len(rows))
    except KeyboardInterrupt:
        warn(f"Interrupted. Run the same command with --resume to continue {out}.")
        raise Exit(130) from None
    if unresolved:
        warn(
            f"{unresolved:,} points are unresolved; 'replicate explore' gives the reason for each."
        )
    if not quiet:
        say(f"{out} holds all {grid.size:,} points.")


def finite(
    n: GroupSize,
    r: Gain,
    d: Damage,
    population: Annotated[int, Option(help="M, from n to 1,200.")],
    beta: Annotated[float, Option(help="The strength of selection, 0 to 10,000.")],
    mu: Annotated[float, Option("--mu", help="The chance that a step is a mutation, 0 to 1.")],
    plot: Plot = None,
    as_json: AsJson = False,
    generations: Annotated[int, Option(min=1, max=100_000, help="Of the plotted history.")] = 1500,
    seed: Annotated[int, Option(min=0, max=2**53, help="Of the plotted history.")] = 0,
    jobs: Jobs = None,
    engine: EngineName = "auto",
) -> None:
    """A finite population: fixation, the stationary distribution and its current."""
    _image_format(plot)
    job_count(jobs, 1)
    if engine != "auto":  # checked as everywhere else, though a sparse solve needs no integrator
        resolve_engine(engine)
    found = api.finite(Game(n, r, d), population, beta, mu)
    if as_json:
        say(json.dumps(found.to_dict(), indent=1, allow_nan=False))
    else:
        print_population(found, population)
    if plot:
        from replicate.harness.table import Table
        from replicate.paper.figures.finite_population import TABLES, process_rows
        from replicate.plots.finite_population import draw_process

        rows = process_rows(found, generations, seed)
        tables = {name: Table.of(TABLES[name], rows[name]) for name in rows}
        given = SimpleNamespace(population=population, d=d, beta=beta, mu=mu)
        _save_plot(plot, lambda: draw_process(tables, given))
