"""The flow of four strategies, with orbits from chosen starts."""

from typing import TypeAlias

from matplotlib.figure import Figure
from pydantic import Field

from replicate.config.reading import TomlTable
from replicate.config.validation import Spec
from replicate.dynamics.analysis import Analysis
from replicate.dynamics.engines.interface import Engine
from replicate.figures.drawing.style import Tables, new_figure, settings_text
from replicate.figures.drawing.tetrahedron import draw_tetrahedron
from replicate.figures.kind import Kind
from replicate.figures.settings import Settings, read_settings, require_strategies
from replicate.figures.simplex_tables import space_rows, space_tables
from replicate.gate.tables import Table, tables_of
from replicate.model.game import Family

_SPREAD_OUT = [
    [0.7, 0.14, 0.1, 0.06],
    [0.06, 0.7, 0.14, 0.1],
    [0.1, 0.06, 0.7, 0.14],
    [0.14, 0.1, 0.06, 0.7],
]


class Parameters(Spec):
    """The starts, and how long each orbit is followed."""

    starts: list[list[float]] = Field(default=_SPREAD_OUT, min_length=1, max_length=12)
    duration: float | None = Field(default=None, gt=0, le=1e5)


Given: TypeAlias = Settings[Parameters]


def read(family: Family, parameters: TomlTable) -> Given:
    """The settings, for a game of four strategies."""
    require_strategies(family, 4, "tetrahedron")
    return read_settings(Parameters, 0, family, parameters)


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """The orbits, the cycles on which they end, and the equilibria."""
    flow, starts = given.flow, [given.start(start) for start in given.own.starts]
    rows = space_rows(Analysis(flow, engine), starts, given.own.duration or 100 / flow.pace, 600)
    return tables_of(space_tables(given.family), **rows)


def draw(tables: Tables, given: Given) -> Figure:
    """One tetrahedron."""
    figure = new_figure(4.4, width=4.8)
    draw_tetrahedron(axes := figure.subplots(), tables, given.game.strategies)
    axes.set_title(settings_text(given.values))
    return figure


KIND = Kind(read, lambda given: space_tables(given.family), compute, draw, Family)
