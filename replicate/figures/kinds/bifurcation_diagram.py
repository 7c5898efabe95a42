"""One share at every equilibrium, and its extremes on every stable cycle, against one parameter."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from matplotlib.figure import Figure

from replicate.config.reading import TomlTable
from replicate.config.validation import Spec, require_known
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.other_dimensions.long_run import fate_of, shares_in_time
from replicate.dynamics.surveys import equilibria_of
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
from replicate.figures.one_point import series_columns
from replicate.figures.phase_plane import Rows, beside, cycles_from
from replicate.figures.settings import ModelSettings, Own, Settings, read_settings
from replicate.gate.tables import Schema, Table, tables_of
from replicate.model.flow import Flow, off_centre
from replicate.model.game import Family

_NEAR_THE_BOUNDARY = (0.9, 0.07, 0.03)
_MARKS = {
    "stable": ("o", INK, INK, "Stable equilibrium"),
    "unstable": ("o", "white", INK, "Repeller"),
    "saddle": ("x", GREY, GREY, "Saddle"),
    "non-hyperbolic": ("s", "white", GREY, "Non-hyperbolic"),
    "cycle": ("D", BLUE, BLUE, "Extremes of a cycle"),
}


class Parameters(Spec):
    """Which share is drawn: x, y or z, or that of a strategy. By default it is the first."""

    share: str | None = None


Given: TypeAlias = Settings[Parameters]


def _shares(family: Family) -> dict[str, int]:
    letters = {2: "xy", 3: "xyz"}.get(family.size, "")
    return {name: k for names in (family.plain_names, letters) for k, name in enumerate(names)}


def _which(given: Given) -> int:
    return _shares(given.family).get(given.own.share or "", 0)


def _column(given: Given) -> str:
    return series_columns(given.family)[1 + _which(given)]


def read(family: Family, parameters: TomlTable) -> Given:
    """The settings, with one range."""
    given = read_settings(Parameters, 1, family, parameters)
    if given.own.share is not None:
        require_known("parameters.share", "share", given.own.share, _shares(family))
    return given


def schema(given: Given) -> Schema:
    """The first column is the range."""
    return {"states": (*given.ranges, "kind", _column(given))}


def _extremes_in_space(flow: Flow, which: int) -> Iterator[float]:
    """The least and the greatest share on the cycle that a start near the centre ends on."""
    fate = fate_of(flow, off_centre(flow.size))
    if fate.period and fate.on_cycle and not fate.neutral:
        lap = shares_in_time(flow, fate.on_cycle, np.linspace(0, fate.period, 50_001))[which]
        yield from (lap.min(), fate.peaks[which])


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """Cycles are sought from beside each repeller, and from near the boundary."""
    ((name, axis),), which = given.ranges.items(), _which(given)
    rows: Rows = []
    for value in axis.all_values():
        if not given.family.is_defined(values := {**given.values, name: value}):
            continue
        flow = given.family.flow_at(values)
        rests = equilibria_of(flow)
        rows += [(value, rest.kind.split()[0], rest.shares[which]) for rest in rests]
        if flow.size != 3:
            rows += [(value, "cycle", share) for share in _extremes_in_space(flow, which)]
            continue
        repellers = (r.shares for r in rests if r.kind.startswith("unstable") and min(r.shares) > 0)
        starts = [*(beside(shares, 0.01) for shares in repellers), _NEAR_THE_BOUNDARY]
        for path in cycles_from(flow, engine, starts):
            lowest, highest = -path.maximum(lambda s: -s[which]), path.maximum(lambda s: s[which])
            rows += [(value, "cycle", lowest), (value, "cycle", highest)]
    return tables_of(schema(given), states=rows)


def marked_states(states: Table, given: ModelSettings[Own], drawn: str) -> Figure:
    """A mark for each state that was found. No line joins them, for none was followed between."""
    figure, ((name, axis),) = new_figure(3.4), given.ranges.items()
    axes, column = figure.subplots(), states.columns[-1]
    for kind, (marker, fill, rim, label) in _MARKS.items():
        if (own := states.where(kind=kind)).rows:
            axes.plot(own[name], own[column], marker, ms=3, mew=0.7, mfc=fill, mec=rim, label=label)
    axes.set(xlabel=symbol(name), ylabel=drawn)
    axes.set(xscale="log" if axis.spacing == "log" else "linear", title=settings_text(given.fixed))
    if states.rows:
        figure.legend(loc="outside lower center", ncols=5, handletextpad=0.1)
    return figure


def draw(tables: Tables, given: Given) -> Figure:
    """The marks, on the whole range of a share."""
    share, strategy = _column(given), literal(given.game.labels[_which(given)])
    drawn = f"{strategy}, ${share}$" if len(share) == 1 else f"Share of {strategy}"
    figure = marked_states(tables["states"], given, drawn)
    figure.axes[0].set_ylim(-0.02, 1.02)
    return figure


KIND = Kind(read, schema, compute, draw)
