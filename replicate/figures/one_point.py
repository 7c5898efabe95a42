"""The picture of a game at one point: its state space, beside the shares against time."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replicate.dynamics.cycles.measurement import AnyCycle
from replicate.dynamics.drawn_orbits import trajectory
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.exploration import Attractor
from replicate.dynamics.fates.of_batch import fates
from replicate.dynamics.orbits import Trajectory
from replicate.figures import phase_plane
from replicate.figures.attractor_layers import attractor_layers
from replicate.figures.drawing.flow import draw_flow
from replicate.figures.drawing.gradient import draw_gradient
from replicate.figures.drawing.series import time_series
from replicate.figures.drawing.style import Tables, literal, new_figure, settings_text, title
from replicate.figures.drawing.tetrahedron import draw_tetrahedron
from replicate.figures.off_the_plane import GRADIENT_TABLES, gradient_rows, space_rows, space_tables
from replicate.figures.phase_plane import equilibrium_rows, path_points, speed_rows
from replicate.gate.tables import Table, tables_of
from replicate.model.flow import Flow, Shares
from replicate.model.game import Family, Playable


def series_columns(family: Family) -> tuple[str, ...]:
    """The columns of a time series."""
    if family.size == 3:
        return "time", "x", "y", "z"
    return "time", *(f"x_{name}" for name in family.plain_names)


def point_tables(
    game: Playable,
    mu: float,
    start: Shares,
    cycle: AnyCycle | None,
    attractors: Sequence[Attractor],
    engine: Engine,
    *,
    basins: bool = False,
) -> dict[str, Table]:
    """The tables for a user's own point and start, whatever its outcome."""
    if basins:
        game.family.require_planar("Shading the basins")
    flow = game.flow(mu)
    if flow.size > 3 and attractors and _is_at_rest(flow, start):
        start, cycle = attractors[0].start, attractors[0].cycle
    duration = 3 * cycle.period if cycle else (30 if flow.size == 2 else 300) / flow.pace
    times, shares = trajectory(flow, engine, start, duration)
    series = {"series": Table.of(series_columns(game.family), zip(times, *shares, strict=True))}
    if flow.size == 2:
        return series | tables_of(GRADIENT_TABLES, **gradient_rows(1, flow))
    if flow.size == 4:
        others = [one.start for one in attractors if one.outcome != "equilibrium"]
        starts = list(dict.fromkeys([start, *others]))
        rows = space_rows(flow, starts, duration, len(times))
        return series | tables_of(space_tables(game.family), **rows)
    if flow.size > 4:
        return series
    orbits = [("a", 1, "orbit", x, z) for x, _, z in shares.T]
    if cycle and not cycle.neutral:
        lap = Trajectory.around(flow, engine, fates(flow, engine, start)[0])
        orbits += [("a", 2, "cycle", *point) for point in path_points(lap, 600)]
    plane = tables_of(
        phase_plane.TABLES,
        speed=speed_rows("a", flow),
        equilibria=equilibrium_rows("a", flow),
        orbits=orbits,
    )
    return series | plane | attractor_layers(flow, basins=basins)


def _is_at_rest(flow: Flow, start: Shares) -> bool:
    """Such a start would draw nothing but level lines."""
    return bool(max(map(abs, flow.rates(*start))) < 1e-14 * flow.pace)


def draw_series(axes: Axes, series: Table, game: Playable) -> None:
    """A line for each strategy."""
    time_series(axes, series["time"], [series[name] for name in series.columns[1:]], game.labels)
    axes.set_xlabel("Time")


def draw_state_space(axes: Axes, tables: Tables, game: Playable) -> None:
    """The gradient, the simplex or the tetrahedron. More strategies have only their time series."""
    if game.size == 2:
        across = f"Share of {literal(game.labels[0])}, $x$"
        draw_gradient(axes, tables, [], across, r"Gradient of selection, $\dot x$")
    elif game.size == 3:
        draw_flow(axes, tables, game.strategies)
    elif game.size == 4:
        draw_tetrahedron(axes, tables, game.strategies)
    else:
        draw_series(axes, tables["series"], game)


def draw_point(tables: Tables, game: Playable, mu: float) -> Figure:
    """The state space beside the time series, or for more than four strategies that alone."""
    figure, settings = new_figure(3.3), settings_text({**game.values, "mu": mu})
    if game.size > 4:
        draw_series(axes := figure.subplots(), tables["series"], game)
        axes.set_title(settings)
        return figure
    left, right = figure.subplots(1, 2, width_ratios=(1.15, 1))
    draw_state_space(left, tables, game)
    title(left, "a", settings)
    draw_series(right, tables["series"], game)
    title(right, "b")
    return figure
