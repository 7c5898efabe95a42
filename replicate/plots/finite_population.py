"""The finite population, and the picture of `finite --plot`."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import MaxNLocator

from replicate.harness.table import Table
from replicate.plots.geometry import project
from replicate.plots.portrait import time_series
from replicate.plots.simplex import frame
from replicate.plots.style import (
    DASHES,
    Tables,
    new_figure,
    region_edge,
    shades,
    title,
    value,
    values,
)

_DECADES = 7  # of probability that the colours span


def _distribution(figure: FigureBase, axes: Axes, states: Table, size: int) -> None:
    frame(axes)
    logs = np.log10(np.maximum(states["probability"], 1e-300))
    across, up = project(np.array(states["cooperators"]) / size, np.array(states["jokers"]) / size)
    lowest = max(logs.min(), logs.max() - _DECADES)
    field = axes.tripcolor(
        across,
        up,
        logs,
        shading="gouraud",
        cmap="magma_r",
        vmin=lowest,
        vmax=max(logs.max(), lowest + 0.1),
        rasterized=True,
    )
    label = r"$\log_{10}$ probability"
    extend = "min" if lowest > logs.min() else "neither"
    bar, ticks = axes.inset_axes((0.8, 0.5, 0.03, 0.45)), MaxNLocator(5, steps=[1, 2, 5, 10])
    figure.colorbar(field, cax=bar, label=label, extend=extend, ticks=ticks)


def _history(axes: Axes, history: Table, size: int) -> None:
    shares = [np.array(history[name]) / size for name in ("cooperators", "defectors", "jokers")]
    time_series(axes, history["generation"], shares, width=0.9)
    axes.set_xlabel("Generation ($M$ steps)")


def _setting(given: Any) -> str:
    pairs = ("M", given.population), ("d", given.d), (r"\beta", given.beta), (r"\mu", given.mu)
    return values(*pairs)


def draw(tables: Tables, given: Any) -> Figure:
    """The distribution and cooperation against d, above a history."""
    figure = new_figure(5.3)
    grid = figure.add_gridspec(2, height_ratios=(1.3, 1))
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    (left, right), below = top.subplots(1, 2, width_ratios=(1.1, 1)), bottom.subplots()
    _distribution(top, left, tables["distribution"], given.population)
    sizes = given.populations
    for size, colour, dashes in zip(sizes, shades(len(sizes)), cycle(DASHES), strict=False):
        curve = tables["cooperation"].where(population=size)
        right.plot(curve["d"], curve["mean_x"], dashes, color=colour, label=value("M", size))
    region_edge(right, tables["summary"]["d_edge"][0])
    top_of_curves = max(tables["cooperation"]["mean_x"])
    right.set(
        xlabel="Damage, $d$",
        ylabel="Mean share of cooperators",
        xlim=(0, None),
        ylim=(0, 1.3 * top_of_curves),
    )
    right.legend(
        loc="upper left",
        ncols=2,
        handlelength=1.5,
        columnspacing=0.8,
        handletextpad=0.4,
        borderaxespad=0.1,
    )
    _history(below, tables["history"], given.population)
    title(left, "a", _setting(given))
    title(right, "b")
    title(below, "c")
    return figure


def draw_process(tables: Tables, given: Any) -> Figure:
    """One population: its distribution, if it has one, beside a history."""
    figure = new_figure(3.0, width=8.4)
    panels = figure.subplots(1, len(tables), squeeze=False)[0]
    if "distribution" in tables:
        _distribution(figure, panels[0], tables["distribution"], given.population)
        title(panels[1], "b")
    _history(panels[-1], tables["history"], given.population)
    title(panels[0], "a", _setting(given))
    return figure
