"""The gradient of selection between two strategies, with its roots."""

from collections.abc import Sequence
from itertools import cycle, pairwise

import numpy as np
from matplotlib.axes import Axes

from replicate.figures.drawing.simplex import rest_dot
from replicate.figures.drawing.style import BLUE, DASHES, GREY, INK, Tables, shades

_MARKS = {"stable": "stable", "unstable": "unstable", "half-stable": "non-hyperbolic"}


def draw_gradient(axes: Axes, tables: Tables, labels: Sequence[str], across: str, up: str) -> None:
    """A line for each curve, with its roots on the axis. A single curve also gets arrows."""
    curves, keys = tables["gradient"].distinct("curve"), {}
    axes.axhline(0, color=GREY, lw=0.7, zorder=1)
    colours = shades(len(curves)) if len(curves) > 1 else [BLUE]
    lines = []
    for curve, colour, dashes in zip(curves, colours, cycle(DASHES), strict=False):
        own = tables["gradient"].where(curve=curve)
        lines += axes.plot(own["x"], own["gradient"], dashes, color=colour)
    roots = tables["roots"]
    for sort, x in zip(roots["kind"], roots["x"], strict=True):
        # Where curves share a root and differ on its stability, one mark would hide the other.
        if sort in _MARKS and set(roots.where(x=x)["kind"]) == {sort}:
            keys[sort] = rest_dot(axes, x, 0, _MARKS[sort])
    if "half-stable" in keys:
        keys["half-stable"].set_label("Attracts on one side")
    if len(curves) == 1:
        _arrows(axes, tables)
    names = [*labels, *(str(key.get_label()) for key in keys.values())]
    handles = [*lines[: len(labels)], *keys.values()]
    if labels:
        axes.legend(handles, names, loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0)
    elif handles:
        axes.legend(handles, names, loc="best", handletextpad=0.2)
    axes.set(xlim=(0, 1), xlabel=across, ylabel=up)
    axes.margins(y=0.12)


def _arrows(axes: Axes, tables: Tables) -> None:
    ends = sorted({0, 1, *(x for x in tables["roots"]["x"] if x is not None)})
    for low, high in pairwise(ends):
        rate = np.interp((low + high) / 2, tables["gradient"]["x"], tables["gradient"]["gradient"])
        if rate and high - low > 0.05:
            axes.plot((low + high) / 2, 0, ">" if rate > 0 else "<", color=INK, ms=5, zorder=5)
