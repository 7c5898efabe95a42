"""The three shares against time."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from replicate.general.figures.kind import Kind
from replicate.general.figures.portrait import Given, Parameters, start_of
from replicate.general.figures.settings import read_settings
from replicate.general.harness.table import Table, tables_of
from replicate.general.plots.series import time_series
from replicate.general.plots.style import Tables, new_figure, settings_text
from replicate.general.solve.engines.interface import Engine
from replicate.general.solve.trajectory import shares_at

TABLES = {"series": ("time", "x", "y", "z")}


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """At even times."""
    times = np.linspace(0, given.own.duration, 801)
    shares = shares_at(given.game, given.mu, engine, start_of(given), times)
    return tables_of(TABLES, series=zip(times, *shares, strict=True))


def draw(tables: Tables, given: Given) -> Figure:
    """A line for each strategy."""
    figure, series = new_figure(2.8), tables["series"]
    axes = figure.subplots()
    time_series(axes, series["time"], [series[name] for name in "xyz"], given.game.labels)
    axes.set(xlabel="Time", title=settings_text(given.values))
    return figure


KIND = Kind(partial(read_settings, Parameters, 0), lambda _: TABLES, compute, draw)
