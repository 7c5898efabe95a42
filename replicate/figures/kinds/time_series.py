"""The shares against time."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from replicate.dynamics.drawn_orbits import shares_at
from replicate.dynamics.engines.interface import Engine
from replicate.figures.drawing.style import Tables, new_figure, settings_text
from replicate.figures.kind import Kind
from replicate.figures.kinds.portrait import Given, Parameters
from replicate.figures.one_point import draw_series, series_columns
from replicate.figures.settings import read_settings
from replicate.gate.tables import Schema, Table, tables_of


def schema(given: Given) -> Schema:
    """The time, and a column for each share."""
    return {"series": series_columns(given.family)}


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """The shares at even times."""
    times = np.linspace(0, given.own.duration, 801)
    shares = shares_at(given.flow, engine, given.start(given.own.start), times)
    return tables_of(schema(given), series=zip(times, *shares, strict=True))


def draw(tables: Tables, given: Given) -> Figure:
    """A line for each strategy."""
    figure = new_figure(2.8)
    draw_series(axes := figure.subplots(), tables["series"], given.game)
    axes.set_title(settings_text(given.values))
    return figure


KIND = Kind(partial(read_settings, Parameters, 0), schema, compute, draw)
