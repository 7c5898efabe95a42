"""The period and mean cooperation against the mutation rate."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from replicate.plots.style import BLUE, GREEN, GREY, INK, VERMILION, Tables, new_figure, title


def draw(tables: Tables, _: Any) -> Figure:
    """Three panels on one axis of mu, with the Hopf point marked."""
    figure = new_figure(2.7)
    period, mean, excess = panels = figure.subplots(1, 3, sharex=True)
    scan = {name: np.array(tables["scan"][name], dtype=float) for name in tables["scan"].columns}
    mu = scan["mu"]
    period.loglog(mu, scan["law"], color=INK, lw=0.9, label=r"$\pi\,/\,(2\sqrt{d\mu})$")
    period.loglog(mu, scan["period"], "o", ms=2.2, color=BLUE, label="Cycle")
    period.legend(loc="lower left", handlelength=1.4, borderaxespad=0.1)
    mean.loglog(mu, scan["mean_x"], color=BLUE, label="With damage")
    mean.loglog(mu, scan["without_damage"], "--", color=VERMILION, label="$d$ = 0")
    mean.loglog(mu, scan["without_jokers"], ":", color=GREEN, label="No jokers")
    mean.legend(
        loc="lower right",
        handlelength=1.4,
        borderaxespad=0.1,
        frameon=True,
        edgecolor="none",
        framealpha=1,
    )
    excess.semilogx(mu, scan["excess"], color=BLUE)
    labels = "Period", "Mean share of cooperators", "Excess over $d$ = 0"
    for letter, axes, label in zip("abc", panels, labels, strict=True):
        axes.set(xlabel=r"Mutation rate, $\mu$", ylabel=label)
        title(axes, letter)
        if (critical := tables["hopf"]["mu_c"][0]) and mu[0] < critical < mu[-1]:
            axes.axvline(critical, color=GREY, lw=0.7, ls="--", zorder=0)
            axes.text(critical, 1.02, r"$\mu_c$", transform=axes.get_xaxis_transform(), ha="center")
    return figure
