"""The simplex of four strategies, seen from above one of its edges."""

from collections.abc import Sequence
from itertools import combinations, cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from replicate.base.intervals import Array
from replicate.figures.drawing.series import strategy_colours
from replicate.figures.drawing.simplex import arrow, rest_bands, rest_dot
from replicate.figures.drawing.style import GREY, Tables, literal
from replicate.gate.tables import Table

# Where each corner lies on the page. The edge at the back is dashed.
_CORNERS = np.array([(0.47, 0.95), (0, 0.1), (0.72, -0.08), (1.05, 0.36)])
_HIDDEN_EDGE = (1, 3)


def _places(table: Table) -> Array:
    """The rows across and up, from a table whose last four columns are shares."""
    return np.asarray(np.array([row[-4:] for row in table.rows], dtype=float) @ _CORNERS).T


def _continua(axes: Axes, table: Table, corners: Sequence[str]) -> list[Line2D]:
    """A band along each edge at rest. A continuum off the edges is only named."""
    bands, undrawn = [], []
    for one in (table.where(continuum=k) for k in table.distinct("continuum") if k is not None):
        if one["attracts"][0] is None:
            mixed = (name for name, share in zip(corners, one.rows[0][-4:], strict=True) if share)
            undrawn.append(literal("-".join(mixed)))
        else:
            across, up = _places(one)
            bands.append((across, up, one["attracts"]))
    if undrawn:
        note = f"Not drawn: a continuum of equilibria that mixes\n{', '.join(undrawn)}."
        axes.text(0.55, -0.2, note, ha="center", va="top", size=8, color=GREY)
    return rest_bands(axes, bands)


def draw_tetrahedron(axes: Axes, tables: Tables, corners: Sequence[str]) -> None:
    """The orbits and the equilibria of the tables, inside the frame."""
    for edge in combinations(range(4), 2):
        dashes = "--" if edge == _HIDDEN_EDGE else "-"
        axes.plot(*_CORNERS[list(edge)].T, dashes, color=GREY, lw=0.7, zorder=1)
    for name, corner in zip(corners, _CORNERS, strict=True):
        outwards = corner - _CORNERS.mean(axis=0)
        shift = tuple(12 * outwards / np.linalg.norm(outwards))
        axes.annotate(
            literal(name),
            corner,
            shift,
            textcoords="offset points",
            ha="center",
            va="center",
            size=11,
        )
    keys, orbits = {}, tables["orbits"]
    numbers = orbits.distinct("orbit")
    for number, colour in zip(numbers, cycle(strategy_colours(6)), strict=False):
        own = orbits.where(orbit=number)
        is_cycle, (across, up) = own["role"][0] == "cycle", _places(own)
        shade = "black" if is_cycle else colour
        axes.plot(across, up, color=shade, lw=1.8 if is_cycle else 0.7, zorder=3 + is_cycle)
        arrow(axes, across, up, 0.1, shade, 13 if is_cycle else 8)
        if is_cycle:
            keys["cycle"] = Line2D([], [], color="black", lw=1.8, label="Cycle")
    for kind in tables["equilibria"].distinct("kind"):
        if kind is not None:
            sort = kind.split()[0]
            across, up = _places(tables["equilibria"].where(kind=kind))
            keys[sort] = rest_dot(axes, across, up, sort)
    handles = [*keys.values(), *_continua(axes, tables["continua"], corners)]
    axes.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(0.72, 1.02),
        fontsize=8,
        handlelength=1.3,
        handletextpad=0.6,
        borderaxespad=0,
    )
    axes.set(xlim=(-0.1, 1.2), ylim=(-0.18, 1.06), aspect="equal")
    axes.set_axis_off()
