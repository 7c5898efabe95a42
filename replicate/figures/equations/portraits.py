"""Orbits from chosen starts: in the phase plane, in time, or both side by side."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from string import ascii_lowercase
from typing import Annotated

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from pydantic import Field

from replicate.base.errors import InputError
from replicate.config.reading import TomlTable, at_key
from replicate.config.validation import Spec
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equations.attractors import Survey
from replicate.dynamics.equations.fates import fate_of, without_noise_in_means
from replicate.dynamics.equations.landscape import Landscape
from replicate.figures.drawing.style import WIDTH, Tables, new_figure, settings_text, title
from replicate.figures.equations.one_point import draw_series, usual_duration
from replicate.figures.equations.phase_plane import (
    Path,
    draw_phase_plane,
    drawn_orbit,
    in_one_legend,
)
from replicate.figures.equations.settings import Settings, read_settings
from replicate.figures.kind import Kind
from replicate.gate.tables import Row, Schema, Table, tables_of
from replicate.model.equations.family import EquationFile
from replicate.model.flow import Shares

Duration = Annotated[float, Field(gt=0, le=1e9)]
_STORED = 41  # points of a series
_MOST_SERIES = 3  # in a row


class Parameters(Spec):
    """If a parameter is a list, each of its values gives a row or a panel.

    Those may have their own starts and durations. `view` holds the ends of both axes.
    """

    start: list[float] | None = None
    starts: list[list[float]] = Field(default=[], max_length=30)
    starts_by_row: list[list[list[float]]] = []
    duration: Duration | list[Duration] | None = None
    view: list[list[float]] | None = None
    basins: bool = False


@dataclass(frozen=True)
class Given:
    """The settings, the starts of each row, and which pictures a row has."""

    settings: Settings[Parameters]
    starts: list[list[Shares]]
    has_plane: bool
    has_series: bool

    def rows(self) -> Iterator[tuple[Landscape, list[Path]]]:
        """Each row's model, and the orbits that it shows."""
        given = self.settings.own.duration
        durations = given if isinstance(given, list) else [given] * len(self.starts)
        for values, starts, time in zip(self.settings.each, self.starts, durations, strict=True):
            landscape = Landscape(self.settings.family.at(values))
            yield landscape, [Path(at, time or usual_duration(landscape, at)) for at in starts]


def _read(
    family: EquationFile, parameters: TomlTable, *, has_plane: bool, has_series: bool
) -> Given:
    if has_plane:
        family.require_planar("kind: a phase plane")
    settings = read_settings(Parameters, 0, family, parameters, lists=True)
    own, count = settings.own, len(settings.each)
    if sum(map(bool, (own.start, own.starts, own.starts_by_row))) > 1:
        raise InputError("parameters: give only one of start, starts and starts_by_row.")
    for key, rows in ("starts_by_row", own.starts_by_row or None), ("duration", own.duration):
        if isinstance(rows, list) and len(rows) != count:
            raise InputError(
                f"parameters.{key}: it has {len(rows)} entries, and there are {count} rows."
            )
    if own.view and not (len(own.view) == 2 and all(len(e) == 2 and e[0] < e[1] for e in own.view)):
        raise InputError("parameters.view: give two rising pairs, such as [[0, 5], [0, 3]].")
    for ends, (name, whole) in zip(own.view or (), family.ranges.items(), strict=False):
        if ends[0] < whole.low or ends[1] > whole.high:
            raise InputError(f"parameters.view: {name} runs only {whole}.")
    with at_key("parameters.starts_by_row"):
        typed = own.starts_by_row or [own.starts or [own.start or list(family.usual_start)]] * count
        starts = [[family.checked_start(start) for start in row] for row in typed]
    if has_series and not all(1 <= len(row) <= _MOST_SERIES for row in starts):
        raise InputError(
            f"parameters: a row has 1 to {_MOST_SERIES} starts, with a panel for each."
        )
    return Given(settings, starts, has_plane, has_series)


