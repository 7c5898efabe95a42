"""One variable at each equilibrium, and its extremes on each stable cycle, against a parameter."""

from typing import TypeAlias

from matplotlib.figure import Figure

from replicate.config.reading import TomlTable
from replicate.config.validation import Spec, require_known
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equations.attractors import Survey
from replicate.dynamics.equations.exploration import cycle_of
from replicate.dynamics.equations.landscape import Landscape
from replicate.figures.drawing.style import Tables, symbol
from replicate.figures.equations.settings import Settings, read_settings
from replicate.figures.kind import Kind
from replicate.figures.kinds.bifurcation_diagram import marked_states
from replicate.gate.tables import Row, Schema, Table, tables_of
from replicate.model.equations.family import EquationFile


class Parameters(Spec):
    """Which variable is drawn. By default it is the first."""

    variable: str | None = None


Given: TypeAlias = Settings[Parameters]


def _drawn(given: Given) -> str:
    return given.own.variable or given.family.plain_names[0]


def read(family: EquationFile, parameters: TomlTable) -> Given:
    """The settings, with one range."""
    given = read_settings(Parameters, 1, family, parameters)
    require_known("parameters.variable", "variable", _drawn(given), family.plain_names)
    return given


def schema(given: Given) -> Schema:
    """The first column is the range."""
    return {"states": (*given.ranges, "kind", _drawn(given))}


def compute(given: Given, _: Engine) -> dict[str, Table]:
    """The cycles are those that a quick survey finds. Where a rate is undefined there is a gap."""
    ((name, axis),), which = given.ranges.items(), given.family.plain_names.index(_drawn(given))
    rows: list[Row] = []
    for value in axis.all_values():
        if not given.family.is_defined(values := {**given.values, name: value}):
            continue
        landscape = Landscape(given.family.unchecked_at(values))
        for point in landscape.census.points:
            kind = point.kind.split()[0] if point.eigenvalues else "non-hyperbolic"
            rows.append((value, kind, point.at[which]))
        for found in Survey(landscape, quick=True).attractors:
            if found.sort == "cycle" and (cycle := cycle_of(landscape, found.fate)):
                rows += [(value, "cycle", cycle.min[which]), (value, "cycle", cycle.max[which])]
    return tables_of(schema(given), states=rows)


def draw(tables: Tables, given: Given) -> Figure:
    """A mark for each state that was found."""
    return marked_states(tables["states"], given, symbol(_drawn(given)))


KIND = Kind(read, schema, compute, draw)
