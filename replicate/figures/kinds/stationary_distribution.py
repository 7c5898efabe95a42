"""A finite population: where it spends its time, and one history. `finite --plot` draws it too."""

from itertools import cycle
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import MaxNLocator
from pydantic import Field

from replicate.base.errors import InputError
from replicate.claims.measures.populations import stationary_columns
from replicate.config.reading import TomlTable
from replicate.dynamics.engines.interface import Engine
from replicate.figures.drawing.geometry import project
from replicate.figures.drawing.series import strategy_colours, time_series
from replicate.figures.drawing.simplex import frame
from replicate.figures.drawing.style import (
    DASHES,
    Tables,
    literal,
    new_figure,
    settings_text,
    symbol,
    title,
)
from replicate.figures.kind import Kind
from replicate.figures.population_settings import (
    ProcessParameters,
    population_of,
    process_text,
    size_symbol,
)
from replicate.figures.settings import Settings, read_settings
from replicate.figures.triangle_tables import Rows
from replicate.gate.tables import Schema, Table, tables_of
from replicate.model.flow import Names
from replicate.model.game import Family
from replicate.populations.analysis import (
    FiniteResult,
    analyse_population,
    obstacles,
)
from replicate.populations.population import Population

MOST_DRAWN = 300  # players: a golden has a row for every state, and a picture needs no more
_DECADES = 7  # of probability that the colours span


class Parameters(ProcessParameters):
    """The process, and its history."""

    population: int = Field(le=MOST_DRAWN)
    generations: int = Field(default=500, ge=1, le=20_000)
    seed: int = Field(default=0, ge=0, le=2**53)


Given: TypeAlias = tuple[Settings[Parameters], Population]


def read(family: Family, parameters: TomlTable) -> Given:
    """The settings, and the population that they describe."""
    given = read_settings(Parameters, 0, family, parameters)
    if given.mu == 0:
        raise InputError("parameters: give a mu above 0, or use the kind 'invasion_diagram'.")
    if reasons := obstacles(population := population_of(given, given.own)):
        raise InputError(f"parameters: {reasons[0]} The kind 'invasion_diagram' can be drawn.")
    return given, population


def schema(population: Population) -> Schema:
    """Beyond three types, `distribution` holds the chance of each count of each type."""
    family = population.game.family
    counts = tuple(f"count_{name}" for name in family.plain_names)
    states = ("count", *(f"probability_{name}" for name in family.plain_names))
    if population.types == 2:
        states = "first", "probability"
    if population.types == 3:
        counts, states = ("first", "second", "third"), ("first", "third", "probability")
    summary = stationary_columns(family)
    return {"summary": summary, "distribution": states, "history": ("generation", *counts)}


def process_rows(found: FiniteResult, generations: int, seed: int) -> dict[str, Rows]:
    """The rows of the history, and of the distribution if there is one."""
    history, size = found.history(generations, seed), found.process.size
    rows: dict[str, Rows] = {"history": [(k, *counts) for k, counts in enumerate(history)]}
    if (chances := found.distribution) is not None and found.process.types == 3:
        step = -(-size // MOST_DRAWN)
        states = ((a, b) for b in range(0, size + 1, step) for a in range(0, size + 1 - b, step))
        rows["distribution"] = [(a, b, chances[a, b]) for a, b in states]
    elif (marginals := found.marginals) is not None:
        shown = marginals[:1] if found.process.types == 2 else marginals
        rows["distribution"] = [(k, *row) for k, row in enumerate(shown.T.tolist())]
    return rows


def process_tables(found: FiniteResult, generations: int, seed: int) -> dict[str, Table]:
    """The tables of those rows."""
    columns, parts = schema(found.process), process_rows(found, generations, seed)
    return {name: Table.of(columns[name], rows) for name, rows in parts.items()}


def compute(given: Given, _: Engine) -> dict[str, Table]:
    """The exact distribution, and one simulated history."""
    settings, population = given
    found = analyse_population(population)
    rows = process_rows(found, settings.own.generations, settings.own.seed)
    current = [found.current] if population.types == 3 else []
    return tables_of(schema(population), summary=[(*(found.mean or {}).values(), *current)], **rows)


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


def _draw_marginals(axes: Axes, table: Table, size: int, names: Names) -> None:
    """Each row holds a count, and its probability for the first type or for each."""
    counts, *rows = np.array(table.rows, dtype=float).T
    colours = strategy_colours(len(names))
    if len(rows) == 1:
        edges = np.append(counts, size + 1) - 0.5
        if size <= MOST_DRAWN:
            axes.stairs(rows[0], edges, fill=True, color=colours[0])
        else:
            axes.plot(counts, rows[0], color=colours[0])
        axes.set(
            xlabel=f"Players of type {literal(names[0])}", ylabel="Probability", ylim=(0, None)
        )
    else:
        lines = [
            axes.plot(
                counts, np.where(row > 0, row, np.nan), dashes, color=colour, marker=".", ms=3
            )[0]
            for row, colour, dashes in zip(rows, colours, cycle(DASHES), strict=False)
        ]
        chances = np.array(rows)
        lowest = max(chances[chances > 0].min() / 2, chances.max() / 10**_DECADES)
        axes.set(xlabel="Players of one type", ylabel="Probability", yscale="log")
        axes.set_ylim(lowest, chances.max() * (chances.max() / lowest) ** 0.25)
        labels = [literal(name) for name in names]
        axes.legend(lines, labels, loc="upper center", ncols=4, columnspacing=0.9, borderaxespad=0)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def draw_long_run(figure: FigureBase, axes: Axes, table: Table, population: Population) -> None:
    """The distribution over the triangle for three types, and else over the counts."""
    if population.types == 3:
        draw_distribution(figure, axes, table, population.size, population.game.strategies)
    else:
        _draw_marginals(axes, table, population.size, population.game.strategies)


def draw_history(
    axes: Axes, history: Table, size: int, labels: Names, size_name: str = "M"
) -> None:
    """Each row holds a generation and the count of each type."""
    generations, *counts = np.array(history.rows, dtype=float).T
    time_series(axes, generations, [count / size for count in counts], labels, width=0.9)
    axes.set_xlabel(f"Generation ({symbol(size_name)} steps)")


def draw_process(tables: Tables, population: Population) -> Figure:
    """The distribution beside a history."""
    figure, game = new_figure(3.0, width=8.4), population.game
    left, right = figure.subplots(1, 2)
    draw_long_run(figure, left, tables["distribution"], population)
    title(right, "b", settings_text(game.values))
    draw_history(right, tables["history"], population.size, game.labels, size_symbol(population))
    title(left, "a", process_text(population))
    return figure


KIND = Kind(
    read,
    lambda given: schema(given[1]),
    compute,
    lambda tables, given: draw_process(tables, given[1]),
    only=Family,
    takes_rule=True,
)
