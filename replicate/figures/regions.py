"""Named regions in a plane of two parameters, and the curves that are drawn over them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Annotated, TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from pydantic import Field

from replicate.base.comparison import truth_of
from replicate.base.errors import InputError
from replicate.base.intervals import Array
from replicate.config.reading import TomlTable, at_key
from replicate.config.validation import Spec, Text
from replicate.dynamics.outcomes import Fate
from replicate.figures.drawing.style import BLUE, DASHES, INK, VERMILION, literal, symbol
from replicate.figures.drawn_formulas import admit_drawn, drawn_values
from replicate.figures.parameter_maps import (
    UNDEFINED,
    as_cells,
    edges_of,
    hatch_gaps,
    label_plane,
)
from replicate.figures.settings import Settings, read_settings
from replicate.formula.syntax import parse_statement
from replicate.formula.tree import Apply
from replicate.model.equations.family import EquationFile
from replicate.model.game_files.reading import AnyFamily

UNRESOLVED = "unresolved"
_FILLS = (
    "#E4E4E4",
    "#F7F0B5",
    "#C6E5D9",
    "#F4D3BC",
    "#C9DDEE",
    "#EBD1E0",
    "#D9D2F0",
    "#DDD3C4",
    "#B5E8EE",
)
_MESH = 400


class MapParameters(Spec):
    """Each of the `curves` has a label, and lists an equation and then any limits on it."""

    curves: dict[Text, Annotated[list[Text], Field(min_length=1, max_length=5)]] = Field(
        default={}, max_length=4
    )


Own = TypeVar("Own", bound=MapParameters)


def read_map(own: type[Own], family: AnyFamily, parameters: TomlTable) -> Settings[Own]:
    """The settings, with two ranges."""
    given = read_settings(own, 2, family, parameters)
    for label, lines in given.own.curves.items():
        with at_key(f"parameters.curves.{label[:60]}"):
            if [relation.operators for relation in parse_statement(lines[0])] != [("=",)]:
                raise InputError("its first line must be one equation, such as 'b = 1 + a^2'.")
            for side in (s for line in lines for r in parse_statement(line) for s in r.sides):
                admit_drawn(side, tuple(given.values), family)
            _gaps(given, lines, {name: np.ones(1) for name in given.ranges})
    return given


def _gaps(given: Settings[Own], lines: Sequence[str], mesh: dict[str, Array]) -> Array:
    """The difference of the equation's sides, with NaN beyond its limits."""
    links = [
        link for line in lines for relation in parse_statement(line) for link in relation.links()
    ]
    gaps = [drawn_values(Apply("-", (a, b)), given.family, given.fixed, mesh) for a, _, b in links]
    limits = zip(gaps[1:], links[1:], strict=True)
    within = [truth_of(gap, gap, sign).true for gap, (_, sign, _) in limits]
    return np.where(np.all(within, axis=0), gaps[0], np.nan)


def end_in_words(family: EquationFile, fate: Fate) -> str:
    """Where a fate ends, as a map names its region. A variable on an edge is given its value."""
    if fate.outcome == "cycle":
        return "closed orbits" if fate.neutral else "a limit cycle"
    if fate.outcome != "equilibrium":
        words = {
            "heteroclinic": "a loop of saddles",
            "leaves_range": "leaves its range",
            "blows_up": "blows up",
        }
        return words.get(fate.outcome, fate.outcome)
    parts = zip(family.ranges, fate.mean or (), family.ranges.values(), strict=True)
    edges = [f"{name} = {value:g}" for name, value, ends in parts if value in ends]
    return f"rest at {', '.join(edges)}" if edges else "rest inside"


def _typeset(words: str) -> str:
    text = re.sub(r"\w+(?= = )", lambda found: symbol(found[0]), words)
    return text[0].upper() + text[1:]


def fills_of(regions: Iterable[str]) -> dict[str, str]:
    """A colour for each of some regions that `end_in_words` names, the simplest first."""
    names = sorted(
        set(regions) - {UNDEFINED},
        key=lambda name: (name.count(";") + 1 - name.count("rest"), len(name), name),
    )
    pairs = zip(names, cycle(_FILLS), strict=False)
    return {name: "white" if name == UNRESOLVED else fill for name, fill in pairs}


def draw_regions(
    axes: Axes, given: Settings[Own], regions: Sequence[str], fills: Mapping[str, str]
) -> list[Artist]:
    """Each region that has one of the `fills`, and the curves over them. It returns their keys."""
    names = [name for name in fills if name in set(regions)]
    numbers = as_cells(given, np.array([names.index(k) if k in names else np.nan for k in regions]))
    if names:
        colours = ListedColormap([fills[name] for name in names])
        axes.pcolormesh(
            *edges_of(given),
            numbers,
            cmap=colours,
            vmin=-0.5,
            vmax=len(names) - 0.5,
            rasterized=True,
        )
    keys: list[Artist] = [
        Patch(facecolor=fills[name], edgecolor=INK, lw=0.4, label=_typeset(name)) for name in names
    ]
    keys += hatch_gaps(axes, given, [name == UNDEFINED for name in regions])
    spans = [
        np.interp(np.linspace(0, len(e) - 1, _MESH), range(len(e)), e) for e in edges_of(given)
    ]
    mesh = dict(zip(given.ranges, np.meshgrid(*spans), strict=True))
    for (label, lines), colour, dashes in zip(
        given.own.curves.items(), (BLUE, INK, VERMILION, INK), DASHES, strict=False
    ):
        gaps = np.ma.masked_invalid(_gaps(given, lines, mesh))
        if gaps.count() and gaps.min() < 0 < gaps.max():
            axes.contour(*spans, gaps, [0], colors=colour, linestyles=dashes, linewidths=1.3)
            keys.append(Line2D([], [], color=colour, ls=dashes, label=literal(label)))
    label_plane(axes, given)
    return keys
