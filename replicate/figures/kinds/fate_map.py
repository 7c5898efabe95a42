"""The outcome over two parameters."""

from functools import partial
from typing import TypeAlias

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from replicate.claims.measures.orbits import fates_at
from replicate.config.validation import Spec
from replicate.dynamics.engines.interface import Engine
from replicate.figures.drawing.style import (
    INK,
    Tables,
    literal,
    new_figure,
)
from replicate.figures.kind import Kind
from replicate.figures.parameter_maps import (
    UNDEFINED,
    as_cells,
    cells_of,
    edges_of,
    hatch_gaps,
    label_plane,
)
from replicate.figures.settings import Settings, read_settings
from replicate.gate.tables import Schema, Table, tables_of
from replicate.model.flow import off_centre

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


class Parameters(Spec):
    """Where each orbit starts."""

    start: list[float] | None = None


Given: TypeAlias = Settings[Parameters]


def schema(given: Given) -> Schema:
    """The first two columns are the ranges. Only a cycle in the plane has an area."""
    means = (f"mean_{label}" for label in given.family.share_labels)
    return {"outcomes": (*given.ranges, "outcome", "period", "area", *means)}


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """A point that is unresolved is shown as such."""
    cells = cells_of(given, given.family)
    size, shares = given.family.size, given.start(given.own.start or off_centre(given.family.size))
    start = {f"start_{k}": v for k, v in zip(given.family.plain_names, shares, strict=True)}
    if size == 3:
        start = {"start_x": shares[0], "start_z": shares[2]}
    points = [values | start for _, values in cells if values]
    fates = (fate for _, fate in fates_at(given.family, points, engine))
    found = ((f.outcome, f.period, f.area, *(f.mean or [None] * size)) for f in fates)
    gap = UNDEFINED, *[None] * (2 + size)
    rows = [(*pair, *(next(found) if values else gap)) for pair, values in cells]
    return tables_of(schema(given), outcomes=rows)


def draw(tables: Tables, given: Given) -> Figure:
    """Cycles are coloured by area or period, and equilibria by the strategy that has a majority."""
    figure, outcomes = new_figure(4.2), tables["outcomes"]
    axes, edges = figure.subplots(), edges_of(given)

    def cells(column: str) -> np.ndarray:
        return as_cells(given, np.array(outcomes[column], str if column == "outcome" else float))

    majorities = [cells(f"mean_{label}") > 0.5 + 1e-9 for label in given.family.share_labels]
    outcome, fills = cells("outcome"), [*_MAJORITIES[: len(majorities)], *_OTHERS.values()]
    tests = [outcome == "cycle", *majorities, outcome == "equilibrium", outcome == "heteroclinic"]
    kinds = np.select(tests, [np.nan, *range(len(fills) - 1)], len(fills) - 1)
    kinds[outcome == UNDEFINED] = np.nan
    axes.pcolormesh(
        *edges, kinds, cmap=ListedColormap(fills), vmin=-0.5, vmax=len(fills) - 0.5, rasterized=True
    )
    if tests[0].any():
        column, top, label = "area", 1, "Cycle: share of the simplex inside it"
        if given.family.size != 3:
            column, top, label = "period", np.nanmax(cells("period")), "Cycle: its period"
        field = axes.pcolormesh(
            *edges, cells(column), cmap="viridis_r", vmin=0, vmax=top, rasterized=True
        )
        figure.colorbar(field, pad=0.02, aspect=28, label=label)
    names = [*(f"At rest, mostly {literal(name)}" for name in given.game.labels), *_OTHERS]
    shown = [k for k in range(len(fills)) if (kinds == k).any()]
    keys = [Patch(facecolor=fills[k], edgecolor=INK, lw=0.4, label=names[k]) for k in shown]
    gaps = hatch_gaps(axes, given, [one == UNDEFINED for one in outcomes["outcome"]])
    if handles := [*keys, *gaps]:
        figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 3))
    label_plane(axes, given)
    return figure


KIND = Kind(partial(read_settings, Parameters, 2), schema, compute, draw)
