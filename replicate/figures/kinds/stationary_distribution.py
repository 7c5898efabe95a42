"""A finite population: where it spends its time, and one history. `finite --plot` draws it too."""

from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import MaxNLocator
from pydantic import Field

from replicate.base.errors import InputError
from replicate.config.reading import TomlTable, at_key
from replicate.config.validation import Spec
from replicate.dynamics.engines.interface import Engine
from replicate.figures.drawing.geometry import project
from replicate.figures.drawing.series import time_series
from replicate.figures.drawing.simplex import frame
from replicate.figures.drawing.style import Tables, new_figure, settings_text, title
from replicate.figures.kind import Kind
from replicate.figures.phase_plane import Rows
from replicate.figures.settings import Settings, read_settings
from replicate.gate.tables import Table, tables_of
from replicate.model.flow import Names
from replicate.model.game import Family
from replicate.populations.analysis import (
    FiniteResult,
    analyse_population,
    checked_population,
)
from replicate.populations.population import Population

TABLES = {
    "summary": ("mean_x", "mean_y", "mean_z", "current"),
    "distribution": ("first", "third", "probability"),
    "history": ("generation", "first", "second", "third"),
}
MOST_DRAWN = 300  # players: a golden has a row for every state, and a picture needs no more
_DECADES = 7  # of probability that the colours span


class Parameters(Spec):
    """The process, and its history. `selection` is beta, for a game that has a beta of its own."""

    population: int = Field(le=MOST_DRAWN)
    beta: float | None = None
    selection: float | None = None
    generations: int = Field(default=500, ge=1, le=20_000)
    seed: int = Field(default=0, ge=0, le=2**53)


Given: TypeAlias = tuple[Settings[Parameters], Population]


def read(family: Family, parameters: TomlTable) -> Given:
    """The settings, and the population that they describe."""
    given = read_settings(Parameters, 0, family, parameters)
    beta = given.own.beta if given.own.selection is None else given.own.selection
    with at_key("parameters"):
        if beta is None or given.mu == 0:
            key = "selection" if "beta" in family.parameters else "beta"
            raise InputError(f"give the strength of selection as '{key}', and a mu above 0.")
        return given, checked_population(given.game, given.own.population, beta, given.mu)


def process_rows(found: FiniteResult, generations: int, seed: int) -> dict[str, Rows]:
    """The rows of the history, and of the distribution if there is one."""
    history = found.history(generations, seed)
    rows: dict[str, Rows] = {"history": [(k, *counts) for k, counts in enumerate(history)]}
    if (chances := found.distribution) is not None:
        size = len(chances) - 1
        step = -(-size // MOST_DRAWN)
        states = ((a, b) for b in range(0, size + 1, step) for a in range(0, size + 1 - b, step))
        rows["distribution"] = [(a, b, chances[a, b]) for a, b in states]
    return rows


def compute(given: Given, _: Engine) -> dict[str, Table]:
    """The exact distribution, and one simulated history."""
    settings, population = given
    found = analyse_population(population)
    rows = process_rows(found, settings.own.generations, settings.own.seed)
    return tables_of(TABLES, summary=[(*(found.mean or {}).values(), found.current)], **rows)


def draw_distribution(
    figure: FigureBase, axes: Axes, states: Table, size: int, names: Names
) -> None:
    """Each row of `states` holds the counts of the first and third type, and their probability."""
    frame(axes, names)
    first, third, probability = np.array(states.rows, dtype=float).T
    logs = np.log10(np.maximum(probability, 1e-300))
    lowest = max(logs.min(), logs.max() - _DECADES)
    limits: dict[str, Any] = {"vmin": lowest, "vmax": max(logs.max(), lowest + 0.1)}
    places = project(first / size, third / size)
    field = axes.tripcolor(
        *places, logs, shading="gouraud", cmap="magma_r", rasterized=True, **limits
    )
    extend = "min" if lowest > logs.min() else "neither"
    bar, ticks = axes.inset_axes((0.8, 0.5, 0.03, 0.45)), MaxNLocator(5, steps=[1, 2, 5, 10])
    figure.colorbar(field, cax=bar, label=r"$\log_{10}$ probability", extend=extend, ticks=ticks)


def draw_history(axes: Axes, history: Table, size: int, labels: Names) -> None:
    """Each row holds a generation and the three counts."""
    generations, *counts = np.array(history.rows, dtype=float).T
    time_series(axes, generations, [count / size for count in counts], labels, width=0.9)
    axes.set_xlabel("Generation ($M$ steps)")


def draw_process(tables: Tables, population: Population) -> Figure:
    """The distribution, if there is one, beside a history."""
    figure, game, size = new_figure(3.0, width=8.4), population.game, population.size
    panels = figure.subplots(1, 1 + ("distribution" in tables), squeeze=False)[0]
    if "distribution" in tables:
        draw_distribution(figure, panels[0], tables["distribution"], size, game.strategies)
        title(panels[1], "b", settings_text(game.values))
    draw_history(panels[-1], tables["history"], size, game.labels)
    process = settings_text({"M": size, "beta": population.beta, "mu": population.mu})
    title(panels[0], "a", f"Fermi rule,  {process}")
    return figure


KIND = Kind(read, lambda _: TABLES, compute, lambda tables, given: draw_process(tables, given[1]))
