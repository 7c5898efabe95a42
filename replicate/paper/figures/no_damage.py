"""Fig. 5: jokers that do no damage, without mutation and with it."""

from scipy.optimize import brentq

from replicate.harness.table import Table, tables_of
from replicate.paper.figures import phase_plane
from replicate.paper.figures.phase_plane import Panel
from replicate.paper.figures.spec import GameParameters, Rate
from replicate.paper.measures import settled
from replicate.solve.engines.interface import Engine
from replicate.solve.fates import fates

TABLES = {
    **phase_plane.TABLES,
    "edge": ("z",),
    "ends": ("start_x", "start_z", "x", "y", "z"),
    "state": ("x", "y", "z"),
}
_STARTS = ((0.002, 0.55), (0.002, 0.66), (0.002, 0.78), (0.002, 0.86), (0.002, 0.92), (0.01, 0.96))


class Parameters(GameParameters):
    """The mutation rate of the second panel."""

    mu: Rate


def compute(given: Parameters, engine: Engine) -> dict[str, Table]:
    """Both flows, where each orbit ends, and the point at which the D-J edge loses stability."""
    game = given.game(0)
    starts = [(x, 1 - x - z, z) for x, z in _STARTS]
    panels = [
        Panel(name, game, mu, [(start, duration) for start in starts])
        for name, mu, duration in (("a", 0.0, 120.0), ("b", given.mu, 400.0))
    ]

    def lead_of_cooperators(z: float) -> float:
        cooperator, defector, _ = game.payoffs(0.0, 1 - z, z)
        return float(cooperator - defector)

    ends = [(*start[::2], *(fates(game, 0, engine, start)[0].mean or ())) for start in starts]
    return tables_of(
        TABLES,
        **phase_plane.phase_rows(panels, engine, points=140),
        edge=[(brentq(lead_of_cooperators, 0, 1, xtol=1e-15),)],
        ends=ends,
        state=[settled(fates(game, given.mu, engine)[0], "the centre").mean or ()],
    )
