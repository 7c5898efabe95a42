"""Bifurcation curves over two parameters, with small portraits. `bifurcations --plot` too."""

from typing import Annotated, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic import Field

from replicate.base.errors import InputError
from replicate.base.intervals import Array
from replicate.config.reading import TomlTable, at_key
from replicate.config.validation import Spec, Text, validated
from replicate.dynamics.analysis import Analysis
from replicate.dynamics.bifurcations.scan import bifurcations_in
from replicate.dynamics.bifurcations.window import Record, Window
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.windows import window_of
from replicate.figures.drawing.bifurcations import Items, draw_line, draw_plane
from replicate.figures.drawing.simplex import frame, places, rest_dot
from replicate.figures.drawing.style import BLUE, GREY, Tables, literal, new_figure, settings_text
from replicate.figures.kind import Kind
from replicate.figures.triangle_tables import Rows, beside, cycles_from, path_points
from replicate.gate.tables import Schema, Table, tables_of
from replicate.model.game_files.reading import AnyFamily

Place = Annotated[list[float], Field(min_length=2, max_length=2)]
_ALONG_A_CURVE = 160
_NUMBERS = "12345678"


class Parameters(Spec):
    """Places are given in the order of the two ranges."""

    portraits: list[Place] = Field(default=[], max_length=8)
    marks: dict[Text, Annotated[list[Place], Field(min_length=1)]] = Field(default={}, max_length=5)


Given: TypeAlias = tuple[Window, Parameters]


def read(family: AnyFamily, given: TomlTable) -> Given:
    """Two parameters are ranges, lo:hi."""
    own = {key: value for key, value in given.items() if key in Parameters.model_fields}
    values = {key: value for key, value in given.items() if key not in own}
    with at_key("parameters"):
        window = window_of(family, values)
        if len(window.ranges) != 2:
            raise InputError('this kind needs two ranges, such as "0.1:0.9".')
        if own.get("portraits"):
            if not family.has_mutation:
                raise InputError("portraits are for games. Draw equations with 'phase_plane'.")
            family.require_planar("A portrait")
    return window, validated(Parameters, own, "parameters")


def schema(given: Given) -> Schema:
    """Places are under the names of the ranges."""
    names = tuple(given[0].ranges)
    states = {"states": ("portrait", "kind", "x", "z")} if given[1].portraits else {}
    return {"curves": ("curve", "kind", *names), **states}


def _evenly(window: Window, curve: Record) -> Array:
    """At equal distances on the page, so that the golden does not depend on the steps taken."""
    values = np.array([curve[name] for name in window.ranges])
    logs = np.array([[name in window.log_names] for name in window.ranges])
    scaled, ends = (
        np.where(logs, np.log(abs(v) + 1e-300), v)
        for v in (values, np.array([*window.ends.values()]))
    )
    scaled = scaled[:, :: 1 if scaled[1, 0] < scaled[1, -1] else -1]
    lengths = np.append(0, np.hypot(*(np.diff(scaled) / np.diff(ends))).cumsum())
    even = np.array(
        [np.interp(np.linspace(0, lengths[-1], _ALONG_A_CURVE), lengths, row) for row in scaled]
    )
    return np.where(logs, np.exp(np.minimum(even, 0)), even).T


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """The special points are curves of one row."""
    window, own = given
    found = bifurcations_in(window)
    curves = [(curve["kind"], _evenly(window, curve)) for curve in found.curves]
    curves.sort(key=lambda curve: (curve[0], *curve[1][_ALONG_A_CURVE // 2]))
    curves += [
        (point["kind"], np.array([[point[name] for name in window.ranges]]))
        for point in found.points
    ]
    states: Rows = []
    for number, place in zip(_NUMBERS, own.portraits, strict=False):
        values = {**window.fixed, **dict(zip(window.ranges, place, strict=True))}
        analysis = Analysis(window.family.model_at(values), engine)
        rests = analysis.equilibria.points
        states += [(number, rest.kind.split()[0], rest.x, rest.z) for rest in rests]
        starts = [beside(r.shares, 0.01) for r in rests if r.kind.startswith("unstable")]
        for lap in cycles_from(analysis, [*starts, (0.9, 0.07, 0.03)]):
            states += [(number, "cycle", *point) for point in path_points(lap, 80)]
    rows = [(k, kind, *place) for k, (kind, curve) in enumerate(curves, 1) for place in curve]
    return tables_of(schema(given), curves=rows, states=states)


def draw(tables: Tables, given: Given) -> Figure:
    """The plane, above a row of portraits."""
    window, own = given
    figure, table = new_figure(5.6 if own.portraits else 4.3), tables["curves"]
    grid = figure.add_gridspec(2, height_ratios=(3, 1 if own.portraits else 0.001))
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    axes = top.subplots()
    smalls = bottom.subplots(1, len(own.portraits), squeeze=False)[0] if own.portraits else ()
    parts = (table.where(curve=number) for number in table.distinct("curve"))
    items = [
        {**{name: part[name] for name in window.ranges}, "kind": part["kind"][0]} for part in parts
    ]
    lone = [item for item in items if item["kind"] in {"cusp", "bogdanov_takens"}]
    draw_plane(axes, window, [item for item in items if item not in lone], lone)
    for (label, marks), marker in zip(own.marks.items(), "*x+1d", strict=False):
        axes.plot(*np.array(marks).T, marker, ms=6, color=GREY, label=literal(label), clip_on=False)
    axes.set_title(settings_text(window.fixed))
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)
    keys = {}
    for number, place, small in zip(_NUMBERS, own.portraits, smalls, strict=False):
        axes.text(place[0], place[1], number, weight="bold", size=10, ha="center", va="center")
        states = tables["states"].where(portrait=number)
        frame(small, window.family.plain_names, 0.33)
        small.text(-0.05, 0.8, number, weight="bold", size=11)
        small.plot(*places(states.where(kind="cycle")), color=BLUE, lw=1.3)
        for kind in (kind for kind in states.distinct("kind") if kind != "cycle"):
            keys[kind] = rest_dot(small, *places(states.where(kind=kind)), kind, 4.5)
    if keys:
        bottom.legend(handles=keys.values(), loc="outside lower center", ncols=4, handletextpad=0.1)
    return figure


def draw_found(axes: Axes, window: Window, points: Items, curves: Items) -> None:
    """Whatever a scan found."""
    if len(window.ranges) == 2:
        draw_plane(axes, window, curves, points)
    else:
        places = window.rests_at(np.linspace(0, 1, 600)[:, None]).places
        where = window.values_at(places[:, -1:])[next(iter(window.ranges))]
        x, size = window.shares_at(*places.T[:-1])[0], window.dimension
        rising = window.rising_eigenvalues(places)
        stable, saddle = rising == 0, (rising > 0) & (rising < size)
        sorts = {
            "Stable": stable,
            "Repeller": ~saddle & ~stable,
            "Saddle": saddle,
        }
        draw_line(axes, window, {k: (where[own], x[own]) for k, own in sorts.items()}, points)
    axes.set_title(settings_text(window.fixed))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)


KIND = Kind(read, schema, compute, draw)
