"""Section 4's contrast: the loner game and the joker game, without mutation and with it."""

from typing import Self

import numpy as np
from matplotlib.figure import Figure
from pydantic import model_validator

from replicate.base.errors import InputError
from replicate.dynamics.analysis import Analysis
from replicate.dynamics.engines.interface import Engine
from replicate.figures import triangle_tables
from replicate.figures.drawing.flow import draw_flows
from replicate.figures.drawing.style import Tables, new_figure, title, value
from replicate.figures.triangle_tables import OUTER_STARTS, Panel, beside_equilibrium
from replicate.gate.tables import Table, tables_of
from replicate.joker.figures.spec import Damage, GameParameters, Rate, kind_of
from replicate.joker.subject import related
from replicate.model.flow import Shares
from replicate.model.game import Playable

TABLES = triangle_tables.TABLES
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


def _one_lap(loners: Playable, start: Shares, engine: Engine) -> float:
    path = Analysis(loners.flow(), engine).trajectory(start, _LONGEST_LAP)
    times, rising = path.crossings(lambda shares: shares[2] - start[2] - 0.01)
    return float(np.diff(times[rising])[0]) if rising.sum() > 1 else _LONGEST_LAP


def compute(given: Parameters, engine: Engine) -> dict[str, Table]:
    """Four flows from the same solvers."""
    loners, jokers = related("loners").at(given.model_dump()), given.game(given.d)
    starts = [(x, x, 1 - 2 * x) for x in (0.32, 0.37, 0.42, 0.46)]
    outwards = (beside_equilibrium(jokers.flow(given.mu), 0.04), 70.0)
    panels = [
        Panel("a", loners.flow(), [(start, _one_lap(loners, start, engine)) for start in starts]),
        Panel("b", loners.flow(given.mu), [((0.49, 0.49, 0.02), 150.0)]),
        Panel("c", jokers.flow(), [(beside_equilibrium(jokers.flow(), 0.005), 75.0)]),
        Panel("d", jokers.flow(given.mu), [(OUTER_STARTS[0], 25.0), outwards]),
    ]
    return tables_of(TABLES, **triangle_tables.phase_rows(panels, engine, points=260))


def draw(tables: Tables, given: Parameters) -> Figure:
    """Loners above and jokers below; without mutation on the left."""
    figure = new_figure(5.9)
    panels = list(figure.subplots(2, 2).flat)
    draw_flows(figure, panels, tables, ("CDL", "CDL", "CDJ", "CDJ"), shrink=0.45)
    games = "Loners,  " + value(r"\sigma", given.sigma), "Jokers,  " + value("d", given.d)
    labels = [f"{game},  " + value(r"\mu", mu) for game in games for mu in (0, given.mu)]
    for letter, axes, label in zip("abcd", panels, labels, strict=True):
        title(axes, letter, label)
    return figure


KIND = kind_of(Parameters, TABLES, compute, draw)
