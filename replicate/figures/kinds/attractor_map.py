"""Which attractors there are, over two parameters."""

from functools import partial
from typing import TypeAlias

from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from replicate.claims.measures.orbits import ATTRACTOR_COLUMNS, attractor_counts, surveys_at
from replicate.config.validation import Spec
from replicate.dynamics.engines.interface import Engine
from replicate.figures.drawing.style import INK, Tables, new_figure
from replicate.figures.kind import Kind
from replicate.figures.parameter_maps import as_cells, cells_of, edges_of, hatch_gaps, label_plane
from replicate.figures.settings import Settings, read_settings
from replicate.gate.tables import Row, Schema, Table, tables_of

Given: TypeAlias = Settings[Spec]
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
    """The first two columns are the ranges. The others are empty if unresolved or undefined."""
    return {"attractors": (*given.ranges, *ATTRACTOR_COLUMNS)}


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """The counts of the measure `attractors`."""
    cells, blank = cells_of(given, given.family), [None] * len(ATTRACTOR_COLUMNS)
    surveys = surveys_at(given.family, [values for _, values in cells if values], engine)
    found = (blank if one.unresolved else attractor_counts(one) for one in surveys)
    rows = [(*pair, *(next(found) if values else blank)) for pair, values in cells]
    return tables_of(schema(given), attractors=rows)


def _name(counts: Row) -> str:
    if counts[0] is None:
        return "Unresolved"
    pairs = ((int(k), nouns) for k, nouns in zip(counts, _NOUNS, strict=True) if k)
    parts = [f"a {one}" if k == 1 else f"{k} {many}" for k, (one, many) in pairs]
    return (" and ".join(parts) or "none").capitalize()


def draw(tables: Tables, given: Given) -> Figure:
    """A colour for each combination."""
    figure, table = new_figure(4.0), tables["attractors"]
    axes, cells = (
        figure.subplots(),
        list(zip(*map(table.__getitem__, ATTRACTOR_COLUMNS[1:]), strict=True)),
    )
    kinds = sorted(set(cells), key=lambda counts: (sum(k or 0 for k in counts), _name(counts)))
    fills = []
    for number, (states, lines, cycles, *others) in enumerate(kinds):
        usual = None if lines or any(others) else _USUAL.get((states, cycles))
        fills.append("white" if states is None else usual or _FURTHER[number % len(_FURTHER)])
    shown, colours = as_cells(given, [kinds.index(cell) for cell in cells]), ListedColormap(fills)
    axes.pcolormesh(
        *edges_of(given), shown, cmap=colours, vmin=-0.5, vmax=len(kinds) - 0.5, rasterized=True
    )
    is_gap = [values is None for _, values in cells_of(given, given.family)]
    present = {cell for cell, gap in zip(cells, is_gap, strict=True) if not gap}
    keys: list[Artist] = [
        Patch(facecolor=fill, edgecolor=INK, lw=0.4, label=_name(kind))
        for kind, fill in zip(kinds, fills, strict=True)
        if kind in present
    ]
    keys += hatch_gaps(axes, given, is_gap)
    figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 4))
    label_plane(axes, given)
    return figure


KIND = Kind(partial(read_settings, Spec, 2), schema, compute, draw)