def schema(given: Given) -> Schema:
    """Rows and their orbits are counted from 1."""
    names = given.settings.family.plain_names
    fate = "period", *(f"mean_{name}" for name in names)
    tables = {
        "fates": ("panel", "start", "outcome", *fate),
        "series": ("panel", "start", "time", *names),
    }
    if given.has_plane:
        tables |= {"equilibria": ("panel", "kind", *names), "attractors": ("panel", "sort", *fate)}
    return tables


def compute(given: Given, _: Engine) -> dict[str, Table]:
    """A family or a line is stored without its member, which is an arbitrary one."""
    rows: dict[str, list[Row]] = {name: [] for name in schema(given)}
    nothing = [None] * given.settings.family.size
    for panel, (landscape, paths) in enumerate(given.rows(), 1):
        for number, (start, duration) in enumerate(paths, 1):
            fate = without_noise_in_means(landscape, fate_of(landscape, start))
            rows["fates"].append(
                (panel, number, fate.outcome, fate.period, *(fate.mean or nothing))
            )
            times = np.linspace(0, duration, _STORED)
            places = landscape.integrator.places_at(start, times)
            # Far below its peak, a variable that can change its sign holds only noise.
            signed = [low < 0 < high for low, high in landscape.model.form.ranges]
            places[np.abs(places) < 1e-5 * np.nanmax(np.abs(places), axis=0) * signed] = 0
            rows["series"] += (
                (panel, number, time, *(nothing if np.isnan(place).any() else place))
                for time, place in zip(times, places, strict=True)
            )
        if given.has_plane:
            survey = Survey(landscape)
            rows["equilibria"] += ((panel, one.kind, *one.at) for one in survey.census.points)
            for sort, _start, found in survey.attractors:
                fate = without_noise_in_means(landscape, found)
                cells = fate.period, *(fate.mean or nothing)
                rows["attractors"].append(
                    (panel, sort, *(cells if sort in {"point", "cycle"} else (None, *nothing)))
                )
    return tables_of(schema(given), **rows)


def draw(_: Tables, given: Given) -> Figure:
    """A row for each listed value, or without series a panel for each."""
    settings, own, count = given.settings, given.settings.own, len(given.starts)
    across = (
        given.has_plane + max(map(len, given.starts))
        if given.has_series
        else min(count, 2 if count == 4 else 3)
    )
    down = count if given.has_series else -(-count // across)
    height = min(0.95 * WIDTH / across, 3.6) if given.has_plane else 2.1
    figure = new_figure(1.1 + down * height, 5 if across == 1 and given.has_plane else WIDTH)
    grid, letters, keys = (
        figure.add_gridspec(down, across),
        iter(ascii_lowercase * 2),
        list[Artist](),
    )
    for row, ((landscape, paths), values) in enumerate(
        zip(given.rows(), settings.each, strict=True)
    ):
        label = settings_text({name: values[name] for name in settings.listed})
        if given.has_plane:
            axes = figure.add_subplot(grid[row * across if given.has_series else row])
            view = np.array(own.view) if own.view else None
            keys += draw_phase_plane(axes, Survey(landscape), paths, view, basins=own.basins)
            if down * across > 1:
                title(axes, next(letters), label)
        for column, path in enumerate(paths if given.has_series else (), given.has_plane):
            axes = figure.add_subplot(grid[row, column])
            keys += draw_series(axes, landscape.model, *drawn_orbit(landscape, path))
            origin = f"from ({', '.join(f'{value:.4g}' for value in path.start)})"
            if down * across > 1:
                title(axes, next(letters), origin if given.has_plane else f"{label}  {origin}")
    figure.suptitle(settings_text(settings.fixed), size=10)
    figure.legend(handles=in_one_legend(keys), loc="outside lower center", ncols=4)
    return figure


PHASE_PLANE = Kind(partial(_read, has_plane=True, has_series=False), schema, compute, draw)
TIME_SERIES = Kind(partial(_read, has_plane=False, has_series=True), schema, compute, draw)
PORTRAIT = Kind(partial(_read, has_plane=True, has_series=True), schema, compute, draw)
