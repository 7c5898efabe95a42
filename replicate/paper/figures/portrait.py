"""Fig. 2: the flow at one point, and the shares against time. `explore --plot` draws it too."""

import numpy as np
from pydantic import Field

from replicate.harness.table import Table, tables_of
from replicate.paper.figures import phase_plane
from replicate.paper.figures.phase_plane import OUTER_STARTS, Panel, beside_equilibrium
from replicate.paper.figures.spec import Damage, GameParameters
from replicate.paper.measures import MEASURES
from replicate.solve.chart import CENTRE
from replicate.solve.engines.interface import Engine
from replicate.solve.exploration import Exploration
from replicate.solve.orbits import Path
from replicate.solve.return_map import Fate
from replicate.solve.trajectory import trajectory

TABLES = {
    **phase_plane.TABLES,
    "summary": MEASURES["cycle"].columns,
    "series": ("time", "x", "y", "z"),
}


class Parameters(GameParameters):
    """One parameter point, and how long the time series runs."""

    d: Damage
    mu: float = Field(ge=0, le=1)
    duration: float = Field(gt=0, le=1e5)


def compute(given: Parameters, engine: Engine) -> dict[str, Table]:
    """Orbits from outside the cycle and from inside it, and a series from the centre."""
    game, mu = given.game(given.d), given.mu
    orbits = [(start, 25.0) for start in OUTER_STARTS] + [
        (beside_equilibrium(game, mu, 0.04), 75.0)
    ]
    times = np.linspace(0, given.duration, 801)
    shares = Path.from_shares(game, mu, engine, CENTRE, given.duration).shares(times)
    return tables_of(
        TABLES,
        **phase_plane.phase_rows([Panel("a", game, mu, orbits)], engine),
        summary=[MEASURES["cycle"].compute(given.model_dump(), engine)],
        series=zip(times, *shares, strict=True),
    )


def exploration_tables(found: Exploration, fate: Fate, engine: Engine) -> dict[str, Table]:
    """The same picture for a user's own point and start, whatever its outcome."""
    game, start = found.game, found.start
    duration = 3 * found.cycle.period if found.cycle else 300.0
    times, shares = trajectory(game, found.mu, engine, start, duration)
    orbits = [("a", 1, "orbit", x, z) for x, _, z in shares.T]
    if found.cycle:
        lap = Path.around(game, found.mu, engine, fate)
        orbits += [("a", 2, "cycle", *point) for point in phase_plane.path_points(lap, 600)]
    return tables_of(
        {name: columns for name, columns in TABLES.items() if name != "summary"},
        speed=phase_plane.speed_rows("a", game, found.mu),
        equilibria=phase_plane.equilibrium_rows("a", game, found.mu),
        orbits=orbits,
        series=zip(times, *shares, strict=True),
    )
