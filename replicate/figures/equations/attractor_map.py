"""Which attractors there are, and on which edges, over two parameters."""

from collections import Counter
from functools import partial
from typing import TypeAlias

from matplotlib.figure import Figure

from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equations.attractors import Survey
from replicate.figures.drawing.style import Tables, new_figure
from replicate.figures.equations.maps import (
    UNRESOLVED,
    MapParameters,
    draw_regions,
    end_in_words,
    landscapes_of,
    read_map,
)
from replicate.figures.equations.settings import Settings
from replicate.figures.kind import Kind
from replicate.figures.parameter_maps import UNDEFINED
from replicate.gate.tables import Row, Schema, Table, tables_of

Given: TypeAlias = Settings[MapParameters]


def schema(given: Given) -> Schema:
    """The first two columns are the ranges, and `end` names the region."""
    return {"attractors": (*given.ranges, "count", "end")}


def compute(given: Given, _: Engine) -> dict[str, Table]:
    """Each point has a quick survey."""
    rows: list[Row] = []
    for pair, landscape in landscapes_of(given):
        if landscape is None:
            rows.append((*pair, None, UNDEFINED))
            continue
        survey = Survey(landscape, quick=True)
        ends = Counter(end_in_words(landscape, found.fate) for found in survey.attractors)
        words = "; ".join(end + f" ({k} of them)" * (k > 1) for end, k in ends.items()) or "none"
        rows.append((*pair, *((None, UNRESOLVED) if survey.unresolved else (ends.total(), words))))
    return tables_of(schema(given), attractors=rows)


def draw(tables: Tables, given: Given) -> Figure:
    """A colour for each combination."""
    figure = new_figure(4.6)
    keys = draw_regions(figure.subplots(), given, tables["attractors"]["end"])
    figure.legend(handles=keys, loc="outside lower center", ncols=2)
    return figure


KIND = Kind(partial(read_map, MapParameters), schema, compute, draw)
