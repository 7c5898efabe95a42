"""The picture of a model at one point: its state space, beside its variables against time."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replicate.base.intervals import Array
from replicate.dynamics.analysis import Analysis
from replicate.figures import triangle_tables
from replicate.figures.attractor_layers import attractor_layers
from replicate.figures.drawing.flow import draw_flow
from replicate.figures.drawing.gradient import draw_gradient
from replicate.figures.drawing.series import strategy_colours, time_series
from replicate.figures.drawing.style import (
    DASHES,
    Tables,
    literal,
    new_figure,
    settings_text,
    symbol,
    title,
)
from replicate.figures.drawing.tetrahedron import draw_tetrahedron
from replicate.figures.phase_plane import Path, draw_phase_line, draw_phase_plane, in_one_legend
from replicate.figures.simplex_tables import (
    GRADIENT_TABLES,
    gradient_rows,
    space_rows,
    space_tables,
)
from replicate.figures.triangle_tables import equilibrium_rows, orbit_points, speed_rows
from replicate.gate.tables import tables_of
from replicate.model.equations.family import EquationFile
from replicate.model.flow import Shares
from replicate.model.flow_family import ModelFamily
from replicate.model.game_files.reading import AnyFamily

_POINTS = 3000  # of an orbit in a simplex
_BELOW: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2)}


class Scene(NamedTuple):
    """A model at some `values`, the orbit that is shown, and whether the basins are shaded."""

    family: AnyFamily
    values: Mapping[str, float]
    analysis: Analysis
    path: Path
    basins: bool = False

    @staticmethod
    def from_start(
        family: AnyFamily,
        values: Mapping[str, float],
        analysis: Analysis,
        start: Shares,
        *,
        basins: bool,
    ) -> "Scene":
        """In space, a start that is at rest would draw only level lines, so another is taken."""
        if basins:
            family.require_planar("Shading the basins")
        if family.dimension > 2 and analysis.is_at_rest(start) and analysis.attractors:
            start = analysis.attractors[0].start
        return Scene(family, values, analysis, Path(start, analysis.usual_duration(start)), basins)

    @property
    def has_state_space(self) -> bool:
        """Whether the states can be drawn: on a line, in a plane or in a tetrahedron."""
        return self.family.dimension <= 2 + self.family.has_mutation


def series_columns(family: ModelFamily) -> tuple[str, ...]:
    """The columns of a time series."""
    return "time", *family.place_labels


def draw_series(
    axes: Axes, family: AnyFamily, values: Mapping[str, float], times: Array, places: Array
) -> list[Artist]:
    """A line for each variable, from a row for each time. It returns the keys that it lacks."""
    axes.set(xlim=(0, times[-1]), xlabel="Time")
    if not isinstance(family, EquationFile):
        time_series(axes, times, list(places.T), family.at(values).labels)
        return []
    keys: list[Artist] = []
    looks = zip(strategy_colours(family.size), cycle(DASHES), strict=False)
    for name, series, (colour, dashes) in zip(family.plain_names, places.T, looks, strict=True):
        keys += axes.plot(times, series, dashes, color=colour, lw=1.2, label=symbol(name))
    if len(ranges := set(family.ranges.values())) == 1 and (whole := ranges.pop()).is_bounded:
        axes.set_ylim(whole.low - 0.03 * whole.size, whole.high + 0.03 * whole.size)
    return keys


def _draw_in_time(axes: Axes, scene: Scene) -> None:
    orbit = scene.analysis.drawn_orbit(*scene.path)
    if keys := draw_series(axes, scene.family, scene.values, *orbit):
        axes.legend(handles=keys, ncols=4, **_BELOW)


def _simplex_tables(scene: Scene) -> Tables:
    analysis, (start, duration), flow = scene.analysis, scene.path, scene.analysis.model.flow
    assert flow is not None
    if flow.size == 2:
        return tables_of(GRADIENT_TABLES, **gradient_rows(1, flow))
    if flow.size == 4:
        others = (one.start for one in analysis.attractors if one.fate.outcome != "equilibrium")
        rows = space_rows(analysis, list(dict.fromkeys([start, *others])), duration, _POINTS)
        return tables_of(space_tables(scene.family), **rows)
    plane = tables_of(
        triangle_tables.TABLES,
        speed=speed_rows("a", flow),
        equilibria=equilibrium_rows("a", analysis),
        orbits=[("a", 1, "orbit", *at) for at in orbit_points(analysis, start, duration, _POINTS)],
    )
    return plane | attractor_layers(analysis, basins=scene.basins)


def draw_state_space(axes: Axes, scene: Scene, tables: Tables | None = None) -> None:
    """The domain with what happens in it, or else the series. A simplex may have its `tables`."""
    family, analysis = scene.family, scene.analysis
    if not scene.has_state_space:
        _draw_in_time(axes, scene)
    elif isinstance(family, EquationFile):
        if family.size == 2:
            keys = draw_phase_plane(axes, analysis, [scene.path], basins=scene.basins)
        else:
            keys = draw_phase_line(axes, analysis, scene.path.start)
        if keys:
            axes.legend(handles=in_one_legend(keys), fontsize=8, ncols=2, **_BELOW)
    elif (game := family.at(scene.values)).size == 2:
        across = f"Share of {literal(game.labels[0])}, $x$"
        draw_gradient(axes, _simplex_tables(scene), [], across, r"Gradient of selection, $\dot x$")
    else:
        draw = draw_flow if game.size == 3 else draw_tetrahedron
        draw(axes, tables or _simplex_tables(scene), game.strategies)


def point_figure(scene: Scene, tables: Tables | None = None) -> Figure:
    """The state space beside the time series, or that alone."""
    figure, settings = (
        new_figure(3.3 if scene.family.has_mutation else 4.4),
        settings_text(scene.values),
    )
    if not scene.has_state_space:
        _draw_in_time(axes := figure.subplots(), scene)
        axes.set_title(settings)
        return figure
    left, right = figure.subplots(1, 2, width_ratios=(1.15, 1))
    draw_state_space(left, scene, tables)
    _draw_in_time(right, scene)
    is_short = scene.family.has_mutation
    title(left, "a", settings * is_short)
    title(right, "b")
    if not is_short:
        figure.suptitle(settings, size=10)
    return figure
