"""Fig. 3: cycles for several values of the damage, and their size against it."""

from itertools import cycle
from typing import Annotated

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from replicate.claims.measures.fate_cells import FATE_COLUMNS, planar_row
from replicate.dynamics.analysis import Analysis, fates
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.outcomes import settled
from replicate.figures.drawing.simplex import arrow, dot, frame, places
from replicate.figures.drawing.style import (
    DASHES,
    GREY,
    INK,
    Tables,
    new_figure,
    shades,
    title,
    value,
)
from replicate.figures.triangle_tables import Rows, path_points
from replicate.gate.tables import Table, tables_of
from replicate.joker.figures.spec import (
    Damage,
    Distinct,
    GameParameters,
    Rate,
    kind_of,
    region_edge,
)
from replicate.joker.flow import JokerFlow
from replicate.joker.measures import critical_damage
from replicate.joker.payoffs import JokerPayoffs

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
    fate = settled(fates(given.game(d).flow(mu), engine)[0], f"d = {d}, mu = {mu}")
    if fate.outcome != "cycle":
        return planar_row(fate), [fate.mean[::2]] if fate.mean else []
    return planar_row(fate), list(
        path_points(Analysis(given.game(d).flow(mu), engine).lap(fate), points)
    )


def compute(given: Parameters, engine: Engine) -> dict[str, Table]:
    """The listed cycles, and a sweep from the cycle's birth to the edge of region I."""
    ends = {d: end_state(given, d, given.mu, engine, 160) for d in given.d}
    birth, edge = critical_damage(given.n, given.r, given.mu), given.d_edge
    damages = birth + (edge - birth) * np.linspace(0.05, 1, 40) ** 2
    swept = fates(JokerFlow(given.mu, JokerPayoffs(given.n, given.r, damages)), engine)
    return tables_of(
        TABLES,
        summary=[(d, *row) for d, (row, _) in ends.items()],
        cycles=[(d, *point) for d, (_, points) in ends.items() for point in points],
        birth=[(birth, edge)],
        sizes=[
            (d, *planar_row(settled(f, f"d = {d}"))) for d, f in zip(damages, swept, strict=True)
        ],
    )


def draw(tables: Tables, given: Parameters) -> Figure:
    """The cycles in one simplex, beside their area against d."""
    figure = new_figure(3.2)
    left, right = figure.subplots(1, 2, width_ratios=(1.15, 1))
    frame(left, "CDJ")
    (birth,), (edge,) = tables["birth"]["d"], tables["birth"]["d_edge"]
    areas = [area or 0 for area in tables["sizes"]["area"]]
    right.plot([0, birth, *tables["sizes"]["d"]], [0, 0, *areas], color=INK, clip_on=False)
    for d, colour, dashes in zip(given.d, shades(len(given.d)), cycle(DASHES), strict=False):
        across, up = places(tables["cycles"].where(d=d))
        left.plot(across, up, dashes, color=colour, lw=1.5, label=value("d", d))
        if len(across) == 1:
            dot(left, across, up, colour)
        arrow(left, across, up, 0.05, colour, 11)
        dot(right, d, tables["summary"].where(d=d)["area"][0] or 0, colour, 6)
    left.legend(loc="upper left", borderaxespad=0.2)
    right.annotate(
        f"born at\n{value('d', birth)}",
        (birth, 0),
        (-10, 42),
        textcoords="offset points",
        ha="center",
        size=9,
        arrowprops={"arrowstyle": "-", "lw": 0.6, "color": GREY},
    )
    region_edge(right, edge)
    right.set(xlim=(0, 1.04 * max(edge, *given.d)), ylim=(0, 1.02), xlabel="Damage, $d$")
    right.set_ylabel("Share of the simplex inside the cycle")
    title(left, "a", value(r"\mu", given.mu))
    title(right, "b")
    return figure


KIND = kind_of(Parameters, TABLES, compute, draw)
