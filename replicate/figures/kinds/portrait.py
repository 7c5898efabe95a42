"""The flow at one point, beside the shares against time."""

from typing import TypeAlias

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from replicate.config.reading import TomlTable
from replicate.config.validation import Spec
from replicate.dynamics.cycles.measurement import SHAPE_COLUMNS, shape_row
from replicate.dynamics.drawn_orbits import shares_at
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.fates.of_batch import fates
from replicate.figures import phase_plane
from replicate.figures.attractor_layers import attractor_layers
from replicate.figures.drawing.style import Tables
from replicate.figures.kind import Kind
from replicate.figures.one_point import draw_point
from replicate.figures.phase_plane import OUTER_STARTS, Panel, beside_equilibrium
from replicate.figures.settings import Settings, read_settings, require_strategies
from replicate.gate.tables import Table, tables_of
from replicate.model.game import Family

TABLES = {**phase_plane.TABLES, "summary": SHAPE_COLUMNS, "series": ("time", "x", "y", "z")}


class Parameters(Spec):
    """How long the time series runs, and where it starts."""

    duration: float = Field(gt=0, le=1e5)
    start: list[float] | None = None


Given: TypeAlias = Settings[Parameters]


def read(family: Family, parameters: TomlTable) -> Given:
    """The settings, for a game of three strategies."""
    require_strategies(family, 3, "portrait")
    return read_settings(Parameters, 0, family, parameters)


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """Orbits from near the boundary and from beside an equilibrium, and a series from the start."""
    flow, start = given.flow, given.start(given.own.start)
    orbits = [(outer, 25 / flow.pace) for outer in OUTER_STARTS]
    orbits.append((beside_equilibrium(flow, 0.04), 75 / flow.pace))
    times = np.linspace(0, given.own.duration, 801)
    return tables_of(
        TABLES,
        **phase_plane.phase_rows([Panel("a", flow, orbits, [start])], engine),
        summary=[shape_row(flow, engine, fates(flow, engine, start)[0])],
        series=zip(times, *shares_at(flow, engine, start, times), strict=True),
    )


def draw(tables: Tables, given: Given) -> Figure:
    """The simplex with all its attractors, beside the time series."""
    return draw_point({**tables, **attractor_layers(given.flow)}, given.game, given.mu)


KIND = Kind(
    read,
    lambda _: TABLES,
    compute,
    draw,
)
