"""The commands that take parameters of the user's own. Heavy parts load only when they run."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from replicate import api
from replicate.base.errors import InputError
from replicate.base.parallel import job_count, open_workers
from replicate.cli.console import progress, say, warn, working
from replicate.cli.games import Assignments, GameName, Start, chosen, one_game, parsed_start
from replicate.cli.model_summaries import print_bifurcations, print_exploration
from replicate.cli.options import AsJson, EngineName, Jobs, Plot, Quiet, chosen_engine
from replicate.cli.plots import image_format, save_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

GroupSize = Annotated[int | None, Option("--n", help="Players in a group, 2 to 500.")]
Gain = Annotated[float | None, Option("--r", help="What a cooperator adds to the good; 1 < r < n.")]
Damage = Annotated[float | None, Option("--d", help="What a joker takes from it; 0 or more.")]
Mutation = Annotated[float | None, Option("--mu", help="The mutation rate of a game, 0 to 1.")]
_RANGE: dict[str, Any] = {"metavar": "VALUE", "help": "A number, or a range lo:hi."}
_AXIS: dict[str, Any] = {"metavar": "VALUES", "help": "A number, lo:hi:count or lo:hi:count:log."}


def explore(
    n: GroupSize = None,
    r: Gain = None,
    d: Damage = None,
    mu: Mutation = None,
    game: GameName = None,
    assignments: Assignments = None,
    start: Start = None,
    plot: Plot = None,
    basins: Annotated[bool, Option("--basins", help="Shade them in the plot.")] = False,
    as_json: AsJson = False,
    jobs: Jobs = None,
    engine: EngineName = "auto",
) -> None:
    """One parameter point: its equilibria, the fate of a start, all attractors, the Hopf point."""
    played, mu = one_game(game, assignments, {"n": n, "r": r, "d": d, "mu": mu})
    image_format(plot)
    if basins and not plot:
        raise InputError("--basins shades a picture, so it needs --plot.")
    if basins:
        played.family.require_planar("--basins")
    job_count(jobs, 1)
    with working():
        found = api.explore(played, mu, start=parsed_start(start), engine=engine)
    if as_json:
        say(json.dumps(found.to_dict(), indent=1, allow_nan=False))
    else:
        print_exploration(found)
    if plot:
        from replicate.figures.one_point import point_figure
        from replicate.results import scene_of

        save_plot(plot, lambda: point_figure(scene_of(found, basins=basins)))


def sweep(
    out: Annotated[Path, Option(metavar="FILE.csv", help="Where the rows go.")],
    n: Annotated[str | None, Option("--n", **_AXIS)] = None,
    r: Annotated[str | None, Option("--r", **_AXIS)] = None,
    d: Annotated[str | None, Option("--d", **_AXIS)] = None,
    mu: Annotated[str | None, Option("--mu", **_AXIS)] = None,
    game: GameName = None,
    assignments: Assignments = None,
    start: Start = None,
    resume: Annotated[bool, Option("--resume", help="Continue an interrupted sweep.")] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing file.")] = False,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
    jobs: Jobs = None,
    engine: EngineName = "auto",
    quiet: Quiet = False,
) -> None:
    """The fate of a start at every point of a grid, one CSV row each."""
    from replicate.dynamics.sweeps.grid import make_grid
    from replicate.dynamics.sweeps.rows import BLOCK_POINTS, stream_rows
    from replicate.dynamics.sweeps.store import engine_begun_with, open_sweep

    family, given = chosen(game, assignments, {"n": n, "r": r, "d": d, "mu": mu})
    grid, unresolved = make_grid(family, given, parsed_start(start)), 0
    if start is None and grid.starts_at_a_resting_centre:
        warn("The centre is at rest here, stable or not. To see what attracts, give a --start.")
    if resume and engine == "auto":
        engine = engine_begun_with(out) or engine
    engine = chosen_engine(engine, grid.points_per_form)
    processes = job_count(jobs, grid.size // (8 * BLOCK_POINTS))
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


def bifurcations(
    n: Annotated[str | None, Option("--n", metavar="N", help="Players in a group.")] = None,
    r: Annotated[str | None, Option("--r", **_RANGE)] = None,
    d: Annotated[str | None, Option("--d", **_RANGE)] = None,
    mu: Annotated[str | None, Option("--mu", **_RANGE)] = None,
    game: GameName = None,
    assignments: Assignments = None,
    plot: Plot = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
    engine: EngineName = "auto",
) -> None:
    """Where equilibria and cycles are born and die: points along one range, curves over two."""
    from replicate.dynamics.windows import window_of

    family, given = chosen(game, assignments, {"n": n, "r": r, "d": d, "mu": mu})
    window = window_of(family, given)
    image_format(plot)
    job_count(jobs, 1)
    if engine != "auto":  # checked as everywhere else, though shooting takes the portable one
        chosen_engine(engine)
    from replicate.dynamics.bifurcations.scan import bifurcations_in
    from replicate.results import Bifurcations

    with working():
        found = Bifurcations(*bifurcations_in(window), window)
    if as_json:
        say(json.dumps(found.to_dict(), indent=1, allow_nan=False))
    else:
        print_bifurcations(found, list(window.ranges))
    if plot:
        from replicate.figures.drawing.style import new_figure

        def draw() -> "Figure":
            figure = new_figure(3.8)
            found.plot(figure.subplots())
            return figure

        save_plot(plot, draw)
