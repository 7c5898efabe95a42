"""The pictures of one model: its variables in time, and what `explore` draws."""

from collections.abc import Sequence
from decimal import ROUND_FLOOR, Context
from itertools import cycle

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replicate.base.intervals import Array
from replicate.dynamics.equations.attractors import Survey
from replicate.dynamics.equations.fates import fate_of
from replicate.dynamics.equations.integrator import OBSTACLES
from replicate.dynamics.equations.landscape import Landscape
from replicate.dynamics.equations.steppers import TIME
from replicate.figures.drawing.series import strategy_colours
from replicate.figures.drawing.simplex import rest_dot
from replicate.figures.drawing.style import DASHES, GREY, INK, new_figure, settings_text, symbol
from replicate.figures.equations.phase_plane import (
    Path,
    draw_phase_plane,
    drawn_orbit,
    in_one_legend,
    mark_of,
    view_of,
)
from replicate.model.equations.family import Equations
from replicate.model.equations.in_floats import floats_of
from replicate.model.flow import Shares


def usual_duration(landscape: Landscape, start: Shares) -> float:
    """A round time in which the orbit shows where it is going."""
    fate, integrator = fate_of(landscape, start), landscape.integrator
    state = integrator.state_at(integrator.coordinates_of(start))
    status, _, record = integrator.advance(
        state, 8 * (fate.period or 1e9), 600 if not fate.period else 10**5, records=True
    )
    places = np.array([integrator.place_of(one) for one in record])
    if fate.outcome in {"blows_up", "unbounded"}:
        moving = (np.abs(places) < 30 * (np.abs(start).max() + 1)).all(axis=1)
        return float(f"{record[moving, TIME].max() or 1:.2g}")
    if fate.outcome == "equilibrium":
        moving = (np.abs(places - fate.mean) > 2e-3 * np.ptp(places, axis=0) + 1e-12).any(axis=1)
        return float(f"{1.2 * record[moving, TIME].max(initial=0) or 10:.2g}")
    if status in OBSTACLES:  # it cannot be followed any further
        return float(Context(2, ROUND_FLOOR).create_decimal(float(record[-1, TIME]) or 1))
    return float(f"{record[-1, TIME] or 1:.2g}")


def draw_series(axes: Axes, model: Equations, times: Array, places: Array) -> list[Artist]:
    """A line for each variable, from a row of places for each time. It returns their keys."""
    keys: list[Artist] = []
    looks = zip(strategy_colours(len(model.variables)), cycle(DASHES), strict=False)
    for name, values, (colour, dashes) in zip(model.variables, places.T, looks, strict=True):
        keys += axes.plot(times, values, dashes, color=colour, lw=1.2, label=symbol(name))
    axes.set(xlim=(0, times[-1]), xlabel="Time")
    if len(ranges := set(model.form.ranges)) == 1 and (whole := ranges.pop()).is_bounded:
        axes.set_ylim(whole.low - 0.03 * whole.size, whole.high + 0.03 * whole.size)
    return keys


def _draw_in_time(axes: Axes, landscape: Landscape, path: Path) -> None:
    keys = draw_series(axes, landscape.model, *drawn_orbit(landscape, path))
    axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=4)


def _draw_phase_line(axes: Axes, survey: Survey, start: Shares) -> list[Artist]:
    system, ((low, high),) = survey.landscape.model.exact, view_of(survey, [start])
    (name,), places = system.variables, np.linspace(low, high, 801)
    axes.axhline(0, color=GREY, lw=0.5)
    axes.plot(places, floats_of(system.field, {name: places})[0], color=INK)
    axes.set(xlabel=symbol(name), ylabel=f"Rate of {symbol(name)}")
    return [rest_dot(axes, p.at[0], 0, mark_of(p, survey.attractors)) for p in survey.census.points]


def _draw_state(axes: Axes, landscape: Landscape, path: Path, *, basins: bool) -> None:
    size, survey = len(path.start), Survey(landscape)
    if basins:
        landscape.model.family.require_planar("Shading the basins")
    if size > 2:
        _draw_in_time(axes, landscape, path)
        return
    keys: Sequence[Artist] = (
        draw_phase_plane(axes, survey, [path], basins=basins)
        if size == 2
        else _draw_phase_line(axes, survey, path.start)
    )
    if keys:
        where = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "ncols": 2}
        axes.legend(handles=in_one_legend(keys), fontsize=8, **where)  # type: ignore[call-overload]


def draw_state_space(axes: Axes, model: Equations, start: Shares, *, basins: bool) -> None:
    """The phase plane of two variables, the rate of one, and else the variables in time."""
    landscape = Landscape(model)
    _draw_state(axes, landscape, Path(start, usual_duration(landscape, start)), basins=basins)


def point_figure(model: Equations, start: Shares, *, basins: bool) -> Figure:
    """That picture, beside the variables in time."""
    figure, landscape = new_figure(4.4), Landscape(model)
    path = Path(start, usual_duration(landscape, start))
    *state, series = figure.subplots(1, 2 if len(start) <= 2 else 1, squeeze=False)[0]
    for axes in state:
        _draw_state(axes, landscape, path, basins=basins)
    _draw_in_time(series, landscape, path)
    figure.suptitle(settings_text(model.values), size=10)
    return figure
