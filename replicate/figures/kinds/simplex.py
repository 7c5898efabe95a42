"""The flow on the simplex alone, with orbits from chosen starts and every attractor."""

from string import ascii_lowercase
from typing import TypeAlias

from matplotlib.figure import Figure
from pydantic import Field

from replicate.config.reading import TomlTable
from replicate.config.validation import Spec
from replicate.dynamics.analysis import Analysis
from replicate.dynamics.engines.interface import Engine
from replicate.figures.attractor_layers import attractor_layers
from replicate.figures.drawing.flow import draw_flow, draw_flows
from replicate.figures.drawing.style import WIDTH, Tables, new_figure, settings_text, title
from replicate.figures.kind import Kind
from replicate.figures.settings import Settings, read_settings, require_strategies
from replicate.figures.triangle_tables import TABLES, Panel, phase_rows
from replicate.gate.tables import Table, tables_of
from replicate.model.game import Family

_SPREAD_OUT = [[0.8, 0.13, 0.07], [0.07, 0.8, 0.13], [0.13, 0.07, 0.8], [0.38, 0.33, 0.29]]


class Parameters(Spec):
    """The starts, how long each orbit is followed, and whether the basins are shaded."""

    starts: list[list[float]] = Field(default=_SPREAD_OUT, min_length=1, max_length=30)
    duration: float | None = Field(default=None, gt=0, le=1e5)
    basins: bool = False


Given: TypeAlias = Settings[Parameters]


def read(family: Family, parameters: TomlTable) -> Given:
    """The settings, for a game of three strategies. A list of values gives a panel for each."""
    require_strategies(family, 3, "simplex")
    return read_settings(Parameters, 0, family, parameters, lists=True)


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """The tables of every panel."""
    starts, panels = [given.start(start) for start in given.own.starts], []
    for name, flow in zip(ascii_lowercase, map(given.flow_at, given.each), strict=False):
        duration = given.own.duration or 30 / flow.pace
        panels.append(Panel(name, flow, [(start, duration) for start in starts], starts))
    return tables_of(TABLES, **phase_rows(panels, engine, points=200))


def draw(tables: Tables, given: Given) -> Figure:
    """Speed or basins in colour, under the orbits and the equilibria."""
    flows, corners = map(given.flow_at, given.each), given.game.strategies
    layers = [attractor_layers(Analysis(flow), basins=given.own.basins) for flow in flows]
    if not given.listed:
        figure = new_figure(4.0, width=4.8)
        draw_flow(axes := figure.subplots(), {**tables, **layers[0]}, corners)
        axes.set_title(settings_text(given.values))
        return figure
    count = len(layers)
    across = count if count <= 4 else -(-count // 2)
    width, rows = max(WIDTH, 2.3 * across), -(-count // across)
    figure = new_figure(0.9 + rows * min(0.85 * width / across, 3), width)
    panels = [figure.add_subplot(rows, across, k + 1) for k in range(count)]
    draw_flows(figure, panels, tables, [corners] * count, layers)
    for letter, axes, values in zip(ascii_lowercase, panels, given.each, strict=False):
        title(axes, letter, settings_text({name: values[name] for name in given.listed}))
    figure.suptitle(settings_text(given.fixed), size=10)
    return figure


KIND = Kind(read, lambda _: TABLES, compute, draw, Family)
