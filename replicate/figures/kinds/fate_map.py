"""The outcome over two parameters."""

from functools import partial
from itertools import product
from typing import TypeAlias

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from replicate.claims.measures.orbits import fates_at
from replicate.config.validation import Spec
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.outcomes import FATE_COLUMNS
from replicate.figures.drawing.style import (
    INK,
    Tables,
    literal,
    new_figure,
)
from replicate.figures.kind import Kind
from replicate.figures.parameter_maps import as_cells, edges_of, label_plane
from replicate.figures.settings import OFF_CENTRE, Settings, Start, read_settings
from replicate.gate.tables import Schema, Table, tables_of

_FILLS = ("#C9DDEE", "#F4D3BC", "#C6E5D9", "#E4E4E4", "#CC79A7", "#FFFFFF")


class Parameters(Spec):
    """Where each orbit starts."""

    start: Start = OFF_CENTRE


Given: TypeAlias = Settings[Parameters]


def schema(given: Given) -> Schema:
    """The first two columns are the ranges."""
    return {"outcomes": (*given.ranges, *FATE_COLUMNS)}


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """A point that is unresolved is shown as such."""
    pairs = list(product(*(axis.all_values() for axis in given.ranges.values())))
    start = {"start_x": given.own.start[0], "start_z": given.own.start[2]}
    points = [{**given.values, **start, **dict(zip(given.ranges, p, strict=True))} for p in pairs]
    found = zip(pairs, fates_at(given.family, points, engine), strict=True)
    rows = [(*p, f.outcome, f.period, f.area, *(f.mean or [None] * 3)) for p, (_, f) in found]
    return tables_of(schema(given), outcomes=rows)


def draw(tables: Tables, given: Given) -> Figure:
    """Cycles are coloured by their size, and equilibria by the strategy that has a majority."""
    figure, outcomes = new_figure(4.2), tables["outcomes"]
    axes, edges = figure.subplots(), edges_of(given)

    def cells(column: str) -> np.ndarray:
        return as_cells(given, np.array(outcomes[column], str if column == "outcome" else float))

    outcome, majorities = cells("outcome"), [cells(f"mean_{k}") > 0.5 + 1e-9 for k in "xyz"]
    tests = [outcome == "cycle", *majorities, outcome == "equilibrium", outcome == "heteroclinic"]
    kinds = np.select(tests, [np.nan, 0, 1, 2, 3, 4], 5)
    axes.pcolormesh(
        *edges, kinds, cmap=ListedColormap(_FILLS), vmin=-0.5, vmax=5.5, rasterized=True
    )
    if tests[0].any():
        field = axes.pcolormesh(
            *edges, cells("area"), cmap="viridis_r", vmin=0, vmax=1, rasterized=True
        )
        figure.colorbar(field, pad=0.02, aspect=28, label="Cycle: share of the simplex inside it")
    names = [f"At rest, mostly {literal(name)}" for name in given.game.labels]
    names += ["At rest, no majority", "Boundary cycle", "Unresolved"]
    shown = [k for k in range(6) if (kinds == k).any()]
    keys = [Patch(facecolor=_FILLS[k], edgecolor=INK, lw=0.4, label=names[k]) for k in shown]
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 3))
    label_plane(axes, given)
    return figure


KIND = Kind(partial(read_settings, Parameters, 2), schema, compute, draw)
