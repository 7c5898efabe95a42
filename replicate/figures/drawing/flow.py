"""The whole picture of a flow: speed or basins, under orbits, attractors and equilibria."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.contour import ContourSet
from matplotlib.figure import FigureBase
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from matplotlib.ticker import MaxNLocator

from replicate.base.intervals import Array
from replicate.figures.drawing.geometry import project
from replicate.figures.drawing.simplex import (
    OUTLINE,
    REST_MARKS,
    arrow,
    curve,
    frame,
    places,
    rest_bands,
    rest_dot,
)
from replicate.figures.drawing.style import INK, Tables
from replicate.gate.tables import Table

# The light end of a sequential map, so that black lines stay legible on all of it.
SPEED_COLOURS = ListedColormap(mpl.colormaps["YlGnBu"](np.linspace(0.03, 0.62, 256)))
BASIN_COLOURS = ("#C9DDEE", "#F4D3BC", "#C6E5D9", "#EBD1E0", "#F7F0B5", "#D9D2F0", "#DDD3C4")
_ORBIT_COLOUR = "#444444"


def _equilibria(
    axes: Axes, rests: Table, attracting: Sequence[tuple[float, float]]
) -> list[Artist]:
    """One that is not hyperbolic may still be known to be `attracting`."""
    keys: dict[str, Artist] = {}
    for kind, turns, x, z in zip(*(rests[k] for k in ("kind", "imag_1", "x", "z")), strict=True):
        sort = "centre" if kind == "non-hyperbolic" and turns else kind.split()[0]
        sort = "stable" if (x, z) in attracting else sort
        keys[sort] = rest_dot(axes, *project(x, z), sort)
    return [keys[sort] for sort in REST_MARKS if sort in keys]


def _orbit(axes: Axes, orbit: Table, *, is_cycle: bool) -> None:
    colour, line = "black" if is_cycle else _ORBIT_COLOUR, curve(orbit, smooth=not is_cycle)
    axes.plot(*line, color=colour, lw=1.8 if is_cycle else 0.6, zorder=3 + is_cycle)
    for share in (0.07, 0.62) if is_cycle else (0.16, 0.4):
        arrow(axes, *places(orbit), share, colour, 13 if is_cycle else 8)


def _attractors(axes: Axes, found: Table, drawn: Sequence[Table]) -> list[Artist]:
    """The cycles among them, but for those that are `drawn` already."""

    def extent(table: Table) -> Array:
        return np.array([(min(table[name]), max(table[name])) for name in "xz"])

    for one in (found.where(attractor=k) for k in found.distinct("attractor")):
        if one["sort"][0] == "family":
            axes.plot(*curve(one), "--", color="black", lw=1.2, zorder=4)
        elif one["sort"][0] == "boundary":
            axes.add_patch(Polygon(OUTLINE, fill=False, color="black", lw=2.6, zorder=4))
        elif one["sort"][0] == "cycle" and not any(
            np.allclose(extent(one), extent(other), atol=3e-3) for other in drawn
        ):
            _orbit(axes, one, is_cycle=True)
    keys = {
        "family": Line2D(
            [], [], ls="--", color="black", lw=1.2, label="One of many\nclosed orbits"
        ),
        "boundary": Line2D([], [], color="black", lw=2.6, label="Boundary cycle"),
        "cycle": Line2D([], [], color="black", lw=1.8, label="Limit cycle"),
    }
    return [key for sort, key in keys.items() if sort in found["sort"]]


def _basins(axes: Axes, basins: Table, found: Table) -> list[Artist]:
    keys: list[Artist] = []
    for number in sorted(basins.distinct("attractor")):
        colour = BASIN_COLOURS[int(number) % len(BASIN_COLOURS)] if number >= 0 else "#E4E4E4"
        inside = np.equal(basins["attractor"], number).astype(float)
        axes.tricontourf(*places(basins), inside, levels=[0.45, 2], colors=[colour])
        name = f"To {found.where(attractor=number)['name'][0]}" if number >= 0 else "Unresolved"
        keys.append(Patch(facecolor=colour, edgecolor=INK, lw=0.4, label=name))
    return keys


def _over_the_field(axes: Axes, tables: Tables, panel: str) -> list[Artist]:
    """Orbits, attractors and equilibria. It returns the keys of their legend."""
    orbits, keys = tables["orbits"].where(panel=panel), list[Artist]()
    each = [orbits.where(orbit=k) for k in orbits.distinct("orbit")]
    for orbit in each:
        _orbit(axes, orbit, is_cycle=orbit["role"][0] == "cycle")
    attracting = []
    if "attractors" in tables:
        found = tables["attractors"]
        keys += _attractors(axes, found, [one for one in each if one["role"][0] == "cycle"])
        lines = [tables["lines"].where(line=k) for k in tables["lines"].distinct("line")]
        keys += rest_bands(axes, [(*places(line), line["attracts"]) for line in lines])
        attracting = list(zip(*(found.where(sort="point")[k] for k in "xz"), strict=True))
    return _equilibria(axes, tables["equilibria"].where(panel=panel), attracting) + keys


def _speed(axes: Axes, tables: Tables, panel: str) -> ContourSet:
    levels = MaxNLocator(24).tick_values(0, max(tables["speed"]["speed"]) or 1)
    speed = tables["speed"].where(panel=panel)
    field = axes.tricontourf(*places(speed), speed["speed"], levels=levels, cmap=SPEED_COLOURS)
    field.set(edgecolor="face", linewidth=0.2)  # no hairlines between bands in vector files
    return field


def _speed_bar(figure: FigureBase, field: ContourSet, **options: Any) -> None:
    scale = figure.colorbar(field, ticks=MaxNLocator(5), label="Speed", **options)
    scale.outline.set_linewidth(0.5)


def draw_flow(axes: Axes, tables: Tables, corners: Sequence[str]) -> None:
    """A simplex on its own. Its colour shows the basins if the tables have any, and else speed."""
    frame(axes, corners)
    corner: dict[str, Any] = {
        "fontsize": 8,
        "handlelength": 1.3,
        "handletextpad": 0.5,
        "borderaxespad": 0,
    }
    if "basins" in tables and tables["basins"].rows:
        keys = _basins(axes, tables["basins"], tables["attractors"])
        axes.add_artist(
            Legend(axes, keys, [str(k.get_label()) for k in keys], loc="upper left", **corner)
        )
    else:
        field = _speed(axes, tables, "a")
        _speed_bar(axes.figure, field, cax=axes.inset_axes((0.03, 0.53, 0.03, 0.4)))
    if keys := _over_the_field(axes, tables, "a"):
        axes.legend(handles=keys, loc="upper right", **corner)


def draw_flows(
    figure: FigureBase,
    panels: Sequence[Axes],
    tables: Tables,
    corners: Sequence[Sequence[str]],
    layers: Sequence[Tables] = (),
    **bar: Any,
) -> None:
    """A panel of the tables on each axes, under its `layers`, with one scale and one legend."""
    keys: dict[object, Artist] = {}
    field, names = None, tables["speed"].distinct("panel")
    for axes, name, own, over in zip_longest(panels, names, corners, layers):
        frame(axes, own)
        if over and over["basins"].rows:
            shades = _basins(axes, over["basins"], over["attractors"])
            axes.legend(
                handles=shades, loc="upper left", fontsize=7, handlelength=1, borderaxespad=0
            )
        else:
            field = _speed(axes, tables, name)
        drawn = _over_the_field(axes, {**tables, **(over or {})}, name)
        keys |= {key.get_label(): key for key in drawn}
    if field is not None:
        _speed_bar(
            figure, field, **{"ax": list(panels), "shrink": 0.7, "aspect": 25, "pad": 0.02} | bar
        )
    marks = [keys.pop(label) for label, _, _ in REST_MARKS.values() if label in keys]
    ordered = [*marks, *keys.values()]
    figure.legend(
        handles=ordered, loc="outside lower center", ncols=5, handletextpad=0.1 + 0.4 * bool(keys)
    )
