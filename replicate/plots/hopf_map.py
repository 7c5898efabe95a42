"""The critical mutation rate over region I."""

from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from replicate.plots.style import GREY, INK, Tables, new_figure, title, value

_LEVELS = [1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 2e-3, 5e-3, 0.01, 0.015]


def draw(tables: Tables, given: Any) -> Figure:
    """One map for each group size, on one scale."""
    rows = 1 + (len(given.n) > 2)
    figure = new_figure(2.6 * rows + 0.1)
    panels = [figure.add_subplot(rows, min(2, len(given.n)), k + 1) for k in range(len(given.n))]
    levels = np.log10(_LEVELS)
    for letter, axes, n in zip(ascii_lowercase, panels, given.n, strict=False):
        known = [row[1:] for row in tables["rates"].where(n=n).rows if row[-1] is not None]
        d, r, rate = np.array(known, dtype=float).T
        field = axes.tricontourf(d, r, np.log10(rate), levels=levels, cmap="viridis", extend="both")
        field.set(edgecolor="face", linewidth=0.2)
        if rate.max() > 0.01:
            axes.tricontour(
                d, r, np.log10(rate), levels=[-2], colors=INK, linestyles="--", linewidths=1
            )
        axes.plot([0, 1], [1, n], color=INK, lw=0.8)
        axes.text(0.72, 1 + 0.25 * (n - 1), "region II", color=GREY, ha="center")
        axes.set(xlim=(0, 1), ylim=(1, n), xlabel="Damage, $d$", ylabel="Gain factor, $r$")
        title(axes, letter, value("n", n))
    scale = figure.colorbar(
        field, ax=panels, shrink=0.8, aspect=28, label=r"Critical rate, $\mu_c$"
    )
    scale.set_ticks(list(levels), labels=[f"{level:.5f}".rstrip("0") for level in _LEVELS])
    return figure
