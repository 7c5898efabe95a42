"""One share at every equilibrium, and its extremes on every stable cycle, against one parameter."""

from functools import partial
from typing import Literal, TypeAlias

from matplotlib.figure import Figure

from replicate.config.validation import Spec
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equilibria.census import exact_equilibria
from replicate.figures.drawing.style import (
    BLUE,
    GREY,
    INK,
    Tables,
    literal,
    new_figure,
    settings_text,
    symbol,
)
from replicate.figures.kind import Kind
from replicate.figures.phase_plane import Rows, beside, cycles_from
from replicate.figures.settings import Settings, read_settings
from replicate.gate.tables import Schema, Table, tables_of

_NEAR_THE_BOUNDARY = (0.9, 0.07, 0.03)
_MARKS = {
    "stable": ("o", INK, INK, "Stable equilibrium"),
    "unstable": ("o", "white", INK, "Repeller"),
    "saddle": ("x", GREY, GREY, "Saddle"),
    "non-hyperbolic": ("s", "white", GREY, "Non-hyperbolic"),
    "cycle": ("D", BLUE, BLUE, "Extremes of a cycle"),
}


class Parameters(Spec):
    """Which share is drawn."""

    share: Literal["x", "y", "z"] = "x"


Given: TypeAlias = Settings[Parameters]


def schema(given: Given) -> Schema:
    """The first column is the range."""
    return {"states": (*given.ranges, "kind", given.own.share)}


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """Cycles are sought from beside each repeller, and from near the boundary."""
    ((name, axis),), which = given.ranges.items(), "xyz".index(given.own.share)
    rows: Rows = []
    for value in axis.all_values():
        flow = given.family.flow_at({**given.values, name: value})
        rests = exact_equilibria(flow)
        rows += [(value, rest.kind.split()[0], rest.shares[which]) for rest in rests]
        repellers = (r.shares for r in rests if r.kind.startswith("unstable") and min(r.shares) > 0)
        starts = [*(beside(shares, 0.01) for shares in repellers), _NEAR_THE_BOUNDARY]
        for path in cycles_from(flow, engine, starts):
            lowest, highest = -path.maximum(lambda s: -s[which]), path.maximum(lambda s: s[which])
            rows += [(value, "cycle", lowest), (value, "cycle", highest)]
    return tables_of(schema(given), states=rows)


def draw(tables: Tables, given: Given) -> Figure:
    """A mark for each state that was found. No line joins them, for none was followed between."""
    figure, ((name, axis),), share = new_figure(3.4), given.ranges.items(), given.own.share
    axes = figure.subplots()
    for kind, (marker, fill, rim, label) in _MARKS.items():
        if (own := tables["states"].where(kind=kind)).rows:
            axes.plot(own[name], own[share], marker, ms=3, mew=0.7, mfc=fill, mec=rim, label=label)
    strategy = literal(given.game.labels["xyz".index(share)])
    axes.set(xlabel=symbol(name), ylabel=f"{strategy}, ${share}$", ylim=(-0.02, 1.02))
    axes.set(xscale="log" if axis.spacing == "log" else "linear", title=settings_text(given.fixed))
    figure.legend(loc="outside lower center", ncols=5, handletextpad=0.1)
    return figure


KIND = Kind(partial(read_settings, Parameters, 1), schema, compute, draw)
