"""The flow on the simplex alone, with orbits from chosen starts and every attractor."""

from functools import partial
from typing import TypeAlias

from matplotlib.figure import Figure
from pydantic import Field

from replicate.config.validation import Spec
from replicate.dynamics.engines.interface import Engine
from replicate.figures.attractor_layers import attractor_layers
from replicate.figures.drawing.flow import draw_flow
from replicate.figures.drawing.style import Tables, new_figure, settings_text
from replicate.figures.kind import Kind
from replicate.figures.phase_plane import TABLES, Panel, phase_rows
from replicate.figures.settings import Settings, Start, as_shares, read_settings
from replicate.gate.tables import Table, tables_of

_SPREAD_OUT = [[0.8, 0.13, 0.07], [0.07, 0.8, 0.13], [0.13, 0.07, 0.8], [0.38, 0.33, 0.29]]


class Parameters(Spec):
    """The starts, how long each orbit is followed, and whether the basins are shaded."""

    starts: list[Start] = Field(default=_SPREAD_OUT, min_length=1, max_length=30)
    duration: float | None = Field(default=None, gt=0, le=1e5)
    basins: bool = False


Given: TypeAlias = Settings[Parameters]


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """The tables of one panel."""
    flow, starts = given.flow, [as_shares(start) for start in given.own.starts]
    duration = given.own.duration or 30 / flow.pace
    panel = Panel("a", flow, [(start, duration) for start in starts], starts)
    return tables_of(TABLES, **phase_rows([panel], engine, points=200))


def draw(tables: Tables, given: Given) -> Figure:
    """Speed or basins in colour, under the orbits and the equilibria."""
    figure = new_figure(4.0, width=4.8)
    axes = figure.subplots()
    layers = attractor_layers(given.flow, basins=given.own.basins)
    draw_flow(axes, {**tables, **layers}, given.game.strategies)
    axes.set_title(settings_text(given.values))
    return figure


KIND = Kind(partial(read_settings, Parameters, 0), lambda _: TABLES, compute, draw)
