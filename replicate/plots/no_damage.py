"""Fig. 5."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from replicate.harness.table import Table
from replicate.plots.simplex import flows
from replicate.plots.style import Tables, new_figure, title, value


def draw(tables: Tables, given: Any) -> Figure:
    """Both flows, with the edge of rest points split into its stable and unstable parts."""
    figure = new_figure(3.1)
    left, right = figure.subplots(1, 2)
    rests = tables["equilibria"]
    off_the_bar = tuple(row for row in rests.rows if row[rests.columns.index("x")] != 0)
    flows(figure, [left, right], {**tables, "equilibria": Table(rests.columns, off_the_bar)})
    (split,) = tables["edge"]["z"]
    rim = [withStroke(linewidth=4.4, foreground="black")]
    for ends, colour, label in ((0, split), "black", "stable"), ((split, 1), "white", "unstable"):
        left.plot(
            ends, (0, 0), color=colour, lw=3, path_effects=rim, zorder=5, solid_capstyle="butt"
        )
        left.annotate(
            label, (sum(ends) / 2, 0), (0, -13), textcoords="offset points", ha="center", size=9
        )
    for letter, axes, mu in ("a", left, 0), ("b", right, given.mu):
        title(axes, letter, "$d$ = 0,  " + value(r"\mu", mu))
    return figure
