"""Fig. 4."""

from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from replicate.plots.simplex import dot, flows
from replicate.plots.style import BLUE, GREY, INK, Tables, new_figure, title, value


def draw(tables: Tables, given: Any) -> Figure:
    """A simplex for each mutation rate, above the bifurcation diagram."""
    figure = new_figure(4.9)
    grid = figure.add_gridspec(2, height_ratios=(1, 1.15))
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    panels = list(top.subplots(1, len(given.mu), squeeze=False)[0])
    flows(top, panels, tables)
    axes = bottom.subplots()
    for letter, panel, mu in zip(ascii_lowercase, panels, given.mu, strict=False):
        title(panel, letter, value(r"\mu", mu))
        axes.axvline(mu, color=GREY, lw=0.6, ls=":")
        axes.annotate(
            f"({letter})", (mu, 1.06), (3, 0), textcoords="offset points", size=9, color=GREY
        )
    (critical,) = tables["hopf"]["mu_c"]
    mu, x = np.array(tables["rest"]["mu"]), np.array(tables["rest"]["x"])
    at_hopf = float(np.interp(critical, mu, x))
    rates = [*tables["branch"]["mu"], critical]
    lowest, highest = ([*tables["branch"][name], at_hopf] for name in ("min_x", "max_x"))
    axes.fill_between(rates, lowest, highest, color=BLUE, alpha=0.12, linewidth=0)
    axes.plot(
        rates + rates[::-1], lowest + highest[::-1], color=BLUE, label="Extremes of the cycle"
    )
    for part, dashes, label in (
        (mu <= critical, "--", "Repeller"),
        (mu >= critical, "-", "Stable equilibrium"),
    ):
        axes.plot(mu[part], x[part], dashes, color=INK, label=label)
    dot(axes, critical, at_hopf, BLUE)
    axes.annotate(
        value(r"\mu_c", critical), (critical, at_hopf), (4, 9), textcoords="offset points"
    )
    axes.set(
        xlim=(0, mu[-1]), ylim=(0, 1.15), xlabel=r"Mutation rate, $\mu$", ylabel="Cooperators, $x$"
    )
    axes.legend(loc="upper center", bbox_to_anchor=(0.72, 0.95))
    title(axes, ascii_lowercase[len(panels)])
    return figure
