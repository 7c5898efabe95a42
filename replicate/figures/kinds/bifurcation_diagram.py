"""One variable at each equilibrium, and its extremes on each stable cycle, against a parameter."""

from typing import TypeAlias

from matplotlib.figure import Figure

from replicate.base.errors import InputError
from replicate.base.progress import counted
from replicate.claims.measures.orbits import analyses_at
from replicate.config.reading import TomlTable
from replicate.config.validation import Spec, require_known
from replicate.dynamics.engines.interface import Engine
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
from replicate.figures.settings import Settings, read_settings
from replicate.figures.triangle_tables import Rows
from replicate.gate.tables import Schema, Table, tables_of
from replicate.model.game_files.reading import AnyFamily

_MARKS = {
    "stable": ("o", INK, INK, "Stable equilibrium"),
    "unstable": ("o", "white", INK, "Repeller"),
    "saddle": ("x", GREY, GREY, "Saddle"),
    "non-hyperbolic": ("s", "white", GREY, "Non-hyperbolic"),
    "cycle": ("D", BLUE, BLUE, "Extremes of a cycle"),
}


class Parameters(Spec):
    """Which `variable` is drawn, by default the first. `share` is another name for that key."""

    share: str | None = None
    variable: str | None = None


Given: TypeAlias = Settings[Parameters]


def _variables(family: AnyFamily) -> dict[str, int]:
    letters = {2: "xy", 3: "xyz"}.get(family.size, "") * family.has_mutation
    return {name: k for names in (family.plain_names, letters) for k, name in enumerate(names)}


def _which(given: Given) -> int:
    return _variables(given.family).get(given.own.share or given.own.variable or "", 0)


def _column(given: Given) -> str:
    return series_columns(given.family)[1 + _which(given)]


def read(family: AnyFamily, parameters: TomlTable) -> Given:
    """The settings, with one range."""
    given = read_settings(Parameters, 1, family, parameters)
    if given.own.share and given.own.variable:
        raise InputError("parameters: give only one of share and variable.")
    for key, name in given.own.model_dump(exclude_none=True).items():
        require_known(f"parameters.{key}", key, name, _variables(family))
    return given


def schema(given: Given) -> Schema:
    """The first column is the range."""
    return {"states": (*given.ranges, "kind", _column(given))}


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """The cycles are those that a brief search finds. Where a rate is undefined there is a gap."""
    ((name, axis),), which = given.ranges.items(), _which(given)
    every = ({**given.values, name: value} for value in axis.all_values())
    points, rows = list(filter(given.family.is_defined, every)), Rows()
    analyses = analyses_at(given.family, points, engine, brief=True)
    for point, analysis in counted("values", list(zip(points, analyses, strict=True))):
        for rest in analysis.equilibria.points:
            kind = rest.kind.split()[0] if rest.eigenvalues else "non-hyperbolic"
            rows.append((point[name], kind, rest.at[which]))
        for found in (found for found in analysis.attractors if found.sort == "cycle"):
            rows += (
                (point[name], "cycle", end) for end in analysis.lap(found.fate).extremes(which)
            )
    return tables_of(schema(given), states=rows)


def draw(tables: Tables, given: Given) -> Figure:
    """A mark for each state that was found. No line joins them, for none was followed between."""
    figure, ((name, axis),) = new_figure(3.4), given.ranges.items()
    axes, column, states = figure.subplots(), _column(given), tables["states"]
    for kind, (marker, fill, rim, label) in _MARKS.items():
        if (own := states.where(kind=kind)).rows:
            axes.plot(own[name], own[column], marker, ms=3, mew=0.7, mfc=fill, mec=rim, label=label)
    axes.set(xlabel=symbol(name), ylabel=symbol(column))
    if given.family.has_mutation:
        strategy = literal(given.game.labels[_which(given)])
        drawn = f"{strategy}, ${column}$" if len(column) == 1 else f"Share of {strategy}"
        axes.set(ylabel=drawn, ylim=(-0.02, 1.02))
    axes.set(xscale="log" if axis.spacing == "log" else "linear", title=settings_text(given.fixed))
    if states.rows:
        figure.legend(loc="outside lower center", ncols=5, handletextpad=0.1)
    return figure


KIND = Kind(read, schema, compute, draw)
