"""Fig. 4: the flow at several mutation rates, and the bifurcation diagram."""

from string import ascii_lowercase
from typing import Annotated

import numpy as np
from pydantic import Field

from replicate.errors import ComputationError
from replicate.harness.table import Table, tables_of
from replicate.paper.figures import phase_plane
from replicate.paper.figures.phase_plane import OUTER_STARTS, Panel, Rows, beside_equilibrium
from replicate.paper.figures.spec import Damage, Distinct, GameParameters, Rate
from replicate.paper.measures import settled
from replicate.paper.onset import HOPF_COLUMNS, hopf_point, leading_equilibrium
from replicate.solve.engines.interface import Engine
from replicate.solve.fates import fates
from replicate.solve.orbits import Path

TABLES = {
    **phase_plane.TABLES,
    "hopf": HOPF_COLUMNS,
    "rest": ("mu", "x"),
    "branch": ("mu", "period", "min_x", "max_x"),
}


class Parameters(GameParameters):
    """A damage, and the mutation rate of each panel."""

    d: Damage
    mu: Annotated[list[Rate], Distinct] = Field(min_length=1, max_length=4)


def compute(given: Parameters, engine: Engine) -> dict[str, Table]:
    """The panels, the equilibrium's x against mu, and the range of x on the cycle."""
    game = given.game(given.d)
    hopf = hopf_point(game, engine)
    if (critical := hopf[0]) is None:
        raise ComputationError(f"{game} has no Hopf point, so there is no bifurcation to draw")
    panels = []
    for name, mu in zip(ascii_lowercase, given.mu, strict=False):
        orbits = [(OUTER_STARTS[0], 70.0 if mu < critical else 120.0)]
        if mu < critical:
            orbits.append((beside_equilibrium(game, mu, 0.04), 55.0))
        panels.append(Panel(name, game, mu, orbits))
    rates = critical * np.sin(np.linspace(0.06, 0.96, 28) * np.pi / 2) ** 2
    branch: Rows = []
    for mu, fate in zip(rates, fates(game, rates, engine), strict=True):
        if settled(fate, f"mu = {mu}").outcome == "cycle":
            path = Path.around(game, mu, engine, fate)
            lowest, highest = -path.maximum(lambda s: -s[0]), path.maximum(lambda s: s[0])
            branch.append((mu, fate.period, lowest, highest))
    past = np.linspace(critical, 1.08 * max(*given.mu, 1.2 * critical), 10)
    return tables_of(
        TABLES,
        **phase_plane.phase_rows(panels, engine, points=170),
        hopf=[hopf],
        rest=[(mu, leading_equilibrium(game, mu).x) for mu in (*rates[::2], *past)],
        branch=branch,
    )
