"""Section 4's contrast: the loner game and the joker game, without mutation and with it."""

from typing import Self

import numpy as np
from pydantic import model_validator

from replicate.errors import InputError
from replicate.harness.table import Table, tables_of
from replicate.model.related import LonerRules
from replicate.paper.figures import phase_plane
from replicate.paper.figures.phase_plane import OUTER_STARTS, Panel, beside_equilibrium
from replicate.paper.figures.spec import Damage, GameParameters, Rate
from replicate.solve.chart import Shares
from replicate.solve.engines.interface import Engine
from replicate.solve.orbits import Path

TABLES = phase_plane.TABLES
_LONGEST_LAP = 100.0


class Parameters(GameParameters):
    """The jokers' damage, the loners' income, and the mutation rate of the right-hand panels."""

    d: Damage
    sigma: float
    mu: Rate

    @model_validator(mode="after")
    def _loners_lie_between(self) -> Self:
        if not 0 < self.sigma < self.r - 1:
            raise InputError(f"sigma = {self.sigma} breaks the condition 0 < sigma < r - 1")
        return self


def _one_lap(loners: LonerRules, start: Shares, engine: Engine) -> float:
    path = Path.from_shares(loners, 0, engine, start, _LONGEST_LAP)
    times, rising = path.crossings(lambda shares: shares[2] - start[2] - 0.01)
    return float(np.diff(times[rising])[0]) if rising.sum() > 1 else _LONGEST_LAP


def compute(given: Parameters, engine: Engine) -> dict[str, Table]:
    """Four flows from the same solvers."""
    loners, jokers = LonerRules(given.n, given.r, given.sigma), given.game(given.d)
    starts = [(x, x, 1 - 2 * x) for x in (0.32, 0.37, 0.42, 0.46)]
    outwards = (beside_equilibrium(jokers, given.mu, 0.04), 70.0)
    panels = [
        Panel("a", loners, 0, [(start, _one_lap(loners, start, engine)) for start in starts]),
        Panel("b", loners, given.mu, [((0.49, 0.49, 0.02), 150.0)]),
        Panel("c", jokers, 0, [(beside_equilibrium(jokers, 0, 0.005), 75.0)]),
        Panel("d", jokers, given.mu, [(OUTER_STARTS[0], 25.0), outwards]),
    ]
    return tables_of(TABLES, **phase_plane.phase_rows(panels, engine, points=260))
