"""The end state at every pair of listed d and mu. The HTML report's sliders step through them."""

from typing import Annotated

from pydantic import Field

from replicate.harness.table import Table, tables_of
from replicate.paper.figures.damage_series import end_state
from replicate.paper.figures.spec import Damage, Distinct, GameParameters, Rate
from replicate.paper.measures import FATE_COLUMNS
from replicate.solve.engines.interface import Engine

TABLES = {"frames": ("d", "mu", *FATE_COLUMNS), "outlines": ("d", "mu", "x", "z")}


class Parameters(GameParameters):
    """The stops of the two sliders."""

    d: Annotated[list[Damage], Distinct] = Field(min_length=1, max_length=12)
    mu: Annotated[list[Rate], Distinct] = Field(min_length=1, max_length=12)


def compute(given: Parameters, engine: Engine) -> dict[str, Table]:
    """One frame for each pair."""
    ends = {(d, mu): end_state(given, d, mu, engine, 90) for d in given.d for mu in given.mu}
    return tables_of(
        TABLES,
        frames=[(*key, *row) for key, (row, _) in ends.items()],
        outlines=[(*key, *point) for key, (_, points) in ends.items() for point in points],
    )
