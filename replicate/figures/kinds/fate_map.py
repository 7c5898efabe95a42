"""The outcome over two parameters."""

from functools import partial
from typing import TypeAlias

import numpy as np
from matplotlib.figure import Figure

from replicate.claims.measures.orbits import fates_at
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.outcomes import Fate
from replicate.figures.drawing.style import Tables, literal, new_figure
from replicate.figures.kind import Kind
from replicate.figures.parameter_maps import UNDEFINED, as_cells, cells_of, edges_of
from replicate.figures.regions import MapParameters, draw_regions, end_in_words, fills_of, read_map
from replicate.figures.settings import Settings
from replicate.gate.tables import Row, Schema, Table, tables_of
from replicate.model.equations.family import EquationFile
from replicate.model.flow import off_centre

_LIMIT_CYCLE = "a limit cycle"
_MAJORITIES = (
    "#C9DDEE",
    "#F4D3BC",
    "#C6E5D9",
    "#EBD1E0",
    "#F7F0B5",
    "#D9D2F0",
    "#DDD3C4",
    "#B5E8EE",
)
_OTHERS = {"At rest, no majority": "#E4E4E4", "Boundary cycle": "#CC79A7", "Unresolved": "#FFFFFF"}


class Parameters(MapParameters):
    """Where each orbit starts."""

    start: list[float] | None = None


Given: TypeAlias = Settings[Parameters]


def schema(given: Given) -> Schema:
    """After the ranges, a game has the area of a planar cycle, and equations the region's name."""
    own = ("period", "area") if given.family.has_mutation else ("end", "period")
    means = (f"mean_{label}" for label in given.family.share_labels)
    return {"outcomes": (*given.ranges, "outcome", *own, *means)}


def _cells(given: Given, fate: Fate | None) -> Row:
    family, nothing = given.family, [None] * given.family.size
    if fate is None:
        return UNDEFINED, None if family.has_mutation else UNDEFINED, None, *nothing
    if isinstance(family, EquationFile):
        return fate.outcome, end_in_words(family, fate), fate.period, *(fate.mean or nothing)
    return fate.outcome, fate.period, fate.area, *(fate.mean or nothing)


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """A point that is unresolved is shown as such."""
    family, cells = given.family, cells_of(given)
    usual = off_centre(family.size) if family.has_mutation else None
    place = given.start(given.own.start or usual)
    start = {f"start_{name}": x for name, x in zip(family.plain_names, place, strict=True)}
    if family.has_mutation and family.size == 3:
        start = {"start_x": place[0], "start_z": place[2]}
    fates = iter(fates_at(family, [values | start for _, values in cells if values], engine))
    rows = [(*pair, *_cells(given, next(fates) if values else None)) for pair, values in cells]
    return tables_of(schema(given), outcomes=rows)


def _regions_of_a_game(table: Table, given: Given) -> tuple[list[str], dict[str, str]]:
    """An equilibrium is named after the strategy that has a majority there."""
    names = [f"At rest, mostly {literal(name)}" for name in given.game.labels]
    outcome = np.array(table["outcome"], str)
    means = (np.array(table[f"mean_{label}"], float) for label in given.family.share_labels)
    tests = [outcome == "cycle", outcome == UNDEFINED, *(mean > 0.5 + 1e-9 for mean in means)]
    tests += [outcome == "equilibrium", outcome == "heteroclinic", np.ones(len(outcome), bool)]
    regions = np.select(tests, [_LIMIT_CYCLE, UNDEFINED, *names, *_OTHERS], "")
    return regions.tolist(), dict(zip(names, _MAJORITIES, strict=False)) | _OTHERS


def draw(tables: Tables, given: Given) -> Figure:
    """Cycles are coloured by their area or period, and the other outcomes by their region."""
    figure, table = new_figure(4.3), tables["outcomes"]
    if given.family.has_mutation:
        regions, fills = _regions_of_a_game(table, given)
    else:
        regions, fills = list(table["end"]), fills_of(set(table["end"]) - {_LIMIT_CYCLE})
    axes, is_cycle = figure.subplots(), np.equal(regions, _LIMIT_CYCLE)
    if is_cycle.any():
        has_area = given.family.has_mutation and given.family.size == 3
        sizes = np.where(is_cycle, np.array(table["area" if has_area else "period"], float), np.nan)
        field = axes.pcolormesh(
            *edges_of(given), as_cells(given, sizes), cmap="viridis_r", rasterized=True
        )
        if has_area:
            field.set_clim(0, 1)
        label = "Cycle: share of the simplex inside it" if has_area else "Cycle: its period"
        figure.colorbar(field, pad=0.02, aspect=28, label=label)
    if keys := draw_regions(axes, given, regions, fills):
        figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 3))
    return figure


KIND = Kind(partial(read_map, Parameters), schema, compute, draw)
