"""A small simplex for each damage and mutation rate."""

from typing import Any

from matplotlib.figure import Figure

from replicate.plots.geometry import HEIGHT
from replicate.plots.simplex import dot, places
from replicate.plots.style import BLUE, GREY, Tables, new_figure

_ACROSS, _UP = 1.15, 1.05  # from one triangle to the next


def draw(tables: Tables, given: Any) -> Figure:
    """D runs to the right, and mu upwards."""
    figure = new_figure(min(9, 0.6 + 5.8 * len(given.mu) / len(given.d)))
    axes = figure.subplots()
    for column, d in enumerate(given.d):
        for row, mu in enumerate(given.mu):
            left, base = column * _ACROSS - 0.5, row * _UP - HEIGHT / 2
            axes.fill(
                [left, left + 1, left + 0.5],
                [base, base, base + HEIGHT],
                fc="none",
                ec=GREY,
                lw=0.5,
            )
            across, up = places(tables["outlines"].where(d=d, mu=mu))
            if len(across) == 1:
                dot(axes, left + across, base + up, "black", 3)
            else:
                axes.fill(left + across, base + up, fc=(BLUE, 0.2), ec=BLUE, lw=1)
    for name, shift in ("C", (0, 0.53)), ("D", (-0.6, -0.5)), ("J", (0.57, -0.5)):
        axes.text(
            shift[0], shift[1] + (len(given.mu) - 1) * _UP, name, size=8, ha="center", va="center"
        )
    axes.set_xticks([k * _ACROSS for k in range(len(given.d))], [f"{d:g}" for d in given.d])
    axes.set_yticks([k * _UP for k in range(len(given.mu))], [f"{mu:g}" for mu in given.mu])
    axes.set(aspect="equal", xlabel="Damage, $d$", ylabel=r"Mutation rate, $\mu$")
    axes.margins(0.03)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    return figure
