"""The stochastic process: its stationary distribution, a history, and cooperation against d."""

from dataclasses import replace
from itertools import cycle
from typing import Annotated, Self

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field, model_validator

from replicate.base.errors import ComputationError
from replicate.dynamics.engines.interface import Engine
from replicate.figures.drawing.style import (
    DASHES,
    Tables,
    new_figure,
    settings_text,
    shades,
    title,
    value,
)
from replicate.figures.kinds.stationary_distribution import (
    draw_distribution,
    draw_history,
    process_rows,
)
from replicate.gate.tables import Table, tables_of
from replicate.joker.figures.spec import (
    Damage,
    Distinct,
    GameParameters,
    Rate,
    kind_of,
    region_edge,
)
from replicate.joker.payoffs import LABELS, STRATEGIES
from replicate.populations.analysis import (
    FiniteResult,
    analyse_population,
    checked_population,
)
from replicate.populations.population import Population
from replicate.populations.update_rules import FERMI, update_rule

TABLES = {
    "summary": ("mean_x", "mean_y", "mean_z", "current", "d_edge"),
    "distribution": ("cooperators", "jokers", "probability"),
    "history": ("generation", "cooperators", "defectors", "jokers"),
    "cooperation": ("population", "d", "mean_x"),
}
Size = Annotated[int, Field(le=300)]  # the distribution's golden has a row for every state


class Parameters(GameParameters):
    """The process, the populations to compare, and the length and seed of the history."""

    d: Damage
    population: Size
    beta: float
    mu: Rate
    populations: Annotated[list[Size], Distinct] = Field(min_length=1, max_length=6)
    generations: int = Field(ge=1, le=20_000)
    seed: int = Field(ge=0, le=2**53)
    update: str | None = None
    fitness: str | None = None

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        for size in (self.population, *self.populations):
            self.process(self.d, size)
        return self

    def process(self, d: float, size: int) -> Population:
        """The population of this size, with this damage."""
        rule = update_rule(self.update, self.fitness)
        return checked_population(self.game(d), size, self.beta, self.mu, rule)


def compute(given: Parameters, _: Engine) -> dict[str, Table]:
    """Exact stationary distributions, and one simulated history."""

    def solved(d: float, size: int) -> tuple[FiniteResult, list[float]]:
        found = analyse_population(given.process(d, size))
        if found.mean is None:
            raise ComputationError("without mutation there is no stationary distribution")
        return found, list(found.mean.values())

    found, means = solved(given.d, given.population)
    edge = given.d_edge
    damages = edge * np.array([0, 0.04, 0.1, *np.arange(2, 17) / 10])
    return tables_of(
        TABLES,
        **process_rows(found, given.generations, given.seed),
        summary=[(*means, found.current, edge)],
        cooperation=[(m, d, solved(d, m)[1][0]) for m in given.populations for d in damages],
    )


def draw(tables: Tables, given: Parameters) -> Figure:
    """The distribution and cooperation against d, above a history."""
    figure = new_figure(5.3)
    grid = figure.add_gridspec(2, height_ratios=(1.3, 1))
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    (left, right), below = top.subplots(1, 2, width_ratios=(1.1, 1)), bottom.subplots()
    draw_distribution(top, left, tables["distribution"], given.population, STRATEGIES)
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
    draw_history(below, tables["history"], given.population, LABELS)
    title(
        left,
        "a",
        settings_text({"M": given.population, "d": given.d, "beta": given.beta, "mu": given.mu}),
    )
    rule = update_rule(given.update, given.fitness)
    title(right, "b", "" if rule == FERMI else rule.title)
    title(below, "c")
    return figure


KIND = replace(kind_of(Parameters, TABLES, compute, draw), takes_rule=True)
