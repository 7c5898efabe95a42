"""Fig. 3."""

from itertools import cycle
from typing import Any

from matplotlib.figure import Figure

from replicate.plots.simplex import arrow, dot, frame, places
from replicate.plots.style import (
    DASHES,
    GREY,
    INK,
    Tables,
    new_figure,
    region_edge,
    shades,
    title,
    value,
)


def draw(tables: Tables, given: Any) -> Figure:
    """The cycles in one simplex, beside their area against d."""
    figure = new_figure(3.2)
    left, right = figure.subplots(1, 2, width_ratios=(1.15, 1))
    frame(left)
    (birth,), (edge,) = tables["birth"]["d"], tables["birth"]["d_edge"]
    areas = [area or 0 for area in tables["sizes"]["area"]]
    right.plot([0, birth, *tables["sizes"]["d"]], [0, 0, *areas], color=INK, clip_on=False)
    for d, colour, dashes in zip(given.d, shades(len(given.d)), cycle(DASHES), strict=False):
        across, up = places(tables["cycles"].where(d=d))
        left.plot(across, up, dashes, color=colour, lw=1.5, label=value("d", d))
        if len(across) == 1:
            dot(left, across, up, colour)
        arrow(left, across, up, 0.05, colour, 11)
        dot(right, d, tables["summary"].where(d=d)["area"][0] or 0, colour, 6)
    left.legend(loc="upper left", borderaxespad=0.2)
    right.annotate(
        f"born at\n{value('d', birth)}",
        (birth, 0),
        (-10, 42),
        textcoords="offset points",
        ha="center",
        size=9,
        arrowprops={"arrowstyle": "-", "lw": 0.6, "color": GREY},
    )
    region_edge(right, edge)
    right.set(xlim=(0, 1.04 * max(edge, *given.d)), ylim=(0, 1.02), xlabel="Damage, $d$")
    right.set_ylabel("Share of the simplex inside the cycle")
    title(left, "a", value(r"\mu", given.mu))
    title(right, "b")
    return figure
