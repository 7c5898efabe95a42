"""A simplex, drawn in layers: frame, speed, orbits, equilibria."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import FigureBase
from matplotlib.patches import FancyArrowPatch, Polygon
from matplotlib.ticker import MaxNLocator
from scipy.interpolate import CubicSpline

from replicate.general.harness.table import Table
from replicate.general.plots.geometry import HEIGHT, project
from replicate.general.plots.style import INK, Tables, literal

# The light end of a sequential map, so that black lines stay legible on all of it.
_SPEED_COLOURS = ListedColormap(mpl.colormaps["YlGnBu"](np.linspace(0.03, 0.62, 256)))
REST_FILLS = {"stable": "black", "unstable": "white"}
_ENOUGH_POINTS = 400  # on an orbit, for its turns to look round
_ORBIT_COLOUR = "#444444"


def places(table: Table) -> tuple[Any, Any]:
    """The page positions of a table's columns x and z."""
    return project(np.array(table["x"]), np.array(table["z"]))


def curve(table: Table, *, smooth: bool = False) -> tuple[Any, Any]:
    """The same for a line. Unrounded, the noise in a step of no length would turn its joint."""
    points = np.array(places(table))
    if smooth and 3 < (count := points.shape[1]) < _ENOUGH_POINTS:
        points = CubicSpline(range(count), points, axis=1)(np.linspace(0, count - 1, 4 * count))
    across, up = points.round(4)
    return across, up


def frame(axes: Axes, corners: Sequence[str], margin: float = 0.09) -> None:
    """The triangle, with its corners labelled."""
    outline = [(0, 0), (1, 0), (0.5, HEIGHT)]
    axes.add_patch(Polygon(outline, fill=False, edgecolor=INK, linewidth=0.7, zorder=2))
    labels = ((0.5, HEIGHT), (0, 9)), ((0, 0), (-9, -5)), ((1, 0), (8, -5))
    for name, (corner, beside) in zip(corners, labels, strict=False):
        shift, side = beside, "center"
        if len(name) > 1 and corner[1] == 0:  # a long name goes under its corner
            shift, side = (0, -10), "right" if corner[0] else "left"
        axes.annotate(
            literal(name), corner, shift, textcoords="offset points", ha=side, va="center", size=11
        )
    axes.set(xlim=(-margin, 1 + margin), ylim=(-margin * 0.8, HEIGHT + margin), aspect="equal")
    axes.set_axis_off()


def arrow(axes: Axes, across: Any, up: Any, share: float, colour: Any, size: float = 8) -> None:
    """An arrowhead that lies on a curve, a given share of the way along it."""
    travelled = np.append(0, np.cumsum(np.hypot(np.diff(across), np.diff(up))))
    if travelled[-1] < 0.03:
        return
    tail, head = (
        (np.interp(at, travelled, across), np.interp(at, travelled, up))
        for at in share * travelled[-1] + np.array([-0.012, 0.012])
    )
    style: dict[str, Any] = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0, "linewidth": 0}
    axes.add_patch(
        FancyArrowPatch(tail, head, mutation_scale=size, color=colour, zorder=4, **style)
    )


def dot(axes: Axes, across: Any, up: Any, fill: str, size: float = 5.5) -> None:
    """Rest points."""
    axes.plot(across, up, "o", ms=size, mfc=fill, mec=INK, mew=0.8, zorder=6, clip_on=False)


def flows(
    figure: FigureBase,
    panels: Sequence[Axes],
    tables: Tables,
    corners: Sequence[Sequence[str]],
    **bar: Any,
) -> None:
    """One panel of the tables on each axes, under one colour bar for speed.

    A black dot attracts, a white one repels, and a grey one does neither.
    """
    levels = MaxNLocator(24).tick_values(0, max(tables["speed"]["speed"]) or 1)
    for number, (axes, name) in enumerate(
        zip(panels, tables["speed"].distinct("panel"), strict=True)
    ):
        frame(axes, corners[number])
        speed, orbits = (tables[key].where(panel=name) for key in ("speed", "orbits"))
        field = axes.tricontourf(*places(speed), speed["speed"], levels=levels, cmap=_SPEED_COLOURS)
        field.set(edgecolor="face", linewidth=0.2)  # no hairlines between bands in vector files
        for orbit in (orbits.where(orbit=k) for k in orbits.distinct("orbit")):
            is_cycle = orbit["role"][0] == "cycle"
            colour = "black" if is_cycle else _ORBIT_COLOUR
            line = curve(orbit, smooth=not is_cycle)
            axes.plot(*line, color=colour, lw=1.8 if is_cycle else 0.6, zorder=3 + is_cycle)
            for share in (0.07, 0.62) if is_cycle else (0.16, 0.4):
                arrow(axes, *places(orbit), share, colour, 13 if is_cycle else 8)
        rests = tables["equilibria"].where(panel=name)
        for kind, across, up in zip(rests["kind"], *places(rests), strict=True):
            dot(
                axes,
                across,
                up,
                REST_FILLS.get(kind.split()[0], "#AAAAAA"),
            )
    options = (
        bar
        if "cax" in bar
        else {"ax": list(panels), "shrink": 0.7, "aspect": 25, "pad": 0.02, **bar}
    )
    scale = figure.colorbar(field, ticks=MaxNLocator(5), label="Speed", **options)
    scale.outline.set_linewidth(0.5)
