"""The outcome over damage and mutation rate."""

from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from replicate.plots.style import INK, VERMILION, Tables, new_figure

_RESTS = {"Equilibrium": "#EEEEEE", "Equilibrium, mostly jokers": "#C4C4C4"}


def _edges(centres: Any) -> Any:
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def draw(tables: Tables, _: Any) -> Figure:
    """Cycles coloured by their size, equilibria in grey, and the Hopf curve over both."""
    figure = new_figure(4.0)
    axes, outcomes = figure.subplots(), tables["outcomes"]
    d, mu = (np.array(outcomes.distinct(name)) for name in ("d", "mu"))
    area, jokers = (
        np.array(outcomes[k], dtype=float).reshape(len(d), -1).T for k in ("area", "mean_z")
    )
    cells = _edges(d), np.exp(_edges(np.log(mu)))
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
