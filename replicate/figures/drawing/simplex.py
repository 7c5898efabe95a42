"""The parts of a simplex: its frame, curves, arrows and dots."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Polygon
from matplotlib.patheffects import withStroke
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from replicate.base.intervals import Array
from replicate.figures.drawing.geometry import HEIGHT, project
from replicate.figures.drawing.style import INK, literal
from replicate.gate.tables import Table

# Each sort of equilibrium: its name in a legend, its marker and its fill.
REST_MARKS = {
    "stable": ("Attracts", "o", "black"),
    "unstable": ("Repels", "o", "white"),
    "saddle": ("Saddle", "o", "#AAAAAA"),
    "centre": ("Centre", "P", "white"),
    "non-hyperbolic": ("Not hyperbolic", "D", "#AAAAAA"),
}
_ENOUGH_POINTS = 400  # on an orbit, for its turns to look round
OUTLINE = [(0, 0), (1, 0), (0.5, HEIGHT)]


def places(table: Table) -> tuple[Array, Array]:
    """The page positions of a table's columns x and z."""
    return project(np.array(table["x"]), np.array(table["z"]))


def curve(table: Table, *, smooth: bool = False) -> tuple[Array, Array]:
    """The same for a line. Unrounded, the noise in a step of no length would turn its joint."""
    points = np.array(places(table))
    if smooth and 3 < (count := points.shape[1]) < _ENOUGH_POINTS:
        points = CubicSpline(range(count), points, axis=1)(np.linspace(0, count - 1, 4 * count))
    across, up = points.round(4)
    return across, up


def frame(axes: Axes, corners: Sequence[str], margin: float = 0.09) -> None:
    """The triangle, with its corners labelled."""
    axes.add_patch(Polygon(OUTLINE, fill=False, edgecolor=INK, linewidth=0.7, zorder=2))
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


def arrow(
    axes: Axes, across: Array, up: Array, share: float, colour: ColorType, size: float = 8
) -> None:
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


def dot(axes: Axes, across: ArrayLike, up: ArrayLike, fill: ColorType, size: float = 5.5) -> None:
    """Rest points."""
    axes.plot(across, up, "o", ms=size, mfc=fill, mec=INK, mew=0.8, zorder=6, clip_on=False)


def rest_dot(axes: Axes, across: ArrayLike, up: ArrayLike, sort: str, size: float = 5.5) -> Line2D:
    """Equilibria of one of the REST_MARKS."""
    label, marker, fill = REST_MARKS[sort]
    style = {
        "ms": size * {"P": 1.45, "D": 0.85}.get(marker, 1),
        "mfc": fill,
        "mec": INK,
        "mew": 0.8,
    }
    axes.plot(across, up, marker, zorder=6, clip_on=False, **style)  # type: ignore[arg-type]
    return Line2D([], [], ls="", marker=marker, label=label, **style)  # type: ignore[arg-type]


def rest_bands(axes: Axes, lines: Sequence[tuple[Array, Array, Sequence[int]]]) -> list[Line2D]:
    """Lines of equilibria, across and up. A band is filled where it attracts, as a dot is."""
    rim = [withStroke(linewidth=3.6, foreground=INK)]
    for across, up, attracts in lines:
        axes.plot(across, up, color=INK, lw=3.6, zorder=5, clip_on=False)
        repelling = np.where(attracts, np.nan, up)
        axes.plot(across, repelling, color="white", lw=2, zorder=5, clip_on=False)
    keys = ((1, INK, "At rest, attracts"), (0, "white", "At rest, does not"))
    return [
        Line2D([], [], color=fill, lw=2, path_effects=rim, label=label)
        for sort, fill, label in keys
        if any(sort in attracts for _, _, attracts in lines)
    ]
