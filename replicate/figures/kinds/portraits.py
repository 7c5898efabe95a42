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
from replicate.claims.measures.fate_cells import SHAPE_COLUMNS, planar_row
from replicate.config.reading import TomlTable, at_key
from replicate.config.validation import Spec
from replicate.dynamics.analysis import Analysis
from replicate.dynamics.engines.interface import Engine
from replicate.figures import triangle_tables
from replicate.figures.attractor_layers import attractor_layers
from replicate.figures.drawing.style import WIDTH, Tables, new_figure, settings_text, title
from replicate.figures.kind import Kind
from replicate.figures.one_point import Scene, draw_series, point_figure, series_columns
from replicate.figures.phase_plane import Path, draw_phase_plane, in_one_legend
from replicate.figures.settings import Settings, read_settings, require_strategies
from replicate.figures.triangle_tables import OUTER_STARTS, Panel, beside_equilibrium
from replicate.gate.tables import Row, Schema, Table, tables_of
from replicate.model.equations.family import EquationFile
from replicate.model.flow import Shares
from replicate.model.game import Family
from replicate.model.game_files.reading import AnyFamily

Duration = Annotated[float, Field(gt=0, le=1e9)]
_STORED, _STORED_OF_A_GAME = 41, 801  # points of a series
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

    @property
    def is_one_orbit_of_a_game(self) -> bool:
        """Its golden holds the whole picture, and that of any other only the ends and samples."""
        return self.settings.family.has_mutation and [len(row) for row in self.starts] == [1]

    def rows(self, engine: Engine | None = None) -> Iterator[tuple[Analysis, list[Path]]]:
        """Each row's model, and the orbits that it shows."""
        given = self.settings.own.duration
        durations = given if isinstance(given, list) else [given] * len(self.starts)
        for values, starts, time in zip(self.settings.each, self.starts, durations, strict=True):
            analysis = Analysis(self.settings.family.model_at(values), engine)
            yield analysis, [Path(at, time or analysis.usual_duration(at)) for at in starts]


def _read(family: AnyFamily, parameters: TomlTable, *, has_plane: bool, has_series: bool) -> Given:
    if has_plane and isinstance(family, Family):
        require_strategies(family, 3, "portrait")
    elif has_plane:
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
    if isinstance(family, Family) and (
        own.view or (has_plane and (count > 1 or own.starts or own.starts_by_row))
    ):
        raise InputError(
            "parameters: a game has no view, and its portrait has one start. Use 'simplex'."
        )
    ranges = family.ranges if isinstance(family, EquationFile) else {}
    for ends, (name, whole) in zip(own.view or (), ranges.items(), strict=False):
        if ends[0] < whole.low or ends[1] > whole.high:
            raise InputError(f"parameters.view: {name} runs only {whole}.")
    with at_key("parameters.starts_by_row"):
        typed = own.starts_by_row or [own.starts or [list(settings.start(own.start))]] * count
        starts = [[family.checked_start(start) for start in row] for row in typed]
    if has_series and not all(1 <= len(row) <= _MOST_SERIES for row in starts):
        raise InputError(
            f"parameters: a row has 1 to {_MOST_SERIES} starts, with a panel for each."
        )
    return Given(settings, starts, has_plane, has_series)


def schema(given: Given) -> Schema:
    """Rows and their orbits are counted from 1."""
    names = series_columns(given.settings.family)[1:]
    if given.is_one_orbit_of_a_game:
        plane = {**triangle_tables.TABLES, "summary": SHAPE_COLUMNS} if given.has_plane else {}
        return {**plane, "series": ("time", *names)}
    fate = "period", *(f"mean_{label}" for label in given.settings.family.share_labels)
    tables = {
        "fates": ("panel", "start", "outcome", *fate),
        "series": ("panel", "start", "time", *names),
    }
    if given.has_plane:
        tables |= {"equilibria": ("panel", "kind", *names), "attractors": ("panel", "sort", *fate)}
    return tables


