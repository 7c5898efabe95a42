"""Fig. 3: cycles for several values of the damage, and their size against it."""

from typing import Annotated

import numpy as np
from pydantic import Field

from replicate.harness.table import Table, tables_of
from replicate.model.game import JokerRules
from replicate.paper.figures.phase_plane import Rows, path_points
from replicate.paper.figures.spec import Damage, Distinct, GameParameters, Rate
from replicate.paper.measures import FATE_COLUMNS, fate_row, settled
from replicate.paper.onset import critical_damage
from replicate.solve.engines.interface import Engine
from replicate.solve.fates import fates
from replicate.solve.orbits import Path

TABLES = {
    "summary": ("d", *FATE_COLUMNS),
    "cycles": ("d", "x", "z"),
    "birth": ("d", "d_edge"),
    "sizes": ("d", *FATE_COLUMNS),
}


class Parameters(GameParameters):
    """A mutation rate, and the damages to draw."""

    mu: Rate
    d: Annotated[list[Damage], Distinct] = Field(min_length=1, max_length=8)


def end_state(
    given: GameParameters, d: float, mu: float, engine: Engine, points: int
) -> tuple[tuple[object, ...], Rows]:
    """The fate of the centre, and (x, z) round its cycle or at its rest point."""
    fate = settled(fates(given.game(d), mu, engine)[0], f"d = {d}, mu = {mu}")
    if fate.outcome != "cycle":
        return fate_row(fate), [fate.mean[::2]] if fate.mean else []
    return fate_row(fate), list(path_points(Path.around(given.game(d), mu, engine, fate), points))


def compute(given: Parameters, engine: Engine) -> dict[str, Table]:
    """The listed cycles, and a sweep from the cycle's birth to the edge of region I."""
    ends = {d: end_state(given, d, given.mu, engine, 160) for d in given.d}
    birth, edge = critical_damage(given.n, given.r, given.mu), given.d_edge
    damages = birth + (edge - birth) * np.linspace(0.05, 1, 40) ** 2
    swept = fates(JokerRules(given.n, given.r, damages), given.mu, engine)
    return tables_of(
        TABLES,
        summary=[(d, *row) for d, (row, _) in ends.items()],
        cycles=[(d, *point) for d, (_, points) in ends.items() for point in points],
        birth=[(birth, edge)],
        sizes=[(d, *fate_row(settled(f, f"d = {d}"))) for d, f in zip(damages, swept, strict=True)],
    )
