"""The plane of two variables: speed or basins, the flow, nullclines, attractors, equilibria."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from replicate.base.intervals import Array
from replicate.dynamics.analysis import CENTRE, UNSTABLE, Analysis, Equilibrium, Trajectory
from replicate.dynamics.outcomes import ESCAPES, Found
from replicate.figures.drawing.flow import BASIN_COLOURS, SPEED_COLOURS
from replicate.figures.drawing.simplex import REST_MARKS, rest_dot
from replicate.figures.drawing.style import BLUE, GREY, INK, VERMILION, symbol
from replicate.formula.circuit import Program
from replicate.model.flow import Shares
from replicate.model.in_floats import floats_of

_AT_REST: dict[str, Any] = {"color": "#555555", "lw": 4, "clip_on": False, "label": "Edge at rest"}
_MESH, _BASIN_MESH = 240, 60


class Path(NamedTuple):
    """An orbit that is drawn: from a start, for a time."""

    start: Shares
    duration: float


def _points_of(lap: Trajectory) -> Array:
    """Rows that are close enough for its turns to look round."""
    marks = np.arange(4 * len(lap.knots) - 3) / 4
    return lap.at(np.interp(marks, range(len(lap.knots)), lap.knots))[:2].T


def view_of(analysis: Analysis, starts: Sequence[Shares], curves: Sequence[Array] = ()) -> Array:
    """A row for each variable: its range, or else the span of all that is drawn, with a margin."""
    places = np.vstack([*starts, *(point.at for point in analysis.equilibria.points), *curves])
    low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
    margins = np.where(high > low, 0.15 * (high - low), np.maximum(abs(high), 1))
    if not curves:
        margins *= np.where(high > low, 3, 1)
    ranges = np.array(analysis.model.form.ranges[: len(low)])
    around = np.column_stack([low - margins, high + margins])
    return np.where(np.isfinite(ranges), ranges, around)


def mark_of(point: Equilibrium, attractors: Sequence[Found]) -> str:
    """The key of REST_MARKS for an equilibrium."""
    if point.is_stable or any(
        one.sort == "point" and one.fate.mean == point.at for one in attractors
    ):
        return "stable"
    if point.focus and point.focus.nature in {CENTRE, UNSTABLE}:
        return "centre" if point.focus.nature == CENTRE else "unstable"
    sort = point.kind.split()[0]
    return sort if sort in REST_MARKS else "non-hyperbolic"


def _name_of(attractor: Found) -> str:
    fate = attractor.fate
    if attractor.sort == "point":
        return f"To ({', '.join(f'{value:.3g}' for value in fate.mean or ())})"
    names = {
        "line": "To a line at rest",
        "family": "Closed orbits",
        "boundary": "To a loop of saddles",
    }
    return names.get(attractor.sort) or f"To the cycle of period {fate.period:.3g}"


def _basins(axes: Axes, analysis: Analysis, view: Array) -> list[Artist]:
    found = analysis.attractors
    edges = [np.linspace(low, high, _BASIN_MESH + 1) for low, high in view]
    names = [*map(_name_of, found), "Leaves or has no bound", "Unresolved"]

    across, up = ((own[1:] + own[:-1]) / 2 for own in edges)
    starts = [(x, y) for y in up.tolist() for x in across.tolist()]
    is_inside = [analysis.model.domain.without([2]).remainder(start) > 0 for start in starts]
    cells: Array = np.full(len(starts), np.nan)
    cells[is_inside] = [
        len(found) + (fate.outcome not in ESCAPES) if number is None else number
        for number, fate in analysis.basins(list(compress(starts, is_inside)))
    ]
    shown, cells = np.unique(cells[is_inside]).astype(int), cells.reshape(_BASIN_MESH, -1)
    fills = [
        *(BASIN_COLOURS[k % len(BASIN_COLOURS)] for k in range(len(found))),
        "#E4E4E4",
        "white",
    ]
    colours = ListedColormap(fills)
    axes.pcolormesh(*edges, cells, cmap=colours, vmin=-0.5, vmax=len(fills) - 0.5, rasterized=True)
    return [Patch(facecolor=fills[k], edgecolor=INK, lw=0.4, label=names[k]) for k in shown]


def _field(axes: Axes, analysis: Analysis, view: Array, *, shades: bool) -> list[Artist]:
    """Speed in colour, streamlines and nullclines. It returns the keys of those."""
    system = analysis.model.exact.independent
    across, up = (np.linspace(low, high, 2 * _MESH + 1)[1::2] for low, high in view)
    mesh = dict(zip(system.variables, np.meshgrid(across, up), strict=True))
    values = np.ma.masked_invalid(floats_of(Program([*system.rates, *system.reduced]), mesh))
    if system.domain.shares:
        values[:, system.domain.remainder(list(mesh.values())) < 0] = np.ma.masked
        axes.plot([0, 1], [1, 0], color=INK, lw=0.8 * (len(system.domain.shares) == 2))
    speed = np.hypot(*(values[:2] / np.ptp(view, axis=1)[:, None, None]))
    if shades and speed.count():
        extent = *view[0], *view[1]
        axes.imshow(
            np.sqrt(speed), SPEED_COLOURS, origin="lower", extent=extent, aspect="auto", vmin=0
        )
    with np.errstate(all="ignore"):
        directions = np.ma.masked_invalid(values[:2] / speed)
    axes.streamplot(
        across,
        up,
        directions[0],
        directions[1],
        density=0.7,
        linewidth=0.45,
        color="#777777",
        arrowsize=0.7,
    )
    keys: list[Artist] = []
    for name, rate, colour, dashes in zip(
        system.variables, values[2:], (BLUE, VERMILION), ("--", "-."), strict=True
    ):
        if rate.count() and rate.min() < 0 < rate.max():
            axes.contour(across, up, rate, [0], colors=colour, linestyles=dashes, linewidths=1)
            keys.append(
                Line2D([], [], color=colour, ls=dashes, lw=1, label=f"{symbol(name)} nullcline")
            )
    return keys


def draw_phase_plane(
    axes: Axes,
    analysis: Analysis,
    paths: Sequence[Path],
    view: Array | None = None,
    *,
    basins: bool = False,
) -> list[Artist]:
    """The whole picture. It returns the keys of its legend."""
    found, fates = analysis.attractors, analysis.outcomes([path.start for path in paths])
    shown = [
        one
        for one in found
        if one.sort == "family" and any(analysis.is_end_of(one, fate) for fate in fates)
    ]
    laps = [
        (one, _points_of(analysis.lap(one.fate)))
        for one in found
        if one.fate.period and one not in shown
    ]
    orbits = [analysis.drawn_orbit(*path)[1] for path in paths]
    if view is None:
        bounded = (
            o for o, fate in zip(orbits, fates, strict=True) if fate.outcome not in ESCAPES[1:]
        )
        curves = [*(lap for one, lap in laps if one.sort == "cycle"), *bounded]
        view = view_of(analysis, [path.start for path in paths], curves)
    keys = _basins(axes, analysis, view) if basins else []
    keys += _field(axes, analysis, view, shades=not basins)
    for orbit in orbits:
        axes.plot(*orbit.T, color=INK, lw=0.8, zorder=3)
        keys += axes.plot(*orbit[0], "s", ms=3, color=INK, zorder=5, label="Start")
    for one, lap in laps:
        style = (
            ("-", 2, "Limit cycle")
            if one.sort == "cycle"
            else (":", 1.4, "One of many closed orbits")
        )
        keys += axes.plot(*lap.T, style[0], color="black", lw=style[1], zorder=4, label=style[2])
    for face in analysis.equilibria.continua:
        if face[2:] == (0,) and face[:2] == (None, None):
            keys += axes.plot([0, 1], [1, 0], **_AT_REST)
        elif face[:2] != (None, None):
            ends = [
                own if end is None else (end, end) for own, end in zip(view, face, strict=False)
            ]
            keys += axes.plot(*ends, **_AT_REST)
    for point in analysis.equilibria.points:
        if ((view[:, 0] <= point.at) & (point.at <= view[:, 1])).all():
            keys.append(rest_dot(axes, point.at[0], point.at[1], mark_of(point, found)))
    across, up = map(symbol, analysis.model.form.variables[:2])
    axes.set(xlim=tuple(view[0]), ylim=tuple(view[1]), xlabel=across, ylabel=up)
    axes.spines[:].set_visible(True)
    return keys


def draw_phase_line(axes: Axes, analysis: Analysis, start: Shares) -> list[Artist]:
    """The rate of one variable, with its equilibria. It returns the keys of its legend."""
    system, ((low, high),) = analysis.model.exact.independent, view_of(analysis, [start])
    (name,), places = system.variables, np.linspace(low, high, 801)
    axes.axhline(0, color=GREY, lw=0.5)
    axes.plot(places, floats_of(system.field, {name: places})[0], color=INK)
    axes.set(xlabel=symbol(name), ylabel=f"Rate of {symbol(name)}")
    points = analysis.equilibria.points
    return [rest_dot(axes, one.at[0], 0, mark_of(one, analysis.attractors)) for one in points]


def in_one_legend(keys: Sequence[Artist]) -> list[Artist]:
    """Each key once, with those of equilibria first."""
    by_label = {key.get_label(): key for key in keys}
    marks = [by_label.pop(label) for label, _, _ in REST_MARKS.values() if label in by_label]
    return [*marks, *by_label.values()]