def _rows_of_a_game(given: Given, engine: Engine) -> dict[str, list[Row]]:
    """Orbits from near the boundary and from beside an equilibrium, and a series from the start."""
    ((analysis, ((start, duration),)),), flow = given.rows(engine), given.settings.flow
    times = np.linspace(0, duration, _STORED_OF_A_GAME)
    series = {"series": list(zip(times, *analysis.places_at(start, times).T, strict=True))}
    if not given.has_plane:
        return series
    orbits = [(outer, 25 / flow.pace) for outer in OUTER_STARTS]
    orbits.append((beside_equilibrium(flow, 0.04), 75 / flow.pace))
    plane = triangle_tables.phase_rows([Panel("a", flow, orbits, [start])], engine)
    return {**plane, "summary": [planar_row(analysis.outcome(start), analysis)], **series}


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """A family or a line is stored without its member, which is an arbitrary one."""
    if given.is_one_orbit_of_a_game:
        return tables_of(schema(given), **_rows_of_a_game(given, engine))
    rows: dict[str, list[Row]] = {name: [] for name in schema(given)}
    nothing = [None] * given.settings.family.size
    for panel, (analysis, paths) in enumerate(given.rows(engine), 1):
        for number, (start, duration) in enumerate(paths, 1):
            fate = analysis.outcome(start)
            rows["fates"].append(
                (panel, number, fate.outcome, fate.period, *(fate.mean or nothing))
            )
            times = np.linspace(0, duration, _STORED)
            places = analysis.places_at(start, times)
            # Far below its peak, a variable that can change its sign holds only noise.
            signed = [low < 0 < high for low, high in analysis.model.form.ranges[: len(start)]]
            places[np.abs(places) < 1e-5 * np.nanmax(np.abs(places), axis=0) * signed] = 0
            rows["series"] += (
                (panel, number, time, *(nothing if np.isnan(place).any() else place))
                for time, place in zip(times, places, strict=True)
            )
        if given.has_plane:
            rows["equilibria"] += ((panel, one.kind, *one.at) for one in analysis.equilibria.points)
            for sort, _start, fate in analysis.attractors:
                cells = fate.period, *(fate.mean or nothing)
                rows["attractors"].append(
                    (panel, sort, *(cells if sort in {"point", "cycle"} else (None, *nothing)))
                )
    return tables_of(schema(given), **rows)


def draw(tables: Tables, given: Given) -> Figure:
    """A row for each listed value, or without series a panel for each."""
    settings, own, count = given.settings, given.settings.own, len(given.starts)
    if given.is_one_orbit_of_a_game and given.has_plane:
        ((analysis, (path,)),) = given.rows()
        layers = attractor_layers(analysis, basins=own.basins)
        return point_figure(
            Scene(settings.family, settings.values, analysis, path, own.basins),
            {**tables, **layers},
        )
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
    for row, ((analysis, paths), values) in enumerate(
        zip(given.rows(), settings.each, strict=True)
    ):
        label = settings_text({name: values[name] for name in settings.listed})
        if given.has_plane:
            axes = figure.add_subplot(grid[row * across if given.has_series else row])
            view = np.array(own.view) if own.view else None
            keys += draw_phase_plane(axes, analysis, paths, view, basins=own.basins)
            if down * across > 1:
                title(axes, next(letters), label)
        for column, path in enumerate(paths if given.has_series else (), given.has_plane):
            axes = figure.add_subplot(grid[row, column])
            keys += draw_series(axes, settings.family, values, *analysis.drawn_orbit(*path))
            origin = f"from ({', '.join(f'{value:.4g}' for value in path.start)})"
            if down * across > 1:
                title(axes, next(letters), origin if given.has_plane else f"{label}  {origin}")
    figure.suptitle(settings_text(settings.fixed), size=10)
    if keys:
        figure.legend(handles=in_one_legend(keys), loc="outside lower center", ncols=4)
    return figure


PHASE_PLANE = Kind(
    partial(_read, has_plane=True, has_series=False), schema, compute, draw, EquationFile
)
TIME_SERIES = Kind(partial(_read, has_plane=False, has_series=True), schema, compute, draw)
PORTRAIT = Kind(partial(_read, has_plane=True, has_series=True), schema, compute, draw)
