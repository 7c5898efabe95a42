"""Which attractors there are, over two parameters."""

from collections import Counter
from functools import partial
from typing import TypeAlias

from matplotlib.figure import Figure

from replicate.base.progress import counted
from replicate.claims.measures.orbits import ATTRACTOR_COLUMNS, analyses_at, attractor_counts
from replicate.dynamics.analysis import Analysis
from replicate.dynamics.engines.interface import Engine
from replicate.figures.drawing.style import Tables, new_figure
from replicate.figures.kind import Kind
from replicate.figures.parameter_maps import UNDEFINED, cells_of
from replicate.figures.regions import (
    UNRESOLVED,
    MapParameters,
    draw_regions,
    end_in_words,
    fills_of,
    read_map,
)
from replicate.figures.settings import Settings
from replicate.gate.tables import Row, Schema, Table, tables_of
from replicate.model.equations.family import EquationFile

Given: TypeAlias = Settings[MapParameters]
# By the numbers of stable states and of limit cycles. Okabe and Ito's colours mark coexistence.
_USUAL = {(1, 0): "#E4E4E4", (0, 1): "#C9DDEE", (1, 1): "#D55E00", (2, 0): "#666666"}
_FURTHER = ("#009E73", "#E69F00", "#CC79A7", "#0072B2", "#F0E442", "#000000")
_NOUNS = (
    ("stable state", "stable states"),
    ("line of equilibria", "lines of equilibria"),
    ("cycle", "cycles"),
    ("family of closed orbits", "families of closed orbits"),
    ("boundary cycle", "boundary cycles"),
)


def schema(given: Given) -> Schema:
    """After the ranges, a game has a count of each sort, and equations a total and a region."""
    own = ATTRACTOR_COLUMNS if given.family.has_mutation else ("count", "end")
    return {"attractors": (*given.ranges, *own)}


def _cells(given: Given, analysis: Analysis | None) -> Row:
    """The counts are empty where the model is undefined, or the attractors are unresolved."""
    is_known = analysis is not None and not analysis.unresolved
    if not isinstance(given.family, EquationFile):
        return (
            attractor_counts(analysis)
            if analysis and is_known
            else (None,) * len(ATTRACTOR_COLUMNS)
        )
    if not (analysis and is_known):
        return None, UNRESOLVED if analysis else UNDEFINED
    ends = Counter(end_in_words(given.family, found.fate) for found in analysis.attractors)
    words = (end + f" ({count} of them)" * (count > 1) for end, count in ends.items())
    return ends.total(), "; ".join(words) or "none"


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """Each point has a quick search, because the table holds only counts."""
    cells = cells_of(given)
    points = [values for _, values in cells if values]
    analyses = iter(analyses_at(given.family, points, engine.loosened()))
    rows = [
        (*pair, *_cells(given, next(analyses) if values else None))
        for pair, values in counted("points", cells)
    ]
    return tables_of(schema(given), attractors=rows)


def _name(counts: Row) -> str:
    if counts[0] is None:
        return UNRESOLVED
    pairs = ((int(k), nouns) for k, nouns in zip(counts, _NOUNS, strict=True) if k)
    return (
        " and ".join(f"a {one}" if k == 1 else f"{k} {many}" for k, (one, many) in pairs) or "none"
    )


def _regions_of_a_game(table: Table, given: Given) -> tuple[list[str], dict[str, str]]:
    cells = list(zip(*map(table.__getitem__, ATTRACTOR_COLUMNS[1:]), strict=True))
    kinds = sorted(set(cells), key=lambda counts: (sum(k or 0 for k in counts), _name(counts)))
    fills = {}
    for number, kind in enumerate(kinds):
        states, lines, cycles, *others = kind
        usual = None if lines or any(others) else _USUAL.get((states, cycles))
        fills[_name(kind)] = (
            "white" if states is None else usual or _FURTHER[number % len(_FURTHER)]
        )
    pairs = zip(cells, cells_of(given), strict=True)
    return [_name(cell) if values else UNDEFINED for cell, (_, values) in pairs], fills


def draw(tables: Tables, given: Given) -> Figure:
    """A colour for each combination."""
    table = tables["attractors"]
    if given.family.has_mutation:
        (regions, fills), height, columns = _regions_of_a_game(table, given), 4.0, 4
    else:
        regions, fills, height, columns = list(table["end"]), fills_of(table["end"]), 4.6, 2
    figure = new_figure(height)
    keys = draw_regions(figure.subplots(), given, regions, fills)
    figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), columns))
    return figure


KIND = Kind(partial(read_map, MapParameters), schema, compute, draw)
