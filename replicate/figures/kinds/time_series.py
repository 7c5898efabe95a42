"""The three shares against time."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from replicate.dynamics.drawn_orbits import shares_at
from replicate.dynamics.engines.interface import Engine
from replicate.figures.drawing.series import time_series
from replicate.figures.drawing.style import Tables, new_figure, settings_text
from replicate.figures.kind import Kind
from replicate.figures.kinds.portrait import Given, Parameters, start_of
from replicate.figures.settings import read_settings
from replicate.gate.tables import Table, tables_of

TABLES = {"series": ("time", "x", "y", "z")}


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """The shares at even times."""
    times = np.linspace(0, given.own.duration, 801)
    shares = shares_at(given.flow, engine, start_of(given), times)
    return tables_of(TABLES, series=zip(times, *shares, strict=True))


def draw(tables: Tables, given: Given) -> Figure:
    """A line for each strategy."""
    figure, series = new_figure(2.8), tables["series"]
    axes = figure.subplots()
    time_series(axes, series["time"], [series[name] for name in "xyz"], given.game.labels)
    axes.set(xlabel="Time", title=settings_text(given.values))
    return figure


KIND = Kind(partial(read_settings, Parameters, 0), lambda _: TABLES, compute, draw)
