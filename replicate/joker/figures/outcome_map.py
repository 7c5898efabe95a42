"""The outcome over (d, mu), with the Hopf curve as a second route to its boundary."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from replicate.claims.measures.fate_cells import FATE_COLUMNS, planar_row
from replicate.dynamics.analysis import critical_mutation_rates, fates
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.outcomes import settled
from replicate.figures.drawing.style import INK, VERMILION, Tables, cell_edges, new_figure
from replicate.gate.tables import Table, tables_of
from replicate.joker.figures.spec import GameParameters, Range, RateRange, kind_of, range_values
from replicate.joker.flow import JokerFlow
from replicate.joker.payoffs import JokerPayoffs

TABLES = {
    "outcomes": ("d", "mu", *FATE_COLUMNS),
    "hopf": ("d", "mu_c"),
    "summary": ("d_edge", "last_cycle_d"),
}
_RESTS = {"Equilibrium": "#EEEEEE", "Equilibrium, mostly jokers": "#C4C4C4"}


class Parameters(GameParameters):
    """The two axes, as 'lo:hi:count' or 'lo:hi:count:log'."""

    d: Range
    mu: RateRange


def compute(given: Parameters, engine: Engine) -> dict[str, Table]:
    """The fate of the centre at each point, and mu_c at each of a finer row of damages."""
    damages = range_values(given.d)
    d, mu = (axis.ravel() for axis in np.meshgrid(damages, range_values(given.mu), indexing="ij"))
    found = fates(JokerFlow(mu, JokerPayoffs(given.n, given.r, d)), engine)
    rows = [(a, b, *planar_row(settled(f, (a, b)))) for a, b, f in zip(d, mu, found, strict=True)]
    finer = np.linspace(damages[0], damages[-1], 133)
    rates = critical_mutation_rates(JokerFlow(0, JokerPayoffs(given.n, given.r, finer)))
    last = max((row[0] for row in rows if row[2] == "cycle"), default=None)
    return tables_of(
        TABLES,
        outcomes=rows,
        hopf=[(a, None if np.isnan(b) else b) for a, b in zip(finer, rates, strict=True)],
        summary=[(given.d_edge, last)],
    )


def draw(tables: Tables, _: Parameters) -> Figure:
    """Cycles coloured by their size, equilibria in grey, and the Hopf curve over both."""
    figure = new_figure(4.0)
    axes, outcomes = figure.subplots(), tables["outcomes"]
    d, mu = (np.array(outcomes.distinct(name)) for name in ("d", "mu"))
    area, jokers = (
        np.array(outcomes[k], dtype=float).reshape(len(d), -1).T for k in ("area", "mean_z")
    )
    cells = cell_edges(d.tolist()), cell_edges(mu.tolist(), log=True)
    greys = ListedColormap(list(_RESTS.values()))
    axes.pcolormesh(*cells, 1.0 * (jokers > 0.5), cmap=greys, vmin=0, vmax=1, rasterized=True)
    field = axes.pcolormesh(*cells, area, cmap="viridis_r", vmin=0, vmax=1, rasterized=True)
    figure.colorbar(field, pad=0.02, aspect=28, label="Cycle: share of the simplex inside it")
    rates = np.array(tables["hopf"]["mu_c"], dtype=float)
    hopf = axes.plot(
        tables["hopf"]["d"], rates, color=VERMILION, lw=2, label=r"Hopf curve, $\mu_c$"
    )
    edge = axes.axvline(
        tables["summary"]["d_edge"][0], color=INK, lw=1, ls="--", label="Regions I | II"
    )
    axes.set(yscale="log", xlim=cells[0][[0, -1]], ylim=cells[1][[0, -1]])
    axes.set(xlabel="Damage, $d$", ylabel=r"Mutation rate, $\mu$")
    keys = [
        Patch(facecolor=fill, edgecolor=INK, lw=0.4, label=name) for name, fill in _RESTS.items()
    ]
    figure.legend(handles=[*hopf, edge, *keys], loc="outside upper center", ncols=4)
    return figure


KIND = kind_of(Parameters, TABLES, compute, draw)
