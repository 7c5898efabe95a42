"""The stochastic process: its stationary distribution, a history, and cooperation against d."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from replicate.errors import ComputationError
from replicate.harness.table import Table, tables_of
from replicate.paper.figures.spec import Damage, Distinct, GameParameters, Rate
from replicate.solve.engines.interface import Engine
from replicate.solve.finite.analysis import FiniteResult, analyse_population, checked_population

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

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        for size in (self.population, *self.populations):
            checked_population(self.game(self.d), size, self.beta, self.mu)
        return self


def process_rows(found: FiniteResult, generations: int, seed: int) -> dict[str, list[Any]]:
    """The rows of the history, and of the distribution if there is one."""
    history = found.history(generations, seed)
    rows: dict[str, list[Any]] = {"history": [(k, *counts) for k, counts in enumerate(history)]}
    if (chances := found.distribution) is not None:
        size = len(chances) - 1
        step = -(-size // 300)  # a picture has no use for more states than that
        states = ((c, j) for j in range(0, size + 1, step) for c in range(0, size + 1 - j, step))
        rows["distribution"] = [(c, j, chances[c, j]) for c, j in states]
    return rows


def compute(given: Parameters, _: Engine) -> dict[str, Table]:
    """Exact stationary distributions, and one simulated history."""

    def solved(d: float, size: int) -> tuple[FiniteResult, list[float]]:
        found = analyse_population(checked_population(given.game(d), size, given.beta, given.mu))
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
