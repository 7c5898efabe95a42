"""The outcome of one start, over two parameters."""

from functools import partial
from typing import TypeAlias

import numpy as np
from matplotlib.figure import Figure

from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equations.fates import fate_of, without_noise_in_means
from replicate.dynamics.equations.landscape import Landscape
from replicate.figures.drawing.style import Tables, new_figure
from replicate.figures.equations.maps import (
    MapParameters,
    draw_regions,
    end_in_words,
    landscapes_of,
    read_map,
)
from replicate.figures.equations.settings import Settings
from replicate.figures.kind import Kind
from replicate.figures.parameter_maps import UNDEFINED, as_cells, edges_of
from replicate.gate.tables import Row, Schema, Table, tables_of


class Parameters(MapParameters):
    """Where each orbit starts."""

    start: list[float] | None = None


Given: TypeAlias = Settings[Parameters]


def schema(given: Given) -> Schema:
    """The first two columns are the ranges, and `end` names the region."""
    means = (f"mean_{name}" for name in given.family.plain_names)
    return {"outcomes": (*given.ranges, "outcome", "end", "period", *means)}


def compute(given: Given, _: Engine) -> dict[str, Table]:
    """A point that is unresolved is shown as such."""
    family, rows = given.family, list[Row]()
    start = family.checked_start(given.own.start or family.usual_start)
    for pair, quick in landscapes_of(given):
        if quick is None:
            rows.append((*pair, UNDEFINED, UNDEFINED, None, *[None] * family.size))
            continue
        landscape = Landscape(quick.model)  # a golden needs all the digits
        fate = without_noise_in_means(landscape, fate_of(landscape, start))
        means = fate.mean or [None] * family.size
        rows.append((*pair, fate.outcome, end_in_words(landscape, fate), fate.period, *means))
    return tables_of(schema(given), outcomes=rows)


def draw(tables: Tables, given: Given) -> Figure:
    """Limit cycles are coloured by their period."""
    figure, table, cycle = new_figure(4.4), tables["outcomes"], "a limit cycle"
    axes = figure.subplots()
    periods = np.where(np.equal(table["end"], cycle), np.array(table["period"], float), np.nan)
    if np.isfinite(periods).any():
        cells = as_cells(given, periods)
        field = axes.pcolormesh(*edges_of(given), cells, cmap="viridis_r", rasterized=True)
        figure.colorbar(field, pad=0.02, aspect=28, label="Limit cycle: its period")
    if keys := draw_regions(axes, given, table["end"], cycle):
        figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 3))
    return figure


KIND = Kind(partial(read_map, Parameters), schema, compute, draw)
