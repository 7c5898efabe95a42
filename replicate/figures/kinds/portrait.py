"""The flow at one point, beside the shares against time. `explore --plot` draws it too."""

from functools import partial
from typing import TypeAlias

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from replicate.config.validation import Spec
from replicate.dynamics.cycles.measurement import SHAPE_COLUMNS, Cycle, shape_row
from replicate.dynamics.drawn_orbits import shares_at, trajectory
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.fates.of_batch import fates
from replicate.dynamics.orbits import Trajectory
from replicate.figures import phase_plane
from replicate.figures.attractor_layers import attractor_layers
from replicate.figures.drawing.flow import draw_flow
from replicate.figures.drawing.series import time_series
from replicate.figures.drawing.style import Tables, new_figure, settings_text, title
from replicate.figures.kind import Kind
from replicate.figures.phase_plane import OUTER_STARTS, Panel, beside_equilibrium
from replicate.figures.settings import OFF_CENTRE, Settings, Start, as_shares, read_settings
from replicate.gate.tables import Table, tables_of
from replicate.model.flow import CENTRE, Flow, Shares
from replicate.model.game import Playable

TABLES = {**phase_plane.TABLES, "summary": SHAPE_COLUMNS, "series": ("time", "x", "y", "z")}


class Parameters(Spec):
    """How long the time series runs, and where it starts."""

    duration: float = Field(gt=0, le=1e5)
    start: Start | None = None


Given: TypeAlias = Settings[Parameters]


def start_of(given: Given) -> Shares:
    """The start that is given, or else the centre, unless that is at rest."""
    moves = np.abs(given.flow.rates(*CENTRE)).max() > 1e-12 * given.flow.speed_limit
    return as_shares(given.own.start or (list(CENTRE) if moves else OFF_CENTRE))


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """Orbits from near the boundary and from beside an equilibrium, and a series from the start."""
    flow, start = given.flow, start_of(given)
    orbits = [(outer, 25 / flow.pace) for outer in OUTER_STARTS]
    orbits.append((beside_equilibrium(flow, 0.04), 75 / flow.pace))
    times = np.linspace(0, given.own.duration, 801)
    return tables_of(
        TABLES,
        **phase_plane.phase_rows([Panel("a", flow, orbits, [start])], engine),
        summary=[shape_row(flow, engine, fates(flow, engine, start)[0])],
        series=zip(times, *shares_at(flow, engine, start, times), strict=True),
    )


def exploration_tables(
    flow: Flow, start: Shares, cycle: Cycle | None, engine: Engine
) -> dict[str, Table]:
    """The same picture for a user's own point and start, whatever its outcome."""
    duration = 3 * cycle.period if cycle else 300 / flow.pace
    times, shares = trajectory(flow, engine, start, duration)
    orbits = [("a", 1, "orbit", x, z) for x, _, z in shares.T]
    if cycle and not cycle.neutral:
        lap = Trajectory.around(flow, engine, fates(flow, engine, start)[0])
        orbits += [("a", 2, "cycle", *point) for point in phase_plane.path_points(lap, 600)]
    return tables_of(
        {name: columns for name, columns in TABLES.items() if name != "summary"},
        speed=phase_plane.speed_rows("a", flow),
        equilibria=phase_plane.equilibrium_rows("a", flow),
        orbits=orbits,
        series=zip(times, *shares, strict=True),
    )


def draw_point(tables: Tables, game: Playable, mu: float, *, basins: bool = False) -> Figure:
    """The simplex beside the time series."""
    figure = new_figure(3.3)
    left, right = figure.subplots(1, 2, width_ratios=(1.15, 1))
    draw_flow(left, {**tables, **attractor_layers(game.flow(mu), basins=basins)}, game.strategies)
    title(left, "a", settings_text({**game.values, "mu": mu}))
    series = tables["series"]
    time_series(right, series["time"], [series[name] for name in "xyz"], game.labels)
    right.set_xlabel("Time")
    title(right, "b")
    return figure


KIND = Kind(
    partial(read_settings, Parameters, 0),
    lambda _: TABLES,
    compute,
    lambda tables, given: draw_point(tables, given.game, given.mu),
)
